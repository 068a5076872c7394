"""Each handle in terms of a formulation's variables.

Solvers are unreliable with very large numbers. So where a figure could pass the model's `precision`, it is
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
from ..model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle
from ..model.goal import Term
from .extents import common_measure, is_continuous, magnitude
from .linear import Kind
from .linear_task import LinearTask
from .moves import BuildContext, MoveTerms

_FINEST_MEAN = 2**22  # steps in the range of a worst mean, where it cannot be held exactly


class ScaledVariable(NamedTuple):
    """A handle's figure is `unit × variable`, less at most `over`, plus at most `under`.

    The variable of a worst mean can take that value, and any lower one.
    """

    variable: int
    unit: Exact
    over: Exact = 0
    under: Exact = 0


class _Estimate(NamedTuple):
    """A sum over variables that is never below some expression. By their bounds, it lies from `least` to `most`."""

    terms: dict[int, Exact]
    constant: Exact
    least: Exact
    most: Exact


class HandleVariables:
    """The variables of the handles. One is added to the model, with its rows, when its handle is first used."""

    def __init__(self, linear_task: LinearTask, context: BuildContext, moves: MoveTerms) -> None:
        self._linear_task, self._context, self._moves = linear_task, context, moves
        self._task, self._model = context.task, context.model
        self._known: dict[Handle, ScaledVariable] = {}
        self._any_open_in: dict[tuple[int, int], int] = {}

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
        """The variable of a welfare, a take-up, a worst mean, or one of the user's own."""
        if handle not in self._known:
            add = {Figure.VARIABLE: self._own, Figure.WORST_MEAN: self._worst_mean}
            self._known[handle] = add.get(handle.figure, self._sum_over_moves)(handle)
        return self._known[handle]

    def _levels_of(self, handle: Handle) -> tuple[int, int]:
        """The indices of the first level in the handle's range, and of the first above it."""
        start, stop = self._task.levels.searchsorted((handle.low, handle.high + 1)).tolist()
        return start, stop

    def _own(self, handle: Handle) -> ScaledVariable:
        model, own = self._model, handle.of
        name = own.name if own.is_auxiliary else f"own_{own.name}"
        kind = Kind.INTEGER if own.integer else Kind.CONTINUOUS
        variable = model.variable(name, kind, math.ceil(own.upper), math.floor(own.lower))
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
        if (start, stop) not in self._any_open_in:
            context, model = self._context, self._model
            name = f"any_open_{context.name(start)}_to_{context.name(stop - 1)}"
            variable = self._any_open_in[start, stop] = model.variable(name, Kind.IMPLIED, 1)
            is_open, rows = context.is_open[start:stop], np.arange(stop - start)
            model.rows(f"{name}_if", len(rows), [(rows, variable, 1), (rows, is_open, -1)], lower=0)
            model.rows(f"{name}_only_if", 1, [(0, variable, 1), (0, is_open, -1)], upper=0)
        return self._any_open_in[start, stop]

    @cached_property
    def _by_level(self) -> tuple[Ints, Ints]:
        """The moves in order of their levels, and where those of each level start."""
        order = np.argsort(self._moves.level, kind="stable")
        return order, self._moves.level[order].searchsorted(np.arange(len(self._task.levels) + 1))

    @cached_property
    def _by_group(self) -> tuple[Ints, Ints]:
        """The moves in order of their groups, and where each group starts. It spares a pass for each group."""
        move, group = self._task.agents.membership.expand(self._moves.in_class)
        order = np.argsort(group, kind="stable")
        return move[order], group[order].searchsorted(np.arange(len(self._task.agents.labels) + 1))

    def _sum_over_moves(self, handle: Handle) -> ScaledVariable:
        task, moves, grid = self._task, self._moves, self._task.agents.grid
        (order, starts), (start, stop) = self._by_level, self._levels_of(handle)
        rows = order[starts[start] : starts[stop]]
        if handle.of is not None and len(rows) == len(order):
            order, starts = self._by_group
            rows = order[starts[handle.of] : starts[handle.of + 1]]
        elif handle.of is not None:
            rows = rows[task.agents.membership.mask_of(handle.of)[moves.in_class[rows]]]
        if handle.figure is Figure.WELFARE:
            name, amounts, unit = "welfare", moves.gain[rows], grid.gain_unit
        else:
            name, amounts, unit = "improvers", moves.weight[rows], grid.weight_unit
        most = task.potential(Term(handle.of, counts_heads=handle.figure is Figure.TAKE_UP))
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

    def _worst_mean(self, handle: Handle) -> ScaledVariable:
        """The rows that `means` describes, in whole multiples of a unit unless a continuous variable counts."""
        model, count = self._model, handle.of.count
        name = "value" if handle in self._linear_task.objective.terms else "minimum"
        parts = [self._upper_estimate(part) for part in handle.of.parts]
        least, most = min(part.least for part in parts), sorted(part.most for part in parts)[count - 1]
        size = count * magnitude((least, most))
        numbers = [number for part in parts for number in (*part.terms.values(), part.constant)]
        unit = common_measure(numbers) or Fraction(1)
        kind, under = Kind.INTEGER, Fraction(0)
        if is_continuous(handle):
            kind, unit = Kind.CONTINUOUS, Fraction(1)
        elif size / unit > 2 * model.precision:
            unit = Fraction(2) ** math.ceil(math.log2(size / _FINEST_MEAN))
            kind, under = Kind.IMPLIED, unit
        bottom, top = math.floor(least / unit), math.ceil(most / unit)

        z = model.variable(name if count == 1 else f"{name}_cutoff", kind, top, bottom)
        shortfalls = []
        for number, part in enumerate(parts):
            row: dict[int, Exact] = {z: 1}
            enough = max(top + 1 - part.least / unit, Fraction(0))  # a whole variable that adds this allows every z
            for variable, factor in part.terms.items():
                is_count = model.kind[variable] != Kind.CONTINUOUS and model.lower[variable] == 0
                row[variable] = -min(factor / unit, math.ceil(enough)) if is_count else -factor / unit
            if count > 1:
                shortfalls.append(model.variable(f"{name}_shortfall_{number}", kind, top - bottom))
                row[shortfalls[-1]] = -1
            model.at_most(f"{name}_within_{number}", row, part.constant / unit)
        if count == 1:
            return ScaledVariable(z, unit, under=under)
        total = model.variable(name, kind, count * top, count * bottom)
        model.at_most(f"define_{name}", {total: 1, z: -count, **dict.fromkeys(shortfalls, 1)}, 0)
        return ScaledVariable(total, unit / count, under=under)

    def _upper_estimate(self, total: Expression) -> _Estimate:
        terms, doubt = self.terms(total)
        lower, upper, constant = self._model.lower, self._model.upper, total.constant + doubt
        ends = [sorted((factor * lower[variable], factor * upper[variable])) for variable, factor in terms.items()]
        least, most = sum(low for low, _ in ends), sum(high for _, high in ends)
        return _Estimate(terms, constant, constant + least, constant + most)
