"""A short cut for maximum welfare: charge a toll for each target, and drop the limit on their number.

That takes one pass instead of k. No path with at most k targets gains more than the best value under the toll
plus k tolls, so a path that meets this bound is optimal. But the optimum is not concave in k, and there may be
no toll whose bound is met. This only ever proves an answer or gives up.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairtargets.dp.graph import START
from fairtargets.dp.steps import KernelSteps
from fairtargets.model.columns import Ints
from fairtargets.model.grid import ROOM
from fairtargets.model.limits import Deadline


class _Pass(NamedTuple):
    """The best path under a toll, with its targets in falling order of what their takers gain."""

    toll: int
    nodes: Ints
    gains: Ints

    def welfare(self, targets: int | None = None) -> int:
        """The least that the first so many targets gain, since dropping others costs them no takers."""
        return int(self.gains[:targets].sum())


def best_path(layer: KernelSteps, k: int, rough_gains: list[int], deadline: Deadline) -> list[int] | None:
    """An optimal path, or None. `rough_gains[j]` guesses what one more target adds to the best j."""
    best = fewer = _Pass(ROOM, np.empty(0, np.int64), np.empty(0, np.int64))
    more, bound = None, ROOM  # `fewer` and `more` are the nearest passes on each side of k targets
    toll: int | None = _guess(rough_gains, k)
    for _ in range(3 + k // 4):
        if toll is None or deadline.passed:
            break
        last = _best_under(layer, toll)
        best = max(best, last, key=lambda found: found.welfare(k))
        bound = min(bound, last.welfare() + toll * (k - len(last.nodes)))
        if best.welfare(k) >= bound:
            return sorted(best.nodes[:k].tolist())
        fewer, more = (last, more) if len(last.nodes) < k else (fewer, last)
        untried = range(more.toll + 1 if more else 0, fewer.toll)
        toll = next((toll for toll in _next_tolls(last, fewer, more, k, rough_gains) if toll in untried), None)
    return None


def _guess(rough_gains: list[int], targets: int) -> int:
    return sum(rough_gains[max(targets - 1, 0) : targets + 1]) // 2


def _next_tolls(last: _Pass, fewer: _Pass, more: _Pass | None, k: int, rough_gains: list[int]) -> Iterator[int]:
    """Tolls to try, the likeliest first."""
    if len(last.nodes) and not (more and len(fewer.nodes)) and (expected := _guess(rough_gains, len(last.nodes))):
        yield last.toll * _guess(rough_gains, k) // expected
    if more:
        yield int(more.gains[k - 1 : k + 1].sum()) // 2  # right if the targets are too far apart to interfere
        yield (more.welfare() - fewer.welfare()) // (len(more.nodes) - len(fewer.nodes))
    yield 0


def _best_under(layer: KernelSteps, toll: int) -> _Pass:
    values, parents = layer.with_toll(toll)
    nodes = np.empty_like(parents)
    nodes = nodes[: layer.loop(_trace)(parents, values.argmax(), nodes)]
    gains = values[nodes] - values[parents[nodes]] + toll
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    return _Pass(toll, nodes[order], gains[order])


def _trace(parents: Ints, node: int, path: Ints) -> int:
    """Write the path to `node`, backward, and return its length."""
    length = 0
    while node != START:
        path[length], node = node, parents[node]
        length += 1
    return length
