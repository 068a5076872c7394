"""Excel's workbooks since 2007, by openpyxl.

Its worksheets either hold an object for every cell, or stream rows padded to their full width, with no word of merged
cells or hidden rows. So the parser behind both is used directly. One pass then gives values, formulas and layout.
"""

import io
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from ..annotations import Block
from ..numerals import UNSAVED_FORMULA
from .formulas import aggregates, shows_percentage
from .sparse import SparseSheet, Tab


def list_tabs(data: bytearray) -> list[Tab]:
    sheets = load_workbook(io.BytesIO(data), read_only=True, keep_links=False).worksheets
    return [Tab(sheet.title, sheet.sheet_state == "visible", partial(_enter_rows, sheet)) for sheet in sheets]


class _ValueParser(WorkSheetParser):
    """Gives each formula's saved value, and under the key "aggregates" whether the formula sums up other rows."""

    def __init__(self, source: Any, worksheet: Any) -> None:
        workbook = worksheet.parent
        super().__init__(source, worksheet._shared_strings, True, workbook.epoch, workbook._date_formats)
        self.timedelta_formats = getattr(workbook, "_timedelta_formats", set[int]())  # openpyxl 3.1.0 lacks them
        self._shared_aggregates: dict[str | None, bool] = {}

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
        cell["aggregates"] = False
        if formula is not None:
            # A formula that was copied along is written only once. Its copies have the same shared index.
            index = formula.get("si")
            if formula.text:
                self._shared_aggregates[index] = aggregates(formula.text, cell["row"] - 1, cell["column"] - 1)
            cell["aggregates"] = self._shared_aggregates.get(index, False)
            if cell["value"] is None and cell["data_type"] == "n":
                cell["value"] = UNSAVED_FORMULA  # so as not to pass for empty
        return cell


def _enter_rows(worksheet: Any, sheet: SparseSheet) -> Iterator[None]:
    @cache
    def is_percentage(style: int) -> bool:
        try:
            return shows_percentage(ReadOnlyCell(worksheet, 1, 1, None, style_id=style).number_format)
        except IndexError:  # Some programs write no styles.
            return False

    with worksheet._get_source() as source:
        parser = _ValueParser(source, worksheet)
        for number, cells in parser.parse():
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                sheet.hidden_rows.append(range(number - 1, number))
            for cell in cells:
                if cell["value"] is not None:
                    percentage = is_percentage(cell["style_id"] or 0)
                    sheet.put(number - 1, cell["column"] - 1, cell["value"], percentage, cell["aggregates"])
            yield
    for cells in parser.merged_cells.mergeCell if parser.merged_cells else ():
        sheet.merged.append(Block(cells.min_row - 1, cells.min_col - 1, cells.max_row - 1, cells.max_col - 1))
