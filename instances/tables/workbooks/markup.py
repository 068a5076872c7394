"""The XML of one sheet, in which all cells are searched at once, and the values that calamine reads from it."""

import io
from collections.abc import Iterable
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineSheet, CalamineWorkbook

from ....model.columns import Ints, Mask
from ..arrays import TEXT, Cells, as_text, pick, to_arrow, to_numpy
from .cells import FilledCells

# calamine reads a sheet as it stands if its rectangle is this small, or has at most this many cells per filled one.
_SMALL_SHEET = 1_000_000
_SPARSE = 10


class Markup:
    """The `xml`, cut into elements at each tag for a `row` or for one of the `cells`. Each runs up to the next."""

    def __init__(self, xml: bytes | memoryview, row: str, cells: list[str]) -> None:
        characters = np.frombuffer(xml, np.uint8)
        starts = np.append(np.flatnonzero(characters == ord("<")), len(xml))
        tags = _cut(xml, starts)

        def named(name: str) -> Mask:
            found = to_numpy(pc.starts_with(tags, f"<{name}"))
            found[found] = np.isin(characters[starts[:-1][found] + len(name) + 1], list(b" \t\r\n/>"))
            return found

        is_row = named(row)
        is_element = np.logical_or.reduce([is_row, *map(named, cells)])
        self.is_row, self._starts = is_row[is_element], starts[np.append(is_element, True)]
        self._xml, self._elements = xml, _cut(xml, self._starts)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: int | np.integer) -> bytes:
        return bytes(self._xml[self._starts[index] : self._starts[index + 1]])

    def matches(self, pattern: str, among: Mask | None = None) -> Mask:
        """Which elements hold the `pattern`. It is quicker to search only `among` some of them."""
        if among is None:
            return to_numpy(pc.match_substring_regex(self._elements, pattern))
        found = among.copy()
        found[among] = to_numpy(pc.match_substring_regex(self._elements.filter(to_arrow(among)), pattern))
        return found

    def extract(self, pattern: str, among: Mask) -> Cells:
        """The group called "value" in the `pattern`, for each element that it is sought `among`. It may be empty."""
        groups = pc.extract_regex(pick(self._elements, np.flatnonzero(among)), pattern)
        return as_text(pc.struct_field(groups, "value"))


def is_sparse(rows: Ints, columns: Ints) -> bool:
    """Whether filled cells in these `rows` and `columns` are too scattered for calamine to fill their rectangle.

    It is then given a sheet with only those cells, one below the other.
    """
    if (rows < 0).any() or (columns < 0).any():
        raise ValueError("a cell lies outside the rows")
    area = (int(rows.max(initial=0)) + 1) * (int(columns.max(initial=0)) + 1)
    return area > max(_SMALL_SHEET, _SPARSE * len(rows))


def filled_cells(sheet: CalamineSheet) -> FilledCells:
    grid, (top, left) = np.array(sheet.to_python(), object, ndmin=2), sheet.start or (0, 0)
    rows, columns = np.nonzero(grid != "")
    return FilledCells(rows + top, columns + left, grid[rows, columns])


def workbook_of(members: Iterable[tuple[str, bytes]]) -> CalamineWorkbook:
    """The workbook whose zip file has these names and contents."""
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members:
            archive.writestr(name, content)
    file.seek(0)
    return CalamineWorkbook.from_filelike(file)


def _cut(xml: bytes | memoryview, starts: Ints) -> Cells:
    """The text from each of the `starts` to the next, without a copy."""
    return pa.Array.from_buffers(TEXT, len(starts) - 1, [None, pa.py_buffer(starts), pa.py_buffer(xml)])
