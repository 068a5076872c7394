"""Hard cases that every run starts with."""

from collections.abc import Sequence
from typing import Any

from ...model.constraints import Allow, MaxDisparity, MaxPerTarget, MinGap, MinImprovers, Require
from ...model.objectives import Objective
from .case import Agent, Case, Question

_MAX_MIN, _SIMULTANEOUS = Objective.MAX_MIN, Objective.SIMULTANEOUS


def _case(
    skill: Sequence[int],
    capacity: Sequence[int] | int,
    k: int,
    group: str = "",
    weight: Sequence[int] = (),
    **terms: Any,
) -> Case:
    capacities = [capacity] * len(skill) if isinstance(capacity, int) else capacity
    groups = map(int, group or "0" * len(skill))
    rows = zip(skill, capacities, groups, weight or [1] * len(skill), strict=True)
    return Case(tuple(map(Agent._make, rows)), k, **terms)


CORPUS = {
    "one agent": _case([3], 2, 1),
    "no agents": _case([], 1, 2, objective=_MAX_MIN),
    "no targets": _case([1, 2], 3, 0, "01", objective=_SIMULTANEOUS),
    "more targets than levels": _case([0, 4], [5, 2], 7),
    "nobody can move": _case([1, 5], 0, 2),
    "all agents equal": _case([4, 4, 4], 3, 2, "011", objective=_MAX_MIN, average=True),
    "a group that cannot improve": _case([0, 2, 6], [3, 0, 2], 1, "010", objective=_SIMULTANEOUS),
    "an agent on the best target": _case([0, 3], [3, 4], 2),
    "a target on a skill that is no reach": _case([0, 0, 3, 3], 4, 2),
    "the best first target is in no best pair": _case([0, 1, 3, 4], 4, 2),
    "fewer targets are better": _case([0, 4], [9, 1], 2),
    "plateau": _case([1, 2, 6, 7], [7, 3, 1, 1], 3),  # the optimum is 8, 8 and 9 for k = 1, 2 and 3
    "plateau, as a curve": _case([1, 2, 6, 7], [7, 3, 1, 1], 4, question=Question.CURVE),
    "decimals": _case([70, 70, 75, 80, -10, 30], 10, 2, decimals=2),  # in floats, 0.7 + 0.1 < 0.8
    "three eighths": _case([2, 11, 15, 26, 52, 78], 24, 2, "100110", [3, 5, 4, 5, 1, 5], objective=_SIMULTANEOUS),
    "unequal capacities": _case([11, 12, 3], [2, 100_000, 100_000], 2, "011", objective=_MAX_MIN),
    "interleaved groups": _case([0, 1, 2, 3, 4, 5], 2, 2, "010101", question=Question.FRONTIER),
    "more groups than targets": _case([0, 1, 2], 4, 1, "012", objective=_MAX_MIN),
    "off the candidates": _case([3, 6], 4, 2, constraints=(MinGap(5),)),  # {5, 10} beats every pair from T_p
    "an idle required level": _case([0, 1], 2, 2, constraints=(Require(9),)),
    "a required level that is not allowed": _case([0, 1], 2, 2, constraints=(Require(1), Allow([(2, 3)]))),
    "improvers at a cost in welfare": _case([0, 1, 1], [9, 1, 1], 1, constraints=(MinImprovers(3),)),
    "seats that nobody may pass": _case([0, 0, 1], 3, 2, constraints=(MaxPerTarget(2),)),
    "less improvement is fairer": _case([0, 9], [5, 2], 2, "01", constraints=(MaxDisparity(1),)),
}
