import csv
import json
import math
import shlex
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import psutil
import pytest

import fairtargets as ft
from fairtargets.cli import main
from fairtargets.instances.suites import suite
from fairtargets.presentation.pictures import bench as bench_plots
from fairtargets.verify.bench import Benchmark, Ending, Run, Sweep, bench
from fairtargets.verify.bench.plan import BenchCase, Contender, Limits
from fairtargets.verify.bench.trial import CandidateError, CandidateTrial, CommandTrial, MethodTrial

CASE = BenchCase("welfare", "normal", None, groups=2, k=3, n=20, decimals=0, seed=0)
LIMITS = Limits(seconds=5, megabytes=1000)
PATH = Contender("milp", "path", "highs")

# Each behaves on the small instance of the warm-up.
CANDIDATES = """
import pathlib, subprocess, sys, time
import fairtargets as ft

def right(skill, capacity, group, k):
    assert all(type(number) is int for number in (*skill, *capacity, *group, k))
    print("noise")
    return ft.solve(ft.Population(skill, capacity, group), k).targets

def one_target(skill, capacity, group, k):
    return right(skill, capacity, group, 1)

def too_many(skill, capacity, group, k):
    return range(k + 1)

def crashes(skill, capacity, group, k):
    return 1 / 0

def hangs(skill, capacity, group, k):
    time.sleep(600 * (len(skill) > 12))
    return []

def logs(skill, capacity, group, k):
    with open("calls", "a") as file:
        print(sorted(skill), file=file)
    return [max(skill) + 1]

def starts_a_hog(skill, capacity, group, k):
    if len(skill) > 12:
        note = f"import os; open({__file__!r} + '.pid', 'w').write(str(os.getpid()))"
        subprocess.run([sys.executable, "-c", note + "; import time; held = b'x' * 400_000_000; time.sleep(600)"])
    return []
"""

PROGRAM = """
import json, sys, time
time.sleep(float(sys.argv[1]))
for line in sys.stdin:
    open("asked.json", "w").write(line)
    print([max(json.loads(line)["skill"]) + 1], flush=True)
"""

COMPILES = """
from fairtargets.model.compiling import kernel

above = kernel(eval("lambda level: level + 1"))  # it has no file, so each process compiles it

def place(skill, capacity, group, k):
    return [above(max(skill))]
"""

