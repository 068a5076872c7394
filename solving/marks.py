"""The three marked points of a frontier, each found by a search of its own."""

from typing import NamedTuple

from ..model.errors import TooLargeError
from ..model.limits import Deadline
from ..model.objectives import Objective
from ..model.problem import Problem
from ..model.task import Answer, Targets, Task
from .fallback import greedy, no_worse_than
from .methods import MethodConfig, choose
from .tasks import make_task
from .ties import keeping

# A frontier is of the groups' welfare, so it has a best point for each objective that depends on that alone.
MARKED = tuple(objective for objective in Objective if not objective.definition.counts_heads)


class Mark(NamedTuple):
    objective: str
    targets: Targets
    is_optimal: bool  # proved best for the objective
    is_undominated: bool  # proved to be on the frontier


def find_marks(problem: Problem, config: MethodConfig, deadline: Deadline) -> list[Mark]:
    """The best valid targets found for each objective. Each gets an equal share of the time left.

    The quickest method finds them, with the settings of `config` if that is its method.
    """
    quickest = choose(problem)
    config = config if config.method is quickest.method else quickest
    marks: list[Mark] = []
    for done, objective in enumerate(MARKED):
        task, share = make_task(problem.replace(objective=objective)), deadline.part(1 / (len(MARKED) - done))
        start = max((mark.targets for mark in marks), key=task.value_of, default=None)
        best = _solve(config, task.replace(start=start), share)
        if best.targets is None:
            if best.proved:
                break
            continue
        undominated = best
        if best.proved and objective.definition.compares_groups:
            undominated = _solve(config, keeping(task, best), share)
        targets = best.targets if undominated.targets is None else undominated.targets
        marks.append(Mark(objective.value, targets, best.proved, undominated.proved))
    return marks


def _solve(config: MethodConfig, task: Task, deadline: Deadline) -> Answer:
    try:
        answer = config.run(task, deadline)
    except TooLargeError:  # the frontier's own method may yet take the problem
        answer = Answer(None, proved=False)
    answer = no_worse_than(task, answer, task.start)
    if not answer.proved:
        answer = no_worse_than(task, answer, greedy(task))
    return answer
