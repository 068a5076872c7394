"""`solve`, and `optima`, which lists every best answer."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

from fairtargets.conflicts import built_in_witness, find_conflict
from fairtargets.fallback import no_worse_than_greedy
from fairtargets.inquiry import Inquiry
from fairtargets.methods import choose
from fairtargets.model.errors import InputError, UnsupportedError
from fairtargets.model.exact import Exact, Real, Serializable, count, exact
from fairtargets.model.limits import Deadline
from fairtargets.model.population import Population
from fairtargets.model.problem import Objective, Problem, Terms
from fairtargets.model.solution import Solution, Status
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
    ties: str = "welfare",
    explain: bool = True,
    **terms: Unpack[Terms],
) -> Solution:
    """Place at most `k` targets. The keywords are the flags of `fairtargets solve`, with underscores.

    A `Problem` may stand in for the population, `k` and the terms. With `explain`, an infeasible result names a
    minimal set of constraints that conflict.
    """
    deadline = Deadline(time_limit)
    problem = as_problem(population, k, terms)
    engine = choose(problem, method, formulation, solver)
    share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
    if engine.method.takes_epsilon and not share:
        raise InputError("epsilon must be above 0 for an approximation scheme; --method dp is exact")
    return _solve(Inquiry(problem, engine, deadline, share if engine.method.takes_epsilon else 0), Ties(ties), explain)


def _solve(inquiry: Inquiry, ties: Ties, explain: bool) -> Solution:
    problem, method = inquiry.problem, inquiry.engine.method
    if ties is Ties.LEXIMIN and (problem.objective is Objective.WELFARE or not method.is_exact):
        raise InputError("--ties leximin needs an exact method, and the max-min or simultaneous objective")
    answer = inquiry.run(inquiry.task)
    if not answer.proved and (method.is_exact or answer.targets is None):
        answer = no_worse_than_greedy(inquiry.task, answer)
    elif answer.proved and answer.targets is not None:
        answer = replace(answer, targets=break_ties(inquiry, answer.targets, ties))
    conflict = None
    if answer.proved and answer.targets is None:
        if not problem.constraints:
            raise RuntimeError(f"{method.name} found no targets, though there are no constraints")
        if explain:
            witness = built_in_witness(problem, inquiry.engine)
            conflict = find_conflict(problem, problem.constraints, witness, inquiry.deadline)
    return inquiry.solution(answer, conflict=conflict)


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
    ties: str = "welfare",
    **terms: Unpack[Terms],
) -> Optima:
    """List up to `limit` optimal target sets, in order."""
    deadline, limit = Deadline(time_limit), count(limit, "the limit on optima")
    problem = as_problem(population, k, terms)
    engine = choose(problem, method, formulation, solver)
    if not engine.method.lists_optima:
        raise UnsupportedError(f"--method {method} cannot list optima; use --method {choose(problem).method.name}")
    inquiry = Inquiry(problem, engine, deadline)
    solution = _solve(inquiry, Ties(ties), explain=True)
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
