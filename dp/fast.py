"""`--method dp`: the layered recurrence where it is enough, and branch and bound elsewhere."""

from collections.abc import Iterator

from ..model.constraints import Allow, MinGap, Require, Step
from ..model.limits import Deadline
from ..model.task import Answer, Task
from . import welfare
from .search import choice
from .tuning import AS_IF_LARGE, AS_IF_MANY_GROUPS, USUAL, Tuning

# The rules that only remove nodes or arcs by their position.
_PLACEMENT_RULES = (Allow, MinGap, Require, Step)


def is_plain_welfare(task: Task) -> bool:
    """Whether the task is a longest path and nothing more."""
    term, *others = task.goal.terms
    return (
        not others
        and not term.counts_heads
        and (term.group is None or bool(task.agents.is_in(term.group).all()))
        and not task.floors
        and not task.kept_means
        and not task.excluded
        and all(isinstance(rule, _PLACEMENT_RULES) for rule in task.constraints)
    )


def solve(task: Task, deadline: Deadline, tuning: Tuning = USUAL) -> Answer:
    """The optimum of `task`, or the best targets and a bound at its gap limit or the `deadline`."""
    if is_plain_welfare(task):
        return welfare.solve(task, deadline, tuning)
    return choice.solve(task, deadline, tuning)


def solve_as_if_large(task: Task, deadline: Deadline) -> Answer:
    """`solve`, by the techniques for large inputs at any size. The two searches each get half of all tasks."""
    is_odd = (task.k + len(task.agents.labels)) % 2
    return solve(task, deadline, AS_IF_MANY_GROUPS if is_odd else AS_IF_LARGE)


def curve(task: Task) -> Iterator[Answer] | None:
    """The optima for k = 0, 1, 2, ... until no more can be gained, if one run of the recurrence passes through them."""
    if not is_plain_welfare(task):
        return None
    return (Answer(targets, proved=True) for _, targets in welfare.optima(task))
