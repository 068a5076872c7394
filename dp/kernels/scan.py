"""A layer under limits on seats, by visiting each arc that is within reach.

The lower the tail, the more agents move to a given head. So a scan down the tails keeps running sums, and stops
once the head is too full. The tails below everyone who reaches the head are *far*, and share one arc value.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import Ints
from ...model.compiling import kernel, step
from ..graph import UNREACHED, Graph
from .records import BackwardLayer, ForwardLayer, Lines


class ScanArcs(NamedTuple):
    """The arrays of these names in `Graph` and `Lines`, and the weight that must and may move to each node."""

    latest: Ints
    first: Ints
    last: Ints
    lowest_mover: Ints
    toward_fewest: Ints  # these two are the graph's `seat_weights`
    toward_most: Ints
    fewest_takers: Ints
    most_takers: int
    height: Ints
    slope: Ints
    offset: Ints


def arcs_of(graph: Graph, lines: Lines) -> ScanArcs:
    toward_fewest, toward_most = graph.seat_weights
    seats = (toward_fewest, toward_most, graph.fewest_takers(np.arange(len(graph))), graph.seats.most)
    return ScanArcs(graph.latest, graph.first, graph.last, graph.lowest_mover, *seats, *lines)


@kernel
def forward(arcs: ScanArcs, layer: ForwardLayer) -> None:
    """Fill in the `layer`."""
    tails, values, heads, best, parent, penalty = layer
    leader = np.zeros(len(tails), np.int64)  # the best tail up to each
    for tail in range(1, len(tails)):
        leader[tail] = tail if values[tail] > values[leader[tail - 1]] else leader[tail - 1]
    arc_values = np.empty(len(tails), np.int64)
    for query, head in enumerate(heads):
        low, high, is_far = _scan(arcs, tails, head, arc_values)
        for place in range(low, high):
            tail = leader[place] if is_far and place == low else place
            value = values[tail] + arc_values[place] - penalty
            if value > best[query]:
                best[query], parent[query] = value, tails[tail]


@kernel
def backward(arcs: ScanArcs, layer: BackwardLayer) -> None:
    """Fill in the `layer`."""
    tails, heads, values, best = layer
    from_far = np.full(len(tails) + 1, UNREACHED)  # a value that holds for this tail and all below it
    arc_values = np.empty(len(tails), np.int64)
    for query, head in enumerate(heads):
        low, high, is_far = _scan(arcs, tails, head, arc_values)
        for tail in range(low, high):
            best[tail] = max(best[tail], arc_values[tail] + values[query])
        if is_far:
            from_far[low] = max(from_far[low], arc_values[low] + values[query])
    for tail in range(len(tails) - 1, -1, -1):
        from_far[tail] = max(from_far[tail], from_far[tail + 1])
        best[tail] = max(best[tail], from_far[tail])


@step
def _scan(arcs: ScanArcs, tails: Ints, head: int, arc_values: Ints) -> tuple[int, int, bool]:
    """Fill `arc_values` for the run of tails with an arc to `head`. Return the run, and whether its lowest is far."""
    latest, first, last, lowest_mover, toward_fewest, toward_most = arcs[:6]
    fewest_takers, most_takers, height, slope, offset = arcs[6:]
    agent = np.searchsorted(first, head, side="right")
    high = np.searchsorted(tails, latest[head], side="right")
    low_count = high_count = value = 0
    for tail in range(high - 1, -1, -1):
        while agent > lowest_mover[head] and first[agent - 1] > tails[tail]:
            agent -= 1
            if last[agent] >= head:
                low_count += toward_fewest[agent]
                high_count += toward_most[agent]
                value += slope[agent] * height[head] - offset[agent]
        if high_count > most_takers:
            return tail + 1, high, False
        arc_values[tail] = value
        if low_count < fewest_takers[head]:
            high = tail
        if agent <= lowest_mover[head]:
            return tail, high, tail < high
    return 0, high, False
