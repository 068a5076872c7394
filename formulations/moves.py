"""What the whole formulations have in common: the binaries and cohorts that each is given, and what it hands back."""

from typing import NamedTuple

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints
from ..model.constraints import Budget, MaxDisparity, MinGap
from ..model.task import Task
from .linear import Kind, LinearModel, require_room

TERMS_PER_LEVEL = 4  # in any formulation, at the least


class Cohorts(NamedTuple):
    """Agents of one class who reach the same levels, `first` to `last`. They are sorted by those two."""

    first: Ints
    last: Ints
    in_class: Ints
    weight: Ints
    weighted_skill: Ints


class MoveTerms(NamedTuple):
    """If `variable` is 1, this `weight` of the class `in_class` moves to `level` and gains `gain`."""

    variable: Ints
    level: Ints
    in_class: Ints
    weight: Ints
    gain: Ints


class BuildContext:
    """The start of every formulation: the binary `is_open[t]` (y) of each level t, of which at most k are 1.

    A formulation may leave out the target sets in which nobody takes some target, unless that one `may_idle`. It may
    also leave out those in which a target that `may_rise` could move to the next level with every choice unchanged.
    """

    def __init__(self, task: Task, model: LinearModel) -> None:
        require_room(TERMS_PER_LEVEL * len(task.candidates))
        self.task, self.model, self.cohorts, levels = task, model, cohorts(task), range(len(task.levels))
        self.is_open = model.variables(len(levels), lambda: (f"open_{self.name(t)}" for t in levels), Kind.INTEGER)
        model.rows("at_most_k", 1, [(0, self.is_open, 1)], upper=min(task.k, len(levels)))

        self.may_idle = np.isin(task.levels, task.required) | (task.own is not None)
        self.may_rise = np.zeros(len(levels), bool)
        may_favour_lower = any(isinstance(rule, MinGap | Budget | MaxDisparity) for rule in task.constraints)
        if not (may_favour_lower or task.excluded):
            draws_someone_new = np.bincount(self.cohorts.first, minlength=len(levels)) > 0
            self.may_rise[:-1] = ~self.may_idle[:-1] & task.permitted[1:] & ~draws_someone_new[1:]

    def name(self, level: int) -> str:
        """The level with this index, as part of a name: -2.5 becomes m2p5."""
        return str(self.task.agents.grid.level(int(self.task.levels[level]))).replace("-", "m").replace(".", "p")

    def moves(self, variable: Ints, cohort: Ints, level: Ints) -> MoveTerms:
        """The moves of an assignment model, in which `variable[i]` sends `cohort[i]` to `level[i]`."""
        weight = self.cohorts.weight[cohort]
        gain = weight * self.task.levels[level] - self.cohorts.weighted_skill[cohort]
        return MoveTerms(variable, level, self.cohorts.in_class[cohort], weight, gain)


def cohorts(task: Task) -> Cohorts:
    agents = task.agents
    first = task.levels.searchsorted(agents.skill, side="right")
    last = task.levels.searchsorted(agents.reach, side="right") - 1
    rows = np.flatnonzero(first <= last)
    keys, cohort = np.unique(np.column_stack((first, last, agents.in_class))[rows], axis=0, return_inverse=True)
    amounts = (agents.weight[rows], (agents.weight * agents.skill)[rows])
    return Cohorts(*keys.T, *(totals(cohort.ravel(), amount, len(keys)) for amount in amounts))
