"""`evaluate` as users call it: what some targets do and, if asked, how that compares with the best."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, overload

from ..model import outcome
from ..model.exact import Exact, Real, plain
from ..model.hedges import Hedge
from ..model.outcome import Outcome
from ..model.population import Population
from ..model.problem import Problem
from ..model.scenarios import hedged_value
from ..model.solution import FORMAT_VERSION, Solution, Status
from .solve import solve


class Evaluation(Outcome):
    """The `Outcome` of your own targets, compared with the best plan for the same problem.

    Attributes:
        best: The `Solution` of the problem.
        scenarios: How your targets do in each scenario of that solution.
    """

    def __init__(self, own: Outcome, best: Solution) -> None:
        super().__init__(own.agents, own.ticks)
        self.best = best
        self.scenarios = tuple(scenario.with_targets(self.targets) for scenario in best.scenarios)

    @property
    def value(self) -> Exact:
        """The objective's value for these targets; under a hedge, over the scenarios."""
        if self.best.hedge is Hedge.NONE:
            return self.best.problem.value(self, self.best.alone)
        return hedged_value(self.best.whole_problem, self.scenarios, self.best.mean_alone)

    @property
    def broken(self) -> list[str]:
        """Each rule that these targets break, in words; under a hedge, in any scenario."""
        if self.best.hedge is Hedge.NONE:
            return self.best.problem.broken(self)
        return list(dict.fromkeys(rule for scenario in self.scenarios for rule in scenario.broken))

    @property
    def share_of_best(self) -> Exact | None:
        """The `value` as a share of the best plan's value. It is None if that is 0 or missing."""
        return plain(Fraction(self.value) / self.best.value) if self.best.value else None

    @property
    def status(self) -> Status:
        """`infeasible` if these targets break a rule, `optimal` if they equal a proved optimum, and else `feasible`."""
        if self.broken:
            return Status.INFEASIBLE
        is_best = self.best.status is Status.OPTIMAL and self.value == self.best.value
        return Status.OPTIMAL if is_best else Status.FEASIBLE

    def to_dict(self) -> dict[str, Any]:
        """The keys of `evaluate --json`, with exact numbers. For JSON, use `to_json`."""
        scenarios = {"hedge": self.best.hedge.value, "scenarios": [scenario.to_dict() for scenario in self.scenarios]}
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "value": self.value,
            **super().to_dict(),
            "broken": self.broken,
            "share_of_best": self.share_of_best,
            **(scenarios if self.scenarios else {}),
            "best": self.best.to_dict(),
            "skipped_rows": self.best.skipped_rows,
        }

    def __repr__(self) -> str:
        return f"Evaluation(targets={self.targets}, value={self.value}, best={self.best!r})"

    def _repr_html_(self) -> str:
        from ..presentation.notebook import of_evaluation

        return of_evaluation(self)


@overload
def evaluate(population: Population, targets: Iterable[Real]) -> Outcome: ...


@overload
def evaluate(population: Problem, targets: Iterable[Real], **keywords: Any) -> Evaluation: ...


@overload
def evaluate(population: Population, targets: Iterable[Real], k: int | None = None, **keywords: Any) -> Evaluation: ...


def evaluate(
    population: Population | Problem, targets: Iterable[Real], k: int | None = None, **keywords: Any
) -> Outcome:
    """Let every agent move to the closest target strictly above its skill, if that is within its capacity.

    The result is an `Outcome`. Given a `Problem`, `k` or any keyword, the problem is solved as well, and the outcome
    is an `Evaluation`, which compares the targets with the best.

    Args:
        population: The agents, or a whole `Problem`.
        targets: Any container of levels, in any order. A level that is repeated counts once.
        k: The most targets that the best plan may have; by default, as many as these.
        keywords: Those of `solve`, such as `objective`, `scenarios` and `hedge`.
    """
    people = population.population if isinstance(population, Problem) else population
    own = outcome.evaluate(people, targets)
    if people is population and k is None and not keywords:
        return own
    best = solve(population, len(own.targets) if people is population and k is None else k, **keywords)
    is_regrouped = best.problem.population is not people
    return Evaluation(outcome.evaluate(best.problem.population, own.targets) if is_regrouped else own, best)
