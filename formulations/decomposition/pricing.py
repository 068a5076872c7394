"""The pricing problem: a longest path through the layers, under multipliers on the coupling rows.

Multiplier 0 weighs the objective, and the others are at most 0. Whatever they are, no solution's weighted sum of rows
passes that of the longest path, so this Lagrangian bound is true however roughly the master LP was solved. It is
computed in floats, and raised by a margin that covers every rounding error.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.limits import Deadline
from . import sweep
from .cells import ABSENT, Domain, Layer
from .network import PathNetwork
from .rows import EVERYONE, RowTerms, sums_at

_SOURCE = Layer(np.array([-1]), np.array([-ABSENT]), np.array([-ABSENT]))
_EPSILON = 2.0**-52  # twice the relative error of one operation
_QUICK_TO_FILTER = 1000  # cells; filtering stops at a layer that keeps more than these, and most of its own
_HEADS_AT_ONCE = 100_000  # between looks at the clock


class Prices(NamedTuple):
    """What each part of a path adds to the weighted sum of rows."""

    movers: sweep.PricedMovers
    rules: sweep.ArcRules
    of_cell: Floats  # for a target there
    of_position: Floats  # for each tick of each target's position
    of_stopping: Floats  # after so many targets; it includes the constants, the variables and the margin
    margin: float  # it covers every rounding error of one pass at these prices


class LongestPaths(NamedTuple):
    """`values[j][end, place]` is the longest path whose target j is at that end of that cell of its layer.

    `path` is the longest of all, or None if the domain has none, and `bound` is its Lagrangian bound.
    """

    domain: Domain
    prices: Prices
    values: list[Floats]
    path: Ints | None
    bound: float


def longest_paths(network: PathNetwork, domain: Domain, multipliers: Floats, deadline: Deadline) -> LongestPaths:
    """The forward pass."""
    prices = _prices_under(network, domain, multipliers)
    bound, ending = prices.of_stopping[0] if domain.may_stop[0] else -np.inf, (0, 0)
    values, parents = list[Floats](), list[Ints]()
    tails, tail_values = _SOURCE, np.zeros(1)
    for target, heads in enumerate(domain.layers):
        value, parent = np.full((2, len(heads.cell)), -np.inf), np.zeros((2, len(heads.cell)), np.int64)
        for from_, to, arcs in _stretches(network, prices, tails, tail_values, heads, deadline):
            value[:, to], chosen = arcs.forward()
            parent[:, to] = from_[chosen]
        value += _head_prices(prices, target, heads)
        tails, tail_values = heads, value.max(axis=0)
        if tail_values.max(initial=-np.inf) == -np.inf:
            break
        values.append(value)
        parents.append(parent)
        if domain.may_stop[target + 1]:
            whole = np.where(network.may_be_last[heads.cell], tail_values + prices.of_stopping[target + 1], -np.inf)
            if whole.max() > bound:
                bound, ending = whole.max(), (target + 1, int(whole.argmax()))

    path, (length, place) = np.full(network.most_targets, ABSENT), ending
    for target in reversed(range(length)):
        layer, end = domain.layers[target], int(values[target][1, place] >= values[target][0, place])
        path[target] = layer.high[place] if end else layer.low[place]
        place = parents[target][end, place]
    return LongestPaths(domain, prices, values, path if bound > -np.inf else None, float(bound))


def filtered(network: PathNetwork, paths: LongestPaths, least: float, deadline: Deadline) -> Domain:
    """The backward pass: the domain without what lies on no path whose bound reaches `least`."""
    domain, prices = paths.domain, paths.prices
    least = np.nextafter(least - prices.margin, -np.inf)  # this pass makes rounding errors of its own
    may_stop = np.zeros_like(domain.may_stop)
    may_stop[0] = domain.may_stop[0] and prices.of_stopping[0] >= least
    layers: list[Layer] = []
    heads, onward = _SOURCE.take(slice(0)), np.empty((2, 0))
    for target in reversed(range(len(paths.values))):
        tails, values = domain.layers[target], paths.values[target]
        tail_values, completion = values.max(axis=0), np.full(len(tails.cell), -np.inf)
        if domain.may_stop[target + 1]:
            completion[network.may_be_last[tails.cell]] = prices.of_stopping[target + 1]
            may_stop[target + 1] = (tail_values + completion >= least).any()
        for from_, to, arcs in _stretches(network, prices, tails, tail_values, heads, deadline):
            completion[from_] = np.maximum(completion[from_], arcs.backward(onward[:, to], least))
        keep = tail_values + completion >= least
        heads = tails.take(keep)
        onward = _head_prices(prices, target, heads) + completion[keep]
        if layers or keep.any():
            layers.append(_trimmed(heads, values[:, keep] + completion[keep] - least, domain.step))
        if keep.sum() > max(_QUICK_TO_FILTER, len(keep) // 2):
            layers += reversed(domain.layers[:target])
            may_stop[: target + 1] = domain.may_stop[: target + 1]
            break
    return replace(domain, layers=tuple(reversed(layers)), may_stop=may_stop)


def _stretches(
    network: PathNetwork, prices: Prices, tails: Layer, values: Floats, heads: Layer, deadline: Deadline
) -> Iterator[tuple[Ints, slice, sweep.LayerArcs]]:
    """Tails that a path reaches, heads that they may lead to, and their arcs. No arc passes over a required level."""
    reached = np.flatnonzero(values > -np.inf)
    tail_cuts = [0, *tails.cell[reached].searchsorted(network.required), len(reached)]
    head_cuts = [0, *heads.cell.searchsorted(network.required, side="right"), len(heads.cell)]
    for stretch in range(len(network.required) + 1):
        from_, stop = reached[tail_cuts[stretch] : tail_cuts[stretch + 1]], head_cuts[stretch + 1]
        for start in range(head_cuts[stretch], stop, _HEADS_AT_ONCE) if len(from_) else ():
            deadline.check()
            to = slice(start, min(start + _HEADS_AT_ONCE, stop))
            arcs = sweep.LayerArcs(prices.movers, prices.rules, tails.take(from_), values[from_], heads.take(to))
            yield from_, to, arcs


def _head_prices(prices: Prices, target: int, heads: Layer) -> Floats:
    return prices.of_cell[heads.cell] + prices.of_position[target] * np.array((heads.low, heads.high), float)


def _trimmed(layer: Layer, surplus: Floats, step: int) -> Layer:
    """The cells without the levels near an end whose `surplus` is negative. Within a cell the surplus is convex."""
    at_low, at_high = surplus
    fall = np.abs(at_high - at_low)
    share = np.divide(-np.minimum(surplus.min(axis=0), 0), fall, out=np.zeros(len(fall)), where=fall > 0)
    steps = (layer.high - layer.low) // step
    cut = step * np.minimum((np.minimum(share, 1) * (1 - 1e-9) * steps).astype(np.int64), steps)
    return Layer(layer.cell, layer.low + cut * (at_low < at_high), layer.high - cut * (at_high < at_low))


def _prices_under(network: PathNetwork, domain: Domain, multipliers: Floats) -> Prices:
    rows, movers, cells, membership = network.rows, network.movers, len(network.cells.low), network.membership
    groups = membership.group_count

    def priced(terms: RowTerms) -> Floats:
        return multipliers[terms.row] * terms.coefficient

    def by_class(by_group: Floats) -> Floats:
        """A class is paid the prices of all the groups that it is part of, and that of everyone."""
        return membership.sum_by_class(by_group[:EVERYONE]) + by_group[EVERYONE]

    def by_mover(subjects: Ints, amounts: Floats) -> Floats:
        return by_class(sums_at(subjects % (groups + 1), amounts, groups + 1))[movers.in_class]

    per_gain = by_mover(rows.welfare.subject, priced(rows.welfare))
    take_up, per_taker = rows.take_up, priced(rows.take_up)
    is_everywhere = (take_up.first == 0) & (take_up.stop == cells)
    per_head = by_mover(take_up.subject[is_everywhere], per_taker[is_everywhere])
    of_choices = (np.zeros(network.cohort_count), priced(rows.takes), -priced(rows.takes))
    per_choice = np.concatenate(of_choices)[network.mover_order]
    offset = per_head * movers.weight - per_gain * network.weighted_skill + per_choice

    local = np.flatnonzero(~is_everywhere & (per_taker != 0))
    head_rate = np.zeros((cells, 0))
    if len(local) or len(rows.conditions.limits):
        changes = np.zeros((cells + 1, groups + 1))
        np.add.at(changes, (take_up.first[local], take_up.subject[local]), per_taker[local])
        np.subtract.at(changes, (take_up.stop[local], take_up.subject[local]), per_taker[local])
        head_rate = np.ascontiguousarray(by_class(changes[:-1].cumsum(axis=0).T).T)
    per_target = priced(rows.targets)
    steps = sums_at(rows.targets.first, per_target, cells + 1)
    of_cell = (steps - sums_at(rows.targets.stop, per_target, cells + 1)).cumsum()

    on_gaps, of_position = multipliers[len(rows) :] / network.top, np.zeros(network.most_targets)
    of_position[: len(on_gaps)] += on_gaps
    of_position[1 : len(on_gaps) + 1] -= on_gaps
    of_absent = np.append((of_position * network.absent_at)[::-1].cumsum()[::-1], 0)

    # Each operation errs by at most half of _EPSILON times a partial sum, and `magnitude` bounds every such sum.
    # An arc takes eight operations for each mover, two for each tail and two for each term with a multiplier.
    magnitude = np.abs(multipliers) @ network.row_size
    terms = sum(np.count_nonzero(multipliers[part.row]) for part in (rows.welfare, take_up, rows.targets, rows.takes))
    tails = max((len(layer.cell) for layer in domain.layers), default=0)
    operations = 4 * len(movers.first) + tails + terms + groups + membership.class_count + network.most_targets + 32
    margin = _EPSILON * max(len(domain.layers), 1) * operations * magnitude
    fixed, its_margin = _best_of_variables(network, domain, multipliers)
    margin += its_margin
    of_stopping = of_absent + on_gaps.sum() * network.gap + fixed + margin
    movers = movers._replace(slope=per_gain * movers.weight, offset=offset)
    rules = network.arc_rules._replace(head_rate=head_rate)
    return Prices(movers, rules, of_cell, of_position, of_stopping, float(margin))


def _best_of_variables(network: PathNetwork, domain: Domain, multipliers: Floats) -> tuple[float, float]:
    """The most that the constants and the variables add to the weighted sum of rows, and a margin for that."""
    own, count = network.rows.own, len(domain.lower)
    priced, constants = multipliers[own.row] * own.coefficient, multipliers[: len(network.rows)] * network.rows.constant
    relative_error = _EPSILON * (np.count_nonzero(multipliers) + count + network.most_targets + 8)
    cost = sums_at(own.subject, priced, count)
    doubt = relative_error * sums_at(own.subject, np.abs(priced), count)
    corners = [(cost + sign * doubt) * end for sign in (-1, 1) for end in (domain.lower, domain.upper)]
    best = np.max(corners, axis=0)
    return best.sum() + constants.sum(), relative_error * (np.abs(best).sum() + np.abs(constants).sum())
