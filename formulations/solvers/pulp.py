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
from ..linear import RELATIONS, Kind, Matrix
from .contract import SolverResult
from .pulp_engines import (
    ENGINES,
    INFEASIBLE,
    LOG,
    SOLVED,
    STOPPED,
    Engine,
    PulpRun,
    SolverEnding,
    Verdict,
    logged_nodes,
)

_CBC = ("PULP_CBC_CMD", "COIN_CMD")
_LP_ONLY = ("GLOP", "CLARABEL")
_FAILED = (-1, -2, -3)  # PuLP 3's statuses infeasible, unbounded and undefined. PuLP 4 says so in its result
_NO_BOUND = 1e19  # solvers write infinity as 1e20 or more


def build(matrix: Matrix, sense: int = pulp.LpMaximize) -> tuple[pulp.LpProblem, list[Any]]:
    problem = pulp.LpProblem("fairtargets", sense)
    names = matrix.names or [f"x{index}" for index in range(len(matrix.kind))]
    kinds = [pulp.LpInteger if kind == Kind.INTEGER else pulp.LpContinuous for kind in matrix.kind.tolist()]
    variables = list(map(problem.add_variable, names, matrix.lower.tolist(), matrix.upper.tolist(), kinds))

    def total(columns: list[int], coefficients: list[float]) -> pulp.LpAffineExpression:
        terms = [(variables[column], factor) for column, factor in zip(columns, coefficients, strict=True)]
        return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)  # PuLP 4, or else 3

    for row in matrix.rows():
        problem += RELATIONS[row.sense](total(row.columns, row.coefficients), row.limit), row.name
    costed = np.flatnonzero(matrix.objective)
    problem += total(costed.tolist(), matrix.objective[costed].tolist())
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
    problem, variables = build(negative if engine.integers_only else negative.in_floats(), pulp.LpMinimize)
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
        verdict = Verdict(SOLVED if has_solution else STOPPED)
    else:
        objective = None if values is None else float(negative.objective @ values)
        run = PulpRun(getattr(problem, "solverModel", None), log, bool(problem.isMIP()), said, objective)
        verdict = engine.read(run)
    if not in_time and verdict.ending is not STOPPED:
        verdict = Verdict(STOPPED)  # CBC, for one, can mistake running out of time for a proof
    if in_time and values is None and verdict.ending is not INFEASIBLE:
        raise SolverError(
            f"{title} gave no solution, and no proof that there is none; check that it runs and has a licence, "
            "or use highs"
        )
    return SolverResult(
        solver=title,
        finished=verdict.ending is not STOPPED,
        infeasible=verdict.ending is INFEASIBLE,
        values=None if verdict.ending is INFEASIBLE else values,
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
        endings = {"Optimal": SOLVED, "GapLimit": SOLVED, "Infeasible": INFEASIBLE}
        return endings.get(result.status.name, STOPPED), result.has_solution
    if result == pulp.LpStatusInfeasible:
        return INFEASIBLE, False
    # PuLP 3 calls a run that was cut short "Optimal"; only `sol_status` tells.
    said = SOLVED if problem.sol_status == pulp.LpSolutionOptimal else STOPPED
    has_solution = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    if solver.name == "GUROBI":  # PuLP 3 reads its values after a time limit, but does not say so
        has_solution = problem.solverModel.SolCount > 0
    return said, has_solution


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
