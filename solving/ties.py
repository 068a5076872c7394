"""Choose among targets that are equally good. Each step is a further task, which keeps the values reached so far."""

from dataclasses import replace

from ..model.choice import Choice
from ..model.expressions import Statement
from ..model.goal import TOTAL_WELFARE, Goal
from ..model.task import Answer, KeptGoal, Search, Task


class Ties(Choice):
    WELFARE = "welfare"  # the most total welfare, so that no other targets are better for every group
    LEXIMIN = "leximin"  # the best for the second-worst group, then the third, and so on
    NONE = "none"  # the first optimum found


def break_ties(search: Search, task: Task, optimum: Answer, ties: Ties, can_exclude: bool) -> tuple[Answer, bool]:
    """The `optimum` with the targets that the rule `ties` prefers, and whether that choice is proved.

    Leximin maximises the mean of the worst term, then of the two worst, and so on (Ogryczak's ordered sums). If the
    method `can_exclude` known answers, it stops as soon as only one answer is left.
    """
    goals, best = _further_goals(task, ties), optimum
    for done, goal in enumerate(goals):
        task = keeping(task, best).replace(goal=goal)
        if can_exclude and task.own is None and len(goals) - done > 2 and _is_the_only_answer(search, task):
            break
        answer = search(task)
        if answer.targets is not None and task.value_of(answer.targets) >= task.value_of(task.start or ()):
            best = replace(optimum, targets=answer.targets, variables=answer.variables)
        if answer.targets is None or not answer.proved:
            return best, False
    return best, True


def _further_goals(task: Task, ties: Ties) -> list[Goal]:
    terms, has_own_objective = task.goal.terms, task.has_own_objective
    if ties is Ties.LEXIMIN:
        first = 1 if has_own_objective or task.goal.worst > 1 else 2
        return [Goal.of(*terms, worst=worst) for worst in range(first, len(terms) + 1)]
    is_welfare = len(terms) == 1 and not terms[0].counts_heads and task.agents.is_in(terms[0].group).all()
    return [TOTAL_WELFARE] if ties is Ties.WELFARE and (has_own_objective or not is_welfare) else []


def keeping(task: Task, answer: Answer) -> Task:
    """The task of finding the most total welfare among the targets that are as good as the `answer`'s.

    Its optimum is Pareto optimal: targets that were better for every group would be valid for it, and beat it.
    """
    own, targets = task.own, answer.targets or ()
    if own is None or own.objective is None:
        kept = KeptGoal(task.goal, task.value_of(targets))
        return task.replace(goal=TOTAL_WELFARE, kept=(*task.kept, kept), start=targets)
    as_good = Statement(((answer.value or 0) - own.objective,), "as good")
    own = own._replace(statements=(*own.statements, as_good), objective=None)
    return task.replace(goal=TOTAL_WELFARE, own=own, start=targets)


def _is_the_only_answer(search: Search, task: Task) -> bool:
    """Whether it is proved that no targets but the task's start are valid."""
    known = frozenset([task.without_idle(task.outcome(task.start or ()))])
    other = search(task.replace(goal=TOTAL_WELFARE, start=None, excluded=known, wanted=0))
    return other.proved and other.targets is None
