"""A layered network with its arcs listed, and the exact resources of each arc."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.columns import Floats, Ints, Mask
from ..graph import UNREACHED
from .incumbent import Checkpoint, Incumbent, Path

Layers = list[Ints]  # the nodes that may stand at each place of a path; the start first, and the end last
Lengths = list[NDArray[Any]]  # a length for each arc, layer by layer: floats, or exact integers


class ListedArcs(NamedTuple):
    """The arcs between two layers, sorted by tail. Their ends are places in those layers, not nodes."""

    tail: Ints
    head: Ints
    amounts: Ints  # [resource, arc]

    def take(self, keep: Mask) -> "ListedArcs":
        places = np.flatnonzero(keep)
        return ListedArcs(self.tail[places], self.head[places], self.amounts.take(places, axis=1))


class Network:
    """The arcs between each of `layers` and the next, with their amounts of the `incumbent`'s resources.

    Many steps pass over it once for each resource, of which there can be thousands. So each calls `checkpoint`.
    """

    def __init__(self, incumbent: Incumbent, layers: Layers, checkpoint: Checkpoint) -> None:
        self.incumbent, self.layers, self.checkpoint, self.arcs = incumbent, layers, checkpoint, list[ListedArcs]()
        graph, resources = incumbent.graph, incumbent.resources
        by_agent = [graph.weight, graph.weight * graph.skill]
        for index, (tails, heads) in enumerate(itertools.pairwise(layers)):
            if index and np.array_equal(tails, layers[index - 1]) and np.array_equal(heads, tails):
                self.arcs.append(self.arcs[-1])
                continue
            checkpoint()
            takers, skills = graph.arc_sums(tails, heads, by_agent, resources.kind, resources.kind_count)
            tail, head = np.nonzero(graph.arcs(tails, heads, takers.sum(axis=0)))
            takers = takers[:, tail, head]
            gains = takers * graph.level[heads[head]] - skills[:, tail, head]
            amounts = np.empty((len(resources), len(tail)), np.int64)
            for row, counts_heads, kinds in zip(amounts, resources.counts_heads, resources.kinds_of, strict=True):
                (takers if counts_heads else gains)[kinds].sum(axis=0, out=row)
            self.arcs.append(ListedArcs(tail, head, amounts))

    def __len__(self) -> int:
        return sum(len(arcs.tail) for arcs in self.arcs)

    def lengths(self, prices: Floats) -> Lengths:
        """Each arc's sum of amounts × the `prices` of their resources."""
        return [prices @ arcs.amounts for arcs in self.arcs]

    def amounts(self, resource: int) -> Lengths:
        """Each arc's amount of the resource with this index."""
        return [arcs.amounts[resource] for arcs in self.arcs]

    def completion_bounds(self, lengths: Lengths) -> list[NDArray[Any]]:
        """For each layer, the longest way by `lengths` from each node to the end. Far below 0 where there is none."""
        self.checkpoint()
        bounds = [np.zeros(1, lengths[0].dtype)]
        for nodes, arcs, length in zip(self.layers[-2::-1], self.arcs[::-1], lengths[::-1], strict=True):
            bounds.append(_maximum_at(len(nodes), arcs.tail, length + bounds[-1][arcs.head]))
        return bounds[::-1]

    def longest_path(self, lengths: Lengths) -> tuple[Path, Ints] | None:
        """The longest path by `lengths`, and its amount of each resource. None if there is no path."""
        bounds = self.completion_bounds(lengths)
        if bounds[0][0] < 0:
            return None
        place, path, amounts = 0, [0], np.zeros(len(self.incumbent.resources), np.int64)
        for nodes, arcs, length, completion in zip(self.layers[1:], self.arcs, lengths, bounds[1:], strict=True):
            low, high = arcs.tail.searchsorted((place, place + 1))
            arc = low + (length[low:high] + completion[arcs.head[low:high]]).argmax()
            place = arcs.head[arc]
            path.append(int(nodes[place]))
            amounts += arcs.amounts[:, arc]
        return tuple(path), amounts

    def filter_arcs(self, multiplier_sets: Floats) -> None:
        """Drop arcs that lie on no path of interest. Each of the `multiplier_sets` is a test, as is each resource."""
        incumbent = self.incumbent
        for multipliers in multiplier_sets:
            self._keep_long_paths(self.lengths(incumbent.prices(multipliers)), incumbent.safe_length(multipliers))
        for resource, threshold in enumerate(incumbent.thresholds.tolist()):
            self._keep_long_paths(self.amounts(resource), threshold)

    def most_amounts(self) -> Ints:
        """The most of each resource that any one path has."""
        resources = range(len(self.incumbent.resources))
        return np.array([self.completion_bounds(self.amounts(resource))[0][0] for resource in resources])

    def live_layers(self) -> Layers:
        """The nodes that some arc still enters."""
        pairs = zip(self.layers[1:], self.arcs, strict=True)
        return self.layers[:1] + [nodes[np.bincount(arcs.head, minlength=len(nodes)) > 0] for nodes, arcs in pairs]

    def _keep_long_paths(self, lengths: Lengths, least: float) -> None:
        """Drop every arc that lies on no path of length `least` or more, which is above -1."""
        bounds, from_start = self.completion_bounds(lengths), np.zeros(1, lengths[0].dtype)
        for index, (arcs, length) in enumerate(zip(self.arcs, lengths, strict=True)):
            arriving = from_start[arcs.tail] + length
            keep = arriving >= least - bounds[index + 1][arcs.head]
            if not keep.all():
                self.arcs[index] = arcs = arcs.take(keep)
                arriving = arriving[keep]
            from_start = _maximum_at(len(self.layers[index + 1]), arcs.head, arriving)


def _maximum_at(size: int, index: Ints, values: NDArray[Any]) -> NDArray[Any]:
    """The largest of the `values` at each `index` below `size`."""
    table = np.full(size, UNREACHED if values.dtype == np.int64 else -np.inf)
    np.maximum.at(table, index, values)
    return table
