"""The steps of one run, as its own process takes them. Each returns figures for a `Run`, ready for JSON."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import Any

from ...formulations import BRANCH_AND_PRICE, WHOLE_FORMULATIONS
from ...formulations.refine import lp_bound
from ...formulations.solvers import Solver
from ...model.errors import InputError
from ...model.exact import Exact, exact
from ...model.limits import Deadline
from ...model.outcome import evaluate
from ...model.problem import Objective, Problem
from ...model.solution import Caveat, Solution, Status
from ...solving.methods import METHODS, choose
from ...solving.preparation import prepare
from ...solving.solve import solve
from ..subjects.subject import load_function
from .plan import BenchCase, Contender
from .results import Ending

Figures = dict[str, Any]
_COMPILED = ("dp", "dp-large", "fptas", "approx")  # the methods that can reach a numba kernel


class CandidateError(Exception):
    """The user's function failed, or its answer is not valid."""


class TimedTrial:
    """Calling it takes the named step: `warm_up`, then `prepare` and `run` any number of times, then `conclude`."""

    def __init__(self, case: BenchCase, contender: Contender, seconds: float) -> None:
        self.case, self.contender, self.seconds = case, contender, seconds
        self.small = replace(case, n=min(case.n, 12), k=min(case.k, 3), groups=min(case.groups, 2))

    def __call__(self, step: str) -> Figures:
        return getattr(self, step)() or {}

    def prepare(self) -> None:
        """Generate the problem anew, so that no run finds an earlier one's work cached in it."""
        self.problem = self.case.problem()


class MethodTrial(TimedTrial):
    def warm_up(self) -> None:
        """Import, compile and start the solver's process, on a small problem."""
        choose(self.case.problem(), self.contender.method)
        self._solve(self.small.problem(), None)
        if self.contender.method in (*_COMPILED, "dp-reference"):
            import_module("moocore")  # which only long lists of partial solutions need
        if self.contender.formulation:  # each falls back on branch and price at its time limit
            solve(self.small.problem(), formulation=BRANCH_AND_PRICE)
        if self.contender.method in _COMPILED:
            _load_kernels()

    def run(self) -> Figures:
        deadline, started = Deadline(self.seconds), time.perf_counter()
        solution = self._solve(self.problem, self.seconds)
        seconds, stats = time.perf_counter() - started, solution.stats
        figures = {name: stats.get(name) for name in ("variables", "rows", "nonzeros")}
        figures["levels"] = solution.candidate_count
        if Caveat.ALONE_BY_DP in solution.caveats:
            return {"ending": Ending.TIME_OUT, "note": "it did not find each group's optimum alone"}
        figures |= {"value": _text(solution.value), "bound": _text(solution.bound)}
        is_proved, promise = solution.status is Status.OPTIMAL, METHODS[self.contender.method].guarantee
        if deadline.passed or Caveat.TIME_LIMIT in solution.caveats:
            return figures | {"ending": Ending.TIME_OUT}
        if not is_proved and not promise:
            return figures | {"ending": Ending.UNPROVED, "note": solution.proof}
        return figures | {
            "ending": Ending.OPTIMAL if is_proved else Ending.FEASIBLE,
            "guarantee": _text(promise(self.problem, self.contender.epsilon or 0) if promise else 1),
            "seconds": seconds,
            "build_seconds": stats.get("build_seconds"),
            "solve_seconds": stats.get("solve_seconds", seconds),
        }

    def conclude(self) -> Figures:
        """The LP bound, always by HiGHS, since CP-SAT has none to give."""
        if self.contender.formulation not in WHOLE_FORMULATIONS:
            return {}
        prepared = prepare(self.problem)
        if self.problem.objective is Objective.SIMULTANEOUS and not prepared.task.divisors:
            return {}  # nobody can improve, so α is 1 by definition and is not what the model maximises
        bound = lp_bound(prepared.task, Deadline(self.seconds), self.contender.formulation, Solver())
        return {"lp_bound": None if bound is None else float(bound * prepared.unit)}

    def _solve(self, problem: Problem, seconds: float | None) -> Solution:
        how = {name: getattr(self.contender, name) for name in ("method", "formulation", "solver", "epsilon")}
        return solve(problem, time_limit=seconds, ties="none", **how)


class CandidateTrial(TimedTrial):
    """The function gets whole numbers: the problem's, times `scale`."""

    function: Callable[..., Any]

    def warm_up(self) -> None:
        self.function = load_function(self.contender.function or "")
        self.scale = 10**self.case.decimals * self._capacity_scale()
        self._call(self._arguments(self.small.problem()))

    def prepare(self) -> None:
        super().prepare()
        self.arguments = self._arguments(self.problem)

    def run(self) -> Figures:
        started = time.perf_counter()
        self.targets = self._call(self.arguments)
        if (seconds := time.perf_counter() - started) > self.seconds:
            return {"ending": Ending.TIME_OUT}
        return {"ending": Ending.FEASIBLE, "seconds": seconds, "solve_seconds": seconds}

    def conclude(self) -> Figures:
        """Score the targets."""
        problem = self.problem
        try:
            targets = {Fraction(exact(target, "a target"), self.scale) for target in self.targets}
        except InputError as error:
            raise CandidateError(str(error)) from None
        if len(targets) > problem.k:
            raise CandidateError(f"it returned {len(targets)} targets, and k is {problem.k}")
        alone = prepare(problem).alone
        value = problem.value(evaluate(problem.population, targets), alone)
        return {"value": _text(value), "guarantee": _text(self.contender.guarantee)}

    def _capacity_scale(self) -> int:
        """What else is needed if the capacity, or an end of its range, has more places than the skills."""
        ends = (exact(end) * 10**self.case.decimals for end in (self.case.capacity or "0").split(":"))
        return math.lcm(*(end.denominator for end in ends))

    def _arguments(self, problem: Problem) -> tuple[list[int], list[int], list[int], int]:
        people = problem.population
        skill, capacity = (
            [int(value * self.scale) for value in part.tolist()] for part in (people.skill, people.capacity)
        )
        return skill, capacity, people.group.codes.tolist(), problem.k

    def _call(self, arguments: tuple[Any, ...]) -> list[Any]:
        try:
            return list(self.function(*arguments))
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise CandidateError(f"{type(error).__name__}: {error}") from None


def _load_kernels() -> None:
    """Small problems need no kernel, so force some through all: each kind of capacity, and each technique."""
    for objective, capacity, k in itertools.product(("welfare", "max-min"), ("80", "10:400"), (2, 3)):
        solve(BenchCase(objective, "normal", capacity, 2, k, n=12, decimals=0, seed=0).problem(), method="dp-large")


def _text(value: Exact | None) -> str | None:
    return None if value is None else str(value)
