"""Sets of levels, held as runs, so that a grid of many millions takes no more room than its two ends."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from . import limits
from .agents import distinct
from .columns import Ints, Mask
from .grid import ROOM
from .options import option


@dataclass(frozen=True, eq=False)
class Levels:
    """Ticks in rising order. Run r holds `low[r]`, `low[r] + step`, and so on up to `high[r]`.

    A run of two or more holds only multiples of `step`, counted from the user's zero. A single level can be anywhere.
    """

    low: Ints
    high: Ints
    step: int = 1

    @classmethod
    def of(cls, ticks: Ints) -> "Levels":
        """These distinct, rising ticks, each as a run of its own."""
        return cls(ticks, ticks)

    def __len__(self) -> int:
        return len(self.low) if self.low is self.high else int(self._starts[-1])

    def __contains__(self, tick: int) -> bool:
        run = int(self.low.searchsorted(min(max(tick, -1), 2 * ROOM), side="right")) - 1
        return run >= 0 and tick <= int(self.high[run]) and (tick - int(self.low[run])) % self.step == 0

    @cached_property
    def listed(self) -> Ints:
        """Every level."""
        if len(self) == len(self.low):
            return self.low
        limits.require_within(len(self), limits.GRID_LEVELS, "candidate levels", fewer_levels())
        return self.at(np.arange(len(self)))

    def at(self, places: Any) -> Any:
        """The levels at these places in the order, counted from 0."""
        run = self._starts.searchsorted(places, side="right") - 1
        return self.low[run] + (places - self._starts[run]) * self.step

    def count_below(self, ticks: Any) -> Any:
        """For each tick, the number of levels below it."""
        if not len(self.low):
            return np.zeros_like(ticks)
        run = np.maximum(self.low.searchsorted(ticks) - 1, 0)
        within_run = (np.minimum(ticks - 1, self.high[run]) - self.low[run]) // self.step + 1
        return self._starts[run] + np.maximum(within_run, 0)

    def holds(self, ticks: Any) -> Any:
        """For each tick, whether it is one of the levels."""
        return self.count_below(ticks + 1) > self.count_below(ticks)

    def cut_after(self, ticks: Ints) -> "Levels":
        """The same levels, with the runs cut after each of these `ticks`."""
        if len(self) == len(self.low):
            return self
        starts = distinct(np.concatenate((self._starts, self.count_below(ticks + 1))))
        return Levels(self.at(starts[:-1]), self.at(starts[1:] - 1), self.step)

    def take(self, runs: Mask | Ints) -> "Levels":
        return Levels(self.low[runs], self.high[runs], self.step)

    def including(self, ticks: Ints) -> "Levels":
        """The levels and these ticks, each of which gets a run of its own."""
        if not len(ticks):
            return self
        cut = self.cut_after(np.concatenate((ticks - 1, ticks)))
        new = np.setdiff1d(ticks, cut.low[np.isin(cut.low, ticks)])
        places = cut.low.searchsorted(new)
        return Levels(np.insert(cut.low, places, new), np.insert(cut.high, places, new), self.step)

    def multiples(self, step: int, origin: int) -> "Levels":
        """The levels that are multiples of `step`. Tick 0 lies `origin` ticks above the user's zero."""
        common = math.lcm(step, self.step)
        is_single = self.low == self.high
        low = np.where(is_single, self.low, -round_down(-self.low, common, -origin))
        high = np.where(is_single, self.high, round_down(self.high, common, origin))
        return Levels(low, high, common).take((low <= high) & (round_down(low, step, origin) == low))

    @cached_property
    def _starts(self) -> Ints:
        """The number of levels before each run, and then the number of all."""
        return np.concatenate(([0], ((self.high - self.low) // self.step + 1).cumsum()))


def fewer_levels() -> str:
    """The advice that an error gives when there are too many candidates."""
    return f"give a coarser {option('resolution')} or {option('step')}, or list the {option('levels')}"


def round_down(ticks: Ints, step: int, origin: int) -> Ints:
    """The nearest multiples of `step` at or below these ticks. Tick 0 lies `origin` ticks above the user's zero."""
    return ticks - (ticks + origin % step) % step
