"""Small mixed-integer programs in exact fractions: the user's own variables, once the targets are fixed.

A solver's values for them hold only within its tolerances, and a large coefficient turns that into a large error.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..model.exact import Exact
from ..model.expressions import Variable

Values = dict[Variable, Exact]
Bounds = dict[Variable, tuple[Exact, Exact]]

_EFFORT = 3000  # rows and variables, summed over the nodes of one branch and bound


class Inequality(NamedTuple):
    """The sum of coefficient × variable is at most `limit`."""

    coefficients: Values
    limit: Exact


class Completion(NamedTuple):
    """The best `values` found, or None. If `is_best`, there are no better ones."""

    values: Values | None
    is_best: bool


def best_values(
    variables: Sequence[Variable], costs: Values, rows: Sequence[Inequality], guess: Mapping[Variable, float]
) -> Completion:
    """Maximise `costs` subject to `rows`. Where there are too many integer variables, `guess` fixes them."""
    bounds = {variable: (variable.lower, variable.upper) for variable in variables}
    coupling = []
    for row in rows:
        if len(row.coefficients) > 1:
            coupling.append(row)
        else:
            [(variable, factor)] = row.coefficients.items()
            lower, upper = bounds[variable]
            limit = Fraction(row.limit) / factor
            bounds[variable] = (lower, min(upper, limit)) if factor > 0 else (max(lower, limit), upper)
    for variable, (lower, upper) in bounds.items():
        if variable.integer:
            bounds[variable] = math.ceil(lower), math.floor(upper)
    if any(lower > upper for lower, upper in bounds.values()):
        return Completion(None, is_best=True)

    values, is_best = {variable: _preferred(costs.get(variable, 0), *bounds[variable]) for variable in variables}, True
    for members, block in _blocks(coupling):
        found = _branch_and_bound({variable: bounds[variable] for variable in members}, costs, block, guess)
        if found.values is None:
            return found
        values |= found.values
        is_best &= found.is_best
    return Completion(values, is_best)


def _preferred(cost: Exact, lower: Exact, upper: Exact) -> Exact:
    """The better end of the range or, for a variable that costs nothing, the point nearest to 0."""
    if cost:
        return upper if cost > 0 else lower
    return min(max(lower, 0), upper)


def _blocks(rows: Sequence[Inequality]) -> Iterator[tuple[list[Variable], list[Inequality]]]:
    """The rows in blocks that share no variable, each with its variables."""
    rows_of: dict[Variable, list[int]] = {}
    for index, row in enumerate(rows):
        for variable in row.coefficients:
            rows_of.setdefault(variable, []).append(index)
    while rows_of:
        waiting, members, block = [next(iter(rows_of))], [], set[int]()
        while waiting:
            if (variable := waiting.pop()) in rows_of:
                members.append(variable)
                new = set(rows_of.pop(variable)) - block
                block |= new
                waiting += [other for index in sorted(new) for other in rows[index].coefficients]
        yield members, [rows[index] for index in sorted(block)]


def _branch_and_bound(
    bounds: Bounds, costs: Values, rows: list[Inequality], guess: Mapping[Variable, float]
) -> Completion:
    integers = [variable for variable in bounds if variable.integer]
    nodes, shared = [bounds], _shared_variable(bounds, rows)
    if integers and guess:
        rounded = {
            variable: min(max(round(guess[variable]), bounds[variable][0]), bounds[variable][1])
            for variable in integers
            if variable in guess
        }
        nodes.append(bounds | {variable: (value, value) for variable, value in rounded.items()})
    best: Values | None = None
    best_worth: Exact = 0
    for _ in range(max(_EFFORT // (len(bounds) + len(rows)) // len(bounds), 1)):
        if not nodes:
            break
        node = nodes.pop()
        values = _dual_simplex(node, costs, rows) if shared is None else _along_shared(shared, node, costs, rows)
        if values is None:
            continue
        worth = sum(costs.get(variable, 0) * value for variable, value in values.items())
        if best is not None and worth <= best_worth:
            continue
        fractional = next((variable for variable in integers if values[variable].denominator != 1), None)
        if fractional is None:
            best, best_worth = values, worth
        else:
            (lower, upper), below = node[fractional], math.floor(values[fractional])
            nodes += [node | {fractional: (below + 1, upper)}, node | {fractional: (lower, below)}]
    return Completion(best, is_best=not nodes)


def _shared_variable(bounds: Bounds, rows: list[Inequality]) -> Variable | None:
    """The variable that all rows of a block share, if each has just one other, which is its own."""
    if len(rows) < 3 or len(bounds) != len(rows) + 1 or any(len(row.coefficients) != 2 for row in rows):
        return None
    return next((each for each in rows[0].coefficients if all(each in row.coefficients for row in rows)), None)


def _along_shared(shared: Variable, bounds: Bounds, costs: Values, rows: list[Inequality]) -> Values | None:
    """Solve the LP of such a block, as for the mean of the worst groups, on which the simplex method takes seconds.

    The objective is concave in the shared variable. Its slope drops at a kink for each row, where that starts to bind.
    """
    (lower, upper), slope = bounds[shared], costs.get(shared, 0)
    kinks, values = [], {}
    for row in rows:
        [(own, factor)] = [term for term in row.coefficients.items() if term[0] != shared]
        rate, cost = Fraction(row.coefficients[shared]), costs.get(own, 0)
        farthest = (row.limit - min(factor * end for end in bounds[own])) / rate
        lower, upper = (lower, min(upper, farthest)) if rate > 0 else (max(lower, farthest), upper)
        values[own] = _preferred(cost, *bounds[own])
        if cost * factor > 0:
            drop = abs(cost * rate / factor)
            kinks.append(((row.limit - factor * values[own]) / rate, drop))
            slope += drop if rate < 0 else 0
    if lower > upper:
        return None
    peak = lower
    for kink, drop in sorted(kinks):
        if slope > 0:
            peak, slope = kink, slope - drop
    position = upper if slope > 0 else min(max(peak, lower), upper)
    for row, own in zip(rows, values, strict=True):
        room, factor = row.limit - row.coefficients[shared] * position, row.coefficients[own]
        if factor * values[own] > room:
            values[own] = Fraction(room) / factor
    return values | {shared: position}


class _Affine(NamedTuple):
    """A constant plus multiples of the non-basic slacks, by their numbers."""

    constant: Fraction
    rates: dict[int, Fraction]

    def plus(self, factor: Exact, other: "_Affine") -> "_Affine":
        rates = dict(self.rates)
        for slack, rate in other.rates.items():
            rates[slack] = rates.get(slack, 0) + factor * rate
        return _Affine(self.constant + factor * other.constant, {slack: x for slack, x in rates.items() if x})


def _dual_simplex(bounds: Bounds, costs: Values, rows: list[Inequality]) -> Values | None:
    """An optimal vertex of the LP, or None if it is infeasible. Bland's rule keeps it from cycling.

    Each variable starts at the bound that its cost favours, which is dual feasible.
    """
    point: dict[Variable, _Affine] = {}
    slacks: dict[int, _Affine] = {}  # the basic ones
    objective = _Affine(Fraction(0), {})
    for number, (variable, (lower, upper)) in enumerate(bounds.items()):
        start, direction = (upper, -1) if costs.get(variable, 0) > 0 else (lower, 1)
        point[variable] = _Affine(Fraction(start), {number: Fraction(direction)} if lower < upper else {})
        slacks[len(bounds) + number] = _Affine(Fraction(upper - lower), {number: Fraction(-1)})
        objective = objective.plus(costs.get(variable, 0), point[variable])
    for number, row in enumerate(rows, start=2 * len(bounds)):
        slacks[number] = _Affine(Fraction(row.limit), {})
        for variable, factor in row.coefficients.items():
            slacks[number] = slacks[number].plus(-factor, point[variable])

    while (leaving := min((n for n, slack in slacks.items() if slack.constant < 0), default=None)) is not None:
        broken = slacks.pop(leaving)
        ratios = [(-objective.rates.get(n, 0) / rate, n) for n, rate in broken.rates.items() if rate > 0]
        if not ratios:
            return None
        _, entering = min(ratios)
        # This is identically 0, so adding a multiple of it rewrites an expression without changing it.
        identity = broken.plus(-1, _Affine(Fraction(0), {leaving: Fraction(1)}))
        slacks[entering] = _Affine(Fraction(0), {entering: Fraction(1)})
        slacks = {number: _eliminate(entering, slack, identity) for number, slack in slacks.items()}
        point = {variable: _eliminate(entering, value, identity) for variable, value in point.items()}
        objective = _eliminate(entering, objective, identity)
    return {variable: value.constant for variable, value in point.items()}


def _eliminate(slack: int, value: _Affine, identity: _Affine) -> _Affine:
    return value.plus(-value.rates[slack] / identity.rates[slack], identity) if slack in value.rates else value
