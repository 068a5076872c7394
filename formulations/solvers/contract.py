"""What a back end must do."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from ...model.errors import UnsupportedError
from ...model.limits import Deadline
from ..linear import Matrix
from .result import SolverResult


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


if TYPE_CHECKING:  # so that the type checker holds each module to the contract
    from . import cp_sat, math_opt, pulp

    _BACK_ENDS: tuple[BackEnd, ...] = (cp_sat, math_opt, pulp)
