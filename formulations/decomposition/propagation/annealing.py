"""Simulated annealing, compiled. It only proposes targets, so nothing that is proved depends on it.

Targets are worth the highest level of the objective that `variables.tighten` cannot rule out for their amounts. That
serves every objective alike. Targets that break a row get a level below all others, and the lower the worse they do.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ....model.agents import distinct
from ....model.columns import Floats, Ints
from ....model.compiling import borrowing
from ....model.task import Targets
from ...scoring import ExactScorer
from ..cells import ABSENT
from . import ranges, variables
from .boxes import Propagator, level_from
from .rows import Relaxation

_HOT, _WARM, _COLD = 0.04, 0.01, 0.001  # temperatures, as shares of the current level
_STEP_WORK = 1_000_000  # between pauses
_DRAWS = 6  # random numbers for each move
_FINEST = 1 / 1000  # the shortest shift, as a share of the longest


class Landscape(NamedTuple):
    """The objective's level lies from `least` to `least + spread`. Each row's amount can vary by `sizes`."""

    least: float
    spread: float
    sizes: Ints
    longest_shift: float


class Walk(NamedTuple):
    """The current and the best path so far with their levels, in that order, and room for a trial."""

    paths: Ints
    levels: Floats
    trial: Ints
    amounts: Ints
    eased: Ints


class Annealer:
    """Its runs are generators, which pause every few milliseconds, and return the best path that they met."""

    def __init__(self, relaxation: Relaxation, propagator: Propagator, scorer: ExactScorer) -> None:
        self._propagator, self._targets, agents = propagator, relaxation.most_targets, scorer.task.agents
        least, most = map(relaxation.level_of, (scorer.least, scorer.most))
        longest_shift = 1.5 * float((agents.reach - agents.skill).max(initial=1))
        spread = most - least or max(abs(least), 1.0)
        self._landscape = Landscape(least, spread, relaxation.most - relaxation.least, longest_shift)
        self._work_of_move = len(relaxation.amounts.first) + len(relaxation.exact) * (2 * self._targets + 30) + 200
        self._random = np.random.default_rng(0)

    def run(self, start: Targets | None, moves: int) -> Generator[None, None, Ints]:
        """Cool down from these targets or, given None, from random ones and a higher temperature."""
        path = np.full(self._targets, ABSENT)
        if start is None:
            levels = self._propagator.ends.high
            start = tuple(distinct(self._random.choice(levels, self._targets)).tolist())
            hottest = _HOT
        else:
            hottest = _WARM
        path[: len(start)] = start[: len(path)]
        return self._cool(path, np.geomspace(hottest, _COLD, moves))

    def polish(self, path: Ints, moves: int) -> Generator[None, None, Ints]:
        """Climb from the path to a nearby peak."""
        return self._cool(path, np.geomspace(_COLD, _COLD / 1000, moves))

    def _cool(self, path: Ints, heats: Floats) -> Generator[None, None, Ints]:
        rows, lowest = len(self._landscape.sizes), self._landscape.least - 2 * self._landscape.spread
        walk = Walk(np.array((path, path)), np.full(2, lowest), path.copy(), *np.zeros((2, rows), np.int64))
        _score(self._propagator, self._landscape, walk, lowest, _COLD * self._landscape.spread / 100)
        count = _STEP_WORK // self._work_of_move + 1
        for start in range(0, len(heats), count):
            some = heats[start : start + count]
            _wander(self._propagator, self._landscape, walk, some, self._random.random((len(some), _DRAWS)))
            yield
        return walk.paths[1]


@borrowing
def _wander(propagator: Propagator, landscape: Landscape, walk: Walk, heats: Floats, draws: Floats) -> None:
    """Try a move for each of the `heats`, which are temperatures as shares of the current level."""
    for move in range(len(heats)):
        if _propose(propagator, landscape, walk, draws[move]):
            temperature = heats[move] * max(abs(walk.levels[0]), landscape.spread / 100)
            bar = walk.levels[0] + temperature * math.log(1 - draws[move, _DRAWS - 1])
            _score(propagator, landscape, walk, bar, temperature)


@borrowing
def _score(propagator: Propagator, landscape: Landscape, walk: Walk, bar: float, step: float) -> None:
    """Move to the trial if its level reaches the `bar`."""
    for row in range(len(walk.amounts)):
        walk.amounts[row] = ranges.amount_at(propagator.amounts, row, walk.trial)
    level = _level(propagator, landscape, walk, bar, step)
    for kept in range(2):
        if level >= (walk.levels[1] if kept else bar):
            walk.levels[kept] = level
            for target in range(len(walk.trial)):
                walk.paths[kept, target] = walk.trial[target]


@borrowing
def _propose(propagator: Propagator, landscape: Landscape, walk: Walk, draws: Floats) -> bool:
    """Shift a run of neighbouring targets, or move one anywhere. Return whether that gives a new, valid path."""
    ends, path, trial, count = propagator.ends, walk.paths[0], walk.trial, len(walk.trial)
    kind, first = draws[0], int(draws[1] * count)
    last = first if kind < 0.5 else int(draws[2] * count)
    shift = math.ceil(landscape.longest_shift * _FINEST ** draws[3]) * (1 if draws[4] < 0.5 else -1)
    for target in range(count):
        tick = path[target]
        if min(first, last) <= target <= max(first, last):
            tick = ends.high[int(draws[3] * len(ends.high))] if kind < 0.1 else min(tick + shift, ABSENT)
            tick = level_from(ends, tick)
        place = target  # keep the trial sorted
        while place and trial[place - 1] > tick:
            trial[place] = trial[place - 1]
            place -= 1
        trial[place] = tick
    is_new = False
    for target in range(count):
        is_new |= trial[target] != path[target]
        if target and trial[target] < min(trial[target - 1] + propagator.amounts.gap, ABSENT):
            return False
    return is_new


@borrowing
def _level(propagator: Propagator, landscape: Landscape, walk: Walk, bar: float, step: float) -> float:
    """The level of the trial to within half a `step`, or -inf if it is below the `bar`."""
    reached, missed, level = -np.inf, np.inf, bar
    for _ in range(100):
        if _reaches(propagator, landscape, walk, level):
            reached = level
        elif level == bar:
            break
        else:
            missed = level
        if missed - reached <= step / 2:
            break
        level = (reached + missed) / 2 if missed < np.inf else reached + max(step, 2 * (reached - bar))
    return reached


@borrowing
def _reaches(propagator: Propagator, landscape: Landscape, walk: Walk, level: float) -> bool:
    """Below the least level, each row is eased by the same share of its size."""
    share = min(max(landscape.least - level, 0.0) / landscape.spread, 1.0)
    for row in range(len(walk.amounts)):
        walk.eased[row] = walk.amounts[row] + int(share * landscape.sizes[row])
    return variables.tighten(propagator.linear, level, walk.eased, propagator.start, propagator.bounds)
