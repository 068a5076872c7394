"""A task as a MILP: a formulation, the handles over it, the constraints and the objective.

Solvers lose their footing among very large numbers. So where a figure could pass the model's `precision`, it is
counted in coarser units and rounded up. That only relaxes the model, and `proof.optimise` closes the gap.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairtargets.formulations import assignment, path, rules
from fairtargets.formulations.expressions import Expression, Handle, Statement, figure, welfare
from fairtargets.formulations.linear import Kind, LinearModel, Matrix, level_name
from fairtargets.formulations.moves import Moves, Site, cohorts
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.constraints import Budget, MaxDisparity, MinGap
from fairtargets.model.exact import Exact
from fairtargets.model.task import Targets, Task

FORMULATIONS: dict[str, Callable[[Site], Moves]] = {"path": path.build, "assignment": assignment.build}


class Meter(NamedTuple):
    """A handle's figure is `unit × variable`, less at most `over`, plus at most `under`."""

    variable: int
    unit: Exact
    over: Exact = 0
    under: Exact = 0


class Program:
    def __init__(self, task: Task, formulation: str, precision: int, foreseen: bool = True) -> None:
        """If rules that are not `foreseen` may follow, no target set is left out as idle or dominated."""
        self.task, self.model = task, LinearModel(precision)
        levels, grid = task.levels, task.agents.grid
        self.is_open = self.model.variables(
            len(levels), lambda: (f"open_{level_name(grid.level(t))}" for t in levels.tolist()), Kind.INTEGER
        )
        self.model.rows("at_most_k", 1, [(0, self.is_open, 1)], upper=min(task.k, len(levels)))

        may_idle = np.isin(levels, task.required) | (not foreseen)
        pinned = task.excluded or any(isinstance(r, MinGap | Budget | MaxDisparity) for r in task.constraints)
        may_rise = ~may_idle & np.append(task.permitted[1:], False)[: len(levels)] & (not pinned)
        self.site = Site(task, self.model, self.is_open, cohorts(task), may_idle, may_rise)
        self.moves = FORMULATIONS[formulation](self.site)
        self._meters: dict[Handle, Meter] = {}

        for rule in task.constraints:
            rules.impose(self, rule)
        for group, floor in enumerate(task.floors):
            if floor:
                self.add(welfare(group) >= floor * grid.gain_unit, "floor")
        for targets in sorted(task.excluded):
            self.exclude(targets)
        self.objective = figure("value")

    def add(self, statement: Statement, name: str) -> None:
        for excess in statement.excesses:
            terms, doubt = self._terms(-excess)
            self.model.at_most(name, {variable: -factor for variable, factor in terms.items()}, doubt - excess.constant)

    def exclude(self, targets: Targets) -> None:
        signs = np.where(np.isin(self.task.levels, targets), 1, -1)
        self.model.rows("not_again", 1, [(0, self.is_open, signs)], upper=len(targets) - 1)

    def demand(self, value: Exact, strictly: bool) -> None:
        """Admit only solutions whose task value reaches `value`, or passes it."""
        for group, divisor in self._scored():
            least = math.floor(value * divisor) + 1 if strictly else math.ceil(value * divisor)
            self.add(welfare(group) >= least * self.task.agents.grid.gain_unit, "wanted")

    def targets(self, values: Floats) -> Targets:
        return tuple(self.task.levels[values[self.is_open] > 0.5].tolist())

    def matrix(self, named: bool = False) -> tuple[Matrix, Fraction, Exact]:
        """The model, and the unit and offset at which its objective is an upper bound on `self.objective`."""
        terms, doubt = self._terms(self.objective)
        scale = self.model.whole_scale(terms)
        whole = {variable: math.ceil(factor * scale) for variable, factor in terms.items()}
        doubt -= sum((whole[v] / scale - terms[v]) * min(self.model.lower[v], 0) for v in terms)
        return self.model.matrix(whole, named), 1 / scale, self.objective.constant + doubt

    def attainable_below(self, bound: Exact) -> Exact:
        """The highest task value, up to `bound`, that whole gains can make."""
        return max(Fraction(math.floor(bound * divisor), divisor) for _, divisor in self._scored())

    def meter(self, handle: Handle) -> Meter:
        if handle not in self._meters:
            self._meters[handle] = self._new_meter(handle)
        return self._meters[handle]

    def _terms(self, expression: Expression) -> tuple[dict[int, Exact], Exact]:
        """The expression over variables, without its constant, and by how much the true one can exceed that."""
        terms: dict[int, Exact] = {}
        doubt: Exact = 0
        for handle, factor in expression.terms.items():
            meter = self.meter(handle)
            terms[meter.variable] = terms.get(meter.variable, 0) + factor * meter.unit
            doubt += max(factor * meter.under, -factor * meter.over)
        return terms, doubt

    def _scored(self) -> list[tuple[int | None, int]]:
        if self.task.divisors is None:
            return [(None, 1)]
        return [(group, divisor) for group, divisor in enumerate(self.task.divisors) if divisor]

    def _new_meter(self, handle: Handle) -> Meter:
        task, moves, grid = self.task, self.moves, self.task.agents.grid
        if handle.figure == "is_open":
            return Meter(int(self.is_open[handle.of]), 1)
        if handle.figure == "value":
            return self._value_meter()
        if handle.figure == "take_up":
            name, rows = f"take_up_{self.site.name(handle.of)}", moves.level == handle.of
            return self._sum_meter(name, moves.variable[rows], moves.weight[rows], grid.weight_unit, None)
        everyone = handle.of is None
        name = handle.figure if everyone else f"{handle.figure}_{task.agents.labels[handle.of]}"
        rows = (moves.group == handle.of) | everyone
        if handle.figure == "improvers":
            return self._sum_meter(name, moves.variable[rows], moves.weight[rows], grid.weight_unit, None)
        most = sum(task.potentials) if everyone else task.potentials[handle.of]
        return self._sum_meter(name, moves.variable[rows], moves.gain[rows], grid.gain_unit, most)

    def _sum_meter(self, name: str, variables: Ints, amounts: Ints, unit: Fraction, most: int | None) -> Meter:
        """A variable for a sum over moves, which is at most `most`, or else at most everyone's weight."""
        variables, index = np.unique(variables, return_inverse=True)
        sums = np.zeros(len(variables), np.int64)
        np.add.at(sums, index, amounts)
        active = min(len(self.task.agents), len(variables))  # how many of the terms can count at once
        most = min(int(self.task.agents.weight.sum()) if most is None else most, active * int(sums.max(initial=0)))
        step = exact_step = int(np.gcd.reduce(sums)) or 1
        step *= max(-(-most // (step * self.model.precision)), 1)
        over = 0 if step == exact_step else active
        variable = self.model.variable(name, Kind.IMPLIED, most // step + over)
        self.model.rows(f"define_{name}", 1, [(0, variables, -(-sums // step)), (0, variable, -1)], 0, 0)
        return Meter(variable, step * unit, over=over * step * unit)

    def _value_meter(self) -> Meter:
        """The task's value, in ticks. With divisors it is z, where z ≤ welfare / divisor for each group."""
        gain_unit = self.task.agents.grid.gain_unit
        if self.task.divisors is None:
            total = self.meter(Handle("welfare"))
            return Meter(total.variable, total.unit / gain_unit, total.over / gain_unit)
        meters = [(self.meter(Handle("welfare", group)), gain_unit * divisor) for group, divisor in self._scored()]
        rates = [Fraction(meter.unit) / per for meter, per in meters]
        most = min(rate * self.model.upper[meter.variable] for rate, (meter, _) in zip(rates, meters, strict=True))
        unit = Fraction(math.gcd(*(r.numerator for r in rates)), math.lcm(*(r.denominator for r in rates)))
        is_exact = most / unit <= 2 * self.model.precision
        if not is_exact:
            unit = Fraction(2) ** math.ceil(math.log2(most / 2**22))
        top = math.floor(most / unit)
        z = self.model.variable("value", Kind.INTEGER if is_exact else Kind.IMPLIED, top + (not is_exact))
        for rate, (meter, _), (group, _) in zip(rates, meters, self._scored(), strict=True):
            name = f"value_within_{self.task.agents.labels[group or 0]}"
            self.model.at_most(name, {z: 1, meter.variable: -min(rate / unit, Fraction(top + 1))}, 0)
        return Meter(z, unit, under=0 if is_exact else unit)
