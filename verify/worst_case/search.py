"""Search for instances on which little simultaneous fairness is possible, or is found by the approximation.

The paper puts the lowest α* under a common capacity between 1/(16g³) and 1/g, and leaves its place open. Low
instances have crowds, in which the groups' targets interfere, and islands, which raise a group's optimum alone but
cost a target each. The lowest repeat one crowd, so that one group meets each of the others in a copy of it. The
search therefore moves a pattern, and all copies and islands follow.
"""

import math
import random
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...instances.records import Measure, Record
from ...model.columns import Ints
from ...model.errors import InputError
from ...model.exact import Exact, count, plain, positive_count
from ...model.interrupts import raising_interrupt
from ...model.limits import require_within
from ...model.objectives import Objective
from ...model.options import option
from ...model.population import Population
from ...model.problem import Problem
from ...model.solution import Status
from ...model.version import __version__
from ...solving.solve import solve
from ..running import runner
from .quick_alpha import GROUP, SKILL, WEIGHT, quick_alpha

CLIMBS, ROWS = 8, 8
_STEPS = {Measure.ALPHA: 20_000, Measure.APPROX: 1000}
_MOST_TARGETS, _MOST_ROWS = 8, 48
_CAPACITY, _MOST_WEIGHT = 120, 200
_SPAN, _APART = 300, 500  # a crowd's width, and a distance at which crowds are out of each other's reach
_HOT, _COLD = 0.01, 0.0005  # the share by which a step may typically worsen the value, at first and at last
_PROVERS: tuple[dict[str, Any], ...] = ({"method": "dp"}, {"formulation": "path", "solver": "cp-sat"})


