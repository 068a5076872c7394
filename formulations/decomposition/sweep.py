"""One layer of the pricing problem, compiled: the best arc into each head, or out of each tail.

Heads are visited in rising order. Each tail has a *bucket* with the sums of the movers who start between it and the
next tail and can reach the current head. An arc's worth is then a sum over the buckets from its tail upward, so a scan
down the tails gives every arc. That holds for multipliers of any sign, and for any capacities.

Tails are grouped in blocks. Each block keeps a line that bounds its best tail from above, and is scanned only if
that line says that it could matter. So a head costs about the square root of the number of tails within reach.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.compiling import borrowing
from .cells import Layer
from .rows import ArcConditions, Neighbours

_DOUBT = 1e-10  # an arc is forbidden only if it breaks a condition by more than rounding could explain


class PricedMovers(NamedTuple):
    """Mover i takes a target t in cells `first[i]` to `last[i]`, and is then worth `slope[i] * t + offset[i]`."""

    first: Ints  # in rising order
    last: Ints
    by_last: Ints  # the movers in order of `last`
    in_class: Ints
    weight: Ints
    toward_fewest: Ints  # the weight that counts toward the lower limit on seats
    toward_most: Ints  # and toward the upper one
    slope: Floats
    offset: Floats


class ArcRules(NamedTuple):
    """An arc needs room for `gap`, and from `fewest[cell]` to `most` takers, who meet the `conditions`.

    Each taker adds `head_rate[cell, class]`. That table has no columns if neither it nor the conditions are in use.
    """

    gap: int
    fewest: Ints
    most: int
    conditions: ArcConditions
    neighbours: Neighbours
    limits_length: bool  # whether any cell needs a neighbour
    head_rate: Floats


class _Sums(NamedTuple):
    """Totals over movers: one entry for each tail, or for each block."""

    slope: Floats
    offset: Floats
    toward_fewest: Ints
    toward_most: Ints
    by_class: Ints


class _Blocks(NamedTuple):
    """Tails in blocks of `size`. No path through a block, with its movers, is worth more than the block's line."""

    size: int
    of_tail: _Sums  # the buckets
    of_block: _Sums
    above: _Sums  # the movers of all higher blocks
    line_at_zero: Floats  # infinite until the block is first scanned
    line_slope: Floats
    takers: Ints  # by class, on the arc in hand


class _Work(NamedTuple):
    """What a sweep fills in."""

    best: Floats  # by end and head: the value of the best path to it
    parent: Ints  # and that path's tail
    completion: Floats  # by tail
    far_completion: Floats  # of the tails up to this one
    arcs: Floats  # by tail: the worth of its arc to the current head
    bucket: Ints  # by mover: its tail while it reaches the current head, else -1


