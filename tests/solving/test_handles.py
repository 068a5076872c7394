"""A `Model`'s handles and objective: each use works as it is meant, or is refused with the right way."""

import copy
import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import fairtargets as ft

FOUR = ft.Population([1, 2, 6, 7], [7, 3, 1, 1], list("abab"))
ROUTES = [(None, "highs"), ("path", "scip"), ("assignment", "pulp"), ("branch-and-price", "highs")]
every_route = pytest.mark.parametrize(("formulation", "solver"), ROUTES)


@every_route
@pytest.mark.parametrize("penalty", [10**3, 10**6, 10**9])
def test_a_big_penalty_on_a_continuous_slack_hides_no_better_targets(formulation, solver, penalty):
    draw = random.Random(3)
    people = ft.Population([draw.randrange(2000) / 100 for _ in range(10)], 3, list("ababababab"))
    levels = sorted({skill + 3 for skill in people.skill})
    model = ft.Model(people, 2, levels=levels, formulation=formulation)
    slack = model.variable("slack", 0, 10, integer=False)
    model.add(model.improvers() + slack >= 1)
    model.maximize(model.welfare("a") + 5 * model.welfare("b") - penalty * slack)
    outcomes = [ft.evaluate(people, pair).groups for pair in itertools.combinations(levels, 2)]
    best = model.solve(solver=solver)
    assert (best.status, best.variables) == ("optimal", {"slack": 0})
    assert best.value == max(groups["a"].welfare + 5 * groups["b"].welfare for groups in outcomes)


@every_route
def test_large_variables_that_cancel(formulation, solver):
    model = ft.Model(FOUR, 3, formulation=formulation)
    model.maximize(model.objective + model.variable("x", 0, 123_456_784) - model.variable("y", 123_456_780, 10**9))
    best = model.solve(solver=solver)
    assert (best.status, best.value, best.bound) == ("optimal", 13, 13)


@every_route
def test_continuous_variables_are_exact(formulation, solver):
    model = ft.Model(FOUR, 3, formulation=formulation)
    x, y = (model.variable(name, 0, 100, integer=False) for name in "xy")
    model.add(3 * x + 4 * y <= model.welfare() + 1)
    model.add(x == y)
    model.maximize(x)
    best = model.solve(solver=solver)
    assert (best.status, best.variables) == ("optimal", {"x": Fraction(10, 7), "y": Fraction(10, 7)})


@every_route
def test_minimize(formulation, solver):
    model = ft.Model(FOUR, 4, formulation=formulation)
    model.add(model.improvers() >= 4)
    model.minimize(model.targets_between() + 10)
    best = model.solve(solver=solver)
    assert (best.status, best.value, best.bound, len(best.targets)) == ("optimal", 13, 13, 3)
    assert best.to_dict()["minimizes"]
    stopped = model.solve(time_limit=0, start=[2, 3, 7, 8])
    assert (stopped.status, stopped.value, stopped.bound, stopped.gap) == ("feasible", 14, 10, 0.4)


@every_route
def test_targets_between_and_take_up_by_group(formulation, solver):
    model = ft.Model(FOUR, 3, formulation=formulation)
    model.add(model.targets_between(6.5, 100) <= 1)
    model.add(model.targets_between(None, 1.9) + model.targets_between(4.2, 4.8) == 0)
    model.add(model.take_up(5, "b") >= 1)
    model.add(model.take_up(5, "a") <= 0)
    best = model.solve(solver=solver)
    assert (best.value, best.targets[:2]) == (5, [2, 5])


def test_assigning_the_objective_takes_effect_each_time():
    model = ft.Model(FOUR, 3)
    model.objective -= sum(map(model.is_open, model.levels))
    model.objective -= model.targets_between()
    assert (model.solve().value, model.solve().objective) == (6, "custom")


def test_numpy_booleans_are_coefficients():
    model = ft.Model(FOUR, 3)
    high = np.array(model.levels) > 6
    model.add(sum(flag * model.is_open(level) for flag, level in zip(high, model.levels, strict=True)) <= 0)
    assert model.solve().value == 7


def assign_after_maximize(model):
    model.maximize(model.improvers())
    model.objective -= model.is_open(5)


