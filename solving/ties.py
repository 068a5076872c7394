"""Choose among targets that are equally fair."""

import math
from typing import TypeVar

from ..model import limits
from ..model.exact import Exact
from ..model.goal import TOTAL_WELFARE, Goal, Term
from ..model.options import option
from ..model.problem import Choice
from ..model.task import KeptGoal, Search, Targets, Task
from .preparation import goal_of

Item = TypeVar("Item")


class Ties(Choice):
    WELFARE = "welfare"  # the most total welfare, so that no other targets are better for every group
    LEXIMIN = "leximin"  # the best for the second-worst group, then the third, and so on
    NONE = "none"  # the first optimum found


def break_ties(search: Search, task: Task, optimum: Targets, ties: Ties) -> tuple[Targets, bool]:
    """Targets as good for the task as its `optimum`, and whether they are proved the best such by the rule `ties`."""
    if ties is Ties.NONE or task.divisors is None or len(task.divisors) == 1:
        return optimum, True
    if ties is Ties.LEXIMIN:
        return _leximin(search, task, optimum, task.divisors)
    as_fair = most_welfare_as_fair_as(task, optimum)
    answer = search(as_fair)
    if answer.targets is None:
        return optimum, False
    return max(optimum, answer.targets, key=as_fair.value_of), answer.proved


def most_welfare_as_fair_as(task: Task, targets: Targets) -> Task:
    """Its optimum is Pareto optimal: targets that were better for every group would be valid for it, and beat it."""
    return task.replace(goal=TOTAL_WELFARE, kept=(KeptGoal(task.goal, task.value_of(targets)),), start=targets)


def _leximin(search: Search, first: Task, best: Targets, divisors: tuple[Exact, ...]) -> tuple[Targets, bool]:
    """Hold one group at the minimum and maximise the minimum of the rest, trying each group that could be it."""
    leaders = [(first, best)]
    value = first.value_of(best)
    for _ in range(sum(map(bool, divisors)) - 1):
        stages: dict[object, Task] = {}
        for task, targets in leaders:
            for group, divisor in enumerate(task.divisors or ()):
                if divisor:
                    floors = _changed(task.group_floors, group, math.ceil(value * divisor))
                    rest = _changed(task.divisors or (), group, 0)
                    stages[floors, rest] = task.replace(
                        kept=tuple(KeptGoal(Goal.of(Term(g)), x) for g, x in enumerate(floors)),
                        goal=goal_of(rest),
                        start=targets,
                    )
        way_out = f"use {option('ties', 'welfare')}"
        limits.require_within(len(stages), limits.LEXIMIN_ORDERS, "orders of tied groups", way_out)
        results = []
        for task in stages.values():
            answer = search(task)
            if not answer.proved or answer.targets is None:
                return leaders[0][1], False
            results.append((task.value_of(answer.targets), task, answer.targets))
        value = max(found for found, _, _ in results)
        leaders = [(task, targets) for found, task, targets in results if found == value]
    return leaders[0][1], True


def _changed(values: tuple[Item, ...], index: int, value: Item) -> tuple[Item, ...]:
    return (*values[:index], value, *values[index + 1 :])
