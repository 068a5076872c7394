"""From lists of settings to a case for each combination: generated, from the user's own tables, or from a suite."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ...instances.suites import Suite
from ...model import limits
from ...model.containers import listed
from ...model.errors import InputError
from ...model.exact import Exact, Real, count, exact, non_negative
from ...model.objectives import DEFAULT_OBJECTIVE, Objective
from ...model.options import option
from ...model.population import Population
from ...model.problem import Problem
from .plan import BenchCase

Item = TypeVar("Item")

_MOST_RUNS = 100_000
_SIZES = (25, 50, 100, 200)
DEFAULT_K = 4


def generated(given: Mapping[str, Any], terms: Mapping[str, Any]) -> list[BenchCase]:
    settings: list[Any] = [
        distinct(given.get("objective", DEFAULT_OBJECTIVE.value), "objective", str),
        distinct(given.get("family", "normal"), "family", str),
        distinct(given["capacity"], "capacity", str) if "capacity" in given else [None],
        _sizes(given.get("groups", 2), "groups"),
        _sizes(given.get("k", DEFAULT_K), "k"),
        _sizes(given.get("n", _SIZES), "n"),
        [count(given.get("decimals", 0), "decimals")],
    ]
    require_few_runs(math.prod(map(len, settings)))
    cases = [BenchCase(*values, seed=0, terms=terms) for values in itertools.product(*settings)]  # type: ignore[misc]
    limits.require_within(cases[-1].n, limits.ROWS, "rows", "give a smaller n")
    # A bad setting is refused now, and not an hour into the sweep. A rule may name a group, so that needs agents.
    for smallest in dict.fromkeys(replace(case, n=cases[0].n if terms else 0) for case in cases):
        smallest.problem()
    return cases


def of_tables(tables: Any, given: Mapping[str, Any], terms: Mapping[str, Any]) -> list[BenchCase]:
    """The cases for the user's tables. An n above a table's number of rows is the whole table."""
    for name in given.keys() & {"family", "groups", "decimals"}:
        raise InputError(f"{option(name)} is for generated instances, and does not go with a table of your own")
    capacities = distinct(given["capacity"], "capacity", _common_capacity) if "capacity" in given else [None]
    if "objective" in given:  # `worst` needs an objective that compares groups, and the others drop it
        aims = distinct(given["objective"], "objective", Objective)
        terms = {**terms, "objective": max(aims, key=lambda aim: aim.definition.compares_groups)}
    cases = []
    for name, table in _by_name(tables).items():
        whole = table.replace(**terms) if isinstance(table, Problem) else Problem(table, DEFAULT_K, **terms)
        rows = len(whole.population)
        objectives = distinct(given.get("objective", whole.objective), "objective", lambda aim: Objective(aim).value)
        sizes = sorted({min(n, rows) for n in _sizes(given.get("n", rows), "n")})
        for objective, capacity, k, n in itertools.product(
            objectives, capacities, _sizes(given.get("k", whole.k), "k"), sizes
        ):
            cases.append(BenchCase(objective, None, capacity, None, k, n, None, 0, table=name, source=whole))
            require_few_runs(len(cases))
    return cases


def of_suites(suites: list[Suite], given: Mapping[str, Any]) -> list[BenchCase]:
    """The cases of the suites. The objective picks some of them, and nothing else that is `given` applies."""
    for name in [name for name in given if name != "objective"]:
        raise InputError(f"the instances of a suite are fixed, so {option(name)} does not go with {option('suite')}")
    objectives = distinct(given.get("objective", list(Objective)), "objective", Objective)
    return [
        BenchCase(one.objective, one.family, one.capacity, one.groups, one.k, one.n, 0, one.seed, fixed=one)
        for suite in suites
        for one in suite.instances
        if one.objective in objectives
    ]


def require_few_runs(runs: int) -> None:
    limits.require_within(runs, _MOST_RUNS, "runs", "sweep fewer settings")


def distinct(values: Any, what: str, read: Callable[[Any], Item]) -> list[Item]:
    """One value or several, each `read`, without repeats."""
    if not (items := list(dict.fromkeys(map(read, listed(values, what))))):
        raise InputError(f"give at least one {what}")
    return items


def above_zero(value: Real, what: str) -> Exact:
    if (number := exact(value, f"the {what}")) <= 0:
        raise InputError(f"the {what} must be above 0, not {number}")
    return number


def _by_name(tables: Any) -> dict[str, Population | Problem]:
    if isinstance(tables, Mapping):
        named = {str(name): table for name, table in tables.items()}
    elif isinstance(tables, list | tuple):
        named = {f"table {number}": table for number, table in enumerate(tables, start=1)}
    else:
        named = {"table": tables}
    if not named:
        raise InputError("give at least one table")
    for table in named.values():
        if not isinstance(table, Population | Problem):
            raise InputError(f"a table is a Population or a Problem, not {type(table).__name__}; `read` makes one")
        if isinstance(table, Problem) and table.additions is not None:
            raise InputError("a benchmark takes no problem with a Model's own rules or objective")
    return named


def _common_capacity(value: Any) -> str:
    return str(non_negative(value, "a table's capacity"))


def _sizes(values: Any, what: str) -> list[int]:
    return sorted(distinct(values, what, partial(count, what=what)))
