"""The task in floats, over cells: the objective and coupling rows of the master, and conditions on arcs."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ...model.expressions import Expression, Figure, Handle
from ...model.levels import Levels
from ...model.limits import Deadline
from ..extents import is_continuous, magnitude
from ..linear_task import LinearTask, is_about_one_level
from ..means import MeanVariables
from .cells import ABSENT

EVERYONE = -1  # as a group: arrays by group have a last entry for all


class RowTerms(NamedTuple):
    """Each adds `coefficient` × a figure of `subject`, over cells `first` up to but not including `stop`, to `row`."""

    row: Ints
    subject: Ints
    first: Ints
    stop: Ints
    coefficient: Floats


def sums_at(index: Ints, amounts: np.ndarray, size: int) -> Floats:
    """The sum of the amounts at each index. `np.bincount` alone gives integers where there are no amounts."""
    return np.bincount(index, amounts, size).astype(float, copy=False)


class ArcConditions(NamedTuple):
    """Rows about a single level, such as "45% of its takers are from one group". They only forbid arcs into it.

    Those of cell c are numbered from `starts[c]`. Each holds if `rates` × the takers by class is at most `limits`.
    """

    starts: Ints
    rates: Floats
    limits: Floats


class Neighbours(NamedTuple):
    """What rows such as "a target here needs another within 12 points" say of arcs. Both are ticks, by cell."""

    next_by: Ints  # a target in the cell needs a next one, at or below this; `ABSENT` if it needs none
    previous_from: Ints  # and one before it, at or above this; `-ABSENT` if it needs none


class CouplingRows:
    """Row 0 is the objective divided by `scale`. Every other row must be at most 0.

    Welfare and weight are counted in ticks. The variables are the task's, and then those that state worst means.
    The terms are listed by figure, and `own` has those of the variables. Rows about a single level are not among
    them, but are `conditions` on arcs.
    """

    def __init__(self, linear_task: LinearTask, cells: Levels, deadline: Deadline) -> None:
        self._linear_task, self._cells, self._deadline = linear_task, cells, deadline
        means = MeanVariables(linear_task, linear_task.expressions)
        variables = (*linear_task.variables, *means.variables)
        self._place = {variable: place for place, variable in enumerate(variables)}
        self.is_integer = np.array([variable.integer for variable in variables], bool)
        ends = np.array([(variable.lower, variable.upper) for variable in variables], float).reshape(-1, 2)
        self.lower = np.where(self.is_integer, np.ceil(ends[:, 0]), ends[:, 0])
        self.upper = np.where(self.is_integer, np.floor(ends[:, 1]), ends[:, 1])

        objective, *excesses = means.totals
        coupling, of_one_level = list[Expression](), list[Expression]()
        for excess in excesses + means.excesses:
            (of_one_level if is_about_one_level(excess) else coupling).append(excess)
        self.conditions, self.neighbours = self._arc_conditions(of_one_level), _neighbours(coupling, cells)

        costs = self._in_ticks(objective)
        self.scale = magnitude(costs) or Fraction(1)
        rows = [(objective, [*(float(cost / self.scale) for cost in costs), 0.0])]
        rows += [(excess, floats) for excess, floats in self._converted(coupling, self._in_floats) if floats]
        self.constant = np.array([floats[-1] for _, floats in rows])
        listed = defaultdict(list)
        for row, (total, floats) in enumerate(rows):
            for handle, coefficient in zip(total.terms, floats, strict=False):
                listed[handle.figure].append((row, self._subject(handle), handle.low, handle.high, coefficient))
        figures = (Figure.TARGETS, Figure.TAKE_UP, Figure.TAKES, Figure.WELFARE, Figure.VARIABLE)
        self.targets, self.take_up, self.takes, self.welfare, self.own = (self._terms(listed[f]) for f in figures)

    def __len__(self) -> int:
        return len(self.constant)

    def _converted(
        self, excesses: list[Expression], convert: Callable[[Expression], list[float]]
    ) -> Iterator[tuple[Expression, list[float]]]:
        """Each row with its floats. A rule is often stated for every level alike, so each form is converted once."""
        known: dict[Hashable, list[float]] = {}
        for excess in excesses:
            self._deadline.check()
            if (form := self._linear_task.form(excess)) not in known:
                known[form] = convert(excess)
            yield excess, known[form]

    def _in_ticks(self, total: Expression) -> list[Exact]:
        """The coefficients of the terms, for figures that are counted in ticks."""
        grid = self._linear_task.task.agents.grid
        units = {Figure.WELFARE: grid.gain_unit, Figure.TAKE_UP: grid.weight_unit}
        return [factor * units.get(handle.figure, 1) for handle, factor in total.terms.items()]

    def _in_floats(self, excess: Expression) -> list[float]:
        """The row's coefficients and then its constant, or nothing if it always holds."""
        if self._linear_task.extent_of(excess)[1] <= 0:
            return []
        constant, unit = excess.constant, self._linear_task.unit_of(excess)
        if unit and not any(map(is_continuous, excess.terms)):
            constant = math.ceil(constant / unit) * unit  # the limit falls to a value that the terms can make
        return _normalised([*self._in_ticks(excess), constant])

    def _subject(self, handle: Handle) -> int:
        if handle.figure is Figure.VARIABLE:
            return self._place[handle.of]
        return EVERYONE if handle.of is None else handle.of

    def _terms(self, listed: list[tuple[int, int, int, int, float]]) -> RowTerms:
        row, subject, low, high = np.array([term[:4] for term in listed], np.int64).reshape(-1, 4).T
        first, stop = self._cells.low.searchsorted(low), self._cells.low.searchsorted(high, side="right")
        return RowTerms(row, subject, first, stop, np.array([term[4] for term in listed], float))

    def _arc_conditions(self, excesses: list[Expression]) -> ArcConditions:
        membership = self._linear_task.task.agents.membership

        def rates_and_limit(excess: Expression) -> list[float]:
            rates: list[Exact] = [0] * membership.class_count
            limit = -excess.constant
            for handle, factor in zip(excess.terms, self._in_ticks(excess), strict=True):
                if handle.figure is Figure.TARGETS:
                    limit -= factor
                else:
                    for member in np.flatnonzero(membership.mask_of(handle.of)).tolist():
                        rates[member] += factor
            return _normalised([*rates, limit])

        levels = np.array([next(iter(excess.terms)).low for excess in excesses], np.int64)
        order = np.argsort(levels, kind="stable")
        order = order[self._cells.holds(levels[order])]
        listed = [floats for _, floats in self._converted([excesses[place] for place in order], rates_and_limit)]
        table = np.array(listed, float).reshape(-1, membership.class_count + 1)
        starts = np.append(levels[order].searchsorted(self._cells.low), len(order))
        return ArcConditions(starts, table[:, :-1].copy(), table[:, -1].copy())


