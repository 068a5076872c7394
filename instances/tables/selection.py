"""The rows of a table that are agents, and their cells as numbers and labels. Reading them gathers warnings."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ...model.columns import Column, Ints, Mask
from ...model.errors import InputError
from ...model.groups import Groups
from ...model.options import ON_COMMAND_LINE, option
from .arrays import TEXT, Cells, as_text, pick
from .codes import doubtful_codes
from .labels import read_labels, with_value_labels
from .named_columns import NamedColumns
from .numerals import NA_SPELLINGS, UNSAVED_FORMULA, Fault, NotNumbers, find_missing, read_numbers, unreadable
from .row_lists import way_to_skip
from .sheet import no_rows

_MOST_SPELLINGS = 40  # With more, a column holds text, and not numbers with gaps.
_LONGEST_CELL = 60  # characters that a message quotes


class Selection:
    """The rows of a `table` that are not `left_out`, and have a value in each column of `numbers` and of `labels`.

    If `strict`, a row without such a value is an error. `offered` is the number of rows that `where` chose.
    """

    def __init__(
        self, table: NamedColumns, numbers: list[int], labels: list[int], left_out: Mask, strict: bool, offered: int
    ) -> None:
        self.table, self.warnings, self._numbers, self.offered = table, list[str](), numbers, offered
        # "None" is an everyday answer in a column of labels.
        usual = table.notation.na == NA_SPELLINGS
        for_labels = replace(table.notation, na=NA_SPELLINGS - {"none"}) if usual else table.notation
        notations = dict.fromkeys(labels, for_labels) | dict.fromkeys(numbers, table.notation)
        self._missing: dict[int, Mask] = {}
        skipped, gaps = np.zeros(len(table), bool), []
        for index, notation in sorted(notations.items()):
            missing = self._missing[index] = find_missing(table.cells[index], notation)
            if index in table.annotations.value_labels and not usual:
                missing |= find_missing(self._labelled(index), notation)
            missing[left_out] = False
            if missing.any():
                gaps.append(self._describe_gaps(index, np.flatnonzero(missing), strict))
            skipped |= missing
        if gaps:
            share = f"{skipped.sum():,} of {offered:,}"
            self.warnings.append(f"{table.name}: skipped {share} rows with no value in {'; '.join(gaps)}")
        self.kept = np.flatnonzero(~skipped & ~left_out)
        self._warn_of_hidden_rows()

    def numbers(self, index: int, are_counts: bool = False) -> Column:
        cells, notation = pick(self.table.cells[index], self.kept), self.table.notation
        try:
            values, remarks = read_numbers(cells, notation, self._fault(index, self.kept), are_counts)
        except NotNumbers as error:
            raise self._fault(index, self.kept)(error.position, self._advice_on_spellings()) from None
        for remark in remarks:
            self._warn(index, remark)
        self._warn_of_percentages(index)
        self._warn_of_labelled_codes(index, values)
        return values

    def amounts(self, index: int, what: str) -> Column:
        """The numbers of a column that holds a "capacity" or a "weight"."""
        values = self.numbers(index, are_counts=what == "weight")
        if len(values) and values.ends[0] < 0:
            first = next(row for row in range(len(values)) if values[row] < 0)
            raise self._fault(index, self.kept)(first, f"is negative, and a {what} must be 0 or more")
        return values

    def labels(self, index: int) -> Groups:
        groups, remarks = read_labels(pick(self._labelled(index), self.kept), self._fault(index, self.kept))
        for remark in remarks:
            self._warn(index, remark)
        for label in groups.labels:
            if label.lower() == "none" and self.table.notation.na == NA_SPELLINGS:
                self._warn(index, f"{label!r} was read as a group; if it means no value, give it to {option('na')}")
        return groups

    def warn_of_merged_cells(self, index: int) -> None:
        """For a column whose numbers may not be meant for each row that they span, as a count is not."""
        numbers = self.table.row_numbers[self.kept]
        for block in self.table.annotations.merged:
            if block.left == index and np.ptp(numbers.searchsorted((block.top + 1, block.bottom + 2))) > 1:
                rows = f"rows {block.top + 1} to {block.bottom + 1}"
                self._warn(index, f"a merged number counts in full for each of its rows, first in {rows}")
                return

    def _labelled(self, index: int) -> Cells:
        return with_value_labels(self.table.cells[index], self.table.annotations.value_labels.get(index, {}))

    def _describe_gaps(self, index: int, rows: Ints, strict: bool) -> str:
        if strict:
            raise self._fault(index, rows)(0, f"is a missing value, which {option('strict', True)} does not allow")
        details = f"{len(rows):,}, first at row {self.table.row_numbers[rows[0]]}"
        if index not in self._numbers and (written := _spellings(pick(self.table.cells[index], rows))):
            details += f"; to keep {', '.join(map(repr, written))} as a group, give {option('na', '')}"
        return f"{self.table.columns[index]!r} ({details})"

    def _advice_on_spellings(self) -> str:
        """Every cell that is no number, in all the columns of numbers, and the option that skips them all.

        That option is no advice if it would skip every row, or most rows for what are more likely grades than gaps.
        """
        table, found, in_force, lost = self.table, [], [], np.zeros(len(self.kept), bool)
        for index in self._numbers:
            cells = pick(table.cells[index], self.kept)
            if cells.type == TEXT:
                is_text = unreadable(cells)
                found += _spellings(pick(cells, np.flatnonzero(is_text)))
                lost |= is_text
        found = [spelling for spelling in dict.fromkeys(found) if spelling != UNSAVED_FORMULA]
        quoted = [repr(spelling[:_LONGEST_CELL]) for spelling in found[1:]]
        are_grades = lost.all() or (lost.mean() > 0.5 and sum(map(_is_like_a_grade, found)) > 1)
        if are_grades or len(found) > _MOST_SPELLINGS or any(len(spelling) > _LONGEST_CELL for spelling in found):
            more = f", nor are {len(quoted):,} other spellings, such as {', '.join(quoted[:5])}" if quoted else ""
            return f"is not a number{more}; check that the column is the right one, and write its values as numbers"
        # The option replaces the spellings in force, so it must repeat those that the table uses.
        for index, missing in self._missing.items():
            in_force += _spellings(pick(table.cells[index], np.flatnonzero(missing)))
        if table.notation.na != NA_SPELLINGS:
            in_force = sorted(table.notation.na - {""})
        way_out = _na_option([*found, *dict.fromkeys(in_force)])
        advice = f"for no value, skip {lost.sum():,} of {len(lost):,} rows: give {way_out}"
        if not quoted:
            return f"is not a number; if it stands {advice}"
        verb = "is" if len(quoted) == 1 else "are"
        return f"is not a number, nor {verb} {', '.join(quoted)}; if they stand {advice}"

    def _kept_among(self, row_numbers: Ints) -> Ints:
        if not len(row_numbers):
            return row_numbers
        return np.intersect1d(row_numbers, self.table.row_numbers[self.kept])

    def _warn_of_hidden_rows(self) -> None:
        hidden = self._kept_among(self.table.annotations.hidden_rows)
        if len(hidden):
            self.warnings.append(
                f"{self.table.name}: {len(hidden):,} hidden row(s) were read as agents, the first at row {hidden[0]}; "
                f"to leave them out, {way_to_skip(hidden)}"
            )

    def _warn_of_percentages(self, index: int) -> None:
        shown = self._kept_among(self.table.annotations.percentages.get(index, no_rows()))
        if len(shown):
            self._warn(
                index,
                f"{len(shown):,} of {len(self.kept):,} cells are shown as percentages, the first at row {shown[0]}; "
                "85% holds 0.85 and was read so, which makes ten points 0.1",
            )

    def _warn_of_labelled_codes(self, index: int, values: Column) -> None:
        labels = self.table.annotations.value_labels.get(index)
        codes = doubtful_codes(np.unique(values.floats()).tolist(), labels) if labels else []
        if labels and codes:
            written = [f"{code:.15g}" for code in codes]
            named = ", ".join(f"{text} ({labels[code]!r})" for text, code in zip(written, codes, strict=True))
            way_out = _na_option(written)
            self._warn(index, f"the labelled code(s) {named} were read as numbers; for no value, give {way_out}")

    def _warn(self, index: int, remark: str) -> None:
        self.warnings.append(f"{self.table.name}, column {self.table.columns[index]!r}: {remark}")

    def _fault(self, index: int, rows: Ints) -> Fault:
        table = self.table

        def fault(position: int, reason: str) -> InputError:
            row = int(rows[position])
            cell = as_text(table.cells[index].slice(row, 1))[0].as_py()
            problem = f"{cell[:_LONGEST_CELL]!r} {reason}"
            if cell == UNSAVED_FORMULA:
                problem = "its formula has no saved value; open the workbook in a spreadsheet and save it"
            place = f"{table.name}, row {table.row_numbers[row]}, column {table.columns[index]!r}"
            return InputError(f"{place}: {problem}")

        return fault


def _spellings(cells: Cells) -> list[str]:
    """The distinct cells that are not empty, in the order in which they first appear."""
    return list(filter(None, pc.unique(pc.utf8_trim_whitespace(as_text(cells))).to_pylist()))


def _is_like_a_grade(spelling: str) -> bool:
    """Whether it is a short mark such as "B+", "4a" or "IV"."""
    return re.fullmatch(r"(?:[A-F1-9][a-c]?|[IVX]+)[-+*]?", spelling) is not None


def _na_option(spellings: list[str]) -> str:
    """The option as it must be typed to give all these `spellings`."""
    if not ON_COMMAND_LINE.get():
        return f"{option('na')}{spellings!r}"
    # A value that starts with a dash would be taken for a flag. Spaces around a spelling do not count.
    return " ".join(option("na", f" {spelling}" if spelling.startswith("-") else spelling) for spelling in spellings)
