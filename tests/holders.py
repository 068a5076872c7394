"""Every way in which a user may hold a column or one value."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa


def masked(dtype, filler):
    def hold(items):
        data = np.array([filler if item is None else item for item in items], dtype)
        return np.ma.masked_array(data, [item is None for item in items])

    return hold


def each(kind):
    return lambda items: [None if item is None else kind(item) for item in items]


def series(dtype):
    return lambda items: pd.Series(items, dtype=dtype)


def categorical(dtype):
    def hold(items):
        known = list(dict.fromkeys(item for item in reversed(items) if item is not None))
        codes = [-1 if item is None else known.index(item) for item in items]
        return pd.Series(pd.Categorical.from_codes(codes, pd.Index(known, dtype=dtype)))

    return hold


def polars(dtype):
    return lambda items: pl.Series(items, dtype=dtype, strict=False)


def arrow(kind):
    return lambda items: pa.array(items, kind)


def chunked(hold):
    return lambda items: pa.chunked_array([hold(items[:1]), hold(items[1:])])


def dictionary(kind):
    def hold(items):
        codes = [None if item is None else row for row, item in enumerate(items)]
        return pa.DictionaryArray.from_arrays(pa.array(codes, pa.uint32()), pa.array(items, kind))

    return hold


def numpy(dtype):
    return lambda items: np.array(items, dtype)


def halves(items):
    return pa.array(np.array(items, np.float16), from_pandas=True)


def decimals(items):
    return [None if item is None else Decimal(f"{item:.3f}") for item in items]


ANY = {
    "list": list,
    "tuple": tuple,
    "numpy-object": numpy(object),
    "pandas-object": series(object),
    "pandas-index": lambda items: pd.Index(items, dtype=object),
    "pandas-categorical-object": categorical(object),
    "polars-object": lambda items: pl.Series(items, dtype=pl.Object),
}
FLOATS = ANY | {
    "list-of-float32": each(np.float32),
    "list-of-mixed-floats": lambda items: [np.float32(items[0]), *items[1:]],
    "list-of-arrow-scalars": lambda items: list(pa.array(items, pa.float32())),
    "list-of-decimals": decimals,
    "list-of-fractions": each(lambda item: Fraction(str(item))),
    "numpy-float16": numpy(np.float16),
    "numpy-float32": numpy(np.float32),
    "numpy-float64": numpy(np.float64),
    "numpy-big-endian": numpy(">f4"),
    "numpy-longdouble": numpy(np.longdouble),
    "masked-float32": masked(np.float32, 0),
    "pandas-float16": series("float16"),
    "pandas-float32": series("float32"),
    "pandas-nullable-float32": series("Float32"),
    "pandas-array": lambda items: pd.array(items, "Float32"),
    "pandas-sparse": series(pd.SparseDtype("float32")),
    "pandas-categorical-float32": categorical("float32"),
    "pandas-arrow-float32": series("float32[pyarrow]"),
    "polars-float32": polars(pl.Float32),
    "polars-float64": polars(pl.Float64),
    "polars-decimal": lambda items: pl.Series(decimals(items)),
    "arrow-float16": halves,
    "arrow-float32": arrow(pa.float32()),
    "arrow-decimal": lambda items: pa.array(decimals(items)),
    "arrow-chunked-float32": chunked(arrow(pa.float32())),
    "arrow-dictionary-float32": dictionary(pa.float32()),
}
INTEGERS = {
    "masked-int8": masked(np.int8, 0),
    "masked-uint64": masked(np.uint64, 0),
    "pandas-nullable-int": series("Int16"),
    "pandas-categorical-int": categorical("int64"),
    "pandas-arrow-int": series("int32[pyarrow]"),
    "polars-uint8": polars(pl.UInt8),
    "polars-int128": polars(pl.Int128),
    "arrow-int": arrow(pa.int64()),
    "arrow-chunked-dictionary-int": chunked(dictionary(pa.int8())),
}
BOOLEANS = {
    "list-of-bool": each(bool),
    "list-of-numpy-bool": each(np.bool_),
    "masked-bool": masked(bool, False),
    "pandas-object-bool": lambda items: pd.Series(each(bool)(items), dtype=object),
    "pandas-nullable-bool": series("boolean"),
    "polars-bool": lambda items: pl.Series(each(bool)(items)),
    "arrow-bool": lambda items: pa.array(each(bool)(items)),
}
TEXTS = ANY | {
    "masked-str": masked(str, ""),
    "masked-bytes": masked(bytes, ""),
    "numpy-string-dtype": numpy(np.dtypes.StringDType(na_object=None)),
    "pandas-python-string": series("string[python]"),
    "pandas-arrow-string": series("string[pyarrow]"),
    "pandas-categorical-string": categorical("string[pyarrow]"),
    "polars-string": polars(pl.String),
    "polars-categorical": polars(pl.Categorical),
    "polars-enum": lambda items: pl.Series(items, dtype=pl.Enum(sorted(set(items) - {None}))),
    "arrow-string": arrow(pa.string()),
    "arrow-binary": arrow(pa.binary()),
    "arrow-string-view": arrow(pa.string_view()),
    "arrow-chunked-string": chunked(arrow(pa.large_string())),
    "arrow-chunked-dictionary-view": chunked(dictionary(pa.string_view())),
}


def in_text(hold):
    return lambda items: hold(each(str)(items))


DECIMAL_NUMBERS = FLOATS | {f"text-{name}": in_text(hold) for name, hold in TEXTS.items()}
WHOLE_NUMBERS = DECIMAL_NUMBERS | INTEGERS

DECIMAL_SCALARS = {
    "float16": np.float16,
    "float32": np.float32,
    "float64": np.float64,
    "no-dimensions": lambda number: np.array(number, np.float32),
    "masked-no-dimensions": lambda number: np.ma.masked_array(number, False, np.float32),
    "arrow-float32": lambda number: pa.scalar(number, pa.float32()),
    "arrow-dictionary": lambda number: dictionary(pa.float32())([number])[0],
    "arrow-decimal": lambda number: pa.scalar(Decimal(str(number))),
    "arrow-text": lambda number: pa.scalar(str(number)),
    "numpy-text": np.str_,
}
WHOLE_SCALARS = DECIMAL_SCALARS | {"int64": np.int64, "uint8": np.uint8, "arrow-int": pa.scalar}
TRUTH_SCALARS = {"numpy-bool": np.bool_, "arrow-bool": lambda number: pa.scalar(bool(number))}
MISSING = [
    float("nan"),
    np.float32("nan"),
    np.ma.masked,
    np.datetime64("NaT"),
    Decimal("NaN"),
    pd.NA,
    pd.NaT,
    pa.scalar(None, pa.int64()),
    pa.scalar(float("nan")),
]
