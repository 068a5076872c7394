"""A program as a library's own model, for users who want to change it there, and as an LP or MPS file."""

import tempfile
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from fairtargets.formulations.custom import CustomProgram
from fairtargets.formulations.expressions import Expression, Handle
from fairtargets.model.errors import InputError
from fairtargets.model.outcome import Outcome


@dataclass(frozen=True)
class Native:
    """`model` is a `pulp.LpProblem`, a `mathopt.Model` or a `cp_model.CpModel`.

    `native[expression]` is any expression over handles as one over that model's variables.
    """

    model: Any
    _variables: list[Any]
    _program: CustomProgram
    _library: str

    def __getitem__(self, expression: Expression) -> Any:
        terms = []
        for handle, factor in expression.terms.items():
            meter = self._program.meter(handle)
            if meter.variable >= len(self._variables):
                raise InputError("ask the Model for this handle before making the native model")
            terms.append(_number(factor * meter.unit) * self._variables[meter.variable])
        return sum(terms, _number(expression.constant))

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
        outcome = self._program.outcome(np.array(values, float))
        if not self._program.task.accepts(outcome):
            raise InputError("the solver's values break the model's constraints; check the status that it gave")
        return outcome


def build(program: CustomProgram, library: str) -> Native:
    """The native model, with its objective in the user's units."""
    groups = [None, *range(len(program.task.agents.labels))]
    for handle in (Handle(figure, group) for figure in ("welfare", "improvers") for group in groups):
        program.meter(handle)
    model, variables = import_module(f"fairtargets.formulations.solvers.{library}").build(program.matrix(named=True)[0])
    native = Native(model, variables, program, library)
    objective = native[program.objective] + 0 * variables[0]
    model.setObjective(objective) if library == "pulp" else model.maximize(objective)
    return native


def file_text(program: CustomProgram, suffix: str) -> str:
    if suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"a model is written as .lp or .mps, not {suffix or 'a file with no suffix'}")
    problem = build(program, "pulp").model
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        problem.writeLP(str(path)) if suffix.lower() == ".lp" else problem.writeMPS(str(path), with_objsense=True)
        return path.read_text()


def _number(value: Any) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
