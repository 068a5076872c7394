"""The best path known, and what another must achieve to replace it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...model.columns import Floats, Ints, Mask
from ...model.exact import Exact
from ...model.grid import ROOM
from ...model.task import Task
from ..bracket import Bracket
from ..graph import Graph
from .resources import Resources, WorstSum

Path = tuple[int, ...]  # one node for each layer
Checkpoint = Callable[[], None]  # checks the deadline, and may give another search a turn


class SearchOver(Exception):
    """Ends both searches, once the task's `wanted` value is found or the search over boxes has finished."""


class Incumbent(Bracket):
    """The best path so far, and the tests for a path *of interest*, which is one that would replace it.

    Such a path is valid, and its value is above the `cutoff`. That is the incumbent's value, raised by the share of the
    optimum that the task's `epsilon` or `gap_limit` lets go. So the path must reach the `thresholds` in all
    `resources`, and meet all `sums`. These are the parts of the goal and of kept goals that are means of several terms.

    A Lagrangian multiplier belongs to a *row*. There is one row for each threshold, and then one for each term of each
    of the `sums`. `row_resources` says which resource each row is about.
    """

    def __init__(self, task: Task, graph: Graph) -> None:
        super().__init__(task)
        self.graph, goal = graph, task.goal
        self.resources = resources = Resources(task, graph)
        self.floors = np.zeros(len(resources), np.int64)
        self.floors[resources.places(task.floors)] = [floor.least for floor in task.floors]
        self.parts = [WorstSum(resources, part, goal.worst) for part in goal.parts]
        self.sums = [*self.parts] if goal.worst > 1 else []
        for kept, least in task.kept_means:
            self.sums += [WorstSum(resources, part, kept.worst, least * kept.worst) for part in kept.parts if least > 0]
        self.row_resources = np.concatenate((np.arange(len(resources)), *(each.resources for each in self.sums)))
        # This bounds the relative error of a path's length in floats, as none of its terms is negative.
        self.rounding_margin = 2.0**-50 * (task.most_targets + len(self.row_resources) + 8)
        # If the goal is a plain minimum, a value of v needs v × this divisor of each resource.
        self.divisors: list[Exact] = [0] * len(resources)
        if goal.worst == 1:
            for place, term in zip(resources.places(goal.terms), goal.terms, strict=True):
                self.divisors[place] = max(self.divisors[place], term.divisor)
        # The same as p / q, since thousands of fractions are slow.
        self._ratios = [divisor.as_integer_ratio() for divisor in self.divisors]
        self.scales = np.array([q / p if p else 0 for p, q in self._ratios], float)

        self.path: Path | None = None if task.start is None else graph.path(task.start, task.most_targets)
        self.cutoff: Exact = -1
        self.thresholds = self.floors
        wanted = task.wanted or 0
        self._raise_thresholds([-amount for amount in self._amounts_at(-wanted)])  # these are rounded up
        for part in self.parts:
            part.least = wanted * goal.worst
        if self.value is not None:
            self._raise_cutoff(self.value)

    @property
    def has_wanted_value(self) -> bool:
        return self.task.wanted is not None and self.value is not None and self.value >= self.task.wanted

    @property
    def least_value(self) -> Exact:
        """No path of a lower value is of interest."""
        return max(self.cutoff, self.task.wanted or 0)

    def is_beaten_by(self, amounts: Ints) -> bool:
        """Whether a path with these `amounts` of the resources is of interest. The test is exact."""
        if (amounts < self.thresholds).any():
            return False
        return all(each.exactly(amounts) >= each.least for each in self.sums)

    def may_be_beaten_by(self, amounts: Ints) -> Mask:
        """False for the columns of `amounts` that are certainly of no interest."""
        passes = np.logical_and.reduce(amounts >= self.thresholds[:, None])
        for each in self.sums:
            passes &= each.may_be_met(amounts)
        return passes

    def rough_values(self, amounts: Ints) -> Floats:
        """The goal's value in floats, for each column of `amounts`."""
        return np.min([part.roughly(amounts) for part in self.parts], axis=0) / self.task.goal.worst

    def offer(self, amounts: Ints, path: Path) -> None:
        """Take `path` as the new incumbent if `amounts`, its total of each resource, make it of interest."""
        if not self.is_beaten_by(amounts):
            return
        targets = self.graph.targets(path)
        if targets in self.task.excluded:
            return
        value = Fraction(min(part.exactly(amounts) for part in self.parts), self.task.goal.worst)
        self.path = path
        self.improve(targets, value)
        self._raise_cutoff(value)
        if self.has_wanted_value:
            raise SearchOver

    def rows_of_sums(self) -> Iterator[tuple[WorstSum, slice]]:
        """Each of the `sums`, and its rows."""
        ends = itertools.accumulate((len(each.resources) for each in self.sums), initial=len(self.resources))
        return zip(self.sums, itertools.starmap(slice, itertools.pairwise(ends)), strict=True)

    def row_scales(self) -> Floats:
        """The multipliers under which all rows count alike."""
        needs = [float(each.least) / each.worst / each.scales for each in self.sums]
        scales = 1 / np.maximum(np.concatenate((self.thresholds, *needs)), 1)
        if self.sums:  # a resource that only they name has no threshold worth a multiplier
            scales[: len(self.resources)] *= np.where(self.thresholds > 0, 1, 1e-30)
        return scales

    def prices(self, multipliers: Floats) -> Floats:
        """The price of each resource, which is the total of the `multipliers` of its rows."""
        return np.bincount(self.row_resources, multipliers).astype(float, copy=False)

    def least_length(self, multipliers: Sequence[Any]) -> Any:
        """The least sum of the rows' `multipliers` × amounts on a path of interest. It is exact for fractions."""
        length = sum(
            multiplier * least for multiplier, least in zip(multipliers, self.thresholds.tolist(), strict=False)
        )
        return length + sum(each.length_per_unit(multipliers[rows]) * each.least for each, rows in self.rows_of_sums())

    def safe_length(self, multipliers: Floats) -> float:
        """The `least_length` in floats, lowered so that no rounding error makes a path of interest fall short of it."""
        return self.least_length(multipliers.tolist()) * (1 - self.rounding_margin)

    def lagrangian_bound(self, multipliers: list[Fraction], length: Exact) -> Exact | None:
        """The highest value of a valid path whose sum of the rows' `multipliers` × amounts is at most `length`.

        Such a path of value v has at least v × divisor of each resource, and at least its floor. The one that is
        likely to bind is used. None if no multiplier falls on the objective.
        """
        length_per_value: Exact = 0
        rows = zip(multipliers, self.divisors, self.floors.tolist(), self.thresholds.tolist(), strict=False)
        for multiplier, divisor, floor, threshold in rows:
            if divisor and (threshold > floor or not floor):
                length_per_value += multiplier * divisor
            else:
                length -= multiplier * floor
        for each, own in self.rows_of_sums():
            if each in self.parts:
                length_per_value += each.length_per_unit(multipliers[own]) * each.worst
            else:
                length -= each.length_per_unit(multipliers[own]) * each.least
        return Fraction(length) / length_per_value if length_per_value else None

    def _raise_cutoff(self, value: Exact) -> None:
        share, worst = Fraction(max(self.task.epsilon, self.task.gap_limit)), self.task.goal.worst
        self.cutoff = cutoff = Fraction(value / (1 - share) if share < 1 else self.task.ceiling)
        if worst > 1:
            for part in self.parts:
                part.least = max(part.least, part.next_above(cutoff * worst))
            return
        # Amounts are whole, so the cutoff can be lowered to the highest value that a path could have.
        most = self._amounts_at(cutoff)
        if share:
            pairs = set(zip(most, self._ratios, strict=True))
            self.cutoff = max(Fraction(amount * q, p) for amount, (p, q) in pairs if p)
        self._raise_thresholds([amount + 1 if p else 0 for amount, (p, _) in zip(most, self._ratios, strict=True)])

    def _amounts_at(self, value: Exact) -> list[int]:
        """The `value` × each resource's divisor, rounded down."""
        numerator, denominator = value.as_integer_ratio()
        return [numerator * p // (denominator * q) for p, q in self._ratios]

    def _raise_thresholds(self, amounts: list[int]) -> None:
        self.thresholds = np.maximum(self.thresholds, [min(max(amount, 0), ROOM) for amount in amounts])
