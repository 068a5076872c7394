"""The graph and its agents, in the form that compiled code can read.

A *profile* is a list of agents, each with a line as in `Lines`. There is one for each resource, then one or two that
count the takers of each target, and last the surrogate. A *piece* of a profile is a run of nodes within which none of
its agents changes its choice.
"""

from typing import NamedTuple

import numpy as np

from ....model.agents import distinct
from ....model.columns import Ints, Mask
from ....model.grid import ROOM
from ...graph import START, Graph
from ..resources import Resources

_SURROGATE_BITS = 30  # of a level, which leaves as many for the surrogate's multipliers


class Profiles(NamedTuple):
    """The pieces of all profiles share one set of arrays, and so do their agents, who are in order of skill."""

    # For each node.
    level: Ints
    latest: Ints  # the highest and the lowest tail with an arc to it
    earliest: Ints
    first_head: Ints  # the lowest and the highest head with an arc from it
    last_head: Ints
    last_exempt: Ints  # the last node up to this one that needs no takers
    # For each profile.
    first_piece: Ints
    is_ordered: Mask  # a higher skill never has a lower reach
    most_blocks: Ints  # into which a range is cut
    coarseness: Ints  # its levels are counted in steps of 2**coarseness ticks
    fewest: Ints  # the limits on the sum of slopes at one target
    most: Ints
    # For each piece.
    top: Ints  # its highest node
    below: Ints  # the first agent whose skill is not below it
    first_taker: Ints  # the first agent who might reach it
    # For each agent.
    first_reached: Ints  # pieces
    last_reached: Ints
    slopes: Ints  # the sums of the lines of the profile's agents before this one
    offsets: Ints


def build_profiles(graph: Graph, resources: Resources, blocks: int, fine_blocks: int) -> Profiles:
    """A range is cut into at most so many `blocks`. Profiles of everyone, and of seats, get `fine_blocks`."""
    seats = [(max(graph.seats.fewest, 1), ROOM)]  # only a required target may be idle
    if graph.seats.most < ROOM:
        seats.append((0, graph.seats.most))
    fewest, most = np.array([*[(0, ROOM)] * len(resources), *seats, (0, ROOM)]).T.copy()
    count, (agent, profile, slope, offset) = len(most), _entries(graph, resources, len(seats))

    # Node n of a profile has the key `origins[profile] + n`, so that one sorted array serves all profiles. Each ends
    # with an agent who adds nothing, and who makes the end a piece of its own.
    origins = np.arange(count) * len(graph)
    first = np.concatenate((origins[profile] + graph.first[agent], origins + graph.end))
    last = np.concatenate((origins[profile] + graph.last[agent], origins + graph.end))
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
    is_fine = [*(group is None for group in resources.groups), graph.seats.fewest > 0, *[True] * len(seats)]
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
        coarseness=np.pad([max(int(graph.level[-1]).bit_length() - _SURROGATE_BITS, 0)], (count - 1, 0)),
        fewest=fewest,
        most=most,
        top=tops % len(graph),
        below=first.searchsorted(tops - (tops % len(graph) == graph.end), side="right"),
        first_taker=furthest.searchsorted(tops),
        first_reached=tops.searchsorted(first),
        last_reached=tops.searchsorted(last),
        slopes=sums_before(slope),
        offsets=sums_before(offset),
    )


def _entries(graph: Graph, resources: Resources, seat_profiles: int) -> list[Ints]:
    """For each agent and each profile that it is in: the agent, the profile, and the slope and offset of its line."""
    agent, profile = resources.membership.expand(resources.kind)
    weight, counts_heads = graph.weight[agent], resources.counts_heads[profile]
    parts = [(agent, profile, weight * ~counts_heads, weight * np.where(counts_heads, -1, graph.skill[agent]))]
    # The surrogate's lines are set later.
    for index, counted in enumerate([*graph.seat_weights[:seat_profiles], graph.weight], len(resources)):
        members = np.flatnonzero(counted)
        parts.append((members, np.full_like(members, index), counted[members], np.zeros_like(members)))
    return list(map(np.concatenate, zip(*parts, strict=True)))
