"""Our own methods as subjects: one for each row of the table of methods, formulation and solver."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...formulations import ASSIGNMENT_BASIC, BRANCH_AND_PRICE, FORMULATIONS, WHOLE_FORMULATIONS
from ...formulations.solvers import NAMES, Solver
from ...model.candidates import candidates
from ...model.errors import InputError, TooLargeError, UnsupportedError, unknown
from ...model.exact import Exact, plain
from ...model.options import option
from ...model.problem import Problem
from ...model.solution import Caveat, Solution, Status
from ...solving import frontiers
from ...solving.curves import CurvePoint, curve
from ...solving.methods import FORCED, METHODS, MethodConfig
from ...solving.solve import solve
from ..cases.case import Case, Question
from ..cases.custom import CustomModel
from .certified_share import certify_sometimes
from .own_models import solve_model
from .reply import Reply, ReplyKind
from .sandbox import shortened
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
_DECLINED = Reply(ReplyKind.DECLINED)


class OwnMethod(Subject):
    def __init__(self, keywords: dict[str, str], epsilon: Exact, seconds: float, is_named: bool = False) -> None:
        """`keywords` are `method`, `formulation` and `solver` of `solve`.

        One that `is_named` by the user tries the user's table at any size.
        """
        self.method, self.epsilon, self.seconds = METHODS[keywords["method"]], epsilon, seconds
        self.is_milp, self._is_named = "solver" in keywords, is_named
        self.config = MethodConfig(self.method)
        if self.is_milp:  # a table's oracle must differ from the route that large inputs take
            self.config = MethodConfig(
                self.method, keywords.get("formulation", BRANCH_AND_PRICE), Solver(keywords["solver"])
            )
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
        formulation = BRANCH_AND_PRICE if self.method.name in FORCED else self._search.get("formulation")
        if case.model:
            return self.is_milp
        if case.factors and not self.method.hedges:
            return False
        if case.question is Question.TABLE:
            return self._is_named or self._is_quick_on(case, formulation or self.method.name)
        if case.question is Question.AT_SCALE:
            return self.is_milp and formulation in (None, BRANCH_AND_PRICE)
        if self.is_milp and formulation is None:
            return False
        return len(case.agents) <= _MOST_AGENTS.get(formulation or self.method.name, len(case.agents))

    def _is_quick_on(self, sample: Case, name: str) -> bool:
        if len(sample.agents) > _MOST_AGENTS.get(name, len(sample.agents)):
            return False
        if name not in _MOST_LEVELS:
            return True
        levels = sum(len(candidates(scenario.problem()).levels) for scenario in sample.scenarios)
        return max(levels, len(sample.agents)) <= _MOST_LEVELS[name]

    def _solve_model(self, case: Case, model: CustomModel, problem: Problem) -> Reply:
        formulation, solver = self._search.get("formulation"), self._search["solver"]
        try:
            return solve_model(
                case, model, problem, formulation, self.method.name, solver=solver, time_limit=self.seconds
            )
        except UnsupportedError:
            if all(variable.integer for variable in model.variables):
                raise
            return _DECLINED  # CP-SAT takes no continuous variables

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
        except InputError as error:
            if self._search.get("solver", "").startswith("pulp:"):  # PuLP does not have it
                raise
            return _crash(error)
        except Exception as error:
            return _crash(error)

    def _solve(self, case: Case, problem: Problem) -> Reply:
        ties = {Question.TIES: "welfare", Question.LEXIMIN: "leximin"}.get(case.question, "none")
        if ties != "none" and not self.method.is_exact:
            return _DECLINED
        scenarios = [Fraction(factor, _FACTOR_PARTS) for factor in case.factors] or None
        solution = solve(
            problem,
            epsilon=self.epsilon,
            ties=ties,
            explain=False,
            scenarios=scenarios,
            hedge=case.hedge,
            **self._search,
        )
        certify_sometimes(case, solution)
        level_scale = 10**case.decimals
        value_scale = 1 if solution.whole_problem.value_is_share else level_scale
        value, bound = (figure and plain(figure * value_scale) for figure in (solution.value, solution.bound))
        targets = tuple(plain(target * level_scale) for target in solution.targets) if solution.outcome else None
        ending = ReplyKind.ANSWERED if self._is_settled(solution) else ReplyKind.UNSETTLED
        return Reply(ending, targets, value=value, bound=bound)

    def _is_settled(self, solution: Solution) -> bool:
        """A caveat tells of rounding, of an unfinished step, or of one that the DP took over."""
        if solution.caveats - _HARMLESS or solution.status is Status.UNKNOWN:
            return False
        is_approximate = not self.method.is_exact and solution.seconds < self.seconds / 2
        return solution.status is not Status.FEASIBLE or is_approximate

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
        return Reply(ReplyKind.ANSWERED if found.complete else ReplyKind.UNSETTLED, points=points)

    def _curve(self, problem: Problem) -> Reply:
        if not self.method.is_exact:
            return _DECLINED
        found = curve(problem, explain=False, **self._search)
        ending = ReplyKind.ANSWERED if found.complete else ReplyKind.UNSETTLED
        return Reply(ending, value=found.maximum, points=tuple(map(_curve_point, found.points)))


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
    if case.factors and not case.model:
        [case] = case._replace(factors=(_FACTOR_PARTS,)).scenarios
    if not case.decimals:
        return case.problem()
    columns = case.columns()
    skill, capacity = ([float(Fraction(x, 10**case.decimals)) for x in columns[name]] for name in ("skill", "capacity"))
    return case.problem(skill=skill, capacity=capacity)


def _curve_point(point: CurvePoint) -> Reply:
    ending = ReplyKind.ANSWERED if point.status in (Status.OPTIMAL, Status.INFEASIBLE) else ReplyKind.UNSETTLED
    return Reply(ending, None if point.value is None else tuple(point.targets), value=point.value)


def _crash(error: Exception) -> Reply:
    return Reply(ReplyKind.CRASH, detail=f"{type(error).__name__}: {shortened(str(error))}", cause=type(error).__name__)
