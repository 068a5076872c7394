"""The surrogate constraint: a weighted sum of the needs, which bounds several groups together within a box.

A profile's own bound lets each group choose its favourite targets. The longest path under the surrogate must serve all
of them at once. That path shows which need is furthest from being met, and the weights then move toward that need.
"""

from typing import NamedTuple

import numpy as np

from ....model.columns import Floats, Ints
from ....model.compiling import borrowing, routine
from ....model.grid import ROOM
from ..incumbent import Incumbent
from .narrowing import EMPTY, Tables, bound, narrow, trace
from .needs import Needs, lowest_sum
from .paths import LOW, amount_on, first_at_least, keep_order
from .profiles import Profiles

PER_VALUE, CONSTANT = range(2)
_STEP = 0.3  # the share of the weight that moves at a time
_MARGIN = 1e-9  # far above the relative error of the multipliers, which are sums of floats that are not negative
_NEGLIGIBLE = 1e-100  # keeps multipliers clear of subnormal floats, which are slow


class Surrogate(NamedTuple):
    """On a path of interest, `multipliers` × resources is at least 1, and at least PER_VALUE × value + CONSTANT.

    It is the last of the profiles. Its agents are all those of the graph, and their lines change with the multipliers.
    """

    right_side: Floats  # PER_VALUE and CONSTANT; both are 0 until there are multipliers
    # For each resource.
    multipliers: Floats
    counts_heads: Ints
    most: Floats  # no path has more of it
    # For each agent.
    kind: Ints
    weight: Ints
    skill: Ints
    # For each kind of agent that counts toward a resource.
    pair_kind: Ints
    pair_resource: Ints
    # For each kind, a column for its welfare and one for its head count.
    prices: Floats  # the multipliers on them
    totals: Ints  # on the last path


def build_surrogate(incumbent: Incumbent, profiles: Profiles) -> Surrogate:
    """A surrogate constraint that has no multipliers yet."""
    graph, resources = incumbent.graph, incumbent.resources
    return Surrogate(
        right_side=np.zeros(2),
        multipliers=np.zeros(len(resources)),
        counts_heads=resources.counts_heads.astype(np.int64),
        most=resources.ceilings(graph.weight, graph.level[-1] + (2 << profiles.coarseness[-1])),
        kind=resources.kind,
        weight=graph.weight.copy(),
        skill=graph.skill.copy(),
        pair_kind=resources.membership.pair_class,
        pair_resource=resources.membership.pair_group,
        prices=np.zeros((resources.kind_count, 2)),
        totals=np.zeros((resources.kind_count, 2), np.int64),
    )


@routine
def narrow_together(
    profiles: Profiles, needs: Needs, tables: Tables, surrogate: Surrogate, box: Ints, path: Ints
) -> float:
    """Narrow the `box`, and put its longest path in `path`. Return a bound on the value, which may be `EMPTY`."""
    profile, per_value, constant = len(needs.threshold), surrogate.right_side[PER_VALUE], surrogate.right_side[CONSTANT]
    scale, threshold = _set_lines(profiles, surrogate), 0
    tables.steps[0] += len(surrogate.kind) + len(surrogate.pair_kind)
    if per_value + constant:
        threshold = int(min(scale * max(per_value * needs.cutoff + constant, 1) * (1 - _MARGIN), ROOM))
    most = bound(profiles, tables, profile, box)
    if most < threshold:
        return EMPTY
    narrow(profiles, tables, profile, box, most, threshold)
    trace(tables, path)
    if per_value <= _NEGLIGIBLE:
        return np.inf
    return max(most / scale * (1 + _MARGIN) - constant * (1 - _MARGIN), 0) / per_value


@routine
def reweigh(profiles: Profiles, needs: Needs, surrogate: Surrogate, path: Ints, amounts: Ints, steps: Ints) -> bool:
    """Fill in the `amounts` of the `path`, and move weight to the need that it misses most. True if it misses none."""
    if not keep_order(profiles, path):
        return False
    resources = len(surrogate.multipliers)
    lowest, missed, fits_seats = 1.0, -1, True
    all_amounts(profiles, surrogate, path, amounts, steps)
    for profile, amount in enumerate(amounts):
        fits_seats &= amount >= 0
        if 0 <= amount < needs.threshold[profile] and amount <= lowest * needs.threshold[profile]:
            lowest, missed = amount / needs.threshold[profile], profile
    for index in range(len(needs.worst)):
        total = lowest_sum(needs, index, amounts)
        if total < lowest * needs.least[index]:
            lowest, missed = total / needs.least[index], resources + index
    if missed >= 0:
        _move_weight(needs, surrogate, missed)
    return missed < 0 and fits_seats


