"""`minimum`, `maximum`, `absolute`, `only_if` and `value_of`, against every target set."""

import functools
import itertools
import pickle
from fractions import Fraction

import pytest

import fairtargets as ft
from fairtargets.formulations.linear_task import LinearTask
from fairtargets.solving.search_options import SearchOptions
from fairtargets.solving.solve import solve_with
from fairtargets.solving.stored_problems import restored_problem, stored_problem
from fairtargets.solving.tasks import make_task

SKILL, CAPACITY, GROUP = [0, 1, 1, 4, 6, 5], [4, 2, 4, 2, 2, 2], list("abcabc")
PEOPLE = ft.Population(SKILL, CAPACITY, GROUP)
ROUTES = [("path", "highs"), ("path", "cp-sat"), ("assignment", "pulp"), ("branch-and-price", "scip")]
every_route = pytest.mark.parametrize(("formulation", "solver"), ROUTES)

# Each is a function of the three helpers and of the groups' welfare, so that it takes numbers as well as handles.
FIGURES = [
    lambda least, most, size, a, b, c: least([a, b, c / 3]),
    lambda least, most, size, a, b, c: most([a - 1, 2 * b, c]) - 2 * least([a, c, 3]),
    lambda least, most, size, a, b, c: size(size(a - b) - least([c, 2]) - Fraction(1, 2)),
]


def outcomes(model, people=PEOPLE):
    sets = (targets for size in range(model.problem.k + 1) for targets in itertools.combinations(model.levels, size))
    return [ft.evaluate(people, targets) for targets in sets]


def in_numbers(figure, outcome):
    return figure(min, max, abs, *(Fraction(group.welfare) for group in outcome.groups.values()))


def in_handles(figure, model):
    return figure(model.minimum, model.maximum, model.absolute, *map(model.welfare, "abc"))


def binaries(model):
    return len(LinearTask(make_task(model.solve().whole_problem)).variables)


@every_route
@pytest.mark.parametrize("figure", FIGURES)
def test_a_helper_is_exact_whichever_way_it_is_pushed(figure, formulation, solver):
    model = ft.Model(PEOPLE, 2, formulation=formulation, min_improvers=3)
    helper = in_handles(figure, model)
    valid = [outcome for outcome in outcomes(model) if outcome.improvers >= 3]
    values = sorted({in_numbers(figure, outcome) for outcome in valid})
    for aim, expected in ((model.maximize, values[-1]), (model.minimize, values[0])):
        aim(helper)
        best = model.solve(solver=solver)
        assert (best.status, best.value, best.value_of(helper)) == ("optimal", expected, expected)
    model.add(helper == values[1])
    model.maximize(model.welfare())
    most = max(outcome.welfare for outcome in valid if in_numbers(figure, outcome) == values[1])
    assert model.solve(solver=solver).value == most


def test_binaries_are_added_only_where_the_direction_needs_them():
    model = ft.Model(PEOPLE, 2)
    welfare = [model.welfare(label) for label in "abc"]
    model.maximize(model.minimum(welfare) - model.maximum(*welfare))
    model.add(model.absolute(welfare[0] - welfare[1]) <= 3)
    model.add(welfare[0] == 2, only_if=[model.is_open(4), 1 - sum(model.takes(0, level) for level in model.levels)])
    assert binaries(model) == 0
    model.add(model.absolute(welfare[0] - welfare[1]) >= 1)
    assert binaries(model) == 1


@every_route
def test_rules_that_hold_only_if_a_binary_is_1(formulation, solver):
    model = ft.Model(PEOPLE, 2, formulation=formulation)
    either, high = model.variable("either"), model.minimum(model.targets_between(6, None), 1)
    model.add([model.welfare("a") >= 5, model.improvers("b") == 0], only_if=either)
    model.add(model.welfare("b") >= 4, only_if=1 - either)
    model.add((model.welfare(label) <= 3 for label in "ac"), only_if=[high, model.takes(1, 3)])

    def is_valid(outcome):
        a, b, c = (group.welfare for group in outcome.groups.values())
        is_capped = 3 in outcome.targets and 2 not in outcome.targets and outcome.targets[-1] >= 6
        return ((a >= 5 and b == 0) or b >= 4) and not (is_capped and max(a, c) > 3)

    assert model.solve(solver=solver).value == max(outcome.welfare for outcome in filter(is_valid, outcomes(model)))


