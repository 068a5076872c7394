"""One method's search on a prepared problem, and what follows it: breaking ties, or explaining a conflict."""

from dataclasses import replace

from ..model.errors import InputError
from ..model.limits import Deadline
from ..model.options import option
from ..model.problem import Objective
from ..model.scenarios import Hedge
from ..model.solution import Caveat, Note, Solution
from ..model.task import Answer, Arithmetic, Stop, Task
from .conflicts import built_in_witness, find_conflict
from .fallback import greedy, no_worse_than
from .methods import MethodConfig
from .preparation import Prepared
from .results import build_solution
from .steering import Steering
from .ties import Ties, break_ties

_TIES_UNFINISHED = "The value is optimal, but the choice among equally good targets was not finished."


def solve_prepared(prepared: Prepared, config: MethodConfig, deadline: Deadline, steering: Steering) -> Solution:
    problem = prepared.problem
    answer, notes = search(prepared, config, deadline, steering)
    conflict = None
    if answer.proved and answer.targets is None and steering.explain:
        conflict = find_conflict(problem, problem.constraints, built_in_witness(problem, config), deadline)
    return build_solution(prepared, config, answer, notes, conflict=conflict)


def search(
    prepared: Prepared, config: MethodConfig, deadline: Deadline, steering: Steering, hedge: Hedge = Hedge.NONE
) -> tuple[Answer, list[Note]]:
    """The method's answer with its ties broken, and what the user must be told. Only the first search is steered."""
    problem, method, notes = prepared.problem, config.method, list[Note]()
    is_a_minimum = problem.objective is not Objective.WELFARE or hedge is Hedge.SHARE
    if steering.ties is Ties.LEXIMIN and not (is_a_minimum and method.is_exact):
        asked = option("ties", steering.ties)
        raise InputError(f"{asked} needs an exact method, and the max-min or simultaneous objective")
    answer = _first_search(steering.applied(prepared, notes), config, deadline)
    if answer.proved and answer.targets is not None:
        targets, is_finished = break_ties(config.until(deadline), prepared.task, answer.targets, steering.ties)
        answer = replace(answer, targets=targets)
        if not is_finished:
            notes.append(Note(Caveat.TIES_UNFINISHED, _TIES_UNFINISHED))
    elif answer.proved and not problem.constraints:
        raise RuntimeError(f"{method.name} found no targets, though there are no constraints")
    return answer, notes


def _first_search(task: Task, config: MethodConfig, deadline: Deadline) -> Answer:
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
