"""Find the fault in an algorithm, ours or anyone's, and hand back a tiny counterexample.

Names load on first use, so that the child processes, which import this package, start at once.
"""

from typing import TYPE_CHECKING

import lazy_loader

__all__ = ["Failure", "Report", "assert_correct", "check", "replay"]

if TYPE_CHECKING:
    from .campaign import assert_correct, check, replay
    from .failure import Failure
    from .report import Report
else:
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__,
        submod_attrs={"campaign": ["assert_correct", "check", "replay"], "failure": ["Failure"], "report": ["Report"]},
    )
