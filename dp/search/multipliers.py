"""Lagrangian multipliers on the resources, by column generation.

The master LP mixes the paths known so far, with weights that sum to 1, to maximise the least scaled surplus of a
resource over its threshold. Its duals are the multipliers. The pricing problem is the longest path under them.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import Floats, Ints
from .incumbent import Incumbent, Path
from .network import Network

_FLOOR_WEIGHT = 1000  # a floor must hold, so missing it counts for far more than a lower objective
_TOLERANCE = 1e-9
_MOST_ROUNDS = 8  # of adding inequalities, for each new path
_MOST_PERTURBED = 12  # resources toward which the multipliers are perturbed


class MasterOptimum(NamedTuple):
    """The master LP's duals, and the paths of its mixture."""

    multipliers: Floats
    path_weights: dict[Path, float]
    scales: Floats  # the multiplier at which each resource alone would give a length of about 1

    def multiplier_sets(self) -> Floats:
        """The multipliers, scaled, as the first row, and perturbed ones as the others."""
        best = self.multipliers / (self.multipliers / self.scales).sum()
        return np.array([best, *perturbed(best, self.scales, tilts=(0.15, 0.5))])


def column_generation(network: Network, start: MasterOptimum | None) -> MasterOptimum | None:
    """Solve the master LP over the paths of `network`, from the multipliers of `start`. None if there is no path.

    Each path that is generated is offered to the incumbent.
    """
    incumbent = network.incumbent
    most = np.maximum(sum(arcs.amounts.max(axis=1, initial=0) for arcs in network.arcs), 1)
    scales = np.minimum(incumbent.row_scales(), len(network.arcs) / most[incumbent.row_resources])
    master = _Master(incumbent, most)
    multipliers = start.multipliers if start else scales
    columns: dict[Path, Ints] = {}
    weights = np.ones(1)
    for _ in range(30 + 10 * master.size):
        network.checkpoint()
        prices = incumbent.prices(multipliers)
        found = network.longest_path(network.lengths(prices))
        if found is None:
            return None
        path, amounts = found
        incumbent.offer(amounts, path)
        if columns and prices @ amounts <= max(prices @ known for known in columns.values()) * (1 + _TOLERANCE):
            break
        columns[path] = amounts
        weights, multipliers = master.solve(np.array(list(columns.values())))
    path_weights = {path: float(weight) for path, weight in zip(columns, weights, strict=True) if weight > 0}
    return MasterOptimum(multipliers, path_weights, scales)


class _Inequality(NamedTuple):
    """The sum of `coefficients` × the amounts of these `rows` is at least `per_value` × the value + `constant`."""

    rows: Ints
    coefficients: Floats
    per_value: float
    constant: float


class _Master:
    """The master LP. It has an inequality for each floor, and for each term of a goal that is a plain minimum.

    A sum of the N worst terms needs one for every N of its terms. Those are added when a mixture violates them.
    """

    def __init__(self, incumbent: Incumbent, most: Ints) -> None:
        """No path has more of a resource than `most`. That sets the scale of the objective."""
        self._incumbent, self._per_value = incumbent, 1 / incumbent.rough_values(most[:, None])[0]
        self._inequalities: dict[object, _Inequality] = {}
        for row, (divisor, floor) in enumerate(zip(incumbent.divisors, incumbent.floors.tolist(), strict=True)):
            if divisor:
                self._add("goal", np.array([row]), np.array([1 / divisor], float), None)
            if floor:
                self._add("floor", np.array([row]), np.ones(1), floor)
        self.size = len(self._inequalities) + len(incumbent.row_resources) - len(incumbent.resources)

    def solve(self, columns: Ints) -> tuple[Floats, Floats]:
        """The weights of the paths with these amounts, and the multipliers of the rows."""
        amounts, value = columns[:, self._incumbent.row_resources], float(self._incumbent.value or 0)
        self._add_lowest_terms(amounts[-1])
        for _ in range(_MOST_ROUNDS):
            known = list(self._inequalities.values())
            surplus = [
                amounts[:, rows] @ scaled - per_value * value - constant for rows, scaled, per_value, constant in known
            ]
            weights, duals = _solve_game(np.column_stack(surplus))
            if not self._add_lowest_terms(weights @ amounts):
                break
        multipliers = np.zeros(amounts.shape[1])
        for dual, inequality in zip(duals, known, strict=True):
            multipliers[inequality.rows] += dual * inequality.coefficients
        return weights, multipliers

    def _add_lowest_terms(self, amounts: Floats) -> bool:
        """Add the inequality of each sum that is tightest for these `amounts` of the rows. False if none is new."""
        count = len(self._inequalities)
        for each, rows in self._incumbent.rows_of_sums():
            is_goal = each in self._incumbent.parts
            terms = np.sort(np.argsort(amounts[rows] * each.scales, kind="stable")[: each.worst])
            least = None if is_goal else float(each.least / each.worst)
            self._add("sum", rows.start + terms, each.scales[terms] / each.worst, least)
        return len(self._inequalities) > count

    def _add(self, kind: str, rows: Ints, coefficients: Floats, least: float | None) -> None:
        """Require the `rows` × `coefficients` to be `least` or more. None stands for the value of the goal."""
        if least is None:
            inequality = _Inequality(rows, coefficients * self._per_value, self._per_value, 0)
        else:
            inequality = _Inequality(rows, coefficients * (_FLOOR_WEIGHT / least), 0, _FLOOR_WEIGHT)
        self._inequalities.setdefault((kind, *rows.tolist()), inequality)


def perturbed(multipliers: Floats, scales: Floats, tilts: tuple[float, ...]) -> list[Floats]:
    """The `multipliers` moved toward each leading resource by each share in `tilts`, and also with it left out.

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


def _solve_game(surplus: Floats) -> tuple[Floats, Floats]:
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
