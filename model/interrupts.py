"""Ctrl-C ends a search as its time limit would, so that the best targets so far are not lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Interrupt:
    """Whether Ctrl-C `has_come`."""

    has_come: bool = False


_CURRENT = ContextVar[Interrupt | None]("interrupt", default=None)


def awaited_interrupt() -> Interrupt | None:
    """The interrupt that is being waited for. It is None once Ctrl-C has come, so that tidying up is not cut short."""
    interrupt = _CURRENT.get()
    return None if interrupt is None or interrupt.has_come else interrupt


@contextmanager
def catching_interrupt() -> Iterator[Interrupt]:
    """Within the block, the first Ctrl-C makes the deadlines pass, and a second raises `KeyboardInterrupt` as usual.

    A block within another shares its interrupt. Nothing is caught outside the main thread, or if the program has a
    handler of its own.
    """
    if outer := _CURRENT.get():
        yield outer
        return
    interrupt, usual = Interrupt(), signal.default_int_handler

    def on_signal(*_: object) -> None:
        interrupt.has_come = True
        signal.signal(signal.SIGINT, usual)

    can_catch = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is usual
    with _current(interrupt):
        if can_catch:
            signal.signal(signal.SIGINT, on_signal)
        try:
            yield interrupt
        finally:
            if can_catch:
                signal.signal(signal.SIGINT, usual)


@contextmanager
def raising_interrupt() -> Iterator[None]:
    """Within the block, Ctrl-C raises `KeyboardInterrupt` even in a search. It is for work made of many searches."""
    with _current(_CURRENT.get() or Interrupt()):
        yield


@contextmanager
def _current(interrupt: Interrupt) -> Iterator[None]:
    token = _CURRENT.set(interrupt)
    try:
        yield
    finally:
        _CURRENT.reset(token)
