"""The steps of one run, as its own process takes them. Each returns figures for a `Run`, ready for JSON."""

import inspect
import itertools
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from ...formulations import BRANCH_AND_PRICE, WHOLE_FORMULATIONS
from ...formulations.decomposition.settings import USUAL
from ...formulations.refine import lp_bound
from ...formulations.solvers import Solver
from ...model.errors import InputError, UnsupportedError
from ...model.exact import Exact, exact, to_json
from ...model.hedges import Hedge
from ...model.limits import Deadline
from ...model.objectives import Objective
from ...model.options import option
from ...model.outcome import Outcome
from ...model.population import Population
from ...model.problem import Problem
from ...model.solution import Caveat, Solution
from ...solving.methods import METHODS, choose
from ...solving.solve import solve
from ...solving.tasks import make_task
from ...solving.yardsticks import find_optima_alone
from ..cases.whole_numbers import in_whole_numbers, require_plain_groups, stated_rules
from ..subjects.programs import ShellProgram
from ..subjects.reply import ReplyKind
from ..subjects.sandbox import Unrunnable
from ..subjects.subject import UsersFunction
from .plan import BenchCase, Contender
from .runs import Ending

Figures = dict[str, Any]
_COMPILED = ("dp", "dp-large", "fptas", "approx")  # the methods that can reach a numba kernel
_WARM_UP_AGENTS = 12


class CandidateError(Exception):
    """The user's function or program failed, or its answer is not valid."""


class TimedTrial:
    """One run. Calling it takes the named step: `warm_up`, `prepare`, `run` and `conclude`, in that order.

    `run` is never repeated, because a second call on an instance could be answered from a cache.
    """

    def __init__(self, case: BenchCase, contender: Contender, seconds: float) -> None:
        self.case, self.contender, self.seconds = case, contender, seconds

    def __call__(self, step: str) -> Figures:
        return getattr(self, step)() or {}

    def prepare(self) -> None:
        """Generate the problem anew, so that the run finds none of the warm-up's work cached in it."""
        self.problem = self.case.problem()


class MethodTrial(TimedTrial):
    def warm_up(self) -> None:
        """Import, compile and start the solver's process, on a small problem."""
        problem = self.case.problem()
        choose(problem, self.contender.method)
        self._solve(_small_problem(problem), None)
        if self.contender.method in (*_COMPILED, "dp-reference"):
            import_module("moocore")  # which only long lists of partial solutions need
        if self.contender.formulation:  # each falls back on branch and price at its time limit
            solve(_small_problem(problem), formulation=BRANCH_AND_PRICE)
            if len(problem.population.labels) * len(problem.planned_factors) >= USUAL.many_groups:
                _load_propagation()
        if self.contender.method in _COMPILED:
            _load_kernels(problem)

    def run(self) -> Figures:
        deadline, started = Deadline(self.seconds), time.perf_counter()
        solution = self._solve(self.problem, self.seconds)
        seconds, stats = time.perf_counter() - started, solution.stats
        figures = {name: stats.get(name) for name in ("variables", "rows", "nonzeros", "nodes")}
        figures["levels"] = solution.candidate_count
        if Caveat.ALONE_BY_DP in solution.caveats:
            return {"ending": Ending.TIME_OUT, "note": "it did not find each group's optimum alone"}
        figures |= {"value": _text(solution.value), "bound": _text(solution.bound)}
        promise = METHODS[self.contender.method].guarantee
        if deadline.passed or Caveat.TIME_LIMIT in solution.caveats:
            return figures | {"ending": Ending.TIME_OUT}
        if not solution.status.is_proved and not (promise and solution.outcome):
            return figures | {"ending": Ending.UNPROVED, "note": solution.proof}
        return figures | {
            "ending": Ending(solution.status),
            "guarantee": _text(promise(self.problem, self.contender.epsilon or 0) if promise else 1),
            "seconds": seconds,
            "build_seconds": stats.get("build_seconds"),
            "solve_seconds": stats.get("solve_seconds", seconds),
        }

    def conclude(self) -> Figures:
        """The LP bound, always by HiGHS, since CP-SAT has none to give."""
        if self.contender.formulation not in WHOLE_FORMULATIONS:
            return {}
        task = make_task(self.problem)
        if task.is_indifferent:
            return {}  # nobody can improve, so α is 1 by definition and is not what the model maximises
        bound = lp_bound(task, Deadline(self.seconds), self.contender.formulation, Solver())
        return {"lp_bound": None if bound is None else float(bound)}

    def _solve(self, problem: Problem, seconds: float | None) -> Solution:
        how = {name: getattr(self.contender, name) for name in ("method", "formulation", "solver", "epsilon")}
        return solve(problem, time_limit=seconds, ties="none", explain=False, **how)


