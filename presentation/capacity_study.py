"""How plans fare if capacities are not as assumed: a solution beside the hedged plan and each capacity's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model.errors import TooLargeError
from ..model.exact import Exact
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.scenarios import Hedge, Scenario
from ..model.solution import Solution, Status
from ..solving.hedging import unhedgeable, with_scenarios
from ..solving.methods import choose
from .advice import USUAL_FACTORS
from .other_plans import attempt


@dataclass(frozen=True)
class CapacityStudy:
    """The `scenarios` of a `problem`, by rising factor, and the targets of some `plans` by name."""

    problem: Problem
    scenarios: list[Scenario]
    plans: dict[str, list[Exact]]

    def of_plan(self, name: str) -> list[Scenario]:
        """The scenarios, for the plan with this `name`."""
        return [scenario.with_targets(self.plans[name]) for scenario in self.scenarios]


def study(
    solution: Solution, deadline: Deadline, name: str = "this plan", current: list[Exact] | None = None
) -> CapacityStudy | None:
    """Compare the solution, called `name`, with the plan that it lacks: the hedged one, or else the unhedged one.

    Any `current` targets are compared too. Its own scenarios are used, or else the usual ones.
    None if the stacked population would be too large.
    """
    problem, scenarios = solution.problem, solution.scenarios
    factors = [scenario.factor for scenario in scenarios] or USUAL_FACTORS
    if solution.hedge is not Hedge.NONE:
        name, other_name, other = f"{name}, hedged", "the plan without a hedge", attempt(problem, deadline)
    else:
        other_name = "the hedged plan"
        other = None if unhedgeable(problem) else attempt(problem, deadline, scenarios=factors, hedge=Hedge.SHARE)
    try:
        if not scenarios:
            scenarios = (other or with_scenarios(solution, factors, choose(problem), deadline)).scenarios
    except TooLargeError:
        return None
    plans = {name: solution.targets}
    if other and other.outcome:
        plans[other_name + ("" if other.status is Status.OPTIMAL else " (not proved best)")] = other.targets
    if current is not None:
        plans = {"the current targets": current} | plans
    return CapacityStudy(problem, _distinct(scenarios), plans)


def _distinct(scenarios: Sequence[Scenario]) -> list[Scenario]:
    by_factor = {scenario.factor: scenario for scenario in scenarios}
    return [by_factor[factor] for factor in sorted(by_factor)]
