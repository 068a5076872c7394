"""When branch and price is slow, the solver gets turns at the whole path model.

Nobody can tell beforehand which of the two is quicker, and either can be a hundred times so. Branch and price has the
first turn, which is longer for a larger model. The solver then has three times as long, branch and price as long as
that, and so on. The solver starts afresh each time, but together they take at most about four times as long as the
quicker one alone.
"""

import contextlib
import math
from functools import cached_property
from typing import Any

from ..model import limits
from ..model.errors import SolverError, TooLargeError
from ..model.exact import Exact
from ..model.limits import CLOCK, Deadline
from ..model.task import Stop
from . import PATH, coarse, size
from .decomposition.settings import SearchSettings
from .refine import SolverRounds
from .scoring import ExactScorer
from .solvers import Solver

_SHORTEST_TURN, _LONGEST_FIRST_TURN = 0.75, 20  # seconds
_TERMS_PER_SECOND = 50_000  # of the whole model, for each further second of the first turn
_GROWTH = 3


class Handover:
    """It offers the solver's targets and bounds to `scorer`. `stats` are of the solver's last turn."""

    def __init__(self, scorer: ExactScorer, solver: Solver, deadline: Deadline, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._deadline, self._settings = scorer, solver, deadline, settings
        self._limit, self._resumed = deadline.remaining, CLOCK.now()
        self._turn: float | None = None  # the length of the solver's last turn
        self._bound: Exact | None = None  # the last that the solver gave the scorer
        self.stats: dict[str, Any] = {}

    @property
    def has_best_bound(self) -> bool:
        """Whether the scorer's bound came from the solver."""
        return self._bound is not None and self._bound == self._scorer.bound

    def give_turn_if_due(self) -> None:
        """Branch and price calls this between its steps."""
        waited = CLOCK.now() - self._resumed
        if waited < _SHORTEST_TURN or waited < (self._turn or self._first_turn):
            return
        is_first, self._turn = self._turn is None, _GROWTH * (self._turn or self._first_turn)
        linear_task = self._scorer.linear_task
        if is_first and coarse.has_many_rows(linear_task) and not self._has_many_groups:
            coarse.solve_and_refine(self._scorer, self._solver, self._until(self._turn))
        can_go_on = self._terms <= limits.MODEL_TERMS and linear_task.can_be_left_to(self._solver)
        if not (can_go_on and self._solve_whole(self._until(self._turn))):
            self._turn = math.inf
        self._resumed = CLOCK.now()

    @cached_property
    def _terms(self) -> int:
        return size.most_terms(self._scorer.linear_task, PATH, self._scorer.task.candidates)

    @cached_property
    def _first_turn(self) -> float:
        """The seconds that branch and price runs first. With many groups there is no cap, as solvers then do badly."""
        seconds = _SHORTEST_TURN + self._terms / _TERMS_PER_SECOND
        return seconds if self._has_many_groups else min(seconds, _LONGEST_FIRST_TURN, self._limit / 4)

    @cached_property
    def _has_many_groups(self) -> bool:
        return self._settings.propagates(self._scorer.linear_task)

    def _until(self, seconds: float) -> Deadline:
        """The end of the solver's turn. If no longer one could follow, it has most of the time that is left."""
        return self._deadline.part(0.8) if self._deadline.remaining < 5 * seconds else Deadline(seconds)

    def _solve_whole(self, deadline: Deadline) -> bool:
        """Return whether a longer turn might do better."""
        scorer = self._scorer
        rounds = SolverRounds(scorer, PATH, self._solver, deadline)
        with contextlib.suppress(SolverError, TooLargeError):  # branch and price can do without it
            for bound in rounds.bounds():
                before = scorer.bound
                scorer.lower_bound_to(bound)
                if scorer.bound != before:
                    self._bound, self.stats = scorer.bound, rounds.stats
                if scorer.is_settled:
                    break
        return rounds.stop is Stop.TIME_LIMIT
