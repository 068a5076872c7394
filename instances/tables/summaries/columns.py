"""What the columns of a table hold: names and IDs, text that people share, and the labels of summaries."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ....model.columns import Floats, Ints, Mask
from ....model.errors import InputError
from ..arrays import TEXT, Cells, distinct, matching, pick, trimmed
from ..frames import TypedColumns
from ..named_columns import NamedColumns
from ..numerals import NUMBER, Notation, Numerals, find_missing, nearest_floats
from .words import Wording, find_labels, is_rating, subject_of

_FIRST_COLUMNS, _LAST_COLUMNS = 30, 5  # that are looked at, beside those in use
_TYPED_CELLS = 500_000  # of a DataFrame or the like, that are worth converting only to be looked at
_MOST_RATINGS = 20  # distinct cells in a column of ratings
_SAMPLE = 50  # numbers that show whether a column holds IDs
_NUMBER_WORDS = r"(?:id|no|nr|number|nummer|code|matricule)\.?"
_ID_HEADING = re.compile(rf"(?i:(?:.*[ _.-])?{_NUMBER_WORDS})|.*(?:ID|[a-z]Id)|#|№|学号|番号|학번")
_PERSON_HEADING = re.compile(
    rf"(?i)(?:student|pupil|learner|candidate|participant|patient|person)[ _.-]?(?:name|{_NUMBER_WORDS})?"
    rf"|u?subj(?:ect)?[ _.-]?{_NUMBER_WORDS}|id"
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
        self.distinct, self.codes = distinct(trimmed(cells) if cells.type == TEXT else cells)
        is_filled = ~find_missing(self.distinct, notation)
        is_text = is_filled & (cells.type == TEXT)
        if is_text.any():
            is_text &= ~(Numerals(self.distinct).is_number if is_measured else matching(self.distinct, NUMBER))
        self.is_filled, self.is_text = is_filled[self.codes], is_text[self.codes]
        self.kinds, self.uses = self._read_labels(np.flatnonzero(is_text)), np.bincount(self.codes)[self.codes]

        unlabelled = self.kinds <= Wording.NAME
        rows = np.flatnonzero(unlabelled & self.is_filled)
        is_about_people = _PERSON_HEADING.fullmatch(heading) is not None
        is_mostly_text = 2 * self.is_text[rows].sum() >= len(rows)
        self.holds_text = not is_measured and (is_mostly_text or is_about_people or self._are_ids(rows, heading))
        # "Max" may recur after each group, below another label.
        follows_label = np.append(False, (self.kinds[:-1] > 0) & (np.diff(self.codes) != 0))
        plain = self.codes[rows[(self.kinds[rows] == Wording.PLAIN) | ~follows_label[rows]]]
        are_distinct = np.count_nonzero(np.bincount(plain)) >= 0.8 * len(plain)
        self.holds_names = self.holds_text and 2 * len(rows) > unlabelled.sum() and (are_distinct or is_about_people)

    @cached_property
    def values(self) -> Floats:
        """Each row's number, or NaN."""
        return nearest_floats(self.distinct, self._notation)[self.codes]

    def texts(self, rows: Mask) -> dict[int, str]:
        """The distinct cells of these `rows`, by their codes."""
        return {code: str(self.distinct[code].as_py()) for code in np.unique(self.codes[rows]).tolist()}

    def is_about(self, subjects: Collection[str], among: Mask) -> Mask:
        """The rows, `among` some, whose cell has one of these `subjects`."""
        return among & np.isin(self.codes, [c for c, text in self.texts(among).items() if subject_of(text) in subjects])

    def _read_labels(self, codes: Ints) -> np.ndarray:
        """Each row's `Wording`, given the `codes` of text. A scale such as low, average and high has no labels."""
        kinds, cells = np.zeros(len(self.distinct), np.int8), pick(self.distinct, codes)
        labels = find_labels(cells)
        kinds[codes[list(labels)]] = list(labels.values())
        if labels and len(codes) <= _MOST_RATINGS:
            ratings = codes[list(map(is_rating, cells.to_pylist()))]
            if len(ratings) > 1 and np.isin(self.codes, ratings).mean() >= 0.7:
                kinds[ratings] = Wording.PLAIN
        return kinds[self.codes]

    def _are_ids(self, rows: Ints, heading: str) -> bool:
        """Whether the numbers in these `rows` are whole, and count up, are equally long, or are headed as IDs."""
        values = self.values[rows[:_SAMPLE]]
        values = values[~np.isnan(values)]
        if not len(values) or (values % 1).any():
            return False
        counts_up = 2 * np.count_nonzero(np.diff(values) == 1) >= len(values)
        are_equally_long = values.min() >= 10_000 and len(str(int(values.min()))) == len(str(int(values.max())))
        return bool(counts_up or are_equally_long or _ID_HEADING.fullmatch(heading))


def label_columns(table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int]) -> Iterator[LabelColumn]:
    """These `rows` of the columns in use, as `numbers` or `groups`, and of those where a name or a label is likely."""
    cells, in_use, positions = table.cells, {*numbers, *groups}, range(len(table.columns))
    others = {*positions[:_FIRST_COLUMNS], *positions[-_LAST_COLUMNS:]} - in_use
    if isinstance(cells, TypedColumns) and len(table) * len(positions) > _TYPED_CELLS:
        others = {0, *(index for index in positions if _PERSON_HEADING.fullmatch(table.columns[index]))} - in_use
    parts = {index: pick(cells[index], rows) for index in in_use}
    for index in others:
        with suppress(InputError):  # A column that is not in use may hold anything.
            parts[index] = cells.part(index, rows) if isinstance(cells, TypedColumns) else pick(cells[index], rows)
    for index in sorted(parts):
        yield LabelColumn(index, table.columns[index], parts[index], table.notation, index in numbers)
