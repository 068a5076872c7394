"""The one way from a problem to its solution: problem, task, method, answer, solution.

The optima that shares are taken of, the choice among ties and the explanation of a conflict are further tasks.
"""

import time
from dataclasses import replace

from ..model.errors import InputError
from ..model.exact import Exact, plain
from ..model.hedges import Hedge
from ..model.limits import Deadline
from ..model.options import option
from ..model.problem import Problem
from ..model.solution import Caveat, Note, Solution
from ..model.task import Answer, Arithmetic, Stop, Task
from .conflicts import find_conflict
from .fallback import greedy, no_worse_than
from .methods import MethodConfig, choose
from .results import make_solution
from .search_options import SearchOptions
from .starts import read_start
from .tasks import make_task
from .ties import Ties, break_ties
from .yardsticks import Yardsticks, find_optima_alone

_JUST_THE_OPTIMUM = SearchOptions()
_TIES_UNFINISHED = "The value is optimal, but the choice among equally good targets was not finished."


def solve_by(
    config: MethodConfig, problem: Problem, deadline: Deadline, options: SearchOptions = _JUST_THE_OPTIMUM
) -> Solution:
    """Solve the `problem` by the method of `config`. Of the `options`, those that steer one search are used."""
    started = time.perf_counter()
    _check_ties(problem, config, options.ties)
    yardsticks = find_yardsticks(problem, config, deadline)
    task = make_task(problem, yardsticks).replace(epsilon=options.epsilon if config.method.takes_epsilon else 0)
    notes, conflict = list[Note](), None
    answer = _search(config, _steered(task, problem, options, notes), deadline)
    if deadline.was_interrupted and not answer.proved:
        answer = replace(answer, stop=Stop.INTERRUPT)

    if answer.proved and answer.targets is not None:
        can_exclude = config.method.lists_optima
        answer, is_finished = break_ties(config.until(deadline), task, answer, options.ties, can_exclude)
        if not is_finished:
            notes.append(Note(Caveat.TIES_UNFINISHED, _TIES_UNFINISHED))
    elif answer.proved and not (problem.constraints or problem.additions):
        raise RuntimeError(f"{config.method.name} found no targets, though there are no constraints")
    elif answer.proved and options.explain:
        conflict = find_conflict(problem, yardsticks, config, deadline)

    if problem.scenarios and not yardsticks.optima:  # they are only reported, so they get the time that is left
        known: dict[Exact, Solution] = {}
        if problem.hedge is Hedge.NONE and answer.proved:
            known[1] = make_solution(problem.at(1), yardsticks, task, config, answer, started, notes, conflict)
        yardsticks = replace(yardsticks, optima=_scenario_optima(problem, config, deadline, known))
    return make_solution(problem, yardsticks, task, config, answer, started, notes, conflict)


def find_yardsticks(problem: Problem, config: MethodConfig, deadline: Deadline) -> Yardsticks:
    """The optima that the `problem`'s objective or hedge takes shares of. Each kind gets half of the time left."""
    yardsticks = find_optima_alone(problem, config, deadline.part(0.5))
    if problem.hedge is not Hedge.SHARE:
        return yardsticks
    return replace(yardsticks, optima=_scenario_optima(problem, config, deadline.part(0.5), {}))


def _scenario_optima(
    problem: Problem, config: MethodConfig, deadline: Deadline, known: dict[Exact, Solution]
) -> dict[Exact, Solution]:
    """Solve each scenario alone, unless its solution is `known`. They share the time equally."""
    config = config if config.method.is_exact else choose(problem)
    factors, optima = sorted(set(problem.scenarios) - set(known)), dict(known)
    for done, factor in enumerate(factors):
        optima[factor] = solve_by(config, problem.at(factor), deadline.part(1 / (len(factors) - done)))
    return optima


def _check_ties(problem: Problem, config: MethodConfig, ties: Ties) -> None:
    has_several_terms = problem.objective.definition.compares_groups or problem.hedge is Hedge.SHARE
    if ties is Ties.LEXIMIN and not (has_several_terms and config.method.is_exact):
        raise InputError(f"{option('ties', ties)} needs an exact method, and the max-min or simultaneous objective")


def _steered(task: Task, problem: Problem, options: SearchOptions, notes: list[Note]) -> Task:
    """The task with the user's start, gap and callback, which apply to the first search alone."""
    start = None if options.start is None else read_start(options.start, problem, task, notes)
    tell, sign = options.on_progress, -1 if problem.minimizes else 1

    def on_progress(value: Exact | None, bound: Exact | None) -> None:
        if tell and not task.is_indifferent:
            bound = min(bound, 1) if bound is not None and problem.value_is_share else bound
            tell(None if value is None else plain(sign * value), None if bound is None else plain(sign * bound))

    return task.replace(start=start, gap_limit=options.gap, on_progress=on_progress if tell else None)


def _search(config: MethodConfig, task: Task, deadline: Deadline) -> Answer:
    """The method's answer, made no worse than the start or, where it fell short, than a greedy choice."""
    answer = config.run(task, deadline)
    if task.own is not None:  # only the MILP can score targets under a `Model`'s rows
        return answer
    answer = no_worse_than(task, answer, task.start)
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
