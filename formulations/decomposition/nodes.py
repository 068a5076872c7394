"""One node of branch and price: bound it by column generation, filter its domain, and branch on what is left."""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ...model.limits import Deadline
from ..scoring import ExactScorer
from . import branching, master, pricing
from .cells import ABSENT, Domain
from .master import Columns, Mixture
from .network import PathNetwork
from .rows import sums_at

_KEPT_COLUMNS = 40  # of a node's latest, for its children, beside those in its mixture
_NEGLIGIBLE = 1e-9  # as a weight, or as a share of a row's value


class Node(NamedTuple):
    bound: float  # on row 0
    domain: Domain
    columns: Columns
    multipliers: Floats  # those that gave the bound
    may_be_core: bool = True  # False once the solver has failed on it, or on a node above it


class NodeSolver:
    """Column generation and branching. Targets go to the `scorer`, and nodes and columns are added to `counts`.

    It calls `pause` before each pricing pass and between LPs. Other searches can then take a turn, or end this one by
    an exception.
    """

    def __init__(
        self, network: PathNetwork, scorer: ExactScorer, counts: Counter[str], pause: Callable[[], None]
    ) -> None:
        self.network, self._scorer, self._counts, self._pause = network, scorer, counts, pause
        self._linear_task = scorer.linear_task
        self._offered: set[tuple[int, ...]] = set()

    def root(self) -> Node:
        network = self.network
        multipliers = np.zeros(network.row_count)
        multipliers[0] = 1
        no_columns = Columns(np.empty((0, network.most_targets), np.int64), np.empty((0, network.row_count)))
        return Node(math.inf, network.whole_domain(), no_columns, multipliers)

    @property
    def threshold(self) -> float:
        """What row 0 must reach in a solution that is still sought, rounded down."""
        on_row = (self._scorer.threshold - self._linear_task.objective.constant) / self.network.rows.scale
        return math.nextafter(on_row, -math.inf)

    def as_value(self, bound: float) -> Exact:
        """A bound on row 0, as one on the objective."""
        return Fraction(bound) * self.network.rows.scale + self._linear_task.objective.constant

    def generate_columns(
        self, node: Node, deadline: Deadline, on_bound: Callable[[float], None] = lambda _: None
    ) -> tuple[Node, Mixture | None]:
        """The node with its bound lowered and its domain filtered, and the last mixture, or None if it is pruned.

        `on_bound` is told each better bound.
        """
        self._counts["nodes"] += 1
        node = node._replace(columns=node.columns.take(node.domain.holds(node.columns.paths)))
        multipliers, in_use = node.multipliers, master.first_rows(node.multipliers)
        mixture, room_at_filter = None, math.inf
        while True:
            self._pause()
            paths = pricing.longest_paths(self.network, node.domain, multipliers, deadline)
            if paths.path is None:
                return node, None
            is_new = not node.columns.has(paths.path)
            if is_new:
                self._counts["columns"] += 1
                activity = self.network.activity(paths.path)
                self._try(paths.path, activity, mixture)
                node = node._replace(columns=node.columns.plus(paths.path, activity))

            # In phase I the objective has no multiplier, and every solution's weighted sum of rows is at least 0.
            has_objective = bool(multipliers[0])
            if has_objective and paths.bound < node.bound:
                node = node._replace(bound=paths.bound, multipliers=multipliers)
                on_bound(node.bound)
            least = self.threshold if has_objective else 0
            if paths.bound < least or node.bound < self.threshold:
                return node, None

            is_done = mixture is not None and (not is_new or self._has_converged(mixture, paths, node.bound))
            # Filtering costs a pass, so it is done first, last, and whenever the room above the threshold has halved.
            room = paths.bound - least if has_objective else math.inf
            if mixture is None or is_done or room < room_at_filter / 2:
                domain = pricing.filtered(self.network, paths, least, deadline)
                room_at_filter = min(room, room_at_filter)
                inside = domain.holds(node.columns.paths)
                if mixture is not None and not inside[np.flatnonzero(mixture.weights)].all():
                    is_done = False  # the mixture is gone, and the next may be far worse
                node = node._replace(domain=domain, columns=node.columns.take(inside))

            lower, upper = node.domain.lower, node.domain.upper
            mixture = master.solve(node.columns, self.network.rows.own, lower, upper, in_use, deadline, self._pause)
            if mixture is None:  # the LP solver failed, and any mixture will do to branch on
                weights = np.full(len(node.columns.paths), 1 / len(node.columns.paths))
                return node, Mixture(weights, lower, -math.inf, multipliers)
            if is_done:
                return node, mixture
            multipliers = mixture.multipliers

    def _has_converged(self, mixture: Mixture, paths: pricing.LongestPaths, bound: float) -> bool:
        """Whether further columns are not worth their time, because they cannot prune the node."""
        if not mixture.is_feasible:
            return False
        patience = min(0.1 * (bound - self.threshold), 1e-3 * abs(bound)) if mixture.value >= self.threshold else 0
        return bound - mixture.value <= max(patience, 2 * paths.prices.margin)

    def _try(self, path: Ints, activity: Floats, mixture: Mixture | None) -> None:
        """Offer a path to the scorer, unless floats show at once that it is no use."""
        ticks = path[path < ABSENT].tolist()
        targets = tuple(sorted(set(ticks)))  # within a wide cell, two targets of a path can coincide
        is_worth_scoring = len(targets) < len(ticks) or self._is_promising(activity)
        if targets not in self._offered and is_worth_scoring and self._offer(targets, mixture):
            self._offered.add(targets)

    def _offer(self, targets: tuple[int, ...], mixture: Mixture | None) -> bool:
        values = [] if mixture is None else mixture.variables.tolist()
        return self._scorer.offer(targets, dict(zip(self._linear_task.variables, values, strict=False)))

    def _is_promising(self, activity: Floats) -> bool:
        """Whether each row could hold, and the objective reach the threshold, with the variables at their best."""
        rows, own = self.network.rows, self.network.rows.own
        ends = own.coefficient * np.array((rows.lower[own.subject], rows.upper[own.subject]))
        least = activity + sums_at(own.row, ends.min(axis=0), len(activity))
        most = activity[0] + ends.max(axis=0)[own.row == 0].sum()
        could_hold = (least[1:] <= _NEGLIGIBLE * (1 + np.abs(activity[1:]))).all()
        return bool(could_hold and most + _NEGLIGIBLE * abs(most) >= self.threshold)

    def children(self, node: Node, mixture: Mixture | None) -> list[Node]:
        """The parts of a node that are still to be searched, given what `generate_columns` returned."""
        if mixture is None:
            return []
        is_recent = np.arange(len(mixture.weights)) >= len(mixture.weights) - _KEPT_COLUMNS
        columns = node.columns.take(is_recent | (mixture.weights > 0))
        return [node._replace(domain=part, columns=columns) for part in self._split(node, mixture)]

    def _split(self, node: Node, mixture: Mixture) -> list[Domain]:
        """Try the mixture's mean path for an incumbent, and then branch."""
        network, domain, is_integer = self.network, node.domain, self.network.rows.is_integer
        is_used = mixture.weights > _NEGLIGIBLE
        paths, weights = node.columns.paths[is_used], mixture.weights[is_used]
        position, remainder = branching.mean_path(paths, weights, network.cells)
        nearest = np.where(remainder > 0.5, position + network.cells.step, position)
        for path in map(np.sort, (nearest, position, paths[weights.argmax()])):
            self._try(path, network.activity(path), mixture)
        if node.bound < self.threshold:
            return []
        parts = (
            branching.on_a_variable(domain, mixture.variables, is_integer, binaries_only=True)
            or branching.on_a_target(domain, paths, weights, network.cells)
            or branching.on_a_variable(domain, mixture.variables, is_integer, binaries_only=False)
            or branching.on_a_position(domain, position, remainder)
            or branching.around_a_path(domain, nearest)
        )
        if parts:
            return parts
        # One path is left. Score it exactly, even if it looks useless in floats.
        if self._offer(tuple(sorted({int(layer.low[0]) for layer in domain.layers if len(layer.low)})), mixture):
            return []
        return branching.around_a_value(domain, mixture.variables, is_integer)
