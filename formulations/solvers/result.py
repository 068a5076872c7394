"""What every back end says after a run."""

import math
from dataclasses import dataclass

from ...model.columns import Floats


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
