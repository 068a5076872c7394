"""A job: all that decides the right answer, whichever method is asked. A cross-check puts one job to two methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..instances import json_files
from ..model.exact import storable
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.scenarios import Hedge, Hedging, read_hedging
from ..model.solution import Solution
from .hedging import solve_hedged, with_scenarios
from .methods import MethodConfig
from .preparation import prepare
from .searching import solve_prepared
from .steering import Steering

if TYPE_CHECKING:  # it loads the MILP's code, which a solve by the DP does not need
    from .custom import Additions


@dataclass(frozen=True, eq=False)
class Job:
    """A `problem`, with any scenarios of `solve`, or else with any `additions` of a `Model`."""

    problem: Problem
    hedging: Hedging = field(default_factory=Hedging)
    additions: "Additions | None" = None

    def run(self, config: MethodConfig, deadline: Deadline, steering: Steering) -> Solution:
        if self.additions is not None:
            from .custom import solve_custom

            return solve_custom(self.problem, self.additions, config, deadline, steering)
        if self.hedging.hedge is not Hedge.NONE:
            return solve_hedged(self.problem, self.hedging, config, deadline, steering)
        epsilon = steering.epsilon if config.method.takes_epsilon else 0
        solution = solve_prepared(prepare(self.problem, config, deadline, epsilon=epsilon), config, deadline, steering)
        return with_scenarios(solution, self.hedging.factors, config, deadline) if self.hedging.factors else solution

    def to_dict(self) -> dict[str, Any]:
        return {
            "instance": json_files.to_dict(self.problem),
            "scenarios": list(map(storable, self.hedging.factors)) or None,
            "hedge": self.hedging.hedge.value,
            "model": self.additions and self.additions.to_dict(self.problem),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Job":
        from .custom import Additions

        problem = json_files.from_dict(data["instance"])
        if not isinstance(problem, Problem):
            raise ValueError("its instance has no k")
        additions = data["model"] and Additions.from_dict(problem, data["model"])
        return cls(problem, read_hedging(data["scenarios"], data["hedge"]), additions)
