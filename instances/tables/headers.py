"""From a sheet to a table: which row is the header, and which rows below it are data."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...model.columns import Ints
from ...model.errors import InputError
from ...model.options import option
from .arrays import is_blank, pick
from .footnotes import footnotes
from .labels import folded
from .numerals import Notation, is_number, marks_shown
from .sheet import Sheet, width
from .table import Table
from .tiers import Tiers

_NO_HEADER = -1


def tabulate(sheet: Sheet, name: str, path: str | None, notation: Notation, header_row: int | None) -> Table:
    """The table under `header_row`, which counts from 1, or else under the row that looks like a header."""
    if not sheet.top:
        raise InputError(f"{name} is empty")
    marks = marks_shown(chain.from_iterable(sheet.top.values()))
    notation = replace(notation, trusts_points=marks == {"."} or not (marks or sheet.separator == ";"))
    layout = _Layout(sheet, name, path, notation, Tiers(sheet, may_guess=header_row is None))
    if header_row is None:
        return replace(layout.under(layout.likely_header()), headed_by=layout.headed_by)
    if header_row > len(sheet) or (header_row and not width(sheet.row(header_row - 1))):
        raise InputError(f"{option('header_row', header_row)} names an empty row of {name}")
    return layout.under(header_row - 1)


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    name: str
    path: str | None
    notation: Notation
    tiers: Tiers

    def likely_header(self) -> int:
        """The first row that is as wide as most rows are. Titles are narrower."""
        top = self.sheet.top
        usual = Counter(map(width, reversed(top.values()))).most_common(1)[0][0]
        return next(index for index, cells in top.items() if width(cells) >= usual)

    def headed_by(self, column: str | None) -> Table | None:
        """The table under the first row that names `column`, or with no header if that is None."""
        if column is None:
            return self.under(_NO_HEADER)
        naming = (index for index, cells in self.sheet.top.items() if folded(column) in map(folded, set(cells)))
        header = next(naming, None)
        return None if header is None or is_number(column) else self.under(header)

    def under(self, row: int) -> Table:
        """The table under the header that has this `row`, and perhaps others."""
        sheet, annotations = self.sheet, self.sheet.annotations
        if row == _NO_HEADER:
            header, names = range(row, row + 1), [str(number + 1) for number in range(len(sheet.columns))]
        else:
            header = self.tiers.around(row)
            names = self.tiers.names(header)
        rows = sheet.filled_rows[sheet.filled_rows.searchsorted(header[-1], side="right") :]
        warnings = list(sheet.warnings)
        if notes := footnotes(sheet, rows, width(names)):
            rows = rows[: -len(notes)]
            place = f"row {notes[0] + 1} {next(filter(None, sheet.row(notes[0])))[:60]!r}"
            warnings.append(f"{self.name}: left out {len(notes)} row(s) of footnotes, from {place}")
        if len(sheet.columns) == 1 and len(rows):  # Within a single column, a blank row is an empty cell.
            rows = np.arange(rows[0], rows[-1] + 1)
        cells = [pick(column, rows) for column in sheet.columns]
        if row != _NO_HEADER:
            warnings += [*self._doubts(header, names), *self._uneven_rows(header, width(names), rows)]
        if len(header) > 1:
            annotations = replace(annotations, short_names=tuple(sheet.row(header[-1])))
        while not names[-1] and is_blank(cells[-1]).all():
            del names[-1], cells[-1]
        table = Table(self.name, self.path, tuple(names), cells, rows + 1, self.notation, warnings)
        return replace(table, annotations=annotations, sheet=sheet.title)

    def _doubts(self, header: range, names: list[str]) -> Iterator[str]:
        """Warnings that other rows than these could be the `header`."""
        if any(is_number(cell) for index, cells in self.sheet.top.items() if index < header[0] for cell in cells):
            yield f"{self.name}: row {header[0] + 1} is the header, and the numbers above it were left out"
        if not all(map(self.tiers.merged_in, header[:-1])):
            example = max(names, key=lambda name: len(name.split()))
            yield (
                f"{self.name}: rows {header[0] + 1} to {header[-1] + 1} were read as one header, with names such as "
                f"{example!r}; if only one of them is the header, give {option('header_row')}"
            )

    def _uneven_rows(self, tiers: range, named: int, rows: Ints) -> list[str]:
        """Refuse a row that runs past the `named` columns, and warn of others whose cells may have slipped."""
        if self.sheet.widths is None:
            return []
        header = max(tiers, key=self.sheet.widths.item)
        widths, expected = self.sheet.widths[rows], self.sheet.widths[header]
        longer = rows[widths > expected]
        for column in self.sheet.columns[named:]:
            for row in longer[~is_blank(pick(column, longer))][:1]:
                raise InputError(
                    f"{self.name}, row {row + 1} has {self.sheet.widths[row]} cells and the header, row "
                    f"{header + 1}, has {expected}; put quotes around cells that hold "
                    f"{self.sheet.separator!r}, or give {option('separator')} or {option('header_row')}"
                )
        uneven = rows[widths != expected]
        if not len(uneven) or len(longer) == len(rows):
            return []
        return [
            f"{self.name}: {len(uneven):,} row(s) do not have the header's {expected} cells, the first at "
            f"row {uneven[0] + 1}; they were read from the left"
        ]
