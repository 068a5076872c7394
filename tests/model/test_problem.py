import json

import by_hand
import pytest

import fairtargets as ft
from fairtargets.model.exact import to_json

PEOPLE = ft.Population([0, 1, 4, 4], 3, list("aabb"))


@pytest.mark.parametrize(
    ("holds", "breaks"),
    [
        (ft.Require(3), ft.Require(4)),
        (ft.Allow([(0, 3), "6:6"]), ft.Allow([(0, 5.9)])),
        (ft.Step(1.5), ft.Step(2)),
        (ft.MinGap(3), ft.MinGap(3.1)),
        (ft.MinImprovers(4), ft.MinImprovers(5)),
        (ft.GroupFloor("a", 5), ft.GroupFloor("b", 5)),
        (ft.GroupImprovers("a", 2), ft.GroupImprovers("a", 2.5)),
        (ft.MaxPerTarget(2), ft.MaxPerTarget(1)),
        (ft.MinPerTarget(2), ft.MinPerTarget(3)),
        (ft.MaxDisparity(1), ft.MaxDisparity(0.9)),
        (ft.Budget(5, {"5:9": 4}), ft.Budget(5, {6: 4}, default_cost=2)),
    ],
    ids=str,
)
def test_each_constraint_judges_an_outcome(holds, breaks):
    outcome = ft.evaluate(PEOPLE, [3, 6])
    assert ft.Problem(PEOPLE, 2, constraints=[holds, breaks]).broken(outcome) == [str(breaks)]


def test_keywords_state_the_same_rules_as_objects():
    problem = ft.Problem(PEOPLE, 2, require=3, allow=["1:9"], group_floor=["a=2"], group_improvers=1, min_gap=2)
    assert set(problem.constraints) == {
        *(ft.Require(3), ft.Allow([(1, 9)]), ft.GroupFloor("a", 2), ft.MinGap(2)),
        *(ft.GroupImprovers("a", 1), ft.GroupImprovers("b", 1)),
    }


def test_a_problem_survives_json():
    for seed in range(100):
        problem = by_hand.random_problem(seed, rules=3)
        copy = ft.Problem.from_dict(problem.population, json.loads(to_json(problem.to_dict())))
        assert (copy.k, copy.objective, copy.constraints) == (problem.k, problem.objective, problem.constraints)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"k": -1}, "k must be 0 or more"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"objective": "maxmin"}, "choose from welfare, max-min, simultaneous"),
        ({"min_improver": 1}, "unknown keyword 'min_improver'; the nearest are min_improvers"),
        ({"group_floor": {"c": 1}}, "unknown group 'c'"),
        ({"step": 0}, "step must be above 0"),
        ({"allow": [(5, 3)]}, "must not end below its start"),
        ({"cost": {3: 1}}, "without a budget"),
        ({"budget": 1, "cost": {(1, 4): 1, 4: 2}}, "level 4 has two costs"),
        ({"constraints": ["step"]}, "not a built-in constraint"),
    ],
)
def test_a_bad_problem_names_the_cause(terms, message):
    with pytest.raises(ft.InputError, match=message):
        ft.Problem(PEOPLE, **{"k": 2} | terms)
