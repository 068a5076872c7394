"""Best-first branch and bound over the nodes that each target may take."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...model.agents import distinct
from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ..graph import START
from ..tuning import Tuning
from .filtering import FilteredNodes, filter_nodes
from .incumbent import Checkpoint, Incumbent
from .labels import LabelSearch
from .multipliers import MasterOptimum, column_generation, perturbed
from .network import Layers, Network

_FEWEST_SAMPLE_NODES = 8
_LITTLE_GAIN = 0.8  # a round of filtering that leaves this share of the nodes is not worth repeating


@dataclass
class Subproblem:
    """The paths within `layers`. None has a value above `bound`. The other fields are hints from earlier work."""

    layers: Layers
    bound: Exact
    master: MasterOptimum | None = None
    promising: Layers | None = None  # the nodes on the longest paths

    @property
    def size(self) -> int:
        return sum(map(len, self.layers))


class LagrangianSearch:
    """The search for few groups. Between its passes it calls `checkpoint`, which may end it or find a better path."""

    def __init__(self, incumbent: Incumbent, tuning: Tuning, checkpoint: Checkpoint) -> None:
        self.incumbent, self.tuning, self.checkpoint = incumbent, tuning, checkpoint
        self.nodes = 0
        room = math.isqrt(tuning.sample_cells // (len(incumbent.resources) * (incumbent.task.most_targets + 1)))
        self._sample_nodes = min(tuning.sample_nodes, max(room, _FEWEST_SAMPLE_NODES))
        self._queue: list[tuple[Exact, int, Subproblem]] = []  # a heap, with the highest bound first

    def run(self) -> None:
        """Search until no path of interest is left."""
        graph, task = self.incumbent.graph, self.incumbent.task
        layers = [np.array([START]), *[np.arange(1, len(graph))] * task.most_targets, np.array([graph.end])]
        arrival = itertools.count()
        self._queue = [(0, next(arrival), Subproblem(layers, task.ceiling))]
        while self._queue:
            _, _, subproblem = heapq.heappop(self._queue)
            if subproblem.bound > self.incumbent.cutoff:
                self._tighten(subproblem, subproblem.bound)
                for half in self._explore(subproblem):
                    heapq.heappush(self._queue, (-Fraction(half.bound), next(arrival), half))
            self.nodes += 1

    def _tighten(self, subproblem: Subproblem, bound: Exact | None) -> None:
        """Lower the bound of the subproblem in hand, and with it that of the whole search.

        Every other path is in the queue, or was dropped as no better than the cutoff or as short of the wanted value.
        """
        if bound is not None:
            subproblem.bound = min(subproblem.bound, bound)
        waiting = self._queue[0][2].bound if self._queue else 0
        self.incumbent.tighten(max(subproblem.bound, waiting, self.incumbent.least_value))

    def _explore(self, subproblem: Subproblem) -> list[Subproblem]:
        """Filter the subproblem while that pays. Return its halves, or nothing if it holds no better path."""
        while True:
            self.checkpoint()
            size = subproblem.size
            arcs = sum(len(tails) * len(heads) for tails, heads in itertools.pairwise(subproblem.layers))
            if arcs * len(self.incumbent.resources) <= self.tuning.listed_cells or size == len(subproblem.layers):
                is_settled = self._search_listed_arcs(subproblem)
                return [] if is_settled else _halves(subproblem)
            if not self._filter_by_sample(subproblem):
                return []
            if subproblem.size > _LITTLE_GAIN * size and not self._filter_by_perturbed_multipliers(subproblem):
                return []
            if subproblem.size > _LITTLE_GAIN * size:
                return _halves(subproblem)

    def _search_listed_arcs(self, subproblem: Subproblem) -> bool:
        """List every arc of the subproblem, and search them with ever wider beams. True if that settles it."""
        incumbent, width = self.incumbent, self.tuning.first_beam
        network = Network(incumbent, subproblem.layers, self.checkpoint)
        while master := column_generation(network, subproblem.master):
            subproblem.master = master
            longest = network.completion_bounds(network.lengths(incumbent.prices(master.multipliers)))[0][0]
            longest = Fraction(longest * (1 + incumbent.rounding_margin))
            self._tighten(subproblem, incumbent.lagrangian_bound(list(map(Fraction, master.multipliers)), longest))
            multiplier_sets, arcs_before = master.multiplier_sets(), len(network)
            network.filter_arcs(multiplier_sets)
            if not len(network) or (incumbent.sums and not incumbent.is_beaten_by(network.most_amounts())):
                return True
            if width > self.tuning.widest_beam:
                subproblem.layers = network.live_layers()
                return False
            if LabelSearch(network, multiplier_sets, width).run():
                return True
            width *= 2 if len(network) < arcs_before / 2 else 4
        return True

    def _filter_by_sample(self, subproblem: Subproblem) -> bool:
        """Find multipliers and good paths among a few nodes, then filter all by them. False if no node is left."""
        network = Network(self.incumbent, self._sample(subproblem), self.checkpoint)
        if master := column_generation(network, subproblem.master):
            subproblem.master, multiplier_sets = master, master.multiplier_sets()
            network.filter_arcs(multiplier_sets[:1])
            LabelSearch(network, multiplier_sets, 4 * self.tuning.first_beam).run()
        left = self._filter(subproblem, self._multipliers(subproblem))
        if left is None:
            return False
        self._tighten(subproblem, left.bound)
        subproblem.promising = [
            _longest(nodes, lengths, self._sample_nodes // 2)
            for nodes, lengths in zip(left.layers, left.lengths, strict=True)
        ]
        return True

    def _filter_by_perturbed_multipliers(self, subproblem: Subproblem) -> bool:
        """Filter again with multipliers that favour single resources. False if no node is left."""
        variants = perturbed(self._multipliers(subproblem), self.incumbent.row_scales(), tilts=(1, 0.3))
        return all(self._filter(subproblem, multipliers) for multipliers in variants)

    def _filter(self, subproblem: Subproblem, multipliers: Floats) -> FilteredNodes | None:
        if left := filter_nodes(self.incumbent, subproblem.layers, multipliers, self.tuning, self.checkpoint):
            subproblem.layers = left.layers
        return left

    def _multipliers(self, subproblem: Subproblem) -> Floats:
        return subproblem.master.multipliers if subproblem.master else self.incumbent.row_scales()

    def _sample(self, subproblem: Subproblem) -> Layers:
        """Evenly spread nodes, the required and the most promising ones, and those on good paths."""
        paths = list(subproblem.master.path_weights) if subproblem.master else []
        if self.incumbent.path:
            paths.append(self.incumbent.path)
        spread = self._sample_nodes // 2 if subproblem.promising else self._sample_nodes
        sample = []
        for index, nodes in enumerate(subproblem.layers):
            wanted = [
                nodes[np.linspace(0, len(nodes) - 1, spread).astype(int)],
                self.incumbent.graph.required,
                np.array([path[index] for path in paths], np.int64),
            ]
            if subproblem.promising:
                wanted.append(subproblem.promising[index])
            places = np.minimum(nodes.searchsorted(np.concatenate(wanted)), len(nodes) - 1)
            sample.append(nodes[distinct(places)])
        return sample


def _longest(nodes: Ints, lengths: Ints, count: int) -> Ints:
    """The `count` nodes with the highest `lengths`."""
    return nodes if len(nodes) <= count else nodes[np.argpartition(-lengths, count)[:count]]


def _halves(subproblem: Subproblem) -> list[Subproblem]:
    """Branch: split the nodes of one layer into a lower and an upper range."""
    layers = subproblem.layers
    layer, cut = _branching_point(layers, subproblem.master)
    halves = [nodes for nodes in (layers[layer][:cut], layers[layer][cut:]) if len(nodes)]
    return [replace(subproblem, layers=[*layers[:layer], nodes, *layers[layer + 1 :]]) for nodes in halves]


def _branching_point(layers: Layers, master: MasterOptimum | None) -> tuple[int, int]:
    """A layer and a place in it: where the master's paths differ most, so that neither half keeps their mixture.

    If they do not differ, it is the middle of the largest layer.
    """
    if master and len(master.path_weights) > 1:
        paths, weights = np.array(list(master.path_weights)), np.array(list(master.path_weights.values()))
        means = weights @ paths
        cuts = [int(nodes.searchsorted(mean)) for nodes, mean in zip(layers, means, strict=True)]
        splits = [0 < cut < len(nodes) for nodes, cut in zip(layers, cuts, strict=True)]
        spreads = np.where(splits, weights @ np.abs(paths - means), 0)
        if spreads.max() > 1e-6:
            layer = int(spreads.argmax())
            return layer, cuts[layer]
    layer = max(range(len(layers)), key=lambda index: len(layers[index]))
    return layer, len(layers[layer]) // 2
