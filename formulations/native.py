"""A program as a library's own model, for users who want to change it there."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..model.agents import Agents
from ..model.errors import InputError
from ..model.expressions import Expression, Figure, Handle, common_owner
from ..model.limits import Deadline
from ..model.outcome import Outcome
from . import size
from .linear_task import LinearTask
from .program import Program
from .solvers import EXPORT_PRECISION, contract


class WholeModel(NamedTuple):
    """What is handed out. `everyone` is the population in the order of its rows, and `owner` identifies its `Model`.

    Variables are made for the `asked` handles too. If it `minimizes`, the task's objective is the negative.
    """

    linear_task: LinearTask
    formulation: str
    everyone: Agents
    asked: tuple[Handle, ...] = ()
    owner: str | None = None
    minimizes: bool = False

    @property
    def objective(self) -> Expression:
        """As the user stated it."""
        return -self.linear_task.objective if self.minimizes else self.linear_task.objective

    @property
    def handles(self) -> tuple[Handle, ...]:
        """Those that get a variable even if no row uses them: each group's totals, and the asked ones."""
        groups = [None, *range(len(self.everyone.labels))]
        totals = [Handle(figure, group) for figure in (Figure.WELFARE, Figure.TAKE_UP) for group in groups]
        return (*totals, *self.asked)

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

    def __getitem__(self, expression: Expression) -> Any:
        common_owner(self._whole.owner, expression.owner)
        terms, _ = self._program.handles.terms(expression)
        if max(terms, default=0) >= len(self._variables):
            raise InputError("ask the Model for this handle before making the native model")
        products = (_number(factor) * self._variables[variable] for variable, factor in terms.items())
        return sum(products, _number(expression.constant) + 0 * self._variables[0])

    def decode(self, result: Any = None) -> Outcome:
        """The outcome of a solved model. Give MathOpt's `SolveResult` or the `CpSolver`; PuLP needs nothing."""
        is_open = [self._variables[index] for index in self._program.is_open]
        try:
            if self._library == "pulp":
                values = [float(variable.varValue) for variable in is_open]
            elif self._library == "math_opt":
                values = result.variable_values(is_open)
            else:
                values = [result.response_proto.solution[variable.index] for variable in is_open]
        except (AttributeError, IndexError, RuntimeError, TypeError, ValueError):
            raise InputError("there is no solution to decode; solve the model and pass what came of it") from None
        outcome = Outcome(self._whole.everyone, self._program.targets(np.array(values, float)))
        if not self._program.task.accepts(outcome):
            raise InputError("the solver's values break the model's constraints; check the status that it gave")
        return outcome


def build(whole: WholeModel, library: str) -> Native:
    """The native model, with its objective in the user's units. `library` is the name of a back end."""
    program = whole.program()
    model, variables = contract.load(library).build(program.matrix(named=True).matrix)
    native = Native(model, variables, program, whole, library)
    objective = native[whole.objective]
    if library == "pulp":
        model.setObjective(objective)
        if whole.minimizes:
            model.sense = import_module("pulp").LpMinimize
    elif whole.minimizes:
        model.minimize(objective)
    else:
        model.maximize(objective)
    return native


def _number(value: Any) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
