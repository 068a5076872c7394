"""Multipliers for the rows of a challenge: in floats from a master LP, and in fractions where a bound only ties."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..formulations.decomposition import master
from ..formulations.decomposition.master import Columns, Mixture
from ..formulations.decomposition.rows import RowTerms, sums_at
from ..formulations.rational import Inequality, best_values
from ..model.columns import Floats, Ints
from ..model.exact import Exact
from ..model.expressions import Variable
from ..model.limits import Deadline
from ..verify import checker
from ..verify.checker import ONE, Amount, Challenge, Instance, Linear, Placement, Ranges, TargetCount, Unknown, combine

_EXTRA_PRECISION = 2.0**50  # of a step that counts in Python's integers


StoredSums = dict[str, Any]  # an entry of a proof's `multipliers`: its `grain`, and `sums` of [row, multiplier]


class FloatRows:
    """The challenge's rows in floats. They are measured from a `reference` plan, so small differences stay accurate.

    Rows that the checker applies to arcs are `left_out`, unless they are the goal's. `numbers` are those of the others.
    """

    def __init__(self, challenge: Challenge, reference: Sequence[int], left_out: set[int]) -> None:
        kept = [row for row in range(len(challenge.rows)) if row < challenge.goal_rows or row not in left_out]
        self.challenge, self.numbers = challenge, np.array(kept, np.int64)
        instance, rows = challenge.instance, [challenge.rows[row] for row in kept]
        self.figures = list({key: None for row in rows for key in row if isinstance(key, Amount | TargetCount)})
        self.unknowns = list(challenge.ranges)
        self._of_figures, self._of_unknowns = _terms(rows, self.figures), _terms(rows, self.unknowns)
        self._ends = np.array([(key.low, key.high) for key in self.figures], np.int64).reshape(-1, 2)
        self._reference = self._amounts(reference)
        self._at_reference = np.array([float(row.get(ONE, 0)) for row in without_targets(instance, rows, reference)])

        # The most that a row's payments can add up to in the checker, which decides how finely it can count.
        weights = {group: float(instance.weight[members].sum()) for group, members in instance.members.items()}
        sizes = [
            weights[key.group] * (3 * instance.absent if key.is_welfare else 1) if isinstance(key, Amount) else 1
            for key in self.figures
        ]
        terms = self._of_figures
        self._size = sums_at(terms.row, abs(terms.coefficient) * np.array(sizes)[terms.subject], len(rows))
        self._room = 2.0**59 / (challenge.query.k + 1)
        payments = len(instance.skill) * len(instance.factors) + 1
        self._grain = max(int(instance.absent * math.sqrt(payments / self._room)), 1)
        self._rounding = 3 * payments * (instance.absent / self._grain + 1)

    def _amounts(self, targets: Sequence[int]) -> Ints:
        value_of, ticks = (
            checker.valuation(self.challenge.instance, Placement(targets, {})),
            np.array(targets, np.int64),
        )
        amounts = np.zeros(len(self.figures), np.int64)
        has_a_target = ticks.searchsorted(self._ends[:, 0]) < ticks.searchsorted(self._ends[:, 1], side="right")
        amounts[has_a_target] = [value_of({self.figures[index]: 1}) for index in np.flatnonzero(has_a_target)]
        return amounts

    def activity(self, targets: Sequence[int]) -> Floats:
        """Each row's value for these targets, without its variables."""
        terms, change = self._of_figures, self._amounts(targets) - self._reference
        return self._at_reference + sums_at(terms.row, terms.coefficient * change[terms.subject], len(self._size))

    def scale(self, multipliers: Floats, is_precise: bool = False) -> float:
        """The factor on the multipliers that makes the most of 64 bits or, if the step `is_precise`, of 50 more."""
        return self._room / float(multipliers @ self._size or 1) * (_EXTRA_PRECISION if is_precise else 1)

    def scaled(self, each: Iterable[Floats], is_precise: bool = False) -> StoredSums:
        """A sum of rows for `each` set of multipliers. They are scaled up, since the checker rounds to integers."""
        sums = []
        for multipliers in each:
            factors = multipliers * self.scale(multipliers, is_precise)
            sums.append([(int(self.numbers[row]), f"{factors[row]:.14e}") for row in np.flatnonzero(factors > 0)])
        return {"grain": 1 if is_precise else self._grain, "sums": sums}

    def rounding_error(self, multipliers: Floats) -> float:
        """About how much the checker's rounding adds to the bound of this sum, in 64 bits."""
        return self._rounding / self.scale(multipliers)

    def best_mixture(self, columns: Columns, ranges: Ranges, last: Floats, deadline: Deadline) -> Mixture | None:
        """The mixture of plans that obeys the rules, and leaves the most to spare in the tightest of the goal's rows.

        `last` are the multipliers before. The result's multipliers are 0 or more, and its `value` is that of their sum.
        None if the LP solver fails.
        """
        goal, terms = np.arange(self.challenge.goal_rows), self._of_unknowns
        lower, upper = self._ends_of(ranges).T
        of_variables = abs(terms.coefficient) * np.maximum(-lower, upper)[terms.subject]
        widest = abs(columns.activity[:, goal]).max(initial=0) + of_variables[terms.row < len(goal)].sum()

        # The master of branch and price maximises its row 0, and holds the others at or below 0. Here row 0 is a
        # further variable: what is to spare, in units of the most that a row of the goal can be.
        row = np.concatenate((terms.row + 1, goal + 1, [0]))
        subject = np.concatenate((terms.subject, np.full(len(goal) + 1, len(lower))))
        coefficient = np.concatenate((-terms.coefficient, np.full(len(goal) + 1, widest or 1)))
        mixture = master.solve(
            Columns(columns.paths, np.pad(-columns.activity, ((0, 0), (1, 0)))),
            RowTerms(row, subject, row, row, coefficient),
            np.append(lower, -2),
            np.append(upper, 2),
            master.first_rows(np.append(1, last)),
            deadline,
        )
        if mixture is None:
            return None
        multipliers = -mixture.multipliers[1:]
        value = self.best_sum(multipliers, mixture.weights @ columns.activity, ranges)
        return Mixture(mixture.weights, mixture.variables[:-1], value, multipliers)

    def _ends_of(self, ranges: Ranges) -> Floats:
        return np.array([ranges[unknown] for unknown in self.unknowns], float).reshape(-1, 2)

    def best_sum(self, multipliers: Floats, activity: Floats, ranges: Ranges) -> float:
        """The sum of the rows for a plan with this `activity`, with each variable at its best for it."""
        terms = self._of_unknowns
        costs = sums_at(terms.subject, terms.coefficient * multipliers[terms.row], len(self.unknowns))
        return float(multipliers @ activity + (costs[:, None] * self._ends_of(ranges)).max(axis=1).sum())


