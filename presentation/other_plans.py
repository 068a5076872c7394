"""Solving for a plan that is only shown beside the user's own."""

from contextlib import suppress
from typing import Any

from ..model.errors import TooLargeError
from ..model.interrupts import raising_interrupt
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.solution import Solution
from ..solving.solve import solve

SECONDS = 3  # that all the other plans of a page or a picture share, by default


def attempt(problem: Problem, deadline: Deadline, **keywords: Any) -> Solution | None:
    """What `solve` finds by the `deadline`, with these `keywords`. None if it is too late, or too large."""
    if not deadline.passed:
        with suppress(TooLargeError), raising_interrupt():
            return solve(problem, time_limit=deadline.remaining, explain=False, **keywords)
    return None


def is_custom(solution: Solution) -> bool:
    """Whether a `Model` added rules or an objective, which any other plan would ignore."""
    return bool(solution.own_rules or solution.has_own_objective)
