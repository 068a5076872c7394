"""Cells as exact numbers, however their decimals, thousands and signs are written."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model import limits
from ...model.columns import Column, Floats, Mask, column
from ...model.errors import InputError
from ...model.exact import FLOAT_DIGITS, has_too_many_digits
from ...model.options import option
from .arrays import TEXT, Cells, as_text, matching, pick, text, texts, to_arrow, to_numpy

NA_SPELLINGS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "\\n", "none", ".", "-", "--", "–", "—", "?"}
)
UNSAVED_FORMULA = "#FORMULA!"

_SIGN = "[-+−–]?"
_SPACES = " \u00a0\u2009\u202f"
_EXPONENT = "(?:[eE][-+]?0*[12]?[0-9]{1,2})?"
_PLAIN = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"
_ANY_EXPONENT = rf"{_SIGN}[0-9]+(?:[.,][0-9]+)?[eE][-+]?[0-9]+"
_SHORT_DIGITS = 18
_SHORT_INTEGER = f"-?[0-9]{{1,{_SHORT_DIGITS}}}"
_LONG_INTEGER = f"-?[0-9]{{{FLOAT_DIGITS + 1},}}"
_FULL_WIDTH = "[ -~！-～]*"
_ACCOUNTING = r"\(([0-9][^()]*)\)|([0-9].*[.,][0-9]+)-"  # not "2-", which is also a grade
_FIRST_LOOK = 1000  # cells that settle most questions about a column, at little cost
_OTHER_MARK = {".": ",", ",": "."}


def _written_with(mark: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]}{_SPACES}'’][0-9]{{3}})+"
    return f"{_SIGN}(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}[{_SPACES}]?%?"


def _like_thousands(mark: str) -> str:
    return f"{_SIGN}[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}[{_SPACES}]?%?"


_NUMBER_WITH = {mark: _written_with(mark) for mark in _OTHER_MARK}
NUMBER = "|".join(_NUMBER_WITH.values())
# What may follow a score: its maximum, as in "17 / 20", or the word for points.
_SCALE = (
    rf"[{_SPACES}]*(?:(?:/|out of|of|von|sur|de|su|van)[{_SPACES}]*[0-9]{{1,3}}(?:[.,][0-9]+)?|[Pp](?:ts?\.?|oints?))"
)

# Builds the error for one cell of a column, from its index and what is wrong with it.
Fault = Callable[[int, str], InputError]


class NotNumbers(Exception):
    """Some cells of a column are no numbers in any notation. The first is at `position`."""

    def __init__(self, position: int) -> None:
        self.position = position


@dataclass(frozen=True)
class Notation:
    """How a table writes its cells: the decimal mark, if it is given, and the spellings of NA in lower case.

    Without `trusts_points`, 1.234 could be 1234, as it can in files that use semicolons or decimal commas.
    """

    decimal: str | None = None
    na: frozenset[str] = NA_SPELLINGS
    trusts_points: bool = True


def is_number(cell: str) -> bool:
    return re.fullmatch(NUMBER, cell) is not None


def is_year(cell: str) -> bool:
    return re.fullmatch("(?:19|20)[0-9]{2}", cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in NA_SPELLINGS


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of the numbers that can be read in one way only."""
    marked = {cell for cell in cells if "." in cell or "," in cell}
    fits = [{mark for mark, number in _NUMBER_WITH.items() if re.fullmatch(number, cell)} for cell in marked]
    return {marks.pop() for marks in fits if len(marks) == 1}


def find_missing(cells: Cells, notation: Notation) -> Mask:
    if cells.type != TEXT:
        absent = to_numpy(pc.is_null(cells, nan_is_null=True))
        if not any(is_number(spelling) or spelling in ("true", "false") for spelling in notation.na):
            return absent
        return absent | find_missing(as_text(cells), notation)
    return to_numpy(pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), texts(sorted(notation.na))))


