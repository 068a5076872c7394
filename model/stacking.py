"""The agents of all scenarios as one population, which is what a hedge is solved on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .agents import Agents
from .membership import Membership


class ScenarioCopy(NamedTuple):
    """One scenario's copy of the agents within a task.

    `agents` are that scenario's own, with the problem's groups. Its group g is the task's group `first_group + g`,
    and all of its agents together are the task's group `everyone`.
    """

    agents: Agents
    first_group: int = 0
    everyone: int | None = None

    def group(self, own: int | None) -> int | None:
        """The task's number for the scenario's `own` group. None stands for everyone."""
        return self.everyone if own is None else self.first_group + own


class Stack(NamedTuple):
    """The `agents` that targets are chosen for. Under a hedge they are the `copies` of all scenarios together."""

    agents: Agents
    copies: tuple[ScenarioCopy, ...] = ()


def stack(scenarios: Sequence[Agents]) -> Stack:
    """The agents of these `scenarios` together, and where each one's copy lies. They differ only in their reach.

    Each scenario has its own copy of the classes. The problem's groups keep their numbers, and span all scenarios,
    so their welfare is the sum over those. Then each scenario in turn has its own copy of the groups, and one group
    for all of its agents.
    """
    first = scenarios[0]
    classes, groups = first.membership.class_count, len(first.labels)
    own = [first.membership.classes_of(group) for group in range(groups)]
    offsets = classes * np.arange(len(scenarios))
    members = [(offsets[:, None] + each).ravel().tolist() for each in own]
    labels, copies = list(first.labels), []
    for number, (agents, offset) in enumerate(zip(scenarios, offsets, strict=True), 1):
        copies.append(ScenarioCopy(agents.movers, first_group=len(members), everyone=len(members) + groups))
        members += [(offset + each).tolist() for each in (*own, np.arange(classes))]
        labels += [*(f"{label} in scenario {number}" for label in first.labels), f"scenario {number}"]
    together = Agents(
        skill=np.concatenate([agents.skill for agents in scenarios]),
        reach=np.concatenate([agents.reach for agents in scenarios]),
        weight=np.concatenate([agents.weight for agents in scenarios]),
        in_class=np.concatenate([agents.in_class + offset for agents, offset in zip(scenarios, offsets, strict=True)]),
        class_sizes=np.tile(first.class_sizes, len(scenarios)),
        labels=tuple(labels),
        membership=Membership.of(classes * len(scenarios), members),
        grid=first.grid,
    )
    return Stack(together, tuple(copies))
