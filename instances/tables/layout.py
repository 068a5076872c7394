"""From a sheet to a table: which row is the header, which rows below it are data, and which are footnotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from statistics import mode

import numpy as np

from ...model.columns import Ints
from ...model.errors import InputError
from ...model.options import option
from .arrays import is_blank, pick
from .frames import TypedColumns
from .labels import folded
from .numerals import Notation, is_number, is_score, marks_shown
from .rows import way_to_skip
from .sheet import Sheet, width
from .table import Table
from .tiers import Tiers

_MOST_FOOTNOTES = 50  # rows
_SENTENCE = 4  # words
_NOTE_HEADING = re.compile(
    r"(?:(?:foot)?notes?|n\.?b\.?|(?:data )?sources?|key|legend|quellen?|hinweise?|anmerkung(?:en)?|fuente|fonte|notas?"
    r"|bron|источник|примечание|注|注釈|出典|来源|자료)\s*[:：]|©",
    re.IGNORECASE,
)


def tabulate(sheet: Sheet, name: str, path: str | None, notation: Notation, header_row: int | None) -> Table:
    """The table under `header_row`, which counts from 1, or else under the row that looks like a header.

    Typed columns have their names already. Otherwise the header is the first row that is as wide as most rows are.
    """
    table = Table(name, path, (), sheet.columns, np.arange(0), notation, sheet.warnings, None, sheet.annotations)
    if isinstance(typed := sheet.columns, TypedColumns):
        if not typed:
            raise InputError(f"{name} has no columns")
        return replace(table, columns=tuple(map(str.strip, typed.names)), row_numbers=np.arange(typed.rows) + 1)
    if not sheet.top:
        raise InputError(f"{name} is empty")
    marks = marks_shown(chain.from_iterable(sheet.top.values()))
    notation = replace(notation, trusts_points=marks == {"."} or not (marks or sheet.separator == ";"))
    layout = _Layout(sheet, replace(table, notation=notation, sheet=sheet.title), Tiers(sheet, header_row is None))
    if header_row is None:
        usual = mode(map(width, reversed(sheet.top.values())))
        header = next(row for row, cells in sheet.top.items() if width(cells) >= usual)
        return replace(layout.under(header), headed_by=layout.headed_by)
    if header_row > len(sheet) or (header_row and not width(sheet.row(header_row - 1))):
        raise InputError(f"{option('header_row', header_row)} names an empty row of {name}")
    return layout.under(header_row - 1 if header_row else None)


@dataclass(frozen=True)
class _Layout:
    """Fills in the columns and rows of a `table` from its `sheet`."""

    sheet: Sheet
    table: Table
    tiers: Tiers

    def headed_by(self, column: str | None) -> Table | None:
        """The table under the first row that names `column`, or with no header if that is None."""
        if column is None:
            return self.under(None)
        naming = (row for row, cells in self.sheet.top.items() if folded(column) in map(folded, set(cells)))
        return None if is_number(column) else next(map(self.under, naming), None)

    def under(self, row: int | None) -> Table:
        """The table under the header that has this `row`, and perhaps others. With None, the columns are numbered."""
        sheet, annotations, remarks = self.sheet, self.sheet.annotations, []
        header = range(0) if row is None else self.tiers.around(row)
        names = self.tiers.names(header) or [str(number + 1) for number in range(len(sheet.columns))]
        rows = sheet.filled_rows[sheet.filled_rows.searchsorted(header.stop) :]
        end, doubtful = self._footnotes(rows, header)
        if len(doubtful):
            way_out = f"to leave them out, {way_to_skip(doubtful + 1)}"
            remarks.append(f"{len(doubtful)} row(s) that may be footnotes were read as data; {way_out}")
        if end < len(rows):
            place = f"row {rows[end] + 1} {next(filter(None, sheet.row(rows[end])))[:60]!r}"
            remarks.append(f"left out {len(rows) - end} row(s) of footnotes, from {place}")
            rows = rows[:end]
        if len(sheet.columns) == 1 and len(rows):  # Within a single column, a blank row is an empty cell.
            rows = np.arange(rows[0], rows[-1] + 1)
        if header:
            remarks += [*self._doubts(header, names), *self._uneven_rows(header, width(names), rows)]
        if len(header) > 1:
            annotations = replace(annotations, short_names=tuple(sheet.row(header[-1])))
        cells = [pick(column, rows) for column in sheet.columns]
        while not names[-1] and is_blank(cells[-1]).all():
            del names[-1], cells[-1]
        warnings = sheet.warnings + [f"{self.table.name}: {remark}" for remark in remarks]
        table = replace(self.table, columns=tuple(names), cells=cells, row_numbers=rows + 1)
        return replace(table, warnings=warnings, annotations=annotations)

    def _footnotes(self, rows: Ints, header: range) -> tuple[int, Ints]:
        """How many of these filled `rows` stand above any notes, and which of those are in doubt.

        Notes start with a word such as "Source:", or with a sentence that follows a blank row, starts with an asterisk,
        or was cut into cells at its commas. A row with a score that fits under the `header` may be in doubt.
        """
        start, doubtful, widths = len(rows), list[int](), self.sheet.widths
        usual_width = 0 if widths is None else widths[list(header) or rows[:1]].max(initial=0)
        for place in range(len(rows) - 1, max(len(rows) - _MOST_FOOTNOTES, 0), -1):
            filled = list(filter(None, self.sheet.row(rows[place])))
            is_long, has_score = len(" ".join(filled).split()) >= _SENTENCE, any(map(is_score, filled))
            is_cut = is_long and self._is_cut_at_commas(rows[place]) and not self._is_cut_at_commas(rows[0])
            is_wider = widths is not None and widths[rows[place]] > usual_width
            overflows = is_long and is_wider and not is_score(filled[-1])
            is_set_apart = rows[place] - rows[place - 1] > 1 or filled[0][0] in "*†‡"
            has_heading = _NOTE_HEADING.match(filled[0]) is not None
            if has_score and not (has_heading or is_cut or overflows):
                break  # This row is data.
            is_typed_loosely = is_cut and not (has_heading or is_set_apart or overflows)  # "Ann Marie Lee, 9, late"
            starts_with_comment = not (is_cut or is_wider) and len(filled) > 2  # "Note: late,Ann Lee,9"
            if has_score and (is_typed_loosely or starts_with_comment):
                doubtful.insert(0, place)
            elif has_heading or is_cut or (is_long and is_set_apart):
                start, doubtful = place, []
        return start, rows[doubtful]

    def _is_cut_at_commas(self, row: int) -> bool:
        """Whether a space follows each separator in this `row`, as it does in a sentence."""
        later = self.sheet.columns[1 : width(self.sheet.row(row))]
        return bool(later) and all(column[row].as_py().startswith(" ") for column in later)

    def _doubts(self, header: range, names: list[str]) -> Iterator[str]:
        """Remarks that other rows than these could be the `header`."""
        if any(is_number(cell) for row, cells in self.sheet.top.items() if row < header[0] for cell in cells):
            yield f"row {header[0] + 1} is the header, and the numbers above it were left out"
        if not all(map(self.tiers.merged_in, header[:-1])):
            example = max(names, key=lambda name: len(name.split()))
            yield (
                f"rows {header[0] + 1} to {header[-1] + 1} were read as one header, with names such as {example!r}; "
                f"if only one of them is the header, give {option('header_row')}"
            )

    def _uneven_rows(self, tiers: range, named: int, rows: Ints) -> Iterator[str]:
        """Refuse a row that runs past the `named` columns, and remark on others whose cells may have slipped."""
        if (widths := self.sheet.widths) is None:
            return
        header = max(tiers, key=widths.item)
        uneven = rows[widths[rows] != widths[header]]
        longer = uneven[widths[uneven] > widths[header]]
        for column in self.sheet.columns[named:]:
            for row in longer[~is_blank(pick(column, longer))][:1]:
                raise InputError(
                    f"{self.table.name}, row {row + 1} has {widths[row]} cells and the header, row {header + 1}, has "
                    f"{widths[header]}; put quotes around cells that hold {self.sheet.separator!r}, or give "
                    f"{option('separator')} or {option('header_row')}"
                )
        if len(uneven) and len(longer) < len(rows):
            yield (
                f"{len(uneven):,} row(s) do not have the header's {widths[header]} cells, the first at row "
                f"{uneven[0] + 1}; they were read from the left"
            )
