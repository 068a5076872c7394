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


def _has_cells(worksheet: Any) -> bool:
    return any(value != "" for row in range(worksheet.nrows) for value in worksheet.row_values(row))


def _read(worksheet: Any) -> FilledCells:
    book = worksheet.book
    filled = [
        (row, column, cell)
        for row in range(worksheet.nrows)
        for column, cell in enumerate(worksheet.row(row))
        if cell.value != ""
    ]
    rows, columns = np.array([(row, column) for row, column, _ in filled], np.int64).reshape(-1, 2).T
    percent_formats = {key for key, written in book.format_map.items() if shows_percentage(written.format_str or "")}
    percent_styles = {index for index, style in enumerate(book.xf_list) if style.format_key in percent_formats}
    shown = [cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles for *_, cell in filled]
    return FilledCells(
        rows,
        columns,
        np.array([_value(cell, book.datemode) for *_, cell in filled], object),
        percentages=(rows[shown], columns[shown]),
        hidden_rows=[range(row, row + 1) for row, layout in worksheet.rowinfo_map.items() if layout.hidden],
        merged=[Block(top, left, bottom - 1, right - 1) for top, bottom, left, right in worksheet.merged_cells],
    )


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
