"""A program with the user's own variables, rows and objective."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairtargets.formulations.expressions import Expression, Handle, Statement
from fairtargets.formulations.linear import Kind
from fairtargets.formulations.program import Meter, Program
from fairtargets.formulations.solvers.result import SolverResult
from fairtargets.model.agents import Agents
from fairtargets.model.columns import Floats
from fairtargets.model.exact import Exact, exact, plain
from fairtargets.model.outcome import Outcome
from fairtargets.model.task import Task

_TOLERANCE = Fraction(1, 10**6)  # for rows and objectives that hold a continuous variable


class Variable(NamedTuple):
    name: str
    lower: Exact
    upper: Exact
    integer: bool


class CustomProgram(Program):
    """It is its own `proof.Judge`. `everyone` is the whole population, in the order of its rows."""

    def __init__(
        self,
        task: Task,
        formulation: str,
        precision: int,
        everyone: Agents,
        variables: Sequence[Variable],
        statements: Sequence[Statement],
        objective: Expression,
    ) -> None:
        super().__init__(task, formulation, precision, foreseen=False)
        self._everyone, self._statements, self.objective = everyone, statements, objective
        self.own = [Handle("variable", variable) for variable in variables]
        for handle in self.own:
            self.meter(handle)
        for statement in statements:
            self.add(statement, f"own {statement.name}")

    def _new_meter(self, handle: Handle) -> Meter:
        model = self.model
        if handle.figure == "variable":
            name, lower, upper, integer = handle.of
            index = model.variable(f"own_{name}", Kind.INTEGER if integer else Kind.CONTINUOUS, math.ceil(upper))
            model.lower[index] = math.floor(lower)
            model.at_most(f"{name} upper", {index: 1}, upper)
            model.at_most(f"{name} lower", {index: -1}, -lower)
            return Meter(index, 1)
        if handle.figure == "takes":
            # The row takes the level if that is open, and no closer one is.
            row, level = handle.of
            closer = self.is_open[self.task.levels.searchsorted(self._everyone.skill[row], side="right") : level]
            takes = model.variable(f"row_{row}_takes_{self.site.name(level)}", Kind.IMPLIED, 1)
            rows = np.arange(len(closer))
            model.rows("takes_only_open", 1, [(0, takes, 1), (0, self.is_open[level], -1)], upper=0)
            model.rows("takes_only_closest", len(rows), [(rows, takes, 1), (rows, closer, 1)], upper=1)
            model.rows("takes_closest", 1, [(0, takes, 1), (0, self.is_open[level], -1), (0, closer, 1)], lower=0)
            return Meter(takes, 1)
        return super()._new_meter(handle)

    def outcome(self, values: Floats) -> Outcome:
        return Outcome(self._everyone, self.targets(values))

    def own_values(self, values: Floats) -> dict[str, Exact]:
        outcome = self.outcome(values)
        return {handle.of.name: self._figure(handle, outcome, values) for handle in self.own}

    def score(self, values: Floats) -> Exact | None:
        outcome = self.outcome(values)
        excesses = (excess for statement in self._statements for excess in statement.excesses)
        if self.task.accepts(outcome) and all(self._value(e, outcome, values) <= _allowance(e) for e in excesses):
            return plain(self._value(self.objective, outcome, values))
        return None

    def ceiling(self, report: SolverResult, unit: Fraction, offset: Exact) -> Exact:
        if allowance := _allowance(self.objective):
            bound = Fraction(report.bound) * unit + offset
            return bound - (allowance * max(Fraction(1), abs(bound)) if report.finished else 0)
        return report.whole_bound * unit + offset

    def rule_out(self, values: Floats, best: Exact | None) -> bool:
        # The same targets might do better with other values of the user's variables.
        own_matter = any(handle in self.objective.terms for handle in self.own) or self.score(values) is None
        if self.own and own_matter:
            return False
        self.exclude(self.targets(values))
        if best is not None and list(self.objective.terms) == [Handle("value")]:
            rate = self.objective.terms[Handle("value")]
            if rate > 0:
                self.demand(Fraction(best - self.objective.constant) / rate, strictly=True)
        return True

    def _value(self, expression: Expression, outcome: Outcome, values: Floats) -> Exact:
        terms = expression.terms.items()
        return sum((factor * self._figure(handle, outcome, values) for handle, factor in terms), expression.constant)

    def _figure(self, handle: Handle, outcome: Outcome, values: Floats) -> Exact:
        """A handle's exact value: from `evaluate`, unless it is one of the user's variables."""
        grid, levels = self._everyone.grid, self.task.levels
        match handle:
            case ("variable", variable):
                value = values[self.meter(handle).variable]
                return round(value) if variable.integer else exact(round(value, 9))
            case ("value", _):
                return self.task.value(outcome.gains)
            case ("is_open", level):
                return int(levels[level] in outcome.ticks)
            case ("take_up", level):
                return grid.people(dict(zip(outcome.ticks, outcome.seats, strict=True)).get(levels[level], 0))
            case ("takes", (row, level)):
                return int(outcome.choice[row] >= 0 and outcome.ticks[outcome.choice[row]] == levels[level])
            case (figure, None):
                return getattr(outcome, figure)
        return getattr(outcome.groups[self._everyone.labels[handle.of]], handle.figure)


def _allowance(expression: Expression) -> Exact:
    continuous = (h for h in expression.terms if h.figure == "variable" and not h.of.integer)
    return _TOLERANCE * sum(abs(Fraction(expression.terms[handle])) for handle in continuous)
