"""Depth-first branch and bound over boxes. Whatever needs exact fractions is handed back to the caller."""

from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ....model.compiling import borrowing, routine
from .narrowing import EMPTY, Tables, bound, narrow
from .needs import Needs, lowest_sum
from .paths import HIGH, LOW, amount_on, copy_box, keep_order, move_to_front
from .profiles import Profiles
from .surrogate import Surrogate, narrow_together, reweigh

# Why a dive returns. FOUND: `path` may be of interest, and has these `amounts`. TIED: `amounts` bound the two boxes on
# top of the stack, and floats cannot tell whether they beat the incumbent.
PAUSED, FOUND, TIED = range(3)
_SURROGATE_ROUNDS = 3  # at most, in one box
_SURROGATE_SHARE, _SURROGATE_REWARD = 0.1, 4.0  # steps that it earns for each other step; and if it empties a box


class Dive(NamedTuple):
    """The state of the search."""

    boxes: Ints  # a stack
    bounds: Floats  # on the value in each of them, but for the needs' rounding margin
    order: Ints  # in which the profiles are tested
    patience: int  # a box is split once so many profiles in a row have not narrowed it
    amounts: Ints  # of each profile
    path: Ints
    credit: Floats  # one number: the steps that the surrogate may still take


@routine
def dive(
    profiles: Profiles, needs: Needs, tables: Tables, surrogate: Surrogate, state: Dive, size: int, until: int
) -> tuple[int, int, int]:
    """Work on the `size` boxes of the stack `until` that many steps are done, or the stack is empty or full.

    Returns the new size, the number of boxes visited, and the reason.
    """
    boxes, bounds, visited, event = state.boxes, state.bounds, 0, PAUSED
    while 0 < size < len(boxes) and tables.steps[0] < until and event == PAUSED:
        size, visited = size - 1, visited + 1
        box = boxes[size]
        if not keep_order(profiles, box):
            continue
        if not _branching_layer(tables, box):
            copy_box(box, state.path)
            event = FOUND if is_of_interest(profiles, needs, tables, state) else PAUSED
            continue
        value, event = _examine(profiles, needs, tables, surrogate, state, box)
        if value == EMPTY:
            continue
        bounds[size] = bounds[size + 1] = min(bounds[size], value)
        layer = _branching_layer(tables, box)
        if layer:
            copy_box(box, boxes[size + 1])
            middle = (box[LOW, layer] + box[HIGH, layer]) // 2
            box[HIGH, layer], boxes[size + 1, LOW, layer] = middle, middle + 1
            size += 2
        else:  # it has shrunk to a path, which the next visit will score
            size, event = size + 1, PAUSED
    return size, visited, event


@routine
def is_of_interest(profiles: Profiles, needs: Needs, tables: Tables, state: Dive) -> bool:
    """Return False if the state's path certainly misses a need, and else fill in its amounts. It must be sorted."""
    for place in range(len(state.order)):
        profile = state.order[place]
        state.amounts[profile] = amount_on(profiles, profile, state.path, tables.steps)
        if state.amounts[profile] < needs.threshold[profile]:
            move_to_front(state.order, place)
            return False
    for index in range(len(needs.worst)):
        if lowest_sum(needs, index, state.amounts) < needs.least[index] * (1 - needs.rounding_margin):
            return False
    return True


@borrowing
def _branching_layer(tables: Tables, box: Ints) -> int:
    """The most urgent layer that has several nodes, and of those the widest. It is 0 if the box is a path."""
    chosen, highest = 0, 0.0
    for layer in range(1, box.shape[1] - 1):
        width = box[HIGH, layer] - box[LOW, layer]
        if width and tables.urgency[layer] + 1e-12 * width > highest:
            chosen, highest = layer, tables.urgency[layer] + 1e-12 * width
    return chosen


@borrowing
def _examine(
    profiles: Profiles, needs: Needs, tables: Tables, surrogate: Surrogate, state: Dive, box: Ints
) -> tuple[float, int]:
    """Narrow the `box` by every means. Return its bound, and the reason for the dive to return, if there is one.

    The surrogate bound is costly and does not always help. It gets a small share of the steps, and more each time that
    it empties a box.
    """
    steps, start = tables.steps, tables.steps[0]
    for layer in range(box.shape[1]):
        tables.urgency[layer] = 0
    value = _narrow_by_each(profiles, needs, tables, state, box)
    for index in range(len(needs.worst)):
        if value != EMPTY:
            value = min(value, _narrow_by_sum(profiles, needs, tables, state, box, index))
    if value == EMPTY:
        return value, PAUSED
    if needs.goal_sums and needs.cutoff > 0 and needs.cutoff >= value * (1 - needs.rounding_margin):
        return value, TIED

    own_steps = steps[0] - start
    state.credit[0] = min(state.credit[0], 100.0 * own_steps) + _SURROGATE_SHARE * own_steps
    for _ in range(_SURROGATE_ROUNDS):
        if state.credit[0] <= 0:
            break
        start = steps[0]
        value = min(value, narrow_together(profiles, needs, tables, surrogate, box, state.path))
        if value == EMPTY:
            state.credit[0] += _SURROGATE_REWARD * own_steps
            break
        is_found = reweigh(profiles, needs, surrogate, state.path, state.amounts, steps)
        state.credit[0] -= steps[0] - start
        if is_found:
            return value, FOUND
    return value, PAUSED


@borrowing
def _narrow_by_each(profiles: Profiles, needs: Needs, tables: Tables, state: Dive, box: Ints) -> float:
    """Test the profiles one by one, and return a bound on the value. Sums need the bounds of all of them."""
    value, patience = np.inf, state.patience
    for place in range(len(state.order)):
        profile = state.order[place]
        most, threshold = bound(profiles, tables, profile, box), needs.threshold[profile]
        if most < threshold:
            move_to_front(state.order, place)
            return EMPTY
        state.amounts[profile] = most
        if needs.scale[profile]:
            value = min(value, most * needs.scale[profile])
        can_narrow = threshold > 0 or profile >= needs.resources
        has_shrunk = can_narrow and narrow(profiles, tables, profile, box, most, threshold)
        patience = state.patience if has_shrunk else patience - 1
        if patience <= 0 and not len(needs.worst):
            break
    return value


@borrowing
def _narrow_by_sum(profiles: Profiles, needs: Needs, tables: Tables, state: Dive, box: Ints, index: int) -> float:
    """None of the lowest terms may fall by more than the slack of their sum. Return a bound on the value."""
    total = lowest_sum(needs, index, state.amounts)
    slack = total * (1 + 2 * needs.rounding_margin) - needs.least[index]
    if slack < 0:
        return EMPTY
    for term in range(needs.first_term[index], needs.first_term[index] + needs.worst[index]):
        profile, scale = needs.term_profile[term], needs.term_scale[term]
        threshold = int(max(state.amounts[profile] - slack / scale, 0))
        if threshold > needs.threshold[profile] or needs.worst[index] <= state.patience:  # this also rates the splits
            most = bound(profiles, tables, profile, box)
            if most < threshold:
                return EMPTY
            narrow(profiles, tables, profile, box, most, threshold)
    return total / needs.worst[index] if index < needs.goal_sums else np.inf
