"""The problem as propagation sees it: in each row, the variables add up to at most a multiple of one amount.

This is a relaxation. A term that propagation cannot follow counts at its most favourable, and a row that is of no use
is left out. The scorer has the last word on any targets.
"""

import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....model.agents import distinct, totals
from ....model.columns import Ints
from ....model.exact import Exact
from ....model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle, Variable, targets_between
from ....model.goal import Term
from ....model.grid import ROOM
from ....model.levels import Levels
from ....model.limits import Deadline
from ...extents import common_measure, magnitude
from ...linear_task import LinearTask, is_about_one_level
from ...means import MeanVariables
from ..cells import ABSENT
from .ranges import LARGEST, Amounts
from .variables import Bounds, LinearRows

_MOST_MOVERS = 4_000_000  # in all rows together; any further rows are left out
_SMALLEST = Fraction(1, 10**100)  # of the numbers in a row, as a share of its largest
_WIDEST = 10**50  # of a variable's bounds


class ExactRow(NamedTuple):
    """`constant` + Σ coefficient × variable ≤ `rate` × the amount, which is a sum of handles in ticks."""

    constant: Exact
    variables: dict[Variable, Exact]
    rate: Exact
    amount: dict[Handle, int]
    seats: tuple[int, int] = (-LARGEST, LARGEST)  # limits on the take-up at each target

    @property
    def scale(self) -> Fraction:
        """What the row is divided by to make floats of it."""
        return magnitude((self.rate if self.amount else 0, *self.variables.values())) or Fraction(1)


class Ends(NamedTuple):
    """The lowest and highest level of each cell, with a last one at `ABSENT`, and the `step` within a cell."""

    low: Ints
    high: Ints
    step: int


