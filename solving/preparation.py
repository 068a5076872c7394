"""From a problem in the user's units to a task in integers."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..model import limits
from ..model.candidates import Candidates, candidates, paper_levels
from ..model.errors import TooLargeError
from ..model.exact import Exact
from ..model.goal import TOTAL_WELFARE, Goal, Term
from ..model.levels import Levels
from ..model.limits import Deadline
from ..model.options import option
from ..model.problem import Objective, Problem
from ..model.solution import Caveat, Note
from ..model.task import Answer, Task
from .methods import METHODS, MethodConfig

_DP = MethodConfig(METHODS["dp"])


@dataclass(frozen=True)
class Prepared:
    """A problem with its `task`. A task value of 1 is `unit` to the user."""

    problem: Problem
    task: Task
    candidates: Candidates
    unit: Fraction
    alone: dict[str, Exact] | None  # each group's optimum alone, for the simultaneous objective
    notes: tuple[Note, ...]
    started: float  # by `time.perf_counter`
    is_share: bool  # the value is a share of some optimum, so it is at most 1


def prepare(
    problem: Problem,
    config: MethodConfig = _DP,
    deadline: Deadline | None = None,
    *,
    epsilon: Exact = 0,
    any_level: bool = False,
) -> Prepared:
    """Choose the candidates and, for the simultaneous objective, search for each group's optimum alone.

    Args:
        problem: What is asked.
        config: The method that finds the optima alone, if it is exact.
        deadline: It gets half of the time until then. The DP then finds the rest, however long that takes.
        epsilon: The share of the optimum that an approximation scheme may lose.
        any_level: Rules that are unknown here will follow, so every level of the grid is a candidate.
    """
    started, agents = time.perf_counter(), problem.agents
    searches = config.method.is_exact or config.method.takes_epsilon
    if deadline is not None and searches and problem.objective is not Objective.WELFARE:
        check_groups(problem, deadline)
    notes = [Note(Caveat.ROUNDED, text) for text in agents.grid.notes]
    levels = candidates(problem, any_level)
    alone, divisors = None, list[int]()
    if problem.objective is Objective.SIMULTANEOUS:
        patience = (deadline or Deadline()).part(0.5)
        divisors = [_optimum_alone(problem, group, config, patience, notes) for group in range(len(agents.labels))]
        alone = dict(zip(agents.labels, map(agents.grid.welfare, divisors), strict=True))
    elif problem.objective is Objective.MAX_MIN:
        divisors = list(agents.sizes) if problem.average else [1] * len(agents.labels)
    task = Task(
        agents.movers,
        problem.k,
        levels.levels,
        problem.constraints,
        problem.average,
        goal_of(divisors),  # if no group counts, all valid targets are equally good
        epsilon=epsilon,
    )
    return Prepared(problem, task, levels, value_unit(problem), alone, tuple(notes), started, alone is not None)


def goal_of(divisors: Sequence[Exact]) -> Goal:
    terms = [Term(group, divisor) for group, divisor in enumerate(divisors) if divisor]
    return Goal.of(*terms) if terms else TOTAL_WELFARE


def check_groups(problem: Problem, deadline: Deadline) -> None:
    """Refuse to weigh very many groups against each other with no end in sight. That takes exponential time."""
    if deadline.remaining == math.inf:
        what = "groups in one search for fairness without a time limit"
        way_out = f"use fewer groups, or give {option('time_limit')} for the best targets found by then"
        limits.require_within(len(problem.agents.labels), limits.FAIR_GROUPS, what, way_out)


def value_unit(problem: Problem) -> Fraction:
    """What a task value of 1 is to the user."""
    if problem.objective is Objective.SIMULTANEOUS:
        return Fraction(1)
    if problem.objective is Objective.MAX_MIN and problem.average:
        return problem.agents.grid.unit
    return problem.agents.grid.gain_unit


def _optimum_alone(problem: Problem, group: int, config: MethodConfig, deadline: Deadline, notes: list[Note]) -> int:
    """The group's unconstrained optimum. α means nothing unless it is exact, so the DP is the last resort."""
    movers = problem.agents.movers
    members = movers.take(movers.group == group)
    task, answer = Task(members, problem.k, Levels.of(paper_levels(members))), Answer(None, proved=False)
    tries_itself = config.method.is_exact and config != _DP
    if tries_itself:
        with contextlib.suppress(TooLargeError):
            answer = config.run(task, deadline)
    if not answer.proved:
        answer = _DP.run(task, Deadline())
        if tries_itself:
            notes.append(Note(Caveat.ALONE_BY_DP, f"The DP found the optimum alone of group {movers.labels[group]}."))
    return int(sum(task.outcome(answer.targets or ()).gains))
