"""One layer of the recurrence, forward or backward, for any multipliers on the agents.

A layer is a (max, +) product of the nodes' values with the matrix of arc values. Each operator here computes that
product in its own way, and `layer_operator` picks the quickest for a graph.

`tails` and `heads` are lists of nodes, in rising order and not empty. No given value is `UNREACHED`.
"""

from collections.abc import Iterator
from types import ModuleType

import numpy as np

from ..model.columns import Ints
from .graph import START, UNREACHED, Graph
from .kernels.records import BackwardLayer, ForwardLayer, Lines
from .tuning import Tuning


class DenseOperator:
    """O(m²) a layer, from a table of every arc."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        nodes = np.arange(len(graph))
        takers, slope, offset = graph.arc_sums(nodes, nodes, [graph.weight, lines.slope, lines.offset])[:, 0]
        self._table = np.where(graph.arcs(nodes, nodes, takers), slope * lines.height - offset, UNREACHED)

    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """For each head, the best of the tails' `values` plus the arc from that tail; and that tail."""
        totals = self._table[tails].take(heads, axis=1) + values[:, None]
        best = totals.max(axis=0)
        return np.where(best < 0, UNREACHED, best), tails[totals.argmax(axis=0)]

    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        """For each tail, the best of the heads' `values` plus the arc to that head."""
        best = (self._table[tails].take(heads, axis=1) + values).max(axis=1)
        return np.where(best < 0, UNREACHED, best)


class KernelOperator:
    """The same two products by a module of `kernels`, which runs on each stretch between required levels."""

    def __init__(self, graph: Graph, lines: Lines, kernel: ModuleType) -> None:
        self._graph, self._kernel, self._arcs = graph, kernel, kernel.arcs_of(graph, lines)

    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        best, parent = np.full(len(heads), UNREACHED), np.empty(len(heads), np.int64)
        for a, b in self._stretches(tails, heads):
            self._kernel.forward(self._arcs, ForwardLayer(tails[a], values[a], heads[b], best[b], parent[b], 0))
        return best, parent

    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        best = np.full(len(tails), UNREACHED)
        for a, b in self._stretches(tails, heads):
            self._kernel.backward(self._arcs, BackwardLayer(tails[a], heads[b], values[b], best[a]))
        return best

    def penalised_pass(self, penalty: int) -> tuple[Ints, Ints]:
        """Each node's best value and parent, with any number of targets. All but the required ones cost `penalty`.

        The required nodes must form a path, and the graph must have no limits on seats.
        """
        graph = self._graph
        values, parents = np.full(graph.end, UNREACHED), np.zeros(graph.end, np.int64)
        values[START] = 0
        required = graph.required.tolist()
        for origin, last in zip([START, *required], [*required, graph.end - 1], strict=True):
            # A least gap can rule out the first nodes of a stretch. The origin is then stored just before the others,
            # so that the kernel can write each head's value where it will later read it as a tail's.
            first = max(int(graph.latest.searchsorted(origin)), origin + 1)
            if first > last:
                continue
            nodes, stretch = np.arange(first - 1, last + 1), values[first - 1 : last + 1]
            borrowed = stretch[0]
            nodes[0], stretch[0] = origin, values[origin]
            layer = ForwardLayer(nodes[:-1], stretch[:-1], nodes[1:], stretch[1:], parents[first : last + 1], penalty)
            self._kernel.forward(self._arcs, layer)
            stretch[0] = borrowed
            if graph.is_required[last]:
                values[last] += penalty
        return values, parents

    def _stretches(self, tails: Ints, heads: Ints) -> Iterator[tuple[slice, slice]]:
        """The tails and the heads of each stretch that has both. No arc passes over a required node."""
        tail_cuts = [0, *tails.searchsorted(self._graph.required), len(tails)]
        head_cuts = [0, *heads.searchsorted(self._graph.required, side="right"), len(heads)]
        for a, next_a, b, next_b in zip(tail_cuts, tail_cuts[1:], head_cuts, head_cuts[1:], strict=False):
            if a < next_a and b < next_b:
                yield slice(a, next_a), slice(b, next_b)


LayerOperator = DenseOperator | KernelOperator


def layer_operator(graph: Graph, lines: Lines, tuning: Tuning) -> LayerOperator:
    """The operator for the arcs of `graph`, valued by `lines`. `tuning` has the sizes at which the choice changes."""
    if len(graph) <= tuning.dense_nodes:
        return DenseOperator(graph, lines)
    from .kernels import hull, scan, tournament

    if graph.limits_seats and len(graph) <= tuning.scan_nodes:
        return KernelOperator(graph, lines, scan)
    # These two do not see limits on seats. A layer is then still a true bound, but a weak one.
    return KernelOperator(graph, lines, hull if graph.reach_is_ordered else tournament)
