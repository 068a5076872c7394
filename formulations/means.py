"""Worst means, which include minima and maxima, as linear rows.

A worst mean is concave. Where it is *pushed upward*, so that a higher value is better, continuous variables state it:

    the least of x₁ … xₙ                  is  the highest z with z ≤ xᵢ for each i
    the mean of the N lowest              is  the highest z − Σ sᵢ / N with z − sᵢ ≤ xᵢ and sᵢ ≥ 0

At best z is the Nth lowest, and sᵢ is the shortfall of xᵢ below it.

One that is pushed downward is a disjunction: it is enough that some of its parts are low. That takes a binary bᵢ to
select part i, and big Ms, which come from the least value Lᵢ or the greatest value Uᵢ that the part can have:

    min(x, c₁ … cₙ) ≤ 0, for binaries c   is  x ≤ U × Σ (1 − cⱼ), and needs no further binary
    min(x₁ … xₙ)                          is  the least of max over i of xᵢ − (Uᵢ − min L) × (1 − bᵢ), with Σ bᵢ = 1
    the sum of the N lowest               is  the least of Σ max(xᵢ − Uᵢ × (1 − bᵢ), Lᵢ × bᵢ), with Σ bᵢ = N

Those maxima are pushed downward, so they are minima that are pushed upward, and the first two forms state them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..model.exact import Exact
from ..model.expressions import (
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    WorstMean,
    handles_of,
    highest,
    parts_of_minimum,
    weighted_sum,
    worst_mean,
)
from .extents import Extents


def means_in(totals: Iterable[Expression]) -> list[Handle]:
    return [handle for handle in handles_of(totals) if handle.figure is Figure.WORST_MEAN]


def excesses_of(statements: Iterable[Statement]) -> list[Expression]:
    return [excess for statement in statements for excess in statement.excesses]


def split_minima(statement: Statement) -> Statement:
    """The same statement, where a lower limit on a minimum is put on each of its parts instead."""
    if not any(map(_has_a_mean, statement.excesses)):
        return statement
    excesses = (-part for excess in statement.excesses for part in parts_of_minimum(-excess))
    return Statement(tuple(excesses), statement.name)


def with_indicator_rows(statement: Statement, extents: Extents) -> Statement:
    """The same statement, with a big M in place of each minimum in which all parts but one are binaries."""

    def rewritten(excess: Expression) -> Expression:
        if len(parts := parts_of_minimum(excess)) == 1:
            return excess
        rule, *conditions = sorted(parts, key=extents.is_binary)
        if not all(map(extents.is_binary, conditions)):
            return excess
        return rule - max(extents.extent_of(rule)[1], 0) * sum(1 - condition for condition in conditions)

    if not any(map(_has_a_mean, statement.excesses)):
        return statement
    return Statement(tuple(map(rewritten, statement.excesses)), statement.name)


def _has_a_mean(total: Expression) -> bool:
    return any(isinstance(handle.of, WorstMean) for handle in total.terms)


class UpwardForm:
    """An `objective` and `statements`, rewritten with binary `variables` so that they push no worst mean downward.

    Only the means that have `numbers` are rewritten. A mean's number goes into the names of its binaries.
    """

    def __init__(
        self, extents: Extents, objective: Expression, statements: Sequence[Statement], numbers: Mapping[Handle, int]
    ) -> None:
        self._extent_of, self._numbers = extents.extent_of, numbers
        self._known: dict[tuple[Handle, bool], Expression] = {}
        self._on_binaries: list[Statement] = []
        self.variables: list[Variable] = []
        self.objective = self.pushed(objective, upward=True)
        self.statements = (*(map(self._in_row, statements) if numbers else statements), *self._on_binaries)
        self.expressions = [self.objective, *excesses_of(self.statements)]

    def pushed(self, total: Expression, upward: bool) -> Expression:
        """An expression that equals `total` for the best choice of the binaries, and is worse for any other."""
        if self._numbers.keys().isdisjoint(total.terms):
            return total
        terms = [(self._handle(handle, upward == (factor > 0)), factor) for handle, factor in total.terms.items()]
        return weighted_sum(terms, total.constant)

    def _in_row(self, statement: Statement) -> Statement:
        """A row pushes each of its excesses downward."""
        return Statement(tuple(self.pushed(excess, upward=False) for excess in statement.excesses), statement.name)

    def _handle(self, handle: Handle, upward: bool) -> Expression:
        if handle not in self._numbers:
            return Expression({handle: 1})
        if (handle, upward) not in self._known:
            parts = [self.pushed(part, upward) for part in handle.of.parts]
            self._known[handle, upward] = (
                worst_mean(parts, handle.of.count) if upward else self._selected(handle, parts)
            )
        return self._known[handle, upward]

    def _selected(self, handle: Handle, parts: list[Expression]) -> Expression:
        lows, highs = zip(*map(self._extent_of, handle.of.parts), strict=True)
        binaries, least = self._binaries(handle), min(lows)
        if handle.of.count == 1:
            return highest(x - (high - least) * (1 - b) for x, high, b in zip(parts, highs, binaries, strict=True))
        each = zip(parts, lows, highs, binaries, strict=True)
        return weighted_sum((highest([x - high * (1 - b), low * b]), 1) for x, low, high, b in each) / handle.of.count

    def _binaries(self, handle: Handle) -> list[Expression]:
        """One for each part. The last is what the others leave of their sum."""
        name = f"minimum {self._numbers[handle]} selects"
        new = [Variable(f"{name} {part}", 0, 1, True, is_auxiliary=True) for part in range(len(handle.of.parts) - 1)]
        self.variables += new
        binaries = [Expression({Handle(Figure.VARIABLE, variable): 1}) for variable in new]
        last = weighted_sum(((binary, -1) for binary in binaries), handle.of.count)
        may_break = tuple(excess for excess in (-last, last - 1) if self._extent_of(excess)[1] > 0)
        self._on_binaries.append(Statement(may_break, name))
        return [*binaries, last]


class MeanVariables:
    """The `totals`, with continuous `variables` in place of their worst means, and the `excesses` that bound those.

    Every mean must be pushed upward. One that `is_kept` stays as it is.
    """

    def __init__(
        self, extents: Extents, totals: Iterable[Expression], is_kept: Callable[[Handle], bool] = lambda _: False
    ) -> None:
        self._extent_of, self._is_kept = extents.extent_of, is_kept
        self._known: dict[Handle, Expression] = {}
        self.variables: list[Variable] = []
        self.excesses: list[Expression] = []
        self.totals = list(map(self._linear, totals))

    def _linear(self, total: Expression) -> Expression:
        means = [handle for handle in total.terms if isinstance(handle.of, WorstMean) and not self._is_kept(handle)]
        if not means:
            return total
        for handle in means:
            if handle not in self._known:
                self._known[handle] = self._stated(handle.of)
        terms = [(self._known.get(handle, Expression({handle: 1})), factor) for handle, factor in total.terms.items()]
        return weighted_sum(terms, total.constant)

    def _stated(self, mean: WorstMean) -> Expression:
        lows, highs = zip(*map(self._extent_of, mean.parts), strict=True)
        highest = sorted(highs)[mean.count - 1]
        value = z = self._variable(sorted(lows)[mean.count - 1], highest)
        for part, low in zip(mean.parts, lows, strict=True):
            excess = z - self._linear(part)
            if mean.count > 1:
                shortfall = self._variable(0, max(highest - low, 0))
                excess, value = excess - shortfall, value - shortfall / mean.count
            self.excesses.append(excess)
        return value

    def _variable(self, lower: Exact, upper: Exact) -> Expression:
        variable = Variable(f"mean {len(self.variables)}", lower, upper, integer=False, is_auxiliary=True)
        self.variables.append(variable)
        return Expression({Handle(Figure.VARIABLE, variable): 1})
