"""The people for whom targets are placed, in the user's own units."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import limits
from .agents import Agents, totals
from .columns import Column, Decimals, column, row_index
from .containers import is_container
from .errors import InputError
from .exact import Exact, count, non_negative
from .grid import place
from .groups import Groups, group_column
from .membership import Membership
from .moves import Source
from .origin import Origin
from .scalars import is_instance

EVERYONE = "all"


class Population:
    """Agents, each with a skill (p), a capacity (Δ), a group and a weight.

    A column is a list, a NumPy or masked array, a pandas or polars series, or an Arrow array, with no missing
    value. Rows are paired by position. If pandas series differ in their index there is a warning, and those that
    hold the same labels in another order are paired by label.

    Args:
        skill: The column of current levels.
        capacity: How far each agent can improve: a column, or one number for all.
        group: The column of group labels, which become text, in sorted order. Without it there is one group, "all".
        weight: How many people each row stands for: a column, or one number for all. The default is 1.
        skipped_rows: How many rows a reader left out, so that results can report them.

    Attributes:
        origin: The file, columns and rows, if the population was read from a table. Otherwise it is None.
    """

    origin: Origin | None = None

    def __init__(
        self, skill: Any, capacity: Any, group: Any = None, weight: Any = None, *, skipped_rows: int = 0
    ) -> None:
        skill, capacity, group, weight = _aligned(skill=skill, capacity=capacity, group=group, weight=weight)
        self.skill = column(skill, "skill")
        rows = len(self.skill)
        limits.require_within(rows, limits.ROWS, "rows", "merge equal rows and give their count as a weight")
        self._capacity = _amounts(capacity, "capacity", rows)
        self._weight = _amounts(1 if weight is None else weight, "weight", rows)
        self.group = _groups(group, rows)
        self.skipped_rows = count(skipped_rows, "skipped_rows")
        self._source = Source.of(skill, rows)
        self._placed: Agents | None = None

    def __len__(self) -> int:
        return len(self.skill)

    def __repr__(self) -> str:
        capacity = "individual capacities" if self.common_capacity is None else f"capacity {self.common_capacity}"
        return f"<Population of {len(self):,} rows in {len(self.labels):,} group(s), {capacity}>"

    @property
    def capacity(self) -> Column:
        """The capacity of each row."""
        return self._for_each_row(self._capacity)

    @property
    def weight(self) -> Column:
        """The weight of each row."""
        return self._for_each_row(self._weight)

    @property
    def labels(self) -> tuple[str, ...]:
        """The label of each group, in order."""
        return self.group.labels

    @property
    def common_capacity(self) -> Exact | None:
        """The capacity that everyone has, or None if capacities differ."""
        low, high = self._capacity.ends if len(self._capacity) else (0, 0)
        return low if low == high else None

    def take(self, rows: Any) -> "Population":
        """The `rows` picked by a slice, or by any container of positions or of truth values.

        Groups left with no rows are dropped.
        """
        index = row_index(rows, len(self))
        capacity, weight = (
            amounts[0] if len(amounts) == 1 else amounts.pick(index) for amounts in (self._capacity, self._weight)
        )
        part = Population(self.skill.pick(index), capacity, self.group.pick(index), weight)
        return read_from(part, self._source.pick(index)) if self._source.library else part

    def on_grid(self, lengths: Sequence[Exact] = (), levels: Sequence[Exact] = ()) -> Agents:
        """The population in integers, on a grid that also holds `lengths` and spans `levels`."""
        if self._placed is not None and not lengths and not levels:
            return self._placed
        grid, skill, reach, weight = place(self.skill, self._capacity, self._weight, lengths, levels)
        classes, membership = self.group.codes, Membership.one_to_one(len(self.labels))
        sizes = totals(classes, weight, membership.class_count)
        agents = Agents(skill, reach, weight, classes, sizes, self.labels, membership, grid, self._source)
        if not lengths and not levels:
            self._placed = agents
        return agents

    def _for_each_row(self, amounts: Column) -> Column:
        return amounts if len(amounts) == len(self) else amounts.pick(np.zeros(len(self), int))


def read_from(population: Population, source: Source) -> Population:
    """Tell a new `population` which rows of which table it is, so that `Outcome.moves` can line up with them."""
    population._source = source
    return population


def _aligned(**columns: Any) -> list[Any]:
    """The columns, with each pandas series in the order of the first one if it has the same labels."""
    series = [name for name, values in columns.items() if is_instance(values, "pandas", "Series")]
    for name in series[1:]:
        wanted, index = columns[series[0]].index, columns[name].index
        if len(index) != len(wanted) or index.equals(wanted) or index.tolist() == wanted.tolist():
            continue
        if index.is_unique and wanted.is_unique and index.nlevels == wanted.nlevels and wanted.isin(index).all():
            columns[name] = columns[name].iloc[index.get_indexer(wanted)]
            remark = "in different orders, and were paired by their index; to pair by position, pass .to_numpy()"
        else:
            remark = "with different indexes, and were paired by position; if that is meant, pass .to_numpy()"
        warnings.warn(f"{series[0]} and {name} are series {remark}", stacklevel=3)
    return list(columns.values())


def _amounts(values: Any, name: str, rows: int) -> Column:
    """A column that cannot be negative. One number for all is kept as a column of one."""
    if not is_container(values):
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
    groups = group_column(values)
    _require_length(groups, "group", rows)
    return groups
