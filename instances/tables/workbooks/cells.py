"""The filled cells of a sheet, and the table that they make. Empty space costs nothing until its size is checked."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....model import limits
from ....model.columns import Ints, Mask
from ...sources import FEWER_ROWS
from ..arrays import TEXT, Cells, interleave, is_blank, texts, to_arrow
from ..sheet import Annotations, Block, Sheet, cell_text, check_columns, check_padding, no_rows

# A few cells beyond this many empty rows or columns are no part of the table.
_STRAY_DISTANCE = 1000
_MOST_STRAYS = 10
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass(eq=False)
class FilledCells:
    """Cell `i` is in row `rows[i]` and column `columns[i]`, which count from 0, and holds `values[i]`.

    `percentages` has the rows and the columns of the numbers that are shown as percentages.
    """

    rows: Ints
    columns: Ints
    values: NDArray[np.object_]
    percentages: tuple[Ints, Ints] = field(default_factory=lambda: (no_rows(), no_rows()))
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)

    def overwrite(self, rows: Ints, columns: Ints, values: list[str]) -> None:
        """Put these `values` in place of whatever their cells hold."""
        if len(values):
            is_kept = ~np.isin(self.rows << 32 | self.columns, rows << 32 | columns)
            self.rows, self.columns = np.append(self.rows[is_kept], rows), np.append(self.columns[is_kept], columns)
            self.values = np.append(self.values[is_kept], np.array(values, object))


class Tab(NamedTuple):
    """A sheet that is not yet read."""

    title: str
    is_visible: bool
    has_cells: Callable[[], bool]
    read: Callable[[], FilledCells]


def as_sheet(cells: FilledCells, name: str, title: str, decimal: str | None) -> Sheet:
    """The rectangle of `cells`, without stray ones, and with merged ones filled down.

    Messages call the file `name`, and `title` is the sheet's. Numbers become text with the mark `decimal`.
    """
    written = _as_text(np.append(cells.values, np.array([""], object)), decimal)
    filled, warnings = np.flatnonzero(~is_blank(written)), []
    if not len(filled):
        return Sheet([])
    is_stray = _are_strays(cells.rows[filled]) | _are_strays(cells.columns[filled])
    if is_stray.any():
        named = (
            f"{address(cells.rows[stray], cells.columns[stray])} ({written[stray].as_py()[:20]!r})"
            for stray in filled[is_stray].tolist()
        )
        warnings.append(f"{name}: left out what lies far outside the table, in {', '.join(named)}")
    filled = filled[~is_stray]
    rows, columns = cells.rows[filled], cells.columns[filled]
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    check_columns(width, name)
    limits.require_within(height - 1, limits.ROWS, "rows", FEWER_ROWS)
    check_padding(height * width, f"{name}: the range A1:{address(height - 1, width - 1)}")

    # For each column in use, the position in `written` of each row's cell. The last of these is the empty cell.
    in_use, nothing = np.flatnonzero(np.bincount(columns)), len(written) - 1
    grid = np.full((len(in_use), height), nothing, np.int32)
    grid[in_use.searchsorted(columns), rows] = filled
    places, filled_rows = dict(zip(in_use.tolist(), grid, strict=True)), np.flatnonzero(np.bincount(rows))
    for block in cells.merged:
        if block.left in places and block.top < height and places[block.left][block.top] != nothing:
            first, last = filled_rows.searchsorted((block.top, block.bottom), side="right")
            places[block.left][filled_rows[first:last]] = places[block.left][block.top]
    empty = written.take(to_arrow(np.full(height, nothing)))
    dense = [written.take(to_arrow(places[index])) if index in places else empty for index in range(width)]
    return Sheet(dense, warnings=warnings, annotations=_annotations(cells, height), title=title)


def address(row: int, column: int) -> str:
    """A cell as a spreadsheet names it. Row 0 and column 0 are A1."""
    letters, number = "", column + 1
    while number > 0:
        number, letter = divmod(number - 1, len(ascii_uppercase))
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{row + 1}"


def shows_percentage(number_format: str) -> bool:
    """Whether this format of Excel shows 0.85 as 85%. A sign in quotes is only text after the number."""
    return "%" in _LITERAL_IN_FORMAT.sub("", number_format)


def _as_text(values: NDArray[np.object_], decimal: str | None) -> Cells:
    """`cell_text` of each value. Nearly all are text or numbers, and Arrow writes numbers much faster."""
    kinds = np.fromiter(map(type, values), object, len(values))
    words, numbers = np.flatnonzero(kinds == str), np.flatnonzero(kinds == float)  # noqa: E721
    others = np.delete(np.arange(len(values)), np.append(words, numbers))
    floats = values[numbers].astype(float)
    is_whole = (floats == np.trunc(floats)) & (np.abs(floats) < 1e16)
    parts = [
        texts(values[words].tolist()),
        to_arrow(floats[is_whole].astype(np.int64)).cast(TEXT),
        pc.replace_substring(to_arrow(floats[~is_whole]).cast(TEXT), ".", decimal or "."),
        texts([cell_text(value, decimal) for value in values[others]]),
    ]
    return interleave(parts, [words, numbers[is_whole], numbers[~is_whole], others]).combine_chunks()


def _are_strays(places: Ints) -> Mask:
    """Which of these rows, or of these columns, are reached by only a few cells, and only after a long gap."""
    first = max(len(places) - _MOST_STRAYS - 1, len(places) // 2)
    last = np.sort(np.partition(places, first)[first:])
    beyond = last[1:][np.diff(last) > _STRAY_DISTANCE]
    return places >= (beyond[0] if len(beyond) else np.inf)


def _annotations(cells: FilledCells, height: int) -> Annotations:
    is_hidden = np.zeros(height, bool)
    for hidden in cells.hidden_rows:
        is_hidden[hidden.start : hidden.stop] = True
    rows, columns = cells.percentages
    percentages = {column: rows[columns == column] + 1 for column in np.unique(columns).tolist()}
    return Annotations(np.flatnonzero(is_hidden) + 1, percentages, cells.merged)
