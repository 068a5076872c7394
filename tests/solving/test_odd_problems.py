"""A tiny gap with a huge k, and fairness among thousands of groups."""

import itertools
import random

import pytest

import fairtargets as ft

MANY = ft.Population([number % 97 for number in range(4000)], 10, [number % 2000 for number in range(4000)])


def test_a_tiny_gap_with_a_huge_k_makes_few_candidates():
    best = ft.solve(ft.Population([50, 55, 80, 84], 10), 10**6, min_gap="0.00001")
    assert (best.status, best.value) == ("optimal", 31)
    assert best.candidate_count < 20


def test_a_chain_of_gaps_goes_on_while_each_target_has_a_taker():
    assert ft.solve(ft.Population([2, 9, 13], [5, 3, 3]), 3, min_gap=5).targets == [6, 11, 16]


def test_a_chain_of_gaps_starts_at_a_required_level_that_nobody_takes():
    assert ft.solve(ft.Population([0], 10), 2, min_gap=5, require=[12]).targets == [7, 12]


@pytest.mark.parametrize("seed", range(10))
def test_short_chains_of_gaps_lose_no_optimum(seed):
    rng = random.Random(seed)
    people = ft.Population(rng.choices(range(10), k=6), rng.choices(range(1, 6), k=6))
    gap, required = rng.randint(2, 4), rng.sample(range(1, 15), seed % 2)
    sets = (targets for size in range(5) for targets in itertools.combinations(range(1, 15), size))
    valid = [t for t in sets if set(required) <= set(t) and all(b - a >= gap for a, b in itertools.pairwise(t))]
    best = max(ft.evaluate(people, targets).welfare for targets in valid)
    assert ft.solve(people, 4, min_gap=gap, require=required).value == best


def test_fairness_among_hundreds_of_groups_needs_no_time_limit():
    draw = random.Random(0)
    people = ft.Population([draw.randrange(30) for _ in range(1800)], 10, [row % 600 for row in range(1800)])
    assert ft.solve(people, 2, objective="simultaneous").value == 0
    assert ft.solve(people, 1, objective="max-min", method="brute-force").value == 0
    assert [point.value for point in ft.curve(people, 3, objective="max-min").points] == [0, 0, 0, 4]


def test_thousands_of_groups_with_a_time_limit_or_for_welfare():
    fair = ft.solve(MANY, 3, objective="max-min", time_limit=0.2)
    assert fair.value == min(group.welfare for group in ft.evaluate(MANY, fair.targets).groups.values()) <= fair.bound
    assert ft.solve(MANY, 3).status == "optimal"
