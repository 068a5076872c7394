"""Which cases a run may use. Generating, relating and shrinking all stay inside it."""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.constraints import KINDS
from ...model.errors import unknown
from ...model.objectives import DEFAULT_OBJECTIVE, Objective
from .case import Case


def _non_negative_skills(case: Case) -> Case:
    lowest = min([0, *(agent.skill for agent in case.agents)])
    return case.with_agents(agent._replace(skill=agent.skill - lowest) for agent in case.agents)


def _positive_capacities(case: Case) -> Case:
    return case.with_agents(agent._replace(capacity=agent.capacity or 1) for agent in case.agents)


def _at_most_groups(case: Case, most: int) -> Case:
    return case.with_agents(agent._replace(group=agent.group % most) for agent in case.agents)


def _two_groups(case: Case) -> Case | None:
    case = _at_most_groups(case, 2)
    return case if case.groups == 2 else None


def _common_capacity(case: Case) -> Case:
    return case.with_agents(agent._replace(capacity=case.agents[0].capacity) for agent in case.agents)


def _group_capacity(case: Case) -> Case:
    capacity = {agent.group: agent.capacity for agent in case.agents}
    return case.with_agents(agent._replace(capacity=capacity[agent.group]) for agent in case.agents)


# Each makes a case obey it, or gives None, and leaves alone a case that does. They apply in this order.
RESTRICTIONS: dict[str, Callable[[Case], Case | None]] = {
    "non-empty": lambda case: case if case.agents else None,
    "non-negative-skills": _non_negative_skills,
    "positive-capacities": _positive_capacities,
    "distinct-skills": lambda case: case.with_agents({agent.skill: agent for agent in case.agents}.values()),
    "one-group": lambda case: _at_most_groups(case, 1),
    "two-groups": _two_groups,
    "common-capacity": _common_capacity,
    "group-capacity": _group_capacity,
    "sorted": lambda case: case.with_agents(sorted(case.agents)),
    "positive-k": lambda case: case._replace(k=case.k or 1),
    "k-at-least-groups": lambda case: case._replace(k=max(case.k, case.groups)),
}


@dataclass(frozen=True)
class Scope:
    """`is_ours` adds what only our own methods take: frontiers, curves, ties and decimals."""

    objectives: tuple[Objective, ...] = (DEFAULT_OBJECTIVE,)
    averages: tuple[bool, ...] = (False,)
    weights: bool = False
    constraints: tuple[str, ...] = ()
    is_ours: bool = False
    only: tuple[str, ...] = ()
    max_agents: int = 300
    max_groups: int = 6
    max_k: int = 12
    max_value: int = 10**15  # sums of a few such numbers are still exact as floats

    def __post_init__(self) -> None:
        for what, names, known in (("restriction", self.only, RESTRICTIONS), ("constraint", self.constraints, KINDS)):
            for name in names:
                if name not in known:
                    raise unknown(what, name, known)

    @property
    def keywords(self) -> list[str]:
        """What a subject is given beside `skill`, `capacity`, `group` and `k`."""
        return [name for name, is_given in (("weight", self.weights), ("constraints", self.constraints)) if is_given]

    def admits(self, case: Case) -> bool:
        return self._fits(case) and all(RESTRICTIONS[name](case) == case for name in self.only)

    def conform(self, case: Case) -> Case | None:
        """A case like this one that is admitted, or None."""
        if self.admits(case):
            return case
        changed: Case | None = self._cut_to_fit(case)
        for name, restrict in RESTRICTIONS.items():
            if changed and name in self.only:
                changed = restrict(changed)
        return changed if changed and self.admits(changed) else None

    def _fits(self, case: Case) -> bool:
        return (
            len(case.agents) <= self.max_agents
            and case.groups <= self.max_groups
            and case.k <= self.max_k
            and case.largest <= self.max_value
        )

    def _cut_to_fit(self, case: Case) -> Case:
        def fold(value: int) -> int:
            return value if abs(value) <= self.max_value else value % (self.max_value + 1)

        kept = case.agents[: self.max_agents]
        case = case.with_agents(
            agent._replace(skill=fold(agent.skill), capacity=fold(agent.capacity)) for agent in kept
        )
        return _at_most_groups(case, self.max_groups)._replace(k=min(case.k, self.max_k))
