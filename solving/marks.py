"""The marked points of a frontier: the best plan for each objective, found by a solve of its own."""

import contextlib

from ..model.errors import TooLargeError
from ..model.limits import Deadline
from ..model.objectives import Objective
from ..model.problem import Problem
from ..model.solution import Solution, Status
from .methods import MethodConfig, choose
from .pipeline import solve_by
from .search_options import SearchOptions
from .ties import Ties

# A frontier is of the groups' welfare, so it has a best point for each objective that depends on that alone.
MARKED = tuple(objective for objective in Objective if not objective.definition.counts_heads)


def find_marks(problem: Problem, config: MethodConfig, deadline: Deadline) -> list[Solution]:
    """A solution for each objective for which valid targets are found. Each gets an equal share of the time left.

    The quickest method finds them, with the settings of `config` if that is its method. Ties go to the most welfare
    in total, so an optimum is on the frontier unless that choice was cut short.
    """
    quickest = choose(problem)
    config = config if config.method is quickest.method else quickest
    marks: list[Solution] = []
    for done, objective in enumerate(MARKED):
        share = deadline.part(1 / (len(MARKED) - done))
        options = SearchOptions(ties=Ties.WELFARE, start=tuple(marks[-1].targets) if marks else None)
        with contextlib.suppress(TooLargeError):  # the frontier's own method may yet take the problem
            mark = solve_by(config, problem.replace(objective=objective), share, options)
            if mark.status is Status.INFEASIBLE:
                break
            if mark.outcome:
                marks.append(mark)
    return marks
