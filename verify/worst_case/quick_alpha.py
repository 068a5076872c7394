"""α* of a tiny instance in microseconds, in floats. It steers the worst-case search and proves nothing.

Beside its `rows`, each group has k islands: agents far from all others, who are worth `island[group]` to the one
target that they take. A target that the rows do not get goes to an island.
"""

import numpy as np

from ...model.columns import Floats, Ints
from ...model.compiling import kernel

SKILL, GROUP, WEIGHT = range(3)  # the columns of `rows`


@kernel
def quick_alpha(rows: Ints, island: Ints, capacity: int, k: int, enough: float) -> float:
    """α*, or any attainable share above `enough` as soon as one is found. Every island must be worth something."""
    gain = _gains(rows, len(island), capacity)
    return _fairest_path(gain, island, _completion_bounds(gain, island, k), k, enough)


@kernel
def _gains(rows: Ints, groups: int, capacity: int) -> Floats:
    """`gain[a, b, group]` for consecutive targets at levels a and b of T_p. Level 0, the lowest skill, is no target."""
    levels = np.unique(np.concatenate((rows[:, SKILL], rows[:, SKILL] + capacity)))
    gain = np.zeros((len(levels), len(levels), groups))
    for row in rows:
        home = np.searchsorted(levels, row[SKILL])
        for b in range(home + 1, len(levels)):
            if levels[b] - row[SKILL] > capacity:
                break
            for a in range(home + 1):
                gain[a, b, row[GROUP]] += row[WEIGHT] * (levels[b] - row[SKILL])
    return gain


@kernel
def _completion_bounds(gain: Floats, island: Ints, k: int) -> Floats:
    """`most[j, a, group]` is the most that the group, alone, gains from j more targets above level a or on islands."""
    levels, _, groups = gain.shape
    most = np.zeros((k + 1, levels, groups))
    for j in range(1, k + 1):
        for a in range(levels):
            for group in range(groups):
                most[j, a, group] = most[j - 1, a, group] + island[group]
                for b in range(a + 1, levels):
                    most[j, a, group] = max(most[j, a, group], gain[a, b, group] + most[j - 1, b, group])
    return most


@kernel
def _fairest_path(gain: Floats, island: Ints, most: Floats, k: int, enough: float) -> float:
    """Search depth first, and leave a path as soon as some group can no longer beat the best share."""
    levels, _, groups = gain.shape
    alone, scratch = most[k, 0], np.zeros(groups)
    path, welfare = np.zeros(k + 1, np.int64), np.zeros((k + 1, groups))
    best, depth = _with_islands(scratch, island, alone, k), 1
    while depth and best <= enough:
        path[depth] += 1
        if path[depth] == levels:
            depth -= 1
            continue
        hope = 1.0
        for group in range(groups):
            scratch[group] = welfare[depth - 1, group] + gain[path[depth - 1], path[depth], group]
            welfare[depth, group] = scratch[group]
            hope = min(hope, (scratch[group] + most[k - depth, path[depth], group]) / alone[group])
        if hope > best:
            best = max(best, _with_islands(scratch, island, alone, k - depth))
            if depth < k:
                depth += 1
                path[depth] = path[depth - 1]
    return best


@kernel
def _with_islands(welfare: Floats, island: Ints, alone: Floats, spare: int) -> float:
    """Add to `welfare` by giving each spare target to the group with the least share. Return the least that is left."""
    while True:
        poorest = 0
        for group in range(1, len(island)):
            if welfare[group] * alone[poorest] < welfare[poorest] * alone[group]:
                poorest = group
        if not spare:
            return welfare[poorest] / alone[poorest]
        welfare[poorest] += island[poorest]
        spare -= 1
