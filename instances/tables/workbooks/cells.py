"""One sheet of a workbook: its filled cells, and their rectangle. Empty space is free until its size is checked."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....model import limits
from ....model.columns import Ints, Mask
from ....model.errors import InputError, unknown
from ....model.options import option
from ...generators import letters
from ...sources import FEWER_ROWS
from ..arrays import TEXT, Cells, interleave, is_blank, texts, to_arrow
from ..sheet import Annotations, Block, Sheet, cell_text, check_columns, check_padding

# A few cells beyond this many empty rows or columns are no part of the table.
_STRAY_DISTANCE = 1000
_MOST_STRAYS = 10
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class FilledCells(NamedTuple):
    """Cell `i` is in row `rows[i]` and column `columns[i]`, which count from 0, and holds `values[i]`."""

    rows: Ints
    columns: Ints
    values: NDArray[np.object_]
    is_percentage: Mask
    is_in_hidden_row: Mask
    merged: list[Block]


class Tab(NamedTuple):
    """A sheet that is not yet read."""

    title: str
    is_visible: bool
    has_cells: Callable[[], object]
    read: Callable[[], FilledCells]


def read_workbook(data: bytearray, kind: str, name: str, sheet: str | int | None, decimal: str | None) -> Sheet:
    """The `sheet` of the workbook in `data`, whose `kind` is "xlsx", "xls" or "ods". Messages call the file `name`."""
    list_tabs = import_module(f".{kind}", __package__).list_tabs
    try:
        tab = _choose(list_tabs(data), name, sheet)
        cells = tab.read()
        if (cells.rows < 0).any() or (cells.columns < 0).any():
            raise ValueError("a cell lies outside the rows")
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, and a Rust panic is no Exception.
        raise InputError(
            f"{name} is not a readable {kind} workbook, or has a password; save it as plain xlsx or CSV"
        ) from error
    return _as_sheet(cells, name, tab.title, decimal)


def shows_percentage(number_format: str) -> bool:
    """Whether this format of Excel shows 0.85 as 85%. A sign in quotes is only text after the number."""
    return "%" in _LITERAL_IN_FORMAT.sub("", number_format)


def _choose(tabs: list[Tab], name: str, wanted: str | int | None) -> Tab:
    """The sheet with this name or number, or else the only one in use."""
    if wanted is None:
        in_use = [tab for tab in tabs if len(tabs) == 1 or (tab.is_visible and tab.has_cells())]
        if len(in_use) > 1:
            titles = ", ".join(tab.title for tab in in_use)
            raise InputError(f"{name} has the sheets {titles}; choose one with {option('sheet')}")
        return (in_use or tabs)[0]
    numbered = {str(number): tab for number, tab in enumerate(tabs, 1)}
    named = {tab.title.strip().casefold(): tab for tab in tabs}
    choices = named | numbered if isinstance(wanted, int) else numbered | named
    if (key := str(wanted).strip().casefold()) not in choices:
        raise unknown("sheet", wanted, (tab.title for tab in tabs))
    return choices[key]


def _as_sheet(cells: FilledCells, name: str, title: str, decimal: str | None) -> Sheet:
    """The rectangle of `cells`, without stray ones, and with merged ones filled down."""
    written = _as_text(np.append(cells.values, np.array([""], object)), decimal)
    filled, warnings = np.flatnonzero(~is_blank(written)), []
    if not len(filled):
        return Sheet([])
    is_stray = _are_strays(cells.rows[filled]) | _are_strays(cells.columns[filled])
    if strays := filled[is_stray].tolist():
        named = (f"{letters(cells.columns[i])}{cells.rows[i] + 1} ({written[i].as_py()[:20]!r})" for i in strays)
        warnings.append(f"{name}: left out what lies far outside the table, in {', '.join(named)}")
    filled = filled[~is_stray]
    rows, columns = cells.rows[filled], cells.columns[filled]
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    check_columns(width, name)
    limits.require_within(height - 1, limits.ROWS, "rows", FEWER_ROWS)
    check_padding(height * width, f"{name}: the range A1:{letters(width - 1)}{height}")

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

    rows, columns = cells.rows[cells.is_percentage], cells.columns[cells.is_percentage]
    percentages = {column: rows[columns == column] + 1 for column in np.unique(columns).tolist()}
    annotations = Annotations(np.unique(cells.rows[cells.is_in_hidden_row]) + 1, percentages, cells.merged)
    return Sheet(dense, warnings=warnings, annotations=annotations, title=title)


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
