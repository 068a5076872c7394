"""When branch and price is slow, the solver gets turns at the whole path model.

Nobody can tell beforehand which of the two is quicker, and either can be a hundred times so. Branch and price has the
first turn, which is longer for a larger model. The solver then has three times as long, branch and price as long as
that, and so on. The solver starts afresh each time, but together they take at most about four times as long as the
quicker one alone.

Column generation is slow if the user has many rows. Before its first turn, the solver then seeks good targets on a
coarse grid, and ever finer around its answer. Those small models prove nothing about the other levels.
"""

import contextlib
import math
from functools import cached_property

import numpy as np

from ..model import limits
from ..model.agents import distinct
from ..model.candidates import permitted_levels
from ..model.columns import Ints
from ..model.errors import SolverError, TooLargeError, UnsupportedError
from ..model.limits import CLOCK, Deadline
from ..model.task import Stop
from . import PATH, size
from .decomposition.settings import SearchSettings
from .linear_task import is_about_one_level
from .refine import SolverRounds
from .scoring import ExactScorer
from .solvers import Solver

_SHORTEST_TURN, _LONGEST_FIRST_TURN = 0.75, 20  # seconds
_TERMS_PER_SECOND = 50_000  # of the whole model, for each further second of the first turn
_GROWTH = 3
_MANY_ROWS = 40  # of the user's own rows and variables together
_COARSE_LEVELS = 60
_NEIGHBOURS = 4  # on each side of a target; each step of refining is this many times finer than the last


class Handover:
    """The solver's turns. Its targets and bounds go to the `scorer`."""

    def __init__(self, scorer: ExactScorer, solver: Solver, deadline: Deadline, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._deadline = scorer, solver, deadline
        self._has_many_groups = settings.propagates(scorer.linear_task)
        self._limit, self._resumed = deadline.remaining, CLOCK.now()
        self._turn: float | None = None  # the length of the solver's last turn

    def give_turn_if_due(self) -> None:
        """Branch and price calls this between its steps."""
        waited = CLOCK.now() - self._resumed
        if waited < _SHORTEST_TURN or waited < (self._turn or self._first_turn):
            return
        is_first, self._turn = self._turn is None, _GROWTH * (self._turn or self._first_turn)
        if is_first and not self._has_many_groups and self._has_many_rows():
            self._solve_coarsely(self._until(self._turn))
        can_go_on = self._terms <= limits.MODEL_TERMS and self._scorer.linear_task.can_be_left_to(self._solver)
        if not (can_go_on and self._solve_whole(self._until(self._turn))):
            self._turn = math.inf
        self._resumed = CLOCK.now()

    @cached_property
    def _terms(self) -> int:
        return size.most_terms(self._scorer.linear_task)

    @cached_property
    def _first_turn(self) -> float:
        """The seconds that branch and price runs first. With many groups there is no cap, as solvers then do badly."""
        seconds = _SHORTEST_TURN + self._terms / _TERMS_PER_SECOND
        return seconds if self._has_many_groups else min(seconds, _LONGEST_FIRST_TURN, self._limit / 4)

    def _has_many_rows(self) -> bool:
        linear_task = self._scorer.linear_task
        rows = sum(not is_about_one_level(excess) for excess in linear_task.upward.expressions[1:])
        return len(linear_task.variables) + rows > _MANY_ROWS

    def _until(self, seconds: float) -> Deadline:
        """The end of the solver's turn. If no longer one could follow, it has most of the time that is left."""
        return self._deadline.part(0.8) if self._deadline.remaining < 5 * seconds else Deadline(seconds)

    def _solve_whole(self, deadline: Deadline) -> bool:
        """Return whether a longer turn might do better."""
        rounds = SolverRounds(self._scorer, PATH, self._solver, deadline)
        with contextlib.suppress(SolverError, TooLargeError):  # branch and price can do without it
            rounds.settle()
        return rounds.stop is Stop.TIME_LIMIT

    def _solve_coarsely(self, deadline: Deadline) -> None:
        scorer, task = self._scorer, self._scorer.task
        levels = permitted_levels(task.candidates, task.constraints, task.agents.grid)

        def solve_on(places: Ints) -> None:
            core = levels.at(distinct(places[(places >= 0) & (places < len(levels))]))
            with contextlib.suppress(SolverError, UnsupportedError):
                next(SolverRounds(scorer, PATH, self._solver, deadline.part(0.5), core).bounds(), None)

        stride = len(levels) // _COARSE_LEVELS + 1
        solve_on(np.arange(0, len(levels), stride))
        while stride > 1 and scorer.best and scorer.best.targets and not (deadline.passed or scorer.is_proved):
            stride = max(stride // _NEIGHBOURS, 1)
            around = levels.count_below(np.array(scorer.best.targets, np.int64))
            solve_on((around[:, None] + stride * np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).ravel())
