"""Run solvers in worker processes, which are kept for the next request.

That is the only sure way to enforce a time limit, to stop at Ctrl-C, and to keep a solver's printing off our
standard output. It also keeps apart libraries that cannot load together. A worker serves one thread at a time.
"""

import math
import pkgutil
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.errors import InputError, SolverError
from ...model.limits import Deadline, OutOfTime
from ...processes.child import Child, ChildDied
from ..linear import Kind, Matrix
from . import OR_TOOLS, Solver, contract
from .contract import SolverResult

if TYPE_CHECKING:  # so that the type checker holds each module to the contract
    from . import cp_sat, math_opt, pulp

    _BACK_ENDS: tuple[contract.BackEnd, ...] = (cp_sat, math_opt, pulp)

_GRACE = 0.75  # seconds past the deadline in which a solver may still hand in its result
_idle: dict[str, list[Child]] = {}  # by library; threads share a list only through its atomic `pop` and `append`


def start(solver: Solver) -> None:
    """Have a worker load the solver's library while the model is being built."""
    _keep(_take(solver.entry.library, contract.module_name(solver.entry.back_end)), solver.entry.library)


def solve(solver: Solver, matrix: Matrix, deadline: Deadline, relaxed: bool = False, gap: float = 0.0) -> SolverResult:
    """Maximise `matrix`, or with `relaxed` its linear relaxation. At the `deadline`, return what is known by then.

    The solver may stop at a relative `gap` in the matrix's objective. It has then `finished`, and its bound is true.
    """
    if deadline.passed:
        return SolverResult()
    if relaxed:
        matrix = replace(matrix, kind=np.full_like(matrix.kind, Kind.CONTINUOUS))
    arguments = (solver, matrix, deadline.part(0.97), gap)
    try:
        result = _ask(solver.entry.library, f"{__name__}:_solve", arguments, Deadline(deadline.remaining + _GRACE))
    except OutOfTime:
        return SolverResult()
    if relaxed and not result.infeasible and math.isinf(result.bound):
        return replace(result, finished=False)  # a relaxation is solved for its bound alone
    return result


def prestart(*modules: str) -> None:
    """Unless a worker for `call` is idle, start one that imports these modules. This does not wait for it."""
    _keep(_take(OR_TOOLS, *modules), OR_TOOLS)


def call(function: str, *arguments: Any, deadline: Deadline) -> Any:
    """Return the result of a function, named as "package.module:function", in a process that may load OR-Tools.

    The arguments and the result must pickle; a `Deadline` keeps its meaning there. Two calls may reach different
    workers, so the function can keep no state. At the `deadline` the worker is killed and `OutOfTime` is raised.
    The function's `InputError` or `OutOfTime` is raised as it is, and any other failure as a `SolverError`.
    """
    deadline.check()
    return _ask(OR_TOOLS, function, arguments, deadline)


def _ask(library: str, function: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
    worker = _take(library)
    try:
        return worker((function, arguments), deadline)
    except ChildDied as death:
        raise SolverError(f"the solver failed: {death}") from None
    except (InputError, SolverError):
        if library != OR_TOOLS:
            worker.stop()  # the user may now mend a path or a licence, which only a new process would see
        raise
    finally:
        _keep(worker, library)


def _take(library: str, *preload: str) -> Child:
    """An idle worker, or else a new one. No other thread can have it until it is given to `_keep`."""
    while True:
        try:
            worker = _idle[library].pop()
        except (KeyError, IndexError):
            return Child(_run, preload, is_library=True)
        if worker.is_alive:  # in a fork, those of the parent are not
            return worker
        worker.stop()


def _keep(worker: Child, library: str) -> None:
    if worker.is_alive:
        _idle.setdefault(library, []).append(worker)
    else:
        worker.stop()


# The rest runs in the worker.

_function_named = cache(pkgutil.resolve_name)


def _run(request: tuple[str, tuple[Any, ...]]) -> Any:
    function, arguments = request
    try:
        return _function_named(function)(*arguments)
    except (InputError, OutOfTime, SolverError):
        raise
    except Exception as error:
        raise SolverError(f"the solver failed: {type(error).__name__}: {error}") from error


def _solve(solver: Solver, matrix: Matrix, deadline: Deadline, gap: float) -> SolverResult:
    back_end = contract.load(solver.entry.back_end)
    deadline.check()  # starting up may have taken all the time
    return back_end.solve(matrix, solver.name, deadline, gap)
