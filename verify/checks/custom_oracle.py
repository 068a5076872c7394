"""The right answer to a custom model, in fractions, by code that shares nothing with the MILP.

Every set of levels is scored. For each, integer variables with few values are enumerated, continuous ones are
removed by Fourier-Motzkin elimination, and one integer variable with a wide range is found by bisection.
"""

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...model.constraints import Require, Step
from ...model.errors import InputError
from ...model.exact import Exact, plain
from ...model.outcome import evaluate
from ..cases.case import Case
from ..cases.custom import CustomModel, HandleName, OwnRow, OwnTerm, Sense
from ..subjects.reply import Targets
from .oracles import Best, ObjectiveValue

ENUMERATION = "enumeration in fractions"
_FEW_VALUES = 4
_MOST_SETS = 20_000

# The sum of coefficient × variable, plus the last entry, is at most 0. The last variable is the objective's value.
Inequality = tuple[Exact, ...]


def candidate_levels(case: Case) -> list[int]:
    """What `model.levels` must be."""
    movers = [agent for agent in case.agents if agent.capacity]
    levels: Sequence[int] = range(min(a.skill for a in movers) + 1, max(a.reach for a in movers) + 1) if movers else ()
    if case.model and case.model.levels is not None:
        levels = case.model.levels
    steps = [rule.size for rule in case.constraints if isinstance(rule, Step)]
    required = [int(rule.level) for rule in case.constraints if isinstance(rule, Require)]
    return sorted({*required, *(level for level in levels if not any(level % step for step in steps))})


class Scores:
    """Values of terms, rows and target sets in one case with a model."""

    def __init__(self, case: Case) -> None:
        self._case, self._objective, self._problem = case, ObjectiveValue(case), case.problem()
        self._model = case.model or CustomModel((), (), ())

    def total(self, terms: Sequence[OwnTerm], targets: Targets, values: Sequence[Exact]) -> Exact:
        """The sum of the terms, for these targets and values of the variables."""
        *coefficients, rest = self._linear(terms, targets, self._moves(targets))
        return rest + sum(factor * value for factor, value in zip(coefficients, values, strict=True))

    def broken(self, targets: Targets, values: Sequence[Exact]) -> Iterator[str]:
        """What these targets and values break, beside the built-in constraints."""
        if not set(targets) <= set(candidate_levels(self._case)):
            yield "targets are among the model's levels"
        for number, ((lower, upper, integer), value) in enumerate(zip(self._model.variables, values, strict=True)):
            if not lower <= value <= upper or (integer and value % 1):
                yield f"x{number} lies in its range"
        for row in self._model.rows:
            excess = self.total(row.terms, targets, values) - row.limit
            if any(sign * excess > 0 for sign in _signs(row)):
                yield str(row)

    def best(self) -> Best | None:
        """Optimal targets; None if there are too many sets to try."""
        levels = candidate_levels(self._case)
        sizes = range(min(self._case.k, len(levels)) + 1)
        if sum(math.comb(len(levels), size) for size in sizes) > _MOST_SETS:
            return None
        sets = (targets for size in sizes for targets in itertools.combinations(levels, size))
        scored = [(self._model.sign * value, targets) for targets in sets if (value := self.value(targets)) is not None]
        for _, targets in sorted(scored, key=lambda pair: -pair[0]):
            if not (self._case.constraints and self._problem.broken(evaluate(self._problem.population, targets))):
                return Best(targets, ENUMERATION)
        return Best(None, ENUMERATION)

    def value(self, targets: Targets) -> Exact | None:
        """The objective with the best values of the variables; None if no values meet the rows."""
        model, moves, system = self._model, self._moves(targets), list[Inequality]()
        for row in model.rows:
            *coefficients, rest = self._linear(row.terms, targets, moves)
            system += [tuple(sign * x for x in (*coefficients, 0, rest - row.limit)) for sign in _signs(row)]
            if not any(coefficients) and any(inequality[-1] > 0 for inequality in system[-len(_signs(row)) :]):
                return None
        *costs, rest = (-model.sign * x for x in self._linear(model.objective, targets, moves))
        system.append((*costs, 1, rest))
        highest = _highest_value(system, model)
        return None if highest is None else plain(model.sign * highest + model.constant)

    def _moves(self, targets: Targets) -> list[Exact | None]:
        """The level that each agent moves to."""
        closest = [(*targets, math.inf)[bisect_right(targets, agent.skill)] for agent in self._case.agents]
        return [
            None if isinstance(level, float) or level > agent.reach else level
            for agent, level in zip(self._case.agents, closest, strict=True)
        ]

    def _linear(self, terms: Sequence[OwnTerm], targets: Targets, moves: list[Exact | None]) -> list[Exact]:
        """The coefficient of each variable, and then the sum of all other terms."""
        sums: list[Exact] = [0] * (len(self._model.variables) + 1)
        for factor, handle, arguments in terms:
            if handle is not HandleName.VARIABLE:
                sums[-1] += factor * self._figure(handle, arguments, targets, moves)
            elif arguments[0] < len(self._model.variables):
                sums[arguments[0]] += factor
        return sums

    def _figure(self, handle: HandleName, of: tuple[int, ...], targets: Targets, moves: list[Exact | None]) -> Exact:
        movers = [(agent, level) for agent, level in zip(self._case.agents, moves, strict=True) if level is not None]
        match handle:
            case HandleName.IS_OPEN:
                return int(of[0] in targets)
            case HandleName.TARGETS_BETWEEN:
                return sum(of[0] <= target <= of[1] for target in targets)
            case HandleName.TAKES:
                return int(of[0] < len(moves) and moves[of[0]] == of[1])
            case HandleName.TAKE_UP:
                return sum(agent.weight for agent, level in movers if level == of[0] and of[1:] in ((), (agent.group,)))
            case HandleName.IMPROVERS:
                return sum(agent.weight for agent, _ in movers if of in ((), (agent.group,)))
            case HandleName.WELFARE:
                return sum(
                    agent.weight * (level - agent.skill) for agent, level in movers if of in ((), (agent.group,))
                )
        return self._objective(targets)


