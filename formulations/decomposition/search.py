"""The tree of branch and price: a coarse solve for a first incumbent, and then best bound first."""

import contextlib
import heapq
import itertools
import math
from collections import Counter

from ...model.limits import Deadline, OutOfTime
from ...model.task import Stop
from ..scoring import ExactScorer
from ..solvers import Solver
from .cells import Domain
from .network import PathNetwork
from .nodes import Node, NodeSolver
from .settings import SearchSettings

_STALLED_GAP = 1e-7  # the master LP cannot see finer differences
_COARSE_GAP = 0.005  # no smaller than what sampling loses
_FINER = 25  # times as many cells in a second sample, where the whole has far more still
_LEAST_SECONDS = 1  # for the coarse solve, so that even a very short time limit gives good targets


class BranchAndPrice:
    """It offers the targets that it finds to `scorer`, and tells it of each bound. `counts` are of its work."""

    def __init__(self, scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._settings = scorer, solver, settings
        self.counts = Counter[str](nodes=0, columns=0, cores=0)

    def solve(self, deadline: Deadline) -> Stop | None:
        """Search until the scorer has its proof, or else say why not."""
        lenient = Deadline(max(deadline.remaining, _LEAST_SECONDS))
        try:
            nodes = self._node_solver(lenient)
            if self.counts["cells"] <= self._settings.few_cells:
                return self._explore(nodes, nodes.root(), lenient)
            return self._explore(nodes, self._coarse_solve(nodes, lenient), deadline)
        except OutOfTime:
            return Stop.TIME_LIMIT

    def find_good_targets(self) -> None:
        """The coarse solve alone, which proves nothing."""
        deadline = Deadline(_LEAST_SECONDS)
        with contextlib.suppress(OutOfTime):
            nodes = self._node_solver(deadline)
            if self.counts["cells"]:
                self._coarse_solve(nodes, deadline)

    def _node_solver(self, deadline: Deadline) -> NodeSolver:
        network = PathNetwork(self._scorer.linear_task, deadline)
        self.counts["cells"] = len(network.cells.low)
        return NodeSolver(network, self._scorer, self._solver, self._settings, self.counts)

    def _coarse_solve(self, nodes: NodeSolver, deadline: Deadline) -> Node:
        """Search samples of the cells, and then ever finer around the best targets.

        Return the root, with the columns and multipliers of the largest sample.
        """
        network, settings, scorer, root = nodes.network, self._settings, self._scorer, nodes.root()

        def search_briefly(domain: Domain, most_nodes: int, gap: float) -> Node:
            first, waiting = nodes.process(root._replace(domain=domain), deadline)
            for _ in range(most_nodes):
                waiting.sort(key=lambda node: node.bound)
                if (
                    not waiting
                    or scorer.is_proved
                    or waiting[-1].bound - nodes.threshold <= gap * abs(waiting[-1].bound)
                ):
                    break
                waiting += nodes.process(waiting.pop(), deadline)[1]
            return first

        sizes = [settings.sample_cells]
        if self.counts["cells"] > 10 * _FINER * settings.sample_cells:
            sizes.append(_FINER * settings.sample_cells)
        for size in sizes:
            sample = search_briefly(network.sampled_domain(size), settings.sample_nodes, _COARSE_GAP)
            root = root._replace(columns=sample.columns, multipliers=sample.multipliers)
        stride = self.counts["cells"] // sizes[-1]
        while stride > 0 and scorer.best and not scorer.is_proved:
            near = network.domain_around(scorer.best.targets, stride // _FINER + 1, settings.sample_cells)
            search_briefly(near, settings.sample_nodes // 4, _COARSE_GAP / 20)
            stride //= 2 * _FINER
        return root

    def _explore(self, nodes: NodeSolver, root: Node, deadline: Deadline) -> Stop | None:
        scorer, order, stalled = self._scorer, itertools.count(1), 0
        waiting = [(-root.bound, 0, root)]  # a heap; of equal bounds, the newest node comes first

        def announce(in_hand: float) -> None:
            bound = max(in_hand, -waiting[0][0]) if waiting else in_hand
            if math.isfinite(bound):
                scorer.lower_bound_to(nodes.as_value(bound))

        while waiting and -waiting[0][0] >= nodes.threshold:
            node = heapq.heappop(waiting)[-1]
            announce(node.bound)
            if scorer.is_proved:
                return None
            if scorer.is_within_gap:
                return Stop.GAP
            if scorer.best and node.bound - nodes.threshold < _STALLED_GAP * abs(node.bound):
                stalled += 1
                if stalled > self._settings.stalled_nodes:
                    return Stop.PRECISION
            for child in nodes.process(node, deadline, announce)[1]:
                heapq.heappush(waiting, (-child.bound, -next(order), child))
        scorer.exhaust()
        return None
