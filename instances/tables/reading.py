"""Reading a table from any source. The format is told by the content, not by the file's name."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...model.containers import is_container, unwrap
from ...model.errors import InputError
from ...model.exact import Real, count
from ...model.moves import Source
from ...model.options import option
from ...model.population import Population
from ...model.scalars import scalar
from ..sources import contents, name_of, path_of
from .archives import look_inside
from .delimited import read_delimited
from .frames import read_frame, read_parquet
from .layout import tabulate
from .numerals import NA_SPELLINGS, Notation
from .rows import Conditions, RowList
from .sheet import cell_text
from .surveys import read_survey
from .table import Table
from .workbooks.cells import read_workbook

_FIRST_BYTES = {
    "zip": rb"PK\x03\x04|PK\x05\x06",  # The second starts an empty archive.
    "xls": rb"\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[^\0]*\0",
    "SPSS": rb"\$FL[23]@\(#\)",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",  # Before Stata 13: version, order of bytes, and type of file.
}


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
    """Read a table from a path, an open file or "-", or take a DataFrame.

    The formats are CSV, TSV, xlsx, xls, ods, Parquet, SPSS and Stata, each also gzipped or alone in a zip file.
    Whatever is not given is detected.

    Args:
        source: The file, or a table of pandas, polars or Arrow.
        sheet: The sheet of a workbook: its name, or its number from 1.
        separator: The character between cells.
        encoding: The encoding of a text file, such as "cp1252".
        decimal: The decimal mark, "." or ",".
        header_row: The row of column names, from 1. With 0 the columns have numbers for names.
        na: The spellings of a missing value, in place of the usual ones.
    """
    sheet, separator, encoding, decimal = map(scalar, (sheet, separator, encoding, decimal))
    notation = _notation(decimal, na)
    header_row = None if header_row is None else count(header_row, option("header_row"))
    if hasattr(source, "iloc") or hasattr(source, "__arrow_c_stream__"):
        _refuse("a DataFrame", sheet=sheet, header_row=header_row)
        table = tabulate(read_frame(source, decimal), "the DataFrame", None, notation, None)
        return replace(table, source=Source.of(source, len(table)))
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"expected a path, an open file or a DataFrame, not {type(source).__name__}")

    kind, data, name = _identify(contents(source), name_of(source))
    if kind == "text":
        _refuse("a text file", sheet=sheet)
        is_decoded = hasattr(source, "encoding")
        cells = read_delimited(data, name, separator, "utf-8" if is_decoded else encoding, decimal)
    elif kind == "Parquet":
        _refuse("a Parquet file", sheet=sheet, header_row=header_row)
        cells = read_parquet(data, name, decimal)
    elif kind in ("SPSS", "Stata"):
        _refuse(f"a file of {kind}", sheet=sheet, header_row=header_row)
        cells = read_survey(data, kind, name, encoding, decimal)
    else:
        cells = read_workbook(data, kind, name, sheet, decimal)
    return tabulate(cells, name, path_of(source), notation, header_row)


def read(
    source: Any,
    skill: str,
    *,
    capacity: Real | None = None,
    capacity_column: str | None = None,
    group: str | Iterable[str] | None = (),
    separately: bool = False,
    min_group_size: int | None = None,
    weight: str | None = None,
    strict: bool = False,
    keep_summary_rows: bool = False,
    skip_rows: RowList | None = None,
    where: Conditions | None = None,
    **options: Any,
) -> Population:
    """The agents in a file or a DataFrame. What was skipped or guessed is issued as a warning.

    Args:
        source: A path, an open file, "-" for standard input, or a table of pandas, polars or Arrow.
        skill: The name of the column of skills.
        capacity: How far everyone can improve, if there is no `capacity_column`.
        capacity_column: The name of the column of individual capacities.
        group: The name of the column of group labels, or several names, whose labels are crossed.
        separately: Let each column of `group` give groups of its own, labelled as "sex:girl", and do not cross them.
        min_group_size: Pool the groups of fewer people than this, as `Population.pooled` does.
        weight: The name of the column that says how many people a row stands for.
        strict: Refuse a row that has no value in one of these columns, or that looks like a summary of others.
            Otherwise the first kind is skipped, and so is the second where the evidence is clear.
        keep_summary_rows: Read every row as an agent, even one that looks like an average or a total.
        skip_rows: Rows to leave out, by the numbers that messages give them: `[2, 7]`, or text such as "2,7,10-12".
        where: Use only the rows that have these values, as in `{"school": "North", "year": [3, 4]}` or
            "school=North". A row must match every column, in any one of its values. The others are not counted as
            skipped.
        options: The keywords of `read_table`, which say how the file is written.
    """
    loaded = read_table(source, **options).population(
        skill,
        capacity=capacity,
        capacity_column=capacity_column,
        group=group,
        separately=separately,
        min_group_size=min_group_size,
        weight=weight,
        strict=strict,
        keep_summary_rows=keep_summary_rows,
        skip_rows=skip_rows,
        where=where,
    )
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    return loaded.population


def _identify(data: bytearray, name: str, is_zipped: bool = False) -> tuple[str, bytearray, str]:
    """The format, the bytes and the name of the table in `data`. That may be a zip file, unless it `is_zipped` too."""
    kind = next((kind for kind, start in _FIRST_BYTES.items() if re.match(start, data)), "text")
    inside = look_inside(data, name) if kind == "zip" else kind
    if isinstance(inside, str):
        return inside, data, name
    if is_zipped:
        raise InputError(f"{name} is a zip file within a zip file; unzip it, and give the table")
    return _identify(*inside, is_zipped=True)


def _notation(decimal: str | None, na: str | Iterable[str] | None) -> Notation:
    if decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} must be '.' or ',', not {decimal!r}")
    if na is None:
        return Notation(decimal, NA_SPELLINGS)
    spellings = {""}
    for item in unwrap(na, "na") if is_container(na) else [na]:
        # A number such as -99.0 may be written in the table as -99.
        spellings.update(text.strip().lower() for text in (str(item), cell_text(scalar(item), decimal)))
    return Notation(decimal, frozenset(spellings))


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{option(name)} does not apply to {kind}")
