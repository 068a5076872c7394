"""A question in the user's terms: who, how many targets, to what end, under which rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Self, TypedDict, TypeVar, Unpack

from fairtargets.model import constraints as rules
from fairtargets.model.agents import Agents
from fairtargets.model.constraints import Constraint
from fairtargets.model.errors import InputError, unknown
from fairtargets.model.exact import Exact, Real, Serializable, count, exact, plain, storable
from fairtargets.model.outcome import Outcome
from fairtargets.model.population import Population

Rule = TypeVar("Rule", bound=Constraint)


class Choice(StrEnum):
    """A string enum whose unknown names are an `InputError`."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        raise unknown(cls.__name__.lower(), value, cls)

    def __repr__(self) -> str:
        return repr(self.value)


class Objective(Choice):
    WELFARE = "welfare"
    MAX_MIN = "max-min"
    SIMULTANEOUS = "simultaneous"


class Terms(TypedDict, total=False):
    """The keywords that state a problem. Each is the flag of the same name; None means not given."""

    objective: str
    average: bool
    constraints: Iterable[Constraint]
    min_improvers: Real | None
    require: Iterable[Real] | Real | None
    allow: Iterable[Any] | None
    step: Real | None
    min_gap: Real | None
    group_floor: Mapping[Any, Real] | Iterable[str] | None
    group_improvers: Mapping[Any, Real] | Iterable[str] | Real | None
    max_per_target: Real | None
    min_per_target: Real | None
    max_disparity: Real | None
    budget: Real | None
    cost: Mapping[Any, Real] | Iterable[str] | None
    default_cost: Real | None
    levels: Iterable[Real] | Literal["grid"] | None
    resolution: Real | None


@dataclass(frozen=True, eq=False, init=False)
class Problem(Serializable):
    """Place at most `k` targets for `population`.

    `levels` lists the only candidates, or is "grid" for every level at the data's resolution. Without it the
    candidates are chosen so that no optimum is lost. `resolution` keeps targets to its multiples.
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
            average=bool(given.get("average")),
            constraints=tuple(dict.fromkeys(_constraints(given, population.labels))),
            levels=_levels(given.get("levels")),
            resolution=exact(given["resolution"], "resolution") if "resolution" in given else None,
        )
        if self.resolution is not None and self.resolution <= 0:
            raise InputError(f"resolution must be above 0, not {self.resolution}")
        for rule in self.constraints:
            if isinstance(rule, rules.GroupLimit) and rule.group not in population.labels:
                raise unknown("group", rule.group, population.labels)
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
        return [rule for rule in self.constraints if isinstance(rule, kind)]

    def broken(self, outcome: Outcome) -> list[str]:
        """Each rule that the outcome breaks, in words."""
        too_many = [f"there are at most {self.k} targets"] * (len(outcome.ticks) > self.k)
        return too_many + [str(rule) for rule in self.constraints if not rule.holds(outcome, self.average)]

    def value(self, outcome: Outcome, alone: Mapping[str, Exact] | None = None) -> Exact:
        """The objective's value. The simultaneous one needs each group's optimum `alone`."""
        if self.objective is Objective.WELFARE:
            return outcome.welfare
        if self.objective is Objective.MAX_MIN:
            return min(outcome.group_welfare(self.average).values(), default=0)
        if alone is None:
            raise InputError("the simultaneous objective needs each group's optimum alone")
        shares = (Fraction(outcome.groups[label].welfare) / best for label, best in alone.items() if best)
        return plain(min(shares, default=1))

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with other values for some of its fields."""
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
        """The inverse of `to_dict`."""
        constraints = [rules.constraint_from_dict(item) for item in data.get("constraints", ())]
        fields: dict[str, Any] = {"k": None, **data, "constraints": constraints}
        return cls(population, **fields)


def _constraints(given: dict[str, Any], labels: tuple[str, ...]) -> Iterable[Constraint]:
    """The rules that the keywords state."""
    for rule in _listed(given.get("constraints", ())):
        if not isinstance(rule, Constraint) or type(rule) not in rules.KINDS.values():
            raise InputError(f"{rule!r} is not a built-in constraint; state a rule of your own with Model")
        yield rule
    yield from map(rules.Require, _listed(given.get("require", ())))
    if ranges := _listed(given.get("allow", ())):
        one_pair = isinstance(given["allow"], tuple) and not any(isinstance(end, Iterable) for end in ranges)
        if not one_pair and not all(isinstance(ends, Iterable) for ends in ranges):
            raise InputError(f"allow takes a list of ranges, such as [(5, 9)], not {given['allow']!r}")
        yield rules.Allow([ranges] if one_pair else ranges)
    for flag in ("step", "min-gap", "min-improvers", "max-per-target", "min-per-target", "max-disparity"):
        if (name := flag.replace("-", "_")) in given:
            kind: Any = rules.KINDS[flag]
            yield kind(given[name])
    for label, floor in rules.pairs(given.get("group_floor", ()), "group-floor"):
        yield rules.GroupFloor(label, floor)
    wanted = given.get("group_improvers", ())
    for item in wanted.items() if isinstance(wanted, Mapping) else _listed(wanted):
        named = isinstance(item, tuple) or "=" in str(item)
        for label, floor in rules.pairs([item] if named else dict.fromkeys(labels, item), "group-improvers"):
            yield rules.GroupImprovers(label, floor)
    if "budget" in given:
        yield rules.Budget(given["budget"], given.get("cost", ()), given.get("default_cost", 1))
    elif given.get("cost") or "default_cost" in given:
        raise InputError("costs have no effect without a budget; give one")


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _levels(levels: Any) -> tuple[Exact, ...] | Literal["grid"] | None:
    if levels is None:
        return None
    if isinstance(levels, str) and levels == "grid":
        return "grid"
    return tuple(sorted({exact(level, "a level") for level in _listed(levels)}))
