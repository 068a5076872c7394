"""Two slow methods that share nothing with the DP or the MILPs, and so can referee them."""

import itertools
import math
from collections.abc import Iterator

from ..model import limits
from ..model.exact import Exact
from ..model.limits import Deadline
from ..model.options import option
from ..model.outcome import Outcome
from ..model.task import Answer, Targets, Task


def every_target_set(task: Task) -> Iterator[Targets]:
    """Each set of at most k candidates that has the required ones, smallest first."""
    required = task.required
    others = [level for level in task.levels.tolist() if level not in required]
    sizes = range(task.most_targets - len(required) + 1)
    count = sum(math.comb(len(others), size) for size in sizes[:64])
    limits.require_within(
        count,
        limits.TARGET_SETS,
        "target sets",
        f"use {option('method', 'dp')} or {option('method', 'milp')}, or a smaller k",
    )
    for size in sizes:
        for chosen in itertools.combinations(others, size):
            yield tuple(sorted(chosen + required)) if required else chosen


def brute_force(task: Task, deadline: Deadline) -> Answer:
    """Score every target set with `evaluate`."""
    best: Exact = -1
    best_targets = None
    for targets in every_target_set(task):
        if deadline.passed:
            return Answer(best_targets, proved=False)
        outcome = Outcome(task.agents, targets)
        if (value := task.goal.value_in(outcome)) > best and task.accepts(outcome):
            best, best_targets = value, targets
            if task.wanted is not None and value >= task.wanted:
                break
    return Answer(best_targets, proved=True)


def longest_path(task: Task, deadline: Deadline) -> Answer:
    """Maximum welfare as networkx's longest path, where node (j, t) makes level t the j-th target."""
    import networkx

    agents, levels, k = task.agents, task.levels[task.permitted].tolist(), task.most_targets
    arcs = k * len(levels) * (len(levels) + 1) // 2
    limits.require_within(arcs, limits.GRAPH_ARCS, "arcs", f"use {option('method', 'dp')}")
    graph = networkx.DiGraph()
    graph.add_node((0, -1))
    for index, level in enumerate(levels):
        gains = agents.weight * (level - agents.skill) * ((agents.skill < level) & (level <= agents.reach))
        for previous in (-1, *levels[:index]):
            if deadline.passed:
                return Answer(None, proved=False)
            gain = int(gains[agents.skill >= previous].sum())
            places = range(min(k, 1)) if previous < 0 else range(1, k)
            graph.add_weighted_edges_from(((j, previous), (j + 1, level), gain) for j in places)
    graph = graph.subgraph(networkx.descendants(graph, (0, -1)) | {(0, -1)}).copy()
    return Answer(tuple(level for place, level in networkx.dag_longest_path(graph) if place), proved=True)
