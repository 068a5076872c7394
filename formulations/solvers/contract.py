"""What a back end must do, and what it says after a run."""

import math
import sys
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from ...model.columns import Floats
from ...model.errors import UnsupportedError
from ...model.limits import Deadline
from ..linear import Matrix


@dataclass(frozen=True)
class SolverResult:
    """`finished` means that the search ran to its end, or to the gap asked for, with `values` or as `infeasible`.

    `bound` is never below the optimum, up to the solver's tolerances. It is infinite where none is known.
    """

    solver: str | None = None
    finished: bool = False
    infeasible: bool = False
    values: Floats | None = None
    bound: float = math.inf  # on the objective; an int if the solver is exact
    build_seconds: float = 0
    solve_seconds: float = 0
    nodes: int | None = None  # of its search tree, if it tells


class BackEnd(Protocol):
    """A module that speaks to one library."""

    def build(self, matrix: Matrix) -> tuple[Any, list[Any]]:
        """The library's own model, and its variables in the order of the matrix's columns."""

    def solution(self, model: Any, variables: list[Any], result: Any) -> list[float] | None:
        """The values of the `variables` after the user has solved such a `model`. None if the solver found none."""

    def solve(self, matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
        """Maximise with the solver called `name`, until the `deadline` or a relative `gap`.

        Claim only what the solver is known to have proved. If it fails or says nothing, raise `SolverError`.
        """


def module_name(back_end: str) -> str:
    return f"{__package__}.{back_end}"


def load(back_end: str) -> BackEnd:
    """Import a back end, and with it its library."""
    try:
        return import_module(module_name(back_end))
    except ImportError as error:
        if "highspy" in sys.modules and "highs" in str(error).lower():
            raise UnsupportedError(
                "OR-Tools cannot load in a process that has imported highspy, as each brings its own HiGHS; "
                "PuLP imports highspy wherever it is installed, so import ortools.sat.python.cp_model first, "
                "or use two processes"
            ) from error
        raise
