"""OpenDocument spreadsheets. Equal neighbours are written once, with a count, so one element may be many cells."""

import html
import io
import re
from functools import partial
from itertools import chain
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....model import limits
from ....model.columns import Ints, Mask
from ..arrays import Cells, pick, to_numpy
from ..numerals import UNSAVED_FORMULA
from ..sheet import Block
from .cells import FilledCells, Tab
from .markup import extract, holding, ignoring, packed, split, unpacked

_TABLE = re.compile(rb"""<table:table(?=[\s/>])(?:"[^"]*"|'[^']*'|[^"'>])*>""")
_HIDDEN_STYLE = re.compile(rb"""<style:style\s([^>]*)>\s*<style:table-properties\s[^>]*table:display=["']false""")
_NUMBER = """office:value=["'][+]?(?P<value>[^"']*)"""
_OTHER_TYPE = """office:value-type=["'](?:string|date|time|boolean)"""
# An error may be saved as the number 0, and then shows only in its text: #DIV/0!, #WERT! or Err:502, but not ###.
_ERROR = r"""(?s)value-type=["']error|office:value=["']0["'].*<text:p>(?:<[^>]*>)?(?:#[^#\d\s<]|\pL+\pZ?:\d{3}<)"""
_LONG_INTEGER = r"""office:value=["']-?\d{16,}["']"""
_RARE = f"-spanned=|table:visibility=|percentage|{_ERROR}|{_LONG_INTEGER}"
_EDGE = '<table:table-cell office:value-type="string"><text:p>|</text:p></table:table-cell>'
_FEWER_CELLS = "delete what lies outside the table, or save it as CSV"


def list_tabs(data: bytearray) -> list[Tab]:
    xml = ZipFile(io.BytesIO(data)).read("content.xml")
    styles = _HIDDEN_STYLE.findall(xml, 0, xml.index(b"<table:table"))
    hidden_styles, tabs, end = {_attribute(style.decode(), "style:name") for style in styles}, [], 0
    while table := _TABLE.search(xml, end):
        end = table.end() if table[0].endswith(b"/>") else xml.index(b"</table:table>", table.end())
        title, style = (_attribute(table[0].decode(), name) for name in ("table:name", "table:style-name"))
        body = memoryview(xml)[table.end() : end]
        has_cells = partial(re.search, b"value-type=|table:formula=", body)
        tabs.append(Tab(title, style not in hidden_styles, has_cells, partial(_read, body)))
    return tabs


def _read(body: memoryview) -> FilledCells:
    elements, is_row, is_cell = split(body, "table:table-row", ["table:table-cell", "table:covered-table-cell"])
    is_unusual = holding(elements, f"-repeated=|{_RARE}", is_row | is_cell)
    is_rare, is_number = holding(elements, _RARE, is_unusual), holding(elements, "^[^>]*office:value=", is_cell)
    is_typed = is_number | holding(elements, _OTHER_TYPE, is_cell & ~is_number)
    is_filled = is_typed | holding(elements, "value-type=|table:formula=|<text:p[ >]", is_cell & ~is_typed)

    heights = _counts(elements, "rows-repeated", is_unusual & is_row) * is_row
    widths = _counts(elements, "columns-repeated", is_unusual & is_cell) * is_cell
    own_row = np.flatnonzero(is_row)[np.cumsum(is_row) - 1]
    tops = (np.cumsum(heights) - heights)[own_row]
    lefts = np.cumsum(widths) - widths - np.cumsum(widths)[own_row]
    copied, down, across = _copies(is_filled, heights[own_row], widths)
    rows, columns = tops[copied] + down, lefts[copied] + across

    # calamine would lose an error, text without a type, and the last digits of a long integer. Any other number stands
    # in the XML as plain digits, and is much quicker to take from there.
    is_odd = is_filled & ~is_typed | holding(elements, f"{_ERROR}|{_LONG_INTEGER}", is_rare & is_cell)
    is_number, is_other = is_number & ~is_odd, is_filled & ~is_number & ~is_odd
    values = np.empty(len(elements), object)
    values[is_odd] = list(map(_verbatim, pick(elements, is_odd).to_pylist()))
    values[is_number] = to_numpy(extract(pick(elements, is_number), _NUMBER).cast(pa.float64()))
    values[is_other] = _values(ignoring("columns-repeated", pick(elements, is_other), widths[is_other] != 1))

    is_percentage = holding(elements, """office:value-type=["']percentage""", is_rare)[copied]
    is_hidden = holding(elements, """table:visibility=["'](?:collapse|filter)""", is_rare & is_row)[own_row[copied]]
    below, beside = (_counts(elements, f"{way}-spanned", is_rare)[copied] - 1 for way in ("rows", "columns"))
    blocks = np.column_stack((rows, columns, rows + below, columns + beside))[below + beside > 0]
    return FilledCells(rows, columns, values[copied], is_percentage, is_hidden, list(map(Block._make, blocks.tolist())))


def _counts(elements: Cells, what: str, among: Mask) -> Ints:
    """For each element, its number of rows or columns that are repeated or spanned. It is sought only `among` some."""
    counts = np.ones(len(elements), np.int64)
    digits = extract(pick(elements, among), rf"""{what}=["'](?P<value>\d{{1,9}})""")
    counts[among] = to_numpy(pc.ascii_lpad(digits, 1, "1").cast(pa.int64()))
    return counts


def _copies(is_filled: Mask, heights: Ints, widths: Ints) -> tuple[Ints, Ints, Ints]:
    """For each filled cell: its element, and how far it is below and beside the first cell of that element."""
    filled = np.flatnonzero(is_filled)
    sizes = heights[filled] * widths[filled]
    repeated = int(sizes.sum(dtype=float)) - len(filled)
    limits.require_within(repeated, limits.REPEATED_CELLS, "repeated cells", _FEWER_CELLS)
    elements = np.repeat(filled, sizes)
    down, across = np.divmod(np.arange(len(elements)) - np.repeat(np.cumsum(sizes) - sizes, sizes), widths[elements])
    return elements, down, across


def _values(cells: Cells) -> np.ndarray:
    rows = packed(cells, "table:table-row", _EDGE)
    members = {
        "mimetype": [b"application/vnd.oasis.opendocument.spreadsheet"],
        "META-INF/manifest.xml": [b"<manifest/>"],
        "content.xml": chain([b'<table:table table:name="packed">'], rows, [b"</table:table>"]),
    }
    return unpacked(members, "packed", len(cells))


def _verbatim(cell: str) -> str:
    """A long integer, or else the text that the cell shows, without any comment or drawing."""
    if len(number := _attribute(cell, "office:value")) > 15:
        return number
    content = re.sub(r"(?s)<(office:annotation|draw:[\w-]+)[\s>].*</\1>", "", cell)
    paragraphs = re.findall(r"(?s)<text:p(?:\s*/>|[\s>].*?</text:p>)", content)
    if not paragraphs and "table:formula=" in cell:
        return UNSAVED_FORMULA
    return html.unescape(re.sub("<[^>]*>", "", "\n".join(paragraphs)))


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf"""{name}=(["'])(.*?)\1""", tag)
    return html.unescape(found[2]) if found else ""