def _signs(row: OwnRow) -> tuple[int, ...]:
    """The row holds if its sum less its limit, times each of these, is at most 0."""
    return {Sense.AT_MOST: (1,), Sense.AT_LEAST: (-1,), Sense.EQUAL: (1, -1)}[row.sense]


def _highest_value(system: list[Inequality], model: CustomModel) -> Exact | None:
    """The highest value that the system allows its last variable, with the others in their ranges."""
    ranges = {}
    for number, (lower, upper, integer) in enumerate(model.variables):
        if integer:
            ranges[number] = range(math.ceil(lower), math.floor(upper) + 1)
        else:
            unit = [int(place == number) for place in range(len(model.variables) + 1)]
            system = _without(number, [*system, (*unit, -upper), (*(-x for x in unit), lower)])
    wide = [number for number, values in ranges.items() if len(values) > _FEW_VALUES]
    if len(wide) > 1:
        raise InputError("a custom model in verify has at most one integer variable with a wide range")
    few = {number: values for number, values in ranges.items() if number not in wide}
    found = []
    for values in itertools.product(*few.values()):
        # What is left is: slope × the wide variable + rate × the value + rest ≤ 0.
        lines = [
            (row[wide[0]] if wide else 0, row[-2], row[-1] + sum(row[n] * x for n, x in zip(few, values, strict=True)))
            for row in system
        ]
        found.append(_along_one_variable(lines, ranges[wide[0]] if wide else range(1)))
    return max((value for value in found if value is not None), default=None)


def _without(variable: int, system: list[Inequality]) -> list[Inequality]:
    """Fourier-Motzkin: the system that the other variables must meet for some value of this one to meet it."""
    pairs = itertools.product(
        (row for row in system if row[variable] > 0), (row for row in system if row[variable] < 0)
    )
    combined = [
        tuple(a * -low[variable] + b * high[variable] for a, b in zip(high, low, strict=True)) for high, low in pairs
    ]
    return list(dict.fromkeys([row for row in system if not row[variable]] + combined))


def _along_one_variable(lines: list[tuple[Exact, Exact, Exact]], values: range) -> Exact | None:
    """The value's ceiling is a minimum of lines, and so concave in the variable."""
    low, high = values[0], values[-1]
    for slope, rate, rest in lines:
        if not rate and slope > 0:
            high = min(high, math.floor(Fraction(-rest) / slope))
        elif not rate and slope < 0:
            low = max(low, math.ceil(Fraction(-rest) / slope))
        elif not rate and rest > 0:
            return None
    if low > high:
        return None

    def ceiling(at: int) -> Fraction:
        return min(Fraction(-rest - slope * at) / rate for slope, rate, rest in lines if rate)

    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ceiling(middle + 1) > ceiling(middle) else (low, middle)
    return ceiling(low)
