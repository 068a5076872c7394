"""The table of methods: what each can solve, and how it is run. `auto`, `verify` and the tests all read it."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..formulations import BRANCH_AND_PRICE, FORMULATIONS
from ..formulations.decomposition.settings import AS_IF_LARGE, AS_IF_MANY_GROUPS, USUAL, SearchSettings
from ..formulations.solvers import Solver
from ..model import constraints as rules
from ..model.errors import UnsupportedError, unknown
from ..model.exact import Exact
from ..model.hedges import Hedge
from ..model.limits import Deadline
from ..model.objectives import Objective
from ..model.options import option
from ..model.problem import Problem
from ..model.scalars import scalar
from ..model.task import Answer, Search, Task


@dataclass(frozen=True)
class FrontierRoutine:
    """How a method lists a whole frontier at once, if there are no other `constraints` than these.

    Otherwise, or if it has no `function`, the method finds the points one by one, for two groups only.
    """

    function: str | None = None  # as in `Method`; from a task and a deadline to the targets of every point
    constraints: tuple[type[rules.Constraint], ...] = ()
    takes_epsilon: bool = False


@dataclass(frozen=True)
class Method:
    """A row of the table: a method, and the `objectives` and kinds of `constraints` that it takes.

    `guarantee` is None for an exact method. Otherwise it gives the share of the optimum that is promised, from the
    problem and ε. `also_needs` says why the method refuses a problem that it would otherwise take, if it does.
    """

    name: str
    summary: str
    function: str  # "module:name" within the package; it is imported when first run
    objectives: tuple[Objective, ...]
    constraints: tuple[type[rules.Constraint], ...]
    guarantee: Callable[[Problem, Exact], Exact] | None = None
    takes_epsilon: bool = False
    lists_optima: bool = False
    also_needs: Callable[[Problem], str | None] = lambda problem: None
    frontier: FrontierRoutine | None = None  # None if the method is not offered for frontiers
    curve: str | None = None  # like `function`; from a task to its optima for k = 0, 1, ... in one run, or to None
    hedges: bool = False  # it takes a task with a copy of the agents for each scenario
    takes_worst: bool = True  # it maximises the mean of several groups
    takes_additions: bool = False  # those of a `Model`

    @property
    def is_exact(self) -> bool:
        """Whether it proves the optimum, as opposed to approximating it."""
        return self.guarantee is None

    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot take the `problem`, or None if it can."""
        if problem.objective not in self.objectives:
            return f"it does not solve the {problem.objective} objective"
        if problem.additions and not self.takes_additions:
            return "it takes no rules of a Model"
        if problem.hedge is not Hedge.NONE and not self.hedges:
            return "it takes no hedge"
        if problem.worst > 1 and not self.takes_worst:
            return f"it cannot honour {option('worst')}"
        for rule in problem.constraints:
            if not isinstance(rule, self.constraints):
                return f"it cannot honour {option(rule.options[0].keyword)}"
        return self.also_needs(problem)


def _approx_needs(problem: Problem) -> str | None:
    groups = len(problem.population.labels)
    if problem.population.common_capacity is None:
        return "it needs a common capacity"
    if problem.k < groups:
        return f"it needs a target for each group, and k = {problem.k} is below {groups}"
    if problem.levels is not None or problem.resolution is not None:
        return f"it chooses its own levels, so it cannot honour {option('levels')} or {option('resolution')}"
    return None


_ALL = tuple(Objective)
_FAIR = (Objective.MAX_MIN, Objective.SIMULTANEOUS)
_EVERY_RULE = tuple(rules.KINDS.values())
_LEVEL_RULES = (rules.Allow, rules.Step)
_PLACEMENT_RULES = (*_LEVEL_RULES, rules.Require, rules.MinGap)
_FLOORS = (rules.MinImprovers, rules.GroupImprovers, rules.GroupFloor)
_DP_RULES = (*_PLACEMENT_RULES, *_FLOORS, rules.MaxPerTarget, rules.MinPerTarget)

