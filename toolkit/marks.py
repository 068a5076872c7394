"""The three marked points of a frontier, each found by a search of its own."""

import math
from typing import NamedTuple

from fairtargets.fallback import greedy, no_worse_than
from fairtargets.inquiry import Inquiry
from fairtargets.methods import METHODS, Engine, choose
from fairtargets.model.errors import TooLargeError
from fairtargets.model.exact import Exact
from fairtargets.model.limits import Deadline
from fairtargets.model.problem import Objective, Problem
from fairtargets.model.task import Answer, Targets, Task


class Mark(NamedTuple):
    objective: str
    targets: Targets
    is_optimal: bool  # proved best for the objective
    is_undominated: bool  # proved to be on the frontier


class MarkSearch:
    """Finds the marks of `problem` by the quickest method, with the settings of `engine` if that is its method."""

    OBJECTIVES: tuple[str, ...] = tuple(objective.value for objective in Objective)

    def __init__(self, problem: Problem, engine: Engine) -> None:
        quickest = choose(problem)
        self._problem = problem
        self._engine = engine if engine.method is quickest.method else quickest
        self._inquiries: dict[str, Inquiry] = {}

    def run(self, deadline: Deadline) -> list[Mark]:
        """The best valid targets found for each objective. Each gets an equal share of the time left."""
        marks: list[Mark] = []
        for done, objective in enumerate(self.OBJECTIVES):
            task, share = self._inquiry(objective).task, deadline.part(1 / (len(self.OBJECTIVES) - done))
            known = [mark.targets for mark in marks]
            start = max(known, key=lambda targets: task.value(task.outcome(targets).gains), default=None)
            best = self._solve(task.replace(start=start), share)
            if best.targets is None:
                if best.proved:
                    break
                continue
            undominated = best
            if best.proved and task.divisors is not None:
                undominated = self._solve(_most_welfare_as_fair_as(task, best.targets), share)
            targets = best.targets if undominated.targets is None else undominated.targets
            marks.append(Mark(objective, targets, best.proved, undominated.proved))
        return marks

    def optima_alone(self) -> dict[str, Exact] | None:
        """Each group's optimum alone, by which the simultaneous mark is judged."""
        return self._inquiry(Objective.SIMULTANEOUS.value).alone

    def _inquiry(self, objective: str) -> Inquiry:
        if objective not in self._inquiries:
            problem = self._problem.replace(objective=objective)
            self._inquiries[objective] = Inquiry(problem, Engine(METHODS["dp"]), Deadline())
        return self._inquiries[objective]

    def _solve(self, task: Task, deadline: Deadline) -> Answer:
        try:
            answer = self._engine.run(task, deadline)
        except TooLargeError:  # the frontier's own method may yet take the problem
            answer = Answer(None, proved=False)
        answer = no_worse_than(task, answer, task.start)
        if not answer.proved:
            answer = no_worse_than(task, answer, greedy(task))
        return answer


def _most_welfare_as_fair_as(task: Task, targets: Targets) -> Task:
    """Its optimum is on the frontier: targets that were better for every group would be valid for it, and beat it."""
    value = task.value(task.outcome(targets).gains)
    floors = tuple(math.ceil(value * divisor) for divisor in task.divisors or ())
    return task.replace(divisors=None, floors=floors, start=targets)