NOTHING_LOADS = """
import sys
from numba.core import event
from fairtargets.verify.bench.plan import BenchCase, Contender
from fairtargets.verify.bench.trial import MethodTrial

DP, BY_PRICES = Contender("dp"), Contender("milp", "branch-and-price", "highs")
for contender, objective, capacity, groups, k, n in (
    (DP, "welfare", None, 2, 6, 40_000),
    (DP, "welfare", "30:120", 2, 6, 2000),
    (DP, "max-min", None, 2, 6, 1500),
    (DP, "simultaneous", "30:120", 2, 6, 1500),
    (DP, "simultaneous", None, 50, 3, 500),
    (BY_PRICES, "max-min", "30:120", 50, 3, 600),
):
    trial = MethodTrial(BenchCase(objective, "normal", capacity, groups, k, n, 4, 0), contender, 600)
    trial.warm_up()
    trial.prepare()
    loaded = set(sys.modules)
    with event.install_recorder("numba:compiler_lock") as compiler:
        assert trial.run()["ending"] == "optimal"
    assert not compiler.buffer and loaded == set(sys.modules), (objective, capacity, set(sys.modules) - loaded)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CANDIDATES)


def figures(trial):
    return trial("warm_up") | trial("prepare") | trial("run") | trial("conclude")


def made_up(method, ending="optimal", case=CASE, **figures):
    return Run(case, Contender(method), Ending(ending), **figures)


@pytest.mark.slow
def test_the_command_records_everything_and_resumes(mine, tmp_path, capsys):
    words = "bench -n 15 -k 3 --method dp,milp --candidate mine.py:right --time-limit 60 --jobs 2 --journal log --json"
    assert main(words.split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["agreement"] == {"agree": 1, "disagree": 0, "unchecked": 0}
    starts = {".csv": b"objective,", ".png": b"\x89PNG", ".pdf": b"%PDF", ".tex": b"% Shifted"}
    files = [tmp_path / file for file in result["files"]]
    assert {file.suffix for file in files} == starts.keys()
    assert all(file.read_bytes().startswith(starts[file.suffix]) for file in files)
    assert [(row["solved"], row["proved"]) for row in result["summary"]] == [(1, 0), (1, 1), (1, 1), (1, 1)]

    rows = list(csv.DictReader((tmp_path / "bench-results" / "runs.csv").read_text().splitlines()))
    optimum = ft.solve(replace(CASE, n=15).problem(), method="brute-force").value
    assert [row["contender"] for row in rows] == ["mine.py:right", "dp", "milp path highs", "milp assignment highs"]
    for row in rows:
        assert (row["value"], row["fairtargets"], row["format_version"]) == (str(optimum), ft.__version__, "1")
        assert float(row["seconds"]) >= float(row["solve_seconds"]) > 0
        assert float(row["peak_mb"]) >= float(row["idle_mb"]) > 0
    for row in rows[2:]:
        assert min(float(row[name]) for name in ("build_seconds", "variables", "rows", "nonzeros")) > 0
        assert (float(row["gap"]), float(row["lp_bound"]) > optimum - 0.01) == (0, True)
        assert int(row["nodes"]) >= 0

    assert main(words.split()) == 0
    assert json.loads(capsys.readouterr().out) == result
    (tmp_path / "mine.py").write_text(CANDIDATES + "# edited")
    assert main(words.split()) == 2
    assert "checksum" in capsys.readouterr().err


@pytest.mark.slow
def test_faulty_candidates_fail_the_command(mine, capsys):
    faulty = [f"--candidate=mine.py:{name}" for name in ("one_target", "too_many", "crashes")]
    assert main(["bench", "-n", "20", "--method", "dp-reference", "--time-limit", "60", *faulty]) == 1
    out, err = capsys.readouterr()
    assert "disagree on 1" in out
    wrong, too_many, crash = err.splitlines()
    assert wrong.startswith("wrong: mine.py:one_target on welfare, normal, groups = 2, k = 4, n = 20")
    assert too_many.endswith("it returned 5 targets, and k is 4")
    assert crash.endswith("ZeroDivisionError: division by zero")


@pytest.mark.slow
def test_a_hang_is_a_time_out_and_refusals_are_named(mine):
    sweep = Sweep(n=2000, k=9, method=["brute-force", "approx"], candidate="mine.py:hangs", time_limit=0.5)
    benchmark = bench(sweep)
    assert [run.ending for run in benchmark.runs] == ["time-out", "too-large", "unsupported"]
    assert not any(run.seconds for run in benchmark.runs)
    assert benchmark.agreement == {"agree": 0, "disagree": 0, "unchecked": 1}


@pytest.mark.slow
def test_the_memory_of_a_descendant_counts_and_it_is_killed(mine, tmp_path):
    sweep = Sweep(n=20, method="dp-reference", candidate="mine.py:starts_a_hog", time_limit=60, memory_limit=300)
    hog, modest = bench(sweep).runs
    assert (hog.ending, hog.seconds, modest.ending) == ("memory-out", None, "optimal")
    pid = int((tmp_path / "mine.py.pid").read_text())
    left = [process for process in psutil.process_iter() if process.pid == pid and process.status() != "zombie"]
    assert not psutil.wait_procs(left, timeout=30)[1]


@pytest.mark.slow
def test_a_timed_run_imports_and_compiles_nothing():
    subprocess.run([sys.executable, "-c", NOTHING_LOADS], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_terminal_is_told_once_that_the_runs_compile(mine, tmp_path, monkeypatch, capsys, jobs):
    (tmp_path / "compiled.py").write_text(COMPILES)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    words = f"bench -n 5,6 --method none --candidate compiled.py:place --jobs {jobs} --plots svg"
    assert main(words.split()) == 0
    assert capsys.readouterr().err.count("Compiling the inner loops") == 1


@pytest.mark.parametrize("agents", [{"n": 5}, {"table": ft.Population([1, 4], 3)}])
def test_the_timed_call_is_the_only_one_on_its_instance(mine, tmp_path, agents):
    sweep = Sweep(**agents, k=1, method="none", candidate="mine.py:logs", time_limit=60)
    [run] = bench(sweep).runs
    warm_up, timed = map(json.loads, (tmp_path / "calls").read_text().splitlines())
    people = run.case.problem().population
    assert warm_up != timed == sorted(people.skill.tolist())
    assert run.value == ft.evaluate(people, [max(timed) + 1]).welfare


def program_trial(command, case=CASE, stream=False):
    return CommandTrial(case, Contender("command", function=command, stream=stream), 60)


@pytest.mark.parametrize("stream", [False, True])
def test_a_program_gets_an_instance_file_and_its_start_counts_unless_it_streams(tmp_path, monkeypatch, stream):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "program.py").write_text(PROGRAM)
    case = replace(CASE, objective="max-min", terms={"min_gap": 5, "average": True})
    trial = program_trial(shlex.join([sys.executable, "program.py", "0.4"]), case, stream)
    trial("warm_up")
    assert (trial.program._process is not None) == stream
    found = trial("prepare") | trial("run") | trial("conclude")
    if stream:
        trial.program._finish()
    else:
        assert found["seconds"] > 0.4
    asked = ft.instances.load("asked.json")
    assert (asked.to_dict(), ft.solve(asked).value) == (case.problem().to_dict(), ft.solve(case.problem()).value)
    top = max(asked.population.skill.tolist()) + 1
    assert Fraction(found["value"]) == asked.value(ft.evaluate(asked.population, [top]))


@pytest.mark.parametrize(
    ("command", "error", "message"),
    [
        ("echo sorry >&2; exit 3", CandidateError, "exit code 3: sorry"),
        ("echo soon", CandidateError, "not a list of numbers"),
        ("echo null", CandidateError, "there are no constraints"),
        ("echo 1 2 3 4", CandidateError, "4 targets, and k is 3"),
        ("./absent", ft.InputError, "cannot run ./absent"),
    ],
)
def test_a_faulty_program_is_named(command, error, message):
    with pytest.raises(error, match=message):
        figures(program_trial(command))


@pytest.mark.parametrize(
    ("guarantee", "shares"),
    [(None, [1, 1, 1]), (0.5, [0.5] * 3), ([0, 0.25, 1], [0, 0.25, 1]), ({"echo 1": 0.5, abs: 0}, [0, 1, 0.5])],
)
def test_each_candidate_and_command_has_its_own_guarantee(guarantee, shares):
    sweep = Sweep(method="none", candidate=[abs, min], command="echo 1", guarantee=guarantee)
    assert [contender.guarantee for contender in sweep.contenders] == shares


@pytest.mark.slow
def test_guarantees_follow_the_order_typed(mine, capsys):
    own = ["--command", "echo", "--guarantee", "0", "--candidate", "mine.py:one_target", "--guarantee", "0.99"]
    assert main(["bench", "-n", "20", "--method", "dp-reference", *own, "--plots", "svg", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    endings = {run["contender"]: run["ending"] for run in result["runs"]}
    assert endings == {"echo": "feasible", "mine.py:one_target": "wrong", "dp-reference": "optimal"}
    assert "bench-results/profile.svg" in result["files"]


def test_a_milp_out_of_time_has_its_size_and_bound_but_no_time():
    trial = MethodTrial(replace(CASE, n=300, k=6), Contender("milp", "assignment-basic", "highs"), 2)
    run = Run.from_figures(trial.case, trial.contender, figures(trial))
    assert (run.ending, run.seconds, run.solve_seconds) == ("time-out", None, None)
    assert run.value < run.bound
    assert run.gap > 0
    assert run.variables > 0


@pytest.mark.parametrize("objective", list(ft.Objective))
def test_a_milp_is_timed_without_the_dp(objective, monkeypatch):
    trial = MethodTrial(replace(CASE, objective=objective, decimals=1), PATH, 60)
    optimum = ft.solve(trial.case.problem()).value
    trial("prepare")
    with monkeypatch.context() as patch:
        patch.delattr("fairtargets.dp.fast.solve")
        assert Fraction(trial("run")["value"]) == optimum
    assert optimum * 0.999 < trial("conclude")["lp_bound"] < optimum * 1.5


@pytest.mark.parametrize("terms", [{"worst": 2}, {"scenarios": [0.5, 1], "hedge": "mean"}], ids=str)
def test_the_whole_problem_is_timed_or_refused(terms):
    table = ft.instances.generate(n=14, groups=3)
    [case] = Sweep(table=table, k=2, objective="max-min", **terms).cases
    optimum = ft.solve(table, 2, objective="max-min", **terms).value
    found = figures(MethodTrial(case, PATH, 60))
    assert Fraction(found["value"]) == optimum != ft.solve(table, 2, objective="max-min").value
    assert found["lp_bound"] > optimum * 0.999
    with pytest.raises(ft.UnsupportedError, match="is not told"):
        figures(program_trial("echo", case))


def test_alpha_has_no_lp_bound_if_nobody_can_improve():
    found = figures(MethodTrial(replace(CASE, objective="simultaneous", k=0), PATH, 60))
    assert (found["value"], found.get("lp_bound")) == ("1", None)


def test_a_milp_that_falls_back_on_the_dp_has_no_result():
    found = figures(MethodTrial(replace(CASE, objective="simultaneous"), PATH, 0))
    assert found["ending"] == "time-out"
    assert "value" not in found


@pytest.mark.parametrize(("capacity", "decimals"), [("30:120", 2), ("7.25", 1)])
def test_a_candidate_gets_whole_numbers_and_is_scored_in_the_case_s_units(mine, monkeypatch, capacity, decimals):
    monkeypatch.setattr(sys, "path", sys.path[:])
    case = replace(CASE, capacity=capacity, decimals=decimals)
    found = figures(CandidateTrial(case, Contender("candidate", function="mine.py:right"), 60))
    assert Fraction(found["value"]) == ft.solve(case.problem()).value


@pytest.mark.parametrize(
    ("ending", "claim", "is_wrong"),
    [
        ("optimal", {"value": 99, "bound": 99, "guarantee": 1}, True),
        ("feasible", {"value": 49, "guarantee": Fraction(1, 2)}, True),
        ("feasible", {"value": 50, "guarantee": Fraction(1, 2)}, False),
        ("time-out", {"value": 10, "bound": 99}, True),
        ("time-out", {"value": 10, "bound": 100}, False),
        ("time-out", {"lp_bound": 99.9}, True),
        ("time-out", {"lp_bound": 99.9999999}, False),
    ],
)
def test_any_claim_that_a_rival_refutes_is_wrong(ending, claim, is_wrong):
    runs = [made_up("a", ending, **claim), made_up("b", "time-out", value=100, bound=120)]
    assert [run.contender.name for run in Benchmark.judged(runs, LIMITS).failures] == ["a"] * is_wrong


def test_unfinished_runs_count_as_the_slowest():
    times = {"a": [1, None, None], "b": [2, 3, None]}
    runs = [
        made_up(name, "optimal" if own[seed] else "time-out", replace(CASE, seed=seed), seconds=own[seed])
        for seed in range(3)
        for name, own in times.items()
    ]
    benchmark = Benchmark(runs, LIMITS)
    assert [run.seconds for run in benchmark.medians()] == [None, 3]
    assert benchmark.ratios() == {"a": [1, math.inf, math.inf], "b": [2, 1, math.inf]}


def summarised_runs():
    cases = [replace(CASE, seed=seed) for seed in range(3)]
    return [
        made_up("a", "optimal", cases[0], seconds=1, value=90, bound=90, lp_bound=100.0, nodes=0),
        made_up("a", "time-out", cases[1], value=30, bound=60, lp_bound=80.0, nodes=300),
        made_up("a", "memory-out", cases[2]),
        *(made_up("my_code & co", "feasible", case, seconds=3, value=40) for case in cases),
    ]


def test_the_summary_counts_what_is_unsolved_against_a_contender():
    exact, heuristic = Benchmark.judged(summarised_runs(), LIMITS).summary()
    assert exact == pytest.approx(("a", 3, 1, 1, (2 * 6 * 6) ** (1 / 3) - 1, 100, (0.1 + 0.5) / 2, (0 + 0.5 + 1) / 3))
    assert heuristic == pytest.approx(("my_code & co", 3, 3, 0, 3, None, None, None))


@pytest.mark.parametrize("partial", [False, True])
def test_the_summary_as_latex(tmp_path, partial):
    replace(Benchmark.judged(summarised_runs(), LIMITS), partial=partial).write_latex(tmp_path / "summary.tex")
    text = (tmp_path / "summary.tex").read_text()
    assert r"a & 3 & 1 & 1 & 3.160 & 100 & 30.00\% & 50.00\% \\" in text.splitlines()
    assert r"my\_code \& co & 3 & 3 & 0 & 3.000 & - & - & - \\" in text.splitlines()
    assert ("Partial" in text) == partial


@pytest.mark.parametrize(
    ("bound", "value", "ending", "share"),
    [
        (100, 100, "optimal", 1),
        (100, 50, "wrong", 0.5),
        (100, 101, "error", None),
        (120, 50, "wrong", None),
        (120, 110, "optimal", 1),
    ],
)
def test_a_lone_run_is_judged_by_what_the_suite_knows(bound, value, ending, share):
    case = replace(CASE, fixed=replace(suite("small").instances[0], best_known=100, bound=bound))
    [run] = Benchmark.judged([made_up("a", case=case, seconds=1, value=value, guarantee=1)], LIMITS).runs
    assert (run.ending, run.share, run.seconds) == (ending, share, 1 if ending == "optimal" else None)
    assert (run.to_dict()["best_known"], run.to_dict()["best_known_proved"]) == (100, bound == 100)


def test_a_suite_brings_its_instances_and_its_time_limit():
    sweep, medium = Sweep(suite="medium", objective="max-min", method="dp"), suite("medium")
    assert [case.fixed for case in sweep.cases] == [one for one in medium.instances if one.objective == "max-min"]
    assert (sweep.limits.seconds, Sweep(suite="medium", time_limit=2).limits.seconds) == (medium.time_limit, 2)


def test_the_plots_keep_unfinished_runs_off_the_time_axis():
    endings = {10: "optimal", 20: "time-out", 40: "memory-out"}
    runs = [made_up("a", end, replace(CASE, n=n), seconds=0.5 if n == 10 else None) for n, end in endings.items()]
    pictures = dict(bench_plots.figures(Benchmark(runs, LIMITS)))
    assert list(pictures) == ["time-by-n", "memory-by-n", "profile"]
    times, strip = pictures["time-by-n"].axes
    assert [height for height in times.lines[0].get_ydata() if not math.isnan(height)] == [0.5]
    assert [(*mark.get_xdata(), mark.get_marker()) for mark in strip.lines] == [(20, "x"), (40, "s")]
    assert max(pictures["profile"].axes[0].lines[0].get_ydata()) == pytest.approx(100 / 3)


def test_a_sweep_is_every_combination():
    sweep = Sweep(n=[20, 10, 10], k=[2, 3], family=["normal", "chain"], solver=["highs", "scip"], instances=3, seed=5)
    assert len(sweep) == len(set(sweep.cases)) * len(set(sweep.contenders)) == 24 * 5
    assert {case.seed for case in sweep.cases} == {5, 6, 7}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-n 10,x", "n must be a finite number"),
        ("-n 1e9", "give a smaller n"),
        ("--groups 0", "groups must be 1 or more"),
        ("--family normal,bell", "unknown family"),
        ("--objective best", "unknown objective"),
        ("--method dp,magic", "unknown method"),
        ("--solver gurobi", "unknown solver"),
        ("--method dp --solver scip", "add milp"),
        ("--epsilon 0.1", "add fptas"),
        ("--guarantee 0.5", "is for a --candidate"),
        ("--command true --guarantee 0.5,0.6", "not 2 for 1"),
        ("--stream", "needs --command"),
        ("--method none", "nothing to run"),
        ("--suite huge", "unknown suite"),
        ("--suite small -k 3", "-k does not go with --suite"),
        ("--suite small --min-gap 3", "--min-gap does not go with --suite"),
        ("--suite small mine.py", "does not go with a FILE"),
        ("--plots gif", "unknown kind of plot"),
        ("--time-limit 0", "time limit must be above 0"),
        ("--instances 1000000", "sweep fewer"),
        ("--candidate absent.py:f", "names no file"),
        ("--candidate mine.py:absent", "unknown function"),
        ("-o mine.py", "cannot make the folder"),
        ("--journal bench-results/runs.csv", "both write"),
    ],
)
def test_bad_input_is_named(words, message, mine, capsys):
    assert main(["bench", *words.split()]) == 2
    assert message in capsys.readouterr().err
