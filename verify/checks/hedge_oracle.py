"""What targets are worth under a hedge, from its definition: each scenario is scored apart."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ..cases.case import Case, Question
from ..subjects.reply import Targets
from .oracles import Best, ObjectiveValue


class HedgedValue:
    """`best` gives the optimum of a case without a hedge. Unless it does so wherever asked, nothing `is_known`."""

    def __init__(self, case: Case, best: Callable[[Case], Best | None]) -> None:
        self.case = case
        self._scenarios = [ObjectiveValue(scenario) for scenario in case.scenarios]
        asked = Question.TABLE if case.question is Question.TABLE else Question.SOLVE
        self._optima = [best(s._replace(question=asked)) for s in case.scenarios] if case.hedge is Hedge.SHARE else []
        self.is_known = None not in self._optima
        everyone = tuple(agent for scenario in case.scenarios for agent in scenario.agents)
        copies = len(case.scenarios)
        stacked = case.scenarios[0]._replace(agents=everyone, min_group_size=copies * case.min_group_size)
        self._of_sums = ObjectiveValue(stacked, copies)

    def __call__(self, targets: Targets) -> Exact:
        if self.case.hedge is Hedge.SHARE:
            return plain(min((Fraction(value_of(targets)) / most for value_of, most in self._counted), default=1))
        return self._of_sums(targets)

    def figures(self, targets: Targets) -> list[Exact]:
        """What leximin compares: under a share, every group's figure in every scenario, over that one's optimum."""
        if self.case.hedge is Hedge.SHARE:
            return sorted(Fraction(x) / most for value_of, most in self._counted for x in value_of.figures(targets))
        return self._of_sums.figures(targets)

    @cached_property
    def _counted(self) -> list[tuple[ObjectiveValue, Exact]]:
        """The scenarios whose optimum is above 0, each with that optimum."""
        pairs = zip(self._scenarios, self._optima, strict=True)
        return [(value_of, most) for value_of, best in pairs if best and (most := value_of(best.targets or ()))]
