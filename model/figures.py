"""The exact value of an expression, once the targets and the user's variables are known."""

import bisect
from collections.abc import Mapping
from functools import cached_property

from .agents import totals
from .columns import Ints
from .exact import Exact, mean_of_lowest
from .expressions import Expression, Figure, Handle
from .outcome import Outcome


class Figures:
    """The value of each handle in one `outcome`. The user's `variables` are given by name."""

    def __init__(self, outcome: Outcome, variables: Mapping[str, Exact] | None = None) -> None:
        self._outcome, self._variables = outcome, variables or {}
        self._means: dict[Handle, Exact] = {}

    def value_of(self, total: Expression) -> Exact:
        return sum((factor * self.of(handle) for handle, factor in total.terms.items()), total.constant)

    def of(self, handle: Handle) -> Exact:
        outcome, grid = self._outcome, self._outcome.agents.grid
        first, stop = bisect.bisect_left(outcome.ticks, handle.low), bisect.bisect_right(outcome.ticks, handle.high)
        match handle.figure:
            case Figure.WELFARE:
                return outcome.welfare if handle.of is None else grid.welfare(outcome.gains[handle.of])
            case Figure.TARGETS:
                return stop - first
            case Figure.TAKES:
                return int(first <= bisect.bisect_right(outcome.ticks, handle.of) < stop)
            case Figure.TAKE_UP if first == stop:
                return 0
            case Figure.TAKE_UP:
                takers = outcome.seats if handle.of is None else self._takers[handle.of].tolist()
                return grid.people(sum(takers[first:stop]))
            case Figure.VARIABLE:
                return self._variables[handle.of.name]
            case Figure.WORST_MEAN:
                if handle not in self._means:
                    self._means[handle] = mean_of_lowest(map(self.value_of, handle.of.parts), handle.of.count)
                return self._means[handle]
        raise ValueError(f"the handle {handle.figure} must be substituted before it has a value")

    @cached_property
    def _takers(self) -> Ints:
        """The weight that moves, by group and target."""
        outcome, agents = self._outcome, self._outcome.agents
        classes, places = agents.membership.class_count, len(outcome.ticks) + 1  # place 0 is for those who stay
        by_class = totals(agents.in_class * places + outcome.choice + 1, agents.weight, classes * places)
        return agents.membership.sum_by_group(by_class.reshape(classes, places)[:, 1:])
