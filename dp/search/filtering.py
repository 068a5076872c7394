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
from ..layers import Lines, layer_operator
from ..tuning import Tuning
from .incumbent import Checkpoint, Incumbent, Path
from .network import Layers


class FilteredNodes(NamedTuple):
    layers: Layers  # the nodes that a path which reaches the thresholds could still use
    lengths: list[Ints]  # of the longest path through each of them
    longest_path: Path
    bound: Exact | None  # on the value of any valid path, if the multipliers give one


def filter_nodes(
    graph: Graph, incumbent: Incumbent, layers: Layers, multipliers: Floats, tuning: Tuning, checkpoint: Checkpoint
) -> FilteredNodes | None:
    """Drop the nodes of `layers` that lie on no path which could replace the `incumbent`. None if all go.

    A path's length is the sum of `multipliers` × its resources. One that reaches every threshold is at least as long
    as the thresholds are, by the same sum.
    """
    lines, exact_multipliers = _integer_lines(graph, incumbent, multipliers, tuning)
    operator = layer_operator(graph, lines, tuning)
    limits.require_within(
        3 * sum(map(len, layers)), limits.TABLE_CELLS, "table cells", f"give a coarser {option('resolution')}"
    )

    kept, from_start, parents = layers[:1], [np.zeros(1, np.int64)], []
    for heads in layers[1:]:
        checkpoint()
        values, parent = operator.forward(kept[-1], from_start[-1], heads)
        is_reached = values >= 0
        if not is_reached.any():
            return None
        kept.append(heads[is_reached])
        from_start.append(values[is_reached])
        parents.append(parent[is_reached])
    longest = int(from_start[-1][0])
    least_length = math.ceil(incumbent.least_length(exact_multipliers))
    if longest < least_length:
        return None

    path = [graph.end]
    for nodes, parent in zip(kept[:0:-1], parents[::-1], strict=True):
        path.append(int(parent[nodes.searchsorted(path[-1])]))

    completion, lengths = np.zeros(1, np.int64), from_start[:]
    for index in range(len(layers) - 2, 0, -1):
        checkpoint()
        completion = operator.backward(kept[index], kept[index + 1], completion)
        through = from_start[index] + completion
        keep = through >= least_length
        kept[index], lengths[index], completion = kept[index][keep], through[keep], completion[keep]
    return FilteredNodes(kept, lengths, tuple(path[::-1]), incumbent.lagrangian_bound(exact_multipliers, longest))


def _integer_lines(
    graph: Graph, incumbent: Incumbent, multipliers: Floats, tuning: Tuning
) -> tuple[Lines, list[Fraction]]:
    """Integer lines, and exact multipliers near the given ones under which no path is longer than its lines say.

    To make room for the multipliers in 64 bits, levels and weights are rounded up and skills down, on coarser grids.
    A single resource needs no room, so its bound is exact and settles ties.
    """
    resources, rows = incumbent.resources, incumbent.row_resources
    importance = multipliers / incumbent.row_scales()
    is_single = importance.max() >= importance.sum() * (1 - 1e-9)
    level_step, weight_step = (1, 1) if is_single else _coarser_steps(graph, ROOM // tuning.multiplier_room)
    height = -(-graph.level // level_step)
    weight = -(-graph.weight // weight_step)
    skill = graph.skill // level_step
    counts_heads = np.array([resource.counts_heads for resource in resources])[rows]
    units = [weight_step if heads else weight_step * level_step for heads in counts_heads]

    if is_single:
        integers = np.zeros(len(rows), np.int64)
        integers[importance.argmax()] = 1
    else:
        # Scale the multipliers up until the largest amounts that any path could have just fit.
        kind_sizes = totals(resources.kind, weight, resources.kind_count)
        sizes = np.array([max(float(kind_sizes[kinds].sum()), 1) for kinds in resources.kinds_of])
        most = sizes[rows] * np.where(counts_heads, 1, height[-1] + 1)
        per_unit = multipliers * np.array(units, float)
        integers = (per_unit * (0.99 * ROOM / (per_unit @ most))).astype(np.int64)

    per_gain, per_head = np.zeros((2, resources.kind_count), np.int64)
    for row in np.flatnonzero(integers):
        (per_head if counts_heads[row] else per_gain)[resources.kinds_of[rows[row]]] += integers[row]
    slope = per_gain[resources.kind] * weight
    lines = Lines(height, slope, slope * skill - per_head[resources.kind] * weight)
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
