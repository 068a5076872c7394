"""Ctrl-C keeps what a campaign has finished, and marks it as partial."""

import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import planted_faults
import pytest
from waiting import eventually

from fairtargets.dp import fast
from fairtargets.verify import check, replay
from fairtargets.verify.checks.batches import BatchTester
from fairtargets.verify.running.runner import run
from fairtargets.verify.worst_case import worst_case

STALLS = """
import itertools, pathlib, time
calls = itertools.count()

def place(skill, capacity, group, k):
    if len(skill) == 777 or next(calls) > 1500:
        pathlib.Path("stalled").touch()
        time.sleep(600)
    return []
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def press_once_some_are_done(done, *_):
    if done:
        raise KeyboardInterrupt


def interrupted(function, *arguments, **keywords):
    with pytest.raises(KeyboardInterrupt) as caught:
        function(*arguments, **keywords)
    return caught.value.partial


def test_results_that_wait_for_an_earlier_one_are_kept():
    taken = {}
    keywords = {"jobs": 2, "fingerprint": {}, "on_progress": press_once_some_are_done}
    with pytest.raises(KeyboardInterrupt):
        run(lambda seconds: time.sleep(seconds) or "done", [600, 0], taken.__setitem__, **keywords)
    assert taken == {1: "done"}


def test_so_are_those_of_a_journal():
    run(abs, range(4), {}.__setitem__, journal="journal", fingerprint={})
    taken = {}
    with pytest.raises(KeyboardInterrupt):
        run(abs, range(3), taken.__setitem__, journal="journal", fingerprint={}, on_progress=press_once_some_are_done)
    assert taken == {0: 0, 1: 1, 2: 2}


def test_a_partial_run_without_failures_is_no_pass():
    report = interrupted(check, planted_faults.welfare_dp, on_progress=press_once_some_are_done)
    assert (report.partial, report.ok, report.failures) == (True, False, [])
    assert report.verdict.startswith(f"No disagreement in {report.subjects[0].passed} cases. The run was interrupted")


def test_a_failure_is_kept_if_its_shrinking_is_interrupted(monkeypatch):
    monkeypatch.setattr(BatchTester, "investigate", Mock(side_effect=KeyboardInterrupt))
    [failure] = interrupted(check, planted_faults.greedy, cases=30).failures
    assert "not shrunk" in str(failure)
    assert not replay(failure.path, planted_faults.greedy).ok


def test_a_search_within_a_campaign_does_not_swallow_the_interrupt(monkeypatch):
    monkeypatch.setattr(fast, "solve", lambda *_: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            check(method="dp", cases=1, corpus=False, family="uniform")
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_search_for_a_worst_case_keeps_its_finished_climbs():
    found = interrupted(worst_case, steps=50, climbs=9, on_progress=press_once_some_are_done)
    alone = worst_case(steps=50, climbs=1)
    assert (found.value, found.search) == (alone.value, alone.search | {"partial": True})


def pressed_twice(line):
    """The JSON that the command prints when it is interrupted while its candidate stalls."""
    Path("mine.py").write_text(STALLS)
    script = (
        "import signal, sys, fairtargets.cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.exit(fairtargets.cli.main())"
    )
    words = [*line.split(), "--candidate", "mine.py:place", "--time-limit", "600", "--json"]
    with subprocess.Popen([sys.executable, "-c", script, *words], stdout=subprocess.PIPE) as process:
        try:
            assert eventually(Path("stalled").exists)
            for _ in range(2):
                process.send_signal(signal.SIGINT)
                time.sleep(0.02)
            printed, _ = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    return json.loads(printed)


@pytest.mark.slow
def test_verify_saves_its_failures():
    result = pressed_twice("verify")
    assert (result["partial"], result["ok"]) == (True, False)
    assert Path(result["failures"][0]["file"]).is_file()


@pytest.mark.slow
def test_bench_writes_its_finished_runs():
    result = pressed_twice("bench -n 10,777 --method dp-reference --guarantee 0")
    rows = list(csv.DictReader(Path("bench-results/runs.csv").read_text().splitlines()))
    assert [(row["n"], row["partial"]) for row in rows] == [("10", "True")] * 2
    assert result["partial"]
    assert "Partial" in Path("bench-results/summary.tex").read_text()
