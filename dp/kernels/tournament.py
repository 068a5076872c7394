"""A layer for any capacities, by a kinetic tournament.

The leaves are the nodes to choose among. Each agent is stored at one leaf and counts for that leaf and all to
its left. A match between two subtrees compares their winners, after adding the right one's agents to the left
one's winner. Each winner is a line in a time that never falls, so a match knows when it must be replayed.

Forward, leaves are tails, time is the head's height, and an agent steepens the lines to its left.
Backward, leaves are heads with their heights as slopes, and an agent advances the time of those to its left.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import Ints
from ...model.compiling import kernel, step
from ..graph import UNREACHED, Graph
from .records import BackwardLayer, ForwardLayer, Lines

# A row of the tree: the sums of its agents, its winner's line and leaf, and the time at which that goes stale.
SLOPES, OFFSETS, RATE, START, LEAF, EXPIRY = range(6)
NOBODY = -1
STALE, NEVER = UNREACHED, -UNREACHED


class TournamentArcs(NamedTuple):
    """The arrays of these names in `Graph` and `Lines`."""

    latest: Ints
    first: Ints
    last: Ints
    by_reach: Ints
    height: Ints
    slope: Ints
    offset: Ints


def arcs_of(graph: Graph, lines: Lines) -> TournamentArcs:
    return TournamentArcs(graph.latest, graph.first, graph.last, graph.by_reach, *lines)


@kernel
def forward(arcs: TournamentArcs, layer: ForwardLayer) -> None:
    """Fill in the `layer`, from the lowest head up."""
    latest, first, last, by_reach, height, slope, offset = arcs
    tails, values, heads, best, parent, penalty = layer
    tree, size, pending = _empty_tree(len(tails))
    lowest = entered = np.searchsorted(first, tails[0], side="right")
    booked_at = np.full(np.searchsorted(first, heads[-1], side="right") - lowest + 1, NOBODY, np.int32)
    records = np.empty(len(tails), np.int64)  # only a tail that beats all before it needs a leaf
    left = seen = leaves = opened = leaf = 0
    for query, head in enumerate(heads):
        # Give leaves to the tails that are now settled.
        while seen < len(tails) and tails[seen] <= max(head - 1, latest[head]):
            if not leaves or values[seen] > values[records[leaves - 1]]:
                records[leaves] = seen
                leaves += 1
            seen += 1
        # Take out the agents who cannot reach this head.
        while left < len(last) and last[by_reach[left]] < head:
            agent = by_reach[left]
            if lowest <= agent < entered and booked_at[agent - lowest] != NOBODY:
                _book(tree, size + booked_at[agent - lowest], -slope[agent], -offset[agent], True)
            left += 1
        # Store each agent that is now below the head, at the last tail that leaves it free to move.
        while entered < len(first) and first[entered] <= head:
            while leaf + 1 < leaves and tails[records[leaf + 1]] < first[entered]:
                leaf += 1
            if last[entered] >= head:
                booked_at[entered - lowest] = leaf
                _book(tree, size + leaf, slope[entered], offset[entered], True)
            entered += 1
        # Let the tails with an arc to this head compete.
        while opened < leaves and tails[records[opened]] <= latest[head]:
            _open(tree, size, opened, 0, values[records[opened]] - penalty, True)
            opened += 1
        _replay(tree, pending, height[head], True)
        if opened:
            best[query] = tree[1, START] + tree[1, RATE] * height[head]
            parent[query] = tails[records[tree[1, LEAF]]]


@kernel
def backward(arcs: TournamentArcs, layer: BackwardLayer) -> None:
    """Fill in the `layer`, from the highest tail down."""
    latest, first, last, _, height, slope, offset = arcs
    tails, heads, values, best = layer
    tree, size, pending = _empty_tree(len(heads))
    agent = above = np.searchsorted(first, heads[-1], side="right") - 1
    leaf, slope_above, offset_above = len(heads) - 1, 0, 0
    for query in range(len(tails) - 1, -1, -1):
        tail = tails[query]
        # Store each agent that this tail leaves free to move, at the highest head within its reach.
        while agent >= 0 and first[agent] > tail:
            if last[agent] >= heads[0]:
                highest = np.searchsorted(heads, last[agent], side="right") - 1
                _book(tree, size + highest, slope[agent], offset[agent], False)
            agent -= 1
        while leaf >= 0 and tail <= latest[heads[leaf]]:
            # The agents at or above this head are stored to its right, but they do not move to it.
            head = heads[leaf]
            while above >= 0 and first[above] > head:
                slope_above += slope[above]
                offset_above += offset[above]
                above -= 1
            _open(tree, size, leaf, height[head], values[leaf] - (slope_above * height[head] - offset_above), False)
            leaf -= 1
        _replay(tree, pending, 0, False)
        if tree[1, LEAF] != NOBODY:
            best[query] = tree[1, START]


@step
def _empty_tree(leaves: int) -> tuple[Ints, int, Ints]:
    """The tree, the row of its first leaf, and room for the stack of `_replay`."""
    size = 2
    while size < leaves:
        size *= 2
    tree = np.zeros((2 * size, 6), np.int64)
    tree[:, LEAF], tree[:, EXPIRY] = NOBODY, NEVER
    return tree, size, np.empty((128, 2), np.int64)


@step
def _book(tree: Ints, node: int, slope: int, offset: int, steepens: bool) -> None:
    """Add an agent's line at a leaf's row. `steepens` is true going forward."""
    tree[node, SLOPES] += slope
    tree[node, OFFSETS] += offset
    _add_to_line(tree, node, slope, offset, steepens)


@step
def _open(tree: Ints, size: int, leaf: int, rate: int, start: int, steepens: bool) -> None:
    """Enter the `leaf` with the line `start + rate * time`, plus the agents already stored there."""
    node = size + leaf
    tree[node, RATE], tree[node, START], tree[node, LEAF] = rate, start, leaf
    _add_to_line(tree, node, tree[node, SLOPES], tree[node, OFFSETS], steepens)


@step
def _add_to_line(tree: Ints, node: int, slope: int, offset: int, steepens: bool) -> None:
    """Change a leaf's line, and mark the matches above it as stale."""
    if steepens:
        tree[node, RATE] += slope
        tree[node, START] -= offset
    else:
        tree[node, START] += tree[node, RATE] * slope - offset
    node >>= 1
    while node and tree[node, EXPIRY] != STALE:
        tree[node, EXPIRY] = STALE
        node >>= 1


