"""What is known of each handle before any target is placed: its range, and the unit of which it is a multiple."""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.exact import Exact, mean_of_lowest
from ..model.expressions import Expression, Figure, Handle, Variable
from ..model.goal import Term
from ..model.task import Task


class Extents:
    """The ranges and units of handles, and of expressions over them, for any targets of the `task`."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._extents: dict[Handle, tuple[Exact, Exact]] = {}  # of worst means

    def extent(self, handle: Handle) -> tuple[Exact, Exact]:
        """The least and the most that the handle can be."""
        task, grid = self.task, self.task.agents.grid
        match handle.figure:
            case Figure.VARIABLE:
                return handle.of.lower, handle.of.upper
            case Figure.WELFARE:
                return 0, grid.welfare(task.potential(Term(handle.of)))
            case Figure.TAKE_UP:
                return 0, grid.people(task.potential(Term(handle.of, counts_heads=True)))
            case Figure.TARGETS:
                return 0, min(task.most_targets, handle.high - handle.low + 1)
            case Figure.TAKES:
                return 0, 1
        if handle not in self._extents:
            lows, highs = zip(*map(self.extent_of, handle.of.parts), strict=True)
            self._extents[handle] = mean_of_lowest(lows, handle.of.count), mean_of_lowest(highs, handle.of.count)
        return self._extents[handle]

    def extent_of(self, total: Expression) -> tuple[Exact, Exact]:
        """The least and the most that the expression can be, by the extents of its handles."""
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
                return self._weight_step * self._level_step * self.task.agents.grid.gain_unit
            case Figure.TAKE_UP:
                return self._weight_step * self.task.agents.grid.weight_unit
        return 1

    def unit_of(self, total: Expression) -> Fraction:
        """The unit of the expression, without its constant and its continuous handles."""
        return common_measure(factor * self.unit(handle) for handle, factor in total.terms.items())

    def is_binary(self, total: Expression) -> bool:
        """Whether the expression is surely 0 or 1."""
        least, most = self.extent_of(total)
        is_whole = self.unit_of(total).denominator == total.constant.denominator == 1
        return least >= 0 and most <= 1 and is_whole and not any(map(is_continuous, total.terms))

    def form(self, total: Expression) -> Hashable:
        """A key that is equal for expressions that differ only in where their ranges of levels lie.

        They have the same extent and unit. So a rule that is stated for every level need be looked at only once.
        """
        most = self.task.most_targets
        terms = [(h.figure, h.of, min(h.high - h.low, most), x.as_integer_ratio()) for h, x in total.terms.items()]
        return total.constant.as_integer_ratio(), *terms

    @cached_property
    def _level_step(self) -> int:
        """The distance from any skill to any level is a multiple of this many ticks."""
        skill, levels = self.task.agents.skill, self.task.candidates
        second = np.minimum(levels.low + levels.step, levels.high)
        ticks = np.concatenate((skill, levels.low, second, np.array(self.task.start or (), np.int64)))
        return int(np.gcd.reduce(ticks - ticks[:1])) or 1

    @cached_property
    def _weight_step(self) -> int:
        return int(np.gcd.reduce(self.task.agents.weight)) or 1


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
