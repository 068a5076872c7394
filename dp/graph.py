"""Target sets as paths.

Node 0 is the start, nodes 1 to m are the levels, and the last node is the end. An arc (a, b) says that b is
the next target after a. Agent i moves on that arc if `a < first[i] <= b <= last[i]`, so every group's welfare
and head count is a sum over the arcs of a path.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..model.columns import Ints, Mask
from ..model.grid import ROOM
from ..model.task import Targets, Task

START = 0
UNREACHED = -4 * ROOM  # the value of a node that no path reaches


class Graph:
    """The nodes, arcs and agents of a task. Arc (a, b) exists if `earliest(b) <= a <= latest[b]`, and its seats fit.

    `level` and `latest` have an entry for each node. `skill`, `weight`, `in_class`, and the `first` and `last` node
    within reach, have one for each agent who can reach a node.
    """

    def __init__(self, task: Task) -> None:
        levels = task.levels[task.permitted] if task.constraints else task.levels
        self.end = len(levels) + 1
        self.level = np.concatenate(([0], levels, levels[-1:] if len(levels) else [0]))

        agents = task.agents
        first = levels.searchsorted(agents.skill, side="right") + 1
        last = levels.searchsorted(agents.reach, side="right")
        has_level = first <= last
        if not has_level.all():
            agents, first, last = agents.take(has_level), first[has_level], last[has_level]
        self.first, self.last = first, last
        self.skill, self.weight, self.in_class = agents.skill, agents.weight, agents.in_class
        self.membership, self.seats = agents.membership, task.seats

        self.required = levels.searchsorted(np.array(task.required, np.int64)) + 1
        # A target with no agent between it and the one before is idle, which only a required one may be.
        self.latest = np.full(len(self), -1)
        self.latest[first] = first - 1
        self.latest[self.required] = self.required - 1
        np.maximum.accumulate(self.latest, out=self.latest)
        if task.min_gap:
            self.latest[1:-1] = np.minimum(self.latest[1:-1], levels.searchsorted(levels - task.min_gap, side="right"))
        self.latest[self.end] = self.end  # a path with fewer than k targets waits at the end

        # There is no path unless every required level is a node, and the least gap leaves an arc from each to the next.
        are_nodes = self.targets(self.required) == task.required
        self.has_path = are_nodes and bool((self.earliest(self.required) <= self.latest[self.required]).all())

    def __len__(self) -> int:
        return self.end + 1

    @property
    def limits_seats(self) -> bool:
        return self.seats.fewest > 0 or self.seats.most < ROOM

    @cached_property
    def seat_weights(self) -> list[Ints]:
        """What each agent counts toward `fewest_takers`, and toward the most weight on a target."""
        groups = (self.seats.fewest_of if self.seats.fewest else None, self.seats.most_of)
        return [self.weight * self.membership.mask_of(group)[self.in_class] for group in groups]

    @cached_property
    def is_required(self) -> Mask:
        mask = np.zeros(len(self), bool)
        mask[self.required] = True
        return mask

    @property
    def last_required(self) -> int:
        """The highest required node, or else the start. No path may stop below it."""
        return int(self.required.max(initial=START))

    def earliest(self, nodes: Ints) -> Ints:
        """The last required node before each of `nodes`, which no arc may pass over."""
        return np.concatenate(([START], self.required))[self.required.searchsorted(nodes)]

    @cached_property
    def reach_is_ordered(self) -> bool:
        """Whether a higher skill never has a lower reach, as under a common capacity."""
        return bool((self.last[1:] >= self.last[:-1]).all())

    @cached_property
    def lowest_mover(self) -> Ints:
        """The first agent who might reach each node. All tails below that agent give the same gains."""
        return np.maximum.accumulate(self.last).searchsorted(np.arange(len(self)))

    @cached_property
    def by_reach(self) -> Ints:
        """The agents in the order of their last nodes."""
        return np.argsort(self.last, kind="stable")

    def targets(self, path: Iterable[int]) -> Targets:
        """The levels of the nodes of `path`, without its start and end."""
        return tuple(int(self.level[node]) for node in path if START < node < self.end)

    def path(self, targets: Targets, k: int) -> tuple[int, ...]:
        """The path of `k` layers through these `targets`. A target between nodes is moved to the next one above."""
        nodes = (self.level[1:-1].searchsorted(targets[:k]) + 1).tolist()
        return (START, *nodes, *[self.end] * (k + 1 - len(nodes)))

    def arc_sums(self, tails: Ints, heads: Ints, amounts: list[Ints], kind: Ints | None = None, kinds: int = 1) -> Ints:
        """`sums[c, j, a, b]`: the total of `amounts[c]` over the agents of kind j who move from tail a to head b.

        `kind` gives each agent a number below `kinds`. An agent moves on a rectangle of arcs, so it is entered at two
        corners of a table of differences, which is then summed along both axes.
        """
        rows = slice(*self.first.searchsorted((tails[0], heads[-1]), side="right"))
        tail = tails.searchsorted(self.first[rows]) - 1
        row_start = ((0 if kind is None else kind[rows] * len(tails)) + tail) * (len(heads) + 1)
        enters = row_start + heads.searchsorted(self.first[rows])
        leaves = row_start + heads.searchsorted(self.last[rows], side="right")
        sums = np.zeros((len(amounts), kinds, len(tails), len(heads) + 1), np.int64)
        for table, amount in zip(sums, amounts, strict=True):
            np.add.at(table.reshape(-1), enters, amount[rows])
            np.subtract.at(table.reshape(-1), leaves, amount[rows])
        np.cumsum(sums, axis=3, out=sums)
        np.cumsum(sums[:, :, ::-1], axis=2, out=sums[:, :, ::-1])
        return sums[..., :-1]

    def arcs(self, tails: Ints, heads: Ints, takers: Ints) -> Mask:
        """Which arcs from `tails` to `heads` exist, given `takers`, the weight that moves on each."""
        exists = tails[:, None] <= self.latest[heads]
        if len(self.required):
            exists &= tails[:, None] >= self.earliest(heads)
        toward_fewest = toward_most = takers
        if self.limits_seats:
            toward_fewest, toward_most = self.arc_sums(tails, heads, self.seat_weights)[:, 0]
        return exists & (toward_fewest >= self.fewest_takers(heads)) & (toward_most <= self.seats.most)

    def fewest_takers(self, heads: Ints) -> Ints:
        """The least weight that must move to each of `heads`. Only a required target may be idle."""
        return np.where(heads == self.end, 0, np.maximum(self.seats.fewest, ~self.is_required[heads]))
