"""From a solver's result to an exact answer: solve the whole MILP, re-score, cut off, and solve again.

A solver proposes targets and a bound. The targets are scored exactly. The bound is believed only after it is raised
by a margin, and only if no known solution refutes it. No allowance ever lowers a bound or raises a value.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..model.columns import Ints
from ..model.errors import SolverError
from ..model.exact import Exact
from ..model.expressions import Expression
from ..model.limits import Deadline, OutOfTime
from ..model.task import Stop, Task
from .linear import Kind, Matrix
from .linear_task import LinearTask
from .program import Program, ScaledMatrix
from .scoring import ExactScorer, SolverRun
from .solvers import Solver, worker
from .solvers.contract import SolverResult

_ROUNDS = 25

# A float solver prunes a node whose bound is barely above its incumbent, so its last bound can be a little too low.
_ABSOLUTE_MARGIN = 0.25  # of the objective's unit: far above any absolute tolerance, and below a whole step
_RELATIVE_MARGIN = 3e-8  # thirty times the relative tolerance with which solvers compare values
_CANCELLATION = 1e-12  # of the objective's largest terms, which may cancel and leave only their rounding errors
_FEASIBILITY = 1e-6  # by which a continuous variable can be off, times its cost


class SolverRounds:
    """Runs of one solver on the scorer's task, or on a `core` of it, which has only those levels."""

    def __init__(
        self, scorer: ExactScorer, formulation: str, solver: Solver, deadline: Deadline, core: Ints | None = None
    ) -> None:
        self._scorer, self._formulation, self._solver, self._deadline = scorer, formulation, solver, deadline
        self._core = core
        self.stop = Stop.PRECISION  # why the rounds ended, if that was not with a proof
        self.stats: dict[str, Any] = {"build_seconds": 0.0, "solve_seconds": 0.0, "nodes": None}

    def settle(self) -> Stop | None:
        """Pass the solver's bounds on to the scorer until they settle the task. If they never do, say why."""
        if not self._scorer.linear_task.is_well_scaled:  # then use the solver's targets, but not its bound
            with contextlib.suppress(SolverError):
                next(self.bounds(), None)
            return self.stop
        for bound in self.bounds():
            self._scorer.lower_bound_to(bound, SolverRun(self._formulation, self.stats))
            if self._scorer.is_settled:
                return None
        return self.stop

    def bounds(self) -> Iterator[Exact]:
        """After each run, a bound on the solutions that reach the scorer's threshold."""
        scorer, started = self._scorer, time.perf_counter()
        worker.start(self._solver)
        try:
            program = self._program()
        except OutOfTime:
            self.stop = Stop.TIME_LIMIT
            return
        self.stats["build_seconds"] = time.perf_counter() - started
        for number in range(1, _ROUNDS + 1):
            self.stats["rounds"] = number
            admits_best = number == 1 and self._core is None  # any other run admits only what reaches the threshold
            scaled, threshold = program.matrix(), scorer.threshold
            result = self._run(scaled.matrix, float(scorer.task.gap_limit) if admits_best else 0.0)
            targets, is_dealt_with = None, False
            if result.values is not None:
                targets = program.targets(result.values)
                is_dealt_with = scorer.offer(targets, program.own_values(result.values))
            bound = self._bound(result, scaled)
            if admits_best and scorer.best and bound is not None and bound < scorer.best.value:
                self.stop = Stop.REFUTED
                return
            if not result.finished and math.isfinite(self._deadline.remaining):
                self.stop = Stop.TIME_LIMIT
            elif not result.finished or bound is None:
                self.stop = Stop.NO_BOUND
            if bound is not None:
                yield bound
            if bound is None or targets is None or not result.finished:
                return
            if is_dealt_with:
                program.exclude(targets)
            elif not (admits_best or scorer.threshold > threshold):
                return  # the next run would be this one again
            program.demand(scorer.threshold)

    def _program(self) -> Program:
        scorer, linear_task = self._scorer, self._scorer.linear_task
        if self._core is not None:
            linear_task = linear_task.restricted_to(self._core)
        program = Program(linear_task, self._formulation, self._solver.precision, self._deadline)
        if self._core is not None or scorer.task.wanted is not None:
            program.demand(scorer.threshold)
        elif scorer.best and scorer.best.value > scorer.least:
            program.demand(scorer.best.value)  # not the threshold: a solver that then finds nothing is refuted
        if scorer.task.wanted is not None:
            program.objective = Expression({})  # any solution will do
        return program

    def _run(self, matrix: Matrix, gap: float) -> SolverResult:
        stats = self.stats
        stats.setdefault("variables", len(matrix.kind))
        stats.setdefault("rows", len(matrix.row_lower))
        stats.setdefault("nonzeros", len(matrix.columns))
        result = worker.solve(self._solver, matrix, self._deadline, gap=gap)
        stats["build_seconds"] += result.build_seconds
        stats["solve_seconds"] += result.solve_seconds
        if result.nodes is not None:
            stats["nodes"] = (stats["nodes"] or 0) + result.nodes
        stats["solver"] = result.solver or stats.get("solver")
        return result

    def _bound(self, result: SolverResult, scaled: ScaledMatrix) -> Exact | None:
        """The solver's bound, with its margin, as a value of the objective."""
        scorer, matrix = self._scorer, scaled.matrix
        if result.infeasible:
            return min(scorer.threshold, scorer.least) - 1
        if scorer.task.wanted is not None:  # the solver was given no objective
            return scorer.most
        if not math.isfinite(result.bound):
            return None
        bound = Fraction(result.bound)
        if not self._solver.is_exact:
            costs = np.abs(matrix.objective).astype(float)
            of_continuous = costs[matrix.kind == Kind.CONTINUOUS].sum()
            largest_terms = costs @ np.maximum(-matrix.lower, matrix.upper)
            margin = max(_ABSOLUTE_MARGIN, _RELATIVE_MARGIN * abs(result.bound))
            bound += Fraction(margin + _CANCELLATION * largest_terms + _FEASIBILITY * of_continuous)
            if not of_continuous:
                bound = Fraction(math.floor(bound))
        return bound * scaled.unit + scaled.offset


def lp_bound(task: Task, deadline: Deadline, formulation: str, solver: Solver) -> Exact | None:
    """The optimum of a whole formulation's linear relaxation, as a task value."""
    matrix, unit, offset = Program(LinearTask(task), formulation, solver.precision, Deadline()).matrix()
    result = worker.solve(solver, matrix, deadline, relaxed=True)
    if not result.finished or result.infeasible:
        return None
    return Fraction(result.bound) * unit + offset
