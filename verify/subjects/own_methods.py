"""Our own methods as subjects: one for each row of the table of methods, formulation and solver."""

import contextlib
import zlib
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...formulations import ASSIGNMENT_BASIC, BRANCH_AND_PRICE, FORMULATIONS, WHOLE_FORMULATIONS
from ...formulations.solvers import NAMES, Solver
from ...model.candidates import candidates
from ...model.errors import InputError, TooLargeError, UnsupportedError, ZeroOptimumError, unknown
from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ...model.limits import Deadline, OutOfTime
from ...model.options import option
from ...model.problem import Problem
from ...model.solution import Caveat, Solution, Status
from ...solving import frontiers
from ...solving.certifying import certificate_of
from ...solving.curves import curve
from ...solving.methods import FORCED, METHODS, MethodConfig
from ...solving.solve import solve
from ..cases.case import Case, Question
from ..cases.custom import Aim, CustomModel
from ..checker import OversizedError
from .own_models import as_model
from .reply import Reply, ReplyKind
from .sandbox import crash
from .subject import Subject

# By method or formulation. Beyond these they would use up a run's time.
_MOST_AGENTS = {**dict.fromkeys(WHOLE_FORMULATIONS, 10), BRANCH_AND_PRICE: 60, "brute-force": 10, "networkx": 40}
# The same for a sample of the user's table, whose grid can be far finer than that of a generated case.
_MOST_LEVELS = {
    "path": 120,
    "assignment": 60,
    "assignment-basic": 60,
    "brute-force": 24,
    "networkx": 120,
    "dp-reference": 60,
    "fptas-printed": 60,
}
_PROMISES = {"fptas": "1 - epsilon", "fptas-printed": "valid targets only", "approx": "1/(16 g^3)"}
_FACTOR_PARTS = 4  # a hedged case goes in with capacities times this, and factors over it
_HARMLESS = {Caveat.LOWEST_SCENARIO, Caveat.LIMITED_LEVELS, Caveat.POOLED, Caveat.SMALL_GROUP}
_UNFINISHED = {Caveat.TIME_LIMIT, Caveat.TIES_UNFINISHED, Caveat.SCENARIO_UNPROVED}
_CERTIFIED_ONE_IN, _CERTIFIED_AGENTS, _CERTIFYING_SECONDS = 50, 60, 2
_DECLINED = Reply(ReplyKind.DECLINED)


