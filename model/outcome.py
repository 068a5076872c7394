"""`evaluate`: the one statement of how agents behave, and the record of what they did."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .agents import Agents, totals
from .columns import Floats, Ints, Mask
from .containers import exact_list, is_container
from .errors import InputError
from .exact import Exact, Real, Serializable, plain
from .grid import ROOM
from .labels import ByGroup
from .moves import Source
from .population import Population

STAYS = -1


@dataclass(frozen=True)
class GroupOutcome:
    """What a set of targets does for one group.

    Attributes:
        size: The group's total weight.
        welfare: Its total improvement.
        improvers: The weight of its members who improve.
    """

    size: Exact
    welfare: Exact
    improvers: Exact

    @property
    def average(self) -> Exact:
        """Welfare per head; 0 for a group of no weight."""
        return plain(Fraction(self.welfare) / self.size) if self.size else 0


@dataclass(frozen=True)
class TakeUp:
    """Who takes one target.

    Attributes:
        target: Its level.
        takers: The total weight of those who move to it.
        welfare: Their total improvement.
        by_group: The weight of the takers in each group that has any.
        lowest_skill: The lowest skill among the takers, or None if there are none.
        highest_skill: The highest skill among them, or None.
    """

    target: Exact
    takers: Exact
    welfare: Exact
    by_group: dict[str, Exact]
    lowest_skill: Exact | None
    highest_skill: Exact | None


class Outcome(Serializable):
    """What a set of targets does to a population. Its figures are exact, and in the units of the data."""

    # The internal figures `ticks`, `gains`, `heads` and `seats` are in the units of the grid.

    def __init__(self, agents: Agents, ticks: Sequence[Exact]) -> None:
        """`ticks` are the targets on the agents' grid, in rising order."""
        self.agents, self.ticks = agents, tuple(ticks)
        # Skills and reaches are on ticks, so a target between two ticks draws the same agents as the upper one.
        # If skills and reaches were rounded down to fit the grid, the targets are rounded down too.
        snap = math.floor if agents.grid.rounds_levels else math.ceil
        self._stops = np.array([*(min(max(snap(tick), 0), ROOM) for tick in ticks), 2 * ROOM], np.int64)
        closest_above = self._stops.searchsorted(agents.skill, side="right")
        goal = self._stops[closest_above]
        self._moves = goal <= agents.reach
        self._closest = closest_above
        self._moving = agents.weight * self._moves
        self._gain = self._moving * (goal - agents.skill)

    @cached_property
    def choice(self) -> Ints:
        """For each row, the index in `targets` of the target that it takes, or -1 if it stays."""
        return np.where(self._moves, self._closest, STAYS)

    @property
    def next_above(self) -> Ints:
        """For each row, the index of the closest target above it, in reach or not. It is k if there is none."""
        return self._closest

    @cached_property
    def class_gains(self) -> list[Exact]:
        """Each class's welfare. Everyone is in exactly one class, though groups may overlap."""
        gains = self.agents.sum_by_class(self._gain).tolist()
        for index, tick in enumerate(self.ticks):
            if tick.denominator != 1:
                excess = int(self._stops[index]) - tick
                takers = self.agents.sum_by_class(self._moving * (self._closest == index)).tolist()
                gains = [gain - excess * weight for gain, weight in zip(gains, takers, strict=True)]
        return gains

    @cached_property
    def class_heads(self) -> list[int]:
        """The weight that improves in each class."""
        return self.agents.sum_by_class(self._moving).tolist()

    @cached_property
    def gains(self) -> list[Exact]:
        """Each group's welfare."""
        return self._by_group(self.class_gains)

    @cached_property
    def heads(self) -> list[int]:
        """The weight that improves in each group."""
        return self._by_group(self.class_heads)

    def _by_group(self, by_class: list[Any]) -> list[Any]:
        return self.agents.membership.sum_by_group(np.array(by_class, object)).tolist()

    @cached_property
    def seats(self) -> list[int]:
        """The weight that takes each target."""
        return totals(self._closest, self._moving, len(self._stops)).tolist()[:-1]

    @cached_property
    def targets(self) -> list[Exact]:
        """The levels, in rising order."""
        return [self.agents.grid.level(tick) for tick in self.ticks]

    @property
    def size(self) -> Exact:
        """The weight of everyone. Each person counts once, in however many groups."""
        return self.agents.grid.people(self.agents.size)

    @property
    def welfare(self) -> Exact:
        """The total improvement."""
        return self.agents.grid.welfare(sum(self.class_gains))

    @property
    def improvers(self) -> Exact:
        """The number of people who improve, counted by weight."""
        return self.agents.grid.people(sum(self.class_heads))

    @cached_property
    def groups(self) -> dict[str, GroupOutcome]:
        """The figures of each group, by its label."""
        grid = self.agents.grid
        rows = zip(self.agents.labels, self.agents.sizes, self.gains, self.heads, strict=True)
        return ByGroup(
            (label, GroupOutcome(grid.people(size), grid.welfare(gain), grid.people(heads)))
            for label, size, gain, heads in rows
        )

    def of_rows(self, rows: Mask) -> GroupOutcome:
        """The figures of the agents in these `rows`, as if they were a group."""
        agents = self.agents.take(rows)
        part = Outcome(agents, self.ticks)
        return GroupOutcome(agents.grid.people(int(agents.weight.sum())), part.welfare, part.improvers)

    def group_welfare(self, average: bool) -> dict[str, Exact]:
        """Each group's welfare: per head if `average`, else in total."""
        return ByGroup((label, group.average if average else group.welfare) for label, group in self.groups.items())

    @cached_property
    def take_up(self) -> list[TakeUp]:
        """Who takes each target."""
        rows = np.flatnonzero(self._moving)
        rows = rows[np.argsort(self._closest[rows], kind="stable")]
        ends = self._closest[rows].searchsorted(np.arange(len(self._stops)))
        return [self._take_up(index, rows[ends[index] : ends[index + 1]]) for index in range(len(self.ticks))]

    def _take_up(self, index: int, rows: Ints) -> TakeUp:
        takers, grid = self.agents.take(rows), self.agents.grid
        weights, everyone = takers.sum_by_group(takers.weight).tolist(), int(takers.weight.sum())
        return TakeUp(
            target=self.targets[index],
            takers=grid.people(everyone),
            welfare=grid.welfare(everyone * self.ticks[index] - int(takers.weight @ takers.skill)),
            by_group=ByGroup((label, grid.people(w)) for label, w in zip(takers.labels, weights, strict=True) if w),
            lowest_skill=grid.level(int(takers.skill.min())) if len(rows) else None,
            highest_skill=grid.level(int(takers.skill.max())) if len(rows) else None,
        )

    def improvements(self) -> list[Exact]:
        """How far each row moves, per head."""
        unit, known = self.agents.grid.unit, dict[tuple[int, int], Exact]()
        moves = list(zip(self.choice.tolist(), self.agents.skill.tolist(), strict=True))
        for index, skill in set(moves):
            known[index, skill] = 0 if index == STAYS else plain((self.ticks[index] - skill) * unit)
        return [known[move] for move in moves]

    def moves(self) -> Any:
        """A table with the `target` and the `improvement` of each row of the input, as floats.

        If the input was a table of pandas, polars or Arrow, so is the result, and it keeps a pandas index. For a file
        or a list it is a pandas DataFrame, or an Arrow table if pandas is not installed. An agent who stays has no
        target and an improvement of 0. A row that was skipped has neither.
        """
        target = np.array([*map(float, self.targets), np.nan])[self.choice]  # the choice -1, to stay, picks the NaN
        source = self.agents.source or Source(len(self.agents))
        return source.table(target=target, improvement=float_improvements(self))

    def to_dict(self) -> dict[str, Any]:
        """The totals, `groups` and `take_up`, with exact numbers. For JSON, use `to_json`."""
        return {
            "targets": self.targets,
            "welfare": self.welfare,
            "improvers": self.improvers,
            "groups": {label: dict(vars(group)) for label, group in self.groups.items()},
            "take_up": [dict(vars(row)) for row in self.take_up],
        }

    def __repr__(self) -> str:
        return f"Outcome(targets={self.targets}, welfare={self.welfare}, improvers={self.improvers})"


def float_improvements(outcome: Outcome) -> Floats:
    """`outcome.improvements()` as an array. Whole ticks are subtracted first, so that no digits cancel."""
    choice, agents = outcome.choice, outcome.agents
    whole = np.array([*(min(max(int(tick), 0), 2**62) for tick in outcome.ticks), 0], np.int64)
    rest = np.array([*(float(tick % 1) for tick in outcome.ticks), 0])
    distance = np.where(choice == STAYS, 0, whole[choice] - agents.skill + rest[choice])
    return distance * agents.grid.unit.numerator / agents.grid.unit.denominator


def evaluate(population: Population, targets: Iterable[Real]) -> Outcome:
    """Let every agent move to the closest target strictly above its skill, if that is within its capacity.

    Args:
        population: The agents.
        targets: Any container of levels, in any order. A level that is repeated counts once.
    """
    if not isinstance(population, Population):
        raise InputError(f"evaluate needs a Population, not {type(population).__name__}")
    if not is_container(targets):
        raise InputError(f"targets must be a list of numbers, not {targets!r}")
    agents = population.on_grid()
    return Outcome(agents, sorted({agents.grid.ticks(target) for target in exact_list(targets, "a target")}))
