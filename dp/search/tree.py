"""Branch and bound over the nodes that each target may take."""

import contextlib
import heapq
import itertools
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from fairtargets.dp.graph import START, Graph
from fairtargets.dp.search.bounds import survivors
from fairtargets.dp.search.goal import Goal, Path, Reached
from fairtargets.dp.search.labels import LabelSearch, margin, price_lists, trim
from fairtargets.dp.search.network import Layers, Network
from fairtargets.dp.search.prices import Equilibrium, equilibrium, lopsided
from fairtargets.dp.tuning import Tuning
from fairtargets.model.agents import distinct
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.exact import Exact
from fairtargets.model.limits import Deadline, OutOfTime
from fairtargets.model.task import Answer, Task

_LITTLE_GAIN = 0.8  # a round of narrowing that leaves this share of the nodes is not worth repeating


@dataclass
class Branch:
    """The paths within `layers`. None has a value above `bound`. The other fields are hints from earlier work."""

    layers: Layers
    bound: Exact
    prices: Floats | None = None
    lottery: dict[Path, float] = field(default_factory=dict)
    favourites: Layers | None = None

    @property
    def size(self) -> int:
        return sum(map(len, self.layers))

    def tighten(self, bound: Exact | None) -> None:
        self.bound = self.bound if bound is None else min(self.bound, bound)


def solve(task: Task, deadline: Deadline, tuning: Tuning) -> Answer:
    graph = Graph(task)
    if not graph.has_required:
        return Answer(None, proved=True)
    goal = Goal(task, graph)
    search = _Search(graph, goal, tuning, deadline)
    layers = [np.array([START]), *[np.arange(1, len(graph))] * task.most_targets, np.array([graph.end])]
    order = itertools.count()
    queue = [(Fraction(0), next(order), Branch(layers, task.value(task.potentials)))]
    branches = 0
    try:
        with contextlib.suppress(Reached):
            while queue:
                branch = queue[0][2]
                halves = [] if branch.bound <= goal.bar else search.explore(branch)
                heapq.heappop(queue)
                branches += 1
                for half in halves:
                    heapq.heappush(queue, (-Fraction(half.bound), next(order), half))
    except OutOfTime:
        bound = max(goal.bar, *(Fraction(branch.bound) for _, _, branch in queue), Fraction(0))
        return Answer(goal.targets, proved=False, bound=bound, stats={"branches": branches})
    if task.epsilon and goal.value is not None:
        return Answer(goal.targets, proved=False, bound=goal.bar, stats={"branches": branches})
    return Answer(goal.targets, proved=True, stats={"branches": branches})


