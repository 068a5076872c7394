"""One layer of the pricing problem, compiled: the best arc into each head, or out of each tail.

Heads are visited in rising order. Each tail has a *bucket* with the sums of the movers who start between it and the
next tail and can reach the current head. An arc's worth is then a sum over the buckets from its tail upward, so a scan
down the tails gives every arc. That holds for multipliers of any sign, and for any capacities.

Tails are grouped in blocks. Each block keeps a line that bounds its best tail from above until its buckets change,
and is scanned only if that line says that it could matter. So a head costs about the square root of the number of
tails within reach.
"""

from typing import NamedTuple

import numpy as np

from fairtargets.formulations.decomposition.cells import Layer
from fairtargets.formulations.decomposition.rows import ArcConditions
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.compiling import kernel, step

_DOUBT = 1e-10  # an arc is forbidden only if it breaks a condition by more than rounding could explain


class PricedMovers(NamedTuple):
    """Mover i takes a target t in cells `first[i]` to `last[i]`, and is then worth `slope[i] * t + offset[i]`."""

    first: Ints  # in rising order
    last: Ints
    by_last: Ints  # the movers in order of `last`
    group: Ints
    weight: Ints
    slope: Floats
    offset: Floats


class ArcRules(NamedTuple):
    """An arc needs room for `gap`, and from `fewest[cell]` to `most` takers, who meet the `conditions`.

    Each taker adds `head_rate[cell, group]`. That table has no columns if neither it nor the conditions are in use.
    """

    gap: int
    fewest: Ints
    most: int
    conditions: ArcConditions
    head_rate: Floats


class _Buckets(NamedTuple):
    """Sums for each tail, and after those for each block."""

    slope: Floats
    offset: Floats
    takers: Ints
    by_group: Ints


