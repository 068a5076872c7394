"""What targets are worth under a hedge, from its definition: each scenario is scored apart."""

from collections.abc import Callable
from fractions import Fraction

from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ...model.objectives import Objective
from ..cases.case import Case
from ..subjects.reply import Targets
from . import oracles
from .oracles import Best, ObjectiveValue


class HedgedValue:
    """`best` gives the optimum of a case without a hedge. Unless it does so wherever asked, nothing `is_known`."""

    def __init__(self, case: Case, best: Callable[[Case], Best | None]) -> None:
        self.case = case
        self._scenarios = [ObjectiveValue(scenario) for scenario in case.scenarios]
        self._optima = [best(scenario) for scenario in case.scenarios] if case.hedge is Hedge.SHARE else []
        self.is_known = None not in self._optima
        everyone = [agent for scenario in case.scenarios for agent in scenario.agents]
        self._of_sums = ObjectiveValue(case.scenarios[0].with_agents(everyone))

    def __call__(self, targets: Targets) -> Exact:
        if self.case.hedge is Hedge.SHARE:
            shares = []
            for value_of, optimum in zip(self._scenarios, self._optima, strict=True):
                if optimum and (most := value_of(optimum.targets or ())):
                    shares.append(Fraction(value_of(targets)) / most)
            return plain(min(shares, default=1))
        each = [value_of.case.gains(targets) for value_of in self._scenarios]
        value = self._of_sums.value(tuple(map(sum, zip(*each, strict=True))))
        is_a_ratio = self.case.objective is Objective.SIMULTANEOUS or (
            self.case.objective is Objective.MAX_MIN and self.case.average
        )
        return value if is_a_ratio else plain(Fraction(value) / len(each))

    def best_of_every_level(self) -> Best | None:
        """None if there are too many sets of integer levels."""
        widest = max(self.case.scenarios, key=lambda scenario: scenario.levels[-1:])
        if oracles.count_sets(widest) > oracles.MOST_SETS_IF_NEEDED // 10:
            return None
        ranked = sorted(oracles.every_set(widest), key=self, reverse=True)
        return Best(next((targets for targets in ranked if not self.case.broken(targets)), None), oracles.EVERY_LEVEL)
