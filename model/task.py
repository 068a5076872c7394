"""The contract between `solve` and a method: one search in integers, and its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from .agents import Agents
from .candidates import Coverage, permitted
from .columns import Ints, Mask
from .constraints import (
    Constraint,
    GroupFloor,
    GroupImprovers,
    MaxPerTarget,
    MinGap,
    MinImprovers,
    MinPerTarget,
    Require,
)
from .exact import Exact
from .expressions import Expression, Statement, Variable
from .goal import TOTAL_WELFARE, Goal, Term
from .grid import ROOM
from .levels import Levels
from .outcome import Outcome
from .stacking import ScenarioCopy

Rule = TypeVar("Rule", bound=Constraint)
Targets = tuple[int, ...]
Progress = Callable[[Exact | None, Exact | None], None]  # takes the best value and the bound; None if there is none yet


class KeptGoal(NamedTuple):
    """An earlier `goal`, whose value must stay at `least` or above."""

    goal: Goal
    least: Exact


class Floor(NamedTuple):
    """A lower limit, `least`, on a `group`'s amount as a `Term` counts it. It is above 0 and at most `ROOM`."""

    group: int | None
    counts_heads: bool
    least: int


class Seats(NamedTuple):
    """Each target draws a weight of at least `fewest` from the group `fewest_of`, and at most `most` from `most_of`.

    A target draws no fewer when capacities are higher. So these groups are the lowest and the highest scenario, and
    the limits then hold in all. Without scenarios both are None, which stands for everyone.
    """

    fewest: int
    most: int
    fewest_of: int | None
    most_of: int | None


class OwnRows(NamedTuple):
    """What a `Model` adds, over the task's groups and ticks. An `objective` takes the place of the task's goal."""

    statements: tuple[Statement, ...] = ()
    variables: tuple[Variable, ...] = ()
    objective: Expression | None = None