def add_as_in_pulp(model):
    model += model.is_open(5) == 1


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda m: m.add(any(m.is_open(level) for level in (4, 5))), r"sum\(handles\) >= 1"),
        (lambda m: m.add(not m.is_open(5)), "1 - x"),
        (lambda m: m.add(~m.is_open(5)), "1 - x"),
        (lambda m: m.add(m.is_open(4) | m.is_open(5)), "truth value"),
        (lambda m: m.add(bool(m.takes(0, 2) * 0)), "truth value"),
        (lambda m: m.add(m.welfare() >= 1 or m.improvers() >= 1), "binary variable"),
        (lambda m: m.add(m.is_open(4) != m.is_open(5)), r"x \+ y == 1"),
        (lambda m: m.add(m.improvers() < 3), "count <= 2"),
        (lambda m: m.maximize(min(m.welfare("a"), m.welfare("b"))), "at most each"),
        (lambda m: m.add(abs(m.welfare("a") - m.welfare("b")) <= 1), "two constraints"),
        (lambda m: m.add(m.welfare("a") / m.welfare() >= 0.4), r"x >= 0.4 \* y"),
        (lambda m: m.maximize(m.welfare() >= 1), "model.add"),
        (lambda m: m.add([m.welfare() >= 1]), "one comparison"),
        (lambda m: m.add(ft.Model(FOUR, 1).is_open(5) == 1), "another Model"),
        (lambda m: m.maximize(m.welfare() + ft.Model(FOUR, 1).welfare()), "another Model"),
        (lambda m: m.to_cp_sat()[ft.Model(FOUR, 1).welfare()], "another Model"),
        (lambda m: m.add(copy.deepcopy(m).variable("x") <= 1), "copy of this Model"),
        (lambda m: m.variable("x", 0.2, 0.8), "integer=False"),
        (lambda m: m.targets_between(5, 2), "below its start"),
        (assign_after_maximize, "call maximize or minimize again"),
        (add_as_in_pulp, "model.add"),
    ],
)
def test_a_slip_is_refused_with_the_right_way(slip, advice):
    with pytest.raises(ft.InputError, match=advice):
        slip(ft.Model(FOUR, 1))


def test_the_minimum_over_groups_cannot_be_minimised():
    model = ft.Model(FOUR, 2, objective="max-min")
    with pytest.raises(ft.InputError, match="only be maximised"):
        model.minimize(model.objective)


def test_a_sum_shares_its_terms_and_changes_no_earlier_one():
    model = ft.Model(FOUR, 3)
    two = model.is_open(2) + model.is_open(3)
    longer, other = two + model.is_open(4), two - model.is_open(3)
    assert [len(total.terms) for total in (two, longer, other, longer + longer, longer - longer)] == [2, 3, 1, 3, 0]
    assert longer._shared is two._shared  # which is what makes `sum` linear


def test_a_model_pickles_with_its_handles():
    model = ft.Model(FOUR, 3)
    count = sum(map(model.is_open, model.levels))
    model.add(count <= model.variable("most", 0, 2))
    twin, twins_count = pickle.loads(pickle.dumps((model, count)))
    assert twin.solve().value == model.solve().value == 8
    twin.add(twins_count == 0)
    assert (twin.solve().value, twin.solve().objective, model.solve().value) == (0, "welfare", 8)


def test_the_levels_of_a_fine_grid_are_never_listed():
    model = ft.Model(ft.Population([0.0000001, 5], 1.5), 2, require=7.25)
    levels = model.levels
    assert (len(levels), levels[0], levels[-2:]) == (65_000_000, 0.0000002, [6.5, 7.25])
    assert (1.2345678 in levels, 1.23456789 in levels, 7 in levels, "x" in levels) == (True, False, False, False)
    assert levels[levels.index(3)] == 3
    assert list(itertools.islice(levels, 2)) == levels[:2]
    model.add(model.is_open(1.2345678) == 1)
    assert model.solve().targets == [1.2345678, 7.25]


def test_a_few_levels_are_a_list():
    assert ft.Model(FOUR, 1).levels == [2, 3, 4, 5, 6, 7, 8]
