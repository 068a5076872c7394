"""The contract between `solve` and a method: one search in integers, and its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

from .agents import Agents, totals
from .candidates import permitted
from .columns import Ints, Mask
from .constraints import Constraint, GroupFloor, MinGap, Require
from .exact import Exact
from .grid import ROOM
from .levels import Levels
from .outcome import Outcome
from .problem import Rule

Targets = tuple[int, ...]
Progress = Callable[[Exact | None, Exact | None], None]  # takes the best value and the bound; None if there is none yet


@dataclass(frozen=True, eq=False)
class Task:
    """Choose at most `k` `candidates` for `agents`, who are sorted and can all improve. All is in ticks.

    Without `divisors` the value is total welfare. With them it is the least welfare / divisor over the groups
    whose divisor is not 0; there is at least one. That covers max-min, in total and per head, α, and hedges.
    """

    agents: Agents
    k: int
    candidates: Levels
    constraints: tuple[Constraint, ...] = ()
    average: bool = False
    divisors: tuple[Exact, ...] | None = None
    floors: tuple[int, ...] = ()  # the least welfare for each group, beside any `GroupFloor`
    excluded: frozenset[Targets] = frozenset()  # answers that are known, and not wanted again
    start: Targets | None = None  # a valid answer, which the method need only beat
    wanted: Exact | None = None  # if set, a method may stop at any answer this good, and skip worse ones
    epsilon: Exact = 0  # the share of the optimum that an approximation scheme may lose
    gap_limit: Exact = 0  # a method may stop, with no proof, once (bound - value) / bound is at most this
    on_progress: Progress | None = None  # a search tells it of each better value or bound

    def replace(self, **changes: Any) -> "Task":
        return replace(self, **changes)

    def rules(self, kind: type[Rule]) -> list[Rule]:
        return [rule for rule in self.constraints if isinstance(rule, kind)]

    @property
    def levels(self) -> Ints:
        """The candidates, listed. A whole grid can be too large for that."""
        return self.candidates.listed

    @cached_property
    def required(self) -> Targets:
        return tuple(sorted({int(self.agents.grid.ticks(rule.level)) for rule in self.rules(Require)}))

    @cached_property
    def permitted(self) -> Mask:
        """Which of the levels obey every `Allow` and `Step`."""
        return permitted(self.levels, self.constraints, self.agents.grid)

    @cached_property
    def gap(self) -> int:
        """The least distance between targets."""
        return min(max((int(rule.limit / self.agents.grid.unit) for rule in self.rules(MinGap)), default=0), ROOM)

    @cached_property
    def most_targets(self) -> int:
        """`k`, or fewer if no more can be of use."""
        return min(self.k, len(self.candidates), len(self.agents) + len(self.required))

    @cached_property
    def group_floors(self) -> tuple[int, ...]:
        """The least welfare for each group, from `floors` and every `GroupFloor`."""
        agents = self.agents
        floors = list(self.floors) or [0] * len(agents.labels)
        for rule in self.rules(GroupFloor):
            group = agents.group_index(rule.group)
            people = agents.grid.people(agents.sizes[group]) if self.average else 1
            floors[group] = max(floors[group], math.ceil(rule.limit * people / agents.grid.gain_unit))
        return tuple(floors)

    @cached_property
    def potentials(self) -> list[int]:
        """Each group's welfare if everyone used their whole capacity."""
        agents = self.agents
        return totals(agents.group, agents.weight * (agents.reach - agents.skill), len(agents.labels)).tolist()

    def outcome(self, targets: Targets) -> Outcome:
        return Outcome(self.agents, targets)

    def value(self, gains: list[Exact] | list[int]) -> Exact:
        """The value of these groups' welfare."""
        if self.divisors is None:
            return sum(gains)
        return min(Fraction(gain, divisor) for gain, divisor in zip(gains, self.divisors, strict=True) if divisor)

    def value_of(self, targets: Targets) -> Exact:
        return self.value(self.outcome(targets).gains)

    def is_within_gap(self, value: Exact, bound: Exact | None) -> bool:
        """Whether a search with this value and bound may stop without a proof."""
        if not self.gap_limit or bound is None:
            return False
        return bound - value <= self.gap_limit * abs(Fraction(bound or value))

    def accepts(self, outcome: Outcome) -> bool:
        """Whether the outcome obeys every rule of the task."""
        return (
            len(outcome.ticks) <= self.k
            and all(gain >= floor for gain, floor in zip(outcome.gains, self.floors, strict=False))
            and all(rule.holds(outcome, self.average) for rule in self.constraints)
            and not (self.excluded and self.without_idle(outcome) in self.excluded)
        )

    def without_idle(self, outcome: Outcome) -> Targets:
        """The targets that somebody takes, and the required ones."""
        pairs = zip(outcome.ticks, outcome.seats, strict=True)
        return tuple(int(tick) for tick, seats in pairs if seats or tick in self.required)


class Arithmetic(Enum):
    """What a proof rests on."""

    EXACT = "in exact arithmetic"
    SAFE_BOUNDS = "with bounds that allow for every rounding error"
    TOLERANCES = "within its floating-point tolerances; values are re-scored exactly"


class Stop(Enum):
    """Why an exact method ended without a proof."""

    TIME_LIMIT = auto()
    GAP = auto()  # it reached the task's `gap_limit`
    PRECISION = auto()  # it could not tell apart values this close
    NO_BOUND = auto()  # the solver gave none that can be relied on
    REFUTED = auto()  # valid targets contradict the solver's claim


@dataclass(frozen=True)
class Answer:
    """What a method found. `proved` means that `targets` are optimal or, if they are None, that none exist.

    `bound` is a true upper bound on the task's value, if the method has one and proved nothing better.
    """

    targets: Targets | None
    proved: bool
    bound: Exact | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    stop: Stop | None = None
    how: str | None = None  # the technique in words, where it is more than the method's name
    arithmetic: Arithmetic = Arithmetic.EXACT
    formulation: str | None = None
    value: Exact | None = None  # these two are of a `Model`, whose objective and variables the task does not know
    variables: dict[str, Exact] = field(default_factory=dict)


Search = Callable[[Task], Answer]  # a method with its settings and its deadline
