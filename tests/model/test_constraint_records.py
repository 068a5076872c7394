"""A constraint's record is the one source of its flag, keyword, JSON form and scaling."""

from fractions import Fraction
from random import Random

import pytest

import fairtargets as ft
from fairtargets.cli.dispatch import build_parser
from fairtargets.model.constraints import KINDS, OPTIONS, ConstraintTerms, constraint_from_dict
from fairtargets.verify.cases.case import Agent, Case
from fairtargets.verify.cases.random_rules import with_random_rules

CASE = Case((Agent(0, 3, 0, 1), Agent(2, 5, 1, 1), Agent(6, 2, 0, 1)), 2)


def test_the_typed_keywords_are_those_of_the_records():
    assert list(ConstraintTerms.__annotations__) == [option.keyword for option in OPTIONS]


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.flag)
def test_each_option_is_a_flag(option):
    args = build_parser().parse_args(["solve", "file", f"--{option.flag}", "1", f"--{option.flag}", "2"])
    assert getattr(args, option.keyword) == (["1", "2"] if option.repeatable else "2")


@pytest.mark.parametrize("flag", KINDS)
def test_each_kind_is_public_can_be_drawn_and_survives_its_dict(flag):
    rule = with_random_rules(Random(0), CASE, [flag]).constraints[0]
    assert type(rule) is KINDS[flag] is getattr(ft, KINDS[flag].__name__)
    assert constraint_from_dict(rule.to_dict()) == rule


@pytest.mark.parametrize(
    ("rule", "in_total", "per_head"),
    [
        (ft.MinImprovers(6), 2, 2),
        (ft.GroupImprovers("a", 6), 2, 2),
        (ft.MaxPerTarget(6), 2, 2),
        (ft.MinPerTarget(6), 2, 2),
        (ft.GroupFloor("a", 6), 2, 6),
        (ft.MaxDisparity(6), 2, 6),
        (ft.MinGap(6), 6, 6),
        (ft.Budget(6, {1: 2}), 6, 6),
    ],
    ids=str,
)
def test_only_limits_that_grow_with_the_people_are_scaled(rule, in_total, per_head):
    for average, limit in ((False, in_total), (True, per_head)):
        assert rule.scaled(Fraction(1, 3), average).to_dict() == rule.to_dict() | {"limit": limit}
