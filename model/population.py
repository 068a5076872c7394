"""The people for whom targets are placed, in the user's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairtargets.model import limits
from fairtargets.model.agents import Agents, totals
from fairtargets.model.columns import Column, Decimals, Ints, column
from fairtargets.model.errors import InputError
from fairtargets.model.exact import Exact, non_negative
from fairtargets.model.grid import place

EVERYONE = "all"


@dataclass(frozen=True, eq=False)
class Groups:
    """Row `i` belongs to the group `labels[codes[i]]`."""

    codes: Ints
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.codes)

    def tolist(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]


class Population:
    """Agents, each with a skill (p), a capacity (Δ), a group and a weight.

    Columns are lists, NumPy arrays or pandas series. `capacity` and `weight` may be one number for all.
    Group labels become text, in sorted order; without `group` there is one group, "all".
    `skipped_rows` counts the rows that a reader left out, so that results can report them.
    """

    def __init__(
        self, skill: Any, capacity: Any, group: Any = None, weight: Any = None, *, skipped_rows: int = 0
    ) -> None:
        self.skill = column(skill, "skill")
        rows = len(self.skill)
        limits.require_within(rows, limits.ROWS, "rows", "merge equal rows and give their count as a weight")
        self._capacity = _amounts(capacity, "capacity", rows)
        self._weight = _amounts(1 if weight is None else weight, "weight", rows)
        self.group = _groups(group, rows)
        self.skipped_rows = skipped_rows
        self._placed: Agents | None = None

    def __len__(self) -> int:
        return len(self.skill)

    def __repr__(self) -> str:
        capacity = "individual capacities" if self.common_capacity is None else f"capacity {self.common_capacity}"
        return f"<Population of {len(self):,} rows in {len(self.labels):,} group(s), {capacity}>"

    @property
    def capacity(self) -> Column:
        return self._for_each_row(self._capacity)

    @property
    def weight(self) -> Column:
        return self._for_each_row(self._weight)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.group.labels

    @property
    def common_capacity(self) -> Exact | None:
        """The capacity that everyone has, or None if capacities differ."""
        low, high = self._capacity.ends if len(self._capacity) else (0, 0)
        return low if low == high else None

    def take(self, rows: Any) -> "Population":
        """The rows picked by an index array or a mask. Groups left with no rows are dropped."""
        capacity, weight = (
            amounts[0] if len(amounts) == 1 else amounts.take(rows) for amounts in (self._capacity, self._weight)
        )
        return Population(self.skill.take(rows), capacity, Groups(self.group.codes[rows], self.labels), weight)

    def on_grid(self, lengths: Sequence[Exact] = (), levels: Sequence[Exact] = ()) -> Agents:
        """The population in integers, on a grid that also holds `lengths` and spans `levels`."""
        if self._placed is not None and not lengths and not levels:
            return self._placed
        grid, skill, reach, weight = place(self.skill, self._capacity, self._weight, lengths, levels)
        sizes = tuple(totals(self.group.codes, weight, len(self.labels)).tolist())
        agents = Agents(skill, reach, weight, self.group.codes, self.labels, sizes, grid)
        if not lengths and not levels:
            self._placed = agents
        return agents

    def _for_each_row(self, amounts: Column) -> Column:
        return amounts if len(amounts) == len(self) else amounts.take(np.zeros(len(self), int))


def _amounts(values: Any, name: str, rows: int) -> Column:
    """A column that cannot be negative. One number for all is kept as a column of one."""
    if isinstance(values, np.ndarray) and values.ndim == 0:
        values = values[()]
    if isinstance(values, str) or not hasattr(values, "__len__"):
        number = non_negative(values, name)
        small = isinstance(number, int) and number < 2**63
        return Decimals(np.array([number], np.int64)) if small else column([number], name)
    amounts = column(values, name)
    _require_length(amounts, name, rows)
    if rows and amounts.ends[0] < 0:
        row = next(row for row in range(rows) if amounts[row] < 0)
        raise InputError(f"{name}[{row}] must be 0 or more, not {amounts[row]}")
    return amounts


def _require_length(values: Any, name: str, rows: int) -> None:
    if len(values) != rows:
        raise InputError(f"columns must be of equal length: skill has {rows} rows and {name} has {len(values)}")


def _groups(values: Any, rows: int) -> Groups:
    if values is None:
        return Groups(np.zeros(rows, np.int64), (EVERYONE,) if rows else ())
    if isinstance(values, str) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        raise InputError("group must be one column of labels: a list, an array or a series")
    _require_length(values, "group", rows)
    codes, names = (values.codes, values.labels) if isinstance(values, Groups) else _factorize(values)
    used = np.flatnonzero(np.bincount(codes, minlength=len(names))).tolist()
    limits.require_within(len(used), limits.GROUPS, "groups", "group by a column with fewer values")
    for code in used:
        if _is_missing(names[code]):
            raise InputError(f"group[{(codes == code).argmax()}] is missing; label the row or leave it out")
    used.sort(key=lambda code: _natural_order(_label(names[code])))
    labels = tuple(_label(names[code]) for code in used)
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"two different groups are both written {twice!r}; give all labels one type")
    recode = np.zeros(len(names), np.int64)
    recode[used] = np.arange(len(used))
    return Groups(recode[codes], labels)


def _factorize(values: Any) -> tuple[Ints, Sequence[Any]]:
    if hasattr(values, "factorize"):
        codes, names = values.factorize(use_na_sentinel=False)
        return codes, list(names)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iubf" and not np.ma.is_masked(values):
        names = np.unique(values)
        return np.searchsorted(names, values), names.tolist()
    seen: dict[Any, int] = {}
    items = values.tolist() if isinstance(values, np.ndarray) else values
    try:
        return np.array([seen.setdefault(item, len(seen)) for item in items], np.int64), list(seen)
    except TypeError as error:
        raise InputError(f"group must be one column of labels ({error})") from None


def _is_missing(name: Any) -> bool:
    return name is None or (not isinstance(name, str) and str(name) in ("nan", "<NA>", "NaT"))


def _label(name: Any) -> str:
    return "/".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _natural_order(label: str) -> tuple[int, int, str]:
    """Whole numbers by size, then other labels by their text."""
    return (0, len(label), label) if label.isdecimal() else (1, 0, label)
