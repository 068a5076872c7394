"""The one way to open a container: a list, a NumPy or masked array, a pandas or polars series, an Arrow array.

`unwrap` brings each to one of three forms, and `scalar` says what an item means. Those libraries load on first use.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .errors import InputError
from .exact import Exact, exact
from .scalars import is_instance, scalar


def is_container(value: object) -> bool:
    """Whether `value` holds items. Text does not, nor does an array of no dimensions."""
    value = scalar(value)
    return not isinstance(value, str) and (hasattr(value, "__array__") or isinstance(value, Iterable))


def is_arrow(values: object) -> bool:
    """Whether `values` is an Arrow array, in chunks or not."""
    return is_instance(values, "pyarrow", "Array", "ChunkedArray")


def unwrap(values: Any, what: str) -> Any:
    """The items, with their types intact, as a NumPy array (perhaps masked), a chunked Arrow array or a sequence.

    Dictionaries and categories are decoded. `what` names the argument in an error.
    """
    values = scalar(values)
    if isinstance(values, Sequence) or is_instance(values, "numpy", "ndarray"):
        return values
    if hasattr(values, "columns"):
        raise InputError(f"{what} must be one column, not a table")
    if is_arrow(values):
        return _unwrap_arrow(values)
    if is_instance(values, "polars", "Series"):
        return _unwrap_polars(values)
    if is_instance(values, "pandas", "MultiIndex"):
        levels = [listed(values.get_level_values(level), what) for level in range(values.nlevels)]
        return list(zip(*levels, strict=True))
    if is_instance(values, "pandas", "Series", "Index"):
        return _unwrap_pandas(values.array, what)
    if is_instance(values, "pandas.api.extensions", "ExtensionArray"):
        return _unwrap_pandas(values, what)
    if hasattr(values, "__array__"):
        return values.__array__()
    return list(values)


def listed(values: Any, what: str) -> list[Any]:
    """The items of any container as Python values, with None for a missing one. A lone value is a list of one."""
    if not is_container(values):
        return [scalar(values)]
    return [scalar(item) for item in unwrap(values, what)]


def exact_list(values: Any, what: str) -> list[Exact]:
    """The exact numbers in any container, in order. A lone number is a list of one.

    `what` names an item in an error, as in "a target".
    """
    return [exact(item, what) for item in listed(values, what)]


def entries(values: Any, what: str) -> list[Any]:
    """As `listed`, but a mapping or a pandas series gives (key, value) pairs, so that its labels are kept."""
    values = scalar(values)
    if isinstance(values, Mapping):
        return [(scalar(key), scalar(value)) for key, value in values.items()]
    items = listed(values, what)
    if is_instance(values, "pandas", "Series") and not all(map(is_pair, items)):
        return list(zip(listed(values.index, what), items, strict=True))
    return items


def is_pair(item: object) -> bool:
    """Whether an item brings its own key: it is a container, or text such as "KEY=VALUE"."""
    return is_container(item) or (isinstance(item, str) and "=" in item)


def pairs(values: Any, what: str) -> list[tuple[Any, Any]]:
    """Keys and values from a mapping or a pandas series, or from a container of pairs or texts such as "KEY=VALUE"."""
    found = []
    for item in entries(values, what):
        parts = item.rsplit("=", 1) if isinstance(item, str) else listed(item, what)
        if len(parts) != 2 or isinstance(item, Mapping | set | frozenset):
            raise InputError(f"{what} takes KEY=VALUE, not {item!r}")
        found.append((parts[0], parts[1]))
    return found


def _unwrap_arrow(values: Any) -> Any:
    import pyarrow as pa

    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    return pa.chunked_array([_decoded(chunk) for chunk in chunks or [pa.nulls(0)]])


def _decoded(chunk: Any) -> Any:
    """An Arrow array in a layout that Arrow's own functions take."""
    import pyarrow as pa

    try:
        if pa.types.is_dictionary(chunk.type):
            return _decoded(chunk.dictionary).take(chunk.indices)
        return chunk.cast(pa.large_string()) if pa.types.is_string_view(chunk.type) else chunk
    except pa.ArrowNotImplementedError:  # older releases of Arrow cannot cast a view
        return pa.array(chunk.to_pylist(), pa.large_string()) if pa.types.is_string_view(chunk.type) else chunk


def _unwrap_polars(series: Any) -> Any:
    if str(series.dtype) in ("Object", "Int128", "UInt128"):  # Arrow has no such types
        return series.to_list()
    return _unwrap_arrow(series.to_arrow())


def _unwrap_pandas(array: Any, what: str) -> Any:
    import numpy as np
    import pyarrow as pa

    dtype = array.dtype
    if dtype.name == "category":
        if not len(array.categories):
            return [None] * len(array)
        categories, missing = unwrap(array.categories, what), array.codes < 0
        if is_arrow(categories):
            return categories.take(pa.array(array.codes, mask=missing))
        if isinstance(categories, np.ndarray):
            return np.ma.masked_array(categories[array.codes], missing)
    if str(getattr(dtype, "storage", "")).startswith("pyarrow"):
        return _unwrap_arrow(pa.array(array))
    if hasattr(dtype, "numpy_dtype") and hasattr(array, "__arrow_array__"):  # a nullable number or truth value
        return _unwrap_arrow(pa.array(array))
    if hasattr(array, "to_dense"):
        return array.to_dense()
    return np.asarray(array)