@kernel
def sweep(
    movers: PricedMovers, rules: ArcRules, tails: Layer, values: Floats, heads: Layer, onward: Floats, least: float
) -> tuple[Floats, Ints, Floats]:
    """Visit each head at both ends of its cell. `values` are those of the best paths to the tails.

    Forward, `onward` is empty: return the value of the best path to each end of each head, and that path's tail.
    Backward, it is the best completion from each end of each head: return, in third place, the best completion from
    each tail, among those that make a whole path worth more than `least`.
    """
    is_forward, count, groups = onward.size == 0, len(values), rules.head_rate.shape[1]
    best, parent = np.full((2, len(heads.cell)), -np.inf), np.zeros((2, len(heads.cell)), np.int64)
    completion, far_completion = np.full(count, -np.inf), np.full(count + 1, -np.inf)

    size = _block_size(movers, tails)
    blocks = (count + size - 1) // size
    places = count + blocks
    sums = _Buckets(
        np.zeros(places), np.zeros(places), np.zeros(places, np.int64), np.zeros((places, groups), np.int64)
    )
    bound_at_zero, bound_slope = np.full(blocks, np.inf), np.zeros(blocks)
    above, inside = np.zeros(groups, np.int64), np.zeros(groups, np.int64)  # takers by group, during a scan
    bucket = np.full(len(movers.first), -1)  # of each mover who reaches the current head
    entered = left = oldest = far_end = far_leader = favourite = 0
    top = latest = -1

    for head in range(len(heads.cell)):
        cell = heads.cell[head]
        while entered < len(bucket) and movers.first[entered] <= cell:
            while top + 1 < count and tails.cell[top + 1] < movers.first[entered]:
                top += 1
            if top >= 0 and movers.last[entered] >= cell:
                bucket[entered], bound_at_zero[top // size] = top, np.inf
                _count(sums, movers, entered, top, count + top // size, 1)
            entered += 1
        while left < len(bucket) and movers.last[movers.by_last[left]] < cell:
            mover = movers.by_last[left]
            if bucket[mover] >= 0:
                _count(sums, movers, mover, bucket[mover], count + bucket[mover] // size, -1)
                bound_at_zero[bucket[mover] // size], bucket[mover] = np.inf, -1
            left += 1
        while oldest < entered and bucket[oldest] < 0:
            oldest += 1
        while latest + 1 < count and tails.low[latest + 1] + rules.gap <= heads.high[head]:
            latest += 1
        if latest < 0:
            continue

        # Tails below every mover are *far*: their arcs to this head are all alike.
        lowest_block = (min(bucket[oldest], latest) if oldest < entered else latest) // size
        while far_end < lowest_block * size:
            if values[far_end] > values[far_leader]:
                far_leader = far_end
            far_end += 1

        fewest = rules.fewest[cell]
        for end in range(2 if heads.low[head] < heads.high[head] else 1):
            level = float(heads.high[head] if end else heads.low[head])
            to_beat = -np.inf if is_forward else least - onward[end, head]
            slope, offset, takers = 0.0, 0.0, 0
            # Forward, the block that served the last head is tried first, so that most others can be skipped.
            first_block = favourite if is_forward else -1
            for turn in range(0 if is_forward else 1, 2):
                slope, offset, takers = 0.0, 0.0, 0
                for group in range(groups):
                    above[group] = 0
                for block in range(max(top, latest) // size, lowest_block - 1, -1):
                    base, hope = slope * level + offset, bound_at_zero[block] + bound_slope[block] * level
                    for group in range(groups):
                        base += rules.head_rate[cell, group] * above[group]
                        hope += max(rules.head_rate[cell, group], 0.0) * sums.by_group[count + block, group]
                    is_wanted = turn == 0 if block == first_block else turn == 1 and base + hope > to_beat
                    if is_wanted and takers + sums.takers[count + block] >= fewest:
                        own_slope, own_offset, arc_takers = 0.0, 0.0, takers
                        peak = steepest = -np.inf
                        for group in range(groups):
                            inside[group] = above[group]
                        for tail in range(min(block * size + size, count) - 1, block * size - 1, -1):
                            own_slope += sums.slope[tail]
                            own_offset += sums.offset[tail]
                            arc_takers += sums.takers[tail]
                            total = values[tail] + own_slope * level + own_offset
                            peak, steepest = max(peak, total), max(steepest, own_slope)
                            total += base
                            for group in range(groups):
                                inside[group] += sums.by_group[tail, group]
                                total += rules.head_rate[cell, group] * (inside[group] - above[group])
                            if total > to_beat and tail <= latest and fewest <= arc_takers <= rules.most:
                                if groups and not _meets(rules.conditions, cell, inside):
                                    continue
                                if is_forward:
                                    to_beat, parent[end, head], favourite = total, tail, block
                                else:
                                    completion[tail] = max(completion[tail], total - values[tail] + onward[end, head])
                        bound_at_zero[block], bound_slope[block] = peak - steepest * level, steepest
                    slope += sums.slope[count + block]
                    offset += sums.offset[count + block]
                    takers += sums.takers[count + block]
                    for group in range(groups):
                        above[group] += sums.by_group[count + block, group]
                    if takers > rules.most or (turn == 0 and block <= first_block):
                        break

            if far_end and fewest <= takers <= rules.most and (not groups or _meets(rules.conditions, cell, above)):
                arc = slope * level + offset
                for group in range(groups):
                    arc += rules.head_rate[cell, group] * above[group]
                if not is_forward:
                    far_completion[far_end - 1] = max(far_completion[far_end - 1], arc + onward[end, head])
                elif values[far_leader] + arc > to_beat:
                    to_beat, parent[end, head] = values[far_leader] + arc, far_leader
            for same_end in range(end, 2):
                best[same_end, head], parent[same_end, head] = to_beat, parent[end, head]

    for tail in range(count - 1, -1, -1):
        far_completion[tail] = max(far_completion[tail], far_completion[tail + 1])
        completion[tail] = max(completion[tail], far_completion[tail])
    return best, parent, completion


@step
def _block_size(movers: PricedMovers, tails: Layer) -> int:
    """About the square root of the number of tails within a typical mover's reach."""
    if not len(movers.first):
        return 1
    middle = len(movers.first) // 2
    within_reach = 0
    for cell in tails.cell:
        within_reach += movers.first[middle] <= cell <= movers.last[middle]
    return int(within_reach**0.5) + 2


@step
def _count(sums: _Buckets, movers: PricedMovers, mover: int, tail_place: int, block_place: int, sign: int) -> None:
    """Add a mover to the sums of its tail and of its block or, with a `sign` of -1, take it out."""
    for place in (tail_place, block_place):
        sums.slope[place] += sign * movers.slope[mover]
        sums.offset[place] += sign * movers.offset[mover]
        sums.takers[place] += sign * movers.weight[mover]
        if sums.by_group.shape[1]:
            sums.by_group[place, movers.group[mover]] += sign * movers.weight[mover]


@kernel
def _meets(conditions: ArcConditions, cell: int, takers: Ints) -> bool:
    for condition in range(conditions.starts[cell], conditions.starts[cell + 1]):
        excess, magnitude = -conditions.limits[condition], abs(conditions.limits[condition])
        for group in range(len(takers)):
            excess += conditions.rates[condition, group] * takers[group]
            magnitude += abs(conditions.rates[condition, group]) * takers[group]
        if excess > _DOUBT * magnitude:
            return False
    return True
