"""Tables whose columns already have names and types: Parquet files, surveys and DataFrames."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ...model import limits
from ...model.columns import Ints
from ...model.containers import is_arrow, listed, unwrap
from ...model.errors import InputError
from ...model.scalars import is_instance
from ..sources import FEWER_ROWS
from .arrays import Cells, as_text, pick, texts
from .sheet import Sheet, cell_text


@dataclass(eq=False)
class TypedColumns(Sequence[Cells]):
    """The columns of a table, each made into cells when it is first asked for. So an unused one can hold anything.

    For each of the `names`, `sources` has a container with this many `rows`, or a `partial` that reads one from a file.
    Numbers that become text are written with the mark `decimal`.
    """

    names: list[str]
    sources: list[Any]
    rows: int
    decimal: str | None
    _converted: dict[int, Cells] = field(default_factory=dict)

    def __post_init__(self) -> None:
        limits.require_within(self.rows, limits.ROWS, "rows", FEWER_ROWS)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: Any) -> Cells:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        if index not in self._converted:
            self._converted[index] = self.part(index, None)
        return self._converted[index]

    def part(self, index: int, rows: Ints | None) -> Cells:
        """Some `rows` of the column at `index`, in rising order, or all of them. The others are not converted."""
        source, name = self.sources[index], self.names[index]
        try:
            values = unwrap(source() if isinstance(source, partial) else source, name)
            if rows is not None and is_arrow(values):
                values = pick(values, rows)
            elif rows is not None:
                values = values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows.tolist()]
            return _cells(values, name, self.decimal)
        except MemoryError:
            raise
        except Exception as error:  # a cell can be any object, or one that Python cannot hold, such as year 20,000
            raise InputError(f"the column {name!r} cannot be read ({error})") from error


def read_parquet(data: bytearray, name: str, decimal: str | None) -> Sheet:
    """The columns in `data`, the bytes of the file that messages call `name`."""
    try:
        file = _open_parquet(data)
        names, rows = file.schema_arrow.names, file.metadata.num_rows
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file ({error})") from None
    columns = [partial(_parquet_column, data, index) for index in range(len(names))]
    return Sheet(TypedColumns(names, columns, rows, decimal))


def read_frame(frame: Any, decimal: str | None) -> Sheet:
    """The columns of a pandas `frame`, with its index if that is named, or of a table of polars or Arrow."""
    if hasattr(frame, "to_frame"):
        frame = frame.to_frame()
    if hasattr(frame, "iloc"):
        names, index = frame.index.names, frame.index.set_names([None] * frame.index.nlevels)  # A name may be a number.
        levels = [level for level, name in enumerate(names) if name is not None and name not in frame.columns]
        named = [*((names[level], index.get_level_values(level)) for level in levels), *frame.items()]
    elif is_instance(frame, "polars", "DataFrame"):
        named = [(series.name, series) for series in frame.get_columns()]
    else:
        try:
            frame = pa.table(frame)
        except (pa.ArrowException, TypeError) as error:
            raise InputError(f"this {type(frame).__name__} is not a table that Arrow can take ({error})") from None
        named = list(zip(frame.column_names, frame.columns, strict=True))
    return Sheet(TypedColumns([str(name) for name, _ in named], [cells for _, cells in named], len(frame), decimal))


def _parquet_column(data: bytearray, index: int) -> Cells:
    return _open_parquet(data).reader.read_column(index)


def _open_parquet(data: bytearray) -> Any:
    from pyarrow.parquet import ParquetFile

    try:
        return ParquetFile(pa.BufferReader(pa.py_buffer(data)))
    except pa.ArrowNotImplementedError:
        # polars notes types in the footer that Arrow lacks, such as Int128. Without the note, Parquet's own apply.
        before, key, after = data.rpartition(b"ARROW:schema")
        return ParquetFile(pa.BufferReader(pa.py_buffer(before + key.upper() + after)))


def _cells(items: Any, name: str, decimal: str | None) -> Cells:
    """Integers, floats and truth values as they are, and everything else as text."""
    if isinstance(items, np.ndarray) and items.dtype.kind in "iubf" and items.itemsize <= 8:
        items = pa.array(items.astype(items.dtype.newbyteorder("="), copy=False))
    if is_arrow(items):
        if pa.types.is_integer(items.type) or str(items.type) in ("float", "double", "bool"):
            return items
        if str(items.type) in ("string", "large_string"):
            return as_text(items)
    values = listed(items, name)
    if set(map(type, values)) - {type(None)} in ({bool}, {float}):
        return pa.array(values)
    return texts([cell_text(value, decimal) for value in values])
