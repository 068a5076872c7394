"""Which rows are left out as summaries, and which are kept but named. docs/files.md states these rules for users."""

from collections.abc import Collection, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints, Mask
from ..arrays import as_text, matching, text
from ..named_columns import NamedColumns
from .columns import LabelColumn, label_columns
from .words import NAMES_OF_FIGURES, Wording, subject_of

_SHORT_TABLE = 20_000  # rows. A longer table is searched only if its ends show a sign. Subtotals do, as they recur.
_END = 1_000  # rows
_FEW = 8  # rows, such as a block of summaries has
_MOST_PLACES = 8  # Numbers with more decimals are unrounded.


class Summary(NamedTuple):
    """The `label` of a row that is no person, or that may be none if there is a `doubt`."""

    label: str
    doubt: str | None


def find_summaries(
    table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int], chosen_by: Collection[int]
) -> dict[int, Summary]:
    """The summaries among these `rows`, by row. The columns in use hold `numbers`, the skills first, and `groups`.

    A label in a column that the rows were `chosen_by` does not count, since the user asked for it.
    """
    with np.errstate(all="ignore"):  # Sums of huge numbers overflow, and then match nothing.
        if len(rows) > _SHORT_TABLE:
            ends = np.concatenate((rows[:_END], rows[-_END:]))
            if not _RowSigns(table, ends, numbers, groups, chosen_by).is_suspect.any():
                return {}
        return _RowSigns(table, rows, numbers, groups, chosen_by).summaries() if len(rows) else {}


