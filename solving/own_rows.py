"""A `Model`'s additions as rows of a task. Each scenario gets its own copy of the variables and of the rules."""

import itertools
from functools import partial

import numpy as np

from ..model.additions import Additions
from ..model.errors import ZeroOptimumError
from ..model.expressions import (
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    expression,
    goal_expression,
    substitute,
    weighted_sum,
    worst_mean,
)
from ..model.hedges import Hedge
from ..model.levels import Levels
from ..model.options import option
from ..model.problem import Problem
from ..model.task import OwnRows, Task
from .goals import goal_of, terms
from .yardsticks import Yardsticks, find_optima_alone

_RANGED = (Figure.TARGETS, Figure.TAKE_UP, Figure.TAKES)


def copy_name(name: str, problem: Problem, scenario: int) -> str:
    """What a variable or a rule is called in the `scenario` at this place among the planned ones."""
    return name if problem.hedge is Hedge.NONE else f"{name} in scenario {scenario + 1}"


class OwnRowMaker:
    """It translates the handles that a `Model` gave out into those of the `task`, which has no own rows yet."""

    def __init__(self, problem: Problem, additions: Additions, task: Task, yardsticks: Yardsticks) -> None:
        self._problem, self._additions, self._task, self._yardsticks = problem, additions, task, yardsticks
        self._scenarios = range(len(problem.planned_factors))
        self._agents = list(map(problem.agents_at, problem.planned_factors))
        self._built_in: dict[int, Expression] = {}

    def own_rows(self) -> OwnRows:
        statements = tuple(
            Statement(
                tuple(self.in_scenario(excess, scenario) for excess in statement.excesses),
                copy_name(statement.name, self._problem, scenario),
            )
            for scenario in self._scenarios
            for statement in self._additions.statements
        )
        variables = [self._variable(own, scenario) for scenario in self._scenarios for own in self._additions.variables]
        objective = self._additions.objective
        if objective is not None:
            objective = self._least_share(objective) if self._problem.hedge is Hedge.SHARE else self.mean(objective)
        return OwnRows(statements, tuple(variables), objective)

    def in_scenario(self, total: Expression, scenario: int) -> Expression:
        """The expression in one `scenario`, given by its place among the planned ones."""
        if not all(map(self._stays_as_it_is, total.terms)):  # this check saves seconds on a rule for every level
            total = substitute(total, partial(self._handle, scenario=scenario))
        return _merged(total, self._task.candidates)

    def _stays_as_it_is(self, handle: Handle) -> bool:
        if self._problem.hedge is not Hedge.NONE or handle.figure in (Figure.VALUE, Figure.WORST_MEAN, Figure.TAKES):
            return False
        return self._additions.handle_for(self._agents[0], handle) == handle

    def mean(self, total: Expression) -> Expression:
        """The expression if each handle is its mean over the planned scenarios."""

        def mean_of(handle: Handle) -> Expression:
            if handle.figure is Figure.VALUE and self._problem.hedge is Hedge.MEAN and not self._task.is_indifferent:
                return goal_expression(self._task.goal, self._task.agents.grid)
            return sum((self._handle(handle, s) for s in self._scenarios), expression(0)) / len(self._scenarios)

        return _merged(substitute(total, mean_of), self._task.candidates)

    def _least_share(self, objective: Expression) -> Expression:
        """One minus the largest regret, relative to each scenario's optimum."""
        shares = []
        for scenario, factor in enumerate(self._problem.planned_factors):
            bound = self._yardsticks.optima[factor].bound
            if bound == 0:
                raise ZeroOptimumError(
                    f"the objective's optimum is 0 at {factor} times the capacity, so no share of it can be taken; "
                    f"add a constant to the objective, or use {option('hedge', 'mean')}"
                )
            if bound is not None:  # or else the scenario is infeasible, and so is the task
                best = -bound if self._additions.minimizes else bound
                shares.append(1 - (best - self.in_scenario(objective, scenario)) / abs(best))
        return worst_mean(shares) if shares else expression(1)

    def _handle(self, handle: Handle, scenario: int) -> Expression:
        if handle.figure is Figure.VALUE:
            return self._built_in_objective(scenario)
        if handle.figure is Figure.VARIABLE:
            return Expression({handle._replace(of=self._variable(handle.of, scenario)): 1})
        if (own := self._additions.handle_for(self._agents[scenario], handle)) is None:
            return expression(0)
        if own.figure in (Figure.WELFARE, Figure.TAKE_UP):
            own = own._replace(of=self._task.scenarios[scenario].group(own.of))
        return Expression({own: 1})

    def _variable(self, own: Variable, scenario: int) -> Variable:
        return own._replace(name=copy_name(own.name, self._problem, scenario))

    def _built_in_objective(self, scenario: int) -> Expression:
        """The problem's own objective within one scenario."""
        if scenario not in self._built_in:
            problem, alone = self._problem, self._yardsticks.alone
            if problem.hedge is not Hedge.NONE:
                alone = find_optima_alone(problem.at(problem.planned_factors[scenario])).alone
            goal = goal_of(problem, [terms(problem, alone, copy=self._task.scenarios[scenario])])
            constant = expression(int(problem.objective.definition.is_share))
            self._built_in[scenario] = goal_expression(goal, problem.agents.grid) if goal else constant
        return self._built_in[scenario]


def _merged(total: Expression, levels: Levels) -> Expression:
    """The same expression, with one term for each stretch of neighbouring levels that have equal coefficients."""
    if any(handle.figure is Figure.WORST_MEAN for handle in total.terms):
        inside = [(_merged_inside(handle, levels), factor) for handle, factor in total.terms.items()]
        total = weighted_sum(inside, total.constant)
    ranged = [(handle, factor) for handle, factor in total.terms.items() if handle.figure in _RANGED]
    ranged.sort(key=lambda term: (term[0].figure, -1 if term[0].of is None else term[0].of, term[0].low))
    if not any(one[:2] == other[:2] for (one, _), (other, _) in itertools.pairwise(ranged)):
        return total
    starts = levels.count_below(np.array([handle.low for handle, _ in ranged])).tolist()
    stops = levels.count_below(np.array([handle.high + 1 for handle, _ in ranged])).tolist()
    stretches = ranged[:1]
    for (handle, factor), start, stop_before in zip(ranged[1:], starts[1:], stops, strict=False):
        before, factor_before = stretches[-1]
        is_next = start == stop_before and before.high < handle.low
        if is_next and (before.figure, before.of, factor_before) == (handle.figure, handle.of, factor):
            stretches[-1] = before._replace(high=handle.high), factor
        else:
            stretches.append((handle, factor))
    terms = {handle: factor for handle, factor in total.terms.items() if handle.figure not in _RANGED}
    for handle, factor in stretches:
        terms[handle] = terms.get(handle, 0) + factor
    return Expression(terms, total.constant, total.owner)


def _merged_inside(handle: Handle, levels: Levels) -> Expression:
    if handle.figure is not Figure.WORST_MEAN:
        return Expression({handle: 1})
    return worst_mean((_merged(part, levels) for part in handle.of.parts), handle.of.count)
