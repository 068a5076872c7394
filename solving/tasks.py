"""From a problem in the user's units to a task in integers. Every method, with or without a hedge, is given one."""

from ..model.candidates import candidates
from ..model.goal import TOTAL_WELFARE
from ..model.problem import Problem
from ..model.task import Task
from .goals import hedged_goal
from .own_rows import OwnRowMaker
from .yardsticks import Yardsticks, find_optima_alone


def make_task(problem: Problem, yardsticks: Yardsticks | None = None) -> Task:
    """The task whose optimum is the `problem`'s. The hedge "share" needs the `yardsticks` to be given."""
    yardsticks = yardsticks or find_optima_alone(problem)
    (agents, copies), (levels, coverage) = problem.planned, candidates(problem)
    goal = hedged_goal(problem, yardsticks)
    task = Task(
        agents.movers,
        problem.k,
        levels,
        problem.constraints,
        problem.average,
        goal or TOTAL_WELFARE,
        copies,
        is_indifferent=goal is None,
        coverage=coverage,
    )
    if problem.additions is None:
        return task
    own = OwnRowMaker(problem, problem.additions, task, yardsticks).own_rows()
    return task.replace(own=own, is_indifferent=goal is None and own.objective is None)
