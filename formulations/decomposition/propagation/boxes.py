"""The depth-first search over boxes, compiled: propagate every row until the box stops shrinking, and then halve it."""

from typing import NamedTuple

import numpy as np

from ....model.columns import Ints, Mask
from ....model.compiling import borrowing
from ..cells import ABSENT
from . import ranges, variables
from .ranges import NO_PATH, Amounts, Passes
from .rows import Ends, Relaxation
from .variables import Bounds, LinearRows

_ROW_WORK = 300_000  # a row whose pass would take more waits for a smaller box
_PATIENCE = 16  # after so many rows that do not cut a box,
_SAMPLE = 32  # only one in so many of the rest is tried
_SHRUNK = 0.7  # a box that shrinks to this share of its width is propagated again
TIGHTENING = 10  # the work of tightening the variables, for each row
_BOX_WORK = 20_000_000  # after this much, a box is split though not every row has had its turn
WORK, BOXES, _NEXT_TIGHTENING = range(3)  # the places in a propagator's `tally`


class Box(NamedTuple):
    """Target j lies from tick `low[j]` to `high[j]`, and row r's amount from `need[r]` to `most[r]`.

    In a stack of boxes, each array has a first axis for the depth.
    """

    low: Ints
    high: Ints
    need: Ints
    most: Ints


class Propagator(NamedTuple):
    """The rows, what has been learnt of them, and room to work in."""

    ends: Ends
    amounts: Amounts
    linear: LinearRows
    least: Ints  # by row: the amount that it has with any targets
    is_summed: Mask  # by row: whether it bounds a variable of a long sum, such as the number of groups served
    start: Bounds  # on the variables, in the whole search
    bounds: Bounds  # and in the box last propagated
    passes: Passes
    order: Ints  # of the rows; one that cuts a box moves forward
    tally: Ints  # the work done so far, the number of boxes, and the work after which the variables are next tightened

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Propagator":
        rows = relaxation.ends, relaxation.amounts, relaxation.linear, relaxation.least, relaxation.is_summed
        start, order = relaxation.bounds, np.argsort(np.diff(relaxation.amounts.starts), kind="stable")
        room = Bounds(start.lower.copy(), start.upper.copy()), Passes.empty(relaxation.most_targets)
        return cls(*rows, start, *room, order, np.zeros(3, np.int64))


@borrowing
def descend(
    propagator: Propagator, level: float, conflicts: Ints, stack: Box, depth: int, work: int
) -> tuple[int, bool]:
    """Search the `depth` boxes on the stack, for about so much `work`, for targets whose objective reaches `level`.

    Return the new depth, and whether the top box is a single path that propagation cannot rule out.
    """
    last_work = propagator.tally[WORK] + work
    while depth and propagator.tally[WORK] < last_work:
        top = depth - 1
        box = Box(stack.low[top], stack.high[top], stack.need[top], stack.most[top])
        if not propagate(propagator, level, conflicts, box, depth == 1):
            depth -= 1
            continue
        target, middle = _split(propagator.ends, box)
        if target < 0:
            return depth, True
        for j in range(len(box.low)):
            stack.low[depth, j], stack.high[depth, j] = box.low[j], box.high[j]
        for row in range(len(box.need)):
            stack.need[depth, row], stack.most[depth, row] = box.need[row], box.most[row]
        stack.high[top, target], stack.low[depth, target] = middle, middle + 1
        depth += 1
    return depth, False


@borrowing
def propagate(propagator: Propagator, level: float, conflicts: Ints, box: Box, must_tighten: bool) -> bool:
    """Narrow the box to where the objective can reach `level`. Return False if it cannot anywhere.

    Each of the `conflicts` has an amount for every row, and in a solution some row passes its amount.
    The propagator's `bounds` are then this box's if it `must_tighten` them, or is a single path.
    """
    tally = propagator.tally
    tally[BOXES] += 1
    if not _align(propagator.ends, propagator.amounts.gap, box):
        return False
    while True:
        before = _width(propagator.ends, box)
        if not _narrow_by_rows(propagator, box):
            return False
        width = _width(propagator.ends, box)
        if must_tighten or width == 0 or tally[WORK] >= tally[_NEXT_TIGHTENING]:
            tally[WORK] += TIGHTENING * len(box.need)
            tally[_NEXT_TIGHTENING] = tally[WORK] + 4 * TIGHTENING * len(box.need)  # so it takes a fifth of the time
            if not _raise_needs(propagator, level, conflicts, box):
                return False
        if width == before or width > _SHRUNK * before:
            return True


@borrowing
def _raise_needs(propagator: Propagator, level: float, conflicts: Ints, box: Box) -> bool:
    """Tighten the variables, and find what each row then needs. Return False if the rows cannot all hold."""
    if not variables.tighten(propagator.linear, level, box.most, propagator.start, propagator.bounds):
        return False
    for row in range(len(box.need)):
        box.need[row] = max(box.need[row], variables.need_of(propagator.linear, row, level, propagator.bounds))
    return _avoids(conflicts, box)


