"""What the columns of a table hold: names and IDs, text that people share, and the labels of summaries."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ....model.columns import Floats, Ints, Mask
from ....model.errors import InputError
from ..arrays import TEXT, Cells, as_text, encoded, matching, pick, to_arrow, to_numpy
from ..frames import TypedColumns
from ..named_columns import NamedColumns
from ..numerals import NUMBER, Notation, find_missing, nearest_floats, unreadable
from .words import Wording, find_labels, is_rating, subject_of

_FIRST_COLUMNS, _LAST_COLUMNS = 30, 5  # that are looked at, beside those in use
_TYPED_CELLS = 500_000  # of a DataFrame or the like, that are worth converting only to be looked at
_SAMPLE = 50  # numbers that show whether a column holds IDs
_MOST_RATINGS = 20  # distinct cells in a column of ratings
_NUMBER_WORDS = r"(?:id|no|nr|number|nummer|code|matricule)\.?"
_ID_HEADING = re.compile(rf"(?i:(?:.*[ _.-])?{_NUMBER_WORDS})|.*(?:ID|[a-z]Id)|#|№|学号|番号|학번")
_PERSON_HEADING = re.compile(
    rf"(?:student|pupil|learner|candidate|participant|patient|person)[ _.-]?(?:name|{_NUMBER_WORDS})?"
    rf"|u?subj(?:ect)?[ _.-]?{_NUMBER_WORDS}|id",
    re.IGNORECASE,
)


class LabelColumn:
    """Some `cells` of the column at `index`, under its `heading`. Row `i` holds `distinct[codes[i]]`.

    Attributes:
        kinds: For each row, the `Wording` of its cell.
        uses: For each row, the number of rows that have the same cell.
        holds_text: Whether the column holds text or IDs, and not measurements.
        holds_names: Whether it tells people apart: most rows have a name or an ID in it that no other row has.
    """

    def __init__(self, index: int, heading: str, cells: Cells, notation: Notation, is_measured: bool) -> None:
        self.index, self._notation = index, notation
        coded = encoded(pc.utf8_trim_whitespace(cells) if cells.type == TEXT else cells)
        self.distinct, self.codes = coded.dictionary, to_numpy(coded.indices)
        is_filled = ~find_missing(self.distinct, notation)
        is_text = np.zeros_like(is_filled)
        if cells.type == TEXT:
            is_text = is_filled & (unreadable(self.distinct) if is_measured else ~matching(self.distinct, NUMBER))
        self.is_filled, self.is_text = is_filled[self.codes], is_text[self.codes]
        self.labels = self._find_labels(np.flatnonzero(is_text))
        kinds = np.zeros(len(self.distinct), np.int8)
        kinds[list(self.labels)] = list(self.labels.values())
        self.kinds = kinds[self.codes]
        self.uses = np.bincount(self.codes)[self.codes]

        unlabelled = self.kinds <= Wording.NAME
        rows = np.flatnonzero(unlabelled & self.is_filled)
        is_about_people = _PERSON_HEADING.fullmatch(heading) is not None
        self.holds_text = not is_measured and (
            2 * self.is_text[rows].sum() >= len(rows) or is_about_people or self._are_ids(rows, heading)
        )
        # "Max" may recur after each group, below another label.
        follows_label = np.concatenate(([False], (self.kinds[:-1] > 0) & (np.diff(self.codes) != 0)))
        plain = self.codes[rows[(self.kinds[rows] == Wording.PLAIN) | ~follows_label[rows]]]
        are_distinct = np.count_nonzero(np.bincount(plain)) >= 0.8 * len(plain)
        is_usual = 2 * len(rows) > unlabelled.sum()
        self.holds_names = self.holds_text and is_usual and (are_distinct or is_about_people)

    @cached_property
    def values(self) -> Floats:
        """Each row's number, or NaN."""
        return nearest_floats(self.distinct, self._notation)[self.codes]

    def text(self, row: int) -> str:
        return str(self.distinct[int(self.codes[row])].as_py())

    def read_labels(self, read: Callable[[str], str]) -> np.ndarray:
        """For each distinct cell, what `read` makes of it if it is a label, and otherwise the empty text."""
        results = np.full(len(self.distinct), "", object)
        results[list(self.labels)] = [read(self.distinct[code].as_py()) for code in self.labels]
        return results

    def is_in_a_run(self) -> Mask:
        """The rows whose cell stands twice in succession somewhere."""
        return np.isin(self.codes, self.codes[1:][np.diff(self.codes) == 0])

    def most_with_same_cell(self, holds: Mask) -> Mask:
        """For each row, whether `holds` is true of most rows that have the same cell."""
        return 2 * np.bincount(self.codes, holds)[self.codes] > self.uses

    def has_id(self) -> Mask:
        """The rows with a digit here, if most rows have one."""
        has_digit = matching(as_text(self.distinct), ".*[0-9].*")[self.codes] & self.is_filled
        return has_digit & (2 * has_digit.sum() > len(has_digit))

    @cached_property
    def subjects(self) -> set[str]:
        """The subjects of the cells that hold no term."""
        cells = enumerate(as_text(self.distinct).to_pylist())
        return {subject_of(cell) for code, cell in cells if self.labels.get(code, 0) <= Wording.NAME} - {""}

    def _find_labels(self, codes: Ints) -> dict[int, Wording]:
        """On a scale such as low, average and high, "average" is no label."""
        if not len(codes):
            return {}
        cells = pick(self.distinct, codes)
        labels = {int(codes[position]): label for position, label in find_labels(cells).items()}
        if labels and len(codes) <= _MOST_RATINGS:
            ratings = codes[list(map(is_rating, cells.to_pylist()))].tolist()
            if len(ratings) > 1 and np.isin(self.codes, ratings).mean() >= 0.7:
                return {code: label for code, label in labels.items() if code not in ratings}
        return labels

    def _are_ids(self, rows: Ints, heading: str) -> bool:
        """Whether the numbers in these `rows` are whole, and count up, are equally long, or are headed as IDs."""
        values = nearest_floats(self.distinct.take(to_arrow(self.codes[rows[:_SAMPLE]])), self._notation)
        values = values[~np.isnan(values)]
        if not len(values) or (values % 1).any():
            return False
        counts_up = 2 * np.count_nonzero(np.diff(values) == 1) >= len(values)
        are_equally_long = values.min() >= 10_000 and len(str(int(values.min()))) == len(str(int(values.max())))
        return bool(counts_up or are_equally_long or _ID_HEADING.fullmatch(heading))


def label_columns(table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int]) -> Iterator[LabelColumn]:
    """These `rows` of the columns in use, as `numbers` or `groups`, and of those where a name or a label is likely."""
    cells, in_use = table.cells, {*numbers, *groups}
    positions = range(len(table.columns))
    others = {*positions[:_FIRST_COLUMNS], *positions[-_LAST_COLUMNS:]}
    if isinstance(cells, TypedColumns) and len(table) * len(positions) > _TYPED_CELLS:
        others = {0, *(index for index in positions if _PERSON_HEADING.fullmatch(table.columns[index]))}
    for index in sorted(in_use | others):
        if index in in_use or not isinstance(cells, TypedColumns):
            part = pick(cells[index], rows)
        else:
            try:
                part = cells.part(index, rows)
            except InputError:  # A column that is not in use may hold anything.
                continue
        yield LabelColumn(index, table.columns[index], part, table.notation, index in numbers)
