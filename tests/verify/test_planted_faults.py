"""verify can fail: each planted fault is caught on generated cases, and shrunk. The sound versions pass."""

from dataclasses import replace
from functools import partial

import numpy as np
import planted_faults as planted
import pytest

import fairtargets as ft
from fairtargets.dp import fast, fptas, simultaneous
from fairtargets.formulations.linear import LinearModel
from fairtargets.model import candidates
from fairtargets.model.levels import Levels
from fairtargets.model.task import Answer
from fairtargets.solving import curves, frontiers, pipeline
from fairtargets.verify import check, replay

pytestmark = pytest.mark.slow

MAX_MIN = {"objective": "max-min"}
SMALL = {"family": ["uniform", "ties", "edges", "chain", "duplicates"]}


def caught(subject=None, *, most_agents=6, largest=20, cases=200, **options):
    report = check(subject, corpus=False, cases=cases, save_to=None, **options)
    assert not report.ok
    failure = report.failures[0]
    assert len(failure.instance["skill"]) <= most_agents
    assert max(failure.instance["skill"] + failure.instance["capacity"]) <= largest
    return failure


@pytest.mark.parametrize(
    ("function", "fault", "options"),
    [
        (planted.welfare_dp, "duplicates merged without their count", {}),
        (planted.welfare_dp, "one capacity for each skill", {}),
        (planted.welfare_dp, "only reaches are candidates", {}),
        (planted.welfare_dp, "an agent on a target is stuck", {}),
        (planted.welfare_dp, "reach is exclusive", {}),
        (planted.welfare_dp, "stops at a plateau", {"family": "plateau", "cases": 1500}),
        (planted.welfare_dp, "32-bit sums", {"cases": 500, "largest": 2**32}),
        (planted.welfare_dp, "a relative tolerance", {"family": "large-values", "largest": 10**8}),
        (planted.welfare_dp, "candidates thinned out", {"cases": 500, "most_agents": 18, "largest": 100}),
        (planted.pareto_dp, "keeps one tuple for each state", MAX_MIN),
        (partial(planted.pareto_dp, objective="per head"), "totals in place of averages", MAX_MIN | {"average": True}),
        (planted.pareto_dp, "shares of the whole capacity", {"objective": "simultaneous"}),
        (planted.enumeration, "weights ignored", {"weights": True, **SMALL}),
        (planted.enumeration, "T_p under a gap", {"constraint": "min-gap", **SMALL}),
        (planted.assignment_milp, "no ordering constraint", MAX_MIN | SMALL | {"cases": 30, "time_limit": 60}),
        (planted.assignment_milp, "an agent takes several targets", MAX_MIN | SMALL | {"cases": 30, "time_limit": 60}),
    ],
)
def test_a_fault_in_a_candidate(function, fault, options):
    failure = caught(partial(function, fault=fault), **options)
    assert failure.kind == "not-optimal"
    assert failure.got < failure.expected
    assert len(failure.confirmed_by) >= 2
    assert not any(note.startswith("But") for note in failure.notes)  # no oracle dissents


@pytest.mark.parametrize("function", [planted.greedy, planted.divide_and_conquer])
def test_a_wrong_idea(function):
    assert caught(function).kind == "not-optimal"


def test_invalid_targets():
    assert caught(partial(planted.welfare_dp, fault="one layer too many")).kind == "too-many-targets"
    short = partial(planted.enumeration, fault="one improver short")
    report = check(short, constraint="min-improvers", cases=100, save_to=None, **SMALL)
    assert [failure.kind for failure in report.failures] == ["breaks-a-rule"]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (planted.welfare_dp, {}),
        (planted.pareto_dp, MAX_MIN | SMALL),
        (partial(planted.pareto_dp, objective="per head"), MAX_MIN | SMALL | {"average": True}),
        (partial(planted.pareto_dp, objective="simultaneous"), SMALL | {"objective": "simultaneous"}),
        (planted.enumeration, SMALL | {"weights": True, "corpus": False}),
        (planted.enumeration, SMALL | {"constraint": ["min-gap", "min-improvers"], "corpus": False, "cases": 80}),
        (planted.assignment_milp, MAX_MIN | SMALL | {"cases": 20, "time_limit": 60}),
        (planted.greedy, {"guarantee": "1/k"}),
    ],
)
def test_the_sound_version_passes(function, options):
    report = check(function, save_to=None, **{"cases": 200} | options)
    assert report.ok, report
    assert report.subjects[0].passed == report.cases


