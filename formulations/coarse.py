"""Good targets for a model with many rows of its own: solve on a coarse grid, then ever finer around the answer.

Each step is a small whole MILP with every row. It proves nothing about the other levels.
"""

import contextlib

import numpy as np

from ..model.agents import distinct
from ..model.candidates import permitted_levels
from ..model.columns import Ints
from ..model.errors import SolverError, UnsupportedError
from ..model.levels import Levels
from ..model.limits import Deadline
from . import PATH
from .linear_task import LinearTask, is_about_one_level
from .refine import SolverRounds
from .scoring import ExactScorer
from .solvers import Solver

_MANY_ROWS = 40  # of the user's own rows and variables together
_COARSE_LEVELS = 60
_NEIGHBOURS = 4  # on each side of a target; each step is this many times finer than the last


def has_many_rows(linear_task: LinearTask) -> bool:
    """Whether the user's rows and variables make a large master LP, over which column generation is slow."""
    rows = [excess for statement in linear_task.statements for excess in statement.excesses]
    return len(linear_task.variables) + sum(not is_about_one_level(row) for row in rows) > _MANY_ROWS


def solve_and_refine(scorer: ExactScorer, solver: Solver, deadline: Deadline) -> None:
    task = scorer.task
    levels = permitted_levels(task.candidates, task.constraints, task.agents.grid)

    def solve_on(places: Ints) -> None:
        ticks = levels.at(distinct(places[(places >= 0) & (places < len(levels))]))
        core = Levels.of(ticks).including(np.array(task.required, np.int64))
        with contextlib.suppress(SolverError, UnsupportedError):
            next(SolverRounds(scorer, PATH, solver, deadline.part(0.5), core).bounds(), None)

    stride = len(levels) // _COARSE_LEVELS + 1
    solve_on(np.arange(0, len(levels), stride))
    while stride > 1 and scorer.best and scorer.best.targets and not (deadline.passed or scorer.is_proved):
        stride = max(stride // _NEIGHBOURS, 1)
        around = levels.count_below(np.array(scorer.best.targets, np.int64))
        solve_on((around[:, None] + stride * np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).ravel())
