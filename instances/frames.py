"""Tables whose columns already have names and types: Parquet files and DataFrames."""

from typing import Any

import pyarrow as pa

from fairtargets.instances.arrays import Cells, as_text, texts
from fairtargets.instances.sheet import cell_text
from fairtargets.instances.sources import FEWER_ROWS
from fairtargets.model import limits
from fairtargets.model.errors import InputError

Columns = tuple[list[str], list[Cells]]


def is_frame(source: object) -> bool:
    return hasattr(source, "iloc") or hasattr(source, "__arrow_c_stream__")


def read_parquet(data: bytearray, name: str, decimal: str | None) -> Columns:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(pa.py_buffer(data)))
        limits.require_within(file.metadata.num_rows, limits.ROWS, "rows", FEWER_ROWS)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file ({error})") from None
    return table.column_names, [_usable(column, decimal) for column in table.columns]


def read_frame(frame: Any, decimal: str | None) -> Columns:
    """A pandas DataFrame, with its index if that is named, or any table that Arrow can take."""
    if not hasattr(frame, "iloc"):
        table = pa.table(frame)
        return table.column_names, [_usable(column, decimal) for column in table.columns]
    frame = frame.to_frame() if frame.ndim == 1 else frame
    limits.require_within(len(frame), limits.ROWS, "rows", FEWER_ROWS)
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    named = [*((name, frame.index.get_level_values(name).to_series()) for name in levels), *frame.items()]
    return [str(name) for name, _ in named], [_from_series(series, decimal) for _, series in named]


def _from_series(series: Any, decimal: str | None) -> Cells:
    if series.dtype != object:
        try:
            return _usable(pa.array(series), decimal)
        except (pa.ArrowException, TypeError):
            pass
    values = zip(series.tolist(), series.isna().tolist(), strict=True)
    return texts(["" if absent else cell_text(value, decimal) for value, absent in values])


def _usable(cells: Cells, decimal: str | None) -> Cells:
    """Integers and floats as they are, and everything else as text."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return cells
    if str(cells.type) in ("string", "large_string", "string_view"):
        return as_text(cells)
    return texts([cell_text(value, decimal) for value in cells.to_pylist()])
