"""The population in some columns of a table."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...model.columns import Ints
from ...model.containers import listed
from ...model.errors import InputError
from ...model.exact import Exact, Real
from ...model.moves import Source
from ...model.options import option
from ...model.origin import Origin
from ...model.population import Population, read_from
from ...model.scalars import truth
from .arrays import as_text, pick
from .named_columns import NamedColumns
from .numerals import find_missing, is_number, is_score
from .rows import Conditions, RowList
from .selection import Selection


@dataclass(frozen=True, eq=False)
class Loaded:
    """A population and where it came from: agent `i` is row `rows[i]` of `table`."""

    population: Population
    rows: Ints
    table: "Table"
    warnings: list[str]


class Table(NamedColumns):
    """A table as it was read, with `columns` by name and their `cells`. `population` gives the agents in it."""

    def population(
        self,
        skill: str,
        *,
        capacity: Real | None = None,
        capacity_column: str | None = None,
        group: str | Iterable[str] | None = (),
        separately: bool = False,
        min_group_size: int | None = None,
        weight: str | None = None,
        strict: bool = False,
        keep_summary_rows: bool = False,
        skip_rows: RowList | None = None,
        where: Conditions | None = None,
    ) -> Loaded:
        """The agents in these columns, with the rows that they stand in and the warnings. Other columns do not matter.

        The parameters are those of `fairtargets.read`. `skill`, `capacity_column`, `group` and `weight` name the
        columns, and `capacity` is one number for all. `separately` and `min_group_size` say how groups are formed.
        `where`, `skip_rows`, `keep_summary_rows` and `strict` say which rows are agents.
        """
        strict, keep_summary_rows = truth(strict, "strict"), truth(keep_summary_rows, "keep_summary_rows")
        if (capacity is None) == (capacity_column is None):
            raise InputError(f"give either {option('capacity')}, one number for all, or {option('capacity_column')}")
        table = self._with_column(skill)
        given = {"skill": str(skill), "capacity": capacity_column, "weight": weight}
        numbers = {what: table.index(name) for what, name in given.items() if name is not None}
        groups = list(dict.fromkeys(map(table.index, [] if group is None else listed(group, "group"))))
        rows = Selection(table, [*numbers.values()], groups, strict, keep_summary_rows, skip_rows, where)
        values = {what: rows.numbers(index, what) for what, index in numbers.items()}
        population = Population(
            values["skill"],
            values.get("capacity", capacity),
            {table.columns[index]: rows.labels(index) for index in groups},
            values.get("weight"),
            separately=separately,
            min_group_size=min_group_size,
            skipped_rows=rows.offered - len(rows.kept),
        )
        names = {what: table.columns[index] for what, index in numbers.items()}
        population.origin = Origin(
            file=table.path and os.path.basename(table.path),
            sheet=table.sheet,
            skill=names["skill"],
            capacity=names.get("capacity"),
            group=tuple(table.columns[index] for index in groups),
            weight=names.get("weight"),
            where=rows.conditions,
            rows=len(table),
            chosen_rows=rows.offered,
        )
        read_from(population, replace(table.source or Source(len(table)), rows=rows.kept))
        return Loaded(population, rows.kept, table, rows.warnings)

    def numbers(self, column: str | None = None) -> list[Exact]:
        """The numbers in the named `column`, or in the first that starts with one. Empty cells are left out."""
        table = self._without_false_header() if column is None else self._with_column(column)
        index = table._first_numeric() if column is None else table.index(column)
        return Selection(table, [index], []).numbers(index, "skill").tolist()

    def _with_column(self, name: str) -> Self:
        other = None if self.has_column(name) or self.headed_by is None else self.headed_by(str(name))
        return self if other is None else other

    def _without_false_header(self) -> Self:
        """A bare list of numbers has no header, and must not lose its first one."""
        numbers = sum(map(is_number, self.columns))
        if not numbers or self.headed_by is None:
            return self
        if numbers > 1:
            raise InputError(
                f"{self.name} has no header and several numbers to a row; write one to a row, or give "
                f"{option('decimal')} if the commas are within numbers"
            )
        return self.headed_by(None) or self

    def _first_numeric(self) -> int:
        for index in range(len(self.cells)):
            with suppress(InputError):  # A column that is not in use may hold anything.
                first = pick(self.cells[index], np.flatnonzero(~find_missing(self.cells[index], self.notation))[:1])
                if any(is_score(cell.strip()) for cell in as_text(first).to_pylist()):
                    return index
        raise InputError(f"{self.name} has no column of numbers; if it has a title, give {option('header_row')}")
