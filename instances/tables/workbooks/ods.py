"""OpenDocument spreadsheets. Equal neighbours are written once, with a count, so one element may be many cells."""

import html
import io
import re
from functools import partial
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineSheet, CalamineWorkbook

from ....model import limits
from ....model.columns import Ints, Mask
from ..arrays import to_numpy
from ..numerals import UNSAVED_FORMULA
from ..sheet import Block
from .cells import FilledCells, Tab
from .markup import Markup, filled_cells, is_sparse, workbook_of

_TABLE = re.compile(rb"""<table:table(?=[\s/>])(?:"[^"]*"|'[^']*'|[^"'>])*>""")
_HIDDEN_STYLE = re.compile(rb"""<style:style\s([^>]*)>\s*<style:table-properties\s[^>]*table:display=["']false""")
_TYPED = """office:value-type=["'](?:string|date|time|boolean)|office:value="""
_CONTENT = "value-type=|table:formula=|<text:p[ >]"
# An error may be saved as the number 0, and then shows only in its text: #DIV/0!, #WERT! or Err:502, but not ###.
_ERROR = r"""(?s)value-type=["']error|office:value=["']0["'].*<text:p>(?:<[^>]*>)?(?:#[^#\d\s<]|\pL+\pZ?:\d{3}<)"""
_LONG_INTEGER = r"""office:value=["']-?\d{16,}["']"""
_RARE = f"-spanned=|table:visibility=|percentage|{_ERROR}|{_LONG_INTEGER}"
_FEWER_CELLS = "delete what lies outside the table, or save it as CSV"


def list_tabs(data: bytearray) -> list[Tab]:
    with ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml")
    styles = _HIDDEN_STYLE.findall(xml, 0, xml.index(b"<table:table"))
    hidden_styles, tabs, end = {_attribute(style, "style:name") for style in styles}, list[Tab](), 0
    while table := _TABLE.search(xml, end):
        end = table.end() if table[0].endswith(b"/>") else xml.index(b"</table:table>", table.end())
        title, body = _attribute(table[0], "table:name"), memoryview(xml)[table.end() : end]
        is_visible = _attribute(table[0], "table:style-name") not in hidden_styles
        is_alone = title and not tabs and not _TABLE.search(xml, end)
        read = partial(_read, body, data if is_alone else None)
        tabs.append(Tab(title, is_visible, partial(_has_cells, body), read))
    return tabs


def _has_cells(body: memoryview) -> bool:
    return re.search(b"value-type=|table:formula=", body) is not None


def _read(body: memoryview, file: bytearray | None) -> FilledCells:
    """The sheet with this `body`. If it is the only one, its `file` saves the time of making another."""
    markup = Markup(body, "table:table-row", ["table:table-cell", "table:covered-table-cell"])
    is_row, is_typed = markup.is_row, markup.matches(_TYPED)
    is_unusual = markup.matches(f"-repeated=|{_RARE}")
    is_rare = markup.matches(_RARE, is_unusual)
    heights = _counts(markup, "rows-repeated", is_unusual & is_row) * is_row
    widths = _counts(markup, "columns-repeated", is_unusual & ~is_row) * ~is_row
    row_element = np.flatnonzero(is_row)[np.cumsum(is_row) - 1]
    tops = (np.cumsum(heights) - heights)[row_element]
    lefts = np.cumsum(widths) - widths - np.cumsum(widths)[row_element]
    is_filled = is_typed & ~is_row | markup.matches(_CONTENT, ~is_typed & ~is_row)
    elements, down, across = _copies(is_filled, heights[row_element], widths)
    rows, columns = tops[elements] + down, lefts[elements] + across
    if is_sparse(rows, columns):
        listed = filled_cells(_sheet_of(b"".join(_alone_in_a_row(markup[element]) for element in elements)))
        cells = FilledCells(rows[listed.rows], columns[listed.rows], listed.values)
    elif file is None:
        cells = filled_cells(_sheet_of(body))
    else:
        cells = filled_cells(CalamineWorkbook.from_filelike(io.BytesIO(file)).get_sheet_by_index(0))

    # calamine would lose an error, text without a type, and the last digits of a long integer.
    odd = np.flatnonzero((~is_typed | markup.matches(f"{_ERROR}|{_LONG_INTEGER}", is_rare))[elements])
    cells.overwrite(rows[odd], columns[odd], [_verbatim(markup[element]) for element in elements[odd]])

    is_percentage = markup.matches("""office:value-type=["']percentage""", is_rare)[elements]
    cells.percentages = rows[is_percentage], columns[is_percentage]
    hidden = np.flatnonzero(markup.matches("""^[^>]*table:visibility=["'](?:collapse|filter)""", is_row & is_rare))
    cells.hidden_rows = [range(tops[row], tops[row] + heights[row]) for row in hidden]
    below, beside = (_counts(markup, f"{way}-spanned", is_rare)[elements] - 1 for way in ("rows", "columns"))
    blocks = np.column_stack((rows, columns, rows + below, columns + beside))[below + beside > 0]
    cells.merged = [Block(*block) for block in blocks.tolist()]
    return cells


def _counts(markup: Markup, what: str, among: Mask) -> Ints:
    """For each element, its number of rows or columns that are repeated or spanned. It is sought only `among` some."""
    counts, digits = np.ones(len(markup), np.int64), markup.extract(rf"""{what}=["'](?P<value>\d{{1,9}})""", among)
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


def _sheet_of(body: bytes | memoryview) -> CalamineSheet:
    """calamine reads every sheet of a file as it opens it. So it gets a file with only this one."""
    members = {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest/>",
        "content.xml": b'<table:table table:name="only">' + body + b"</table:table>",
    }
    return workbook_of(members.items()).get_sheet_by_index(0)


def _alone_in_a_row(element: bytes) -> bytes:
    """The cell in this `element`, without its count, in a row of its own."""
    cell = re.sub(rb"""table:number-columns-repeated=["']\d+["']|(?s:</table:table-row>.*)""", b"", element)
    return b"<table:table-row>" + cell + b"</table:table-row>"


def _verbatim(element: bytes) -> str:
    """A long integer, or else the text that the cell shows, without any comment or drawing."""
    if len(number := _attribute(element, "office:value")) > 15:
        return number
    content = re.sub(rb"(?s)<(office:annotation|draw:[\w-]+)[\s>].*</\1>", b"", element)
    paragraphs = re.findall(rb"(?s)<text:p(?:\s*/>|[\s>].*?</text:p>)", content)
    if not paragraphs and b"table:formula=" in element:
        return UNSAVED_FORMULA
    return html.unescape(re.sub(rb"<[^>]*>", b"", b"\n".join(paragraphs)).decode())


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rf"""{name}=(["'])(.*?)\1""".encode(), tag)
    return html.unescape(found[2].decode()) if found else ""
