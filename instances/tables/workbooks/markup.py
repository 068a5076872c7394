"""What xlsx and ods files share: all cells of a sheet's XML are searched at once, and calamine reads their values.

calamine takes an error for an empty cell or for 0, and tells nothing of hidden rows, percentages or formulas without a
value. So these are looked up in the XML. It also fills a rectangle up to the farthest cell. So it is given a sheet with
only the filled cells, packed side by side, and their true places come from the XML too.
"""

import io
from collections.abc import Iterable, Iterator
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineWorkbook

from ....model.columns import Ints, Mask
from ..arrays import TEXT, Cells, as_text, concatenated, pick, to_arrow, to_numpy

_PACKED_WIDTH = 1000  # cells in a row of a packed sheet


def split(xml: bytes | memoryview, row: str, cells: list[str]) -> tuple[Cells, Mask, Mask]:
    """The `xml` cut into elements at each tag for a `row` or one of the `cells`, and which are rows and which cells.

    A row's element is just its opening tag. Its closing tag is an element of neither kind.
    """
    characters = np.frombuffer(xml, np.uint8)
    starts = np.append(np.flatnonzero(characters == ord("<")), len(xml))

    def cut_at(ends: Ints) -> Cells:
        return pa.Array.from_buffers(TEXT, len(ends) - 1, [None, pa.py_buffer(ends), pa.py_buffer(xml)])

    def named(name: str) -> Mask:
        found = to_numpy(pc.starts_with(cut_at(starts), f"<{name}"))
        found[found] = np.isin(characters[starts[:-1][found] + len(name) + 1], list(b" \t\r\n/>"))
        return found

    is_row, is_cell = named(row), np.logical_or.reduce(list(map(named, cells)))
    is_cut = is_row | is_cell | named(f"/{row}")
    return cut_at(starts[np.append(is_cut, True)]), is_row[is_cut], is_cell[is_cut]


def holding(elements: Cells, pattern: str, among: Mask) -> Mask:
    """Which `elements`, `among` some of them, hold the `pattern`."""
    if among.sum() > len(among) / 4:  # It is then quicker to search all than to copy these.
        return among & to_numpy(pc.match_substring_regex(elements, pattern))
    found = among.copy()
    found[among] = to_numpy(pc.match_substring_regex(pick(elements, among), pattern))
    return found


def extract(elements: Cells, pattern: str) -> Cells:
    """The group called "value" in the `pattern`, for each of the `elements`. It is empty where there is no match."""
    return as_text(pc.struct_field(pc.extract_regex(elements, pattern), "value"))


def ignoring(attribute: str, cells: Cells, has_it: Mask) -> Cells:
    """The `cells`, with this `attribute` renamed in each that `has_it`, so that calamine passes over it."""
    if not has_it.any():
        return cells
    return pc.if_else(to_arrow(has_it), pc.replace_substring(cells, f"{attribute}=", "_=", max_replacements=1), cells)


def packed(cells: Cells, row: str, edge: str) -> Iterator[bytes]:
    """The XML of each `row` that holds some of these `cells`. At both ends it has `edge`, a cell that holds "|"."""
    for start in range(0, len(cells), _PACKED_WIDTH):
        yield f"<{row}>{edge}".encode() + concatenated(cells.slice(start, _PACKED_WIDTH)) + f"{edge}</{row}>".encode()


def unpacked(members: dict[str, Iterable[bytes]], title: str, count: int) -> np.ndarray:
    """The values of the `count` cells that were packed into the sheet `title`, in a zip file of these `members`."""
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for name, pieces in members.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(pieces)
    file.seek(0)
    values: list[object] = []
    for row in CalamineWorkbook.from_filelike(file).get_sheet_by_name(title).to_python():
        values += row[1 : len(row) - 1 - row[::-1].index("|")]  # The last row is filled out with empty cells.
    return np.fromiter(values, object).reshape(count)  # It fails unless every cell gave one value.
