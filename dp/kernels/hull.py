"""A layer in linear time, when the agents who reach any level are a run of neighbours.

Let C(a) and S(a) be the sums of slopes and offsets of the agents below node a. A tail is *far* from head b if
everyone who reaches b is at or above it; then the arc is worth `full[b]`, and a running maximum finds the best.
A near tail's arc is worth `(C(b) - C(a)) * height[b] - (S(b) - S(a))`, which is a line in either end.
"""

import numpy as np

from fairtargets.dp.graph import UNREACHED
from fairtargets.dp.kernels import kernel
from fairtargets.model.columns import Ints


@kernel
def node_sums(first: Ints, last: Ints, height: Ints, slope: Ints, offset: Ints) -> tuple[Ints, ...]:
    """C, S, `full`, and the first near tail, for each node."""
    nodes = len(height)
    slopes, offsets = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    full, first_near = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    below = gone = slope_below = offset_below = slope_gone = offset_gone = 0
    for node in range(nodes):
        while below < len(first) and first[below] <= node:
            slope_below += slope[below]
            offset_below += offset[below]
            below += 1
        while gone < below and last[gone] < node:
            slope_gone += slope[gone]
            offset_gone += offset[gone]
            gone += 1
        slopes[node], offsets[node] = slope_below, offset_below
        full[node] = (slope_below - slope_gone) * height[node] - (offset_below - offset_gone)
        first_near[node] = first[gone] if gone < below else node + 1
    return slopes, offsets, full, first_near


@kernel
def forward(data: tuple[Ints, ...], tails: Ints, values: Ints, heads: Ints, best: Ints, parent: Ints) -> None:
    height, latest, slopes, offsets, full, first_near = data
    low, high = np.empty(len(heads), np.int32), np.empty(len(heads), np.int32)
    far = allowed = 0
    far_value, far_tail = UNREACHED, 0
    for query, head in enumerate(heads):
        while allowed < len(tails) and tails[allowed] <= latest[head]:
            allowed += 1
        while far < allowed and tails[far] < first_near[head]:
            if values[far] > far_value:
                far_value, far_tail = values[far], tails[far]
            far += 1
        low[query], high[query] = far, allowed
        if far:
            best[query], parent[query] = far_value + full[head], far_tail

    near, line = _window_maxima(-slopes[tails], values + offsets[tails], height[heads], low, high)
    for query, head in enumerate(heads):
        value = near[query] + slopes[head] * height[head] - offsets[head]
        if low[query] < high[query] and value > best[query]:
            best[query], parent[query] = value, tails[line[query]]


@kernel
def backward(data: tuple[Ints, ...], tails: Ints, heads: Ints, values: Ints, best: Ints) -> None:
    """The mirror image of `forward`: heads are the lines, and both ends are taken from the top down."""
    height, latest, slopes, offsets, full, first_near = data
    tails, heads, values, best = tails[::-1], heads[::-1], values[::-1], best[::-1]
    low, high = np.empty(len(tails), np.int32), np.empty(len(tails), np.int32)
    far = allowed = 0
    far_value = UNREACHED
    for query, tail in enumerate(tails):
        while allowed < len(heads) and tail <= latest[heads[allowed]]:
            allowed += 1
        while far < allowed and tail < first_near[heads[far]]:
            far_value = max(far_value, values[far] + full[heads[far]])
            far += 1
        low[query], high[query], best[query] = far, allowed, far_value

    intercept = values + slopes[heads] * height[heads] - offsets[heads]
    near, _ = _window_maxima(height[heads], intercept, -slopes[tails], low, high)
    for query, tail in enumerate(tails):
        if low[query] < high[query]:
            best[query] = max(best[query], near[query] + offsets[tail])


@kernel
def _window_maxima(slope: Ints, intercept: Ints, x: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """For each query q, the highest at `x[q]` of the lines `low[q]` up to `high[q]`, and which line that is.

    Slopes never rise, and `x`, `low` and `high` never fall. A run of windows that all hold one pivot is answered
    by two sweeps away from it, in which lines are only ever added.
    """
    best, line = np.full(len(x), UNREACHED), np.empty(len(x), np.int32)
    stack = np.empty((len(slope) + 1, 4), np.int64)
    start = 0
    while start < len(x):
        pivot, stop = high[start], start + 1
        while stop < len(x) and low[stop] < pivot:
            stop += 1
        _sweep(slope, intercept, x, high, pivot, start, stop - 1, 1, stack, best, line)
        _sweep(slope, intercept, x, low, pivot, stop - 1, start, -1, stack, best, line)
        start = stop
    return best, line


@kernel
def _sweep(
    slope: Ints,
    intercept: Ints,
    x: Ints,
    edge: Ints,
    pivot: int,
    first: int,
    last: int,
    direction: int,
    stack: Ints,
    best: Ints,
    line: Ints,
) -> None:
    """Answer queries `first` to `last` from the lines between the pivot and each query's `edge`.

    Time is `direction * x`, so it rises, and each new line is flatter in time than all before it. Invariant: the
    stack holds the upper envelope from now on. The top leads now, and each entry leads until its own time.
    """
    horizon = direction * x[last]
    reached, size = pivot, 0
    top_rate = top_start = top_line = 0
    top_until = horizon
    for query in range(first, last + direction, direction):
        now = direction * x[query]
        while top_until < now:
            size -= 1
            top_rate, top_start, top_until, top_line = _entry(stack, size)
        while reached != edge[query]:
            new = reached if direction > 0 else reached - 1
            reached += direction
            rate, start = direction * slope[new], intercept[new]
            if size and start - top_start <= (top_rate - rate) * now:
                continue
            while size and start - top_start >= (top_rate - rate) * top_until:
                size -= 1
                top_rate, top_start, top_until, top_line = _entry(stack, size)
            stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3] = top_rate, top_start, top_until, top_line
            top_until = (start - top_start) // (top_rate - rate) if size else horizon
            top_rate, top_start, top_line = rate, start, new
            size += 1
        if size and top_start + top_rate * now > best[query]:
            best[query], line[query] = top_start + top_rate * now, top_line


@kernel
def _entry(stack: Ints, index: int) -> tuple[int, int, int, int]:
    return stack[index, 0], stack[index, 1], stack[index, 2], stack[index, 3]
