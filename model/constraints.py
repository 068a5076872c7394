"""Extra rules for a set of targets. Each is a record that can judge an `Outcome`.

Their MILP forms are in `fairtargets.formulations.rules`. Every rule binds required levels too.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from fairtargets.model.errors import InputError, unknown
from fairtargets.model.exact import Exact, Real, exact, non_negative, storable
from fairtargets.model.outcome import Outcome

Range = tuple[Exact, Exact]


class Constraint(ABC):
    """A rule. `flag` is its name on the command line and in JSON, and `str` gives it in words."""

    flag: ClassVar[str]

    @abstractmethod
    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        """Whether the outcome obeys the rule. With `average`, a group's welfare is per head."""

    def lengths(self) -> list[Exact]:
        """The levels and distances in the rule, which the grid must hold exactly."""
        return []

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.flag, **{name: _storable(value) for name, value in vars(self).items()}}

    def _set(self, **values: Any) -> None:
        vars(self).update(values)


@dataclass(frozen=True, init=False)
class Require(Constraint):
    """A level that already exists. It counts toward k, even if nobody takes it."""

    flag = "require"
    level: Exact

    def __init__(self, level: Real) -> None:
        self._set(level=exact(level, "a required level"))

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        return self.level in outcome.targets

    def lengths(self) -> list[Exact]:
        return [self.level]

    def __str__(self) -> str:
        return f"{self.level} is a target"


@dataclass(frozen=True, init=False)
class Allow(Constraint):
    """Every target lies in one of these closed ranges, each a pair or text such as "5:9"."""

    flag = "allow"
    ranges: tuple[Range, ...]

    def __init__(self, ranges: Iterable[Any]) -> None:
        self._set(ranges=tuple(_range(item, "an allowed range") for item in ranges))

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        return all(any(low <= target <= high for low, high in self.ranges) for target in outcome.targets)

    def lengths(self) -> list[Exact]:
        return [end for ends in self.ranges for end in ends]

    def __str__(self) -> str:
        return "targets lie in " + " or ".join(f"{low}:{high}" for low, high in self.ranges)


@dataclass(frozen=True, init=False)
class Step(Constraint):
    """Every target is a multiple of `size`."""

    flag = "step"
    size: Exact

    def __init__(self, size: Real) -> None:
        self._set(size=exact(size, "step"))
        if self.size <= 0:
            raise InputError(f"step must be above 0, not {self.size}")

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        return not any(target % self.size for target in outcome.targets)

    def lengths(self) -> list[Exact]:
        return [self.size]

    def __str__(self) -> str:
        return f"targets are multiples of {self.size}"


@dataclass(frozen=True, init=False)
class Limit(Constraint):
    """A rule that one figure is at least, or at most, `limit`."""

    at_least: ClassVar[bool]
    wording: ClassVar[str]  # the rule in words
    best_wording: ClassVar[str]  # the best attainable figure in words
    limit: Exact

    def __init__(self, limit: Real) -> None:
        self._set(limit=non_negative(limit, self.flag))

    @abstractmethod
    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        """The figure that the rule limits. It is infinite for a minimum over nothing."""

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        figure = self.measure(outcome, average)
        if isinstance(figure, float):
            return True
        return figure >= self.limit if self.at_least else figure <= self.limit

    def describe(self, wording: str) -> str:
        return wording.format(**vars(self))

    def __str__(self) -> str:
        return self.describe(self.wording)


class MinImprovers(Limit):
    """At least this much weight improves."""

    flag, at_least = "min-improvers", True
    wording, best_wording = "at least {limit} improve", "at most {limit} can improve"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.improvers


class MinGap(Limit):
    """Neighbouring targets are at least this far apart."""

    flag, at_least = "min-gap", True
    wording, best_wording = "targets are at least {limit} apart", "the gap can be at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        return min((high - low for low, high in itertools.pairwise(outcome.targets)), default=math.inf)

    def lengths(self) -> list[Exact]:
        return [self.limit]


class MaxPerTarget(Limit):
    """At most this much weight chooses any one target. Nobody is turned away or sent on."""

    flag, at_least = "max-per-target", False
    wording, best_wording = "at most {limit} take any one target", "some target needs at least {limit} seats"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.agents.grid.people(max(outcome.seats, default=0))


class MinPerTarget(Limit):
    """At least this much weight chooses each target."""

    flag, at_least = "min-per-target", True
    wording, best_wording = "at least {limit} take each target", "some target draws at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        return outcome.agents.grid.people(min(outcome.seats)) if outcome.seats else math.inf


