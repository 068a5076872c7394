"""The path formulation: one unit of flow runs up through the targets, and y[t] is the flow through level t.

Who moves to a target depends only on which agents lie above the target before it. So levels with no agent
between them leave through one *hub*, and an arc (hub, t) carries the agents from that hub on who reach t.
A hub below everyone who reaches t gives the same movers as any other, so all such arcs share a bypass chain.
"""

import itertools

import numpy as np

from ..model.columns import Ints, Mask
from .linear import Kind, require_room, runs
from .moves import BuildContext, Cohorts, MoveTerms


def build(context: BuildContext) -> MoveTerms:
    model, y, cohorts = context.model, context.is_open, context.cohorts
    levels = np.arange(len(y))
    # Hub h is left by the levels from cuts[h - 1] up to cuts[h]. A level that may idle gets a cut of its own.
    cuts = np.union1d(cohorts.first, levels[context.may_idle])
    hubs = np.arange(len(cuts) + 1)
    hub_after, hub_of_cohort = cuts.searchsorted(levels, side="right"), cuts.searchsorted(cohorts.first)
    lowest_mover = np.maximum.accumulate(cohorts.last).searchsorted(levels)
    lowest_hub = np.minimum(np.append(hub_of_cohort, len(cuts))[lowest_mover], hub_after - 1).clip(0)

    require_room(2 * int((hub_after - lowest_hub).sum()))
    head, hub = runs(lowest_hub, hub_after)
    weight, weighted_skill, is_tight = _movers(cohorts, hub_of_cohort, lowest_mover, head, hub)
    # An arc is dominated if its target could rise a level with every choice unchanged.
    could_rise = (context.may_rise & ~np.isin(levels + 1, cohorts.first))[head] & ~is_tight
    keep = (weight.any(axis=0) | context.may_idle[head]) & ~could_rise
    head, hub, weight, weighted_skill = head[keep], hub[keep], weight[:, keep], weighted_skill[:, keep]
    far = hub == lowest_hub[head]

    ends = list(zip(far, hub, head, strict=True))
    arc = model.variables(
        len(head), lambda: (f"{'bypass' if f else 'hub'}_{h}_to_{context.name(t)}" for f, h, t in ends), Kind.IMPLIED
    )
    enter = model.variables(len(hubs), lambda: (f"hub_{h}_to_bypass" for h in hubs), Kind.IMPLIED)
    skip = model.variables(len(hubs), lambda: (f"bypass_{h}_onward" for h in hubs), Kind.IMPLIED)
    model.rows("arrive", len(y), [(head, arc, 1), (levels, y, -1)], 0, 0)
    source = hubs == 0
    model.rows("hub", len(hubs), [(hub[~far], arc[~far], 1), (hubs, enter, 1), (hub_after, y, -1)], source, source)
    chain = [(hub[far], arc[far], 1), (hubs, skip, 1), (hubs, enter, -1), (hubs[1:], skip[:-1], -1)]
    model.rows("bypass", len(hubs), chain, 0, 0)

    group, index = np.nonzero(weight)
    gain = weight[group, index] * context.task.levels[head[index]] - weighted_skill[group, index]
    return MoveTerms(arc[index], head[index], group, weight[group, index], gain)


def _movers(
    cohorts: Cohorts, hub_of_cohort: Ints, lowest_mover: Ints, head: Ints, hub: Ints
) -> tuple[Ints, Ints, Mask]:
    """By group and arc, the weight that moves and its total skill; by arc, whether a mover can go no higher."""
    groups = int(cohorts.group.max(initial=0)) + 1
    require_room(groups * len(head) // 4)
    sums = np.zeros((2 * groups + 1, len(head)), np.int64)
    starts = head.searchsorted(np.arange(len(lowest_mover) + 1))
    stops = cohorts.first.searchsorted(np.arange(len(lowest_mover)), side="right")
    for level, (start, stop) in enumerate(itertools.pairwise(starts)):
        movers = lowest_mover[level] + np.flatnonzero(cohorts.last[lowest_mover[level] : stops[level]] >= level)
        if len(movers):
            arcs, group = sums[:, start:stop], cohorts.group[movers]
            own_arc = hub_of_cohort[movers] - hub[start]
            np.add.at(arcs, (group, own_arc), cohorts.weight[movers])
            np.add.at(arcs, (groups + group, own_arc), cohorts.weighted_skill[movers])
            np.add.at(arcs, (-1, own_arc), cohorts.last[movers] == level)
            arcs[:, ::-1] = arcs[:, ::-1].cumsum(axis=1)
    return sums[:groups], sums[groups:-1], sums[-1] > 0
