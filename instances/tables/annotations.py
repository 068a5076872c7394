"""What a file says of its cells, beside their contents."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...model.columns import Ints


class Block(NamedTuple):
    """A rectangle of cells, with both ends included. Rows and columns count from 0."""

    top: int
    left: int
    bottom: int
    right: int


def no_rows() -> Ints:
    return np.empty(0, np.int64)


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

    hidden_rows: Ints = field(default_factory=no_rows)
    percentages: dict[int, Ints] = field(default_factory=dict)
    merged: list[Block] = field(default_factory=list)
    short_names: tuple[str, ...] = ()
    value_labels: dict[int, dict[float | str, str]] = field(default_factory=dict)
