"""Where branch and price is slow, the solver gets turns at the whole model."""

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.formulations import handover
from fairtargets.formulations.solvers import contract, worker
from fairtargets.model.errors import SolverError


@pytest.fixture
def impatient(monkeypatch):
    """The solver's first turn comes at once, and is long enough on any machine."""
    monkeypatch.setattr(handover, "_SHORTEST_TURN", 0)
    monkeypatch.setattr(handover, "_LONGEST_FIRST_TURN", 1e-6)
    monkeypatch.setattr(handover, "_GROWTH", 10**8)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("time_limit", [None, 100])
def test_integer_variables_that_cannot_agree(time_limit):
    model = ft.Model(instances.generate("normal", 40, groups=2, capacity=12, seed=0), 10)
    model.add(model.improvers() == 2 * model.variable("x", 0, 1000, integer=True) + 1)
    model.add(model.improvers() == 2 * model.variable("y", 0, 1000, integer=True))
    found = model.solve(time_limit=time_limit, explain=False)
    assert (found.status, found.formulation) == ("infeasible", "path")


def test_a_tight_cap_on_disparity_with_many_targets():
    people = instances.generate("normal", 30, groups=2, capacity=12, seed=0)
    best = ft.solve(people, 12, max_disparity=0)
    assert (best.status, best.value, best.formulation) == ("optimal", 230, "path")
    assert "on the path formulation" in best.proof


@pytest.mark.usefixtures("impatient")
def test_many_rows_of_the_users_go_to_the_solver_after_a_coarse_solve():
    people = ft.Population([0, 3, 40, 44, 90, 91, 130], 4)
    model = ft.Model(people, 3)
    for level in model.levels:
        model.add(model.targets_between(level, level + 44) <= 1)
    best = model.solve()
    assert (best.status, best.formulation) == ("optimal", "path")
    assert best.value == ft.solve(people, 3, min_gap=45).value


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("fails", [False, True])
def test_branch_and_price_goes_on_if_the_solver_gets_nowhere(fails, monkeypatch):
    people, turns = instances.generate("normal", 60, groups=2, capacity=12, seed=1), []
    expected = ft.solve(people, 3, max_disparity=5, formulation="branch-and-price").value

    def fruitless(*_, **__):
        turns.append(None)
        if fails:
            raise SolverError("the solver failed")
        return contract.SolverResult()

    monkeypatch.setattr(worker, "solve", fruitless)
    best = ft.solve(people, 3, max_disparity=5)
    assert (best.status, best.value, best.formulation, len(turns)) == ("optimal", expected, "branch-and-price", 1)
