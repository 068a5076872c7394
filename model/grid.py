"""The integer grid on which all work is done, and how it is chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .columns import Column, Ints
from .errors import InputError, TooLargeError
from .exact import Exact, plain

# Total weight × span of levels, in ticks, stays below this. Any sum of gains then fits 64 bits four times over.
ROOM = 2**60
# Rounding stops, and the data is refused, before the largest capacity or weight has fewer ticks than this.
_FEWEST_TICKS = 1000


@dataclass(frozen=True)
class Grid:
    """Level `t` stands for `(origin + t) * unit`, and weight `w` for `w * weight_unit` people."""

    unit: Fraction
    origin: int
    weight_unit: Fraction
    rounds_levels: bool = False
    rounds_weights: bool = False

    def ticks(self, level: Exact) -> Exact:
        """Where a level lies on the grid; a fraction if it is between two ticks."""
        return plain(level / self.unit - self.origin)

    def level(self, ticks: Exact) -> Exact:
        """The level at `ticks`, in the user's units."""
        return plain((ticks + self.origin) * self.unit)

    def people(self, weight: int) -> Exact:
        """The people that a `weight` on the grid stands for."""
        return plain(weight * self.weight_unit)

    def welfare(self, gain: Exact) -> Exact:
        """A `gain`, which is weight × ticks, in the user's units."""
        return plain(gain * self.gain_unit)

    @property
    def gain_unit(self) -> Fraction:
        """The welfare of one unit of weight that moves by one tick."""
        return self.unit * self.weight_unit

    @property
    def notes(self) -> list[str]:
        """What the user must be told about rounding."""
        notes = []
        if self.rounds_levels:
            notes.append(
                f"Skills and reaches are rounded down to multiples of {plain(self.unit)}, the finest grid that "
                "fits 64 bits. Each agent's improvement may be overstated by less than that."
            )
        if self.rounds_weights:
            notes.append(f"Weights are rounded to multiples of {plain(self.weight_unit)} to fit 64 bits.")
        return notes


def place(
    skill: Column, capacity: Column, weight: Column, lengths: Sequence[Exact], levels: Sequence[Exact]
) -> tuple[Grid, Ints, Ints, Ints]:
    """The finest grid that fits, and each agent's skill, reach and weight on it.

    `capacity` and `weight` may hold one value for all. `lengths` are further numbers that must be whole
    ticks, and `levels` further points that must lie within the grid's span.
    """
    rows = len(skill)
    low, high = skill.ends if rows else (0, 0)
    widest = capacity.ends[1] if len(capacity) else 0
    low, high = min([low, *levels]), max([high + widest, *levels])
    denominators = [skill.unit.denominator, capacity.unit.denominator, *(x.denominator for x in lengths)]
    unit, weight_unit = _fit(Fraction(1, math.lcm(*denominators)), high - low, weight, rows)
    for number in lengths:
        if number % unit:
            raise InputError(
                f"{plain(number)} is finer than {plain(unit)}, the finest grid on which this data fits "
                "64 bits; round it to that grid"
            )

    origin = math.floor(low / unit)
    start, start_cut = skill.floor(unit, origin)
    length, length_cut = capacity.floor(unit)
    reach = start + length
    if start_cut is not None and length_cut is not None:
        cut = start_cut + length_cut
        carry = cut >= 1
        for row in np.flatnonzero(np.abs(cut - 1) < 1e-9).tolist():
            carry[row] = skill[row] % unit + capacity[row % len(capacity)] % unit >= unit
        reach += carry
    heads, heads_cut = weight.floor(weight_unit)
    if heads_cut is not None:
        heads += (heads_cut >= 0.5) | ((heads == 0) & (heads_cut > 0))

    grid = Grid(unit, origin, weight_unit, start_cut is not None or length_cut is not None, heads_cut is not None)
    if grid.rounds_levels and 0 < widest < _FEWEST_TICKS * unit:
        raise TooLargeError(
            f"levels span {plain(high - low)}, so the finest grid that fits 64 bits has a step of {plain(unit)}: "
            f"too coarse for capacities of at most {widest}; remove outliers or use smaller weights"
        )
    if grid.rounds_weights and weight.ends[1] < _FEWEST_TICKS * weight_unit:
        raise TooLargeError("these weights cannot be held in 64 bits with these skills; round one or the other")
    return grid, start, reach, heads if len(heads) == rows else np.broadcast_to(heads, rows)


def _fit(unit: Fraction, span: Exact, weight: Column, rows: int) -> tuple[Fraction, Fraction]:
    """Coarsen the two units, by powers of ten, until total weight × span fits `ROOM`."""
    weight_unit = weight.unit
    heaviest = weight.ends[1] if len(weight) else 0
    total = heaviest * rows

    def fits() -> bool:
        return (total // weight_unit + rows + 1) * (span // unit + 2) <= ROOM

    if not fits() and len(weight) > 1 and heaviest < 10**200:
        total = Fraction(weight.floats().sum() * (1 + 1e-9))
    while not fits() and weight_unit >= 1 and heaviest and _all_multiples(weight, weight_unit * 10):
        weight_unit *= 10
    while not fits():
        weights_are_finer = heaviest / weight_unit > span / unit
        if weights_are_finer and (weight_unit < 1 or span < _FEWEST_TICKS * unit * 10):
            weight_unit = _next_power(weight_unit)
        else:
            unit = _next_power(unit)
    return unit, weight_unit


def _all_multiples(values: Column, unit: Fraction) -> bool:
    if values.ends[1] / unit < 2**62:
        return values.floor(unit)[1] is None
    return not any(value % unit for value in values.tolist())


def _next_power(unit: Fraction) -> Fraction:
    """The least power of ten above `unit`."""
    power = Fraction(10) ** (len(str(unit.numerator)) - len(str(unit.denominator)) - 1)
    while power <= unit:
        power *= 10
    return power
