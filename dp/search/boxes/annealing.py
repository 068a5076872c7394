"""Simulated annealing over paths, which finds good incumbents and proves nothing.

The *energy* of a path is the sum of its relative shortfalls: from each floor, and from a value a little above the best
so far. Unlike the value itself, it rewards serving one more group while others are still left out.
"""

from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ....model.compiling import borrowing, routine
from .needs import Needs, lowest_sum
from .paths import HIGH, LOW, amount_on, copy_box, first_at_least, keep_order, move_to_front
from .profiles import Profiles
from .surrogate import Surrogate, all_amounts

DRAWS = 6  # uniform random numbers make one move
KIND, FIRST, LAST, STEP, SIGN, CHANCE = range(DRAWS)
_DROP, _RELOCATE, _SHIFT_ONE = 0.03, 0.2, 0.6  # the cumulative chances of the kinds of move; the rest shift a run
_STEP_RANGE = 600.0  # the longest shift over the shortest; lengths are log-uniform in between
_BROKEN_SEATS = 10.0  # the energy of a target with too few or too many takers


class Annealer(NamedTuple):
    """The state of the annealing. Paths are held as boxes."""

    current: Ints
    trial: Ints
    best: Ints
    order: Ints  # the profiles, with those that rejected a recent move first
    surrogate: Surrogate  # for its list of all agents
    amounts: Ints  # of each profile
    steps: Ints  # one number: a count of the work done
    longest_step: float  # in ticks


@routine
def anneal(profiles: Profiles, needs: Needs, walk: Annealer, draws: Floats, temperature: float, record: float) -> float:
    """Try a move for each row of `draws`. Return the highest value of a valid path, if that is above the `record`."""
    aim = max(record * (1 + temperature), 1e-100)
    energy = _energy(profiles, needs, walk, walk.current, aim, np.inf)[0]
    for move in range(len(draws)):
        walk.steps[0] += 10 * walk.trial.shape[1]
        if not _move(profiles, walk, draws[move]):
            continue
        limit = energy - temperature * np.log(1 - draws[move, CHANCE])
        trial_energy, value = _energy(profiles, needs, walk, walk.trial, aim, limit)
        if trial_energy <= limit:
            energy = trial_energy
            copy_box(walk.trial, walk.current)
            if value > record:
                record = value
                copy_box(walk.trial, walk.best)
    return record


@borrowing
def _move(profiles: Profiles, walk: Annealer, draw: Floats) -> bool:
    """Make `trial` a neighbour of the current path. False if its targets break a rule on where they lie."""
    copy_box(walk.current, walk.trial)
    path, level = walk.trial[LOW], profiles.level
    count, end = len(path) - 2, len(level) - 1
    first = 1 + int(draw[FIRST] * count)
    if draw[KIND] < _DROP:
        path[first] = end
    elif draw[KIND] < _RELOCATE or path[first] == end:  # to a random level, or a random node
        wanted = level[1] + int(draw[STEP] * (level[end] - level[1]))
        path[first] = first_at_least(level, 1, end, wanted) if draw[SIGN] < 0.5 else 1 + int(draw[STEP] * (end - 1))
    else:
        last = first if draw[KIND] < _SHIFT_ONE else 1 + int(draw[LAST] * count)
        distance = 1 + int(walk.longest_step * _STEP_RANGE ** -draw[STEP])
        for layer in range(min(first, last), max(first, last) + 1):
            if path[layer] < end:
                shifted = level[path[layer]] + (distance if draw[SIGN] < 0.5 else -distance)
                path[layer] = first_at_least(level, 1, end, min(shifted, level[end]))
    for layer in range(2, count + 1):  # insertion sort
        place = layer
        while path[place] < path[place - 1]:
            path[place], path[place - 1] = path[place - 1], path[place]
            place -= 1
    differs = False
    for layer in range(1, count + 1):
        differs |= walk.trial[HIGH, layer] != path[layer]
        walk.trial[HIGH, layer] = path[layer]
    return differs and keep_order(profiles, walk.trial)


@routine
def _energy(
    profiles: Profiles, needs: Needs, walk: Annealer, path: Ints, aim: float, limit: float
) -> tuple[float, float]:
    """The energy of the `path`, or any figure above the `limit`; and its value, which is -1 if it is not valid."""
    energy, value, has_sums = 0.0, np.inf, len(needs.worst) > 0
    if has_sums:  # sums need every amount; without them, the first few profiles reject most moves
        all_amounts(profiles, walk.surrogate, path, walk.amounts, walk.steps)
    for place in range(len(walk.order)):
        profile = walk.order[place]
        amount = walk.amounts[profile] if has_sums else amount_on(profiles, profile, path, walk.steps)
        floor, scale = needs.floor[profile], needs.scale[profile]
        if amount < floor:
            energy, value = energy + (1 - amount / floor if amount >= 0 else _BROKEN_SEATS), -1.0
        if scale and amount >= 0:
            energy, value = energy + max(1 - amount * scale / aim, 0), min(value, amount * scale)
        if energy > limit:
            move_to_front(walk.order, place)
            return energy, -1.0
    for index in range(len(needs.worst)):
        walk.steps[0] += 4 * (needs.first_term[index + 1] - needs.first_term[index])
        total = max(lowest_sum(needs, index, walk.amounts), 0)
        if index < needs.goal_sums:
            mean = total / needs.worst[index]
            energy, value = energy + max(1 - mean / aim, 0), min(value, mean)
        elif total < needs.least[index] * (1 - needs.rounding_margin):
            energy, value = energy + 1 - total / needs.least[index], -1.0
    return energy, value
