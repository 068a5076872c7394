"""The constraints that limit a sum over the whole path, as statements over handles. Every route shares them.

The others say where a target may lie, or how many may take it. Each route reads those from the task.
"""

import itertools
import math
from collections.abc import Iterator

from ..model import constraints as rules
from ..model.candidates import near_ticks
from ..model.expressions import Expression, Statement, improvers, targets_between, welfare
from ..model.task import Task
from .linear import require_room


def statements(task: Task) -> Iterator[Statement]:
    """A named statement for each limit of the task."""
    for rule in task.constraints:
        for statement in _stated(task, rule):
            name = f"{rule.flag} {rule.group}" if isinstance(rule, rules.GroupLimit) else rule.flag
            yield Statement(statement.excesses, name)
    for goal, least in task.kept:
        for term in goal.terms:
            if floor := math.ceil(least * term.divisor):
                yield Statement((floor * task.agents.grid.gain_unit - welfare(term.group),), "floor")


def _stated(task: Task, rule: rules.Constraint) -> Iterator[Statement]:
    agents, grid = task.agents, task.agents.grid

    def group_welfare(group: int) -> Expression:
        return welfare(group) / (grid.people(agents.sizes[group]) if task.average else 1)

    match rule:
        case rules.MinImprovers():
            yield improvers() >= rule.limit
        case rules.GroupImprovers():
            yield improvers(agents.group_index(rule.group)) >= rule.limit
        case rules.GroupFloor():
            yield group_welfare(agents.group_index(rule.group)) >= rule.limit
        case rules.MaxDisparity():
            require_room(50 * len(agents.labels) ** 2)
            for one, other in itertools.permutations(range(len(agents.labels)), 2):
                yield group_welfare(one) - group_welfare(other) <= rule.limit
        case rules.Budget():
            spent = rule.default_cost * targets_between()
            for ends, cost in rule.costs:
                spent += (cost - rule.default_cost) * targets_between(*near_ticks(grid, ends).tolist())
            yield spent <= rule.limit
        case rules.Require() | rules.Allow() | rules.Step() | rules.MinGap():
            pass
        case rules.MaxPerTarget() | rules.MinPerTarget():
            pass
        case _:
            raise NotImplementedError(f"{type(rule).__name__} has no MILP form")