class _UsersTrial(TimedTrial, ABC):
    """The user's code gets the problem in whole numbers. The answer of the timed call is the one that is scored."""

    @abstractmethod
    def _call_for(self, problem: Problem) -> Callable[[], list[Any] | None]:
        """The call that is timed. It gives targets, or None if there are no valid ones."""

    def warm_up(self) -> None:
        problem = self.case.problem()
        if problem.hedge is not Hedge.NONE:
            raise UnsupportedError(f"a candidate is not told {option('hedge')}, so leave that out")
        try:
            require_plain_groups(problem)
        except InputError as refusal:  # the other contenders can still run
            raise UnsupportedError(str(refusal)) from None
        sys.dont_write_bytecode = True  # a module that is edited twice in a second could be loaded stale
        self.has_rules = bool(stated_rules(problem))
        self._call_for(_small_problem(problem))()

    def prepare(self) -> None:
        super().prepare()
        self.call = self._call_for(self.problem)

    def run(self) -> Figures:
        started = time.perf_counter()
        self.targets = self.call()
        if (seconds := time.perf_counter() - started) > self.seconds:
            return {"ending": Ending.TIME_OUT}
        ending = Ending.INFEASIBLE if self.targets is None else Ending.FEASIBLE
        return {"ending": ending, "seconds": seconds, "solve_seconds": seconds}

    def conclude(self) -> Figures:
        """Score the targets."""
        problem = self.problem
        if self.targets is None:
            return {}
        try:
            targets = {exact(target, "a target") * problem.agents.grid.unit for target in self.targets}
        except InputError as error:
            raise CandidateError(str(error)) from None
        if len(targets) > problem.k:
            raise CandidateError(f"it returned {len(targets)} targets, and k is {problem.k}")
        outcome = Outcome(problem.agents, sorted(map(problem.agents.grid.ticks, targets)))
        if broken := problem.replace(constraints=stated_rules(problem)).broken(outcome):
            raise CandidateError(f"its targets break the rule that {broken[0]}")
        if problem.constraints and any(tick.denominator != 1 for tick in outcome.ticks):
            raise CandidateError("under constraints, targets must be whole numbers")
        value = problem.value(outcome, find_optima_alone(problem).alone)
        return {"value": _text(value), "guarantee": _text(self.contender.guarantee)}


class CandidateTrial(_UsersTrial):
    """A run of the user's function. If that takes no weights, it gets copies of the rows in their place."""

    @cached_property
    def function(self) -> Callable[..., Any]:
        return (self.contender.code or UsersFunction.of(self.contender.name)).load()

    def _call_for(self, problem: Problem) -> Callable[[], list[Any] | None]:
        table, keywords = in_whole_numbers(problem), dict[str, Any]()
        if self.has_rules:
            if not _takes(self.function, "constraints"):
                raise UnsupportedError("it takes no keyword `constraints`")
            keywords["constraints"] = [rule.to_dict() for rule in table.constraints]
        if _takes(self.function, "weight") and (table.is_weighted or self.case.source):
            keywords["weight"] = table.columns["weight"]
        elif table.is_weighted:
            table = table.with_copies("let the function take the keyword `weight`")
        arguments = [table.columns[name] for name in ("skill", "capacity", "group")]

        def call() -> list[Any] | None:
            try:
                answer = self.function(*arguments, problem.k, **keywords)
                return None if answer is None and table.constraints else list(answer)
            except MemoryError:
                raise
            except (Exception, SystemExit) as error:
                raise CandidateError(f"{type(error).__name__}: {error}") from None

        return call


class CommandTrial(_UsersTrial):
    """A run of the user's program. Its start is timed, unless it takes a stream and so started in the warm-up."""

    @cached_property
    def program(self) -> ShellProgram:
        return ShellProgram(self.contender.name, self.contender.stream, echo=False)

    def _call_for(self, problem: Problem) -> Callable[[], list[Any] | None]:
        table = in_whole_numbers(problem)
        terms = {"k": problem.k, "objective": problem.objective.value, "average": problem.average}
        instance: dict[str, Any] = {"format_version": 1, **table.columns, **terms}
        if not (table.is_weighted or self.case.source):
            del instance["weight"]
        if self.has_rules:
            instance["constraints"] = [rule.to_dict() for rule in table.constraints]
        line = to_json(instance).encode()

        def call() -> list[Any] | None:
            try:
                reply = self.program.ask(line, self.has_rules)
            except Unrunnable as error:
                raise InputError(str(error)) from None
            if reply.ending is not ReplyKind.ANSWERED:
                raise CandidateError(reply.detail)
            if reply.targets is None and not table.constraints:
                raise CandidateError("it says that no targets are valid, but there are no constraints")
            return None if reply.targets is None else list(reply.targets)

        return call


def _takes(function: Callable[..., Any], keyword: str) -> bool:
    try:
        inspect.signature(function).bind_partial(**{keyword: None})
    except (TypeError, ValueError):  # a compiled function may have no signature
        return False
    return True


def _small_problem(whole: Problem) -> Problem:
    """A few agents like those of the `whole` problem, with none of its rules, for the warm-up.

    Their skills are raised by 1, so that this is never the instance that is timed, however small that is.
    """
    rows = np.flatnonzero(whole.population.group.codes < 2)
    few = whole.population.take(rows[:: len(rows) // _WARM_UP_AGENTS or 1][:_WARM_UP_AGENTS])
    people = Population([skill + 1 for skill in few.skill.tolist()], few.capacity, few.group.codes, few.weight)
    k, worst = min(whole.k, 3), min(whole.worst, len(people.labels) or 1)
    return whole.replace(population=people, k=k, worst=worst, constraints=(), levels=None, resolution=None)


def _load_kernels(problem: Problem) -> None:
    """Load the DP's kernels that the `problem` may reach, by forcing small ones through them.

    Plain welfare needs only the recurrence, for each kind of capacity. Anything else may need either search too.
    """
    is_plain = problem.objective is Objective.WELFARE and problem.hedge is Hedge.NONE and not problem.constraints
    objectives = ["welfare"] if is_plain else ["welfare", "max-min"]
    for objective, capacity, k in itertools.product(objectives, ("80", "10:400"), (2, 3)):
        solve(BenchCase(objective, "normal", capacity, 2, k, n=12, decimals=0, seed=0).problem(), method="dp-large")


def _load_propagation() -> None:
    """Load the kernels of branch and price that only many groups reach."""
    case = BenchCase("max-min", "normal", None, USUAL.many_groups, k=3, n=80, decimals=1, seed=0)
    solve(case.problem(), formulation=BRANCH_AND_PRICE, ties="none")


def _text(value: Exact | None) -> str | None:
    return None if value is None else str(value)
