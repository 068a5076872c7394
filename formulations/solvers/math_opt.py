"""HiGHS and SCIP, through OR-Tools' MathOpt."""

import math
import time
from dataclasses import replace
from datetime import timedelta

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from ...model.errors import SolverError
from ...model.limits import Deadline
from ..linear import Kind, Matrix
from .contract import SolverResult

_TYPES = {"highs": ("HiGHS", mathopt.SolverType.HIGHS), "scip": ("SCIP", mathopt.SolverType.GSCIP)}


def build(matrix: Matrix) -> tuple[mathopt.Model, list[mathopt.Variable]]:
    matrix, costed = matrix.in_floats(), np.flatnonzero(matrix.objective)
    rows = range(len(matrix.row_lower))
    proto = model_pb2.ModelProto(
        name="fairtargets",
        variables={
            "ids": range(len(matrix.kind)),
            "lower_bounds": matrix.lower.tolist(),
            "upper_bounds": matrix.upper.tolist(),
            "integers": (matrix.kind == Kind.INTEGER).tolist(),
            "names": matrix.names,
        },
        objective={
            "maximize": True,
            "linear_coefficients": {"ids": costed.tolist(), "values": matrix.objective[costed].tolist()},
        },
        linear_constraints={
            "ids": rows,
            "lower_bounds": matrix.row_lower.tolist(),
            "upper_bounds": matrix.row_upper.tolist(),
            "names": matrix.row_names,
        },
        linear_constraint_matrix={
            "row_ids": np.repeat(rows, np.diff(matrix.starts)).tolist(),
            "column_ids": matrix.columns.tolist(),
            "coefficients": matrix.coefficients.tolist(),
        },
    )
    model = mathopt.Model.from_model_proto(proto)
    return model, [model.get_variable(index) for index in range(len(matrix.kind))]


def solution(
    model: mathopt.Model, variables: list[mathopt.Variable], result: mathopt.SolveResult
) -> list[float] | None:
    return result.variable_values(variables) if result.has_primal_feasible_solution() else None


def solve(matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
    try:
        return _solve(matrix, name, deadline, gap)
    except (AttributeError, RuntimeError):  # how MathOpt tells of numerical trouble; whole variables steady a solver
        whole = replace(matrix, kind=np.where(matrix.kind == Kind.IMPLIED, Kind.INTEGER, matrix.kind))
    try:
        return _solve(whole, name, deadline, gap)
    except AttributeError as error:  # MathOpt trips over the solver's own error as it translates that
        raise SolverError(f"{_TYPES[name][0]} gave no answer: {error.__context__ or error}") from None


def _solve(matrix: Matrix, name: str, deadline: Deadline, gap: float) -> SolverResult:
    started = time.perf_counter()
    model, variables = build(matrix)
    built = time.perf_counter()
    title, solver_type = _TYPES[name]
    parameters = mathopt.SolveParameters(relative_gap_tolerance=gap, absolute_gap_tolerance=0)
    if name == "scip":
        # After presolve, SCIP's cuts can remove the optimum of these models, and it then proves a wrong one.
        parameters.gscip.int_params["presolving/maxrounds"] = 0
    elif matrix.has_large_coefficients:
        # HiGHS's presolve then removes feasible solutions, and it proves a wrong optimum.
        parameters.presolve = mathopt.Emphasis.OFF
    if math.isfinite(deadline.remaining):
        parameters.time_limit = timedelta(seconds=max(deadline.remaining, 0.001))
    result = mathopt.solve(model, solver_type, params=parameters)

    reason, Reason = result.termination.reason, mathopt.TerminationReason
    infeasible = reason in (Reason.INFEASIBLE, Reason.INFEASIBLE_OR_UNBOUNDED)  # every variable is bounded
    sound = reason in (Reason.OPTIMAL, Reason.FEASIBLE, Reason.NO_SOLUTION_FOUND)
    if deadline.passed:
        infeasible = False  # a search that was cut short may only have failed to find a solution
    elif not (infeasible or sound or result.has_primal_feasible_solution()):
        raise SolverError(f"{title} gave no answer: {reason.name.lower()} {result.termination.detail}".strip())
    return SolverResult(
        solver=title,
        finished=infeasible or reason == Reason.OPTIMAL,
        infeasible=infeasible,
        values=np.array(result.variable_values(variables)) if result.has_primal_feasible_solution() else None,
        bound=result.termination.objective_bounds.dual_bound if sound else math.inf,
        build_seconds=built - started,
        solve_seconds=time.perf_counter() - built,
        nodes=max(result.solve_stats.node_count, 0),
    )
