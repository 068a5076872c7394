"""Bound every path through every node by two passes of the recurrence, in exact integers."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairtargets.dp.graph import Graph
from fairtargets.dp.search.goal import Goal, Path
from fairtargets.dp.search.network import Layers
from fairtargets.dp.steps import Lines, steps
from fairtargets.dp.tuning import Tuning
from fairtargets.model import limits
from fairtargets.model.agents import totals
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.exact import Exact
from fairtargets.model.grid import ROOM
from fairtargets.model.limits import Deadline


class Survivors(NamedTuple):
    """The nodes that a better path could still use, with the worth of the best path through each."""

    layers: Layers
    worths: list[Ints]
    best_path: Path
    bound: Exact | None


def survivors(
    graph: Graph, goal: Goal, layers: Layers, prices: Floats, tuning: Tuning, deadline: Deadline
) -> Survivors | None:
    """None if no path within `layers` can meet the need."""
    lines, exact_prices = _priced(graph, goal, prices, tuning)
    layer = steps(graph, lines, tuning)
    limits.require_within(3 * sum(map(len, layers)), limits.TABLE_CELLS, "table cells", "give a coarser --resolution")

    reached, so_far, parents = layers[:1], [np.zeros(1, np.int64)], []
    for heads in layers[1:]:
        deadline.check()
        values, parent = layer.forward(reached[-1], so_far[-1], heads)
        if not (keep := values >= 0).any():
            return None
        reached.append(heads[keep])
        so_far.append(values[keep])
        parents.append(parent[keep])
    worth = int(so_far[-1][0])
    least = -(-sum(price * need for price, need in zip(exact_prices, goal.need.tolist(), strict=True)) // 1)
    if worth < least:
        return None

    path = [graph.end]
    for nodes, parent in zip(reached[:0:-1], parents[::-1], strict=True):
        path.append(int(parent[nodes.searchsorted(path[-1])]))
    to_come, worths = np.zeros(1, np.int64), so_far[:]
    for index in range(len(layers) - 2, 0, -1):
        deadline.check()
        to_come = layer.backward(reached[index], reached[index + 1], to_come)
        through = so_far[index] + to_come
        keep = through >= least
        reached[index], worths[index], to_come = reached[index][keep], through[keep], to_come[keep]
    return Survivors(reached, worths, tuple(path[::-1]), goal.bound(exact_prices, worth))


def _priced(graph: Graph, goal: Goal, prices: Floats, tuning: Tuning) -> tuple[Lines, list[Fraction]]:
    """Integer lines, and exact prices near the given ones at which no path is worth more than its lines say.

    To make room for the prices, levels and weights are rounded up and skills down, on coarser grids. A single
    measure needs no room, so its bound is exact and settles ties.
    """
    weighed = prices * np.maximum(goal.need, 1)
    is_single = weighed.max() >= weighed.sum() * (1 - 1e-9)
    level_step, weight_step = (1, 1) if is_single else _coarser_steps(graph, ROOM // tuning.price_room)
    height, skill, weight = -(-graph.level // level_step), graph.skill // level_step, -(-graph.weight // weight_step)
    units = [weight_step * (1 if measure.counts_heads else level_step) for measure in goal.measures]

    groups = max(int(graph.group.max(initial=0)), *(measure.group or 0 for measure in goal.measures)) + 1
    members = [slice(None) if measure.group is None else measure.group for measure in goal.measures]
    if is_single:
        whole = (np.arange(len(prices)) == weighed.argmax()).astype(np.int64)
    else:
        sizes = totals(graph.group, weight, groups)
        spans = [1 if measure.counts_heads else int(height[-1]) + 1 for measure in goal.measures]
        most = np.array([max(float(sizes[who].sum()), 1) * span for who, span in zip(members, spans, strict=True)])
        wanted = prices * np.array(units, float)
        whole = (wanted * (0.99 * ROOM / (wanted @ most))).astype(np.int64)

    per_gain, per_head = np.zeros(groups, np.int64), np.zeros(groups, np.int64)
    for price, measure, who in zip(whole, goal.measures, members, strict=True):
        (per_head if measure.counts_heads else per_gain)[who] += price
    slope = per_gain[graph.group] * weight
    lines = Lines(height, slope, slope * skill - per_head[graph.group] * weight)
    return lines, [Fraction(price, unit) for price, unit in zip(whole.tolist(), units, strict=True)]


def _coarser_steps(graph: Graph, room: int) -> tuple[int, int]:
    span, weight, agents = int(graph.level[-1]), int(graph.weight.sum()), max(len(graph.weight), 1)
    level_step = weight_step = 1
    while (span // level_step) * (weight // weight_step) > room:
        if weight // weight_step > agents * (span // level_step):
            weight_step *= 2
        else:
            level_step *= 2
    return level_step, weight_step
