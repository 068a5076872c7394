"""`Model`: a problem with constraints and objective terms of the user's own."""

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from fairtargets.conflicts import find_conflict
from fairtargets.formulations import native, proof
from fairtargets.formulations.custom import CustomProgram, Variable
from fairtargets.formulations.expressions import Expression, Handle, Statement, expression, figure
from fairtargets.formulations.solvers import EXPORT_PRECISION, Solver
from fairtargets.inquiry import Inquiry
from fairtargets.instances import write_atomically
from fairtargets.methods import choose
from fairtargets.model.columns import Floats
from fairtargets.model.constraints import Constraint
from fairtargets.model.errors import InputError
from fairtargets.model.exact import Exact, Real, count, exact, plain
from fairtargets.model.limits import Deadline, OutOfTime
from fairtargets.model.outcome import Outcome
from fairtargets.model.population import Population
from fairtargets.model.problem import Problem, Terms
from fairtargets.model.solution import Solution, Status
from fairtargets.model.task import Answer
from fairtargets.solving import as_problem

_LARGEST_BOUND = 10**9


class Model:
    """A MILP to add to. Handles are in the user's units, and what is added works with every solver.

    A new rule can favour any level, so the candidates are every level of the data's grid, unless `levels`,
    `step` or `resolution` say otherwise. `objective` is the problem's own, to build a new one from.
    """

    def __init__(
        self,
        population: Population | Problem,
        k: int | None = None,
        *,
        formulation: str | None = None,
        **terms: Unpack[Terms],
    ) -> None:
        problem = as_problem(population, k, terms)
        self.problem = problem
        self._inquiry = Inquiry(problem, choose(problem), Deadline(), any_level=True)
        self._engine = choose(problem, "milp", formulation)
        self._index = {level: index for index, level in enumerate(self.levels)}
        self._variables: dict[str, Variable] = {}
        self._statements: list[Statement] = []
        self._asked: dict[Handle, None] = {}
        is_constant = self._inquiry.alone is not None and self._inquiry.task.divisors is None
        self.objective = expression(1) if is_constant else figure("value") * self._inquiry.unit
        self._goal = self.objective

    @property
    def levels(self) -> list[Exact]:
        """The candidates."""
        return list(map(self.problem.agents.grid.level, self._inquiry.task.levels.tolist()))

    def is_open(self, level: Real) -> Expression:
        """1 if the level is a target, else 0."""
        return figure("is_open", self._level(level))

    def take_up(self, level: Real) -> Expression:
        """The weight that moves to the level."""
        return self._handle("take_up", self._level(level))

    def takes(self, row: int, level: Real) -> Expression:
        """1 if the agent in this row of the population, counted from 0, moves to the level, else 0."""
        agents, row, index = self.problem.agents, count(row, "row"), self._level(level)
        if row >= len(agents):
            raise InputError(f"there is no row {row}; the population has {len(agents)}, counted from 0")
        within_reach = agents.skill[row] < self._inquiry.task.levels[index] <= agents.reach[row]
        return self._handle("takes", (row, index)) if within_reach else expression(0)

    def welfare(self, group: object = None) -> Expression:
        """The total improvement of a group, or of everyone."""
        return figure("welfare", self._group(group))

    def improvers(self, group: object = None) -> Expression:
        """The weight that improves in a group, or in all."""
        return figure("improvers", self._group(group))

    def variable(self, name: str, lower: Real = 0, upper: Real = 1, *, integer: bool = True) -> Expression:
        """A new variable; by default a binary. Its value comes back in `solution.variables`."""
        variable = Variable(str(name), exact(lower, "a lower bound"), exact(upper, "an upper bound"), integer)
        if variable.name in self._variables:
            raise InputError(f"there is a variable named {name!r} already")
        if not -_LARGEST_BOUND <= variable.lower <= variable.upper <= _LARGEST_BOUND:
            raise InputError(f"{name!r} needs bounds in order and within ±{_LARGEST_BOUND:,}, not {lower} and {upper}")
        self._variables[variable.name] = variable
        return figure("variable", variable)

    def add(self, statement: Statement | bool, name: str | None = None) -> None:
        """Add a linear constraint. If nothing is feasible, the explanation calls it by its `name`."""
        if isinstance(statement, bool):  # a sum over no handles is a plain number
            statement = expression(0) <= statement - 1
        if not isinstance(statement, Statement):
            raise InputError("add takes a comparison of handles with <=, >= or ==; pass built-in rules to Model")
        for excess in statement.excesses:
            if excess.terms.get(Handle("value"), 0) > 0 and self._inquiry.task.divisors:
                raise InputError("a minimum over groups can only be bounded from below; limit a group's welfare")
        self._statements.append(replace(statement, name=name or f"constraint {len(self._statements) + 1}"))

    def maximize(self, objective: Expression | Real) -> None:
        """Replace the objective. To add a term, pass `model.objective + term`."""
        goal = expression(objective)
        if goal.terms.get(Handle("value"), 0) < 0 and self._inquiry.task.divisors:
            raise InputError("a minimum over groups can only be maximised; use a group's welfare")
        self._goal = goal

    def solve(self, *, solver: str | None = None, time_limit: float | None = None, explain: bool = True) -> Solution:
        """Solve, re-score exactly, and check every constraint. Idle targets stay, as a rule may need them."""
        deadline, engine = Deadline(time_limit), choose(self.problem, "milp", self._engine.formulation, solver)
        inquiry, chosen = self._inquiry.again(engine, deadline), engine.solver or Solver()
        rules = [*self.problem.constraints, *self._statements]
        program, answer, values = self._optimise(rules, self._goal, chosen, deadline)
        own = {"own_rules": tuple(map(str, self._statements)), "has_own_objective": self._goal is not self.objective}
        if values is not None:
            value = program.score(values)
            bound = value if answer.proved else None if answer.bound is None else plain(answer.bound)
            status = Status.OPTIMAL if answer.proved else Status.FEASIBLE
            variables = program.own_values(values)
            return inquiry.record(status, program.outcome(values), value, bound, answer, variables=variables, **own)

        def witness(part: Sequence[Any], deadline: Deadline) -> Outcome | None:
            program, answer, values = self._optimise(part, expression(0), chosen, deadline)
            if values is None and not answer.proved:
                raise OutOfTime
            return None if values is None else program.outcome(values)

        if not answer.proved:
            return inquiry.record(Status.UNKNOWN, None, None, answer.bound, answer, **own)
        conflict = find_conflict(self.problem, rules, witness, deadline, on_grid=True) if explain else None
        return inquiry.record(Status.INFEASIBLE, None, None, None, answer, conflict=conflict, **own)

    def to_pulp(self) -> native.Native:
        return native.build(self._whole_program(), "pulp")

    def to_ortools(self) -> native.Native:
        """A MathOpt model, for HiGHS or SCIP."""
        return native.build(self._whole_program(), "math_opt")

    def to_cp_sat(self) -> native.Native:
        return native.build(self._whole_program(), "cp_sat")

    def write(self, path: str | os.PathLike[str], *, inputs: Sequence[Any] = ()) -> None:
        """Export to an .lp or .mps file, which is never one of `inputs`."""
        write_atomically(path, native.file_text(self._whole_program(), Path(path).suffix), inputs=inputs)

    def _whole_program(self) -> CustomProgram:
        program = self._program([*self.problem.constraints, *self._statements], self._goal, EXPORT_PRECISION)
        for handle in self._asked:
            program.meter(handle)
        return program

    def _program(self, rules: Sequence[Any], goal: Expression, precision: int) -> CustomProgram:
        task = self._inquiry.task.replace(constraints=tuple(r for r in rules if isinstance(r, Constraint)))
        statements = [rule for rule in rules if isinstance(rule, Statement)]
        own = list(self._variables.values())
        return CustomProgram(task, str(self._engine.formulation), precision, self.problem.agents, own, statements, goal)

    def _optimise(
        self, rules: Sequence[Any], goal: Expression, solver: Solver, deadline: Deadline
    ) -> tuple[CustomProgram, Answer, Floats | None]:
        started = time.perf_counter()
        program = self._program(rules, goal, solver.precision)
        return program, *proof.optimise(program, program, solver, deadline, started)

    def _handle(self, name: str, of: Any) -> Expression:
        self._asked[Handle(name, of)] = None
        return figure(name, of)

    def _level(self, level: Real) -> int:
        if (number := exact(level, "a level")) not in self._index:
            raise InputError(f"{number} is not among the candidates, model.levels; name it in levels=[...]")
        return self._index[number]

    def _group(self, label: object) -> int | None:
        return None if label is None else self.problem.agents.group_index(str(label))
