"""Max-min within a factor 1 - ε: a sound scheme, and the paper's rule as printed."""

from fractions import Fraction

import numpy as np

from ..model.errors import TooLargeError
from ..model.goal import Term
from ..model.grid import ROOM
from ..model.limits import Deadline, OutOfTime
from ..model.task import Answer, Task
from . import reference
from .frontier import frontier
from .search import choice

_MOST_WORK = 10_000_000  # comparisons for the frontier, before branch and bound takes over


def solve(task: Task, deadline: Deadline) -> Answer:
    """The best point of the ε-approximate frontier. It needs no bound on the optimum, nor a common capacity.

    The frontier is polynomial only for a fixed number of groups. Where it grows large, branch and bound gives
    the same guarantee much sooner.
    """
    if any(term.group is None for term in task.goal.terms):  # the frontier weighs only the groups
        return choice.solve(task, deadline)
    try:
        points = frontier(task, deadline.part(0.5), _MOST_WORK)
    except (TooLargeError, OutOfTime):
        return choice.solve(task, deadline)
    if not points:
        return Answer(None, proved=True)
    choices = points if task.start is None else [*points, task.start]
    value, targets = max((task.value_of(targets), targets) for targets in choices)
    return Answer(targets, proved=False, bound=Fraction(value) / (1 - task.epsilon), stats={"points": len(points)})


def solve_as_printed(task: Task, deadline: Deadline) -> Answer:
    """Round each group's welfare down to multiples of μ = εΔ / (16kg³), where Δ is that group's capacity.

    This has no guarantee when capacities differ: one group's μ can exceed the optimum. For k < g the paper
    solves exactly. Where capacities differ within a group, Δ is the largest.
    """
    agents, groups = task.agents.memberships, len(task.agents.labels)
    if task.k < groups or any(term.group is None for term in task.goal.terms):
        return Answer(reference.solve(task, deadline).targets, proved=False)
    capacities = np.ones(groups, np.int64)
    np.maximum.at(capacities, agents.group, agents.reach - agents.skill)
    mu = [Fraction(task.epsilon * int(c), 16 * task.k * groups**3) / agents.grid.weight_unit for c in capacities]
    # Where μ is so fine that counting in it would overflow, nothing is rounded.
    potentials = [task.potential(Term(group)) for group in range(groups)]
    mu = [unit if unit * ROOM > most else Fraction(1) for unit, most in zip(mu, potentials, strict=True)]
    try:
        sums = reference.precompute(task, by_group=True, deadline=deadline)
        # Every stored tuple is a multiple of μ, so rounding a sum is the same as rounding the term added to it.
        for group, unit in enumerate(mu):
            gains = sums.improvement[..., group].astype(object)
            sums.improvement[..., group] = gains * unit.denominator // unit.numerator
        tuples, sets = reference.pareto_frontier(sums.levels, sums.improvement, task.most_targets, deadline)
    except OutOfTime:
        return Answer(None, proved=False)
    counted = [term.group for term in task.goal.terms if term.group is not None]
    values = [task.goal.value([row[group] * mu[group] for group in counted]) for row in tuples.tolist()]
    return Answer(sets[values.index(max(values))], proved=False)
