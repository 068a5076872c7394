"""The path formulation: one unit of flow runs up through the targets, and y[t] is the flow through level t.

Who moves to a target depends only on which agents lie above the target before it. So levels with no agent
between them leave through one *hub*, and an arc (hub, t) carries the agents from that hub on who reach t.
A hub below everyone who reaches t gives the same movers as any other, so all such arcs share a bypass chain.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..model.columns import Ints, Mask
from .linear import Kind, require_room, runs
from .moves import BuildContext, Cohorts, MoveTerms


class _Hubs(NamedTuple):
    """Hubs are numbered in rising order. The flow starts at hub 0."""

    size: int  # how many there are
    after_level: Ints  # the hub through which each level is left
    of_cohort: Ints  # the highest hub from which each cohort moves
    lowest_into_level: Ints  # for each level; the arc from this hub stands for those from all lower ones too


class _Arcs(NamedTuple):
    """Arc a leads from `hub[a]` to the level `head[a]`. They are in order of head, and then of hub."""

    hub: Ints
    head: Ints
    weight: Ints  # by class and arc: the weight that moves
    weighted_skill: Ints  # and the sum of its skills

    def take(self, keep: Mask) -> "_Arcs":
        return _Arcs(self.hub[keep], self.head[keep], self.weight[:, keep], self.weighted_skill[:, keep])


def build(context: BuildContext) -> MoveTerms:
    cohorts, levels = context.cohorts, np.arange(len(context.is_open))
    lowest_mover = np.maximum.accumulate(cohorts.last).searchsorted(levels)  # the first cohort that reaches each level
    hubs = _hubs(context, lowest_mover)
    arcs, is_tight = _all_arcs(cohorts, hubs, lowest_mover)

    # An arc is dominated if its target could rise a level with every choice unchanged.
    is_dominated = context.may_rise[arcs.head] & ~is_tight
    is_of_use = arcs.weight.any(axis=0) | context.may_idle[arcs.head]
    arcs = arcs.take(is_of_use & ~is_dominated)
    flow = _add_flow(context, hubs, arcs)

    in_class, arc = np.nonzero(arcs.weight)
    weight, head = arcs.weight[in_class, arc], arcs.head[arc]
    gain = weight * context.task.levels[head] - arcs.weighted_skill[in_class, arc]
    return MoveTerms(flow[arc], head, in_class, weight, gain)


def _hubs(context: BuildContext, lowest_mover: Ints) -> _Hubs:
    """Hub h is left by the levels from cuts[h - 1] up to cuts[h]. A level that may idle gets a cut of its own."""
    levels = np.arange(len(context.is_open))
    cuts = np.union1d(context.cohorts.first, levels[context.may_idle])
    after_level = cuts.searchsorted(levels, side="right")
    of_cohort = cuts.searchsorted(context.cohorts.first)
    of_lowest_mover = np.append(of_cohort, len(cuts))[lowest_mover]
    return _Hubs(len(cuts) + 1, after_level, of_cohort, np.minimum(of_lowest_mover, after_level - 1).clip(0))


def _all_arcs(cohorts: Cohorts, hubs: _Hubs, lowest_mover: Ints) -> tuple[_Arcs, Mask]:
    """The arcs, and for each whether it is *tight*: one of its movers can go no higher."""
    require_room(2 * int((hubs.after_level - hubs.lowest_into_level).sum()))
    head, hub = runs(hubs.lowest_into_level, hubs.after_level)
    classes = int(cohorts.in_class.max(initial=0)) + 1
    require_room(classes * len(head) // 4)
    sums = np.zeros((2 * classes + 1, len(head)), np.int64)
    weight, weighted_skill, at_their_reach = sums[:classes], sums[classes:-1], sums[-1]

    levels = np.arange(len(lowest_mover))
    first_arc = head.searchsorted(np.arange(len(levels) + 1))
    cohorts_below = cohorts.first.searchsorted(levels, side="right")
    for level, (start, stop) in enumerate(itertools.pairwise(first_arc)):
        candidates = np.arange(lowest_mover[level], cohorts_below[level])
        movers = candidates[cohorts.last[candidates] >= level]
        if len(movers):
            # Put each cohort on the arc from its own hub. It moves on those from every lower hub too.
            own_arc, in_class = start + hubs.of_cohort[movers] - hub[start], cohorts.in_class[movers]
            np.add.at(weight, (in_class, own_arc), cohorts.weight[movers])
            np.add.at(weighted_skill, (in_class, own_arc), cohorts.weighted_skill[movers])
            np.add.at(at_their_reach, own_arc, cohorts.last[movers] == level)
            downward = sums[:, start:stop][:, ::-1]
            downward[:] = downward.cumsum(axis=1)
    return _Arcs(hub, head, weight, weighted_skill), at_their_reach > 0


def _add_flow(context: BuildContext, hubs: _Hubs, arcs: _Arcs) -> Ints:
    """Add a flow for each arc, and conserve it at every node. Return the arcs' variables."""
    model, y = context.model, context.is_open
    levels, each_hub = np.arange(len(y)), np.arange(hubs.size)
    is_far = arcs.hub == hubs.lowest_into_level[arcs.head]  # then it leaves from the bypass

    def arc_names() -> list[str]:
        ends = zip(is_far, arcs.hub, arcs.head, strict=True)
        return [f"{'bypass' if far else 'hub'}_{hub}_to_{context.name(head)}" for far, hub, head in ends]

    flow = model.variables(len(arcs.head), arc_names, Kind.IMPLIED)
    enter = model.variables(hubs.size, lambda: (f"hub_{hub}_to_bypass" for hub in each_hub), Kind.IMPLIED)
    onward = model.variables(hubs.size, lambda: (f"bypass_{hub}_onward" for hub in each_hub), Kind.IMPLIED)

    # What arrives at a level opens it.
    model.rows("arrive", len(y), [(arcs.head, flow, 1), (levels, y, -1)], 0, 0)
    # What leaves a hub, by an arc or for the bypass, came from its levels, or is the unit that starts at hub 0.
    supply = each_hub == 0
    at_hub = [(arcs.hub[~is_far], flow[~is_far], 1), (each_hub, enter, 1), (hubs.after_level, y, -1)]
    model.rows("hub", hubs.size, at_hub, supply, supply)
    # What leaves the bypass beside a hub, by an arc or onward, entered there or came along it.
    leaving = [(arcs.hub[is_far], flow[is_far], 1), (each_hub, onward, 1)]
    model.rows("bypass", hubs.size, [*leaving, (each_hub, enter, -1), (each_hub[1:], onward[:-1], -1)], 0, 0)
    return flow
