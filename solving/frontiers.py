"""The Pareto frontier of group welfare."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from ..dp.pareto import undominated
from ..model import limits
from ..model.errors import InputError, TooLargeError, UnsupportedError, unknown
from ..model.exact import Exact, Real, Serializable, plain
from ..model.goal import Goal, Term
from ..model.limits import Deadline, OutOfTime
from ..model.objectives import DEFAULT_OBJECTIVE, Objective
from ..model.options import option
from ..model.population import Population
from ..model.problem import Problem, Terms, on_same_grid
from ..model.solution import FORMAT_VERSION, Caveat, Solution, Status
from ..model.task import KeptGoal, Search, Targets, Task
from . import methods, oracles
from .marks import MARKED, find_marks
from .notes import notes_on_data, notes_on_levels
from .search_options import read_epsilon
from .solve import as_problem
from .tasks import make_task
from .yardsticks import optima_alone

METHODS = ("auto", *(name for name, method in methods.METHODS.items() if method.frontier))


@dataclass(frozen=True)
class Point:
    """A point of the frontier: its `targets`, each group's `welfare` under them, and the `total` welfare."""

    targets: list[Exact]
    welfare: dict[str, Exact]  # by group; per head if the problem says `average`
    total: Exact


@dataclass(frozen=True, repr=False)
class Frontier(Serializable):
    """The Pareto frontier: the plans that cannot be made better for one group without making them worse for another.

    Attributes:
        points: A `Point` for each such plan that was found.
        epsilon: If it is above 0, the points only cover the frontier within a factor 1 - `epsilon`.
        complete: Whether the search ran to its end. If not, points may be missing.
        unproved: The indices in `points` of those that are only known to be valid, and may be dominated.
        proved_marks: The objectives whose point in `marks` is proved best of all valid plans.
        size_limit: What was too large, if a limit on size ended the search.
        alone: Each group's optimum alone. If it is None, the most that any point gives the group is used instead.
        problem: The problem that was solved.
        method: The name of the method that was used.
        candidates: The levels that were searched, in words.
    """

    problem: Problem
    points: list[Point]
    epsilon: Exact
    complete: bool
    method: str
    candidates: str
    alone: dict[str, Exact] | None = None
    proved_marks: tuple[str, ...] = ()
    unproved: tuple[int, ...] = ()
    size_limit: str | None = None
    level_notes: tuple[str, ...] = ()  # if levels other than the candidates might do better

    @property
    def notes(self) -> list[str]:
        """What the user must know of rounding, of pooled groups and of the levels that were searched."""
        return [*map(str, notes_on_data(self.problem)), *map(str, self.level_notes)]

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def marks(self) -> dict[str, Point]:
        """For each objective, the best of the points."""
        return {objective.value: self._best_point(objective) for objective in MARKED} if self.points else {}

    def _best_point(self, objective: Objective) -> Point:
        """The point whose least figure is highest, and of those the one with the most welfare in total."""
        agents = self.problem.agents
        # A point's welfare times this is the group's total.
        scale = {
            g: agents.grid.people(n) if self.problem.average else 1
            for g, n in zip(agents.labels, agents.sizes, strict=True)
        }
        alone = self.alone or {g: max(point.welfare[g] for point in self.points) * scale[g] for g in agents.labels}
        divisors = on_same_grid(self.problem, objective=objective).divisors(alone)

        def merit(point: Point) -> tuple[Exact, Exact]:
            totals = (point.total if g is None else point.welfare[g] * scale[g] for g in divisors)
            return min(map(Fraction, totals, divisors.values()), default=0), point.total

        return max(self.points, key=merit)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "k": self.problem.k,
            "average": self.problem.average,
            "groups": list(self.problem.population.labels),
            "points": [vars(point) for point in self.points],
            "epsilon": self.epsilon,
            "complete": self.complete,
            "marks": {objective: self.points.index(point) for objective, point in self.marks.items()},
            "proved_marks": list(self.proved_marks),
            "unproved": list(self.unproved),
            "size_limit": self.size_limit,
            "method": self.method,
            "candidates": self.candidates,
            "notes": self.notes,
            "skipped_rows": self.problem.population.skipped_rows,
        }

    def __repr__(self) -> str:
        return f"Frontier(points={len(self)}, epsilon={self.epsilon}, complete={self.complete})"

    def _repr_html_(self) -> str:
        from ..presentation.notebook import of_frontier

        return of_frontier(self)


