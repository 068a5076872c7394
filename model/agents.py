"""A population in integers: the form that every algorithm works on."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .columns import Ints, Mask
from .exact import Exact
from .grid import Grid
from .labels import known_label
from .membership import Membership
from .moves import Source


@dataclass(frozen=True, eq=False)
class Agents:
    """Skill (p), reach (p + Δ), weight and class of each agent, in ticks of `grid`.

    `membership` says which classes make up each of the groups that have these `labels`. `class_sizes` is the weight
    of each class in the whole population, whichever agents are kept here.
    """

    skill: Ints
    reach: Ints
    weight: Ints
    in_class: Ints
    class_sizes: Ints
    labels: tuple[str, ...]
    membership: Membership
    grid: Grid
    source: Source | None = None  # the table whose rows these agents are; None if they were picked or merged

    def __len__(self) -> int:
        return len(self.skill)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "in_class" not in state:  # a pickle from before groups could overlap
            membership = Membership.one_to_one(len(state["labels"]))
            state |= {"in_class": state.pop("group"), "class_sizes": np.array(state["sizes"], np.int64)}
            state |= {"membership": membership}
        vars(self).update(state)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        """The weight of each group in the whole population."""
        return tuple(self.membership.sum_by_group(self.class_sizes).tolist())

    @property
    def size(self) -> int:
        """The weight of the whole population."""
        return int(self.class_sizes.sum())

    @property
    def group(self) -> Ints:
        """Each agent's group. Every agent must be in exactly one, as the result of `memberships` always is."""
        if not self.membership.is_one_to_one:
            raise RuntimeError("these agents are not in exactly one group each")
        return self.in_class

    @cached_property
    def memberships(self) -> "Agents":
        """A copy of each agent for each group that it is in, in the same order. Use it only for sums by group."""
        if self.membership.is_one_to_one:
            return self
        rows, group = self.membership.expand(self.in_class)
        sizes, membership = np.array(self.sizes, np.int64), Membership.one_to_one(len(self.labels))
        return replace(self.take(rows), in_class=group, class_sizes=sizes, membership=membership)

    def is_in(self, group: int | None) -> Mask:
        """Which agents are in the `group` with this index. None stands for everyone."""
        return self.membership.mask_of(group)[self.in_class]

    def by_group(self) -> Iterator["Agents"]:
        """The members of each group in turn, in their present order."""
        copies = self.memberships
        rows = np.argsort(copies.group, kind="stable")
        ends = copies.group[rows].searchsorted(np.arange(len(self.labels) + 1))
        return (copies.take(rows[start:stop]) for start, stop in itertools.pairwise(ends))

    def as_one_group(self) -> "Agents":
        """The same agents as a population of their own, which has a single group."""
        everyone = {"in_class": np.zeros_like(self.in_class), "class_sizes": self.weight.sum(keepdims=True)}
        return replace(self, **everyone, labels=("all",), membership=Membership.one_to_one(1))

    def sum_by_class(self, amounts: Ints) -> Ints:
        """Each class's total of these `amounts`, of which each agent has one."""
        return totals(self.in_class, amounts, len(self.class_sizes))

    def sum_by_group(self, amounts: Ints) -> Ints:
        """Each group's total of these `amounts`, of which each agent has one."""
        return self.membership.sum_by_group(self.sum_by_class(amounts))

    def take(self, rows: Any) -> "Agents":
        """The agents in these `rows`, a NumPy index."""
        return replace(
            self,
            skill=self.skill[rows],
            reach=self.reach[rows],
            weight=self.weight[rows],
            in_class=self.in_class[rows],
            source=None,
        )

    def row_with_most_reach(self, skill: int) -> int:
        """The row of the agent who can go furthest, among those with this `skill`."""
        return int(np.argmax(np.where(self.skill == skill, self.reach, -1)))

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
            differs |= _changes(agents.reach) | _changes(agents.in_class)
        if differs.all():
            return agents
        starts = np.flatnonzero(differs)
        return replace(agents.take(starts), weight=np.add.reduceat(agents.weight, starts))

    @property
    def span(self) -> tuple[Exact, Exact]:
        """The lowest skill and the highest reach of those who can improve, in the user's units."""
        ends = (int(self.movers.skill[0]), int(self.movers.reach.max())) if len(self.movers) else (0, 0)
        return self.grid.level(ends[0]), self.grid.level(ends[1])

    def _sorted(self) -> "Agents":
        if len(self) > 1000:
            # Sorting values is several times faster than sorting indices.
            capacity = self.reach - self.skill
            if not any(map(np.ptp, (capacity, self.in_class, self.weight))):
                skill = np.sort(self.skill)
                return replace(self, skill=skill, reach=skill + capacity[0], source=None)
            by_skill = self.take(np.argsort(self.skill))
            if _changes(by_skill.skill).all():
                return by_skill
            widths, classes = int(capacity.max()) + 1, len(self.class_sizes)
            if (int(self.skill.max()) + 1) * widths * classes < 2**63:
                return self.take(np.argsort((self.skill * widths + capacity) * classes + self.in_class))
        return self.take(np.lexsort((self.in_class, self.reach, self.skill)))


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
