"""Each group's optimum alone, for thousands of groups at once."""

import numpy as np

from ..model.agents import Agents
from ..model.columns import Ints
from ..model.limits import Deadline
from ..model.outcome import Outcome
from .simultaneous import optimal_targets

_LARGEST_BATCHED = 100  # agents in a group; a larger one is solved as quickly on its own
_BATCH_CELLS = 1 << 18  # groups × agents² in one table


def optima_alone(agents: Agents, k: int) -> list[int]:
    """For each group, the most welfare in ticks that `k` targets at any levels can give it, under no constraints."""
    members = agents.movers.memberships
    by_group = np.argsort(members.group, kind="stable")
    sizes = np.bincount(members.group, minlength=len(agents.labels))
    starts = sizes.cumsum() - sizes
    optima = np.zeros(len(sizes), np.int64)
    for size in np.unique(sizes[sizes > 0]).tolist():
        groups = np.flatnonzero(sizes == size)
        rows = by_group[starts[groups, None] + np.arange(size)]
        if size > _LARGEST_BATCHED:
            for group, own in zip(groups, map(members.take, rows), strict=True):
                optima[group] = Outcome(own, optimal_targets(own, k, Deadline())).gains[group]
            continue
        count = _BATCH_CELLS // size**2
        for low in range(0, len(groups), count):
            optima[groups[low : low + count]] = _batch_optima(members, rows[low : low + count], k)
    return optima.tolist()


def _batch_optima(members: Agents, rows: Ints, k: int) -> Ints:
    """The welfare recurrence for groups of one size, whose members are in `rows[group]` in order of skill.

    Tables are indexed [group, agent, level]. `best[g, i]` is the most that the agents from i on can gain.
    """
    skill, reach, weight = (column[rows, None] for column in (members.skill, members.reach, members.weight))
    level = np.concatenate((skill, reach), axis=1).swapaxes(1, 2)
    is_below = skill < level
    gains = weight * (level - skill) * (is_below & (level <= reach))
    gains_from_here_on = gains[:, ::-1].cumsum(axis=1)[:, ::-1]
    first_above = is_below.sum(axis=1)
    best = np.zeros((len(rows), rows.shape[1] + 1), np.int64)
    for _ in range(min(k, rows.shape[1])):
        rest = np.take_along_axis(best, first_above, axis=1)[:, None]
        best[:, :-1] = ((gains_from_here_on + rest) * is_below).max(axis=2)
    return best[:, 0]
