"""The table of solvers. Each is run by a back end: a module of this package that is a `contract.BackEnd`."""

from dataclasses import dataclass
from typing import NamedTuple

from ...model.errors import unknown

# The largest count that a model may hold. One part in 2^23 is still above the tolerances of float solvers.
FLOAT_PRECISION = 2**23
EXACT_PRECISION = 2**30  # past 32 bits, CP-SAT has proved a wrong optimum
EXPORT_PRECISION = 2**38  # nobody closes the gap of a native or exported model, so it is coarsened last

OR_TOOLS = "ortools"


class Entry(NamedTuple):
    back_end: str  # the name of its module
    library: str  # solvers of one library can share a process
    is_exact: bool = False  # it computes in integers alone


SOLVERS = {
    "highs": Entry("math_opt", OR_TOOLS),
    "scip": Entry("math_opt", OR_TOOLS),
    "cp-sat": Entry("cp_sat", OR_TOOLS, is_exact=True),
    "pulp": Entry("pulp", "pulp"),
}
NAMES = tuple(SOLVERS)
DEFAULT = "highs"


@dataclass(frozen=True)
class Solver:
    """One of `NAMES`, or "pulp:NAME" for any solver that PuLP can drive."""

    name: str = DEFAULT

    def __post_init__(self) -> None:
        if self.name not in NAMES and not str(self.name).startswith("pulp:"):
            raise unknown("solver", self.name, (*NAMES, "pulp:NAME"))

    @property
    def entry(self) -> Entry:
        if self.name in SOLVERS:
            return SOLVERS[self.name]
        return SOLVERS["pulp"]._replace(library=self.name)  # each brings a library of its own

    @property
    def is_exact(self) -> bool:
        return self.entry.is_exact

    @property
    def precision(self) -> int:
        return EXACT_PRECISION if self.is_exact else FLOAT_PRECISION
