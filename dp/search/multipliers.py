"""Lagrangian multipliers on the resources, by column generation.

The master LP mixes the paths known so far, with weights that sum to 1, to maximise the least scaled surplus of a
resource over its threshold. Its duals are the multipliers. The pricing problem is the longest path under them.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from ...model.limits import Deadline
from .incumbent import Incumbent, Path
from .network import Network

_FLOOR_WEIGHT = 1000  # a floor must hold, so missing it counts for far more than a lower objective
_TOLERANCE = 1e-9
_MOST_PERTURBED = 12  # resources toward which the multipliers are perturbed


class MasterOptimum(NamedTuple):
    multipliers: Floats
    path_weights: dict[Path, float]
    scales: Floats  # the multiplier at which each resource alone would give a length of about 1

    def multiplier_sets(self) -> Floats:
        """The multipliers, scaled, as the first row, and perturbed ones as the others."""
        best = self.multipliers / (self.multipliers / self.scales).sum()
        return np.array([best, *perturbed(best, self.scales, tilts=(0.15, 0.5))])


def column_generation(
    network: Network, incumbent: Incumbent, start: Floats | None, deadline: Deadline
) -> MasterOptimum | None:
    """Solve the master LP over the paths of `network`, from the multipliers `start`. None if there is no path.

    Each path that is generated is offered to the `incumbent`.
    """
    # The master has a row for each resource in the objective, and one for each floor.
    floored = np.flatnonzero([resource.floor for resource in incumbent.resources])
    floors = np.array([incumbent.resources[index].floor for index in floored], float)
    row_resources = np.concatenate((incumbent.in_objective, floored))
    most = np.maximum(sum(arcs.amounts.max(axis=1, initial=0) for arcs in network.arcs), 1)
    highest_value = (most[incumbent.in_objective] / incumbent.divisors).min()
    row_scales = np.concatenate((1 / (incumbent.divisors * highest_value), _FLOOR_WEIGHT / floors))
    scales = 1 / np.maximum(incumbent.thresholds, most / len(network.arcs))

    multipliers = scales if start is None else start
    columns: dict[Path, Ints] = {}
    weights = np.ones(1)
    for _ in range(30 + 10 * len(row_resources)):
        deadline.check()
        found = network.longest_path(network.lengths(multipliers))
        if found is None:
            return None
        path, amounts = found
        incumbent.offer(amounts, path)
        if columns:
            longest_known = max(multipliers @ known for known in columns.values())
            if multipliers @ amounts <= longest_known * (1 + _TOLERANCE):
                break
        columns[path] = amounts
        row_thresholds = np.concatenate((float(incumbent.value or 0) * incumbent.divisors, floors))
        surplus = (np.array(list(columns.values()))[:, row_resources] - row_thresholds) * row_scales
        weights, duals = _solve_master(surplus)
        multipliers = np.bincount(row_resources, duals * row_scales, len(scales))
    path_weights = {path: float(weight) for path, weight in zip(columns, weights, strict=True) if weight > 0}
    return MasterOptimum(multipliers, path_weights, scales)


def perturbed(multipliers: Floats, scales: Floats, tilts: tuple[float, ...]) -> list[Floats]:
    """The `multipliers` moved toward each of the weightiest resources by each share in `tilts`, and with it left out.

    Under the best multipliers, one resource's surplus makes up for another's shortfall. These cut off the paths that
    depend on that. `scales` makes the resources comparable, as in `MasterOptimum`.
    """
    if len(multipliers) < 2:
        return []
    shares = multipliers / scales
    shares = shares / shares.sum()
    variants = []
    for resource in np.argsort(-shares, kind="stable")[:_MOST_PERTURBED]:
        alone = np.zeros(len(shares))
        alone[resource] = 1
        variants += [(1 - tilt) * shares + tilt * alone for tilt in tilts]
        if 0 < shares[resource] < 0.9 and len(shares) > 2:
            variants.append(shares * (1 - alone) / (1 - shares[resource]))
    return [variant * scales for variant in variants]


def _solve_master(surplus: Floats) -> tuple[Floats, Floats]:
    """The path weights that maximise the least of `weights @ surplus`, and the duals, by the simplex method.

    The LP has the form of a matrix game. It is solved here in a few lines because the DP must not lean on the
    solvers that it is used to check.
    """
    rows, columns = surplus.shape
    # Maximise Σy subject to (surplus + shift) y ≤ 1. The last row is the objective, the last column the bounds.
    tableau = np.ones((rows + 1, columns + 1))
    tableau[:-1, :-1] = surplus - surplus.min() + 1
    tableau[-1] = [-1] * columns + [0]
    basic, free = list(range(columns, columns + rows)), list(range(columns))
    for _ in range(20 * (rows + columns)):
        column = int(tableau[-1, :-1].argmin())
        entering = tableau[:, column].copy()
        usable = np.flatnonzero(entering[:-1] > 1e-11)
        if entering[-1] > -1e-13 or not len(usable):
            break
        row = usable[(tableau[usable, -1] / entering[usable]).argmin()]
        tableau[:, column] = 0
        tableau[row, column] = 1
        pivot_row = tableau[row] / entering[row]
        tableau -= np.outer(entering, pivot_row)
        tableau[row] = pivot_row
        basic[row], free[column] = free[column], basic[row]
    primal, dual = np.zeros(columns + rows), np.zeros(columns + rows)
    primal[basic], dual[free] = tableau[:-1, -1], tableau[-1, :-1]
    return _normalised(dual[columns:]), _normalised(primal[:columns])


def _normalised(weights: Floats) -> Floats:
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0)
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
