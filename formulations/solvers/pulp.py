"""Any solver that PuLP can drive. PuLP 3 and 4 report results differently, and both are read here."""

import math
import re
import time
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from fairtargets.formulations.linear import Kind, Matrix, as_floats
from fairtargets.formulations.solvers.result import SolverResult
from fairtargets.model.errors import UnsupportedError, unknown
from fairtargets.model.limits import Deadline
from fairtargets.processes.server import temporary_folder

_CBC = ("PULP_CBC_CMD", "COIN_CMD")
_LP_ONLY = ("GLOP",)
_INTEGERS_ONLY = ("CPSAT",)


def build(matrix: Matrix, scaled: bool = False) -> tuple[pulp.LpProblem, list[Any]]:
    problem = pulp.LpProblem("fairtargets", pulp.LpMaximize)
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
        if math.isfinite(lower) or math.isfinite(upper):  # no row has two different finite ends
            holds = total == lower if lower == upper else total >= lower if math.isfinite(lower) else total <= upper
            problem += holds, matrix.row_names[row] if matrix.row_names else f"r{row}"
    costed = np.flatnonzero(matrix.objective).tolist()
    problem += _weighted_sum([(variables[index], int(matrix.objective[index])) for index in costed])
    return problem, variables


def solve(matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
    engine = _engine(name.partition(":")[2])
    if engine in _INTEGERS_ONLY and (matrix.kind == Kind.CONTINUOUS).any():
        raise UnsupportedError(f"PuLP's {engine} takes no continuous variables; use highs or scip")
    started = time.perf_counter()
    problem, variables = build(matrix, scaled=engine not in _INTEGERS_ONLY)
    built = time.perf_counter()
    seconds = max(deadline.remaining, 0.01)
    with temporary_folder() as folder, warnings.catch_warnings(action="ignore"):
        log = Path(folder, "log")
        solver, used_gap = _solver(engine, seconds, log)
        result = problem.solve(solver)
        claimed = re.search(r"^Upper bound:\s+(-?[\d.]+)", log.read_text(), re.MULTILINE) if log.exists() else None
    elapsed = time.perf_counter() - built

    if isinstance(result, int):  # PuLP 3 calls a run that was cut short "Optimal"; only `sol_status` tells
        optimal, infeasible = problem.sol_status == pulp.LpSolutionOptimal, result == pulp.LpStatusInfeasible
        found = optimal or problem.sol_status == pulp.LpSolutionIntegerFeasible
    else:
        optimal, infeasible = (result.status.name == word for word in ("Optimal", "Infeasible"))
        found = result.has_solution
    in_time = elapsed < 0.9 * seconds  # CBC can mistake running out of time for a proof
    values = np.array([variable.varValue or 0 for variable in variables], float) if found else None
    bound = float(claimed[1]) + 0.001 if claimed else math.inf
    if values is not None and optimal and in_time:
        bound = float(matrix.objective @ values)
        bound += used_gap * abs(bound)
    return SolverResult(
        solver=f"{'CBC' if engine in _CBC else engine} through PuLP",
        finished=in_time and (optimal or infeasible),
        infeasible=in_time and infeasible,
        values=values,
        bound=bound,
        build_seconds=built - started,
        solve_seconds=elapsed,
    )


def _weighted_sum(terms: list[tuple[Any, float]]) -> pulp.LpAffineExpression:
    return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)


@cache
def _engine(wanted: str) -> str:
    """PuLP's name for the solver: the one asked for, else CBC, else the first that it finds."""
    with warnings.catch_warnings(action="ignore"):
        found = [name for name in pulp.listSolvers(onlyAvailable=True) if name not in _LP_ONLY]
    if not found:
        raise UnsupportedError("PuLP finds no MILP solver; install pulp[cbc], or use --solver highs")
    if not wanted:
        return next((name for name in _CBC if name in found), found[0])
    for name in found:
        if name.lower() == wanted.lower() or (wanted.lower() == "cbc" and name in _CBC):
            return name
    raise unknown("or unavailable PuLP solver", wanted, found)


def _solver(engine: str, seconds: float, log: Path) -> tuple[Any, float]:
    """The solver, set to close its gap, and the relative gap that it may leave if it has no such setting."""
    common = {"msg": False, "timeLimit": seconds if math.isfinite(seconds) else None}
    if engine in _INTEGERS_ONLY:
        return pulp.getSolver(engine, **common, num_workers=1, linearization_level=2), 0
    if engine in _CBC:
        return pulp.getSolver(engine, **common, gapRel=0, gapAbs=0, logPath=str(log)), 0
    try:
        return pulp.getSolver(engine, **common, gapRel=0), 0
    except TypeError:
        return pulp.getSolver(engine, **common), 1e-4
