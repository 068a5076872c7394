"""The optimum for each number of targets."""

import contextlib
import itertools
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Unpack

from ..model.errors import InputError, TooLargeError
from ..model.exact import Exact, Real, Serializable, exact, non_negative
from ..model.interrupts import catching_interrupt
from ..model.limits import CURVE_POINTS, ROWS, Deadline, require_within
from ..model.options import option
from ..model.population import Population
from ..model.problem import Problem, Terms
from ..model.scalars import truth
from ..model.solution import FORMAT_VERSION, Conflict, Solution, Status
from ..model.task import Progress
from .methods import function_named
from .notes import INTERRUPTED
from .results import make_solution
from .search_options import SearchOptions
from .solve import as_problem, solve_with
from .tasks import make_task
from .ties import Ties
from .yardsticks import Yardsticks

_ANY_NUMBER = 2 * ROWS
_SECONDS_FOR_MAXIMUM = 10


@dataclass(frozen=True)
class CurvePoint:
    """The best `targets` found, at most `k` of them, with their `value` and what is proved about it.

    No targets can beat `bound`. The point is `confirmed` if a cross-check agreed.
    """

    k: int
    status: Status
    value: Exact | None
    targets: list[Exact]
    bound: Exact | None = None
    confirmed: bool = False

    def to_dict(self) -> dict[str, Any]:
        """One of the `points` of `curve --json`. It has a `bound` if it is not proved, and `confirmed` if it is so."""
        keys = {"k": self.k, "status": self.status.value, "value": self.value, "targets": self.targets}
        keys |= {} if self.status.is_proved else {"bound": self.bound}
        return keys | ({"confirmed": True} if self.confirmed else {})


