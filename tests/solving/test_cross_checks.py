"""A second method confirms a proof, or else contradicts it loudly."""

import json
import pickle
from fractions import Fraction

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import fast
from fairtargets.formulations import routes
from fairtargets.model.errors import too_large
from fairtargets.model.task import Answer, Stop
from fairtargets.solving import cross_checks
from fairtargets.verify import replay

FOUR = ft.Population([1, 2, 6, 7], [7, 3, 1, 1], list("abab"))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def one_target_short(monkeypatch, solve=fast.solve):
    monkeypatch.setattr(fast, "solve", lambda task, *rest: solve(task.replace(k=min(task.k, 1), start=None), *rest))


def names(solution):
    return [run.name for run in solution.cross_check]


def contradiction(solve, *arguments, **keywords):
    with pytest.raises(ft.ContradictionError) as caught:
        solve(*arguments, cross_check=True, **keywords)
    assert (caught.value.solution.status, caught.value.solution.bound) == ("feasible", None)
    assert not caught.value.solution.confirmed
    return caught.value


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, ["dp", "milp path highs"]),
        ({"method": "dp", "solver": "cp-sat"}, ["dp", "milp path cp-sat"]),
        ({"method": "milp", "objective": "simultaneous"}, ["milp path highs", "dp"]),
        ({"max_disparity": 2}, ["milp path highs", "milp branch-and-price scip"]),
        ({"budget": 2, "formulation": "branch-and-price"}, ["milp branch-and-price highs", "milp path scip"]),
        ({"budget": 2, "solver": "pulp"}, ["milp path pulp", "milp branch-and-price highs"]),
        ({"min_improvers": 5}, ["dp", "milp path highs"]),
        ({"scenarios": [0.5, 1], "hedge": "share"}, ["dp", "milp path highs"]),
    ],
)
def test_the_second_method_is_an_independent_one(keywords, expected):
    found = ft.solve(FOUR, 3, cross_check=True, **keywords)
    assert (names(found), found.confirmed) == (expected, True)
    for run in json.loads(found.to_json(), parse_float=Fraction)["cross_check"]:
        assert {"method", "solver", "status", "value", "bound", "seconds"} <= run.keys()
        assert run["status"] == found.status
    assert {run.value for run in found.cross_check} == {found.value}


def test_a_plain_solve_claims_no_confirmation():
    found = ft.solve(FOUR, 3)
    assert (found.confirmed, found.cross_check, "confirmed" in found.to_dict()) == (False, (), False)


def test_branch_and_price_is_confirmed_by_a_certificate_and_never_by_itself(monkeypatch):
    monkeypatch.setattr(cross_checks, "_WHOLE_LEVELS", 10)
    found = ft.solve(instances.demo(), 3, max_disparity=50, formulation="branch-and-price", cross_check=True)
    assert (names(found), found.confirmed) == (["milp branch-and-price highs", "certificate"], True)
    assert (found.certified.status, found.certified.path) == ("optimal", None)


def test_a_time_out_is_never_agreement(monkeypatch):
    best = ft.solve(FOUR, 3)
    ticks = best.outcome.ticks
    monkeypatch.setattr(routes, "solve", lambda *_: Answer(ticks, proved=False, bound=9, stop=Stop.TIME_LIMIT))
    found = ft.solve(FOUR, 3, cross_check=True)
    assert [(run.status, run.value) for run in found.cross_check] == [("optimal", 9), ("feasible", 9)]
    assert (found.status, found.confirmed) == ("optimal", False)


def test_an_approximation_is_not_confirmed():
    found = ft.solve(instances.demo(), 3, objective="simultaneous", method="approx", cross_check=True)
    assert (found.status, found.cross_check[1].status, found.confirmed) == ("feasible", "optimal", False)


def test_a_second_method_that_refuses_leaves_the_answer_unconfirmed(monkeypatch):
    def refuse(*_):
        raise too_large("it is huge", "shrink it")

    monkeypatch.setattr(routes, "solve", refuse)
    found = ft.solve(FOUR, 3, cross_check=True)
    assert (found.value, found.cross_check[1].status, found.confirmed) == (9, "unknown", False)
    assert "it is huge" in found.notes[0]


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize("keywords", [{}, {"objective": "simultaneous"}, {"scenarios": [1, 2], "hedge": "share"}])
def test_a_false_optimum_is_caught_saved_and_replayed(method, keywords, monkeypatch):
    people = ft.Population([0.5, 10, 20, 30], 1.25, list("abab"), [1, 2.5, 1, 1])
    truth = ft.solve(people, 4, step=0.25, **keywords)
    with monkeypatch.context() as patch:
        one_target_short(patch)
        error = contradiction(ft.solve, people, 4, step=0.25, method=method, **keywords)
        assert error.solution.value == truth.value
        assert f"verify --replay {error.path}" in str(pickle.loads(pickle.dumps(error)))
        [failure] = replay(error.path).failures
        assert failure.message == error.solution.contradiction
        assert "dp says" in str(failure)
    assert replay(error.path).ok


def test_a_false_infeasible_is_caught(monkeypatch):
    monkeypatch.setattr(fast, "solve", lambda *_: Answer(None, proved=True))
    error = contradiction(ft.solve, FOUR, 3, min_improvers=4, explain=False)
    assert str(error).startswith("dp says that no targets are valid, but milp path highs reaches 9")


def test_a_false_bound_is_caught_without_any_proof(monkeypatch):
    monkeypatch.setattr(fast, "solve", lambda *_: Answer((7,), proved=False, bound=8, stop=Stop.TIME_LIMIT))
    assert "no targets can beat 8" in str(contradiction(ft.solve, FOUR, 3))


def test_a_model_is_checked_and_saved_whole(monkeypatch):
    model = ft.Model(ft.Population([1.5, 2, 6, 7], [7, 3, 1, 1], list("abab")), 3, objective="max-min", average=True)
    slack = model.variable("slack", 0, 2.5, integer=False)
    model.add(model.take_up(5, "b") + model.takes(0, 8) + slack >= 2, "mixed")
    model.add(model.targets_between(None, 4) + model.is_open(7) == 1)
    model.minimize(slack / 3 - model.objective - model.improvers("a") - model.welfare("b") + 7)
    truth = model.solve(cross_check=True)
    assert (names(truth), truth.confirmed) == (["milp path highs", "milp branch-and-price scip"], True)

    def worse_on_highs(task, deadline, formulation, solver, *rest, solve=routes.solve):
        if solver.name == "highs":
            task = task.replace(k=1)
        return solve(task, deadline, formulation, solver, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(routes, "solve", worse_on_highs)
        error = contradiction(model.solve)
        assert f"reaches {truth.value} " in error.solution.contradiction
        assert replay(error.path).failures[0].message == error.solution.contradiction
    assert replay(error.path).ok
    with pytest.raises(ft.InputError, match="candidate= does not fit"):
        replay(error.path, len)


def test_a_contradiction_that_cannot_be_saved_is_still_raised(monkeypatch, tmp_path):
    (tmp_path / "fairtargets-failures").write_text("a file in the way")
    one_target_short(monkeypatch)
    error = contradiction(ft.solve, FOUR, 3)
    assert (error.path, "could not be saved" in str(error)) == (None, True)
