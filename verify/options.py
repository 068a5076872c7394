"""From the keywords of `check` to a tester."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypedDict

from ..model.containers import listed
from ..model.errors import InputError, unknown
from ..model.exact import Real, count, exact
from ..model.options import option
from ..model.problem import Objective
from ..solving.steering import read_epsilon
from .cases.case import Case
from .cases.families import FAMILIES, MILP_FAMILIES
from .cases.plan import Plan
from .cases.scope import Scope
from .checks.batches import BatchTester
from .checks.guarantee import promised
from .subjects.own_methods import own_methods
from .subjects.subject import Candidate, Command, Subject

Names = Iterable[str] | str | None
Function = Callable[..., Any] | str | None

_EPSILON = "0.1"
_OUR_SECONDS, _THEIR_SECONDS = 20, 5
_EXHAUSTIVE_VALUE = 4
# The default number of cases and the size of a batch. They are fixed, so that a seed means the same on any machine.
_OURS, _A_PROCESS_EACH, _CONSTRAINED, _QUICK = (20, 8), (300, 50), (1500, 100), (20_000, 500)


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
    subjects, scope = _their_subject(given, echo) if given.keys() & {"candidate", "command"} else _our_subjects(given)
    return BatchTester(_plan(given, scope, subjects), subjects, guarantee)


def _our_subjects(given: dict[str, Any]) -> tuple[list[Subject], Scope]:
    if not (epsilon := read_epsilon(given.get("epsilon", _EPSILON))):
        raise InputError("epsilon must be above 0")
    names, formulations, solvers = (_names(given, name) for name in ("method", "formulation", "solver"))
    subjects = own_methods(names, formulations, solvers, epsilon, _seconds(given, _OUR_SECONDS))
    methods = [subject.method for subject in subjects]
    everything = Scope(
        objectives=tuple(dict.fromkeys(goal for method in methods for goal in method.objectives)),
        averages=(False, False, True),
        weights=True,
        constraints=tuple(dict.fromkeys(kind.flag for method in methods for kind in method.constraints)),
        is_ours=True,
    )
    return [*subjects], _scope(given, everything)


def _their_subject(given: dict[str, Any], echo: bool) -> tuple[list[Subject], Scope]:
    scope, seconds = _scope(given, Scope()), _seconds(given, _THEIR_SECONDS)
    if "command" in given:
        return [Command(given["command"], bool(given.get("stream")), scope, seconds, echo)], scope
    if len(scope.objectives) > 1:
        raise InputError("a candidate is not told the objective, so give only one")
    return [Candidate(given["candidate"], scope, seconds, echo)], scope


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
        agents, groups = _positive(given, "exhaustive"), 1 if scope.objectives == (Objective.WELFARE,) else 2
        scope = replace(scope, max_agents=agents, max_k=agents, max_groups=groups, max_value=_EXHAUSTIVE_VALUE)
    limits: Any = {name: _positive(given, name) for name in given if name.startswith("max_")}
    return replace(scope, **limits)


def _plan(given: dict[str, Any], scope: Scope, subjects: list[Subject]) -> Plan:
    has_milp = given.get("oracle", True) and any(subject.is_milp for subject in subjects)
    if scope.is_ours:
        cases, batch_size = _OURS
    elif "command" in given and not given.get("stream"):
        cases, batch_size = _A_PROCESS_EACH
    else:
        cases, batch_size = _CONSTRAINED if scope.constraints else _QUICK
    return Plan(
        scope,
        cases=count(given.get("cases", cases), "cases"),
        seed=count(given.get("seed", 0), "the seed"),
        families=_names(given, "family") or (*FAMILIES, *(MILP_FAMILIES if has_milp else ())),
        corpus=bool(given.get("corpus", True)),
        exhaustive="exhaustive" in given,
        oracle=bool(given.get("oracle", True)),
        batch_size=batch_size,
    )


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
