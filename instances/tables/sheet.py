"""The cells of a file as a spreadsheet shows them, and what the file says of them beside their contents."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model import limits
from ...model.columns import Ints
from ...model.errors import TooLargeError
from ...model.labels import group_label, label_value
from .arrays import Cells, is_blank, pick

TOP_ROWS = 100  # the rows that are searched for a separator and a header


class Block(NamedTuple):
    """A rectangle of cells, with both ends included. Rows and columns count from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Annotations:
    """Rows are given by their numbers, from 1, and columns by their positions, from 0. A `Block` is the exception.

    Attributes:
        hidden_rows: The rows that a spreadsheet does not show.
        percentages: For each column, the rows whose number is shown as a percentage.
        merged: The blocks of merged cells.
        short_names: Under a header of several rows, each column's name in the last of them.
        value_labels: For each column of a survey, the labels of its codes.
    """

    hidden_rows: Ints = field(default_factory=lambda: np.arange(0))
    percentages: dict[int, Ints] = field(default_factory=dict)
    merged: list[Block] = field(default_factory=list)
    short_names: tuple[str, ...] = ()
    value_labels: dict[int, dict[float | str, str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What the reader of a format supplies: `TypedColumns`, or columns of text with titles and blank rows in place.

    Rows count from 0. For a text file, `widths` is the number of cells that each row was written with. For a
    workbook, `title` is the name of the sheet.
    """

    columns: Sequence[Cells]
    separator: str | None = None
    widths: Ints | None = None
    warnings: list[str] = field(default_factory=list)
    annotations: Annotations = field(default_factory=Annotations)
    title: str | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return list(self.top.get(index) or (column[index].as_py().strip() for column in self.columns))

    @cached_property
    def filled_rows(self) -> Ints:
        blank = np.arange(len(self))
        for column in self.columns:
            if len(blank):
                blank = blank[is_blank(pick(column, blank))]
        return np.delete(np.arange(len(self)), blank)

    @cached_property
    def top(self) -> dict[int, list[str]]:
        """The first rows that are not blank."""
        rows = self.filled_rows[:TOP_ROWS]
        columns = [map(str.strip, pick(column, rows).to_pylist()) for column in self.columns]
        return dict(zip(rows.tolist(), map(list, zip(*columns, strict=True)), strict=True))


def width(cells: Sequence[str]) -> int:
    """How far a row's filled cells reach."""
    return next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 0)


def check_columns(count: int, place: str) -> None:
    """Refuse a row of `count` cells, or perhaps more, if that is too many. `place` says where it is."""
    if count > limits.COLUMNS:
        raise TooLargeError(
            f"{place} has more columns than the limit of {limits.COLUMNS:,}; write one agent to a row, and keep only "
            "the columns that you need"
        )


def check_padding(cells: int, place: str) -> None:
    """Refuse to fill out a rectangle with this many `cells`. `place` is what makes it so large."""
    if cells > limits.PADDED_CELLS:
        raise TooLargeError(
            f"{place} stretches the table to {cells:,} cells, and the limit is {limits.PADDED_CELLS:,}; delete what "
            "lies outside the table"
        )


def cell_text(value: object, decimal: str | None = None) -> str:
    """A typed cell as a text file would hold it, with `decimal` as the mark in numbers."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return str(value).removesuffix(".0").replace(".", decimal or ".")
    if isinstance(value, Decimal | Fraction):
        return group_label(value).replace(".", decimal or ".")
    if isinstance(value, tuple):  # It means a label. A list or a struct keeps its brackets and names.
        return "" if label_value(value) is None else group_label(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
