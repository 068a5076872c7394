"""The constraints that limit a sum over the whole path, as statements over handles. Every route shares them.

The others say where a target may lie, or how many may take it. Each route reads those from the task.
"""

import itertools
from collections.abc import Iterator

from ..model import constraints as rules
from ..model.candidates import near_ticks
from ..model.expressions import Statement, amount, goal_expression, highest, targets_between, welfare, worst_mean
from ..model.task import Floor, ScenarioCopy, Task

_FEW_GROUPS = 6  # up to here a cap on disparity has a row for each pair of groups, and needs no variables


def statements(task: Task) -> Iterator[Statement]:
    """A named statement for each limit of the task."""
    grid = task.agents.grid
    for floor in task.floors:
        yield Statement((floor.least - amount(floor.group, floor.counts_heads, grid),), _name(task, floor))
    for goal, least in task.kept_means:
        yield Statement((least - goal_expression(goal, grid),), "kept goal")
    for rule in task.constraints:
        for statement in _stated(task, rule):
            yield Statement(statement.excesses, rule.flag)


def _name(task: Task, floor: Floor) -> str:
    if floor.group is None:
        return "min-improvers" if floor.counts_heads else "floor"
    return f"{'group-improvers' if floor.counts_heads else 'group-floor'} {task.agents.labels[floor.group]}"


def _stated(task: Task, rule: rules.Constraint) -> Iterator[Statement]:
    match rule:
        case rules.MaxDisparity():
            for scenario in task.scenarios:
                yield from _disparity(scenario, rule, task.average)
        case rules.Budget():
            spent = rule.default_cost * targets_between()
            for ends, cost in rule.costs:
                spent += (cost - rule.default_cost) * targets_between(*near_ticks(task.agents.grid, ends).tolist())
            yield spent <= rule.limit
        case rules.MinImprovers() | rules.GroupImprovers() | rules.GroupFloor():
            pass  # they are among the task's floors
        case rules.Require() | rules.Allow() | rules.Step() | rules.MinGap():
            pass  # they say where a target may lie
        case rules.MaxPerTarget() | rules.MinPerTarget():
            pass  # they are the task's seats
        case _:
            raise NotImplementedError(f"{type(rule).__name__} has no MILP form")


def _disparity(scenario: ScenarioCopy, rule: rules.MaxDisparity, average: bool) -> Iterator[Statement]:
    agents = scenario.agents
    divisors = [agents.grid.people(size) if average and size else 1 for size in agents.sizes]
    figures = [welfare(scenario.group(group)) / divisor for group, divisor in enumerate(divisors)]
    if len(figures) <= _FEW_GROUPS:
        yield from (one - other <= rule.limit for one, other in itertools.permutations(figures, 2))
    else:
        yield highest(figures) - worst_mean(figures) <= rule.limit
