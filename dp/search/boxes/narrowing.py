"""Bound one profile within a box, and narrow the box to where the profile can reach a threshold.

The top of a piece is best for the profile's agents, so the bound is a longest path over the pieces in each range. If a
range has many pieces, they are joined into *blocks*, and an agent counts on an arc if it moves for any nodes of the two
blocks. Toward the most takers that a target may have, it counts only if it moves for all of them. All arithmetic is in
integers.
"""

from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ....model.compiling import borrowing, routine
from ....model.grid import ROOM
from ...graph import UNREACHED
from .paths import HIGH, LOW, first_at_least
from .profiles import Profiles

# The columns of a block, which has the nodes from BOTTOM to TOP. As a tail it leaves free the agents from FREE on. As a
# head it draws from those between FIRST_TAKER and STOP, has arcs from tails up to LATEST, and needs FEWEST takers.
# BEFORE and AFTER are the longest ways from the start and to the end.
BOTTOM, TOP, HEIGHT, FREE, FIRST_TAKER, STOP, LATEST, FEWEST, BEFORE, AFTER = range(10)
# The columns of a layer: where its blocks and the arcs into it begin, and which pieces it joins, 2**JOINED at a time.
BLOCKS, ARCS, FIRST_PIECE, JOINED = range(4)
EMPTY = -1.0  # as the bound on the value in a box, it says that the box holds no path of interest
_REAL_CUT = 0.95  # a range has shrunk if less than this share of it is left
_LEAST_SLACK = 0.02  # a share of the bound; it keeps one profile from deciding every split


class Tables(NamedTuple):
    """Room for the layers, blocks and arcs of one bound."""

    layers: Ints
    blocks: Ints
    gain: Ints  # of each arc, by tail and then by head; UNREACHED if it does not exist
    slope: Ints  # how much that gain falls if the head is one tick lower
    changes: Ints  # for a row of arcs, how the sums of slopes and of offsets change from one head to the next
    urgency: Floats  # for each layer, how much a split of its range promises; `narrow` adds to it
    steps: Ints  # one number: a count of the work done, by which the searches take turns


def empty_tables(k: int, blocks: int) -> Tables:
    """Room for `k` layers of so many `blocks`."""
    return Tables(
        layers=np.zeros((k + 2, 4), np.int64),
        blocks=np.zeros((k * blocks + 1, AFTER + 1), np.int64),
        gain=np.zeros(k * blocks**2, np.int64),
        slope=np.zeros(k * blocks**2, np.int64),
        changes=np.zeros((blocks + 1, 2), np.int64),
        urgency=np.zeros(k + 2),
        steps=np.zeros(1, np.int64),
    )


@routine
def bound(profiles: Profiles, tables: Tables, profile: int, box: Ints) -> int:
    """The most that a path in the `box` can have of this `profile`. It is negative if there is no path."""
    last = box.shape[1] - 2
    for layer in range(last + 1):
        _cut_into_blocks(profiles, tables, profile, box, layer)
    tables.blocks[0, BEFORE] = most = 0
    for layer in range(1, last + 1):
        most = _forward(profiles, tables, profile, layer)
        if most < 0:
            return most
    tables.steps[0] += 16 * last + tables.layers[last + 1, ARCS]
    return most


@routine
def narrow(profiles: Profiles, tables: Tables, profile: int, box: Ints, most: int, threshold: int) -> bool:
    """Shrink each range to the nodes on paths that reach the `threshold`. True if any range shrank.

    This follows a `bound` that gave `most`, which is at least the threshold.
    """
    layers, blocks, gain = tables.layers, tables.blocks, tables.gain
    last, has_shrunk = box.shape[1] - 2, False
    weight = most / (most - threshold + _LEAST_SLACK * most + 1) ** 2
    for head in range(layers[last, BLOCKS], layers[last + 1, BLOCKS]):
        blocks[head, AFTER] = 0
    for layer in range(last, 0, -1):
        arc, first_head, stop = layers[layer, ARCS], layers[layer, BLOCKS], layers[layer + 1, BLOCKS]
        lowest, highest = first_head, stop - 1
        while blocks[lowest, BEFORE] + blocks[lowest, AFTER] < threshold:
            lowest += 1
        while blocks[highest, BEFORE] + blocks[highest, AFTER] < threshold:
            highest -= 1
        for tail in range(layers[layer - 1, BLOCKS], first_head):
            best = UNREACHED
            if blocks[tail, BEFORE] >= 0:
                heads, row = blocks[first_head:stop], gain[arc:]
                for head in range(len(heads)):
                    best = max(best, row[head] + heads[head, AFTER])
            blocks[tail, AFTER] = _clipped(best)
            arc += stop - first_head
        low, high = _lowest_node(profiles, tables, profile, layer, lowest, threshold), blocks[highest, TOP]
        tables.urgency[layer] += weight * _mean_loss(blocks, lowest, highest, most, most - threshold)
        has_shrunk |= high - low < _REAL_CUT * (box[HIGH, layer] - box[LOW, layer])
        box[LOW, layer], box[HIGH, layer] = low, high
    tables.steps[0] += 8 * last + layers[last + 1, ARCS] // 2
    return has_shrunk


