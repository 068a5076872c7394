"""How large a whole MILP would be, and which step would make it fit."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from ..model import limits
from ..model.errors import TooLargeError, too_large
from ..model.exact import plain
from ..model.expressions import Figure, with_nested
from ..model.levels import Levels, round_down
from ..model.options import option
from . import ASSIGNMENT, ASSIGNMENT_BASIC, PATH, assignment
from .linear_task import LinearTask
from .moves import TERMS_PER_LEVEL, cohorts


def most_terms(linear_task: LinearTask, formulation: str = PATH, levels: Levels | None = None) -> int:
    """An upper estimate of the variables and non-zeros of the MILP on these `levels`, by default the task's."""
    levels = linear_task.task.candidates if levels is None else levels
    if TERMS_PER_LEVEL * len(levels) > limits.MODEL_TERMS:
        return TERMS_PER_LEVEL * len(levels)
    task, ticks, places = linear_task.task.replace(candidates=levels), levels.listed, np.arange(len(levels))
    movers = cohorts(task)
    within_reach = int((movers.last + 1 - movers.first).sum())
    if formulation == ASSIGNMENT_BASIC:
        moves, per_move = within_reach, 12
    elif formulation == ASSIGNMENT:
        moves, per_move = max(within_reach, assignment.Starts.of(movers).pair_count), assignment.TERMS_PER_PAIR
    else:
        # An arc into a level comes from the bypass, or from a hub above the lowest agent who reaches it.
        hubs = places if task.own is not None else np.unique(movers.first)
        lowest = np.append(movers.first, len(ticks))[np.maximum.accumulate(movers.last).searchsorted(places)]
        arcs = np.maximum(hubs.searchsorted(places, side="right") - hubs.searchsorted(lowest), 0) + 2
        moves, per_move = int(arcs.sum()), 3

    # A sum over moves has at most a term for each. Each group, and everyone, may have a welfare, a head count and
    # take-ups at single levels; and there are three blocks of rows for seats.
    per_move += 3 * (len(task.agents.labels) + 1) + 3
    in_windows = int((ticks.searchsorted(ticks + task.min_gap) - places).sum())
    handles = [handle for total in with_nested(linear_task.expressions) for handle in total.terms]
    ranges = [(handle.low, handle.high) for handle in handles if handle.figure is Figure.TARGETS]
    ranges += [(handle.of, handle.high) for handle in handles if handle.figure is Figure.TAKES] * 6
    low, high = np.array(ranges, np.int64).reshape(-1, 2).T
    in_ranges = int((ticks.searchsorted(high, side="right") - ticks.searchsorted(low)).sum())
    return moves * per_move + in_windows + in_ranges + 30 * len(ticks)


def model_fits(linear_task: LinearTask, formulation: str = PATH, levels: Levels | None = None) -> bool:
    return most_terms(linear_task, formulation, levels) <= limits.MODEL_TERMS


def layers_fit(linear_task: LinearTask) -> bool:
    return _layer_cells(linear_task, linear_task.task.candidates) <= limits.LAYER_CELLS


def require_room_for_layers(linear_task: LinearTask) -> None:
    if not layers_fit(linear_task):
        way_out = _advice(linear_task, lambda levels: _layer_cells(linear_task, levels) <= limits.LAYER_CELLS)
        count = _layer_cells(linear_task, linear_task.task.candidates)
        limits.require_within(count, limits.LAYER_CELLS, "targets × cells", way_out or "give a smaller k")


def _layer_cells(linear_task: LinearTask, levels: Levels) -> int:
    """An upper estimate of the nodes in the layers of branch and price, were these its levels."""
    cuts = len(linear_task.task.agents) + len(linear_task.handles)
    return min(linear_task.task.most_targets, len(levels)) * min(len(levels), len(levels.low) + 2 * cuts)


@contextmanager
def advice_if_too_large(linear_task: LinearTask, formulation: str) -> Iterator[None]:
    """Give a refusal in the block a way out that works for this problem."""
    try:
        yield
    except TooLargeError as error:
        way_out = _advice(linear_task, lambda levels: model_fits(linear_task, formulation, levels))
        raise too_large(error.cause, way_out or error.way_out) from None


def _advice(linear_task: LinearTask, fits: Callable[[Levels], bool]) -> str | None:
    """Name the finest round step whose levels surely fit. None if the levels are not what makes the model large."""
    task, grid = linear_task.task, linear_task.task.agents.grid
    if not len(task.candidates):
        return None
    low, high = task.candidates.low[:1], task.candidates.high[-1:]
    finest = Fraction(10) ** -len(str(grid.unit.denominator))
    steps = (finest * 10**power * factor for power in itertools.count() for factor in (1, 2, 5))
    for step in itertools.takewhile(lambda step: step <= (int(high[0] - low[0]) + 1) * grid.unit, steps):
        ticks, remainder = divmod(step, grid.unit)
        if remainder:
            continue
        if fits(Levels(round_down(low, ticks, grid.origin), round_down(high, ticks, grid.origin), ticks)):
            keyword = "resolution" if task.required else "step"  # a step would bind the required levels too
            return f"{option(keyword, plain(step))} fits"
    return None
