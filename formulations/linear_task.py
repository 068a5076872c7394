"""A task as the MILP sees it, whichever route solves it: an objective, rows and variables over handles."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.columns import Ints
from ..model.exact import Exact
from ..model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle, goal_expression, handles_of, with_nested
from ..model.levels import Levels
from ..model.task import OwnRows, Task
from . import rules
from .extents import Extents, is_continuous, magnitude
from .means import UpwardForm, excesses_of, means_in, split_minima, with_indicator_rows
from .solvers import Solver

_SIGNED = (Figure.VARIABLE, Figure.WORST_MEAN)  # these can be negative, and need not be 0 without targets
_OF_LEVELS = (Figure.TARGETS, Figure.TAKE_UP)
# Past these, a solver's tolerances can hide a whole term of a row, and its proof is not taken on trust.
_WIDEST_RATIO = 10**5  # between the sizes of two terms of a row, or between their coefficients
_LARGEST_VARIABLE = 10**6


class LinearTask(Extents):
    """Maximise `objective` over the task's targets and the `variables`, subject to the `rows`.

    Every worst mean in them is pushed upward. Where the user's `own` rows or the `given_objective` push one downward,
    the `upward` form has rewritten it with further binaries and rows.

    The task's `wanted`, and what it is told of progress, are values of `objective`.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.own = own = task.own or OwnRows()
        self.given_objective = goal_expression(task.goal, task.agents.grid) if own.objective is None else own.objective
        self._given_statements = tuple(with_indicator_rows(statement, self) for statement in own.statements)
        self._given_means = means_in([self.given_objective, *excesses_of(self._given_statements)])

        self.upward = self.upward_form()
        self.objective = self.upward.objective
        self.variables = (*own.variables, *self.upward.variables)
        self.rows = tuple(map(split_minima, (*rules.statements(task), *self.upward.statements)))
        self.expressions = [self.objective, *excesses_of(self.rows)]
        self.handles = handles_of(self.expressions)

    def upward_form(self, is_kept: Callable[[Handle], bool] = lambda _: False) -> UpwardForm:
        """A mean that `is_kept` stays as it is. Any other has the same binaries in every form."""
        numbers = {mean: number for number, mean in enumerate(self._given_means) if not is_kept(mean)}
        return UpwardForm(self, self.given_objective, self._given_statements, numbers)

    def restricted_to(self, ticks: Ints) -> "LinearTask":
        """The task with only these levels and the required ones, less the statements that they cannot break."""
        levels = Levels.of(ticks).including(np.array(self.task.required, np.int64))
        statement, low, high = self._harmful_ranges
        has_a_level = levels.count_below(high + 1) > levels.count_below(low)
        statements = tuple(self.own.statements[index] for index in np.unique(statement[has_a_level]))
        own = None if self.task.own is None else self.own._replace(statements=statements)
        return LinearTask(self.task.replace(candidates=levels, own=own))

    @cached_property
    def _harmful_ranges(self) -> Ints:
        """Statements by number, each with a range of ticks. Only a target in one of its ranges can break one."""
        ranges = []
        for index, statement in enumerate(self._given_statements):
            for excess in statement.excesses:
                if excess.constant > 0 or any(handle.figure in _SIGNED for handle in excess.terms):
                    ranges.append((index, LOWEST, HIGHEST))
                ranges += [(index, h.low, h.high) for h, factor in excess.terms.items() if factor.numerator > 0]
        return np.array(ranges, np.int64).reshape(-1, 3).T

    def can_be_left_to(self, solver: Solver) -> bool:
        """Whether the solver takes the variables, and its proof could be trusted."""
        return self.is_well_scaled and not (solver.is_exact and any(not own.integer for own in self.variables))

    @cached_property
    def is_well_scaled(self) -> bool:
        """Whether the user's numbers are of sizes that a solver's tolerances leave alone."""
        if self.task.own is None:
            return True
        totals = self.upward.expressions
        # A solver has a continuous variable for a mean that holds one, and a row for each part.
        means = list(filter(is_continuous, means_in(totals)))
        totals = totals + [Expression({mean: 1}) - part for mean in means for part in mean.of.parts]
        ranges = [*((own.lower, own.upper) for own in self.variables), *map(self.extent, means)]
        if any(max(-lower, upper) > _LARGEST_VARIABLE for lower, upper in ranges):
            return False
        for total in {self.form(total): total for total in with_nested(totals)}.values():
            sizes = [factor * magnitude(self.extent(handle)) for handle, factor in total.terms.items()]
            of_variables = [x for h, x in total.terms.items() if h.figure is Figure.VARIABLE or is_continuous(h)]
            if _ratio(sizes) > _WIDEST_RATIO or _ratio(of_variables) > _WIDEST_RATIO:
                return False
        return True


def is_about_one_level(excess: Expression) -> bool:
    """Whether the row has terms for one level only, and holds when that level is closed."""
    if not excess.terms or excess.constant.numerator > 0:
        return False
    level = next(iter(excess.terms)).low
    return all(handle.low == handle.high == level and handle.figure in _OF_LEVELS for handle in excess.terms)


def _ratio(numbers: Sequence[Exact]) -> Fraction:
    """The largest absolute value over the smallest that is not 0."""
    return magnitude(numbers) * magnitude(1 / Fraction(number) for number in numbers if number)
