"""Seeded families of made-up populations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import limits
from ..model.columns import Floats, Ints
from ..model.containers import listed
from ..model.errors import InputError, unknown
from ..model.exact import Exact, count, non_negative, positive_count
from ..model.groups import Groups
from ..model.population import Population

MEAN, SPREAD = 475, 120
MOST_DECIMALS = 12
MOST_CAPACITY = 10**15


@dataclass(frozen=True)
class Family:
    """`skills(random, group, capacity)` draws each agent's skill, given a typical capacity."""

    description: str
    skills: Callable[[np.random.Generator, Ints, float], Floats]
    capacity: int = 80


def _normal(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    return random.normal(MEAN, SPREAD, len(group))


def _uniform(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    return random.uniform(0, 1000, len(group))


def _clusters(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    centres = np.arange(100, 1000, 200) + random.uniform(-40, 40, 5)
    return random.normal(random.choice(centres, len(group), p=random.dirichlet([4] * 5)), 15)


def _skewed(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    return 200 + random.gamma(2, 100, len(group))


def _chain(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    return np.cumsum(random.uniform(0.3, 0.7, len(group)) * capacity)


def _separated(random: np.random.Generator, group: Ints, capacity: float) -> Floats:
    return random.normal(MEAN + 2 * SPREAD * (group - group.max(initial=0) / 2), SPREAD / 2)


FAMILIES = {
    "normal": Family(f"a bell curve with mean {MEAN} and standard deviation {SPREAD}", _normal),
    "uniform": Family("evenly spread from 0 to 1000", _uniform),
    "clusters": Family("five tight clusters of unequal size", _clusters),
    "skewed": Family("most agents low, with a long tail of high skills", _skewed),
    "chain": Family("each agent within reach of the next, so that targets interfere", _chain),
    "separated": Family("a bell curve for each group, with means far apart", _separated),
}


def generate(
    family: str = "normal",
    n: int = 100,
    *,
    groups: int = 1,
    capacity: Any = None,
    seed: int = 0,
    decimals: int | None = 0,
) -> Population:
    """Draw `n` agents, in groups of equal size named A, B, and so on.

    Args:
        family: One of `FAMILIES`, the shape of the skills.
        n: The number of agents.
        groups: The number of groups.
        capacity: One number for all, or a range, `(30, 120)` or "30:120", from which each agent's is drawn.
        seed: The same seed gives the same agents.
        decimals: The places to which drawn values are rounded. None keeps full precision.
    """
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    n, groups = count(n, "n"), positive_count(groups, "groups")
    limits.require_within(n, limits.ROWS, "rows", "generate fewer")
    limits.require_within(groups, limits.GROUPS, "groups", "generate fewer")
    if decimals is not None and (decimals := count(decimals, "decimals")) > MOST_DECIMALS:
        raise InputError(f"decimals must be at most {MOST_DECIMALS}, not {decimals}")
    low, high = _capacity_range(FAMILIES[family].capacity if capacity is None else capacity)

    random = np.random.default_rng(count(seed, "seed"))
    group = random.permutation(n) % groups
    skill = FAMILIES[family].skills(random, group, float(low + high) / 2)
    return Population(
        skill if decimals is None else skill.round(decimals),
        low if low == high else _capacities(random, low, high, n, decimals),
        Groups(group, tuple(map(letters, range(groups)))) if groups > 1 else None,
    )


def _capacity_range(capacity: Any) -> tuple[Exact, Exact]:
    ends = capacity.split(":") if isinstance(capacity, str) else listed(capacity, "capacity")
    if len(ends) not in (1, 2):
        raise InputError(f"capacity must be one number or a range LOW:HIGH, not {capacity!r}")
    low, high = non_negative(ends[0], "capacity"), non_negative(ends[-1], "capacity")
    if low > high:
        raise InputError(f"the range of capacities must not end below its start, as {low}:{high} does")
    if high > MOST_CAPACITY:
        raise InputError(f"a generated capacity must be at most {MOST_CAPACITY:,}, not {high}")
    return low, high


def _capacities(random: np.random.Generator, low: Exact, high: Exact, n: int, decimals: int | None) -> Floats:
    drawn = random.uniform(float(low), float(high), n)
    return drawn if decimals is None else drawn.round(decimals).clip(float(low), float(high))


def letters(index: int) -> str:
    """A to Z, then AA, AB, and so on."""
    rest, last = divmod(index, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)
