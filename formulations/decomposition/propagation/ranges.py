"""One row in one box, compiled and in integers: the highest amount it can have, and where it can reach what it needs.

A row's levels are cut into *pieces*, after the skills and reaches of its own movers alone. Within a piece none of them
changes its choice, so the amount is linear there. The highest amount is then a longest path through the pieces of
each range. A group of 45 has 90 pieces, and a small box holds only a few of them.
"""

from typing import NamedTuple

import numpy as np

from ....model.columns import Ints
from ....model.compiling import borrowing
from ..cells import ABSENT

LARGEST = 2**61  # no amount is this large, whatever its sign
NO_PATH = -LARGEST
MOST_PIECES = 2048  # in one range


class Amounts(NamedTuple):
    """The pieces of row r are numbered from `starts[r]`. The first is the source, and the last is at `ABSENT`.

    Mover i takes a target t in pieces `first[i]` to `last[i]`, and then adds `slope[i] * t + offset[i]`.
    """

    starts: Ints
    low: Ints  # by piece, in ticks
    high: Ints
    of_target: Ints  # what a target in the piece adds by itself
    oldest: Ints  # no earlier mover reaches the piece,
    newest: Ints  # and nor does this one or any later
    first: Ints  # by mover, in rising order
    last: Ints
    slope: Ints
    offset: Ints
    effort: Ints  # by piece: the sum of `newest - oldest` over all earlier ones
    fewest: Ints  # by row: limits on the sum of the slopes at one target. That is its take-up, in a row for seats
    most: Ints
    gap: int  # between targets


class Passes(NamedTuple):
    """What the two passes fill in. Layer 0 is the source, and layer j holds the pieces in the range of target j - 1."""

    first: Ints  # by layer: its first and last piece
    last: Ints
    low: Ints  # its range, in ticks
    high: Ints
    to: Ints  # by layer and place in it: the longest path from the source,
    to_any: Ints  # the longest to this place or a lower one,
    onward: Ints  # the longest from here on,
    onward_far: Ints  # and the same by an arc that all lower places share

    @classmethod
    def empty(cls, targets: int) -> "Passes":
        return cls(*np.zeros((4, targets + 1), np.int64), *np.zeros((4, targets + 1, MOST_PIECES), np.int64))


@borrowing
def first_at_least(ticks: Ints, start: int, stop: int, tick: int) -> int:
    """The first place from `start` on whose entry is at least `tick`. There must be one before `stop`."""
    count = stop - start
    while count > 1:
        half = count >> 1
        start += half * (ticks[np.uint64(start + half - 1)] < tick)
        count -= half
    return start


@borrowing
def enter_box(amounts: Amounts, row: int, low: Ints, high: Ints, passes: Passes) -> int:
    """Find the row's pieces in each range. Return the work that a pass will take, or `LARGEST` if they are too many."""
    source, stop, work = amounts.starts[row], amounts.starts[row + 1], 0
    passes.first[0] = passes.last[0] = source
    passes.low[0] = passes.high[0] = -ABSENT
    for target in range(len(low)):
        first = first_at_least(amounts.high, passes.first[target], stop, low[target])
        last = first_at_least(amounts.high, first, stop, high[target])
        if last - first >= MOST_PIECES:
            return LARGEST
        layer = target + 1
        passes.first[layer], passes.last[layer] = first, last
        passes.low[layer], passes.high[layer] = low[target], high[target]
        work += amounts.effort[last + 1] - amounts.effort[first] + 4 * (last - first) + 16
    return work


@borrowing
def forward(amounts: Amounts, row: int, passes: Passes) -> int:
    """The row's highest amount in the box that was entered, or `NO_PATH`."""
    best = passes.to[0, 0] = passes.to_any[0, 0] = 0
    for layer in range(1, len(passes.first)):
        best = NO_PATH
        for head in range(passes.first[layer], passes.last[layer] + 1):
            place, longest = head - passes.first[layer], _arcs_into(amounts, row, passes, layer, head, False, 0)[0]
            best = max(best, longest)
            passes.to[layer, place], passes.to_any[layer, place] = longest, best
    return best