@borrowing
def trace(tables: Tables, path: Ints) -> None:
    """Write into `path` the tops of the blocks on the longest path of the last `bound`, once it has been narrowed."""
    layers, blocks, gain = tables.layers, tables.blocks, tables.gain
    tail = 0
    for layer in range(1, path.shape[1] - 1):
        first_head, stop = layers[layer, BLOCKS], layers[layer + 1, BLOCKS]
        row = layers[layer, ARCS] + (tail - layers[layer - 1, BLOCKS]) * (stop - first_head) - first_head
        tail = first_head
        for head in range(first_head + 1, stop):
            if gain[row + head] + blocks[head, AFTER] > gain[row + tail] + blocks[tail, AFTER]:
                tail = head
        path[LOW, layer] = path[HIGH, layer] = blocks[tail, TOP]


@borrowing
def _height(profiles: Profiles, profile: int, node: int) -> int:
    """The level of the `node` on the profile's own grid, rounded up."""
    return -(-profiles.level[node] >> profiles.coarseness[profile])


@borrowing
def _mean_loss(blocks: Ints, lowest: int, highest: int, most: int, slack: int) -> float:
    """How far below `most` the longest path through a node of these blocks is on average, up to the `slack`."""
    total = 0.0
    for block in range(lowest, highest + 1):
        loss = min(float(most - blocks[block, BEFORE]) - blocks[block, AFTER], slack)
        total += loss * (blocks[block, TOP] - blocks[block, BOTTOM] + 1)
    return total / (blocks[highest, TOP] - blocks[lowest, BOTTOM] + 1)


@borrowing
def _clipped(length: int) -> int:
    """Blocks can count an agent in several layers. No true amount is above `ROOM`, so no sum need overflow."""
    return min(length, ROOM) if length >= 0 else UNREACHED


@borrowing
def _cut_into_blocks(profiles: Profiles, tables: Tables, profile: int, box: Ints, layer: int) -> None:
    """Fill in the blocks of the `layer`'s range, joining as few pieces in each as the profile allows."""
    top, layers, blocks = profiles.top, tables.layers, tables.blocks
    low, high, stop = box[LOW, layer], box[HIGH, layer], profiles.first_piece[profile + 1]
    first = last = first_at_least(top, profiles.first_piece[profile], stop, low)
    if top[first] < high:
        last = first_at_least(top, first + 1, min(stop, first + 1 + high - top[first]), high)
    joined, fewest = 0, profiles.fewest[profile]
    while (last - first) >> joined >= profiles.most_blocks[profile]:
        joined += 1
    block, piece = layers[layer, BLOCKS], first
    while piece <= last:
        highest = min(piece + (1 << joined) - 1, last)
        node = min(top[highest], high)
        blocks[block, BOTTOM], blocks[block, TOP] = low, node
        blocks[block, HEIGHT], blocks[block, BEFORE] = _height(profiles, profile, node), UNREACHED
        blocks[block, LATEST] = profiles.latest[node]
        blocks[block, FEWEST] = fewest if fewest and profiles.last_exempt[node] < low else 0
        inner, outer = (highest, piece) if profiles.most[profile] < ROOM else (piece, highest)
        blocks[block, FREE], blocks[block, STOP] = profiles.below[inner], profiles.below[outer]
        blocks[block, FIRST_TAKER] = profiles.first_taker[inner]
        block, piece, low = block + 1, highest + 1, node + 1
    layers[layer, FIRST_PIECE], layers[layer, JOINED], layers[layer + 1, BLOCKS] = first, joined, block


