"""A population in integers: the form that every algorithm works on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .columns import Ints, Mask
from .grid import Grid
from .labels import known_label
from .moves import Source


@dataclass(frozen=True, eq=False)
class Agents:
    """Skill (p), reach (p + Δ), weight and group of each agent, in ticks of `grid`.

    `sizes` is the weight of each group in the whole population, whichever agents are kept here.
    """

    skill: Ints
    reach: Ints
    weight: Ints
    group: Ints
    labels: tuple[str, ...]
    sizes: tuple[int, ...]
    grid: Grid
    source: Source | None = None  # the table that they are the rows of, unless they were picked or merged

    def __len__(self) -> int:
        return len(self.skill)

    def take(self, rows: Any) -> "Agents":
        """The agents in these `rows`, a NumPy index."""
        return replace(
            self,
            skill=self.skill[rows],
            reach=self.reach[rows],
            weight=self.weight[rows],
            group=self.group[rows],
            source=None,
        )

    def group_index(self, label: object) -> int:
        """The position in `labels` of the group that `label` means: text, a number of any type, or a tuple."""
        if isinstance(label, str) and label in self.labels:
            return self.labels.index(label)
        return self.labels.index(known_label(label, self.labels))

    @cached_property
    def movers(self) -> "Agents":
        """The agents who can improve, sorted by skill and then reach, with equal ones merged."""
        able = (self.reach > self.skill) & (self.weight > 0)
        agents = (self if able.all() else self.take(able))._sorted()
        differs = _changes(agents.skill)
        if not differs.all():
            differs |= _changes(agents.reach) | _changes(agents.group)
        if differs.all():
            return agents
        starts = np.flatnonzero(differs)
        return replace(agents.take(starts), weight=np.add.reduceat(agents.weight, starts))

    def _sorted(self) -> "Agents":
        if len(self) > 1000:
            # Sorting values is several times faster than sorting indices.
            capacity = self.reach - self.skill
            if not any(map(np.ptp, (capacity, self.group, self.weight))):
                skill = np.sort(self.skill)
                return replace(self, skill=skill, reach=skill + capacity[0], source=None)
            by_skill = self.take(np.argsort(self.skill))
            if _changes(by_skill.skill).all():
                return by_skill
            widths, groups = int(capacity.max()) + 1, len(self.labels)
            if (int(self.skill.max()) + 1) * widths * groups < 2**63:
                return self.take(np.argsort((self.skill * widths + capacity) * groups + self.group))
        return self.take(np.lexsort((self.group, self.reach, self.skill)))


def _changes(values: Ints) -> Mask:
    """True where a value differs from the one before it."""
    changes = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return changes


def distinct(values: Ints) -> Ints:
    """The distinct values in order. It is faster than `np.unique`, which hashes."""
    ordered = np.sort(values)
    return ordered[_changes(ordered)]


def totals(index: Ints, values: Ints, size: int) -> Ints:
    """The sum of the values at each index, in integers: `np.bincount` would round them to floats."""
    if size == 1:
        return values.sum(keepdims=True)
    sums = np.zeros(size, np.int64)
    np.add.at(sums, index, np.ascontiguousarray(values))
    return sums
