"""Capacities that are known only roughly. A scenario is a factor on every capacity, and a hedge plans for several."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import limits
from .columns import Column, Decimals, column
from .containers import exact_list
from .errors import InputError
from .exact import Exact, Real, Serializable, is_decimal, plain
from .options import option
from .outcome import Outcome
from .population import Population
from .problem import Choice, Objective
from .shares import least_share

if TYPE_CHECKING:
    from .solution import Solution


class Hedge(Choice):
    """What to maximise over the scenarios."""

    NONE = "none"  # the objective at the capacities as given; the scenarios are only reported
    MEAN = "mean"  # the objective when each group's welfare is its mean over the scenarios
    SHARE = "share"  # the least share of a scenario's own optimum: one minus the largest relative regret


class Hedging(NamedTuple):
    """The keywords `scenarios` and `hedge`, checked."""

    factors: tuple[Exact, ...] = ()
    hedge: Hedge = Hedge.NONE


def read_hedging(scenarios: Iterable[Real] | None, hedge: str | None) -> Hedging:
    factors = () if scenarios is None else tuple(exact_list(scenarios, "each scenario"))
    kind = Hedge.NONE if hedge is None else Hedge(hedge)
    if scenarios is not None and not factors:
        raise InputError(f"{option('scenarios')} lists no factor")
    if kind is not Hedge.NONE and not factors:
        raise InputError(f"{option('hedge', kind)} needs {option('scenarios')}, factors such as 0.8, 1 and 1.2")
    if factors and min(factors) < 0:
        raise InputError(f"a scenario is a factor on every capacity, so it must be 0 or more, not {min(factors)}")
    limits.require_within(len(factors), limits.SCENARIOS, "scenarios", "give fewer")
    return Hedging(factors, kind)


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(Serializable):
    """The `outcome` of a plan if every capacity is multiplied by `factor`, beside that scenario's own `optimum`.

    `outcome` is None if there is no plan.
    """

    factor: Exact
    optimum: Solution
    outcome: Outcome | None = None

    def with_targets(self, targets: Sequence[Exact]) -> Scenario:
        """The same scenario for the plan with these `targets`, which are distinct and rising."""
        agents = self.optimum.problem.agents
        return replace(self, outcome=Outcome(agents, [agents.grid.ticks(target) for target in targets]))

    @property
    def value(self) -> Exact | None:
        """The objective's value for the plan."""
        return None if self.outcome is None else self.optimum.problem.value(self.outcome, self.optimum.alone)

    @property
    def best(self) -> Exact | None:
        """The scenario's own optimum; None if it has none, or if that was not proved."""
        return self.optimum.value if self.optimum.status == "optimal" else None

    @property
    def share(self) -> Exact | None:
        """`value` over `best`; None without them, or if nobody can improve."""
        return None if self.value is None or not self.best else plain(Fraction(self.value) / self.best)

    @property
    def broken(self) -> list[str]:
        """Each rule that the plan breaks in this scenario, in words."""
        return [] if self.outcome is None else self.optimum.problem.broken(self.outcome)

    def to_dict(self) -> dict[str, Any]:
        """One of the `scenarios` of `--json`, with exact numbers. For JSON, use `to_json`."""
        return {
            "factor": self.factor,
            "value": self.value,
            "best": self.best,
            "share": self.share,
            "broken": self.broken,
            "best_status": self.optimum.status.value,
            "best_bound": self.optimum.bound,
            "best_targets": self.optimum.targets,
        }

    def __repr__(self) -> str:
        return f"Scenario(factor={self.factor}, value={self.value}, best={self.best})"


def hedged_value(hedge: Hedge, scenarios: Sequence[Scenario], mean_alone: Mapping[str, Exact] | None) -> Exact:
    """What a plan is worth over its `scenarios`. A share is of the bound wherever the optimum is not proved.

    For the simultaneous objective, the mean needs `mean_alone`: the most mean welfare that each group can have.
    """
    if hedge is Hedge.SHARE:
        values = {str(scenario.factor): scenario.value or 0 for scenario in scenarios}
        return least_share(values, {str(scenario.factor): scenario.optimum.bound or 0 for scenario in scenarios})
    problem = scenarios[0].optimum.problem
    per_head = problem.average and problem.objective is Objective.MAX_MIN
    each = [scenario.outcome.group_welfare(per_head) for scenario in scenarios if scenario.outcome]
    mean = {label: Fraction(sum(welfare[label] for welfare in each), len(each)) for label in each[0]}
    if problem.objective is Objective.SIMULTANEOUS:
        return least_share(mean, mean_alone or {})
    return plain(sum(mean.values()) if problem.objective is Objective.WELFARE else min(mean.values(), default=0))


def stacked(population: Population, factors: Sequence[Exact]) -> Population:
    """One copy of the population for each of the `factors`, in order, with its capacities multiplied by that."""
    rows = len(population)
    limits.require_within(rows * len(factors), limits.ROWS, "rows over all scenarios", "give fewer scenarios")
    copies = np.tile(np.arange(rows), len(factors))
    if population.common_capacity is None:
        capacity = _products(factors, population.capacity)
    else:
        own = _products(factors, _compact([population.common_capacity]))
        capacity = own.pick(np.repeat(np.arange(len(factors)), rows))
    weights = population.weight
    weight = weights.ends[0] if rows and weights.ends[0] == weights.ends[1] else weights.pick(copies)
    skill, group = population.skill.pick(copies), population.group.pick(copies)
    return Population(skill, capacity, group, weight, skipped_rows=population.skipped_rows)


def _products(factors: Sequence[Exact], values: Column) -> Column:
    """The values times the first factor, then times the second, and so on."""
    scales = _compact(factors)
    if isinstance(scales, Decimals) and isinstance(values, Decimals):
        largest = int(scales.digits.max()) * int(values.digits.max(initial=0))
        if largest < 2**63:
            places = values.places if isinstance(values.places, int) else np.tile(values.places, len(factors))
            return Decimals(np.outer(scales.digits, values.digits).ravel(), places + scales.places)
    numbers = values.tolist()
    return _compact([factor * number for factor in factors for number in numbers])


def _compact(numbers: Sequence[Exact]) -> Column:
    """A column of these numbers, none negative, that needs no Python object for each if they fit 64 bits."""
    denominator = math.lcm(*{number.denominator for number in numbers})
    if is_decimal(Fraction(1, denominator)):
        places = next(places for places in range(denominator.bit_length()) if 10**places % denominator == 0)
        if max(numbers, default=0) * 10**places < 2**63:
            return Decimals(np.array([int(number * 10**places) for number in numbers], np.int64), places)
    return column(np.array(numbers, object), "capacity")
