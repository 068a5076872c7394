"""Choose among targets that are equally fair."""

import math

from fairtargets.inquiry import Inquiry
from fairtargets.model import limits
from fairtargets.model.exact import Exact
from fairtargets.model.problem import Choice
from fairtargets.model.task import Targets, Task

_UNFINISHED = "The value is optimal, but the choice among equally good targets was not finished."


class Ties(Choice):
    WELFARE = "welfare"  # the most total welfare, so that no other targets are better for every group
    LEXIMIN = "leximin"  # the best for the second-worst group, then the third, and so on
    NONE = "none"  # the first optimum found


def break_ties(inquiry: Inquiry, optimum: Targets, ties: Ties) -> Targets:
    task = inquiry.task
    if ties is Ties.NONE or task.divisors is None or len(task.divisors) == 1:
        return optimum
    if ties is Ties.LEXIMIN:
        return _leximin(inquiry, optimum, task.divisors)
    value = _value(task, optimum)
    floors = tuple(math.ceil(value * divisor) for divisor in task.divisors)
    task = task.replace(divisors=None, floors=floors, start=optimum)
    answer = inquiry.run(task)
    if not answer.proved or answer.targets is None:
        inquiry.notes.append(_UNFINISHED)
    return max(optimum, optimum if answer.targets is None else answer.targets, key=lambda found: _value(task, found))


def _leximin(inquiry: Inquiry, best: Targets, divisors: tuple[int, ...]) -> Targets:
    """Hold one group at the minimum and maximise the minimum of the rest, trying each group that could be it."""
    leaders = [(inquiry.task.replace(floors=(0,) * len(divisors)), best)]
    value = _value(inquiry.task, best)
    for _ in range(sum(map(bool, divisors)) - 1):
        stages: dict[object, Task] = {}
        for task, targets in leaders:
            for group, divisor in enumerate(task.divisors or ()):
                if divisor:
                    floors = _changed(task.floors, group, math.ceil(value * divisor))
                    rest = _changed(task.divisors or (), group, 0)
                    stages[floors, rest] = task.replace(floors=floors, divisors=rest, start=targets)
        limits.require_within(len(stages), limits.LEXIMIN_ORDERS, "orders of tied groups", "use --ties welfare")
        results = []
        for task in stages.values():
            answer = inquiry.run(task)
            if not answer.proved or answer.targets is None:
                inquiry.notes.append(_UNFINISHED)
                return leaders[0][1]
            results.append((_value(task, answer.targets), task, answer.targets))
        value = max(found for found, _, _ in results)
        leaders = [(task, targets) for found, task, targets in results if found == value]
    return leaders[0][1]


def _value(task: Task, targets: Targets) -> Exact:
    return task.value(task.outcome(targets).gains)


def _changed(values: tuple[int, ...], index: int, value: int) -> tuple[int, ...]:
    return (*values[:index], value, *values[index + 1 :])
