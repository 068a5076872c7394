"""A question in the user's terms: who, how many targets, to what end, under which rules."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, Self, TypeVar, Unpack

from . import constraints as rules
from .agents import Agents
from .constraints import Constraint, ConstraintTerms
from .containers import exact_list, listed
from .errors import InputError, unknown
from .exact import Exact, Real, Serializable, count, exact, storable
from .outcome import Outcome
from .population import Population
from .scalars import scalar, truth
from .shares import least_share

Rule = TypeVar("Rule", bound=Constraint)


class Choice(StrEnum):
    """A string enum whose unknown names are an `InputError`."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        name = scalar(value)
        if isinstance(name, str) and name in list(cls):
            return cls(name)
        raise unknown(cls.__name__.lower(), value, cls)

    def __repr__(self) -> str:
        return repr(self.value)


class Objective(Choice):
    """What to maximise: total improvement, the worst group's, or the least share of a group's own optimum."""

    WELFARE = "welfare"
    MAX_MIN = "max-min"
    SIMULTANEOUS = "simultaneous"


class Terms(ConstraintTerms, total=False):
    """The keywords that state a problem. Each is the flag of the same name; None means not given."""

    objective: str
    average: bool
    constraints: Iterable[Constraint]
    levels: Iterable[Real] | Literal["grid"] | None
    resolution: Real | None


@dataclass(frozen=True, eq=False, init=False)
class Problem(Serializable):
    """Place at most `k` targets for `population`.

    Args:
        population: The agents.
        k: The most targets that may be placed.
        objective: "welfare" (the default), "max-min" or "simultaneous".
        average: Whether a group's welfare counts per head, in the objective and in the constraints.
        constraints: Records such as `MinGap(5)`. Each kind also has a keyword, such as `min_gap=5`, which its
            flag in `fairtargets solve --help` explains. A limit on people may be a percentage, such as "60%".
        levels: The only candidates, or "grid" for every level at the data's resolution. Without it the candidates
            are chosen so that no optimum is lost.
        resolution: Targets are kept to its multiples.
    """

    population: Population
    k: int
    objective: Objective
    average: bool
    constraints: tuple[Constraint, ...]
    levels: tuple[Exact, ...] | Literal["grid"] | None
    resolution: Exact | None

    def __init__(self, population: Population, k: int, **terms: Unpack[Terms]) -> None:
        if not isinstance(population, Population):
            raise InputError(f"a problem needs a Population, not {type(population).__name__}")
        for name in terms:
            if name not in Terms.__annotations__:
                raise unknown("keyword", name, Terms.__annotations__)
        given: dict[str, Any] = {name: value for name, value in terms.items() if value is not None}
        vars(self).update(
            population=population,
            k=count(k, "k"),
            objective=Objective(given.get("objective", Objective.WELFARE)),
            average=truth(given.get("average"), "average"),
            constraints=_constraints(given, population.labels),
            levels=_levels(given.get("levels")),
            resolution=exact(given["resolution"], "resolution") if "resolution" in given else None,
        )
        if self.resolution is not None and self.resolution <= 0:
            raise InputError(f"resolution must be above 0, not {self.resolution}")
        if any(isinstance(rule, rules.Limit) and rule.is_percentage for rule in self.constraints):
            counted = (
                rule.counted(self.agents) if isinstance(rule, rules.Limit) else rule for rule in self.constraints
            )
            vars(self)["constraints"] = tuple(dict.fromkeys(counted))
        if self.average and 0 in self.agents.sizes:
            label = population.labels[self.agents.sizes.index(0)]
            raise InputError(f"group {label!r} has a total weight of 0, so it has no welfare per head")

    @cached_property
    def agents(self) -> Agents:
        """The population in integers, on a grid that holds every level that the problem names."""
        lengths = [length for rule in self.constraints for length in rule.lengths()]
        lengths += self.levels if isinstance(self.levels, tuple) else ()
        lengths += [self.resolution] if self.resolution else ()
        spanned = [rule.level for rule in self.rules(rules.Require)]
        spanned += self.levels if isinstance(self.levels, tuple) else ()
        return self.population.on_grid(lengths, spanned)

    def rules(self, kind: type[Rule]) -> list[Rule]:
        """The constraints of this `kind`."""
        return [rule for rule in self.constraints if isinstance(rule, kind)]

    def broken(self, outcome: Outcome) -> list[str]:
        """Each rule that the `outcome` breaks, in words."""
        too_many = [f"there are at most {self.k} targets"] if len(outcome.ticks) > self.k else []
        return too_many + [str(rule) for rule in self.constraints if not rule.holds(outcome, self.average)]

    def value(self, outcome: Outcome, alone: Mapping[str, Exact] | None = None) -> Exact:
        """The objective's value in this `outcome`. The simultaneous one needs each group's optimum `alone`."""
        if self.objective is Objective.WELFARE:
            return outcome.welfare
        if self.objective is Objective.MAX_MIN:
            return min(outcome.group_welfare(self.average).values(), default=0)
        if alone is None:
            raise InputError("the simultaneous objective needs each group's optimum alone")
        return least_share(outcome.group_welfare(average=False), alone)

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with `changes` to some of its fields. A constraint's keyword adds to the rules."""
        return Problem(**{name: getattr(self, name) for name in self.__dataclass_fields__} | changes)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the population, with exact numbers. For JSON, use `to_json`."""
        return {
            "k": self.k,
            "objective": self.objective.value,
            "average": self.average,
            "constraints": [rule.to_dict() for rule in self.constraints],
            "levels": list(map(storable, self.levels)) if isinstance(self.levels, tuple) else self.levels,
            "resolution": self.resolution and storable(self.resolution),
        }

    @classmethod
    def from_dict(cls, population: Population, data: Mapping[str, Any]) -> "Problem":
        """The problem for this `population` whose `to_dict` is `data`."""
        constraints = [rules.constraint_from_dict(item) for item in data.get("constraints", ())]
        fields: dict[str, Any] = {"k": None, **data, "constraints": constraints}
        return cls(population, **fields)


def with_agents(problem: Problem, agents: Agents, **changes: Any) -> Problem:
    """The `problem` with `changes` to its fields, for a population that is on a grid already, as these `agents`."""
    changed = copy.copy(problem)
    vars(changed).update(changes, agents=agents)
    return changed


def _constraints(given: dict[str, Any], labels: tuple[str, ...]) -> tuple[Constraint, ...]:
    """The rules that are given as records or as keywords, each once."""
    records = listed(given.get("constraints", ()), "constraints")
    for rule in records:
        if type(rule) not in rules.KINDS.values():
            raise InputError(f"{rule!r} is not a built-in constraint; state a rule of your own with Model")
    records += rules.constraints_from_keywords(given, labels)
    return tuple(dict.fromkeys(rule.for_groups(labels) for rule in records))


def _levels(levels: Any) -> tuple[Exact, ...] | Literal["grid"] | None:
    if levels is None:
        return None
    if isinstance(name := scalar(levels), str) and name == "grid":
        return "grid"
    return tuple(sorted(set(exact_list(levels, "a level"))))
