"""The sound scheme keeps 1 - ε under any capacities. The printed one needs a common capacity."""

import random
from fractions import Fraction

import pytest
from paper_cases import PLACEMENTS, WHOLE_SCALE, Case, alpha, highest, small_case

import fairtargets as ft
from fairtargets.instances import example, generate

EPSILONS = [Fraction(1, 10**9), Fraction(1, 10), Fraction(1, 2), Fraction(9, 10)]


def wide_case(seed, capacities):
    """Values far above the number of agents, so that rounding matters. `capacities(draw)` is one group's range."""
    draw = random.Random(seed)
    ranges = {label: capacities(draw) for label in "ABCD"[: draw.randint(2, 4)]}
    span = draw.choice(list(ranges.values()))[-1] * 2
    rows = [
        (draw.randint(0, span), draw.choice(own), label, draw.choice([1, 1, 7]))
        for label, own in ranges.items()
        for _ in range(draw.randint(1, 3))
    ]
    return Case(rows, draw.randint(1, 3))


CAPACITIES = {
    "common": lambda draw: [10**6],
    "by-group": lambda draw: [draw.choice([2, 1000, 10**6])],
    "individual": lambda draw: range(1, 10**4),
    "huge": lambda draw: range(10**14, 10**15),
}


def check(found, best, epsilon):
    assert found.status in ("feasible", "optimal")
    assert (1 - epsilon) * best <= found.value <= best <= found.bound


@pytest.mark.parametrize("capacities", CAPACITIES)
def test_guarantee_under_any_capacities(capacities):
    cases, inexact = [wide_case(seed, CAPACITIES[capacities]) for seed in range(40)], 0
    assert {case.k < len(case.labels) for case in cases} == {True, False}
    for case in cases:
        best = max(min(case.welfare(targets)) for targets in case.target_sets(case.paper_levels))
        for epsilon in EPSILONS:
            found = ft.solve(case.people, case.k, objective="max-min", method="fptas", epsilon=epsilon)
            check(found, best, epsilon)
            assert found.value == min(case.welfare(found.targets))
            inexact += found.value < best
    assert inexact, "no case was rounded enough to test the guarantee"


def test_guarantee_per_head_and_for_the_simultaneous_factor():
    settings = {"method": "fptas", "epsilon": Fraction(1, 4)}
    for case in (wide_case(seed, CAPACITIES["individual"]) for seed in range(30)):
        target_sets = case.target_sets(case.paper_levels)
        best = max(min(case.welfare(targets, average=True)) for targets in target_sets)
        check(ft.solve(case.people, case.k, objective="max-min", average=True, **settings), best, Fraction(1, 4))
        outcomes = set(map(case.welfare, target_sets))
        alone = highest(outcomes)
        best = max(alpha(welfare, alone) for welfare in outcomes)
        check(ft.solve(case.people, case.k, objective="simultaneous", **settings), best, Fraction(1, 4))


@pytest.mark.parametrize("rule", PLACEMENTS)
def test_guarantee_under_rules_of_placement(rule):
    terms, obeys = PLACEMENTS[rule]
    for case in map(small_case, range(25)):
        best = max(map(min, map(case.welfare, filter(obeys, case.target_sets(WHOLE_SCALE)))), default=None)
        found = ft.solve(case.people, case.k, objective="max-min", method="fptas", epsilon=0.5, **terms)
        if best is None:
            assert found.status == "infeasible"
        else:
            check(found, best, Fraction(1, 2))
            assert obeys(found.targets)


@pytest.mark.parametrize(("groups", "n", "by_frontier"), [(2, 80, True), (6, 120, False)])
def test_guarantee_beyond_brute_force(groups, n, by_frontier):
    problem = ft.Problem(generate(n=n, groups=groups), 6, objective="max-min")
    found = ft.solve(problem, method="fptas", epsilon=0.1)
    check(found, ft.solve(problem).value, Fraction(1, 10))
    assert ("points" in found.stats) == by_frontier


def test_printed_rule_holds_under_a_common_capacity():
    for case in (wide_case(seed, CAPACITIES["common"]) for seed in range(40)):
        best = max(min(case.welfare(targets)) for targets in case.target_sets(case.paper_levels))
        found = ft.solve(case.people, case.k, objective="max-min", method="fptas-printed", epsilon=0.5)
        check(found, best, Fraction(1, 2) if case.k >= len(case.labels) else 0)


def test_printed_rule_fails_under_unequal_capacities():
    problem = example("unequal-capacities")
    values = [ft.solve(problem, method=method, epsilon=0.1).value for method in ("fptas-printed", "fptas", "dp")]
    assert values == [1, 2, 2]


@pytest.mark.parametrize("method", ["fptas", "fptas-printed"])
@pytest.mark.parametrize(
    ("people", "k"),
    [
        (ft.Population([], 1), 2),
        (ft.Population([], 1), 0),
        (ft.Population([1, 2], 3, ["A", "B"]), 0),
        (ft.Population([1, 2], [3, 0], ["A", "B"]), 2),
    ],
)
def test_an_optimum_of_zero(people, k, method):
    found = ft.solve(people, k, objective="max-min", method=method)
    assert found.value == 0


@pytest.mark.parametrize("epsilon", [0, 1, -0.1, "nan"])
def test_bad_epsilon(epsilon):
    with pytest.raises(ft.InputError, match="epsilon must be"):
        ft.solve(example("unequal-capacities"), method="fptas", epsilon=epsilon)
