"""A problem in the user's units: the population, the number of targets, the objective and the rules."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeVar, Unpack

from . import constraints as rules
from .additions import Additions
from .agents import Agents
from .constraints import Constraint, ConstraintTerms
from .containers import exact_list, listed
from .errors import InputError, unknown
from .exact import (
    Exact,
    Real,
    Serializable,
    count,
    exact,
    fraction_or_percentage,
    is_percentage,
    mean_of_lowest,
    storable,
)
from .hedges import Hedge, on_one_grid, read_scenarios, stacked
from .objectives import DEFAULT_OBJECTIVE, GroupFacts, Objective
from .options import option
from .outcome import Outcome
from .population import Population
from .scalars import scalar, truth
from .stacking import Stack, stack

Rule = TypeVar("Rule", bound=Constraint)
Alone = Mapping[str, Exact] | None  # each group's optimum alone, which an objective that is a share needs


class PlainTerms(ConstraintTerms, total=False):
    """The keywords that state a problem without scenarios. Each is the flag of the same name; None means not given."""

    objective: str
    average: bool
    worst: Real | None
    min_group_size: int | None
    constraints: Iterable[Constraint]
    levels: Iterable[Real] | Literal["grid"] | None
    resolution: Real | None


class Terms(PlainTerms, total=False):
    """All the keywords that state a problem."""

    scenarios: Iterable[Real] | None
    hedge: str | None


@dataclass(frozen=True, eq=False, init=False)
class Problem(Serializable):
    """The problem of placing at most `k` targets for a `population`.

    The keywords are the problem's *terms*. `solve` and the other functions take them too, or a `Problem` in their
    place. Any limit on people is a total weight, or a percentage such as "60%".

    Args:
        population: The agents.
        k: The most targets that may be placed.
        **terms: Any of the keywords below.

    Keyword Args:
        objective: "welfare" (the default), "max-min" or "simultaneous".
        average: Whether a group's welfare counts per head, in the objective and in the constraints.
        worst: For an objective that compares groups, maximise the mean over this many of the worst. A percentage of
            the groups, such as "20%", is rounded up. The default is 1.
        min_group_size: Pool the groups of fewer people than this, as `Population.pooled` does.
        scenarios: Factors on every capacity, such as [0.8, 1, "120%"]. A solution has its value in each.
        hedge: What to maximise over the scenarios: "mean", the objective of each group's mean welfare, or "share",
            the least share of a scenario's own optimum. Every rule must then hold in each scenario. The default,
            "none", plans for the capacities as given.
        levels: A list of the only candidates, or "grid" for every level at the data's resolution. Without it the
            candidates are chosen so that no optimum is lost.
        resolution: Seek targets only among the multiples of this number.
        require: A level, or several, that must be targets.
        allow: The closed ranges in which targets may lie, such as [(40, 80)] or ":100".
        step: Every target is a multiple of this.
        min_gap: The least distance between neighbouring targets.
        min_improvers: The fewest people who must improve.
        group_improvers: The fewest who must improve in every group, or a dict of such limits by group.
        group_floor: A dict of the least welfare for some groups.
        max_per_target: The most people who may take any one target.
        min_per_target: The fewest people who must take each target.
        max_disparity: The most by which the welfare of two groups may differ.
        budget: The most that the targets may cost in all.
        cost: With a budget, a dict from a level, or a closed range of levels, to the cost of a target there.
        default_cost: The cost of a target at any other level; by default 1.
        constraints: Further constraints as objects, such as `MinGap(5)`.
    """

    population: Population
    k: int
    objective: Objective
    average: bool
    constraints: tuple[Constraint, ...]
    levels: tuple[Exact, ...] | Literal["grid"] | None
    resolution: Exact | None
    worst: int = 1
    scenarios: tuple[Exact, ...] = ()
    hedge: Hedge = Hedge.NONE
    additions: Additions | None = None  # what a `Model` added

    def __init__(self, population: Population, k: int, **terms: Unpack[Terms]) -> None:
        if not isinstance(population, Population):
            raise InputError(f"a problem needs a Population, not {type(population).__name__}")
        for name in terms:
            if name not in Terms.__annotations__:
                raise unknown("keyword", name, Terms.__annotations__)
        given: dict[str, Any] = {name: value for name, value in terms.items() if value is not None}
        if "min_group_size" in given:
            population = population.pooled(given["min_group_size"])
        objective, hedge = Objective(given.get("objective", DEFAULT_OBJECTIVE)), Hedge(given.get("hedge", Hedge.NONE))
        vars(self).update(
            population=population,
            k=count(k, "k"),
            objective=objective,
            worst=_worst(given.get("worst", 1), objective, len(population.labels)),
            scenarios=read_scenarios(given.get("scenarios"), hedge),
            hedge=hedge,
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
        """The population in integers, on a grid that holds every level that the problem names, and every scenario."""
        return self._agents_by_factor[1]

    @cached_property
    def _agents_by_factor(self) -> dict[Exact, Agents]:
        given = list(self.levels) if isinstance(self.levels, tuple) else []
        lengths = [length for rule in self.constraints for length in rule.lengths()] + given
        lengths += [self.resolution] if self.resolution else []
        spanned = [rule.level for rule in self.rules(rules.Require)] + given
        if self.scenarios:
            return on_one_grid(self.population, self.scenarios, lengths, spanned)
        return {1: self.population.on_grid(lengths, spanned)}

    def agents_at(self, factor: Exact) -> Agents:
        """The `agents` with their capacities times this `factor`, which is 1 or a scenario."""
        return self.agents if factor == 1 else self._agents_by_factor[factor]

    @property
    def minimizes(self) -> bool:
        """Whether a lower value is better, as for a `Model` that minimises. A share is always maximised."""
        return bool(self.additions and self.additions.minimizes) and self.hedge is not Hedge.SHARE

    @property
    def has_own_objective(self) -> bool:
        """Whether a `Model` replaced the objective."""
        return self.additions is not None and self.additions.objective is not None

    @property
    def value_is_share(self) -> bool:
        """Whether the value is a share of some optimum, so that it is at most 1."""
        return self.hedge is Hedge.SHARE or (self.objective.definition.is_share and not self.has_own_objective)

    @property
    def planned_factors(self) -> tuple[Exact, ...]:
        """The scenarios that the targets are chosen for, lowest first. Without a hedge that is the factor 1 alone."""
        return (1,) if self.hedge is Hedge.NONE else tuple(sorted(self.scenarios))

    @cached_property
    def planned(self) -> Stack:
        """The agents of all `planned_factors` together."""
        if self.hedge is Hedge.NONE:
            return Stack(self.agents)
        return stack([self._agents_by_factor[factor] for factor in self.planned_factors])

    def at(self, factor: Exact) -> "Problem":
        """One scenario as a problem of its own, on the same grid. The `factor` is a scenario's, or 1."""
        if not self.scenarios:
            return self
        people, agents = self.population, self._agents_by_factor[factor]
        return on_same_grid(
            self,
            population=people if factor == 1 else stacked(people, [factor]),
            scenarios=(),
            hedge=Hedge.NONE,
            agents=agents,
            _agents_by_factor={1: agents},
        )

    def outcome(self, targets: Sequence[Exact], factor: Exact = 1) -> Outcome:
        """What these `targets`, which are distinct and rising, do in the scenario of this `factor`."""
        agents = self.agents_at(factor)
        return Outcome(agents, [agents.grid.ticks(target) for target in targets])

    def rules(self, kind: type[Rule]) -> list[Rule]:
        """The constraints of this `kind`."""
        return [rule for rule in self.constraints if isinstance(rule, kind)]

    def broken(self, outcome: Outcome) -> list[str]:
        """Each rule that the `outcome` breaks, in words."""
        too_many = [f"there are at most {self.k} targets"] if len(outcome.ticks) > self.k else []
        return too_many + [str(rule) for rule in self.constraints if not rule.holds(outcome, self.average)]

    def broken_additions(self, outcome: Outcome, alone: Alone, variables: Mapping[str, Exact]) -> list[str]:
        """Each rule of a `Model` that the `outcome` breaks with these `variables`. `alone` is as for `value`."""
        if self.additions is None:
            return []
        return self.additions.broken(outcome, variables, self.value(outcome, alone))

    def value(self, outcome: Outcome, alone: Alone = None) -> Exact:
        """The objective's value in this `outcome`. An objective that is a share needs each group's optimum `alone`."""
        return self._objective_value([outcome], alone)

    def mean_value(self, outcomes: Sequence[Outcome], alone: Alone, variables: Sequence[Mapping[str, Exact]]) -> Exact:
        """The objective's value if each welfare is replaced by its mean over the `outcomes`.

        A `Model`'s own objective takes the place of the problem's, with its `variables` in each outcome. `alone` is as
        for `value`.
        """
        value = self._objective_value(outcomes, alone)
        return self.additions.objective_value(outcomes, variables, value) if self.additions else value

    def _objective_value(self, outcomes: Sequence[Outcome], alone: Alone) -> Exact:
        figures = self._figures(outcomes, alone).values()
        return mean_of_lowest(figures, self.worst) if figures else int(self.objective.definition.is_share)

    def worst_groups(self, outcome: Outcome, alone: Alone = None) -> set[str | None]:
        """The groups whose figures make up the value of this `outcome`, and any that tie. `alone` is as for `value`."""
        figures = self._figures([outcome], alone)
        counted = sorted(figures.values())[: self.worst]
        return {label for label, figure in figures.items() if figure <= counted[-1]}

    def _figures(self, outcomes: Sequence[Outcome], alone: Alone) -> dict[str | None, Fraction]:
        """The figure of each group that counts, as a mean over the `outcomes`."""
        counts_heads, figures = self.objective.definition.counts_heads, {}
        for label, divisor in self.divisors(alone).items():
            results = [outcome if label is None else outcome.groups[label] for outcome in outcomes]
            amount = sum(result.improvers if counts_heads else result.welfare for result in results)
            figures[label] = Fraction(amount) / (divisor * len(outcomes))
        return figures

    def divisors(self, alone: Alone = None) -> dict[str | None, Exact]:
        """The divisor of each group that counts, by its label, or by None for everyone. `alone` is as for `value`."""
        definition, agents = self.objective.definition, self.agents
        if definition.is_share and alone is None:
            raise InputError(f"the {self.objective} objective needs each group's optimum alone")
        sizes: dict[Any, int] = dict(zip(agents.labels, agents.sizes, strict=True))
        most: Mapping[Any, Exact] = alone or {}
        divisors = {
            label: definition.divisor(GroupFacts(agents.grid.people(size), self.average, most.get(label, 0)))
            for label, size in (sizes if definition.compares_groups else {None: agents.size}).items()
        }
        return {label: divisor for label, divisor in divisors.items() if divisor}

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with `changes` to some of its fields. A constraint's keyword adds to the rules.

        If the new objective does not compare groups, `worst` is dropped.
        """
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "additions"}
        fields["scenarios"] = self.scenarios or None
        if not Objective(changes.get("objective") or self.objective).definition.compares_groups:
            fields["worst"] = 1
        changed = Problem(**fields | changes)
        vars(changed)["additions"] = self.additions
        return changed

    def to_dict(self) -> dict[str, Any]:
        """Everything but the population and the `additions`, with exact numbers. For JSON, use `to_json`."""
        return {
            "k": self.k,
            "objective": self.objective.value,
            "average": self.average,
            "constraints": [rule.to_dict() for rule in self.constraints],
            "levels": list(map(storable, self.levels)) if isinstance(self.levels, tuple) else self.levels,
            "resolution": self.resolution and storable(self.resolution),
            **({"worst": self.worst} if self.worst > 1 else {}),
            **({"scenarios": list(map(storable, self.scenarios)), "hedge": self.hedge.value} if self.scenarios else {}),
        }

    @classmethod
    def from_dict(cls, population: Population, data: Mapping[str, Any]) -> "Problem":
        """The problem for this `population` whose `to_dict` is `data`."""
        constraints = [rules.constraint_from_dict(item) for item in data.get("constraints", ())]
        fields: dict[str, Any] = {"k": None, **data, "constraints": constraints}
        return cls(population, **fields)


def on_same_grid(problem: Problem, **changes: Any) -> Problem:
    """The `problem` with `changes` to its fields, which are not checked. Unlike `replace`, this keeps the grid."""
    agents = problem.agents
    changed = copy.copy(problem)
    vars(changed).update({"agents": agents} | changes)
    if "hedge" in changes:
        vars(changed).pop("planned", None)
    return changed


def _worst(given: Real, objective: Objective, groups: int) -> int:
    """The keyword `worst` as a number of groups."""
    if is_percentage(given):
        share = fraction_or_percentage(given, "worst")
        if not 0 < share <= 1:
            raise InputError(f"{option('worst')} must be above 0% and at most 100%, not {scalar(given)}")
        worst = max(math.ceil(share * groups), 1)
    elif not (worst := count(given, "worst")):
        raise InputError(f"{option('worst')} is a number of groups, so it must be 1 or more")
    if not objective.definition.compares_groups and (worst > 1 or is_percentage(given)):
        fair = " or ".join(option("objective", name) for name in Objective if name.definition.compares_groups)
        raise InputError(f"{option('worst')} needs an objective that compares groups; give {fair}")
    if worst > max(groups, 1):
        raise InputError(f"{option('worst', worst)} is more than the number of groups, which is {groups}")
    return worst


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
