"""What a MILP is asked, whichever route solves it: a task, an objective, and the user's own rows and variables."""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..model.columns import Ints
from ..model.constraints import MaxPerTarget, MinPerTarget
from ..model.exact import Exact
from ..model.expressions import (
    HIGHEST,
    LOWEST,
    VALUE,
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    welfare,
)
from ..model.grid import ROOM
from ..model.levels import Levels
from ..model.task import Task
from . import rules
from .solvers import Solver

_RANGED = (Figure.TARGETS, Figure.TAKE_UP, Figure.TAKES)
# Past these, a solver's tolerances can hide a whole term of a row, and its proof is not taken on trust.
_WIDEST_RATIO = 10**5  # between the sizes of two terms of a row, or between their coefficients
_LARGEST_VARIABLE = 10**6


@dataclass(frozen=True, eq=False)
class Specification:
    """Maximise `objective` over the task's targets and the `variables`, subject to its rules and `statements`.

    The task's `wanted`, and what it is told of progress, are values of `objective`. If the specification
    `is_custom`, a rule may favour any targets, so none are left out as idle or dominated.
    """

    task: Task
    objective: Expression
    statements: tuple[Statement, ...] = ()
    variables: tuple[Variable, ...] = ()
    is_custom: bool = False

    @classmethod
    def of(cls, task: Task) -> "Specification":
        """The task as it stands."""
        return cls(task, task_value(task))

    def with_task(self, **changes: Any) -> "Specification":
        return replace(self, task=self.task.replace(**changes))

    def restricted_to(self, levels: Levels) -> "Specification":
        """The same with only these candidates, and without the statements that no targets among them can break."""
        statement, low, high = self._harmful_ranges
        has_a_level = levels.count_below(high + 1) > levels.count_below(low)
        statements = tuple(self.statements[index] for index in np.unique(statement[has_a_level]))
        return replace(self, task=self.task.replace(candidates=levels), statements=statements)

    @cached_property
    def _harmful_ranges(self) -> tuple[Ints, Ints, Ints]:
        """Statements by number, each with a range of ticks: one is broken only with a level in one of its ranges."""
        ranges = []
        for index, statement in enumerate(self.statements):
            for excess in statement.excesses:
                if excess.constant > 0 or any(handle.figure is Figure.VARIABLE for handle in excess.terms):
                    ranges.append((index, LOWEST, HIGHEST))
                ranges += [(index, h.low, h.high) for h, factor in excess.terms.items() if factor.numerator > 0]
        statement_of, low, high = np.array(ranges, np.int64).reshape(-1, 3).T
        return statement_of, low, high

    @cached_property
    def rows(self) -> tuple[Statement, ...]:
        """The task's limits, and then the user's statements."""
        return (*rules.statements(self.task), *self.statements)

    @cached_property
    def most_targets(self) -> int:
        """`k`, or fewer if no more can be of use."""
        return min(self.task.k, len(self.task.candidates)) if self.is_custom else self.task.most_targets

    @cached_property
    def expressions(self) -> list[Expression]:
        """The objective, and then the excess of every row."""
        return [self.objective, *(excess for row in self.rows for excess in row.excesses)]

    @cached_property
    def seats(self) -> tuple[int, int]:
        """The least and the most weight that may take a target."""
        unit = self.task.agents.grid.weight_unit
        fewest = max((math.ceil(rule.limit / unit) for rule in self.task.rules(MinPerTarget)), default=0)
        most = min((math.floor(rule.limit / unit) for rule in self.task.rules(MaxPerTarget)), default=ROOM)
        return min(fewest, ROOM), min(most, ROOM)

    def extent(self, handle: Handle) -> tuple[Exact, Exact]:
        """The least and the most that the handle can be."""
        task, grid = self.task, self.task.agents.grid
        match handle.figure:
            case Figure.VARIABLE:
                return handle.of.lower, handle.of.upper
            case Figure.VALUE:
                return 0, task.value(task.potentials)
            case Figure.WELFARE:
                return 0, grid.gain_unit * (sum(task.potentials) if handle.of is None else task.potentials[handle.of])
            case Figure.TAKE_UP:
                return 0, self._people[handle.of]
            case Figure.TARGETS:
                return 0, min(self.most_targets, handle.high - handle.low + 1)
        return 0, 1

    def extent_of(self, total: Expression) -> tuple[Exact, Exact]:
        """Bounds on the expression that hold for any targets."""
        least = most = total.constant
        for handle, factor in total.terms.items():
            low, high = (factor * end for end in self.extent(handle))
            least, most = least + min(low, high), most + max(low, high)
        return least, most

    def unit(self, handle: Handle) -> Exact:
        """A number of which every value of the handle is a multiple. It is 0 for a continuous variable."""
        match handle.figure:
            case Figure.VARIABLE:
                return int(handle.of.integer)
            case Figure.VALUE:
                numerators = (divisor.numerator for divisor in self.task.divisors or () if divisor)
                return Fraction(self.gain_step, math.lcm(*numerators))
            case Figure.WELFARE:
                return self.gain_step * self.task.agents.grid.gain_unit
            case Figure.TAKE_UP:
                return self._weight_step * self.task.agents.grid.weight_unit
        return 1

    def unit_of(self, total: Expression) -> Fraction:
        """The same for the expression, without its constant and its continuous variables."""
        return common_measure(factor * self.unit(handle) for handle, factor in total.terms.items())

    @cached_property
    def gain_step(self) -> int:
        """Every group's welfare is a multiple of this many ticks."""
        skill, levels = self.task.agents.skill, self.task.candidates
        ticks = np.concatenate((skill, levels.low, np.minimum(levels.low + levels.step, levels.high)))
        ticks = np.concatenate((ticks, np.array(self.task.start or (), np.int64)))
        return self._weight_step * (int(np.gcd.reduce(ticks - ticks[:1])) or 1)

    def can_be_left_to(self, solver: Solver) -> bool:
        """Whether the solver takes the variables, and its word would count."""
        return self.is_well_scaled and not (solver.is_exact and any(not own.integer for own in self.variables))

    @cached_property
    def is_well_scaled(self) -> bool:
        """Whether the user's numbers are of sizes that a solver's tolerances leave alone."""
        if not self.is_custom:
            return True
        if any(max(-variable.lower, variable.upper) > _LARGEST_VARIABLE for variable in self.variables):
            return False
        totals = (self.objective, *(excess for row in self.statements for excess in row.excesses))
        for total in {self.form(total): total for total in totals}.values():
            sizes = [factor * magnitude(self.extent(handle)) for handle, factor in total.terms.items()]
            of_variables = [factor for handle, factor in total.terms.items() if handle.figure is Figure.VARIABLE]
            if _ratio(sizes) > _WIDEST_RATIO or _ratio(of_variables) > _WIDEST_RATIO:
                return False
        return True

    def form(self, total: Expression) -> Hashable:
        """Equal for expressions that differ only in where their ranges lie, and so have the same extent and unit."""
        terms = [
            (handle.figure, handle.of, min(handle.high - handle.low, self.most_targets), factor.as_integer_ratio())
            for handle, factor in total.terms.items()
        ]
        return total.constant.as_integer_ratio(), *terms

    @cached_property
    def _weight_step(self) -> int:
        return int(np.gcd.reduce(self.task.agents.weight)) or 1

    @cached_property
    def _people(self) -> dict[int | None, Exact]:
        sizes, people = self.task.agents.sizes, self.task.agents.grid.people
        return {None: people(sum(sizes)), **dict(enumerate(map(people, sizes)))}


