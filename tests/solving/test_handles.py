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
    x, y = model.variable("x", 0, 123_456_784, integer=True), model.variable("y", 123_456_780, 10**9, integer=True)
    model.maximize(model.objective + x - y)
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
        (lambda m: m.maximize(min(m.welfare("a"), m.welfare("b"))), "model.minimum"),
        (lambda m: m.add(abs(m.welfare("a") - m.welfare("b")) <= 1), "model.absolute"),
        (lambda m: m.add(m.welfare("a") / m.welfare() >= 0.4), r"x >= 0.4 \* y"),
        (lambda m: m.maximize(m.welfare() >= 1), "model.add"),
        (lambda m: m.add([m.welfare() >= 1, m.welfare()]), "takes comparisons"),
        (lambda m: m.add({"floor": m.welfare() >= 1}), "values"),
        (lambda m: m.add(m.welfare() >= 1, m.improvers() >= 1), "in a list"),
        (lambda m: m.add((m.welfare() >= 1) == (m.improvers() >= 1)), "cannot be compared"),
        (lambda m: m.add((m.welfare() >= 1) != (m.improvers() >= 1)), "cannot be compared"),
        (lambda m: m.add([(m.welfare() >= 1) == 1]), "cannot be compared"),
        (lambda m: m.add(np.int64(1) == (m.welfare() >= 1)), "cannot be compared"),
        (lambda m: m.add((m.welfare() >= 1) == m.is_open(5)), "cannot be compared"),
        (lambda m: m.add(m.is_open(5) == (m.welfare() >= 1)), "cannot be compared"),
        (lambda m: m.add((m.welfare() >= 1) <= (m.improvers() >= 1)), "cannot be compared"),
        (lambda m: m.add(sum([m.welfare() >= 1, m.improvers() >= 1]) >= 1), "added up"),
        (lambda m: m.add(m.welfare() >= 1, only_if=m.is_open(5) == 1), "x == 1 as x"),
        (lambda m: m.add(m.welfare() >= 1, only_if=m.improvers()), "always 0 or 1"),
        (lambda m: m.add(m.welfare() >= 1, only_if=m.is_open(5) / 2), "always 0 or 1"),
        (lambda m: m.add(m.welfare() >= 1, only_if=m.takes(0, 2) + m.takes(1, 3)), "always 0 or 1"),
        (lambda m: m.add(m.welfare() >= 1, only_if=m.variable("x", integer=False)), "always 0 or 1"),
        (lambda m: m.add(m.welfare() >= 1, only_if=ft.Model(FOUR, 1).is_open(5)), "another Model"),
        (lambda m: m.minimum([]), "at least one"),
        (lambda m: m.minimum({"1": m.welfare()}), "values"),
        (lambda m: m.add(m.absolute(copy.copy(m).variable("x")) <= 1), "copy of this Model"),
        (lambda m: m.solve().value_of(ft.Model(FOUR, 1).welfare()), "another Model"),
        (lambda m: m.solve().value_of(m.variable("late")), "not in the model when"),
        (lambda m: ft.solve(FOUR, 1).value_of(m.welfare()), "not from a Model"),
        (lambda m: m.add(ft.Model(FOUR, 1).is_open(5) == 1), "another Model"),
        (lambda m: m.maximize(m.welfare() + ft.Model(FOUR, 1).welfare()), "another Model"),
        (lambda m: m.to_cp_sat()[ft.Model(FOUR, 1).welfare()], "another Model"),
        (lambda m: m.add(copy.deepcopy(m).variable("x") <= 1), "copy of this Model"),
        (lambda m: m.variable("x", 0.2, 0.8), "integer=False"),
        (lambda m: m.targets_between(5, 2), "below its start"),
        (add_as_in_pulp, "model.add"),
    ],
)
def test_a_slip_is_refused_with_the_right_way(slip, advice):
    with pytest.raises(ft.InputError, match=advice):
        slip(ft.Model(FOUR, 1))


def test_the_minimum_over_groups_can_be_minimised():
    model = ft.Model(FOUR, 2, objective="max-min")
    model.add(model.improvers() >= 3)
    model.minimize(model.objective)
    assert model.solve().value == 1


