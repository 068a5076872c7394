"""Headers of several rows, in which one cell stands over several columns and the row below tells them apart.

In a workbook that cell is merged. A text file shows it as a name that is repeated, or followed by empty cells.
"""

from dataclasses import dataclass
from itertools import pairwise

from .numerals import is_missing, is_number, is_year
from .sheet import Block, Sheet

_MOST_TIERS = 4
_ROWS_BELOW = 6  # in which the numbers under a header are sought


@dataclass(frozen=True)
class Tiers:
    """Finds the header rows of a `sheet`. With `may_guess`, it does so even where no cells are merged."""

    sheet: Sheet
    may_guess: bool

    def around(self, row: int) -> range:
        """The rows of the header to which `row` belongs."""
        first = last = row
        while last - first + 1 < _MOST_TIERS and self._is_continued(first - 1):
            first -= 1
        while last - first + 1 < _MOST_TIERS and self._is_continued(last):
            last += 1
        return range(first, last + 1)

    def names(self, rows: range) -> list[str]:
        """For each column, what these `rows` say of it, from the top down: "score 2023"."""
        written, tiers = list(map(self.sheet.row, rows)), list(map(self.sheet.row, rows))
        for tier, row in enumerate(rows[:-1]):
            for span in self._spans(row):
                for column in span[1:]:
                    if any(upper[column] not in ("", upper[column - 1]) for upper in written[:tier]):
                        break  # A higher cell starts here.
                    if any(lower[column] for lower in written[tier + 1 :]):
                        tiers[tier][column] = written[tier][span[0]]
        return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*tiers, strict=True)]

    def merged_in(self, row: int) -> list[Block]:
        return [block for block in self.sheet.annotations.merged if block.top <= row <= block.bottom]

    def _spans(self, row: int) -> list[range]:
        """The runs of columns over which one cell of this row stands."""
        cells = self.sheet.row(row)
        if blocks := self.merged_in(row):
            spans = [range(block.left, min(block.right + 1, len(cells))) for block in blocks]
        elif self.may_guess:
            starts = [column for column, cell in enumerate(cells) if cell and (not column or cell != cells[column - 1])]
            spans = [range(start, stop) for start, stop in pairwise([*starts, len(cells)])]
        else:
            spans = []
        return [span for span in spans if len(span) > 1 and cells[span[0]]]

    def _is_continued(self, row: int) -> bool:
        """Whether this row and the next are parts of one header. The first could be a title, and the second data."""
        upper, lower = self.sheet.top.get(row), self.sheet.top.get(row + 1)
        if upper is None or lower is None:
            return False
        spans = [span for span in self._spans(row) if len({lower[column] for column in span} - {""}) > 1]
        spanned = {column for span in spans for column in span}
        subheadings = [lower[column] for column in sorted(spanned) if lower[column]]
        others = [(upper[column], lower[column]) for column in range(len(upper)) if column not in spanned]
        # Under a name that needs no second row, a header has nothing more to say, and a row of data has a value.
        has_gap = any(name and below in ("", name) for name, below in others)
        clashes = [below for name, below in others if name and below not in ("", name)]

        is_merged = bool(self.merged_in(row))
        is_merged_down = any(row < block.bottom for block in self.merged_in(row))
        is_over_numbers = any(self._is_over_numbers(span, row + 1) for span in spans)
        if is_merged and (is_over_numbers or is_merged_down) and has_gap and not clashes:
            return True
        if not is_over_numbers or any(map(is_number, clashes)):
            return False
        if all(map(is_year, subheadings)):
            return True
        if any(map(is_number, subheadings)):
            return has_gap and not clashes and subheadings[:2] == ["1", "2"]
        if len(set(upper) - {""}) == 1:  # a title, unless it is merged over only some of the columns
            return is_merged and any(lower[: min(spanned)])
        return is_merged or not clashes or len(set(subheadings)) < len(subheadings)

    def _is_over_numbers(self, span: range, row: int) -> bool:
        """Whether the columns that have a subheading in this `row` hold numbers below it, and not more of its kind."""
        top = self.sheet.top
        below = [cells for index, cells in top.items() if row < index <= row + _ROWS_BELOW]
        return all(
            not is_missing(top[row][column])
            and any(is_number(cells[column]) and not is_year(cells[column]) for cells in below)
            for column in span
            if top[row][column]
        )
