"""What the user is told of the summary rows, and of the flags that overrule the reader."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ....model.columns import Ints
from ....model.errors import InputError
from ....model.options import option
from ..named_columns import NamedColumns
from ..row_lists import way_to_skip
from .rules import Summary

_MOST_NAMED = 20


@dataclass(frozen=True)
class Summaries:
    """The summary rows that were `found` in a `table`."""

    table: NamedColumns
    found: list[Summary]

    @property
    def clear_rows(self) -> Ints:
        return np.array([summary.row for summary in self.found if not summary.doubt], np.int64)

    def refuse(self) -> None:
        """Raise an error if there are any, clear or likely."""
        if self.found:
            raise InputError(
                f"{self.table.name}: {option('strict', True)} allows no row that looks like a summary, and found "
                f"{self._named(self.found)}; {self._ways_out(self.found)}"
            )

    def warnings(self, kept: Ints) -> list[str]:
        """One for the rows that were left out, and one for the likely ones among the rows that were `kept`."""
        clear = [summary for summary in self.found if not summary.doubt]
        rows = np.array([summary.row for summary in self.found], np.int64)
        likely = list(compress(self.found, kept.searchsorted(rows, "right") > kept.searchsorted(rows)))
        warnings = []
        if clear:
            warnings.append(
                f"{self.table.name}: left out {len(clear):,} summary row(s): {self._named(clear)}; to read every row "
                f"as an agent, give {option('keep_summary_rows', True)}"
            )
        if likely:
            warnings.append(
                f"{self.table.name}: {len(likely):,} row(s) that may be summaries were read as agents: "
                f"{self._named(likely)}; {self._ways_out(likely)}"
            )
        return warnings

    def _named(self, summaries: list[Summary]) -> str:
        names = []
        for summary in summaries[:_MOST_NAMED]:
            name = f"row {self.table.row_numbers[summary.row]}"
            if summary.label:
                name += f" {summary.label[:60]!r}"
            if summary.doubt:
                name += f" (by {summary.doubt})"
            names.append(name)
        more = len(summaries) - len(names)
        return ", ".join(names) + (f" and {more:,} more" if more else "")

    def _ways_out(self, summaries: list[Summary]) -> str:
        skip = way_to_skip(self.table.row_numbers[[summary.row for summary in summaries]])
        return f"{skip} to leave them out, or give {option('keep_summary_rows', True)} if they are agents"
