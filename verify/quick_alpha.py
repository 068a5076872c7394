"""α* of a tiny instance in microseconds, in floats. It steers the worst-case search and proves nothing."""

import numpy as np

from fairtargets.dp.kernels import kernel
from fairtargets.model.columns import Floats, Ints

SKILL, CAPACITY, GROUP, WEIGHT = range(4)  # the columns of `rows`


@kernel
def quick_alpha(rows: Ints, groups: int, k: int, enough: float) -> float:
    """α*, or any attainable share above `enough` as soon as one is found. Every group must be able to improve."""
    gain = _gains(rows, groups)
    return _fairest_path(gain, _most_to_come(gain, k), k, enough)


@kernel
def _gains(rows: Ints, groups: int) -> Floats:
    """`gain[a, b, group]` for consecutive targets at levels a and b of T_p. Level 0, the lowest skill, is no target."""
    levels = np.unique(np.concatenate((rows[:, SKILL], rows[:, SKILL] + rows[:, CAPACITY])))
    gain = np.zeros((len(levels), len(levels), groups))
    for row in rows:
        home = np.searchsorted(levels, row[SKILL])
        for b in range(home + 1, len(levels)):
            if levels[b] - row[SKILL] > row[CAPACITY]:
                break
            for a in range(home + 1):
                gain[a, b, row[GROUP]] += row[WEIGHT] * (levels[b] - row[SKILL])
    return gain


@kernel
def _most_to_come(gain: Floats, k: int) -> Floats:
    """`most[j, a, group]` is the most that the group, alone, gains from j more targets above level a."""
    levels, _, groups = gain.shape
    most = np.zeros((k + 1, levels, groups))
    for j in range(1, k + 1):
        for a in range(levels):
            for b in range(a + 1, levels):
                for group in range(groups):
                    most[j, a, group] = max(most[j, a, group], gain[a, b, group] + most[j - 1, b, group])
    return most


@kernel
def _fairest_path(gain: Floats, most: Floats, k: int, enough: float) -> float:
    """Search depth first, and leave a path as soon as some group can no longer beat the best share."""
    levels, _, groups = gain.shape
    path, welfare = np.zeros(k + 1, np.int64), np.zeros((k + 1, groups))
    best, depth = 0.0, 1
    while depth and best <= enough:
        path[depth] += 1
        if path[depth] == levels:
            depth -= 1
            continue
        share = hope = 1.0
        for group in range(groups):
            welfare[depth, group] = welfare[depth - 1, group] + gain[path[depth - 1], path[depth], group]
            share = min(share, welfare[depth, group] / most[k, 0, group])
            hope = min(hope, (welfare[depth, group] + most[k - depth, path[depth], group]) / most[k, 0, group])
        best = max(best, share)
        if depth < k and hope > best:
            depth += 1
            path[depth] = path[depth - 1]
    return best
