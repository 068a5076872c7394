"""The rows of a table that are agents, and their cells as numbers and labels. Reading them gathers warnings."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ...model.columns import Column, Ints, Mask
from ...model.errors import InputError
from ...model.groups import Groups
from ...model.options import ON_COMMAND_LINE, option
from .arrays import TEXT, Cells, as_text, pick, trimmed
from .labels import doubtful_codes, read_labels, with_value_labels
from .named_columns import NamedColumns
from .numerals import NA_SPELLINGS, UNSAVED_FORMULA, BadCell, Numerals, find_missing, read_numbers
from .rows import Conditions, RowList, chosen_rows, listed_rows, way_to_skip
from .summaries.rules import find_summaries

_MOST_SPELLINGS = 40  # With more, a column holds text, and not numbers with gaps.
_MOST_NAMED = 20  # rows in one message
_LONGEST_CELL = 60  # characters that a message quotes
_GRADE = re.compile(r"(?:[A-F1-9][a-c]?|[IVX]+)[-+*]?")  # such as "B+", "4a" or "IV"


class Selection:
    """The `kept` rows of a `table`, whose columns in use hold `numbers`, with the skills first, and `groups`.

    `offered` is the number of rows that meet the `conditions`. The other parameters are those of `read`.
    """

    def __init__(
        self,
        table: NamedColumns,
        numbers: list[int],
        groups: list[int],
        strict: bool = False,
        keep_summary_rows: bool = True,
        skip_rows: RowList | None = None,
        where: Conditions | None = None,
    ) -> None:
        self.table, self.warnings, self._numbers, self._strict = table, list(table.warnings), numbers, strict
        chosen, self.conditions = chosen_rows(table, where)
        self.offered, is_kept = int(chosen.sum()), chosen & ~listed_rows(table, skip_rows)
        chosen_by = list(map(table.index, self.conditions))
        found = {} if keep_summary_rows else find_summaries(table, np.flatnonzero(chosen), numbers, groups, chosen_by)
        self._summaries = {row: summary for row, summary in found.items() if is_kept[row]}
        self._leave_out_summaries(is_kept)
        self._missing = {index: self._find_missing(index) & is_kept for index in sorted({*numbers, *groups})}
        self._leave_out_gaps(is_kept)
        self.kept = np.flatnonzero(is_kept)

        if doubtful := [row for row in self._summaries if is_kept[row]]:
            count = f"{len(doubtful):,} row(s) that may be summaries"
            self._warn(f"{count} were read as agents: {self._named(doubtful)}; {self._ways_out(doubtful)}")
        if len(hidden := self._kept_among(table.annotations.hidden_rows)):
            way_out = f"to leave them out, {way_to_skip(hidden)}"
            self._warn(f"{len(hidden):,} hidden row(s) were read as agents, the first at row {hidden[0]}; {way_out}")

    def numbers(self, index: int, what: str) -> Column:
        """The column at `index`, in which each number is `what`: a "skill", a "capacity" or a "weight"."""
        table, annotations = self.table, self.table.annotations
        try:
            values, remarks = read_numbers(pick(table.cells[index], self.kept), table.notation, what == "weight")
        except BadCell as bad:
            position, reason = bad.args
            raise self._fault(index, self.kept[position], reason or self._advice_on_spellings()) from None
        if what != "skill" and len(values) and values.ends[0] < 0:
            first = next(int(row) for row, value in zip(self.kept, values, strict=True) if value < 0)
            raise self._fault(index, first, f"is negative, and a {what} must be 0 or more")

        for block in () if what == "capacity" else annotations.merged:
            if block.left == index and np.ptp(self._row_numbers.searchsorted((block.top + 1, block.bottom + 2))) > 1:
                rows = f"rows {block.top + 1} to {block.bottom + 1}"
                remarks.append(f"a merged number counts in full for each of its rows, first in {rows}")
                break
        if len(shown := self._kept_among(annotations.percentages.get(index, np.arange(0)))):
            remarks.append(
                f"{len(shown):,} of {len(self.kept):,} cells are shown as percentages, the first at row {shown[0]}; "
                "85% holds 0.85 and was read so, which makes ten points 0.1"
            )
        labels = annotations.value_labels.get(index)
        if labels and (codes := doubtful_codes(np.unique(values.floats()).tolist(), labels)):
            named = ", ".join(f"{code:.15g} ({labels[code]!r})" for code in codes)
            way_out = _na_option([f"{code:.15g}" for code in codes])
            remarks.append(f"the labelled code(s) {named} were read as numbers; for no value, give {way_out}")
        self.warnings += [f"{table.name}, column {table.columns[index]!r}: {remark}" for remark in remarks]
        return values

    def labels(self, index: int) -> Groups:
        table = self.table
        groups, remarks = read_labels(pick(self._labelled(index), self.kept))
        if UNSAVED_FORMULA in groups.labels:
            raise self._fault(index, self.kept[groups.tolist().index(UNSAVED_FORMULA)], "is not a label")
        for label in groups.labels:
            if label.lower() == "none" and table.notation.na == NA_SPELLINGS:
                remarks.append(f"{label!r} was read as a group; if it means no value, give it to {option('na')}")
        self.warnings += [f"{table.name}, column {table.columns[index]!r}: {remark}" for remark in remarks]
        return groups

    def _leave_out_summaries(self, is_kept: Mask) -> None:
        if self._strict and (rows := list(self._summaries)):
            rule = f"{option('strict', True)} allows no row that looks like a summary"
            raise InputError(f"{self.table.name}: {rule}, and found {self._named(rows)}; {self._ways_out(rows)}")
        if rows := [row for row, summary in self._summaries.items() if not summary.doubt]:
            is_kept[rows] = False
            way_out = f"to read every row as an agent, give {option('keep_summary_rows', True)}"
            self._warn(f"left out {len(rows):,} summary row(s): {self._named(rows)}; {way_out}")

    def _named(self, rows: list[int]) -> str:
        """These summary `rows`, each with its label and the reason for any doubt."""
        names = []
        for row in rows[:_MOST_NAMED]:
            label, doubt = self._summaries[row]
            details = (f" {label[:_LONGEST_CELL]!r}" if label else "") + (f" (by {doubt})" if doubt else "")
            names.append(f"row {self.table.row_numbers[row]}{details}")
        return ", ".join(names) + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")

    def _ways_out(self, rows: list[int]) -> str:
        skip = way_to_skip(self.table.row_numbers[rows])
        return f"{skip} to leave them out, or give {option('keep_summary_rows', True)} if they are agents"

    def _find_missing(self, index: int) -> Mask:
        cells, notation = self.table.cells[index], self.table.notation
        if notation.na == NA_SPELLINGS and index not in self._numbers:  # "None" is an everyday answer among labels.
            return find_missing(cells, replace(notation, na=NA_SPELLINGS - {"none"}))
        if notation.na != NA_SPELLINGS and index in self.table.annotations.value_labels:
            return find_missing(cells, notation) | find_missing(self._labelled(index), notation)
        return find_missing(cells, notation)

    def _leave_out_gaps(self, is_kept: Mask) -> None:
        table, gaps, before = self.table, [], is_kept.sum()
        for index, missing in self._missing.items():
            if not len(rows := np.flatnonzero(missing)):
                continue
            if self._strict:
                raise self._fault(index, rows[0], f"is a missing value, which {option('strict', True)} does not allow")
            details = f"{len(rows):,}, first at row {table.row_numbers[rows[0]]}"
            if index not in self._numbers and (written := _spellings(table.cells[index], missing)):
                details += f"; to keep {', '.join(map(repr, written))} as a group, give {option('na', '')}"
            gaps.append(f"{table.columns[index]!r} ({details})")
            is_kept[rows] = False
        if gaps:
            share = f"{before - is_kept.sum():,} of {self.offered:,}"
            self._warn(f"skipped {share} rows with no value in {'; '.join(gaps)}")

    def _advice_on_spellings(self) -> str:
        """Every cell that is no number, in all the columns of numbers, and the option that skips them all.

        That option is no advice if it would skip every row, or most rows for what are more likely grades than gaps.
        """
        table, found, lost = self.table, [], np.zeros(len(self.kept), bool)
        for cells in (pick(table.cells[index], self.kept) for index in self._numbers):
            if cells.type == TEXT:
                is_text = ~Numerals(cells).is_number
                found += _spellings(cells, is_text)
                lost |= is_text
        found = [spelling for spelling in dict.fromkeys(found) if spelling != UNSAVED_FORMULA]
        quoted = [repr(spelling[:_LONGEST_CELL]) for spelling in found[1:]]
        are_grades = lost.all() or (lost.mean() > 0.5 and len(list(filter(_GRADE.fullmatch, found))) > 1)
        if are_grades or len(found) > _MOST_SPELLINGS or any(len(spelling) > _LONGEST_CELL for spelling in found):
            more = f", nor are {len(quoted):,} other spellings, such as {', '.join(quoted[:5])}" if quoted else ""
            return f"is not a number{more}; check that the column is the right one, and write its values as numbers"
        # The option replaces the spellings in force, so it must repeat those that the table uses.
        in_force = [each for index, gaps in self._missing.items() for each in _spellings(table.cells[index], gaps)]
        if table.notation.na != NA_SPELLINGS:
            in_force = sorted(table.notation.na - {""})
        way_out = _na_option([*found, *dict.fromkeys(in_force)])
        advice = f"for no value, skip {lost.sum():,} of {len(lost):,} rows: give {way_out}"
        if not quoted:
            return f"is not a number; if it stands {advice}"
        return f"is not a number, nor {'are' if quoted[1:] else 'is'} {', '.join(quoted)}; if they stand {advice}"

    def _labelled(self, index: int) -> Cells:
        return with_value_labels(self.table.cells[index], self.table.annotations.value_labels.get(index))

    @cached_property
    def _row_numbers(self) -> Ints:
        return self.table.row_numbers[self.kept]

    def _kept_among(self, row_numbers: Ints) -> Ints:
        return np.intersect1d(row_numbers, self._row_numbers) if len(row_numbers) else row_numbers

    def _warn(self, remark: str) -> None:
        self.warnings.append(f"{self.table.name}: {remark}")

    def _fault(self, index: int, row: int, reason: str) -> InputError:
        table = self.table
        cell = as_text(table.cells[index].slice(int(row), 1))[0].as_py()
        problem = f"{cell[:_LONGEST_CELL]!r} {reason}"
        if cell == UNSAVED_FORMULA:
            problem = "its formula has no saved value; open the workbook in a spreadsheet and save it"
        return InputError(f"{table.name}, row {table.row_numbers[row]}, column {table.columns[index]!r}: {problem}")


def _spellings(cells: Cells, among: Mask) -> list[str]:
    """The distinct cells that are not empty, in the order in which they first appear."""
    return list(filter(None, pc.unique(trimmed(as_text(pick(cells, among)))).to_pylist()))


def _na_option(spellings: list[str]) -> str:
    """The option as it must be typed to give all these `spellings`."""
    if not ON_COMMAND_LINE.get():
        return f"{option('na')}{spellings!r}"
    # A value that starts with a dash would be taken for a flag. Spaces around a spelling do not count.
    return " ".join(option("na", f" {spelling}" if spelling.startswith("-") else spelling) for spelling in spellings)
