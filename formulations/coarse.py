"""Good targets for a model with many rows of its own: solve on a coarse grid, then ever finer around the answer.

Each step is a small whole MILP with every row. It proves nothing about the other levels.
"""

import contextlib

import numpy as np

from fairtargets.formulations import PATH
from fairtargets.formulations.refine import SolverRounds
from fairtargets.formulations.scoring import ExactScorer
from fairtargets.formulations.solvers import Solver
from fairtargets.formulations.solvers.result import SolverError
from fairtargets.model.agents import distinct
from fairtargets.model.candidates import permitted_levels
from fairtargets.model.columns import Ints
from fairtargets.model.errors import UnsupportedError
from fairtargets.model.levels import Levels
from fairtargets.model.limits import Deadline

_COARSE_LEVELS = 60
_NEIGHBOURS = 4  # on each side of a target; each step is this many times finer than the last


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
