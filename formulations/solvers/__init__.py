"""The solvers. A back end is a module with `build(matrix)` and `solve(matrix, name, seconds)`."""

from dataclasses import dataclass

from fairtargets.model.errors import unknown

NAMES = ("highs", "scip", "cp-sat", "pulp")
DEFAULT = "highs"

# The largest count that a model may hold. One part in 2^23 is still above the tolerances of float solvers.
FLOAT_PRECISION = 2**23
EXACT_PRECISION = 2**30  # past 32 bits, CP-SAT has proved a wrong optimum
EXPORT_PRECISION = 2**38  # nobody closes the gap of a native or exported model, so it is coarsened last


@dataclass(frozen=True)
class Solver:
    """One of `NAMES`, or "pulp:NAME" for any solver that PuLP can drive."""

    name: str = DEFAULT

    def __post_init__(self) -> None:
        if self.name not in NAMES and not str(self.name).startswith("pulp:"):
            raise unknown("solver", self.name, (*NAMES, "pulp:NAME"))

    @property
    def back_end(self) -> str:
        return "pulp" if self.name.startswith("pulp") else "cp_sat" if self.name == "cp-sat" else "math_opt"

    @property
    def is_exact(self) -> bool:
        return self.name == "cp-sat"

    @property
    def precision(self) -> int:
        return EXACT_PRECISION if self.is_exact else FLOAT_PRECISION
