"""The branch-and-price search: best bound first, with column generation and node filtering at every node."""

import contextlib
import heapq
import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ...model.levels import Levels
from ...model.limits import Deadline, OutOfTime
from ...model.task import Stop
from .. import refine
from ..scoring import ExactScorer
from ..solvers import Solver
from . import branching, master
from .cells import ABSENT, Domain
from .master import Columns, Mixture
from .pricing import LongestPaths, PricingProblem
from .rows import sums_at
from .settings import SearchSettings

_STALLED_GAP = 1e-7  # the master LP cannot see finer differences
_COARSE_GAP = 0.005  # no smaller than what sampling loses
_FINER = 25  # times as many cells in a second sample, where the whole has far more still
_KEPT_COLUMNS = 40
_LEAST_SECONDS = 1  # for the coarse solve, so that even a very short time limit gives good targets


class Node(NamedTuple):
    bound: float  # on row 0
    domain: Domain
    columns: Columns
    multipliers: Floats
    may_be_core: bool = True


class BranchAndPrice:
    """It offers the targets that it finds to `scorer`, and tells it of each bound. `counts` are of its work."""

    def __init__(self, scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._settings = scorer, solver, settings
        self._specification = scorer.specification
        self._offered: set[tuple[int, ...]] = set()
        self.counts = Counter[str](nodes=0, columns=0, cores=0)

    def solve(self, deadline: Deadline) -> Stop | None:
        """Search until the scorer has its proof, or else say why not."""
        try:
            root = self._root(Deadline(max(deadline.remaining, _LEAST_SECONDS)))
            if self.counts["cells"] > self._settings.few_cells:
                root = self._coarse_solve(root)
                self._deadline = deadline
            return self._explore(root)
        except OutOfTime:
            return Stop.TIME_LIMIT

    def find_good_targets(self) -> None:
        """The coarse solve alone, which proves nothing."""
        with contextlib.suppress(OutOfTime):
            root = self._root(Deadline(_LEAST_SECONDS))
            if self.counts["cells"]:
                self._coarse_solve(root)

    def _root(self, deadline: Deadline) -> Node:
        self._deadline = deadline
        self._pricing = pricing = PricingProblem(self._specification, deadline)
        self.counts["cells"] = len(pricing.cells.low)
        multipliers = np.zeros(pricing.row_count)
        multipliers[0] = 1
        no_columns = Columns(np.empty((0, pricing.most_targets), np.int64), np.empty((0, pricing.row_count)))
        return Node(math.inf, pricing.whole_domain(), no_columns, multipliers)

    def _coarse_solve(self, root: Node) -> Node:
        """Search samples of the cells, and then ever finer around the best targets.

        Return the root with the columns and multipliers of the largest sample.
        """
        pricing, settings, cells = self._pricing, self._settings, self.counts["cells"]
        for count in (settings.sample_cells, settings.sample_cells * _FINER):
            if count == settings.sample_cells or count * 10 < cells:
                root = self._search_briefly(root, pricing.sampled_domain(count), settings.sample_nodes, _COARSE_GAP)
                stride = cells // count
        while stride > 0 and self._scorer.best and not self._scorer.is_proved:
            near = pricing.domain_around(self._scorer.best.targets, stride // _FINER + 1, settings.sample_cells)
            self._search_briefly(root, near, settings.sample_nodes // 4, _COARSE_GAP / 20)
            stride //= _FINER * 2
        return root

    def _search_briefly(self, root: Node, domain: Domain, most_nodes: int, gap: float) -> Node:
        """Look for good targets in a part of the root. Return the root with what its first node learnt."""
        self._last = root
        nodes = self._process(root._replace(domain=domain), is_exhaustive=False)
        root = root._replace(columns=self._last.columns, multipliers=self._last.multipliers)
        for _ in range(most_nodes):
            nodes.sort(key=lambda node: node.bound)
            if not nodes or self._scorer.is_proved or nodes[-1].bound - self._threshold() <= gap * abs(nodes[-1].bound):
                break
            nodes += self._process(nodes.pop(), is_exhaustive=False)
        return root

    def _explore(self, root: Node) -> Stop | None:
        scorer, order, stalled = self._scorer, itertools.count(), 0
        self._open = [(-root.bound, 0, root)]
        while self._open and -self._open[0][0] >= self._threshold():
            self._announce(-self._open[0][0])
            if scorer.is_proved:
                return None
            if scorer.is_within_gap:
                return Stop.GAP
            node = heapq.heappop(self._open)[-1]
            stalled += scorer.best is not None and node.bound - self._threshold() < _STALLED_GAP * abs(node.bound)
            if stalled > self._settings.stalled_nodes:
                return Stop.PRECISION
            for child in self._process(node, is_exhaustive=True):
                heapq.heappush(self._open, (-child.bound, -next(order), child))
        scorer.exhaust()
        return None

    def _announce(self, bound: float) -> None:
        """Pass on the bound of the node in hand, or that of the best one waiting if it is higher."""
        bound = max(bound, -self._open[0][0]) if self._open else bound
        if math.isfinite(bound):
            self._scorer.lower_bound_to(Fraction(bound) * self._pricing.rows.scale + self._constant)

    @property
    def _constant(self) -> Exact:
        return self._specification.objective.constant

    def _threshold(self) -> float:
        """What row 0 must reach in a solution that is still sought, rounded down."""
        return math.nextafter((self._scorer.threshold - self._constant) / self._pricing.rows.scale, -math.inf)

    def _process(self, node: Node, is_exhaustive: bool) -> list[Node]:
        """Bound the node, and return the parts of it that are still to be searched."""
        self.counts["nodes"] += 1
        bounded = self._column_generation(node, is_exhaustive)
        if bounded is None:
            return []
        node, mixture = bounded
        if is_exhaustive and self._is_core(node):
            if self._solve_core(node.domain):
                return []
            node = node._replace(may_be_core=False)
        parts = self._split(node, mixture)
        recent = np.arange(len(mixture.weights)) >= len(mixture.weights) - _KEPT_COLUMNS
        columns = node.columns.take(recent | (mixture.weights > 0))
        return [node._replace(domain=part, columns=columns) for part in parts]

    def _column_generation(self, node: Node, is_exhaustive: bool) -> tuple[Node, Mixture] | None:
        """The node with its bound lowered and its domain filtered, and the last mixture. None if it is pruned."""
        pricing, (bound, domain, columns, multipliers, _) = self._pricing, node
        columns, in_use = columns.take(domain.holds(columns.paths)), master.first_rows(multipliers)
        mixture, room_at_filter = None, math.inf
        for iteration in itertools.count():
            paths = pricing.longest_paths(domain, multipliers, self._deadline)
            if paths.path is None:
                return None
            is_new = not columns.has(paths.path)
            if is_new:
                self.counts["columns"] += 1
                if self.counts["columns"] > self._settings.most_columns:
                    raise OutOfTime
                columns = columns.plus(paths.path, pricing.activity(paths.path))
                self._try(paths.path, columns.activity[-1], domain, mixture)
            if multipliers[0] and paths.bound < bound:
                bound = paths.bound
                node = node._replace(multipliers=multipliers)
                if is_exhaustive:
                    self._announce(bound)
            self._last = node._replace(columns=columns)
            least = self._threshold() if multipliers[0] else 0
            if paths.bound < least or bound < self._threshold():
                return None

            is_done = mixture is not None and (not is_new or self._has_converged(mixture, paths, bound))
            is_done |= is_exhaustive and (self._scorer.is_proved or self._scorer.is_within_gap)
            room = paths.bound - least if multipliers[0] else math.inf
            if is_done or not iteration or room < room_at_filter / 2:
                domain, room_at_filter = pricing.filtered(paths, least, self._deadline), min(room, room_at_filter)
                inside = domain.holds(columns.paths)
                is_done &= mixture is None or bool(inside[: len(mixture.weights)][mixture.weights > 0].all())
                columns = columns.take(inside)
            mixture = master.solve(columns, pricing.rows.own, domain, in_use, self._deadline)
            if mixture is None:
                weights = np.full(len(columns.paths), 1 / len(columns.paths))
                mixture, is_done = Mixture(weights, domain.lower, -math.inf, multipliers), True
            if is_done:
                break
            multipliers = mixture.multipliers
        assert mixture is not None
        return node._replace(bound=bound, domain=domain, columns=columns), mixture

    def _has_converged(self, mixture: Mixture, paths: LongestPaths, bound: float) -> bool:
        """Whether further columns are not worth their time, because they cannot prune the node."""
        if not mixture.is_feasible:
            return False
        threshold = self._threshold()
        patience = min(0.1 * (bound - threshold), 1e-3 * abs(bound)) if mixture.value >= threshold else 0
        return bound - mixture.value <= max(patience, 2 * paths.margin)

    def _try(self, path: Ints, activity: Floats, domain: Domain, mixture: Mixture | None) -> None:
        """Offer a path to the scorer, unless floats show at once that it is no use."""
        targets = tuple(dict.fromkeys(path[path < ABSENT].tolist()))
        if targets in self._offered or (len(targets) == (path < ABSENT).sum() and not self._is_promising(activity)):
            return
        variables = self._specification.variables
        guess = dict(zip(variables, mixture.variables.tolist(), strict=False)) if mixture else None
        if self._scorer.offer(targets, guess):
            self._offered.add(targets)

    def _is_promising(self, activity: Floats) -> bool:
        """Whether each row could hold, and the objective reach the threshold, with the variables at their best."""
        rows, own = self._pricing.rows, self._pricing.rows.own
        ends = own.coefficient * np.array((rows.lower[own.subject], rows.upper[own.subject]))
        least = activity + sums_at(own.row, ends.min(axis=0), len(activity))
        most = activity[0] + ends.max(axis=0)[own.row == 0].sum()
        return bool(
            (least[1:] <= 1e-9 * (1 + np.abs(activity[1:]))).all() and most + 1e-9 * abs(most) >= self._threshold()
        )

    def _split(self, node: Node, mixture: Mixture) -> list[Domain]:
        pricing, domain, is_integer = self._pricing, node.domain, self._pricing.rows.is_integer
        is_used = mixture.weights > 1e-9
        paths, weights, gap = node.columns.paths[is_used], mixture.weights[is_used], pricing.gap
        position, remainder = _mean_path(paths, weights, pricing.cells)
        nearest = np.where(remainder > 0.5, position + pricing.cells.step, position)
        for path in (nearest, position, paths[weights.argmax()]):
            self._try(np.sort(path), pricing.activity(np.sort(path)), domain, mixture)
        if node.bound < self._threshold():
            return []
        parts = (
            branching.on_a_variable(domain, mixture.variables, is_integer, binaries_only=True)
            or branching.on_a_target(domain, paths, weights, pricing.cells, gap)
            or branching.on_a_variable(domain, mixture.variables, is_integer, binaries_only=False)
            or branching.on_a_position(domain, position, remainder, gap)
            or branching.around_a_path(domain, nearest, gap)
        )
        if parts:
            return parts
        # One path is left. It is scored whatever floats make of it.
        targets = tuple(sorted({int(layer.low[0]) for layer in domain.layers if len(layer.low)}))
        guess = dict(zip(self._specification.variables, mixture.variables.tolist(), strict=False))
        if self._scorer.offer(targets, guess):
            return []
        return branching.around_a_value(domain, mixture.variables, is_integer)

    def _is_core(self, node: Node) -> bool:
        settings, specification = self._settings, self._specification
        if not node.may_be_core or self.counts["nodes"] <= settings.nodes_before_cores:
            return False
        if not 1 < max(node.domain.choices(), default=0) <= settings.core_levels:
            return False
        return len(node.domain.levels()) <= settings.core_levels and specification.can_be_left_to(self._solver)

    def _solve_core(self, domain: Domain) -> bool:
        """Give the solver the path MILP on the domain's levels. Return whether that leaves nothing to find there."""
        self.counts["cores"] += 1
        levels = Levels.of(domain.levels()).including(np.array(self._specification.task.required, np.int64))
        core = refine.SolverRounds(self._scorer, "path", self._solver, self._deadline, core=levels)
        return any(bound < self._scorer.threshold for bound in core.bounds())


def _mean_path(paths: Ints, weights: Floats, cells: Levels) -> tuple[Ints, Floats]:
    """Each target's mean position, as the level at or below it and the share of a step that is left over.

    The mean is over the paths that have as many targets as the heaviest.
    """
    heaviest = paths[weights.argmax()]
    weights = weights * ((paths == ABSENT) == (heaviest == ABSENT)).all(axis=1)
    shift = weights @ (paths - heaviest).astype(float) / weights.sum()
    is_there = heaviest < ABSENT
    below = np.clip(heaviest + np.floor(shift).astype(np.int64), paths.min(axis=0), paths.max(axis=0))
    position, remainder = heaviest.copy(), np.zeros(len(heaviest))
    if is_there.any():
        position[is_there] = cells.at(np.maximum(cells.count_below(below[is_there] + 1) - 1, 0))
        has_next = is_there & cells.holds(position + cells.step) & (position < paths.max(axis=0))
        remainder[has_next] = np.clip((heaviest - position + shift)[has_next] / cells.step, 0, 1)
    return position, remainder
