"""How plans fare if capacities are not as assumed: a solution beside the hedged plan and each capacity's optimum."""

from dataclasses import dataclass

from ..model.exact import Exact
from ..model.hedges import Hedge, stacked
from ..model.limits import Deadline
from ..model.outcome import evaluate
from ..model.problem import Problem
from ..model.solution import Scenario, Solution, Status
from . import wording
from .advice import USUAL_FACTORS
from .disclosure import Disclosure
from .other_plans import attempt, is_custom


@dataclass(frozen=True)
class CapacityStudy:
    """The targets of some `plans` by name, and the rising `factors` on the capacities at which they are compared.

    With `scenarios`, one for each factor, plans are measured by the objective and against each scenario's optimum.
    Without them, they are measured by their total improvement. `cut_short` names what the time did not allow.
    """

    problem: Problem
    factors: list[Exact]
    scenarios: list[Scenario]
    plans: dict[str, list[Exact]]
    cut_short: list[str]

    @property
    def measure(self) -> str:
        """What the `values` are."""
        return wording.measure(self.problem) if self.scenarios else "total improvement"

    def of_plan(self, name: str) -> list[Scenario]:
        """The scenarios, for the plan with this `name`."""
        return [scenario.with_targets(self.plans[name]) for scenario in self.scenarios]

    def values(self, name: str) -> list[Exact]:
        """What the plan with this `name` is worth at each factor."""
        if self.scenarios:
            return [scenario.value or 0 for scenario in self.of_plan(name)]
        people = self.problem.population
        return [evaluate(stacked(people, [factor]), self.plans[name]).welfare for factor in self.factors]


def study(
    solution: Solution,
    disclosure: Disclosure,
    deadline: Deadline,
    name: str = "this plan",
    current: list[Exact] | None = None,
) -> CapacityStudy:
    """Compare the solution, called `name`, with the plan that it lacks: the hedged one, or else the unhedged one.

    Any `current` targets are compared too. The solution's own scenarios are used, or else the usual ones.
    """
    problem, scenarios, is_hedged = solution.problem, solution.scenarios, solution.hedge is not Hedge.NONE
    factors = [scenario.factor for scenario in scenarios] or list(USUAL_FACTORS)
    plans = {} if current is None else {"the current targets": current}
    plans[f"{name}, hedged" if is_hedged else name] = solution.targets
    if disclosure.hides_value(problem) or is_custom(solution):
        return CapacityStudy(problem, sorted(set(factors)), [], plans, [])

    if is_hedged:
        other_name, other = "the plan without a hedge", attempt(problem, deadline)
    else:
        other_name, other = "the hedged plan", attempt(problem, deadline, scenarios=factors, hedge=Hedge.SHARE)
    cut_short = []
    if other and other.outcome:
        plans[other_name + ("" if other.status is Status.OPTIMAL else " (not proved best)")] = other.targets
    if not other or not other.status.is_proved:
        cut_short.append(other_name)
    by_factor = {scenario.factor: scenario for scenario in scenarios or (other.scenarios if other else ())}
    if 1 in by_factor and not is_hedged and solution.status is Status.OPTIMAL:
        by_factor[1] = Scenario(1, solution)  # a search that was cut short may not have proved it again
    if not all(scenario.optimum.status.is_proved for scenario in by_factor.values()):
        cut_short.append("the best plan at some capacities")
    return CapacityStudy(problem, sorted(set(factors)), [by_factor[f] for f in sorted(by_factor)], plans, cut_short)
