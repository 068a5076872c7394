"""Limits as people state them: ranges with one end, and percentages."""

import json
import math

import pytest

import fairtargets as ft
from fairtargets import instances

PEOPLE = ft.Population([0, 1, 90, 95, 100], 10, list("aabbb"), [1, 1, 1, 1, 2.5])


@pytest.mark.parametrize("method", ["dp", "milp", "dp-reference"])
@pytest.mark.parametrize(
    ("one_end", "both"),
    [
        (":100", (-50, 100)),
        ((None, 100), (-50, 100)),
        ([(-math.inf, 100)], (-50, 100)),
        ("97:", (97, 500)),
        ([(97, None)], (97, 500)),
        ([":5", " 105 : "], [(-50, 5), (105, 500)]),
        (":-7", (-50, -7)),
        ("1000:", (1000, 2000)),
    ],
)
def test_a_range_with_one_end_is_one_with_a_far_end(one_end, both, method):
    found = ft.solve(PEOPLE, 2, allow=one_end, method=method)
    assert (found.status, found.value) == ("optimal", ft.solve(PEOPLE, 2, allow=both).value)
    assert instances.from_dict(json.loads(found.problem.to_json()) | {"skill": [], "capacity": 1}).constraints == (
        found.problem.constraints
    )


def test_a_ceiling_binds_required_levels_and_a_models_grid():
    assert str(ft.solve(PEOPLE, 2, allow=":100", require=101).conflict).endswith(
        "101 is a target; targets are at most 100."
    )
    assert ft.Model(PEOPLE, 2, allow=":100").solve().targets == [10, 100]


@pytest.mark.parametrize(
    ("keywords", "rules"),
    [
        ({"min_improvers": "60%"}, [ft.MinImprovers(3.9)]),
        ({"min_improvers": " 33.3 % "}, [ft.MinImprovers(2.2)]),
        ({"constraints": [ft.MinImprovers("100%")]}, [ft.MinImprovers(6.5)]),
        ({"group_improvers": "50%"}, [ft.GroupImprovers("a", 1), ft.GroupImprovers("b", 2.3)]),
        ({"group_improvers": ["b=10%"]}, [ft.GroupImprovers("b", 0.5)]),
        ({"group_improvers": {"a": "100%", "b": 1}}, [ft.GroupImprovers("a", 2), ft.GroupImprovers("b", 1)]),
        ({"max_per_target": "50%", "min_per_target": "1%"}, [ft.MaxPerTarget(3.2), ft.MinPerTarget(0.1)]),
    ],
)
def test_a_percentage_becomes_the_weight_that_means_the_same(keywords, rules):
    assert list(ft.Problem(PEOPLE, 2, **keywords).constraints) == rules


def test_a_record_with_a_percentage_stands_alone():
    rule = ft.MinImprovers("30%")
    assert (str(rule), rule.to_dict()["limit"], rule == ft.MinImprovers(30)) == ("at least 30% improve", "30%", False)
    assert [rule.holds(ft.evaluate(PEOPLE, targets)) for targets in ([5], [1])] == [True, False]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"allow": ":"}, "needs a start or an end"),
        ({"allow": (None, None)}, "needs a start or an end"),
        ({"allow": (math.nan, 5)}, "not a missing value"),
        ({"allow": (math.inf, 5)}, "must be a finite number"),
        ({"min_improvers": "101%"}, "at most 100%"),
        ({"min_improvers": "-1%"}, "0 or more"),
        ({"min_improvers": "%"}, "must be a finite number"),
        ({"min_gap": "5%"}, "cannot be a percentage"),
        ({"group_floor": {"a": "5%"}}, "cannot be a percentage"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ft.InputError, match=message):
        ft.Problem(PEOPLE, 2, **keywords)
