"""Gathers the `Evidence` on a row, given which other rows are taken to be people."""

from collections.abc import Iterator

import numpy as np

from ....model.agents import distinct
from ....model.columns import Ints, Mask
from ..annotations import no_rows
from .evidence import Evidence, Identity
from .statistics import ANNOUNCED, Match, match_row, stands_out
from .view import View, ViewColumn
from .words import LabelKind, RowLabel

_BLOCK = 8  # the most rows in one block of summaries
_MOST_FIGURES = 12  # columns of numbers that are compared, beside those in use
_EVERY_STATISTIC = ("mean", "sum", "median", "maximum", "minimum", "standard deviation", "count")


class Signs:
    """The signs in the rows of a `view`.

    Attributes:
        label_column: For each row, the position in the table of the column that has its label, or -1.
        is_named: Whether a row has text of its own, beside any label.
        is_anonymous: Whether it has no such text, and lacks a cell that nearly everyone has.
        is_marked: Whether it has a label or an aggregating formula, or is anonymous. At first these are no people.
        recurs: Whether most rows with its mark are summaries.
    """

    def __init__(self, view: View) -> None:
        self.view = view
        self._by_index = {column.index: column for column in view.columns}
        # For each column, how sure each row's label is; 0 if it has none.
        self._kinds = {c: c.label_kinds() * self._may_label(c) for c in view.columns if c.labels}
        formulas = [view.table.annotations.aggregating.get(column.index, no_rows()) for column in view.used]
        self._has_formula = np.isin(view.table.row_numbers[view.rows], np.concatenate(formulas))
        self._repeats_header = view.used[0].repeats_heading()
        self._sizes = np.bincount(view.paragraph, ~view.is_blank)
        self._clear: set[int] = set()
        self._gaps_are_usual = False
        self.recurs = np.zeros(len(view), bool)
        self._mark()
        self._was_marked = self.is_marked
        for column in view.categories:
            if column in self._kinds and not view.is_sparse[column]:
                # What is the group of somebody with a name is a group in every row.
                codes = column.codes[self.is_named & (self._kinds[column] < LabelKind.NOBODY)]
                self.drop_label(column, np.flatnonzero(np.isin(column.codes, codes)))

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
        is_news = clear != self._clear or not np.array_equal(is_person, self._is_person)
        self._clear = clear
        self._take_as_people(is_person)
        return is_news

    def could_be_a_group(self, column: ViewColumn, rows: Ints) -> bool:
        """Whether these `rows` could simply share a value of the `column`. Subtotals part runs of other values."""
        if column in self.view.identifiers and column not in self.view.groups:
            return False
        if (np.diff(rows) == 1).any() or not len(self._people):
            return True
        codes = column.codes[self._people]
        runs = np.count_nonzero(np.diff(codes)) + 1
        return not len(rows) <= runs == len(distinct(codes)) < len(codes)

    def reach_an_end(self, rows: Ints) -> bool:
        """Whether no person is above these `rows`, or none below, as when there is one for each group."""
        return not len(self._people) or rows[0] <= self._people[0] or rows[-1] >= self._people[-1]

    def is_in_a_block(self, row: int) -> bool:
        """Whether the row is set apart, or next to one with another label of its own, as "Max" is to "Mean"."""
        column = self._by_index[self.label_column[row]]
        beside = [other for other in (row - 1, row + 1) if 0 <= other < len(self.view)]
        has_neighbour = any(column.label(other) and column.uses[column.codes[other]] == 1 for other in beside)
        return self._is_set_apart(row) or (has_neighbour and column.uses[column.codes[row]] == 1)

    def caption(self, row: int) -> str:
        """The row's label, or else its first text."""
        if self.label_column[row] >= 0:
            return self._by_index[self.label_column[row]].text(row)
        columns = (*self.view.identifiers, *self.view.columns)
        return next((column.text(row) for column in columns if column.is_filled[row] and not column.is_number[row]), "")

    def weigh(self, row: int) -> Evidence:
        view, label = self.view, self._label(row)
        column = self._by_index.get(self.label_column[row])
        above, below = self._people.searchsorted(row), len(self._people) - self._people.searchsorted(row, "right")
        is_below_summaries = label is None and self._is_below_summaries(row)
        named_group = self._named_group(label)
        return Evidence(
            label=LabelKind.NOBODY if self._repeats_header[row] else label and label.kind,
            match=self._match(row, is_below_summaries),
            identity=self._identity(row),
            has_formula=bool(self._has_formula[row]),
            label_is_the_name=column in view.identifiers and column not in view.groups and self._leads(column),
            label_names_a_group=named_group is not None,
            label_ends_in_term=label is not None and not label.led_by_term,
            empty_cells=int(view.empty_cells[row]),
            has_no_number=bool(view.used[0].is_filled[row] and not view.has_skill[row]),
            is_at_an_end=not above or not below,
            is_set_apart=self._is_set_apart(row),
            is_beside_summary=self._is_beside_summary(row),
            is_below_summaries=is_below_summaries,
            recurs=bool(self.recurs[row]),
        )

    def is_counted_by_neighbour(self, row: int, evidence: Evidence) -> bool:
        """Whether a summary nearby adds up only with this row, which could be a person. Then it is one."""
        could_be_a_person = evidence.rests_on_the_match and self.view.has_skill[row]
        if not could_be_a_person or evidence.has_formula or evidence.is_set_apart or evidence.recurs:
            return False
        if not self._is_person[max(row - 1, 0) : row + 2].any():
            return False
        neighbours = [other for other in range(row - _BLOCK, row + _BLOCK) if other != row and other in self._clear]

        def fit(people: Ints) -> int:
            return sum(self._match_with(other, people, ("mean", "sum")).strength for other in neighbours)

        return bool(neighbours) and fit(np.union1d(self._people, [row])) > fit(self._people)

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
        self.is_marked = (self.label_column >= 0) | self.is_anonymous | self._has_formula | self._repeats_header
        self._take_as_people(~self.is_marked)

    def _take_as_people(self, may_be_person: Mask) -> None:
        self._is_person = may_be_person & self.view.has_skill
        self._people = np.flatnonzero(self._is_person)
        # People form a run as long as no other row with a skill, and no blank row, comes between them.
        breaks = np.cumsum(self.view.has_skill & ~self._is_person) + self.view.paragraph
        self._runs = breaks[self._people]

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

    def _label(self, row: int) -> RowLabel | None:
        return self._by_index[self.label_column[row]].label(row) if self.label_column[row] >= 0 else None

    def _leads(self, column: ViewColumn | None) -> bool:
        """Whether the column comes before the skills, as names do and comments do not."""
        return column is not None and column.index < self.view.used[0].index

    def _identity(self, row: int) -> Identity:
        own = [column for column, is_own in self._is_own.items() if is_own[row]]
        texts = [column for column in own if not column.is_number[row]]
        if 0 < len(texts) < len(own) or any(column.is_serial(row) for column in texts):
            return Identity.SERIAL
        return Identity.TEXT if texts else Identity.NUMBER if own else Identity.NONE

    def _named_group(self, label: RowLabel | None) -> Ints | None:
        """The rows of the group that a label such as "North total" names."""
        if label is not None and label.other_words:
            for column in (*self.view.groups, *self.view.categories):
                if (code := column.codes_by_words.get(label.other_words)) is not None:
                    return column.rows_with(code)
        return None

    def _is_set_apart(self, row: int) -> bool:
        """Whether blank rows part this row, and at most a few like it, from the people."""
        paragraph = self.view.paragraph
        size = self._sizes[paragraph[row]]
        if size > _BLOCK or self._sizes.max() < 2 or size == self._sizes.sum():
            return False
        start, stop = paragraph.searchsorted((paragraph[row], paragraph[row] + 1))
        if self.is_marked[row]:
            rows = [other for other in range(start, stop) if self.view.has_skill[other]]
            labels = [self.caption(other) for other in rows if self.label_column[other] >= 0]
            return bool(self._was_marked[rows].all()) and len(set(labels)) == len(labels)  # and not one whole group
        return bool(size == 1 or (stop == len(paragraph) and size < self._sizes.max()))

    def _is_beside_summary(self, row: int) -> bool:
        paragraph = self.view.paragraph
        return any(other in self._clear and paragraph[other] == paragraph[row] for other in (row - 1, row + 1))

    def _is_below_summaries(self, row: int) -> bool:
        """Whether the row is among the last few, and follows a summary of all the people above."""
        view, first = self.view, min((other for other in self._clear if other > len(self.view) - _BLOCK), default=row)
        if first >= row or any(column.is_filled[row] and not view.is_sparse[column] for column in view.categories):
            return False
        above = self._people[self._people < first]
        later_captions = {self.caption(other) for other in self._clear if other > row} - {""}
        is_subtotal = self.recurs[first] or self.caption(first) in later_captions
        if is_subtotal or len(above) <= len(self._people) - len(above):
            return False
        return self._match_with(first, above, self._statistics(first, False, False)).strength > 0

    def _match(self, row: int, is_below_summaries: bool) -> Match:
        """The best match with any set of people that the row may sum up."""
        people = self._people
        start, stop = people.searchsorted((row, row + 1)).tolist()
        is_at_an_end = not start or stop == len(people)
        label = self._label(row)
        could_be_a_person = (label is None or label.kind is LabelKind.NAME) and not self.is_anonymous[row]
        is_supported = self.recurs[row] or self._is_set_apart(row) or (label and self._is_beside_summary(row))
        names = self._statistics(row, not start, is_below_summaries)
        if not self.view.is_whole and min(row, len(self.view) - 1 - row) < _BLOCK:
            return self._guess_match(row, names)

        best = Match()
        for members, is_everyone in self._sets_of_people(row, start, stop):
            match = self._match_with(row, members, names)
            if is_everyone and match.strength == 1 and not (is_at_an_end or is_below_summaries):
                continue  # In the midst of the table, somebody is bound to score the mean.
            if could_be_a_person and not is_supported and len(members) < (2 if is_everyone and label else 4):
                continue  # Of so few numbers, one is often the sum of the others.
            best = max(best, match)
            if best.strength > 1:
                break
        return best

    def _guess_match(self, row: int, names: tuple[str, ...]) -> Match:
        """In an excerpt nothing adds up. So assume that it would, and leave the test to the full search."""
        for column in self.view.used:
            others = column.values[self._people[self._people != row]]
            others = others[~np.isnan(others)]
            if len(others) and not np.isnan(column.values[row]) and stands_out(column.values[row], others):
                return Match(2)
        return Match(int(bool(names)))

    def _statistics(self, row: int, is_on_top: bool, follows_summary: bool) -> tuple[str, ...]:
        label = self._label(row)
        if label is not None:
            names = ANNOUNCED[label.figure]
        else:
            names = (*(_EVERY_STATISTIC if follows_summary else ("mean", "sum")), "ceiling")
        is_kept = is_on_top or (label is not None and label.figure == "points")
        return tuple(name for name in names if is_kept or name != "ceiling")

    def _sets_of_people(self, row: int, start: int, stop: int) -> Iterator[tuple[Ints, bool]]:
        """The run above the row, the run below it, the groups that it names, and all; each with whether it is all.

        The people above the row end at place `start` among them, and those below it begin at `stop`.
        """
        people, runs = self._people, self._runs
        everyone = len(people) - (stop - start)
        if start:
            above = people[runs.searchsorted(runs[start - 1]) : start]
            yield above, len(above) == everyone
            if len(above) == everyone:
                return
        if start == stop < len(people):
            below = people[stop : runs.searchsorted(runs[stop], "right")]
            yield below, len(below) == everyone
        if self.is_marked[row]:
            shared = [c.rows_with(c.codes[row]) for c in self.view.categories if c.is_filled[row] and not c.label(row)]
            for rows in (self._named_group(self._label(row)), *shared[:3]):
                if rows is not None:
                    yield rows[self._is_person[rows] & (rows != row)], self._label(row) is None
        yield (people if start == stop else np.delete(people, start)), True

    def _match_with(self, row: int, members: Ints, names: tuple[str, ...]) -> Match:
        used, figures = (
            [column.values for column in part] for part in (self.view.used, self.view.figures[:_MOST_FIGURES])
        )
        return match_row(used, figures, row, members, names)