@borrowing
def _narrow_by_rows(propagator: Propagator, box: Box) -> bool:
    """Bound each row's amount, and narrow the box to where it meets its need. Return False if some row cannot."""
    amounts, passes, order, tally = propagator.amounts, propagator.passes, propagator.order, propagator.tally
    last_work, is_one_path = tally[WORK] + _BOX_WORK, _width(propagator.ends, box) == 0
    idle = 0  # the rows since the last that cut the box
    for turn in range(len(order)):
        row = order[turn]
        is_due = idle < _PATIENCE or propagator.is_summed[row] or (turn + tally[BOXES]) % _SAMPLE == 0
        if not (is_due or is_one_path):
            continue
        effort = ranges.enter_box(amounts, row, box.low, box.high, passes)
        if not is_one_path and (effort > _ROW_WORK or tally[WORK] > last_work):
            continue
        tally[WORK] += effort
        box.most[row] = ranges.forward(amounts, row, passes)
        is_alive = box.most[row] > NO_PATH and box.most[row] >= box.need[row]
        has_cut = not is_alive
        if is_alive and box.need[row] > propagator.least[row]:
            tally[WORK] += effort
            ranges.backward(amounts, row, passes, box.need[row], box.low, box.high)
            for target in range(len(box.low)):
                has_cut |= box.low[target] > passes.low[target + 1] or box.high[target] < passes.high[target + 1]
            if has_cut:
                is_alive = _align(propagator.ends, amounts.gap, box)
        idle = 0 if has_cut else idle + 1
        if has_cut:
            place = turn // 2 if is_alive else 0
            for later in range(turn, place, -1):
                order[later] = order[later - 1]
            order[place] = row
        if not is_alive:
            return False
    return True


@borrowing
def _avoids(conflicts: Ints, box: Box) -> bool:
    """Whether some row can pass its amount in each conflict. If only one can, it must."""
    for conflict in range(len(conflicts)):
        count = which = 0
        for row in range(len(box.most)):
            if box.most[row] > conflicts[conflict, row]:
                count, which = count + 1, row
        if count == 0:
            return False
        if count == 1:
            box.need[which] = max(box.need[which], conflicts[conflict, which] + 1)
    return True


@borrowing
def _align(ends: Ends, gap: int, box: Box) -> bool:
    """Move the ends of the ranges inward to levels that leave the `gap` between targets. Return False if none do."""
    least = 0
    for target in range(len(box.low)):
        least = max(least, box.low[target])
        if least > box.high[target]:
            return False
        box.low[target] = level_from(ends, least)
        least = min(box.low[target] + gap, ABSENT)
    most = ABSENT
    for target in range(len(box.low) - 1, -1, -1):
        most = min(most, box.high[target])
        if most < box.low[target]:
            return False
        box.high[target] = level_up_to(ends, most)
        most = ABSENT if box.high[target] == ABSENT else box.high[target] - gap
    return True


@borrowing
def level_from(ends: Ends, tick: int) -> int:
    """The lowest level at or above the tick, which is at most `ABSENT`."""
    cell = _cell_from(ends, tick)
    return ends.low[cell] if tick <= ends.low[cell] else tick + (ends.low[cell] - tick) % ends.step


@borrowing
def level_up_to(ends: Ends, tick: int) -> int:
    """The highest level at or below the tick. There must be one."""
    cell = _cell_from(ends, tick)
    if tick < ends.low[cell]:
        return ends.high[cell - 1]
    return tick if tick == ends.high[cell] else tick - (tick - ends.low[cell]) % ends.step


@borrowing
def _span(ends: Ends, box: Box, target: int) -> int:
    """The length of the target's range, where `ABSENT` counts as one tick above the highest level."""
    beyond = ends.high[len(ends.high) - 2] + 1
    return min(box.high[target], beyond) - min(box.low[target], beyond)


@borrowing
def _width(ends: Ends, box: Box) -> float:
    width = 0.0
    for target in range(len(box.low)):
        width += _span(ends, box, target)
    return width


@borrowing
def _split(ends: Ends, box: Box) -> tuple[int, int]:
    """The target whose range has the most cells, and the middle of that. It is -1 if the box is a single path."""
    chosen, most = -1, (0, 0)
    for target in range(len(box.low)):
        size = _cell_from(ends, box.high[target]) - _cell_from(ends, box.low[target]), _span(ends, box, target)
        if size > most:
            chosen, most = target, size
    return chosen, box.low[chosen] + most[1] // 2


@borrowing
def _cell_from(ends: Ends, tick: int) -> int:
    """The first cell that ends at or above the tick."""
    return ranges.first_at_least(ends.high, 0, len(ends.high), tick)