@dataclass(frozen=True, repr=False)
class Curve(Serializable):
    """The optimum for each number of targets. The curve can be flat for a while and then rise again.

    Attributes:
        points: `points[k]` is the `CurvePoint` for at most k targets.
        maximum: The optimum with any number of targets. It is None if that is not proved or nothing is feasible. It is
            also None if the value is a share, because the optimum that the share is taken of changes with k.
        conflict: If no point is feasible, the `Conflict` at the last one.
        problem: The problem that was solved.
        method: The name of the method that was used.
        notes: Sentences on anything that qualifies the result.
    """

    problem: Problem
    points: list[CurvePoint]
    maximum: Exact | None
    method: str
    conflict: Conflict | None = None
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether every point is proved."""
        return all(point.status.is_proved for point in self.points)

    def fewest(self, value: Real | None = None, *, share: Real | None = None) -> int | None:
        """The fewest targets that reach `value`, or `share` of the maximum, or by default the maximum itself.

        None if no k on the curve does, or if that is not proved.
        """
        if value is not None and share is not None:
            raise InputError("give a value or a share to reach, not both")
        part = 1 if share is None else non_negative(share, "the share")
        if part > 1:
            raise InputError(f"the share must be between 0 and 1, not {part}")
        wanted = exact(value, "the value") if value is not None else self.maximum and self.maximum * part
        if wanted is None:
            return None
        for point in self.points:
            if point.value is not None and point.value >= wanted:
                return point.k
            if not point.status.is_proved:
                break
        return None

    def to_dict(self) -> dict[str, Any]:
        """The keys of `curve --json`, with exact numbers. For JSON, use `to_json`."""
        return {
            "format_version": FORMAT_VERSION,
            "objective": self.problem.objective.value,
            "points": [point.to_dict() for point in self.points],
            "maximum": self.maximum,
            "fewest_for_maximum": self.fewest(),
            "complete": self.complete,
            "method": self.method,
            "conflict": self.conflict and self.conflict.to_dict(),
            "notes": list(map(str, self.notes or self.problem.agents.grid.notes)),
            "skipped_rows": self.problem.population.skipped_rows,
        }

    def __repr__(self) -> str:
        return f"Curve(points={len(self.points)}, maximum={self.maximum}, complete={self.complete})"

    def _repr_html_(self) -> str:
        from ..presentation.notebook import of_curve

        return of_curve(self)


def curve(
    population: Population | Problem,
    k: int | None = None,
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: Real | None = None,
    start: Iterable[Real] | None = None,
    ties: str = "none",
    explain: bool = True,
    on_progress: Progress | None = None,
    cross_check: bool = False,
    **terms: Unpack[Terms],
) -> Curve:
    """Solve for 0, 1, 2, ... targets: up to `k`, or without it until the maximum is reached.

    Args:
        population: The agents. A `Problem` may stand in for them, `k` and the terms.
        k: The last point of the curve. With it, the search for the maximum gets at most 10 seconds.
        method: One of the exact `METHODS`, or "auto".
        formulation: The MILP's formulation, as in `solve`.
        solver: The MILP's solver, as in `solve`.
        time_limit: Seconds for the whole curve. It ends at the first point that is not proved in time.
        gap: A point is good enough, as `feasible`, once it is within this share of its bound.
        start: Targets to start from, for each k that is at least their number.
        ties: The choice among equally good targets, as in `solve`. By default it is the first found.
        explain: If no point is feasible, find a minimal set of constraints that conflict.
        on_progress: Called with the best value and the bound of each search in turn.
        cross_check: Solve each point again by an independent method, as in `solve`.
        terms: The keywords of `Problem`.
    """
    is_bounded = k is not None or isinstance(population, Problem)
    problem = as_problem(population, k if is_bounded else _ANY_NUMBER, terms)
    how: dict[str, Any] = {"method": method, "formulation": formulation, "solver": solver, "time_limit": time_limit}
    options = SearchOptions.read(
        **how, gap=gap, start=start, ties=ties, explain=False, on_progress=on_progress, cross_check=cross_check
    )
    if is_bounded:
        require_within(problem.k, CURVE_POINTS, "points on the curve", "give a smaller k, or none")
    if not (chosen := options.config(problem).method).is_exact:
        raise InputError(f"a curve needs an exact method, and {method} approximates; use {option('method', 'auto')}")
    if not is_bounded and problem.value_is_share:
        what = f"the {problem.objective} objective" if problem.objective.definition.is_share else "a share"
        raise InputError(f"{what} has no maximum over k; give the largest k")

    with catching_interrupt() as interrupt:
        deadline, conflict = options.deadline(), None
        top = _with_any_number(problem, options, deadline, is_bounded)
        points, notes = _points(problem, options, deadline, top)
        if is_bounded and (points[-1].status.is_proved or _reaches(points[-1], top)):  # the rest is flat
            points += [replace(points[-1], k=size) for size in range(points[-1].k + 1, problem.k + 1)]
        if truth(explain, "explain") and all(point.status is Status.INFEASIBLE for point in points):
            conflict = _at(problem, problem.k, replace(options, explain=True, cross_check=False), deadline).conflict
    if interrupt.has_come and INTERRUPTED not in notes:
        notes = (*notes, INTERRUPTED)
    maximum = top.value if top and top.status is Status.OPTIMAL else None
    return Curve(problem, points, maximum, chosen.name, conflict, notes)


def _at(problem: Problem, k: int, options: SearchOptions, deadline: Deadline) -> Solution:
    start = options.start if options.start is not None and len(options.start) <= k else None
    return solve_with(problem.replace(k=k), replace(options, start=start, time_limit=deadline.remaining))


def _with_any_number(problem: Problem, options: SearchOptions, deadline: Deadline, is_bounded: bool) -> Solution | None:
    """The solution for any number of targets. It can be hard to find, so a curve that `is_bounded` limits its time."""
    if problem.value_is_share:
        return None
    if not is_bounded:
        return _at(problem, _ANY_NUMBER, options, deadline.part(0.5))
    with contextlib.suppress(TooLargeError):
        return _at(problem, _ANY_NUMBER, options, Deadline(min(deadline.remaining / 2, _SECONDS_FOR_MAXIMUM)))
    return None


def _points(
    problem: Problem, options: SearchOptions, deadline: Deadline, top: Solution | None
) -> tuple[list[CurvePoint], tuple[str, ...]]:
    """The points, and the notes of the last. They end at k, at the value of `top`, or at a search cut short."""
    points = list[CurvePoint]()
    for size, solution in enumerate(_solutions(problem, options, deadline)):
        if options.gap and top and top.outcome and size >= len(top.targets):
            solution = top  # a search that may stop early need not reach its value again
        points.append(
            CurvePoint(size, solution.status, solution.value, solution.targets, solution.bound, solution.confirmed)
        )
        is_within_gap = solution.gap is not None and solution.gap <= options.gap
        if size == problem.k or _reaches(points[-1], top) or not (solution.status.is_proved or is_within_gap):
            break
        if deadline.passed:
            points.append(CurvePoint(size + 1, Status.UNKNOWN, None, []))
            break
    return points, solution.notes


def _solutions(problem: Problem, options: SearchOptions, deadline: Deadline) -> Iterator[Solution]:
    """For k = 0, 1, 2 and so on. Where one run of the method passes through them all, that is used."""
    config, started = options.config(problem), time.perf_counter()
    asks_for_more = problem.scenarios or options.cross_check or options.on_progress or options.ties is Ties.LEXIMIN
    if config.method.curve and not problem.value_is_share and not asks_for_more:
        task = make_task(problem)
        if answers := function_named(config.method.curve)(task):
            return (make_solution(problem, Yardsticks(), task, config, answer, started) for answer in answers)
    return (_at(problem, k, options, deadline) for k in itertools.count())


def _reaches(point: CurvePoint, top: Solution | None) -> bool:
    """Whether the `point` is as good as the solution for any number of targets, so that all later points are too."""
    return (
        top is not None
        and (point.status, point.value, point.bound) == (top.status, top.value, top.bound)
        and point.status is not Status.UNKNOWN
    )
