"""Whatever a function or a program does, the run ends with a report."""

import shlex
import sys
from contextlib import closing
from pathlib import Path

import planted_faults
import pytest

from fairtargets import InputError
from fairtargets.verify import assert_correct, check, replay
from fairtargets.verify.checks import batches
from fairtargets.verify.subjects.sandbox import Sandbox

pytestmark = pytest.mark.usefixtures("in_empty_folder")

QUICK = {"cases": 40, "family": "uniform", "corpus": False}
PRELUDE = f"""
import json, os, random, sys
sys.path.append({str(Path(planted_faults.__file__).parent)!r})
from planted_faults import greedy, welfare_dp
"""


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def candidate(*lines):
    body = "".join(f"    {line}\n" for line in (*lines, "return best"))
    head = "calls = []\ndef f(skill, capacity, group, k):\n    best = welfare_dp(skill, capacity, group, k)\n"
    Path("mine.py").write_text(PRELUDE + head + body)
    return "mine.py:f"


def program(*lines):
    head = "for line in sys.stdin:\n    case = json.loads(line)\n"
    head += "    arguments = [case[key] for key in ('skill', 'capacity', 'group', 'k')]\n"
    Path("mine.py").write_text(PRELUDE + head + "".join(f"    {line}\n" for line in lines))
    return shlex.join([sys.executable, "-S", "-u", "mine.py"])


@pytest.mark.parametrize(
    "line",
    [
        "skill.clear(); capacity.append(None); group.reverse()",
        "import numpy; best = numpy.array(best)",
        "import numpy; best = {numpy.float64(target) for target in best}",
        "best = (target for target in best[::-1] * 2)",
        "print('noise'); os.write(1, b'noise'); os.chdir('..')",
    ],
)
def test_harmless_habits_pass(line, capfd):
    assert check(candidate(line), **QUICK).subjects[0].passed == 40
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("line", "kind", "words"),
    [
        ("1 / 0", "crash", "ZeroDivisionError: division by zero (mine.py, line 8)"),
        ("sys.exit(0)", "crash", "SystemExit"),
        ("raise KeyboardInterrupt", "crash", "KeyboardInterrupt"),
        ("input()", "crash", "EOFError"),
        ("return None", "malformed", "no list"),
        ("return 7", "malformed", "7"),
        ("return '12'", "malformed", "'12'"),
        ("return [True]", "malformed", "True"),
        ("return 9, best", "malformed", "9"),
        ("return [float('nan')]", "malformed", "nan"),
        ("return [10**400]", "malformed", "100"),
        ("return range(k + 1)", "too-many-targets", "2 where k = 1"),
        ("return [target - 0.5 for target in best]", "not-optimal", "1.5"),
    ],
)
@pytest.mark.slow
def test_a_bad_answer_is_reported_and_the_run_goes_on(line, kind, words):
    report = check(candidate(f"if len(skill) == 3: {line}"), **QUICK)
    [failure] = report.failures
    assert (failure.kind, len(failure.instance["skill"])) == (kind, 3)
    assert words in failure.message
    assert report.cases == 40
    assert report.subjects[0].passed > report.subjects[0].failed > 0


def test_a_dead_interpreter_hides_no_other_fault():
    subject = candidate("if not skill: os._exit(7)", "return greedy(skill, capacity, group, k)")
    wrong, death = check(subject, cases=20).failures
    assert (wrong.kind, death.kind, death.instance["skill"]) == ("not-optimal", "crash", [])
    assert "code 7" in death.message
    assert 'only="non-empty"' in str(death)
    assert [failure.kind for failure in check(subject, cases=20, only="non-empty").failures] == ["not-optimal"]


def test_a_death_between_batches_leaves_no_old_answers():
    with closing(Sandbox("echo", lambda: lambda instance: [instance["k"]], echo=False)) as sandbox:
        assert [reply.targets for reply in sandbox.run([{"k": 1}, {"k": 2}], 60)] == [(1,), (2,)]
        sandbox.family[0].kill()
        assert [reply.ending for reply in sandbox.run([{"k": 3}, {"k": 4}], 60)] == ["crash"]


def test_a_hang_is_shrunk_and_ends_a_long_run_early(monkeypatch):
    monkeypatch.setattr(batches, "_HANG_SECONDS", 120)
    report = check(candidate("if k: __import__('time').sleep(600)"), time_limit=0.5, corpus=False, max_agents=2)
    [failure] = report.failures
    assert (failure.kind, failure.instance) == ("hang", {"skill": [0], "capacity": [1], "group": [0], "k": 1})
    assert report.subjects[0].failed == 1
    assert "not run" in report.notes[0]


