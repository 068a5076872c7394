"""The flags, the progress bar and the handling of Ctrl-C for the commands that use the campaign runner."""

import argparse
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from . import console, flags

Result = TypeVar("Result")

_SAVING_SECONDS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("long campaigns").add_argument
    add("--jobs", metavar="N", type=int, help="work in N processes (default: 1)")
    add("--journal", metavar="FILE", help="write results here as they finish; the same command resumes from it")
    add("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")


@contextmanager
def keywords(args: argparse.Namespace, description: str, total: int) -> Iterator[dict[str, Any]]:
    """Show progress while the block runs. Yields the runner's keywords."""
    with console.progress(description, total) as advance:
        yield flags.given(args, "jobs", "journal", "scheduler") | {"on_progress": lambda done: advance()}


def run(work: Callable[[], Result], hand_in: Callable[[Result], None]) -> Result:
    """Do the `work`, and `hand_in` its result. At Ctrl-C, hand in the result so far, and stay interrupted."""
    from ..verify.running.interrupts import handed_over

    with _repeated_interrupts_ignored():
        try:
            result = work()
        except KeyboardInterrupt as interrupt:
            if (so_far := handed_over(interrupt)) is not None:
                hand_in(so_far)
            raise
    hand_in(result)
    return result


@contextmanager
def _repeated_interrupts_ignored() -> Iterator[None]:
    """People press Ctrl-C twice, and `timeout` sends it twice. So a second one counts only after a few seconds."""
    deaf_until = 0.0

    def interrupt(*_: Any) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _SAVING_SECONDS
            raise KeyboardInterrupt

    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
