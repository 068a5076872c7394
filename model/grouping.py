"""Groups as programmes report them: by several columns side by side, and with the small ones pooled."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .columns import Mask
from .errors import InputError
from .exact import Exact
from .groups import Groups, combinations, group_column
from .labels import find_label
from .membership import Membership
from .options import option

UNNAMED = ""  # the name of the only column, where groups are not taken separately
_POOLED, _NO_GROUP = "pooled", "(no group)"
_MOST_NAMED = 8  # members of a pool that a note lists


@dataclass(frozen=True)
class Pool:
    """The groups of one `column` that had fewer than `min_group_size` people. `members` are their values in it.

    Together they are the group `label`. That is None if they are still too few, and count only in the totals.
    """

    column: str
    members: tuple[str, ...]
    label: str | None
    min_group_size: int

    def __str__(self) -> str:
        names = [_label(self.column, member) for member in self.members[:_MOST_NAMED]]
        more = f" and {len(self.members) - len(names):,} more" if len(self.members) > len(names) else ""
        if len(self.members) == 1 and self.label is None:
            return f"The group {names[0]} has fewer than {self.min_group_size:,} people, and counts only in the totals."
        small = f"The groups of fewer than {self.min_group_size:,} people ({', '.join(names)}{more})"
        if self.label is None:
            return f"{small} are too few even together, and count only in the totals."
        return f"{small} are pooled into the group {self.label!r}."


class Grouping(Groups):
    """The groups of a population. Each of the `columns` gives groups of its own, of which some may be in `pools`.

    Rows that are in the same groups form a class. As a column, this holds each row's class: `codes` and `labels`
    are those of the classes. `group_labels` names the groups, and `membership` says which classes make up each.
    With one column and no pool, the classes are the groups. `grouping == label` is the mask of a group's rows.
    """

    columns: dict[str, Groups]  # as they were given, before any pooling
    pools: tuple[Pool, ...]
    group_labels: tuple[str, ...]
    membership: Membership

    def __init__(self, columns: Mapping[str, Groups], pools: Iterable[Pool] = ()) -> None:
        pool_of = {pool.column: pool for pool in pools if pool.column in columns}
        parts = [_pooled_column(name, column, pool_of.get(name)) for name, column in columns.items()]
        codes, part_of_class = combinations([part for part, _ in parts])
        labels, starts, pair_class, pair_group = list[str](), list[int](), [], []
        for (part, groups), own in zip(parts, part_of_class, strict=True):
            classes = np.argsort(own, kind="stable")[: np.count_nonzero(own < groups)]
            pair_class.append(classes)
            pair_group.append(len(labels) + own[classes])
            starts.append(len(labels))
            labels += part.labels[:groups]
        for label in (label for label, uses in Counter(labels).items() if uses > 1):
            raise InputError(f"two different groups would both be labelled {label!r}; rename a column or a value")
        names = (np.array(part.labels, object)[own] for (part, _), own in zip(parts, part_of_class, strict=True))
        super().__init__(codes, tuple(map("/".join, zip(*names, strict=True))))
        vars(self).update(
            columns=dict(columns),
            pools=tuple(pool_of.values()),
            group_labels=tuple(labels),
            membership=Membership(
                len(self.labels), len(labels), np.concatenate(pair_class), np.concatenate(pair_group), tuple(starts)
            ),
        )

    @property
    def is_separate(self) -> bool:
        """Whether the groups are labelled `column:value`."""
        return UNNAMED not in self.columns

    def pick(self, rows: Any) -> "Grouping":
        """The same groups for these `rows`, without those that are left empty. What was pooled stays so."""
        return Grouping({name: group_column(column.pick(rows)) for name, column in self.columns.items()}, self.pools)

    def pools_under(self, least: int, sizes: Mapping[str, Exact]) -> list[Pool]:
        """The pools of the groups of fewer than `least` people, given the `sizes` of the groups as they were given."""
        pools = []
        for name, column in self.columns.items():
            small = tuple(value for value in column.labels if sizes[_label(name, value)] < least)
            is_group = sum(sizes[_label(name, value)] for value in small) >= least
            names = itertools.chain([_POOLED], (f"{_POOLED} {number}" for number in itertools.count(2)))
            label = next(_label(name, value) for value in names if _label(name, value) not in sizes)
            if small:
                pools.append(Pool(name, small, label if is_group else None, least))
        return pools

    def _rows_of(self, value: object) -> Mask:
        label = find_label(value, self.group_labels)
        if label is None:
            return super()._rows_of(value)
        return self.membership.mask_of(self.group_labels.index(label))[self.codes]


def require_named(columns: Mapping[str, object]) -> None:
    """Groups that are taken separately are labelled by their columns, so those need names."""
    if not columns or UNNAMED in columns:
        raise InputError(f"{option('separately', True)} needs {option('group')}, with columns that have names")


def _label(column: str, value: str) -> str:
    return value if column == UNNAMED else f"{column}:{value}"


def _pooled_column(name: str, column: Groups, pool: Pool | None) -> tuple[Groups, int]:
    """The column with its final labels, and how many of them are groups. The pool comes last, and may be no group."""
    members = set(pool.members if pool else ())
    is_kept = np.array([value not in members for value in column.labels], bool)
    kept = tuple(_label(name, value) for value in column.labels if value not in members)
    if pool is None or is_kept.all():
        return Groups(column.codes, kept), len(kept)
    recode = np.where(is_kept, is_kept.cumsum() - 1, len(kept))
    labels = (*kept, pool.label or _label(name, _NO_GROUP))
    return Groups(recode[column.codes], labels), len(kept) + (pool.label is not None)
