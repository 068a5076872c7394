"""Maximum welfare, one more target at a time.

An earlier last target leaves more agents free to move. So a path is worth extending only if it is a *record*:
better than every path that ends earlier, or that ends at the same node with fewer targets.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairtargets.dp import toll
from fairtargets.dp.graph import START, UNREACHED, Graph
from fairtargets.dp.steps import KernelSteps, Lines, Steps, steps
from fairtargets.dp.tuning import USUAL, Tuning
from fairtargets.model import limits
from fairtargets.model.agents import distinct
from fairtargets.model.columns import Ints, Mask
from fairtargets.model.levels import Levels
from fairtargets.model.limits import Deadline
from fairtargets.model.task import Answer, Targets, Task

_SAMPLE = 4000


def solve(task: Task, deadline: Deadline, tuning: Tuning = USUAL) -> Answer:
    graph = Graph(task)
    layer = _welfare_steps(graph, tuning)
    is_free = task.most_targets >= min(len(task.levels), len(task.agents))  # then k is no limit, and the toll is 0
    worth_trying = is_free or (len(graph) >= tuning.toll_nodes and task.most_targets >= tuning.toll_k)
    if worth_trying and isinstance(layer, KernelSteps) and len(graph) > 2 and not task.required:
        path = toll.best_path(layer, task.most_targets, [] if is_free else _rough_gains(task), deadline)
        if path is not None:
            return Answer(graph.targets(path), proved=True)

    for k, (value, targets) in enumerate(_layers(graph, layer)):
        if k == task.most_targets:
            break
        if deadline.passed:
            # Split any k' targets into sets of k. Each gains at least as much alone as it did in company.
            bound = value * -(-task.most_targets // k) if k and not task.required else None
            return Answer(targets, proved=False, bound=bound)
    return Answer(targets, proved=True)


def optima(task: Task) -> Iterator[tuple[int, Targets | None]]:
    """The optimum and its targets for k = 0, 1, 2, ..., until no larger k can gain more."""
    graph = Graph(task)
    return _layers(graph, _welfare_steps(graph, USUAL))


def _welfare_steps(graph: Graph, tuning: Tuning) -> Steps:
    return steps(graph, Lines(graph.level, graph.weight, graph.weight * graph.skill), tuning)


def _rough_gains(task: Task) -> list[int]:
    """About what the first, second, ... target adds, from evenly spaced agents who stand in for the rest."""
    agents = task.agents
    starts = np.arange(0, len(agents), max(len(agents) // _SAMPLE, 1))
    sample = replace(agents.take(starts), weight=np.add.reduceat(agents.weight, starts))
    places = task.levels.searchsorted(np.concatenate((sample.skill, sample.reach)), side="right") - 1
    layers = optima(task.replace(agents=sample, candidates=Levels.of(task.levels[distinct(places.clip(0))])))
    values = [value for value, _ in itertools.islice(layers, 2 * task.most_targets + 2)]
    return [after - before for before, after in itertools.pairwise(values)]


def _layers(graph: Graph, layer: Steps) -> Iterator[tuple[int, Targets | None]]:
    value = 0
    targets: Targets | None = None if len(graph.required) else ()
    yield value, targets
    if not graph.has_required:
        return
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
