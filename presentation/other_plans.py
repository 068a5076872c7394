"""Solving for a plan that is only shown beside the user's own."""

from contextlib import suppress
from typing import Any

from ..model.errors import TooLargeError
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.solution import Solution
from ..solving.solve import solve


def attempt(problem: Problem, deadline: Deadline, **keywords: Any) -> Solution | None:
    """What `solve` finds by the `deadline`, with these `keywords`. None if the problem is too large."""
    with suppress(TooLargeError):
        return solve(problem, time_limit=deadline.remaining, explain=False, **keywords)
    return None