class _RowSigns:
    """The signs in some rows of a table. Each mask has an entry for each of these rows.

    Attributes:
        kinds: For each column that has labels, the `Wording` of those that may be about their whole row.
        is_nameless: Whether a row lacks most of the names and IDs that the table has.
        is_suspect: Whether it has any sign of a summary. Every other row with a skill `is_person`.
        is_at_an_end: Whether it is a suspect with no person above it, or none below.
        adds_up: Whether it is a suspect whose skill is the sum or the mean of people's skills.
    """

    def __init__(
        self, table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int], chosen_by: Collection[int]
    ) -> None:
        self.rows, self.nowhere = rows, np.zeros(len(rows), bool)
        self.columns = list(label_columns(table, rows, numbers, groups))
        self.skill = next(column for column in self.columns if column.index == numbers[0])
        self.names = [column for column in self.columns if column.holds_names]
        self.measured = [column for column in self.columns if not column.holds_text]
        self.is_nameless = self.skill.is_filled & (2 * sum(c.is_filled for c in self.names) < len(self.names))
        self.kinds = {c: self._label_kinds(c) for c in self.columns if c.kinds.any() and c.index not in chosen_by}

        after_blank = np.diff(table.row_numbers, prepend=table.row_numbers[0])[rows] > 1
        after_blank[1:] |= ~self._any(column.is_filled for column in self.columns)[:-1]
        self.after_blank = after_blank if 2 * after_blank.sum() < len(rows) - 1 else self.nowhere  # or double spacing
        heading = self.skill.distinct.index(text(table.columns[numbers[0]])).as_py() if self.skill.is_text.any() else -1
        self.repeats_header = self.skill.is_text & (self.skill.codes == heading)
        self.is_suspect = self._suspects()
        self.is_person = ~self.is_suspect & ~np.isnan(self.skill.values)
        people_so_far = np.cumsum(self.is_person)
        self.is_at_an_end = self.is_suspect & np.isin(people_so_far, (0, people_so_far[-1]))
        self.figures = self._figures(self.skill.values, self.is_suspect)
        self.adds_up = self.figures["sum"] | self.figures["mean"]

    def summaries(self) -> dict[int, Summary]:
        is_heading = self.is_nameless & self.skill.is_text & self.is_at_an_end  # such as the dates of tests
        is_clear, has_label = self.repeats_header | is_heading, self.nowhere
        for column in self.kinds:
            clear_names, doubtful_names = self._names_of_figures(column)
            is_clear = is_clear | clear_names | self._clear_labels(column)
            has_label = has_label | doubtful_names
            if column.index <= self.skill.index or column.is_filled.mean() >= 0.5:  # and so not notes at the side
                has_label |= np.isin(self.kinds[column], (Wording.TERM, Wording.PHRASE, Wording.WHOLE))
        digits = (matching(as_text(c.distinct), ".*[0-9].*")[c.codes] & c.is_filled for c in self.names)
        has_id = self._any(has_digit for has_digit in digits if has_digit.mean() > 0.5)
        doubts = {
            "its label": has_label,
            "the sum or mean of other rows": self._totals() & ~has_id | self._subtotals(),
            "empty cells that others fill": self.is_nameless & self.is_at_an_end & (self.is_nameless.sum() <= _FEW),
            "its place below the table": self._last_rows(is_clear) & ~has_id,
        }
        found = {}
        for row in np.flatnonzero(is_clear | self._any(doubts.values()) & self.skill.is_filled).tolist():
            doubt = None if is_clear[row] else next(doubt for doubt, applies in doubts.items() if applies[row])
            best = max((c for c in self.columns if c.is_text[row]), key=lambda c: c.kinds[row], default=None)
            found[int(self.rows[row])] = Summary(best.distinct[best.codes[row]].as_py() if best else "", doubt)
        return found

    def _label_kinds(self, column: LabelColumn) -> Ints:
        kinds, has_name = column.kinds, self._has_name(beside=column)
        if column.holds_names and column.index < self.skill.index:
            counts = np.isin(kinds, (Wording.TERM, Wording.WHOLE)) | ~has_name
        else:  # What someone with a name has here is a category or a comment, in every row that has it.
            counts = ~np.isin(column.codes, column.codes[has_name & (kinds > 0)])
            counts &= column.holds_names | (kinds >= Wording.PHRASE)
        is_usual = 2 * column.uses > max(len(kinds), 2)
        return np.where(counts & ~is_usual | (kinds == Wording.NOBODY), kinds, Wording.PLAIN)

    def _suspects(self) -> Mask:
        """The rows with a label or without a name, and the first and last of the others if their numbers stand out."""
        suspects = self._labelled(Wording.WHOLE, Wording.PHRASE, Wording.TERM, Wording.NOBODY)
        suspects = suspects | self.is_nameless | self.repeats_header
        others = np.flatnonzero(~suspects & ~np.isnan(self.skill.values))
        for end in (0, -1) if len(others) > 3 else ():
            rest = np.delete(others, end)
            suspects[others[end]] = any(_stands_out(c.values[others[end]], c.values[rest]) for c in self.measured)
        may_be_name = self._labelled(Wording.NAME)
        return suspects | may_be_name & (self._neighbours(~suspects & ~may_be_name) < 2)

    def _clear_labels(self, column: LabelColumn) -> Mask:
        """The rows that have no name of their own, and a label in the `column` that leaves no doubt."""
        kinds, codes, is_single = self.kinds[column], column.codes, column.uses == 1
        is_left = column.index < self.skill.index
        stands_alone = ~self._any(other.is_filled for other in self.columns if other.holds_text and other is not column)
        mostly_adds_up = 2 * np.bincount(codes, self.adds_up)[codes] > column.uses
        is_total = mostly_adds_up | is_single & self.is_at_an_end & is_left
        is_in_a_run = np.isin(codes, codes[1:][np.diff(codes) == 0])
        if column.holds_names:  # A term could be a name, as of a firm called Total.
            is_amid_people = is_single & (self._neighbours(self.is_person) == 2) | is_in_a_run
            is_clear = is_total | stands_alone & ~is_amid_people & is_left
        else:  # It could be a category or a comment.
            is_clear = stands_alone & (is_total & is_left | self.is_nameless) & ~is_in_a_run
        is_clear &= (kinds == Wording.TERM) & (column.uses < self.is_person.sum())
        is_clear |= (kinds >= Wording.PHRASE) & (column is self.skill)
        may_be_subtotal = (kinds == Wording.PHRASE) & is_single & is_left & (stands_alone | is_total)
        if may_be_subtotal.any():  # "North total" is one if North is a value that people share.
            shared = (other for other in self.columns if other.holds_text and not other.holds_names)
            subjects = {subject_of(cell) for c in shared for cell in c.texts(c.kinds <= Wording.NAME).values()}
            is_clear |= column.is_about(subjects - {""}, may_be_subtotal)
        return is_clear & ~self._has_name(beside=column) | (kinds == Wording.NOBODY)

    def _names_of_figures(self, column: LabelColumn) -> tuple[Mask, Mask]:
        """The rows where a name such as Max in the `column` clearly announces a figure, and those where it may.

        It clearly does if the row holds that figure, and stands among summaries or together with "Min".
        """
        is_name, holds = (self.kinds[column] == Wording.NAME) & self.is_suspect, {}
        for figure, names in NAMES_OF_FIGURES.items():
            holds[figure] = column.is_about(names, is_name & self.figures.get(figure, True))
        highest, lowest, holds_any = holds["maximum"], holds["minimum"], self._any(holds.values())
        is_pair = (highest | lowest) & self._in_a_block_with(highest) & self._in_a_block_with(lowest)
        is_total = (holds["sum"] | holds["mean"]) & self.is_at_an_end & (self.is_person.sum() > 3)
        is_apart = (self._neighbours(self.is_person) == 0) & self._in_a_block_with(self._labelled(Wording.TERM))
        has_sign = holds_any | is_apart | self._any(~other.is_filled for other in self.names)
        return (is_pair | is_total | is_apart & holds_any) & (column.index < self.skill.index), is_name & has_sign

    def _totals(self) -> Mask:
        """The rows at an end whose skill is the sum or the mean, or that have the sum of a column such as a count."""
        ends = self.is_at_an_end & ~self._labelled(Wording.NAME)
        sums = (self._figures(column.values, self.is_suspect)["sum"] for column in self.measured if ends.any())
        return ends & (self.adds_up | self._any(sums))

    def _subtotals(self) -> Mask:
        """The rows without a name, or else those that repeat the last row's text at intervals, if most add up."""
        if 2 * self.adds_up[self.is_nameless].sum() > self.is_nameless.sum():
            return self.is_nameless
        for column in self.columns:
            alike = column.is_text & (column.codes == column.codes[-1])
            if alike.sum() > 1 and np.diff(np.flatnonzero(alike)).min() > 2:
                figures = self._figures(self.skill.values, self.is_suspect | alike)
                if figures["sum"][alike].all() or figures["mean"][alike].all():
                    return alike & ~self._has_name(beside=column)
        return self.nowhere

    def _last_rows(self, is_clear: Mask) -> Mask:
        """The rows below the first blank row or summary that follows the people, if they are few and end the table."""
        is_below_people = np.cumsum(self.is_person) > self.is_person
        last = np.cumsum((self.after_blank | is_clear) & is_below_people) > 0
        are_few = last.sum() <= _FEW and self.is_person[last].sum() < self.is_person[~last].sum()
        return last & are_few & ~is_clear[-1]

    def _figures(self, numbers: Floats, is_suspect: Mask) -> dict[str, Mask]:
        """For each figure, the suspects that hold it: for the run of people above them, the run below, or all people.

        A suspect or a blank row ends a run. Equal numbers have no figures.
        """
        holds = {figure: self.nowhere.copy() for figure in ("sum", "mean", "maximum", "minimum")}
        people, rows = (np.flatnonzero(some & ~np.isnan(numbers)) for some in (~is_suspect, is_suspect))
        if not len(people) or not len(rows):
            return holds
        values, own, runs = numbers[people], numbers[rows], np.cumsum(is_suspect | self.after_blank)
        rounding = 0.5 * 10.0 ** -_places(own) + 1e-11 * np.abs(own)
        for starts in (np.flatnonzero(np.diff(runs[people], prepend=-1)), np.zeros(1, int)):
            sums, highest, lowest = (each.reduceat(values, starts) for each in (np.add, np.maximum, np.minimum))
            means, below = sums / np.diff(starts, append=len(people)), people[starts].searchsorted(rows)
            for run in np.clip([below - 1, below], 0, len(starts) - 1):
                vary = lowest[run] < highest[run]
                holds["sum"][rows] |= vary & (np.abs(sums[run] - own) <= rounding)
                holds["mean"][rows] |= vary & (np.abs(means[run] - own) <= rounding)
                holds["maximum"][rows] |= vary & (highest[run] == own)
                holds["minimum"][rows] |= vary & (lowest[run] == own)
        return holds

    def _labelled(self, *wordings: Wording) -> Mask:
        return self._any(np.isin(kinds, wordings) for kinds in self.kinds.values())

    def _has_name(self, beside: LabelColumn) -> Mask:
        """The rows that have a name or an ID of their own, in any column `beside` this one."""
        others = (column for column in self.names if column is not beside)
        return self._any(c.is_filled & (c.kinds != Wording.TERM) & (c.kinds != Wording.WHOLE) for c in others)

    def _neighbours(self, rows: Mask) -> Ints:
        """For each row, how many of these `rows` are directly above or below it."""
        is_joined = ~self.after_blank[1:]
        return np.append(0, rows[:-1] & is_joined) + np.append(rows[1:] & is_joined, 0)

    def _in_a_block_with(self, rows: Mask) -> Mask:
        """The rows that no person and no blank row parts from one of these `rows`."""
        blocks = np.cumsum(self.is_person | self.after_blank)
        return np.isin(blocks, blocks[rows])

    def _any(self, masks: Iterable[Mask]) -> Mask:
        return reduce(np.logical_or, masks, self.nowhere)


def _stands_out(value: float, others: Floats) -> bool:
    """Whether `value` has more decimals than all the `others`, or is so large that it could be their sum."""
    others = others[~np.isnan(others)]
    if np.isnan(value) or not len(others):
        return False
    places = _places(np.array([value]))[0]
    has_more_decimals = places > 0 and np.allclose(others, others.round(places - 1), rtol=1e-15, atol=0)
    return bool(has_more_decimals or abs(value) > 2 * np.abs(others).max())


def _places(values: Floats) -> Ints:
    """How many decimals each of the `values` has."""
    is_longer = [~np.isclose(values, values.round(places), rtol=1e-15, atol=0) for places in range(_MOST_PLACES)]
    return np.sum(is_longer, axis=0)
