"""How to set each solver behind PuLP, and how to learn what it proved.

PuLP's own status is no proof: it says "Optimal" of runs that were cut short, and "Infeasible" of a solver that never
started. So each reader here asks the solver's own model or log. Every problem is a minimisation.
"""

import math
import re
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

LOG = "solver.log"  # in the working folder
_TINY_GAP = 1e-12  # PuLP drops a gap of 0 for some solvers, which then use their default of 1e-4


class SolverEnding(Enum):
    SOLVED = auto()  # to the gap that was asked for
    INFEASIBLE = auto()
    STOPPED = auto()


SOLVED, INFEASIBLE, STOPPED = SolverEnding


class Verdict(NamedTuple):
    ending: SolverEnding
    lower_bound: float = -math.inf


class PulpRun(NamedTuple):
    """What a reader can look at."""

    model: Any  # the solver's own, if it runs in this process
    log: str  # if it is a program
    is_mip: bool
    said: SolverEnding  # by PuLP
    objective: float | None  # of the values that PuLP read


class Engine(NamedTuple):
    """`options` gives PuLP's keywords for a relative gap. Without a way to `read` its verdict, it proves nothing."""

    options: Callable[[float], dict[str, Any]] = lambda gap: {}
    read: Callable[[PulpRun], Verdict] | None = None
    title: str | None = None
    whole_seconds: bool = False
    integers_only: bool = False


def _read_cbc(run: PulpRun) -> Verdict:
    """The bound comes from the log, since CBC writes values with only 8 digits."""
    log = run.log
    if run.said is INFEASIBLE:
        return Verdict(INFEASIBLE if "infeasible" in log.lower() else STOPPED)
    if (bound := _last_number(r"^Lower bound:", log)) is not None:
        return Verdict(run.said, bound - 0.001)  # it has 3 decimals
    if "Result - Optimal solution found\n" in log and (best := _last_number(r"^Objective value:", log)) is not None:
        return Verdict(run.said, best - 1e-8)
    if not run.is_mip and (best := _last_number(r"^Optimal objective", log)) is not None:
        return Verdict(run.said, best - 1e-9 * abs(best))  # it has 10 digits
    return Verdict(STOPPED)


def _read_glpk(run: PulpRun) -> Verdict:
    log = run.log
    if re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Verdict(INFEASIBLE)
    optimal = "INTEGER OPTIMAL SOLUTION FOUND" if run.is_mip else "OPTIMAL (LP )?SOLUTION FOUND"
    if re.search(optimal, log) and run.objective is not None:
        # GLPK rounds integer variables afterwards, so its own figure may be the lower one.
        logged = _last_number(r"mip =", log)
        ending, bound = SOLVED, run.objective if logged is None else min(run.objective, logged)
    elif (logged := _last_number(r"mip =.*>=", log)) is not None:
        ending, bound = SOLVED if "GAP TOLERANCE REACHED" in log else STOPPED, logged
    else:
        return Verdict(STOPPED)
    return Verdict(ending, bound - 1.01e-7 * (1 + abs(bound)))  # it prunes within 1e-7, which no option changes


def _read_cp_sat(run: PulpRun) -> Verdict:
    """PuLP passes its status on unchanged, and its values are whole."""
    if run.said is SOLVED and run.objective is not None:
        return Verdict(SOLVED, run.objective)
    return Verdict(run.said)


def _read_own_model(run: PulpRun, ending: SolverEnding | None, figures: Any, mip_bound: str, lp_value: str) -> Verdict:
    """`mip_bound` and `lp_value` name attributes of `figures`. The `ending` is None for a status of no known meaning.

    A MILP that was stopped still has a bound, but an LP has none. No model of ours is unbounded, so the readers take
    "infeasible or unbounded" for infeasible.
    """
    if ending is SOLVED or (ending is STOPPED and run.is_mip):
        return Verdict(ending, getattr(figures, mip_bound if run.is_mip else lp_value))
    return Verdict(ending or STOPPED)


def _read_highs(run: PulpRun) -> Verdict:
    status, info = run.model.getModelStatus().name, run.model.getInfo()
    endings = {"kOptimal": SOLVED, "kInfeasible": INFEASIBLE, "kUnboundedOrInfeasible": INFEASIBLE}
    ending = STOPPED if status == "kTimeLimit" and info.valid else endings.get(status)
    return _read_own_model(run, ending, info, "mip_dual_bound", "objective_function_value")