@dataclass
class _Search:
    graph: Graph
    goal: Goal
    tuning: Tuning
    deadline: Deadline

    def explore(self, branch: Branch) -> list[Branch]:
        """Narrow the branch while that pays. Return its halves, or nothing if it holds no better path."""
        while True:
            self.deadline.check()
            size = branch.size
            arcs = sum(len(tails) * len(heads) for tails, heads in itertools.pairwise(branch.layers))
            if arcs * len(self.goal.measures) <= self.tuning.whole_cells or size == len(branch.layers):
                return [] if self._search_whole(branch) else _halves(branch)
            if not self._narrow_by_sample(branch):
                return []
            if branch.size > _LITTLE_GAIN * size and not self._narrow_by_lopsided_prices(branch):
                return []
            if branch.size > _LITTLE_GAIN * size:
                return _halves(branch)

    def _search_whole(self, branch: Branch) -> bool:
        """List every arc of the branch and search them. True if that settles it."""
        goal, network = self.goal, Network(self.graph, self.goal.measures, branch.layers)
        width = self.tuning.first_beam
        while game := self._play(network, branch):
            worth = network.to_come(network.worths(game.prices))[0][0] * (1 + margin(network, goal))
            branch.tighten(goal.bound(list(map(Fraction, game.prices)), Fraction(worth)))
            lists, size = price_lists(game), len(network)
            trim(network, goal, lists)
            if width > self.tuning.widest_beam:
                branch.layers = network.live_layers()
                return not len(network)
            if not len(network) or LabelSearch(network, goal, lists, self.deadline).run(width):
                return True
            width *= 2 if len(network) < size / 2 else 4
        return True

    def _narrow_by_sample(self, branch: Branch) -> bool:
        """Find prices and good paths among a few nodes, then use them on all. False if no node is left."""
        network = Network(self.graph, self.goal.measures, self._sample(branch))
        if game := self._play(network, branch):
            lists = price_lists(game)
            trim(network, self.goal, lists[:1])
            LabelSearch(network, self.goal, lists, self.deadline).run(4 * self.tuning.first_beam)
        prices = 1 / np.maximum(self.goal.need, 1) if branch.prices is None else branch.prices
        left = survivors(self.graph, self.goal, branch.layers, prices, self.tuning, self.deadline)
        if left is None:
            return False
        branch.layers = left.layers
        branch.tighten(left.bound)
        branch.lottery.setdefault(left.best_path, 0)
        branch.favourites = [
            _worthiest(nodes, worths, self.tuning.sample_nodes // 2)
            for nodes, worths in zip(left.layers, left.worths, strict=True)
        ]
        return True

    def _narrow_by_lopsided_prices(self, branch: Branch) -> bool:
        """False if no node is left."""
        scales = 1 / np.maximum(self.goal.need, 1)
        for prices in lopsided(scales if branch.prices is None else branch.prices, scales, tilts=(1, 0.3)):
            left = survivors(self.graph, self.goal, branch.layers, prices, self.tuning, self.deadline)
            if left is None:
                return False
            branch.layers = left.layers
        return True

    def _play(self, network: Network, branch: Branch) -> Equilibrium | None:
        game = equilibrium(network, self.goal, branch.prices, self.deadline)
        if game:
            branch.prices, branch.lottery = game.prices, game.lottery
        return game

    def _sample(self, branch: Branch) -> Layers:
        """Evenly spread nodes, the most promising ones, and those on good paths."""
        paths = [*branch.lottery, *([self.goal.path] if self.goal.path else [])]
        sample = []
        for index, nodes in enumerate(branch.layers):
            count = self.tuning.sample_nodes // (2 if branch.favourites else 1)
            wanted = [nodes[np.linspace(0, len(nodes) - 1, count).astype(int)], self.graph.required]
            wanted += [np.array([path[index] for path in paths], np.int64)]
            wanted += [branch.favourites[index]] if branch.favourites else []
            places = np.minimum(nodes.searchsorted(np.concatenate(wanted)), len(nodes) - 1)
            sample.append(nodes[distinct(places)])
        return sample


def _worthiest(nodes: Ints, worths: Ints, count: int) -> Ints:
    return nodes if len(nodes) <= count else nodes[np.argpartition(-worths, count)[:count]]


def _halves(branch: Branch) -> list[Branch]:
    """Split one layer: where the lottery's paths differ most, so that neither half keeps the lottery."""
    layers = branch.layers
    layer = max(range(len(layers)), key=lambda index: len(layers[index]))
    cut = len(layers[layer]) // 2
    if len(branch.lottery) > 1:
        paths, chances = np.array(list(branch.lottery)), np.array(list(branch.lottery.values()))
        means = chances @ paths
        spreads = chances @ np.abs(paths - means)
        cuts = [int(nodes.searchsorted(mean)) for nodes, mean in zip(layers, means, strict=True)]
        spreads *= [0 < place < len(nodes) for nodes, place in zip(layers, cuts, strict=True)]
        if spreads.max() > 1e-6:
            layer = int(spreads.argmax())
            cut = cuts[layer]
    return [
        replace(branch, layers=[*layers[:layer], half, *layers[layer + 1 :]], lottery=dict(branch.lottery))
        for half in (layers[layer][:cut], layers[layer][cut:])
        if len(half)
    ]