class OwnMethod(Subject):
    def __init__(self, keywords: dict[str, str], epsilon: Exact, seconds: float, is_named: bool = False) -> None:
        """`keywords` are `method`, `formulation` and `solver` of `solve`.

        One that `is_named` by the user tries the user's table at any size.
        """
        self.method, self.epsilon, self.seconds = METHODS[keywords["method"]], epsilon, seconds
        self.is_milp, self._is_named = "solver" in keywords, is_named
        self._formulation = BRANCH_AND_PRICE if self.method.name in FORCED else keywords.get("formulation")
        self.config = MethodConfig(self.method)
        if self.is_milp:  # a table's oracle must differ from the route that large inputs take
            self.config = MethodConfig(self.method, self._formulation or BRANCH_AND_PRICE, Solver(keywords["solver"]))
        self.name = " ".join(keywords.values())
        self.flags = [word for name, value in keywords.items() for word in (f"--{name}", value)]
        if self.method.takes_epsilon:
            self.flags += ["--epsilon", str(epsilon)]
        self.identity = " ".join(self.flags)
        self.promise = _PROMISES.get(self.name, "exact" if self.method.is_exact else "its guarantee")
        self._search: dict[str, Any] = {**keywords, "time_limit": seconds}

    def guarantee(self, case: Case) -> Exact:
        return self.method.guarantee(case.problem(), self.epsilon) if self.method.guarantee else 1

    def answer(self, cases: Sequence[Case], hurried: bool = False) -> list[Reply]:
        return list(map(self._answer, cases))

    def _takes(self, case: Case) -> bool:
        """A MILP with no formulation named takes only the cases in which it has a real choice of route."""
        if case.model:
            return self.is_milp
        if case.question is Question.AT_SCALE:
            return self.is_milp and self._formulation in (None, BRANCH_AND_PRICE)
        if case.question is Question.TABLE:
            return self._is_named or self._is_quick_on(case)
        if case.question in (Question.TIES, Question.LEXIMIN, Question.CURVE) and not self.method.is_exact:
            return False
        return (not self.is_milp or self._formulation is not None) and self._is_quick_on(case)

    def _is_quick_on(self, case: Case) -> bool:
        name = self._formulation or self.method.name
        if len(case.agents) > _MOST_AGENTS.get(name, len(case.agents)):
            return False
        if case.question is not Question.TABLE or name not in _MOST_LEVELS:
            return True
        levels = sum(len(candidates(scenario.problem()).levels) for scenario in case.scenarios)
        return max(levels, len(case.agents)) <= _MOST_LEVELS[name]

    def _answer(self, case: Case) -> Reply:
        if not self._takes(case):
            return _DECLINED
        try:
            problem = _problem(case)
            if case.model:
                return self._solve_model(case, case.model, problem)
            if case.question is Question.FRONTIER:
                return self._frontier(problem)
            if self.method.refusal(problem):
                return _DECLINED
            return self._curve(problem) if case.question is Question.CURVE else self._solve(case, problem)
        except TooLargeError:
            return Reply(ReplyKind.UNSETTLED)
        except Exception as error:
            if isinstance(error, InputError) and self._search.get("solver", "").startswith("pulp:"):
                raise  # PuLP does not have that solver
            return crash(error)

    def _solve(self, case: Case, problem: Problem) -> Reply:
        """Most caveats tell of rounding, of an unfinished step, or of one that the DP took over."""
        solution = solve(problem, epsilon=self.epsilon, ties=case.question.ties, explain=False, **self._search)
        is_approximate = not self.method.is_exact and solution.seconds < self.seconds / 2
        is_finished = solution.status.is_proved or (solution.status is Status.FEASIBLE and is_approximate)
        return _reply(case, solution, is_finished and solution.caveats <= _HARMLESS)

    def _solve_model(self, case: Case, custom: CustomModel, problem: Problem) -> Reply:
        model = as_model(case, custom, problem, self._search.get("formulation"))
        model._method = self.method.name
        start = None if custom.start is None else [level * case.unit for level in custom.start]
        search = {"solver": self._search["solver"], "time_limit": self.seconds, "ties": case.question.ties}
        try:
            solution = model.solve(start=start, gap=custom.gap, explain=False, **search)
        except ZeroOptimumError:
            return _DECLINED
        except UnsupportedError:
            if all(variable.integer for variable in custom.variables):
                raise
            return _DECLINED  # CP-SAT takes no continuous variables
        is_finished = solution.status.is_proved or (custom.gap > 0 and solution.gap is not None)
        return _reply(case, solution, is_finished and not solution.caveats & _UNFINISHED)

    def _frontier(self, problem: Problem) -> Reply:
        """The approximation scheme answers with the ε-approximate frontier."""
        is_scheme = self.method.name == "fptas"
        if not (is_scheme or self.method.name in frontiers.METHODS):
            return _DECLINED
        if self.method.refusal(problem.replace(objective=self.method.objectives[0])):
            return _DECLINED
        search: dict[str, Any] = self._search | ({"method": "dp", "epsilon": self.epsilon} if is_scheme else {})
        try:
            found = frontiers.frontier(problem, **search)
        except UnsupportedError:  # a frontier by ε-constraints needs two groups
            return _DECLINED
        points = tuple(Reply(ReplyKind.ANSWERED, tuple(point.targets)) for point in found.points)
        return Reply(_ending(found.complete), points=points)

    def _curve(self, problem: Problem) -> Reply:
        found = curve(problem, explain=False, **self._search)
        points = []
        for point in found.points:
            targets = None if point.value is None else tuple(point.targets)
            points.append(Reply(_ending(point.status.is_proved), targets, value=point.value))
        return Reply(_ending(found.complete), value=found.maximum, points=tuple(points))


