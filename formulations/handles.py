"""Each handle in terms of a formulation's variables.

Solvers lose their footing among very large numbers. So where a figure could pass the model's `precision`, it is
counted in coarser units and rounded up. That only relaxes the model, and `refine` closes the gap.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints
from ..model.exact import Exact
from ..model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle, Variable
from .linear import Kind
from .moves import BuildContext, MoveTerms
from .specification import common_measure

_FINEST_MINIMUM = 2**22  # steps in the range of the minimum over groups, where it cannot be held exactly


class ScaledVariable(NamedTuple):
    """A handle's figure is `unit × variable`, less at most `over`, plus at most `under`."""

    variable: int
    unit: Exact
    over: Exact = 0
    under: Exact = 0


class HandleVariables:
    """It adds a variable, and the rows that define it, when a handle is first used."""

    def __init__(self, context: BuildContext, moves: MoveTerms) -> None:
        self._context, self._moves = context, moves
        self._task, self._model = context.task, context.model
        self._known: dict[Handle, ScaledVariable] = {}
        self._moved_by: dict[tuple[int, int], int] = {}

    def terms(self, expression: Expression) -> tuple[dict[int, Exact], Exact]:
        """The expression over variables, without its constant, and by how much the true one can exceed that."""
        terms: dict[int, Exact] = {}
        doubt: Exact = 0
        for handle, factor in expression.terms.items():
            if handle.figure is Figure.TARGETS:
                parts = [(y, factor) for y in self._context.is_open[slice(*self._levels_of(handle))].tolist()]
            elif handle.figure is Figure.TAKES:
                parts = self._takes(handle, factor)
            elif handle.figure is Figure.TAKE_UP and not range(*self._levels_of(handle)):
                parts = []
            else:
                scaled = self.scaled(handle)
                parts = [(scaled.variable, factor * scaled.unit)]
                doubt += max(factor * scaled.under, -factor * scaled.over)
            for variable, coefficient in parts:
                terms[variable] = terms[variable] + coefficient if variable in terms else coefficient
        return terms, doubt

    def scaled(self, handle: Handle) -> ScaledVariable:
        """The variable of a welfare, a take-up, the minimum over groups, or one of the user's own."""
        if handle not in self._known:
            if handle.figure is Figure.VARIABLE:
                self._known[handle] = self._own(handle.of)
            elif handle.figure is Figure.VALUE:
                self._known[handle] = self._minimum_over_groups()
            else:
                self._known[handle] = self._sum_over_moves(handle)
        return self._known[handle]

    def _levels_of(self, handle: Handle) -> tuple[int, int]:
        """The indices of the first level in the handle's range, and of the first above it."""
        start, stop = self._task.levels.searchsorted((handle.low, handle.high + 1)).tolist()
        return start, stop

    def _own(self, own: Variable) -> ScaledVariable:
        model = self._model
        variable = model.variable(
            f"own_{own.name}", Kind.INTEGER if own.integer else Kind.CONTINUOUS, math.ceil(own.upper)
        )
        model.lower[variable] = math.floor(own.lower)
        model.at_most(f"{own.name} upper", {variable: 1}, own.upper)
        model.at_most(f"{own.name} lower", {variable: -1}, -own.lower)
        return ScaledVariable(variable, 1)

    def _takes(self, handle: Handle, factor: Exact) -> list[tuple[int, Exact]]:
        """The closest target lies in a range if there is one by the range's end, and none before its start."""
        first = int(self._task.levels.searchsorted(handle.of, side="right"))
        start, stop = self._levels_of(handle)
        ends = ((stop, factor), (start, -factor))
        return [(self._any_open(first, end), coefficient) for end, coefficient in ends if end > first]

    def _any_open(self, start: int, stop: int) -> int:
        """A variable that is 1 if any level with an index from `start` up to `stop` is open."""
        if (start, stop) not in self._moved_by:
            context, model = self._context, self._model
            name = f"any_open_{context.name(start)}_to_{context.name(stop - 1)}"
            variable = self._moved_by[start, stop] = model.variable(name, Kind.IMPLIED, 1)
            is_open, rows = context.is_open[start:stop], np.arange(stop - start)
            model.rows(f"{name}_if", len(rows), [(rows, variable, 1), (rows, is_open, -1)], lower=0)
            model.rows(f"{name}_only_if", 1, [(0, variable, 1), (0, is_open, -1)], upper=0)
        return self._moved_by[start, stop]

    @cached_property
    def _by_level(self) -> tuple[Ints, Ints]:
        """The moves in order of their levels, and where those of each level start."""
        order = np.argsort(self._moves.level, kind="stable")
        return order, self._moves.level[order].searchsorted(np.arange(len(self._task.levels) + 1))

    @cached_property
    def _by_group(self) -> tuple[Ints, Ints]:
        """The same by groups, so that thousands of groups do not each cost a pass over all moves."""
        order = np.argsort(self._moves.group, kind="stable")
        return order, self._moves.group[order].searchsorted(np.arange(len(self._task.agents.labels) + 1))

    def _sum_over_moves(self, handle: Handle) -> ScaledVariable:
        task, moves, grid = self._task, self._moves, self._task.agents.grid
        (order, starts), (start, stop) = self._by_level, self._levels_of(handle)
        rows = order[starts[start] : starts[stop]]
        if handle.of is not None and len(rows) == len(order):
            order, starts = self._by_group
            rows = order[starts[handle.of] : starts[handle.of + 1]]
        elif handle.of is not None:
            rows = rows[moves.group[rows] == handle.of]
        if handle.figure is Figure.WELFARE:
            name, amounts, unit = "welfare", moves.gain[rows], grid.gain_unit
            most = sum(task.potentials) if handle.of is None else task.potentials[handle.of]
        else:
            name, amounts, unit, most = "improvers", moves.weight[rows], grid.weight_unit, sum(task.agents.sizes)
        if (handle.low, handle.high) != (LOWEST, HIGHEST) and start < stop:
            name = "take_up_" + "_to_".join(map(self._context.name, sorted({start, stop - 1})))
        if handle.of is not None:
            name += f"_{task.agents.labels[handle.of]}"

        variables, index = np.unique(moves.variable[rows], return_inverse=True)
        sums = totals(index, amounts, len(variables))
        at_once = min(len(task.agents), len(variables))  # how many of the terms can count in one solution
        most = min(most, at_once * int(sums.max(initial=0)))
        exact_step = int(np.gcd.reduce(sums)) or 1
        step = exact_step * max(math.ceil(Fraction(most, exact_step * self._model.precision)), 1)
        over = 0 if step == exact_step else at_once
        rounded_up = -(-sums // step)
        variable = self._model.variable(name, Kind.IMPLIED, most // step + over)
        self._model.rows(f"define_{name}", 1, [(0, variables, rounded_up), (0, variable, -1)], 0, 0)
        return ScaledVariable(variable, step * unit, over=over * step * unit)

    def _minimum_over_groups(self) -> ScaledVariable:
        """z, with z ≤ welfare / divisor for each group that counts."""
        task, model = self._task, self._model
        welfare, rate = {}, {}  # each group's variable, and what 1 of that adds to its welfare / divisor
        for group, divisor in enumerate(task.divisors or ()):
            if divisor:
                scaled = self.scaled(Handle(Figure.WELFARE, group))
                welfare[group], rate[group] = scaled.variable, scaled.unit / (task.agents.grid.gain_unit * divisor)
        most = min(rate[group] * model.upper[welfare[group]] for group in rate)
        unit = common_measure(rate.values())
        is_exact = most / unit <= 2 * model.precision
        if not is_exact:
            unit = Fraction(2) ** math.ceil(math.log2(most / _FINEST_MINIMUM))
        top = math.floor(most / unit)
        z = model.variable("value", Kind.INTEGER, top) if is_exact else model.variable("value", Kind.IMPLIED, top + 1)
        for group in rate:
            steps = min(rate[group] / unit, Fraction(top + 1))  # any more would allow every z too
            model.at_most(f"value_within_{task.agents.labels[group]}", {z: 1, welfare[group]: -steps}, 0)
        return ScaledVariable(z, unit, under=0 if is_exact else unit)
