"""The best path known, and what another must achieve to replace it."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.columns import Ints
from ...model.constraints import GroupImprovers, MinImprovers
from ...model.exact import Exact
from ...model.grid import ROOM
from ...model.task import Task
from ..bracket import Bracket
from ..graph import Graph

Path = tuple[int, ...]  # one node for each layer


class Resource(NamedTuple):
    """An amount that adds up along a path: the welfare or the head count of one group, or of everyone."""

    group: int | None  # None for everyone
    counts_heads: bool
    divisor: Exact  # the objective is the least amount / divisor; 0 if this resource is not in it
    floor: int  # the least amount of a valid path


class WantedValueReached(Exception):
    """The task's `wanted` value is found, so the search is over."""


class Incumbent(Bracket):
    """The best path so far. Another is of interest only if it reaches `thresholds` in all `resources`.

    That is, it is valid and its value is above `cutoff`: the incumbent's value, raised by the share of the optimum
    that the task's `epsilon` or `gap_limit` lets go.
    """

    def __init__(self, task: Task, graph: Graph) -> None:
        super().__init__(task)
        self._graph = graph
        self.resources = _resources(task)
        self.in_objective = np.flatnonzero([resource.divisor > 0 for resource in self.resources])
        self.divisors = np.array([float(self.resources[index].divisor) for index in self.in_objective])
        self.path: Path | None = None
        self.cutoff: Exact = -1
        self._set_thresholds([math.ceil((task.wanted or 0) * resource.divisor) for resource in self.resources])
        if self.value is not None:
            self._raise_cutoff(self.value)

    @property
    def allows_dominance(self) -> bool:
        """Whether a path may stand in for one that it matches. An excluded one may not."""
        return not self.task.excluded

    def offer(self, amounts: Ints, path: Path) -> None:
        """Take `path` as the new incumbent if `amounts`, its total of each resource, reach the thresholds."""
        if (amounts < self.thresholds).any():
            return
        targets = self._graph.targets(path)
        if targets in self.task.excluded:
            return
        value = min(Fraction(int(amounts[index]), self.resources[index].divisor) for index in self.in_objective)
        self.path = path
        self.improve(targets, value)
        self._raise_cutoff(value)
        if self.task.wanted is not None:
            raise WantedValueReached

    def lagrangian_bound(self, multipliers: list[Fraction], length: Exact) -> Exact | None:
        """The highest value of a valid path whose sum of `multipliers` × amounts is at most `length`.

        Such a path of value v has at least v × divisor of each resource, and at least its floor. The one that is
        likely to bind is used. None if no multiplier falls on the objective.
        """
        length_per_value: Exact = 0
        for multiplier, resource, threshold in zip(multipliers, self.resources, self.thresholds.tolist(), strict=True):
            if resource.divisor and (threshold > resource.floor or not resource.floor):
                length_per_value += multiplier * resource.divisor
            else:
                length -= multiplier * resource.floor
        return Fraction(length) / length_per_value if length_per_value else None

    def _raise_cutoff(self, value: Exact) -> None:
        share = Fraction(max(self.task.epsilon, self.task.gap_limit))
        cutoff = value / (1 - share) if share < 1 else self.task.value(self.task.potentials)
        # Amounts are whole, so the cutoff can be lowered to the highest value that a path could have.
        divisors = [self.resources[index].divisor for index in self.in_objective]
        self.cutoff = max(Fraction(math.floor(cutoff * divisor), divisor) for divisor in divisors)
        self._set_thresholds([math.floor(cutoff * r.divisor) + 1 if r.divisor else 0 for r in self.resources])

    def _set_thresholds(self, for_objective: list[int]) -> None:
        pairs = zip(for_objective, self.resources, strict=True)
        self.thresholds = np.array([min(max(least, resource.floor), ROOM) for least, resource in pairs], np.int64)


def _resources(task: Task) -> list[Resource]:
    """One for each term of the objective, and one for each floor."""
    agents = task.agents
    resources = []
    if task.divisors is None:
        resources.append(Resource(None, counts_heads=False, divisor=1, floor=0))
    divisors = task.divisors or [0] * len(agents.labels)
    for group, (divisor, floor) in enumerate(zip(divisors, task.group_floors, strict=True)):
        if divisor or floor:
            resources.append(Resource(group, counts_heads=False, divisor=divisor, floor=min(floor, ROOM)))

    head_counts: list[tuple[int | None, Exact]] = [(None, rule.limit) for rule in task.rules(MinImprovers)]
    head_counts += [(agents.group_index(rule.group), rule.limit) for rule in task.rules(GroupImprovers)]
    for whose, people in head_counts:
        if people:
            weight = min(math.ceil(people / agents.grid.weight_unit), ROOM)
            resources.append(Resource(whose, counts_heads=True, divisor=0, floor=weight))
    return resources
