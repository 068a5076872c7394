"""One test case in whole numbers. It is plain Python, so that thousands can be made and scored in a second."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.constraints import Constraint, GroupLimit, constraint_from_dict
from ...model.exact import Exact, count
from ...model.outcome import Outcome, evaluate
from ...model.population import Population
from ...model.problem import Choice, Objective, Problem
from ..subjects.reply import Targets
from .custom import CustomModel

Gains = tuple[Exact, ...]  # each group's welfare


class Question(Choice):
    SOLVE = "solve"
    TIES = "ties"  # solve, and among the optima take the most total welfare
    FRONTIER = "frontier"
    CURVE = "curve"
    AT_SCALE = "at-scale"  # solve, by the MILP's route for large inputs, which the DP then checks


class Agent(NamedTuple):
    skill: int
    capacity: int
    group: int = 0
    weight: int = 1

    @property
    def reach(self) -> int:
        return self.skill + self.capacity


class Case(NamedTuple):
    """Groups are 0, 1, ..., and none is empty. A subject is given every level divided by 10 ** `decimals`."""

    agents: tuple[Agent, ...]
    k: int
    objective: Objective = Objective.WELFARE
    average: bool = False
    constraints: tuple[Constraint, ...] = ()
    question: Question = Question.SOLVE
    decimals: int = 0
    model: CustomModel | None = None

    @property
    def groups(self) -> int:
        return len({agent.group for agent in self.agents})

    @property
    def is_weighted(self) -> bool:
        return any(agent.weight != 1 for agent in self.agents)

    @property
    def largest(self) -> int:
        """The largest skill or capacity, whatever its sign."""
        return max([max(abs(skill), capacity) for skill, capacity, _, _ in self.agents], default=0)

    @property
    def levels(self) -> list[int]:
        """T_p: every skill and every reach."""
        return sorted({level for skill, capacity, _, _ in self.agents for level in (skill, skill + capacity)})

    def gains(self, targets: Sequence[Exact]) -> Gains:
        """Each group's welfare under these rising targets. It must always equal what `evaluate` gives."""
        gains: list[Exact] = [0] * self.groups
        for skill, capacity, group, weight in self.agents:
            closest = bisect_right(targets, skill)
            if closest < len(targets) and targets[closest] - skill <= capacity:
                gains[group] += weight * (targets[closest] - skill)
        return tuple(gains)

    def with_agents(self, agents: Iterable[Agent]) -> "Case":
        """The case for other agents. Groups are renumbered, and the rules about a vanished one are dropped."""
        agents = tuple(agents)
        names = {old: new for new, old in enumerate(sorted({agent.group for agent in agents}))}
        if max(names, default=-1) >= len(names):
            agents = tuple(agent._replace(group=names[agent.group]) for agent in agents)
        rules = tuple(
            type(rule)(names[int(rule.group)], rule.limit) if isinstance(rule, GroupLimit) else rule
            for rule in self.constraints
            if not isinstance(rule, GroupLimit) or int(rule.group) in names
        )
        return self._replace(agents=agents, constraints=rules)

    def unweighted(self) -> "Case":
        """The case with copies in place of weights."""
        copies = (agent._replace(weight=1) for agent in self.agents for _ in range(agent.weight))
        return self._replace(agents=tuple(copies))

    def as_plain_solve(self) -> "Case":
        """The case without what only our own methods take."""
        return self._replace(question=Question.SOLVE, decimals=0, model=None)

    def columns(self) -> dict[str, list[int]]:
        return {name: [agent[index] for agent in self.agents] for index, name in enumerate(Agent._fields)}

    def problem(self, population: Population | None = None) -> Problem:
        people = Population(**self.columns()) if population is None else population  # type: ignore[arg-type]
        return Problem(people, self.k, objective=self.objective, average=self.average, constraints=self.constraints)

    def outcome(self, targets: Targets) -> Outcome:
        return evaluate(self.problem().population, targets)

    def to_dict(self) -> dict[str, Any]:
        instance: dict[str, Any] = {**self.columns(), "k": self.k}
        if not self.is_weighted:
            del instance["weight"]
        return {
            "instance": instance,
            "objective": self.objective.value,
            "average": self.average,
            "constraints": [rule.to_dict() for rule in self.constraints],
            "question": self.question.value,
            "decimals": self.decimals,
            **({"model": self.model.to_dict()} if self.model else {}),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Case":
        """The inverse of `to_dict`."""
        instance = {"weight": [1] * len(data["instance"]["skill"]), **data["instance"]}
        rows = zip(*(instance[name] for name in Agent._fields), strict=True)
        return cls(
            tuple(map(Agent._make, rows)),
            count(instance["k"], "k"),
            Objective(data["objective"]),
            bool(data["average"]),
            tuple(map(constraint_from_dict, data["constraints"])),
            Question(data["question"]),
            count(data["decimals"], "decimals"),
            CustomModel.from_dict(data["model"]) if "model" in data else None,
        )
