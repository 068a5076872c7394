"""The optimum of a tiny mixed-integer program, in fractions, by code that shares nothing with the MILP.

Integer variables with few values are enumerated, continuous ones are removed by Fourier-Motzkin elimination, and one
integer variable with a wide range is found by bisection.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from ...model.errors import InputError
from ...model.exact import Exact
from ..cases.custom import OwnVariable

_FEW_VALUES = 4

# The sum of coefficient × variable, plus the last entry, is at most 0. The last variable is the objective's value.
Inequality = tuple[Exact, ...]


def highest_value(system: list[Inequality], variables: Sequence[OwnVariable]) -> Exact | None:
    """The highest value that the system allows its last variable, with the others in their ranges."""
    ranges = {}
    for number, (lower, upper, integer) in enumerate(variables):
        if integer:
            ranges[number] = range(math.ceil(lower), math.floor(upper) + 1)
        else:
            unit = [int(place == number) for place in range(len(variables) + 1)]
            system = _without(number, [*system, (*unit, -upper), (*(-x for x in unit), lower)])
    wide = [number for number, values in ranges.items() if len(values) > _FEW_VALUES]
    if len(wide) > 1:
        raise InputError("a custom model in verify has at most one integer variable with a wide range")
    few = {number: values for number, values in ranges.items() if number not in wide}
    found = []
    for values in itertools.product(*few.values()):
        # What is left is: slope × the wide variable + rate × the value + rest ≤ 0.
        lines = [
            (row[wide[0]] if wide else 0, row[-2], row[-1] + sum(row[n] * x for n, x in zip(few, values, strict=True)))
            for row in system
        ]
        found.append(_along_one_variable(lines, ranges[wide[0]] if wide else range(1)))
    return max((value for value in found if value is not None), default=None)


def _without(variable: int, system: list[Inequality]) -> list[Inequality]:
    """Fourier-Motzkin: the system that the other variables must meet for some value of this one to meet it."""
    pairs = itertools.product(
        (row for row in system if row[variable] > 0), (row for row in system if row[variable] < 0)
    )
    combined = [
        tuple(a * -low[variable] + b * high[variable] for a, b in zip(high, low, strict=True)) for high, low in pairs
    ]
    return list(dict.fromkeys([row for row in system if not row[variable]] + combined))


def _along_one_variable(lines: list[tuple[Exact, Exact, Exact]], values: range) -> Exact | None:
    """The value's ceiling is a minimum of lines, and so concave in the variable."""
    low, high = values[0], values[-1]
    for slope, rate, rest in lines:
        if not rate and slope > 0:
            high = min(high, math.floor(Fraction(-rest) / slope))
        elif not rate and slope < 0:
            low = max(low, math.ceil(Fraction(-rest) / slope))
        elif not rate and rest > 0:
            return None
    if low > high:
        return None

    def ceiling(at: int) -> Fraction:
        return min(Fraction(-rest - slope * at) / rate for slope, rate, rest in lines if rate)

    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ceiling(middle + 1) > ceiling(middle) else (low, middle)
    return ceiling(low)
