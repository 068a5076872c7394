"""The people for whom targets are placed, in the user's own units."""

import copy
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
from .grouping import UNNAMED, Grouping, Pool, require_named
from .groups import Groups, crossed, group_column, named_columns
from .moves import Source
from .options import option
from .origin import Origin
from .scalars import is_instance, truth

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
            A mapping or a table of several columns gives a group for each combination, labelled as "north/girl".
        weight: How many people each row stands for: a column, or one number for all. The default is 1.
        separately: Let each column of `group` give groups of its own, labelled as "sex:girl". A person is then in one
            group for each column, and counts once in the totals.
        min_group_size: Pool the groups of fewer people than this, as `pooled` does.
        skipped_rows: How many rows a reader left out, so that results can report them.

    Attributes:
        group: The column of each row's groups. `group == label` is the mask of one group's rows. Given to a new
            population, it keeps its overlaps and its pools.
        origin: The file, columns and rows, if the population was read from a table. Otherwise it is None.
    """

    origin: Origin | None = None

    def __init__(
        self,
        skill: Any,
        capacity: Any,
        group: Any = None,
        weight: Any = None,
        *,
        separately: bool = False,
        min_group_size: int | None = None,
        skipped_rows: int = 0,
    ) -> None:
        columns = _group_columns(group)
        named = {_called(name): values for name, values in columns.items()}
        skill, capacity, *labels, weight = _aligned(skill=skill, capacity=capacity, **named, weight=weight)
        self.skill = column(skill, "skill")
        rows = len(self.skill)
        limits.require_within(rows, limits.ROWS, "rows", "merge equal rows and give their count as a weight")
        self._capacity = _amounts(capacity, "capacity", rows)
        self._weight = _amounts(1 if weight is None else weight, "weight", rows)
        self.group = _grouping(dict(zip(columns, labels, strict=True)), rows, truth(separately, "separately"))
        self.skipped_rows = count(skipped_rows, "skipped_rows")
        self._source = Source.of(skill, rows)
        self._placed: Agents | None = None
        if min_group_size is not None:
            self._regroup(self.pooled(min_group_size).group)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of earlier releases hold a plain column of groups, and the oldest have no `_source`."""
        vars(self).update({"_source": Source(len(state["skill"]))} | state)
        if not isinstance(state["group"], Grouping):
            self._regroup(Grouping({UNNAMED: state["group"]}))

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
        return self.group.group_labels

    @property
    def pools(self) -> tuple[Pool, ...]:
        """The groups that were pooled, for each column that has any. As text, each is a sentence that says so."""
        return self.group.pools

    @property
    def common_capacity(self) -> Exact | None:
        """The capacity that everyone has, or None if capacities differ."""
        low, high = self._capacity.ends if len(self._capacity) else (0, 0)
        return low if low == high else None

    def take(self, rows: Any) -> "Population":
        """The `rows` picked by a slice, or by any container of positions or of truth values.

        Groups left with no rows are dropped. Every row keeps its groups, even where those become small.
        """
        index = row_index(rows, len(self))
        capacity, weight = (
            amounts[0] if len(amounts) == 1 else amounts.pick(index) for amounts in (self._capacity, self._weight)
        )
        part = Population(self.skill.pick(index), capacity, self.group.pick(index), weight)
        return read_from(part, self._source.pick(index)) if self._source.library else part

    def pooled(self, min_group_size: int) -> "Population":
        """The same people, with the groups of fewer than `min_group_size` pooled into one, column by column.

        A group's size is its total weight. A pool that is still too small is no group: its people count only in the
        totals. Any earlier pooling is undone first.
        """
        least = count(min_group_size, option("min_group_size"))
        unpooled = with_pools(self, ())
        agents = unpooled.on_grid()
        if len(self) and (everyone := agents.grid.people(agents.size)) < least:
            raise InputError(f"{option('min_group_size', least)} leaves no group: there are {everyone} people in all")
        sizes = dict(zip(agents.labels, map(agents.grid.people, agents.sizes), strict=True))
        return with_pools(self, unpooled.group.pools_under(least, sizes))

    def on_grid(self, lengths: Sequence[Exact] = (), levels: Sequence[Exact] = ()) -> Agents:
        """The population in integers, on a grid that also holds `lengths` and spans `levels`."""
        if self._placed is not None and not lengths and not levels:
            return self._placed
        grid, skill, reach, weight = place(self.skill, self._capacity, self._weight, lengths, levels)
        classes, membership = self.group.codes, self.group.membership
        sizes = totals(classes, weight, membership.class_count)
        agents = Agents(skill, reach, weight, classes, sizes, self.labels, membership, grid, self._source)
        if not lengths and not levels:
            self._placed = agents
        return agents

    def _regroup(self, group: Grouping) -> None:
        self.group, self._placed = group, None

    def _for_each_row(self, amounts: Column) -> Column:
        return amounts if len(amounts) == len(self) else amounts.pick(np.zeros(len(self), int))


def read_from(population: Population, source: Source) -> Population:
    """Tell a new `population` which rows of which table it is, so that `Outcome.moves` can line up with them."""
    population._source = source
    return population


def with_pools(population: Population, pools: Sequence[Pool]) -> Population:
    """The `population` with these `pools` in place of its own, whatever the sizes of its groups."""
    if tuple(pools) == population.pools:
        return population
    changed = copy.copy(population)
    changed._regroup(Grouping(population.group.columns, pools))
    return changed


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


def _group_columns(group: Any) -> dict[str, Any]:
    columns = named_columns(group)
    if columns is None:
        return {} if group is None else {UNNAMED: group}
    return columns


def _called(column: str) -> str:
    """What a message calls a column of groups."""
    return "group" if column == UNNAMED else f"group[{column!r}]"


def _grouping(given: dict[str, Any], rows: int, separately: bool) -> Grouping:
    if isinstance(ready := given.get(UNNAMED), Grouping) and len(given) == 1:
        _require_length(ready, "group", rows)
        if separately:
            require_named(ready.columns)
        return ready
    columns = {name: group_column(values, _called(name)) for name, values in given.items()}
    for name, labels in columns.items():
        _require_length(labels, _called(name), rows)
    if separately:
        require_named(columns)
        return Grouping(columns)
    everyone = Groups(np.zeros(rows, np.int64), (EVERYONE,) if rows else ())
    return Grouping({UNNAMED: crossed(list(columns.values())) if columns else everyone})
