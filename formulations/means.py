"""The linear form of a worst mean that is pushed upward.

    the least of x₁ … xₙ             is the highest z with z ≤ xᵢ for each i
    the mean of the N lowest of them  is the highest z − Σ sᵢ / N with z − sᵢ ≤ xᵢ and sᵢ ≥ 0

At best z is the Nth lowest, and sᵢ is the shortfall of xᵢ below it.
"""

from collections.abc import Callable

from ..model.exact import Exact
from ..model.expressions import Expression, Figure, Handle, Variable, WorstMean, weighted_sum
from .linear_task import LinearTask


class MeanVariables:
    """It replaces worst means by continuous `variables`, and collects the `excesses` of the rows that bound those.

    A mean that `is_kept` stays as it is.
    """

    def __init__(self, linear_task: LinearTask, is_kept: Callable[[Handle], bool] = lambda _: False) -> None:
        self._extent_of, self._is_kept = linear_task.extent_of, is_kept
        self._known: dict[Handle, Expression] = {}
        self.variables: list[Variable] = []
        self.excesses: list[Expression] = []

    def linear(self, total: Expression) -> Expression:
        """The expression with variables in place of its means."""
        means = [handle for handle in total.terms if handle.figure is Figure.WORST_MEAN and not self._is_kept(handle)]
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
            excess = z - self.linear(part)
            if mean.count > 1:
                shortfall = self._variable(0, max(highest - low, 0))
                excess, value = excess - shortfall, value - shortfall / mean.count
            self.excesses.append(excess)
        return value

    def _variable(self, lower: Exact, upper: Exact) -> Expression:
        variable = Variable(f"mean {len(self.variables)}", lower, upper, integer=False, is_auxiliary=True)
        self.variables.append(variable)
        return Expression({Handle(Figure.VARIABLE, variable): 1})
