"""The task in floats, over cells: the objective and coupling rows of the master, and conditions on arcs."""

import math
from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ...model.expressions import Expression, Figure, Handle
from ...model.levels import Levels
from ...model.limits import Deadline
from ..linear_task import LinearTask, is_about_one_level, is_continuous, magnitude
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


def neighbours(linear_task: LinearTask, cells: Levels) -> Neighbours:
    """Find the rows that an open level breaks unless a target on one side of it makes up for it."""
    found = Neighbours(np.full(len(cells.low), ABSENT), np.full(len(cells.low), -ABSENT))
    for excess in linear_task.expressions[1:]:
        harmful = [handle for handle, factor in excess.terms.items() if factor.numerator > 0]
        if len(harmful) != 1 or any(handle.figure is not Figure.TARGETS for handle in excess.terms):
            continue
        [trigger], helpful = harmful, [handle for handle in excess.terms if handle not in harmful]
        if (
            trigger.low == trigger.high
            and trigger.low in cells
            and helpful
            and excess.terms[trigger] > -excess.constant
        ):
            cell = cells.low.searchsorted(trigger.low)
            low, high = min(handle.low for handle in helpful), max(handle.high for handle in helpful)
            if low > trigger.low:
                found.next_by[cell] = min(found.next_by[cell], high)
            elif high < trigger.low:
                found.previous_from[cell] = max(found.previous_from[cell], low)
    return found


class _FloatRow(NamedTuple):
    coefficients: list[float]  # in the order of the expression's terms
    constant: float


class CouplingRows:
    """Row 0 is the objective divided by `scale`. Every other row must be at most 0.

    Welfare and weight are counted in ticks. The `variables` are the task's, and then those that state worst means.
    """

    def __init__(self, linear_task: LinearTask, cells: Levels, deadline: Deadline) -> None:
        self._linear_task, self._cells = linear_task, cells
        means = MeanVariables(linear_task)
        objective, *excesses = map(means.linear, linear_task.expressions)
        excesses += means.excesses
        self.variables = [Handle(Figure.VARIABLE, variable) for variable in (*linear_task.variables, *means.variables)]
        self._place = {handle: place for place, handle in enumerate(self.variables)}

        self._listed: dict[Figure, list[tuple[int, int, int, int, float]]] = defaultdict(list)
        self._conditions: list[tuple[int, Floats, float]] = []
        self._constants: list[float] = []
        objective -= objective.constant
        self.scale = magnitude(self._in_ticks(objective).values()) or Fraction(1)
        self._add_row(objective, _FloatRow([float(x / self.scale) for x in self._in_ticks(objective).values()], 0.0))
        # A rule is often stated for every level alike, so each form of a row is converted only once.
        conditions: dict[Hashable, tuple[Floats, float]] = {}
        rows: dict[Hashable, _FloatRow | None] = {}
        for excess in excesses:
            deadline.check()
            form = linear_task.form(excess)
            if is_about_one_level(excess):
                if form not in conditions:
                    conditions[form] = self._rates_and_limit(excess)
                self._conditions.append((next(iter(excess.terms)).low, *conditions[form]))
            else:
                if form not in rows:
                    rows[form] = self._in_floats(excess)
                if row := rows[form]:
                    self._add_row(excess, row)

        self.constant = np.array(self._constants)
        self.targets, self.take_up, self.takes, self.welfare, self.own = (
            self._terms(figure)
            for figure in (Figure.TARGETS, Figure.TAKE_UP, Figure.TAKES, Figure.WELFARE, Figure.VARIABLE)
        )
        self.conditions = self._arc_conditions()
        self.is_integer = np.array([handle.of.integer for handle in self.variables], bool)
        self.lower, self.upper = (
            np.array([float(linear_task.extent(h)[end]) for h in self.variables]) for end in (0, 1)
        )
        self.lower[self.is_integer] = np.ceil(self.lower[self.is_integer])
        self.upper[self.is_integer] = np.floor(self.upper[self.is_integer])

    def __len__(self) -> int:
        return len(self.constant)

    def _in_ticks(self, total: Expression) -> dict[Handle, Exact]:
        grid = self._linear_task.task.agents.grid
        units = {Figure.WELFARE: grid.gain_unit, Figure.TAKE_UP: grid.weight_unit}
        return {handle: factor * units.get(handle.figure, 1) for handle, factor in total.terms.items()}

    def _in_floats(self, excess: Expression) -> _FloatRow | None:
        """The row divided by its largest number, so that no float overflows. None if it always holds."""
        if self._linear_task.extent_of(excess)[1] <= 0:
            return None
        constant, unit = excess.constant, self._linear_task.unit_of(excess)
        if unit and not any(map(is_continuous, excess.terms)):
            constant = math.ceil(constant / unit) * unit  # the limit falls to a value that the terms can make
        factors = self._in_ticks(excess).values()
        scale = magnitude((*factors, constant))
        return _FloatRow([float(factor / scale) for factor in factors], float(constant / scale))

    def _add_row(self, total: Expression, floats: _FloatRow) -> None:
        row = len(self._constants)
        self._constants.append(floats.constant)
        for handle, coefficient in zip(total.terms, floats.coefficients, strict=True):
            if handle in self._place:
                figure, subject = Figure.VARIABLE, self._place[handle]
            else:
                figure, subject = handle.figure, EVERYONE if handle.of is None else handle.of
            self._listed[figure].append((row, subject, handle.low, handle.high, coefficient))

    def _terms(self, figure: Figure) -> RowTerms:
        listed = self._listed[figure]
        row, subject, low, high = np.array([term[:4] for term in listed], np.int64).reshape(-1, 4).T
        first, stop = self._cells.low.searchsorted(low), self._cells.low.searchsorted(high, side="right")
        return RowTerms(row, subject, first, stop, np.array([term[4] for term in listed], float))

    def _rates_and_limit(self, excess: Expression) -> tuple[Floats, float]:
        terms = self._in_ticks(excess)
        limit = -excess.constant - sum(factor for handle, factor in terms.items() if handle.figure is Figure.TARGETS)
        membership = self._linear_task.task.agents.membership
        rates = [Fraction(0)] * membership.class_count
        for handle, factor in terms.items():
            if handle.figure is Figure.TAKE_UP:
                for member in np.flatnonzero(membership.mask_of(handle.of)).tolist():
                    rates[member] += factor
        scale = magnitude((*rates, limit)) or Fraction(1)
        return np.array([float(rate / scale) for rate in rates]), float(limit / scale)

    def _arc_conditions(self) -> ArcConditions:
        on_cells = self._cells.holds(np.array([level for level, _, _ in self._conditions], np.int64))
        kept = [condition for condition, on_cell in zip(self._conditions, on_cells, strict=True) if on_cell]
        kept.sort(key=lambda condition: condition[0])
        levels = np.array([level for level, _, _ in kept], np.int64)
        starts = np.append(levels.searchsorted(self._cells.low), len(kept))
        classes = self._linear_task.task.agents.membership.class_count
        rates = np.array([rates for _, rates, _ in kept], float).reshape(len(kept), classes)
        return ArcConditions(starts, rates, np.array([limit for _, _, limit in kept], float))
