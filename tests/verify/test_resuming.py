"""A journal goes on only with the code that began it."""

import functools
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import planted_faults
import pytest

import fairtargets as ft
from fairtargets.verify import check
from fairtargets.verify.bench import Sweep, bench
from fairtargets.verify.bench.resuming import RunRecheck
from fairtargets.verify.subjects import checksums

FEW = {"cases": 20, "max_agents": 4, "max_k": 2, "corpus": False, "save_to": None, "journal": "journal"}
SWITCHED = """
import pathlib, planted_faults

def place(*case):
    return eval(pathlib.Path("setting").read_text())
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def gives_up(*case, when=False):
    return [] if when else planted_faults.welfare_dp(*case)


def closure(when):
    return lambda *case: gives_up(*case, when=when)


class Solver:
    def __init__(self, setting):
        self.setting, self.itself = setting, self

    def __call__(self, *case):
        return []


def in_a_notebook(helper):
    exec(f"def helper():\n    return {helper}\ndef place(*case):\n    return helper()", names := {"__name__": "cells"})
    return names["place"]


@pytest.mark.parametrize(
    "make",
    [
        lambda setting: functools.partial(gives_up, when=setting),
        lambda setting: functools.partial(gives_up, np.arange(2000) == 1000 + setting),
        lambda setting: functools.cache(closure(setting)),
        lambda setting: Solver({"x": [setting]}),
        lambda setting: Solver(setting).__call__,
        lambda setting: [lambda *case: [], lambda *case: [1]][setting],
        closure,
        in_a_notebook,
    ],
)
def test_a_checksum_sees_what_a_function_holds(make):
    first, again, other = (checksums.of_function(make(setting), "f") for setting in (0, 0, 1))
    assert first == again != other


def test_a_checksum_is_the_same_in_another_process():
    script = (
        "import functools\n"
        "from fairtargets.verify.subjects import checksums\n"
        "print(checksums.of_function(functools.partial(lambda *case: [], set('abcdefgh'), object()), 'f'))"
    )
    assert len({subprocess.check_output([sys.executable, "-c", script]) for _ in range(2)}) == 1


@pytest.mark.parametrize("edited", ["mine.py", "late.py", "kit/__init__.py", "kit/one.py", "kit/two.py"])
def test_a_checksum_follows_imports(edited):
    write({"mine.py": "import json\nfrom kit import one\ndef f():\n    import late\n", "late.py": "import mine\n"})
    write({"kit/__init__.py": "", "kit/one.py": "from .two import x\n", "kit/two.py": "", "unused.py": ""})
    before = checksums.of_command("python3 mine.py")
    write({edited: Path(edited).read_text() + "# edited\n", "unused.py": "# edited"})
    after = checksums.of_command("python3 mine.py")
    assert [name for name in after if after[name] != before[name]] == [edited]


def test_a_checksum_covers_programs_and_a_script_but_not_what_they_write():
    write(dict.fromkeys(("my program", "model.jl", "log", "errors"), ""))
    Path("my program").chmod(0o755)
    assert list(checksums.of_command("2>errors './my program' --fast model.jl log")) == ["./my program", "model.jl"]


def test_an_edited_helper_is_refused_by_name():
    write({"mine.py": "from helper import place\n", "helper.py": "from planted_faults import welfare_dp as place\n"})
    assert check("mine.py:place", **FEW).ok
    assert check("mine.py:place", **FEW).ok
    write({"helper.py": "from planted_faults import greedy as place\n"})
    with pytest.raises(ft.InputError, match=r"because helper\.py has changed"):
        check("mine.py:place", **FEW)


def test_another_partial_is_refused():
    assert check(functools.partial(gives_up, when=False), **FEW).ok
    with pytest.raises(ft.InputError, match="because gives_up has changed"):
        check(functools.partial(gives_up, when=True), **FEW)


def test_an_edited_program_is_refused():
    options = {"command": "sh program.sh", "guarantee": 0} | FEW
    write({"program.sh": "echo"})
    assert check(**options).ok
    write({"program.sh": "echo  # edited"})
    with pytest.raises(ft.InputError, match=r"because program\.sh has changed"):
        check(**options)


@pytest.mark.parametrize(
    ("then", "now", "options", "message"),
    [
        ("planted_faults.welfare_dp(*case)", "[]", {}, r"now fails \d+ cases of a batch in which it failed 0"),
        ("[]", "planted_faults.welfare_dp(*case)", {}, "now fails 0 cases"),
        ("planted_faults.welfare_dp(*case)", "[]", {"guarantee": 0}, "other shares of the optimum"),
        pytest.param(
            "[]", "__import__('time').sleep(99)", {"guarantee": 0, "time_limit": 2}, "time", marks=pytest.mark.slow
        ),
    ],
)
def test_a_change_that_no_checksum_sees_is_found_by_running_again(then, now, options, message):
    write({"mine.py": SWITCHED, "setting": then})
    check("mine.py:place", **FEW, **options)
    journal = Path("journal").read_text()
    write({"setting": now})
    with pytest.raises(ft.InputError, match=message):
        check("mine.py:place", **FEW, **options)
    assert Path("journal").read_text() == journal


@pytest.mark.slow
def test_a_benchmark_notices_other_answers_guarantees_and_code():
    write({"program.sh": "cat setting", "setting": "500"})

    def run(guarantee=(0, 1, 1)):
        commands = [shlex.join(["sh", "program.sh", name]) for name in "abc"]
        return bench(Sweep(n=9, method="none", command=commands, guarantee=guarantee), journal="journal")

    assert run() == run()
    with pytest.raises(ft.InputError, match="its list of guarantees"):
        run([0, 0, 1])
    write({"setting": "9000"})
    with pytest.raises(ft.InputError, match="now gives the value 0"):
        run()
    write({"program.sh": "echo 500"})
    with pytest.raises(ft.InputError, match=r"program\.sh .* has changed"):
        run()


@pytest.mark.parametrize(
    ("then", "now", "differs"),
    [(0.001, 0.1, False), (1, 3, False), (0.1, 2, True), (2, 0.1, True), (4, None, False), (0.1, None, True)],
)
def test_a_benchmark_notices_code_that_is_far_slower_or_faster(then, now, differs):
    sweep = Sweep(n=9, method="none", command="true")
    recheck = RunRecheck([(*sweep.cases, *sweep.contenders)], sweep.limits)
    runs = ({"ending": "feasible", "seconds": time} if time else {"ending": "time-out"} for time in (then, now))
    assert bool(recheck.difference(0, *runs)) == differs


@pytest.mark.slow
def test_a_released_benchmark_goes_on_with_the_assignment_model_that_it_timed():
    sweep = Sweep(n=[8, 9], method="milp", formulation="assignment")
    bench(sweep, journal="journal")
    header, first, _ = map(json.loads, Path("journal").read_text().splitlines())
    del header["fingerprint"]["code"]
    write({"journal": f"{json.dumps(header)}\n{json.dumps(first)}\n"})
    runs = bench(sweep, journal="journal").runs
    assert [(run.contender.formulation, run.ending) for run in runs] == [("assignment-basic", "optimal")] * 2
