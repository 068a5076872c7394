"""A labelling algorithm with a beam. A *label* is a partial path with its amount of each resource so far.

Labels are extended layer by layer. One is dropped if its completion bounds show that it cannot reach the thresholds,
or if another at its node dominates it. The search is exact unless more labels remain than the beam's width allows.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ..pareto import undominated
from .incumbent import Checkpoint, Incumbent, Path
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


class _Extensions(NamedTuple):
    """Pairs of a label and an arc, numbered label by label, so that any batch of them can be listed on its own."""

    arcs: Ints  # label i is extended by the `counts[i]` arcs from `arcs[starts[i]]` on
    starts: Ints
    counts: Ints
    ends: Ints  # the running total of `counts`

    def batch(self, low: int, high: int) -> tuple[Ints, Ints]:
        """The label and the arc of each pair from number `low` up to `high`."""
        numbers = np.arange(low, min(high, self.ends[-1]))
        label = self.ends.searchsorted(numbers, side="right")
        shift = self.starts - (self.ends - self.counts)  # from the number of a pair to its place in `arcs`
        return label, self.arcs[numbers + shift[label]]


class LabelSearch:
    """Seeks paths of `network` that replace the `incumbent`.

    Each row of `multiplier_sets` gives a bound. The first should be the tightest, since it also selects the arcs.
    """

    def __init__(self, network: Network, incumbent: Incumbent, multiplier_sets: Floats, checkpoint: Checkpoint) -> None:
        self._network, self._incumbent, self._checkpoint = network, incumbent, checkpoint
        least_lengths = np.array([incumbent.least_length(row) for row in multiplier_sets.tolist()])
        self._least_lengths = least_lengths * (1 - incumbent.rounding_margin)
        self._multiplier_sets = multiplier_sets = np.array([incumbent.by_resource(row) for row in multiplier_sets])
        self._is_complete = True
        # For each layer, the completion bounds as [multiplier set, place] and as [resource, place].
        resources = range(len(incumbent.resources))
        self._length_bounds = _by_layer([network.completion_bounds(network.lengths(row)) for row in multiplier_sets])
        self._amount_bounds = _by_layer([network.completion_bounds(network.amounts(index)) for index in resources])

    def run(self, width: int) -> bool:
        """Offer the incumbent the best path found with `width` labels a layer. True if none was lost for room."""
        zero = np.zeros(1, np.int64)
        layers = [Labels(zero, np.zeros((len(self._incumbent.resources), 1), np.int64), zero, np.zeros(1))]
        last = len(self._network.arcs)
        for layer in range(1, last + 1):
            layers.append(self._extend(layers[-1], layer, None if layer == last else width))
            if not layers[-1].size:
                return self._is_complete
        self._offer_paths(layers)
        return self._is_complete

    def _extend(self, labels: Labels, layer: int, width: int | None) -> Labels:
        """The labels of `layer`, from those of the one before. With no `width`, all that may succeed are kept."""
        arcs, extensions = self._network.arcs[layer - 1], self._extensions(labels, layer)
        batch_size = max(_BATCH_CELLS // (len(self._multiplier_sets) + len(labels.amounts)), 1)
        kept: list[Labels] = []
        for low in range(0, max(int(extensions.ends[-1]), 1), batch_size):
            self._checkpoint()
            parent, arc = extensions.batch(low, low + batch_size)
            amounts = labels.amounts.take(parent, axis=1) + arcs.amounts.take(arc, axis=1)
            kept.append(self._within_bounds(arcs.head[arc], amounts, parent, layer))
            if width and sum(part.size for part in kept) > _OVERFLOW * width:
                kept = [self._cut_to_beam(_joined(kept), width)]
        return self._cut_to_beam(_joined(kept), width) if width else _joined(kept)

    def _extensions(self, labels: Labels, layer: int) -> _Extensions:
        """For each label, the arcs into `layer` by which it can still become long enough, under the first multipliers.

        Rank all arcs by the longest way to the end that begins with them. A label can use those of its own node up to
        some rank, so they are one run of the arcs sorted by tail and then by rank.
        """
        arcs, multipliers = self._network.arcs[layer - 1], self._multiplier_sets[0]
        arc_count = len(arcs.tail)
        longest_way = multipliers @ arcs.amounts + self._length_bounds[layer][0][arcs.head]
        by_rank = np.argsort(-longest_way, kind="stable")
        shortfall = self._least_lengths[0] - multipliers @ labels.amounts
        usable_ranks = (-longest_way[by_rank]).searchsorted(-shortfall, side="right")

        keys = np.sort(arcs.tail[by_rank] * arc_count + np.arange(arc_count))  # tail and rank in one integer
        starts = keys.searchsorted(labels.place * arc_count)
        counts = keys.searchsorted(labels.place * arc_count + usable_ranks) - starts
        return _Extensions(by_rank[keys % max(arc_count, 1)], starts, counts, counts.cumsum())

    def _within_bounds(self, place: Ints, amounts: Ints, parent: Ints, layer: int) -> Labels:
        """Those of the new labels that pass the completion bound of every multiplier set and of every resource."""
        longest = self._multiplier_sets @ amounts + self._length_bounds[layer].take(place, axis=1)
        slack = (longest - self._least_lengths[:, None]).min(axis=0)
        labels = Labels(place, amounts, parent, slack).take(np.flatnonzero(slack >= 0))
        most = labels.amounts + self._amount_bounds[layer].take(labels.place, axis=1)
        return labels.take(np.flatnonzero(self._incumbent.may_be_beaten_by(most)))

    def _cut_to_beam(self, labels: Labels, width: int) -> Labels:
        """At most `width` labels. Dominated ones go first, and then those with the least slack."""
        if labels.size > _OVERFLOW * width:
            labels = self._with_most_slack(labels, _OVERFLOW * width)
        if labels.size > width and self._incumbent.allows_dominance:
            labels = self._undominated(labels)
        if labels.size > width:
            labels = self._with_most_slack(labels, width)
        return labels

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


def _by_layer(tables: list[Lengths]) -> Lengths:
    """Several lists of one row for each layer, as one list of a matrix for each layer."""
    return [np.array(rows) for rows in zip(*tables, strict=True)]


def _joined(parts: list[Labels]) -> Labels:
    if len(parts) == 1:
        return parts[0]
    return Labels(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))
