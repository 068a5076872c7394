"""Maximum welfare, one more target at a time.

An earlier last target leaves more agents free to move. So a path is worth extending only if it is a *record*:
better than every path that ends earlier, or that ends at the same node with fewer targets.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from ..model import limits
from ..model.agents import distinct
from ..model.columns import Ints, Mask
from ..model.levels import Levels
from ..model.limits import Deadline
from ..model.options import option
from ..model.task import Answer, Targets, Task
from . import lagrangian
from .bracket import Bracket
from .graph import UNREACHED, Graph
from .kernels.records import Lines
from .layers import KernelOperator, LayerOperator, layer_operator
from .tuning import USUAL, Tuning

_SAMPLE = 4000  # agents from whom the marginal gains are estimated


def solve(task: Task, deadline: Deadline, tuning: Tuning = USUAL) -> Answer:
    """Solve a `task` that is a longest path and nothing more. `tuning` says when to try the Lagrangian first."""
    graph, bracket = Graph(task), Bracket(task)
    free_targets = task.most_targets - len(task.required)
    if free_targets < 0 or not graph.has_path:
        return Answer(None, proved=True)
    operator = _welfare_operator(graph, tuning)

    if isinstance(operator, KernelOperator) and len(graph) > 2:
        if task.most_targets >= min(len(task.levels), len(task.agents) + len(task.required)):
            lagrangian.narrow(bracket, graph, operator, free_targets, [], deadline)  # k is no limit, so no penalty
        elif len(graph) >= tuning.lagrangian_nodes and task.most_targets >= tuning.lagrangian_k:
            lagrangian.narrow(bracket, graph, operator, free_targets, _marginal_gains(task, free_targets), deadline)
        if bracket.is_close_enough:
            return bracket.answer()

    bracket.tighten(task.ceiling)
    for k, (welfare, targets) in enumerate(_layers(graph, operator)):
        if targets is not None:
            bracket.improve(targets, task.goal.value([welfare]))
        if k == task.most_targets:
            break
        if k and not task.required:
            # Split any k' targets into sets of k. Each set gains at least as much on its own as within the whole.
            bracket.tighten(task.goal.value([welfare * math.ceil(task.most_targets / k)]))
        if bracket.is_close_enough or deadline.passed:
            return bracket.answer()
    bracket.tighten(task.goal.value([welfare]))
    return bracket.answer()


def optima(task: Task) -> Iterator[tuple[int, Targets | None]]:
    """The optimum of `task` and its targets for k = 0, 1, 2, ..., until no larger k can gain more."""
    graph = Graph(task)
    return _layers(graph, _welfare_operator(graph, USUAL))


def _welfare_operator(graph: Graph, tuning: Tuning) -> LayerOperator:
    return layer_operator(graph, Lines(graph.level, graph.weight, graph.weight * graph.skill), tuning)


def _marginal_gains(task: Task, free_targets: int) -> list[int]:
    """About what the first, second, ... target adds to the required ones. Evenly spaced agents stand in for all."""
    agents, required = task.agents, np.array(task.required, np.int64)
    starts = np.arange(0, len(agents), max(len(agents) // _SAMPLE, 1))
    sample = replace(agents.take(starts), weight=np.add.reduceat(agents.weight, starts))
    places = task.levels.searchsorted(np.concatenate((sample.skill, sample.reach, required)), side="right") - 1
    layers = optima(task.replace(agents=sample, candidates=Levels.of(task.levels[distinct(places.clip(0))])))
    values = [value for value, _ in itertools.islice(layers, len(required), len(required) + 2 * free_targets + 2)]
    return [after - before for before, after in itertools.pairwise(values)]


def _layers(graph: Graph, operator: LayerOperator) -> Iterator[tuple[int, Targets | None]]:
    """The best welfare and targets after each layer. The targets are None until they can hold all required ones."""
    value = 0
    targets: Targets | None = None if len(graph.required) else ()
    yield value, targets
    if not graph.has_path:
        return
    keep_records = _compiled_keep_records() if isinstance(operator, KernelOperator) else _keep_records
    nodes = np.arange(graph.end)
    ceiling = np.where(nodes < graph.required.min(initial=graph.end), 0, UNREACHED)

    tails, values = nodes[:1], np.zeros(1, np.int64)
    history: list[tuple[Ints, Ints]] = []  # each layer's records, and their parents
    stored = 0
    while len(heads := nodes[tails[0] + 1 :]):
        values, parents = operator.forward(tails, values, heads)
        tails = np.empty_like(heads)
        count = keep_records(heads, values, parents, graph.is_required, ceiling, tails)
        if not count:
            return
        tails, values = tails[:count], values[:count]
        history.append((tails.astype(np.int32), parents[:count].astype(np.int32)))
        stored += count
        limits.require_within(
            stored, limits.TABLE_CELLS, "table cells or more", f"give a coarser {option('resolution')}"
        )
        if tails[-1] >= graph.last_required and (targets is None or values[-1] > value):
            value, targets = int(values[-1]), graph.targets(_path(history))
        yield value, targets


def _keep_records(heads: Ints, values: Ints, parents: Ints, is_required: Mask, ceiling: Ints, records: Ints) -> int:
    """Count the `heads` that are records, list them in `records`, and move their `values` and `parents` to the front.

    `ceiling[b]` is the value to beat at node b: the best of any layer so far, from the last required node up to b.
    """
    count, highest = 0, ceiling[heads[0]]
    for index in range(len(heads)):
        node = heads[index]
        highest = ceiling[node] if is_required[node] else max(highest, ceiling[node])
        value = values[index]
        records[count], values[count], parents[count] = node, value, parents[index]
        count += value > highest  # a branch here would be mispredicted too often
        ceiling[node] = highest = max(highest, value)
    return count


@cache
def _compiled_keep_records() -> Callable[..., int]:
    from ..model.compiling import kernel

    return kernel(_keep_records)


def _path(history: list[tuple[Ints, Ints]]) -> list[int]:
    """The path to the last record of the last layer."""
    path = [history[-1][0][-1]]
    for records, parents in reversed(history):
        path.append(parents[records.searchsorted(path[-1])])
    return path[::-1]
