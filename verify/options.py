"""From the keywords of `check` to a tester."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypedDict

from ..model.containers import listed
from ..model.errors import InputError, unknown
from ..model.exact import Real, count, exact
from ..model.hedges import Hedge
from ..model.objectives import DEFAULT_OBJECTIVE, Objective
from ..model.options import option
from ..model.problem import Problem
from ..solving.search_options import read_epsilon
from ..solving.solve import as_problem
from . import table_options
from .cases.case import Case
from .cases.families import FAMILIES, GROUP_FAMILIES, MILP_FAMILIES, SCENARIOS
from .cases.plan import Plan
from .cases.scope import Scope
from .cases.table_plan import TablePlan
from .cases.whole_numbers import require_plain_groups
from .checks.batches import BatchTester
from .checks.guarantee import promised
from .subjects.own_methods import OwnMethod, own_methods
from .subjects.subject import Candidate, Command, ExternalSubject, Subject

Names = Iterable[str] | str | None
Function = Callable[..., Any] | str | None

_EPSILON = "0.1"
_OUR_SECONDS, _THEIR_SECONDS = 20, 5
_EXHAUSTIVE_VALUE = 4
# The default number of cases and the size of a batch. They are fixed, so that a seed means the same on any machine.
_OURS, _A_PROCESS_EACH, _CONSTRAINED, _QUICK = (20, 8), (300, 50), (1500, 100), (20_000, 500)
_SAMPLES = (200, 50)  # of a table, for the user's algorithm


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
    for name in options:
        if name not in Options.__annotations__:
            raise unknown("keyword", name, Options.__annotations__)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if given.get("stream") and "command" not in given:
        raise InputError(f"{option('stream', True)} needs {option('command')}")
    if candidate is not None:
        given["candidate"] = candidate
    for external in ("candidate", "command"):
        _refuse_together(given, external, "method", "formulation", "solver", "epsilon")
    _refuse_together(given, "candidate", "command")
    if not given.get("oracle", True) and "constraint" in given:
        pair = f"{option('oracle', False)} and {option('constraint')}"
        raise InputError(f"constraints need an oracle, so {pair} do not go together")
    _refuse_together(given, "exhaustive", "cases", "family", "max_agents", "constraint")
    guarantee = str(given["guarantee"]) if "guarantee" in given else None
    if guarantee is not None:
        promised(guarantee, Case((), 1))
    if "problem" in given:
        return _table_tester(given, guarantee)
    for name in given.keys() & {"scenarios", "hedge"}:
        raise InputError(
            f"{option(name)} is for a table of your own; generated cases have {option('family', SCENARIOS)}"
        )
    if _is_ours(given):
        ours = _our_subjects(given)
        subjects, scope = list[Subject](ours), _scope(given, _all_that_they_take(ours))
    else:
        scope = _scope(given, Scope())
        subjects = [_their_subject(given, scope, echo)]
    return BatchTester(_plan(given, scope, subjects), subjects, guarantee)


def _table_tester(given: dict[str, Any], guarantee: str | None) -> BatchTester:
    """A function that takes no weights gets copies of the rows in their place."""
    for name in given.keys() & {"family", "exhaustive", "constraint"}:
        raise InputError(f"{option(name)} is for generated cases, and does not go with a table of your own")
    problem, is_ours = given["problem"], _is_ours(given)
    if not isinstance(problem, Problem):
        raise InputError(f"problem takes a Problem, such as Problem(population, k), not {type(problem).__name__}")
    problem = as_problem(problem, None, {"scenarios": given.get("scenarios"), "hedge": given.get("hedge")})
    if problem.scenarios and not (is_ours and problem.hedge is not Hedge.NONE and given.get("oracle", True)):
        raise InputError(f"here {option('scenarios')} needs a {option('hedge')}, an oracle, and our own methods")
    if not is_ours:
        require_plain_groups(problem)
    table = table_options.table_in_whole_numbers(problem)
    if given.get("average", problem.average) != problem.average:
        raise InputError("the problem says whether welfare is per head; change it with problem.replace(average=...)")
    if table.constraints and not given.get("oracle", True):
        raise InputError(f"constraints need an oracle, so they do not go with {option('oracle', False)}")

    def case_and_scope() -> tuple[Case, Scope]:
        case = table_options.as_case(problem, table, is_ours)
        return case, _scope(given, table_options.scope_of(case, is_ours))

    if table.is_weighted and not given.get("weights", True):
        table = table.with_copies(f"leave out {option('weights', False)}")
    case, scope = case_and_scope()
    if scope.weights and "candidate" in given and "weights" not in given and (refusal := _refusal(given, scope)):
        table = table.with_copies(f"for the weights themselves, {refusal}")
        case, scope = case_and_scope()
    subjects = list[Subject](_our_subjects(given)) if is_ours else [_their_subject(given, scope, echo=False)]
    plan = TablePlan(
        scope,
        **_size_and_seed(given, *(_OURS if is_ours else _SAMPLES)),
        families=(),
        corpus=False,
        tables=tuple(case.with_objective(objective) for objective in scope.objectives),
    )
    return BatchTester(plan, subjects, guarantee, table_options.legend(problem, table))


def _refusal(given: dict[str, Any], scope: Scope) -> InputError | None:
    """Why the user's function cannot be called as the scope would have it, if it cannot."""
    try:
        _their_subject(given, scope, echo=False).started().close()
    except InputError as error:
        return error
    return None


