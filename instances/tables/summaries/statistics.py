"""Whether a row's numbers sum up other rows, and how hard that is to put down to chance."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ..numerals import is_year

# The statistics that a row may hold, by the figure that its label announces.
ANNOUNCED = {
    "mean": ("mean", "median"),
    "total": ("sum", "mean"),
    "sum": ("sum",),
    "maximum": ("maximum", "ceiling"),
    "minimum": ("minimum",),
    "points": ("ceiling",),
    "spread": ("standard deviation",),
    "count": ("count", "sum"),
    "unknown": ("sum", "mean"),
    "other": (),
}
_MOST_PLACES = 8  # Numbers with more decimals are unrounded, and no other stands out among them.
_UNLIKELY = 0.001  # a chance below which several plain matches count as a telling one


class Match(NamedTuple):
    """`strength` is 0 for no match, 1 for one that a person could have, 2 for a telling one, and 3 for several.

    `chance` is about how often a person would match as well: one time in five, on a scale from 1 to 5.
    """

    strength: int = 0
    statistic: str = ""
    chance: float = 1


class _ColumnMatch(NamedTuple):
    statistic: str
    is_telling: bool  # no row that it sums up has such a number: it is out of their range, or has more decimals
    chance: float  # about how often a person would have this number


def match_row(used: Sequence[Floats], others: Sequence[Floats], row: int, members: Ints, names: Sequence[str]) -> Match:
    """How well a `row` holds one of the statistics with these `names` of the rows `members`.

    One of the `used` columns must match. The `others` add to the evidence if most columns match. Any column in which
    the row holds the sum may be the weights of a mean.
    """
    if len(members) < 2 or not names:
        return Match()
    present = [values for values in (*used, *others) if not np.isnan(values[row])]
    columns = [(values[row], values[members]) for values in present]
    weights = [values for value, values in columns if _rounds_to(np.nansum(values), value)]
    # Beside the mean of the skills, another column may well hold a sum.
    also_sums = (*names, "sum") if "mean" in names else names
    in_use = sum(not np.isnan(values[row]) for values in used)

    def matches(places: range) -> list[_ColumnMatch]:
        each = (_match_column(*columns[p], names if present[p] is used[0] else also_sums, weights) for p in places)
        return [match for match in each if match]

    found = matches(range(in_use))
    if not found:
        return Match()
    more = matches(range(in_use, len(columns)))
    if 2 * (len(found) + len(more)) > len(columns):
        found += more
    telling = sum(match.is_telling for match in found)
    chances = [match.chance for match in found if not match.is_telling]
    if len(chances) > 1 and math.prod(chances) < _UNLIKELY:
        telling += 1
    statistic = max(found, key=lambda match: match.is_telling).statistic
    return Match(1 + min(telling, 2), statistic, 0 if telling else math.prod(chances))


def stands_out(value: float, values: Floats) -> bool:
    """Whether `value` has more decimals than all the `values`, or is so large that it can only be a sum."""
    places = _places(value)
    has_more_decimals = places > 0 and np.allclose(
        values, values.round(min(places - 1, _MOST_PLACES)), rtol=1e-15, atol=0
    )
    return bool(has_more_decimals or abs(value) > 1.5 * np.abs(values).max())


def _match_column(value: float, values: Floats, names: Sequence[str], weights: list[Floats]) -> _ColumnMatch | None:
    is_known = ~np.isnan(values)
    known = values[is_known]
    if len(known) < 2 or (known == value).all():
        return None
    for name in names:
        if name in ("maximum", "minimum", "ceiling"):
            if _is_extreme(name, value, known):
                return _ColumnMatch(name, is_telling=False, chance=1)  # Whoever is best at one test is so at the next.
        elif any(_rounds_to(figure, value) for figure in _figures(name, known, [each[is_known] for each in weights])):
            step = 10.0 ** -_places(value)
            if name == "sum":  # Small numbers add up to one another all the time.
                is_telling = stands_out(value, known) and abs(value) >= 10 * step
            else:
                is_telling = stands_out(value, known) or not known.min() <= value <= known.max()
            return _ColumnMatch(name, is_telling, step / (step + np.ptp(known)))
    return None


def _is_extreme(name: str, value: float, values: Floats) -> bool:
    """A ceiling is a round number that nobody passes, such as the points possible, or a year in a heading."""
    if name == "ceiling":
        return value >= max(values.max(), 10) and (value % 5 == 0 or is_year(f"{value:g}"))
    return bool(value == (values.max() if name == "maximum" else values.min()))


def _figures(name: str, values: Floats, weights: list[Floats]) -> Iterator[float]:
    """The statistic, in each of the ways in which it is usually computed."""
    if name == "sum":
        yield values.sum()
    elif name == "count":
        yield len(values)
    elif name == "median":
        yield float(np.median(values))
    elif name == "standard deviation":
        yield from (values.std(ddof=1), values.std(), values.var(ddof=1), values.var())
    else:
        yield values.mean()
        yield from (np.nansum(values * each) / np.nansum(each) for each in weights if np.nansum(each))


def _rounds_to(figure: float, value: float) -> bool:
    return bool(abs(figure - value) <= 0.5 * 10.0 ** -_places(value) + 1e-11 * abs(value))


def _places(value: float) -> int:
    """The decimals of `value`, which is finite."""
    return max(-int(Decimal(f"{value:.15g}").as_tuple().exponent), 0)