def test_an_objective_that_is_changed_after_maximize_counts_once_it_is_passed_again():
    model = ft.Model(FOUR, 3)
    model.maximize(model.improvers())
    model.objective += 100
    with pytest.warns(UserWarning, match="call maximize or minimize again"):
        assert model.solve().value == 4
    model.maximize(model.objective)
    assert model.solve().value == 109


def test_a_variable_that_is_an_integer_by_default_says_so_unless_it_is_a_binary(recwarn):
    model = ft.Model(FOUR, 3)
    model.variable("binary"), model.variable("whole", 0, 2, integer=True), model.variable("any", 0, 2, integer=False)
    assert not recwarn
    with pytest.warns(UserWarning, match="'least' is an integer by default") as caught:
        least = model.variable("least", 0, 2.5)
    model.maximize(least)
    assert (model.solve().value, caught[0].filename) == (2, __file__)


def test_a_constraint_that_is_plain_false_says_so():
    model = ft.Model(FOUR, 3)
    with pytest.warns(UserWarning, match="plain False"):
        model.add(model.improvers == 2)
    assert model.solve().status == "infeasible"


def test_a_constraint_can_be_looked_for_in_a_list():
    model = ft.Model(FOUR, 3)
    one, other = model.welfare() >= 1, model.welfare() >= 1
    assert ([one, other].index(other), one in [other], one in {one}) == (1, False, True)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_has_rules_variables_and_an_objective_of_its_own(duplicate):
    model = ft.Model(FOUR, 3)
    twin = duplicate(model)
    twin.add(model.targets_between() <= twin.variable("x"))
    twin.objective += 100
    model.variable("x", 5, 5, integer=True)
    assert [(each.solve().value, each.solve().variables) for each in (model, twin)] == [(9, {"x": 5}), (108, {"x": 1})]


def test_arrays_broadcast_with_a_handle():
    model = ft.Model(FOUR, 3)
    best, welfare, numbers = model.solve(), model.welfare(), np.array([[1, 2]])
    results = [numbers * welfare, welfare * numbers, numbers + welfare, numbers - welfare, welfare - numbers]
    values = [list(map(best.value_of, result[0])) for result in [*results, welfare / numbers]]
    assert values == [[9, 18], [9, 18], [10, 11], [-8, -7], [8, 7], [9, 4.5]]
    model.add(np.array([20, 7]) >= welfare)
    assert model.solve().value == 7


@pytest.mark.parametrize("number", [0.1, -2.7, 1 / 3, 100.01, 1e-7, 3.3e20, 0.5])
def test_a_float32_means_the_same_however_it_is_multiplied(number):
    welfare, factors = ft.Model(FOUR, 3).welfare(), np.array([number], np.float32)
    handles = np.array([welfare])
    products = [
        factors @ [welfare],
        handles @ factors,
        np.dot(factors, handles),
        *factors * handles,
        *factors * welfare,
    ]
    expected = Fraction(str(factors[0]))
    assert [list(product.terms.values()) for product in [factors[0] * welfare, *products]] == [[expected]] * 6


@pytest.mark.parametrize("number", [2.0**-30, 12345 / 1024, 2.0**60, 0.100000001])
def test_another_float_is_not_taken_for_a_float32(number):
    assert list((number * ft.Model(FOUR, 3).welfare()).terms.values()) == [Fraction(f"{number:.15g}")]


def test_a_sum_shares_its_terms_and_changes_no_earlier_one():
    model = ft.Model(FOUR, 3)
    two = model.is_open(2) + model.is_open(3)
    longer, other = two + model.is_open(4), two - model.is_open(3)
    assert [len(total.terms) for total in (two, longer, other, longer + longer, longer - longer)] == [2, 3, 1, 3, 0]
    assert longer._shared is two._shared  # which is what makes `sum` linear


def test_a_model_pickles_with_its_handles():
    model = ft.Model(FOUR, 3)
    count = sum(map(model.is_open, model.levels))
    model.add(count <= model.variable("most", 0, 2, integer=True))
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