class MaxDisparity(Limit):
    """The welfare of the best and the worst group differs by at most this."""

    flag, at_least = "max-disparity", False
    wording, best_wording = "groups' welfare differs by at most {limit}", "the disparity is at least {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        welfare = outcome.group_welfare(average).values()
        return max(welfare, default=0) - min(welfare, default=0)


@dataclass(frozen=True, init=False)
class GroupLimit(Limit):
    """A limit on a figure of one group."""

    at_least = True
    group: str

    def __init__(self, group: object, limit: Real) -> None:
        super().__init__(limit)
        self._set(group=str(group))


class GroupFloor(GroupLimit):
    """The group gets at least this much welfare."""

    flag = "group-floor"
    wording, best_wording = "group {group} gains at least {limit}", "group {group} can gain at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.group_welfare(average)[self.group]


class GroupImprovers(GroupLimit):
    """At least this much of the group's weight improves."""

    flag = "group-improvers"
    wording = "at least {limit} of group {group} improve"
    best_wording = "at most {limit} of group {group} can improve"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.groups[self.group].improvers


@dataclass(frozen=True, init=False)
class Budget(Limit):
    """The targets cost at most `limit` in all.

    `costs` maps a level, or a closed range of levels, to its cost. Any other level costs `default_cost`.
    """

    flag, at_least = "budget", False
    wording, best_wording = "targets cost at most {limit}", "the targets cost at least {limit}"
    costs: tuple[tuple[Range, Exact], ...]
    default_cost: Exact

    def __init__(self, limit: Real, costs: Mapping[Any, Real] | Iterable[Any] = (), default_cost: Real = 1) -> None:
        super().__init__(limit)
        priced = sorted((_range(at, "a priced range"), non_negative(c, "a cost")) for at, c in pairs(costs, "cost"))
        for ((_, high), _), ((low, _), _) in itertools.pairwise(priced):
            if low <= high:
                raise InputError(f"level {low} has two costs; priced ranges must not overlap")
        self._set(costs=tuple(priced), default_cost=non_negative(default_cost, "the default cost"))

    def cost(self, level: Exact) -> Exact:
        return next((cost for (low, high), cost in self.costs if low <= level <= high), self.default_cost)

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return sum(map(self.cost, outcome.targets))

    def lengths(self) -> list[Exact]:
        return [end for ends, _ in self.costs for end in ends]


KINDS: dict[str, type[Constraint]] = {
    kind.flag: kind
    for kind in (
        *(Require, Allow, Step, MinGap, MinImprovers, GroupFloor, GroupImprovers),
        *(MaxPerTarget, MinPerTarget, MaxDisparity, Budget),
    )
}


def constraint_from_dict(data: Mapping[str, Any]) -> Constraint:
    """The inverse of `Constraint.to_dict`."""
    kind: Any = KINDS.get(data.get("kind", ""))
    if kind is None:
        raise unknown("constraint", data.get("kind"), KINDS)
    try:
        return kind(**{name: value for name, value in data.items() if name != "kind"})
    except TypeError:
        names = ", ".join(field.name for field in fields(kind))
        raise InputError(f"a {kind.flag} constraint has the fields {names}, not {dict(data)}") from None


def pairs(items: Any, what: str) -> list[tuple[Any, Any]]:
    """Keys and values from a mapping, or from pairs or texts such as "KEY=VALUE"."""
    if isinstance(items, Mapping):
        return list(items.items())
    found = []
    for item in [items] if isinstance(items, str) or not isinstance(items, Iterable) else items:
        parts = item.rsplit("=", 1) if isinstance(item, str) else item
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise InputError(f"{what} takes KEY=VALUE, not {item!r}")
        found.append((parts[0], parts[1]))
    return found


def _range(item: Any, what: str) -> Range:
    ends = item.split(":") if isinstance(item, str) else list(item) if isinstance(item, Iterable) else [item]
    if len(ends) not in (1, 2):
        raise InputError(f"{what} is LOW:HIGH, not {item!r}")
    low, high = exact(ends[0], f"the start of {what}"), exact(ends[-1], f"the end of {what}")
    if low > high:
        raise InputError(f"{what} must not end below its start, as {low}:{high} does")
    return low, high


def _storable(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_storable(item) for item in value]
    return value if isinstance(value, str) else storable(value)
