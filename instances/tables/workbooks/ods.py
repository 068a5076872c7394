"""OpenDocument spreadsheets, as a stream of XML.

The libraries for this format either build the whole document in memory, or expand a sheet to its farthest cell and
give no formulas, merged cells or hidden rows. All that is needed here stands in the attributes of rows and cells.
"""

import io
import itertools
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from ....model import limits
from ..annotations import Block
from ..numerals import UNSAVED_FORMULA
from .formulas import aggregates
from .sparse import SparseSheet, Tab

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_FEWER_CELLS = "delete what lies outside the table, or save it as CSV"


def list_tabs(data: bytearray) -> list[Tab]:
    tabs, hidden_styles = list[Tab](), set()
    for element in _elements(data):
        if element.tag == f"{_STYLE}style":
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            tabs.append(Tab(element.get(f"{_TABLE}name", ""), is_visible, partial(_enter_rows, data, len(tabs))))
    return tabs


def _elements(data: bytearray) -> Iterator[Element]:
    """Each element of the document, as it ends. A row is emptied once it has been seen."""
    with ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            yield element
            if element.tag == f"{_TABLE}table-row":
                element.clear()


def _rows(data: bytearray, position: int) -> Iterator[Element]:
    """The rows of the sheet at this `position`."""
    sheets_passed = 0
    for element in _elements(data):
        if element.tag == f"{_TABLE}table-row" and sheets_passed == position:
            yield element
        elif element.tag == f"{_TABLE}table":
            if sheets_passed == position:
                return
            sheets_passed += 1


def _enter_rows(data: bytearray, position: int, sheet: SparseSheet) -> Iterator[None]:
    """Equal neighbours are written once, with a count. So one element stands for a rectangle of cells."""
    rows, copies = range(0), 0
    for element in _rows(data, position):
        rows = range(rows.stop, rows.stop + _count(element, "rows-repeated"))
        if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            sheet.hidden_rows.append(rows)
        columns = range(0)
        for cell in element:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
                copies += len(rows) * len(columns) - 1
                limits.require_within(copies, limits.REPEATED_CELLS, "repeated cells or more", _FEWER_CELLS)
                _enter_cell(sheet, cell, value, rows, columns)
        yield


def _enter_cell(sheet: SparseSheet, cell: Element, value: object, rows: range, columns: range) -> None:
    is_percentage = cell.get(f"{_OFFICE}value-type") == "percentage"
    formula = cell.get(f"{_TABLE}formula")
    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    for row, column in itertools.product(rows, columns):
        sheet.put(row, column, value, is_percentage, formula is not None and aggregates(formula, row, column))
        if height > 1 or width > 1:
            sheet.merged.append(Block(row, column, row + height - 1, column + width - 1))


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _value(cell: Element) -> object:
    """What the cell holds, which for a number is not what it shows. An empty cell holds empty text."""
    kind = "error" if cell.get(f"{_CALC}value-type") == "error" else cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        number = cell.get(f"{_OFFICE}value")
        if number is None:
            return UNSAVED_FORMULA
        return number if number.isdecimal() and len(number) > 15 else float(number)  # A float would lose digits.
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").removesuffix("T00:00:00").replace("T", " ")
    paragraphs = cell.findall(f"{_TEXT}p")
    if kind is None and not paragraphs and cell.get(f"{_TABLE}formula"):
        return UNSAVED_FORMULA
    return "\n".join(map(_text, paragraphs)) or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), 100)
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
