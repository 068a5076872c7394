"""Every size at which work is refused, and the clock that stops a search."""

import math
import time
from numbers import Real

from fairtargets.model.errors import InputError, TooLargeError

ROWS = 50_000_000
GROUPS = 10_000
LEVELS = 2 * ROWS
GRID_LEVELS = 5_000_000  # candidates made from a whole grid or from chains of gaps
TABLE_CELLS = 400_000_000  # entries in the tables of one dynamic program
REFERENCE_CELLS = 100_000_000  # levels × levels × measures, for the printed recurrences
LABELS = 5_000_000  # partial solutions that a Pareto recurrence holds at once
FRONTIER_POINTS = 20_000
FRONTIER_WORK = 150_000_000  # comparisons of partial solutions in one sweep for a frontier
CURVE_POINTS = 100_000
MODEL_TERMS = 6_000_000  # variables and non-zeros of one MILP
LEXIMIN_ORDERS = 5_000  # orders of tied groups that leximin compares at one stage
TARGET_SETS = 5_000_000  # sets that brute force scores
GRAPH_ARCS = 2_000_000  # arcs of the networkx oracle


def require_within(size: int, limit: int, what: str, way_out: str) -> None:
    """Refuse work of this `size` if it passes `limit`."""
    if size > limit:
        count = f"{size:,}" if size < 10**15 else f"about 10^{int(math.log10(size))}"
        raise TooLargeError(f"this needs {count} {what}, and the limit is {limit:,}; {way_out}")


class OutOfTime(Exception):
    """Unwinds a search whose deadline has passed. It never reaches the caller of `solve`."""


class Deadline:
    """The moment at which a search must hand back what it has."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, Real) and float(seconds) >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {seconds!r}")
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        """Seconds left; infinite if there is no limit."""
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def check(self) -> None:
        if self.passed:
            raise OutOfTime

    def part(self, share: float) -> "Deadline":
        """An earlier deadline, which leaves time for the work that follows."""
        return Deadline(self.remaining * share)