@borrowing
def _forward(profiles: Profiles, tables: Tables, profile: int, layer: int) -> int:
    """Fill in the arcs into the `layer`, from the highest tail down, and the longest way to each head. Return the best.

    If reach rises with skill, an arc's takers are a run of agents. Otherwise each agent is entered in `changes`, at the
    first head that it reaches and after the last.
    """
    layers, changes, slopes, offsets = tables.layers, tables.changes, profiles.slopes, profiles.offsets
    tails = tables.blocks[layers[layer - 1, BLOCKS] : layers[layer, BLOCKS]]
    heads = tables.blocks[layers[layer, BLOCKS] : layers[layer + 1, BLOCKS]]
    layers[layer + 1, ARCS] = layers[layer, ARCS] + len(tails) * len(heads)
    is_ordered, most, agent = profiles.is_ordered[profile], profiles.most[profile], heads[-1, STOP]
    if not is_ordered:
        for head in range(len(heads) + 1):
            changes[head, 0] = changes[head, 1] = 0
    for tail in range(len(tails) - 1, -1, -1):
        free, bottom, before = tails[tail, FREE], tails[tail, BOTTOM], tails[tail, BEFORE]
        if before < 0:
            continue
        while not is_ordered and agent > max(free, heads[0, FIRST_TAKER]):
            agent -= 1
            _enter(profiles, tables, layer, len(heads), agent, most < ROOM)
        first_arc, slope, offset = np.uint64(layers[layer, ARCS] + tail * len(heads)), 0, 0
        for head in range(len(heads)):
            if is_ordered:  # an unsigned index spares the test for a negative one
                stop = np.uint64(heads[head, STOP])
                start = min(np.uint64(max(free, heads[head, FIRST_TAKER])), stop)
                slope, offset = slopes[stop] - slopes[start], offsets[stop] - offsets[start]
            else:
                slope, offset = slope + changes[head, 0], offset + changes[head, 1]
            exists = (bottom <= heads[head, LATEST]) & (heads[head, FEWEST] <= slope) & (slope <= most)
            gain, arc = slope * heads[head, HEIGHT] - offset if exists else UNREACHED, first_arc + np.uint64(head)
            tables.gain[arc], tables.slope[arc] = gain, slope
            heads[head, BEFORE] = max(heads[head, BEFORE], before + gain)
    best = UNREACHED
    for head in range(len(heads)):
        heads[head, BEFORE] = _clipped(heads[head, BEFORE])
        best = max(best, heads[head, BEFORE])
    return best


@borrowing
def _enter(profiles: Profiles, tables: Tables, layer: int, heads: int, agent: int, only_if_sure: bool) -> None:
    """Enter the `agent` in `changes` for the heads that it may reach, or else only for those that it surely reaches."""
    first_piece, joined, changes = tables.layers[layer, FIRST_PIECE], tables.layers[layer, JOINED], tables.changes
    inward = (1 << joined) - 1 if only_if_sure else 0
    leaves = min(max(((profiles.last_reached[agent] - first_piece - inward) >> joined) + 1, 0), heads)
    enters = min((max(profiles.first_reached[agent] - first_piece, 0) + inward) >> joined, leaves)
    slope = profiles.slopes[agent + 1] - profiles.slopes[agent]
    offset = profiles.offsets[agent + 1] - profiles.offsets[agent]
    changes[enters, 0] += slope
    changes[enters, 1] += offset
    changes[leaves, 0] -= slope
    changes[leaves, 1] -= offset
    tables.steps[0] += 1


@borrowing
def _lowest_node(profiles: Profiles, tables: Tables, profile: int, layer: int, head: int, threshold: int) -> int:
    """How far the target can sink within the block `head` before every path through it falls below the `threshold`."""
    layers, blocks = tables.layers, tables.blocks
    bottom, top, coarseness = blocks[head, BOTTOM], blocks[head, TOP], profiles.coarseness[profile]
    if layers[layer, JOINED]:  # lower down, some of the takers would not move at all
        return bottom
    whole_drop = blocks[head, HEIGHT] - _height(profiles, profile, bottom)
    arc, drop = layers[layer, ARCS] + head - layers[layer, BLOCKS], 0
    for tail in range(layers[layer - 1, BLOCKS], layers[layer, BLOCKS]):
        length = blocks[tail, BEFORE] + tables.gain[arc]
        if length >= 0:
            slack = length + blocks[head, AFTER] - threshold
            if slack >= tables.slope[arc] * whole_drop:
                return bottom
            if slack > tables.slope[arc] * drop:
                drop = slack // tables.slope[arc]
        arc += layers[layer + 1, BLOCKS] - layers[layer, BLOCKS]
    lowest_level = ((blocks[head, HEIGHT] - drop - 1) << coarseness) + 1
    return first_at_least(profiles.level, bottom, top + 1, lowest_level)
