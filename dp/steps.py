"""One layer of the recurrence, forward or backward, for any prices on the agents.

Agent i adds `slope[i] * height[b] - offset[i]` to an arc into b on which it moves. For plain welfare the slope
is its weight, the offset its weight times its skill, and the height the level.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fairtargets.dp.graph import UNREACHED, Graph
from fairtargets.dp.tuning import Tuning
from fairtargets.model.columns import Ints


class Lines(NamedTuple):
    height: Ints
    slope: Ints
    offset: Ints


class Steps(ABC):
    """Node lists are in rising order and not empty, and the values given for them are real ones."""

    @abstractmethod
    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """For each head, the best value of a tail plus the arc from it, and that tail."""

    @abstractmethod
    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        """For each tail, the best value of a head plus the arc to it."""

    def loop(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A function that loops over the nodes, compiled if there are many."""
        return function


def steps(graph: Graph, lines: Lines, tuning: Tuning) -> Steps:
    if len(graph) <= tuning.dense_nodes:
        return TableSteps(graph, lines)
    if graph.limits_seats and len(graph) <= tuning.scan_nodes:
        return ScanSteps(graph, lines)
    # These two do not see limits on seats. A step is then still a true bound, but a weak one.
    return HullSteps(graph, lines) if graph.reach_is_ordered else TournamentSteps(graph, lines)


class TableSteps(Steps):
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


class KernelSteps(Steps):
    """Runs a compiled kernel on each stretch between required levels."""

    def __init__(self, graph: Graph, kernel: Any, data: tuple[Ints, ...]) -> None:
        self._graph, self._kernel, self._data = graph, kernel, data

    def forward(self, tails: Ints, values: Ints, heads: Ints) -> tuple[Ints, Ints]:
        best, parent = np.full(len(heads), UNREACHED), np.empty(len(heads), np.int64)
        for a, b in self._stretches(tails, heads):
            self._kernel.forward(self._data, tails[a], values[a], heads[b], best[b], parent[b], 0)
        return best, parent

    def backward(self, tails: Ints, heads: Ints, values: Ints) -> Ints:
        best = np.full(len(tails), UNREACHED)
        for a, b in self._stretches(tails, heads):
            self._kernel.backward(self._data, tails[a], heads[b], values[b], best[a])
        return best

    def with_toll(self, toll: int) -> tuple[Ints, Ints]:
        """Each node's best value and parent, with any number of targets at `toll` each, and none required."""
        nodes = np.arange(self._graph.end)
        values, parents = np.zeros(len(nodes), np.int64), np.zeros(len(nodes), np.int64)
        self._kernel.forward(self._data, nodes[:-1], values[:-1], nodes[1:], values[1:], parents[1:], toll)
        return values, parents

    def loop(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return _compiled(function)

    def _stretches(self, tails: Ints, heads: Ints) -> Iterator[tuple[slice, slice]]:
        tail_cuts = [0, *tails.searchsorted(self._graph.required), len(tails)]
        head_cuts = [0, *heads.searchsorted(self._graph.required, side="right"), len(heads)]
        for a, next_a, b, next_b in zip(tail_cuts, tail_cuts[1:], head_cuts, head_cuts[1:], strict=False):
            if a < next_a and b < next_b:
                yield slice(a, next_a), slice(b, next_b)


class HullSteps(KernelSteps):
    """O(m) a layer, when reach rises with skill."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from fairtargets.dp.kernels import hull

        sums = hull.node_sums(graph.first, graph.last, *lines)
        super().__init__(graph, hull, (lines.height, graph.latest, *sums))


class TournamentSteps(KernelSteps):
    """About O(m log² m) a layer, for any capacities."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from fairtargets.dp.kernels import tournament

        super().__init__(graph, tournament, (graph.latest, graph.first, graph.last, graph.by_reach, *lines))


class ScanSteps(KernelSteps):
    """O(m × the levels and agents within reach) a layer, with limits on seats."""

    def __init__(self, graph: Graph, lines: Lines) -> None:
        from fairtargets.dp.kernels import scan

        seats = (graph.fewest_takers(np.arange(len(graph))), np.full(len(graph), graph.seats[1]))
        agents = (graph.first, graph.last, graph.lowest_mover, np.ascontiguousarray(graph.weight))
        super().__init__(graph, scan, (graph.latest, *agents, *seats, *lines))


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from fairtargets.model.compiling import kernel

    return kernel(function)