@borrowing
def backward(amounts: Amounts, row: int, passes: Passes, need: int, low: Ints, high: Ints) -> None:
    """After `forward`, shrink each range to the ticks through which some path has an amount of at least `need`."""
    top = len(passes.first) - 1
    for layer in range(top + 1):
        for place in range(passes.last[layer] + 1 - passes.first[layer]):
            passes.onward[layer, place] = 0 if layer == top else NO_PATH
            passes.onward_far[layer, place] = NO_PATH
    for layer in range(top, 0, -1):
        lowest, highest, far = ABSENT, -ABSENT, NO_PATH
        for head in range(passes.last[layer], passes.first[layer] - 1, -1):
            place = head - passes.first[layer]
            far = max(far, passes.onward_far[layer, place])
            passes.onward[layer, place] = onward = max(passes.onward[layer, place], far)
            if onward > NO_PATH and passes.to[layer, place] > NO_PATH and passes.to[layer, place] + onward >= need:
                _, least, most = _arcs_into(amounts, row, passes, layer, head, True, need)
                lowest, highest = min(lowest, least), max(highest, most)
        low[layer - 1], high[layer - 1] = lowest, highest


@borrowing
def _arcs_into(
    amounts: Amounts, row: int, passes: Passes, layer: int, head: int, is_backward: bool, need: int
) -> tuple[int, int, int]:
    """Scan the tails downward, adding up the movers above each. Return the longest path to the head.

    In the backward pass, also give each tail its way onward, and return the head's lowest and highest tick on a path
    whose amount reaches `need`.
    """
    low, high = max(amounts.low[head], passes.low[layer]), min(amounts.high[head], passes.high[layer])
    before, start = layer - 1, passes.first[layer - 1]
    mover, oldest = amounts.newest[head], amounts.oldest[head]
    slope, offset = 0, amounts.of_target[head]
    longest, lowest, highest = NO_PATH, high, low
    for tail in range(min(passes.last[before], head), start - 1, -1):
        while mover > oldest and amounts.first[np.uint64(mover - 1)] > tail:
            mover -= 1
            reaches = amounts.last[np.uint64(mover)] >= head
            slope += amounts.slope[np.uint64(mover)] * reaches
            offset += amounts.offset[np.uint64(mover)] * reaches
        has_room = max(amounts.low[tail], passes.low[before]) + amounts.gap <= high
        if high < ABSENT and not (has_room and amounts.fewest[row] <= slope <= amounts.most[row]):
            continue
        is_far = mover == oldest  # then every lower tail has the same arc
        place, arc = tail - start, max(slope * low, slope * high) + offset
        to_tail = passes.to_any[before, place] if is_far else passes.to[before, place]
        if to_tail > NO_PATH:
            longest = max(longest, to_tail + arc)
        if to_tail > NO_PATH and is_backward:
            onward = arc + passes.onward[layer, head - passes.first[layer]]
            surplus = to_tail + onward - need
            if surplus >= 0:
                of_tails = passes.onward_far if is_far else passes.onward
                of_tails[before, place] = max(of_tails[before, place], onward)
                if lowest > low:
                    lowest = min(lowest, max(low, high - surplus // slope) if slope > 0 else low)
                if highest < high:
                    highest = max(highest, min(high, low + surplus // -slope) if slope < 0 else high)
        if is_far:
            break
    return longest, lowest, highest


@borrowing
def amount_at(amounts: Amounts, row: int, path: Ints) -> int:
    """The row's amount for these targets. In a row for seats, minus the weight by which they miss the limits."""
    tail, stop, amount, missed = amounts.starts[row], amounts.starts[row + 1], 0, 0
    for tick in path:
        if tick == ABSENT:
            break
        head = first_at_least(amounts.high, tail, stop, tick)
        slope, offset = 0, amounts.of_target[head]
        for mover in range(max(amounts.oldest[head], amounts.newest[tail]), amounts.newest[head]):
            reaches = amounts.last[np.uint64(mover)] >= head
            slope += amounts.slope[np.uint64(mover)] * reaches
            offset += amounts.offset[np.uint64(mover)] * reaches
        amount += slope * tick + offset
        missed += max(amounts.fewest[row] - slope, slope - amounts.most[row], 0)
        tail = head
    return -missed if missed else amount
