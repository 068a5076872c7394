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
trimmed = pc.utf8_trim_whitespace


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
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def to_numpy(values: Cells) -> NDArray[Any]:
    """Numbers or truth values, none of them null."""
    if pa.types.is_boolean(values.type):
        return to_numpy(values.cast(pa.uint8())).view(bool)
    return np.concatenate([np.from_dlpack(chunk) for chunk in _chunks(values)])


def pick(cells: Cells, rows: Ints | Mask) -> Cells:
    """The cells in these `rows`, which are a mask or positions in rising order."""
    if rows.dtype == bool:
        return cells.filter(to_arrow(rows))
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return cells.slice(int(rows[0]), len(rows))
    is_chosen = np.zeros(len(cells), bool)
    is_chosen[rows] = True
    return pick(cells, is_chosen)


def interleave(parts: Sequence[Cells], rows: Sequence[Ints]) -> Cells:
    """One column of text, in which each of the `parts` fills its `rows`."""
    if len(parts) == 1:
        return parts[0]
    order = np.empty(sum(map(len, rows)), np.int64)
    order[np.concatenate(rows)] = np.arange(len(order))
    return pa.chunked_array([chunk for part in parts for chunk in _chunks(part)], TEXT).take(to_arrow(order))


def distinct(cells: Cells) -> tuple[Cells, Ints]:
    """The distinct cells, and each row's place among them. A null is a cell like any other."""
    if not len(cells):  # Older releases of Arrow cannot combine a dictionary of no chunks.
        return pa.nulls(0, cells.type), np.arange(0)
    coded = pc.dictionary_encode(pa.chunked_array(_chunks(cells)), "encode").combine_chunks()
    return coded.dictionary, to_numpy(coded.indices)


def matching(cells: Cells, pattern: str) -> Mask:
    """Which cells match the pattern from end to end."""
    return to_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def is_blank(cells: Cells) -> Mask:
    return to_numpy(pc.binary_length(trimmed(cells))) == 0


def concatenated(cells: Cells) -> bytes:
    """The text of all the cells, with nothing between them."""
    fresh = pa.concat_arrays(_chunks(cells))
    return fresh.buffers()[2][: pc.sum(pc.binary_length(fresh)).as_py()].to_pybytes()


def _chunks(cells: Cells) -> list[Cells]:
    return (cells.chunks or [pa.nulls(0, cells.type)]) if isinstance(cells, pa.ChunkedArray) else [cells]
