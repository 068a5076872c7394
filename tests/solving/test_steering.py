"""`gap`, `start` and `on_progress`."""

import pytest

import fairtargets as ft
from fairtargets import instances

FOUR = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])
ENGINES = [{"method": "dp"}, {"formulation": "path"}, {"formulation": "branch-and-price"}, {"method": "brute-force"}]


@pytest.fixture(scope="module")
def hard():
    problem = ft.Problem(instances.generate("chain", n=60, groups=4, seed=1), 5, objective="max-min")
    return problem, ft.solve(problem).value


@pytest.mark.parametrize("engine", ENGINES[:3], ids=str)
def test_a_gap_stops_the_search_and_is_no_proof(hard, engine):
    problem, optimum = hard
    result = ft.solve(problem, gap=0.5, **engine)
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.5
    assert result.value <= optimum <= result.bound
    assert "gap" in result.proof


@pytest.mark.parametrize("gap", [-0.1, 1, "wide"])
def test_a_gap_is_a_share(gap):
    with pytest.raises(ft.InputError, match="gap"):
        ft.solve(FOUR, 2, gap=gap)


@pytest.mark.parametrize("engine", ENGINES, ids=str)
@pytest.mark.parametrize("start", [[5, 8], [4.5], [], [5, 7, 8], [-50, 1000]])
def test_a_start_changes_no_optimum(engine, start):
    best = ft.solve(FOUR, 3, start=start, **engine)
    assert (best.status, best.value, best.notes) == ("optimal", 9, ())


@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_with_no_time_the_start_comes_back(hard, engine):
    problem = hard[0].replace(k=3, constraints=[ft.GroupImprovers("A", 2)])
    best = ft.solve(problem)
    assert ft.solve(problem, start=best.targets, time_limit=0, **engine).value == best.value


@pytest.mark.parametrize(
    ("terms", "start", "note"),
    [
        ({"min_gap": 4}, [5, 8], "targets are at least 4 apart"),
        ({}, [4, 5, 8], "at most 2 targets"),
        ({"levels": [4, 7]}, [8], "8 is not among the candidate levels"),
        ({"resolution": 3}, [8], "8 is not among the candidate levels"),
    ],
)
def test_a_start_that_breaks_a_rule_is_named_and_left(terms, start, note):
    for solve in (lambda **how: ft.solve(FOUR, 2, **terms, **how), ft.Model(FOUR, 2, **terms).solve):
        found = solve(start=start)
        assert (found.status, found.value) == ("optimal", solve().value)
        assert note in found.notes[0]


def test_a_start_that_breaks_a_users_rule_is_named():
    model = ft.Model(FOUR, 2)
    model.add(model.improvers() >= 1)
    model.add(model.is_open(8) == 0, "not eight")
    assert "not eight" in model.solve(start=[5, 8]).notes[0]
    assert model.solve(start=[5, 7], time_limit=0).targets == [5, 7]


@pytest.mark.parametrize("engine", [ENGINES[0], ENGINES[2]], ids=str)
def test_progress_closes_in_on_the_optimum_in_the_users_units(engine):
    people = instances.generate(n=80, groups=3, capacity=(30, 120), decimals=1)
    seen = []
    best = ft.solve(people, 4, objective="max-min", average=True, on_progress=lambda *now: seen.append(now), **engine)
    values, bounds = ([figure for figure in figures if figure is not None] for figures in zip(*seen, strict=True))
    assert (values, bounds) == (sorted(values), sorted(bounds, reverse=True))
    assert values[-1] == best.value <= bounds[-1]
