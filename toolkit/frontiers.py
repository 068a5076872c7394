"""The Pareto frontier of group welfare."""

import contextlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from fairtargets import oracles
from fairtargets.dp import frontier as sweep
from fairtargets.dp import reference
from fairtargets.dp.fast import PLACEMENT_RULES
from fairtargets.dp.pareto import undominated
from fairtargets.inquiry import Inquiry
from fairtargets.methods import choose
from fairtargets.model import limits, notebook
from fairtargets.model.constraints import Allow, Step
from fairtargets.model.errors import InputError, UnsupportedError, unknown
from fairtargets.model.exact import Exact, Real, Serializable, plain
from fairtargets.model.limits import Deadline, OutOfTime
from fairtargets.model.population import Population
from fairtargets.model.problem import Problem, Terms
from fairtargets.model.solution import FORMAT_VERSION
from fairtargets.model.task import Targets, Task
from fairtargets.solving import as_problem, read_epsilon

METHODS = ("auto", "dp", "dp-reference", "milp", "brute-force")


@dataclass(frozen=True)
class Point:
    targets: list[Exact]
    welfare: dict[str, Exact]  # by group; per head if the problem says `average`
    total: Exact


@dataclass(frozen=True, repr=False)
class Frontier(Serializable):
    """No valid targets are better for every group than a point, or by more than a factor 1 - `epsilon`.

    If a time limit struck, it is not `complete`, and holds only the points that were proved by then.
    """

    problem: Problem
    points: list[Point]
    epsilon: Exact
    complete: bool
    method: str
    candidates: str

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def marks(self) -> dict[str, Point]:
        """For each objective, the best of the points."""
        if not self.points:
            return {}
        fair = self.problem.replace(objective="simultaneous")
        alone = Inquiry(fair, choose(fair), Deadline()).alone or {}
        sizes = zip(alone, map(fair.agents.grid.people, fair.agents.sizes), strict=True)
        best = {label: Fraction(alone[label]) / (size if fair.average else 1) for label, size in sizes}

        def share(point: Point) -> Exact:
            return min((point.welfare[label] / top for label, top in best.items() if top), default=1)

        return {
            "welfare": max(self.points, key=lambda point: point.total),
            "max-min": max(self.points, key=lambda point: (min(point.welfare.values(), default=0), point.total)),
            "simultaneous": max(self.points, key=lambda point: (share(point), point.total)),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "k": self.problem.k,
            "average": self.problem.average,
            "groups": list(self.problem.population.labels),
            "points": [vars(point) for point in self.points],
            "epsilon": self.epsilon,
            "complete": self.complete,
            "method": self.method,
            "candidates": self.candidates,
            "notes": self.problem.agents.grid.notes,
            "skipped_rows": self.problem.population.skipped_rows,
        }

    def __repr__(self) -> str:
        return f"Frontier(points={len(self)}, epsilon={self.epsilon}, complete={self.complete})"

    def _repr_html_(self) -> str:
        rows = [(*point.welfare.values(), point.total, point.targets) for point in self.points]
        return notebook.html(repr(self), [((*self.problem.population.labels, "total", "targets"), rows)])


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
    """Every undominated way to share welfare among the groups, with targets for each.

    With `epsilon`, the DP returns fewer points that cover the frontier within a factor 1 - `epsilon`.
    """
    deadline, share = Deadline(time_limit), read_epsilon(epsilon or 0)
    problem = as_problem(population, k, terms).replace(objective="welfare")
    if method not in METHODS:
        raise unknown("frontier method", method, METHODS)
    inquiry = Inquiry(problem, choose(problem, method, formulation, solver), deadline, share)
    name, task = inquiry.engine.method.name, inquiry.task
    sweeps = name == "dp" and all(isinstance(rule, PLACEMENT_RULES) for rule in problem.constraints)
    if share and not sweeps:
        raise InputError("--epsilon needs --method dp, and no constraints but --allow, --step, --min-gap, --require")

    found: list[Targets] = []
    complete = False
    with contextlib.suppress(OutOfTime):
        if sweeps:
            found = sweep.frontier(task, deadline)
        elif name == "dp-reference" and all(isinstance(rule, Allow | Step) for rule in problem.constraints):
            sums = reference.precompute(task, by_group=True, deadline=deadline)
            found = reference.pareto_frontier(sums.levels, sums.improvement, task.most_targets, deadline)[1]
        elif name == "brute-force":
            found = _by_enumeration(task, deadline)
        else:
            _by_epsilon_constraints(inquiry, found)
        complete = True
    points = sorted((_point(task, targets) for targets in found), key=lambda point: list(point.welfare.values()))
    return Frontier(problem, points, share, complete, name, inquiry.candidates.description)


def _point(task: Task, targets: Targets) -> Point:
    outcome = task.outcome(targets)
    if not task.accepts(outcome):
        raise RuntimeError(f"the frontier holds targets that break a rule: {outcome.targets}")
    levels = [task.agents.grid.level(tick) for tick in task.without_idle(outcome)]
    return Point(levels, outcome.group_welfare(task.average), plain(outcome.welfare))


def _by_enumeration(task: Task, deadline: Deadline) -> list[Targets]:
    first_with: dict[tuple[Exact, ...], Targets] = {}
    for targets in oracles.every_target_set(task):
        deadline.check()
        outcome = task.outcome(targets)
        if tuple(outcome.gains) not in first_with and task.accepts(outcome):
            first_with[tuple(outcome.gains)] = targets
    gains = np.array(list(first_with), np.int64).reshape(len(first_with), len(task.agents.labels))
    return [targets for targets, keep in zip(first_with.values(), undominated(gains), strict=True) if keep]


def _by_epsilon_constraints(inquiry: Inquiry, found: list[Targets]) -> None:
    """Maximise the first group's welfare, then the second's; ask more for the second, and repeat."""
    task = inquiry.task
    if len(task.agents.labels) != 2:
        raise UnsupportedError(
            f"with this method or these constraints a frontier needs two groups, not {len(task.agents.labels)}; "
            f"use --method {'brute-force' if task.constraints else 'dp'}"
        )

    def best(divisors: tuple[int, int], floors: tuple[Exact, Exact], start: Targets | None) -> Targets | None:
        answer = inquiry.run(task.replace(divisors=divisors, floors=floors, start=start))
        if not answer.proved:
            raise OutOfTime
        return answer.targets

    floor: Exact = 0
    while (targets := best((1, 0), (0, floor), None)) is not None:
        targets = best((0, 1), (task.outcome(targets).gains[0], floor), targets) or targets
        found.append(targets)
        limits.require_within(len(found), limits.FRONTIER_POINTS, "frontier points or more", "use --epsilon")
        floor = task.outcome(targets).gains[1] + 1
