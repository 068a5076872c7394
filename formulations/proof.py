"""From a solver's word to an exact answer."""

import math
import time
from fractions import Fraction
from typing import Any, Protocol

from fairtargets.formulations.program import Program
from fairtargets.formulations.solvers import Solver, worker
from fairtargets.formulations.solvers.result import SolverResult
from fairtargets.model.columns import Floats
from fairtargets.model.exact import Exact
from fairtargets.model.limits import Deadline
from fairtargets.model.task import Answer, Task

_ROUNDS = 25


class Judge(Protocol):
    """Knows the exact worth of what a solver returns."""

    def score(self, values: Floats) -> Exact | None:
        """The exact value of a solution, or None if it breaks a rule."""

    def ceiling(self, report: SolverResult, unit: Fraction, offset: Exact) -> Exact:
        """The highest true value that the report's bound allows."""

    def rule_out(self, values: Floats, best: Exact | None) -> bool:
        """Cut off this solution, and no better one than `best`. False if that cannot be done."""


def solve(task: Task, deadline: Deadline, formulation: str, solver: Solver) -> Answer:
    worker.start(solver)
    started = time.perf_counter()
    program = Program(task, formulation, solver.precision)
    best = None if task.start is None else task.value(task.outcome(task.start).gains)
    if least := task.wanted or best:
        program.demand(least, strictly=False)
    if task.wanted is not None:
        program.objective = program.objective * 0 + task.wanted
    return optimise(program, TaskJudge(program), solver, deadline, started)[0]


def optimise(
    program: Program, judge: Judge, solver: Solver, deadline: Deadline, started: float
) -> tuple[Answer, Floats | None]:
    """Solve, and re-score exactly. Return the answer, and the solver's values behind it.

    An answer is proved only if the solver's bound leaves no room for a better one. If it does leave room, or the
    answer holds only within the solver's tolerance, that answer is cut off and the model is solved again.
    """
    best: Exact | None = None
    bound: Exact | None = None
    best_values, proved = None, False
    stats: dict[str, Any] = {"solve_seconds": 0.0}
    for stats["rounds"] in range(1, _ROUNDS + 1):
        matrix, unit, offset = program.matrix()
        size = {"variables": len(matrix.kind), "rows": len(matrix.row_lower), "nonzeros": len(matrix.columns)}
        stats = size | {"build_seconds": time.perf_counter() - started} | stats
        report = worker.solve(solver, matrix, deadline)
        stats["build_seconds"] += report.build_seconds
        stats["solve_seconds"] += report.solve_seconds
        stats["solver"] = report.solver or stats.get("solver")

        value = None if report.values is None else judge.score(report.values)
        if value is not None and (best is None or value > best):
            best, best_values = value, report.values
        if math.isfinite(report.bound):
            ceiling = judge.ceiling(report, unit, offset)
            bound = ceiling if bound is None else min(bound, ceiling)
        proved = report.infeasible or (best is not None and bound is not None and bound <= best)
        if proved or not report.finished or report.values is None or not judge.rule_out(report.values, best):
            break
    stats["out_of_time"] = not report.finished and math.isfinite(deadline.remaining)
    targets = None if best_values is None else program.targets(best_values)
    return Answer(targets, proved, bound if bound is None or best is None else max(bound, best), stats), best_values


def lp_bound(task: Task, deadline: Deadline, formulation: str, solver: Solver) -> Exact | None:
    """The optimum of the linear relaxation, as a task value."""
    matrix, unit, offset = Program(task, formulation, solver.precision).matrix()
    report = worker.solve(solver, matrix, deadline, relaxed=True)
    return Fraction(report.bound) * unit + offset if report.finished and not report.infeasible else None


class TaskJudge:
    def __init__(self, program: Program) -> None:
        self.program, self.task = program, program.task

    def score(self, values: Floats) -> Exact | None:
        outcome = self.task.outcome(self.program.targets(values))
        value = self.task.value(outcome.gains)
        return value if self.task.accepts(outcome) and value >= (self.task.wanted or 0) else None

    def ceiling(self, report: SolverResult, unit: Fraction, offset: Exact) -> Exact:
        return self.program.attainable_below(report.whole_bound * unit + offset)

    def rule_out(self, values: Floats, best: Exact | None) -> bool:
        self.program.exclude(self.program.targets(values))
        if best is not None:
            self.program.demand(best, strictly=True)
        return True
