"""Prices on the measures, from the best lottery over paths.

One player picks a path and the other a measure; the payoff is how far that measure exceeds its need. The
second player's best strategy gives the prices with the tightest bound. Paths join the game as they are needed.
"""

from typing import NamedTuple

import numpy as np

from fairtargets.dp.search.goal import Goal, Path
from fairtargets.dp.search.network import Network
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.limits import Deadline

_FLOOR_WEIGHT = 1000  # a floor must hold, so missing it counts for far more than a lower objective
_TOLERANCE = 1e-9
_MOST_TILTED = 12


class Equilibrium(NamedTuple):
    prices: Floats
    lottery: dict[Path, float]
    scales: Floats  # the price at which each measure alone would be worth about 1


def equilibrium(network: Network, goal: Goal, start: Floats | None, deadline: Deadline) -> Equilibrium | None:
    """Play the game on the network's paths, and offer each to the goal. None if there is no path."""
    typical = np.maximum(sum(arcs.amounts.max(axis=1, initial=0) for arcs in network.arcs), 1)
    floored = np.flatnonzero([measure.floor for measure in goal.measures])
    floors = np.array([goal.measures[index].floor for index in floored], float)
    level = (typical[goal.scored] / goal.divisors).min()
    scales = 1 / np.maximum(goal.need, typical / len(network.arcs))
    rows = np.concatenate((goal.scored, floored))
    row_scales = np.concatenate((1 / (goal.divisors * level), _FLOOR_WEIGHT / floors))

    prices = scales if start is None else start
    paths: dict[Path, Ints] = {}
    chances = np.ones(1)
    for _ in range(30 + 10 * len(rows)):
        deadline.check()
        found = network.best_path(network.worths(prices))
        if found is None:
            return None
        path, amounts = found
        goal.offer(amounts, path)
        if paths and prices @ amounts <= max(prices @ known for known in paths.values()) * (1 + _TOLERANCE):
            break
        paths[path] = amounts
        row_needs = np.concatenate((float(goal.value or 0) * goal.divisors, floors))
        payoff = (np.array(list(paths.values()))[:, rows] - row_needs) * row_scales
        chances, strategy = _solve_game(payoff)
        prices = np.bincount(rows, strategy * row_scales, len(scales))
    return Equilibrium(prices, {path: p for path, p in zip(paths, chances, strict=True) if p > 0}, scales)


def lopsided(prices: Floats, scales: Floats, tilts: tuple[float, ...]) -> list[Floats]:
    """Prices tilted toward each of the dearest measures, or blind to it.

    The best prices let one measure's surplus pay for another's lack. These catch the paths that live on that.
    """
    shares = prices / scales
    shares = shares / shares.sum()
    lists = []
    for measure in np.argsort(-shares, kind="stable")[:_MOST_TILTED] if len(shares) > 1 else ():
        alone = np.arange(len(shares)) == measure
        lists += [(1 - tilt) * shares + tilt * alone for tilt in tilts]
        if 0 < shares[measure] < 0.9 and len(shares) > 2:
            lists.append(shares * ~alone / (1 - shares[measure]))
    return [tilted * scales for tilted in lists]


def _solve_game(payoff: Floats) -> tuple[Floats, Floats]:
    """Best mixed strategies for the row player, who maximises, and the column player, by the simplex method.

    It is a few lines here because the DP must not lean on the solvers that it is used to check.
    """
    rows, columns = payoff.shape
    # Maximise Σy subject to (payoff + shift) y ≤ 1. The last row is the objective, the last column the bounds.
    tableau = np.ones((rows + 1, columns + 1))
    tableau[:-1, :-1] = payoff - payoff.min() + 1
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


def _normalised(strategy: Floats) -> Floats:
    strategy = np.where(np.isfinite(strategy) & (strategy > 0), strategy, 0)
    return strategy / strategy.sum() if strategy.any() else np.full(len(strategy), 1 / len(strategy))
