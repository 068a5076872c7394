"""Branch and price against enumeration, the DP and the whole path model."""

import itertools
import random
from fractions import Fraction

import by_hand
import numpy as np
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.formulations.decomposition.cells import ABSENT, cells_of
from fairtargets.formulations.decomposition.network import PathNetwork
from fairtargets.formulations.decomposition.pricing import filtered, longest_paths
from fairtargets.formulations.linear_task import LinearTask
from fairtargets.model.limits import Deadline

ROUTE = "branch-and-price"
SIX = ft.Population([0.1234567, 1.7654321, 2.5, 3.1, 4.9999999, 5.2], 1.5, list("ababab"))


def surveyed(n, seed, individual=False):
    """Skills with seven decimals, and weights with five."""
    draw = np.random.default_rng(seed)
    group = draw.integers(0, 3, n)
    capacity = draw.uniform(20, 60, n).round(2) if individual else 40
    return ft.Population(
        (draw.normal(500, 90, n) + 20 * group).round(7), capacity, group, draw.gamma(2, 60, n).round(5)
    )


def linear_task_of(model, monkeypatch):
    seen = []
    with monkeypatch.context() as patch:
        patch.setattr("fairtargets.formulations.routes.solve", lambda task, *_: seen.append(LinearTask(task)))
        with pytest.raises(AttributeError):
            model.solve()
    return seen[0]


def signed_model(draw):
    """Rows of every kind of term, on enough levels that the sweep has several blocks and far tails."""
    n = draw.randint(8, 20)
    capacity = [draw.randint(1, 9) for _ in range(n)] if draw.random() < 0.6 else 6
    people = ft.Population(draw.choices(range(24), k=n), capacity, ["a", "b", *draw.choices("ab", k=n - 2)])
    terms = draw.choice([{}, {}, {"max_per_target": 4}, {"min_per_target": 2}, {"require": 12}, {"allow": [(3, 20)]}])
    model = ft.Model(people, 2, **terms)
    levels = model.levels

    def handle():
        level, group = draw.choice(levels), draw.choice(["a", "b", None])
        return draw.choice(
            [
                model.welfare(group),
                model.improvers(group),
                model.targets_between(level, level + 5),
                sum(model.take_up(other, group) for other in levels if level <= other <= level + 4),
                sum(model.takes(0, other) for other in levels if other <= level),
            ]
        )

    model.maximize(model.welfare() + draw.randint(-9, 9) * handle())
    for _ in range(4):
        model.add(draw.randint(-5, 5) * handle() + draw.randint(-5, 5) * handle() + 1 <= 0)
    return model


@pytest.mark.parametrize("seed", range(25))
def test_pricing_and_filtering_are_exact_for_multipliers_of_any_sign(seed, monkeypatch):
    draw = random.Random(seed)
    linear_task = linear_task_of(signed_model(draw), monkeypatch)
    network, task = PathNetwork(linear_task, cells_of(linear_task), Deadline()), linear_task.task
    multipliers = np.array([1.0, *(draw.uniform(-9, 9) for _ in range(network.row_count - 1))])
    sets = [targets for size in range(3) for targets in itertools.combinations(task.levels.tolist(), size)]
    paths = np.array([(*targets, ABSENT, ABSENT)[:2] for targets in sets if task.accepts(task.outcome(targets))])
    worth = np.array([network.activity(path) @ multipliers for path in paths])

    longest = longest_paths(network, network.whole_domain(), multipliers, Deadline())
    assert worth.max() <= longest.bound
    assert network.activity(longest.path) @ multipliers == pytest.approx(longest.bound, abs=1e-6)
    least = np.quantile(worth, 0.9)
    assert filtered(network, longest, least, Deadline()).holds(paths)[worth >= least].all()
    assert not filtered(network, longest, longest.bound + 1, Deadline()).holds(paths).any()


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"objective": "max-min", "average": True},
        {"objective": "simultaneous", "require": 500},
        {"max_per_target": 9000, "min_gap": 45},
        {"min_improvers": 53000, "allow": [(0, 480), (520, 900)]},
    ],
    ids=str,
)
@pytest.mark.parametrize("individual", [False, True])
def test_it_agrees_with_the_dp_on_seven_decimals_and_survey_weights(terms, individual):
    people = surveyed(600, 1, individual)
    by_milp, by_dp = (ft.solve(people, 4, method=method, explain=False, **terms) for method in ("milp", "dp"))
    assert by_milp.formulation == ROUTE
    assert (by_milp.status, by_milp.value, by_milp.welfare) == (by_dp.status, by_dp.value, by_dp.welfare)


def test_a_cap_on_disparity_is_proved_on_a_grid_of_many_millions():
    best = ft.solve(SIX, 2, max_disparity=0.1)
    assert (best.status, best.value) == ("optimal", 3.4308642)
    assert best.candidate_count > 50_000_000
    assert best.value >= ft.solve(SIX, 2, max_disparity=0.1, resolution=0.05, method="brute-force").value


@pytest.mark.parametrize("seed", range(12))
def test_targets_inside_wide_cells_with_a_gap(seed):
    draw = random.Random(seed)
    people = ft.Population(draw.sample(range(0, 40, 3), 5), draw.choices([7, 11, 16], k=5), list("ababa"))
    terms = {"max_disparity": draw.randint(0, 4), "min_gap": draw.choice([0, 5, 13]), "step": draw.choice([1, 1, 2])}
    best = ft.solve(people, 2, method="milp-large", **terms)
    assert (best.status, best.value) == ("optimal", by_hand.optimum(ft.Problem(people, 2, **terms)))


