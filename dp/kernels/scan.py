"""A layer under limits on seats, by visiting each arc that is within reach.

The lower the tail, the more agents move to a given head. So a scan down the tails keeps running sums, and stops
once the head is too full. The tails below everyone who reaches the head are *far*, and share one arc's worth.
"""

import numpy as np

from fairtargets.dp.graph import UNREACHED
from fairtargets.model.columns import Ints
from fairtargets.model.compiling import kernel, step


@kernel
def forward(
    data: tuple[Ints, ...], tails: Ints, values: Ints, heads: Ints, best: Ints, parent: Ints, toll: int
) -> None:
    leader, worths = np.zeros(len(tails), np.int64), np.empty(len(tails), np.int64)
    for tail in range(1, len(tails)):
        leader[tail] = tail if values[tail] > values[leader[tail - 1]] else leader[tail - 1]
    for query, head in enumerate(heads):
        low, high, is_far = _scan(data, tails, head, worths)
        for place in range(low, high):
            tail = leader[place] if is_far and place == low else place
            if values[tail] + worths[place] - toll > best[query]:
                best[query], parent[query] = values[tail] + worths[place] - toll, tails[tail]


@kernel
def backward(data: tuple[Ints, ...], tails: Ints, heads: Ints, values: Ints, best: Ints) -> None:
    from_far, worths = np.full(len(tails) + 1, UNREACHED), np.empty(len(tails), np.int64)
    for query, head in enumerate(heads):
        low, high, is_far = _scan(data, tails, head, worths)
        for tail in range(low, high):
            best[tail] = max(best[tail], worths[tail] + values[query])
        if is_far:
            from_far[low] = max(from_far[low], worths[low] + values[query])
    for tail in range(len(tails) - 1, -1, -1):
        from_far[tail] = max(from_far[tail], from_far[tail + 1])
        best[tail] = max(best[tail], from_far[tail])


@step
def _scan(data: tuple[Ints, ...], tails: Ints, head: int, worths: Ints) -> tuple[int, int, bool]:
    """Fill `worths` for the run of tails with an arc to `head`. Return the run, and whether its lowest is far."""
    latest, first, last, lowest_mover, weight, fewest, most, height, slope, offset = data
    agent = np.searchsorted(first, head, side="right")
    high = np.searchsorted(tails, latest[head], side="right")
    takers = worth = 0
    for tail in range(high - 1, -1, -1):
        while agent > lowest_mover[head] and first[agent - 1] > tails[tail]:
            agent -= 1
            if last[agent] >= head:
                takers += weight[agent]
                worth += slope[agent] * height[head] - offset[agent]
        if takers > most[head]:
            return tail + 1, high, False
        worths[tail] = worth
        if takers < fewest[head]:
            high = tail
        if agent <= lowest_mover[head]:
            return tail, high, tail < high
    return 0, high, False
