"""The cells of a file as a spreadsheet shows them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest

import numpy as np

from ...model.columns import Ints
from ...model.labels import group_label
from .arrays import Cells, is_blank, pick, texts

TOP_ROWS = 100  # the rows that are searched for a separator and a header


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns of text, with titles, header and blank rows all in place. Rows count from 0.

    For a text file, `widths` is the number of cells that each row was written with.
    """

    columns: list[Cells]
    separator: str | None = None
    widths: Ints | None = None
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column[index].as_py().strip() for column in self.columns]

    @cached_property
    def filled_rows(self) -> Ints:
        blank = np.arange(len(self))
        for column in self.columns:
            blank = blank[is_blank(pick(column, blank))]
        return np.delete(np.arange(len(self)), blank)

    @cached_property
    def top(self) -> dict[int, list[str]]:
        """The first rows that are not blank."""
        return {index: self.row(index) for index in self.filled_rows[:TOP_ROWS].tolist()}


def width(cells: Sequence[str]) -> int:
    """How far a row's filled cells reach."""
    return next((end for end in range(len(cells), 0, -1) if cells[end - 1].strip()), 0)


def columns_of(rows: Sequence[Sequence[str]]) -> list[Cells]:
    """The columns of rows that may differ in length."""
    return [texts(column) for column in zip_longest(*rows, fillvalue="")]


def cell_text(value: object, decimal: str | None = None) -> str:
    """A typed cell as a text file would hold it, with `decimal` as the mark in numbers."""
    if value is None:
        return ""
    if isinstance(value, float):
        return str(value).removesuffix(".0").replace(".", decimal or ".")
    if isinstance(value, Decimal | Fraction):
        return group_label(value).replace(".", decimal or ".")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
