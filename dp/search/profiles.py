"""The arrays on which the kernels of the search over boxes work.

The profiles are the resources, then one or two that count the takers of each target, and last the surrogate.
"""

from typing import NamedTuple

import numpy as np

from ...model.agents import distinct, totals
from ...model.columns import Ints
from ...model.grid import ROOM
from ...model.membership import Membership
from ..graph import START, Graph
from ..kernels.records import Needs, Profiles
from ..kernels.surrogate import Surrogate
from .incumbent import Incumbent
from .resources import Resources

_SURROGATE_BITS = 30  # of a level, which leaves as many for the surrogate's multipliers


class _Entries(NamedTuple):
    """Each entry puts an `agent` of the graph into a `profile`, with a line as in `Lines`."""

    agent: Ints
    profile: Ints
    slope: Ints
    offset: Ints


def build_profiles(graph: Graph, resources: Resources, blocks: int, fine_blocks: int) -> Profiles:
    """A range is cut into at most so many `blocks`. Profiles of everyone, and of seats, get `fine_blocks`."""
    seats = [(max(graph.seats.fewest, 1), ROOM)]  # only a required target may be idle
    if graph.seats.most < ROOM:
        seats.append((0, graph.seats.most))
    fewest, most = np.array([*[(0, ROOM)] * len(resources), *seats, (0, ROOM)]).T.copy()
    count, entries = len(most), _entries(graph, resources, len(seats))

    # Node n of a profile has the key `origins[profile] + n`, so that one sorted array serves all profiles. Each ends
    # with an agent who adds nothing, and who makes the end a piece of its own.
    origins = np.arange(count) * len(graph)
    first = np.concatenate((origins[entries.profile] + graph.first[entries.agent], origins + graph.end))
    last = np.concatenate((origins[entries.profile] + graph.last[entries.agent], origins + graph.end))
    by_skill = np.argsort(first, kind="stable")
    first, last = first[by_skill], last[by_skill]
    first_agent, furthest = first.searchsorted(origins), np.maximum.accumulate(last)
    tops = distinct(np.concatenate((origins + START, first - 1, last)))

    def sums_before(amounts: Ints) -> Ints:
        amounts = np.pad(amounts, (0, count))[by_skill]
        sums = amounts.cumsum() - amounts  # this may wrap around, but the difference below is right
        return sums - sums[first_agent[first // len(graph)]]

    nodes = np.arange(len(graph))
    is_exempt = (nodes == graph.end) | (graph.is_required & (graph.seats.fewest == 0))
    is_fine = [*(resource.group is None for resource in resources), graph.seats.fewest > 0, *[True] * len(seats)]
    return Profiles(
        level=graph.level,
        latest=graph.latest,
        earliest=graph.earliest(nodes),
        first_head=graph.latest.searchsorted(nodes),
        last_head=graph.earliest(nodes).searchsorted(nodes, side="right") - 1,
        last_exempt=np.maximum.accumulate(np.where(is_exempt, nodes, START)),
        first_piece=np.append(tops.searchsorted(origins), len(tops)),
        is_ordered=np.logical_and.reduceat(last == furthest, first_agent),
        most_blocks=np.where(is_fine, fine_blocks, blocks),
        coarseness=np.pad([_coarseness(graph)], (count - 1, 0)),
        fewest=fewest,
        most=most,
        top=tops % len(graph),
        below=first.searchsorted(tops - (tops % len(graph) == graph.end), side="right"),
        first_taker=furthest.searchsorted(tops),
        first_reached=tops.searchsorted(first),
        last_reached=tops.searchsorted(last),
        slopes=sums_before(entries.slope),
        offsets=sums_before(entries.offset),
    )


def build_surrogate(graph: Graph, resources: Resources) -> Surrogate:
    """A surrogate constraint that has no multipliers yet."""
    pairs, coarseness = _pairs(resources), _coarseness(graph)
    counts_heads = np.array([resource.counts_heads for resource in resources], np.int64)
    sizes = pairs.sum_by_group(totals(resources.kind, graph.weight, resources.kind_count))
    return Surrogate(
        right_side=np.zeros(2),
        multipliers=np.zeros(len(resources)),
        counts_heads=counts_heads,
        most=sizes * np.where(counts_heads, 1, float(graph.level[-1] + (2 << coarseness))),
        kind=resources.kind,
        weight=graph.weight.copy(),
        skill=graph.skill.copy(),
        pair_kind=pairs.pair_class,
        pair_resource=pairs.pair_group,
        prices=np.zeros((resources.kind_count, 2)),
        totals=np.zeros((resources.kind_count, 2), np.int64),
    )


def build_needs(incumbent: Incumbent, count: int) -> Needs:
    """What a path needs to replace the `incumbent`, for the `count` profiles before the surrogate."""
    sums, resources = incumbent.sums, len(incumbent.resources)
    return Needs(
        cutoff=float(incumbent.least_value),
        resources=resources,
        threshold=np.pad(incumbent.thresholds, (0, count - resources)),
        floor=np.pad(incumbent.floors, (0, count - resources)),
        scale=np.pad(incumbent.scales, (0, count - resources)),
        goal_sums=sum(each in incumbent.parts for each in sums),
        first_term=np.cumsum([0, *(len(each.resources) for each in sums)]),
        worst=np.array([each.worst for each in sums], np.int64),
        least=np.array([each.least for each in sums], float),
        rounding_margin=incumbent.rounding_margin,
        term_profile=incumbent.row_resources[resources:],
        term_scale=np.concatenate([np.empty(0), *(each.scales for each in sums)]),
    )


def _entries(graph: Graph, resources: Resources, seat_profiles: int) -> _Entries:
    agent, profile = _pairs(resources).expand(resources.kind)
    weight, counts_heads = graph.weight[agent], np.array([resource.counts_heads for resource in resources])[profile]
    parts = [_Entries(agent, profile, weight * ~counts_heads, weight * np.where(counts_heads, -1, graph.skill[agent]))]
    # The surrogate's lines are set later.
    for index, counted in enumerate([*graph.seat_weights[:seat_profiles], graph.weight], len(resources)):
        members = np.flatnonzero(counted)
        parts.append(_Entries(members, np.full_like(members, index), counted[members], np.zeros_like(members)))
    return _Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _pairs(resources: Resources) -> Membership:
    """Which kinds of agent count toward which resources."""
    pair_resource = np.repeat(np.arange(len(resources)), list(map(len, resources.kinds_of)))
    return Membership(resources.kind_count, len(resources), np.concatenate(resources.kinds_of), pair_resource)


def _coarseness(graph: Graph) -> int:
    return max(int(graph.level[-1]).bit_length() - _SURROGATE_BITS, 0)