class LayerArcs(NamedTuple):
    """The arcs from the `tails` to the `heads`. `values` are those of the best paths to the tails."""

    movers: PricedMovers
    rules: ArcRules
    tails: Layer
    values: Floats
    heads: Layer

    def forward(self) -> tuple[Floats, Ints]:
        """For each end of each head's cell, the value of the best path to it and that path's tail."""
        work = self._swept(np.empty((0, 0)), 0.0)
        return work.best, work.parent

    def backward(self, onward: Floats, least: float) -> Floats:
        """The best completion from each tail, given the best, `onward`, from each end of each head's cell.

        It can be too low for a tail whose best whole path is worth no more than `least`.
        """
        work = self._swept(np.ascontiguousarray(onward), float(least))
        return np.maximum(work.completion, np.maximum.accumulate(work.far_completion[::-1])[::-1])

    def _swept(self, onward: Floats, least: float) -> _Work:
        movers, rules, tails, values, heads = self
        count, ends, classes = len(tails.cell), (2, len(heads.cell)), rules.head_rate.shape[1]
        # A block has about the square root of the number of tails within a typical mover's reach.
        size, middle = 2, len(movers.first) // 2
        if len(movers.first):
            lowest, highest = tails.cell.searchsorted((movers.first[middle], movers.last[middle]))
            size += math.isqrt(max(highest - lowest, 0) // 2)

        def zeros(places: int) -> _Sums:
            slope, offset = np.zeros((2, places))
            toward_fewest, toward_most = np.zeros((2, places), np.int64)
            return _Sums(slope, offset, toward_fewest, toward_most, np.zeros((places, classes), np.int64))

        completion, far_completion, arcs = np.full((3, count), -np.inf)
        best, parent = np.full(ends, -np.inf), np.zeros(ends, np.int64)
        work = _Work(best, parent, completion, far_completion, arcs, np.full(len(movers.first), -1))
        block_count = count // size + 1
        sums = zeros(count), zeros(block_count), zeros(block_count)
        blocks = _Blocks(size, *sums, np.full(block_count, np.inf), np.zeros(block_count), np.zeros(classes, np.int64))
        _sweep(self._replace(values=values.copy()), onward, least, work, blocks)
        return work


@borrowing
def _sweep(layer: LayerArcs, onward: Floats, least: float, work: _Work, blocks: _Blocks) -> None:
    """Forward if `onward` is empty, and else backward."""
    movers, rules, tails, values, heads = layer
    is_forward, count, size = onward.size == 0, len(values), blocks.size
    best, parent, completion, far_completion, arcs, bucket = work
    entered = left = 0  # the movers who have come within reach, in order of `first`, and gone, in order of `last`
    oldest = 0  # the first mover who is still within reach
    top = latest = -1  # the highest tail with a mover so far, and the highest that leaves room for the gap
    earliest = 0  # the lowest tail that is near enough for the current head
    far_end = far_leader = favourite = 0

    for head in range(len(heads.cell)):
        cell, now = heads.cell[head], float(heads.low[head])
        while entered < len(bucket) and movers.first[entered] <= cell:
            while top + 1 < count and tails.cell[top + 1] < movers.first[entered]:
                top += 1
            if top >= 0 and movers.last[entered] >= cell:
                bucket[entered] = top
                _count(blocks, movers, entered, top, 1, now)
            entered += 1
        while left < len(bucket) and movers.last[movers.by_last[left]] < cell:
            mover = movers.by_last[left]
            if bucket[mover] >= 0:
                _count(blocks, movers, mover, bucket[mover], -1, now)
                bucket[mover] = -1
            left += 1
        while oldest < entered and bucket[oldest] < 0:
            oldest += 1
        while latest + 1 < count and tails.low[latest + 1] + rules.gap <= heads.high[head]:
            latest += 1
        if latest < 0:
            continue

        # The tails below the lowest block are *far*: they are below every mover, and so share the arc of its first.
        lowest = (min(bucket[oldest], latest) if oldest < entered else latest) // size
        highest = max(top, latest) // size
        while earliest < latest and tails.high[earliest] < rules.neighbours.previous_from[cell]:
            earliest += 1
        while earliest > 0 and tails.high[earliest - 1] >= rules.neighbours.previous_from[cell]:
            earliest -= 1
        if tails.high[earliest] < rules.neighbours.previous_from[cell]:
            continue
        if rules.limits_length:  # then they are not all alike, and none counts as far
            lowest = earliest // size
        while far_end < lowest * size and not rules.limits_length:
            if values[far_end] > values[far_leader]:
                far_leader = far_end
            far_end += 1
        _sum_above(blocks, lowest, highest)

        for end in range(2 if heads.low[head] < heads.high[head] else 1):
            level = float(heads.high[head] if end else heads.low[head])
            to_beat = -np.inf if is_forward else least - onward[end, head]
            # The block that served the last head goes first, so that most others can be skipped.
            first = min(max(favourite, lowest), highest)
            for turn in range(highest + 1 - lowest):
                block = first + turn if first + turn <= highest else highest - turn
                if block != lowest and not _could_beat(blocks, block, rules, cell, level, to_beat):
                    continue
                if rules.limits_length:
                    _expire(block * size, min(block * size + size, count), tails, rules, heads.low[head], values)
                _scan(blocks, block, rules, cell, level, values, arcs)
                for tail in range(max(block * size, earliest), min(block * size + size, latest + 1)):
                    if values[tail] == -np.inf:
                        continue
                    if not is_forward:
                        completion[tail] = max(completion[tail], arcs[tail] + onward[end, head])
                    elif values[tail] + arcs[tail] > to_beat:
                        to_beat, parent[end, head], favourite = values[tail] + arcs[tail], tail, block
            if far_end and not is_forward:
                far_completion[far_end] = max(far_completion[far_end], arcs[far_end] + onward[end, head])
            elif far_end and values[far_leader] + arcs[far_end] > to_beat:
                to_beat, parent[end, head] = values[far_leader] + arcs[far_end], far_leader
            best[end, head] = best[1, head] = to_beat  # a cell of one level has only its first end visited
            parent[1, head] = parent[end, head]


@borrowing
def _count(blocks: _Blocks, movers: PricedMovers, mover: int, tail: int, sign: int, now: float) -> None:
    """Add a mover to the sums of its tail and of its block or, with a `sign` of -1, take it out.

    The block's line is raised by the most that this can add to a path, at the level `now` or any higher one.
    """
    block, slope, offset = tail // blocks.size, sign * movers.slope[mover], sign * movers.offset[mover]
    _add(blocks.of_tail, tail, movers, mover, sign)
    _add(blocks.of_block, block, movers, mover, sign)
    blocks.line_at_zero[block] += max(slope * now + offset, 0.0) - max(slope, 0.0) * now
    blocks.line_slope[block] += max(slope, 0.0)


@borrowing
def _add(sums: _Sums, place: int, movers: PricedMovers, mover: int, sign: int) -> None:
    sums.slope[place] += sign * movers.slope[mover]
    sums.offset[place] += sign * movers.offset[mover]
    sums.toward_fewest[place] += sign * movers.toward_fewest[mover]
    sums.toward_most[place] += sign * movers.toward_most[mover]
    if sums.by_class.shape[1]:
        sums.by_class[place, movers.in_class[mover]] += sign * movers.weight[mover]


@borrowing
def _sum_above(blocks: _Blocks, lowest: int, highest: int) -> None:
    above, of_block = blocks.above, blocks.of_block
    slope, offset, toward_fewest, toward_most = 0.0, 0.0, 0, 0
    for place in range(highest, lowest - 1, -1):
        block = np.uint64(place)  # an unsigned index needs no test for wrapping around
        above.slope[block], above.offset[block] = slope, offset
        above.toward_fewest[block], above.toward_most[block] = toward_fewest, toward_most
        slope += of_block.slope[block]
        offset += of_block.offset[block]
        toward_fewest += of_block.toward_fewest[block]
        toward_most += of_block.toward_most[block]
    for each in range(above.by_class.shape[1]):
        takers = 0
        for place in range(highest, lowest - 1, -1):
            above.by_class[place, each] = takers
            takers += of_block.by_class[place, each]


@borrowing
def _could_beat(blocks: _Blocks, block: int, rules: ArcRules, cell: int, level: float, to_beat: float) -> bool:
    """Whether the block may have an arc to this level that makes a path worth more than `to_beat`."""
    above, of_block = blocks.above, blocks.of_block
    hope = blocks.line_at_zero[block] + above.offset[block] + (blocks.line_slope[block] + above.slope[block]) * level
    for each in range(above.by_class.shape[1]):
        rate = rules.head_rate[cell, each]
        hope += rate * above.by_class[block, each] + max(rate, 0.0) * of_block.by_class[block, each]
    has_seats = (above.toward_most[block] <= rules.most) & (
        above.toward_fewest[block] + of_block.toward_fewest[block] >= rules.fewest[cell]
    )
    return has_seats & (hope > to_beat)


@borrowing
def _expire(start: int, stop: int, tails: Layer, rules: ArcRules, level: int, values: Floats) -> None:
    """Strike out the tails that needed their next target below this level, and so can reach no later head either."""
    for tail in range(start, stop):
        if tails.cell[tail] >= 0 and rules.neighbours.next_by[tails.cell[tail]] < level:
            values[tail] = -np.inf


@borrowing
def _scan(blocks: _Blocks, block: int, rules: ArcRules, cell: int, level: float, values: Floats, arcs: Floats) -> None:
    """Fill `arcs` with the worth of the arc from each tail of the block, -inf if it is forbidden. Renew its line."""
    of_tail, above = blocks.of_tail, blocks.above
    start, stop = block * blocks.size, min((block + 1) * blocks.size, len(values))
    of_higher_blocks, fewest = above.slope[block] * level + above.offset[block], rules.fewest[cell]
    slope, offset, toward_fewest, toward_most = 0.0, 0.0, above.toward_fewest[block], above.toward_most[block]
    peak = steepest = -np.inf
    for place in range(stop - 1, start - 1, -1):
        tail = np.uint64(place)
        slope += of_tail.slope[tail]
        offset += of_tail.offset[tail]
        toward_fewest += of_tail.toward_fewest[tail]
        toward_most += of_tail.toward_most[tail]
        worth = slope * level + offset
        peak, steepest = max(peak, values[tail] + worth), max(steepest, slope)
        arcs[tail] = worth + of_higher_blocks if toward_fewest >= fewest and toward_most <= rules.most else -np.inf
    blocks.line_at_zero[block], blocks.line_slope[block] = peak - steepest * level, steepest
    if above.by_class.shape[1]:
        _apply_class_rules(blocks, block, start, stop, rules, cell, arcs)


@borrowing
def _apply_class_rules(
    blocks: _Blocks, block: int, start: int, stop: int, rules: ArcRules, cell: int, arcs: Floats
) -> None:
    """Add what each arc's takers earn at this head, and forbid the arcs that break one of its conditions."""
    takers, (starts, rates, limits) = blocks.takers, rules.conditions
    for each in range(len(takers)):
        takers[each] = blocks.above.by_class[block, each]
    for tail in range(stop - 1, start - 1, -1):
        for each in range(len(takers)):
            takers[each] += blocks.of_tail.by_class[tail, each]
            arcs[tail] += rules.head_rate[cell, each] * takers[each]
        for condition in range(starts[cell], starts[cell + 1]):
            excess, magnitude = -limits[condition], abs(limits[condition])
            for each in range(len(takers)):
                excess += rates[condition, each] * takers[each]
                magnitude += abs(rates[condition, each]) * takers[each]
            if excess > _DOUBT * magnitude:
                arcs[tail] = -np.inf
