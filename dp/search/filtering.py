"""Lagrangian filtering: bound the paths through each node by two passes of the recurrence, in exact integers."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model import limits
from ...model.agents import totals
from ...model.columns import Floats, Ints
from ...model.exact import Exact
from ...model.grid import ROOM
from ...model.options import option
from ..graph import Graph
from ..kernels.records import Lines
from ..layers import layer_operator
from ..tuning import Tuning
from .incumbent import Checkpoint, Incumbent
from .network import Layers


class FilteredNodes(NamedTuple):
    layers: Layers  # the nodes that a path which reaches the thresholds could still use
    lengths: list[Ints]  # of the longest path through each of them
    bound: Exact | None  # on the value of any valid path, if the multipliers give one


def filter_nodes(
    incumbent: Incumbent, layers: Layers, multipliers: Floats, tuning: Tuning, checkpoint: Checkpoint
) -> FilteredNodes | None:
    """Drop the nodes of `layers` that lie on no path of interest to the `incumbent`. None if all go.

    A path's length is the sum of `multipliers` × its resources. One that reaches every threshold is at least as long
    as the thresholds are, by the same sum.
    """
    lines, exact_multipliers = _integer_lines(incumbent, multipliers, tuning)
    operator = layer_operator(incumbent.graph, lines, tuning)
    limits.require_within(
        3 * sum(map(len, layers)), limits.TABLE_CELLS, "table cells", f"give a coarser {option('resolution')}"
    )

    kept, from_start = layers[:1], [np.zeros(1, np.int64)]
    for heads in layers[1:]:
        checkpoint()
        values, _ = operator.forward(kept[-1], from_start[-1], heads)
        is_reached = values >= 0
        if not is_reached.any():
            return None
        kept.append(heads[is_reached])
        from_start.append(values[is_reached])
    longest = int(from_start[-1][0])
    least_length = math.ceil(incumbent.least_length(exact_multipliers))
    if longest < least_length:
        return None

    completion, lengths = np.zeros(1, np.int64), from_start[:]
    for index in range(len(layers) - 2, 0, -1):
        checkpoint()
        completion = operator.backward(kept[index], kept[index + 1], completion)
        through = from_start[index] + completion
        keep = through >= least_length
        kept[index], lengths[index], completion = kept[index][keep], through[keep], completion[keep]
    return FilteredNodes(kept, lengths, incumbent.lagrangian_bound(exact_multipliers, longest))


def _integer_lines(incumbent: Incumbent, multipliers: Floats, tuning: Tuning) -> tuple[Lines, list[Fraction]]:
    """Integer lines, and exact multipliers near the given ones under which no path is longer than its lines say.

    To make room for the multipliers in 64 bits, levels and weights are rounded up and skills down, on coarser grids.
    A single resource needs no room, so its bound is exact and settles ties.
    """
    graph, resources, rows = incumbent.graph, incumbent.resources, incumbent.row_resources
    importance = multipliers / incumbent.row_scales()
    is_single = importance.max() >= importance.sum() * (1 - 1e-9)
    level_step, weight_step = (1, 1) if is_single else _coarser_steps(graph, ROOM // tuning.multiplier_room)
    height = -(-graph.level // level_step)
    weight = -(-graph.weight // weight_step)
    skill = graph.skill // level_step
    units = [weight_step if heads else weight_step * level_step for heads in resources.counts_heads[rows]]

    if is_single:
        integers = np.zeros(len(rows), np.int64)
        integers[importance.argmax()] = 1
    else:
        # Scale the multipliers up until the largest amounts that any path could have just fit.
        most = resources.ceilings(weight, height[-1] + 1)[rows]
        per_unit = multipliers * np.array(units, float)
        integers = (per_unit * (0.99 * ROOM / (per_unit @ most))).astype(np.int64)

    prices = totals(rows, integers, len(resources))
    per_gain = resources.membership.sum_by_class(np.where(resources.counts_heads, 0, prices))[resources.kind]
    per_head = resources.membership.sum_by_class(np.where(resources.counts_heads, prices, 0))[resources.kind]
    lines = Lines(height, per_gain * weight, (per_gain * skill - per_head) * weight)
    return lines, [Fraction(multiplier, unit) for multiplier, unit in zip(integers.tolist(), units, strict=True)]


def _coarser_steps(graph: Graph, room: int) -> tuple[int, int]:
    """Steps for levels and weights in which the span of levels × the total weight is at most `room`."""
    span, weight, agents = int(graph.level[-1]), int(graph.weight.sum()), max(len(graph.weight), 1)
    level_step = weight_step = 1
    while (span // level_step) * (weight // weight_step) > room:
        if weight // weight_step > agents * (span // level_step):
            weight_step *= 2
        else:
            level_step *= 2
    return level_step, weight_step
