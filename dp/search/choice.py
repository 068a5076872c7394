"""Choose between the Lagrangian search and the search over boxes, or let them take turns with one incumbent."""

import contextlib
import math
from typing import TYPE_CHECKING

from ...model.limits import Deadline, OutOfTime
from ...model.task import Answer, Task
from ..graph import Graph
from ..tuning import Tuning
from .incumbent import Incumbent, WantedValueReached
from .tree import LagrangianSearch

if TYPE_CHECKING:
    from .boxes import BoxSearch


def solve(task: Task, deadline: Deadline, tuning: Tuning) -> Answer:
    """The optimum of `task`, or the best targets and a bound at its `epsilon`, its gap limit or the `deadline`."""
    graph = Graph(task)
    if len(task.required) > task.most_targets or not graph.required_form_a_path:
        return Answer(None, proved=True)
    incumbent = Incumbent(task, graph)
    if task.wanted is not None and incumbent.value is not None and incumbent.value >= task.wanted:
        return Answer(incumbent.targets, proved=True)
    searches = _Searches(graph, incumbent, tuning, deadline)
    try:
        searches.run()
    except OutOfTime:
        return incumbent.answer(**searches.stats)
    except WantedValueReached:
        return Answer(incumbent.targets, proved=True, stats=searches.stats)
    if incumbent.targets is None:
        return Answer(None, proved=True, stats=searches.stats)
    incumbent.tighten(incumbent.cutoff)
    if task.epsilon:  # an approximation scheme claims no proof
        return Answer(incumbent.targets, proved=False, bound=incumbent.bound, stats=searches.stats)
    return incumbent.answer(**searches.stats)


class _BoxesExhausted(Exception):
    """The search over boxes has finished during its turn."""


class _Searches:
    """The Lagrangian search suits a few groups, and the boxes suit many. In between, either may be far quicker.

    The boxes need compiled code. Where the Lagrangian search needs none, it has a head start, and often ends in that.
    """

    def __init__(self, graph: Graph, incumbent: Incumbent, tuning: Tuning, deadline: Deadline) -> None:
        self._graph, self._incumbent, self._tuning, self._deadline = graph, incumbent, tuning, deadline
        self._groups = sum(resource.group is not None for resource in incumbent.resources)
        self._uses_lagrangian = self._groups < tuning.many_groups or len(graph.skill) <= tuning.small_agents
        self._head_start = tuning.head_start if len(graph) <= tuning.dense_nodes else 0
        self._lagrangian = LagrangianSearch(graph, incumbent, tuning, self._checkpoint)
        self._boxes: BoxSearch | None = None

    @property
    def stats(self) -> dict[str, int]:
        """`branches` is the released name of the count that every method reports as `nodes`."""
        nodes = self._lagrangian.nodes + (self._boxes.nodes if self._boxes else 0)
        return {"nodes": nodes, "branches": nodes}

    def run(self) -> None:
        """Search until no path is left above the incumbent's cutoff."""
        self._incumbent.tighten(self._incumbent.task.ceiling)
        with contextlib.suppress(_BoxesExhausted):
            if self._uses_lagrangian:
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
            from .boxes import BoxSearch

            self._boxes = BoxSearch(self._graph, self._incumbent, self._tuning, self._deadline)
        if self._boxes.work(steps):
            raise _BoxesExhausted
