"""Each constraint as rows, for both formulations and every solver."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from fairtargets.formulations.expressions import Expression, Handle, improvers, is_open, take_up, welfare
from fairtargets.formulations.linear import require_room, runs
from fairtargets.model import constraints as rules
from fairtargets.model.agents import totals
from fairtargets.model.candidates import permitted
from fairtargets.model.grid import ROOM

if TYPE_CHECKING:
    from fairtargets.formulations.program import Program


def impose(program: "Program", rule: rules.Constraint) -> None:
    task, model, y = program.task, program.model, program.is_open
    agents, grid, levels = task.agents, task.agents.grid, range(len(task.levels))

    def group_welfare(group: int) -> Expression:
        return welfare(group) / (grid.people(agents.sizes[group]) if task.average else 1)

    match rule:
        case rules.Require():
            program.add(is_open(int(task.levels.searchsorted(int(grid.ticks(rule.level))))) >= 1, rule.flag)
        case rules.Allow() | rules.Step():
            model.rows(rule.flag, 1, [(0, y[~permitted(task.levels, [rule], grid)], 1)], upper=0)
        case rules.MinGap():
            # At most one target in each window shorter than the gap. A window inside another adds nothing.
            stops = task.levels.searchsorted(task.levels + min(int(rule.limit / grid.unit), ROOM))
            starts = np.flatnonzero(np.diff(stops, prepend=0))
            window, level = runs(starts, stops[starts])
            model.rows(rule.flag, len(starts), [(window, y[level], 1)], upper=1)
        case rules.MinImprovers():
            program.add(improvers() >= rule.limit, rule.flag)
        case rules.GroupImprovers():
            program.add(improvers(agents.group_index(rule.group)) >= rule.limit, f"{rule.flag} {rule.group}")
        case rules.GroupFloor():
            program.add(group_welfare(agents.group_index(rule.group)) >= rule.limit, f"{rule.flag} {rule.group}")
        case rules.MaxPerTarget():
            for t in levels:
                program.add(take_up(t) <= rule.limit * is_open(t), rule.flag)
            # The rows imply this, but their relaxation would mix a move that is too large with a small one.
            seats = totals(program.moves.variable, program.moves.weight, len(model.kind))
            overfull = np.flatnonzero(seats > min(rule.limit // grid.weight_unit, ROOM))
            model.rows("overfull", 1, [(0, overfull, 1)], upper=0)
        case rules.MinPerTarget():
            for t in levels:
                program.add(take_up(t) >= rule.limit * is_open(t), rule.flag)
        case rules.MaxDisparity():
            require_room(50 * len(agents.labels) ** 2)
            for one, other in itertools.permutations(range(len(agents.labels)), 2):
                program.add(group_welfare(one) - group_welfare(other) <= rule.limit, rule.flag)
        case rules.Budget():
            costs = {Handle("is_open", t): rule.cost(grid.level(int(task.levels[t]))) for t in levels}
            program.add(Expression(costs) <= rule.limit, rule.flag)
        case _:
            raise NotImplementedError(f"{type(rule).__name__} has no MILP form")