@pytest.mark.parametrize("seed", range(12))
def test_rules_for_every_level_forbid_the_right_arcs(seed):
    draw = random.Random(seed)
    people = ft.Population(draw.choices(range(22), k=14), draw.randint(3, 6), ["a", "b"] * 7)
    up, down, share = draw.randint(2, 7), draw.randint(3, 9), Fraction(draw.randint(0, 5), 10)
    model = ft.Model(people, 3, formulation=ROUTE)
    for level in model.levels:
        model.add(model.take_up(level, "a") >= share * model.take_up(level))
        if level < 10:
            model.add(model.is_open(level) <= model.targets_between(level + 1, level + up))
        if level > 16 and level % 2:
            model.add(model.is_open(level) <= model.targets_between(level - down, level - 1))

    def allowed(outcome):
        targets = outcome.targets
        return (
            all(row.by_group.get("a", 0) >= share * row.takers for row in outcome.take_up)
            and all(any(0 < b - a <= up for b in targets) for a in targets if a < 10)
            and all(any(0 < b - a <= down for a in targets) for b in targets if b > 16 and b % 2)
        )

    sets = (targets for size in range(4) for targets in itertools.combinations(model.levels, size))
    by_gain = sorted(sets, key=lambda targets: -sum(by_hand.gains(people, targets).values()))
    optimum = next(outcome for targets in by_gain if allowed(outcome := ft.evaluate(people, targets))).welfare
    best = model.solve()
    assert (best.status, best.value, allowed(best.outcome)) == ("optimal", optimum, True)


@pytest.mark.parametrize("solver", ["highs", "scip", "cp-sat", "pulp"])
def test_small_cores_go_to_the_chosen_solver(solver):
    problems = (by_hand.random_problem(seed, 1).replace(k=3, objective="max-min") for seed in range(400))
    solved = (ft.solve(problem, method="milp-large", solver=solver, ties="none", explain=False) for problem in problems)
    best = next(solution for solution in solved if solution.stats.get("cores"))
    assert best.value == by_hand.optimum(best.problem)
    assert f"with {solver} on small cores" in best.proof


def test_a_solver_that_is_not_there_is_refused_though_no_core_needs_it():
    with pytest.raises(ft.InputError, match="NO_SUCH"):
        ft.solve(SIX, 2, max_disparity=0.1, solver="pulp:NO_SUCH")


def test_the_bound_is_true_wherever_the_search_is_stopped(monkeypatch):
    problem = ft.Problem(surveyed(700, 2), 4, objective="max-min")
    optimum, statuses = ft.solve(problem).value, set()
    for checks in (1, 30, 100, 200, 300, 10**6):
        answers = iter([False] * checks)
        with monkeypatch.context() as patch:
            patch.setattr(Deadline, "passed", property(lambda _, answers=answers: next(answers, True)))
            result = ft.solve(problem, method="milp", ties="none")
        assert result.value <= optimum <= result.bound
        assert result.status != "optimal" or result.value == optimum
        statuses.add(result.status)
    assert statuses == {"feasible", "optimal"}


def test_a_whole_model_that_runs_out_of_time_gets_good_targets_from_a_coarse_solve(monkeypatch):
    from fairtargets.formulations.solvers import contract, worker

    monkeypatch.setattr(worker, "solve", lambda *_, **__: contract.SolverResult())
    monkeypatch.setattr("fairtargets.formulations.decomposition.search._LEAST_SECONDS", 100)
    model = ft.Model(instances.demo(), 3, formulation="path")
    model.add(model.improvers() >= 90)
    found = model.solve(time_limit=100)
    assert (found.status, "time limit" in found.proof) == ("feasible", True)
    assert found.value >= 0.98 * ft.solve(instances.demo(), 3, min_improvers=90).value


@pytest.mark.parametrize("formulation", ["path", "assignment", "assignment-basic"])
@pytest.mark.parametrize("terms", [{}, {"require": 2.5000001}], ids=str)
def test_a_refusal_names_a_step_that_fits(formulation, terms, monkeypatch):
    monkeypatch.setattr("fairtargets.model.limits.MODEL_TERMS", 50_000)
    with pytest.raises(ft.TooLargeError, match=r"(step|resolution)=\S+ fits") as refusal:
        ft.Model(SIX, 2, formulation=formulation, **terms).solve()
    keyword, step = refusal.value.way_out.split()[0].split("=")
    assert ft.Model(SIX, 2, formulation=formulation, **terms, **{keyword: step}).to_ortools().model


def test_too_many_layers_are_refused_with_a_step_that_fits(monkeypatch):
    monkeypatch.setattr("fairtargets.model.limits.LAYER_CELLS", 1000)
    people = surveyed(300, 3)
    with pytest.raises(ft.TooLargeError, match=r"targets × cells.*step=\S+ fits") as refusal:
        ft.solve(people, 5, formulation=ROUTE)
    assert (
        ft.solve(people, 5, formulation=ROUTE, step=refusal.value.way_out.split()[0].removeprefix("step=")).status
        == "optimal"
    )


def test_a_core_on_which_highs_fails_is_settled_by_branching():
    people = ft.Population([0, 18641350, 18641352, 18641353, 38641353], [18641351, 2, 2, 20000000, 1], [0, 0, 1, 2, 3])
    found = ft.solve(people, 3, objective="simultaneous", method="milp-large", ties="none")
    assert (found.status, found.value) == ("optimal", Fraction(1, 20000000))
