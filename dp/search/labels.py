"""A labelling algorithm with a beam. A *label* is a partial path with its amount of each resource so far.

Labels are extended layer by layer. One is dropped if its completion bounds show that it cannot reach the thresholds,
or if another at its node dominates it. The search is exact unless more labels remain than the beam's width allows.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ..pareto import undominated
from .incumbent import Path
from .network import Lengths, Network

_BATCH_CELLS = 1 << 21  # extensions × bounds that are computed at once
_OVERFLOW = 4  # a layer may hold this many beams of labels before it is cut back


class Labels(NamedTuple):
    """The labels of one layer."""

    place: Ints  # of the path's last node in its layer
    amounts: Ints  # [resource, label]
    parent: Ints  # the label of the layer before that this one extends
    slack: Floats  # by how much its tightest Lagrangian bound exceeds the least length of a better path

    def take(self, keep: Ints) -> "Labels":
        return Labels(self.place[keep], self.amounts.take(keep, axis=1), self.parent[keep], self.slack[keep])

    @property
    def size(self) -> int:
        return len(self.place)


class LabelSearch:
    """Seeks paths of `network` that replace its incumbent, with at most `width` labels in a layer.

    Each row of `multiplier_sets` gives a bound. The first should be the tightest, since it also selects the arcs.
    """

    def __init__(self, network: Network, multiplier_sets: Floats, width: int) -> None:
        self._network, self._incumbent, self._width = network, network.incumbent, width
        self._least_lengths = np.array(list(map(self._incumbent.safe_length, multiplier_sets)))
        self._prices = np.array(list(map(self._incumbent.prices, multiplier_sets)))
        self._is_complete = True
        # For each layer, the completion bounds as [multiplier set, place] and as [resource, place].
        self._length_bounds = _completion_bounds(network, map(network.lengths, self._prices))
        self._amount_bounds = _completion_bounds(network, map(network.amounts, range(len(self._incumbent.resources))))

    def run(self) -> bool:
        """Offer the incumbent the best paths found. Return True if no label was dropped for lack of room."""
        zero = np.zeros(1, np.int64)
        layers = [Labels(zero, np.zeros((len(self._incumbent.resources), 1), np.int64), zero, np.zeros(1))]
        for layer in range(1, len(self._network.layers)):
            layers.append(self._extend(layers[-1], layer))
            if not layers[-1].size:
                return self._is_complete
        self._offer_paths(layers)
        return self._is_complete

    def _extend(self, labels: Labels, layer: int) -> Labels:
        """The labels of `layer`, from those of the one before. At the end, all that may succeed are kept."""
        arcs, is_end = self._network.arcs[layer - 1], layer == len(self._network.arcs)
        kept: list[Labels] = []
        for parent, arc in self._extensions(labels, layer):
            self._network.checkpoint()
            amounts = labels.amounts.take(parent, axis=1) + arcs.amounts.take(arc, axis=1)
            kept.append(self._within_bounds(arcs.head[arc], amounts, parent, layer))
            if not is_end and sum(part.size for part in kept) > _OVERFLOW * self._width:
                kept = [self._cut_to_beam(_joined(kept))]
        return _joined(kept) if is_end else self._cut_to_beam(_joined(kept))

    def _extensions(self, labels: Labels, layer: int) -> Iterator[tuple[Ints, Ints]]:
        """In batches, each pair of a label and an arc into `layer` that passes the bound of the first multipliers."""
        arcs, prices = self._network.arcs[layer - 1], self._prices[0]
        longest_way = prices @ arcs.amounts + self._length_bounds[layer][0][arcs.head]
        shortfall = self._least_lengths[0] - prices @ labels.amounts

        # The arcs from a label's node are one run. The pairs are numbered label by label.
        starts, stops = arcs.tail.searchsorted(labels.place), arcs.tail.searchsorted(labels.place, side="right")
        ends = (stops - starts).cumsum()
        batch_size = max(_BATCH_CELLS // (len(self._prices) + len(labels.amounts)), 1)
        for low in range(0, max(ends[-1], 1), batch_size):
            numbers = np.arange(low, min(low + batch_size, ends[-1]))
            label = ends.searchsorted(numbers, side="right")
            arc = numbers + (stops - ends)[label]
            passes = longest_way[arc] >= shortfall[label]
            yield label[passes], arc[passes]

    def _within_bounds(self, place: Ints, amounts: Ints, parent: Ints, layer: int) -> Labels:
        """Those of the new labels that pass the completion bound of every multiplier set and of every resource."""
        longest = self._prices @ amounts + self._length_bounds[layer].take(place, axis=1)
        slack = (longest - self._least_lengths[:, None]).min(axis=0)
        labels = Labels(place, amounts, parent, slack).take(np.flatnonzero(slack >= 0))
        most = labels.amounts + self._amount_bounds[layer].take(labels.place, axis=1)
        return labels.take(np.flatnonzero(self._incumbent.may_be_beaten_by(most)))

    def _cut_to_beam(self, labels: Labels) -> Labels:
        """At most `width` labels. Dominated ones go first, and then those with the least slack."""
        labels = self._with_most_slack(labels, _OVERFLOW * self._width)
        # If some answers are excluded, a path that dominates others could be one of them.
        if labels.size > self._width and not self._incumbent.task.excluded:
            labels = self._undominated(labels)
        return self._with_most_slack(labels, self._width)

    def _undominated(self, labels: Labels) -> Labels:
        """Drop the dominated labels of each node. A resource that has only a floor counts up to that floor."""
        in_objective = np.concatenate([each.resources for each in (*self._incumbent.parts, *self._incumbent.sums)])
        useful = np.minimum(labels.amounts.T, self._incumbent.thresholds)
        useful[:, in_objective] = labels.amounts[in_objective].T
        order = np.argsort(labels.place, kind="stable")
        kept = []
        for rivals in np.split(order, np.flatnonzero(np.diff(labels.place[order])) + 1):
            kept.append(rivals[undominated(useful[rivals])] if len(rivals) > 1 else rivals)
        return labels.take(np.concatenate(kept))

    def _with_most_slack(self, labels: Labels, count: int) -> Labels:
        if labels.size <= count:
            return labels
        self._is_complete = False
        return labels.take(np.argsort(-labels.slack, kind="stable")[:count])

    def _offer_paths(self, layers: list[Labels]) -> None:
        """Offer the whole paths, best first by their values in floats, until none left reaches the thresholds."""
        incumbent, amounts = self._incumbent, layers[-1].amounts
        waiting = np.argsort(-incumbent.rough_values(amounts), kind="stable")
        while True:
            waiting = waiting[incumbent.may_be_beaten_by(amounts[:, waiting])]
            if not len(waiting):
                return
            incumbent.offer(amounts[:, waiting[0]], self._path(layers, waiting[0]))
            waiting = waiting[1:]

    def _path(self, layers: list[Labels], label: int) -> Path:
        """The path of a `label` of the last layer."""
        path = []
        for nodes, labels in zip(self._network.layers[::-1], layers[::-1], strict=True):
            path.append(int(nodes[labels.place[label]]))
            label = labels.parent[label]
        return tuple(path[::-1])


def _completion_bounds(network: Network, all_lengths: Iterable[Lengths]) -> Lengths:
    """For each layer, a matrix with a row of completion bounds for each of `all_lengths`."""
    return [np.array(rows) for rows in zip(*map(network.completion_bounds, all_lengths), strict=True)]


def _joined(parts: list[Labels]) -> Labels:
    if len(parts) == 1:
        return parts[0]
    return Labels(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))
