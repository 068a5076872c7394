"""A worst mean that is pushed downward is a disjunction: it is enough that some of its parts are low.

That takes binaries and big Ms. Each M comes from the least value Lᵢ or the greatest value Uᵢ that a part xᵢ can have.

    min(x, c₁ … cₙ) ≤ 0, for binaries c   is  x ≤ U × Σ (1 − cⱼ), and needs no further binary
    min(x₁ … xₙ)                          is  the least of max over i of xᵢ − (Uᵢ − min L) × (1 − bᵢ), with Σ bᵢ = 1
    the sum of the N lowest               is  the least of Σ max(xᵢ − Uᵢ × (1 − bᵢ), Lᵢ × bᵢ), with Σ bᵢ = N

The binary bᵢ selects part i. A maximum that is pushed downward is a minimum that is pushed upward, so `means` can
state what is left.
"""

from collections.abc import Callable, Mapping

from ..model.exact import Exact
from ..model.expressions import (
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    highest,
    parts_of_minimum,
    weighted_sum,
    worst_mean,
)

ExtentOf = Callable[[Expression], tuple[Exact, Exact]]


def as_indicator_row(excess: Expression, extent_of: ExtentOf, is_binary: Callable[[Expression], bool]) -> Expression:
    """The same row without its minimum, if all but one of the parts are binaries. Any other row stays as it is."""
    parts = parts_of_minimum(excess)
    if len(parts) == 1:
        return excess
    rule, *conditions = sorted(parts, key=is_binary)
    if not all(map(is_binary, conditions)):
        return excess
    return rule - max(extent_of(rule)[1], 0) * sum(1 - condition for condition in conditions)


class Selectors:
    """It rewrites expressions so that no worst mean is pushed downward, and collects the `variables` and `rows` for it.

    Only the means that have `numbers` are rewritten. A mean's number goes into the names of its binaries.
    """

    def __init__(self, extent_of: ExtentOf, numbers: Mapping[Handle, int]) -> None:
        self._extent_of, self._numbers = extent_of, numbers
        self._known: dict[tuple[Handle, bool], Expression] = {}
        self.variables: list[Variable] = []
        self.rows: list[Statement] = []

    def pushed(self, total: Expression, upward: bool) -> Expression:
        """An expression that equals `total` for the best choice of the binaries, and is worse for any other."""
        if self._numbers.keys().isdisjoint(total.terms):
            return total
        terms = [(self._handle(handle, upward == (factor > 0)), factor) for handle, factor in total.terms.items()]
        return weighted_sum(terms, total.constant)

    def in_row(self, statement: Statement) -> Statement:
        """A row pushes each of its excesses downward."""
        if not self._numbers:
            return statement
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
        self.rows.append(Statement(tuple(row for row in (-last, last - 1) if self._extent_of(row)[1] > 0), name))
        return [*binaries, last]
