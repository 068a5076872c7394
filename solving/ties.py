"""Choose among targets that are equally good. Each step is a further task, which keeps the values reached so far."""

import bisect
from dataclasses import replace
from fractions import Fraction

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

    If the method `can_exclude` known answers, leximin stops as soon as only one answer is left.
    """
    terms = task.goal.terms
    if ties is Ties.LEXIMIN:
        return _leximin(search, task, optimum, can_exclude and task.own is None)
    is_welfare = len(terms) == 1 and not terms[0].counts_heads and task.agents.is_in(terms[0].group).all()
    if ties is Ties.NONE or (is_welfare and not task.has_own_objective):
        return optimum, True
    return _improved(search, _keeping(task, optimum), optimum)


def _leximin(search: Search, first: Task, best: Answer, can_exclude: bool) -> tuple[Answer, bool]:
    """Maximise the mean of the worst term, then of the two worst, and so on (Ogryczak's ordered sums).

    Many terms can tie with the last one that is settled, as where hundreds of groups gain nothing. If their sum cannot
    be raised, one search settles them all.
    """
    terms, task = first.goal.terms, _keeping(first, best)
    settled = 0 if first.has_own_objective or first.goal.worst > 1 else 1  # so many of the lowest terms are final
    while settled < len(terms):
        if can_exclude and len(terms) - settled > 2 and _is_the_only_answer(search, task):
            break
        outcome = task.outcome(best.targets or ())
        figures = sorted(Fraction(term.amount(outcome), term.divisor) for term in terms)
        worst = max(bisect.bisect_right(figures, figures[settled - 1]) if settled else 0, settled + 1)
        stage = task.replace(goal=Goal.of(*terms, worst=worst))
        best, is_proved = _improved(search, stage, best)
        if not is_proved:
            return best, False
        if worst == settled + 1 or stage.value_of(best.targets or ()) == stage.goal.value_in(outcome):
            task, settled = _keeping(stage, best), worst
        else:
            task = task.replace(start=best.targets)
    return best, True


def _improved(search: Search, task: Task, best: Answer) -> tuple[Answer, bool]:
    """The `best` answer with the targets of a further `task` that starts from it, and whether those are proved."""
    answer = search(task)
    if answer.targets is None or task.value_of(answer.targets) < task.value_of(best.targets or ()):
        return best, False
    return replace(best, targets=answer.targets, variables=answer.variables), answer.proved


def _keeping(task: Task, answer: Answer) -> Task:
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