@step
def _replay(tree: Ints, pending: Ints, now: int, steepens: bool) -> None:
    """Replay every expired match, children first. The right child goes first, as the left one needs its sums."""
    node, depth = 1, 0
    if tree[1, EXPIRY] > now:
        return
    while True:
        left, right = 2 * node, 2 * node + 1
        left_now = now if steepens else now + tree[right, SLOPES]
        if tree[right, EXPIRY] <= now:
            pending[depth, 0], pending[depth, 1] = node, now
            node, depth = right, depth + 1
        elif tree[left, EXPIRY] <= left_now:
            pending[depth, 0], pending[depth, 1] = node, now
            node, now, depth = left, left_now, depth + 1
        else:
            _match(tree, node, now, steepens)
            if not depth:
                return
            depth -= 1
            node, now = pending[depth, 0], pending[depth, 1]


@step
def _match(tree: Ints, node: int, now: int, steepens: bool) -> None:
    """Find the winner of the node's two children at time `now`, and the time at which that may change."""
    left, right = 2 * node, 2 * node + 1
    slopes, offsets = tree[right, SLOPES], tree[right, OFFSETS]
    rate, start, leaf, expiry = tree[left, RATE], tree[left, START], tree[left, LEAF], tree[left, EXPIRY]
    if steepens:
        rate, start = rate + slopes, start - offsets
    else:
        start, expiry = start + rate * slopes - offsets, expiry - slopes
    expiry = min(expiry, tree[right, EXPIRY])

    rival_rate, rival_start, rival = tree[right, RATE], tree[right, START], tree[right, LEAF]
    if leaf == NOBODY or (rival != NOBODY and rival_start + rival_rate * now > start + rate * now):
        rate, start, leaf, rival_rate, rival_start, rival = rival_rate, rival_start, rival, rate, start, leaf
    if rival != NOBODY and rival_rate > rate:
        expiry = min(expiry, (start - rival_start) // (rival_rate - rate) + 1)

    tree[node, SLOPES], tree[node, OFFSETS] = tree[left, SLOPES] + slopes, tree[left, OFFSETS] + offsets
    tree[node, RATE], tree[node, START], tree[node, LEAF], tree[node, EXPIRY] = rate, start, leaf, expiry