# `auto` takes the first that can solve the problem.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "dp",
            "the fast dynamic program",
            "dp.fast:solve",
            _ALL,
            _DP_RULES,
            lists_optima=True,
            frontier=FrontierRoutine("dp.frontier:frontier", _PLACEMENT_RULES, takes_epsilon=True),
            curve="dp.fast:curve",
            hedges=True,
        ),
        Method(
            "milp",
            "an integer program",
            "formulations.routes:solve",
            _ALL,
            _EVERY_RULE,
            lists_optima=True,
            frontier=FrontierRoutine(),
            takes_additions=True,
            hedges=True,
        ),
        Method(
            "dp-reference",
            "the paper's recurrences as printed",
            "dp.reference:solve",
            (Objective.WELFARE, *_FAIR),
            (*_LEVEL_RULES, rules.MinImprovers, rules.GroupFloor),
            frontier=FrontierRoutine("dp.reference:frontier", _LEVEL_RULES),
        ),
        Method(
            "brute-force",
            "scoring every target set",
            "solving.oracles:brute_force",
            _ALL,
            _EVERY_RULE,
            lists_optima=True,
            frontier=FrontierRoutine("solving.frontiers:by_enumeration", _EVERY_RULE),
            hedges=True,
        ),
        Method(
            "networkx", "a longest path in networkx", "solving.oracles:longest_path", (Objective.WELFARE,), _LEVEL_RULES
        ),
        Method(
            "dp-large",
            "the dynamic program's code for large inputs, at any size",
            "dp.fast:solve_as_if_large",
            _ALL,
            _DP_RULES,
            lists_optima=True,
            hedges=True,
        ),
        Method(
            "fptas",
            "an approximation scheme",
            "dp.fptas:solve",
            _FAIR,
            _PLACEMENT_RULES,
            guarantee=lambda problem, epsilon: 1 - epsilon,
            takes_epsilon=True,
        ),
        Method(
            "fptas-printed",
            "the paper's approximation scheme as printed, which can miss its guarantee",
            "dp.fptas:solve_as_printed",
            (Objective.MAX_MIN,),
            (),
            guarantee=lambda problem, epsilon: 0,
            takes_worst=False,
            takes_epsilon=True,
        ),
        Method(
            "approx",
            "the paper's four-step approximation",
            "dp.simultaneous:solve",
            (Objective.SIMULTANEOUS,),
            (),
            guarantee=lambda problem, epsilon: Fraction(1, 16 * max(len(problem.population.labels), 1) ** 3),
            also_needs=_approx_needs,
            takes_worst=False,
        ),
    )
}

# Branch and price with settings that force its code for large inputs at any size, so that it can be tested.
FORCED = {"milp-large": AS_IF_LARGE, "milp-boxes": AS_IF_MANY_GROUPS}
METHODS |= {
    name: replace(METHODS["milp"], name=name, summary=f"branch and price with {what}, at any size", frontier=None)
    for name, what in zip(FORCED, ("samples and cores", "bound propagation"), strict=True)
}


@dataclass(frozen=True)
class MethodConfig:
    """A method with its settings: the keywords `method`, `formulation` and `solver` of `solve`."""

    method: Method
    formulation: str | None = None
    solver: Solver | None = None
    settings: SearchSettings = USUAL  # of branch and price

    def run(self, task: Task, deadline: Deadline) -> Answer:
        for_milp = (self.formulation, self.solver, self.settings) if self.solver else ()
        return function_named(self.method.function)(task, deadline, *for_milp)

    def until(self, deadline: Deadline) -> Search:
        """The method as a function of the task alone."""
        return partial(self.run, deadline=deadline)


DP = MethodConfig(METHODS["dp"])


def function_named(name: str) -> Callable[..., Any]:
    """Import a function of the table, given as "module:name" within the package."""
    return pkgutil.resolve_name(f"fairtargets.{name}")


def choose(
    problem: Problem, method: str = "auto", formulation: str | None = None, solver: str | None = None
) -> MethodConfig:
    """What these keywords of `solve` ask for. Naming a formulation or a solver makes "auto" mean the MILP."""
    method, formulation, solver = map(scalar, (method, formulation, solver))
    if method != "auto" and method not in METHODS:
        raise unknown("method", method, ("auto", *METHODS))
    if formulation is not None and formulation not in FORMULATIONS:
        raise unknown("formulation", formulation, FORMULATIONS)
    milp = MethodConfig(METHODS["milp"], formulation, Solver() if solver is None else Solver(solver))
    best = next(method for method in METHODS.values() if not method.refusal(problem))
    automatic = milp.method if formulation or solver else best
    chosen = automatic if method == "auto" else METHODS[method]
    if reason := chosen.refusal(problem):
        asked, instead = option("method", chosen.name), option("method", best.name)
        is_the_hedge = problem.hedge is not Hedge.NONE and not chosen.hedges
        what = option("hedge", problem.hedge) if is_the_hedge else f"this problem: {reason}"
        raise UnsupportedError(f"{asked} cannot take {what}; use {instead}")
    if chosen.name in FORCED:
        return MethodConfig(chosen, BRANCH_AND_PRICE, milp.solver, FORCED[chosen.name])
    return milp if chosen is milp.method else MethodConfig(chosen)
