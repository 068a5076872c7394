"""What a plan is worth over several scenarios."""

from collections.abc import Mapping, Sequence

from .exact import Exact
from .hedges import Hedge
from .problem import Problem
from .solution import Scenario


def hedged_value(problem: Problem, scenarios: Sequence[Scenario], mean_alone: Mapping[str, Exact] | None) -> Exact:
    """The value of a plan under the `problem`'s hedge, from its outcome in each of the `scenarios`.

    A share is taken of a scenario's bound wherever its optimum is not proved. The mean of an objective that is a
    share needs `mean_alone`: the most mean welfare that each group can have.
    """
    if problem.hedge is Hedge.SHARE:
        shares = (scenario.share_of(scenario.optimum.bound) for scenario in scenarios)
        return min((share for share in shares if share is not None), default=1)
    outcomes = [scenario.outcome for scenario in scenarios if scenario.outcome]
    return problem.mean_value(outcomes, mean_alone, [scenario.variables for scenario in scenarios])
