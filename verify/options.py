"""From the keywords of `check` to a tester."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from ..model.containers import listed
from ..model.errors import InputError, unknown
from ..model.exact import Real, count, exact, positive_count
from ..model.hedges import Hedge
from ..model.objectives import DEFAULT_OBJECTIVE, Objective
from ..model.options import option
from ..model.problem import Problem
from ..solving.search_options import read_epsilon
from ..solving.solve import as_problem
from .cases.case import Case
from .cases.families import FAMILIES, GROUP_FAMILIES, MILP_FAMILIES, SCENARIOS
from .cases.plan import Plan
from .cases.scope import Scope
from .cases.tables import TablePlan, as_case, scope_of
from .cases.whole_numbers import require_few_copies, require_plain_groups
from .checks.batches import BatchTester
from .checks.guarantee import promised
from .subjects.own_methods import OwnMethod, own_methods
from .subjects.subject import Candidate, Command, ExternalSubject, Subject

Names = Iterable[str] | str | None
Function = Callable[..., Any] | str | None

_EPSILON = "0.1"
_OUR_SECONDS, _THEIR_SECONDS = 20, 5
_EXHAUSTIVE_VALUE = 4
_FOR_OURS = ("method", "formulation", "solver", "epsilon")
_EXCLUSIONS = {
    "candidate": (*_FOR_OURS, "command"),
    "command": _FOR_OURS,
    "exhaustive": ("cases", "family", "max_agents", "constraint"),
}


class SubjectOptions(TypedDict, total=False):
    """Each is the flag of the same name; None means not given."""

    command: str | None
    stream: bool | None
    method: Names
    formulation: Names
    solver: Names
    epsilon: Real | None
    guarantee: Real | None
    time_limit: Real | None


class Options(SubjectOptions, total=False):
    objective: Names
    average: bool | None
    weights: bool | None
    constraint: Names
    only: Names
    max_agents: int | None
    max_groups: int | None
    max_k: int | None
    max_value: int | None
    cases: int | None
    seed: int | None
    family: Names
    corpus: bool | None
    exhaustive: int | None
    oracle: bool | None
    problem: Problem | None
    scenarios: Iterable[Real] | None
    hedge: str | None


def make_tester(candidate: Function, options: Options, echo: bool = False) -> BatchTester:
    """With `echo`, what a subject prints goes to standard error."""
    given = _checked(candidate, options)
    ours = [] if given.keys() & {"candidate", "command"} else _our_subjects(given)
    table, legend = _table(given, bool(ours)) if "problem" in given else (None, [])
    scope = _scope(given, scope_of(table, bool(ours)) if table else _generated_scope(ours))
    subjects: Sequence[Subject] = ours or [_their_subject(given, scope, echo)]
    cases, batch_size = _usual_sizes(given, scope)
    cases, seed = count(given.get("cases", cases), "cases"), count(given.get("seed", 0), "the seed")
    terms: dict[str, Any] = {"oracle": given["oracle"], "batch_size": batch_size}
    if table:
        plan: Plan = TablePlan(scope, cases, seed, families=(), corpus=False, table=table, **terms)
    else:
        families = _names(given, "family") or _usual_families(ours if given["oracle"] else [])
        plan = Plan(scope, cases, seed, families, bool(given.get("corpus", True)), "exhaustive" in given, **terms)
    return BatchTester(plan, subjects, given.get("guarantee"), legend)


def _checked(candidate: Function, options: Options) -> dict[str, Any]:
    """The keywords that were given, if they go together. `oracle` is always among them, as true or false."""
    for name in options:
        if name not in Options.__annotations__:
            raise unknown("keyword", name, Options.__annotations__)
    given: dict[str, Any] = {
        key: value for key, value in dict(options, candidate=candidate).items() if value is not None
    }
    given["oracle"] = bool(given.get("oracle", True))
    if given.get("stream") and "command" not in given:
        raise InputError(f"{option('stream', True)} needs {option('command')}")
    for name, others in _EXCLUSIONS.items():
        for other in others:
            if name in given and other in given:
                raise InputError(f"{option(name)} and {option(other)} do not go together")
    if "constraint" in given and not given["oracle"]:
        pair = f"{option('oracle', False)} and {option('constraint')}"
        raise InputError(f"constraints need an oracle, so {pair} do not go together")
    for name in given:
        if name in ("family", "exhaustive", "constraint") and "problem" in given:
            raise InputError(f"{option(name)} is for generated cases, and does not go with a table of your own")
        if name in ("scenarios", "hedge") and "problem" not in given:
            instead = option("family", SCENARIOS)
            raise InputError(f"{option(name)} is for a table of your own; generated cases have {instead}")
    if "guarantee" in given:
        given["guarantee"] = str(given["guarantee"])
        promised(given["guarantee"], Case((), 1))  # which refuses a bad formula
    return given


def _table(given: dict[str, Any], is_ours: bool) -> tuple[Case, list[str]]:
    """The user's problem as a case, and its legend. A subject that takes no weights gets copies of the rows."""
    problem = given["problem"]
    if not isinstance(problem, Problem):
        raise InputError(f"problem takes a Problem, such as Problem(population, k), not {type(problem).__name__}")
    problem = as_problem(problem, None, {"scenarios": given.get("scenarios"), "hedge": given.get("hedge")})
    if problem.scenarios and not (is_ours and problem.hedge is not Hedge.NONE and given["oracle"]):
        raise InputError(f"here {option('scenarios')} needs a {option('hedge')}, an oracle, and our own methods")
    if given.get("average", problem.average) != problem.average:
        raise InputError("the problem says whether welfare is per head; change it with problem.replace(average=...)")
    if not is_ours:
        require_plain_groups(problem)
    table, legend = as_case(problem, is_ours)
    if table.constraints and not given["oracle"]:
        raise InputError(f"constraints need an oracle, so they do not go with {option('oracle', False)}")
    if table.is_weighted and (way_out := _way_to_weights(given, table)):
        require_few_copies(sum(table.class_sizes), way_out)
        table = table.unweighted()
    return table, legend


