"""What the user is told of the summary rows, and of the flags that overrule the reader."""

from ....model.columns import Ints
from ....model.errors import InputError
from ....model.options import option
from ..named_columns import NamedColumns
from ..row_lists import way_to_skip
from .rules import Summary

_MOST_NAMED = 20


def refusal(table: NamedColumns, found: list[Summary]) -> InputError:
    """The error for a `table` that is read strictly, and in which these summaries were `found`."""
    rule = f"{option('strict', True)} allows no row that looks like a summary"
    return InputError(f"{table.name}: {rule}, and found {_named(table, found)}; {_ways_out(table, found)}")


def summary_warnings(table: NamedColumns, found: list[Summary], kept: Ints) -> list[str]:
    """One for the rows that were left out, and one for the doubtful ones among the rows that were `kept`."""
    warnings = []
    if clear := [summary for summary in found if not summary.doubt]:
        warnings.append(
            f"{table.name}: left out {len(clear):,} summary row(s): {_named(table, clear)}; to read every row as an "
            f"agent, give {option('keep_summary_rows', True)}"
        )
    if likely := [each for each in found if kept.searchsorted(each.row, "right") > kept.searchsorted(each.row)]:
        warnings.append(
            f"{table.name}: {len(likely):,} row(s) that may be summaries were read as agents: "
            f"{_named(table, likely)}; {_ways_out(table, likely)}"
        )
    return warnings


def _named(table: NamedColumns, summaries: list[Summary]) -> str:
    names = [
        f"row {table.row_numbers[row]}" + (f" {label[:60]!r}" if label else "") + (f" (by {doubt})" if doubt else "")
        for row, label, doubt in summaries[:_MOST_NAMED]
    ]
    more = len(summaries) - len(names)
    return ", ".join(names) + (f" and {more:,} more" if more else "")


def _ways_out(table: NamedColumns, summaries: list[Summary]) -> str:
    skip = way_to_skip(table.row_numbers[[summary.row for summary in summaries]])
    return f"{skip} to leave them out, or give {option('keep_summary_rows', True)} if they are agents"
