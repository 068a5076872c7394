import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest
from waiting import eventually, is_alive

from fairtargets import InputError
from fairtargets.processes.child import ChildDied
from fairtargets.verify.bench import Sweep, bench
from fairtargets.verify.running import runner
from fairtargets.verify.worst_case.search import worst_case

SQUARES = {"campaign": "squares"}
SLEEPER = """
import os, pathlib, subprocess, sys, time
from fairtargets.verify.running.runner import run

def sleep(item):
    solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    for pid in (os.getpid(), solver.pid):
        pathlib.Path(f"{pid}.pid").touch()
    time.sleep(600)

run(sleep, range(9), print, jobs=2, fingerprint={})
"""


def run(function, items, **keywords):
    results = []
    runner.run(function, items, lambda index, result: results.append(result), **keywords)
    return results


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_come_in_order_as_json_reads_them(jobs):
    def slow_at_first(item):
        time.sleep(0.2 * (item == 0))
        print("noise")
        return {item: (item, item**2)}

    progress = []
    results = run(slow_at_first, range(20), jobs=jobs, fingerprint={}, on_progress=progress.append)
    assert results == [{str(item): [item, item**2]} for item in range(20)]
    assert progress == list(range(1, 21))


def test_one_job_runs_in_this_process():
    assert run(lambda item: os.getpid(), [0], fingerprint={}) == [os.getpid()]


def test_stopping_an_endless_campaign_stops_its_workers():
    workers = set()

    def take(index, worker):
        workers.add(worker)
        assert all(map(is_alive, workers))
        return index == 50

    runner.run(lambda item: os.getpid(), range(10**30), take, jobs=2, fingerprint={})
    assert workers
    assert not any(map(is_alive, workers))


@pytest.mark.parametrize("signal_name", ["SIGINT", "SIGKILL"])
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_no_process_outlives_the_parent(tmp_path, signal_name):
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{SLEEPER}"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.DEVNULL) as parent:
        try:
            assert eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 4)
            parent.send_signal(getattr(signal, signal_name))
            parent.wait(60)
        finally:
            parent.kill()
    assert eventually(lambda: not any(is_alive(int(path.stem)) for path in tmp_path.glob("*.pid")))


def test_a_dead_worker_is_replaced(tmp_path):
    def die_once(item):
        if item == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return item

    assert run(die_once, range(8), jobs=2, fingerprint={}) == list(range(8))
    assert (tmp_path / "died").exists()


def test_an_item_that_always_kills_its_worker_is_named():
    with pytest.raises(ChildDied, match=r"'poison'.*code 9"):
        run(lambda item: os._exit(9), ["poison"], jobs=2, fingerprint={})


def test_an_error_in_a_worker_keeps_its_type():
    def refuse(item):
        raise InputError(f"no {item}")

    with pytest.raises(InputError, match="no 7"):
        run(refuse, [7], jobs=2, fingerprint={})


def test_a_campaign_resumes_after_a_torn_line(tmp_path):
    journal, computed = tmp_path / "journal", []

    def square(item):
        computed.append(item)
        return (item**2,)

    fresh = run(square, range(6), journal=journal, fingerprint=SQUARES)
    header, *lines = journal.read_text().splitlines(keepends=True)
    assert json.loads(header)["format_version"] == 1
    journal.write_text(header + lines[3] + lines[0] + lines[4][:-5])
    computed.clear()
    for _ in range(2):
        assert run(square, range(6), journal=journal, fingerprint=SQUARES) == fresh
        assert computed == [1, 2, 4, 5]


def test_a_result_is_journalled_while_an_earlier_one_still_runs(tmp_path):
    journal = tmp_path / "journal"

    def wait_for_the_next(item):
        for _ in range(1200 * (item == 0)):
            if '"index": 1' in journal.read_text():
                return "seen"
            time.sleep(0.05)
        return None

    assert run(wait_for_the_next, range(2), jobs=2, journal=journal, fingerprint={}) == ["seen", None]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace("squares", "cubes"), "another campaign: its campaign is 'cubes'"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "format_version 2"),
        (lambda text: text.replace('"index": 0', "?"), "line 2"),
        (lambda text: "skill,group\n1,A", "not a journal"),
        (lambda text: "[1]\n", "not a journal"),
        (lambda text: "", "not a journal"),
    ],
)
def test_any_other_file_is_refused_and_kept(tmp_path, edit, message):
    journal = tmp_path / "journal"
    run(abs, range(3), journal=journal, fingerprint=SQUARES)
    journal.write_text(text := edit(journal.read_text()))
    with pytest.raises(InputError, match=message):
        run(abs, range(3), journal=journal, fingerprint=SQUARES)
    assert journal.read_text() == text


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": -1}, {"jobs": 2, "scheduler": "tcp://127.0.0.1:0"}])
def test_bad_jobs_are_refused(options):
    with pytest.raises(InputError, match="jobs"):
        run(abs, [], fingerprint={}, **options)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster:
        yield cluster


@pytest.mark.slow
def test_a_cluster_gives_the_same_benchmark_and_the_same_search(cluster):
    sweep = Sweep(n=[10, 20], method="dp-reference")
    here, there = bench(sweep), bench(sweep, scheduler=cluster.scheduler_address)
    assert [(run.ending, run.value) for run in there.runs] == [("optimal", run.value) for run in here.runs]
    small = {"steps": 50, "climbs": 3}
    assert worst_case(**small, scheduler=cluster.scheduler_address).to_dict() == worst_case(**small).to_dict()


def test_a_cluster_survives_a_worker_killed_midway(cluster, tmp_path):
    victim, journal = tmp_path / "victim", tmp_path / "journal"

    def square(item):
        if item == 20 and not victim.exists():
            (tmp_path / "draft").write_text(str(os.getpid()))
            (tmp_path / "draft").rename(victim)
            time.sleep(600)
        return item**2, os.getpid()

    def kill():
        if eventually(victim.exists):
            psutil.Process(int(victim.read_text())).kill()

    killer = threading.Thread(target=kill)
    killer.start()
    results = run(square, range(40), scheduler=cluster.scheduler_address, journal=journal, fingerprint={})
    killer.join()
    assert [value for value, _ in results] == [item**2 for item in range(40)]
    assert results[20][1] not in (int(victim.read_text()), os.getpid())
    assert run(None, range(40), journal=journal, fingerprint={}) == results


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("fairtargets.verify.running.runner.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            run(abs, [1], scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", fingerprint={})
