"""What is learnt from targets that only tie with the best, where floats cannot tell a tie from a gain.

A few rows usually decide the value, and a great many target sets can give them the same amounts. A *conflict* says
that one of those rows must have a higher amount. It is found in floats, and then checked in fractions.
"""

import numpy as np

from ....model.columns import Ints
from ....model.exact import Exact
from ... import rational
from . import variables
from .ranges import LARGEST
from .rows import Relaxation
from .variables import Bounds

_TIE = 1e-10  # as a share of an amount or of the objective


def conflict_at(relaxation: Relaxation, amounts: Ints, threshold: Exact) -> Ints | None:
    """These `amounts` for a few rows that together keep the objective below `threshold`, and `LARGEST` for the rest.

    None if no such rows are found.
    """
    level = relaxation.level_of(threshold)
    level += _TIE * (abs(level) or 1)
    lowered = amounts - (_TIE * np.abs(amounts)).astype(np.int64)
    room = Bounds(*map(np.copy, relaxation.bounds))

    def fall_short(rows: Ints) -> bool:
        trial = np.full(len(amounts), LARGEST)
        trial[rows] = lowered[rows]
        return not variables.tighten(relaxation.linear, level, trial, relaxation.bounds, room)

    # A deletion filter, which tries to do without ever smaller batches of rows.
    rows = np.arange(len(amounts))
    if not fall_short(rows):
        return None
    for size in (2**power for power in reversed(range(len(rows).bit_length()))):
        for start in reversed(range(0, len(rows), size)):
            if fall_short(rest := np.delete(rows, slice(start, start + size))):
                rows = rest
    if not _is_conflict(relaxation, {row: int(amounts[row]) for row in rows.tolist()}, threshold):
        return None
    return np.where(np.isin(np.arange(len(amounts)), rows), amounts, LARGEST)


def _is_conflict(relaxation: Relaxation, amounts: dict[int, int], threshold: Exact) -> bool:
    """Whether the rows that have these `amounts` keep the objective below `threshold`, exactly."""
    rows = {number: relaxation.exact[number] for number in amounts}
    limits = {number: row.rate * amounts[number] - row.constant for number, row in rows.items()}
    if any(number and not rows[number].variables and limit < 0 for number, limit in limits.items()):
        return True
    costs = {variable: -factor for variable, factor in rows[0].variables.items()} if 0 in rows else {}
    inequalities = [rational.Inequality(row.variables, limits[n]) for n, row in rows.items() if n and row.variables]
    values, is_best = rational.best_values(relaxation.variables, costs, inequalities, {})
    if values is None or 0 not in rows:
        return is_best and values is None
    return is_best and limits[0] + sum(cost * values[variable] for variable, cost in costs.items()) < threshold
