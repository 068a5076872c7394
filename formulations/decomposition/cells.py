"""Cells, the nodes of the pricing problem, and the part of them that a node of the search has left.

A cell is a run of levels with no skill, reach or named level between them. Within it nobody's choice changes, so
every head count is constant and every welfare is linear in the target's position.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.agents import distinct
from ...model.candidates import permitted_levels
from ...model.columns import Floats, Ints, Mask
from ...model.expressions import HIGHEST
from ...model.levels import Levels
from ..linear_task import LinearTask

ABSENT = HIGHEST + 1  # the position of each target that a path does not have


def cells_of(linear_task: LinearTask) -> Levels:
    """The permitted candidates, with a run for each cell."""
    task = linear_task.task
    named = [end for handle in linear_task.handles for end in (handle.low - 1, handle.high)]
    named += [end for level in task.required for end in (level - 1, level)]
    cuts = np.concatenate((task.agents.skill, task.agents.reach, np.array(named, np.int64)))
    return permitted_levels(task.candidates, task.constraints, task.agents.grid).cut_after(cuts)


class Layer(NamedTuple):
    """Where one target may lie: in these cells, in rising order, each from tick `low` to tick `high`."""

    cell: Ints
    low: Ints
    high: Ints

    def take(self, places: Mask | Ints | slice) -> "Layer":
        return Layer(self.cell[places], self.low[places], self.high[places])

    def between(self, least: int, most: int, step: int) -> "Layer":
        """The part from tick `least` to tick `most`."""
        if not len(self.cell) or (least <= self.low[0] and self.high[-1] <= most):
            return self
        cell, low, high = self.take(slice(self.high.searchsorted(least), self.low.searchsorted(most, side="right")))
        low = low - np.minimum(low - least, 0) // step * step
        high = high + np.minimum(most - high, 0) // step * step
        return Layer(cell, low, high).take(low <= high)


@dataclass(frozen=True)
class Domain:
    """Target j, counted from the lowest, lies in `layers[j]`, and a path may have j targets if `may_stop[j]`.

    The variables of the master LP lie between `lower` and `upper`.
    """

    layers: tuple[Layer, ...]
    may_stop: Mask
    lower: Floats
    upper: Floats
    step: int  # between the levels of a cell
    gap: int  # the least distance between targets

    def with_target_between(self, target: int, least: int, most: int) -> "Domain":
        """The paths whose given target lies in this range. If `most` is `ABSENT`, the target may be missing."""
        layers, may_stop = list(self.layers), self.may_stop.copy()
        layers[target] = layers[target].between(least, most, self.step)
        if most < ABSENT:
            may_stop[: target + 1] = False
            for earlier in reversed(range(target)):
                most = max(most - self.gap, -1)
                layers[earlier] = layers[earlier].between(0, most, self.step)
        for later in range(target + 1, len(layers)):
            least = min(least + self.gap, ABSENT)
            layers[later] = layers[later].between(least, ABSENT, self.step)
        return replace(self, layers=tuple(layers), may_stop=may_stop)

    def split_at_target(self, target: int, *cuts: int) -> list["Domain"]:
        """The parts that result if the target's range is cut after each of these ticks."""
        return [self.with_target_between(target, least, most) for least, most in _ranges(0, cuts, ABSENT)]

    def split_at_variable(self, variable: int, *cuts: int) -> list["Domain"]:
        """The parts that result if an integer variable's range is cut after each of these values."""
        parts = []
        for least, most in _ranges(int(self.lower[variable]), cuts, int(self.upper[variable])):
            lower, upper = self.lower.copy(), self.upper.copy()
            lower[variable], upper[variable] = least, most
            parts.append(replace(self, lower=lower, upper=upper))
        return parts

    def holds(self, paths: Ints) -> Mask:
        """Which of these paths, one to a row, are in the domain."""
        lengths = (paths < ABSENT).sum(axis=1)
        inside = (lengths <= len(self.layers)) & self.may_stop[lengths]
        for ticks, layer in zip(paths.T, self.layers, strict=False):
            in_a_cell = layer.low.searchsorted(ticks, side="right") > layer.high.searchsorted(ticks)
            inside &= in_a_cell | (ticks == ABSENT)
        return inside

    def choices(self) -> list[int]:
        """For each target, the number of its possible positions. To be absent is one."""
        may_be_absent = np.logical_or.accumulate(self.may_stop)
        return [
            int(((layer.high - layer.low) // self.step + 1).sum()) + int(absent)
            for layer, absent in zip(self.layers, may_be_absent, strict=False)
        ]

    def levels(self) -> Ints:
        """Every level that any target may take. There must be few."""
        runs = [Levels(layer.low, layer.high, self.step).listed for layer in self.layers]
        return distinct(np.concatenate([np.empty(0, np.int64), *runs]))


def _ranges(low: int, cuts: tuple[int, ...], high: int) -> list[tuple[int, int]]:
    """The ranges of whole numbers from `low` to `high`, cut after each of the `cuts`. Empty ones are left out."""
    return [(before + 1, last) for before, last in pairwise((low - 1, *cuts, high)) if before < last]
