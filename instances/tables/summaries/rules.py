"""Which rows are left out as summaries, and which are kept but named. docs/files.md states these rules for users."""

from collections.abc import Collection, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ....model.columns import Ints, Mask
from ..arrays import text, to_numpy
from ..named_columns import NamedColumns
from .columns import LabelColumn, label_columns
from .figures import matching_figures, stands_out
from .vocabulary import NAMES
from .words import Wording

_SHORT_TABLE = 20_000  # rows. A longer table is searched only if its ends show a sign. Subtotals do, as they recur.
_END = 1_000  # rows
_FEW = 8  # rows, such as a block of summaries has


class Summary(NamedTuple):
    """A `row` of the table, from 0, that is no person, or that may be none if there is a `doubt`."""

    row: int
    label: str
    doubt: str | None


def find_summaries(
    table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int], chosen_by: Collection[int]
) -> list[Summary]:
    """The summaries among these `rows`. The columns in use hold `numbers`, with the skills first, and `groups`.

    A label in a column that the rows were `chosen_by` does not count, since the user asked for it.
    """
    with np.errstate(all="ignore"):  # Sums of huge numbers overflow, and then match nothing.
        if len(rows) > _SHORT_TABLE:
            ends = np.concatenate((rows[:_END], rows[-_END:]))
            if not _RowSigns(table, ends, numbers, groups, chosen_by).is_suspect.any():
                return []
        return _RowSigns(table, rows, numbers, groups, chosen_by).summaries() if len(rows) else []


