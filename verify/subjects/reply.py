"""What a subject did with one case."""

from enum import StrEnum
from typing import NamedTuple

from fairtargets.model.exact import Exact

Targets = tuple[Exact, ...]  # distinct and rising


class Ending(StrEnum):
    ANSWERED = "answered"
    UNSETTLED = "unsettled"  # a limit was hit, so any targets need only be valid
    DECLINED = "declined"  # the case is not one that the subject claims to solve
    CRASH = "crash"
    HANG = "hang"
    MALFORMED = "malformed"


class Reply(NamedTuple):
    """An answer without `targets` says that the case is infeasible. `value` and `bound` are further claims."""

    ending: Ending
    targets: Targets | None = None
    detail: str = ""  # what went wrong; the part before any colon tells one fault from another
    value: Exact | None = None
    bound: Exact | None = None
    points: tuple["Reply", ...] = ()  # of a frontier or a curve
    is_fatal: bool = False  # the subject's process was lost