def task_value(task: Task) -> Expression:
    """The task's own objective, in ticks."""
    return welfare() / task.agents.grid.gain_unit if task.divisors is None else Expression({VALUE: 1})


def is_about_one_level(excess: Expression) -> bool:
    """Whether the row has terms for one level only, and holds when that level is closed."""
    ranges = {(handle.low, handle.high) for handle in excess.terms}
    is_local = all(handle.figure in (Figure.TARGETS, Figure.TAKE_UP) for handle in excess.terms)
    return is_local and excess.constant <= 0 and len(ranges) == 1 and all(low == high for low, high in ranges)


def is_continuous(handle: Handle) -> bool:
    return handle.figure is Figure.VARIABLE and not handle.of.integer


def common_measure(numbers: Iterable[Exact]) -> Fraction:
    """The greatest number of which all of these are whole multiples; 0 if they are all 0."""
    distinct = set(numbers)
    return Fraction(math.gcd(*(x.numerator for x in distinct)), math.lcm(*(x.denominator for x in distinct)))


def merged(total: Expression, levels: Levels) -> Expression:
    """The same expression, with one term for each stretch of neighbouring levels that have equal coefficients."""
    ranged = [(handle, factor) for handle, factor in total.terms.items() if handle.figure in _RANGED]
    ranged.sort(key=lambda term: (term[0].figure, -1 if term[0].of is None else term[0].of, term[0].low))
    if not any(one[:2] == other[:2] for (one, _), (other, _) in itertools.pairwise(ranged)):
        return total
    starts = levels.count_below(np.array([handle.low for handle, _ in ranged])).tolist()
    stops = levels.count_below(np.array([handle.high + 1 for handle, _ in ranged])).tolist()
    stretches = ranged[:1]
    for (handle, factor), start, stop_before in zip(ranged[1:], starts[1:], stops, strict=False):
        before, factor_before = stretches[-1]
        is_next = start == stop_before and before.high < handle.low
        if is_next and (before.figure, before.of, factor_before) == (handle.figure, handle.of, factor):
            stretches[-1] = before._replace(high=handle.high), factor
        else:
            stretches.append((handle, factor))
    terms = {handle: factor for handle, factor in total.terms.items() if handle.figure not in _RANGED}
    for handle, factor in stretches:
        terms[handle] = terms.get(handle, 0) + factor
    return Expression(terms, total.constant, total.owner)


def magnitude(numbers: Iterable[Exact]) -> Fraction:
    """The largest absolute value; 0 if there is none."""
    return max((abs(Fraction(number)) for number in numbers), default=Fraction(0))


def _ratio(numbers: Sequence[Exact]) -> Fraction:
    """The largest absolute value over the smallest that is not 0."""
    return magnitude(numbers) * magnitude(1 / Fraction(number) for number in numbers if number)
