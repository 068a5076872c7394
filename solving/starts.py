"""The keyword `start`: targets that a search need only beat."""

import math
from collections.abc import Sequence

from ..model.candidates import near_ticks
from ..model.constraints import Require
from ..model.exact import Exact
from ..model.problem import Problem
from ..model.solution import Caveat, Note
from ..model.task import Targets, Task


def read_start(start: Sequence[Exact], problem: Problem, task: Task, notes: list[Note]) -> Targets | None:
    """The `start` in ticks. If it is of no use, add the reason to `notes` and return None."""
    grid = problem.agents.grid
    # A target between two ticks draws the same agents as the tick that `Outcome` moves it to.
    snap = math.floor if grid.rounds_levels else math.ceil
    targets = tuple(sorted(set(near_ticks(grid, [grid.level(snap(grid.ticks(level))) for level in start]).tolist())))
    outcomes = [problem.outcome(start, factor) for factor in problem.planned_factors]
    broken = list(dict.fromkeys(rule for outcome in outcomes for rule in problem.broken(outcome)))
    if not broken:
        outside = [level for level in start if not _is_candidate(level, problem, task)]
        if outside or not task.accepts(task.outcome(targets)):
            reason = f"{(outside or start)[0]} is not among the candidate levels"
            notes.append(Note(Caveat.START_UNUSED, f"The start was not used: {reason}."))
            return None
        if task.own is None:
            return task.without_idle(task.outcome(targets))
        from ..formulations.routes import broken_statements

        broken = broken_statements(task, targets)
    if broken:
        notes.append(Note(Caveat.START_UNUSED, f"The start was not used, as it breaks a rule: {'; '.join(broken)}."))
        return None
    return targets


def _is_candidate(level: Exact, problem: Problem, task: Task) -> bool:
    """A start need not be among the task's candidates if those cover it, as T_p covers all real levels."""
    if any(level == rule.level for rule in problem.rules(Require)):
        return True
    if task.own is not None:
        tick = problem.agents.grid.ticks(level)
        return isinstance(tick, int) and tick in task.candidates
    if isinstance(problem.levels, tuple) and level not in problem.levels:
        return False
    return not (problem.resolution and level % problem.resolution)
