"""Excel's workbooks since 2007, in their usual and their strict form."""

import io
import posixpath
import re
from functools import partial
from string import ascii_letters, digits
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ....model.columns import Ints, Mask
from ..arrays import encoded, to_numpy
from ..numerals import UNSAVED_FORMULA
from ..sheet import Block
from .cells import FilledCells, Tab, shows_percentage
from .markup import Markup, filled_cells, is_sparse, workbook_of

_TAG = r"<(?:\w+:)?"  # Some programs give every tag a prefix.
_CONTENT = rf"{_TAG}(?:v|is|f)[\s>]"
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # the ones that are built in


def list_tabs(data: bytearray) -> list[Tab]:
    book = _Workbook(data)
    tabs = []
    for sheet in book.values.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            title, is_visible = sheet.name, sheet.visible == SheetVisibleEnum.Visible
            tabs.append(Tab(title, is_visible, partial(book.has_cells, title), partial(book.read, title)))
    return tabs


class _Workbook:
    def __init__(self, data: bytearray) -> None:
        self.values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._archive = ZipFile(io.BytesIO(data))
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        root = next(path for kind, path in self._relationships("").values() if kind == "officeDocument")
        self._root, self._parts = self._tree(root), self._relationships(root)

    def has_cells(self, title: str) -> bool:
        return re.search(_CONTENT.encode(), self._archive.read(self._member_of(title))) is not None

    def read(self, title: str) -> FilledCells:
        xml = self._archive.read(self._member_of(title))
        prefix, head, body, tail = _around_rows(xml)
        markup = Markup(body, f"{prefix}row", [f"{prefix}c"])
        rows, columns = _places(markup)
        is_filled = markup.matches(_CONTENT) & ~markup.is_row
        filled = np.flatnonzero(is_filled)
        if is_sparse(rows[filled], columns[filled]):
            members = {name: self._archive.read(name) for name in self._archive.namelist()}
            members[self._member_of(title)] = head + b"".join(_alone_in_a_row(markup[cell]) for cell in filled) + tail
            listed = filled_cells(workbook_of(members.items()).get_sheet_by_name(title))
            cells = FilledCells(rows[filled[listed.rows]], columns[filled[listed.rows]], listed.values)
        else:
            cells = filled_cells(self.values.get_sheet_by_name(title))

        is_number = is_filled & ~markup.matches(_attribute("t", r"[^n]\w*"))
        # calamine would lose an error's text, and the last digits of a long integer.
        is_error = markup.matches(_attribute("t", "e"), ~is_number)
        verbatim = np.flatnonzero(is_error | markup.matches(r"v>-?\d{16,}<", is_number))
        cells.overwrite(rows[verbatim], columns[verbatim], [_saved_value(markup[cell]) for cell in verbatim])
        unsaved = np.flatnonzero(self._unsaved_formulas(markup, markup.matches(rf"{_TAG}f[\s/>]", is_number)))
        cells.overwrite(rows[unsaved], columns[unsaved], [UNSAVED_FORMULA] * len(unsaved))

        if styles := self._percent_styles():
            is_percentage = markup.matches(_attribute("s", "|".join(styles)), is_number)
            cells.percentages = rows[is_percentage], columns[is_percentage]
        hidden = rows[markup.matches(_attribute("hidden", "1|true"), markup.is_row)]
        cells.hidden_rows = [range(row, row + 1) for row in hidden.tolist()]
        cells.merged = [
            Block(int(top) - 1, _column(left.decode()) - 1, int(bottom) - 1, _column(right.decode()) - 1)
            for left, top, right, bottom in _MERGED.findall(tail)
        ]
        return cells

    def _unsaved_formulas(self, markup: Markup, is_formula: Mask) -> Mask:
        """A program that cannot compute saves no value, or saves 0 for all and asks the next reader to compute."""
        is_due = self._root.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        if is_due and markup.matches(f"{_TAG}v>0<", is_formula)[is_formula].all():
            return is_formula
        return is_formula & ~markup.matches(rf"{_TAG}v(?:\s[^>/]*)?>[^<]", is_formula)

    def _percent_styles(self) -> list[str]:
        """The numbers of the styles that show a percentage."""
        paths = [path for kind, path in self._parts.values() if kind == "styles" and path in self._members]
        if not paths:
            return []
        tree = self._tree(paths[0])
        own = {each.get("numFmtId"): each.get("formatCode", "") for each in tree.iterfind("{*}numFmts/{*}numFmt")}
        formats = [style.get("numFmtId", "0") for style in tree.iterfind("{*}cellXfs/{*}xf")]
        shown = [own.get(key) or _PERCENT_FORMATS.get(key, "") for key in formats]
        return [str(number) for number, written in enumerate(shown) if shows_percentage(written)]

    def _member_of(self, title: str) -> str:
        """The name in the zip file of the sheet with this `title`."""
        sheet = next(sheet for sheet in self._root.iterfind("{*}sheets/{*}sheet") if sheet.get("name") == title)
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        return self._members[self._parts[key][1]]

    def _relationships(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that the part at `path` refers to, by its key."""
        folder, name = posixpath.split(path)
        return {
            each.attrib["Id"]: (
                posixpath.basename(each.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, each.attrib["Target"])).lstrip("/").lower(),
            )
            for each in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _tree(self, path: str) -> Element:
        return fromstring(self._archive.read(self._members[path]))


def _around_rows(xml: bytes) -> tuple[str, bytes, bytes, bytes]:
    """The prefix of the tags, the XML before the rows, that of the rows, and the rest."""
    opening = re.search(rb"<(\w+:|)sheetData\s*>", xml)
    if opening is None:
        return "", xml, b"", b""
    end = xml.rindex(b"</%ssheetData" % opening[1])
    return opening[1].decode(), xml[: opening.end()], xml[opening.end() : end], xml[end:]


def _places(markup: Markup) -> tuple[Ints, Ints]:
    """The row and the column of each element, from 0. A row or a cell with no address follows the one before it."""
    is_row = markup.is_row
    addresses = markup.extract(_attribute("r", r"(?P<value>\w+)"), among=np.ones_like(is_row))
    letters = encoded(pc.ascii_rtrim(addresses, digits))
    columns = np.array([_column(each) for each in letters.dictionary.to_pylist()], np.int64)[to_numpy(letters.indices)]
    rows = to_numpy(pc.ascii_lpad(pc.ascii_ltrim(addresses, ascii_letters), 1, "0").cast(pa.int64()))
    return _counted_on(rows, rows > 0, is_row) - 1, _counted_on(columns, is_row | (columns > 0), ~is_row) - 1


def _counted_on(numbers: Ints, is_given: Mask, steps: Mask) -> Ints:
    """The `numbers` where they are given, and elsewhere the last given one plus the `steps` since."""
    count = np.cumsum(steps)
    offsets = np.append(0, (numbers - count)[is_given])
    return count + offsets[np.cumsum(is_given)]


def _column(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _attribute(name: str, value: str) -> str:
    """A pattern for an element whose first tag has this attribute."""
    return rf"""^[^>]*?\s{name}=["'](?:{value})["']"""


def _alone_in_a_row(element: bytes) -> bytes:
    """The cell in this `element`, without its address, in a row of its own."""
    cell = re.sub(rb"""^([^>]*)\sr=["']\w+["']|</(?:\w+:)?row>\s*$""", rb"\1", element)
    return b"<row>" + cell + b"</row>"


def _saved_value(element: bytes) -> str:
    found = re.search(rf"{_TAG}v>([^<]+)".encode(), element)
    return found[1].decode() if found else "#VALUE!"
