"""Gathers the `Evidence` on a row, given which other rows are taken to be people."""

from collections.abc import Iterator

import numpy as np

from ....model.columns import Ints
from .evidence import Evidence
from .marks import RowMarks
from .statistics import ANNOUNCED, Match, match_row, stands_out
from .view import ViewColumn
from .words import LabelKind, RowLabel

_BLOCK = 8  # the most rows in one block of summaries
_MOST_FIGURES = 12  # columns of numbers that are compared, beside those in use
_EVERY_STATISTIC = ("mean", "sum", "median", "maximum", "minimum", "standard deviation", "count")


class Signs:
    """The signs in each row, under the `marks` as they stand when it is weighed."""

    def __init__(self, marks: RowMarks) -> None:
        self.marks, self.view = marks, marks.view
        self._sizes = np.bincount(self.view.paragraph, ~self.view.is_blank)  # the rows of each paragraph
        self._largest = self._sizes.max()
        self._is_one_paragraph = self._largest == self._sizes.sum()

    def is_in_a_block(self, row: int, column: ViewColumn) -> bool:
        """Whether the row is set apart, or next to one with another label in this `column`, as "Max" is to "Mean"."""
        beside = [other for other in (row - 1, row + 1) if 0 <= other < len(self.view)]
        has_neighbour = any(column.label(other) and column.uses[column.codes[other]] == 1 for other in beside)
        return self._is_set_apart(row) or (has_neighbour and column.uses[column.codes[row]] == 1)

    def weigh(self, row: int) -> Evidence:
        view, label = self.view, self.marks.label(row)
        column = self.marks.column_of_label(row)
        above, below = (
            self.marks.people.searchsorted(row),
            len(self.marks.people) - self.marks.people.searchsorted(row, "right"),
        )
        is_below_summaries = label is None and self._is_below_summaries(row)
        named_group = self._named_group(label)
        return Evidence(
            label=LabelKind.NOBODY if self.marks.repeats_header[row] else label and label.kind,
            match=self._match(row, is_below_summaries),
            identity=self.marks.identity(row),
            has_formula=bool(self.marks.has_formula[row]),
            label_is_the_name=column in view.identifiers and column not in view.groups and self._leads(column),
            label_names_a_group=named_group is not None,
            label_ends_in_term=label is not None and not label.led_by_term,
            empty_cells=int(view.empty_cells[row]),
            has_no_number=bool(view.used[0].is_filled[row] and not view.has_skill[row]),
            is_at_an_end=not above or not below,
            is_set_apart=self._is_set_apart(row),
            is_beside_summary=self._is_beside_summary(row),
            is_below_summaries=is_below_summaries,
            recurs=bool(self.marks.recurs[row]),
        )

    def is_counted_by_neighbour(self, row: int, evidence: Evidence) -> bool:
        """Whether a summary nearby adds up only with this row, which could be a person. Then it is one."""
        could_be_a_person = evidence.rests_on_the_match and self.view.has_skill[row]
        if not could_be_a_person or evidence.has_formula or evidence.is_set_apart or evidence.recurs:
            return False
        if not self.marks.is_person[max(row - 1, 0) : row + 2].any():
            return False
        neighbours = [
            other for other in range(row - _BLOCK, row + _BLOCK) if other != row and other in self.marks.clear
        ]

        def fit(people: Ints) -> int:
            return sum(self._match_with(other, people, ("mean", "sum")).strength for other in neighbours)

        return bool(neighbours) and fit(np.union1d(self.marks.people, [row])) > fit(self.marks.people)

    def _leads(self, column: ViewColumn | None) -> bool:
        """Whether the column comes before the skills, as names do and comments do not."""
        return column is not None and column.index < self.view.used[0].index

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
        if size > _BLOCK or self._largest < 2 or self._is_one_paragraph:
            return False
        start, stop = paragraph.searchsorted((paragraph[row], paragraph[row] + 1))
        if self.marks.is_marked[row]:
            rows = [other for other in range(start, stop) if self.view.has_skill[other]]
            labels = [self.marks.caption(other) for other in rows if self.marks.label_column[other] >= 0]
            return bool(self.marks.was_marked[rows].all()) and len(set(labels)) == len(
                labels
            )  # and not one whole group
        return bool(size == 1 or (stop == len(paragraph) and size < self._largest))

    def _is_beside_summary(self, row: int) -> bool:
        paragraph = self.view.paragraph
        return any(other in self.marks.clear and paragraph[other] == paragraph[row] for other in (row - 1, row + 1))

    def _is_below_summaries(self, row: int) -> bool:
        """Whether the row is among the last few, and follows a summary of all the people above."""
        view = self.view
        last_rows = range(len(view) - _BLOCK, len(view))
        first = next((other for other in last_rows if other in self.marks.clear), row)
        if first >= row or any(column.is_filled[row] and not view.is_sparse[column] for column in view.categories):
            return False
        above = self.marks.people[self.marks.people < first]
        later_captions = {
            self.marks.caption(other) for other in last_rows if other > row and other in self.marks.clear
        } - {""}
        is_subtotal = self.marks.recurs[first] or self.marks.caption(first) in later_captions
        if is_subtotal or len(above) <= len(self.marks.people) - len(above):
            return False
        return self._match_with(first, above, self._statistics(first, False, False)).strength > 0

    def _match(self, row: int, is_below_summaries: bool) -> Match:
        """The best match with any set of people that the row may sum up."""
        people = self.marks.people
        start, stop = people.searchsorted((row, row + 1)).tolist()
        is_at_an_end = not start or stop == len(people)
        label = self.marks.label(row)
        could_be_a_person = (label is None or label.kind is LabelKind.NAME) and not self.view.empty_cells[row]
        is_supported = self.marks.recurs[row] or self._is_set_apart(row) or (label and self._is_beside_summary(row))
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
            others = column.values[self.marks.people[self.marks.people != row]]
            others = others[~np.isnan(others)]
            if len(others) and not np.isnan(column.values[row]) and stands_out(column.values[row], others):
                return Match(2)
        return Match(int(bool(names)))

    def _statistics(self, row: int, is_on_top: bool, follows_summary: bool) -> tuple[str, ...]:
        label = self.marks.label(row)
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
        people, runs = self.marks.people, self.marks.runs
        everyone = len(people) - (stop - start)
        if start:
            above = people[runs.searchsorted(runs[start - 1]) : start]
            yield above, len(above) == everyone
            if len(above) == everyone:
                return
        if start == stop < len(people):
            below = people[stop : runs.searchsorted(runs[stop], "right")]
            yield below, len(below) == everyone
        if self.marks.is_marked[row]:
            shared = [c.rows_with(c.codes[row]) for c in self.view.categories if c.is_filled[row] and not c.label(row)]
            for rows in (self._named_group(self.marks.label(row)), *shared[:3]):
                if rows is not None:
                    yield rows[self.marks.is_person[rows] & (rows != row)], self.marks.label(row) is None
        yield (people if start == stop else np.delete(people, start)), True

    def _match_with(self, row: int, members: Ints, names: tuple[str, ...]) -> Match:
        used, figures = (
            [column.values for column in part] for part in (self.view.used, self.view.figures[:_MOST_FIGURES])
        )
        return match_row(used, figures, row, members, names)
