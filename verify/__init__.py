"""Find the fault in an algorithm, ours or anyone's, and hand back a tiny counterexample.

Names load on first use, so that the child processes, which import this package, start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Failure", "Report", "assert_correct", "check", "replay"]

if TYPE_CHECKING:
    from fairtargets.verify.campaign import assert_correct, check, replay
    from fairtargets.verify.failure import Failure
    from fairtargets.verify.report import Report
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.campaign"), name)
