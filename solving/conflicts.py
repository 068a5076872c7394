"""Explain why nothing is feasible: an irreducible infeasible subset (IIS) of the rules, by the deletion filter."""

import contextlib
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ..model.constraints import Limit, MinGap
from ..model.errors import InputError
from ..model.limits import Deadline, OutOfTime
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.solution import Conflict
from .methods import MethodConfig, choose
from .preparation import prepare

_MOST_SECONDS = 30
_FEW_RULES = 32  # are dropped one by one

# An outcome that obeys the rules, or None if there is none. It raises `OutOfTime` if it cannot tell.
Witness = Callable[[Sequence[Any], Deadline], Outcome | None]


def built_in_witness(problem: Problem, config: MethodConfig) -> Witness:
    def witness(rules: Sequence[Any], deadline: Deadline) -> Outcome | None:
        part = problem.replace(constraints=rules, objective="welfare")
        quickest = choose(part)
        task = prepare(part).task.replace(wanted=0)
        answer = (config if quickest.solver and config.solver else quickest).run(task, deadline)
        if answer.targets is None and not answer.proved:
            raise OutOfTime
        return None if answer.targets is None else task.outcome(answer.targets)

    return witness


def find_conflict(
    problem: Problem, rules: Sequence[Any], witness: Witness, deadline: Deadline, on_grid: bool = False
) -> Conflict:
    """Drop each rule in turn, for good if the rest still conflict. All of `rules` together are infeasible.

    If the witness stays `on_grid`, it cannot find the best gap, which may lie between ticks.
    """
    deadline = Deadline(min(deadline.remaining, _MOST_SECONDS))
    needed, without, minimal = _without_idle_blocks(list(rules), witness, deadline), {}, True
    for rule in needed:
        rest = [other for other in needed if other is not rule]
        try:
            if (outcome := witness(rest, deadline)) is None:
                needed = rest
            else:
                without[id(rule)] = outcome
        except (OutOfTime, InputError):
            minimal = False
            if deadline.passed and len(needed) > _FEW_RULES:
                break

    def attempt(rest: list[Any], trial: Limit) -> Outcome | None:
        return witness([*rest, trial], deadline)

    attainable = []
    for rule in needed:
        if isinstance(rule, Limit) and id(rule) in without and not (on_grid and isinstance(rule, MinGap)):
            rest = [other for other in needed if other is not rule]
            with contextlib.suppress(OutOfTime, InputError):
                attainable += _best_limit(problem, rule, without[id(rule)], partial(attempt, rest))
    return Conflict(problem.k, tuple(needed), minimal, tuple(attainable))


def _without_idle_blocks(rules: list[Any], witness: Witness, deadline: Deadline) -> list[Any]:
    """Of many rules, such as one for each level, first drop whole blocks: halves, then quarters, and so on."""
    size = len(rules) // 2
    with contextlib.suppress(OutOfTime, InputError):
        while len(rules) > _FEW_RULES and size > 1:
            for start in reversed(range(0, len(rules), size)):
                deadline.check()
                rest = rules[:start] + rules[start + size :]
                if witness(rest, deadline) is None:
                    rules = rest
            size //= 2
    return rules


def _best_limit(
    problem: Problem, rule: Limit, outcome: Outcome, attempt: Callable[[Limit], Outcome | None]
) -> list[Limit]:
    """The rule with the tightest limit that can be met, by bisection from an outcome that meets the other rules."""
    step = rule.finest_difference(problem.agents, problem.average) * (1 if rule.at_least else -1)
    met, missed = Fraction(rule.measure(outcome, problem.average)), Fraction(rule.limit)
    halve = True
    while (steps := math.ceil((missed - met) / step)) > 1:
        trial = met + step * (steps // 2 if halve else 1)
        if found := attempt(rule.with_limit(trial)):
            met = Fraction(rule.measure(found, problem.average))
        else:
            missed = trial
        halve = not halve  # every other trial asks whether the figure in hand is the best already
    # Several gaps can share out one tick, and then the best gap is not on the grid.
    if isinstance(rule, MinGap) and attempt(rule.with_limit(met + step / max(problem.k, 1))):
        return []
    return [rule.with_limit(met)]
