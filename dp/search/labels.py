"""Search a network's paths layer by layer. A *label* is a partial path with its measures so far."""

from typing import NamedTuple

import numpy as np

from fairtargets.dp.pareto import undominated
from fairtargets.dp.search.goal import Goal
from fairtargets.dp.search.network import Arcs, Network
from fairtargets.dp.search.prices import Equilibrium, lopsided
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.limits import Deadline

_BATCH_CELLS = 1 << 21  # extensions × tables that are made at once


class Labels(NamedTuple):
    place: Ints
    amounts: Ints  # [measure, label]
    parent: Ints
    promise: Floats  # by how much the tightest bound exceeds the need

    def take(self, keep: Ints) -> "Labels":
        return Labels(self.place[keep], self.amounts.take(keep, axis=1), self.parent[keep], self.promise[keep])


def margin(network: Network, goal: Goal) -> float:
    """A bound on the relative error of any float sum of prices × amounts along a path, none being negative."""
    return 2.0**-50 * (len(network.arcs) + len(goal.measures) + 4)


def price_lists(game: Equilibrium) -> Floats:
    """The equilibrium prices, and others near them."""
    best = game.prices / (game.prices / game.scales).sum()
    return np.array([best, *lopsided(best, game.scales, tilts=(0.15, 0.5))])


def trim(network: Network, goal: Goal, lists: Floats) -> None:
    """Drop the arcs that lie on no path which meets the need, by each price list and by each measure alone."""
    for prices in lists:
        network.keep_paths_worth(network.worths(prices), prices @ goal.need * (1 - margin(network, goal)))
    for measure, need in enumerate(goal.need):
        network.keep_paths_worth([arcs.amounts[measure] for arcs in network.arcs], need)


class LabelSearch:
    def __init__(self, network: Network, goal: Goal, lists: Floats, deadline: Deadline) -> None:
        self._network, self._goal, self._lists, self._deadline = network, goal, lists, deadline
        by_list = [network.to_come(network.worths(prices)) for prices in lists]
        by_measure = [network.to_come([a.amounts[row] for a in network.arcs]) for row in range(len(goal.need))]
        self._worth_to_come = [np.array(tables) for tables in zip(*by_list, strict=True)]
        self._amount_to_come = [np.array(tables) for tables in zip(*by_measure, strict=True)]

    def run(self, width: int) -> bool:
        """Offer the goal the best path found with `width` labels a layer. True if none was lost for room."""
        goal, zero = self._goal, np.zeros(1, np.int64)
        self._complete = True
        self._least = self._lists @ goal.need * (1 - margin(self._network, goal))
        layers = [Labels(zero, np.zeros((len(goal.need), 1), np.int64), zero, np.zeros(1))]
        for index, arcs in enumerate(self._network.arcs):
            is_last = index == len(self._network.arcs) - 1
            layers.append(self._extend(layers[-1], arcs, index + 1, None if is_last else width))
            if not len(layers[-1].place):
                return self._complete

        amounts = layers[-1].amounts
        waiting = np.argsort(-(amounts[goal.scored] / goal.divisors[:, None]).min(axis=0), kind="stable")
        while len(waiting := waiting[(amounts[:, waiting] >= goal.need[:, None]).all(axis=0)]):
            label, path = waiting[0], []
            for nodes, labels in zip(self._network.layers[::-1], layers[::-1], strict=True):
                path.append(int(nodes[labels.place[label]]))
                label = labels.parent[label]
            goal.offer(amounts[:, waiting[0]], tuple(path[::-1]))
            waiting = waiting[1:]
        return self._complete

    def _extend(self, labels: Labels, arcs: Arcs, layer: int, width: int | None) -> Labels:
        # With each node's arcs sorted by what they lead to, a label can afford a run of them from the first.
        leads_to = self._lists[0] @ arcs.amounts + self._worth_to_come[layer][0][arcs.head]
        order = np.argsort(-leads_to, kind="stable")
        lacking = self._least[0] - self._lists[0] @ labels.amounts
        affordable = (-leads_to[order]).searchsorted(-lacking, side="right")
        keys = np.sort(arcs.tail[order] * len(order) + np.arange(len(order)))
        starts = keys.searchsorted(labels.place * len(order))
        counts = keys.searchsorted(labels.place * len(order) + affordable) - starts
        by_tail = order[keys % max(len(order), 1)]

        ends = counts.cumsum()
        batch = max(_BATCH_CELLS // (len(self._lists) + len(labels.amounts)), 1)
        kept: list[Labels] = []
        for low in range(0, max(int(ends[-1]), 1), batch):
            self._deadline.check()
            extension = np.arange(low, min(low + batch, ends[-1]))
            parent = ends.searchsorted(extension, side="right")
            arc = by_tail[extension - (ends - counts - starts)[parent]]
            amounts = labels.amounts.take(parent, axis=1) + arcs.amounts.take(arc, axis=1)
            kept.append(self._promising(arcs.head[arc], amounts, parent, layer))
            if width and sum(len(part.place) for part in kept) > 4 * width:
                kept = [self._narrow(_joined(kept), width)]
        return self._narrow(_joined(kept), width) if width else _joined(kept)

    def _promising(self, place: Ints, amounts: Ints, parent: Ints, layer: int) -> Labels:
        bounds = self._lists @ amounts + self._worth_to_come[layer].take(place, axis=1)
        promise = (bounds - self._least[:, None]).min(axis=0)
        labels = Labels(place, amounts, parent, promise).take(np.flatnonzero(promise >= 0))
        most = labels.amounts + self._amount_to_come[layer].take(labels.place, axis=1)
        return labels.take(np.flatnonzero((most >= self._goal.need[:, None]).all(axis=0)))

    def _narrow(self, labels: Labels, width: int) -> Labels:
        """Drop dominated labels if there are too many, and then the least promising."""
        if len(labels.place) > 4 * width:
            labels = self._most_promising(labels, 4 * width)
        if len(labels.place) > width and self._goal.allows_dominance:
            # More than its floor is of no use in a measure that is not scored.
            useful = np.minimum(labels.amounts.T, self._goal.need)
            useful[:, self._goal.scored] = labels.amounts[self._goal.scored].T
            order = np.argsort(labels.place, kind="stable")
            rivals = np.split(order, np.flatnonzero(np.diff(labels.place[order])) + 1)
            labels = labels.take(np.concatenate([r[undominated(useful[r])] if len(r) > 1 else r for r in rivals]))
        return self._most_promising(labels, width) if len(labels.place) > width else labels

    def _most_promising(self, labels: Labels, count: int) -> Labels:
        self._complete = False
        return labels.take(np.argsort(-labels.promise, kind="stable")[:count])


def _joined(parts: list[Labels]) -> Labels:
    return parts[0] if len(parts) == 1 else Labels(*(np.concatenate(x, axis=-1) for x in zip(*parts, strict=True)))
