"""Some rows of a table, with what their columns hold and how they are laid out. Rows count from 0 within the view."""

import re
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow.compute as pc

from ....model.columns import Floats, Ints, Mask
from ....model.errors import InputError
from ..arrays import TEXT, Cells, as_text, encoded, matching, pick, text, to_arrow, to_numpy
from ..frames import TypedColumns
from ..numerals import NUMBER, Notation, find_missing, nearest_floats
from .words import LabelKind, RowLabel, find_labels, is_rating, words_of

if TYPE_CHECKING:
    from ..table import Table

_FIRST_COLUMNS, _LAST_COLUMNS = 30, 5  # that are looked at, beside those in use
_TYPED_CELLS = 500_000  # of a DataFrame or the like, that are worth converting only to be looked at
_SAMPLE = 50  # cells that show what a column is like
_MOST_RATINGS = 20  # distinct cells in a column of ratings
_ID_HEADING = re.compile(r"(?:.*[ _])?(?:id|no|nr|number|nummer|code|matricule)\.?|#|№|学号|番号|학번", re.IGNORECASE)


class Roles(NamedTuple):
    """The positions of the columns in use. The first of the `numbers` holds the skills."""

    numbers: list[int]
    groups: list[int]


class ViewColumn:
    """The `cells` under a `heading`. Row `i` holds `distinct[codes[i]]`, and `labels` says which codes are labels."""

    def __init__(self, index: int, heading: str, cells: Cells, notation: Notation) -> None:
        self.index, self.heading, self._notation = index, heading, notation
        coded = encoded(pc.utf8_trim_whitespace(cells) if cells.type == TEXT else cells)
        self.distinct, self.codes = coded.dictionary, to_numpy(coded.indices)
        is_filled = ~find_missing(self.distinct, notation)
        is_number = is_filled & matching(self.distinct, NUMBER) if cells.type == TEXT else is_filled
        self.is_filled, self.is_number = is_filled[self.codes], is_number[self.codes]
        self.holds_numbers = 2 * self.is_number.sum() > self.is_filled.sum()
        self._words = np.flatnonzero(is_filled & ~is_number)
        found = find_labels(pick(self.distinct, self._words)) if len(self._words) else {}
        self.labels = {int(self._words[position]): label for position, label in found.items()}
        if len(self._words):
            self.labels = self._recurring_texts() | self.labels
        if self.labels and self._is_scale():
            self.labels = {code: label for code, label in self.labels.items() if not is_rating(self._text(code))}

    def text(self, row: int) -> str:
        return self._text(self.codes[row])

    def label(self, row: int) -> RowLabel | None:
        label = self.labels.get(int(self.codes[row]))
        return None if label is None or label.kind is LabelKind.QUALIFIER else label

    def label_kinds(self) -> Ints:
        """For each row, the `LabelKind` of its cell, or 0."""
        kinds = np.zeros(len(self.distinct), np.int64)
        kinds[list(self.labels)] = [label.kind for label in self.labels.values()]
        return kinds[self.codes]

    def repeats_heading(self) -> Mask:
        if not len(self._words):
            return np.zeros(len(self.codes), bool)
        return to_numpy(pc.equal(self.distinct, text(self.heading)))[self.codes] & self.is_filled & ~self.is_number

    @cached_property
    def values(self) -> Floats:
        """Each row's number, or NaN."""
        return nearest_floats(self.distinct, self._notation)[self.codes]

    def values_at(self, rows: Ints) -> Floats:
        return nearest_floats(self.distinct.take(to_arrow(self.codes[rows])), self._notation)

    @cached_property
    def uses(self) -> Ints:
        """For each code, the number of rows that have it."""
        return np.bincount(self.codes)

    def rows_with(self, code: int) -> Ints:
        order, ends = self._by_code
        return order[ends[code] - self.uses[code] : ends[code]]

    @cached_property
    def codes_by_words(self) -> dict[str, int]:
        """The code of each cell that is no label, by its words without spaces."""
        cells = enumerate(as_text(self.distinct).to_pylist())
        return {"".join(words_of(cell)): code for code, cell in cells if code not in self.labels}

    def is_serial(self, row: int) -> bool:
        """Whether this cell has digits, in the pattern of most others: "s4" among "s0" to "s3"."""
        pattern = _pattern(self.text(row))
        return "0" in pattern and pattern == self._usual_pattern

    @cached_property
    def _usual_pattern(self) -> str:
        return Counter(_pattern(self._text(code)) for code in self.codes[:_SAMPLE]).most_common(1)[0][0]

    @cached_property
    def _by_code(self) -> tuple[Ints, Ints]:
        return np.argsort(self.codes, kind="stable"), self.uses.cumsum()

    def _text(self, code: int) -> str:
        return str(self.distinct[int(code)].as_py())

    def _is_scale(self) -> bool:
        """Whether the column holds ratings, such as low, average and high."""
        if len(self._words) > _MOST_RATINGS:
            return False
        ratings = [code for code in self._words.tolist() if is_rating(self._text(code))]
        return len(ratings) > 1 and self.uses[ratings].sum() >= 0.7 * len(self.codes)

    def _recurring_texts(self) -> dict[int, RowLabel]:
        """What ends the table and recurs at intervals may be a label of subtotals, in a language unknown here."""
        return {
            code: RowLabel(LabelKind.NAME, "unknown")
            for code in self.codes[-2:][self.is_filled[-2:] & ~self.is_number[-2:]].tolist()
            if self.uses[code] > 1 and np.diff(np.flatnonzero(self.codes == code)).min() > 2
        }


