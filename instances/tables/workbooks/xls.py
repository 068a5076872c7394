"""Excel's workbooks up to 2003, by xlrd. Unlike calamine, it tells of their errors, formats and hidden rows."""

import io
from functools import partial
from typing import Any

import numpy as np
import xlrd

from ..sheet import Block
from .cells import FilledCells, Tab, shows_percentage


def list_tabs(data: bytearray) -> list[Tab]:
    # Without a log of its own, xlrd prints its remarks among our results.
    book = xlrd.open_workbook(file_contents=bytes(data), logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    return [Tab(tab.name, not tab.visibility, partial(_has_cells, tab), partial(_read, tab)) for tab in book.sheets()]


def _has_cells(sheet: Any) -> bool:
    return any(value != "" for row in range(sheet.nrows) for value in sheet.row_values(row))


def _read(sheet: Any) -> FilledCells:
    book = sheet.book
    filled = {(r, c): cell for r in range(sheet.nrows) for c, cell in enumerate(sheet.row(r)) if cell.value != ""}
    rows, columns = np.array(list(filled), np.int64).reshape(-1, 2).T
    values = np.array([_value(cell, book.datemode) for cell in filled.values()], object)
    percent_formats = {key for key, written in book.format_map.items() if shows_percentage(written.format_str or "")}
    percent_styles = {index for index, style in enumerate(book.xf_list) if style.format_key in percent_formats}
    is_percentage = [cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles for cell in filled.values()]
    is_hidden = np.isin(rows, [row for row, layout in sheet.rowinfo_map.items() if layout.hidden])
    merged = [Block(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return FilledCells(rows, columns, values, np.array(is_percentage, bool), is_hidden, merged)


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
