"""Any solver that PuLP can drive. PuLP 3 and 4 report results differently, and both are read here."""

import contextlib
import math
import os
import shutil
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from ...model.errors import SolverError, UnsupportedError, unknown
from ...model.limits import Deadline
from ...model.options import option
from ...processes.server import temporary_folder
from ..linear import Kind, Matrix, as_floats
from .pulp_engines import ENGINES, LOG, Engine, PulpRun, SolverEnding, Verdict, logged_nodes
from .result import SolverResult

_CBC = ("PULP_CBC_CMD", "COIN_CMD")
_LP_ONLY = ("GLOP", "CLARABEL")
_FAILED = (-1, -2, -3)  # PuLP 3's statuses infeasible, unbounded and undefined. PuLP 4 says so in its result
_NO_BOUND = 1e19  # solvers write infinity as 1e20 or more


def build(matrix: Matrix) -> tuple[pulp.LpProblem, list[Any]]:
    return _problem(matrix, pulp.LpMaximize, scaled=False)


def _problem(matrix: Matrix, sense: int, scaled: bool) -> tuple[pulp.LpProblem, list[Any]]:
    problem = pulp.LpProblem("fairtargets", sense)
    names = matrix.names or [f"x{index}" for index in range(len(matrix.kind))]
    variables = [
        problem.add_variable(name, lower, upper, pulp.LpInteger if kind == Kind.INTEGER else pulp.LpContinuous)
        for name, lower, upper, kind in zip(
            names, matrix.lower.tolist(), matrix.upper.tolist(), matrix.kind, strict=True
        )
    ]
    plain = (matrix.coefficients, as_floats(matrix.row_lower), as_floats(matrix.row_upper))
    coefficients, row_lower, row_upper = (part.tolist() for part in (matrix.in_floats() if scaled else plain))
    terms = list(zip((variables[column] for column in matrix.columns.tolist()), coefficients, strict=True))
    for row, (lower, upper) in enumerate(zip(row_lower, row_upper, strict=True)):
        total = _weighted_sum(terms[matrix.starts[row] : matrix.starts[row + 1]])
        name = matrix.row_names[row] if matrix.row_names else f"r{row}"
        if lower == upper:
            problem += total == lower, name
        elif math.isfinite(lower):  # no row has two different finite ends
            problem += total >= lower, name
        elif math.isfinite(upper):
            problem += total <= upper, name
    costed = np.flatnonzero(matrix.objective).tolist()
    problem += _weighted_sum([(variables[index], int(matrix.objective[index])) for index in costed])
    return problem, variables


def solution(model: pulp.LpProblem, variables: list[Any], result: Any) -> list[float] | None:
    """PuLP leaves values in the variables even after it has found a model infeasible."""
    has_failed = getattr(model, "status", None) in _FAILED or not getattr(result, "has_solution", True)
    if has_failed or all(variable.varValue is None for variable in variables):
        return None
    return [variable.varValue or 0 for variable in variables]  # a variable that is in no row has no value


