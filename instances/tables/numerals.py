"""Cells as exact numbers, however their decimals, thousands and signs are written."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model import limits
from ...model.columns import Column, Floats, Mask, column
from ...model.exact import FLOAT_DIGITS
from ...model.options import option
from .arrays import TEXT, Cells, as_text, matching, pick, text, texts, to_arrow, to_numpy, trimmed

NA_SPELLINGS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "\\n", "none", ".", "-", "--", "–", "—", "?"}
)
UNSAVED_FORMULA = "#FORMULA!"

_SIGN = "[-+−–]?"
_SPACES = " \u00a0\u2009\u202f"
_EXPONENT = "(?:[eE][-+]?0*[12]?[0-9]{1,2})?"
_PLAIN = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"
_ANY_EXPONENT = rf"{_SIGN}[0-9]+(?:[.,][0-9]+)?[eE][-+]?[0-9]+"
_SHORT_DIGITS = 18  # fit 64 bits
_SHORT_INTEGER = f"-?[0-9]{{1,{_SHORT_DIGITS}}}"
_ACCOUNTING = r"\(([0-9][^()]*)\)|([0-9].*[.,][0-9]+)-"  # not "2-", which is also a grade
# What may follow a score: its maximum, as in "17 / 20", or the word for points.
_SCALE = (
    rf"[{_SPACES}]*(?:(?:/|out of|of|von|sur|de|su|van)[{_SPACES}]*[0-9]{{1,3}}(?:[.,][0-9]+)?|[Pp](?:ts?\.?|oints?))"
)
_NO_MAXIMUM = "^.*[^0-9.,]|[.,]0*$"  # all of "17 / 20.0" but 20
_FIRST_LOOK = 1000  # cells that settle most questions about a column, at little cost
_OTHER_MARK = {".": ",", ",": "."}


def _written_with(mark: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]}{_SPACES}'’][0-9]{{3}})+"
    return f"{_SIGN}(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}[{_SPACES}]?%?"


def _like_thousands(mark: str) -> str:
    return f"{_SIGN}[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}[{_SPACES}]?%?"


_NUMBER_WITH = {mark: _written_with(mark) for mark in _OTHER_MARK}
NUMBER = "|".join(_NUMBER_WITH.values())


class BadCell(Exception):
    """Raised with the position of a cell and what is wrong with it, or with None if it is no number in any notation."""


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


def is_score(cell: str) -> bool:
    """Whether a column of numbers may hold the cell. Unlike `is_number`, this takes "17 / 20" and "(5)"."""
    return re.fullmatch(rf"\(?(?:{NUMBER})(?:{_SCALE}|[-)])?", unicodedata.normalize("NFKC", cell)) is not None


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
    return to_numpy(pc.is_in(pc.utf8_lower(trimmed(cells)), texts(sorted(notation.na))))


def read_numbers(cells: Cells, notation: Notation, are_counts: bool) -> tuple[Column, list[str]]:
    """The numbers in cells of which none is missing, and remarks on them. `are_counts` says that they count people."""
    if cells.type != TEXT:
        return _finite(to_numpy(cells)), []
    if _are_short_integers(cells):
        return column(to_numpy(cells.cast(pa.int64())), "a column"), []
    remarks = _doubt_on_points(cells, notation, are_counts)
    if notation.decimal == "," or not notation.trusts_points or not _all_match(cells, _PLAIN):
        cells, assumed = Numerals(cells).plain(notation)
        remarks += assumed
        if _are_short_integers(cells):
            return column(to_numpy(cells.cast(pa.int64())), "a column"), remarks
    floats = to_numpy(cells.cast(pa.float64()))
    is_long = np.abs(floats) >= 10**FLOAT_DIGITS  # A decimal keeps that many digits, and an integer keeps all.
    is_long[is_long] = matching(pick(cells, is_long), "-?[0-9]+")
    if not is_long.any():
        return _finite(floats), remarks
    digits = to_numpy(pc.binary_length(pc.ascii_ltrim(cells, "-0")))
    _refuse(is_long & (digits > limits.DIGITS), f"has more digits than the limit of {limits.DIGITS:,}")
    _finite(np.where(is_long, 0, floats))
    values = floats.astype(object)
    values[is_long] = [int(Decimal(cell)) for cell in pick(cells, is_long).to_pylist()]
    return column(values, "a column"), remarks


def nearest_floats(cells: Cells, notation: Notation) -> Floats:
    """The numbers among the cells, and NaN for all others. Nothing is refused, so a doubtful mark is a guess."""
    if cells.type == TEXT:
        numerals = Numerals(cells)
        mark = notation.decimal or max(numerals.fits, key=lambda mark: numerals.fits[mark].sum())
        values = _without_marks(pc.if_else(to_arrow(numerals.fits[mark]), numerals.bare, text("nan")), mark)
    else:
        values = pc.coalesce(cells.cast(pa.float64(), safe=False), text("nan").cast(pa.float64()))
    floats = to_numpy(values.cast(pa.float64()))
    floats[np.isinf(floats) | find_missing(cells, notation)] = np.nan
    return floats


class Numerals:
    """Cells of text in any notation.

    Attributes:
        bare: The cells with plain digits and leading signs, and with "17 / 20" as 17.
        fits: For each decimal mark, the cells that are numbers with it. `is_number` has those that fit either.
    """

    def __init__(self, cells: Cells) -> None:
        cells = trimmed(cells)
        if not to_numpy(pc.string_is_ascii(cells)).all():  # Only full-width forms are normalised, or 10² would be 102.
            cells = pc.if_else(to_arrow(matching(cells, "[ -~！-～]*")), pc.utf8_normalize(cells, "NFKC"), cells)
        self._written, self._has_scale = cells, matching(cells, f"(?:{NUMBER}){_SCALE}")
        if self._has_scale.any() and self._has_scale.sum() >= matching(cells, NUMBER).sum():
            cells = pc.if_else(to_arrow(self._has_scale), pc.replace_substring_regex(cells, f"{_SCALE}$", ""), cells)
        else:  # A few cells such as "3/4" among plain numbers are no scores.
            self._has_scale[:] = False
        self._is_accounting = matching(cells, _ACCOUNTING)
        if self._is_accounting.any() and not matching(cells, "[-−–].*").any():
            cells = pc.replace_substring_regex(cells, f"^(?:{_ACCOUNTING})$", r"-\1\2")
        self.bare, self.fits = cells, {mark: matching(cells, number) for mark, number in _NUMBER_WITH.items()}
        self.is_number = self.fits["."] | self.fits[","]

    def plain(self, notation: Notation) -> tuple[Cells, list[str]]:
        """The cells as a program writes numbers, and remarks on what was taken for granted. Raises `BadCell`."""
        remarks = []
        for row in np.flatnonzero(self._is_accounting)[:1].tolist():
            remarks.append(f"cells such as {self._written[row].as_py()!r} were read as negative")
        for row in np.flatnonzero(self._has_scale)[:1].tolist():
            example, maxima = self._written[row].as_py(), pc.replace_substring_regex(self._written, _NO_MAXIMUM, "")
            differs = ~self._has_scale | to_numpy(pc.not_equal(maxima, maxima[row]))
            _refuse(differs & self.is_number, f"is not on the scale of {example!r}; put all on one scale")
            remarks.append(f"cells such as {example!r} were read as {self.bare[row].as_py()}")
        if not self.is_number.all():
            _refuse(~self.is_number & matching(self.bare, _ANY_EXPONENT), "has an exponent beyond the limit of 299")
            _refuse(~self.is_number, None)
        mark = notation.decimal or self._decimal_mark(notation.trusts_points)
        _refuse(~self.fits[mark], f"is not a number with {option('decimal', mark)}")
        if (percent := to_numpy(pc.ends_with(self.bare, "%"))).any():
            _refuse(~percent, "has no percent sign, though others in its column do; use one scale")
            remarks.append("percentages were read as points, so 85% is 85")
        return _without_marks(self.bare, mark), remarks

    def _decimal_mark(self, trusts_points: bool) -> str:
        """The mark that the column shows. A mark is taken to part thousands only if some cell proves it."""
        shown = [mark for mark, other in _OTHER_MARK.items() if not self.fits[other].all()]
        if len(shown) == 2:
            later = max(int(fit.argmin()) for fit in self.fits.values())
            raise BadCell(later, "has another decimal mark than the cells above; make them alike")
        if shown:
            other = _OTHER_MARK[shown[0]]
            is_proved = (to_numpy(pc.match_substring(self.bare, other)) & ~self.fits[other]).any()
            doubtful = "" if is_proved else other
        else:
            doubtful = "," if trusts_points else ".,"
        if doubtful:
            advice = f"give the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}"
            _refuse(matching(self.bare, _like_thousands(doubtful)), f"could be a decimal or in the thousands; {advice}")
        return shown[0] if shown else "."


def _all_match(cells: Cells, pattern: str) -> bool:
    return all(matching(part, pattern).all() for part in (cells[:_FIRST_LOOK], cells))


def _are_short_integers(cells: Cells) -> bool:
    """Whether all the cells fit 64 bits. A pattern is slow, and only signs need one."""
    if to_numpy(pc.ascii_is_decimal(cells)).all():
        return bool(to_numpy(pc.binary_length(cells)).max(initial=0) <= _SHORT_DIGITS)
    return _all_match(cells, _SHORT_INTEGER)


def _doubt_on_points(cells: Cells, notation: Notation, are_counts: bool) -> list[str]:
    """A remark if 1.200 was read as a decimal, though every point in the column could part thousands.

    In a column that `are_counts`, a whole number beside it is cause enough. Elsewhere that must be large, like 950.
    """
    if notation.decimal or not notation.trusts_points or not _all_match(cells, rf"[^.]*|\s*{_like_thousands('.')}\s*"):
        return []
    has_point = to_numpy(pc.match_substring(cells, "."))
    if has_point.all() or not has_point.any():
        return []
    decimals, whole = trimmed(pick(cells, has_point)), pick(cells, ~has_point)
    sizes = np.nan_to_num(nearest_floats(whole, notation))
    if not are_counts and sizes.max() < max(100, nearest_floats(decimals, notation).min()):
        return []
    return [
        f"{decimals[0].as_py()!r} beside {whole[int(sizes.argmax())].as_py()!r} was read as a decimal; if the point "
        f"parts thousands, give {option('decimal', ',')}"
    ]


def _without_marks(cells: Cells, mark: str) -> Cells:
    """Numbers with the decimal `mark`, less all that a program would not write."""
    cells = pc.replace_substring_regex(cells, f"^[+]|[{_OTHER_MARK[mark]}{_SPACES}'’%]", "")
    for written, meant in (("−", "-"), ("–", "-"), (",", ".")):
        cells = pc.replace_substring(cells, written, meant)
    return cells


def _finite(values: np.ndarray) -> Column:
    _refuse(np.isinf(values), "is too large a number: the limit for a decimal is 1e308")
    return column(values, "a column")


def _refuse(is_wrong: Mask, reason: str | None) -> None:
    if is_wrong.any():
        raise BadCell(int(is_wrong.argmax()), reason)
