"""`verify` and `bench` on the user's own table, and the shares of the optimum that they report."""

import csv
import json
import shutil
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import by_hand
import planted_faults
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.cli import main
from fairtargets.dp import fast
from fairtargets.model.task import Task
from fairtargets.solving import goals
from fairtargets.verify import check, replay
from fairtargets.verify.bench import Benchmark, Ending, Run, Sweep, bench
from fairtargets.verify.bench.plan import BenchCase, Contender, Limits
from fairtargets.verify.cases.tables import as_case

DEMO = "scores.csv --skill score --capacity 10 --group school"
SURVEY = ft.Population([0.25, 1.5, 1.75, 3, 4.5, 6], [1.5, 2, 1, 2.25, 1, 2], list("xyxyxy"), [1.5, 2, 0.5, 1, 0, 3])
MINE = """
import fairtargets as ft

def evenly(skill, capacity, group, k):
    return [min(skill, default=0) + 8 * (j + 1) for j in range(k)]

def right(skill, capacity, group, k, weight=None, constraints=()):
    assert all(type(number) is int for number in (*skill, *capacity, *group, *(weight or ())))
    problem = ft.Problem.from_dict(ft.Population(skill, capacity, group, weight), {"k": k, "constraints": constraints})
    found = ft.solve(problem, explain=False)
    return found.targets if found.outcome else None

def unweighted(skill, capacity, group, k):
    return right(skill, capacity, group, k)

def careless(skill, capacity, group, k, constraints):
    return right(skill, capacity, group, k)
"""


@pytest.fixture(autouse=True)
def in_folder_with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    shutil.copy(instances.demo_path(), "scores.csv")


def test_whole_numbers_keep_every_rule_and_every_optimum():
    for seed in range(80):
        problem = by_hand.random_problem(seed, rules=2)
        people, optimum = problem.population, by_hand.optimum(problem)
        # A row of no weight puts the problem on a grid of tenths, and changes nothing else.
        columns = [
            [*part.tolist(), extra] for part, extra in zip((people.skill, people.capacity), (0.1, 0), strict=True)
        ]
        fine = ft.Population(*columns, [*people.group, people.group[0]], [*people.weight, 0])
        case, _ = as_case(problem.replace(population=fine, resolution=1), is_ours=False)
        value = ft.solve(case.problem(), method="brute-force", explain=False).value
        assert value == (optimum and optimum * (1 if problem.objective == "simultaneous" else 10)), seed


def test_a_candidate_fails_on_the_table_and_its_shares_are_reported(capsys):
    assert main(f"verify {DEMO} -k 3 --candidate mine.py:evenly --cases 30 --json".split()) == 1
    report = json.loads(capsys.readouterr().out)
    [subject], on_table = report["subjects"], ft.evaluate(instances.demo(), [44, 52, 60], 3)
    assert min(instances.demo().skill) == 36
    assert subject["table_ratio"] == pytest.approx(float(on_table.share_of_best))
    assert subject["worst_ratio"] <= subject["median_ratio"] < 1
    assert (report["cases"], len(report["failures"][0]["instance"]["skill"])) == (31, 1)


def test_a_fault_that_only_the_whole_table_shows_is_shrunk():
    def blind_to_a_pair(skill, capacity, group, k):
        return [] if {7, 4000} <= set(skill) else ft.solve(ft.Population(skill, capacity), k).targets

    people = ft.Population([7, *[50, 60] * 2000, 4000], 5)
    [failure] = check(blind_to_a_pair, problem=ft.Problem(people, 2), cases=5).failures
    assert (failure.origin, failure.instance["skill"]) == ("the whole table", [7, 4000])
    assert not replay(failure.path, blind_to_a_pair).ok


@pytest.mark.parametrize(
    ("candidate", "terms"),
    [
        ("right", {}),
        ("unweighted", {}),
        ("right", {"min_improvers": "70%", "allow": ":7.5", "min_gap": 0.75, "group_floor": {"y": 2.5}}),
        ("right", {"max_disparity": 3.333, "levels": [1, 2.5, 3.5, 7], "budget": 2.5}),
    ],
)
def test_a_right_candidate_passes_with_decimals_weights_and_rules(candidate, terms):
    report = check(f"mine.py:{candidate}", problem=ft.Problem(SURVEY, 2, **terms), cases=12, journal="log")
    assert (report.ok, report.subjects[0].passed, report.subjects[0].worst_ratio) == (True, 13, 1), report
    with pytest.raises(ft.InputError, match="table's checksum"):
        check(f"mine.py:{candidate}", problem=ft.Problem(SURVEY, 1, **terms), cases=12, journal="log")