def test_a_hang_is_reported_though_the_subject_is_slow_to_start(monkeypatch):
    monkeypatch.setattr(batches, "_HANG_SECONDS", 0.5)
    subject = candidate("__import__('time').sleep(600 if len(skill) == 2 else 0.2)")
    [failure] = check(subject, time_limit=1, max_agents=2, **QUICK | {"cases": 1}).failures
    assert (failure.kind, len(failure.instance["skill"])) == ("hang", 2)


def test_a_time_out_that_does_not_recur_is_inconclusive():
    subject = candidate("if not os.path.exists('slept'): open('slept', 'w').close(); __import__('time').sleep(600)")
    with pytest.warns(UserWarning, match="may only be slow"):
        report = assert_correct(subject, time_limit=1, **QUICK)
    assert report.inconclusive >= 1
    assert report.subjects[0].passed == 40 - report.inconclusive


def test_a_fault_that_needs_earlier_calls_is_said_to():
    [failure] = check(candidate("calls.append(k)", "if len(calls) > 5: return []"), **QUICK).failures
    assert "fresh process" in str(failure)


def test_a_randomised_candidate_can_be_replayed():
    subject = candidate("return [target + random.randint(-9999, -1) / 10000 for target in best]")
    [failure] = check(subject, **QUICK).failures
    assert replay(failure.path, subject).failures[0].got_targets == failure.got_targets


def test_the_modules_beside_a_candidate_import():
    Path("work").mkdir()
    Path("work/dp.py").write_text(PRELUDE)
    Path("work/verify.py").write_text("from dp import welfare_dp as f")
    Path("work/model.py").write_text("from verify import f\nif __name__ == '__main__': raise SystemExit")
    assert check("work/model.py:f", **QUICK).ok
    assert check("work/verify.py:f", **QUICK).ok


def in_a_test_module(skill, capacity, group, k):
    assert k >= 0
    return planted_faults.greedy(skill, capacity, group, k)


def test_one_call_serves_a_test_suite():
    assert assert_correct(in_a_test_module, only="distinct-skills", max_k=1, **QUICK).cases == 40
    with pytest.raises(AssertionError, match=r"(?s)not optimal.*Replay: .*test_subjects.py:in_a_test_module"):
        assert_correct(in_a_test_module, **QUICK)


@pytest.mark.parametrize(
    ("source", "reference", "words"),
    [
        ("", "mine.py", "FILE.py:FUNCTION"),
        ("", "other.py:f", "no such file"),
        ("def place(): pass", "mine.py:f", "unknown function 'f'; choose from place"),
        ("f = 3", "mine.py:f", "not a function"),
        ("def f(:", "mine.py:f", "SyntaxError"),
        ("import os; os._exit(3)", "mine.py:f", "code 3"),
        ("def f(skill, k): pass", "mine.py:f", r"must take \(skill, capacity, group, k\)"),
    ],
)
def test_a_candidate_that_cannot_load_is_bad_input(source, reference, words):
    Path("mine.py").write_text(source)
    with pytest.raises(InputError, match=words):
        check(reference)


@pytest.mark.parametrize("answer", ["best", "*best", "json.dumps({'targets': best})"])
def test_a_program_may_print_targets_in_three_ways(answer):
    command = program("best = welfare_dp(*arguments)", f"print({answer})")
    assert check(command=command, stream=True, **QUICK).subjects[0].passed == 40


@pytest.mark.parametrize(
    ("line", "stream", "kind", "words"),
    [
        ("print(greedy(*arguments))", True, "not-optimal", "possible"),
        ("sys.exit('no luck')", False, "crash", "exit code 1: no luck"),
        ("sys.exit()", True, "crash", "exit code 0"),
        ("print('thinking...')", False, "malformed", "thinking"),
        ("while True: print('1 ' * 99999)", False, "malformed", "endless"),
    ],
)
def test_a_faulty_program(line, stream, kind, words):
    command, cases = program(line), 40 if kind == "not-optimal" else 1
    [failure] = check(command=command, stream=stream, **QUICK | {"cases": cases}).failures
    assert failure.kind == kind
    assert words in failure.message
    assert replay(failure.path, command=command, stream=stream).failures[0].instance == failure.instance


def test_a_program_gets_an_instance_that_solve_reads():
    command = shlex.join([sys.executable, "-m", "fairtargets", "solve", "-", "--json"])
    options = {"objective": "max-min", "average": True, "weights": True, "constraint": "min-improvers"}
    assert check(command=command, time_limit=60, **options, **QUICK | {"cases": 2}).subjects[0].passed >= 2


def test_a_missing_program_is_bad_input():
    with pytest.raises(InputError, match="cannot run"):
        check(command="./no-such-program")
