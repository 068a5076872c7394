"""A task as the MILP sees it, whichever route solves it: an objective, rows and variables over handles."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.columns import Ints
from ..model.exact import Exact, mean_of_lowest
from ..model.expressions import (
    HIGHEST,
    LOWEST,
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    goal_expression,
    handles_of,
    parts_of_minimum,
    with_nested,
)
from ..model.goal import Term
from ..model.levels import Levels
from ..model.task import OwnRows, Task
from . import rules
from .disjunctions import Selectors, as_indicator_row
from .solvers import Solver

_SIGNED = (Figure.VARIABLE, Figure.WORST_MEAN)  # these can be negative, and need not be 0 without targets
# Past these, a solver's tolerances can hide a whole term of a row, and its proof is not taken on trust.
_WIDEST_RATIO = 10**5  # between the sizes of two terms of a row, or between their coefficients
_LARGEST_VARIABLE = 10**6


class UpwardForm(NamedTuple):
    """The objective and the user's statements, rewritten by the `selectors` so that they push no worst mean down."""

    objective: Expression
    statements: tuple[Statement, ...]
    selectors: Selectors


@dataclass(frozen=True, eq=False)
class LinearTask:
    """Maximise `objective` over the task's targets and the `variables`, subject to the `rows`.

    Every worst mean in them is pushed upward, since the others are rewritten with binaries.

    The task's `wanted`, and what it is told of progress, are values of `objective`. If the task has rows of its
    `own`, they may favour any targets, so none are left out as idle or dominated.
    """

    task: Task
    _extents: dict[Handle, tuple[Exact, Exact]] = field(default_factory=dict, init=False)  # of worst means

    @property
    def _own(self) -> OwnRows:
        return self.task.own or OwnRows()

    @cached_property
    def given_objective(self) -> Expression:
        """The user's own, or else the task's goal."""
        own = self._own.objective
        return goal_expression(self.task.goal, self.task.agents.grid) if own is None else own

    @cached_property
    def _given_statements(self) -> tuple[Statement, ...]:
        """The user's own, with a big M in each that holds only if some binaries are 1."""
        return tuple(
            Statement(tuple(as_indicator_row(each, self.extent_of, self.is_binary) for each in row.excesses), row.name)
            for row in self._own.statements
        )

    def upward_form(self, is_kept: Callable[[Handle], bool] = lambda _: False) -> UpwardForm:
        """A mean that `is_kept` stays as it is. Any other has the same binaries in every form."""
        totals = (self.given_objective, *(excess for row in self._given_statements for excess in row.excesses))
        means = [handle for handle in handles_of(totals) if handle.figure is Figure.WORST_MEAN]
        selectors = Selectors(self.extent_of, {mean: number for number, mean in enumerate(means) if not is_kept(mean)})
        objective = selectors.pushed(self.given_objective, upward=True)
        statements = tuple(map(selectors.in_row, self._given_statements))
        return UpwardForm(objective, (*statements, *selectors.rows), selectors)

    @cached_property
    def _upward(self) -> UpwardForm:
        return self.upward_form()

    @property
    def objective(self) -> Expression:
        return self._upward.objective

    @property
    def statements(self) -> tuple[Statement, ...]:
        """The user's own, and then those on the selectors."""
        return self._upward.statements

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The user's own, and then the selectors."""
        return (*self._own.variables, *self._upward.selectors.variables)

    def as_in_objective(self, handle: Handle) -> Expression:
        """What stands in `objective` for this handle of the given one."""
        return self._upward.selectors.pushed(Expression({handle: 1}), self.given_objective.terms[handle] > 0)

    def restricted_to(self, levels: Levels) -> "LinearTask":
        """The same with only these candidates, and without the statements that no targets among them can break."""
        statement, low, high = self._harmful_ranges
        has_a_level = levels.count_below(high + 1) > levels.count_below(low)
        statements = tuple(self._own.statements[index] for index in np.unique(statement[has_a_level]))
        own = None if self.task.own is None else self.task.own._replace(statements=statements)
        return LinearTask(self.task.replace(candidates=levels, own=own))

    @cached_property
    def _harmful_ranges(self) -> tuple[Ints, Ints, Ints]:
        """Statements by number, each with a range of ticks: one is broken only with a level in one of its ranges."""
        ranges = []
        for index, statement in enumerate(self._given_statements):
            for excess in statement.excesses:
                if excess.constant > 0 or any(handle.figure in _SIGNED for handle in excess.terms):
                    ranges.append((index, LOWEST, HIGHEST))
                ranges += [(index, h.low, h.high) for h, factor in excess.terms.items() if factor.numerator > 0]
        statement_of, low, high = np.array(ranges, np.int64).reshape(-1, 3).T
        return statement_of, low, high

    @cached_property
    def rows(self) -> tuple[Statement, ...]:
        """The task's limits, and then the user's statements."""
        return tuple(map(split_minima, (*rules.statements(self.task), *self.statements)))

    @cached_property
    def expressions(self) -> list[Expression]:
        """The objective, and then the excess of every row."""
        return [self.objective, *(excess for row in self.rows for excess in row.excesses)]

    def extent(self, handle: Handle) -> tuple[Exact, Exact]:
        """The least and the most that the handle can be."""
        task, grid = self.task, self.task.agents.grid
        match handle.figure:
            case Figure.VARIABLE:
                return handle.of.lower, handle.of.upper
            case Figure.WORST_MEAN:
                return self._extent_of_mean(handle)
            case Figure.WELFARE:
                return 0, grid.welfare(task.potential(Term(handle.of)))
            case Figure.TAKE_UP:
                return 0, grid.people(task.potential(Term(handle.of, counts_heads=True)))
            case Figure.TARGETS:
                return 0, min(task.most_targets, handle.high - handle.low + 1)
        return 0, 1

    def _extent_of_mean(self, handle: Handle) -> tuple[Exact, Exact]:
        if handle not in self._extents:
            lows, highs = zip(*map(self.extent_of, handle.of.parts), strict=True)
            self._extents[handle] = mean_of_lowest(lows, handle.of.count), mean_of_lowest(highs, handle.of.count)
        return self._extents[handle]

    def extent_of(self, total: Expression) -> tuple[Exact, Exact]:
        """Bounds on the expression that hold for any targets."""
        least = most = total.constant
        for handle, factor in total.terms.items():
            low, high = (factor * end for end in self.extent(handle))
            least, most = least + min(low, high), most + max(low, high)
        return least, most

    def unit(self, handle: Handle) -> Exact:
        """A number of which every value of the handle is a multiple. It is 0 if the handle is continuous."""
        match handle.figure:
            case Figure.VARIABLE:
                return int(handle.of.integer)
            case Figure.WORST_MEAN:
                steps = (step for part in handle.of.parts for step in (self.unit_of(part), part.constant))
                return 0 if is_continuous(handle) else common_measure(steps) / handle.of.count
            case Figure.WELFARE:
                return self.gain_step * self.task.agents.grid.gain_unit
            case Figure.TAKE_UP:
                return self._weight_step * self.task.agents.grid.weight_unit
        return 1

    def unit_of(self, total: Expression) -> Fraction:
        """The same for the expression, without its constant and its continuous handles."""
        return common_measure(factor * self.unit(handle) for handle, factor in total.terms.items())

    def is_binary(self, total: Expression) -> bool:
        """Whether the expression is surely 0 or 1."""
        least, most = self.extent_of(total)
        is_whole = self.unit_of(total).denominator == total.constant.denominator == 1
        return least >= 0 and most <= 1 and is_whole and not any(map(is_continuous, total.terms))

    @cached_property
    def gain_step(self) -> int:
        """Every group's welfare is a multiple of this many ticks."""
        skill, levels = self.task.agents.skill, self.task.candidates
        ticks = np.concatenate((skill, levels.low, np.minimum(levels.low + levels.step, levels.high)))
        ticks = np.concatenate((ticks, np.array(self.task.start or (), np.int64)))
        return self._weight_step * (int(np.gcd.reduce(ticks - ticks[:1])) or 1)

    def can_be_left_to(self, solver: Solver) -> bool:
        """Whether the solver takes the variables, and its proof could be trusted."""
        return self.is_well_scaled and not (solver.is_exact and any(not own.integer for own in self.variables))

    @cached_property
    def is_well_scaled(self) -> bool:
        """Whether the user's numbers are of sizes that a solver's tolerances leave alone."""
        if self.task.own is None:
            return True
        totals = [self.objective, *(excess for row in self.statements for excess in row.excesses)]
        # A solver has a continuous variable for a mean that holds one, and a row for each part.
        means = [
            handle for handle in handles_of(totals) if handle.figure is Figure.WORST_MEAN and is_continuous(handle)
        ]
        totals += [Expression({mean: 1}) - part for mean in means for part in mean.of.parts]
        ranges = [*((own.lower, own.upper) for own in self.variables), *map(self.extent, means)]
        if any(max(-lower, upper) > _LARGEST_VARIABLE for lower, upper in ranges):
            return False
        for total in {self.form(total): total for total in with_nested(totals)}.values():
            sizes = [factor * magnitude(self.extent(handle)) for handle, factor in total.terms.items()]
            of_variables = [
                factor
                for handle, factor in total.terms.items()
                if handle.figure is Figure.VARIABLE or is_continuous(handle)
            ]
            if _ratio(sizes) > _WIDEST_RATIO or _ratio(of_variables) > _WIDEST_RATIO:
                return False
        return True

    def form(self, total: Expression) -> Hashable:
        """Equal for expressions that differ only in where their ranges lie, and so have the same extent and unit."""
        terms = [
            (handle.figure, handle.of, min(handle.high - handle.low, self.task.most_targets), factor.as_integer_ratio())
            for handle, factor in total.terms.items()
        ]
        return total.constant.as_integer_ratio(), *terms

    @cached_property
    def _weight_step(self) -> int:
        return int(np.gcd.reduce(self.task.agents.weight)) or 1


