"""Place target levels that maximise improvement, fairly.

Names load on first use, so that importing the package, and `fairtargets --help`, is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "METHODS", "Allow", "Budget", "Conflict", "Constraint", "Curve", "Frontier", "GroupFloor", "GroupImprovers",
    "InputError", "MaxDisparity", "MaxPerTarget", "MinGap", "MinImprovers", "MinPerTarget", "Model",
    "Number", "Objective", "Optima", "Outcome", "Population", "Problem", "Require", "Solution", "SolverError",
    "Status", "Step", "TooLargeError", "UnsupportedError", "curve", "evaluate", "frontier", "optima",
    "read", "solve",
]  # fmt: skip

if TYPE_CHECKING:
    from fairtargets._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'fairtargets' has no attribute {name!r}")
        return getattr(import_module("fairtargets._api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
