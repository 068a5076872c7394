"""The exact worth of targets, the best found so far, and what a bound must fall below to prove it optimal.

No tolerance is used here. Solvers and the decomposition only propose targets; this decides what they are worth.
"""

import bisect
import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints
from ..model.exact import Exact, plain
from ..model.expressions import VALUE, Expression, Figure, Handle, Variable
from ..model.outcome import Outcome
from ..model.task import Answer, Stop, Targets
from . import rational
from .specification import Specification, common_measure, is_continuous


class ScoredTargets(NamedTuple):
    """Valid targets, with values for the user's variables and the objective's value."""

    targets: Targets
    variables: rational.Values
    value: Exact


class ExactScorer:
    """It is offered targets, and keeps the `best` of them and the lowest proved `bound`."""

    def __init__(self, specification: Specification) -> None:
        self.specification, self.task = specification, specification.task
        self.best: ScoredTargets | None = None
        self.bound: Exact | None = None  # on every solution that would count as better than `best`

        # Row 0 is the objective. Most terms of a large model concern levels that are not targets, and are skipped.
        self._rows = [specification.objective, *(excess for row in specification.statements for excess in row.excesses)]
        self._terms = [
            (row, handle, factor)
            for row, total in enumerate(self._rows)
            for handle, factor in total.terms.items()
            if handle.figure is not Figure.VARIABLE
        ]
        self._low = np.array([handle.low for _, handle, _ in self._terms], np.int64)
        self._high = np.array([handle.high for _, handle, _ in self._terms], np.int64)
        self._own = {row: part for row, total in enumerate(self._rows) if (part := _own_part(total))}
        self._must_check = {0, *self._own, *(row for row, total in enumerate(self._rows) if total.constant > 0)}

        self.least, self.most = specification.extent_of(specification.objective)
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
        values, is_best = rational.best_values(self.specification.variables, costs, rows, guess or {})
        if values is not None:
            value = plain(sums[0] + sum(cost * values[variable] for variable, cost in costs.items()))
            if value >= self.threshold:
                self.best, self.threshold = ScoredTargets(targets, values, value), self._next_above(value)
                self._announce()
        return is_best

    def lower_bound_to(self, bound: Exact) -> None:
        """Take note that no solution that is still sought is worth more than `bound`."""
        bound = self._attainable_below(min(bound, self.most))
        if self.bound is None or bound < self.bound:
            self.bound = bound
            self._announce()

    def exhaust(self) -> None:
        """Take note that no solution reaches the threshold."""
        self.bound = min(self.threshold, self.least) - 1

    @property
    def is_proved(self) -> bool:
        """Whether `best` is optimal or good enough or, if it is None, there is no solution."""
        if self.best and self.task.wanted is not None:
            return True
        return self.threshold > self.most or (self.bound is not None and self.bound < self.threshold)

    @property
    def is_within_gap(self) -> bool:
        return self.best is not None and self.task.is_within_gap(self.best.value, self.bound)

    def answer(self, stop: Stop | None) -> Answer:
        """The result so far. `stop` says why it is not proved, if it is not."""
        targets, variables = (self.best.targets, self.best.variables) if self.best else (None, {})
        return Answer(
            targets,
            self.is_proved,
            self._true_bound(),
            stop=None if self.is_proved else stop,
            value=self.best.value if self.best else None,
            variables={variable.name: plain(value) for variable, value in variables.items()},
        )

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
        ticks, figures = np.array(outcome.ticks, np.int64), _Figures(outcome, self.specification)
        holds_a_target = ticks.searchsorted(self._low) < ticks.searchsorted(self._high, side="right")
        sums = {row: self._rows[row].constant for row in self._must_check}
        for index in np.flatnonzero(holds_a_target).tolist():
            row, handle, factor = self._terms[index]
            sums[row] = sums.get(row, self._rows[row].constant) + factor * figures.of(handle)
        return sums

    def _next_above(self, value: Exact) -> Exact:
        """No solution is worth more than `value` and less than this."""
        objective = self.specification.objective
        if rate := self._rate_of_minimum:
            share = Fraction(value - objective.constant) / rate
            return objective.constant + rate * min((share // unit + 1) * unit for unit in self._units_of_groups)
        unit, determinant = self._lattice
        if not unit:
            return value + 1  # the objective is a constant
        # A better value is unit × p / q with q at most the determinant.
        return value + unit / (determinant * ((value - objective.constant) / unit).denominator)

    def _attainable_below(self, bound: Exact) -> Exact:
        """The highest value, up to `bound`, that a solution could have."""
        constant = self.specification.objective.constant
        if rate := self._rate_of_minimum:
            share = Fraction(bound - constant) / rate
            return constant + rate * max(share // unit * unit for unit in self._units_of_groups)
        unit, determinant = self._lattice
        return constant + (bound - constant) // unit * unit if unit and determinant == 1 else bound

    @cached_property
    def _rate_of_minimum(self) -> Exact:
        """The coefficient of the minimum over groups, if that is the objective's only term; else 0."""
        terms = self.specification.objective.terms
        return terms.get(VALUE, 0) if len(terms) == 1 else 0

    @cached_property
    def _units_of_groups(self) -> set[Fraction]:
        return {Fraction(self.specification.gain_step, divisor) for divisor in self.task.divisors or () if divisor}

    @cached_property
    def _lattice(self) -> tuple[Fraction, int]:
        """A unit and a number D: less its constant, the objective is unit × p / q for whole p and q, with q ≤ D.

        D is 1 unless continuous variables count. At best those lie at a vertex. By Cramer's rule they are then
        multiples of the right sides' unit over a determinant, which Hadamard's inequality bounds.
        """
        specification, objective = self.specification, self.specification.objective
        unit = specification.unit_of(objective)
        costs = common_measure(factor for handle, factor in objective.terms.items() if is_continuous(handle))
        if not costs:
            return unit, 1
        continuous = [variable for variable in specification.variables if not variable.integer]
        right_sides = [end for variable in continuous for end in (variable.lower, variable.upper)]
        squared_norms = []
        for row in self._rows[1:]:
            if factors := [factor for handle, factor in row.terms.items() if is_continuous(handle)]:
                scale = common_measure(factors)
                right_sides += [specification.unit_of(row) / scale, row.constant / scale]
                squared_norms.append(int(sum((factor / scale) ** 2 for factor in factors)))
        longest = sorted(squared_norms, reverse=True)[: len(continuous)]
        return common_measure([unit, costs * common_measure(right_sides)]), math.isqrt(math.prod(longest))


class _Figures:
    """The value of each handle in one outcome."""

    def __init__(self, outcome: Outcome, specification: Specification) -> None:
        self._outcome, self._task = outcome, specification.task

    def of(self, handle: Handle) -> Exact:
        outcome, grid = self._outcome, self._outcome.agents.grid
        first, stop = bisect.bisect_left(outcome.ticks, handle.low), bisect.bisect_right(outcome.ticks, handle.high)
        match handle.figure:
            case Figure.TARGETS:
                return stop - first
            case Figure.TAKES:
                return int(first <= bisect.bisect_right(outcome.ticks, handle.of) < stop)
            case Figure.TAKE_UP:
                takers = self._takers[first:stop] if handle.of is None else self._takers[first:stop, handle.of]
                return grid.people(int(takers.sum()))
            case Figure.WELFARE:
                return outcome.welfare if handle.of is None else grid.welfare(outcome.gains[handle.of])
        return self._task.value(outcome.gains)

    @cached_property
    def _takers(self) -> Ints:
        """The weight that moves, by target and group."""
        outcome, agents = self._outcome, self._outcome.agents
        groups, places = len(agents.labels), len(outcome.ticks) + 1  # place 0 is for those who stay
        return totals((outcome.choice + 1) * groups + agents.group, agents.weight, places * groups).reshape(
            places, groups
        )[1:]


def _own_part(total: Expression) -> rational.Values:
    return {handle.of: factor for handle, factor in total.terms.items() if handle.figure is Figure.VARIABLE}
