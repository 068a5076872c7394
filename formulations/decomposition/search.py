"""The tree of branch and price: a coarse solve for a first incumbent, and then best bound first."""

import bisect
import contextlib
import math
from collections import Counter
from collections.abc import Callable

from ...model.errors import SolverError
from ...model.limits import CLOCK, Deadline, OutOfTime
from ...model.task import Stop
from .. import PATH
from ..refine import SolverRounds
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
    """The search. The `scorer` is given its targets and its bounds, and `counts` say how much work it took."""

    def __init__(self, scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> None:
        self._scorer, self._solver, self._settings = scorer, solver, settings
        self._on_step: Callable[[], None] | None = None
        self._propagation: Propagation | None = None
        self._deadline, self._resumed = Deadline(), CLOCK.now()  # the latter is when column generation last took over
        self.counts = Counter[str](nodes=0, columns=0, cores=0)

    def solve(self, deadline: Deadline, on_step: Callable[[], None] | None = None) -> Stop | None:
        """Search until the scorer's task is settled, or else say why not.

        `on_step` is called after each small step, and may give another search a turn on the same scorer.
        """
        self._on_step = on_step
        self._deadline = deadline if deadline.remaining > _LEAST_SECONDS else Deadline(_LEAST_SECONDS)
        try:
            nodes = self._start()
            if self.counts["cells"] <= self._settings.few_cells:
                return self._explore(nodes, nodes.root())
            root = self._coarse_solve(nodes)
            self._deadline = deadline
            return self._explore(nodes, root)
        except OutOfTime:
            return Stop.TIME_LIMIT
        except _Settled:
            return None

    def find_good_targets(self) -> None:
        """The first second of the search, without the tree. Only its targets are kept, and none of its bounds."""
        scorer, self._deadline = self._scorer, Deadline(_LEAST_SECONDS)
        before = scorer.bound, scorer.bound_from
        with contextlib.suppress(OutOfTime, _Settled):
            nodes = self._start()
            if self.counts["cells"]:
                self._coarse_solve(nodes)
        scorer.bound, scorer.bound_from = before

    def _start(self) -> NodeSolver:
        """With many groups, propagation goes first. It often ends the search before the network is needed."""
        linear_task = self._scorer.linear_task
        cells = cells_of(linear_task)
        self.counts["cells"] = len(cells.low)
        if self._settings.propagates(linear_task) and len(cells.low) and linear_task.task.most_targets:
            self._propagation = Propagation(self._scorer, cells, self._settings, self.counts, self._deadline)
            for _ in range(self._settings.head_start):
                self._propagation.step()
                self._check()
        network = PathNetwork(linear_task, cells, self._deadline)
        self._resumed = CLOCK.now()
        return NodeSolver(network, self._scorer, self.counts, self._pause)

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
            """Return the root, with the columns and multipliers that the domain's own first node ended with."""
            first, mixture = nodes.generate_columns(root._replace(domain=domain), self._deadline)
            waiting = nodes.children(first, mixture)
            for _ in range(most_nodes):
                if not waiting or scorer.is_proved:
                    break
                node = waiting.pop()
                if node.bound - nodes.threshold <= gap * abs(node.bound):
                    break
                _enqueue(waiting, nodes.children(*nodes.generate_columns(node, self._deadline)))
            return root._replace(columns=first.columns, multipliers=first.multipliers)

        if self._propagation and scorer.best:  # it has found good targets, so only the multipliers are needed
            return search_briefly(network.sampled_domain(settings.sample_cells), 0, _COARSE_GAP)
        sizes = [settings.sample_cells]
        if self.counts["cells"] > 10 * _FINER * settings.sample_cells:
            sizes.append(_FINER * settings.sample_cells)
        for size in sizes:
            root = search_briefly(network.sampled_domain(size), settings.sample_nodes, _COARSE_GAP)
        stride = self.counts["cells"] // sizes[-1]
        while stride > 0 and scorer.best and not scorer.is_proved:
            near = network.domain_around(scorer.best.targets, stride // _FINER + 1, settings.sample_cells)
            search_briefly(near, settings.sample_nodes // 4, _COARSE_GAP / 20)
            stride //= 2 * _FINER
        return root

    def _explore(self, nodes: NodeSolver, root: Node) -> Stop | None:
        scorer, waiting, stalled = self._scorer, [root], 0

        def announce(in_hand: float) -> None:
            bound = max(in_hand, waiting[-1].bound) if waiting else in_hand
            if math.isfinite(bound):
                scorer.lower_bound_to(nodes.as_value(bound))

        while waiting and waiting[-1].bound >= nodes.threshold:
            node = waiting.pop()
            announce(node.bound)
            if scorer.is_settled:
                return None
            if scorer.best and node.bound - nodes.threshold < _STALLED_GAP * abs(node.bound):
                stalled += 1
                if stalled > self._settings.stalled_nodes:
                    return Stop.PRECISION
            domain = self._propagation.narrowed(node.domain) if self._propagation else node.domain
            if domain is None:
                continue
            node, mixture = nodes.generate_columns(node._replace(domain=domain), self._deadline, announce)
            if mixture and node.may_be_core and self._is_core(node.domain):
                if self._solve_core(node.domain):
                    continue
                node = node._replace(may_be_core=False)
            _enqueue(waiting, nodes.children(node, mixture))
        scorer.exhaust()
        return None

    def _is_core(self, domain: Domain) -> bool:
        """Whether the search has gone on for long, and the domain has few enough levels to go to the solver."""
        most = self._settings.core_levels
        is_due = self.counts["nodes"] > self._settings.nodes_before_cores
        is_small = is_due and 1 < max(domain.choices(), default=0) <= most and len(domain.levels()) <= most
        return is_small and self._scorer.linear_task.can_be_left_to(self._solver)

    def _solve_core(self, domain: Domain) -> bool:
        """Give the solver the path MILP on the domain's levels. Return whether that settles the node."""
        self.counts["cores"] += 1
        core = SolverRounds(self._scorer, PATH, self._solver, self._deadline, domain.levels())
        try:
            return any(bound < self._scorer.threshold for bound in core.bounds())
        except SolverError:  # branching settles the node without it
            return False


def _enqueue(waiting: list[Node], nodes: list[Node]) -> None:
    """The list is in order of bounds, so its last node is the best. Of equal ones, the newest comes last."""
    for node in nodes:
        bisect.insort(waiting, node, key=lambda each: each.bound)
