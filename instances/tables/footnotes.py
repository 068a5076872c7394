"""Notes below a table. In a text file their commas cut them into cells, which are no data."""

import re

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


def footnotes(sheet: Sheet, rows: Ints, columns: int) -> list[int]:
    """The last of these filled `rows`, of a table with this many `columns`, that are notes.

    Notes start with a word such as "Source:", or with a sentence that follows a blank row, starts with an asterisk,
    or was cut at its commas.
    """
    if len(rows) < 2:
        return []
    is_padded = _is_cut_at_commas(_cells(sheet, rows[0]))
    start = len(rows)
    for place in range(len(rows) - 1, max(len(rows) - _MOST_ROWS, 0), -1):
        cells = _cells(sheet, rows[place])
        filled = [cell.strip() for cell in cells if cell.strip()]
        is_long, ends_in_text = len(" ".join(filled).split()) >= _SENTENCE, not is_number(filled[-1])
        is_cut = _is_cut_at_commas(cells) and not is_padded
        is_prose = is_long and (is_cut or (len(cells) > columns and ends_in_text))
        is_set_apart = rows[place] - rows[place - 1] > 1 or filled[0][0] in "*†‡"
        has_heading = _HEADING.match(filled[0]) is not None
        if any(map(is_number, filled)) and not (has_heading or is_prose):
            break  # This row is data.
        if has_heading or (is_long and (is_set_apart or (is_cut and ends_in_text))):
            start = place
    return rows[start:].tolist()


def _cells(sheet: Sheet, row: int) -> list[str]:
    """The cells up to the last filled one, with their spaces."""
    cells = [column[int(row)].as_py() for column in sheet.columns]
    return cells[: width(cells)]


def _is_cut_at_commas(cells: list[str]) -> bool:
    """Whether a space follows each separator, as it does in a sentence."""
    return len(cells) > 1 and all(cell.startswith(" ") for cell in cells[1:])
