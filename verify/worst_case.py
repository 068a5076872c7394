"""Search for instances on which little simultaneous fairness is possible, or is found by the approximation.

The paper puts the lowest α* under a common capacity between 1/(16g³) and 1/g, and leaves its place open.
"""

import math
import random
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairtargets.instances.records import Measure, Record
from fairtargets.model.columns import Ints
from fairtargets.model.errors import InputError, UnsupportedError
from fairtargets.model.exact import Exact, count, plain
from fairtargets.model.limits import Deadline, require_within
from fairtargets.model.population import Population
from fairtargets.model.problem import Objective, Problem
from fairtargets.model.solution import Status
from fairtargets.solving import solve
from fairtargets.verify import runner
from fairtargets.verify.quick_alpha import CAPACITY, GROUP, SKILL, WEIGHT, quick_alpha

CLIMBS = 8
STEPS = {Measure.ALPHA: 20_000, Measure.APPROX: 500}
DEFAULT_CAPACITY = 120
MOST_TARGETS, MOST_ROWS, MOST_CAPACITY, MOST_WEIGHT = 8, 48, 10_000, 120
_HOT, _COLD = 0.03, 0.001  # the share by which a step may typically worsen the value, at first and at last


def worst_case(
    groups: int = 2,
    k: int | None = None,
    *,
    measure: str = "alpha",
    individual: bool = False,
    rows: int | None = None,
    capacity: int = DEFAULT_CAPACITY,
    seed: int = 0,
    steps: int | None = None,
    climbs: int | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    on_progress: Callable[[int], None] | None = None,
) -> Record:
    """The lowest instance that `climbs` runs of simulated annealing find, with its value proved by CP-SAT.

    Instances have up to `rows` weighted rows. All have this `capacity`, or if `individual`, any up to it. Given a
    `time_limit` and no `climbs`, the search goes on until the limit; otherwise the seed decides the result.
    """
    groups, aim = _positive(groups, "groups"), Measure(measure)
    k = groups if k is None else count(k, "k")
    search = _Search(
        groups,
        k,
        aim,
        individual,
        rows=groups * (k + 2) if rows is None else count(rows, "rows"),
        capacity=_positive(capacity, "capacity"),
        seed=count(seed, "seed"),
        steps=STEPS[aim] if steps is None else _positive(steps, "steps"),
        end=time.time() + Deadline(time_limit).remaining,
    )
    if climbs is None:
        climbs = CLIMBS if math.isinf(search.end) else sys.maxsize
    lowest: tuple[float, Any] = (math.inf, None)
    numbers = range(_positive(climbs, "climbs"))
    with closing(runner.run(search.climb, numbers, jobs=jobs, fingerprint={}, on_progress=on_progress)) as found:
        for done, result in enumerate(found, start=1):  # noqa: B007
            lowest = min(lowest, tuple(result))
            if time.time() >= search.end:
                break

    problem = search.problem(search.simplified(np.array(lowest[1])))
    value = proved_value(problem, aim)
    if float(value) > lowest[0] * (1 + 1e-9):
        raise RuntimeError(f"the search scored {lowest[0]}, but the proved value is {value}")
    settings = {"rows": search.rows, "capacity": search.capacity, "seed": search.seed, "steps": search.steps}
    return Record(problem, aim, value, settings | {"climbs": done})


def proved_value(problem: Problem, measure: Measure) -> Exact:
    """The measure of a problem with the simultaneous objective. The DP and the MILP on CP-SAT must both prove α*."""
    by_dp, by_milp = (solve(problem, ties="none", **how) for how in _PROVERS)
    if not (by_dp.status is by_milp.status is Status.OPTIMAL and by_dp.value == by_milp.value):
        raise RuntimeError(f"α* is not confirmed: the DP gives {by_dp}, and the MILP gives {by_milp}")
    alpha = Fraction(by_milp.value or 0)
    return plain(alpha if measure is Measure.ALPHA else _approximated(problem) / alpha)


_PROVERS: tuple[dict[str, Any], ...] = ({"method": "dp"}, {"method": "milp", "solver": "cp-sat"})


def _approximated(problem: Problem) -> Exact:
    return solve(problem, method="approx").value or 0


def _positive(value: int, what: str) -> int:
    if not (number := count(value, what)):
        raise InputError(f"{what} must be 1 or more, not 0")
    return number


