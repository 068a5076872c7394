"""What a formulation is given, and what it hands back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints, Mask
from ..model.task import Task
from .linear import LinearModel, level_name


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


@dataclass(frozen=True)
class BuildContext:
    """The model so far: `is_open[t]` (y) is the binary of level t."""

    task: Task
    model: LinearModel
    is_open: Ints
    cohorts: Cohorts
    may_idle: Mask  # the levels that may be open though nobody takes them
    may_rise: Mask  # the levels whose target may always move to the next level, if no agent's choice changes

    def name(self, level: int) -> str:
        return level_name(self.task.agents.grid.level(int(self.task.levels[level])))


def cohorts(task: Task) -> Cohorts:
    agents = task.agents
    first = task.levels.searchsorted(agents.skill, side="right")
    last = task.levels.searchsorted(agents.reach, side="right") - 1
    rows = np.flatnonzero(first <= last)
    keys, cohort = np.unique(np.column_stack((first, last, agents.in_class))[rows], axis=0, return_inverse=True)
    amounts = (agents.weight[rows], (agents.weight * agents.skill)[rows])
    return Cohorts(*keys.T, *(totals(cohort.ravel(), amount, len(keys)) for amount in amounts))