def _terms(rows: Sequence[Linear], keys: Sequence[object]) -> RowTerms:
    place = {key: index for index, key in enumerate(keys)}
    terms = [(index, place[key], float(c)) for index, row in enumerate(rows) for key, c in row.items() if key in place]
    row, subject, coefficient = np.array(terms).reshape(-1, 3).T
    row, subject = row.astype(np.int64), subject.astype(np.int64)
    return RowTerms(row, subject, row, row, coefficient)


def without_targets(instance: Instance, rows: Iterable[Linear], targets: Sequence[int]) -> list[Linear]:
    """The rows with these targets filled in, so that only constants and variables are left."""
    value_of, filled = checker.valuation(instance, Placement(targets, {})), []
    for row in rows:
        variables: Linear = {key: c for key, c in row.items() if isinstance(key, Unknown)}
        filled.append(variables | {ONE: value_of({key: c for key, c in row.items() if key not in variables})})
    return filled


def exact_multipliers(
    challenge: Challenge, targets: Sequence[int], ranges: Ranges, among: Sequence[int]
) -> StoredSums | None:
    """Multipliers for the rows `among` which show that no values of the variables go with these targets, or None.

    By Farkas' lemma they are a solution of an LP, which is solved in fractions. They are scaled so that the checker
    has nothing to round.
    """
    filled = without_targets(challenge.instance, [challenge.rows[row] for row in among], targets)
    rows = {row: rest for row, rest in zip(among, filled, strict=True) if len(rest) > 1 or rest[ONE] < 0}
    factors = {row: Variable(f"row {row}", 0, 1, False) for row in rows}
    best_sum: dict[Variable, Exact] = {}
    costs: dict[Unknown, dict[Variable, Exact]] = {}
    for row, factor in factors.items():
        best_sum[factor] = sum(c if key == ONE else c * ranges[key][0] for key, c in rows[row].items())
        for key in filter(ranges.__contains__, rows[row]):
            costs.setdefault(key, {})[factor] = rows[row][key]
    # A variable adds its cost times the width of its range to the sum, if that cost is above 0.
    inequalities = []
    for unknown, cost in costs.items():
        surplus = Variable(str(unknown), 0, sum(max(c, -c) for c in cost.values()), False)
        inequalities.append(Inequality(cost | {surplus: -1}, 0))
        best_sum[surplus] = ranges[unknown][1] - ranges[unknown][0]
    aim = combine([(-1, best_sum), (1, {factor: 1 for row, factor in factors.items() if row in challenge.strict})])
    if nonzero := combine([(1, best_sum)]):
        inequalities.append(Inequality(nonzero, 0))
    values = best_values(list(best_sum), aim, inequalities, {}).values or {}
    if sum(aim.get(variable, 0) * value for variable, value in values.items()) <= 0:
        return None
    multipliers = {row: Fraction(values[factor]) for row, factor in factors.items() if values[factor]}
    total = combine((factor, challenge.rows[row]) for row, factor in multipliers.items())
    scale = math.lcm(*(c.denominator for key, c in total.items() if isinstance(key, Amount | TargetCount)))
    return {"grain": 1, "sums": [[(row, str(factor * scale)) for row, factor in multipliers.items()]]}


def completed(challenge: Challenge, targets: Sequence[int], ranges: Ranges) -> Placement | None:
    """A plan with these targets, whose variables obey the rows and leave the most to spare in the goal's; or None."""
    query = challenge.query
    own = {key: Variable(str(key), *ends, key in challenge.integers) for key, ends in ranges.items()}
    spare, inequalities = Variable("to spare", 0, 1, False), []
    for index, row in enumerate(without_targets(challenge.instance, challenge.rows, targets)):
        terms: dict[Variable, Exact] = {own[key]: -c for key, c in row.items() if key != ONE}
        terms |= {spare: 1} if index < challenge.goal_rows else {}
        if terms:
            inequalities.append(Inequality(terms, row[ONE]))
    values = best_values([*own.values(), spare], {spare: 1}, inequalities, {}).values
    return None if values is None else Placement(targets, {key: values[own[key]] for key in query.ranges})
