"""The optimum for each number of targets."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from ..model.errors import InputError, TooLargeError
from ..model.exact import Exact, Real, Serializable, exact, non_negative
from ..model.limits import CURVE_POINTS, ROWS, Deadline, require_within
from ..model.options import option
from ..model.population import Population
from ..model.problem import Objective, Problem, Terms
from ..model.solution import FORMAT_VERSION, Solution, Status
from .methods import choose, function_named
from .preparation import check_groups, prepare
from .results import build_solution
from .solve import as_problem, solve

_ANY_NUMBER = 2 * ROWS
_SECONDS_FOR_MAXIMUM = 10
_PROVED = (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True)
class CurvePoint:
    """The best `targets` found, at most `k` of them, with their `value` and what is proved about it."""

    k: int
    status: Status
    value: Exact | None
    targets: list[Exact]


@dataclass(frozen=True, repr=False)
class Curve(Serializable):
    """`points[k]` is the result for at most k targets. The curve can be flat for a while and then rise again.

    `maximum` is the optimum with any number of targets. It is None if that is not proved, if nothing is feasible,
    and for the simultaneous objective, whose yardstick changes with k.
    """

    problem: Problem
    points: list[CurvePoint]
    maximum: Exact | None
    method: str

    @property
    def complete(self) -> bool:
        """Whether every point is proved."""
        return all(point.status in _PROVED for point in self.points)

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
        for point in self.points if wanted is not None else ():
            if point.value is not None and wanted is not None and point.value >= wanted:
                return point.k
            if point.status not in _PROVED:
                break
        return None

    def to_dict(self) -> dict[str, Any]:
        """The keys of `curve --json`, with exact numbers. For JSON, use `to_json`."""
        return {
            "format_version": FORMAT_VERSION,
            "objective": self.problem.objective.value,
            "points": [dict(vars(point)) for point in self.points],
            "maximum": self.maximum,
            "fewest_for_maximum": self.fewest(),
            "complete": self.complete,
            "method": self.method,
            "notes": self.problem.agents.grid.notes,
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
        terms: The keywords of `Problem`.
    """
    deadline = Deadline(time_limit)
    is_bounded = k is not None or isinstance(population, Problem)
    problem = as_problem(population, k if is_bounded else _ANY_NUMBER, terms)
    if is_bounded:
        require_within(problem.k, CURVE_POINTS, "points on the curve", "give a smaller k, or none")
    config = choose(problem, method, formulation, solver)
    if not config.method.is_exact:
        raise InputError(f"a curve needs an exact method, and {method} approximates; use {option('method', 'auto')}")
    if problem.objective is not Objective.WELFARE:
        check_groups(problem, deadline)
    has_maximum = problem.objective is not Objective.SIMULTANEOUS
    if not is_bounded and not has_maximum:
        raise InputError("the simultaneous objective has no maximum over k; give the largest k")

    def at(k: int, deadline: Deadline) -> Solution:
        how: dict[str, Any] = {"method": config.method.name, "formulation": formulation, "solver": solver}
        return solve(problem.replace(k=k), time_limit=deadline.remaining, ties="none", explain=False, **how)

    top = None
    if has_maximum and not is_bounded:
        top = at(_ANY_NUMBER, deadline.part(0.5))
    elif has_maximum:  # then the maximum is only an extra, and can be far harder than the points
        with contextlib.suppress(TooLargeError):
            top = at(_ANY_NUMBER, Deadline(min(deadline.remaining / 2, _SECONDS_FOR_MAXIMUM)))
    maximum = top.value if top and top.status is Status.OPTIMAL else None
    solutions: Iterator[Solution] = (at(k, deadline) for k in itertools.count())
    if config.method.curve and has_maximum:
        prepared = prepare(problem, config, deadline)
        if answers := function_named(config.method.curve)(prepared.task):
            solutions = (build_solution(prepared, config, answer) for answer in answers)

    points: list[CurvePoint] = []
    for size, solution in enumerate(solutions):
        points.append(CurvePoint(size, solution.status, solution.value, solution.targets))
        at_top = top is not None and top.status in _PROVED and solution.value == top.value
        if size == problem.k or at_top or solution.status not in _PROVED:
            break
        if deadline.passed:
            points.append(CurvePoint(size + 1, Status.UNKNOWN, None, []))
            break
    if is_bounded and points[-1].status in _PROVED:  # past the maximum, the curve is flat
        last = points[-1]
        points += [CurvePoint(size, last.status, last.value, last.targets) for size in range(last.k + 1, problem.k + 1)]
    return Curve(problem, points, maximum, config.method.name)
