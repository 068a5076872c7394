"""The optima that an objective or a hedge takes its shares of. Each is found by a further task."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ..model.agents import Agents
from ..model.candidates import paper_levels
from ..model.errors import TooLargeError
from ..model.exact import Exact, plain
from ..model.hedges import Hedge
from ..model.levels import Levels
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.solution import Caveat, Note, Solution
from ..model.task import Task
from .methods import DP, MethodConfig


@dataclass(frozen=True)
class Yardsticks:
    """The optima that shares are taken of. `alone` and `mean_alone` are None unless the objective is a share."""

    alone: dict[str, Exact] | None = None  # each group's optimum alone, at the capacities as given
    mean_alone: dict[str, Exact] | None = None  # the same for its mean welfare, if that is the hedge
    optima: Mapping[Exact, Solution] = field(default_factory=dict)  # of each scenario, by its factor
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, solution: Solution) -> "Yardsticks":
        """The yardsticks by which the `solution` was measured."""
        return cls(solution.alone, solution.mean_alone, {each.factor: each.optimum for each in solution.scenarios})


def find_optima_alone(problem: Problem, config: MethodConfig = DP, deadline: Deadline | None = None) -> Yardsticks:
    """The yardsticks of the groups, if the objective needs any.

    The method of `config` finds those that the search will use, so that a cross-check tests them too. A share means
    nothing unless they are exact, so the DP finds any that it has not proved by the `deadline`.
    """
    if not problem.objective.definition.is_share:
        return Yardsticks()
    by_dp = config == DP or not config.method.is_exact or problem.additions is not None
    if problem.hedge is Hedge.NONE:
        alone, notes = optima_alone(problem, None if by_dp else config, deadline)
        return Yardsticks(alone, notes=notes)
    given = find_optima_alone(problem.at(1))
    if problem.hedge is Hedge.SHARE:
        return given
    mean_alone, notes = optima_alone(problem, None if by_dp else config, deadline)
    return Yardsticks(given.alone, mean_alone, notes=notes)


def optima_alone(
    problem: Problem, config: MethodConfig | None = None, deadline: Deadline | None = None
) -> tuple[dict[str, Exact], tuple[Note, ...]]:
    """Each group's most welfare without any rule, as a mean over the scenarios that are planned for.

    Any method of `config` is tried before the DP, until the `deadline`.
    """
    deadline = deadline or Deadline()
    movers, labels = problem.planned.agents.movers, problem.agents.labels
    gains: dict[str, Exact] = {}
    if config:
        for label, members in zip(labels, movers.by_group(), strict=False):
            if not deadline.passed and (gain := _proved_optimum(members, problem.k, config, deadline)) is not None:
                gains[label] = gain
    rest, notes = [label for label in labels if label not in gains], []
    if rest:
        from ..dp import alone

        by_dp = alone.optima_alone(movers, problem.k)
        gains = dict(zip(labels, by_dp, strict=False)) | gains
    if rest and config:
        whose = f"group {rest[0]}" if len(rest) == 1 else f"{len(rest)} groups"
        notes.append(Note(Caveat.ALONE_BY_DP, f"The DP found the optimum alone of {whose}."))
    unit = movers.grid.gain_unit / len(problem.planned_factors)
    return {label: plain(Fraction(gains[label]) * unit) for label in labels}, tuple(notes)


def _proved_optimum(members: Agents, k: int, config: MethodConfig, deadline: Deadline) -> Exact | None:
    task = Task(members.as_one_group(), k, Levels.of(paper_levels(members)))
    with contextlib.suppress(TooLargeError):
        if (answer := config.run(task, deadline)).proved:
            return task.value_of(answer.targets or ())
    return None
