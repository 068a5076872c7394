"""One layer of the recurrence, forward or backward, for any multipliers on the agents.

A layer is a (max, +) product of the nodes' values with the matrix of arc values. Each operator here computes that
product in its own way, and `layer_operator` picks the quickest for a graph.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..model.columns import Ints
from .graph import START, UNREACHED, Graph
from .kernels.records import BackwardLayer, ForwardLayer
from .tuning import Tuning


class Lines(NamedTuple):
    """Agent i adds `slope[i] * height[b] - offset[i]` to an arc into b on which it moves.

    For plain welfare the slope is its weight, the offset its weight times its skill, and the height the level.
    """

    height: Ints
    slope: Ints
    offset: Ints


class LayerOperator(ABC):
    """`tails` and `heads` are lists of nodes, in rising order and not empty. No given value is `UNREACHED`."""

    @abstractmethod
    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """For each head, the best of the tails' `values` plus the arc from that tail; and that tail."""

    @abstractmethod
    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        """For each tail, the best of the heads' `values` plus the arc to that head."""

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A `function` that loops over the nodes, compiled if there are enough of them to repay that."""
        return function


def layer_operator(graph: Graph, lines: Lines, tuning: Tuning) -> LayerOperator:
    """The operator for the arcs of `graph`, valued by `lines`. `tuning` has the sizes at which the choice changes."""
    if len(graph) <= tuning.dense_nodes:
        return DenseOperator(graph, lines)
    if graph.limits_seats and len(graph) <= tuning.scan_nodes:
        return ScanOperator(graph, lines)
    # These two do not see limits on seats. A layer is then still a true bound, but a weak one.
    if graph.reach_is_ordered:
        return HullOperator(graph, lines)
    return TournamentOperator(graph, lines)


class DenseOperator(LayerOperator):
    """O(m²) a layer, from a table of every arc."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        nodes = np.arange(len(graph))
        takers, slope, offset = graph.arc_sums(nodes, nodes, [graph.weight, lines.slope, lines.offset])[:, 0]
        self._table = np.where(graph.arcs(nodes, nodes, takers), slope * lines.height - offset, UNREACHED)

    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        totals = self._table[tails].take(heads, axis=1) + values[:, None]
        best = totals.max(axis=0)
        return np.where(best < 0, UNREACHED, best), tails[totals.argmax(axis=0)]

    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        best = (self._table[tails].take(heads, axis=1) + values).max(axis=1)
        return np.where(best < 0, UNREACHED, best)


class KernelOperator(LayerOperator):
    """Runs a module of `kernels` on each stretch between required levels. `arcs` is that module's own record."""

    def __init__(self, graph: Graph, kernel: ModuleType, arcs: tuple[Ints, ...]) -> None:
        self._graph, self._kernel, self._arcs = graph, kernel, arcs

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

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return _compiled(function)

    def _stretches(self, tails: Ints, heads: Ints) -> Iterator[tuple[slice, slice]]:
        """The tails and the heads of each stretch that has both. No arc passes over a required node."""
        tail_cuts = [0, *tails.searchsorted(self._graph.required), len(tails)]
        head_cuts = [0, *heads.searchsorted(self._graph.required, side="right"), len(heads)]
        for a, next_a, b, next_b in zip(tail_cuts, tail_cuts[1:], head_cuts, head_cuts[1:], strict=False):
            if a < next_a and b < next_b:
                yield slice(a, next_a), slice(b, next_b)


class HullOperator(KernelOperator):
    """O(m) a layer by the convex hull trick, when reach rises with skill."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from .kernels import hull

        sums = hull.node_sums(graph.first, graph.last, *lines)
        super().__init__(graph, hull, hull.HullArcs(lines.height, graph.latest, *sums))


class TournamentOperator(KernelOperator):
    """About O(m log² m) a layer by a kinetic tournament, for any capacities."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from .kernels import tournament

        arcs = tournament.TournamentArcs(graph.latest, graph.first, graph.last, graph.by_reach, *lines)
        super().__init__(graph, tournament, arcs)


class ScanOperator(KernelOperator):
    """O(m × the levels and agents within reach) a layer, with limits on seats."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from .kernels import scan

        arcs = scan.ScanArcs(
            latest=graph.latest,
            first=graph.first,
            last=graph.last,
            lowest_mover=graph.lowest_mover,
            toward_fewest=graph.seat_weights[0],
            toward_most=graph.seat_weights[1],
            fewest_takers=graph.fewest_takers(np.arange(len(graph))),
            most_takers=np.full(len(graph), graph.seats.most),
            **lines._asdict(),
        )
        super().__init__(graph, scan, arcs)


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from ..model.compiling import kernel

    return kernel(function)
