"""Whether a row's number is the sum, the mean or an extreme of the numbers of people."""

import numpy as np

from ....model.columns import Floats, Ints, Mask

_MOST_PLACES = 8  # Numbers with more decimals are unrounded.


def matching_figures(numbers: Floats, is_suspect: Mask, after_blank: Mask) -> dict[str, Mask]:
    """For each figure, the suspects that hold it: for the run of people above them, the run below, or all people.

    A suspect or a blank row ends a run. Equal numbers have no figures.
    """
    matches = {figure: np.zeros(len(numbers), bool) for figure in ("sum", "mean", "maximum", "minimum")}
    people, rows = np.flatnonzero(~is_suspect & ~np.isnan(numbers)), np.flatnonzero(is_suspect & ~np.isnan(numbers))
    if not len(people) or not len(rows):
        return matches
    values, runs = numbers[people], np.cumsum(is_suspect | after_blank)
    for starts in (np.flatnonzero(np.diff(runs[people], prepend=-1)), np.zeros(1, int)):
        sums, sizes = np.add.reduceat(values, starts), np.diff(starts, append=len(people))
        highest, lowest = np.maximum.reduceat(values, starts), np.minimum.reduceat(values, starts)
        below = people[starts].searchsorted(rows)
        for run in np.clip([below - 1, below], 0, len(starts) - 1):
            own, vary = numbers[rows], lowest[run] < highest[run]
            matches["sum"][rows] |= vary & _rounds_to(sums[run], own)
            matches["mean"][rows] |= vary & _rounds_to(sums[run] / sizes[run], own)
            matches["maximum"][rows] |= vary & (highest[run] == own)
            matches["minimum"][rows] |= vary & (lowest[run] == own)
    return matches


def stands_out(value: float, others: Floats) -> bool:
    """Whether `value` has more decimals than all the `others`, or is so large that it could be their sum."""
    others = others[~np.isnan(others)]
    if np.isnan(value) or not len(others):
        return False
    places = _places(np.array([value]))[0]
    has_more_decimals = places > 0 and np.allclose(others, others.round(places - 1), rtol=1e-15, atol=0)
    return bool(has_more_decimals or abs(value) > 2 * np.abs(others).max())


def _rounds_to(figures: Floats, values: Floats) -> Mask:
    return np.abs(figures - values) <= 0.5 * 10.0 ** -_places(values) + 1e-11 * np.abs(values)


def _places(values: Floats) -> Ints:
    """How many decimals each of the `values` has."""
    is_longer = [~np.isclose(values, values.round(places), rtol=1e-15, atol=0) for places in range(_MOST_PLACES)]
    return np.sum(is_longer, axis=0)
