"""The progress bar and the handling of Ctrl-C for the commands that use the campaign runner."""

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


def run(
    args: argparse.Namespace, title: str, total: int | None, work: Callable[..., Result], show: Callable[[Result], None]
) -> Result:
    """Call `work` with the runner's keywords, under a bar of `total` steps, and `show` its result.

    At Ctrl-C, show the result so far, and stay interrupted.
    """
    with _repeated_interrupts_ignored():
        try:
            with console.progress(title, total) as on_progress:
                result = work(on_progress=on_progress, **flags.given(args, *flags.CAMPAIGN))
        except KeyboardInterrupt as interrupt:
            if (so_far := getattr(interrupt, "partial", None)) is not None:
                show(so_far)
            raise
    show(result)
    return result


@contextmanager
def _repeated_interrupts_ignored() -> Iterator[None]:
    """Ignore Ctrl-C for a few seconds after the first. People press it twice, and `timeout` sends it twice."""
    ignored_until = 0.0

    def interrupt(*_: Any) -> None:
        nonlocal ignored_until
        if time.monotonic() >= ignored_until:
            ignored_until = time.monotonic() + _SAVING_SECONDS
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
