"""Explain why nothing is feasible: an irreducible infeasible subset (IIS) of the rules, by the deletion filter."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..model.candidates import candidates
from ..model.constraints import Constraint, Limit, MinGap
from ..model.errors import InputError
from ..model.expressions import Statement
from ..model.goal import TOTAL_WELFARE
from ..model.hedges import Hedge
from ..model.limits import Deadline, OutOfTime
from ..model.outcome import Outcome
from ..model.problem import Problem, on_same_grid
from ..model.solution import Conflict
from .methods import MethodConfig, choose
from .tasks import make_task
from .yardsticks import Yardsticks

_MOST_SECONDS = 30
_FEW_RULES = 32  # up to this many rules are dropped one by one, and not in blocks

# A search for any targets that obey the given rules. It returns their outcome in each planned scenario, or None if
# there are no such targets, and raises `OutOfTime` if it cannot tell.
Witness = Callable[[Sequence[Any], Deadline], list[Outcome] | None]


def find_conflict(problem: Problem, yardsticks: Yardsticks, config: MethodConfig, deadline: Deadline) -> Conflict:
    """Try the infeasible `problem` without each rule in turn. A rule stays out if the rest still conflict."""
    deadline, witness = Deadline(min(deadline.remaining, _MOST_SECONDS)), partial(_witness, problem, yardsticks, config)
    rules = [*problem.constraints, *(problem.additions.statements if problem.additions else ())]
    needed, without, minimal = _without_idle_blocks(rules, witness, deadline), {}, True
    for rule in needed:
        rest = [other for other in needed if other is not rule]
        try:
            if (outcomes := witness(rest, deadline)) is None:
                needed = rest
            else:
                without[id(rule)] = outcomes
        except (OutOfTime, InputError):
            minimal = False
            if deadline.passed and len(needed) > _FEW_RULES:
                break

    def attempt(rest: list[Any], trial: Limit) -> list[Outcome] | None:
        return witness([*rest, trial], deadline)

    attainable = []
    for rule in needed:
        # A Model's levels stay on the grid, while the best gap may lie between ticks.
        if isinstance(rule, Limit) and id(rule) in without and not (problem.additions and isinstance(rule, MinGap)):
            rest = [other for other in needed if other is not rule]
            with contextlib.suppress(OutOfTime, InputError):
                attainable += _best_limit(problem, rule, without[id(rule)], partial(attempt, rest))
    only = candidates(_with_only(problem, needed)).coverage.only
    scope = [f"among {only}"] * bool(only) + ["in every scenario"] * (problem.hedge is not Hedge.NONE)
    return Conflict(problem.k, tuple(needed), minimal, tuple(attainable), " and ".join(scope))


def _with_only(problem: Problem, rules: Sequence[Any]) -> Problem:
    """The problem with these `rules` in place of its own. Its grid stays, unless they need a finer one."""
    constraints = tuple(rule for rule in rules if isinstance(rule, Constraint))
    if any(length % problem.agents.grid.unit for rule in constraints for length in rule.lengths()):
        problem = problem.replace(constraints=constraints)
    statements = tuple(rule for rule in rules if isinstance(rule, Statement))
    additions = problem.additions and replace(problem.additions, statements=statements, objective=None)
    return on_same_grid(problem, constraints=constraints, additions=additions)


def _witness(
    problem: Problem, yardsticks: Yardsticks, config: MethodConfig, rules: Sequence[Any], deadline: Deadline
) -> list[Outcome] | None:
    """Seek any valid targets by the quickest method. If that is the MILP, it has the settings of `config`."""
    part = _with_only(problem, rules)
    quickest, task = choose(part), make_task(part, yardsticks).replace(goal=TOTAL_WELFARE, wanted=0)
    answer = (config if quickest.solver and config.solver else quickest).run(task, deadline)
    if answer.targets is None and not answer.proved:
        raise OutOfTime
    return None if answer.targets is None else [Outcome(copy.agents, answer.targets) for copy in task.scenarios]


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
    problem: Problem, rule: Limit, outcomes: list[Outcome], attempt: Callable[[Limit], list[Outcome] | None]
) -> list[Limit]:
    """The rule with the tightest limit that can be met, by bisection from `outcomes` that meet the other rules."""

    def in_worst_scenario(found: list[Outcome]) -> Fraction:
        figures = [rule.measure(outcome, problem.average) for outcome in found]
        return Fraction(min(figures) if rule.at_least else max(figures))

    step = rule.finest_difference(problem.agents, problem.average) * (1 if rule.at_least else -1)
    met, missed = in_worst_scenario(outcomes), Fraction(rule.limit)
    halve = True
    while (steps := math.ceil((missed - met) / step)) > 1:
        trial = met + step * (steps // 2 if halve else 1)
        if found := attempt(rule.with_limit(trial)):
            met = in_worst_scenario(found)
        else:
            missed = trial
        halve = not halve  # every other trial asks whether the figure in hand is the best already
    # The best gap can be a fraction of a tick, as when three gaps must fit into ten ticks.
    if isinstance(rule, MinGap) and attempt(rule.with_limit(met + step / max(problem.k, 1))):
        return []
    return [rule.with_limit(met)]