def _normalised(numbers: list[Exact]) -> list[float]:
    """The numbers divided by the largest of them, so that no float overflows."""
    scale = magnitude(numbers) or Fraction(1)
    return [float(number / scale) for number in numbers]


def _neighbours(excesses: list[Expression], cells: Levels) -> Neighbours:
    """Find the rows that an open level breaks unless a target on one side of it makes up for it."""
    found = Neighbours(np.full(len(cells.low), ABSENT), np.full(len(cells.low), -ABSENT))
    for excess in excesses:
        harmful = [handle for handle, factor in excess.terms.items() if factor.numerator > 0]
        if len(harmful) != 1 or any(handle.figure is not Figure.TARGETS for handle in excess.terms):
            continue
        [trigger], helpful = harmful, [handle for handle in excess.terms if handle not in harmful]
        is_one_level = trigger.low == trigger.high and trigger.low in cells
        if is_one_level and helpful and excess.terms[trigger] > -excess.constant:
            cell = cells.low.searchsorted(trigger.low)
            low, high = min(handle.low for handle in helpful), max(handle.high for handle in helpful)
            if low > trigger.low:
                found.next_by[cell] = min(found.next_by[cell], high)
            elif high < trigger.low:
                found.previous_from[cell] = max(found.previous_from[cell], low)
    return found
