"""The population in some columns of a table."""

import os
from collections.abc import Iterable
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
from .conditions import Conditions, chosen_rows
from .named_columns import NamedColumns
from .numerals import find_missing, is_number
from .row_lists import RowList, listed_rows
from .selection import Selection
from .summaries.notices import refusal, summary_warnings
from .summaries.rules import find_summaries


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
        """The agents in these columns. Other columns do not matter.

        Args:
            skill: The name of the column of skills.
            capacity: How far everyone can improve, if there is no `capacity_column`.
            capacity_column: The name of the column of individual capacities.
            group: The name of the column of group labels, or several names, whose labels are crossed.
            separately: Let each column of `group` give groups of its own, labelled as "sex:girl", not crossed.
            min_group_size: Pool the groups of fewer people than this, as `Population.pooled` does.
            weight: The name of the column that says how many people a row stands for.
            strict: Refuse a row that has no value in one of these columns, or that looks like a summary of others.
                Otherwise the first kind is skipped, and so is the second where the evidence is clear.
            keep_summary_rows: Read every row as an agent, even one that looks like an average or a total.
            skip_rows: Rows to leave out, by the numbers that messages give them: `[2, 7]`, or text such as "2,7,10-12".
            where: Use only the rows that have these values, as in `{"school": "North", "year": [3, 4]}` or
                "school=North". A row must match every column, in any one of its values. The others are not counted as
                skipped.
        """
        strict, keep_summary_rows = truth(strict, "strict"), truth(keep_summary_rows, "keep_summary_rows")
        if (capacity is None) == (capacity_column is None):
            raise InputError(f"give either {option('capacity')}, one number for all, or {option('capacity_column')}")
        table = self._with_column(skill)
        skills = table.index(skill)
        capacities, weights = (None if name is None else table.index(name) for name in (capacity_column, weight))
        names = () if group is None else listed(group, "group")
        groups = list(dict.fromkeys(map(table.index, names)))
        used = [index for index in (skills, capacities, weights) if index is not None]

        chosen, conditions = chosen_rows(table, where)
        unwanted = listed_rows(skip_rows, table.row_numbers, table.name) | ~chosen
        chosen_by = list(map(table.index, conditions))
        found = [] if keep_summary_rows else find_summaries(table, np.flatnonzero(chosen), used, groups, chosen_by)
        found = [summary for summary in found if not unwanted[summary.row]]
        if strict and found:
            raise refusal(table, found)
        unwanted[[summary.row for summary in found if not summary.doubt]] = True
        rows = Selection(table, used, groups, unwanted, strict, int(chosen.sum()))
        for index in used:
            if index != capacities:
                rows.warn_of_merged_cells(index)
        population = Population(
            rows.numbers(skills),
            capacity if capacities is None else rows.amounts(capacities, "capacity"),
            {table.columns[index]: rows.labels(index) for index in groups},
            None if weights is None else rows.amounts(weights, "weight"),
            separately=separately,
            min_group_size=min_group_size,
            skipped_rows=rows.offered - len(rows.kept),
        )
        population.origin = Origin(
            file=table.path and os.path.basename(table.path),
            sheet=table.sheet,
            skill=table.columns[skills],
            capacity=None if capacities is None else table.columns[capacities],
            group=tuple(table.columns[index] for index in groups),
            weight=None if weights is None else table.columns[weights],
            where=conditions,
            rows=len(table),
            chosen_rows=rows.offered,
        )
        read_from(population, replace(table.source or Source(len(table)), rows=rows.kept))
        warnings = table.warnings + summary_warnings(table, found, rows.kept) + rows.warnings
        return Loaded(population, rows.kept, table, warnings)

    def numbers(self, column: str | None = None) -> list[Exact]:
        """The numbers in the named `column`, or in the first that starts with one. Empty cells are left out."""
        table = self._without_false_header() if column is None else self._with_column(column)
        index = table._first_numeric() if column is None else table.index(column)
        return Selection(table, [index], [], np.zeros(len(table), bool), False, len(table)).numbers(index).tolist()

    def _with_column(self, name: str) -> Self:
        if self.has_column(name) or self.headed_by is None:
            return self
        other = self.headed_by(str(name))
        return self if other is None else other

    def _without_false_header(self) -> Self:
        """A bare list of numbers has no header, and must not lose its first one."""
        numbers = [name for name in self.columns if is_number(name)]
        if not numbers or self.headed_by is None:
            return self
        if len(numbers) > 1:
            raise InputError(
                f"{self.name} has no header and several numbers to a row; write one to a row, or give "
                f"{option('decimal')} if the commas are within numbers"
            )
        return self.headed_by(None) or self

    def _first_numeric(self) -> int:
        for index in range(len(self.cells)):
            try:
                cells = self.cells[index]
            except InputError:
                continue
            filled = pick(cells, np.flatnonzero(~find_missing(cells, self.notation))[:1])
            if any(is_number(cell.strip()) for cell in as_text(filled).to_pylist()):
                return index
        raise InputError(f"{self.name} has no column of numbers; if it has a title, give {option('header_row')}")
