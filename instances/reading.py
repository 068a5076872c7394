"""Reading a table from any source. The format is told by the content, not by the file's name."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from fairtargets.instances.delimited import read_delimited
from fairtargets.instances.frames import is_frame, read_frame, read_parquet
from fairtargets.instances.headers import tabulate
from fairtargets.instances.numerals import NA_SPELLINGS, Notation
from fairtargets.instances.sources import PARQUET_MARK, contents, name_of, path_of
from fairtargets.instances.table import Table
from fairtargets.instances.workbooks import read_workbook
from fairtargets.model.errors import InputError
from fairtargets.model.exact import Real, count
from fairtargets.model.population import Population

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_table(
    source: Any,
    *,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    na: str | Iterable[str] | None = None,
) -> Table:
    """Read CSV, TSV, xlsx or Parquet from a path, an open file or "-", or take a DataFrame.

    Whatever is not given is detected. `sheet` and `header_row` count from 1, and a `header_row` of 0 means
    that the columns have numbers for names. `na` replaces the usual spellings of a missing value.
    """
    notation = _notation(decimal, na)
    header_row = None if header_row is None else count(header_row, "--header-row")
    if is_frame(source):
        _refuse("a DataFrame", sheet=sheet, header_row=header_row)
        return _named_table("the DataFrame", None, *read_frame(source, decimal), notation)

    data, name, path = contents(source), name_of(source), path_of(source)
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError(f"{name} is an old .xls workbook or has a password; save it as plain xlsx or CSV")
    if data.startswith(PARQUET_MARK) and b"\0" in data:
        _refuse("a Parquet file", sheet=sheet, header_row=header_row)
        return _named_table(name, path, *read_parquet(data, name, decimal), notation)
    if data.startswith(_ZIP_MARK):
        cells = read_workbook(data, name, sheet, decimal)
    else:
        _refuse("a text file", sheet=sheet)
        already_decoded = hasattr(source, "encoding")
        cells = read_delimited(data, name, separator, "utf-8" if already_decoded else encoding, decimal)
    return tabulate(cells, name, path, notation, header_row)


def read(
    source: Any,
    skill: str,
    *,
    capacity: Real | None = None,
    capacity_column: str | None = None,
    group: str | Iterable[str] | None = (),
    weight: str | None = None,
    strict: bool = False,
    **options: Any,
) -> Population:
    """`read_table(source, **options)` and `Table.population` in one call, which issues the warnings."""
    loaded = read_table(source, **options).population(
        skill, capacity=capacity, capacity_column=capacity_column, group=group, weight=weight, strict=strict
    )
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    return loaded.population


def _notation(decimal: str | None, na: str | Iterable[str] | None) -> Notation:
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}")
    if na is None:
        return Notation(decimal, NA_SPELLINGS)
    spellings = [na] if isinstance(na, str | int) else na
    return Notation(decimal, frozenset({"", *(str(spelling).strip().lower() for spelling in spellings)}))


def _refuse(kind: str, **options: object) -> None:
    for option, value in options.items():
        if value is not None:
            raise InputError(f"--{option.replace('_', '-')} does not apply to {kind}")


def _named_table(name: str, path: str | None, names: list[str], cells: list[Any], notation: Notation) -> Table:
    if not cells:
        raise InputError(f"{name} has no columns")
    return Table(name, path, tuple(map(str.strip, names)), cells, np.arange(len(cells[0])) + 1, notation)
