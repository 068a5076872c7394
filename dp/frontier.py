"""The Pareto frontier of group welfare, exact or within a factor 1 - ε.

A *label* is a path with each group's welfare on it. Levels are swept upward, once for each target. A label is
kept only if no label that ends earlier, with no more targets, covers it: the earlier one leaves every later
agent as free to move. With ε > 0, welfare is compared on a geometric grid, so a path loses at most one step of
that grid for each target, and only polynomially many labels differ.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model import limits
from ..model.columns import Ints
from ..model.limits import Deadline
from ..model.options import option
from ..model.task import Targets, Task
from .graph import START, Graph
from .pareto import undominated

_CALL_COST = 400  # visiting a level costs about as much as comparing this many labels
_FINEST_EPSILON = 1e-6  # below this, float logarithms could not tell the grid's steps apart


class _SweepLabels(NamedTuple):
    """Labels in the order of their last nodes. `path` indexes the sweep's table of paths."""

    node: Ints
    gains: Ints
    path: Ints

    def take(self, rows: Ints | slice) -> "_SweepLabels":
        return _SweepLabels(*(column[rows] for column in self))


def frontier(task: Task, deadline: Deadline, most_work: int = limits.FRONTIER_WORK) -> list[Targets]:
    """Targets for each point. For any targets, some point gives every group 1 - ε of what they do.

    ε is the task's. Raises `OutOfTime` at the `deadline`, and `TooLargeError` after `most_work` comparisons.
    """
    graph = Graph(task)
    if not graph.has_path:
        return []
    sweep = _FrontierSweep(task, graph, deadline, most_work)
    zero = np.zeros(1, np.int64)
    labels = newest = _SweepLabels(zero, np.zeros((1, len(task.agents.labels)), np.int64), zero)
    for _ in range(task.most_targets):
        known_paths = len(sweep.paths)
        labels = sweep.add_target(labels, newest)
        newest = labels.take(np.flatnonzero(labels.path >= known_paths))
        if not len(newest.node):
            break
    whole = labels.take(np.flatnonzero(labels.node >= graph.last_required))
    whole = whole.take(np.argsort(whole.path))  # of equal points, keep the one with the fewest targets
    return [graph.targets(sweep.paths[path]) for path in whole.path[undominated(sweep.keys(whole.gains))]]


class _FrontierSweep:
    """The table of `paths` found so far, and the count of work done."""

    def __init__(self, task: Task, graph: Graph, deadline: Deadline, most_work: int) -> None:
        self.graph, self.deadline, self.groups = graph, deadline, len(task.agents.labels)
        self.paths: list[tuple[int, ...]] = [()]
        self.work, self.most_work = 0, most_work
        self.label_cost = max(self.groups**2 // (4 if self.groups <= 3 else 1), 1)  # dominance is quicker up to 3
        rounds = task.epsilon >= _FINEST_EPSILON
        self.log_step = -0.99 * math.log1p(-float(task.epsilon)) / max(task.most_targets, 1) if rounds else 0
        rounded = f"ask for an approximate frontier, such as {option('epsilon', 0.05 if self.groups <= 4 else 0.25)}"
        coarser = f"give a larger {option('epsilon')}, a coarser {option('resolution')}, or fewer groups"
        self.way_out = coarser if rounds else rounded
        self._require_room_for(_CALL_COST * len(graph) * min(task.most_targets, 2))

    def keys(self, gains: Ints) -> Ints:
        """What labels are compared by: their welfare, or its step on the geometric grid."""
        if not self.log_step:
            return gains
        return np.where(gains > 0, np.log(np.maximum(gains, 1)) / self.log_step + 1, 0).astype(np.int64)

    def add_target(self, labels: _SweepLabels, newest: _SweepLabels) -> _SweepLabels:
        """The labels worth keeping with one more target. Only the `newest` have not been extended before."""
        graph, kept = self.graph, [labels.take(np.flatnonzero(labels.node == START))]
        front = self.keys(kept[0].gains)  # what the labels that end before the head cover
        old_ends = labels.node.searchsorted(np.arange(len(graph)), side="right")
        earliest = graph.earliest(np.arange(len(graph)))
        far, far_end = np.empty(0, np.int64), 0
        for head in range(1, graph.end):
            self.deadline.check()
            # The tails from `low` to `high` have an arc to this head. Those before `near` are *far*: below all who can
            # reach it. They gain equally from this head and every later one, so only the undominated stay in `far`.
            agents = slice(graph.lowest_mover[head], graph.first.searchsorted(head, side="right"))
            low, high = newest.node.searchsorted((earliest[head], graph.latest[head] + 1))
            lowest_near = graph.first[agents.start] if agents.start < agents.stop else head
            near = min(max(int(newest.node.searchsorted(lowest_near)), low), high)
            if near > far_end:
                far = np.concatenate((far[far >= low], np.arange(max(far_end, low), near)))
                far, far_end = far[undominated(newest.gains[far])], near
            tails = newest.take(np.concatenate((far[far >= low], np.arange(near, high))))
            gains = tails.gains + self._arc_gains(tails.node, agents, head)

            # The new labels compete with the head's old ones and with the front, which starts anew at a required level.
            old = labels.take(slice(old_ends[head - 1], old_ends[head]))
            if graph.is_required[head]:
                front = front[:0]
            keys = np.concatenate((front, self.keys(old.gains), self.keys(gains)))
            self.work += _CALL_COST + len(keys) * self.label_cost + (agents.stop - agents.start) // 16
            self._require_room_for(self.work)
            keep = undominated(keys)
            kept.append(old.take(np.flatnonzero(keep[len(front) : len(front) + len(old.node)])))
            new = np.flatnonzero(keep[len(front) + len(old.node) :])
            kept.append(_SweepLabels(np.full(len(new), head), gains[new], len(self.paths) + np.arange(len(new))))
            self.paths += [(*self.paths[path], head) for path in tails.path[new].tolist()]
            front = keys[keep]
            limits.require_within(len(front), limits.FRONTIER_POINTS, "frontier points or more", self.way_out)
            limits.require_within(len(self.paths), limits.LABELS, "partial solutions or more", self.way_out)
        return _SweepLabels(*map(np.concatenate, zip(*kept, strict=True)))

    def _arc_gains(self, tails: Ints, agents: slice, head: int) -> Ints:
        """Each group's gain on the arc from each of `tails` to `head`. Only these `agents` can move on one."""
        graph = self.graph
        movers = agents.start + np.flatnonzero(graph.last[agents] >= head)
        gains = np.zeros((len(movers) + 1, self.groups), np.int64)
        gain = graph.weight[movers] * (graph.level[head] - graph.skill[movers])
        mover, group = graph.membership.expand(graph.in_class[movers])
        gains[mover, group] = gain[mover]
        return gains[::-1].cumsum(axis=0)[::-1][graph.first[movers].searchsorted(tails, side="right")]

    def _require_room_for(self, work: int) -> None:
        limits.require_within(work, self.most_work, "comparisons or more", self.way_out)
