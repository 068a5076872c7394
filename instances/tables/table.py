"""A table with named columns, and the population in some of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from ...model.columns import Column, Ints
from ...model.containers import listed
from ...model.errors import InputError, unknown
from ...model.exact import Exact, Real
from ...model.groups import Groups
from ...model.options import option
from ...model.population import Population
from ...model.scalars import truth
from .arrays import Cells, as_text, pick
from .frames import TypedColumns
from .labels import crossed, folded, read_labels
from .numerals import (
    NA_SPELLINGS,
    UNSAVED_FORMULA,
    Fault,
    Notation,
    find_missing,
    is_number,
    read_numbers,
)

_TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average")


@dataclass(frozen=True, eq=False)
class Loaded:
    """A population and where it came from: agent `i` is row `rows[i]` of `table`."""

    population: Population
    rows: Ints
    table: "Table"
    warnings: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Named columns of cells. `row_numbers` are the rows as the user sees them, and `path` is the file.

    If the header was a guess, `headed_by(name)` gives the table under another row that holds `name`,
    and `headed_by(None)` the table with no header.
    """

    name: str
    path: str | None
    columns: tuple[str, ...]
    cells: Sequence[Cells]
    row_numbers: Ints
    notation: Notation
    warnings: list[str] = field(default_factory=list)
    headed_by: Callable[[str | None], "Table | None"] | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows from {self.name}: {', '.join(self.columns)}>"

    def population(
        self,
        skill: str,
        *,
        capacity: Real | None = None,
        capacity_column: str | None = None,
        group: str | Iterable[str] | None = (),
        weight: str | None = None,
        strict: bool = False,
    ) -> Loaded:
        """The agents in these columns. Other columns do not matter.

        Args:
            skill: The name of the column of skills.
            capacity: How far everyone can improve, if there is no `capacity_column`.
            capacity_column: The name of the column of individual capacities.
            group: The name of the column of group labels, or several names, whose labels are crossed.
            weight: The name of the column that says how many people a row stands for.
            strict: Refuse a row that has no value in one of these columns. Otherwise it is skipped.
        """
        strict = truth(strict, "strict")
        if (capacity is None) == (capacity_column is None):
            raise InputError(f"give either {option('capacity')}, one number for all, or {option('capacity_column')}")
        table = self._with_column(skill)
        skills = table.index(skill)
        capacities, weights = (None if name is None else table.index(name) for name in (capacity_column, weight))
        names = () if group is None else listed(group, "group")
        groups = list(dict.fromkeys(map(table.index, names)))
        used = [index for index in (skills, capacities, weights) if index is not None]
        rows = _CompleteRows(table, used, groups, strict)
        population = Population(
            rows.numbers(skills),
            capacity if capacities is None else rows.amounts(capacities, "capacity"),
            crossed([rows.labels(index) for index in groups]) if groups else None,
            None if weights is None else rows.amounts(weights, "weight"),
            skipped_rows=len(table) - len(rows.kept),
        )
        return Loaded(population, rows.kept, table, rows.warnings)

    def numbers(self, column: str | None = None) -> list[Exact]:
        """The numbers in the named `column`, or in the first that starts with one. Empty cells are left out."""
        table = self._without_false_header() if column is None else self._with_column(column)
        index = table._first_numeric() if column is None else table.index(column)
        return _CompleteRows(table, [index], [], strict=False).numbers(index).tolist()

    def index(self, name: str) -> int:
        """The position of the column with this `name`. Case and spaces count only where they tell two columns apart."""
        found = self._named(name)
        if len(found) > 1:
            positions = " and ".join(str(index + 1) for index in found)
            raise InputError(f"{self.name}: columns {positions} are each called {name!r}; rename one")
        if not found:
            error = unknown("column", name, filter(None, self.columns))
            doubt = len(self.columns) == 1 or not all(self.columns) or any(map(is_number, self.columns))
            advice = f". If that is not the header, give {option('header_row')} or {option('separator')}"
            raise InputError(f"{self.name}: {error}{advice if doubt and self.headed_by else ''}")
        return found[0]

    def _named(self, name: str) -> list[int]:
        same = [index for index, column in enumerate(self.columns) if column == str(name)]
        return same or [index for index, column in enumerate(self.columns) if folded(column) == folded(str(name))]

    def _with_column(self, name: str) -> "Table":
        if self._named(name) or self.headed_by is None:
            return self
        other = self.headed_by(str(name))
        return self if other is None else other

    def _without_false_header(self) -> "Table":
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


