"""Choose between the Lagrangian search and the search over boxes, or let them take turns with one incumbent."""

import contextlib
import math
from typing import TYPE_CHECKING

from ...model.limits import Deadline, OutOfTime
from ...model.task import Answer, Task
from ..graph import Graph
from ..tuning import USUAL, Tuning
from .incumbent import Incumbent, SearchOver
from .tree import LagrangianSearch

if TYPE_CHECKING:
    from .boxes.search import BoxSearch


def solve(task: Task, deadline: Deadline, tuning: Tuning = USUAL) -> Answer:
    """The optimum of `task`, or the best targets and a bound at its `epsilon`, its gap limit or the `deadline`."""
    graph = Graph(task)
    if len(task.required) > task.most_targets or not graph.has_path:
        return Answer(None, proved=True)
    incumbent = Incumbent(task, graph)
    searches = _Searches(incumbent, tuning, deadline)
    try:
        if not incumbent.has_wanted_value:
            searches.run()
    except OutOfTime:
        return incumbent.answer(**searches.stats)
    if incumbent.targets is None or incumbent.has_wanted_value:
        return Answer(incumbent.targets, proved=True, stats=searches.stats)
    incumbent.tighten(incumbent.cutoff)
    if task.epsilon:  # an approximation scheme claims no proof
        return Answer(incumbent.targets, proved=False, bound=incumbent.bound, stats=searches.stats)
    return incumbent.answer(**searches.stats)


class _Searches:
    """The Lagrangian search suits a few groups, and the boxes suit many. In between, either may be far quicker.

    The boxes need compiled code. Where the Lagrangian search needs none, it has a head start, and often ends in that.
    """

    def __init__(self, incumbent: Incumbent, tuning: Tuning, deadline: Deadline) -> None:
        self._incumbent, self._tuning, self._deadline = incumbent, tuning, deadline
        self._groups = sum(group is not None for group in incumbent.resources.groups)
        self._head_start = tuning.head_start if len(incumbent.graph) <= tuning.dense_nodes else 0
        self._lagrangian = LagrangianSearch(incumbent, tuning, self._checkpoint)
        self._boxes: BoxSearch | None = None

    @property
    def stats(self) -> dict[str, int]:
        """`branches` is the released name of the count that every method reports as `nodes`."""
        nodes = self._lagrangian.nodes + (self._boxes.nodes if self._boxes else 0)
        return {"nodes": nodes, "branches": nodes}

    def run(self) -> None:
        """Search until no path of interest is left, or the wanted value is found."""
        self._incumbent.tighten(self._incumbent.task.ceiling)
        with contextlib.suppress(SearchOver):
            if self._groups < self._tuning.many_groups or len(self._incumbent.graph.skill) <= self._tuning.small_agents:
                self._lagrangian.run()
            else:
                self._search_boxes(math.inf)

    def _checkpoint(self) -> None:
        """The Lagrangian search calls this between its passes. The more groups, the longer is the boxes' turn."""
        self._deadline.check()
        self._head_start -= 1
        if self._head_start < 0 and self._groups > self._tuning.few_groups:
            self._search_boxes(self._tuning.turn_steps * self._groups**2)

    def _search_boxes(self, steps: float) -> None:
        if self._boxes is None:
            from .boxes.search import BoxSearch

            self._boxes = BoxSearch(self._incumbent, self._tuning, self._deadline)
        if self._boxes.work(steps):
            raise SearchOver
