"""Some valid targets, quickly, for when a search runs out of time with none or with poor ones."""

from dataclasses import replace

import numpy as np

from fairtargets.model.exact import Exact
from fairtargets.model.limits import Deadline
from fairtargets.model.task import Answer, Targets, Task

_SECONDS = 0.15
_LEVELS = 40


def no_worse_than_greedy(task: Task, answer: Answer) -> Answer:
    """The answer, or a greedy choice among a few levels if that is valid and better."""
    deadline, levels = Deadline(_SECONDS), task.levels[task.permitted]
    sample = set(levels[np.linspace(0, len(levels) - 1, min(len(levels), _LEVELS)).astype(int)].tolist())

    def merit(targets: Targets) -> tuple[bool, Exact, Exact]:
        outcome = task.outcome(targets)
        return task.accepts(outcome), task.value(outcome.gains), sum(outcome.gains)

    best, best_merit = task.required, merit(task.required)
    for _ in range(task.most_targets - len(best)):
        base = best
        for level in sorted(sample - set(base)):
            if not deadline.passed and (found := merit(targets := tuple(sorted((*base, level))))) > best_merit:
                best, best_merit = targets, found
        if best is base:
            break
    if best_merit[0] and (answer.targets is None or best_merit[:2] > merit(answer.targets)[:2]):
        return replace(answer, targets=best)
    return answer
