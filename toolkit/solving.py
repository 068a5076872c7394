"""`solve`, and `optima`, which lists every best answer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

from fairtargets.conflicts import built_in_witness, find_conflict
from fairtargets.fallback import greedy, no_worse_than
from fairtargets.inquiry import Inquiry
from fairtargets.methods import choose
from fairtargets.model.errors import InputError, UnsupportedError
from fairtargets.model.exact import Exact, Real, Serializable, count, exact
from fairtargets.model.limits import Deadline
from fairtargets.model.population import Population
from fairtargets.model.problem import Objective, Problem, Terms
from fairtargets.model.scalars import truth
from fairtargets.model.solution import Solution, Status
from fairtargets.model.task import Answer, Arithmetic, Progress, Stop, Task
from fairtargets.steering import in_users_units, read_gap, read_start
from fairtargets.ties import Ties, break_ties

DEFAULT_EPSILON = "0.05"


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
    **terms: Unpack[Terms],
) -> Solution:
    """Place at most `k` targets.

    Args:
        population: The agents, or a whole `Problem` in place of these, `k` and the terms.
        k: The most targets to place.
        method: A key of `METHODS`, or "auto" for the first that can solve the problem.
        formulation: Of the MILP: "path", "assignment" or "branch-and-price". By default it suits the problem's size.
        solver: Of the MILP: "highs" (the default), "scip", "cp-sat", "pulp" or "pulp:NAME". Naming a solver or a
            formulation makes "auto" mean the MILP.
        epsilon: The share of the optimum that an approximation scheme may lose; by default 0.05.
        time_limit: Seconds after which to return the best targets found, with a true bound.
        gap: Stop, as `feasible`, once (bound - value) / bound is at most this. The default is 0.
        start: Targets to start from. If they break a rule, a note says so and the search goes on without them.
        ties: The choice among equally fair targets: "welfare" (the most in all), "leximin" or "none".
        explain: If nothing is feasible, find a minimal set of constraints that conflict.
        on_progress: Called with the best value and the bound, each None until there is one, whenever either moves.
        **terms: The objective, constraints and candidates, as for `Problem`.
    """
    deadline = Deadline(time_limit)
    problem = as_problem(population, k, terms)
    engine = choose(problem, method, formulation, solver)
    share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
    if engine.method.takes_epsilon and not share:
        raise InputError("epsilon must be above 0 for an approximation scheme; --method dp is exact")
    inquiry = Inquiry(problem, engine, deadline, share if engine.method.takes_epsilon else 0)
    return _solve(inquiry, _steered(inquiry, gap, start, on_progress), Ties(ties), truth(explain, "explain"))


def _steered(inquiry: Inquiry, gap: Real | None, start: Iterable[Real] | None, on_progress: Progress | None) -> Task:
    """The task for the first search. Those that break ties or explain a conflict do without these keywords."""
    task = inquiry.task
    targets = None if start is None else read_start(start, inquiry.problem, inquiry.notes)
    if targets is not None:
        targets = task.without_idle(task.outcome(targets))
    return task.replace(gap_limit=read_gap(gap), start=targets, on_progress=in_users_units(on_progress, inquiry.unit))


def _solve(inquiry: Inquiry, task: Task, ties: Ties, explain: bool) -> Solution:
    problem, method = inquiry.problem, inquiry.engine.method
    if ties is Ties.LEXIMIN and (problem.objective is Objective.WELFARE or not method.is_exact):
        raise InputError("--ties leximin needs an exact method, and the max-min or simultaneous objective")
    answer = no_worse_than(task, inquiry.run(task), task.start)
    if answer.proved and answer.targets is not None:
        answer = replace(answer, targets=break_ties(inquiry, answer.targets, ties))
    elif answer.proved and answer.arithmetic is Arithmetic.TOLERANCES:  # a solver's word that nothing is feasible
        answer = no_worse_than(task, answer, greedy(task))
    elif not answer.proved and is_within_gap(task, answer):
        answer = replace(answer, stop=Stop.GAP)
    elif not answer.proved and (method.is_exact or answer.targets is None):
        answer = no_worse_than(task, answer, greedy(task))
    conflict = None
    if answer.proved and answer.targets is None:
        if not problem.constraints:
            raise RuntimeError(f"{method.name} found no targets, though there are no constraints")
        if explain:
            witness = built_in_witness(problem, inquiry.engine)
            conflict = find_conflict(problem, problem.constraints, witness, inquiry.deadline)
    return inquiry.solution(answer, conflict=conflict)


def is_within_gap(task: Task, answer: Answer) -> bool:
    if not task.gap_limit or answer.targets is None or answer.bound is None:
        return False
    return answer.bound - task.value(task.outcome(answer.targets).gains) <= task.gap_limit * answer.bound


@dataclass(frozen=True)
class Optima(Serializable):
    """Sets of candidate levels that all reach the value of `solution`. If `complete`, there are no others.

    Sets that differ only in targets which nobody takes count as one.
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
    """List up to `limit` optimal target sets, in order. The other parameters are those of `solve`."""
    deadline, limit = Deadline(time_limit), count(limit, "the limit on optima")
    problem = as_problem(population, k, terms)
    engine = choose(problem, method, formulation, solver)
    if not engine.method.lists_optima:
        raise UnsupportedError(f"--method {method} cannot list optima; use --method {choose(problem).method.name}")
    inquiry = Inquiry(problem, engine, deadline)
    solution = _solve(inquiry, _steered(inquiry, None, start, on_progress), Ties(ties), explain=True)
    if solution.status is not Status.OPTIMAL or solution.outcome is None:
        return Optima(solution, [], complete=solution.status is Status.INFEASIBLE)

    task, complete = inquiry.task, False
    found, best = [task.without_idle(solution.outcome)], task.value(solution.outcome.gains)
    while len(found) <= limit:
        answer = inquiry.run(task.replace(excluded=frozenset(found), wanted=best))
        if answer.targets is None or task.value((outcome := task.outcome(answer.targets)).gains) < best:
            complete = answer.proved
            break
        found.append(task.without_idle(outcome))
    level = problem.agents.grid.level
    return Optima(solution, [list(map(level, targets)) for targets in sorted(found[:limit])], complete)


def as_problem(population: Population | Problem, k: int | None, terms: Terms) -> Problem:
    if isinstance(population, Problem):
        if k is not None or any(value is not None for value in terms.values()):
            raise InputError("a Problem has its own k and terms; change them with problem.replace(...)")
        return population
    if k is None:
        raise InputError("k, the most targets that may be placed, is missing")
    return Problem(population, k, **terms)


def read_epsilon(epsilon: Real) -> Exact:
    share = exact(epsilon, "epsilon")
    if not 0 <= share < 1:
        raise InputError(f"epsilon must be at least 0 and below 1, not {share}")
    return share
