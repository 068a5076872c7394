"""A problem's objective, under its hedge, as the `Goal` of a task. The goal's value is in the user's units."""

from ..model.exact import Exact, plain
from ..model.goal import Goal, Term
from ..model.hedges import Hedge
from ..model.problem import Alone, Problem
from ..model.stacking import ScenarioCopy
from .yardsticks import Yardsticks


def hedged_goal(problem: Problem, yardsticks: Yardsticks) -> Goal | None:
    """The problem's own objective under its hedge. It is None if no group counts."""
    factors = problem.planned_factors
    if problem.hedge is not Hedge.SHARE:
        # Each of the problem's groups spans all scenarios, so its amount is its mean times their number.
        return goal_of(problem, [terms(problem, yardsticks.mean_alone or yardsticks.alone, len(factors))])
    parts = []
    for factor, copy in zip(factors, problem.planned.copies, strict=True):
        optimum = yardsticks.optima[factor]
        if best := 1 if problem.has_own_objective else optimum.bound:
            parts.append(terms(problem, optimum.alone, best, copy))
    return goal_of(problem, parts)


def terms(problem: Problem, alone: Alone, scale: Exact = 1, copy: ScenarioCopy | None = None) -> tuple[Term, ...]:
    """A term for each figure of the objective, divided by `scale`. They are of one scenario's `copy`, if given."""
    grid, counts_heads = problem.agents.grid, problem.objective.definition.counts_heads
    unit = grid.weight_unit if counts_heads else grid.gain_unit
    number = {None: None} | {label: group for group, label in enumerate(problem.agents.labels)}
    return tuple(
        Term(copy.group(number[label]) if copy else number[label], plain(divisor * scale / unit), counts_heads)
        for label, divisor in problem.divisors(alone).items()
    )


def goal_of(problem: Problem, parts: list[tuple[Term, ...]]) -> Goal | None:
    """The goal over these `parts`. If fewer than `worst` groups count, the mean is over all that do."""
    parts = [part for part in parts if part]
    return Goal(tuple(parts), min(problem.worst, *map(len, parts))) if parts else None