class _RowSigns:
    """The signs in some rows of a table. Each mask has an entry for each of these rows.

    Attributes:
        is_suspect: Whether a row has any sign of a summary. Every other row with a skill `is_person`.
        is_nameless: Whether it lacks most of the names and IDs that the table has.
        is_at_an_end: Whether it is a suspect with no person above it, or none below.
        is_apart: Whether no person is directly above or below it.
        adds_up: Whether it is a suspect whose skill is the sum or the mean of people's skills.
    """

    def __init__(
        self, table: NamedColumns, rows: Ints, numbers: list[int], groups: list[int], chosen_by: Collection[int]
    ) -> None:
        self.rows, self.nowhere = rows, np.zeros(len(rows), bool)
        self.columns = list(label_columns(table, rows, numbers, groups))
        self.skill = next(column for column in self.columns if column.index == numbers[0])
        self.names = [column for column in self.columns if column.holds_names]
        self.kinds = {c: self._label_kinds(c) for c in self.columns if c.labels and c.index not in chosen_by}

        after_blank = np.diff(table.row_numbers, prepend=table.row_numbers[0])[rows] > 1
        after_blank |= _below(~self._any(column.is_filled for column in self.columns))
        self.after_blank = after_blank if 2 * after_blank.sum() < len(rows) - 1 else self.nowhere  # or double spacing
        self.repeats_header = self._repeats(table.columns[self.skill.index])
        names = sum((column.is_filled for column in self.names), np.zeros(len(rows), np.int8))
        self.is_nameless = self.skill.is_filled & (2 * names < len(self.names))
        self.is_suspect = self._suspects()

        self.is_person = ~self.is_suspect & ~np.isnan(self.skill.values)
        people_so_far = np.cumsum(self.is_person)
        self.is_at_an_end = self.is_suspect & np.isin(people_so_far, (0, people_so_far[-1]))
        self.is_apart = ~(_below(self.is_person) & ~self.after_blank) & ~_above(self.is_person & ~self.after_blank)
        self.figures = self._figures(self.skill, self.is_suspect)
        self.adds_up = self.figures["sum"] | self.figures["mean"]

    def summaries(self) -> list[Summary]:
        is_heading = self.is_nameless & self.skill.is_text & self.is_at_an_end  # such as the dates of tests
        is_clear = self.repeats_header | is_heading | self._any(map(self._clear_labels, self.kinds))
        has_id = self._any(column.has_id() for column in self.names)
        doubts = {
            "its label": self._any(map(self._doubtful_labels, self.kinds)),
            "the sum or mean of other rows": self._totals() & ~has_id | self._subtotals(),
            "empty cells that others fill": self.is_nameless & self.is_at_an_end & (self.is_nameless.sum() <= _FEW),
            "its place below the table": self._last_rows(is_clear) & ~has_id,
        }
        return [
            Summary(
                int(self.rows[row]),
                self._caption(row),
                None if is_clear[row] else next(doubt for doubt, applies in doubts.items() if applies[row]),
            )
            for row in np.flatnonzero(is_clear | self._any(doubts.values()) & self.skill.is_filled).tolist()
        ]

    def _label_kinds(self, column: LabelColumn) -> Ints:
        """The `Wording` of each cell of the `column` that may be about its whole row. The others count as plain."""
        kinds, has_name = column.kinds, self._has_name(beside=column)
        if column.holds_names and column.index < self.skill.index:
            counts = (kinds != Wording.NAME) | ~has_name
        else:  # What someone with a name has here is a category or a comment, in every row that has it.
            counts = ~column.has_any(np.unique(column.codes[has_name & (kinds > 0)]))
            counts &= column.holds_names | (kinds >= Wording.PHRASE)
        is_usual = 2 * column.uses > max(len(kinds), 2)
        return np.where(counts & ~is_usual | (kinds == Wording.NOBODY), kinds, Wording.PLAIN)

    def _suspects(self) -> Mask:
        """The rows with a label or without a name, and the first and last of the others if their numbers stand out."""
        labelled = self._any((kinds > 0) & (kinds != Wording.NAME) for kinds in self.kinds.values())
        suspects = labelled | self.is_nameless | self.repeats_header
        others = np.flatnonzero(~suspects & ~np.isnan(self.skill.values))
        for end in (0, -1) if len(others) > 3 else ():
            rest, measured = np.delete(others, end), (column for column in self.columns if not column.holds_text)
            suspects[others[end]] = any(stands_out(c.values[others[end]], c.values[rest]) for c in measured)
        may_be_name = self._any(kinds == Wording.NAME for kinds in self.kinds.values())
        return suspects | may_be_name & ~self._is_between(~suspects & ~may_be_name)

    def _clear_labels(self, column: LabelColumn) -> Mask:
        """The rows that have no name of their own, and a label in the `column` that leaves no doubt."""
        kinds = self.kinds[column]
        is_in_a_run = column.has_any(column.codes[1:][(np.diff(column.codes) == 0) & (kinds[1:] > 0)])
        is_term = (kinds == Wording.TERM) & (column.uses < self.is_person.sum())
        is_total = (column.uses == 1) & self.is_at_an_end | column.most_with_same_cell(self.adds_up)
        stands_alone = ~self._any(other.is_filled for other in self.columns if other.holds_text and other is not column)
        if column is self.skill:
            is_clear = kinds >= Wording.PHRASE
        elif column.index > self.skill.index:  # It could be a comment, or part of another table at the side.
            is_clear = is_term & (self.adds_up if column.holds_names else stands_alone & self.is_nameless)
        elif column.holds_names:
            is_amid_people = (column.uses == 1) & self._is_between(self.is_person)  # as a firm called Total is
            is_clear = is_term & (is_total | stands_alone & ~is_in_a_run & ~is_amid_people)
            is_clear |= self._labels_of_groups(column) & (is_total | stands_alone)
            is_clear |= self._names_of_figures(column)
        else:  # It could be a category.
            is_clear = is_term & (is_total | self.is_nameless) | self._labels_of_groups(column)
            is_clear &= stands_alone & ~is_in_a_run
        return is_clear & ~self._has_name(beside=column) | (kinds == Wording.NOBODY)

    def _names_of_figures(self, column: LabelColumn) -> Mask:
        """The rows where "Max" is the maximum, and stands among summaries or together with "Min"."""
        highest, lowest = (self._holds_its_figure(column, figure) for figure in ("maximum", "minimum"))
        is_pair = (highest | lowest) & self._in_a_block_with(highest) & self._in_a_block_with(lowest)
        is_total = self._holds_its_figure(column, "sum", "mean") & self.is_at_an_end & (self.is_person.sum() > 3)
        is_among_summaries = self.is_apart & self._in_a_block_with(self.kinds[column] == Wording.TERM)
        return is_pair | is_total | is_among_summaries & self._holds_its_figure(column, *NAMES)

    def _labels_of_groups(self, column: LabelColumn) -> Mask:
        """The rows with a label such as "North total", where North is a value that people share."""
        phrases = {code: label.subjects for code, label in column.labels.items() if label.subjects}
        shared = [other for other in self.columns if phrases and other.holds_text and not other.holds_names]
        values = set[str]().union(*(other.plain_values() for other in shared))
        codes = [code for code, subjects in phrases.items() if not values.isdisjoint(subjects)]
        return column.has_any(codes) & (self.kinds[column] > 0) & (column.uses == 1)

    def _doubtful_labels(self, column: LabelColumn) -> Mask:
        kinds = self.kinds[column]
        if column.index > self.skill.index and 2 * column.is_filled.sum() < len(kinds):
            return self.nowhere  # notes, or another table at the side
        is_among_summaries = self.is_apart & self._in_a_block_with(kinds == Wording.TERM)
        lacks_id = self._any(~other.is_filled for other in self.names)
        has_sign = self._holds_its_figure(column, *NAMES) | is_among_summaries | lacks_id
        is_name = (kinds == Wording.NAME) & self.is_suspect & has_sign
        is_phrase = (kinds == Wording.PHRASE) & ~self._has_name(beside=column)
        return is_name | is_phrase | np.isin(kinds, (Wording.TERM, Wording.WHOLE))

    def _totals(self) -> Mask:
        """The rows at an end whose skill is the sum or the mean, or that have the sum of a column such as a count."""
        ends = self.is_at_an_end & ~self._any(kinds == Wording.NAME for kinds in self.kinds.values())
        measured = [column for column in self.columns if ends.any() and not column.holds_text]
        return ends & self._any([self.adds_up, *(self._figures(c, self.is_suspect)["sum"] for c in measured)])

    def _subtotals(self) -> Mask:
        """The rows without a name, or else those that repeat the last row's text at intervals, if most add up."""
        if 2 * self.adds_up[self.is_nameless].sum() > self.is_nameless.sum():
            return self.is_nameless
        for column in self.columns:
            alike = column.is_text & (column.codes == column.codes[-1])
            if alike.sum() > 1 and np.diff(np.flatnonzero(alike)).min() > 2:
                figures = self._figures(self.skill, self.is_suspect | alike)
                if figures["sum"][alike].all() or figures["mean"][alike].all():
                    return alike & ~self._has_name(beside=column)
        return self.nowhere

    def _last_rows(self, is_clear: Mask) -> Mask:
        """The rows below the first blank row or summary that follows the people, if they are few and end the table."""
        if is_clear[-1]:
            return self.nowhere
        is_below_people = np.cumsum(self.is_person) > self.is_person
        last = np.cumsum((self.after_blank | is_clear) & is_below_people) > 0
        return last & (last.sum() <= _FEW) & (self.is_person[last].sum() < self.is_person[~last].sum())

    def _holds_its_figure(self, column: LabelColumn, *figures: str) -> Mask:
        """The rows with a name such as Max in the `column`, for one of these `figures`, whose skill is that figure."""
        holds = self.nowhere
        for figure in figures:
            codes = [code for code, label in column.labels.items() if label.figure == figure]
            holds = holds | column.has_any(codes) & self.figures.get(figure, self.is_suspect)
        return holds & (self.kinds[column] == Wording.NAME)

    def _is_between(self, rows: Mask) -> Mask:
        """The rows that have one of these `rows` directly above them, and one directly below."""
        return _below(rows) & ~self.after_blank & _above(rows & ~self.after_blank)

    def _in_a_block_with(self, rows: Mask) -> Mask:
        """The rows that no person and no blank row parts from one of these `rows`."""
        blocks = np.cumsum(self.is_person | self.after_blank)
        return np.isin(blocks, blocks[rows])

    def _figures(self, column: LabelColumn, suspects: Mask) -> dict[str, Mask]:
        is_person = ~suspects & ~np.isnan(column.values)
        return matching_figures(column.values, is_person, runs=np.cumsum(suspects | self.after_blank))

    def _has_name(self, beside: LabelColumn) -> Mask:
        """The rows that have a name or an ID of their own, in any column `beside` this one."""
        others = (column for column in self.names if column is not beside)
        return self._any(c.is_filled & (c.kinds != Wording.TERM) & (c.kinds != Wording.WHOLE) for c in others)

    def _repeats(self, heading: str) -> Mask:
        if not self.skill.is_text.any():
            return self.nowhere
        return to_numpy(pc.equal(self.skill.distinct, text(heading)))[self.skill.codes] & self.skill.is_text

    def _caption(self, row: int) -> str:
        """The row's label, or else its first text."""
        texts = [column for column in self.columns if column.is_text[row]]
        return max(texts, key=lambda column: column.kinds[row]).text(row) if texts else ""

    def _any(self, masks: Iterable[Mask]) -> Mask:
        return reduce(np.logical_or, masks, self.nowhere)


def _below(holds: Mask) -> Mask:
    """The rows directly below those of which something `holds`."""
    return np.concatenate(([False], holds[:-1]))


def _above(holds: Mask) -> Mask:
    return np.concatenate((holds[1:], [False]))
