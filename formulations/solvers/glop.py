"""GLOP, OR-Tools' simplex solver, for the small dense master LPs of branch and price."""

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as messages
from ortools.linear_solver import pywraplp

from ...model.columns import Floats

_SETTINGS = "use_preprocessing: false change_status_to_imprecise: false max_number_of_iterations: 20000"


def best_mixture(
    table: Floats, limits: Floats, weights: int, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, bool] | None:
    """Maximise `table[0] @ x` with `table[1:] @ x <= limits`. Return x, the rows' duals, and whether x is feasible.

    The first so many variables are `weights` that sum to 1, and the rest lie between `lower` and `upper`. If that is
    infeasible, the largest excess over a limit is minimised instead (phase I). None if GLOP fails.
    """
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.GLOP_LINEAR_PROGRAMMING, solver_specific_parameters=_SETTINGS
    )
    model = request.model
    model.maximize = True
    ends = [(0, np.inf)] * weights + list(zip(lower.tolist(), upper.tolist(), strict=True))
    for cost, (least, most) in zip(table[0].tolist(), ends, strict=True):
        model.variable.add(lower_bound=least, upper_bound=most, objective_coefficient=cost)
    excess = model.variable.add(lower_bound=0, upper_bound=0)
    for row, limit in zip(table[1:], limits.tolist(), strict=True):
        columns = np.flatnonzero(row)
        model.constraint.add(
            var_index=[*columns.tolist(), len(ends)], coefficient=[*row[columns].tolist(), -1], upper_bound=limit
        )
    model.constraint.add(var_index=range(weights), coefficient=[1] * weights, lower_bound=1, upper_bound=1)

    for is_feasible in (True, False):
        response = messages.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status == messages.MPSOLVER_OPTIMAL:
            point, duals = np.array(response.variable_value[:-1]), np.array(response.dual_value[:-1])
            if np.isfinite(point).all() and np.isfinite(duals).all() and point[:weights].max() > 0:
                return point, duals, is_feasible
        for variable in model.variable:
            variable.objective_coefficient = 0
        excess.upper_bound, excess.objective_coefficient = np.inf, -1
    return None
