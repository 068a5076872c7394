"""How a domain is split, given the master's mixture of paths. The parts are smaller, and cover it."""

import math

import numpy as np

from ...model.columns import Floats, Ints, Mask
from ...model.levels import Levels
from .cells import ABSENT, Domain

_WHOLE = 1e-6  # a variable this close to a whole number counts as one


def mean_path(paths: Ints, weights: Floats, cells: Levels) -> tuple[Ints, Floats]:
    """Each target's mean position, as the level at or below it and the share of a step that is left over.

    The mean is over the paths that have as many targets as the heaviest.
    """
    heaviest = paths[weights.argmax()]
    weights = weights * ((paths == ABSENT) == (heaviest == ABSENT)).all(axis=1)
    shift = weights @ (paths - heaviest).astype(float) / weights.sum()
    is_there = heaviest < ABSENT
    below = np.clip(heaviest + np.floor(shift).astype(np.int64), paths.min(axis=0), paths.max(axis=0))
    position, remainder = heaviest.copy(), np.zeros(len(heaviest))
    if is_there.any():
        position[is_there] = cells.at(np.maximum(cells.count_below(below[is_there] + 1) - 1, 0))
        has_next = is_there & cells.holds(position + cells.step) & (position < paths.max(axis=0))
        remainder[has_next] = np.clip((heaviest - position + shift)[has_next] / cells.step, 0, 1)
    return position, remainder


def on_a_variable(domain: Domain, values: Floats, is_integer: Mask, binaries_only: bool) -> list[Domain]:
    """Round the most fractional integer variable down and up. No parts if there is none."""
    eligible = is_integer & (domain.upper - domain.lower == 1) if binaries_only else is_integer
    distance = np.abs(values - values.round()) * eligible
    if distance.max(initial=0) <= _WHOLE:
        return []
    variable = int(distance.argmax())
    return domain.split_at_variable(variable, math.floor(values[variable]))


def on_a_target(domain: Domain, paths: Ints, weights: Floats, cells: Levels) -> list[Domain]:
    """Split the range of the target on whose cell the paths disagree most. No parts if they agree on every cell."""
    cell = np.where(paths == ABSENT, len(cells.low), cells.low.searchsorted(paths, side="right") - 1)
    mean = weights @ cell / weights.sum()
    spread = (weights @ np.abs(cell - mean)) * (np.ptp(cell, axis=0) > 0)
    if not spread.any():
        return []
    target = int(spread.argmax())
    last_below = min(max(math.floor(mean[target]), cell[:, target].min()), cell[:, target].max() - 1)
    return domain.split_at_target(target, int(cells.high[last_below]))


def on_a_position(domain: Domain, position: Ints, remainder: Floats) -> list[Domain]:
    """Round the most fractional position down and up. It lies `remainder` steps above the level at `position`."""
    distance = np.minimum(remainder, 1 - remainder)
    if distance.max(initial=0) <= _WHOLE:
        return []
    target = int(distance.argmax())
    return domain.split_at_target(target, int(position[target]))


def around_a_path(domain: Domain, path: Ints) -> list[Domain]:
    """Branch when the LP's solution is one path: the target with most choices lies below, at or above its place."""
    choices = domain.choices()
    if max(choices, default=0) <= 1:
        return []
    target = choices.index(max(choices))
    return domain.split_at_target(target, int(path[target]) - 1, int(path[target]))


def around_a_value(domain: Domain, values: Floats, is_integer: Mask) -> list[Domain]:
    """Branch likewise on the integer variable with the widest range, although its value in the LP is integral."""
    widths = (domain.upper - domain.lower) * is_integer
    if not widths.any():
        return []
    variable = int(widths.argmax())
    value = round(values[variable])
    return domain.split_at_variable(variable, value - 1, value)
