"""Place target levels that maximise improvement, fairly.

Names load on first use, so that importing the package, and `fairtargets --help`, is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "model.constraints": (
        "Allow Budget Constraint GroupFloor GroupImprovers MaxDisparity MaxPerTarget MinGap MinImprovers "
        "MinPerTarget Require Step"
    ),
    "model.errors": "InputError TooLargeError UnsupportedError",
    "model.exact": "Number",
    "model.outcome": "Outcome evaluate",
    "model.population": "Population",
    "model.problem": "Objective Problem",
    "model.solution": "Conflict Solution Status",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'fairtargets' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"fairtargets.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOME_OF})
