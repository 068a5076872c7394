"""A layer in linear time, when the agents who reach any level are a run of neighbours.

Let C(a) and S(a) be the sums of slopes and offsets of the agents below node a. A tail is *far* from head b if
everyone who reaches b is at or above it; then the arc is worth `full[b]`, and a running maximum finds the best.
A near tail's arc is worth `(C(b) - C(a)) * height[b] - (S(b) - S(a))`, which is a line in either end.
"""

from typing import Any

import numpy as np

from fairtargets.dp.graph import UNREACHED
from fairtargets.model.columns import Ints
from fairtargets.model.compiling import kernel, step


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
def forward(
    data: tuple[Ints, ...], tails: Ints, values: Ints, heads: Ints, best: Ints, parent: Ints, toll: int
) -> None:
    """`best` may overlap `values`: a tail's value is read only once every head up to that tail is settled."""
    _, latest, _, _, full, first_near = data
    low, high = _windows(tails, heads, first_near, latest, False)
    stack = np.empty((len(tails) + 1, 4), np.int64)
    far, far_value, far_tail, start = 0, UNREACHED, 0, 0
    while start < len(heads):
        stop = _end_of_run(low, high, start)
        for query in range(start, stop):
            while far < low[query]:
                if values[far] > far_value:
                    far_value, far_tail = values[far], tails[far]
                far += 1
            best[query], parent[query] = far_value + full[heads[query]] - toll if far else UNREACHED, far_tail
        _sweep(data, False, tails, values, heads, low, high[start], stop - 1, start, -1, stack, best, parent, toll)
        _sweep(data, False, tails, values, heads, high, high[start], start, stop - 1, 1, stack, best, parent, toll)
        start = stop


@kernel
def backward(data: tuple[Ints, ...], tails: Ints, heads: Ints, values: Ints, best: Ints) -> None:
    """The mirror image of `forward`: heads are the lines, and both ends are taken from the top down."""
    _, latest, _, _, full, first_near = data
    tails, heads, values, best = tails[::-1], heads[::-1], values[::-1], best[::-1]
    low, high = _windows(heads, tails, first_near, latest, True)
    stack, child = np.empty((len(heads) + 1, 4), np.int64), np.empty(len(tails), np.int64)
    far, far_value, start = 0, UNREACHED, 0
    for query in range(len(tails)):
        while far < low[query]:
            far_value = max(far_value, values[far] + full[heads[far]])
            far += 1
        best[query] = far_value
    while start < len(tails):
        stop = _end_of_run(low, high, start)
        _sweep(data, True, heads, values, tails, low, high[start], stop - 1, start, -1, stack, best, child, 0)
        _sweep(data, True, heads, values, tails, high, high[start], start, stop - 1, 1, stack, best, child, 0)
        start = stop


@step
def _windows(lines: Ints, queries: Ints, first_near: Ints, latest: Ints, mirrored: bool) -> tuple[Any, Any]:
    """For each query, the lines before `low` are far, and those from there up to `high` are near."""
    low, high = np.empty(len(queries), np.int32), np.empty(len(queries), np.int32)
    far = allowed = 0
    for query, node in enumerate(queries):
        while allowed < len(lines) and (node <= latest[lines[allowed]] if mirrored else lines[allowed] <= latest[node]):
            allowed += 1
        while far < allowed and (node < first_near[lines[far]] if mirrored else lines[far] < first_near[node]):
            far += 1
        low[query], high[query] = far, allowed
    return low, high


@step
def _end_of_run(low: Ints, high: Ints, start: int) -> int:
    """The windows of a run all touch one pivot, `high[start]`. Two sweeps away from it then only ever add lines."""
    stop = start + 1
    while stop < len(low) and low[stop] < high[start]:
        stop += 1
    return stop


@step
def _sweep(
    data: tuple[Ints, ...],
    mirrored: bool,
    lines: Ints,
    values: Ints,
    queries: Ints,
    edge: Ints,
    pivot: int,
    first: int,
    last: int,
    direction: int,
    stack: Ints,
    best: Ints,
    choice: Ints,
    toll: int,
) -> None:
    """Improve queries `first` to `last` by the lines between the pivot and each query's `edge`.

    Time never falls, and each new line is flatter than all before it. Invariant: the stack holds the upper
    envelope from now on. The top, kept apart, leads now, and each entry leads until its own time.
    """
    horizon = direction * _half(data, queries[last], not mirrored)[0]
    reached, size = np.int64(pivot), 0
    top_rate = top_start = top_node = 0
    top_until = horizon
    for query in range(first, last + direction, direction):
        now, own = _half(data, queries[query], not mirrored)
        now *= direction
        while top_until < now:
            size -= 1
            top_rate, top_start, top_until, top_node = stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3]
        while reached != edge[query]:
            new = reached if direction > 0 else reached - 1
            reached += direction
            rate, start = _half(data, lines[new], mirrored)
            rate, start = direction * rate, start + values[new]
            if size and start - top_start <= (top_rate - rate) * now:
                continue
            while size and start - top_start >= (top_rate - rate) * top_until:
                size -= 1
                top_rate, top_start, top_until, top_node = (
                    stack[size, 0],
                    stack[size, 1],
                    stack[size, 2],
                    stack[size, 3],
                )
            stack[size, 0], stack[size, 1], stack[size, 2], stack[size, 3] = top_rate, top_start, top_until, top_node
            top_until = (start - top_start) // (top_rate - rate) if size else horizon
            top_rate, top_start, top_node = rate, start, lines[new]
            size += 1
        value = top_start + top_rate * now + own - toll
        if size and value > best[query]:
            best[query], choice[query] = value, top_node


@step
def _half(data: tuple[Ints, ...], node: int, is_head: bool) -> tuple[int, int]:
    """Each end gives a near arc a factor and a term. The arc is worth the product of factors plus the terms."""
    height, _, slopes, offsets, _, _ = data
    if is_head:
        return height[node], slopes[node] * height[node] - offsets[node]
    return -slopes[node], offsets[node]
