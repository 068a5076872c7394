"""`--gap`, `--start`, the progress line, and flags in place of keywords in messages."""

import contextlib
import json
import os
import subprocess
import sys

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.cli import main

SOLVE = ["solve", str(instances.demo_path()), "--skill", "score", "--capacity", "10", "--group", "school", "-k", "4"]


def answer(capsys, *flags):
    assert main([*SOLVE, *flags, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_gap(capsys):
    found = answer(capsys, "--max-disparity", "20", "--formulation", "branch-and-price", "--gap", "0.9")
    assert (found["status"], 0 < found["gap"] <= 0.9) == ("feasible", True)


def test_a_start_from_a_list_or_a_file(capsys, tmp_path):
    best = answer(capsys, "--objective", "max-min")
    (file := tmp_path / "start.txt").write_text("\n".join(map(str, best["targets"])))
    for start in (",".join(map(str, best["targets"])), str(file)):
        assert answer(capsys, "--objective", "max-min", "--time-limit", "0", "--start", start)["value"] == best["value"]
    assert "at least 5 apart" in answer(capsys, "--min-gap", "5", "--start", "50,51")["notes"][0]


def test_an_error_names_what_its_reader_typed(capsys):
    assert main([*SOLVE, "--method", "dp", "--max-disparity", "1"]) == 2
    assert "cannot honour --max-disparity; use --method milp" in capsys.readouterr().err
    with pytest.raises(ft.InputError, match='cannot honour max_disparity=; use method="milp"'):
        ft.solve(instances.demo(), 4, method="dp", max_disparity=1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_sees_the_value_the_bound_and_the_gap():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "fairtargets", *SOLVE, "--objective", "max-min", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        seen = b""
        with open(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):  # raised at its end
            while chunk := stream.read(4096):
                seen += chunk
    assert all(word in seen for word in (b"Solving: best ", b", bound ", b", gap "))