def _is_ours(given: dict[str, Any]) -> bool:
    return not given.keys() & {"candidate", "command"}


def _our_subjects(given: dict[str, Any]) -> list[OwnMethod]:
    if not (epsilon := read_epsilon(given.get("epsilon", _EPSILON))):
        raise InputError("epsilon must be above 0")
    names, formulations, solvers = (_names(given, name) for name in ("method", "formulation", "solver"))
    return own_methods(names, formulations, solvers, epsilon, _seconds(given, _OUR_SECONDS))


def _all_that_they_take(subjects: list[OwnMethod]) -> Scope:
    methods = [subject.method for subject in subjects]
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
        constraints=(_names(given, "constraint") or default.constraints) if given.get("oracle", True) else (),
        only=_names(given, "only"),
    )
    if "exhaustive" in given:
        agents, groups = _positive(given, "exhaustive"), 1 if scope.objectives == (DEFAULT_OBJECTIVE,) else 2
        scope = replace(scope, max_agents=agents, max_k=agents, max_groups=groups, max_value=_EXHAUSTIVE_VALUE)
    limits: Any = {name: _positive(given, name) for name in given if name.startswith("max_")}
    return replace(scope, **limits)


def _plan(given: dict[str, Any], scope: Scope, subjects: list[Subject]) -> Plan:
    families = [*FAMILIES]
    if given.get("oracle", True):
        families += MILP_FAMILIES if any(subject.is_milp for subject in subjects) else ()
        families += GROUP_FAMILIES if scope.is_ours else ()
        families += [SCENARIOS] if any(subject.config and subject.config.method.hedges for subject in subjects) else ()
    if scope.is_ours:
        cases, batch_size = _OURS
    elif "command" in given and not given.get("stream"):
        cases, batch_size = _A_PROCESS_EACH
    else:
        cases, batch_size = _CONSTRAINED if scope.constraints else _QUICK
    return Plan(
        scope,
        **_size_and_seed(given, cases, batch_size),
        families=_names(given, "family") or tuple(families),
        corpus=bool(given.get("corpus", True)),
        exhaustive="exhaustive" in given,
    )


def _size_and_seed(given: dict[str, Any], cases: int, batch_size: int) -> dict[str, Any]:
    """The fields that every kind of plan has."""
    return {
        "cases": count(given.get("cases", cases), "cases"),
        "seed": count(given.get("seed", 0), "the seed"),
        "oracle": bool(given.get("oracle", True)),
        "batch_size": batch_size,
    }


def _refuse_together(given: dict[str, Any], name: str, *others: str) -> None:
    for other in others:
        if name in given and other in given:
            raise InputError(f"{option(name)} and {option(other)} do not go together")


def _names(given: dict[str, Any], name: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(listed(given.get(name, ()), name)))


def _positive(given: dict[str, Any], name: str) -> int:
    if not (number := count(given[name], option(name))):
        raise InputError(f"{option(name)} must be 1 or more, not 0")
    return number


def _seconds(given: dict[str, Any], default: float) -> float:
    if not 0 < (seconds := exact(given.get("time_limit", default), "the time limit")) < 10**9:
        raise InputError(f"the time limit must be a number of seconds above 0, not {given['time_limit']}")
    return float(seconds)
