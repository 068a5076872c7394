"""Best-first branch and bound over boxes. It dives from the box with the highest bound, and anneals in between."""

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ....model.limits import Deadline
from ...graph import START
from ...tuning import Tuning
from ..incumbent import Incumbent
from . import annealing, diving, narrowing
from .needs import build_needs
from .profiles import build_profiles
from .surrogate import build_surrogate

_STACK = 256  # boxes
_LONGEST_QUEUE = 200_000  # beyond this, a dive goes on until its stack is empty, so that memory stays bounded
_MOST_ARCS = 1 << 22  # in the tables of one bound; with a very large k there are fewer blocks
_MOVES = 50  # at one temperature
_HOT, _COLD = 0.03, 0.0005  # the first and the last temperature; a mean of N terms varies √N times less
_ANNEALING_SHARE = 0.3  # steps for each step of diving
_GROWTH = 1.5  # of each turn over the one before


class BoxSearch:
    """Work is counted in *steps* of a few nanoseconds rather than by the clock, so every run gives the same targets."""

    def __init__(self, incumbent: Incumbent, tuning: Tuning, deadline: Deadline) -> None:
        self._incumbent, self._tuning, self._deadline = incumbent, tuning, deadline
        self.nodes = 0
        graph, agents, k = incumbent.graph, incumbent.task.agents, incumbent.task.most_targets
        blocks = min(tuning.fine_blocks, max(math.isqrt(_MOST_ARCS // (k + 1)), 2))
        self._profiles = build_profiles(graph, incumbent.resources, min(tuning.blocks, blocks), blocks)
        self._surrogate = build_surrogate(incumbent, self._profiles)
        self._tables = narrowing.empty_tables(k, blocks)

        smallest_first = np.argsort(np.diff(self._profiles.first_piece)[:-1], kind="stable")
        self._needs = build_needs(incumbent, len(smallest_first))
        root = np.array([[START, *[1] * k, graph.end], [START, *[graph.end] * (k + 1)]])
        self._dive = diving.Dive(
            boxes=np.zeros((_STACK, *root.shape), np.int64),
            bounds=np.zeros(_STACK),
            order=smallest_first,
            patience=tuning.patience,
            amounts=np.zeros_like(smallest_first),
            path=root.copy(),
            credit=np.zeros(1),
        )
        self._walk = annealing.Annealer(
            current=root.copy(),
            trial=root.copy(),
            best=self._dive.path,
            order=smallest_first.copy(),
            surrogate=self._surrogate,
            amounts=self._dive.amounts,
            steps=self._tables.steps,
            longest_step=1.5 * float((agents.reach - agents.skill).mean()) if len(agents) else 1.0,
        )
        self._draw, self._arrival = np.random.default_rng(0), itertools.count()
        self._queue = [(-math.inf, next(self._arrival), root)]  # a heap, with the highest bound and the newest first
        self._slices, self._allowed = self._search(), 0.0

    def work(self, steps: float) -> bool:
        """Search on for about so many `steps`. True once no path of interest is left."""
        self._allowed += steps
        while self._steps < self._allowed:
            self._deadline.check()
            if self._needs.cutoff != float(self._incumbent.least_value):  # another search may have raised it
                self._update_needs()
            if next(self._slices, True):
                return True
        return False

    @property
    def _steps(self) -> int:
        return int(self._tables.steps[0])

    def _search(self) -> Iterator[None]:
        """Anneal and dive by turns that grow longer. It yields after each slice of work."""
        effort = float(self._tuning.first_annealing)
        while True:
            if self._incumbent.task.most_targets and self._incumbent.graph.end > 1:
                yield from self._anneal(effort)
            until = self._steps + effort / _ANNEALING_SHARE
            while self._steps < until:
                yield from self._dive_from_best()
                if not self._queue:
                    return
            effort *= _GROWTH

    def _dive_from_best(self) -> Iterator[None]:
        """Search the best box of the queue for a while, and queue what is left of it."""
        incumbent, state = self._incumbent, self._dive
        negated_bound, _, state.boxes[0] = heapq.heappop(self._queue)
        state.bounds[0], size = -negated_bound, 1
        while True:
            until = self._steps + self._tuning.dive_steps
            while 0 < size < _STACK and self._steps < until:
                size = self._continue_dive(size, until)
                yield
            if len(self._queue) < _LONGEST_QUEUE or size in (0, _STACK):
                break
        for bound, box in zip(state.bounds[:size].tolist(), state.boxes[:size].copy(), strict=True):
            heapq.heappush(self._queue, (-bound, -next(self._arrival), box))
        highest = -self._queue[0][0] * (1 + incumbent.rounding_margin) if self._queue else math.inf
        if highest < incumbent.least_value:
            self._queue.clear()
        elif highest < math.inf:
            incumbent.tighten(Fraction(highest))

    def _continue_dive(self, size: int, until: int) -> int:
        """Run the kernel on a stack of this `size` until it pauses or needs exact arithmetic. Return the new size."""
        state = self._dive
        size, visited, event = diving.dive(
            self._profiles, self._needs, self._tables, self._surrogate, state, size, until
        )
        self.nodes += visited
        if event == diving.FOUND:
            self._offer_path()
        elif event == diving.TIED and not self._incumbent.is_beaten_by(state.amounts[: self._needs.resources]):
            size -= 2
        return size

    def _anneal(self, effort: float) -> Iterator[None]:
        """Cool down once, in so many steps, from the incumbent or else from the required targets alone."""
        incumbent, walk, graph = self._incumbent, self._walk, self._incumbent.graph
        walk.current[:] = incumbent.path or graph.path(incumbent.task.required, incumbent.task.most_targets)
        start, record = self._steps, -0.5 if incumbent.value is None else float(incumbent.value)
        while (progress := (self._steps - start) / effort) < 1:
            temperature = _HOT * (_COLD / _HOT) ** progress / math.sqrt(incumbent.task.goal.worst)
            draws = self._draw.random((_MOVES, annealing.DRAWS))
            value = annealing.anneal(self._profiles, self._needs, walk, draws, temperature, record)
            if value > record and diving.is_of_interest(self._profiles, self._needs, self._tables, self._dive):
                self._offer_path()
            record = value
            yield

    def _offer_path(self) -> None:
        self._incumbent.offer(self._dive.amounts[: self._needs.resources], tuple(self._dive.path[0].tolist()))
        self._update_needs()

    def _update_needs(self) -> None:
        self._needs = build_needs(self._incumbent, len(self._dive.order))
