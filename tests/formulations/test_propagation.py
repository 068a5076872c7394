"""Bound propagation against enumeration, with and without the rest of branch and price."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from random_tasks import assert_optimal, random_task

import fairtargets as ft
from fairtargets.formulations import rational, routes
from fairtargets.formulations.decomposition.cells import ABSENT, cells_of
from fairtargets.formulations.decomposition.propagation import ranges
from fairtargets.formulations.decomposition.propagation.rows import Relaxation
from fairtargets.formulations.decomposition.settings import AS_IF_MANY_GROUPS
from fairtargets.formulations.linear_task import LinearTask
from fairtargets.formulations.solvers import Solver, contract, worker
from fairtargets.model.expressions import Variable, improvers, targets_between, weighted_sum, welfare
from fairtargets.model.figures import Figures
from fairtargets.model.limits import Deadline
from fairtargets.model.task import OwnRows
from fairtargets.solving import methods
from fairtargets.verify import check

BOXES_ALONE = replace(AS_IF_MANY_GROUPS, head_start=1500)  # enough for nearly any tiny case


def schools(count, size, seed, decimals=1):
    draw = np.random.default_rng(seed)
    school = np.repeat(np.arange(count), draw.integers(size // 2, size * 2, count))
    skill = (draw.normal(50, 5, count)[school] + draw.normal(0, 9, len(school))).round(decimals)
    return ft.Population(skill, 8, school, draw.gamma(2, 60, len(school)).round(5) if decimals > 5 else None)


def means_in(model):
    groups = ft.evaluate(model.problem.population, []).groups
    return [model.welfare(label) / Fraction(str(group.size)) for label, group in groups.items()]


@pytest.mark.parametrize("seed", range(40))
def test_a_row_of_any_signs_is_bounded_and_narrowed_exactly(seed):
    draw, task = random.Random(seed), random_task(seed, kinds=())
    groups, levels = [None, *range(len(task.agents.labels))], [*task.levels.tolist(), ABSENT]
    handles = [welfare(draw.choice(groups)), welfare(), improvers(draw.choice(groups)), targets_between(3, 6)]
    total = weighted_sum((handle, draw.randint(-3, 3)) for handle in handles)
    linear_task = LinearTask(task.replace(own=OwnRows(objective=total)))
    relaxation, k = Relaxation(linear_task, cells_of(linear_task), Deadline()), linear_task.task.most_targets
    amounts, passes = relaxation.amounts, ranges.Passes.empty(k)
    low, high = np.sort([sorted(draw.sample(levels, k)) for _ in range(2)], axis=0)

    def amount(path):
        outcome = task.outcome(tuple(tick for tick in path if tick < ABSENT))
        return Figures(outcome).value_of(total) / relaxation.exact[0].rate

    inside = itertools.product(*([tick for tick in levels if a <= tick <= b] for a, b in zip(low, high, strict=True)))
    paths = {
        path: amount(path) for path in inside if all(a < b or b == ABSENT == a for a, b in itertools.pairwise(path))
    }
    assert all(ranges.amount_at(amounts, 0, np.array(path)) == worth for path, worth in paths.items())

    ranges.enter_box(amounts, 0, low, high, passes)
    most, need = ranges.forward(amounts, 0, passes), int(draw.choice(list(paths.values())))
    assert most >= max(paths.values())
    assert most == max(paths.values()) or (high[:-1] >= low[1:]).any()  # only the order of targets is relaxed
    ranges.backward(amounts, 0, passes, need, low, high)
    assert all(((low <= path) & (path <= high)).all() for path, worth in paths.items() if worth >= need)


def test_random_tasks_by_boxes_alone():
    for seed in range(100):
        task = random_task(seed)
        answer = routes.solve(task, Deadline(), "branch-and-price", Solver(), BOXES_ALONE)
        assert_optimal(task, answer)
        assert not (answer.stats.get("boxes") and answer.stats["columns"])


def test_random_tasks_by_boxes_and_columns_in_turn():
    both = 0
    for seed in range(100, 150):
        task = random_task(seed)
        answer = routes.solve(task, Deadline(), "branch-and-price", Solver(), AS_IF_MANY_GROUPS)
        assert_optimal(task, answer)
        both += bool(answer.stats.get("boxes") and answer.stats["columns"])
    assert both >= 10


def test_random_models_by_boxes_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(methods.FORCED, "milp-boxes", BOXES_ALONE)
    report = check(method="milp-boxes", solver="highs", family="custom-models", cases=40, seed=3, corpus=False)
    assert report.ok, report
    assert report.subjects[0].passed == report.coverage["custom model"] > 35


@pytest.mark.parametrize("terms", [{}, {"min_gap": 9}, {"require": 45}, {"max_per_target": 150}], ids=str)
def test_many_groups_are_proved_as_by_the_dp(terms):
    problem = ft.Problem(schools(30, 16, seed=1, decimals=0), 3, objective="max-min", average=True, **terms)
    by_milp, by_dp = (ft.solve(problem, method=method) for method in ("milp", "dp"))
    assert (by_milp.status, by_milp.value, by_milp.welfare) == ("optimal", by_dp.value, by_dp.welfare)
    assert by_milp.stats["boxes"]


def test_a_solver_that_runs_out_of_time_is_not_credited_with_the_proof_of_propagation(monkeypatch):
    problem = ft.Problem(schools(30, 16, seed=1, decimals=0), 3, objective="max-min", average=True)
    monkeypatch.setattr(worker, "solve", lambda *_, **__: contract.SolverResult())
    monkeypatch.setattr("fairtargets.formulations.decomposition.search._LEAST_SECONDS", 100)
    found = ft.solve(problem, formulation="path", solver="cp-sat", time_limit=100, ties="none")
    assert (found.status, found.value, "time limit" in found.proof) == ("feasible", ft.solve(problem).value, True)


def test_a_plateau_of_ties_is_not_listed_though_floats_cannot_see_a_tick():
    """One school decides the value, and billions of target sets give it the same welfare."""
    people = schools(12, 6, seed=2, decimals=7)
    model = ft.Model(people, 4)
    line = model.variable("line", 0, 8, integer=False)
    for mean in means_in(model):
        model.add(mean >= line)
    model.maximize(line)
    best, by_dp = model.solve(time_limit=60), ft.solve(people, 4, objective="max-min", average=True)
    assert (best.status, float(best.value), best.stats["columns"]) == ("optimal", float(by_dp.value), 0)


@pytest.mark.parametrize("aim", ["worst five", "count", "welfare with a count"])
def test_a_model_with_a_variable_for_each_group(aim):
    people, levels = schools(25, 10, seed=3), range(36, 72, 2)
    model = ft.Model(people, 3, levels=levels)
    if aim == "worst five":
        line = model.variable("line", 0, 8, integer=False)
        short = [model.variable(f"short {number}", 0, 8, integer=False) for number in range(25)]
        for shortfall, mean in zip(short, means_in(model), strict=True):
            model.add(shortfall >= line - mean)
        model.maximize(line - sum(short) / 5)
    else:
        served = [model.variable(f"served {number}") for number in range(25)]
        for is_served, mean in zip(served, means_in(model), strict=True):
            model.add(mean >= 2 * is_served)
        model.maximize(sum(served)) if aim == "count" else model.add(sum(served) >= 22)

    def worth(targets):
        outcome = ft.evaluate(people, targets)
        means = sorted(Fraction(str(group.welfare)) / group.size for group in outcome.groups.values())
        count = sum(mean >= 2 for mean in means)
        return {"worst five": sum(means[:5]) / 5, "count": count}.get(aim, outcome.welfare * (count >= 22))

    best = model.solve()
    assert (best.status, best.stats["columns"]) == ("optimal", 0)
    assert float(best.value) == float(max(map(worth, itertools.combinations(levels, 3))))


def test_every_bound_on_the_way_to_a_gap_is_true():
    problem = ft.Problem(schools(40, 20, seed=4, decimals=2), 4, objective="max-min", average=True)
    optimum, bounds = ft.solve(problem, method="milp", ties="none").value, []
    found = ft.solve(problem, method="milp", ties="none", gap=0.05, on_progress=lambda _, bound: bounds.append(bound))
    assert 0.95 * optimum <= found.value <= optimum <= min(bounds) <= found.value / 0.95


@pytest.mark.parametrize("seed", range(60))
def test_rows_that_share_one_variable_are_solved_as_by_the_simplex_method(seed):
    draw = random.Random(seed)
    shared, *own = variables = [Variable(str(n), draw.randint(-6, 0), draw.randint(0, 6), False) for n in range(6)]
    factors = [-3, -1, Fraction(1, 2), 2]
    rows = [
        rational.Inequality({shared: draw.choice(factors), each: draw.choice(factors)}, draw.randint(-3, 6))
        for each in own
    ]
    bounds, costs = {v: (v.lower, v.upper) for v in variables}, {v: draw.randint(-3, 3) for v in variables}
    quick, slow = rational._along_shared(shared, bounds, costs, rows), rational._dual_simplex(bounds, costs, rows)
    assert (quick is None) == (slow is None)
    if quick is not None:
        assert sum(costs[v] * quick[v] for v in variables) == sum(costs[v] * slow[v] for v in variables)
        assert all(v.lower <= quick[v] <= v.upper for v in variables)
        assert all(sum(x * quick[v] for v, x in row.coefficients.items()) <= row.limit for row in rows)
