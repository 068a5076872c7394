"""The pricing problem: a longest path through the layers, under multipliers on the coupling rows.

Multiplier 0 weighs the objective, and the others are at most 0. Whatever they are, no solution's weighted sum of rows
passes that of the longest path, so this Lagrangian bound is true however roughly the master LP was solved. It is
computed in floats, and raised by a margin that covers every rounding error.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.agents import distinct, totals
from ...model.columns import Floats, Ints
from ...model.limits import Deadline
from ...model.task import Targets
from ..specification import Specification
from . import sweep
from .cells import ABSENT, Domain, Layer, cells_of
from .rows import EVERYONE, CouplingRows, RowTerms, neighbours, sums_at
from .sweep import ArcRules, PricedMovers

_EPSILON = 2.0**-52  # twice the relative error of one operation
_SOURCE = Layer(np.array([-1]), np.array([-ABSENT]), np.array([-ABSENT]))
_QUICK_TO_FILTER = 1000  # cells; where more, and most, of a layer survive, going further back would not repay its time
_HEADS_AT_ONCE = 100_000  # between looks at the clock


class Prices(NamedTuple):
    """What the multipliers make of each part of a path."""

    movers: PricedMovers
    rules: ArcRules
    of_cell: Floats  # for a target there
    of_position: Floats  # for each tick of each target's position
    of_stopping: Floats  # after so many targets; it includes the constants, the variables and the margin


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


class PricingProblem:
    """A path is an array with the position of each target in ticks, filled up with `ABSENT`.

    The least gap is relaxed within cells that hold several levels. It is then made good by a further row for each
    pair of neighbouring targets, after those of `rows`.
    """

    def __init__(self, specification: Specification, deadline: Deadline) -> None:
        task = specification.task
        self.cells = cells = cells_of(specification)
        self.rows = rows = CouplingRows(specification, cells, deadline)
        self.most_targets = specification.most_targets
        self._groups = len(task.agents.labels)
        self.gap = max(task.gap, 1)
        has_gap_rows = self.gap > 1 and len(cells) > len(cells.low)
        self.row_count = len(rows) + (max(self.most_targets - 1, 0) if has_gap_rows else 0)
        self._top = float(cells.high.max(initial=1))
        self._absent_at = self._top + self.gap * (1.0 + np.arange(self.most_targets))  # as the gap rows see it

        required = np.array(task.required, np.int64)
        self._has_required = bool(cells.holds(required).all())
        self._required = cells.low.searchsorted(required)
        fewest, most = specification.seats
        fewest_by_cell = np.full(len(cells.low), fewest)
        if not specification.is_custom and self._has_required:  # only a required target may be idle
            fewest_by_cell[:] = max(fewest, 1)
            fewest_by_cell[self._required] = fewest
        needed = neighbours(specification, cells)
        limits_length = bool(((needed.next_by < ABSENT) | (needed.previous_from > -ABSENT)).any())
        self._arc_rules = ArcRules(
            self.gap, fewest_by_cell, most, rows.conditions, needed, limits_length, head_rate=np.zeros((0, 0))
        )
        self._may_be_last = (needed.next_by == ABSENT) & (np.arange(len(cells.low)) >= self._required.max(initial=-1))

        self._list_movers(specification)
        self._size = self._row_sizes()

    def _list_movers(self, specification: Specification) -> None:
        """Merge agents who reach the same cells. Add two weightless movers, whose difference is a `takes` term."""
        agents, cells, takes = specification.task.agents, self.cells, self.rows.takes
        first = cells.low.searchsorted(agents.skill, side="right")
        last = cells.low.searchsorted(agents.reach, side="right") - 1
        order = np.flatnonzero(first <= last)
        order = order[np.lexsort((agents.group[order], last[order], first[order]))]
        keys = np.column_stack((first, last, agents.group))[order]
        is_new = np.diff(keys, axis=0, prepend=-1).any(axis=1)
        cohort, keys = is_new.cumsum() - 1, keys[is_new]
        weight = totals(cohort, agents.weight[order], len(keys))
        weighted_skill = totals(cohort, (agents.weight * agents.skill)[order], len(keys))

        self._takes_first = cells.low.searchsorted(takes.subject, side="right")
        nothing = np.zeros(2 * len(takes.row), np.int64)
        first = np.concatenate((keys[:, 0], self._takes_first, self._takes_first))
        last = np.concatenate((keys[:, 1], takes.stop - 1, takes.first - 1))
        self._order = order = np.argsort(first, kind="stable")
        group, weight, weighted_skill = (
            np.append(part, nothing)[order] for part in (keys[:, 2], weight, weighted_skill)
        )
        self._weighted_skill, self._cohorts = weighted_skill, len(keys)
        by_last, unpriced = np.argsort(last[order], kind="stable"), np.zeros(0)
        self._movers = PricedMovers(first[order], last[order], by_last, group, weight, unpriced, unpriced)

    def _row_sizes(self) -> Floats:
        """For each row, a bound on the sum of the magnitudes of all that a path adds to it."""
        rows, movers = self.rows, self._movers
        weights = np.append(totals(movers.group, movers.weight, self._groups), movers.weight.sum()).astype(float)
        sizes = np.full(self.row_count, 2 * self._absent_at.max(initial=0) / self._top)
        sizes[: len(rows)] = (
            self._by_row(
                rows.welfare, np.sign(rows.welfare.coefficient) * 2 * self._top * weights[rows.welfare.subject]
            )
            + self._by_row(rows.take_up, np.sign(rows.take_up.coefficient) * weights[rows.take_up.subject])
            + self._by_row(rows.targets, np.sign(rows.targets.coefficient) * 2)
            + self._by_row(rows.takes, np.sign(rows.takes.coefficient) * 2)
        )
        return sizes

    def whole_domain(self) -> Domain:
        layer = Layer(np.arange(len(self.cells.low)), self.cells.low, self.cells.high)
        may_stop = (np.arange(self.most_targets + 1) >= len(self._required)) & self._has_required
        return Domain((layer,) * self.most_targets, may_stop, self.rows.lower, self.rows.upper, self.cells.step)

    def sampled_domain(self, count: int) -> Domain:
        """About `count` cells, half of them evenly spaced in number and half in level, and the required ones."""
        whole, low = self.whole_domain(), self.cells.low
        by_number = np.linspace(0, len(low) - 1, count // 2).astype(np.int64)
        by_level = low.searchsorted(np.linspace(low[0], low[-1], count // 2)).clip(max=len(low) - 1)
        chosen = np.isin(np.arange(len(low)), np.concatenate((by_number, by_level, self._required)))
        return replace(whole, layers=tuple(layer.take(chosen) for layer in whole.layers))

    def domain_around(self, targets: Targets, stride: int, count: int) -> Domain:
        """Each of the targets in its own cell or one of `count` others near it, which are `stride` cells apart."""
        whole, offsets = self.whole_domain(), stride * np.arange(-(count // 2), count // 2 + 1)
        cells = self.cells.low.searchsorted(np.array(targets, np.int64), side="right") - 1
        layers = [
            layer.take(distinct((cell + offsets).clip(0, len(layer.cell) - 1)))
            for layer, cell in zip(whole.layers, cells, strict=False)
        ]
        return replace(
            whole, layers=tuple(layers), may_stop=whole.may_stop & (np.arange(len(whole.may_stop)) <= len(layers))
        )

    def activity(self, path: Ints) -> Floats:
        """The value of every row on this path, without the variables: its column in the master."""
        rows, movers, groups = self.rows, self._movers, self._groups
        ticks = path[path < ABSENT]
        cells = self.cells.low.searchsorted(ticks, side="right") - 1
        target = cells.searchsorted(movers.first)
        moves = np.flatnonzero(np.append(cells, len(self.cells.low))[target] <= movers.last)
        target, group, weight = target[moves], movers.group[moves], movers.weight[moves]

        gains = sums_at(group, weight * ticks[target] - self._weighted_skill[moves], groups + 1)
        gains[EVERYONE] = gains.sum()
        takers = sums_at((target + 1) * (groups + 1) + group, weight, (len(cells) + 1) * (groups + 1))
        takers_below = takers.reshape(-1, groups + 1).cumsum(axis=0)
        takers_below[:, EVERYONE] = takers_below.sum(axis=1)

        def targets_in(terms: RowTerms) -> tuple[Ints, Ints]:
            return cells.searchsorted(terms.first), cells.searchsorted(terms.stop)

        activity = rows.constant + self._by_row(rows.welfare, gains[rows.welfare.subject])
        start, stop = targets_in(rows.targets)
        activity += self._by_row(rows.targets, stop - start)
        (start, stop), group = targets_in(rows.take_up), rows.take_up.subject
        activity += self._by_row(rows.take_up, takers_below[stop, group] - takers_below[start, group])
        (start, stop), closest = targets_in(rows.takes), cells.searchsorted(self._takes_first)
        activity += self._by_row(rows.takes, (start <= closest) & (closest < stop))
        if self.row_count == len(rows):
            return activity
        positions = np.where(path < ABSENT, path, self._absent_at)
        return np.append(activity, (self.gap - np.diff(positions)) / self._top)

    def _by_row(self, terms: RowTerms, figures: np.ndarray) -> Floats:
        return sums_at(terms.row, terms.coefficient * figures, len(self.rows))

    def longest_paths(self, domain: Domain, multipliers: Floats, deadline: Deadline) -> LongestPaths:
        """The forward pass."""
        prices, margin = self._prices(domain, multipliers)
        bound, ending = prices.of_stopping[0] if domain.may_stop[0] else -np.inf, (0, 0)
        values, parents = list[Floats](), list[Ints]()
        tails, tail_values = _SOURCE, np.zeros(1)
        for target, heads in enumerate(domain.layers):
            value, parent = np.full((2, len(heads.cell)), -np.inf), np.zeros((2, len(heads.cell)), np.int64)
            for from_, to in self._stretches(tails, tail_values, heads, deadline):
                value[:, to], chosen = sweep.forward(
                    prices.movers, prices.rules, tails.take(from_), tail_values[from_], heads.take(to)
                )
                parent[:, to] = from_[chosen]
            value += self._head_prices(prices, target, heads)
            tails, tail_values = heads, value.max(axis=0)
            if tail_values.max(initial=-np.inf) == -np.inf:
                break
            values.append(value)
            parents.append(parent)
            if domain.may_stop[target + 1]:
                whole = np.where(self._may_be_last[heads.cell], tail_values + prices.of_stopping[target + 1], -np.inf)
                if whole.max() > bound:
                    bound, ending = whole.max(), (target + 1, int(whole.argmax()))

        path, (length, place) = np.full(self.most_targets, ABSENT), ending
        for target in reversed(range(length)):
            layer, end = domain.layers[target], int(values[target][1, place] >= values[target][0, place])
            path[target] = layer.high[place] if end else layer.low[place]
            place = parents[target][end, place]
        return LongestPaths(domain, prices, values, path if bound > -np.inf else None, float(bound), margin)

    def filtered(self, paths: LongestPaths, least: float, deadline: Deadline) -> Domain:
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
                completion[self._may_be_last[tails.cell]] = prices.of_stopping[target + 1]
                may_stop[target + 1] = (tail_values + completion >= least).any()
            for from_, to in self._stretches(tails, tail_values, heads, deadline):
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
            onward = self._head_prices(prices, target, heads) + completion[keep]
            if layers or keep.any():
                layers.append(_trimmed(heads, values[:, keep] + completion[keep] - least, domain.step))
            if keep.sum() > max(_QUICK_TO_FILTER, len(keep) // 2):
                layers += reversed(domain.layers[:target])
                may_stop[: target + 1] = domain.may_stop[: target + 1]
                break
        return replace(domain, layers=tuple(reversed(layers)), may_stop=may_stop)

    def _stretches(
        self, tails: Layer, values: Floats, heads: Layer, deadline: Deadline
    ) -> Iterator[tuple[Ints, slice]]:
        """The tails that a path reaches, and the heads that they may lead to: no arc passes over a required level."""
        reached = np.flatnonzero(values > -np.inf)
        tail_cuts = [0, *tails.cell[reached].searchsorted(self._required), len(reached)]
        head_cuts = [0, *heads.cell.searchsorted(self._required, side="right"), len(heads.cell)]
        for stretch in range(len(self._required) + 1):
            from_, stop = reached[tail_cuts[stretch] : tail_cuts[stretch + 1]], head_cuts[stretch + 1]
            for start in range(head_cuts[stretch], stop, _HEADS_AT_ONCE) if len(from_) else ():
                deadline.check()
                yield from_, slice(start, min(start + _HEADS_AT_ONCE, stop))

    @staticmethod
    def _head_prices(prices: Prices, target: int, heads: Layer) -> Floats:
        return prices.of_cell[heads.cell] + prices.of_position[target] * np.array((heads.low, heads.high), float)

    def _prices(self, domain: Domain, multipliers: Floats) -> tuple[Prices, float]:
        rows, movers, cells, groups = self.rows, self._movers, len(self.cells.low), self._groups

        def priced(terms: RowTerms) -> Floats:
            return multipliers[terms.row] * terms.coefficient

        def by_group(subjects: Ints, amounts: Floats) -> Floats:
            sums = sums_at(subjects % (groups + 1), amounts, groups + 1)
            return sums[:EVERYONE] + sums[EVERYONE]

        per_gain = by_group(rows.welfare.subject, priced(rows.welfare))[movers.group]
        take_up, per_taker = rows.take_up, priced(rows.take_up)
        is_everywhere = (take_up.first == 0) & (take_up.stop == cells)
        per_head = by_group(take_up.subject[is_everywhere], per_taker[is_everywhere])[movers.group]
        per_choice = np.concatenate((np.zeros(self._cohorts), priced(rows.takes), -priced(rows.takes)))[self._order]
        offset = per_head * movers.weight - per_gain * self._weighted_skill + per_choice

        local = np.flatnonzero(~is_everywhere & (per_taker != 0))
        head_rate = np.zeros((cells, 0))
        if len(local) or len(rows.conditions.limits):
            changes = np.zeros((cells + 1, groups + 1))
            np.add.at(changes, (take_up.first[local], take_up.subject[local]), per_taker[local])
            np.subtract.at(changes, (take_up.stop[local], take_up.subject[local]), per_taker[local])
            rates = changes[:-1].cumsum(axis=0)
            head_rate = rates[:, :EVERYONE] + rates[:, EVERYONE:]
        per_target = priced(rows.targets)
        steps = sums_at(rows.targets.first, per_target, cells + 1)
        of_cell = (steps - sums_at(rows.targets.stop, per_target, cells + 1)).cumsum()

        on_gaps, of_position = multipliers[len(rows) :] / self._top, np.zeros(self.most_targets)
        of_position[: len(on_gaps)] += on_gaps
        of_position[1 : len(on_gaps) + 1] -= on_gaps
        of_absent = np.append((of_position * self._absent_at)[::-1].cumsum()[::-1], 0)

        # Each operation errs by at most half of _EPSILON times a partial sum, and `magnitude` bounds every such sum.
        # An arc takes eight operations for each mover, two for each tail and two for each term with a multiplier.
        magnitude = np.abs(multipliers) @ self._size
        terms = sum(
            np.count_nonzero(multipliers[part.row]) for part in (rows.welfare, take_up, rows.targets, rows.takes)
        )
        tails = max((len(layer.cell) for layer in domain.layers), default=0)
        operations = 4 * len(movers.first) + tails + terms + groups + self.most_targets + 32
        margin = _EPSILON * max(len(domain.layers), 1) * operations * magnitude
        fixed, its_margin = self._best_of_variables(domain, multipliers)
        margin += its_margin
        prices = Prices(
            movers._replace(slope=per_gain * movers.weight, offset=offset),
            self._arc_rules._replace(head_rate=head_rate),
            of_cell,
            of_position,
            of_absent + on_gaps.sum() * self.gap + fixed + margin,
        )
        return prices, float(margin)

    def _best_of_variables(self, domain: Domain, multipliers: Floats) -> tuple[float, float]:
        """The most that the constants and the variables add to the weighted sum of rows, and a margin for that."""
        own, count = self.rows.own, len(domain.lower)
        priced, constants = multipliers[own.row] * own.coefficient, multipliers[: len(self.rows)] * self.rows.constant
        relative_error = _EPSILON * (np.count_nonzero(multipliers) + count + self.most_targets + 8)
        cost = sums_at(own.subject, priced, count)
        doubt = relative_error * sums_at(own.subject, np.abs(priced), count)
        corners = [(cost + sign * doubt) * end for sign in (-1, 1) for end in (domain.lower, domain.upper)]
        best = np.max(corners, axis=0)
        return best.sum() + constants.sum(), relative_error * (np.abs(best).sum() + np.abs(constants).sum())


def _trimmed(layer: Layer, surplus: Floats, step: int) -> Layer:
    """The cells without the levels near an end whose `surplus` is negative. Within a cell the surplus is convex."""
    at_low, at_high = surplus
    fall = np.abs(at_high - at_low)
    share = np.divide(-np.minimum(surplus.min(axis=0), 0), fall, out=np.zeros(len(fall)), where=fall > 0)
    steps = (layer.high - layer.low) // step
    cut = step * np.minimum((np.minimum(share, 1) * (1 - 1e-9) * steps).astype(np.int64), steps)
    return Layer(layer.cell, layer.low + cut * (at_low < at_high), layer.high - cut * (at_high < at_low))
