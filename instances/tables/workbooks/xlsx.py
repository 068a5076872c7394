"""Excel's workbooks since 2007, in their usual and their strict form."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from string import ascii_letters, digits
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....model.columns import Ints, Mask
from ..arrays import Cells, distinct, is_blank, pick, to_numpy
from ..numerals import UNSAVED_FORMULA
from ..sheet import Block
from .cells import FilledCells, Tab, shows_percentage
from .markup import extract, holding, ignoring, packed, split, unpacked

_TAG = r"<(?:\w+:)?"  # Some programs give every tag a prefix.
_ADDRESS = r"""^[^\s>]+\s+(?:[^r\s>][^\s>]*\s+)*r=["'](?P<value>\w+)"""  # It never backtracks, so it is quick.
_ERROR = r"""^[^>]*\st=["']e["']"""
_CONTENT = rf"{_TAG}(?:v|is|f)[\s>]|{_ERROR}"
_FORMULA = rf"{_TAG}f[\s/>]"
_LONG_INTEGER = r"v>-?\d{16,}<"
_SAVED_VALUE = rf"{_TAG}v(?:\s[^>/]*)?>(?P<value>[^<]+)"
_ROWS = re.compile(rb"(?s)<(\w+:|)sheetData\s*(?:/>|>(.*)</\1sheetData\s*>)")
_MERGED = re.compile(r"""mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_EDGE = '<c t="str"><v>|</v></c>'
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # the ones that are built in


def list_tabs(data: bytearray) -> list[Tab]:
    book, tabs = _Workbook(data), []
    for sheet in book.root.iterfind("{*}sheets/{*}sheet"):
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        if path := book.parts["worksheet"].get(key):
            title, is_visible = sheet.attrib["name"], sheet.get("state", "visible") == "visible"
            tabs.append(Tab(title, is_visible, partial(book.has_cells, path), partial(book.read, title, path)))
    return tabs


class _Workbook:
    """A zip file of XML. `root` lists the sheets, and `parts` has the paths of what it refers to, by kind and key."""

    def __init__(self, data: bytearray) -> None:
        self._archive = ZipFile(io.BytesIO(data))
        self._names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        (path,) = self._relationships("")["officeDocument"].values()
        self.root, self.parts = fromstring(self._member(path)), self._relationships(path)

    def has_cells(self, path: str) -> bool:
        return re.search(_CONTENT.encode(), self._member(path)) is not None

    def read(self, title: str, path: str) -> FilledCells:
        xml = self._member(path)
        (found,) = _ROWS.finditer(xml)
        prefix, head, tail = found[1].decode(), xml[: found.start()], xml[found.end() :]
        elements, is_row, is_cell = split(memoryview(xml)[slice(*found.span(2))], f"{prefix}row", [f"{prefix}c"])
        addresses = extract(elements, _ADDRESS)
        rows, columns = _places(addresses, is_row, is_cell)
        is_filled = holding(elements, _CONTENT, is_cell)
        percent_style = _attribute("s", "|".join(self._percent_styles()))
        is_rare = holding(elements, f"{_ERROR}|{_LONG_INTEGER}|{_FORMULA}|{percent_style}", is_filled)
        is_rare_number = is_rare & ~holding(elements, _attribute("t", r"[^n]\w*"), is_rare)

        # calamine would lose an error's text, and the last digits of a long integer.
        is_odd = holding(elements, _ERROR, is_rare) | holding(elements, _LONG_INTEGER, is_rare_number)
        is_plain, values = is_filled & ~is_odd, np.empty(len(elements), object)
        plain = packed(ignoring("r", pick(elements, is_plain), ~is_blank(addresses)[is_plain]), "row", _EDGE)
        sheet = chain([head, b"<sheetData>"], plain, [b"</sheetData>", tail])
        values[is_plain] = unpacked(self._shared_members() | {self._names[path]: sheet}, title, int(is_plain.sum()))
        values[is_odd] = [value or "#VALUE!" for value in extract(pick(elements, is_odd), _SAVED_VALUE).to_pylist()]
        values[self._unsaved_formulas(elements, holding(elements, _FORMULA, is_rare_number))] = UNSAVED_FORMULA

        is_percentage = holding(elements, percent_style, is_rare_number)
        is_hidden = np.isin(rows, rows[holding(elements, _attribute("hidden", "1|true"), is_row)])
        merged = [
            Block(int(top) - 1, _column(left) - 1, int(bottom) - 1, _column(right) - 1)
            for left, top, right, bottom in _MERGED.findall(tail.decode(errors="ignore"))
        ]
        rows, columns, values = rows[is_filled], columns[is_filled], values[is_filled]
        return FilledCells(rows, columns, values, is_percentage[is_filled], is_hidden[is_filled], merged)

    def _unsaved_formulas(self, elements: Cells, is_formula: Mask) -> Mask:
        """A program that cannot compute saves no value, or saves 0 for all and asks the next reader to compute."""
        is_due = self.root.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        if is_due and holding(elements, f"{_TAG}v>0<", is_formula)[is_formula].all():
            return is_formula
        return is_formula & ~holding(elements, _SAVED_VALUE, is_formula)

    def _percent_styles(self) -> Iterator[str]:
        """The numbers of the styles that show a percentage."""
        for path in self.parts["styles"].values() & self._names.keys():
            tree = fromstring(self._member(path))
            own = {each.get("numFmtId"): each.get("formatCode", "") for each in tree.iterfind("{*}numFmts/{*}numFmt")}
            for number, style in enumerate(tree.iterfind("{*}cellXfs/{*}xf")):
                if shows_percentage((_PERCENT_FORMATS | own).get(style.get("numFmtId"), "")):
                    yield str(number)

    def _shared_members(self) -> dict[str, Iterable[bytes]]:
        """What calamine needs beside a sheet: the list of sheets, the styles and the shared strings."""
        needed = r"\.rels$|(?:workbook|styles|sharedstrings)[^/]*$"
        return {name: [self._member(path)] for path, name in self._names.items() if re.search(needed, path)}

    def _relationships(self, path: str) -> dict[str, dict[str, str]]:
        """The paths that the member at `path` refers to, by their kinds and keys."""
        folder, name = posixpath.split(path)
        paths: dict[str, dict[str, str]] = defaultdict(dict)
        for each in fromstring(self._member(posixpath.join(folder, "_rels", f"{name}.rels"))):
            target = posixpath.normpath(posixpath.join("/", folder, each.attrib["Target"]))
            paths[posixpath.basename(each.get("Type", ""))][each.attrib["Id"]] = target.lstrip("/").lower()
        return paths

    def _member(self, path: str) -> bytes:
        return self._archive.read(self._names[path])


def _places(addresses: Cells, is_row: Mask, is_cell: Mask) -> tuple[Ints, Ints]:
    """The row and the column of each element, from 0. A row or a cell with no address follows the one before it."""
    letters, places = distinct(pc.ascii_rtrim(addresses, digits))
    columns = np.array([_column(each) for each in letters.to_pylist()], np.int64)[places]
    rows = to_numpy(pc.ascii_lpad(pc.ascii_ltrim(addresses, ascii_letters), 1, "0").cast(pa.int64()))
    return _counted_on(rows, rows > 0, is_row) - 1, _counted_on(columns, is_row | (columns > 0), is_cell) - 1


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
