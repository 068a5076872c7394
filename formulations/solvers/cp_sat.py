"""CP-SAT, which works in integers and so needs no tolerances."""

import math
import time

import numpy as np
from ortools.sat.python import cp_model

from ...model.errors import SolverError, UnsupportedError
from ...model.limits import Deadline
from ..linear import RELATIONS, Kind, Matrix
from .contract import SolverResult


def build(matrix: Matrix) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    if (matrix.kind == Kind.CONTINUOUS).any():
        raise UnsupportedError("CP-SAT takes no continuous variables; make them integer, or use highs or scip")
    model = cp_model.CpModel()
    bounds = zip(matrix.lower.tolist(), matrix.upper.tolist(), matrix.names or [""] * len(matrix.kind), strict=True)
    variables = [model.new_int_var(lower, upper, name) for lower, upper, name in bounds]
    for row in matrix.rows():
        total = cp_model.LinearExpr.weighted_sum([variables[column] for column in row.columns], row.coefficients)
        model.add(RELATIONS[row.sense](total, row.limit)).with_name(row.name)
    if costed := np.flatnonzero(matrix.objective).tolist():
        model.maximize(sum(int(matrix.objective[index]) * variables[index] for index in costed))
    return model, variables


def solution(
    model: cp_model.CpModel, variables: list[cp_model.IntVar], result: cp_model.CpSolver
) -> list[float] | None:
    response = result.response_proto
    if response.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE) or len(response.solution) < len(variables):
        return None
    return [response.solution[variable.index] for variable in variables]


def solve(matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
    started = time.perf_counter()
    model, _ = build(matrix)
    built = time.perf_counter()
    solver = cp_model.CpSolver()
    # One worker always gives the same answer. It needs the full LP relaxation to prove anything here.
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.relative_gap_limit = gap
    solver.parameters.max_time_in_seconds = max(deadline.remaining, 0.001)
    status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {model.validate()[:200]}")

    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    response = solver.response_proto
    return SolverResult(
        solver="CP-SAT",
        finished=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
        infeasible=status == cp_model.INFEASIBLE,
        values=np.array(list(response.solution), float) if found else None,
        bound=-response.inner_objective_lower_bound if found else math.inf,  # it minimises the negative
        build_seconds=built - started,
        solve_seconds=time.perf_counter() - built,
        nodes=response.num_branches,
    )
