"""The little that is read of a spreadsheet's own notations: addresses, formulas and number formats."""

import re
from functools import cache
from string import ascii_uppercase

_AGGREGATE = re.compile(
    r"\b(?:SUM|SUMIFS?|SUMPRODUCT|SUBTOTAL|AGGREGATE|AVERAGE\w*|\w+MEAN|MEDIAN|MODE|(?:MIN|MAX)(?:A|IFS)?|LARGE|SMALL"
    r"|COUNT\w*|STDEV\w*|VAR[AP]*|QUARTILE|PERCENTILE)(?:\.\w+)?\(",
    re.IGNORECASE,
)
# B2:B9 in Excel, and [.B2:.B9] in OpenDocument. A range that follows the name of a sheet does not match.
_RANGE = re.compile(r"(?:(?<![\w!.$])|(?<=\[)\.)\$?([A-Z]{1,3})\$?(\d{1,8}):\.?\$?([A-Z]{1,3})\$?(\d{1,8})\b")
_TOTAL_ROW_OF_TABLE = re.compile(r"SUBTOTAL\(\d+, *\w*\[[^@\[\]]+\]\)", re.IGNORECASE)
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def address(row: int, column: int) -> str:
    """A cell as a spreadsheet names it. Row 0 and column 0 are A1."""
    return f"{_letters(column)}{row + 1}"


@cache
def _letters(column: int) -> str:
    before, last = divmod(column, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def aggregates(formula: str, row: int, column: int) -> bool:
    """Whether the `formula` in this cell sums up several other rows of the cell's own column.

    A student's total across a row does not, nor does a share of another column's maximum.
    """
    if not _AGGREGATE.search(formula):
        return False
    for left, top, right, bottom in _RANGE.findall(formula):
        first, last = int(top) - 1, int(bottom) - 1
        if left == right == _letters(column) and first < last and not first <= row <= last:
            return True
    return _TOTAL_ROW_OF_TABLE.fullmatch(formula) is not None


def shows_percentage(number_format: str) -> bool:
    """Whether this format of Excel shows 0.85 as 85%. A sign in quotes is only text after the number."""
    return "%" in _LITERAL_IN_FORMAT.sub("", number_format)
