"""The benchmark suites: fixed, named instances with their best known values, which `suites.json` lists.

An instance must be the same for ever, so it is not drawn by `generate`, whose numbers may change with NumPy. It is
drawn from `random.random()`, whose sequence Python guarantees, by whole-number arithmetic alone. The tests hold a
checksum of each one.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from random import Random
from typing import Any, NamedTuple

from ..model.errors import unknown
from ..model.exact import Exact, exact
from ..model.population import Population
from ..model.problem import Problem

FORMAT_VERSION = 1
_SCALE = 1_000_000  # most skills lie from 0 to this, so nearly all are distinct


class _Draws:
    def __init__(self, seed: int) -> None:
        self._random = Random(seed).random

    def uniform(self, low: int, high: int) -> int:
        return low + (int(self._random() * 2**53) * (high + 1 - low) >> 53)

    def bell(self, mean: int, spread: int) -> int:
        """The sum of three uniform numbers, which has this mean and about this standard deviation."""
        return mean + sum(self.uniform(-spread, spread) for _ in range(3))


def _normal(draws: _Draws, groups: list[int]) -> list[int]:
    return [draws.bell(_SCALE // 2, 120_000) for _ in groups]


def _uniform(draws: _Draws, groups: list[int]) -> list[int]:
    return [draws.uniform(0, _SCALE) for _ in groups]


def _clusters(draws: _Draws, groups: list[int]) -> list[int]:
    centres = [draws.uniform(low + 60_000, low + 140_000) for low in range(0, _SCALE, 200_000)]
    return [draws.bell(centres[draws.uniform(0, 4)], 15_000) for _ in groups]


def _chain(draws: _Draws, groups: list[int]) -> list[int]:
    """Each agent is within reach of the next, so that a great many target sets are nearly equal."""
    skills = [0]
    for _ in groups:
        skills.append(skills[-1] + draws.uniform(24_000, 56_000))
    return skills[1:]


def _separated(draws: _Draws, groups: list[int]) -> list[int]:
    return [draws.bell(240_000 * (group + 1), 60_000) for group in groups]


def _schools(draws: _Draws, groups: list[int]) -> list[int]:
    """Many small groups, each around a mean of its own."""
    means = [draws.bell(_SCALE // 2, 50_000) for _ in range(max(groups) + 1)]
    return [draws.bell(means[group], 100_000) for group in groups]


_SKILLS: dict[str, Callable[[_Draws, list[int]], list[int]]] = {
    "normal": _normal,
    "uniform": _uniform,
    "clusters": _clusters,
    "chain": _chain,
    "separated": _separated,
    "schools": _schools,
}


@dataclass(frozen=True)
class SuiteInstance:
    """`n` agents of a `family` in so many `groups`, with a common `capacity` or one from a range "LOW:HIGH".

    `targets` reach the value `best_known`, and no targets beat `bound`. The bound holds for all real levels.
    """

    name: str
    objective: str
    family: str
    n: int
    groups: int
    k: int
    capacity: str
    seed: int
    best_known: Exact
    bound: Exact
    targets: tuple[int, ...]

    @property
    def is_proved(self) -> bool:
        """Whether the best known value is the optimum."""
        return self.best_known == self.bound

    def problem(self) -> Problem:
        """The instance. Its groups are of equal size, and are dealt to the agents at random."""
        draws = _Draws(self.seed)
        places = [draws.uniform(0, 2**50) for _ in range(self.n)]
        groups = [agent % self.groups for agent in sorted(range(self.n), key=places.__getitem__)]
        skills = _SKILLS[self.family](draws, groups)
        low, _, high = self.capacity.partition(":")
        capacity: Any = [draws.uniform(int(low), int(high)) for _ in groups] if high else int(low)
        return Problem(Population(skills, capacity, groups), self.k, objective=self.objective)


class Suite(NamedTuple):
    """A fixed list of `instances`, and the `time_limit` in seconds that a run on one of them gets by default."""

    time_limit: int
    instances: tuple[SuiteInstance, ...]


def suite(name: str) -> Suite:
    """The suite of this `name`: "small", "medium" or "large"."""
    if name not in suites():
        raise unknown("suite", name, suites())
    return suites()[name]


@cache
def suites() -> dict[str, Suite]:
    """Every suite, by name."""
    stored = json.loads(files(__package__).joinpath("suites.json").read_text("utf-8"))["suites"]
    return {name: Suite(one["time_limit"], tuple(map(_instance, one["instances"]))) for name, one in stored.items()}


def _instance(fields: dict[str, Any]) -> SuiteInstance:
    read: dict[str, Any] = {name: exact(fields[name]) for name in ("best_known", "bound")}
    read["targets"] = tuple(fields["targets"])
    return SuiteInstance(**fields | read)
