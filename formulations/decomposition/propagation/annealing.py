"""Simulated annealing, compiled. It only proposes targets, so nothing that is proved depends on it.

Targets are scored by running `variables.tighten` on their amounts, which works for every objective. Their *merit* is
the highest value of the objective that it cannot rule out. A run may instead aim at a given value. The merit is then
higher the less the rows must be relaxed to reach that value, which leads from infeasible targets to feasible ones.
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
from .boxes import TIGHTENING, WORK, Propagator, level_from
from .ranges import LARGEST
from .rows import Relaxation

_USUAL_SHARE = 0.4  # a typical amount over its size, so that a merit near 1 moves in proportion to the objective
_STEP_WORK = 1_000_000  # between pauses
_DRAWS = 6  # random numbers for each move
_LOWEST_BAR = 4  # temperatures below the current merit. Few moves are allowed to lose more
_FINEST = 1 / 1000  # the shortest shift, as a share of the longest
_CURRENT, _BEST, _OF_NEEDS = range(3)  # the places in a walk's `paths` and `merits`


class Stage(NamedTuple):
    """One run. It cools from `hot` to `cold`, which are shares of the current merit. It may aim at the threshold."""

    hot: float
    cold: float
    has_aim: bool = False


EXPLORE, EXPLORE_WITH_AIM = Stage(0.02, 0.002), Stage(0.02, 0.001, has_aim=True)
REFINE, POLISH = Stage(0.006, 0.0015), Stage(0.001, 0.000001)


class Landscape(NamedTuple):
    """A merit m stands for a level of the objective, and for a share of their `sizes` that is added to the amounts.

    Each is a line: the first entry plus m times the second. The merit lies from -`span` to `span`, and no amount
    is above its `most`.
    """

    level: tuple[float, float]
    easing: tuple[float, float]
    span: float
    sizes: Ints
    most: Ints
    longest_shift: float


class Walk(NamedTuple):
    """The current and the best path so far with their merits, in that order, and room for a trial.

    The last of the `merits` is one for which each row's `need` is known. A trial is scored in the `order` of the rows
    that last fell short of theirs, so with many groups most trials are rejected after a few.
    """

    paths: Ints
    merits: Floats
    trial: Ints
    amounts: Ints
    eased: Ints
    need: Ints
    order: Ints


class PathAnnealer:
    """Each run is a generator, which pauses every few milliseconds, and returns the best path that it met."""

    def __init__(self, relaxation: Relaxation, propagator: Propagator, scorer: ExactScorer) -> None:
        self._relaxation, self._propagator, self._scorer = relaxation, propagator, scorer
        self._order = propagator.order.copy()
        self._random = np.random.default_rng(0)
        capacity = int((scorer.task.agents.reach - scorer.task.agents.skill).max(initial=1))
        is_for_seats = relaxation.amounts.most < LARGEST  # such a row is missed by a weight, not by a welfare
        sizes = (relaxation.most - relaxation.least) // np.where(is_for_seats, capacity, 1)
        span = max(abs(relaxation.level_of(end)) for end in (scorer.least, scorer.most)) or 1.0
        self._by_level = Landscape((0.0, 1.0), (0.0, 0.0), span, sizes, relaxation.most, 1.5 * capacity)

    def path_of(self, targets: Targets | None) -> Ints:
        """The path with these targets or, given None, with random ones."""
        path = np.full(self._relaxation.most_targets, ABSENT)
        ticks = distinct(self._random.choice(self._relaxation.ends.high, len(path))) if targets is None else targets
        path[: len(ticks)] = ticks[: len(path)]
        return path

    def run(self, stage: Stage, path: Ints, moves: int) -> Generator[None, None, Ints]:
        """Try so many `moves`, starting from the path."""
        landscape, heats = self._by_level, np.geomspace(stage.hot, stage.cold, moves)
        if stage.has_aim:
            aim = self._relaxation.level_of(self._scorer.threshold)
            landscape = landscape._replace(level=(aim, 0.0), easing=(_USUAL_SHARE, -_USUAL_SHARE), span=2.0)
        lowest, (amounts, eased, need) = -landscape.span, np.zeros((3, len(landscape.sizes)), np.int64)
        merits = np.array((lowest, lowest, np.inf))
        walk = Walk(np.array((path, path)), merits, path.copy(), amounts, eased, need, self._order)
        _score(self._propagator, landscape, walk, lowest, stage.cold * landscape.span / 100)
        draws, done = self._random.random((moves, _DRAWS)), 0
        while done < moves:
            done += _wander(self._propagator, landscape, walk, heats[done:], draws[done:])
            yield
        return walk.paths[_BEST]


@borrowing
def _wander(propagator: Propagator, landscape: Landscape, walk: Walk, heats: Floats, draws: Floats) -> int:
    """Try a move for each of the `heats` until it is time to pause. Return the number of moves."""
    last_work = propagator.tally[WORK] + _STEP_WORK
    for move in range(len(heats)):
        if propagator.tally[WORK] > last_work:
            return move
        if _propose(propagator, landscape, walk, draws[move]):
            temperature = heats[move] * max(abs(walk.merits[_CURRENT]), landscape.span / 100)
            bar = walk.merits[_CURRENT] + temperature * math.log(1 - draws[move, _DRAWS - 1])
            lowest_bar = walk.merits[_CURRENT] - _LOWEST_BAR * temperature
            if abs(lowest_bar - walk.merits[_OF_NEEDS]) > temperature / 2:
                _find_needs(propagator, landscape, walk, lowest_bar)
            _score(propagator, landscape, walk, bar, temperature)
    return len(heats)


@borrowing
def _find_needs(propagator: Propagator, landscape: Landscape, walk: Walk, merit: float) -> None:
    """Find the amount that each row needs for this `merit`, even if all others have their most."""
    for row in range(len(walk.amounts)):
        walk.amounts[row] = landscape.most[row]
    is_possible, walk.merits[_OF_NEEDS] = _reaches(propagator, landscape, walk, merit), merit
    level = landscape.level[0] + merit * landscape.level[1]
    for row in range(len(walk.amounts)):
        need = variables.need_of(propagator.linear, row, level, propagator.bounds) if is_possible else -LARGEST
        walk.need[row] = need - (walk.eased[row] - walk.amounts[row])


@borrowing
def _score(propagator: Propagator, landscape: Landscape, walk: Walk, bar: float, step: float) -> None:
    """Move to the trial if its merit reaches the `bar`."""
    row_work = len(propagator.amounts.first) // len(walk.order) + 2 * len(walk.trial)
    for turn in range(len(walk.order)):
        row = walk.order[turn]
        walk.amounts[row] = ranges.amount_at(propagator.amounts, row, walk.trial)
        propagator.tally[WORK] += row_work
        if bar >= walk.merits[_OF_NEEDS] and walk.amounts[row] < walk.need[row]:
            walk.order[turn], walk.order[turn // 8] = walk.order[turn // 8], row
            return
    merit = _merit(propagator, landscape, walk, bar, step)
    for kept in (_CURRENT, _BEST):
        if merit >= (walk.merits[_BEST] if kept == _BEST else bar):
            walk.merits[kept] = merit
            for target in range(len(walk.trial)):
                walk.paths[kept, target] = walk.trial[target]


@borrowing
def _propose(propagator: Propagator, landscape: Landscape, walk: Walk, draws: Floats) -> bool:
    """Shift a run of neighbouring targets, or move one anywhere. Return whether that gives a new, valid path."""
    ends, path, trial, count = propagator.ends, walk.paths[_CURRENT], walk.trial, len(walk.trial)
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
def _merit(propagator: Propagator, landscape: Landscape, walk: Walk, bar: float, step: float) -> float:
    """The trial's merit to within half a `step`, or -inf if it is below the `bar`. It gallops, then bisects."""
    reached, missed, merit = -np.inf, landscape.span + step, bar
    while missed - reached > step / 2:
        if _reaches(propagator, landscape, walk, merit):
            reached = merit
        elif merit == bar:
            break
        else:
            missed = merit
        merit = min((reached + missed) / 2, reached + max(step, 2 * (reached - bar)))
    return reached


@borrowing
def _reaches(propagator: Propagator, landscape: Landscape, walk: Walk, merit: float) -> bool:
    level, share = landscape.level[0] + merit * landscape.level[1], landscape.easing[0] + merit * landscape.easing[1]
    for row in range(len(walk.amounts)):
        walk.eased[row] = walk.amounts[row] + int(min(share, 1.0) * landscape.sizes[row])
    propagator.tally[WORK] += TIGHTENING * len(walk.amounts)
    return variables.tighten(propagator.linear, level, walk.eased, propagator.start, propagator.bounds)
