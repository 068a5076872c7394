"""Maximum welfare, one more target at a time.

An earlier last target leaves more agents free to move. So a path is worth extending only if it is a *record*:
better than every path that ends earlier, or that ends at the same node with fewer targets.
"""

from collections.abc import Iterator

import numpy as np

from fairtargets.dp.graph import START, UNREACHED, Graph
from fairtargets.dp.steps import Lines, steps
from fairtargets.dp.tuning import USUAL, Tuning
from fairtargets.model import limits
from fairtargets.model.columns import Ints, Mask
from fairtargets.model.limits import Deadline
from fairtargets.model.task import Answer, Targets, Task


def solve(task: Task, deadline: Deadline, tuning: Tuning = USUAL) -> Answer:
    for k, (value, targets) in enumerate(optima(task, tuning)):
        if k == task.most_targets:
            break
        if deadline.passed:
            # Split any k' targets into sets of k. Each gains at least as much alone as it did in company.
            bound = value * -(-task.most_targets // k) if k and not task.required else None
            return Answer(targets, proved=False, bound=bound)
    return Answer(targets, proved=True)


def optima(task: Task, tuning: Tuning = USUAL) -> Iterator[tuple[int, Targets | None]]:
    """The optimum and its targets for k = 0, 1, 2, ..., until no larger k can gain more."""
    graph = Graph(task)
    value, targets = 0, None if task.required else ()
    yield value, targets
    if not graph.has_required:
        return
    layer = steps(graph, Lines(graph.level, graph.weight, graph.weight * graph.skill), tuning)
    keep_records = layer.loop(_keep_records)
    nodes = np.arange(graph.end)
    last_required = graph.required.max(initial=START)
    ceiling = np.where(nodes < graph.required.min(initial=graph.end), 0, UNREACHED)

    tails, values = nodes[:1], np.zeros(1, np.int64)
    history: list[tuple[Ints, Ints]] = []
    stored = 0
    while len(heads := nodes[tails[0] + 1 :]):
        values, parents = layer.forward(tails, values, heads)
        tails = np.empty_like(heads)
        count = keep_records(heads, values, parents, graph.is_required, ceiling, tails)
        if not count:
            return
        tails, values = tails[:count], values[:count]
        history.append((tails.astype(np.int32), parents[:count].astype(np.int32)))
        stored += count
        limits.require_within(stored, limits.TABLE_CELLS, "table cells or more", "give a coarser --resolution")
        if tails[-1] >= last_required and (targets is None or values[-1] > value):
            value, targets = int(values[-1]), graph.targets(_path(history))
        yield value, targets


def _keep_records(heads: Ints, values: Ints, parents: Ints, is_required: Mask, ceiling: Ints, records: Ints) -> int:
    """Move the records to the front and count them. `ceiling[b]` is the best value since the last required node."""
    count, highest = 0, ceiling[heads[0]]
    for index in range(len(heads)):
        node = heads[index]
        highest = ceiling[node] if is_required[node] else max(highest, ceiling[node])
        value = values[index]
        records[count], values[count], parents[count] = node, value, parents[index]
        count += value > highest
        ceiling[node] = highest = max(highest, value)
    return count


def _path(history: list[tuple[Ints, Ints]]) -> list[int]:
    """The path to the last record of the last layer."""
    path = [history[-1][0][-1]]
    for records, parents in reversed(history):
        path.append(parents[records.searchsorted(path[-1])])
    return path[::-1]
