"""One sheet of an xlsx workbook, as text."""

import io
import warnings
import zlib
from typing import Any
from zipfile import BadZipFile

from ...model.errors import InputError, unknown
from ...model.options import option
from .numerals import UNSAVED_FORMULA
from .sheet import Sheet, cell_text, columns_of, width


def read_workbook(data: bytearray, name: str, sheet: str | int | None, decimal: str | None) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            written = _choose(_open(data, saved_values=False), name, sheet)
            rows = [[cell_text(value, decimal) for value in row] for row in _rows(written, values_only=True)]
            if any(cell.startswith(("=", "<openpyxl")) for row in rows for cell in row):
                _fill_in_formulas(rows, _open(data, saved_values=True)[written.title], decimal)
    except InputError:
        raise
    except (BadZipFile, EOFError, LookupError, OSError, SyntaxError, TypeError, ValueError, zlib.error):
        raise InputError(f"{name} is not a readable xlsx workbook; save it as xlsx or CSV") from None
    return Sheet(columns_of([row[: width(row)] for row in rows]))


def _open(data: bytearray, saved_values: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)


def _rows(worksheet: Any, values_only: bool) -> Any:
    worksheet.reset_dimensions()  # Some programs declare a size that is too small.
    return worksheet.iter_rows(values_only=values_only)


def _choose(workbook: Any, name: str, wanted: str | int | None) -> Any:
    """The sheet with this name or number, or else the only one in use."""
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if wanted is None:
        in_use = [title for title, sheet in sheets.items() if _is_in_use(sheet)]
        if len(in_use) > 1:
            raise InputError(f"{name} has the sheets {', '.join(in_use)}; choose one with {option('sheet')}")
        return sheets[(in_use or list(sheets))[0]]
    numbered = {str(number): sheet for number, sheet in enumerate(sheets.values(), 1)}
    named = {title.strip().casefold(): sheet for title, sheet in sheets.items()}
    choices = named | numbered if isinstance(wanted, int) else numbered | named
    if (key := str(wanted).strip().casefold()) not in choices:
        raise unknown("sheet", wanted, sheets)
    return choices[key]


def _is_in_use(worksheet: Any) -> bool:
    rows = _rows(worksheet, values_only=True)
    return worksheet.sheet_state == "visible" and any(value is not None for row in rows for value in row)


def _fill_in_formulas(rows: list[list[str]], saved: Any, decimal: str | None) -> None:
    """Put each formula's saved value in its place. One with none is marked, so as not to pass for empty."""
    for row, cells in zip(rows, _rows(saved, values_only=False), strict=True):
        for index, cell in enumerate(cells):
            unsaved = row[index] and cell.value is None and cell.data_type == "n"
            row[index] = UNSAVED_FORMULA if unsaved else cell_text(cell.value, decimal)