@raising_interrupt()
def worst_case(
    groups: int = 2,
    k: int | None = None,
    *,
    measure: str = "alpha",
    rows: int = ROWS,
    steps: int | None = None,
    climbs: int = CLIMBS,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    journal: Path | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Record:
    """The lowest instance that `climbs` runs of simulated annealing find, with its value proved exactly.

    At Ctrl-C, the `KeyboardInterrupt` has the lowest instance of the finished runs as `partial`.

    Args:
        groups: The number of groups.
        k: The most targets to place; by default one for each group.
        measure: "alpha" for α*, or "approx" for the share of α* that the paper's approximation reaches.
        rows: The number of weighted rows in the crowd, which is the cluster of agents that the search varies.
        steps: The number of steps in each run.
        climbs: The number of runs.
        seed: The same seed gives the same instance.
        jobs: How many runs to make at once.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        journal: A file that keeps each finished run, so that the same call resumes.
        on_progress: Called with the number of runs done so far.
    """
    groups, aim, climbs = positive_count(groups, "groups"), Measure(measure), positive_count(climbs, "climbs")
    search = _Search(
        groups,
        groups if k is None else count(k, "k"),
        aim,
        rows=positive_count(rows, "rows"),
        steps=_STEPS[aim] if steps is None else positive_count(steps, "steps"),
        seed=count(seed, "seed"),
    )
    finished: dict[int, Any] = {}
    with runner.keeping_partial(lambda: _lowest_record(search, finished, partial=True) if finished else None):
        runner.run(
            search.climb,
            range(climbs),
            finished.__setitem__,
            jobs=jobs,
            scheduler=scheduler,
            journal=journal,
            fingerprint={"campaign": "worst-case", "version": __version__, **asdict(search)},
            on_progress=on_progress,
        )
        return _lowest_record(search, finished)


def _lowest_record(search: "_Search", climbs: dict[int, Any], partial: bool = False) -> Record:
    lowest, crowd, islands = min(climbs.values())
    problem = search.problem(search.simplified(search.spelled_out(_Shape(np.array(crowd), np.array(islands)))))
    value = proved_value(problem, search.measure)
    if float(value) > lowest * (1 + 1e-9):
        raise RuntimeError(f"the search scored {lowest}, but the proved value is {value}")
    settings = {"rows": search.rows, "steps": search.steps, "climbs": len(climbs), "seed": search.seed}
    return Record(problem, search.measure, value, settings | ({"partial": True} if partial else {}))


def proved_value(problem: Problem, measure: Measure) -> Exact:
    """The measure of a problem with the simultaneous objective. The DP and the MILP on CP-SAT must both prove α*."""
    by_dp, by_milp = (solve(problem, ties="none", **how) for how in _PROVERS)
    if not (by_dp.status is by_milp.status is Status.OPTIMAL and by_dp.value == by_milp.value):
        raise RuntimeError(f"α* is not confirmed: the DP gives {by_dp}, and the MILP gives {by_milp}")
    return plain(_measured(problem, measure, Fraction(by_milp.value or 0)))


def _measured(problem: Problem, measure: Measure, alpha: Fraction) -> Fraction:
    return alpha if measure is Measure.ALPHA else (solve(problem, method="approx").value or 0) / alpha


class _Shape(NamedTuple):
    """A crowd of a few groups. Its last group stands for all that remain, and each gets a copy of the crowd."""

    crowd: Ints  # rows with the columns of `quick_alpha`
    islands: Ints  # for each of its groups, the weight on each of k islands


@dataclass(frozen=True)
class _Search:
    groups: int
    k: int
    measure: Measure
    rows: int
    steps: int
    seed: int

    def __post_init__(self) -> None:
        if self.k < self.groups:
            raise InputError(
                f"k must be at least the {self.groups} groups; with {self.k}, far-apart groups have α* = 0"
            )
        require_within(self.k, _MOST_TARGETS, "targets", "the search is exponential in k")
        require_within(self.rows, _MOST_ROWS, "rows", f"give fewer {option('rows')}")

    def climb(self, number: int) -> tuple[float, list[list[int]], list[int]]:
        """Anneal a random crowd, and again after each copy that is added. Return the value and the shape."""
        draw = random.Random(f"{self.seed}/{number}")
        shape = self._start(draw, number)
        for missing in reversed(range(self.groups - len(shape.islands) + 1)):
            shape = replace(self, groups=self.groups - missing, k=self.k - missing).annealed(shape, draw)
        return self.score(shape), shape.crowd.tolist(), shape.islands.tolist()

    def annealed(self, shape: _Shape, draw: random.Random) -> _Shape:
        best = shape
        value = lowest = self.score(shape)
        for step in range(self.steps):
            temperature = _HOT * (_COLD / _HOT) ** (step / self.steps)
            tolerated = value * (1 + temperature * draw.expovariate(1))
            neighbour = self._neighbour(shape, draw)
            if (found := self.score(neighbour, tolerated)) <= tolerated:
                shape, value = neighbour, found
                if value < lowest:
                    best, lowest = shape, value
        return best

    def score(self, shape: _Shape, tolerated: float = math.inf) -> float:
        """The measure in floats; or, if it is above `tolerated`, any figure above that."""
        enough = tolerated if self.measure is Measure.ALPHA else math.inf
        crowds, islands = self._copied(shape)
        alpha = quick_alpha(crowds, islands * _CAPACITY, _CAPACITY, self.k, enough)
        if self.measure is Measure.ALPHA:
            return alpha
        return float(_measured(self.problem(self.spelled_out(shape)), self.measure, Fraction(alpha)))

    def spelled_out(self, shape: _Shape) -> Ints:
        """Plain rows in order of skill: the crowds, and then the islands."""
        crowds, islands = self._copied(shape)
        owners = np.repeat(np.arange(self.groups), self.k)
        skills = _APART * (crowds[:, SKILL].max() // _APART + 1 + np.arange(len(owners)))
        rows = np.vstack((crowds, np.column_stack((skills, owners, islands[owners]))))
        return rows[np.argsort(rows[:, SKILL], kind="stable")]

    def simplified(self, rows: Ints) -> Ints:
        """The instance without the rows that it does not need."""

        def value(rows: Ints) -> Fraction:
            problem = self.problem(rows)
            return _measured(problem, self.measure, Fraction(solve(problem, ties="none").value or 0))

        lowest = value(rows)
        for index in reversed(range(len(rows))):
            fewer = np.delete(rows, index, axis=0)
            if rows[index, GROUP] in fewer[:, GROUP] and (found := value(fewer)) <= lowest:
                rows, lowest = fewer, found
        return rows

    def problem(self, rows: Ints) -> Problem:
        labels = [chr(ord("A") + group) for group in rows[:, GROUP]]
        population = Population(rows[:, SKILL], _CAPACITY, labels, rows[:, WEIGHT])
        return Problem(population, self.k, objective=Objective.SIMULTANEOUS)

    def _copied(self, shape: _Shape) -> tuple[Ints, Ints]:
        """The rows of all copies of the crowd, and the islands of all groups."""
        last = len(shape.islands) - 1
        if last == self.groups - 1:
            return shape
        shift = np.zeros_like(shape.crowd)
        shift[:, SKILL], shift[:, GROUP] = _APART, shape.crowd[:, GROUP] == last
        copies = [shape.crowd + copy * shift for copy in range(self.groups - last)]
        return np.concatenate(copies), shape.islands[np.minimum(np.arange(self.groups), last)]

    def _start(self, draw: random.Random, number: int) -> _Shape:
        """Most climbs have two groups in the crowd, and every fourth has any number."""
        fewest = min(2, self.groups)
        groups = draw.randint(fewest, self.groups) if number % 4 == 3 else fewest
        crowd = [(draw.randrange(_SPAN), row % groups, draw.randint(20, 80)) for row in range(self.rows)]
        return _Shape(np.array(crowd, np.int64), np.array([draw.randint(1, 40) for _ in range(groups)], np.int64))

    def _neighbour(self, shape: _Shape, draw: random.Random) -> _Shape:
        """Change one thing by a step of any scale."""

        def step(most: int) -> int:
            return draw.choice((-1, 1)) * int(most ** draw.random())

        def reweighed(weight: int) -> int:
            return min(max(weight + step(_MOST_WEIGHT // 2), 1), _MOST_WEIGHT)

        crowd, islands = shape.crowd.copy(), shape.islands.copy()
        row, other, move = crowd[draw.randrange(self.rows)], crowd[draw.randrange(self.rows)], draw.random()
        if move < 0.3:
            row[SKILL] += step(_CAPACITY)
        elif move < 0.4:
            crowd[crowd[:, SKILL] >= row[SKILL], SKILL] += step(_CAPACITY)
        elif move < 0.7:
            row[WEIGHT] = reweighed(row[WEIGHT])
        elif move < 0.85:
            group = draw.randrange(len(islands))
            islands[group] = reweighed(islands[group])
        else:
            row[SKILL] = other[SKILL] + draw.randint(-1, 1) * _CAPACITY + step(_CAPACITY)
            row[GROUP], row[WEIGHT] = draw.randrange(len(islands)), reweighed(draw.choice((1, row[WEIGHT])))
        crowd[:, SKILL] = crowd[:, SKILL].clip(0, _SPAN)
        return _Shape(crowd, islands)