def _pattern(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


class View:
    """These `rows` of a `table`, whose columns have these `roles`.

    Attributes:
        used: The columns of numbers that are in use, with the skills first.
        identifiers: The columns that tell people apart: names, addresses, serial numbers.
        categories: The columns of labels that people share.
        figures: The other columns of numbers.
        empty_cells: For each row, how many cells it lacks that nearly everyone has filled in.
    """

    def __init__(self, table: "Table", roles: Roles, rows: Ints) -> None:
        self.table, self.rows, self.is_whole = table, rows, len(rows) == len(table)
        by_index = _columns(table, roles, rows)
        self.columns = list(by_index.values())
        self.used = [by_index[index] for index in dict.fromkeys(roles.numbers)]
        self.groups = [by_index[index] for index in roles.groups]
        self.has_skill = self.used[0].is_number
        self.is_blank = ~np.logical_or.reduce([column.is_filled for column in self.columns])

        # What is usual shows in the plain rows: those with no label, and that of a Max who lacks no cell.
        surest = np.maximum.reduce([column.label_kinds() for column in self.columns])
        cells = np.add.reduce([column.is_filled for column in self.columns], dtype=np.int64)
        is_labelled = (surest > LabelKind.NAME) | ((surest == LabelKind.NAME) & (cells < cells.max()))
        plain = np.flatnonzero(self.has_skill & ~is_labelled)
        if len(plain) < 2:
            plain = np.flatnonzero(self.has_skill)
        unused = [column for column in self.columns if column not in self.used]
        self.identifiers = [column for column in unused if _identifies(column, plain)]
        rest = [column for column in unused if column not in self.identifiers]
        self.categories = [column for column in rest if column in self.groups or not column.holds_numbers]
        self.figures = [column for column in rest if column not in self.categories]
        self.empty_cells = self._count_empty_cells(plain)
        self.is_sparse = {column: 2 * column.is_filled[plain].sum() < len(plain) for column in self.columns}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def paragraph(self) -> Ints:
        """For each row, the number of its run of rows between blank ones."""
        numbers = self.table.row_numbers
        return np.cumsum((numbers[self.rows] - numbers[np.maximum(self.rows - 1, 0)] > 1) | self.is_blank)

    @cached_property
    def _names(self) -> ViewColumn | None:
        """The column in which a person's name or number would stand: the first such text, before the skills."""
        leading = [c for c in self.identifiers if c.index < self.used[0].index and c not in self.groups]
        return min(leading, key=lambda column: column.holds_numbers, default=None)

    def _count_empty_cells(self, plain: Ints) -> Ints:
        counts = np.zeros(len(self), np.int64)
        main = self._names or next(iter(self.identifiers), None)
        plain = plain if main is None else plain[main.is_filled[plain]]
        inner = plain[1:-1] if len(plain) > 3 else plain  # A row at either end may be a summary without a label.
        for column in (*self.identifiers, *self.categories):
            least_share = 0.6 if column in self.groups else 0.9
            if len(inner) and column.is_filled[inner].mean() >= least_share:
                counts += ~column.is_filled
        return counts


def _columns(table: "Table", roles: Roles, rows: Ints) -> dict[int, ViewColumn]:
    """The columns in use, and those others in which a label is likely to stand."""
    cells, in_use = table.cells, {*roles.numbers, *roles.groups}
    positions = range(len(table.columns))
    others = {*positions[:_FIRST_COLUMNS], *positions[-_LAST_COLUMNS:]}
    if isinstance(cells, TypedColumns) and len(table) * len(positions) > _TYPED_CELLS:
        others = {0}
    columns = {}
    for index in sorted(in_use | others):
        if index in in_use or not isinstance(cells, TypedColumns):
            part = pick(cells[index], rows)
        else:
            try:
                part = cells.part(index, rows)
            except InputError:  # A column that is not in use may hold anything.
                continue
        columns[index] = ViewColumn(index, table.columns[index], part, table.notation)
    return columns


def _identifies(column: ViewColumn, plain: Ints) -> bool:
    """Whether most of the `plain` rows have a cell of their own here. Numbers must also look like no scores."""
    plain = plain[column.label_kinds()[plain] <= LabelKind.QUALIFIER]  # Max may recur, after each group.
    rows = plain[column.is_filled[plain]]
    if len(rows) < 0.5 * len(plain) or np.count_nonzero(np.bincount(column.codes[rows])) < max(0.8 * len(rows), 1):
        return False
    if 2 * column.is_number[rows].sum() <= len(rows):
        return True
    values = column.values_at(rows[column.is_number[rows]][:_SAMPLE])
    if (values % 1).any():
        return False
    counts_up = 2 * np.count_nonzero(np.diff(values) == 1) >= len(values)
    return bool(counts_up or values.min() >= 10_000 or _ID_HEADING.fullmatch(column.heading))