@routine
def all_amounts(profiles: Profiles, surrogate: Surrogate, path: Ints, amounts: Ints, steps: Ints) -> None:
    """Fill in `amount_on` for each profile. For many small resources, one pass over all agents is quicker."""
    resources, totals = len(surrogate.multipliers), surrogate.totals
    by_agent = len(surrogate.kind) < 8 * resources * path.shape[1]
    for profile in range(resources if by_agent else 0, len(amounts)):
        amounts[profile] = amount_on(profiles, profile, path, steps)
    if not by_agent:
        return
    for kind in range(len(totals)):
        totals[kind, 0] = totals[kind, 1] = 0
    piece, first = profiles.first_piece[-2], len(profiles.slopes) - len(surrogate.kind) - 1
    for layer in range(1, path.shape[1] - 1):
        free, level = profiles.below[piece], profiles.level[path[LOW, layer]]
        piece = first_at_least(profiles.top, piece, len(profiles.top), path[LOW, layer])
        for agent in range(max(free, profiles.first_taker[piece]), profiles.below[piece]):
            row = np.uint64(agent - first)  # an unsigned index spares the test for a negative one
            its_kind = np.uint64(surrogate.kind[row])
            weight = surrogate.weight[row] * (profiles.last_reached[agent] >= piece)
            totals[its_kind, 0] += weight * (level - surrogate.skill[row])
            totals[its_kind, 1] += weight
    for resource in range(resources):
        amounts[resource] = 0
    for pair in range(len(surrogate.pair_kind)):
        resource = surrogate.pair_resource[pair]
        amounts[resource] += totals[surrogate.pair_kind[pair], surrogate.counts_heads[resource]]
    steps[0] += len(surrogate.kind) // 2 + len(surrogate.pair_kind)


@borrowing
def _move_weight(needs: Needs, surrogate: Surrogate, missed: int) -> None:
    """Move weight to the need `missed`. Sums are numbered after the resources, and their lowest terms come first."""
    multipliers, right_side = surrogate.multipliers, surrogate.right_side
    share = _STEP if right_side[PER_VALUE] + right_side[CONSTANT] else 1.0
    for resource in range(len(multipliers)):
        multipliers[resource] = max(multipliers[resource] * (1 - share), _NEGLIGIBLE)
    right_side[PER_VALUE] *= 1 - share
    right_side[CONSTANT] *= 1 - share
    if missed < len(multipliers):
        multipliers[missed] += share / needs.threshold[missed]
        if needs.threshold[missed] > needs.floor[missed]:
            right_side[PER_VALUE] += share / needs.threshold[missed] / needs.scale[missed]
        else:
            right_side[CONSTANT] += share
        return
    index = missed - len(multipliers)
    for term in range(needs.first_term[index], needs.first_term[index] + needs.worst[index]):
        multipliers[needs.term_profile[term]] += share * needs.term_scale[term] / needs.least[index]
    if index < needs.goal_sums:
        right_side[PER_VALUE] += share * needs.worst[index] / needs.least[index]
    else:
        right_side[CONSTANT] += share


@borrowing
def _set_lines(profiles: Profiles, surrogate: Surrogate) -> float:
    """Give each agent its multiplier's line, scaled to fill 64 bits and rounded up. Return that scale."""
    multipliers, prices, longest = surrogate.multipliers, surrogate.prices, 1.0
    for resource in range(len(multipliers)):
        longest += multipliers[resource] * surrogate.most[resource]
    scale = ROOM / 4 / longest
    for kind in range(len(prices)):
        prices[kind, 0] = prices[kind, 1] = 0
    for pair in range(len(surrogate.pair_kind)):
        resource = surrogate.pair_resource[pair]
        prices[surrogate.pair_kind[pair], surrogate.counts_heads[resource]] += multipliers[resource] * scale
    grid_step, first = float(1 << profiles.coarseness[-1]), len(profiles.slopes) - len(surrogate.kind)
    slopes = offsets = 0
    for agent in range(len(surrogate.kind)):
        kind, weight = surrogate.kind[agent], surrogate.weight[agent]
        slope = int(prices[kind, 0] * grid_step * weight) + 1
        slopes += slope
        offsets += slope * (surrogate.skill[agent] >> profiles.coarseness[-1]) - (int(prices[kind, 1] * weight) + 1)
        profiles.slopes[first + agent], profiles.offsets[first + agent] = slopes, offsets
    return scale
