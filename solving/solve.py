"""`solve`, and `optima`, which lists every best answer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

from ..model.errors import InputError, UnsupportedError
from ..model.exact import Exact, Real, Serializable, count, exact
from ..model.limits import Deadline
from ..model.options import option
from ..model.population import Population
from ..model.problem import Objective, Problem, Terms
from ..model.scalars import truth
from ..model.solution import Caveat, Note, Solution, Status
from ..model.task import Answer, Arithmetic, Progress, Stop, Task
from .conflicts import built_in_witness, find_conflict
from .fallback import greedy, no_worse_than
from .methods import MethodConfig, choose
from .preparation import Prepared, prepare
from .results import build_solution
from .steering import Steering, read_gap
from .ties import Ties, break_ties

DEFAULT_EPSILON = "0.05"
_TIES_UNFINISHED = "The value is optimal, but the choice among equally good targets was not finished."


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
    config = choose(problem, method, formulation, solver)
    share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
    if config.method.takes_epsilon and not share:
        raise InputError(f"epsilon must be above 0 for an approximation scheme; {option('method', 'dp')} is exact")
    prepared = prepare(problem, config, deadline, epsilon=share if config.method.takes_epsilon else 0)
    steering = Steering(read_gap(gap), start, on_progress)
    return _solve(prepared, config, deadline, steering, Ties(ties), truth(explain, "explain"))


def _solve(
    prepared: Prepared, config: MethodConfig, deadline: Deadline, steering: Steering, ties: Ties, explain: bool
) -> Solution:
    """Search, and then break ties or explain a conflict. Only the first search is steered."""
    problem, method, notes = prepared.problem, config.method, list[Note]()
    if ties is Ties.LEXIMIN and (problem.objective is Objective.WELFARE or not method.is_exact):
        raise InputError(f"{option('ties', ties)} needs an exact method, and the max-min or simultaneous objective")
    answer = _search(steering.applied(prepared, notes), config, deadline)
    conflict = None
    if answer.proved and answer.targets is not None:
        targets, is_finished = break_ties(config.until(deadline), prepared.task, answer.targets, ties)
        answer = replace(answer, targets=targets)
        if not is_finished:
            notes.append(Note(Caveat.TIES_UNFINISHED, _TIES_UNFINISHED))
    elif answer.proved:
        if not problem.constraints:
            raise RuntimeError(f"{method.name} found no targets, though there are no constraints")
        if explain:
            conflict = find_conflict(problem, problem.constraints, built_in_witness(problem, config), deadline)
    return build_solution(prepared, config, answer, notes, conflict=conflict)


def _search(task: Task, config: MethodConfig, deadline: Deadline) -> Answer:
    """The method's answer, made no worse than the start or, where it fell short, than a greedy choice."""
    answer = no_worse_than(task, config.run(task, deadline), task.start)
    if answer.proved:
        is_solvers_word = answer.targets is None and answer.arithmetic is Arithmetic.TOLERANCES
        return no_worse_than(task, answer, greedy(task)) if is_solvers_word else answer
    if answer.targets is not None and task.is_within_gap(task.value_of(answer.targets), answer.bound):
        return replace(answer, stop=Stop.GAP)
    if answer.stop is None and deadline.passed:
        answer = replace(answer, stop=Stop.TIME_LIMIT)
    if config.method.is_exact or answer.targets is None:
        return no_worse_than(task, answer, greedy(task))
    return answer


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
    """List optimal target sets, in order.

    Args:
        population: The agents, or a whole `Problem` in place of these, `k` and the terms.
        k: The most targets to place.
        limit: The most sets to list.
        method: As for `solve`; it must be one that can list optima.
        formulation: Of the MILP, as for `solve`.
        solver: Of the MILP, as for `solve`.
        time_limit: Seconds for all the searches together. The list is then not `complete`.
        start: Targets from which the first search starts.
        ties: Which of the optima is the `solution`, as for `solve`.
        on_progress: Told the best value and the bound of the first search.
        **terms: The objective, constraints and candidates, as for `Problem`.
    """
    deadline, limit = Deadline(time_limit), count(limit, "the limit on optima")
    problem = as_problem(population, k, terms)
    config = choose(problem, method, formulation, solver)
    if not config.method.lists_optima:
        asked, instead = option("method", method), option("method", choose(problem).method.name)
        raise UnsupportedError(f"{asked} cannot list optima; use {instead}")
    prepared = prepare(problem, config, deadline)
    solution = _solve(prepared, config, deadline, Steering(0, start, on_progress), Ties(ties), explain=True)
    if solution.status is not Status.OPTIMAL or solution.outcome is None:
        return Optima(solution, [], complete=solution.status is Status.INFEASIBLE)

    task, complete = prepared.task, False
    found, best = [task.without_idle(solution.outcome)], task.value(solution.outcome.gains)
    while len(found) <= limit:
        answer = config.run(task.replace(excluded=frozenset(found), wanted=best), deadline)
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
