"""Scenarios and hedges, against their definitions in plain Python."""

import pickle
import random
from fractions import Fraction

import by_hand
import numpy as np
import pytest

import fairtargets as ft
from fairtargets import instances

FIVE = [0.8, 0.9, 1, 1.1, 1.2]
HEDGERS = ("dp", "dp-large", "brute-force", "path-highs", "assignment-cp-sat", "milp-large", "milp-boxes")


def at(problem, factor):
    people = problem.population
    capacity = [factor * own for own in people.capacity.tolist()]
    return problem.replace(population=ft.Population(people.skill, capacity, people.group, people.weight))


def hedged_scores(problem, factors, hedge):
    """The hedged value of each set of integer levels that is valid in every scenario."""
    widest, scenarios = at(problem, max(factors)), [at(problem, factor) for factor in factors]
    sets = by_hand.target_sets(widest.population, problem.k, [rule.level for rule in problem.rules(ft.Require)])
    people, labels = problem.population, problem.population.labels
    sizes = {label: sum(row[3] for row in by_hand.rows(people) if row[2] == label) for label in labels}

    def values(welfare):
        """The objective for each set, from each group's welfare under it."""
        if problem.objective == "welfare":
            return [sum(row.values()) for row in welfare]
        divisors = sizes if problem.average else dict.fromkeys(labels, 1)
        if problem.objective == "simultaneous":
            divisors = {label: max(row[label] for row in welfare) for label in labels}
        return [min((Fraction(row[g]) / d for g, d in divisors.items() if d), default=1) for row in welfare]

    welfare = [[by_hand.gains(scenario.population, targets) for targets in sets] for scenario in scenarios]
    valid = [[not one.broken(ft.evaluate(one.population, targets)) for targets in sets] for one in scenarios]
    if hedge == "mean":
        rows = zip(*welfare, strict=True)
        found = values([{g: Fraction(sum(row[g] for row in each), len(factors)) for g in labels} for each in rows])
    else:
        own = list(map(values, welfare))
        best = [max(np.array(row, object)[mask], default=0) for row, mask in zip(own, valid, strict=True)]
        shares = [[Fraction(value) / top for value in row] for row, top in zip(own, best, strict=True) if top]
        found = [min(each) for each in zip([1] * len(sets), *shares, strict=True)]
    return {tuple(one): value for one, value, *ok in zip(sets, found, *valid, strict=True) if all(ok)}


def random_hedge(seed):
    draw = random.Random(seed)
    n = draw.randint(1, 5)
    skill, capacity = [draw.randint(0, 6) for _ in range(n)], [2 * draw.randint(0, 2) for _ in range(n)]
    people = ft.Population(skill, capacity, draw.choices("AB", k=n), [draw.randint(1, 3) for _ in range(n)])
    rules = [by_hand.random_rule(draw, people) for _ in range(draw.randint(0, 2))]
    problem = ft.Problem(
        people,
        draw.randint(1, 2),
        objective=draw.choice(list(ft.Objective)),
        average=draw.random() < 0.4,
        constraints=rules,
    )
    return (
        problem,
        draw.choices([Fraction(1, 2), 1, Fraction(3, 2)], k=draw.randint(1, 3)),
        draw.choice(["mean", "share"]),
    )


