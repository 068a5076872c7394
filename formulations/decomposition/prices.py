"""The price of each part of a path under multipliers on the coupling rows, and a bound on the rounding errors."""

from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from .cells import Domain
from .network import PathNetwork
from .rows import EVERYONE, RowTerms, sums_at
from .sweep import ArcRules, PricedMovers

_EPSILON = 2.0**-52  # twice the relative error of one operation


class Prices(NamedTuple):
    """What each part of a path adds to the weighted sum of rows."""

    movers: PricedMovers
    rules: ArcRules
    of_cell: Floats  # for a target there
    of_position: Floats  # for each tick of each target's position
    of_stopping: Floats  # after so many targets; it includes the constants, the variables and the margin


def prices_under(network: PathNetwork, domain: Domain, multipliers: Floats) -> tuple[Prices, float]:
    """The prices, and a margin that covers every rounding error of a pass over the domain at those prices."""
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
    prices = Prices(
        movers._replace(slope=per_gain * movers.weight, offset=offset),
        network.arc_rules._replace(head_rate=head_rate),
        of_cell,
        of_position,
        of_absent + on_gaps.sum() * network.gap + fixed + margin,
    )
    return prices, float(margin)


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