def read_numbers(cells: Cells, notation: Notation, fault: Fault, are_counts: bool) -> tuple[Column, list[str]]:
    """The numbers in cells of which none is missing, and remarks on how they were read.

    `are_counts` says that they count people. Raises `NotNumbers` for text, of which the caller can say more.
    """
    if cells.type != TEXT:
        return _finite(to_numpy(cells), fault), []
    if _are_short_integers(cells):
        return column(to_numpy(cells.cast(pa.int64())), "a column"), []
    remarks = _doubt_on_points(cells, notation, are_counts)
    if notation.decimal == "," or not notation.trusts_points or not matching(cells, _PLAIN).all():
        cells, assumed = _plain(pc.utf8_trim_whitespace(cells), notation, fault)
        remarks += assumed
        if _are_short_integers(cells):
            return column(to_numpy(cells.cast(pa.int64())), "a column"), remarks
    floats = to_numpy(cells.cast(pa.float64()))
    large = np.flatnonzero(np.abs(floats) >= 10**FLOAT_DIGITS)
    whole = large[matching(pick(cells, large), _LONG_INTEGER)]
    floats[whole] = 0
    for position in whole[to_numpy(pc.binary_length(pick(cells, whole))) > limits.DIGITS].tolist():
        _refuse_digits(cells, position, fault)
    values = _finite(floats, fault)
    if len(whole):
        mixed = floats.astype(object)
        mixed[whole] = [int(Decimal(cell)) for cell in pick(cells, whole).to_pylist()]
        values = column(mixed, "a column")
    return values, remarks


def unreadable(cells: Cells) -> Mask:
    """Which cells of text are no numbers in any notation."""
    return ~matching(_with_leading_signs(_split_scales(_narrowed(pc.utf8_trim_whitespace(cells)))[0])[0], NUMBER)


def nearest_floats(cells: Cells, notation: Notation) -> Floats:
    """The numbers among the cells, and NaN for all others. Nothing is refused, so a doubtful mark is a guess."""
    if cells.type != TEXT:
        values = pc.coalesce(cells.cast(pa.float64(), safe=False), text("nan").cast(pa.float64()))
    else:
        cells = _split_scales(_narrowed(pc.utf8_trim_whitespace(cells)))[0]
        fits = {mark: matching(cells, number) for mark, number in _NUMBER_WITH.items()}
        mark = notation.decimal or max(fits, key=lambda mark: fits[mark].sum())
        values = _without_marks(pc.if_else(to_arrow(fits[mark]), cells, text("nan")), mark).cast(pa.float64())
    floats = to_numpy(values)
    floats[np.isinf(floats) | find_missing(cells, notation)] = np.nan
    return floats


def _are_short_integers(cells: Cells) -> bool:
    """Whether all the cells fit 64 bits. The pattern is slow, so it comes last."""
    if not matching(cells[:_FIRST_LOOK], _SHORT_INTEGER).all():
        return False
    if to_numpy(pc.ascii_is_decimal(cells)).all():
        return bool(to_numpy(pc.binary_length(cells)).max(initial=0) <= _SHORT_DIGITS)
    return bool(matching(cells, _SHORT_INTEGER).all())


def _doubt_on_points(cells: Cells, notation: Notation, are_counts: bool) -> list[str]:
    """A remark if 1.200 was read as a decimal, though every point in the column could part thousands.

    In a column that `are_counts`, a whole number beside it is cause enough. Elsewhere that must be large, like 950.
    """
    if notation.decimal or not notation.trusts_points:
        return []
    for part in (cells[:_FIRST_LOOK], cells):
        pointed = to_numpy(pc.match_substring(part, "."))
        decimals = pc.utf8_trim_whitespace(pick(part, np.flatnonzero(pointed)))
        if not matching(decimals, _like_thousands(".")).all():
            return []
    if not len(decimals) or pointed.all():
        return []
    whole = pick(cells, np.flatnonzero(~pointed))
    sizes = nearest_floats(whole, notation)
    largest = int(np.nan_to_num(sizes).argmax())
    if not are_counts and not sizes[largest] >= max(100, nearest_floats(decimals, notation).min()):
        return []
    return [
        f"{decimals[0].as_py()!r} beside {whole[largest].as_py()!r} was read as a decimal; if the point parts "
        f"thousands, give {option('decimal', ',')}"
    ]


def _refuse_digits(cells: Cells, position: int, fault: Fault) -> None:
    if has_too_many_digits(cells[position].as_py()):
        raise fault(position, f"has more digits than the limit of {limits.DIGITS:,}")


def _finite(values: np.ndarray, fault: Fault) -> Column:
    _refuse(np.isinf(values), fault, "is too large a number: the limit for a decimal is 1e308")
    return column(values, "a column")


def _refuse(wrong: Mask, fault: Fault, reason: str) -> None:
    if wrong.any():
        raise fault(int(wrong.argmax()), reason)


