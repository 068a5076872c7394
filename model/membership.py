"""Which classes make up each group.

Every agent is in exactly one *class*, and a group is a set of classes. So groups may overlap, while any sum over
agents can still be taken once for each class.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .columns import Ints, Mask


@dataclass(frozen=True, eq=False)
class Membership:
    """The class `pair_class[i]` is part of the group `pair_group[i]`. The pairs are sorted by group, then by class.

    A class may be in any number of groups, or in none. Where the groups come from several columns of a table,
    `column_starts` has the first group of each.
    """

    class_count: int
    group_count: int
    pair_class: Ints
    pair_group: Ints
    column_starts: tuple[int, ...] = (0,)

    @classmethod
    def one_to_one(cls, count: int) -> "Membership":
        """Disjoint groups, each of which is the class of the same number."""
        return cls(count, count, np.arange(count), np.arange(count))

    @classmethod
    def of(cls, class_count: int, groups: Sequence[Iterable[int]]) -> "Membership":
        """From the classes of each of the `groups`."""
        pairs = [(member, group) for group, classes in enumerate(groups) for member in sorted(classes)]
        pair_class, pair_group = np.array(pairs, np.int64).reshape(-1, 2).T
        return cls(class_count, len(groups), pair_class.copy(), pair_group.copy())

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether each group is the class of the same number."""
        each = np.arange(self.class_count)
        is_square = self.class_count == self.group_count
        return is_square and np.array_equal(self.pair_class, each) and np.array_equal(self.pair_group, each)

    @property
    def columns(self) -> list[range]:
        """The groups of each column of the table. Those of one column do not overlap."""
        return list(itertools.starmap(range, itertools.pairwise((*self.column_starts, self.group_count))))

    def classes_of(self, group: int) -> Ints:
        """The classes that make up this `group`."""
        return self.pair_class[slice(*self.pair_group.searchsorted((group, group + 1)))]

    def mask_of(self, group: int | None) -> Mask:
        """For each class, whether it is part of this `group`. None stands for everyone."""
        mask = np.full(self.class_count, group is None)
        if group is not None:
            mask[self.classes_of(group)] = True
        return mask

    def sum_by_group(self, by_class: NDArray[Any]) -> NDArray[Any]:
        """Each group's total of these amounts, whose first axis is the class."""
        if self.is_one_to_one:
            return by_class
        sums = np.zeros((self.group_count, *by_class.shape[1:]), by_class.dtype)
        np.add.at(sums, self.pair_group, by_class[self.pair_class])
        return sums

    def sum_by_class(self, by_group: NDArray[Any]) -> NDArray[Any]:
        """For each class, the total of these amounts, such as prices, over the groups that it is part of."""
        if self.is_one_to_one:
            return by_group
        sums = np.zeros((self.class_count, *by_group.shape[1:]), by_group.dtype)
        np.add.at(sums, self.pair_class, by_group[self.pair_group])
        return sums

    def expand(self, classes: Ints) -> tuple[Ints, Ints]:
        """One entry for each of these `classes` and each group that it is in: its place in `classes`, and the group."""
        if self.is_one_to_one:
            return np.arange(len(classes)), classes
        by_class = np.argsort(self.pair_class, kind="stable")
        starts = self.pair_class[by_class].searchsorted(np.arange(self.class_count + 1))
        counts = np.diff(starts)[classes]
        place = np.repeat(np.arange(len(classes)), counts)
        within_class = np.arange(len(place)) - (counts.cumsum() - counts)[place]
        return place, self.pair_group[by_class[starts[classes[place]] + within_class]]
