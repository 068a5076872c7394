"""What a subject did with one case."""

from enum import StrEnum
from typing import NamedTuple

from ...model.exact import Exact

Targets = tuple[Exact, ...]  # distinct and rising


class ReplyKind(StrEnum):
    ANSWERED = "answered"
    UNSETTLED = "unsettled"  # a limit was hit, so any targets need only be valid
    DECLINED = "declined"  # the case is not one that the subject claims to solve
    CRASH = "crash"
    HANG = "hang"
    MALFORMED = "malformed"


class Reply(NamedTuple):
    """An answer without `targets` says that the case is infeasible. `value` and `bound` are further claims."""

    ending: ReplyKind
    targets: Targets | None = None
    detail: str = ""  # what went wrong
    value: Exact | None = None
    bound: Exact | None = None
    points: tuple["Reply", ...] = ()  # of a frontier or a curve
    variables: tuple[Exact, ...] = ()  # of a custom model
    cause: str = ""  # of a crash, such as the type of exception; it tells one fault from another
    is_fatal: bool = False  # the subject's process was lost

    @property
    def is_settled(self) -> bool:
        return self.ending is ReplyKind.ANSWERED

    @property
    def has_answer(self) -> bool:
        return self.ending in (ReplyKind.ANSWERED, ReplyKind.UNSETTLED)
