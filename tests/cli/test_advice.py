"""What the readable result adds for people: notes, scenarios, a cross-check, and figures and labels that fit."""

from pathlib import Path

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import fast
from fairtargets.presentation.advice import advice
from fairtargets.presentation.wording import short_labels

SMOOTH = ft.Population([skill / 100 for skill in range(3000)], 5)


def only_note(solution, about):
    return next((note for note in advice(solution) if about in note), None)


def test_a_plan_on_the_edge_is_told_what_it_would_lose():
    people = ft.Population([0, 0, 0, 5, 50], 10)
    note = only_note(ft.solve(people, 1), "1% lower")
    assert "the plan at 10 loses 85.7% of its value" in note
    assert note.endswith('give scenarios=[0.8, 0.9, 1, 1.1, 1.2] and hedge="share".')
    assert not only_note(ft.solve(people, 1, scenarios=[0.9, 1], hedge="share"), "1% lower")
    assert not only_note(ft.solve(SMOOTH, 3), "1% lower")


@pytest.mark.parametrize(
    ("terms", "is_noted"),
    [
        ({}, True),
        ({"allow": "0:"}, True),
        ({"allow": ":120"}, False),
        ({"require": 110}, False),
        ({"levels": [110]}, False),
    ],
)
def test_a_target_above_every_score_is_named_unless_it_was_asked_for(terms, is_noted):
    note = only_note(ft.solve(ft.Population([60, 100, 100], 10), 1, **terms), "above every score")
    assert note == (
        'The target 110 lies above every score; the highest is 100. If the scale ends there, give allow=":100".'
        if is_noted
        else None
    )


@pytest.mark.parametrize(("weight", "average", "is_noted"), [(100, False, True), (100, True, False), (3, False, False)])
def test_max_min_in_totals_warns_of_a_tiny_group(weight, average, is_noted):
    people = ft.Population([0, 5], 10, ["few", "many"], [2, weight])
    note = only_note(ft.solve(people, 1, objective="max-min", average=average), "worst-off group, few, has only 2 of")
    assert bool(note) == is_noted


def test_notes_name_flags_and_leave_the_json_alone(run):
    assert "give --scenarios 0.8,0.9,1,1.1,1.2 and --hedge share" in run("solve DEMO -k 3").out
    assert run("solve DEMO -k 3 --json").json["notes"] == []


def test_scenarios_and_shares_on_the_command_line(run):
    words = "DEMO -k 3 --scenarios 0.8,1,1.2 --hedge share --allow :80 --min-improvers 50% --group-improvers 10%"
    found = run(f"solve {words} --json").json
    assert found["value"] == min(row["share"] for row in found["scenarios"])
    assert (found["hedge"], max(found["targets"]) <= 80, found["constraints"][1]["limit"]) == ("share", True, 60)
    assert "8 (× 0.8)" in run(f"solve {words}").out
    yours = run(f"evaluate {words} --targets {','.join(map(str, found['targets']))} --json").json
    assert (yours["status"], yours["scenarios"]) == ("optimal", found["scenarios"])
    listed = run(f"solve {words} --export m.lp --all-optima --json").json
    assert (found["targets"] in listed["optima"], listed["value"]) == (True, found["value"])
    assert "welfare_scenario_3" in Path("m.lp").read_text()


def test_a_cross_check_is_shown_and_a_contradiction_is_loud(run, monkeypatch):
    assert "Cross-check confirmed: dp and milp path highs" in run("solve DEMO -k 3 --cross-check").out
    late = run("solve DEMO -k 3 --objective max-min --method milp --cross-check --time-limit 0 --json")
    assert (late.code, late.json["confirmed"], "not confirmed" in late.err) == (0, False, True)

    solve = fast.solve
    monkeypatch.setattr(fast, "solve", lambda task, *rest: solve(task.replace(k=1), *rest))
    ran = run("solve DEMO -k 3 --cross-check --json --report r.html")
    assert (ran.code, ran.json["status"], ran.json["value"], ran.json["confirmed"]) == (1, "feasible", 551, False)
    assert "error: the cross-check found a CONTRADICTION: dp says" in ran.err
    assert "Two methods contradict each other" in Path("r.html").read_text("utf-8")
    assert run(ran.json["notes"][-1].partition("Replay: fairtargets ")[2]).code == 1


def test_weighted_figures_are_rounded_for_people_only(run):
    Path("w.csv").write_text("p,w\n1,661904.46226\n50,230829.67688\n")
    line = "solve w.csv --skill p --weight w --capacity 2 -k 1"
    assert "661904 of 892734, who gain 1323809 in all" in run(line).out
    assert ".46" not in run(line).out + run(line.replace("solve", "curve")).out
    assert '"improvers": 661904.46226' in run(f"{line} --json").out


def test_long_labels_are_shortened_in_a_terminal_and_stay_apart(run):
    long = [
        f"{'Pupils of the northern district ' * 3}{word}{' who sat the spring exam' * 3}" for word in ("with", "no")
    ]
    Path("l.csv").write_text(f"p,g\n1,{long[0]}\n2,{long[1]}\n")
    for command in ("solve", "frontier", "learn --holdout 0.5"):
        lines = run(f"{command} l.csv --skill p --group g --capacity 2 -k 1").out.splitlines()
        assert max(len(line) for line in lines if not line.startswith(("Note", "Sample"))) < 140
    assert list(short_labels(long).values()) == ["…istrict with who sat the sprin…", "…istrict no who sat the spring …"]
    assert (
        len(set(short_labels(["a" * 50 + "b" + "a" * 90 + end + "a" * 50 for end in "xy"] + ["a" * 192]).values())) == 3
    )


def test_a_notebook_shows_tables():
    people = instances.demo()
    learned = ft.learn(people, 2)._repr_html_()
    assert all(text in learned for text in ("<table", "95% interval", "Riverside"))
    assert "8 (× 0.8)" in ft.solve(people, 2, scenarios=[0.8])._repr_html_()
    assert "best found" in ft.evaluate(people, [50], 2)._repr_html_()