@pytest.mark.parametrize(
    ("formulation", "rows", "bounds", "options"),
    [
        ("assignment-basic", "closest", {"lower": 0, "upper": 0}, {}),  # the ordering constraint as an equation
        ("assignment", "no_passing", {"lower": 0, "upper": 0}, {}),
        ("path", "at_most_k", {"upper": 1}, {}),
        ("path", "min_gap", {"upper": 0}, {"constraint": "min-gap"}),
    ],
)
def test_a_fault_in_one_of_our_formulations(monkeypatch, formulation, rows, bounds, options):
    add_rows = LinearModel.rows

    def altered(model, name, count, terms, *limits, **named):
        return add_rows(model, name, count, terms, *limits, **(bounds if name == rows else named))

    monkeypatch.setattr(LinearModel, "rows", altered)
    failure = caught(formulation=formulation, solver="highs", cases=12, **SMALL, **options)
    assert failure.subject == f"milp {formulation} highs"


def test_candidates_that_lose_an_optimum_under_constraints(monkeypatch):
    monkeypatch.setattr(candidates, "_stops", lambda problem, levels, step: levels)
    failure = caught(method="dp", constraint="min-gap", objective="welfare", **SMALL)
    assert failure.confirmed_by == ["every integer level"]
    assert any("brute-force" in note for note in failure.notes)  # it shares the fault, and the report says so


def test_a_fault_in_the_code_for_large_inputs(monkeypatch):
    def thinned(task, deadline):
        return fast.solve(task.replace(candidates=Levels.of(task.levels[:: 1 + (len(task.agents) > 12)])), deadline)

    monkeypatch.setattr(fast, "solve_as_if_large", thinned)
    options = {"family": "many-agents", "objective": "welfare", "max_agents": 20, "weights": False}
    assert len(caught(method="dp-large", cases=10, most_agents=13, largest=500, **options).instance["skill"]) == 13


def test_a_false_claim_of_infeasibility(monkeypatch):
    solve = fast.solve
    monkeypatch.setattr(fast, "solve", lambda task, *rest: Answer(None, True) if task.required else solve(task, *rest))
    assert caught(method="dp", constraint="require", cases=30, **SMALL).kind == "false-claim"


def test_a_frontier_that_misses_a_point(monkeypatch):
    monkeypatch.setattr(frontiers, "undominated", lambda gains: np.arange(len(gains)) == gains.sum(axis=1).argmax())
    assert caught(method="brute-force", **SMALL).kind == "wrong-frontier"


def test_a_curve_that_lags(monkeypatch):
    solve = curves.solve_with
    monkeypatch.setattr(curves, "solve_with", lambda problem, how: solve(problem.replace(k=min(problem.k, 1)), how))
    assert "curve" in caught(method="dp", **MAX_MIN, **SMALL).message


def test_ties_that_are_not_broken(monkeypatch):
    monkeypatch.setattr(pipeline, "break_ties", lambda search, task, optimum, *_: (optimum, True))
    assert "more welfare" in caught(method="brute-force", **MAX_MIN, **SMALL).message


def test_an_approximation_that_misses_its_guarantee(monkeypatch):
    monkeypatch.setattr(simultaneous, "solve", lambda task, deadline: Answer((), proved=False))
    assert caught(method="approx", only=["common-capacity", "k-at-least-groups"], cases=20).kind == "below-guarantee"


def test_a_bound_that_is_too_low(monkeypatch):
    def overconfident(task, deadline, solve=fptas.solve):
        answer = solve(task.replace(k=min(task.k, 1)), deadline)
        return answer if answer.targets is None else replace(answer, bound=task.value_of(answer.targets))

    monkeypatch.setattr(fptas, "solve", overconfident)
    assert "bound" in caught(method="fptas", guarantee=0, constraint="step", cases=40, **SMALL).message


def test_the_printed_fptas_is_refuted_without_the_corpus(tmp_path):
    options = {"only": "group-capacity", "corpus": False, "family": "far-reach", "cases": 150, "save_to": tmp_path}
    [failure] = check(method="fptas-printed", epsilon=0.1, guarantee=0.9, **options).failures
    instance = dict(failure.instance)
    k, people = instance.pop("k"), ft.Population(**instance)
    assert len(people) <= 4
    got = ft.solve(people, k, method="fptas-printed", epsilon=0.1, average=failure.case.average, **MAX_MIN).value
    assert got == failure.got < failure.expected * 0.9
    assert not replay(failure.path, method="fptas-printed").ok
    assert replay(failure.path, method="fptas").ok
    assert check(method="fptas-printed", **options).ok  # the table of methods promises nothing for it
