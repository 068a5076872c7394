"""A sheet that is gathered cell by cell, so that empty space costs nothing until the table's size is known."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....model import limits
from ....model.columns import Ints
from ...sources import FEWER_ROWS
from ..annotations import Annotations, Block
from ..arrays import Cells, texts, to_arrow
from ..sheet import Sheet, cell_text, check_columns, check_padding
from .formulas import address

# A few cells beyond this many empty rows or columns are no part of the table.
_STRAY_DISTANCE = 1000
_MOST_STRAYS = 10


class SparseSheet:
    """The filled cells of a sheet in the file that messages call `name`. Rows and columns count from 0.

    Numbers become text with the mark `decimal`.
    """

    def __init__(self, name: str, decimal: str | None) -> None:
        self.name, self.decimal = name, decimal
        self.hidden_rows: list[range] = []
        self.merged: list[Block] = []
        self._columns: defaultdict[int, dict[int, str]] = defaultdict(dict)
        self._aggregating: defaultdict[int, list[int]] = defaultdict(list)
        self._percentages: defaultdict[int, list[int]] = defaultdict(list)

    def __bool__(self) -> bool:
        return bool(self._columns)

    def put(self, row: int, column: int, value: object, is_percentage: bool = False, aggregates: bool = False) -> None:
        """Enter one cell. `is_percentage` says how it is shown, and `aggregates` that its formula sums up others."""
        text = cell_text(value, self.decimal)
        if not text.strip():
            return
        self._columns[column][row] = text
        if is_percentage and isinstance(value, int | float):
            self._percentages[column].append(row)
        if aggregates:
            self._aggregating[column].append(row)

    def check_size(self, last_row: int, last_column: int) -> None:
        """Refuse a table that reaches this far, if that is past a limit."""
        check_columns(last_column + 1, self.name)
        limits.require_within(last_row, limits.ROWS, "rows", FEWER_ROWS)
        check_padding((last_row + 1) * (last_column + 1), f"{self.name}: the range A1:{address(last_row, last_column)}")

    def finish(self) -> Sheet:
        """The rectangle of cells, without stray ones, and with merged ones filled down."""
        if not self:
            return Sheet([])
        warnings = self._drop_strays()
        filled_rows = np.unique(self._places()[0])
        height, width = int(filled_rows[-1]) + 1, max(self._columns) + 1
        self.check_size(height - 1, width - 1)
        for block in self.merged:
            self._fill_down(block, filled_rows)
        hidden = np.zeros(height, bool)
        for rows in self.hidden_rows:
            hidden[rows.start : rows.stop] = True
        annotations = Annotations(
            np.flatnonzero(hidden) + 1, _row_numbers(self._aggregating), _row_numbers(self._percentages), self.merged
        )
        empty = _dense({}, height)
        columns = [_dense(cells, height) if (cells := self._columns.get(index)) else empty for index in range(width)]
        return Sheet(columns, warnings=warnings, annotations=annotations)

    def _places(self) -> tuple[Ints, Ints]:
        """The row and the column of each cell."""
        rows = [np.fromiter(cells, np.int64) for cells in self._columns.values()]
        return np.concatenate(rows), np.repeat(list(self._columns), list(map(len, rows)))

    def _drop_strays(self) -> list[str]:
        rows, columns = self._places()
        is_stray = (rows >= _first_stray(rows)) | (columns >= _first_stray(columns))
        if not is_stray.any():
            return []
        named = []
        for row, column in sorted(zip(rows[is_stray].tolist(), columns[is_stray].tolist(), strict=True)):
            named.append(f"{address(row, column)} ({self._columns[column].pop(row)[:20]!r})")
            if not self._columns[column]:
                del self._columns[column]
        return [f"{self.name}: left out what lies far outside the table, in {', '.join(named)}"]

    def _fill_down(self, block: Block, filled_rows: Ints) -> None:
        """Repeat a merged cell in each of its rows that holds anything else."""
        cells = self._columns.get(block.left, {})
        if block.top in cells:
            first, last = filled_rows.searchsorted((block.top, block.bottom), side="right")
            cells.update(dict.fromkeys(filled_rows[first:last].tolist(), cells[block.top]))


class Tab(NamedTuple):
    """A sheet that is not yet read. `enter_rows` puts its cells into a `SparseSheet`, and yields after each row."""

    title: str
    is_visible: bool
    enter_rows: Callable[[SparseSheet], Iterator[None]]


def _first_stray(places: Ints) -> float:
    """The first of these rows, or of these columns, that only a few cells reach, and only after a long gap."""
    last = np.sort(places)[max(len(places) - _MOST_STRAYS - 1, len(places) // 2) :]
    beyond = last[1:][np.diff(last) > _STRAY_DISTANCE]
    return beyond[0] if len(beyond) else np.inf


def _dense(cells: dict[int, str], height: int) -> Cells:
    places = np.zeros(height, np.int64)
    places[list(cells)] = np.arange(len(cells)) + 1
    return texts(["", *cells.values()]).take(to_arrow(places))


def _row_numbers(rows: dict[int, list[int]]) -> dict[int, Ints]:
    return {column: np.array(found, np.int64) + 1 for column, found in rows.items()}
