import csv
from fractions import Fraction
from pathlib import Path

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import fast
from fairtargets.instances.records import records


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.fixture
def plateau(run):
    """Its optimum is 8, 8 and 9 with 1, 2 and 3 targets."""
    instances.save(instances.example("plateau").population, "plateau.json")
    return "plateau.json"


def test_evaluate_scores_targets_against_the_optimum(run, plateau):
    result = run(f"evaluate {plateau} --targets 5,8 --json").json
    assert [result[key] for key in ("status", "value", "share_of_best")] == ["optimal", 8, 1]
    Path("mine.txt").write_text("4.5\n")
    ran = run(f"evaluate {plateau} --targets mine.txt -k 3 -o out.csv --plot p.svg")
    assert "9 for k = 3, at 5, 7, 8" in ran.out
    assert "reach 66.7%" in ran.out
    assert [row["improvement"] for row in rows_of(Path("out.csv").read_text())] == ["3.5", "2.5", "0", "0"]
    assert "is an input" in run(f"evaluate {plateau} --targets mine.txt -o mine.txt").refusal


def test_evaluate_names_broken_rules(run, plateau):
    ran = run(f"evaluate {plateau} --targets 5,7,8 --min-gap 2 --json")
    assert (ran.code, ran.json["status"], ran.json["broken"]) == (3, "infeasible", ["targets are at least 2 apart"])


def test_evaluate_does_not_call_targets_optimal_without_a_proof(run):
    ran = run("evaluate DEMO --targets 64,75,85 --method milp --time-limit 0")
    assert "Best found" in ran.out
    assert "are optimal" not in ran.out


def test_frontier_as_json_csv_and_table(run):
    frontier = ft.frontier(instances.demo(), 2)
    assert run("frontier DEMO -k 2 --json").json["points"] == [vars(point) for point in frontier.points]
    rows = rows_of(run("frontier DEMO -k 2 -o -").out)
    assert [int(row["welfare_Lakeview"]) for row in rows] == [point.welfare["Lakeview"] for point in frontier.points]
    lines = run("frontier DEMO -k 2").out.splitlines()
    for objective, mark in (("welfare", "welfare"), ("max-min", "max-min"), ("simultaneous", "α*")):
        low, high = ft.solve(instances.demo(), 2, objective=objective).targets
        assert [f"{low}, {high}" in line for line in lines if line.endswith(mark)] == [True]


def test_an_approximate_frontier_claims_no_optimum(run):
    ran = run("frontier DEMO -k 2 --epsilon 0.3")
    assert "at least 70.0%" in ran.out
    assert "α*" not in ran.out


def test_an_empty_frontier_is_explained(run):
    ran = run("frontier DEMO -k 1 --require 50 --require 60")
    assert ran.code == 3
    assert "cannot all hold" in ran.out
    assert run("frontier DEMO -k 3 --time-limit 0").code == 4


def test_curve_sees_past_a_plateau(run, plateau):
    result = run(f"curve {plateau} --reach 8.5 --share 80% --json").json
    assert [point["value"] for point in result["points"]] == [0, 8, 8, 9]
    assert [result[f"fewest_for_{goal}"] for goal in ("maximum", "reach", "share")] == [3, 3, 1]
    assert rows_of(run(f"curve {plateau} -o -").out)[-1]["target_3"] == "8"


@pytest.mark.parametrize(
    ("flags", "answer"),
    [
        ("--reach 8", "8 takes 1 target"),
        ("--reach 10", "10 is above the maximum"),
        ("--reach 9 -k 2", "9 is not reached with up to 2 targets"),
    ],
)
def test_curve_answers_in_words(run, plateau, flags, answer):
    assert answer in run(f"curve {plateau} {flags}").out


def test_curve_with_nothing_feasible(run, plateau):
    ran = run(f"curve {plateau} -k 2 --min-improvers 4")
    assert (ran.code, "At most 3 can improve with 2 targets" in ran.out) == (3, True)
    assert "For no k can all of this hold: at least 5 improve." in run(f"curve {plateau} --min-improvers 5").out


def test_learn_gives_the_intervals_of_the_python_call(run):
    learned = ft.learn(instances.demo(), 2, holdout=0.4, seed=5, confidence=0.9)
    line = "learn DEMO -k 2 --holdout 0.4 --seed 5 --confidence 0.9"
    result = run(f"{line} --json").json
    assert (result["targets"], float(result["overall"]["low"])) == (learned.targets, learned.overall.low)
    low, _, high = next(row for row in run(line).out.splitlines() if "(everyone)" in row).split()[3:6]
    assert learned.overall.low - 0.01 < float(low) <= learned.overall.low
    assert learned.overall.high <= float(high) < learned.overall.high + 0.01


