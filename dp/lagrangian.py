"""Maximum welfare by Lagrangian relaxation: drop the limit on targets, and charge a penalty for each.

That takes one pass instead of k layers. Required targets are exempt, and k here counts the others. No path with at
most k of them gains more than the best penalised value plus k penalties, so a path that meets this bound is optimal.
But the optimum is not concave in k, so a duality gap may remain at every penalty.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.columns import Ints
from ..model.grid import ROOM
from ..model.limits import Deadline
from .bracket import Bracket
from .graph import START, Graph
from .layers import KernelOperator


class _PenalisedPath(NamedTuple):
    """The best path under a penalty."""

    penalty: int
    nodes: Ints  # its targets but the required ones, in falling order of `gains`
    gains: Ints  # what the takers of each gain
    required_gain: int  # what the takers of the required targets gain

    def welfare(self, count: int | None = None) -> int:
        """The least that the path gains if only its first `count` nodes stay. Those who take them still do."""
        return self.required_gain + int(self.gains[:count].sum())


def narrow(
    bracket: Bracket, graph: Graph, operator: KernelOperator, k: int, marginal_gains: list[int], deadline: Deadline
) -> None:
    """Try a few penalties, and give the `bracket` the path and the bound of each, until it is close enough.

    `k` targets may be placed beside the required ones. `marginal_gains[j]` estimates what one more adds to the best j
    of them; it only guides the choice of penalties.
    """
    task = bracket.task
    # The nearest paths found with fewer than k nodes, and with more. The best penalty lies between theirs.
    fewer = _PenalisedPath(ROOM, np.empty(0, np.int64), np.empty(0, np.int64), 0)
    more = None
    penalty: int | None = _estimated_penalty(marginal_gains, k) if k else ROOM
    for _ in range(3 + k // 4):
        if penalty is None or deadline.passed:
            return
        path = _best_path(graph, operator, penalty)
        kept = np.sort(np.concatenate((path.nodes[:k], graph.required)))
        bracket.improve(graph.targets(kept.tolist()), task.goal.value([path.welfare(k)]))
        bracket.tighten(task.goal.value([path.welfare() + penalty * (k - len(path.nodes))]))
        if bracket.is_close_enough:
            return

        if len(path.nodes) < k:
            fewer = path
        else:
            more = path
        untried = range(more.penalty + 1 if more else 0, fewer.penalty)
        proposals = _next_penalties(path, fewer, more, k, marginal_gains)
        penalty = next((proposal for proposal in proposals if proposal in untried), None)


def _estimated_penalty(marginal_gains: list[int], count: int) -> int:
    """A penalty at which about `count` targets pay: between the marginal gains of the last of them and of the next."""
    return sum(marginal_gains[max(count - 1, 0) : count + 1]) // 2


def _next_penalties(
    last: _PenalisedPath, fewer: _PenalisedPath, more: _PenalisedPath | None, k: int, marginal_gains: list[int]
) -> Iterator[int]:
    """Penalties to try after the `last` pass, the likeliest first."""
    is_bracketed = more is not None and len(fewer.nodes) > 0
    estimate = _estimated_penalty(marginal_gains, len(last.nodes))
    if len(last.nodes) and estimate and not is_bracketed:
        yield last.penalty * _estimated_penalty(marginal_gains, k) // estimate  # the estimate, corrected by its error
    if more:
        yield int(more.gains[k - 1 : k + 1].sum()) // 2  # right if the targets are too far apart to interfere
        yield (more.welfare() - fewer.welfare()) // (len(more.nodes) - len(fewer.nodes))  # the secant's slope
    yield 0


def _best_path(graph: Graph, operator: KernelOperator, penalty: int) -> _PenalisedPath:
    values, parents = operator.penalised_pass(penalty)
    node, path = graph.last_required + int(values[graph.last_required :].argmax()), []
    while node != START:
        path.append(node)
        node = parents.item(node)

    nodes = np.array(path, np.int64)
    arc_values = values[nodes] - values[parents[nodes]]
    is_required = graph.is_required[nodes]
    nodes, gains = nodes[~is_required], arc_values[~is_required] + penalty
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    return _PenalisedPath(penalty, nodes[order], gains[order], int(arc_values[is_required].sum()))
