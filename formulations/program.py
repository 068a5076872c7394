"""A task as one whole MILP: a formulation, the rows of every rule, and the objective."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..model.columns import Floats
from ..model.constraints import Budget, MaxDisparity, MinGap
from ..model.exact import Exact
from ..model.expressions import Expression, Figure, Handle, Statement, Variable
from ..model.limits import Deadline
from ..model.task import Targets
from . import ASSIGNMENT, ASSIGNMENT_BASIC, PATH, assignment, assignment_basic, path, placement, size
from .handles import HandleVariables
from .linear import Kind, LinearModel, Matrix, level_name, require_room
from .linear_task import LinearTask, split_minima
from .moves import BuildContext, MoveTerms, cohorts

_BUILDERS: dict[str, Callable[[BuildContext], MoveTerms]] = {
    PATH: path.build,
    ASSIGNMENT: assignment.build,
    ASSIGNMENT_BASIC: assignment_basic.build,
}


class ScaledMatrix(NamedTuple):
    """No solution's true objective is above `unit` × the matrix's objective + `offset`."""

    matrix: Matrix
    unit: Fraction
    offset: Exact


class Program:
    """`is_open[t]` (y) is the binary of level t. No count in the model is larger than `precision`."""

    def __init__(self, linear_task: LinearTask, formulation: str, precision: int, deadline: Deadline) -> None:
        self.linear_task, self.task, self.objective = linear_task, linear_task.task, linear_task.objective
        self.model = LinearModel(precision)
        with size.advice_if_too_large(linear_task, formulation):
            context = self._open_levels()
            moves = _BUILDERS[formulation](context)
            deadline.check()
            placement.add_positions(context)
            placement.add_seats(context, moves)
            self.handles = HandleVariables(linear_task, context, moves)
            self._own = {
                variable: self.handles.scaled(Handle(Figure.VARIABLE, variable)).variable
                for variable in linear_task.variables
            }
            for statement in linear_task.rows:
                deadline.check()
                self.add(statement, statement.name)
            for targets in sorted(self.task.excluded):
                self.exclude(targets)
            self.handles.terms(self.objective)

    def _open_levels(self) -> BuildContext:
        """Add the binaries, of which at most k are 1, and decide which target sets a formulation may leave out."""
        task = self.task
        require_room(size.TERMS_PER_LEVEL * len(task.candidates))
        levels, grid = task.levels, task.agents.grid
        self.is_open = self.model.variables(
            len(levels), lambda: (f"open_{level_name(grid.level(t))}" for t in levels.tolist()), Kind.INTEGER
        )
        self.model.rows("at_most_k", 1, [(0, self.is_open, 1)], upper=min(task.k, len(levels)))

        may_idle = np.isin(levels, task.required) | (task.own is not None)
        may_rise = np.zeros(len(levels), bool)
        may_favour_lower = any(isinstance(rule, MinGap | Budget | MaxDisparity) for rule in task.constraints)
        if not (may_favour_lower or task.excluded):
            may_rise[:-1] = ~may_idle[:-1] & task.permitted[1:]
        return BuildContext(task, self.model, self.is_open, cohorts(task), may_idle, may_rise)

    def add(self, statement: Statement, name: str) -> None:
        """Add the statement's rows. Where a figure is held coarsely, they are relaxed by as much as it may err."""
        for excess in statement.excesses:
            terms, doubt = self.handles.terms(-excess)
            if not terms and excess.constant <= 0:
                continue
            self.model.at_most(name, {variable: -factor for variable, factor in terms.items()}, doubt - excess.constant)

    def exclude(self, targets: Targets) -> None:
        """Add a no-good cut."""
        signs = np.where(np.isin(self.task.levels, targets), 1, -1)
        self.model.rows("not_again", 1, [(0, self.is_open, signs)], upper=len(targets) - 1)

    def demand(self, least: Exact) -> None:
        """Admit only solutions that are worth at least this."""
        self.add(split_minima(self.linear_task.objective >= least), "wanted")

    def seek_any_solution(self) -> None:
        self.objective = Expression({})

    def targets(self, values: Floats) -> Targets:
        return tuple(self.task.levels[values[self.is_open] > 0.5].tolist())

    def own_values(self, values: Floats) -> dict[Variable, float]:
        return {variable: float(values[index]) for variable, index in self._own.items()}

    def matrix(self, named: bool = False) -> ScaledMatrix:
        """The model, with an objective in whole numbers. They are rounded up if they do not fit."""
        terms, doubt = self.handles.terms(self.objective)
        scale = self.model.whole_scale(terms)
        whole = {variable: math.ceil(factor * scale) for variable, factor in terms.items()}
        # Rounding a coefficient up lowers the objective only where its variable is negative.
        for variable, factor in terms.items():
            doubt -= (whole[variable] / scale - factor) * min(self.model.lower[variable], 0)
        return ScaledMatrix(self.model.matrix(whole, named), 1 / scale, self.objective.constant + doubt)
