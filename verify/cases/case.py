"""One test case in whole numbers. It is plain Python, so that thousands can be made and scored in a second."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...model.choice import Choice
from ...model.constraints import Constraint, GroupLimit, constraint_from_dict
from ...model.exact import Exact, count
from ...model.hedges import Hedge
from ...model.objectives import DEFAULT_OBJECTIVE, Objective
from ...model.outcome import Outcome, evaluate
from ...model.population import Population
from ...model.problem import Problem
from ..subjects.reply import Targets
from .custom import CustomModel, plain_json

Gains = tuple[Exact, ...]  # each group's welfare
_ON_GROUPS = ("worst", "groupings", "min_group_size")


class Question(Choice):
    SOLVE = "solve"
    TIES = "ties"  # solve, and among the optima take the most total welfare
    LEXIMIN = "leximin"  # solve, and among the optima take the best for the worst group, then the next, and so on
    FRONTIER = "frontier"
    CURVE = "curve"
    AT_SCALE = "at-scale"  # solve, by the MILP's route for large inputs, which the DP then checks
    TABLE = "table"  # solve the user's table or a sample of it, which any independent method then checks

    @property
    def ties(self) -> str:
        """The keyword `ties` of `solve` that asks this question."""
        return {Question.TIES: "welfare", Question.LEXIMIN: "leximin"}.get(self, "none")


class Agent(NamedTuple):
    skill: int
    capacity: int
    group: int = 0
    weight: int = 1

    @property
    def reach(self) -> int:
        return self.skill + self.capacity


class Case(NamedTuple):
    """Groups are 0, 1, ..., and none is empty. A subject is given every level divided by 10 ** `decimals`.

    Under a `hedge`, each scenario has the capacities times one of the `factors`.

    With `groupings`, an agent's `group` is only its class. Each grouping is a column that gives every class a label,
    and the objective and the rules are about the groups of those columns, pooled by `min_group_size`.
    """

    agents: tuple[Agent, ...]
    k: int
    objective: Objective = DEFAULT_OBJECTIVE
    average: bool = False
    constraints: tuple[Constraint, ...] = ()
    question: Question = Question.SOLVE
    decimals: int = 0
    model: CustomModel | None = None
    factors: tuple[int, ...] = ()
    hedge: Hedge = Hedge.NONE
    worst: int = 1
    groupings: tuple[tuple[int, ...], ...] = ()
    min_group_size: int = 0

    @property
    def groups(self) -> int:
        return len({agent.group for agent in self.agents})

    @property
    def members(self) -> dict[str, list[int]]:
        """The classes of each group that the objective compares, by the label that a `Population` gives it."""
        if not self.groupings:
            return {str(group): [group] for group in range(self.groups)}
        members, sizes = {}, self.class_sizes
        for column, labels in enumerate(self.groupings):
            pool = []
            for label in sorted(set(labels)):
                classes = [number for number, own in enumerate(labels) if own == label]
                if sum(sizes[number] for number in classes) >= self._least_size:
                    members[f"c{column}:{label}"] = classes
                else:
                    pool += classes
            if pool and sum(sizes[number] for number in pool) >= self._least_size:
                members[f"c{column}:pooled"] = pool
        return members

    @property
    def class_sizes(self) -> list[int]:
        sizes = [0] * self.groups
        for agent in self.agents:
            sizes[agent.group] += agent.weight
        return sizes

    @property
    def _least_size(self) -> int:
        """`min_group_size`, or less if that would leave no group."""
        return min(self.min_group_size, sum(agent.weight for agent in self.agents))

    @property
    def unit(self) -> Fraction:
        """What a level of 1 is to a subject."""
        return Fraction(1, 10**self.decimals)

    @property
    def is_plain(self) -> bool:
        """Whether the groups are disjoint and the worst one decides, as every algorithm of the paper assumes."""
        return self.worst == 1 and not self.groupings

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

    @property
    def scenarios(self) -> list["Case"]:
        """The case without a hedge for each of the factors; with none, the case itself."""
        return [self.at(factor) for factor in self.factors] or [self]

    def at(self, factor: int) -> "Case":
        """The case without a hedge, and with every capacity times the `factor`."""
        agents = tuple(agent._replace(capacity=factor * agent.capacity) for agent in self.agents)
        return self._replace(agents=agents, factors=(), hedge=Hedge.NONE)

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
        if self.groupings:
            groupings = tuple(tuple(labels[old] for old in names) for labels in self.groupings)
            case = self._replace(agents=agents, groupings=groupings if agents else ())
            labels = case.members
            rules = tuple(rule for rule in self.constraints if not isinstance(rule, GroupLimit) or rule.group in labels)
            return case._replace(constraints=rules, worst=min(self.worst, len(labels)) or 1)
        rules = tuple(
            type(rule)(names[int(rule.group)], rule.limit) if isinstance(rule, GroupLimit) else rule
            for rule in self.constraints
            if not isinstance(rule, GroupLimit) or int(rule.group) in names
        )
        return self._replace(agents=agents, constraints=rules, worst=min(self.worst, len(names)) or 1)

    def with_objective(self, objective: Objective) -> "Case":
        """The case for another objective. One that compares no groups has no worst ones."""
        return self._replace(objective=objective, worst=self.worst if objective.definition.compares_groups else 1)

    def unweighted(self) -> "Case":
        """The case with copies in place of weights."""
        copies = (copy for agent in self.agents for copy in [agent._replace(weight=1)] * agent.weight)
        return self._replace(agents=tuple(copies))

    def as_plain_solve(self) -> "Case":
        """The case without what only our own methods take."""
        question = Question.TABLE if self.question is Question.TABLE else Question.SOLVE
        # Without the groupings, the classes are the groups, and no rule is about one of those.
        rules = tuple(rule for rule in self.constraints if not (self.groupings and isinstance(rule, GroupLimit)))
        return Case(self.agents, self.k, self.objective, self.average, rules, question)

    def columns(self) -> dict[str, list[int]]:
        return {name: [agent[index] for agent in self.agents] for index, name in enumerate(Agent._fields)}

    def problem(self, columns: Mapping[str, Any] | None = None, **terms: Any) -> Problem:
        """The problem without the hedge, but with any further `terms`. Any `columns` replace the agents' own."""
        columns = dict(columns or self.columns())
        if self.groupings:
            by_row = ([labels[agent.group] for agent in self.agents] for labels in self.groupings)
            columns["group"] = {f"c{column}": labels for column, labels in enumerate(by_row)}
            columns |= {"separately": True, "min_group_size": self._least_size}
        terms |= {"objective": self.objective, "average": self.average, "worst": self.worst}
        return Problem(Population(**columns), self.k, **terms, constraints=self.constraints)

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
            "constraints": [plain_json(rule.to_dict()) for rule in self.constraints],
            "question": self.question.value,
            "decimals": self.decimals,
            **({"model": self.model.to_dict()} if self.model else {}),
            **({"scenarios": list(self.factors), "hedge": self.hedge.value} if self.factors else {}),
            **({} if self.is_plain else {name: getattr(self, name) for name in _ON_GROUPS}),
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
            tuple(count(factor, "a scenario") for factor in data.get("scenarios", ())),
            Hedge(data.get("hedge", Hedge.NONE)),
            count(data.get("worst", 1), "worst"),
            tuple(tuple(count(label, "a label") for label in labels) for labels in data.get("groupings", ())),
            count(data.get("min_group_size", 0), "min_group_size"),
        )