class _CompleteRows:
    """The rows of a table that have a value in every column in use. Reading them gathers warnings."""

    def __init__(self, table: Table, numbers: list[int], labels: list[int], strict: bool) -> None:
        self.table, self.warnings = table, list(table.warnings)
        # "None" is an everyday answer in a column of labels.
        usual = table.notation.na == NA_SPELLINGS
        for_labels = replace(table.notation, na=NA_SPELLINGS - {"none"}) if usual else table.notation
        notations = dict.fromkeys(labels, for_labels) | dict.fromkeys(numbers, table.notation)
        skipped, gaps = np.zeros(len(table), bool), []
        for index, notation in sorted(notations.items()):
            missing = find_missing(table.cells[index], notation)
            if missing.any():
                gaps.append(self._describe_gaps(index, np.flatnonzero(missing), strict, index not in numbers))
            skipped |= missing
        if gaps:
            share = f"{skipped.sum():,} of {len(table):,}"
            self.warnings.append(f"{table.name}: skipped {share} rows with no value in {'; '.join(gaps)}")
        self.kept = np.flatnonzero(~skipped)
        self._warn_of_totals()

    def numbers(self, index: int) -> Column:
        cells = pick(self.table.cells[index], self.kept)
        values, remarks = read_numbers(cells, self.table.notation, self._fault(index, self.kept))
        for remark in remarks:
            self._warn(index, remark)
        return values

    def amounts(self, index: int, what: str) -> Column:
        values = self.numbers(index)
        if len(values) and values.ends[0] < 0:
            first = next(row for row in range(len(values)) if values[row] < 0)
            raise self._fault(index, self.kept)(first, f"is negative, and a {what} must be 0 or more")
        return values

    def labels(self, index: int) -> Groups:
        groups, remarks = read_labels(pick(self.table.cells[index], self.kept), self._fault(index, self.kept))
        for remark in remarks:
            self._warn(index, remark)
        for label in groups.labels:
            if label.lower() == "none" and self.table.notation.na == NA_SPELLINGS:
                self._warn(index, f"{label!r} was read as a group; if it means no value, give it to {option('na')}")
        return groups

    def _describe_gaps(self, index: int, rows: Ints, strict: bool, is_label: bool) -> str:
        if strict:
            raise self._fault(index, rows)(0, f"is a missing value, which {option('strict', True)} does not allow")
        details = f"{len(rows):,}, first at row {self.table.row_numbers[rows[0]]}"
        if is_label:
            spellings = pc.unique(pc.utf8_trim_whitespace(as_text(pick(self.table.cells[index], rows))))
            if written := ", ".join(repr(cell) for cell in spellings.to_pylist() if cell):
                details += f"; to keep {written} as a group, give {option('na', '')}"
        return f"{self.table.columns[index]!r} ({details})"

    def _warn_of_totals(self) -> None:
        if not len(self.kept):
            return
        columns, last = self.table.cells, int(self.kept[-1])
        rows = slice(last, last + 1)
        try:
            cells = columns.part(0, rows) if isinstance(columns, TypedColumns) else columns[0][rows]
        except InputError:  # the first column cannot be read, so it is not in use
            return
        cell = as_text(cells)[0].as_py()
        if folded(cell).removesuffix(":") in _TOTALS:
            row = self.table.row_numbers[last]
            self._warn(0, f"row {row} says {cell!r} and was read as an agent; delete it if it is a summary")

    def _warn(self, index: int, remark: str) -> None:
        self.warnings.append(f"{self.table.name}, column {self.table.columns[index]!r}: {remark}")

    def _fault(self, index: int, rows: Ints) -> Fault:
        table = self.table

        def fault(position: int, reason: str) -> InputError:
            row = int(rows[position])
            cell = as_text(table.cells[index].slice(row, 1))[0].as_py()
            problem = f"{cell[:60]!r} {reason}"
            if cell == UNSAVED_FORMULA:
                problem = "its formula has no saved value; open the workbook in a spreadsheet and save it"
            place = f"{table.name}, row {table.row_numbers[row]}, column {table.columns[index]!r}"
            return InputError(f"{place}: {problem}")

        return fault
