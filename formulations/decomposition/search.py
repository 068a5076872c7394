"""The tree of branch and price: a coarse solve for a first incumbent, and then best bound first."""

import contextlib
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable

from ...model.limits import CLOCK, Deadline, OutOfTime
from ...model.task import Stop
from ..scoring import ExactScorer
from ..solvers import Solver
from .cells import Domain, cells_of
from .network import PathNetwork
from .nodes import Node, NodeSolver
from .propagation.search import Propagation
from .settings import SearchSettings

_STALLED_GAP = 1e-7  # the master LP cannot see finer differences
_COARSE_GAP = 0.005  # no smaller than what sampling loses
_FINER = 25  # times as many cells in a second sample, where the whole has far more still
_LEAST_SECONDS = 1  # for the coarse solve, so that even a very short time limit gives good targets


class _Settled(Exception):
    """Unwinds the tree once the scorer has its proof, or a bound within the task's gap."""


class BranchAndPrice:
    """It offers the targets that it finds to `scorer`, and tells it of each bound. `counts` are of its work."""

    def __init__(self, scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._settings = scorer, solver, settings
        self._on_step: Callable[[], None] | None = None
        self._propagation: Propagation | None = None
        self._deadline, self._resumed = Deadline(), CLOCK.now()  # the latter is when column generation last took over
        self.counts = Counter[str](nodes=0, columns=0, cores=0)

    def solve(self, deadline: Deadline, on_step: Callable[[], None] | None = None) -> Stop | None:
        """Search until the scorer has its proof, or else say why not.

        `on_step` is called after each small step, and may give another search a turn on the same scorer.
        """
        self._on_step = on_step
        self._deadline = deadline if deadline.remaining > _LEAST_SECONDS else Deadline(_LEAST_SECONDS)
        try:
            self._start_propagation()
            nodes = self._node_solver()
            if self.counts["cells"] <= self._settings.few_cells:
                return self._explore(nodes, nodes.root())
            root = self._coarse_solve(nodes)
            self._deadline = deadline
            return self._explore(nodes, root)
        except OutOfTime:
            return Stop.TIME_LIMIT
        except _Settled:
            return None if self._scorer.is_proved else Stop.GAP

    def find_good_targets(self) -> None:
        """The first second of the search, without the tree."""
        self._deadline = Deadline(_LEAST_SECONDS)
        with contextlib.suppress(OutOfTime, _Settled):
            self._start_propagation()
            nodes = self._node_solver()
            if self.counts["cells"]:
                self._coarse_solve(nodes)

    def _start_propagation(self) -> None:
        """With many groups, propagation goes first. It often ends the search before any LP is needed."""
        linear_task = self._scorer.linear_task
        if not self._settings.propagates(linear_task):
            return
        cells = cells_of(linear_task)
        self.counts["cells"] = len(cells.low)
        if len(cells.low) and linear_task.task.most_targets:
            self._propagation = Propagation(self._scorer, cells, self._settings, self.counts, self._deadline)
            for _ in range(self._settings.head_start):
                self._propagation.step()
                self._check()

    def _node_solver(self) -> NodeSolver:
        network = PathNetwork(self._scorer.linear_task, self._deadline)
        self.counts["cells"], self._resumed = len(network.cells.low), CLOCK.now()
        return NodeSolver(network, self._scorer, self._solver, self._settings, self.counts, self._pause)

    def _pause(self) -> None:
        """Between two columns, propagation has a turn in proportion to the time that the last one took."""
        turn = Deadline(self._settings.propagation_time * (CLOCK.now() - self._resumed))
        while True:
            if self._propagation:
                self._propagation.step()
            self._check()
            if not self._propagation or turn.passed:
                break
        self._resumed = CLOCK.now()

    def _check(self) -> None:
        if not self._scorer.is_settled:
            self._deadline.check()
            if self._on_step:
                self._on_step()
        if self._scorer.is_settled:
            raise _Settled

    def _coarse_solve(self, nodes: NodeSolver) -> Node:
        """Search samples of the cells, and then ever finer around the best targets.

        Return the root, with the columns and multipliers of the largest sample.
        """
        network, settings, scorer, root = nodes.network, self._settings, self._scorer, nodes.root()

        def search_briefly(domain: Domain, most_nodes: int, gap: float) -> Node:
            first, waiting = nodes.process(root._replace(domain=domain), self._deadline)
            for _ in range(most_nodes):
                waiting.sort(key=lambda node: node.bound)
                if (
                    not waiting
                    or scorer.is_proved
                    or waiting[-1].bound - nodes.threshold <= gap * abs(waiting[-1].bound)
                ):
                    break
                waiting += nodes.process(waiting.pop(), self._deadline)[1]
            return first

        if self._propagation and scorer.best:  # it has found good targets, so only the multipliers are needed
            sample = search_briefly(network.sampled_domain(settings.sample_cells), 0, _COARSE_GAP)
            return root._replace(columns=sample.columns, multipliers=sample.multipliers)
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

    def _explore(self, nodes: NodeSolver, root: Node) -> Stop | None:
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
            domain = self._propagation.narrowed(node.domain) if self._propagation else node.domain
            if domain is None:
                continue
            for child in nodes.process(node._replace(domain=domain), self._deadline, announce)[1]:
                heapq.heappush(waiting, (-child.bound, -next(order), child))
        scorer.exhaust()
        return None