def test_a_failure_says_how_its_numbers_were_scaled():
    [failure] = check("mine.py:careless", problem=ft.Problem(SURVEY, 2, step=1), cases=12).failures
    assert failure.kind == "breaks-a-rule"
    assert "levels are the table's times 100 and weights are the table's times 10" in str(failure)


@pytest.mark.slow
def test_a_program_takes_the_table():
    command = f"{sys.executable} -m fairtargets solve - --json"
    assert check(command=command, problem=ft.Problem(SURVEY, 2, objective="max-min"), cases=1, time_limit=60).ok


def test_our_own_methods_check_each_other_on_a_table(monkeypatch):
    problem = ft.Problem(instances.generate(n=90, groups=2, decimals=2), 2, average=True)
    report = check(problem=problem, method=["dp", "milp"], solver="highs", objective=["welfare", "max-min"], cases=4)
    passed = {tally.subject: tally.passed for tally in report.subjects}
    assert (report.ok, passed["dp"], passed["milp highs"], report.coverage["whole table"]) == (True, 6, 6, 2)

    solve = fast.solve
    monkeypatch.setattr(
        fast, "solve", lambda task, *rest: solve(task.replace(k=1 if len(task.agents) > 15 else 2), *rest)
    )
    report = check(problem=ft.Problem(ft.Population(range(0, 200, 10), 3), 2), method="dp", cases=0)
    assert [(failure.kind, len(failure.case.agents)) for failure in report.failures] == [("not-optimal", 16)]


def test_a_hedge_is_verified_on_a_table():
    problem = ft.Problem(SURVEY, 2, objective="max-min", min_improvers=2)
    report = check(problem=problem, scenarios=[0.5, 1.25], hedge="share", method="dp", cases=4)
    assert (report.ok, report.subjects[0].passed, report.coverage["hedged"]) == (True, 5, 5)


def test_generated_hedges_catch_a_floor_that_is_not_kept_and_a_wrong_divisor(monkeypatch):
    keywords = {"method": "dp", "family": "scenarios", "corpus": False, "cases": 25, "max_k": 2}
    assert check(**keywords).ok
    with monkeypatch.context() as patch:
        floors = Task.floors.func
        patch.setattr(Task, "floors", property(lambda task: () if task.copies else floors(task)))
        assert not check(**keywords, constraint="min-improvers").ok
    terms = goals.terms
    monkeypatch.setattr(
        goals, "terms", lambda problem, alone, scale, copy=None: terms(problem, alone, 1 if copy else scale, copy)
    )
    failure = check(**keywords).failures[0]
    assert (json.loads(failure.path.read_text())["format_version"], "hedged by the share" in str(failure)) == (3, True)
    assert not replay(failure.path, method="dp").ok


def test_the_worst_case_of_a_heuristic_is_saved_though_its_guarantee_held():
    report = check(planted_faults.greedy, guarantee="1/k", cases=300, corpus=False)
    [tally], worst = report.subjects, report.subjects[0].worst_case
    assert (report.ok, report.failures, tally.table_ratio) == (True, [], None)
    assert Fraction(1, 2) <= tally.worst_ratio == Fraction(worst.got, worst.expected) < tally.median_ratio
    assert list(Path("fairtargets-failures").rglob("*.json")) == [worst.path]
    again = replay(worst.path, planted_faults.greedy)
    assert (again.ok, again.subjects[0].worst_ratio) == (True, tally.worst_ratio)


def test_an_exact_subject_leaves_no_file():
    assert check(planted_faults.welfare_dp, cases=50).subjects[0].worst_ratio == 1
    assert not Path("fairtargets-failures").exists()