@dataclass(frozen=True, eq=False)
class Task:
    """Choose at most `k` `candidates` that maximise the `goal`. Levels are ticks, and values are the user's.

    The `agents` are sorted, and can all improve. Under a hedge they are the `copies` of all scenarios together, and
    the `constraints` must hold in each copy. A method reads those as `required`, `permitted`, `min_gap`, `floors` and
    `seats`, which take care of that.
    """

    agents: Agents
    k: int
    candidates: Levels
    constraints: tuple[Constraint, ...] = ()
    average: bool = False  # the constraints count a group's welfare per head
    goal: Goal = TOTAL_WELFARE
    copies: tuple[ScenarioCopy, ...] = ()  # from the lowest capacities to the highest
    kept: tuple[KeptGoal, ...] = ()
    own: OwnRows | None = None  # only the MILP takes these. They may favour any targets, even idle ones
    is_indifferent: bool = False  # the problem values all valid targets alike, so the goal only chooses among them
    coverage: Coverage = Coverage("the levels given")  # noqa: RUF009  (what an optimum among the candidates is worth)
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
    def scenarios(self) -> tuple[ScenarioCopy, ...]:
        """The `copies`. Without a hedge, the agents themselves are the only one."""
        return self.copies or (ScenarioCopy(self.agents),)

    @property
    def has_own_objective(self) -> bool:
        return self.own is not None and self.own.objective is not None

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
    def min_gap(self) -> int:
        """The least distance between targets."""
        return min(max((int(rule.limit / self.agents.grid.unit) for rule in self.rules(MinGap)), default=0), ROOM)

    @cached_property
    def most_targets(self) -> int:
        """`k`, or fewer if no more can be of use."""
        of_use = len(self.agents) + len(self.required) if self.own is None else self.k
        return min(self.k, len(self.candidates), of_use)

    @cached_property
    def seats(self) -> Seats:
        """The limits of all `MinPerTarget` and `MaxPerTarget` rules. By default `fewest` is 0 and `most` is `ROOM`."""
        unit = self.agents.grid.weight_unit
        fewest = max((math.ceil(rule.limit / unit) for rule in self.rules(MinPerTarget)), default=0)
        most = min((math.floor(rule.limit / unit) for rule in self.rules(MaxPerTarget)), default=ROOM)
        return Seats(min(fewest, ROOM), min(most, ROOM), self.scenarios[0].everyone, self.scenarios[-1].everyone)

    @cached_property
    def floors(self) -> tuple[Floor, ...]:
        """The floors of every `GroupFloor`, `GroupImprovers` and `MinImprovers`, and of kept goals whose `worst` is 1.

        Nobody gains less when capacities are higher, so a rule's floor is put on the lowest scenario alone.
        """
        lowest, grid = self.scenarios[0], self.agents.grid
        needs: list[tuple[int | None, bool, Exact]] = []
        for rule in self.constraints:
            if isinstance(rule, MinImprovers):
                needs.append((lowest.everyone, True, rule.limit / grid.weight_unit))
            elif isinstance(rule, GroupImprovers):
                needs.append((lowest.group(lowest.agents.group_index(rule.group)), True, rule.limit / grid.weight_unit))
            elif isinstance(rule, GroupFloor):
                own = lowest.agents.group_index(rule.group)
                people = grid.people(lowest.agents.sizes[own]) if self.average else 1
                needs.append((lowest.group(own), False, rule.limit * people / grid.gain_unit))
        for goal, least in self.kept:
            if goal.worst == 1:
                needs += [(term.group, term.counts_heads, least * term.divisor) for term in goal.terms]
        highest: dict[tuple[int | None, bool], int] = {}
        for group, counts_heads, least in needs:
            highest[group, counts_heads] = max(highest.get((group, counts_heads), 0), min(math.ceil(least), ROOM))
        return tuple(Floor(group, counts_heads, least) for (group, counts_heads), least in highest.items() if least)

    @property
    def kept_means(self) -> list[KeptGoal]:
        """The kept goals that are not among the `floors`, since they are means of several terms."""
        return [kept for kept in self.kept if kept.goal.worst > 1]

    def potential(self, term: Term) -> int:
        """The amount of the `term` if everyone used their whole capacity."""
        by_group, of_everyone = self._potentials[term.counts_heads]
        return of_everyone if term.group is None else by_group[term.group]

    @cached_property
    def _potentials(self) -> dict[bool, tuple[list[int], int]]:
        agents = self.agents
        amounts = {False: agents.weight * (agents.reach - agents.skill), True: agents.weight}
        return {heads: (agents.sum_by_group(each).tolist(), int(each.sum())) for heads, each in amounts.items()}

    @cached_property
    def ceiling(self) -> Exact:
        """The goal's value if everyone used their whole capacity. No targets can beat it."""
        return self.goal.value(list(map(self.potential, self.goal.terms)))

    def outcome(self, targets: Targets) -> Outcome:
        return Outcome(self.agents, targets)

    def value_of(self, targets: Targets) -> Exact:
        """The goal's value for these `targets`."""
        return self.goal.value_in(self.outcome(targets))

    def is_within_gap(self, value: Exact, bound: Exact | None) -> bool:
        """Whether a search with this value and bound may stop without a proof."""
        if not self.gap_limit or bound is None:
            return False
        return bound - value <= self.gap_limit * abs(Fraction(bound or value))

    def accepts(self, outcome: Outcome) -> bool:
        """Whether the outcome obeys every rule of the task, other than its `own` rows."""
        in_each = [Outcome(copy.agents, outcome.ticks) for copy in self.copies if self.constraints] or [outcome]
        return (
            len(outcome.ticks) <= self.k
            and all(goal.value_in(outcome) >= least for goal, least in self.kept)
            and all(rule.holds(each, self.average) for each in in_each for rule in self.constraints)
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
    INTERRUPT = auto()  # Ctrl-C, which a method sees as its time limit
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
    how: str | None = None  # the technique in words, if the method's name does not say enough
    arithmetic: Arithmetic = Arithmetic.EXACT
    formulation: str | None = None
    value: Exact | None = None  # a `Model`'s value and variables, which the task cannot compute
    variables: dict[str, Exact] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.stats.setdefault("nodes", 0)  # of the search tree; a method that never branches need not say so


Search = Callable[[Task], Answer]  # a method with its settings and its deadline
