"""Notes below a table. In a text file their commas cut them into cells, which are no data."""

import re
from itertools import takewhile
from typing import NamedTuple

from ...model.columns import Ints
from .numerals import is_number
from .sheet import Sheet, width

_MOST_ROWS = 50
_SENTENCE = 4  # words
_HEADING = re.compile(
    r"(?:(?:foot)?notes?|n\.?b\.?|(?:data )?sources?|key|legend|quellen?|hinweise?|anmerkung(?:en)?|fuente|fonte|notas?"
    r"|bron|источник|примечание|注|注釈|出典|来源|자료)\s*[:：]|©",
    re.IGNORECASE,
)


class _Line(NamedTuple):
    row: int
    may_be_a_note: bool
    starts_a_note: bool


def footnotes(sheet: Sheet, rows: Ints, columns: int) -> list[int]:
    """The last of these filled `rows`, of a table with this many `columns`, that are notes.

    Notes start with a word such as "Source:", or with a sentence that follows a blank row, starts with an asterisk,
    or was cut at its commas.
    """
    if len(rows) < 2:
        return []
    is_padded = _is_cut_at_commas(_cells(sheet, rows[0]))
    places = range(len(rows) - 1, max(len(rows) - _MOST_ROWS, 0), -1)
    lines = (_line(sheet, int(rows[at]), rows[at] - rows[at - 1] > 1, columns, is_padded) for at in places)
    below = list(takewhile(lambda line: line.may_be_a_note, lines))[::-1]
    first = next((place for place, line in enumerate(below) if line.starts_a_note), len(below))
    return [line.row for line in below[first:]]


def _line(sheet: Sheet, row: int, follows_blank: bool, columns: int, is_padded: bool) -> _Line:
    cells = _cells(sheet, row)
    filled = [cell.strip() for cell in cells if cell.strip()]
    if _HEADING.match(filled[0]):
        return _Line(row, True, True)
    is_long = len(" ".join(filled).split()) >= _SENTENCE
    is_cut = _is_cut_at_commas(cells) and not is_padded
    has_number = any(map(is_number, filled))
    is_prose = is_long and (is_cut or (len(cells) > columns and not is_number(filled[-1])))
    is_sentence = is_long and (follows_blank or filled[0][0] in "*†‡" or (is_cut and not is_number(filled[-1])))
    return _Line(row, is_prose or not has_number, is_sentence)


def _cells(sheet: Sheet, row: int) -> list[str]:
    """The cells up to the last filled one, with their spaces."""
    cells = [column[int(row)].as_py() for column in sheet.columns]
    return cells[: width(cells)]


def _is_cut_at_commas(cells: list[str]) -> bool:
    """Whether a space follows each separator, as it does in a sentence."""
    return len(cells) > 1 and all(cell.startswith(" ") for cell in cells[1:])
