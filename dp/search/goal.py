"""What a path must achieve to be the new best."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairtargets.dp.graph import Graph
from fairtargets.model.columns import Ints
from fairtargets.model.constraints import GroupImprovers, MinImprovers
from fairtargets.model.exact import Exact
from fairtargets.model.grid import ROOM
from fairtargets.model.task import Targets, Task

Path = tuple[int, ...]  # one node for each layer


class Measure(NamedTuple):
    """The welfare or the head count of one group, or of everyone. It is in the objective if it has a divisor."""

    group: int | None
    counts_heads: bool
    divisor: int
    floor: int


class Reached(Exception):
    """The task's `wanted` value is found, so the search is over."""


class Goal:
    """The best path so far, and the `need` of each measure that a better one must meet."""

    def __init__(self, task: Task, graph: Graph) -> None:
        self._task, self._graph = task, graph
        self.measures = _measures(task)
        self.value: Exact | None = None
        self.targets: Targets | None = None
        self.bar = Fraction(-1)  # only a value above this is of interest
        self.path: Path | None = None
        self._raise_need([math.ceil((task.wanted or 0) * measure.divisor) for measure in self.measures])
        self.scored = np.flatnonzero([measure.divisor for measure in self.measures])
        self.divisors = np.array([float(self.measures[index].divisor) for index in self.scored])
        if task.start is not None:
            self._accept(task.value(task.outcome(task.start).gains), task.start)

    @property
    def allows_dominance(self) -> bool:
        """Whether a path may stand in for one that it matches. An excluded one may not."""
        return not self._task.excluded

    def offer(self, amounts: Ints, path: Path) -> None:
        """Take the path as the new best, if its measures meet the need."""
        if (amounts >= self.need).all() and (targets := self._graph.targets(path)) not in self._task.excluded:
            self.path = path
            self._accept(min(Fraction(int(amounts[i]), self.measures[i].divisor) for i in self.scored), targets)
            if self._task.wanted is not None:
                raise Reached

    def _accept(self, value: Exact, targets: Targets) -> None:
        self.value, self.targets = value, targets
        # An approximation scheme cares only for paths that are better by more than it may lose.
        self.bar = Fraction(value) / (1 - self._task.epsilon)
        self._raise_need([math.floor(self.bar * m.divisor) + bool(m.divisor) for m in self.measures])

    def _raise_need(self, for_objective: list[int]) -> None:
        pairs = zip(for_objective, self.measures, strict=True)
        self.need = np.array([min(max(need, measure.floor), ROOM) for need, measure in pairs], np.int64)

    def bound(self, prices: list[Fraction], worth: Exact) -> Exact | None:
        """The highest value of a path that is worth at most `worth` at these prices, if they limit it."""
        rate: Exact = 0
        for price, measure, need in zip(prices, self.measures, self.need.tolist(), strict=True):
            if measure.divisor and (need > measure.floor or not measure.floor):
                rate += price * measure.divisor
            else:
                worth -= price * measure.floor
        return Fraction(worth) / rate if rate else None


def _measures(task: Task) -> list[Measure]:
    agents, unit = task.agents, task.agents.grid.weight_unit
    measures = [Measure(None, False, 1, 0)] if task.divisors is None else []
    divisors = task.divisors or [0] * len(agents.labels)
    for group, (divisor, floor) in enumerate(zip(divisors, task.group_floors, strict=True)):
        if divisor or floor:
            measures.append(Measure(group, False, divisor, min(floor, ROOM)))
    heads = [(None, rule.limit) for rule in task.rules(MinImprovers)]
    heads_by_group = [(agents.group_index(rule.group), rule.limit) for rule in task.rules(GroupImprovers)]
    return measures + [
        Measure(group, True, 0, min(math.ceil(limit / unit), ROOM))
        for group, limit in [*heads, *heads_by_group]
        if limit
    ]