def _way_to_weights(given: dict[str, Any], table: Case) -> str | None:
    """What the user must change for the subject to be given the table's weights. None if it is given them."""
    if "weights" in given:
        return None if given["weights"] else f"leave out {option('weights', False)}"
    if "candidate" in given:
        try:
            _their_subject(given, _scope(given, scope_of(table, is_ours=False)), echo=False).started().close()
        except InputError as refusal:
            return f"for the weights themselves, {refusal}"
    return None


def _our_subjects(given: dict[str, Any]) -> list[OwnMethod]:
    if not (epsilon := read_epsilon(given.get("epsilon", _EPSILON))):
        raise InputError("epsilon must be above 0")
    names, formulations, solvers = (_names(given, name) for name in ("method", "formulation", "solver"))
    return own_methods(names, formulations, solvers, epsilon, _seconds(given, _OUR_SECONDS))


def _generated_scope(ours: list[OwnMethod]) -> Scope:
    """All that our methods take or, for the user's subject, only the plainest cases."""
    if not ours:
        return Scope()
    methods = [subject.method for subject in ours]
    return Scope(
        objectives=tuple(dict.fromkeys(goal for method in methods for goal in method.objectives)),
        averages=(False, False, True),
        weights=True,
        constraints=tuple(dict.fromkeys(kind.flag for method in methods for kind in method.constraints)),
        is_ours=True,
    )


def _their_subject(given: dict[str, Any], scope: Scope, echo: bool) -> ExternalSubject:
    seconds = _seconds(given, _THEIR_SECONDS)
    if "command" in given:
        return Command(given["command"], bool(given.get("stream")), scope, seconds, echo)
    if len(scope.objectives) > 1:
        raise InputError("a candidate is not told the objective, so give only one")
    return Candidate(given["candidate"], scope, seconds, echo)


def _scope(given: dict[str, Any], default: Scope) -> Scope:
    scope = replace(
        default,
        objectives=tuple(map(Objective, _names(given, "objective"))) or default.objectives,
        averages=(bool(given["average"]),) if "average" in given else default.averages,
        weights=bool(given.get("weights", default.weights)),
        constraints=(_names(given, "constraint") or default.constraints) if given["oracle"] else (),
        only=_names(given, "only"),
    )
    if "exhaustive" in given:
        agents = positive_count(given["exhaustive"], option("exhaustive"))
        groups = 1 if scope.objectives == (DEFAULT_OBJECTIVE,) else 2
        scope = replace(scope, max_agents=agents, max_k=agents, max_groups=groups, max_value=_EXHAUSTIVE_VALUE)
    limits: Any = {name: positive_count(given[name], option(name)) for name in given if name.startswith("max_")}
    return replace(scope, **limits)


def _usual_families(ours: list[OwnMethod]) -> tuple[str, ...]:
    return (
        *FAMILIES,
        *(MILP_FAMILIES if any(subject.is_milp for subject in ours) else ()),
        *(GROUP_FAMILIES if ours else ()),
        *([SCENARIOS] if any(subject.method.hedges for subject in ours) else ()),
    )


def _usual_sizes(given: dict[str, Any], scope: Scope) -> tuple[int, int]:
    """The default number of cases, and the size of a batch. They are fixed, so a seed means the same anywhere."""
    if scope.is_ours:
        return 20, 8
    if "problem" in given:
        return 200, 50
    if "command" in given and not given.get("stream"):  # each case starts a process
        return 300, 50
    return (1500, 100) if scope.constraints else (20_000, 500)


def _names(given: dict[str, Any], name: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(listed(given.get(name, ()), name)))


def _seconds(given: dict[str, Any], default: float) -> float:
    if not 0 < (seconds := exact(given.get("time_limit", default), "the time limit")) < 10**9:
        raise InputError(f"the time limit must be a number of seconds above 0, not {given['time_limit']}")
    return float(seconds)
