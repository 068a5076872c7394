"""What a back end must do."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from fairtargets.formulations.linear import Matrix
from fairtargets.formulations.solvers.result import SolverResult
from fairtargets.model.limits import Deadline


class BackEnd(Protocol):
    """A module that speaks to one library."""

    def build(self, matrix: Matrix) -> tuple[Any, list[Any]]:
        """The library's own model, and its variables in the order of the matrix's columns."""

    def solve(self, matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
        """Maximise with the solver called `name`, until the `deadline` or a relative `gap`.

        Claim only what the solver is known to have proved. If it fails or says nothing, raise `SolverError`.
        """


def module_name(back_end: str) -> str:
    return f"{__package__}.{back_end}"


def load(back_end: str) -> BackEnd:
    """Import a back end, and with it its library."""
    return import_module(module_name(back_end))


if TYPE_CHECKING:  # so that the type checker holds each module to the contract
    from fairtargets.formulations.solvers import cp_sat, math_opt, pulp

    _BACK_ENDS: tuple[BackEnd, ...] = (cp_sat, math_opt, pulp)
