"""`Model`: a problem with constraints and objective terms of the user's own."""

import copy
import itertools
import math
import os
import uuid
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from ..formulations import PATH, WHOLE_FORMULATIONS, native
from ..formulations.export import file_text
from ..formulations.expressions import upgraded
from ..formulations.extents import Extents
from ..formulations.linear_task import LinearTask
from ..instances import write_atomically
from ..model.additions import Additions
from ..model.candidates import candidates
from ..model.errors import InputError
from ..model.exact import Exact, Real, count, exact
from ..model.expressions import (
    HIGHEST,
    LOWEST,
    VALUE,
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    common_owner,
    expression,
    handles_of,
    highest,
    worst_mean,
)
from ..model.limits import Deadline
from ..model.population import Population
from ..model.problem import Problem, Terms, on_same_grid
from ..model.scalars import truth
from ..model.solution import Solution
from ..model.task import OwnRows, Progress, Task
from . import model_arguments
from .level_list import LevelList
from .methods import choose
from .own_rows import OwnRowMaker
from .pipeline import find_yardsticks
from .search_options import SearchOptions
from .solve import as_problem, solve_with
from .tasks import make_task

_LARGEST_BOUND = 10**9
_SHORT_LIST = 20_000


class Model:
    """The problem as a MILP, to which you can add constraints, variables and an objective of your own.

    Methods such as `welfare` and `is_open` return *handles*, which stand for figures of the plan that is yet to be
    found. They are in the units of the data, and combine into linear expressions. Whatever is added works with every
    solver.

    A new rule can favour any level, so the candidates are every level of the data's grid, unless `levels`,
    `step` or `resolution` say otherwise.

    Args:
        population: The agents, or a whole `Problem` in place of all but `formulation`.
        k: The most targets to place.
        formulation: "path", "assignment", "assignment-basic" or "branch-and-price". By default it suits the size.
        **terms: The objective, built-in constraints and candidates, as for `Problem`.
    """

    _method = "milp"  # `verify` and the tests also try those of `methods.FORCED`
    _assignment_is_unused = False  # `objective` was assigned to after `maximize`, and that changed nothing

    def __init__(
        self,
        population: Population | Problem,
        k: int | None = None,
        *,
        formulation: str | None = None,
        **terms: Unpack[Terms],
    ) -> None:
        self._problem = problem = as_problem(population, k, terms)
        self._formulation = choose(problem, "milp", formulation).formulation
        self._identity = uuid.uuid4().hex  # a copy keeps it, and so takes the original's handles
        self._variables: dict[str, Variable] = {}
        self._statements: list[Statement] = []
        self._asked: dict[Handle, None] = {}  # a native model has variables for these
        self._names_levels = False  # some handle is of a single level
        self._objective = self._goal = self._problems_own = self._built_in_objective()
        self._minimizes = False
        self._candidates = candidates(self._whole_problem()).levels
        self._level_list = LevelList(self._candidates, problem.agents.grid)

    def __getstate__(self) -> dict[str, Any]:
        """The lists are copied, so that even `copy.copy` gives a model to which rules and variables are added apart."""
        return vars(self) | {name: copy.copy(vars(self)[name]) for name in ("_variables", "_statements", "_asked")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_names_levels" not in state:  # a pickle of release 0.1.0
            goals = ("_objective", "_goal", "_problems_own")
            today = {id(state[name]): self._checked(state[name]) for name in goals}  # some are one and the same
            vars(self).update({name: today[id(state[name])] for name in goals}, _names_levels=True)
            self._statements = [
                Statement(tuple(map(self._checked, row.excesses)), row.name) for row in self._statements
            ]
            self._asked = dict.fromkeys(self._checked(Expression(dict.fromkeys(self._asked, 1))).terms)

    def _built_in_objective(self) -> Expression:
        """A plain sum where it is one."""
        definition = self._problem.objective.definition
        if definition.compares_groups or definition.is_share:
            return self._handle(VALUE)
        amount = self.improvers() if definition.counts_heads else self.welfare()
        return amount / self._problem.divisors().get(None, 1)

    @property
    def problem(self) -> Problem:
        """The problem, without what was added."""
        return self._problem

    @property
    def objective(self) -> Expression:
        """The problem's own objective, to build a new one from. Assigning to it replaces what is maximised.

        Once `maximize` or `minimize` has been given something else, an assignment counts only when one of them is
        called again, and a warning says so if that is forgotten.
        """
        return self._objective

    @objective.setter
    def objective(self, objective: Expression | Real) -> None:
        is_what_is_maximised = self._goal is self._objective and not self._minimizes
        self._objective = self._checked(objective)
        if is_what_is_maximised:
            self._goal = self._objective
        self._assignment_is_unused = not is_what_is_maximised

    @property
    def levels(self) -> Sequence[Exact]:
        """The candidates, in rising order: a list or, for over 20,000, a sequence that computes each on demand."""
        return list(self._listed_levels) if len(self._candidates) <= _SHORT_LIST else self._level_list

    @cached_property
    def _listed_levels(self) -> list[Exact]:
        return list(self._level_list)

    def is_open(self, level: Real) -> Expression:
        """1 if `level`, one of `model.levels`, is a target, else 0."""
        tick = self._tick(level)
        return self._handle(Handle(Figure.TARGETS, None, tick, tick))

    def targets_between(self, low: Real | None = None, high: Real | None = None) -> Expression:
        """The number of targets from `low` to `high`, both included. They need not be levels, and None is no limit."""
        ends = [None if end is None else exact(end, "an end of the range") for end in (low, high)]
        if ends[0] is not None and ends[1] is not None and ends[0] > ends[1]:
            raise InputError(f"a range must not end below its start, as {ends[0]}:{ends[1]} does")
        ticks = self._problem.agents.grid.ticks
        # The ends may lie between two ticks, since scenarios can make the grid finer.
        first: Any = LOWEST if ends[0] is None else ticks(ends[0])
        last: Any = HIGHEST if ends[1] is None else ticks(ends[1])
        return self._handle(Handle(Figure.TARGETS, None, first, last))

    def take_up(self, level: Real, group: object = None) -> Expression:
        """The weight that moves to `level`, from the `group` with this label or from all."""
        tick = self._tick(level)
        return self._asked_for(Handle(Figure.TAKE_UP, self._group(group), tick, tick))

    def takes(self, row: int, level: Real) -> Expression:
        """1 if the agent in this `row` of the population, counted from 0, moves to `level`, else 0."""
        agents, row, tick = self._problem.agents, count(row, "row"), self._tick(level)
        if row >= len(agents):
            raise InputError(f"there is no row {row}; the population has {len(agents)}, counted from 0")
        return self._asked_for(Handle(Figure.TAKES, row, tick, tick))

    def welfare(self, group: object = None) -> Expression:
        """The total improvement of the `group` with this label, or of everyone."""
        return self._handle(Handle(Figure.WELFARE, self._group(group)))

    def improvers(self, group: object = None) -> Expression:
        """The weight that improves in the `group` with this label, or in all."""
        return self._handle(Handle(Figure.TAKE_UP, self._group(group)))

    def variable(self, name: str, lower: Real = 0, upper: Real = 1, *, integer: bool | None = None) -> Expression:
        """A new variable; by default a binary.

        Args:
            name: Its key in `solution.variables`.
            lower: Its least value.
            upper: Its greatest value. Both bounds lie within ±10⁹.
            integer: False makes it continuous. Leaving it out means True, with a warning unless that is a binary.
        """
        bounds = exact(lower, "a lower bound"), exact(upper, "an upper bound")
        variable = Variable(str(name), *bounds, integer is None or truth(integer, "integer"))
        if variable.name in self._variables:
            raise InputError(f"there is a variable named {name!r} already")
        if not -_LARGEST_BOUND <= variable.lower <= variable.upper <= _LARGEST_BOUND:
            raise InputError(f"{name!r} needs bounds in order and within ±{_LARGEST_BOUND:,}, not {lower} and {upper}")
        if variable.integer and math.ceil(variable.lower) > variable.upper:
            raise InputError(f"no whole number lies between {lower} and {upper}; give {name!r} integer=False")
        if integer is None and bounds != (0, 1):
            warnings.warn(
                f"the variable {variable.name!r} is an integer by default, so it takes no value between two whole "
                "numbers; give integer=False to make it continuous, or integer=True to keep it so",
                stacklevel=2,
            )
        self._variables[variable.name] = variable
        return self._handle(Handle(Figure.VARIABLE, variable))

    def minimum(self, *expressions: Expression | Real | Iterable[Expression | Real]) -> Expression:
        """The least of the `expressions`, which may be given as one list, array or generator.

        It is exact wherever it is used. It needs binary variables only where a lower value of it would be better.
        """
        return self._helper(worst_mean, expressions)

    def maximum(self, *expressions: Expression | Real | Iterable[Expression | Real]) -> Expression:
        """The greatest of the `expressions`, which may be given as one list, array or generator.

        It is exact wherever it is used. It needs binary variables only where a higher value of it would be better.
        """
        return self._helper(highest, expressions)

    def absolute(self, value: Expression | Real) -> Expression:
        """The absolute value of one expression, which is the `maximum` of `value` and its negative."""
        total = self._checked(value)
        return self.maximum(total, -total)

    def _helper(self, extreme: Callable[[list[Expression]], Expression], given: object) -> Expression:
        if not (parts := list(map(self._checked, model_arguments.flattened(given)))):
            raise InputError("a minimum or a maximum needs at least one expression")
        total = extreme(parts)
        # A native model has a variable for a helper, unless that is only a step toward another.
        for handle in (handle for part in parts for handle in part.terms if handle.figure is Figure.WORST_MEAN):
            self._asked.pop(handle, None)
        self._asked |= dict.fromkeys(total.terms)
        return total

    def add(
        self,
        statement: Statement | bool | Iterable[Statement | bool],
        name: str | None = None,
        *,
        only_if: Expression | Iterable[Expression] | None = None,
    ) -> None:
        """Add a linear constraint, or several.

        Args:
            statement: A comparison of expressions over this model's handles, with <=, >= or ==. It may also be a list,
                array or generator of those.
            name: What the explanation calls it, if nothing is feasible. Several under one name count as one.
            only_if: A binary, such as a variable, `is_open(level)` or `1 - x`. The constraint need hold only where that
                is 1 or, given several, where all are. No big M is needed, since it follows from the handles' ranges.
        """
        if isinstance(name, Statement | Expression):
            raise InputError("the second argument of add is a name; put several constraints in a list, or use only_if=")
        conditions = list(map(self._checked, model_arguments.conditions(only_if, self._ranges)))
        # Either the excess is at most 0 or some condition is 0, and so the least of them all is at most 0.
        rows = [
            [worst_mean([self._checked(excess), *conditions]) for excess in each.excesses]
            for each in model_arguments.statements(statement)
        ]
        for excesses in [itertools.chain(*rows)] if name and rows else rows:
            self._statements.append(Statement(tuple(excesses), str(name or f"constraint {len(self._statements) + 1}")))

    @cached_property
    def _ranges(self) -> Extents:
        """It knows the least and the most that each handle can be."""
        return Extents(Task(self._problem.agents.movers, self._problem.k, self._candidates, own=OwnRows()))

    def __iadd__(self, _: object) -> "Model":
        raise InputError("a Model takes no +=; write model.add(constraint) or model.maximize(objective)")

    def maximize(self, objective: Expression | Real) -> None:
        """Seek the highest value of `objective`. To add a term to the problem's own, pass `model.objective + term`."""
        self._set_goal(expression(objective), minimizes=False)

    def minimize(self, objective: Expression | Real) -> None:
        """Seek the lowest value of `objective`. The solution's `bound` is then a lower one."""
        self._set_goal(-expression(objective), minimizes=True)

    def _set_goal(self, goal: Expression, minimizes: bool) -> None:
        self._goal, self._minimizes, self._assignment_is_unused = self._checked(goal), minimizes, False

    def solve(
        self,
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        gap: Real | None = None,
        start: Iterable[Real] | None = None,
        explain: bool = True,
        on_progress: Progress | None = None,
        cross_check: bool = False,
        scenarios: Iterable[Real] | None = None,
        hedge: str | None = None,
        ties: str = "none",
        certificate: str | os.PathLike[str] | None = None,
    ) -> Solution:
        """Solve, re-score exactly, and check every constraint. Idle targets stay, as a rule may need them.

        Args:
            solver: "highs" (the default), "scip", "cp-sat", "pulp" or "pulp:NAME".
            time_limit: Seconds after which to return the best targets found, with a true bound.
            gap: Stop, as `feasible`, once the value is within this share of the bound. The default is 0.
            start: Targets to start from. If they break a rule, a note says so and the search goes on without them.
            explain: If nothing is feasible, find a minimal set of constraints that conflict.
            on_progress: Called with the best value so far, or None, and the bound, whenever either moves.
            cross_check: Seek a second, independent proof, with a `time_limit` of its own, as `fairtargets.solve` does.
            scenarios: Factors on every capacity, as for `Problem`. If the model has handles of single levels, its
                candidates stay `model.levels`; give the scenarios to `Model` itself to have those cover them too.
            hedge: What to maximise over the scenarios, as for `Problem`. Every rule must hold in each of them, and
                each has its own values of the variables.
            ties: The choice among equally good targets: "none" (the default), "welfare" or "leximin".
            certificate: A file to write a proof of the result to, as for `fairtargets.solve`.
        """
        self._warn_of_unused_assignment(stacklevel=3)
        how: dict[str, Any] = {"method": self._method, "formulation": self._formulation, "solver": solver}
        how |= {"time_limit": time_limit, "gap": gap, "start": start, "ties": ties, "explain": explain}
        options = SearchOptions.read(**how, on_progress=on_progress, cross_check=cross_check, certificate=certificate)
        return solve_with(self._whole_problem(scenarios, hedge), options)

    def to_pulp(self) -> native.Native:
        """The whole model as a `pulp.LpProblem`."""
        return native.build(self._whole(), "pulp")

    def to_ortools(self) -> native.Native:
        """The whole model as a MathOpt model, for HiGHS or SCIP."""
        return native.build(self._whole(), "math_opt")

    def to_cp_sat(self) -> native.Native:
        """The whole model as a `cp_model.CpModel`."""
        return native.build(self._whole(), "cp_sat")

    def write(self, path: str | os.PathLike[str], *, inputs: Sequence[Any] = ()) -> None:
        """Export the whole model to `path`, an .lp or .mps file, unless that is one of the files in `inputs`."""
        write_atomically(path, file_text(self._whole(), Path(path).suffix), inputs=inputs)

    def _whole(self) -> native.WholeModel:
        self._warn_of_unused_assignment(stacklevel=4)
        return _whole_model(self._whole_problem(), self._formulation, tuple(self._asked), self._identity)

    def _whole_problem(self, scenarios: Iterable[Real] | None = None, hedge: str | None = None) -> Problem:
        """The problem with all that was added.

        A rule may have been stated for each of `model.levels`, and then further scenarios must not add candidates.
        """
        problem = as_problem(self._problem, None, {"scenarios": scenarios, "hedge": hedge})
        for_levels = self._problem if self._names_levels else problem
        spans = [for_levels.agents_at(factor).span for factor in (1, *for_levels.scenarios)]
        additions = Additions(
            statements=tuple(self._statements),
            variables=tuple(self._variables.values()),
            objective=None if self._goal is self._problems_own else self._goal,
            minimizes=self._minimizes,
            owner=self._identity,
            grid=self._problem.agents.grid,
            spacing=for_levels.agents.grid.unit,
            span=(spans[0][0], max(high for _, high in spans)),
        )
        return on_same_grid(problem, additions=additions)

    def _warn_of_unused_assignment(self, stacklevel: int) -> None:
        if self._assignment_is_unused:
            warnings.warn(
                "model.objective was changed after maximize or minimize, and that change is not used; "
                "call maximize or minimize again with all that you want in the objective",
                stacklevel=stacklevel,
            )

    def _checked(self, value: Expression | Real) -> Expression:
        """The expression, if all its handles are this model's."""
        total = upgraded(expression(value), self._problem)
        common_owner(self._identity, total.owner)
        for handle in handles_of([total]):
            if handle.figure is Figure.VARIABLE and self._variables.get(handle.of.name) != handle.of:
                raise InputError(f"the variable {handle.of.name!r} belongs to a copy of this Model; make it here too")
        return total

    def _handle(self, handle: Handle) -> Expression:
        return Expression({handle: 1}, owner=self._identity)

    def _asked_for(self, handle: Handle) -> Expression:
        self._asked[handle] = None
        return self._handle(handle)

    def _tick(self, level: Real) -> int:
        number = exact(level, "a level")
        if (tick := self._level_list.tick(number)) is None:
            raise InputError(f"{number} is not among the candidates, model.levels; name it in levels=[...]")
        self._names_levels = True
        return tick

    def _group(self, label: Any) -> int | None:
        return None if label is None else self._problem.agents.group_index(label)


def export(problem: Problem, path: str, formulation: str | None, inputs: Sequence[Any]) -> None:
    """Write the MILP over the levels that `solve` searches, not over a `Model`'s whole grid."""
    choose(problem, "milp", formulation)
    write_atomically(path, file_text(_whole_model(problem, formulation), Path(path).suffix), inputs=inputs)


def _whole_model(
    problem: Problem, formulation: str | None, asked: Sequence[Handle] = (), owner: str | None = None
) -> native.WholeModel:
    """Branch and price has no model to hand out, but it solves the path formulation."""
    yardsticks = find_yardsticks(problem, choose(problem), Deadline())
    task = make_task(problem, yardsticks)
    own = task.own or OwnRows()  # whoever takes the model may add rows, so no targets are left out as useless
    task = task.replace(
        own=own._replace(objective=expression(int(problem.value_is_share))) if task.is_indifferent else own
    )
    whole = native.WholeModel(
        LinearTask(task), formulation if formulation in WHOLE_FORMULATIONS else PATH, problem.agents
    )
    if problem.additions is None:
        return whole
    translate = OwnRowMaker(problem, problem.additions, task, yardsticks).mean
    handles = tuple(each for handle in asked for each in translate(Expression({handle: 1})).terms)
    return whole._replace(asked=handles, owner=owner, minimizes=problem.minimizes, translate=translate)
