"""A layer in linear time by the convex hull trick, when the agents who reach any level are a run of neighbours.

Let C(a) and S(a) be the sums of slopes and offsets of the agents below node a. A tail is *far* from head b if
everyone who reaches b is at or above it; then the arc is worth `full[b]`, and a running maximum finds the best.
A near tail's arc is worth `(C(b) - C(a)) * height[b] - (S(b) - S(a))`, which is a line in either end.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model.columns import Ints
from ...model.compiling import kernel, step
from ..graph import UNREACHED, Graph
from .records import BackwardLayer, ForwardLayer, Lines

RATE, START, UNTIL, NODE = range(4)  # the columns of a stack of lines


class HullArcs(NamedTuple):
    """The arcs' values, by one entry for each node."""

    height: Ints
    latest: Ints  # the highest tail with an arc to the node
    slopes: Ints  # C
    offsets: Ints  # S
    full: Ints
    first_near: Ints  # the lowest tail that is not far


class _EnvelopeQueries(NamedTuple):
    """A layer as queries on the upper envelope of a sliding window of lines."""

    mirrored: bool  # forward, tails are the lines and heads the queries; mirrored, the other way round
    lines: Ints  # nodes
    values: Ints  # of those nodes
    queries: Ints  # nodes
    low: Ints  # each query's window of near lines runs from `low` up to, but not including, `high`
    high: Ints
    best: Ints  # each query's best value so far
    choice: Ints  # and the node that gives it
    penalty: int
    stack: Ints  # room for the envelope


def arcs_of(graph: Graph, lines: Lines) -> HullArcs:
    return HullArcs(lines.height, graph.latest, *_node_sums(graph.first, graph.last, *lines))


@kernel
def _node_sums(first: Ints, last: Ints, height: Ints, slope: Ints, offset: Ints) -> tuple[Ints, ...]:
    """The last four fields of `HullArcs`, from the agents' `first` and `last` nodes and their `Lines`."""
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
def forward(arcs: HullArcs, layer: ForwardLayer) -> None:
    """Fill in the `layer`."""
    tails, values, heads, best, parent, penalty = layer
    _fill(arcs, False, tails, values, heads, best, parent, penalty)


@kernel
def backward(arcs: HullArcs, layer: BackwardLayer) -> None:
    """The mirror image of `forward`: heads are the lines, and both ends are taken from the top down."""
    tails, heads, values, best = layer
    _fill(arcs, True, heads[::-1], values[::-1], tails[::-1], best[::-1], np.empty_like(best), 0)


@step
def _fill(
    arcs: HullArcs, mirrored: bool, lines: Ints, values: Ints, queries: Ints, best: Ints, choice: Ints, penalty: int
) -> None:
    """Answer one run of queries after another: first from the far lines, and then from the near ones.

    All windows of a run touch one pivot, which is `high[start]`. The two sweeps away from the pivot then only ever add
    lines, and never need to remove one.
    """
    low, high = _windows(arcs, lines, queries, mirrored)
    stack = np.empty((len(lines) + 1, 4), np.int64)
    near = _EnvelopeQueries(mirrored, lines, values, queries, low, high, best, choice, penalty, stack)
    far, far_value, far_node, start = 0, UNREACHED, 0, 0
    while start < len(queries):
        stop = start + 1
        while stop < len(queries) and low[stop] < high[start]:
            stop += 1
        for query in range(start, stop):
            while far < low[query]:
                value = values[far] + (arcs.full[lines[far]] if mirrored else 0)
                if value > far_value:
                    far_value, far_node = value, lines[far]
                far += 1
            best[query] = far_value + (0 if mirrored else arcs.full[queries[query]]) - penalty if far else UNREACHED
            choice[query] = far_node
        _sweep(arcs, near, start, stop, -1)
        _sweep(arcs, near, start, stop, 1)
        start = stop


@step
def _windows(arcs: HullArcs, lines: Ints, queries: Ints, mirrored: bool) -> tuple[Any, Any]:
    """For each query, the lines before `low` are far, and those from there up to `high` are near."""
    latest, first_near = arcs.latest, arcs.first_near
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
def _sweep(arcs: HullArcs, near: _EnvelopeQueries, run_start: int, run_stop: int, direction: int) -> None:
    """Improve a run of queries by the lines of their windows below the pivot (`direction` -1), or from it up (1).

    A line is `start + rate * time`. Time never falls, and each new line is flatter than all before it. Invariant: the
    stack holds the upper envelope from now on. Its top line, which is kept in local variables, is the
    highest now. Each entry is the highest until the time that is stored with it.
    """
    mirrored, lines, values, queries, low, high, best, choice, penalty, stack = near
    if direction > 0:
        first, last, edge = run_start, run_stop - 1, high
    else:
        first, last, edge = run_stop - 1, run_start, low
    horizon = direction * _factor_and_term(arcs, queries[last], not mirrored)[0]
    reached, size = np.int64(high[run_start]), 0
    top_rate = top_start = top_node = 0
    top_until = horizon
    for query in range(first, last + direction, direction):
        now, own_term = _factor_and_term(arcs, queries[query], not mirrored)
        now *= direction
        while top_until < now:
            size -= 1
            top_rate, top_start = stack[size, RATE], stack[size, START]
            top_until, top_node = stack[size, UNTIL], stack[size, NODE]
        while reached != edge[query]:
            new = reached if direction > 0 else reached - 1
            reached += direction
            rate, start = _factor_and_term(arcs, lines[new], mirrored)
            rate, start = direction * rate, start + values[new]
            if size and start - top_start <= (top_rate - rate) * now:
                continue  # this line is not the highest now, and is too flat to become so
            while size and start - top_start >= (top_rate - rate) * top_until:
                size -= 1
                top_rate, top_start = stack[size, RATE], stack[size, START]
                top_until, top_node = stack[size, UNTIL], stack[size, NODE]
            stack[size, RATE], stack[size, START] = top_rate, top_start
            stack[size, UNTIL], stack[size, NODE] = top_until, top_node
            top_until = (start - top_start) // (top_rate - rate) if size else horizon
            top_rate, top_start, top_node = rate, start, lines[new]
            size += 1
        value = top_start + top_rate * now + own_term - penalty
        if size and value > best[query]:
            best[query], choice[query] = value, top_node


@step
def _factor_and_term(arcs: HullArcs, node: int, is_head: bool) -> tuple[int, int]:
    """Each end gives a near arc a factor and a term. The arc is worth the product of factors plus the terms."""
    if is_head:
        return arcs.height[node], arcs.slopes[node] * arcs.height[node] - arcs.offsets[node]
    return -arcs.slopes[node], arcs.offsets[node]
