"""A task as one whole MILP: a formulation, the rows of every rule, and the objective."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..model.agents import totals
from ..model.columns import Floats, Ints
from ..model.exact import Exact
from ..model.expressions import Figure, Handle, Statement, Variable
from ..model.limits import Deadline
from ..model.task import Targets
from . import ASSIGNMENT, ASSIGNMENT_BASIC, PATH, assignment, assignment_basic, path, size
from .handles import HandleVariables
from .linear import LinearModel, Matrix, runs
from .linear_task import LinearTask
from .means import split_minima
from .moves import BuildContext, MoveTerms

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
            context = BuildContext(self.task, self.model)
            self.is_open = context.is_open
            moves = _BUILDERS[formulation](context)
            deadline.check()
            _add_positions(context)
            _add_seats(context, moves)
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

    def targets(self, values: Floats) -> Targets:
        return tuple(self.task.levels[values[self.is_open] > 0.5].tolist())

    def own_values(self, values: Floats) -> dict[Variable, float]:
        return {variable: float(values[index]) for variable, index in self._own.items()}

    def matrix(self, named: bool = False) -> ScaledMatrix:
        """The model, with an objective in whole numbers. They are rounded up if they do not fit."""
        terms, doubt = self.handles.terms(self.objective)
        negative, scale, slack = self.model.rounded_down({variable: -factor for variable, factor in terms.items()})
        matrix = self.model.matrix({variable: -factor for variable, factor in negative.items()}, named)
        return ScaledMatrix(matrix, 1 / scale, self.objective.constant + doubt + slack / scale)


def _add_positions(context: BuildContext) -> None:
    """The rows for `Require`, `Allow`, `Step` and `MinGap`."""
    task, model, y = context.task, context.model, context.is_open
    required = y[task.levels.searchsorted(np.array(task.required, np.int64))]
    model.rows("require", len(required), [(np.arange(len(required)), required, 1)], lower=1)
    model.rows("allow", 1, [(0, y[~task.permitted], 1)], upper=0)
    if task.min_gap:
        # At most one target in each window shorter than the gap. A window inside another adds nothing.
        stops = task.levels.searchsorted(task.levels + task.min_gap)
        starts = np.flatnonzero(np.diff(stops, prepend=0))
        window, level = runs(starts, stops[starts])
        model.rows("min_gap", len(starts), [(window, y[level], 1)], upper=1)


def _add_seats(context: BuildContext, moves: MoveTerms) -> None:
    """The task's `seats`, as limits on the weight that takes each open level. Coarse units round outward."""
    model, y, agents = context.model, context.is_open, context.task.agents
    fewest, most, fewest_of, most_of = context.task.seats
    everyone = int(agents.weight.sum())
    if not fewest and most >= everyone:
        return
    pairs, index = np.unique(moves.level * len(model.kind) + moves.variable, return_inverse=True)
    level, variable = np.divmod(pairs, len(model.kind))
    levels = np.arange(len(y))

    def weight_and_step(group: int | None) -> tuple[Ints, int]:
        """The weight of the group that each pair of a level and a variable moves, and the unit to count that in."""
        weight = totals(index, moves.weight * agents.membership.mask_of(group)[moves.in_class], len(pairs))
        step = int(np.gcd.reduce(weight)) or 1
        return weight, step * (everyone // (step * model.precision) + 1)

    if most < everyone:
        weight, step = weight_and_step(most_of)
        model.rows("max_per_target", len(y), [(level, variable, weight // step), (levels, y, -(most // step))], upper=0)
        # Those rows imply this one, but their relaxation would mix a move that is too large with a small one.
        overfull = np.flatnonzero(totals(variable, weight, len(model.kind)) > most)
        model.rows("overfull", 1, [(0, overfull, 1)], upper=0)
    if fewest > everyone:
        model.rows("min_per_target", 1, [(0, y, 1)], upper=0)
    elif fewest:
        weight, step = weight_and_step(fewest_of)
        rounded_up = -(-weight // step)
        model.rows("min_per_target", len(y), [(level, variable, rounded_up), (levels, y, -fewest // step)], lower=0)