def frontier(
    population: Population | Problem,
    k: int | None = None,
    *,
    epsilon: Real | None = None,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    **terms: Unpack[Terms],
) -> Frontier:
    """List the Pareto frontier of the groups' welfare, with targets for each point, as a `Frontier`.

    Args:
        population: The agents, or a whole `Problem` in place of these, `k` and the terms.
        k: The most targets to place.
        epsilon: Let the DP return fewer points, which cover the frontier within a factor 1 - `epsilon`.
        method: As for `solve`.
        formulation: The MILP's formulation, as for `solve`.
        solver: The MILP's solver, as for `solve`.
        time_limit: Seconds for the search. With a limit, the best point for each objective is sought first. If the time
            then runs out, or the frontier proves too large, the result holds the points found so far.
        **terms: The constraints and candidates, as for `Problem`.
    """
    deadline, share = Deadline(time_limit), read_epsilon(0 if epsilon is None else epsilon)
    problem = as_problem(population, k, terms).replace(objective=DEFAULT_OBJECTIVE)
    if problem.scenarios:
        raise UnsupportedError(f"a frontier is for the capacities as given; leave out {option('scenarios')}")
    if method not in METHODS:
        raise unknown("frontier method", method, METHODS)
    config = methods.choose(problem, method, formulation, solver)
    task = make_task(problem).replace(epsilon=share)
    routine = _routine(task, config.method)

    marks = []
    if time_limit:
        # An exact mark can be far harder than a whole approximate frontier, so the marks get half of the time.
        marks = find_marks(problem, config, deadline.part(0.5) if share else deadline)

    found: list[Targets] = []
    complete, size_limit = False, None
    try:
        for targets in routine(task, deadline) if routine else _by_epsilon_constraints(config.until(deadline), task):
            found.append(targets)
        complete = True
    except OutOfTime:
        pass
    except TooLargeError as error:
        if not marks:
            raise
        size_limit = str(error)

    if complete:
        pairs = [(_point(task, targets), True) for targets in found]
        proved_marks = tuple(map(str, MARKED)) if found and not share else ()
    else:
        pairs = _points_so_far(task, found, marks)
        proved_marks = tuple(mark.objective for mark in marks if mark.status is Status.OPTIMAL)
    pairs.sort(key=lambda pair: list(pair[0].welfare.values()))
    return Frontier(
        problem,
        [point for point, _ in pairs],
        share,
        complete,
        config.method.name,
        task.coverage.description,
        alone=optima_alone(problem)[0] if pairs else None,
        proved_marks=proved_marks,
        unproved=tuple(place for place, (_, is_proved) in enumerate(pairs) if not is_proved),
        size_limit=size_limit,
        level_notes=tuple(notes_on_levels(task.coverage, is_infeasible=not pairs)) if complete else (),
    )


def _routine(task: Task, method: methods.Method) -> Callable[[Task, Deadline], Iterable[Targets]] | None:
    """The function that lists this frontier at once, or None for the ε-constraint method. Refuses if neither can."""
    routine = method.frontier or methods.FrontierRoutine()
    takes_rules = all(isinstance(rule, routine.constraints) for rule in task.constraints)
    if task.epsilon and not (takes_rules and routine.takes_epsilon):
        placement = ", ".join(map(option, ("allow", "step", "min_gap", "require")))
        raise InputError(f"{option('epsilon')} needs {option('method', 'dp')}, and no constraints but {placement}")
    if takes_rules and routine.function:
        return methods.function_named(routine.function)
    if len(task.agents.labels) != 2:
        raise UnsupportedError(
            f"with this method or these constraints a frontier needs two groups, not {len(task.agents.labels)}; "
            f"use {option('method', 'brute-force' if task.constraints else 'dp')}"
        )
    return None


def _points_so_far(task: Task, proved: list[Targets], marks: list[Solution]) -> list[tuple[Point, bool]]:
    """The points that no other of them beats, each with whether it is proved to be on the frontier."""
    proved, unproved = list(proved), list[Targets]()
    for mark in marks:
        is_undominated = mark.status is Status.OPTIMAL and Caveat.TIES_UNFINISHED not in mark.caveats
        targets = tuple(int(task.agents.grid.ticks(level)) for level in mark.targets)
        (proved if is_undominated else unproved).append(targets)
    every = proved + unproved  # of equal points the first is kept
    gains = np.array([task.outcome(targets).gains for targets in every], np.int64)
    keep = undominated(gains.reshape(len(every), len(task.agents.labels)))
    return [(_point(task, every[place]), place < len(proved)) for place in np.flatnonzero(keep).tolist()]


def _point(task: Task, targets: Targets) -> Point:
    outcome = task.outcome(targets)
    if not task.accepts(outcome):
        raise RuntimeError(f"the frontier holds targets that break a rule: {outcome.targets}")
    levels = [task.agents.grid.level(tick) for tick in task.without_idle(outcome)]
    return Point(levels, outcome.group_welfare(task.average), plain(outcome.welfare))


def by_enumeration(task: Task, deadline: Deadline) -> list[Targets]:
    """Targets for each point of the task's frontier, from every target set. Raises `OutOfTime` at the `deadline`."""
    first_with: dict[tuple[Exact, ...], Targets] = {}
    for targets in oracles.every_target_set(task):
        deadline.check()
        outcome = task.outcome(targets)
        if tuple(outcome.gains) not in first_with and task.accepts(outcome):
            first_with[tuple(outcome.gains)] = targets
    gains = np.array(list(first_with), np.int64).reshape(len(first_with), len(task.agents.labels))
    return [targets for targets, keep in zip(first_with.values(), undominated(gains), strict=True) if keep]


def _by_epsilon_constraints(search: Search, task: Task) -> Iterator[Targets]:
    """Maximise the first group's welfare, then the second's; ask more for the second, and repeat."""
    first, second = Goal.of(Term(0)), Goal.of(Term(1))

    def best(goal: Goal, kept: KeptGoal, start: Targets | None) -> Targets | None:
        answer = search(task.replace(goal=goal, kept=(kept,), start=start))
        if not answer.proved:
            raise OutOfTime
        return answer.targets

    floor: Exact = 0
    count = 0
    while (targets := best(first, KeptGoal(second, floor), None)) is not None:
        targets = best(second, KeptGoal(first, task.outcome(targets).gains[0]), targets) or targets
        yield targets
        count += 1
        limits.require_within(count, limits.FRONTIER_POINTS, "frontier points or more", f"use {option('epsilon')}")
        floor = task.outcome(targets).gains[1] + 1
