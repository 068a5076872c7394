import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import by_hand
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.formulations import refine
from fairtargets.formulations.solvers import Solver, contract, worker
from fairtargets.model.limits import Deadline
from fairtargets.solving.tasks import make_task

SEATS_AND_GAP = [ft.MaxPerTarget(4), ft.MinGap(2)]
PLATEAU = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])


@pytest.mark.parametrize("engine", by_hand.MILPS.values(), ids=by_hand.MILPS)
def test_full_precision_floats_are_solved_exactly(engine):
    people = instances.generate(n=12, groups=2, capacity=(30, 120), decimals=None)
    for objective in ft.Objective:
        best = ft.solve(people, 3, objective=objective, **engine)
        assert (best.status, best.value) == ("optimal", ft.solve(people, 3, objective=objective).value)


@pytest.mark.parametrize("engine", by_hand.MILPS.values(), ids=by_hand.MILPS)
@pytest.mark.parametrize(
    ("columns", "k", "terms", "optimum"),
    [
        (([0, 4, 1, 5, 3], [5, 2, 3, 3, 1], [0, 0, 0, 1, 0]), 4, {}, "9/4"),
        (
            ([9, 19, 2, 1, 1, 7, 6], [2, 1, 29, 8, 9, 2, 12], [0, 1, 1, 1, 0, 0, 1], [7, 6, 6, 1, 5, 5, 2]),
            3,
            {},
            "64/17",
        ),
        (([1, 3, 3, 6, 4, 0], [6, 6, 6, 2, 2, 4], [1, 0, 2, 2, 2, 1]), 3, {"constraints": SEATS_AND_GAP}, "7/3"),
    ],
)
def test_instances_on_which_scips_presolve_loses_the_optimum(engine, columns, k, terms, optimum):
    best = ft.solve(ft.Population(*columns), k, objective="max-min", average=True, ties="none", **terms, **engine)
    assert (best.status, best.value) == ("optimal", Fraction(optimum))


@pytest.mark.parametrize("engine", by_hand.MILPS.values(), ids=by_hand.MILPS)
def test_instances_whose_numbers_trouble_a_solver(engine):
    people = ft.Population([0, 0, 2127777777], [10**7, 4883333332, 5 * 10**9])
    assert ft.solve(people, 2, group_floor={"all": 1}, **engine).value == 7638888887
    people = ft.Population([0, 1, 370, 370, 556], [926, 93, 93, 200, 381], [0, 2, 2, 2, 1], [1, 1, 2, 1, 1])
    assert ft.solve(people, 2, objective="simultaneous", ties="none", **engine).value == 0.5


def lp_bounds(problem, *formulations):
    task = make_task(problem)
    return [float(refine.lp_bound(task, Deadline(), name, Solver())) for name in formulations]


def test_only_the_basic_assignment_model_has_a_weak_relaxation():
    problem = ft.Problem(instances.generate(n=100), 6)
    path, tight, basic = lp_bounds(problem, "path", "assignment", "assignment-basic")
    assert ft.solve(problem).value == pytest.approx(path) == tight
    assert basic > 1.05 * path


@pytest.mark.parametrize("family", instances.FAMILIES)
@pytest.mark.parametrize("capacity", [80, (10, 200)])
@pytest.mark.parametrize("objective", ["welfare", "max-min"])
def test_the_assignment_relaxation_equals_that_of_the_path(family, capacity, objective):
    people = instances.generate(family, 24, groups=3, capacity=capacity)
    path, assignment = lp_bounds(ft.Problem(people, 3, objective=objective), "path", "assignment")
    assert assignment == pytest.approx(path)


def test_a_milp_gets_no_help_from_the_dp():
    script = (
        "import sys, fairtargets as ft\n"
        "ft.solve(ft.Population([1, 2, 6], 3, list('aba')), 2, objective='simultaneous', method='milp')\n"
        "print([name for name in sys.modules if name.startswith('fairtargets.dp')])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_solvers_word_is_not_taken_without_its_bound(monkeypatch):
    honest = worker.solve

    def without_targets(*arguments, **keywords):
        report = honest(*arguments, **keywords)
        return (
            replace(report, values=0 * report.values)
            if report.values is not None
            else replace(report, infeasible=False)
        )

    monkeypatch.setattr(worker, "solve", without_targets)
    result = ft.solve(PLATEAU, 3, formulation="path")
    assert (result.status, result.bound) == ("feasible", 9)
    result = ft.solve(PLATEAU, 3, method="milp")
    assert (result.status, result.value, result.proof.split(",")[0]) == ("optimal", 9, "Proved by branch and price")


def test_a_proof_that_rests_on_a_solvers_bound_names_the_solver(monkeypatch):
    """The solver gives the optimum as its bound, but no targets. Branch and price finds them, with a weaker bound."""
    honest, problem = worker.solve, ft.Problem(instances.generate(n=20, groups=3, seed=1), 2, objective="max-min")
    monkeypatch.setattr(worker, "solve", lambda *given, **named: replace(honest(*given, **named), values=None))
    result = ft.solve(problem, method="milp", ties="none")
    assert (result.status, result.value, result.stats["columns"] > 0) == ("optimal", ft.solve(problem).value, True)
    assert result.proof.startswith("Proved by HiGHS on the path formulation, within its floating-point tolerances")


def test_branch_and_price_does_not_confirm_itself_under_the_name_of_the_whole_model(monkeypatch):
    monkeypatch.setattr(worker, "solve", lambda *_, **__: contract.SolverResult(finished=True))
    model = ft.Model(PLATEAU, 3, formulation="branch-and-price")
    model.add(model.improvers() >= 2)
    first, second, certificate = model.solve(cross_check=True).cross_check
    assert (first.formulation, second.formulation, certificate.status) == (*["branch-and-price"] * 2, "optimal")
