"""Some valid targets, quickly, for when a search runs out of time with none or with poor ones."""

from dataclasses import replace

import numpy as np

from ..model.candidates import permitted_levels
from ..model.exact import Exact
from ..model.limits import Deadline
from ..model.task import Answer, Stop, Targets, Task

_SECONDS = 0.15
_LEVELS = 40


def no_worse_than(task: Task, answer: Answer, rival: Targets | None) -> Answer:
    """The `answer`, or the `rival` targets if they are valid and better. Any claim that they refute is dropped."""
    if rival is None:
        return answer
    value = task.value_of(rival)
    if answer.targets is not None and task.value_of(answer.targets) >= value:
        return answer
    if answer.proved or (answer.bound is not None and answer.bound < value):
        return replace(answer, targets=rival, proved=False, bound=None, stop=Stop.REFUTED)
    return replace(answer, targets=rival)


def greedy(task: Task) -> Targets | None:
    """A greedy choice among a few levels, or None if that breaks a rule."""
    deadline, levels = Deadline(_SECONDS), permitted_levels(task.candidates, task.constraints, task.agents.grid)
    places = [place * len(levels) // _LEVELS for place in range(_LEVELS)] if len(levels) else []
    sample = set(levels.at(np.array(places, np.int64)).tolist())

    def merit(targets: Targets) -> tuple[bool, Exact, Exact]:
        outcome = task.outcome(targets)
        return task.accepts(outcome), task.goal.value_in(outcome), sum(outcome.class_gains)

    best, best_merit = task.required, merit(task.required)
    for _ in range(task.most_targets - len(best)):
        base = best
        for level in sorted(sample - set(base)):
            if not deadline.passed and (found := merit(targets := tuple(sorted((*base, level))))) > best_merit:
                best, best_merit = targets, found
        if best is base:
            break
    return best if best_merit[0] else None
