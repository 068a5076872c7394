"""What one run is made of: a case, a contender and limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...instances import generate
from ...instances.suites import SuiteInstance
from ...model.constraints import GroupLimit
from ...model.exact import Exact
from ...model.population import Population
from ...model.problem import Problem
from ..subjects.subject import UsersFunction

SETTING = ("objective", "family", "table", "capacity", "groups", "k", "n")  # the fields of a case that can be swept
CANDIDATE, COMMAND = "candidate", "command"  # the `method` of the user's function, and of the user's program


@dataclass(frozen=True)
class BenchCase:
    """An instance of a `family`, `n` rows of the `table` whose problem is `source`, or the `fixed` one of a suite.

    Cases that differ only in `seed` share a setting. `terms` are further keywords of a generated case's `Problem`.
    """

    objective: str
    family: str | None
    capacity: str | None
    groups: int | None
    k: int
    n: int
    decimals: int | None
    seed: int
    table: str | None = None
    source: Problem | None = field(default=None, compare=False, repr=False)
    terms: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    fixed: SuiteInstance | None = field(default=None, repr=False)

    @property
    def instance(self) -> str | None:
        """The name of a suite's instance."""
        return self.fixed.name if self.fixed else None

    @property
    def setting(self) -> "BenchCase":
        return replace(self, seed=0)

    def to_dict(self) -> dict[str, Any]:
        return _shown_fields(self)

    def described(self, names: Iterable[str] = (*SETTING, "decimals", "seed")) -> str:
        if self.fixed:
            return self.fixed.name
        values = {name: value for name in names if (value := getattr(self, name)) is not None}
        return ", ".join(value if name in SETTING[:3] else f"{name} = {value}" for name, value in values.items())

    def problem(self) -> Problem:
        """The case's problem. It is built anew each time, so nothing is cached in it."""
        if self.fixed:
            return self.fixed.problem()
        if self.source is not None:
            return self._sample_of(self.source)
        shape: dict[str, Any] = {name: getattr(self, name) for name in ("groups", "capacity", "seed", "decimals")}
        return Problem(generate(str(self.family), self.n, **shape), self.k, objective=self.objective, **self.terms)

    def _sample_of(self, whole: Problem) -> Problem:
        """The problem for n of the rows. Limits shrink in proportion, and the rules of absent groups are dropped."""
        everyone = whole.population
        rows = np.sort(np.random.default_rng(self.seed).choice(len(everyone), self.n, replace=False))
        people = everyone.take(rows)
        if self.capacity is not None:
            people = Population(people.skill, self.capacity, people.group, people.weight)
        weights = whole.agents.weight
        share = Fraction(int(weights[rows].sum()), int(weights.sum()) or 1)
        kept = [rule for rule in whole.constraints if not isinstance(rule, GroupLimit) or rule.group in people.labels]
        rules = [rule.scaled(share, whole.average) for rule in kept]
        return whole.replace(population=people, k=self.k, objective=self.objective, constraints=rules)


@dataclass(frozen=True)
class Contender:
    """One of `METHODS` with its keywords, or the user's `function`, which promises `guarantee` of the optimum.

    `function` is its name, and `code` what loads it. For a program it is the command, which may take a `stream`.
    """

    method: str
    formulation: str | None = None
    solver: str | None = None
    epsilon: Exact | None = None
    function: str | None = None
    guarantee: Exact = 1
    code: UsersFunction | None = field(default=None, compare=False, repr=False)
    stream: bool = field(default=False, repr=False)

    @property
    def name(self) -> str:
        return self.function or " ".join(filter(None, (self.method, self.formulation, self.solver)))

    def to_dict(self) -> dict[str, Any]:
        return _shown_fields(self)


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float


def _shown_fields(record: Any) -> dict[str, Any]:
    return {item.name: getattr(record, item.name) for item in fields(record) if item.repr}
