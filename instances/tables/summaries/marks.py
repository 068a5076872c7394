"""What marks a row as a possible summary, and which rows are taken to be people in the meantime."""

import numpy as np

from ....model.agents import distinct
from ....model.columns import Ints, Mask
from ..annotations import no_rows
from .evidence import Identity
from .view import View, ViewColumn
from .words import LabelKind, RowLabel


class RowMarks:
    """The state of the search in a `view`. At first the people are the rows with no mark.

    Attributes:
        label_column: For each row, the position in the table of the column that has its label, or -1.
        is_named: Whether a row has text of its own, beside any label.
        is_anonymous: Whether it has no such text, and lacks a cell that nearly everyone has.
        is_marked: Whether it has a label or an aggregating formula, repeats the header, or is anonymous.
        was_marked: The same, before the search dropped any label.
        recurs: Whether most rows with its mark are summaries.
        clear: The rows that are clearly summaries so far.
        people: The rows that a summary must match, in order. `is_person` is their mask.
        runs: For each of the people, the number of its unbroken run of them.
    """

    def __init__(self, view: View) -> None:
        self.view = view
        self._by_index = {column.index: column for column in view.columns}
        # For each column, how sure each row's label is; 0 if it has none.
        self._kinds = {c: c.label_kinds() * self._may_label(c) for c in view.columns if c.labels}
        formulas = [view.table.annotations.aggregating.get(column.index, no_rows()) for column in view.used]
        self.has_formula = np.isin(view.table.row_numbers[view.rows], np.concatenate(formulas))
        self.repeats_header = view.used[0].repeats_heading()
        self.clear: set[int] = set()
        self._gaps_are_usual = False
        self.recurs = np.zeros(len(view), bool)
        self._mark()
        for column in view.categories:
            if column in self._kinds and not view.is_sparse[column]:
                # What is the group of somebody with a name is a group in every row.
                codes = column.codes[self.is_named & (self._kinds[column] < LabelKind.NOBODY)]
                self.drop_label(column, np.flatnonzero(np.isin(column.codes, codes)))
        self.was_marked = self.is_marked

    def drop_label(self, column: ViewColumn, rows: Ints) -> None:
        """Take the label in this `column` of these `rows` for an ordinary value."""
        if self._kinds[column][rows].any():
            self._kinds[column][rows] = 0
            self._mark()

    def drop_anonymity(self) -> None:
        """Take anonymous rows for people."""
        self._gaps_are_usual = True
        self._mark()

    def revise(self, found: list[int], clear: set[int]) -> bool:
        """Take all but the rows `found` as people, and the `clear` ones as summaries. False if that is no news."""
        is_person = self.view.has_skill.copy()
        is_person[found] = False
        is_news = clear != self.clear or not np.array_equal(is_person, self.is_person)
        self.clear = clear
        self._take_as_people(is_person)
        return is_news

    def column_of_label(self, row: int) -> ViewColumn | None:
        return self._by_index.get(self.label_column[row])

    def label(self, row: int) -> RowLabel | None:
        column = self.column_of_label(row)
        return None if column is None else column.label(row)

    def caption(self, row: int) -> str:
        """The row's first term, or else its label, or else its first text."""
        terms = [column for column, kinds in self._kinds.items() if kinds[row] >= LabelKind.TERM]
        if (labelled := terms[0] if terms else self.column_of_label(row)) is not None:
            return labelled.text(row)
        columns = (*self.view.identifiers, *self.view.columns)
        return next((column.text(row) for column in columns if column.is_filled[row] and not column.is_number[row]), "")

    def identity(self, row: int) -> Identity:
        own = [column for column, is_own in self._is_own.items() if is_own[row]]
        texts = [column for column in own if not column.is_number[row]]
        if 0 < len(texts) < len(own) or any(column.is_serial(row) for column in texts):
            return Identity.SERIAL
        return Identity.TEXT if texts else Identity.NUMBER if own else Identity.NONE

    def could_be_a_group(self, column: ViewColumn, rows: Ints) -> bool:
        """Whether these `rows` could simply share a value of the `column`. Subtotals part runs of other values."""
        if column in self.view.identifiers and column not in self.view.groups:
            return False
        if (np.diff(rows) == 1).any() or not len(self.people):
            return True
        codes = column.codes[self.people]
        runs = np.count_nonzero(np.diff(codes)) + 1
        return not len(rows) <= runs == len(distinct(codes)) < len(codes)

    def reach_an_end(self, rows: Ints) -> bool:
        """Whether no person is above these `rows`, or none below, as when there is one for each group."""
        return not len(self.people) or rows[0] <= self.people[0] or rows[-1] >= self.people[-1]

    def _mark(self) -> None:
        view = self.view
        self.label_column, surest = np.full(len(view), -1), np.full(len(view), LabelKind.QUALIFIER.value)
        for column, kinds in self._kinds.items():
            self.label_column[kinds > surest] = column.index
            surest = np.maximum(surest, kinds)
        self._is_own = {column: self._own_cells(column) for column in view.identifiers}
        self.is_named = np.zeros(len(view), bool)
        for column, is_own in self._is_own.items():
            self.is_named |= is_own & ~column.is_number
        self.is_anonymous = (view.empty_cells > 0) & ~self.is_named & view.used[0].is_filled
        if self._gaps_are_usual:
            self.is_anonymous[:] = False
        self.is_marked = (self.label_column >= 0) | self.is_anonymous | self.has_formula | self.repeats_header
        self._take_as_people(~self.is_marked)

    def _take_as_people(self, may_be_person: Mask) -> None:
        self.is_person = may_be_person & self.view.has_skill
        self.people = np.flatnonzero(self.is_person)
        # People form a run as long as no other row with a skill, and no blank row, comes between them.
        breaks = np.cumsum(self.view.has_skill & ~self.is_person) + self.view.paragraph
        self.runs = breaks[self.people]

    def _may_label(self, column: ViewColumn) -> Mask:
        """The rows that a label in this `column` would be about. One in a small table at the side is about none."""
        beside = self._by_index.get(column.index + 1)
        is_sparse = self.view.is_sparse
        if beside is None or beside in self.view.used or not (is_sparse[column] and is_sparse[beside]):
            return np.ones(len(self.view), bool)
        return ~beside.is_number

    def _own_cells(self, column: ViewColumn) -> Mask:
        """The rows whose cell in this identifying `column` is theirs alone, and is no label."""
        is_wording = np.isin(column.label_kinds(), (LabelKind.QUALIFIER, LabelKind.WORD, LabelKind.TERM))
        is_label = is_wording | (self.label_column == column.index)
        return column.is_filled & (column.uses[column.codes] == 1) & ~is_label