def _read_scip(run: PulpRun) -> Verdict:
    status = run.model.getStatus()
    if status in ("infeasible", "inforunbd"):
        return Verdict(INFEASIBLE)
    return Verdict(SOLVED if status in ("optimal", "gaplimit") else STOPPED, run.model.getDualbound())


def _read_gurobi(run: PulpRun) -> Verdict:
    from gurobipy import GRB

    endings = {GRB.OPTIMAL: SOLVED, GRB.TIME_LIMIT: STOPPED, GRB.INFEASIBLE: INFEASIBLE, GRB.INF_OR_UNBD: INFEASIBLE}
    return _read_own_model(run, endings.get(run.model.Status), run.model, "ObjBound", "ObjVal")


def _read_cplex(run: PulpRun) -> Verdict:
    solution = run.model.solution
    status = solution.status[solution.get_status()]
    if status in ("infeasible", "infeasible_or_unbounded", "MIP_infeasible", "MIP_infeasible_or_unbounded"):
        return Verdict(INFEASIBLE)
    if status == "optimal":
        return Verdict(SOLVED, solution.get_objective_value())
    if status in ("MIP_optimal", "optimal_tolerance"):
        return Verdict(SOLVED, solution.MIP.get_best_objective())
    if status in ("MIP_time_limit_feasible", "MIP_time_limit_infeasible"):
        return Verdict(STOPPED, solution.MIP.get_best_objective())
    return Verdict(STOPPED)


def _read_xpress(run: PulpRun) -> Verdict:
    from xpress import SolStatus

    found = run.model.attributes
    endings = {SolStatus.OPTIMAL: SOLVED, SolStatus.FEASIBLE: STOPPED, SolStatus.INFEASIBLE: INFEASIBLE}
    return _read_own_model(run, endings.get(found.solstatus), found, "bestbound", "objval")


def _read_copt(run: PulpRun) -> Verdict:
    from coptpy import COPT

    endings = {COPT.OPTIMAL: SOLVED, COPT.TIMEOUT: STOPPED, COPT.INFEASIBLE: INFEASIBLE, COPT.INF_OR_UNB: INFEASIBLE}
    return _read_own_model(run, endings.get(run.model.status), run.model, "BestBnd", "objval")


def logged_nodes(log: str) -> int | None:
    """The nodes of the search tree, which CBC's log gives."""
    nodes = _last_number(r"^Enumerated nodes:", log)
    return None if nodes is None else int(nodes)


def _last_number(after: str, log: str) -> float | None:
    numbers = re.findall(after + r"\s*(-?\d[\d.e+-]*)", log, re.MULTILINE)
    return float(numbers[-1]) if numbers else None


def _gap(gap: float) -> dict[str, Any]:
    return {"gapRel": max(gap, _TINY_GAP)}


def _scip_options(gap: float) -> dict[str, Any]:
    return {"gapRel": gap, "options": ["presolving/maxrounds=0"]}  # with presolve it has proved wrong optima


_CBC = Engine(lambda gap: {"gapRel": gap, "gapAbs": 0, "options": ["increment 1e-9"], "logPath": LOG}, _read_cbc, "CBC")

# By PuLP's names. Any other solver runs with its defaults, and proves nothing.
ENGINES = {
    "PULP_CBC_CMD": _CBC,
    "COIN_CMD": _CBC,
    "GLPK_CMD": Engine(lambda gap: {"options": ["--mipgap", str(gap), "--log", LOG]}, _read_glpk, whole_seconds=True),
    "CPSAT": Engine(lambda gap: {"num_workers": 1, "linearization_level": 2}, _read_cp_sat, integers_only=True),
    "HiGHS": Engine(lambda gap: {"gapRel": gap, "gapAbs": 0, "presolve": "off"}, _read_highs),
    "SCIP_PY": Engine(_scip_options, _read_scip),
    "GUROBI": Engine(_gap, _read_gurobi),
    "CPLEX_PY": Engine(_gap, _read_cplex),
    "XPRESS_PY": Engine(lambda gap: _gap(gap) | {"options": ["miprelcutoff=0"]}, _read_xpress, whole_seconds=True),
    "COPT": Engine(_gap, _read_copt),
    "SCIP_CMD": Engine(_scip_options),
    "FSCIP_CMD": Engine(_scip_options),
    "HiGHS_CMD": Engine(lambda gap: _gap(gap) | {"options": ["presolve=off"]}),
    "GUROBI_CMD": Engine(_gap),
    "CPLEX_CMD": Engine(_gap),
    "XPRESS": Engine(_gap, whole_seconds=True),
}
