"""Bound tightening, compiled: from bounds on the rows' amounts to bounds on the variables, and back.

It works in floats, and every step leaves a margin that covers its rounding errors.
"""

import math
from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints, Mask
from ....model.compiling import borrowing
from .ranges import LARGEST

_EPSILON = 2.0**-50  # eight times the relative error of one operation
_UNDERFLOW = 1e-40  # above all that is lost with numbers too small for a float
_MOST_ROUNDS = 12
_PROGRESS = 0.05  # a bound that moves by less, as a share of its variable's range, calls for no further round


class LinearRows(NamedTuple):
    """Row r says that `constant[r]` and its terms add up to at most `rate[r]` × its amount. Row 0 is the objective.

    Its terms are numbered from `starts[r]`, and each is a `coefficient` × a `variable`.

    Many rows of two variables can share one of them, as in `short ≥ line - welfare` for each group. A longer row
    then has that one as its `shared` term, and each such row is the `partner` of the term for its other variable.
    """

    constant: Floats
    rate: Floats
    starts: Ints
    variable: Ints
    coefficient: Floats
    shared: Ints  # by row, or -1
    partner: Ints  # by term, or -1
    is_integer: Mask  # by variable


class Bounds(NamedTuple):
    """The variables lie between `lower` and `upper`."""

    lower: Floats
    upper: Floats


@borrowing
def tighten(rows: LinearRows, level: float, amounts: Ints, start: Bounds, bounds: Bounds) -> bool:
    """Tighten the bounds at the `start` into `bounds`, for solutions with at most these `amounts`.

    The objective must reach `level`. Return False if there is no such solution.
    """
    for variable in range(len(start.lower)):
        bounds.lower[variable], bounds.upper[variable] = start.lower[variable], start.upper[variable]
    for _ in range(_MOST_ROUNDS):
        has_moved = False
        for row in range(len(amounts)):
            excess = _constant(rows, row, level) - rows.rate[row] * amounts[row]
            size = abs(_constant(rows, row, level)) + abs(rows.rate[row] * amounts[row])
            excess = _least_excess(rows, row, bounds, excess, size)
            if excess > 0:
                return False
            for term in range(rows.starts[row], rows.starts[row + 1]):
                has_moved |= _limit(rows, bounds, rows.variable[term], rows.coefficient[term], -excess)
            if rows.shared[row] >= 0:
                shared, last_slope = rows.variable[rows.shared[row]], np.inf
                for _ in range(_MOST_ROUNDS):
                    excess, slope = _with_partners(rows, row, level, amounts, bounds)
                    if excess > 0:
                        return False
                    if slope == last_slope:
                        break
                    has_moved |= _limit(rows, bounds, shared, slope, -excess)
                    last_slope = slope
        if not has_moved:
            break
    return True


@borrowing
def need_of(rows: LinearRows, row: int, level: float, bounds: Bounds) -> int:
    """The least amount with which the row can hold."""
    constant = _constant(rows, row, level)
    need = _least_excess(rows, row, bounds, constant, abs(constant)) / rows.rate[row]
    return math.ceil(min(max(need, -LARGEST), LARGEST))


@borrowing
def _constant(rows: LinearRows, row: int, level: float) -> float:
    return rows.constant[row] if row else level


@borrowing
def _least(bounds: Bounds, variable: int, coefficient: float) -> float:
    index = np.uint64(variable)  # an unsigned index needs no test for wrapping around
    return min(coefficient * bounds.lower[index], coefficient * bounds.upper[index])


@borrowing
def _least_excess(rows: LinearRows, row: int, bounds: Bounds, excess: float, size: float) -> float:
    """Add the least that each of the row's terms can be, and round down. `size` is that of the parts of `excess`."""
    start, stop = rows.starts[row], rows.starts[row + 1]
    for term in range(start, stop):
        least = _least(bounds, rows.variable[term], rows.coefficient[term])
        excess, size = excess + least, size + abs(least)
    return excess - _EPSILON * (stop - start + 4) * size - _UNDERFLOW


@borrowing
def _limit(rows: LinearRows, bounds: Bounds, variable: int, coefficient: float, slack: float) -> bool:
    """The term may rise at most `slack` above its least. Return whether that moves a bound of its variable much."""
    index = np.uint64(variable)
    lower, upper = bounds.lower[index], bounds.upper[index]
    if abs(coefficient) * (upper - lower) <= slack:
        return False
    if coefficient > 0:
        end = lower + slack / coefficient
        bounds.upper[index] = min(upper, np.floor(end) if rows.is_integer[index] else end)
    else:
        end = upper + slack / coefficient
        bounds.lower[index] = max(lower, np.ceil(end) if rows.is_integer[index] else end)
    return bounds.upper[index] - bounds.lower[index] < (1 - _PROGRESS) * (upper - lower)


@borrowing
def _with_partners(rows: LinearRows, row: int, level: float, amounts: Ints, bounds: Bounds) -> tuple[float, float]:
    """Add to the row a multiple of each partner that binds, so that the partner's other variable cancels.

    Return the least excess of that sum, and its coefficient of the shared variable. For the mean of the worst groups
    this is a step of Newton's method, where one row at a time would take hundreds of rounds.
    """
    shared, slope = rows.variable[rows.shared[row]], rows.coefficient[rows.shared[row]]
    at = bounds.lower[shared] if slope > 0 else bounds.upper[shared]
    widest = max(abs(bounds.lower[shared]), abs(bounds.upper[shared]))
    constant, amount = _constant(rows, row, level), rows.rate[row] * amounts[row]
    excess, size = constant - amount, abs(constant) + abs(amount) + abs(slope) * widest
    for term in range(rows.starts[row], rows.starts[row + 1]):
        if term == rows.shared[row]:
            continue
        variable, coefficient, partner = rows.variable[term], rows.coefficient[term], rows.partner[term]
        least = _least(bounds, variable, coefficient)
        if partner >= 0:
            own = rows.starts[partner] + (rows.variable[rows.starts[partner]] == shared)
            other = 2 * rows.starts[partner] + 1 - own
            multiple = -coefficient / rows.coefficient[own]
            constant, amount = multiple * rows.constant[partner], multiple * rows.rate[partner] * amounts[partner]
            of_shared = multiple * rows.coefficient[other]
            if constant - amount + of_shared * at >= least:
                least, slope = constant - amount, slope + of_shared
                size += abs(constant) + abs(amount) + abs(of_shared) * widest
        excess, size = excess + least, size + abs(least)
    terms = rows.starts[row + 1] - rows.starts[row]
    return excess + _least(bounds, shared, slope) - _EPSILON * (terms + 4) * size - _UNDERFLOW, slope
