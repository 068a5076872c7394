"""Excel's workbooks up to 2003, by xlrd. It gives the saved value of a formula, but not the formula."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from ..annotations import Block
from .formulas import shows_percentage
from .sparse import SparseSheet, Tab


def list_tabs(data: bytearray) -> list[Tab]:
    # Without a log of its own, xlrd prints its remarks among our results.
    book = xlrd.open_workbook(file_contents=bytes(data), logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    return [Tab(sheet.name, not sheet.visibility, partial(_enter_rows, sheet)) for sheet in book.sheets()]


def _enter_rows(worksheet: Any, sheet: SparseSheet) -> Iterator[None]:
    book = worksheet.book
    percent_formats = {key for key, written in book.format_map.items() if shows_percentage(written.format_str or "")}
    percent_styles = {index for index, style in enumerate(book.xf_list) if style.format_key in percent_formats}
    sheet.hidden_rows += [range(row, row + 1) for row, layout in worksheet.rowinfo_map.items() if layout.hidden]
    sheet.merged += [Block(top, left, bottom - 1, right - 1) for top, bottom, left, right in worksheet.merged_cells]
    for row in range(worksheet.nrows):
        for column, cell in enumerate(worksheet.row(row)):
            sheet.put(row, column, _value(cell, book.datemode), cell.xf_index in percent_styles)
        yield


def _value(cell: Any, date_mode: int) -> object:
    """Truth values, errors and dates are all stored as numbers, and must not be read as such."""
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        except OverflowError:
            return "#VALUE!"
        return moment.time() if 0 <= cell.value < 1 else moment
    return cell.value
