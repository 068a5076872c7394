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
from .prices import Prices, prices_under

_SOURCE = Layer(np.array([-1]), np.array([-ABSENT]), np.array([-ABSENT]))
_QUICK_TO_FILTER = 1000  # cells; filtering stops at a layer that keeps more than these, and most of its own
_HEADS_AT_ONCE = 100_000  # between looks at the clock


class LongestPaths(NamedTuple):
    """`values[j][end, place]` is the longest path whose target j is at that end of that cell of its layer.

    `path` is the longest of all, or None if the domain has none, and `bound` is its Lagrangian bound.
    """

    domain: Domain
    prices: Prices
    values: list[Floats]
    path: Ints | None
    bound: float
    margin: float


def longest_paths(network: PathNetwork, domain: Domain, multipliers: Floats, deadline: Deadline) -> LongestPaths:
    """The forward pass."""
    prices, margin = prices_under(network, domain, multipliers)
    bound, ending = prices.of_stopping[0] if domain.may_stop[0] else -np.inf, (0, 0)
    values, parents = list[Floats](), list[Ints]()
    tails, tail_values = _SOURCE, np.zeros(1)
    for target, heads in enumerate(domain.layers):
        value, parent = np.full((2, len(heads.cell)), -np.inf), np.zeros((2, len(heads.cell)), np.int64)
        for from_, to in _stretches(network, tails, tail_values, heads, deadline):
            value[:, to], chosen = sweep.forward(
                prices.movers, prices.rules, tails.take(from_), tail_values[from_], heads.take(to)
            )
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
    return LongestPaths(domain, prices, values, path if bound > -np.inf else None, float(bound), margin)


def filtered(network: PathNetwork, paths: LongestPaths, least: float, deadline: Deadline) -> Domain:
    """The backward pass: the domain without what lies on no path whose bound reaches `least`."""
    domain, prices = paths.domain, paths.prices
    least = np.nextafter(least - paths.margin, -np.inf)  # this pass makes rounding errors of its own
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
        for from_, to in _stretches(network, tails, tail_values, heads, deadline):
            by_arcs = sweep.backward(
                prices.movers,
                prices.rules,
                tails.take(from_),
                tail_values[from_],
                heads.take(to),
                onward[:, to],
                least,
            )
            completion[from_] = np.maximum(completion[from_], by_arcs)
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
    network: PathNetwork, tails: Layer, values: Floats, heads: Layer, deadline: Deadline
) -> Iterator[tuple[Ints, slice]]:
    """The tails that a path reaches, and the heads that they may lead to: no arc passes over a required level."""
    reached = np.flatnonzero(values > -np.inf)
    tail_cuts = [0, *tails.cell[reached].searchsorted(network.required), len(reached)]
    head_cuts = [0, *heads.cell.searchsorted(network.required, side="right"), len(heads.cell)]
    for stretch in range(len(network.required) + 1):
        from_, stop = reached[tail_cuts[stretch] : tail_cuts[stretch + 1]], head_cuts[stretch + 1]
        for start in range(head_cuts[stretch], stop, _HEADS_AT_ONCE) if len(from_) else ():
            deadline.check()
            yield from_, slice(start, min(start + _HEADS_AT_ONCE, stop))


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
