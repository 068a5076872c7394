"""The restricted master LP: the best mixture of the paths in hand, and the multipliers that price the next one.

Nothing that is proved depends on its accuracy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints, Mask
from ...model.limits import Deadline
from ..solvers import worker
from .rows import RowTerms, sums_at

LP_MODULE = "fairtargets.formulations.solvers.glop"
_FEW_ROWS = 24  # up to here every row is in the LP; beyond it, broken rows enter, at least so many at a time


class Columns(NamedTuple):
    """Paths, one to a row, and the value of every coupling row on each."""

    paths: Ints
    activity: Floats

    def take(self, chosen: Mask | Ints) -> "Columns":
        return Columns(self.paths[chosen], self.activity[chosen])

    def has(self, path: Ints) -> bool:
        return bool((self.paths == path).all(axis=1).any())

    def plus(self, path: Ints, activity: Floats) -> "Columns":
        return Columns(np.vstack((self.paths, path)), np.vstack((self.activity, activity)))


class Mixture(NamedTuple):
    """The LP's solution. If no mixture is feasible it is the least infeasible one, and multiplier 0 is 0."""

    weights: Floats
    variables: Floats
    value: float
    multipliers: Floats

    @property
    def is_feasible(self) -> bool:
        return bool(self.multipliers[0])


def first_rows(multipliers: Floats) -> Mask:
    """The rows with which the LP starts: all of a few, or those that had a multiplier."""
    return (multipliers != 0) | (len(multipliers) <= _FEW_ROWS)


def solve(
    columns: Columns,
    own: RowTerms,
    lower: Floats,
    upper: Floats,
    in_use: Mask,
    deadline: Deadline,
    pause: Callable[[], None] = lambda: None,
) -> Mixture | None:
    """Solve over the rows `in_use`, and mark further ones until none is broken. None if the LP solver fails.

    `own` are the terms of the variables, which lie between `lower` and `upper`. It calls `pause` between two LPs.
    """
    in_use[0] = True
    while (mixture := _solve(columns, own, lower, upper, in_use, deadline)) and mixture.is_feasible:
        of_variables = own.coefficient * mixture.variables[own.subject]
        excess = mixture.weights @ columns.activity + sums_at(own.row, of_variables, len(in_use))
        magnitude = mixture.weights @ np.abs(columns.activity) + sums_at(own.row, np.abs(of_variables), len(in_use))
        broken = np.flatnonzero(~in_use & (excess > 1e-9 * magnitude))
        if not len(broken):
            break
        worst_first = broken[np.argsort(-excess[broken] / magnitude[broken], kind="stable")]
        in_use[worst_first[: max(_FEW_ROWS, in_use.sum() // 2)]] = True
        pause()
    return mixture


def _solve(
    columns: Columns, own: RowTerms, lower: Floats, upper: Floats, in_use: Mask, deadline: Deadline
) -> Mixture | None:
    rows = np.flatnonzero(in_use)
    # The weights sum to 1, so the newest path's value can be subtracted from each row. The row is then scaled, which
    # keeps the LP well conditioned however alike the paths become.
    reference = columns.activity[-1, rows]
    of_paths = (columns.activity[:, rows] - reference).T
    terms = np.flatnonzero(np.isin(own.row, rows))
    used, place = np.unique(own.subject[terms], return_inverse=True)
    of_variables = np.zeros((len(rows), len(used)))
    of_variables[rows.searchsorted(own.row[terms]), place] = own.coefficient[terms]
    scale = np.abs(of_paths).max(axis=1)
    otherwise = np.maximum(np.abs(reference), np.abs(of_variables).max(axis=1, initial=0))
    scale = np.where(scale > 0, np.maximum(scale, 1e-9 * otherwise), otherwise)
    scale[scale == 0] = 1

    table, count = np.hstack((of_paths, of_variables)) / scale[:, None], len(columns.paths)
    arguments = table, -reference[1:] / scale[1:], count, lower[used], upper[used]
    solved = worker.call(f"{LP_MODULE}:best_mixture", *arguments, deadline=deadline)
    if solved is None:
        return None
    point, duals, is_feasible = solved
    multipliers = np.zeros(columns.activity.shape[1])
    multipliers[rows[1:]] = -np.maximum(duals, 0) / scale[1:]
    if is_feasible:
        multipliers *= scale[0]
        multipliers[0] = 1
    variables = np.zeros(len(lower))
    variables[used] = point[count:]
    weights = np.maximum(point[:count], 0)
    value = float(table[0] @ point * scale[0] + reference[0])
    return Mixture(weights / weights.sum(), variables.clip(lower, upper), value, multipliers)
