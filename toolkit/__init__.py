"""Place target levels that maximise improvement, fairly.

Names load on first use, so that importing the package, and `fairtargets --help`, is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "METHODS", "Allow", "Budget", "Conflict", "Constraint", "Curve", "Frontier", "GroupFloor", "GroupImprovers",
    "InputError", "Learned", "MaxDisparity", "MaxPerTarget", "MinGap", "MinImprovers", "MinPerTarget", "Model",
    "Number", "Objective", "Optima", "Outcome", "Population", "Problem", "Require", "Solution", "SolverError",
    "Status", "Step", "TooLargeError", "UnsupportedError", "curve", "evaluate", "frontier", "learn", "optima",
    "plot", "read", "report", "solve",
]  # fmt: skip

_HOMES = (
    *("model.errors", "model.exact", "model.outcome", "model.constraints", "model.solution", "methods", "solving"),
    *("frontiers", "curves", "learning", "instances", "formulations.solvers.result", "modelling"),
    *("cli.pictures.plot", "cli.report.sections"),
)

if TYPE_CHECKING:
    from fairtargets.cli.pictures.plot import plot
    from fairtargets.cli.report.sections import report
    from fairtargets.curves import Curve, curve
    from fairtargets.formulations.solvers.result import SolverError
    from fairtargets.frontiers import Frontier, frontier
    from fairtargets.instances import read
    from fairtargets.learning import Learned, learn
    from fairtargets.methods import METHODS
    from fairtargets.model.constraints import (
        Allow,
        Budget,
        Constraint,
        GroupFloor,
        GroupImprovers,
        MaxDisparity,
        MaxPerTarget,
        MinGap,
        MinImprovers,
        MinPerTarget,
        Require,
        Step,
    )
    from fairtargets.model.errors import InputError, TooLargeError, UnsupportedError
    from fairtargets.model.exact import Number
    from fairtargets.model.outcome import Outcome, evaluate
    from fairtargets.model.population import Population
    from fairtargets.model.problem import Objective, Problem
    from fairtargets.model.solution import Conflict, Solution, Status
    from fairtargets.modelling import Model
    from fairtargets.solving import Optima, optima, solve
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'fairtargets' has no attribute {name!r}")
        homes = (import_module(f"fairtargets.{home}") for home in _HOMES)
        globals()[name] = next(getattr(home, name) for home in homes if hasattr(home, name))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