def own_methods(
    methods: Sequence[str], formulations: Sequence[str], solvers: Sequence[str], epsilon: Exact, seconds: float
) -> list[OwnMethod]:
    """The named ones, or all. As in `solve`, naming only a formulation or a solver means the MILP.

    The basic assignment model is slow and is kept for comparison, so it runs on one solver unless it or they are named.
    """
    for what, names, known in (("method", methods, METHODS), ("formulation", formulations, FORMULATIONS)):
        for name in names:
            if name not in known:
                raise unknown(what, name, known)
    named = {*methods, *formulations} - {"milp"}
    methods = methods or (["milp"] if formulations or solvers else list(METHODS))
    if (formulations or solvers) and "milp" not in methods and (formulations or FORCED.keys().isdisjoint(methods)):
        both = f"{option('formulation')} and {option('solver')}"
        raise InputError(f"{both} belong to {option('method', 'milp')}, which is not among the methods given")
    milps = [
        {"formulation": formulation, "solver": Solver(solver).name}
        for formulation in formulations or FORMULATIONS
        for solver in solvers or (NAMES[:1] if formulation == ASSIGNMENT_BASIC and not formulations else NAMES)
    ]
    if not formulations:
        milps += [{"solver": solver} for solver in solvers or NAMES[:1]]
    variants = {
        "milp": milps,
        "milp-large": [{"solver": solver} for solver in solvers or NAMES],
        "milp-boxes": [{"solver": solver} for solver in solvers or NAMES[:1]],
    }
    return [
        OwnMethod({"method": method, **settings}, epsilon, seconds, settings.get("formulation", method) in named)
        for method in methods
        for settings in variants.get(method, [{}])
    ]


def _problem(case: Case) -> Problem:
    """Decimals go in as floats, as a user's would. So that factors are decimals too, a hedge has larger capacities."""
    parts = _FACTOR_PARTS if case.factors and not case.model else 1
    columns: dict[str, Any] = (case.at(parts) if case.factors else case).columns()
    for name in ("skill", "capacity") if case.decimals else ():
        columns[name] = [number / 10**case.decimals for number in columns[name]]
    scenarios = [Fraction(factor, parts) for factor in case.factors]
    return case.problem(columns, scenarios=scenarios or None, hedge=case.hedge)


def _reply(case: Case, solution: Solution, is_settled: bool) -> Reply:
    """The solution in the case's whole units. A model's own objective was stated in those, and a share has none."""
    _certify_sometimes(case, solution)
    has_own_objective = case.model and case.model.aim is not Aim.KEEP
    unit = 1 if has_own_objective or solution.whole_problem.value_is_share else case.unit
    value, bound = (figure and plain(Fraction(figure) / unit) for figure in (solution.value, solution.bound))
    return Reply(
        _ending(is_settled),
        tuple(plain(target / case.unit) for target in solution.targets) if solution.outcome else None,
        value=None if Caveat.SCENARIO_UNPROVED in solution.caveats and case.hedge is Hedge.SHARE else value,
        bound=bound,
        variables=tuple(x for each in solution.scenarios or [solution] for x in each.variables.values()),
    )


def _certify_sometimes(case: Case, solution: Solution) -> None:
    """For a fixed share of the small cases, raise an error if the solution's claim is disproved or refused.

    This tests the method, the prover and the checker together.
    """
    if len(case.agents) > _CERTIFIED_AGENTS or solution.caveats & {Caveat.ROUNDED, Caveat.SCENARIO_UNPROVED}:
        return
    key = repr((case.agents, case.k, solution.method, solution.formulation, solution.solver))
    if zlib.crc32(key.encode()) % _CERTIFIED_ONE_IN == 0:
        with contextlib.suppress(OutOfTime, OversizedError):
            certificate_of(solution, Deadline(_CERTIFYING_SECONDS))


def _ending(is_settled: bool) -> ReplyKind:
    return ReplyKind.ANSWERED if is_settled else ReplyKind.UNSETTLED
