"""`solve`, and `optima`, which lists every best answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

from ..instances.atomic import Destination
from ..model.errors import InputError, UnsupportedError
from ..model.exact import Exact, Real, Serializable, count
from ..model.interrupts import catching_interrupt
from ..model.options import option
from ..model.population import Population
from ..model.problem import PlainTerms, Problem, Terms
from ..model.solution import Solution, Status
from ..model.task import Progress, Search
from .certifying import certify, not_certified
from .contradictions import saved_as_error
from .cross_checks import cross_checked
from .methods import choose
from .notes import INTERRUPTED
from .pipeline import solve_by
from .results import with_notes
from .search_options import SearchOptions
from .small_groups import notes_on_small_groups
from .tasks import make_task
from .yardsticks import Yardsticks

_SHORT_SEARCH = 1  # second


def solve(
    population: Population | Problem,
    k: int | None = None,
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    epsilon: Real | None = None,
    time_limit: float | None = None,
    gap: Real | None = None,
    start: Iterable[Real] | None = None,
    ties: str = "welfare",
    explain: bool = True,
    on_progress: Progress | None = None,
    scenarios: Iterable[Real] | None = None,
    hedge: str | None = None,
    cross_check: bool = False,
    certificate: Destination | None = None,
    **terms: Unpack[PlainTerms],
) -> Solution:
    """Find the best plan of at most `k` targets, and return it as a `Solution`.

    Ctrl-C ends the search as a time limit would, and the solution says so. A second one raises `KeyboardInterrupt`.

    Args:
        population: The agents, or a whole `Problem` in place of these, `k` and the terms.
        k: The most targets to place.
        method: A key of `METHODS`, or "auto" for the first that can solve the problem.
        formulation: The MILP's formulation: "path", "assignment", "assignment-basic" or "branch-and-price". By default
            it is chosen to suit the problem.
        solver: The MILP's solver: "highs" (the default), "scip", "cp-sat", "pulp" or "pulp:NAME". Naming a solver or
            a formulation makes "auto" mean the MILP.
        epsilon: The share of the optimum that an approximation scheme may lose; by default 0.05.
        time_limit: Seconds after which to return the best targets found, with a true bound.
        gap: Stop, as `feasible`, once (bound - value) / bound is at most this. The default is 0.
        start: Targets to start from. If they break a rule, a note says so and the search goes on without them.
        ties: The choice among equally fair targets: "welfare" (the most in all), "leximin" or "none".
        explain: If nothing is feasible, find a minimal set of constraints that conflict. If there are very small
            groups, try for up to a second whether pooling them allows a much better plan.
        on_progress: Called with the best value and the bound, each None until there is one, whenever either moves.
        scenarios: Factors on every capacity, as for `Problem`. The solution's `scenarios` has its value in each.
        hedge: What to maximise over the scenarios, as for `Problem`. These two may also be given with a `Problem`.
        cross_check: Solve again by an independent method, with a `time_limit` of its own. The solution is
            `confirmed` if two proofs agree. A contradiction is saved, and raises a `ContradictionError`.
        certificate: A file to write a proof of the result to, which a separate program can check. It holds the agents'
            data. The solution's `certified` says what it proves.
        **terms: The objective, constraints and candidates, as for `Problem`.
    """
    options = SearchOptions.read(
        method=method,
        formulation=formulation,
        solver=solver,
        epsilon=epsilon,
        time_limit=time_limit,
        gap=gap,
        start=start,
        ties=ties,
        explain=explain,
        on_progress=on_progress,
        cross_check=cross_check,
        certificate=certificate,
    )
    return solve_with(as_problem(population, k, {**terms, "scenarios": scenarios, "hedge": hedge}), options)


def solve_with(problem: Problem, options: SearchOptions) -> Solution:
    """Run the pipeline once, and then any cross-check or certificate. Every public way of solving calls this."""
    with catching_interrupt() as interrupt:
        solution = solve_by(options.config(problem), problem, options.deadline(), options)
        solution = with_notes(solution, *notes_on_small_groups(solution, may_search=options.explain))
        if options.cross_check and not interrupt.has_come:
            solution = cross_checked(solution, options)
        elif options.certificate and not interrupt.has_come:
            solution, _ = certify(solution, options)
        elif options.certificate:
            solution = not_certified(solution, options, "the search was interrupted")
    if solution.contradiction:
        raise saved_as_error(solution, options)
    if interrupt.has_come and solution.status is Status.OPTIMAL and solution.seconds < _SHORT_SEARCH:
        raise KeyboardInterrupt  # nothing is lost, and a loop of short searches must be possible to stop
    return with_notes(solution, INTERRUPTED) if interrupt.has_come else solution


@dataclass(frozen=True)
class Optima(Serializable):
    """The optimal plans of a problem. Plans that differ only in targets which nobody takes count as one.

    Attributes:
        solution: One optimal `Solution`.
        target_sets: The plans among the candidates that reach its value.
        complete: Whether it is proved that there are no others.
    """

    solution: Solution
    target_sets: list[list[Exact]]
    complete: bool

    def to_dict(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"optima": self.target_sets, "optima_complete": self.complete}


def optima(
    population: Population | Problem,
    k: int | None = None,
    *,
    limit: int = 100,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    start: Iterable[Real] | None = None,
    ties: str = "welfare",
    on_progress: Progress | None = None,
    **terms: Unpack[Terms],
) -> Optima:
    """List the optimal sets of targets, in sorted order, and return them as `Optima`.

    Ctrl-C ends the listing as a time limit would.

    Args:
        population: The agents, or a whole `Problem` in place of these, `k` and the terms.
        k: The most targets to place.
        limit: The most sets to list.
        method: As for `solve`; it must be one that can list optima.
        formulation: The MILP's formulation, as for `solve`.
        solver: The MILP's solver, as for `solve`.
        time_limit: Seconds for all the searches together. If they run out, the list is not `complete`.
        start: Targets from which the first search starts.
        ties: Which of the optima is the `solution`, as for `solve`.
        on_progress: Called with the best value and the bound of the first search.
        **terms: The objective, constraints and candidates, as for `Problem`.
    """
    problem, limit = as_problem(population, k, terms), count(limit, "the limit on optima")
    how: dict[str, Any] = {"method": method, "formulation": formulation, "solver": solver, "time_limit": time_limit}
    options = SearchOptions.read(**how, start=start, ties=ties, on_progress=on_progress)
    config = options.config(problem)
    if not config.method.lists_optima:
        asked, instead = option("method", method), option("method", choose(problem).method.name)
        raise UnsupportedError(f"{asked} cannot list optima; use {instead}")
    with catching_interrupt() as interrupt:
        deadline = options.deadline()
        solution = solve_with(problem, options)
        if solution.status is not Status.OPTIMAL:
            return Optima(solution, [], complete=solution.status is Status.INFEASIBLE)
        target_sets, complete = _as_good_as(solution, config.until(deadline), limit)
    if interrupt.has_come and INTERRUPTED not in solution.notes:
        solution = with_notes(solution, INTERRUPTED)
    return Optima(solution, target_sets, complete)


def _as_good_as(solution: Solution, search: Search, limit: int) -> tuple[list[list[Exact]], bool]:
    """At most `limit` sets of targets that reach the value of this optimal `solution`, and whether those are all."""
    task, complete = make_task(solution.whole_problem, Yardsticks.of(solution)), False
    grid = task.agents.grid
    found = [tuple(int(grid.ticks(level)) for level in solution.targets)]
    best = 0 if task.is_indifferent else task.value_of(found[0])
    while len(found) <= limit:
        answer = search(task.replace(excluded=frozenset(found), wanted=best))
        if answer.targets is None or task.value_of(answer.targets) < best:
            complete = answer.proved
            break
        found.append(task.without_idle(task.outcome(answer.targets)))
    return [list(map(grid.level, targets)) for targets in sorted(found[:limit])], complete


def as_problem(population: Population | Problem, k: int | None, terms: Terms) -> Problem:
    """The problem that a call states. Of the `terms`, only the scenarios and the hedge go with a whole `Problem`."""
    if isinstance(population, Problem):
        if population.additions:
            raise InputError("this problem has the additions of a Model, so only that Model can solve it")
        given = {name: value for name, value in terms.items() if value is not None}
        if k is not None or given.keys() - {"scenarios", "hedge"}:
            raise InputError("a Problem has its own k and terms; change them with problem.replace(...)")
        return population.replace(**given) if given else population
    if k is None:
        raise InputError("k, the most targets that may be placed, is missing")
    return Problem(population, k, **terms)