def test_a_conflict_names_rules_with_helpers_and_those_under_one_name_as_one():
    model = ft.Model(PEOPLE, 2)
    model.add([model.is_open(4) == 1, model.improvers() >= 1], "keep 4")
    model.add([model.improvers() <= 6, model.maximum(map(model.welfare, "abc")) <= 0], only_if=model.is_open(4))
    model.add(model.improvers() >= 0)
    assert list(map(str, model.solve().conflict.constraints)) == ["keep 4", "constraint 3"]


def test_a_running_maximum_is_one_helper():
    model = ft.Model(PEOPLE, 2)
    model.minimize(functools.reduce(model.maximum, [model.welfare() - n for n in range(300)]) - 2 * model.welfare())
    assert model.solve().value == -ft.solve(PEOPLE, 2).value


@pytest.mark.parametrize("hedge", ["mean", "share"])
def test_a_rule_with_helpers_holds_in_every_scenario(hedge):
    model = ft.Model(PEOPLE, 2, scenarios=[1, 2], hedge=hedge)
    spread = model.absolute(model.welfare("a") - model.welfare("c"))
    model.add(spread >= 2, only_if=model.minimum(model.improvers("b"), 1))
    model.add(spread <= 3)
    best = model.solve()

    def plans(factor):
        """For each target set, its welfare; None if it is not valid."""
        for outcome in outcomes(model, ft.Population(SKILL, [factor * each for each in CAPACITY], GROUP)):
            a, b, c = (group.welfare for group in outcome.groups.values())
            yield outcome.welfare if 2 * bool(b) <= abs(a - c) <= 3 else None

    low, high = list(plans(1)), list(plans(2))
    most = [max(filter(None, each)) for each in (low, high)]
    valid = [pair for pair in zip(low, high, strict=True) if None not in pair]
    shares, means = [min(map(Fraction, pair, most)) for pair in valid], [Fraction(sum(pair), 2) for pair in valid]
    assert (best.status, best.value) == ("optimal", max(means if hedge == "mean" else shares))
    for each in best.scenarios:
        assert each.value_of(spread) == abs(each.outcome.groups["a"].welfare - each.outcome.groups["c"].welfare)


def test_the_value_of_every_kind_of_handle():
    model = ft.Model(PEOPLE, 2, objective="max-min", average=True, require=[3, 7])
    model.add(3 * (x := model.variable("x", 0, 9, integer=False)) == model.welfare())
    handles = [model.is_open(3), model.targets_between(2.5, 3.5), model.take_up(3, "c"), model.takes(3, 7), x]
    best = pickle.loads(pickle.dumps(model.solve()))
    values = [best.value_of(each) for each in [*handles, model.improvers("b"), model.objective, 4]]
    assert values == [1, 1, 1, 0, Fraction(10, 3), 2, 1.5, 4]
    model.add(x == 0)
    with pytest.raises(ft.InputError, match="no valid targets"):
        model.solve().value_of(x)


def test_a_stored_model_keeps_its_helpers():
    model = ft.Model(PEOPLE, 2, objective="max-min")
    model.add(model.absolute(model.objective - model.variable("x")) >= 2, only_if=model.takes(0, 4))
    model.minimize(in_handles(FIGURES[1], model))
    best = model.solve()
    stored = stored_problem(best.whole_problem)
    assert stored_problem(restored_problem(stored)) == stored
    assert solve_with(restored_problem(stored), SearchOptions()).value == best.value