def test_every_method_finds_the_hedged_optimum():
    statuses = set()
    for seed in range(60):
        problem, factors, hedge = random_hedge(seed)
        scores = hedged_scores(problem, factors, hedge)
        for engine in (by_hand.ENGINES[name] for name in HEDGERS if seed < 15 or name in HEDGERS[:3]):
            if not ft.METHODS[engine["method"]].refusal(problem):
                found = ft.solve(problem, scenarios=factors, hedge=hedge, **engine)
                assert found.status == ("optimal" if scores else "infeasible"), (seed, engine)
                assert found.value == max(scores.values(), default=None) == scores.get(tuple(found.targets))
                statuses.add(found.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("objective", list(ft.Objective))
def test_without_a_hedge_each_scenario_is_as_if_solved_alone(objective):
    problem = ft.Problem(instances.demo(), 3, objective=objective, min_improvers="60%")
    plain, found = ft.solve(problem), ft.solve(problem, scenarios=[1.2, 0.75, 1])
    assert (found.value, found.targets, found.hedge) == (plain.value, plain.targets, "none")
    for scenario, factor in zip(found.scenarios, (Fraction(6, 5), Fraction(3, 4), 1), strict=True):
        own = ft.evaluate(at(problem, factor), plain.targets)
        assert (scenario.factor, scenario.value, scenario.best) == (factor, own.value, own.best.value)
        assert (scenario.share, scenario.broken) == (own.share_of_best, own.broken)
    assert found.scenarios[1].broken == ["at least 72 improve"]
    assert {"factor", "value", "best", "share"} <= found.to_dict()["scenarios"][0].keys()


def test_a_hedged_solution_has_its_outcome_at_the_capacities_as_given():
    people = ft.Population([0, 0, 10], 5)
    found = ft.solve(people, 1, scenarios=[0.5, 1], hedge="share")
    assert (found.targets, found.value, found.welfare, found.resolution) == ([2.5], 0.5, 5, 0.1)
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()


def test_a_floor_binds_in_the_lowest_scenario():
    people = ft.Population([0, 3], 4)
    assert ft.solve(people, 1, min_improvers=2).status == "optimal"
    found = ft.solve(people, 1, min_improvers=2, scenarios=[1, 0.5], hedge="mean")
    assert (found.status, found.conflict.remedies) == ("infeasible", ["at most 1 can improve with 1 target"])
    assert "at 0.5 times the capacity" in found.notes[0]


@pytest.mark.parametrize("hedge", ["mean", "share"])
def test_data_too_fine_for_64_bits_is_hedged_on_one_grid(hedge):
    draw = np.random.default_rng(0)
    people = ft.Population(draw.normal(500, 90, 300), draw.uniform(20, 60, 300), weight=draw.uniform(1, 9, 300))
    found = ft.solve(people, 3, scenarios=[0.85, 1, 1.15], hedge=hedge, min_improvers="10%", cross_check=True)
    assert (found.status, found.confirmed, "rounded" in found.caveats) == ("optimal", True, True)
    assert all(scenario.share <= 1 for scenario in found.scenarios)


@pytest.mark.parametrize("hedge", ["none", "mean", "share"])
@pytest.mark.parametrize("objective", list(ft.Objective))
@pytest.mark.parametrize("people", [ft.Population([], 1), ft.Population([1, 2], 0), ft.Population([1, 2], [0, "1/3"])])
def test_nobody_and_next_to_nobody(people, objective, hedge):
    found = ft.solve(people, 2, objective=objective, scenarios=[0, 1], hedge=hedge)
    assert (found.status, found.scenarios[0].outcome.welfare) == ("optimal", 0)
    assert found.welfare == sum(people.capacity.tolist())


def test_a_share_of_unproved_optima_is_only_a_lower_bound():
    problem = ft.Problem(instances.demo(), 3, objective="max-min")
    found = ft.solve(problem, scenarios=FIVE, hedge="share", method="milp", time_limit=0)
    assert (found.status, found.bound, "scenario-unproved" in found.caveats) == ("feasible", 1, True)
    assert [scenario.best for scenario in found.scenarios] == [None] * 5
    assert found.value <= ft.evaluate(problem, found.targets, scenarios=FIVE, hedge="share").value


def test_a_gap_a_start_and_leximin_go_with_a_hedge():
    keywords = {"scenarios": FIVE, "hedge": "share"}
    best = ft.solve(instances.demo(), 3, **keywords)
    near = ft.solve(instances.demo(), 3, gap=0.2, start=[60, 70, 80], **keywords)
    assert 0.8 * near.bound <= near.value <= best.value <= near.bound
    assert ft.solve(instances.demo(), 3, ties="leximin", **keywords).value == best.value


@pytest.mark.parametrize("hedge", ["none", "mean", "share"])
@pytest.mark.parametrize("objective", list(ft.Objective))
def test_evaluate_measures_as_solve_does(objective, hedge):
    keywords = {"objective": objective, "scenarios": [0.8, 1.1], "hedge": hedge}
    best = ft.solve(instances.demo(), 2, **keywords)
    same = ft.evaluate(instances.demo(), best.targets, 2, **keywords)
    assert (same.status, same.value, same.share_of_best) == ("optimal", best.value, 1)
    assert same.to_dict()["scenarios"] == best.to_dict()["scenarios"]
    assert ft.evaluate(instances.demo(), [50, 90], **keywords).value < best.value


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"hedge": "mean"}, 'hedge="mean" needs scenarios='),
        ({"scenarios": []}, "lists no factor"),
        ({"scenarios": [1, -0.5]}, "0 or more, not -0.5"),
        ({"scenarios": [1, "x"]}, "each scenario must be a finite number"),
        ({"scenarios": range(101)}, "the limit is 100"),
        ({"scenarios": [1], "hedge": "worst"}, "unknown hedge"),
        ({"scenarios": [1], "hedge": "mean", "method": "networkx"}, 'method="networkx" cannot take hedge="mean"'),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ft.InputError, match=message):
        ft.solve(instances.demo(), 2, **keywords)
