"""The exact worth of targets, the best found so far, and what a bound must fall below to prove it optimal.

No tolerance is used here. Solvers and the decomposition only propose targets; this decides what they are worth.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.exact import Exact, plain
from ..model.expressions import Expression, Figure, Handle, Variable
from ..model.figures import Figures
from ..model.outcome import Outcome
from ..model.task import Answer, Stop, Targets
from . import rational
from .extents import common_measure, is_continuous, variables_in
from .linear_task import LinearTask
from .means import MeanVariables


class ScoredTargets(NamedTuple):
    """Valid targets, with values for the user's variables and the objective's value."""

    targets: Targets
    variables: dict[str, Exact]
    value: Exact


class SolverRun(NamedTuple):
    """A solver's work on a whole `formulation`."""

    formulation: str
    stats: dict[str, Any]


class ExactScorer:
    """The `best` of the targets that were offered, and the lowest proved `bound`."""

    def __init__(self, linear_task: LinearTask) -> None:
        self.linear_task, self.task = linear_task, linear_task.task
        self.best: ScoredTargets | None = None
        self.bound: Exact | None = None  # on every solution that would count as better than `best`
        self.bound_from: SolverRun | None = None  # None unless the bound is that of a solver

        # A worst mean is evaluated directly. If it holds variables, it is solved for with them instead.
        form = linear_task.upward_form(_has_no_variables)
        means = MeanVariables(linear_task, form.expressions, _has_no_variables)
        self._rows = [*means.totals, *means.excesses]  # row 0 is the objective
        given = [variable for variable in linear_task.variables if not variable.is_auxiliary]
        self._variables = (*given, *form.variables, *means.variables)

        self._own: dict[int, rational.Values] = {}  # by row: the coefficients of its variables
        self._terms = []  # all the others
        for row, total in enumerate(self._rows):
            for handle, factor in total.terms.items():
                if handle.figure is Figure.VARIABLE:
                    self._own.setdefault(row, {})[handle.of] = factor
                else:
                    self._terms.append((row, handle, factor))
        # Most terms of a large model concern levels that are not targets, and are skipped.
        self._low = np.array([handle.low for _, handle, _ in self._terms], np.int64)
        self._high = np.array([handle.high for _, handle, _ in self._terms], np.int64)
        self._is_mean = np.array([handle.figure is Figure.WORST_MEAN for _, handle, _ in self._terms], bool)
        self._must_check = {0, *self._own, *(row for row, total in enumerate(self._rows) if total.constant > 0)}

        self.least, self.most = linear_task.extent_of(linear_task.given_objective)
        self.threshold: Exact = self.least if self.task.wanted is None else self.task.wanted
        if self.task.start is not None:
            self.offer(self.task.start)

    def offer(self, targets: Targets, guess: Mapping[Variable, float] | None = None) -> bool:
        """Score the targets with the best values of the user's variables, and keep them if they are the best.

        Return whether the targets are now dealt with. If not, they were tried only with the integer variables
        of `guess`, and might do better with others.
        """
        outcome = self.task.outcome(targets)
        if not self.task.accepts(outcome):
            return True
        sums = self._sums(outcome)
        if any(total > 0 for row, total in sums.items() if row and row not in self._own):
            return True
        rows = [rational.Inequality(part, -sums[row]) for row, part in self._own.items() if row]
        costs = self._own.get(0, {})
        values, is_best = rational.best_values(self._variables, costs, rows, guess or {})
        if values is not None:
            own = {variable.name: plain(value) for variable, value in values.items() if not variable.is_auxiliary}
            value = plain(Figures(outcome, own).value_of(self.linear_task.given_objective) if costs else sums[0])
            if value >= self.threshold:
                self.best, self.threshold = ScoredTargets(targets, own, value), self._next_above(value)
                self._announce()
        return is_best

    def lower_bound_to(self, bound: Exact, source: SolverRun | None = None) -> None:
        """Take note that no solution that is still sought is worth more than `bound`. A solver names its `source`."""
        bound, before = self._attainable_below(min(bound, self.most)), self.bound
        if before is None or bound <= before:
            self.bound, self.bound_from = bound, source
        if self.bound != before:
            self._announce()

    def exhaust(self) -> None:
        """Take note that branch and price has shown that no solution reaches the threshold."""
        self.bound, self.bound_from = min(self.threshold, self.least) - 1, None

    @property
    def is_proved(self) -> bool:
        """Whether `best` is optimal or good enough or, if it is None, there is no solution."""
        if self.best and self.task.wanted is not None:
            return True
        return self.threshold > self.most or (self.bound is not None and self.bound < self.threshold)

    @property
    def is_settled(self) -> bool:
        """Whether a search may stop, as it has its proof or is within the task's gap."""
        return self.is_proved or (self.best is not None and self.task.is_within_gap(self.best.value, self.bound))

    def answer(self, stop: Stop | None) -> Answer:
        """The result so far. `stop` says why the search ended, and is None if it was settled."""
        targets, variables, value = self.best or (None, {}, None)
        stop = None if self.is_proved else stop or Stop.GAP
        return Answer(targets, self.is_proved, self._true_bound(), stop=stop, value=value, variables=variables)

    def _true_bound(self) -> Exact:
        bound = self.most if self.bound is None else self.bound
        if self.best:
            return self.best.value if self.is_proved else max(bound, self.best.value)
        return bound

    def _announce(self) -> None:
        if self.task.on_progress:
            self.task.on_progress(self.best.value if self.best else None, self._true_bound())

    def _sums(self, outcome: Outcome) -> dict[int, Exact]:
        """Without the user's variables, the value of the objective and of each row that may be broken."""
        ticks, figures = np.array(outcome.ticks, np.int64), Figures(outcome)
        holds_a_target = ticks.searchsorted(self._low) < ticks.searchsorted(self._high, side="right")
        sums = {row: self._rows[row].constant for row in self._must_check}
        for index in np.flatnonzero(holds_a_target | self._is_mean).tolist():
            row, handle, factor = self._terms[index]
            sums[row] = sums.get(row, self._rows[row].constant) + factor * figures.of(handle)
        return sums

    def _next_above(self, value: Exact) -> Exact:
        """No solution is worth more than `value` and less than this."""
        if self._lattices:
            return min(offset + ((value - offset) // unit + 1) * unit for offset, unit in self._lattices)
        unit, determinant = self._vertices
        if not unit:
            return value + 1  # the objective is a constant
        # A better value is unit × p / q with q at most the determinant.
        return value + unit / (determinant * ((value - self._rows[0].constant) / unit).denominator)

    def _attainable_below(self, bound: Exact) -> Exact:
        """The highest value, up to `bound`, that a solution could have."""
        return max((offset + (bound - offset) // unit * unit for offset, unit in self._lattices), default=bound)

    @cached_property
    def _lattices(self) -> set[tuple[Exact, Exact]]:
        """Pairs of an offset and a unit. Every best value is some pair's offset plus a multiple of its unit.

        A minimum equals one of its parts, so the largest minimum in the objective gives a pair for each. The set is
        empty if no such pairs are known.
        """
        unit_of, objective = self.linear_task.unit_of, self.linear_task.given_objective
        if any(map(is_continuous, objective.terms)):
            unit, determinant = self._vertices
            return {(self._rows[0].constant, unit)} if unit and determinant == 1 else set()
        minima = [handle for handle in objective.terms if handle.figure is Figure.WORST_MEAN and handle.of.count == 1]
        if not minima:
            return {(objective.constant, unit_of(objective) or 1)}
        minimum = max(minima, key=lambda handle: len(handle.of.parts))
        factor = objective.terms[minimum]
        of_the_rest = unit_of(objective - Expression({minimum: factor}))
        return {
            (objective.constant + factor * part.constant, common_measure([of_the_rest, factor * unit_of(part)]) or 1)
            for part in minimum.of.parts
        }

    @cached_property
    def _vertices(self) -> tuple[Fraction, int]:
        """A unit and a number D: less its constant, the objective is unit × p / q for whole p and q, with q ≤ D.

        At best the continuous variables lie at a vertex. By Cramer's rule they are then multiples of the right
        sides' unit over a determinant, which Hadamard's inequality bounds.
        """
        linear_task, objective = self.linear_task, self._rows[0]
        costs = common_measure(factor for handle, factor in objective.terms.items() if is_continuous(handle))
        continuous = [variable for variable in self._variables if not variable.integer]
        right_sides = [end for variable in continuous for end in (variable.lower, variable.upper)]
        squared_norms = []
        for row in self._rows[1:]:
            if factors := [factor for handle, factor in row.terms.items() if is_continuous(handle)]:
                scale = common_measure(factors)
                right_sides += [linear_task.unit_of(row) / scale, row.constant / scale]
                squared_norms.append(int(sum((factor / scale) ** 2 for factor in factors)))
        longest = sorted(squared_norms, reverse=True)[: len(continuous)]
        unit = common_measure([linear_task.unit_of(objective), costs * common_measure(right_sides)])
        return unit, math.isqrt(math.prod(longest))


def _has_no_variables(handle: Handle) -> bool:
    return not variables_in(handle)
