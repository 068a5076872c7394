"""Every size at which work is refused, and the clock that stops a search."""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real

from .errors import InputError, too_large
from .interrupts import Interrupt, awaited_interrupt
from .scalars import scalar

ROWS = 50_000_000
COLUMNS = 20_000
ROW_BYTES = 4_000_000  # of one row of a text file
PADDED_CELLS = 100_000_000  # rows × columns, where empty cells must be added to make a rectangle
REPEATED_CELLS = 5_000_000  # filled cells that an ods file writes only as a count of equal neighbours
UNPACKED_BYTES = 100_000_000  # a zip or gzip file may unpack to this much,
UNPACKED_RATIO = 200  # or to this many times its own size
DIGITS = 1_000  # of one number
GROUPS = 10_000
SCENARIOS = 100
GRID_LEVELS = 5_000_000  # candidates made from a whole grid or from chains of gaps
TABLE_CELLS = 400_000_000  # entries in the tables of one dynamic program
REFERENCE_CELLS = 100_000_000  # levels × levels × measures, for the printed recurrences
LABELS = 5_000_000  # partial solutions that a Pareto recurrence holds at once
FRONTIER_POINTS = 20_000
FRONTIER_WORK = 150_000_000  # comparisons of partial solutions in one sweep for a frontier
CURVE_POINTS = 100_000
MODEL_TERMS = 6_000_000  # variables and non-zeros of one MILP
LAYER_CELLS = 30_000_000  # targets × cells, in branch and price
TARGET_SETS = 5_000_000  # sets that brute force scores
GRAPH_ARCS = 2_000_000  # arcs of the networkx oracle


def require_within(size: int, limit: int, what: str, way_out: str) -> None:
    """Refuse work of this `size` if it passes `limit`."""
    if size > limit:
        count = f"{size:,}" if size < 10**15 else f"about 10^{int(math.log10(size))}"
        raise too_large(f"this needs {count} {what}, and the limit is {limit:,}", way_out)


class OutOfTime(Exception):
    """Unwinds a search whose deadline has passed. It never reaches the caller of `solve`."""


class _SearchClock:
    """The time that counts against a limit. It stands still while any thread compiles.

    One clock serves all threads, since the compiler holds up the others too: they wait for it, or for the interpreter.
    """

    def __init__(self) -> None:
        # The seconds left out so far, and the start of the present pause. They are replaced together, so `now`
        # needs no lock.
        self._state: tuple[float, float | None] = (0.0, None)
        self._lock, self._pauses = threading.Lock(), 0

    def now(self) -> float:
        left_out, paused_at = self._state
        return (time.monotonic() if paused_at is None else paused_at) - left_out

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Charge the block to no deadline. Pauses may nest and overlap."""
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._state = (self._state[0], time.monotonic())
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._resume()

    def forget_pauses(self) -> None:
        """For a forked process, which inherits the pauses but not the threads that would end them."""
        self._lock, self._pauses = threading.Lock(), 0
        self._resume()

    def _resume(self) -> None:
        self._state = (time.monotonic() - self.now(), None)


CLOCK = _SearchClock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=CLOCK.forget_pauses)


class Deadline:
    """The moment at which a search must hand back what it has: `seconds` from now, not counting any compiling.

    Ctrl-C ends it early if it was made within `catching_interrupt` and `seconds` was given, even as infinity.
    """

    _interrupt: Interrupt | None = None

    def __init__(self, seconds: float | None = None) -> None:
        if scalar(seconds) is not None:
            seconds = scalar(seconds)
        if seconds is not None and not (isinstance(seconds, Real) and float(seconds) >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {seconds!r}")
        self._end = math.inf if seconds is None else CLOCK.now() + float(seconds)
        if seconds is not None:
            self._interrupt = awaited_interrupt()

    def __getstate__(self) -> dict[str, float]:
        """Each process has a `CLOCK` of its own, so a pickled deadline is stated in the system's time."""
        return {"end": self._end - CLOCK.now() + time.monotonic()}

    def __setstate__(self, state: dict[str, float]) -> None:
        self._end = state["end"] - time.monotonic() + CLOCK.now()

    @property
    def remaining(self) -> float:
        """Seconds left; infinite if there is no limit."""
        return 0.0 if self.was_interrupted else max(0.0, self._end - CLOCK.now())

    @property
    def passed(self) -> bool:
        return CLOCK.now() >= self._end or self.was_interrupted

    @property
    def was_interrupted(self) -> bool:
        return self._interrupt is not None and self._interrupt.has_come

    def check(self) -> None:
        if self.passed:
            raise OutOfTime

    def part(self, share: float) -> "Deadline":
        """An earlier deadline, which leaves time for the work that follows."""
        return Deadline(self.remaining * share)