def _plain(cells: Cells, notation: Notation, fault: Fault) -> tuple[Cells, list[str]]:
    """The cells as a program writes numbers, and remarks on what was taken for granted."""
    cells, scale_remarks = _without_scale(_narrowed(cells), fault)
    cells, remarks = _with_leading_signs(cells)
    remarks += scale_remarks
    fits = {mark: matching(cells, number) for mark, number in _NUMBER_WITH.items()}
    if not (fit := fits["."] | fits[","]).all():
        _refuse_digits(cells, int(fit.argmin()), fault)
        _refuse(~fit & matching(cells, _ANY_EXPONENT), fault, "has an exponent beyond the limit of 299")
        raise NotNumbers(int(fit.argmin()))
    mark = notation.decimal or _decimal_mark(cells, fits, notation.trusts_points, fault)
    _refuse(~fits[mark], fault, f"is not a number with {option('decimal', mark)}")
    percent = to_numpy(pc.ends_with(cells, "%"))
    if percent.any():
        _refuse(~percent, fault, "has no percent sign, though others in its column do; use one scale")
        remarks.append("percentages were read as points, so 85% is 85")
    return _without_marks(cells, mark), remarks


def _without_marks(cells: Cells, mark: str) -> Cells:
    """Numbers with the decimal `mark`, less all that a program would not write."""
    cells = pc.replace_substring_regex(cells, f"^[+]|[{_OTHER_MARK[mark]}{_SPACES}'’%]", "")
    for written, meant in (("−", "-"), ("–", "-"), (",", ".")):
        cells = pc.replace_substring(cells, written, meant)
    return cells


def _narrowed(cells: Cells) -> Cells:
    """Full-width digits and signs as plain ones. No other cell is normalised, or 10² would become 102."""
    if to_numpy(pc.string_is_ascii(cells)).all():
        return cells
    return pc.if_else(to_arrow(matching(cells, _FULL_WIDTH)), pc.utf8_normalize(cells, "NFKC"), cells)


def _split_scales(cells: Cells) -> tuple[Cells, Mask]:
    """The cells with "17 / 20" as 17, and which were written so. A few such among plain numbers stay as they are."""
    has_scale = matching(cells, f"(?:{NUMBER}){_SCALE}")
    if not has_scale.any() or has_scale.sum() < matching(cells, NUMBER).sum():
        return cells, np.zeros_like(has_scale)
    return pc.if_else(to_arrow(has_scale), pc.replace_substring_regex(cells, f"{_SCALE}$", ""), cells), has_scale


def _without_scale(cells: Cells, fault: Fault) -> tuple[Cells, list[str]]:
    """Scores such as "17 / 20" as 17, if all have the same maximum, and a remark."""
    scores, has_scale = _split_scales(cells)
    if not has_scale.any():
        return cells, []
    first = int(has_scale.argmax())
    example = cells[first].as_py()
    maxima = pc.replace_substring_regex(cells, "^.*[^0-9.,]|[.,]0*$", "")
    differs = ~has_scale | to_numpy(pc.not_equal(maxima, maxima[first]))
    _refuse(differs & matching(scores, NUMBER), fault, f"is not on the scale of {example!r}; put all on one scale")
    return scores, [f"cells such as {example!r} were read as {scores[first].as_py()}"]


def _with_leading_signs(cells: Cells) -> tuple[Cells, list[str]]:
    """(2.8) and 2.8- as -2.8. Where other cells lead with a minus, they must mean something else, and stay."""
    negative = matching(cells, _ACCOUNTING)
    if not negative.any() or matching(cells, "[-−–].*").any():
        return cells, []
    remark = f"cells such as {cells[int(negative.argmax())].as_py()!r} were read as negative"
    return pc.replace_substring_regex(cells, f"^(?:{_ACCOUNTING})$", r"-\1\2"), [remark]


def _decimal_mark(cells: Cells, fits: dict[str, Mask], trusts_points: bool, fault: Fault) -> str:
    """The mark that the column shows. A mark is taken to part thousands only if some cell proves it."""
    shown = [mark for mark, other in _OTHER_MARK.items() if (fits[mark] & ~fits[other]).any()]
    if len(shown) == 2:
        later = max(int((~fit).argmax()) for fit in fits.values())
        raise fault(later, "has another decimal mark than the cells above; make them alike")
    if shown:
        other = _OTHER_MARK[shown[0]]
        proved = (to_numpy(pc.match_substring(cells, other)) & ~fits[other]).any()
        doubtful = "" if proved else other
    else:
        doubtful = "," if trusts_points else ".,"
    if doubtful:
        marks = f"{option('decimal', '.')} or {option('decimal', ',')}"
        reason = f"could be a decimal or in the thousands; give the decimal mark with {marks}"
        _refuse(matching(cells, _like_thousands(doubtful)), fault, reason)
    return shown[0] if shown else "."