class Relaxation:
    """The rows in `exact` numbers, and in arrays: their `amounts`, and the `linear` rest with the variables' `bounds`.

    No row's amount is below `least` or above `most`. A row `is_summed` if it shares a variable with a row of more than
    two. A variable `is_best_high` if a high value suits the longest row that it is in.
    """

    def __init__(self, linear_task: LinearTask, cells: Levels, deadline: Deadline) -> None:
        self._task = task = linear_task.task
        self._linear_task, self._cells = linear_task, cells
        self.ends = Ends(np.append(cells.low, ABSENT), np.append(cells.high, ABSENT), cells.step)
        self.most_targets = task.most_targets
        self._members = dict([(None, task.agents), *enumerate(task.agents.by_group())])
        self._top = int(task.agents.reach.max(initial=0))

        means = MeanVariables(linear_task, linear_task.expressions)
        objective, *excesses = means.totals
        excesses = [excess for excess in excesses if not is_about_one_level(excess)]
        excesses = [*(1 - targets_between(level, level) for level in task.required), *means.excesses, *excesses]
        self.variables = [*linear_task.variables, *means.variables]
        self.exact, movers = [self._exact_row(-objective), *self._rows_for_seats()], 0
        for excess in excesses:
            deadline.check()
            row = self._exact_row(excess)
            count = sum(len(self._members[handle.of]) for handle in row.amount if handle.figure is not Figure.TARGETS)
            if movers + count <= _MOST_MOVERS + 4 * len(task.agents):
                self.exact.append(row)
                movers += count

        self.linear = self._linear_rows()
        self.bounds = self._bounds()
        self.amounts = self._amounts(deadline)
        self.least, self.most = np.array([self._extent(row.amount) for row in self.exact], np.int64).T.copy()

        summed = {variable for row in self.exact if len(row.variables) > 2 for variable in row.variables}
        self.is_summed = np.array([not summed.isdisjoint(row.variables) for row in self.exact], bool)
        by_length = sorted(self.exact, key=lambda row: len(row.variables))
        suits = {variable: factor < 0 for row in by_length for variable, factor in row.variables.items()}
        self.is_best_high = np.array([suits.get(variable, False) for variable in self.variables], bool)

    def level_of(self, value: Exact) -> float:
        """What stands for the constant in the linear row 0, if the objective must reach `value`."""
        row = self.exact[0]
        return _clipped((row.constant + value) / row.scale)

    def _exact_row(self, excess: Expression) -> ExactRow:
        constant, variables, factors = excess.constant, dict[Variable, Exact](), dict[Handle, Exact]()
        grid, largest = self._task.agents.grid, magnitude(excess.terms.values())
        for handle, factor in excess.terms.items():
            if handle.figure is Figure.VARIABLE and _fits_floats(handle.of, factor / largest):
                variables[handle.of] = factor
            elif handle.figure is Figure.WELFARE:
                factors[handle] = -factor * grid.gain_unit
            elif handle.figure is Figure.TAKE_UP and (handle.low, handle.high) == (LOWEST, HIGHEST):
                factors[handle] = -factor * grid.weight_unit
            elif handle.figure is Figure.TARGETS:
                factors[handle] = -factor
            else:
                constant += min(factor * end for end in self._linear_task.extent(handle))
        # The amount has whole coefficients. If they would overflow they are rounded up, as no handle is negative.
        size = sum(abs(Fraction(factor)) * self._most(handle) for handle, factor in factors.items())
        rate = max(common_measure(factors.values()), Fraction(size) / ROOM) or 1
        amount = {handle: math.ceil(factor / rate) for handle, factor in factors.items() if self._most(handle)}
        if sum(abs(factor) * self._most(handle) for handle, factor in amount.items()) >= LARGEST:
            return ExactRow(constant - size, variables, 1, {})
        return ExactRow(constant, variables, rate, amount)

    def _most(self, handle: Handle) -> int:
        """A bound on the handle in ticks, and on each partial sum on the way to it."""
        if handle.figure is Figure.TARGETS:
            return self.most_targets
        weight = self._task.potential(Term(handle.of, counts_heads=True))
        return weight * self._top if handle.figure is Figure.WELFARE else weight

    def _extent(self, amount: dict[Handle, int]) -> tuple[int, int]:
        ends = [
            factor * (self._task.potential(Term(handle.of)) if handle.figure is Figure.WELFARE else self._most(handle))
            for handle, factor in amount.items()
        ]
        return sum(min(end, 0) for end in ends), sum(max(end, 0) for end in ends)

    def _rows_for_seats(self) -> list[ExactRow]:
        """Welfare is at least 0. The slope of welfare at a target is its take-up, which these rows limit."""
        task = self._task
        fewest, most, fewest_of, most_of = task.seats
        if task.excluded and not (fewest or task.required or task.own):  # an idle target makes no answer new
            fewest, fewest_of = 1, None
        limits = [(fewest_of, (fewest, LARGEST))] * (fewest > 0) + [(most_of, (0, most))] * (most < ROOM)
        return [ExactRow(0, {}, 1, {Handle(Figure.WELFARE, group): 1}, seats) for group, seats in limits]

    def _linear_rows(self) -> LinearRows:
        place = {variable: place for place, variable in enumerate(self.variables)}
        constant, rate, coefficient = [], [], list[float]()
        for row in self.exact:
            scale = row.scale
            constant.append(_clipped(row.constant / scale))
            rate.append(float(max(row.rate / scale, _SMALLEST)) if row.amount else 1.0)
            coefficient += [float(factor / scale) for factor in row.variables.values()]
        starts = np.cumsum([0, *(len(row.variables) for row in self.exact)])
        variable = np.array([place[each] for row in self.exact for each in row.variables], np.int64)
        is_integer = np.array([each.integer for each in self.variables], bool)
        floats = np.array(constant), np.array(rate)
        return LinearRows(*floats, starts, variable, np.array(coefficient), *self._partners(), is_integer)

    def _partners(self) -> tuple[Ints, Ints]:
        """The `shared` term of each row and the `partner` of each term, as `LinearRows` explains them."""
        pairs = {}  # each row of two variables: by one of them, its sign there, and the other
        for number, row in enumerate(self.exact):
            if number and len(row.variables) == 2:
                for one, other in itertools.permutations(row.variables):
                    pairs[one, row.variables[one] > 0, other] = number
        uses = Counter(other for _, _, other in pairs)
        shared, partner = [], list[int]()
        for row in self.exact:
            found, term = [-1] * len(row.variables), -1
            if len(row.variables) > 2:
                common = max(row.variables, key=uses.__getitem__)
                found = [pairs.get((each, factor < 0, common), -1) for each, factor in row.variables.items()]
                term = len(partner) + list(row.variables).index(common) if max(found) >= 0 else -1
            shared.append(term)
            partner += found
        return np.array(shared, np.int64), np.array(partner, np.int64)

    def _bounds(self) -> Bounds:
        ends = np.array([(each.lower, each.upper) for each in self.variables], float).reshape(-1, 2)
        lower, upper = np.nextafter(ends[:, 0], -np.inf), np.nextafter(ends[:, 1], np.inf)
        is_integer = self.linear.is_integer
        return Bounds(np.where(is_integer, np.ceil(lower), lower), np.where(is_integer, np.floor(upper), upper))

    def _amounts(self, deadline: Deadline) -> Amounts:
        parts, starts, movers = [], [0], 0
        for row in self.exact:
            deadline.check()
            parts.append(self._pieces(row.amount, starts[-1], movers))
            starts.append(starts[-1] + len(parts[-1][0]))
            movers += len(parts[-1][-1])
        low, high, of_target, oldest, newest, *by_mover = map(np.concatenate, zip(*parts, strict=True))
        effort, gap = np.append(0, (newest - oldest).cumsum()), max(self._task.min_gap, 1)
        fewest, most = np.array([row.seats for row in self.exact], np.int64).T.copy()
        fields = (np.array(starts), low, high, of_target, oldest, newest, *by_mover, effort, fewest, most, gap)
        return Amounts._make(fields)

    def _pieces(self, amount: dict[Handle, int], piece: int, mover: int) -> tuple[Ints, ...]:
        """One row's part of `Amounts`, from `low` to `offset`. Its first `piece` and `mover` have these numbers."""
        cells, columns, ranges = self._cells.low, [np.empty((4, 0), np.int64)], []
        for handle, factor in amount.items():
            if handle.figure is Figure.TARGETS:
                ranges.append((handle.low, handle.high + 1, factor))
                continue
            agents = self._members[handle.of]
            weight = factor * agents.weight
            line = (weight, -weight * agents.skill) if handle.figure is Figure.WELFARE else (0 * weight, weight)
            columns.append(np.array((agents.skill + 1, agents.reach + 1, *line)))
        movers, ranged = np.hstack(columns), np.array(ranges, np.int64).reshape(-1, 3).T
        movers[:2], ranged[:2] = cells.searchsorted(movers[:2]), cells.searchsorted(ranged[:2])
        movers = movers[:, movers[0] < movers[1]]

        # Piece 0 is the source, and piece p starts at cell `cuts[p]`.
        cuts = distinct(np.concatenate(([-1, 0, len(cells)], *movers[:2], *ranged[:2])))
        low = np.append(-ABSENT, self.ends.low[cuts[1:]])
        high = np.concatenate(([-ABSENT], self.ends.high[cuts[2:] - 1], [ABSENT]))
        count, (start, stop) = len(cuts), cuts.searchsorted(ranged[:2])
        of_target = (totals(start, ranged[2], count) - totals(stop, ranged[2], count)).cumsum()
        start, stop = cuts.searchsorted(movers[:2])
        keys, cohort = np.unique(start * count + stop - 1, return_inverse=True)
        first, last = np.divmod(keys, count)
        slope, offset = (totals(cohort, part, len(keys)) for part in movers[2:])
        newest = first.searchsorted(np.arange(count), side="right")
        oldest = np.minimum(np.maximum.accumulate(last).searchsorted(np.arange(count)), newest)
        return low, high, of_target, oldest + mover, newest + mover, first + piece, last + piece, slope, offset


def _clipped(number: Fraction) -> float:
    return float(min(max(number, -1 / _SMALLEST), 1 / _SMALLEST))


def _fits_floats(variable: Variable, share: Exact) -> bool:
    """Whether a term can neither overflow nor vanish. Its coefficient is this `share` of the largest in its row."""
    return abs(Fraction(share)) > _SMALLEST and max(-variable.lower, variable.upper) < _WIDEST