@pytest.mark.slow
def test_bench_takes_tables_samples_and_constraints(capsys):
    instances.save(ft.Problem(SURVEY, 2), "survey.json")
    assert main(f"bench {DEMO} -k 3 -n 40,500 --method dp --min-improvers 90 --max-per-target 36 --json".split()) == 0
    out, err = capsys.readouterr()
    sample, whole = json.loads(out)["runs"]
    assert "scores.csv has 120 agents, so a larger n is all of them" in err
    assert (sample["table"], sample["n"], whole["n"], whole["ending"]) == ("scores.csv", 40, 120, "optimal")
    assert whole["value"] == ft.solve(instances.demo(), 3, min_improvers=90, max_per_target=36).value < 551

    assert main(["bench", "survey.json", "--method", "dp-reference", "--candidate", "mine.py:unweighted"]) == 0
    rows = list(csv.DictReader(Path("bench-results/runs.csv").read_text().splitlines()))
    assert [(row["k"], Fraction(row["value"]), row["share"]) for row in rows] == [
        ("2", ft.solve(SURVEY, 2).value, "1")
    ] * 2


def test_a_sample_is_seeded_and_its_limits_shrink_with_it():
    first, second = Sweep(table=instances.demo(), n=30, instances=2, min_improvers=80, min_gap=5).cases
    assert set(first.problem().constraints) == {ft.MinImprovers(20), ft.MinGap(5)}
    skills = [case.problem().population.skill.tolist() for case in (first, first, second)]
    assert skills[0] == skills[1] != skills[2]


def test_a_sweep_takes_functions_and_shows_their_shares():
    def one_target(skill, capacity, group, k):
        return ft.solve(ft.Population(skill, capacity), 1).targets

    people = instances.demo()
    benchmark = bench(
        Sweep(table=people, k=3, method="dp-reference", candidate=one_target, guarantee=0.3, time_limit=60)
    )
    share = Fraction(ft.solve(people, 1).value, ft.solve(people, 3).value)
    assert benchmark.shares() == {"one_target": [share], "dp-reference": [1]}
    assert benchmark.agreement == {"agree": 0, "differ": 1, "disagree": 0, "unchecked": 0}
    names = [contender.name for contender in Sweep(candidate=[lambda *_: [], lambda *_: []], method="dp").contenders]
    assert names == ["<lambda>", "<lambda> #2", "dp"]


@pytest.mark.slow
def test_generated_instances_take_constraints_and_a_candidate_must_keep_them():
    candidates = [f"mine.py:{name}" for name in ("right", "careless", "evenly")]
    runs = bench(Sweep(n=20, k=2, step=50, method="dp-reference", candidate=candidates, time_limit=60)).runs
    assert [run.ending for run in runs] == ["feasible", "error", "unsupported", "optimal"]
    assert runs[1].note == "its targets break the rule that targets are multiples of 50"


def test_a_claim_of_infeasibility_is_judged_like_any_other():
    case, limits = BenchCase("welfare", "normal", None, 2, 3, 20, 0, 0), Limits(5, 1000)
    none = Run(case, Contender("a"), Ending.INFEASIBLE, seconds=1)
    assert Benchmark.judged([none, replace(none, contender=Contender("b"))], limits).agreement["agree"] == 1
    some = Run(case, Contender("b"), Ending.TIME_OUT, value=0)
    assert [run.ending for run in Benchmark.judged([none, some], limits).runs] == ["wrong", "time-out"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("verify -k 3", "-k needs a FILE"),
        ("verify --min-gap 3", "--min-gap needs a FILE"),
        ("verify --scenarios 1,2", "--scenarios is for a table of your own"),
        (f"verify {DEMO}", "give -k"),
        (f"verify {DEMO} -k 2 --family ties", "--family is for generated cases"),
        (f"verify {DEMO} -k 2 --replay x.json", "does not go with a table"),
        (
            f"verify {DEMO} -k 2 --step 5 --candidate mine.py:evenly",
            "must take (skill, capacity, group, k, constraints)",
        ),
        (f"verify {DEMO} -k 2 --scenarios 1,2", "needs a --hedge"),
        ("bench scores.csv mine.py --skip-rows 2", "does not go with several"),
        ("bench --skill score", "--skill needs a FILE"),
        (f"bench {DEMO} --family chain", "--family is for generated instances"),
        ("bench --group-floor nobody=1", "unknown group"),
        ("bench --min-gap x", "must be a finite number"),
    ],
)
def test_bad_input_is_named(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
