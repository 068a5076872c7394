"""Extra rules for a set of targets. Each is a record that can judge an `Outcome`, and carries its own flag.

Their MILP forms are in `fairtargets.formulations.rules`. Every rule binds required levels too.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self, TypedDict

from .constraint_base import Constraint, GroupLimit, Limit, Option, Quantity
from .containers import entries, is_container, is_pair, listed, pairs
from .errors import InputError, unknown
from .exact import Exact, Real, exact, non_negative

if TYPE_CHECKING:
    from .agents import Agents
    from .outcome import Outcome

Range = tuple[Exact, Exact]


@dataclass(frozen=True, init=False)
class Require(Constraint):
    """A `level` that already exists. It counts toward k, even if nobody takes it."""

    options = (Option("require", "X", "a level that already exists; it counts toward k", repeatable=True),)
    level: Exact

    def __init__(self, level: Real) -> None:
        self._set(level=exact(level, "a required level"))

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        for level in listed(given["require"], "require"):
            yield cls(level)

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        return self.level in outcome.targets

    def lengths(self) -> list[Exact]:
        return [self.level]

    def __str__(self) -> str:
        return f"{self.level} is a target"


@dataclass(frozen=True, init=False)
class Allow(Constraint):
    """Every target lies in one of the closed `ranges`, each a pair or text such as "5:9".

    A range may lack one end, as (None, 100), ":100" and "40:" do.
    """

    options = (Option("allow", "A:B", "targets lie in these closed ranges; :B and A: have one end", repeatable=True),)
    ranges: tuple[tuple[Exact | None, Exact | None], ...]

    def __init__(self, ranges: Iterable[Any]) -> None:
        self._set(ranges=tuple(_open_range(item, "an allowed range") for item in listed(ranges, "allow")))

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        items = listed(given["allow"], "allow")
        is_range = [is_container(item) or isinstance(item, str) for item in items]
        if not items:
            return
        if all(is_range):
            yield cls(items)
        elif isinstance(given["allow"], tuple) and not any(is_range):
            yield cls([given["allow"]])
        else:  # [5, 9] could mean two levels or one range
            raise InputError(f"allow takes a list of ranges, such as [(5, 9)], not {items}")

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        targets = outcome.targets
        ranges = self.closed(min(targets, default=0), max(targets, default=0))
        return all(any(low <= target <= high for low, high in ranges) for target in targets)

    def closed(self, lowest: Exact, highest: Exact) -> list[Range]:
        """The ranges, with `lowest` and `highest` for the ends that they lack."""
        return [(lowest if low is None else low, highest if high is None else high) for low, high in self.ranges]

    def lengths(self) -> list[Exact]:
        return [end for ends in self.ranges for end in ends if end is not None]

    def __str__(self) -> str:
        if len(self.ranges) == 1 and None in self.ranges[0]:
            low, high = self.ranges[0]
            return f"targets are at most {high}" if low is None else f"targets are at least {low}"
        texts = (":".join("" if end is None else str(end) for end in ends) for ends in self.ranges)
        return "targets lie in " + " or ".join(texts)


@dataclass(frozen=True, init=False)
class Step(Constraint):
    """Every target is a multiple of `size`."""

    options = (Option("step", "S", "targets are multiples of S"),)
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


class MinGap(Limit):
    """Neighbouring targets are at least `limit` apart."""

    options = (Option("min-gap", "D", "neighbouring targets are at least D apart"),)
    quantity, at_least = Quantity.DISTANCE, True
    wording, best_wording = "targets are at least {limit} apart", "the gap can be at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        return min((high - low for low, high in itertools.pairwise(outcome.targets)), default=math.inf)


class MinImprovers(Limit):
    """At least `limit` people improve. The limit is a total weight, or a percentage such as "60%"."""

    options = (Option("min-improvers", "N", "at least this much weight improves, or a share such as 60%"),)
    quantity, at_least = Quantity.PEOPLE, True
    wording, best_wording = "at least {limit} improve", "at most {limit} can improve"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.improvers


class GroupFloor(GroupLimit):
    """The `group` gets welfare of at least `limit`."""

    options = (Option("group-floor", "G=V", "group G gets welfare of at least V", repeatable=True),)
    quantity = Quantity.WELFARE
    wording, best_wording = "group {group} gains at least {limit}", "group {group} can gain at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.group_welfare(average)[self.group]


class GroupImprovers(GroupLimit):
    """At least `limit` people of the `group` improve. The limit is a total weight, or a percentage of that group."""

    options = (
        Option("group-improvers", "N|G=N", "at least N, or N%, improve in every group, or in group G", repeatable=True),
    )
    quantity = Quantity.PEOPLE
    wording = "at least {limit} of group {group} improve"
    best_wording = "at most {limit} of group {group} can improve"

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        items = entries(given["group_improvers"], cls.flag)
        # A repeated flag gives several texts, each of which applies to every group. A list of different numbers is
        # refused, because its author probably meant one for each group.
        numbers = [item for item in items if not is_pair(item) and not isinstance(item, str)]
        if len(set(numbers)) > 1:
            raise InputError(f"group_improvers needs a group for each of {numbers}; give a dict, or one number for all")
        for item in items:
            for group, limit in pairs([item] if is_pair(item) else dict.fromkeys(labels, item), cls.flag):
                yield cls(group, limit)

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.groups[self.group].improvers


class MaxPerTarget(Limit):
    """At most `limit` people, by weight, take any one target.

    Nobody is turned away from a full target: a plan in which too many would choose it is not allowed.
    """

    options = (Option("max-per-target", "N", "at most this much weight chooses any one target"),)
    quantity, at_least = Quantity.PEOPLE, False
    wording, best_wording = "at most {limit} take any one target", "some target needs at least {limit} seats"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return outcome.agents.grid.people(max(outcome.seats, default=0))


class MinPerTarget(Limit):
    """At least `limit` people, by weight, take each target."""

    options = (Option("min-per-target", "N", "at least this much weight chooses each target"),)
    quantity, at_least = Quantity.PEOPLE, True
    wording, best_wording = "at least {limit} take each target", "some target draws at most {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        return outcome.agents.grid.people(min(outcome.seats)) if outcome.seats else math.inf


class MaxDisparity(Limit):
    """The welfare of the best and the worst group differs by at most `limit`."""

    options = (Option("max-disparity", "V", "the best and worst groups' welfare differ by at most V"),)
    quantity, at_least = Quantity.WELFARE, False
    wording, best_wording = "groups' welfare differs by at most {limit}", "the disparity is at least {limit}"

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        welfare = outcome.group_welfare(average).values()
        return max(welfare, default=0) - min(welfare, default=0)


@dataclass(frozen=True, init=False)
class Budget(Limit):
    """The targets cost at most `limit` in all.

    `costs` maps a level, or a closed range of levels, to its cost. Any other level costs `default_cost`.
    """

    options = (
        Option("budget", "B", "the targets cost at most B in all"),
        Option("cost", "LEVEL=C|A:B=C", "the cost of a level, or of each level in a range", repeatable=True),
        Option("default-cost", "C", "the cost of any other level (default: 1)"),
    )
    quantity, at_least = Quantity.COST, False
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

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        costs = entries(given.get("cost", ()), "cost")
        if "budget" in given:
            yield cls(given["budget"], costs, given.get("default_cost", 1))
        elif costs or "default_cost" in given:
            raise InputError("costs have no effect without a budget; give one")

    def kept_keywords(self) -> dict[str, Any]:
        return {"budget": self.limit, "cost": self.costs, "default_cost": self.default_cost}

    def cost(self, level: Exact) -> Exact:
        """What a target at this `level` costs."""
        return next((cost for (low, high), cost in self.costs if low <= level <= high), self.default_cost)

    def measure(self, outcome: Outcome, average: bool = False) -> Exact:
        return sum(map(self.cost, outcome.targets))

    def finest_difference(self, agents: Agents, average: bool) -> Fraction:
        return Fraction(1, math.lcm(self.default_cost.denominator, *(cost.denominator for _, cost in self.costs)))

    def lengths(self) -> list[Exact]:
        return [end for ends, _ in self.costs for end in ends]


# `verify` draws from these by position, so a new kind goes last.
KINDS: dict[str, type[Constraint]] = {
    kind.flag: kind
    for kind in (
        *(Require, Allow, Step, MinGap, MinImprovers, GroupFloor, GroupImprovers),
        *(MaxPerTarget, MinPerTarget, MaxDisparity, Budget),
    )
}
OPTIONS = tuple(option for kind in KINDS.values() for option in kind.options)


class ConstraintTerms(TypedDict, total=False):
    """The keyword of each of `OPTIONS`, for editors and type checkers. None means not given."""

    require: Iterable[Real] | Real | None
    allow: Iterable[Any] | None
    step: Real | None
    min_gap: Real | None
    min_improvers: Real | None
    group_floor: Mapping[Any, Real] | Iterable[Any] | None
    group_improvers: Mapping[Any, Real] | Iterable[Any] | Real | None
    max_per_target: Real | None
    min_per_target: Real | None
    max_disparity: Real | None
    budget: Real | None
    cost: Mapping[Any, Real] | Iterable[Any] | None
    default_cost: Real | None


def constraints_from_keywords(given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Constraint]:
    """The rules that the `given` keywords state, for groups with these `labels`. The simplest kinds come first."""
    stated = [kind for kind in KINDS.values() if any(option.keyword in given for option in kind.options)]
    for kind in sorted(stated, key=lambda kind: len(_field_names(kind))):
        yield from kind.from_keywords(given, labels)


def constraint_from_dict(data: Mapping[str, Any]) -> Constraint:
    """The rule whose `to_dict` is `data`."""
    kind: Any = KINDS.get(data.get("kind", ""))
    if kind is None:
        raise unknown("constraint", data.get("kind"), KINDS)
    try:
        return kind(**{name: value for name, value in data.items() if name != "kind"})
    except TypeError:
        names = ", ".join(_field_names(kind))
        raise InputError(f"a {kind.flag} constraint has the fields {names}, not {dict(data)}") from None


def _field_names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def _open_range(item: Any, what: str) -> tuple[Exact | None, Exact | None]:
    """A range that may lack one end: it is left out of the text, None or infinite. NaN is an error, as elsewhere."""
    ends = [end.strip() for end in item.split(":")] if isinstance(item, str) else listed(item, what)
    if len(ends) != 2:
        return _range(item, what)
    is_none = [end is None for end in item] if isinstance(item, tuple | list) else [False, False]
    lacks_start, lacks_end = is_none[0] or ends[0] in ("", -math.inf), is_none[1] or ends[1] in ("", math.inf)
    if lacks_start and lacks_end:
        raise InputError(f"{what} needs a start or an end, and {item!r} has neither")
    if lacks_start:
        return None, exact(ends[1], f"the end of {what}")
    return (exact(ends[0], f"the start of {what}"), None) if lacks_end else _range(item, what)


def _range(item: Any, what: str) -> Range:
    ends = item.split(":") if isinstance(item, str) else listed(item, what)
    if len(ends) not in (1, 2):
        raise InputError(f"{what} is LOW:HIGH, not {item!r}")
    low, high = exact(ends[0], f"the start of {what}"), exact(ends[-1], f"the end of {what}")
    if low > high:
        raise InputError(f"{what} must not end below its start, as {low}:{high} does")
    return low, high