def split_minima(statement: Statement) -> Statement:
    """The same statement, where a lower limit on a minimum is put on each of its parts instead."""
    excesses = (-part for excess in statement.excesses for part in parts_of_minimum(-excess))
    has_a_mean = any(handle.figure is Figure.WORST_MEAN for excess in statement.excesses for handle in excess.terms)
    return Statement(tuple(excesses), statement.name) if has_a_mean else statement


def is_about_one_level(excess: Expression) -> bool:
    """Whether the row has terms for one level only, and holds when that level is closed."""
    ranges = {(handle.low, handle.high) for handle in excess.terms}
    is_local = all(handle.figure in (Figure.TARGETS, Figure.TAKE_UP) for handle in excess.terms)
    return is_local and excess.constant <= 0 and len(ranges) == 1 and all(low == high for low, high in ranges)


def is_continuous(handle: Handle) -> bool:
    """Whether the handle is a continuous variable, or a worst mean that holds one."""
    return any(not variable.integer for variable in variables_in(handle))


def variables_in(handle: Handle) -> list[Variable]:
    handles = handle.of.handles if handle.figure is Figure.WORST_MEAN else [handle]
    return [each.of for each in handles if each.figure is Figure.VARIABLE]


def common_measure(numbers: Iterable[Exact]) -> Fraction:
    """The greatest number of which all of these are whole multiples; 0 if they are all 0."""
    distinct = set(numbers)
    return Fraction(math.gcd(*(x.numerator for x in distinct)), math.lcm(*(x.denominator for x in distinct)))


def magnitude(numbers: Iterable[Exact]) -> Fraction:
    """The largest absolute value; 0 if there is none."""
    return max((abs(Fraction(number)) for number in numbers), default=Fraction(0))


def _ratio(numbers: Sequence[Exact]) -> Fraction:
    """The largest absolute value over the smallest that is not 0."""
    return magnitude(numbers) * magnitude(1 / Fraction(number) for number in numbers if number)
