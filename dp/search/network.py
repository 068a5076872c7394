"""Layers of nodes with their arcs listed, and the exact measures of each arc."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairtargets.dp.graph import UNREACHED, Graph
from fairtargets.dp.search.goal import Measure, Path
from fairtargets.model.columns import Floats, Ints, Mask

Layers = list[Ints]  # the nodes that may stand at each place of a path; the start first, and the end last


class Arcs(NamedTuple):
    """Arcs between two layers, by tail. Ends are places in those layers, and `amounts[measure, arc]` is exact."""

    tail: Ints
    head: Ints
    amounts: Ints

    def take(self, keep: Mask | Ints) -> "Arcs":
        keep = np.flatnonzero(keep) if keep.dtype == bool else keep
        return Arcs(self.tail[keep], self.head[keep], self.amounts.take(keep, axis=1))


class Network:
    def __init__(self, graph: Graph, measures: list[Measure], layers: Layers) -> None:
        named = sorted({measure.group for measure in measures if measure.group is not None})
        kind = np.where(np.isin(graph.group, named), np.searchsorted(named, graph.group), len(named))
        kinds = max(int(kind.max(initial=0)) + 1, len(named))
        weighted_skill = graph.weight * graph.skill
        self.layers, self.arcs = layers, list[Arcs]()
        for index, (tails, heads) in enumerate(itertools.pairwise(layers)):
            if index and np.array_equal(tails, layers[index - 1]) and np.array_equal(heads, tails):
                self.arcs.append(self.arcs[-1])
                continue
            takers, skills = graph.arc_sums(tails, heads, [graph.weight, weighted_skill], kind, kinds)
            tail, head = np.nonzero(graph.arcs(tails, heads, takers.sum(axis=0)))
            takers = takers[:, tail, head]
            gains = takers * graph.level[heads[head]] - skills[:, tail, head]
            amounts = np.empty((len(measures), len(tail)), np.int64)
            for row, measure in zip(amounts, measures, strict=True):
                by_kind = takers if measure.counts_heads else gains
                row[:] = by_kind.sum(axis=0) if measure.group is None else by_kind[named.index(measure.group)]
            self.arcs.append(Arcs(tail, head, amounts))

    def __len__(self) -> int:
        return sum(len(arcs.tail) for arcs in self.arcs)

    def worths(self, prices: Floats) -> list[Floats]:
        return [prices @ arcs.amounts for arcs in self.arcs]

    def to_come(self, worths: list[NDArray[Any]]) -> list[NDArray[Any]]:
        """The most that a path can add from each node on. It is far below 0 where there is no way on."""
        tables = [np.zeros(1, worths[0].dtype)]
        for nodes, arcs, worth in zip(self.layers[-2::-1], self.arcs[::-1], worths[::-1], strict=True):
            tables.append(_best(len(nodes), arcs.tail, worth + tables[-1][arcs.head]))
        return tables[::-1]

    def best_path(self, worths: list[Floats]) -> tuple[Path, Ints] | None:
        """The path of the highest worth, and its measures."""
        to_come = self.to_come(worths)
        if to_come[0][0] < 0:
            return None
        place, path, amounts = 0, [0], np.zeros(len(self.arcs[0].amounts), np.int64)
        for nodes, arcs, worth, rest in zip(self.layers[1:], self.arcs, worths, to_come[1:], strict=True):
            low, high = arcs.tail.searchsorted((place, place + 1))
            arc = low + (worth[low:high] + rest[arcs.head[low:high]]).argmax()
            place = arcs.head[arc]
            path.append(int(nodes[place]))
            amounts += arcs.amounts[:, arc]
        return tuple(path), amounts

    def keep_paths_worth(self, worths: list[NDArray[Any]], least: float) -> None:
        """Drop every arc that lies on no path worth `least`, which is above -1."""
        to_come, so_far = self.to_come(worths), np.zeros(1, worths[0].dtype)
        for index, (arcs, worth) in enumerate(zip(self.arcs, worths, strict=True)):
            arriving = so_far[arcs.tail] + worth
            keep = arriving >= least - to_come[index + 1][arcs.head]
            if not keep.all():
                self.arcs[index] = arcs = arcs.take(keep)
                arriving = arriving[keep]
            so_far = _best(len(self.layers[index + 1]), arcs.head, arriving)

    def live_layers(self) -> Layers:
        """The nodes that some arc still enters."""
        pairs = zip(self.layers[1:], self.arcs, strict=True)
        return self.layers[:1] + [nodes[np.bincount(arcs.head, minlength=len(nodes)) > 0] for nodes, arcs in pairs]


def _best(size: int, index: Ints, values: NDArray[Any]) -> NDArray[Any]:
    table = np.full(size, UNREACHED if values.dtype == np.int64 else -np.inf)
    np.maximum.at(table, index, values)
    return table