@dataclass(frozen=True)
class _Search:
    """An instance is an array with a row for each kind of agent, and the columns of `quick_alpha`."""

    groups: int
    k: int
    measure: Measure
    individual: bool
    rows: int
    capacity: int
    seed: int
    steps: int
    end: float  # by the wall clock, which all workers share

    def __post_init__(self) -> None:
        if self.k < self.groups:
            raise InputError(f"k must be at least the {self.groups} groups; with {self.k}, far-apart groups give α* = 0")
        if self.rows < self.groups:
            raise InputError(f"each of the {self.groups} groups needs a row, and rows is {self.rows}")
        if self.individual and self.measure is Measure.APPROX:
            raise UnsupportedError("the approximation needs a common capacity; drop --individual")
        require_within(self.k, MOST_TARGETS, "targets", "the search is exponential in k")
        require_within(self.rows, MOST_ROWS, "rows", "give fewer --rows")
        require_within(self.capacity, MOST_CAPACITY, "steps of capacity", "give a smaller --capacity")

    def climb(self, number: int) -> tuple[float, list[list[int]]]:
        """Anneal from a random start. Return the lowest value met, and its instance."""
        draw = random.Random(f"{self.seed}/{number}")
        rows = best = self._start(draw)
        value = lowest = self.score(rows)
        for step in range(self.steps):
            if time.time() >= self.end:
                break
            temperature = _HOT * (_COLD / _HOT) ** (step / self.steps)
            tolerated = value * (1 + temperature * draw.expovariate(1))
            neighbour = self._neighbour(rows, draw)
            if (found := self.score(neighbour, tolerated)) <= tolerated:
                rows, value = neighbour, found
                if value < lowest:
                    best, lowest = rows, value
        return lowest, best.tolist()

    def score(self, rows: Ints, tolerated: float = math.inf) -> float:
        """The measure in floats; or, if it is above `tolerated`, any figure above that."""
        if self.measure is Measure.ALPHA:
            return quick_alpha(rows, self.groups, self.k, tolerated)
        return float(_approximated(self.problem(rows))) / quick_alpha(rows, self.groups, self.k, math.inf)

    def problem(self, rows: Ints) -> Problem:
        labels = [chr(ord("A") + group) for group in rows[:, GROUP]]
        population = Population(rows[:, SKILL], rows[:, CAPACITY], labels, rows[:, WEIGHT])
        return Problem(population, self.k, objective=Objective.SIMULTANEOUS)

    def simplified(self, rows: Ints) -> Ints:
        """The instance in order of skill, without the rows that it does not need."""
        rows = rows[np.argsort(rows[:, SKILL], kind="stable")]
        for index in reversed(range(len(rows))):
            fewer = np.delete(rows, index, axis=0)
            if rows[index, GROUP] in fewer[:, GROUP] and self.score(fewer) <= self.score(rows):
                rows = fewer
        rows[:, SKILL] -= rows[0, SKILL]
        return rows

    def _start(self, draw: random.Random) -> Ints:
        span = draw.randint(1, 2 * self.k) * self.capacity
        return np.array(
            [(draw.randrange(span), self.capacity, row % self.groups, draw.randint(10, 40)) for row in range(self.rows)],
            np.int64,
        )

    def _neighbour(self, rows: Ints, draw: random.Random) -> Ints:
        """Change one thing by a step of any scale. The first rows keep their groups, so that no group empties."""

        def step(most: int) -> int:
            return draw.choice((-1, 1)) * int(most ** draw.random() ** 2)

        rows, index = rows.copy(), draw.randrange(self.rows)
        row, move = rows[index], draw.random()
        if self.individual and draw.random() < 0.25:
            row[CAPACITY] = min(max(row[CAPACITY] + step(self.capacity), 1), self.capacity)
        elif move < 0.35:
            row[SKILL] += step(self.capacity)
        elif move < 0.5:
            rows[rows[:, SKILL] >= row[SKILL], SKILL] += step(self.capacity)
        elif move < 0.85:
            row[WEIGHT] = min(max(row[WEIGHT] + step(MOST_WEIGHT // 2), 1), MOST_WEIGHT)
        else:
            other = rows[draw.randrange(self.rows)]
            row[SKILL] = other[SKILL] + draw.randint(-1, 1) * other[CAPACITY] + step(self.capacity)
            if index >= self.groups:
                row[GROUP] = draw.randrange(self.groups)
        return rows
