"""Untrusted answers: a function runs in a child process, where it may print, hang or kill the interpreter.

Cases go over in batches. The child logs each reply as it is made, so a silent log means a hang, and the length of
the log names the case to blame.
"""

import contextlib
import io
import itertools
import os
import pickle
import random
import reprlib
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

from ...model.errors import InputError
from ...model.exact import Exact, exact
from ...model.limits import Deadline, OutOfTime
from ...processes.child import Child, ChildDied
from .reply import Reply, ReplyKind

Solver = Callable[[dict[str, Any]], Any]  # from an instance to targets, or to a `Reply`

_LOAD_SECONDS = 60
_MOST_TARGETS = 100_000
_FARTHEST = 10**300  # Python refuses to print much longer numbers
_LONGEST_MESSAGE = 300


class Sandbox(Child):
    """`load` runs in the child and returns the solver. Unless `echo` is set, what that prints is dropped."""

    _seconds: float | None = None  # the longest silence in a run

    def __init__(self, name: str, load: Callable[[], Solver], echo: bool) -> None:
        super().__init__(_Server(load, echo))
        try:  # the log is held open, because a dead child's files are removed
            self._replies = io.FileIO(self(None, Deadline(_LOAD_SECONDS)), "r+")
        except (ChildDied, OutOfTime) as error:
            cause = f"that took over {_LOAD_SECONDS} s" if isinstance(error, OutOfTime) else error
            raise InputError(f"cannot load {name}: {cause}") from None
        except BaseException:
            self.stop()
            raise

    def run(self, instances: Sequence[dict[str, Any]], seconds: float) -> list[Reply]:
        """A reply for each instance, up to and including one that is fatal. Each may take so many `seconds`."""
        self._seconds, self._logged_bytes, fatal = seconds, -1, []
        try:
            self(instances)
        except ChildDied as death:
            fatal = [Reply(ReplyKind.CRASH, detail=str(death), cause="its process died", is_fatal=True)]
        except OutOfTime:
            fatal = [Reply(ReplyKind.HANG, detail=f"no answer within {seconds:g} s", is_fatal=True)]
        return [*self._logged(), *fatal][: len(instances)]

    def watch(self) -> None:
        """In a run, the time limit begins anew whenever the log has changed."""
        if self._seconds is not None:
            if (size := os.fstat(self._replies.fileno()).st_size) != self._logged_bytes:
                self._logged_bytes, self._deadline = size, Deadline(self._seconds)
            self._deadline.check()

    def close(self) -> None:
        self.stop()
        self._replies.close()

    def _logged(self) -> Iterator[Reply]:
        """The log is emptied here, so that a child that is lost before its next run leaves no old replies."""
        self._replies.seek(0)
        log = io.BytesIO(self._replies.read())
        self._replies.truncate(0)
        with contextlib.suppress(EOFError, pickle.PickleError):
            while True:
                yield pickle.load(log)


class _Server:
    """The child's side. The first call loads the solver, and returns the path of the log."""

    def __init__(self, load: Callable[[], Solver], echo: bool) -> None:
        self._load, self._echo = load, echo

    def __call__(self, instances: Sequence[dict[str, Any]] | None) -> str | None:
        if instances is None:
            return self._start()
        self._log.seek(0)
        for instance in instances:
            self._log.write(pickle.dumps(_reply(self._solver, instance)))
        return None

    def _start(self) -> str:
        sys.dont_write_bytecode = True  # a module that is edited twice in a second could be loaded stale
        for descriptor in () if self._echo else (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        sys.stdout.reconfigure(write_through=self._echo, line_buffering=self._echo)  # type: ignore[union-attr]
        descriptor, path = tempfile.mkstemp()
        self._log, self._solver = os.fdopen(descriptor, "wb", buffering=0), self._load()
        return path


def _reply(solver: Solver, instance: dict[str, Any]) -> Reply:
    for module in (random, sys.modules.get("numpy.random")):  # so that a randomised solver can be replayed
        if module:
            module.seed(0)
    try:
        answer = solver(instance)
        return answer if isinstance(answer, Reply) else read_answer(answer)
    except Unrunnable as error:
        raise InputError(str(error)) from None
    except BaseException as error:
        return crash(error)


def crash(error: BaseException) -> Reply:
    """The reply of a subject that raised this error, with the place at which it did."""
    frame, cause = traceback.extract_tb(error.__traceback__)[-1], type(error).__name__
    place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
    return Reply(ReplyKind.CRASH, detail=f"{cause}: {shortened(str(error))} ({place})", cause=cause)


class Unrunnable(Exception):
    """The solver cannot be started at all, which is bad input and no failure of a case."""


def read_answer(answer: Any) -> Reply:
    """Any collection of finite numbers is a set of targets, and None says that there are no valid ones."""
    if answer is None:
        return Reply(ReplyKind.ANSWERED)
    answer = answer.tolist() if hasattr(answer, "tolist") else answer
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping):
        answer = list(itertools.islice(answer, _MOST_TARGETS))
        with contextlib.suppress(InputError):
            return Reply(ReplyKind.ANSWERED, tuple(sorted(set(map(_number, answer)))))
    return Reply(ReplyKind.MALFORMED, detail=f"not a list of numbers: {reprlib.repr(answer)}")


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "..."


def _number(item: Any) -> Exact:
    item = item.tolist() if hasattr(item, "tolist") else item
    if isinstance(item, bool) or not isinstance(item, int | Real | Decimal) or abs(item) > _FARTHEST:  # type: ignore[operator]
        raise InputError("this is not a level")
    return int(item) if isinstance(item, float) and item % 1 == 0 else exact(item)