def solve(matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
    with temporary_folder() as folder, warnings.catch_warnings(action="ignore"):
        return _solve(matrix, _choose(name.partition(":")[2]), deadline, gap, folder)


def _solve(matrix: Matrix, name: str, deadline: Deadline, gap: float, folder: str) -> SolverResult:
    engine = ENGINES.get(name, Engine())
    title = f"{engine.title or name} through PuLP"
    if engine.integers_only and (matrix.kind == Kind.CONTINUOUS).any():
        raise UnsupportedError(f"PuLP's {name} takes no continuous variables; use highs or scip")
    started = time.perf_counter()
    negative = replace(matrix, objective=-matrix.objective)  # solvers and their logs agree only on minimising
    problem, variables = _problem(negative, pulp.LpMinimize, scaled=not engine.integers_only)
    built = time.perf_counter()

    seconds = _time_limit(engine, deadline)
    solver = pulp.getSolver(name, msg=False, timeLimit=seconds, **engine.options(gap))
    with _working_in(folder, solver):
        said, has_solution = _run(problem, solver)
    elapsed = time.perf_counter() - built
    in_time = seconds is None or elapsed < 0.9 * seconds

    values = None
    if has_solution:
        # PuLP leaves out a variable that is in no row and not in the objective.
        values = np.array([variable.varValue or 0 for variable in variables], float).clip(matrix.lower, matrix.upper)
    log = Path(folder, LOG).read_text(errors="replace") if Path(folder, LOG).exists() else ""
    if engine.read is None:
        verdict = Verdict(SolverEnding.SOLVED if has_solution else SolverEnding.STOPPED)
    else:
        objective = None if values is None else float(negative.objective @ values)
        verdict = engine.read(
            PulpRun(getattr(problem, "solverModel", None), log, bool(problem.isMIP()), said, objective)
        )
    if not in_time and verdict.ending is not SolverEnding.STOPPED:
        verdict = Verdict(SolverEnding.STOPPED)  # CBC, for one, can mistake running out of time for a proof
    if in_time and values is None and verdict.ending is not SolverEnding.INFEASIBLE:
        raise SolverError(
            f"{title} gave no solution, and no proof that there is none; check that it runs and has a licence, "
            "or use highs"
        )
    return SolverResult(
        solver=title,
        finished=verdict.ending is not SolverEnding.STOPPED,
        infeasible=verdict.ending is SolverEnding.INFEASIBLE,
        values=None if verdict.ending is SolverEnding.INFEASIBLE else values,
        bound=-verdict.lower_bound if abs(verdict.lower_bound) < _NO_BOUND else math.inf,
        build_seconds=built - started,
        solve_seconds=elapsed,
        nodes=logged_nodes(log),
    )


def _time_limit(engine: Engine, deadline: Deadline) -> float | None:
    seconds = deadline.remaining
    if math.isinf(seconds):
        return None
    if engine.whole_seconds:
        return min(max(math.floor(seconds), 1), 10**6)  # GLPK counts milliseconds in 32 bits
    return max(seconds, 0.01)


@contextlib.contextmanager
def _working_in(folder: str, solver: Any) -> Iterator[None]:
    """Have a solver that is a program name its files without their folder, as PuLP splits a path at each space."""
    if not isinstance(solver, pulp.LpSolver_CMD):
        yield
        return
    solver.tmpDir = ""
    solver.path = os.path.abspath(shutil.which(solver.path) or solver.path)
    try:
        before = os.getcwd()
    except FileNotFoundError:  # it was removed after this worker started
        before = os.path.dirname(folder)
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(before)


def _run(problem: pulp.LpProblem, solver: Any) -> tuple[SolverEnding, bool]:
    """Solve. Return PuLP's word on how that ended, and whether it read a solution."""
    result = problem.solve(solver)
    if not isinstance(result, int):  # PuLP 4
        endings = {
            "Optimal": SolverEnding.SOLVED,
            "GapLimit": SolverEnding.SOLVED,
            "Infeasible": SolverEnding.INFEASIBLE,
        }
        return endings.get(result.status.name, SolverEnding.STOPPED), result.has_solution
    if result == pulp.LpStatusInfeasible:
        return SolverEnding.INFEASIBLE, False
    # PuLP 3 calls a run that was cut short "Optimal"; only `sol_status` tells.
    said = SolverEnding.SOLVED if problem.sol_status == pulp.LpSolutionOptimal else SolverEnding.STOPPED
    has_solution = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    if solver.name == "GUROBI":  # PuLP 3 reads its values after a time limit, but does not say so
        has_solution = problem.solverModel.SolCount > 0
    return said, has_solution


def _weighted_sum(terms: list[tuple[Any, float]]) -> pulp.LpAffineExpression:
    return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)


@cache
def _choose(wanted: str) -> str:
    """PuLP's name for the solver: the one asked for, else CBC, else the first that it finds and that can prove."""
    # `listSolvers` would start every solver, and with it every check of a licence.
    names = list(dict.fromkeys(kind.name for kind in pulp.apis._all_solvers if kind.name not in _LP_ONLY))
    if not wanted:
        fitting = sorted(names, key=lambda name: (name not in _CBC, ENGINES.get(name, Engine()).read is None))
    elif wanted.lower() == "cbc":
        fitting = [name for name in _CBC if name in names]
    else:
        fitting = [name for name in names if name.lower() == wanted.lower()]
    if chosen := next(filter(_is_available, fitting), None):
        return chosen
    if not wanted:
        raise UnsupportedError(f"PuLP finds no MILP solver; install pulp[cbc], or use {option('solver', 'highs')}")
    raise unknown("or unavailable PuLP solver", wanted, filter(_is_available, names))


def _is_available(name: str) -> bool:
    return bool(pulp.getSolver(name, msg=False).available())
