"""Arrow arrays to and from NumPy.

Arrow's own conversions import pandas where it is installed, which takes longer than reading most files.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...model.columns import Ints, Mask

Cells: TypeAlias = Any  # an Arrow array, perhaps in chunks
TEXT = pa.large_string()


def texts(items: Sequence[str]) -> Cells:
    joined = "".join(items)
    sized = items if joined.isascii() else (item.encode(errors="replace") for item in items)
    ends = np.cumsum(np.fromiter(chain([0], map(len, sized)), np.int64))
    data = pa.py_buffer(joined.encode(errors="replace"))
    return pa.Array.from_buffers(TEXT, len(items), [None, pa.py_buffer(ends), data])


def text(item: str) -> Any:
    return texts([item])[0]


def as_text(cells: Cells) -> Cells:
    """The cells as text, empty where they are null."""
    if pa.types.is_boolean(cells.type):
        cells = pc.if_else(cells, text("True"), text("False"))
    return pc.coalesce(cells.cast(TEXT), text(""))


def to_arrow(values: NDArray[Any]) -> Cells:
    """Truth values, floats or integers."""
    if values.dtype == bool:
        kind, data = pa.bool_(), pa.py_buffer(np.packbits(values, bitorder="little"))
    elif values.dtype == float:
        kind, data = pa.float64(), pa.py_buffer(np.ascontiguousarray(values))
    else:
        kind, data = pa.int64(), pa.py_buffer(np.ascontiguousarray(values, np.int64))
    return pa.Array.from_buffers(kind, len(values), [None, data])


def to_numpy(values: Cells) -> NDArray[Any]:
    """Numbers or truth values, none of them null."""
    if pa.types.is_boolean(values.type):
        return to_numpy(values.cast(pa.uint8())).view(bool)
    parts = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    return np.concatenate([np.from_dlpack(part) for part in parts or [to_arrow(np.arange(0)).cast(values.type)]])


def pick(cells: Cells, rows: Ints) -> Cells:
    """The cells in these rows, which are in rising order."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return cells.slice(int(rows[0]), len(rows))
    chosen = np.zeros(len(cells), bool)
    chosen[rows] = True
    return cells.filter(to_arrow(chosen))


def interleave(parts: Sequence[Cells], rows: Sequence[Ints]) -> Cells:
    """One column of text, in which each of the `parts` fills its `rows`."""
    if len(parts) == 1:
        return parts[0]
    chunks = [c for part in parts for c in (part.chunks if isinstance(part, pa.ChunkedArray) else [part])]
    order = np.empty(sum(map(len, rows)), np.int64)
    order[np.concatenate(rows)] = np.arange(len(order))
    return pa.chunked_array(chunks, TEXT).take(to_arrow(order))


def encoded(cells: Cells) -> Cells:
    """The distinct cells as `dictionary`, and each row's place in it as `indices`. A null is a cell like any other."""
    if not len(cells):  # Older releases of Arrow cannot combine a dictionary of no chunks.
        return pc.dictionary_encode(pa.nulls(0, cells.type), "encode")
    chunked = pa.chunked_array([cells]) if isinstance(cells, pa.Array) else cells
    return pc.dictionary_encode(chunked, "encode").combine_chunks()


def matching(cells: Cells, pattern: str) -> Mask:
    """Which cells match the pattern from end to end."""
    return to_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_blank(cells: Cells) -> Mask:
    return to_numpy(pc.binary_length(pc.utf8_trim_whitespace(cells))) == 0
