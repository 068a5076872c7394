"""What one run is made of: a case, a contender and limits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ...instances import generate
from ...model.exact import Exact
from ...model.problem import Problem

SETTING = ("objective", "family", "capacity", "groups", "k", "n")  # the fields of a case that can be swept


@dataclass(frozen=True)
class BenchCase:
    """A generated instance. Cases that differ only in `seed` share a setting."""

    objective: str
    family: str
    capacity: str | None
    groups: int
    k: int
    n: int
    decimals: int
    seed: int

    @property
    def setting(self) -> "BenchCase":
        return replace(self, seed=0)

    def described(self, names: Iterable[str] = (*SETTING, "decimals", "seed")) -> str:
        values = {name: value for name in names if (value := getattr(self, name)) is not None}
        return ", ".join(value if name in SETTING[:2] else f"{name} = {value}" for name, value in values.items())

    def problem(self) -> Problem:
        people = generate(
            self.family, self.n, groups=self.groups, capacity=self.capacity, seed=self.seed, decimals=self.decimals
        )
        return Problem(people, self.k, objective=self.objective)


@dataclass(frozen=True)
class Contender:
    """One of `METHODS` with its keywords, or the user's `function`, which promises `guarantee` of the optimum."""

    method: str
    formulation: str | None = None
    solver: str | None = None
    epsilon: Exact | None = None
    function: str | None = None
    guarantee: Exact = 1

    @property
    def name(self) -> str:
        return self.function or " ".join(filter(None, (self.method, self.formulation, self.solver)))

    @property
    def file(self) -> Path | None:
        return Path(self.function.rpartition(":")[0]).expanduser() if self.function else None


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float
