"""A program as a library's own model, for users who want to change it there."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..model.agents import Agents
from ..model.errors import InputError
from ..model.expressions import (
    Expression,
    Figure,
    Handle,
    Statement,
    Variable,
    common_owner,
    goal_expression,
    handles_of,
    weighted_sum,
)
from ..model.limits import Deadline
from ..model.outcome import Outcome
from . import size
from .linear_task import LinearTask
from .means import excesses_of
from .program import Program
from .scoring import ExactScorer
from .solvers import EXPORT_PRECISION, contract

_WHOLE = 1e-4  # by which a solver's value of a binary may be off


class WholeModel(NamedTuple):
    """A task that is to be written out, as a native model or as a file.

    `everyone` is the population in the order of its rows, and `owner` identifies the `Model`. The `asked` handles get
    variables even if no row uses them. If the user `minimizes`, the task's objective is minus the user's. `translate`
    turns an expression over the `Model`'s handles into one over the task's.
    """

    linear_task: LinearTask
    formulation: str
    everyone: Agents
    asked: tuple[Handle, ...] = ()
    owner: str | None = None
    minimizes: bool = False
    translate: Callable[[Expression], Expression] = lambda expression: expression

    @property
    def objective(self) -> Expression:
        """The objective with the sign that the user gave it."""
        return -self.linear_task.objective if self.minimizes else self.linear_task.objective

    @property
    def handles(self) -> tuple[Handle, ...]:
        """The handles that get a variable even if no row uses them: each group's totals, and the asked ones."""
        groups = [None, *range(len(self.everyone.labels))]
        totals = [Handle(figure, group) for figure in (Figure.WELFARE, Figure.TAKE_UP) for group in groups]
        return (*totals, *(handle for handle in self.asked if handle.figure is not Figure.WORST_MEAN))

    def program(self) -> Program:
        program = Program(self.linear_task, self.formulation, EXPORT_PRECISION, Deadline())
        with size.advice_if_too_large(self.linear_task, self.formulation):
            program.handles.terms(Expression(dict.fromkeys(self.handles, 1)))
        return program


@dataclass(frozen=True)
class Native:
    """`model` is a `pulp.LpProblem`, a `mathopt.Model` or a `cp_model.CpModel`.

    `native[expression]` is any expression over handles as one over that model's variables.
    """

    model: Any
    _variables: list[Any]
    _program: Program
    _whole: WholeModel
    _library: str
    _stand_ins: dict[Handle, Expression]  # for the worst means that can be asked for

    def __getitem__(self, expression: Expression) -> Any:
        common_owner(self._whole.owner, expression.owner)
        expression = self._whole.translate(expression)
        if any(handle.figure is Figure.WORST_MEAN and handle not in self._stand_ins for handle in expression.terms):
            raise InputError(
                "the native model has no variable for the value of this minimum, maximum or absolute value; before "
                "making the native model, make a variable x, write model.add(x == helper), and then ask for x"
            )
        parts = [(self._stand_ins.get(h, Expression({h: 1})), factor) for h, factor in expression.terms.items()]
        return self._in_variables(weighted_sum(parts, expression.constant))

    def _in_variables(self, expression: Expression) -> Any:
        terms, _ = self._program.handles.terms(expression)
        if max(terms, default=0) >= len(self._variables):
            raise InputError("ask the Model for this handle before making the native model")
        products = (_number(factor) * self._variables[variable] for variable, factor in terms.items())
        return sum(products, _number(expression.constant) + 0 * self._variables[0])

    def decode(self, result: Any = None) -> Outcome:
        """The outcome of a solved model, if the solver found a solution and that meets the `Model`'s constraints.

        `result` is MathOpt's `SolveResult`, the `CpSolver`, or what PuLP's `solve` returned, which may be left out.
        """
        try:
            found = contract.load(self._library).solution(self.model, self._variables, result)
        except (AttributeError, KeyError, RuntimeError, TypeError, ValueError):
            found = None
        if found is None:
            raise InputError("there is no solution to decode; solve the model, check the status, and pass the result")
        values, program = np.array(found, float), self._program
        if np.abs(values - values.round())[program.is_open].max(initial=0) > _WHOLE:
            raise InputError("the solver's values open some levels only in part; check the status that it gave")
        targets, scorer = program.targets(values), ExactScorer(self._whole.linear_task)
        if scorer.offer(targets, program.own_values(values)) and scorer.best is None:
            raise InputError("the solver's values break the model's constraints; check the status that it gave")
        return Outcome(self._whole.everyone, targets)


def build(whole: WholeModel, library: str) -> Native:
    """The native model, with its objective in the user's units. `library` is the name of a back end."""
    extended, stand_ins = _with_stand_ins(whole, in_integers=library == "cp_sat")
    program = extended.program()
    for stand_in in stand_ins.values():
        program.handles.terms(stand_in)
    model, variables = contract.load(library).build(program.matrix(named=True).matrix)
    native = Native(model, variables, program, whole, library, stand_ins)
    objective = native._in_variables(extended.objective)
    if library == "pulp":
        model.setObjective(objective)
        if whole.minimizes:
            model.sense = import_module("pulp").LpMinimize
    elif whole.minimizes:
        model.minimize(objective)
    else:
        model.maximize(objective)
    return native


def _with_stand_ins(whole: WholeModel, in_integers: bool) -> tuple[WholeModel, dict[Handle, Expression]]:
    """The model with a variable that equals each asked mean that it does not use, and what stands for each mean.

    Those of the objective, and the task's goal, are held only from one side. An optimum makes the objective's exact.
    """
    linear_task, task = whole.linear_task, whole.linear_task.task
    own, goal = linear_task.own, goal_expression(task.goal, task.agents.grid)
    used = set(handles_of([linear_task.given_objective, *excesses_of(own.statements)]))
    stand_ins = {handle: Expression({handle: 1}) for handle in goal.terms if handle in used}
    for handle in dict.fromkeys(whole.asked):
        if handle.figure is Figure.WORST_MEAN and handle not in used:
            step = linear_task.unit(handle) if in_integers else 0
            lower, upper = (Fraction(end) / (step or 1) for end in linear_task.extent(handle))
            if step and max(-lower, upper) > EXPORT_PRECISION:
                continue  # its steps are too fine to count
            variable = Variable(f"helper {len(stand_ins)}", lower, upper, integer=bool(step), is_auxiliary=True)
            stand_ins[handle] = Expression({Handle(Figure.VARIABLE, variable): step or 1})
            equality = Statement((stand_ins[handle] == Expression({handle: 1})).excesses, variable.name)
            own = own._replace(statements=(*own.statements, equality), variables=(*own.variables, variable))
    extended = LinearTask(task.replace(own=own))
    for handle, factor in extended.given_objective.terms.items():
        stand_ins[handle] = extended.upward.pushed(Expression({handle: 1}), upward=factor > 0)
    return whole._replace(linear_task=extended), stand_ins


def _number(value: Any) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