def test_learn_with_a_test_file(run):
    Path("later.csv").write_text("school,score\nHillside,60\nHillside,10\n")
    result = run("learn DEMO -k 3 --test later.csv --json").json
    assert (result["fit_size"], result["test_size"], result["overall"]["mean"]) == (120, 2, 2)


def test_generate_is_seeded_and_its_formats_agree(run):
    line = "generate --family skewed -n 30 --groups 2 --capacity 30:120 --decimals 1 --seed"
    assert run(f"{line} 1").out == run(f"{line} 1").out != run(f"{line} 2").out
    run(f"{line} 1 -o a.csv")
    run(f"{line} 1 -o a.json")
    table = instances.read("a.csv", "skill", capacity_column="capacity", group="group")
    assert instances.to_dict(table) == instances.to_dict(instances.load("a.json"))


def test_generate_lists_and_writes_every_example_and_record(run):
    names = [line.split()[0] for line in run("generate --list").out.partition("--example")[2].splitlines()[2:]]
    assert len(set(names)) == len(instances.EXAMPLES) + len(records())
    problems = [*map(instances.example, instances.EXAMPLES), *(record.problem for record in records())]
    for name, problem in zip(names, problems, strict=True):
        run(f"generate --example {name} -o e.json")
        assert instances.to_dict(instances.load("e.json")) == instances.to_dict(problem)


def test_an_example_takes_parameters(run):
    run("generate --example one-over-g --set g=5 -o e.json")
    assert run("solve e.json --json").json["value"] == Fraction(1, 5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("curve DEMO --share 90", "0% to 100%"),
        ("curve DEMO -k 2 --objective simultaneous --share 0.5", "--reach"),
        ("evaluate DEMO --targets ,", "no level"),
        ("learn DEMO -k 1 --holdout 2", "holdout"),
        ("generate --example plateu", "plateau"),
        ("generate --example plateau -n 5", "-n does not apply"),
        ("generate --example one-over-g -o e.csv", "cannot hold exactly"),
        ("generate --set g=2", "--example"),
        ("generate --json -o e.csv", ".json"),
    ],
)
def test_bad_input_names_its_cause(run, line, cause):
    assert cause in run(line).refusal


def test_demo_shows_agreement_and_fails_without_it(run, monkeypatch):
    ran = run("demo")
    assert (ran.code, ran.out.count("MILP and DP agree")) == (0, 2)

    monkeypatch.setattr(fast, "solve", lambda task, *rest, solve=fast.solve: solve(task.replace(k=1), *rest))
    ran = run("demo")
    assert (ran.code, ran.out.count("DISAGREE")) == (1, 2)


def test_methods_reads_the_table(run):
    assert [method["name"] for method in run("methods --json").json["methods"]] == list(ft.METHODS)
    assert all(method.summary in run("methods").out for method in ft.METHODS.values())


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("solve DEMO -k 1 -k 2", "-k is given more than once; '2' replaces '1'"),
        ("curve --skill=name DEMO -k 1", "--skill is given more than once; 'score' replaces 'name'"),
        ("solve DEMO -k 1 --scenarios 1,2 --scenarios 3", "--scenarios is given more than once; '3' replaces '1,2'"),
        ("generate -n 3 -n 4", "-n is given more than once"),
    ],
)
def test_a_flag_that_takes_one_value_warns_if_it_is_repeated(run, line, warning):
    ran = run(line)
    assert (ran.code, ran.err.count("warning"), warning in ran.err) == (0, 1, True)


def test_a_repeatable_flag_does_not_warn(run):
    assert run("solve DEMO -k 2 --require 50 --require 60").err == ""


def test_very_many_groups_print_in_a_few_narrow_lines(run):
    Path("many.csv").write_text("p,g\n" + "".join(f"{row % 3},{row}\n" for row in range(120)))
    for command in ("solve", "frontier", "learn"):
        lines = run(f"{command} many.csv --skill p --group g --capacity 1 -k 1").out.splitlines()
        assert (5 < len(lines) < 70, max(map(len, lines)) < 220) == (True, True), command
