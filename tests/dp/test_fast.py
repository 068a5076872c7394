"""The fast DP at sizes that brute force cannot reach."""

import itertools
import random

import numpy as np
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import lagrangian, welfare
from fairtargets.dp.pareto import undominated

CAPACITIES = pytest.mark.parametrize("capacity", [80, (30, 120)], ids=["common", "individual"])


@CAPACITIES
@pytest.mark.parametrize("family", instances.FAMILIES)
def test_kernels_match_the_printed_recurrence(family, capacity):
    for seed, decimals in enumerate([0, 1, None]):
        people = instances.generate(family, 150, capacity=capacity, seed=seed, decimals=decimals)
        for k in (2, 5, 12):
            assert ft.solve(people, k, method="dp-large").value == ft.solve(people, k, method="dp-reference").value


@CAPACITIES
def test_kernels_match_the_table_under_placement_rules(capacity):
    for seed in range(12):
        people = instances.generate(n=100, groups=2, capacity=capacity, seed=seed)
        rules = [ft.MinGap(70 + seed), ft.Require(400 + 9 * seed), ft.Allow(["0:380", "395:900"]), ft.MinImprovers(70)]
        problem = ft.Problem(people, 5, constraints=random.Random(seed).sample(rules, 2))
        assert ft.solve(problem, method="dp-large").value == ft.solve(problem, method="dp").value


@CAPACITIES
@pytest.mark.parametrize(
    "terms",
    [
        {"objective": "max-min"},
        {"objective": "simultaneous"},
        {"min_improvers": 21},
        {"objective": "max-min", "average": True},
    ],
    ids=str,
)
def test_the_search_matches_the_printed_recurrences(capacity, terms):
    for seed in range(4):
        problem = ft.Problem(instances.generate(n=26, groups=3, capacity=capacity, seed=seed), 4, **terms)
        values = {ft.solve(problem, method=method).value for method in ("dp", "dp-large", "dp-reference")}
        assert len(values) == 1


@CAPACITIES
@pytest.mark.parametrize(
    "terms",
    [{}, {"require": 500}, {"require": -500}, {"require": [300, 475.5, 610]}, {"require": [420, 530], "min_gap": 35}],
    ids=str,
)
def test_the_lagrangian_alone_proves_what_the_layers_find(capacity, terms, monkeypatch):
    people = instances.generate(n=20_000, capacity=capacity, decimals=None)
    with monkeypatch.context() as patch:
        patch.setattr(lagrangian, "narrow", lambda *arguments: None)
        by_layers = ft.solve(people, 10, **terms)

    layers = welfare._layers

    def layers_of_a_sample_only(graph, operator):
        assert len(graph.skill) < 10_000
        return layers(graph, operator)

    monkeypatch.setattr(welfare, "_layers", layers_of_a_sample_only)
    by_penalty = ft.solve(people, 10, **terms)
    assert (by_penalty.status, by_penalty.value) == ("optimal", by_layers.value)


@pytest.mark.parametrize("common", [True, False])
def test_the_lagrangian_matches_the_table_with_required_levels(common):
    draw, statuses = random.Random(5), set()
    for _ in range(250):
        skills = [draw.randrange(40) for _ in range(draw.randint(1, 14))]
        people = ft.Population(skills, draw.randint(1, 9) if common else [draw.randint(0, 12) for _ in skills])
        terms = {"require": draw.sample(range(-3, 52), draw.randint(1, 4)), "min_gap": draw.choice([None, 2, 5])}
        k = draw.choice([3, 4, 5, 7, 99])
        large, table = (ft.solve(people, k, method=method, explain=False, **terms) for method in ("dp-large", "dp"))
        assert (large.status, large.value) == (table.status, table.value)
        statuses.add(table.status)
    assert statuses == {"optimal", "infeasible"}


@CAPACITIES
def test_kernels_match_the_milp_under_limits_on_seats(capacity):
    for seed in range(12):
        people = instances.generate(n=80, groups=2, capacity=capacity, seed=seed)
        rules = [ft.MaxPerTarget(10 + seed), ft.MinPerTarget(4 + seed), ft.Require(480), ft.MinGap(90)]
        problem = ft.Problem(people, 4, constraints=[rules[seed % 2], random.Random(seed).choice(rules)])
        assert ft.solve(problem, method="dp-large").value == ft.solve(problem, method="milp").value


def test_many_plateaus_defeat_any_penalty_but_not_the_dp():
    copies = 60
    people = ft.Population([skill + 20 * i for i in range(copies) for skill in (1, 2, 6, 7)], [7, 3, 1, 1] * copies)
    for extra in (1, 2, 7):
        assert ft.solve(people, copies + extra, method="dp-large").value == 8 * copies + extra // 2


@pytest.mark.parametrize(("rows", "columns", "base"), [(20, 3, 0), (120, 1, 0), (120, 3, 2**60), (60, 260, 0)])
def test_dominance_is_exact(rows, columns, base):
    vectors = np.random.default_rng(0).integers(0, 5, (rows, min(columns, 3)))[:, np.arange(columns) % 3] + base
    beaten = {
        j
        for i, j in itertools.permutations(range(rows), 2)
        if (vectors[i] >= vectors[j]).all() and (i < j or (vectors[i] > vectors[j]).any())
    }
    assert set(np.flatnonzero(~undominated(vectors))) == beaten
