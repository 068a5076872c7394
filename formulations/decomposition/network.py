"""The network in which branch and price seeks paths, and the column that a path makes in the master."""

from dataclasses import replace

import numpy as np

from ...model.agents import distinct, totals
from ...model.columns import Floats, Ints
from ...model.levels import Levels
from ...model.limits import Deadline
from ...model.task import Targets, Task
from ..linear_task import LinearTask
from .cells import ABSENT, Domain, Layer
from .rows import CouplingRows, RowTerms, sums_at
from .sweep import ArcRules, PricedMovers


class PathNetwork:
    """The cells, the movers between them, and the rows.

    A path is an array with the position of each target in ticks, filled up with `ABSENT`.

    The least gap is relaxed within cells that hold several levels. It is then enforced by a further row for each
    pair of neighbouring targets, after those of `rows`.
    """

    def __init__(self, linear_task: LinearTask, cells: Levels, deadline: Deadline) -> None:
        task, self.cells = linear_task.task, cells
        self.rows = rows = CouplingRows(linear_task, cells, deadline)
        self.most_targets = task.most_targets
        self.membership = task.agents.membership
        self.gap = max(task.min_gap, 1)
        has_gap_rows = self.gap > 1 and len(cells) > len(cells.low)
        self.row_count = len(rows) + (max(self.most_targets - 1, 0) if has_gap_rows else 0)
        self.top = float(cells.high.max(initial=1))
        self.absent_at = self.top + self.gap * (1.0 + np.arange(self.most_targets))  # as the gap rows see it

        required = np.array(task.required, np.int64)
        self._has_required = bool(cells.holds(required).all())
        self.required = cells.low.searchsorted(required)
        fewest, most = task.seats.fewest, task.seats.most
        fewest_by_cell = np.full(len(cells.low), fewest)
        if task.own is None and self._has_required:  # only a required target may be idle
            fewest_by_cell[:] = max(fewest, 1)
            fewest_by_cell[self.required] = fewest
        needed = rows.neighbours
        limits_length = bool(((needed.next_by < ABSENT) | (needed.previous_from > -ABSENT)).any())
        self.arc_rules = ArcRules(
            self.gap, fewest_by_cell, most, rows.conditions, needed, limits_length, head_rate=np.zeros((0, 0))
        )
        self.may_be_last = (needed.next_by == ABSENT) & (np.arange(len(cells.low)) >= self.required.max(initial=-1))

        self._list_movers(task)
        self.row_size = self._row_sizes()

    def _list_movers(self, task: Task) -> None:
        """Merge agents who reach the same cells. Add two weightless movers, whose difference is a `takes` term."""
        agents, cells, takes = task.agents, self.cells, self.rows.takes
        first = cells.low.searchsorted(agents.skill, side="right")
        last = cells.low.searchsorted(agents.reach, side="right") - 1
        order = np.flatnonzero(first <= last)
        order = order[np.lexsort((agents.in_class[order], last[order], first[order]))]
        keys = np.column_stack((first, last, agents.in_class))[order]
        is_new = np.diff(keys, axis=0, prepend=-1).any(axis=1)
        cohort, keys = is_new.cumsum() - 1, keys[is_new]
        weight = totals(cohort, agents.weight[order], len(keys))
        weighted_skill = totals(cohort, (agents.weight * agents.skill)[order], len(keys))

        self._takes_first = cells.low.searchsorted(takes.subject, side="right")
        nothing = np.zeros(2 * len(takes.row), np.int64)
        first = np.concatenate((keys[:, 0], self._takes_first, self._takes_first))
        last = np.concatenate((keys[:, 1], takes.stop - 1, takes.first - 1))
        self.mover_order = order = np.argsort(first, kind="stable")
        in_class, weight, weighted_skill = (
            np.append(part, nothing)[order] for part in (keys[:, 2], weight, weighted_skill)
        )
        self.weighted_skill, self.cohort_count = weighted_skill, len(keys)
        by_last, unpriced = np.argsort(last[order], kind="stable"), np.zeros(0)
        # Without a lower limit on seats, any taker keeps a target from being idle.
        counted = (task.seats.fewest_of if task.seats.fewest else None, task.seats.most_of)
        toward_fewest, toward_most = (weight * self.membership.mask_of(group)[in_class] for group in counted)
        self.movers = PricedMovers(
            first[order], last[order], by_last, in_class, weight, toward_fewest, toward_most, unpriced, unpriced
        )

    def by_group(self, by_class: np.ndarray) -> Floats:
        """Each group's total of these amounts, whose first axis is the class, and last the total of everyone."""
        return np.concatenate((self.membership.sum_by_group(by_class), by_class.sum(axis=0, keepdims=True)))

    def _row_sizes(self) -> Floats:
        """For each row, a bound on the sum of the magnitudes of all that a path adds to it."""
        rows, movers = self.rows, self.movers
        weights = self.by_group(sums_at(movers.in_class, movers.weight, self.membership.class_count))

        def size_of(terms: RowTerms, largest: Floats | float) -> Floats:
            return sums_at(terms.row, np.abs(terms.coefficient) * largest, len(rows))

        sizes = np.full(self.row_count, 2 * self.absent_at.max(initial=0) / self.top)
        sizes[: len(rows)] = (
            size_of(rows.welfare, 2 * self.top * weights[rows.welfare.subject])
            + size_of(rows.take_up, weights[rows.take_up.subject])
            + size_of(rows.targets, 2)
            + size_of(rows.takes, 2)
        )
        return sizes

    def whole_domain(self) -> Domain:
        cells = self.cells
        layer = Layer(np.arange(len(cells.low)), cells.low, cells.high)
        may_stop = (np.arange(self.most_targets + 1) >= len(self.required)) & self._has_required
        return Domain((layer,) * self.most_targets, may_stop, self.rows.lower, self.rows.upper, cells.step, self.gap)

    def sampled_domain(self, count: int) -> Domain:
        """About `count` cells, half of them evenly spaced in number and half in level, and the required ones."""
        whole, low = self.whole_domain(), self.cells.low
        by_number = np.linspace(0, len(low) - 1, count // 2).astype(np.int64)
        by_level = low.searchsorted(np.linspace(low[0], low[-1], count // 2)).clip(max=len(low) - 1)
        chosen = np.isin(np.arange(len(low)), np.concatenate((by_number, by_level, self.required)))
        return replace(whole, layers=tuple(layer.take(chosen) for layer in whole.layers))

    def domain_around(self, targets: Targets, stride: int, count: int) -> Domain:
        """Each of the targets in its own cell or one of `count` others near it, which are `stride` cells apart."""
        whole, offsets = self.whole_domain(), stride * np.arange(-(count // 2), count // 2 + 1)
        cells = self.cells.low.searchsorted(np.array(targets, np.int64), side="right") - 1
        layers = [
            layer.take(distinct((cell + offsets).clip(0, len(layer.cell) - 1)))
            for layer, cell in zip(whole.layers, cells, strict=False)
        ]
        may_stop = whole.may_stop & (np.arange(len(whole.may_stop)) <= len(layers))
        return replace(whole, layers=tuple(layers), may_stop=may_stop)

    def activity(self, path: Ints) -> Floats:
        """The value of every row on this path, without the variables: its column in the master."""
        rows, movers, classes = self.rows, self.movers, self.membership.class_count
        ticks = path[path < ABSENT]
        cells = self.cells.low.searchsorted(ticks, side="right") - 1
        target = cells.searchsorted(movers.first)
        moves = np.flatnonzero(np.append(cells, len(self.cells.low))[target] <= movers.last)
        target, in_class, weight = target[moves], movers.in_class[moves], movers.weight[moves]

        gains = self.by_group(sums_at(in_class, weight * ticks[target] - self.weighted_skill[moves], classes))
        places = len(cells) + 1
        takers = sums_at(in_class * places + target + 1, weight, classes * places).reshape(classes, places)
        takers_below = self.by_group(takers.cumsum(axis=1))

        def targets_in(terms: RowTerms) -> tuple[Ints, Ints]:
            return cells.searchsorted(terms.first), cells.searchsorted(terms.stop)

        def by_row(terms: RowTerms, figures: np.ndarray) -> Floats:
            return sums_at(terms.row, terms.coefficient * figures, len(rows))

        activity = rows.constant + by_row(rows.welfare, gains[rows.welfare.subject])
        start, stop = targets_in(rows.targets)
        activity += by_row(rows.targets, stop - start)
        (start, stop), group = targets_in(rows.take_up), rows.take_up.subject
        activity += by_row(rows.take_up, takers_below[group, stop] - takers_below[group, start])
        (start, stop), closest = targets_in(rows.takes), cells.searchsorted(self._takes_first)
        activity += by_row(rows.takes, (start <= closest) & (closest < stop))
        if self.row_count == len(rows):
            return activity
        positions = np.where(path < ABSENT, path, self.absent_at)
        return np.append(activity, (self.gap - np.diff(positions)) / self.top)
