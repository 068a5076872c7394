"""From lists of settings to every run among them."""

import hashlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ... import instances
from ...formulations import ASSIGNMENT, BRANCH_AND_PRICE, FORMULATIONS, PATH
from ...formulations.solvers import DEFAULT, Solver
from ...model.errors import InputError, unknown
from ...model.exact import Exact, Real, count, exact, to_json
from ...model.options import option
from ...model.version import __version__
from ...solving.methods import METHODS
from ...solving.search_options import DEFAULT_EPSILON, read_epsilon
from ..running import runner
from ..subjects.subject import UsersFunction
from .isolation import measure
from .plan import BenchCase, Contender, Limits
from .results import Benchmark, Run
from .settings import distinct, generated, of_tables, require_few_runs


class Sweep:
    """Every combination of the settings from `n` to `candidate`, each of which is one value or a list.

    Args:
        table: Your own agents, in place of generated ones: a `Population` or a `Problem`, a list of them, or a dict
            of them by name. A problem brings its own k, objective and terms, unless they are given here.
        n: The number of agents: by default 25, 50, 100 and 200, or a whole table. A smaller n is a sample of it.
        k: The most targets to place; by default 4.
        groups: The number of generated groups; by default 2.
        family: A key of `instances.FAMILIES`; by default "normal".
        capacity: One for all, or a range to draw from, such as "30:120". By default it is the family's or table's own.
        objective: "welfare" (the default), "max-min" or "simultaneous".
        method: A key of `METHODS`.
        formulation: Of the MILP; by default "path" and "assignment", and for a table also "branch-and-price".
        solver: Of the MILP; by default "highs".
        candidate: A function of your own, as `check` takes it: the function itself, or "FILE.py:FUNCTION".
        guarantee: The share of the optimum that each candidate promises; by default 1.
        epsilon: The share of the optimum that an approximation scheme may lose.
        instances: How many to generate or sample for each setting.
        seed: Of the first of those; the others count up from it.
        decimals: The decimal places of the generated skills; by default 0.
        time_limit: Seconds for one run.
        memory_limit: Megabytes for one run.
        **terms: `average`, the constraints and the candidates, as for `Problem`. In a sample of a table, a limit
            on people or on total welfare shrinks in proportion.
    """

    def __init__(
        self,
        *,
        table: Any = None,
        n: Any = None,
        k: Any = None,
        groups: Any = None,
        family: Any = None,
        capacity: Any = None,
        objective: Any = None,
        method: Any = ("dp", "milp"),
        formulation: Any = None,
        solver: Any = None,
        candidate: Any = None,
        guarantee: Real | None = None,
        epsilon: Real | None = None,
        instances: int = 1,
        seed: int = 0,
        decimals: int | None = None,
        time_limit: Real = 5,
        memory_limit: Real = 4000,
        **terms: Any,
    ) -> None:
        seconds, megabytes = _above_zero(time_limit, "time limit"), _above_zero(memory_limit, "memory limit")
        self.limits = Limits(float(seconds), float(megabytes))
        usual = (PATH, ASSIGNMENT) if table is None else (PATH, ASSIGNMENT, BRANCH_AND_PRICE)
        self.contenders = [*_candidates(candidate, guarantee), *_methods(method, formulation, solver, epsilon, usual)]
        given = {"n": n, "k": k, "groups": groups, "family": family, "capacity": capacity, "objective": objective}
        given = {name: value for name, value in (given | {"decimals": decimals}).items() if value is not None}
        settings = generated(given, terms) if table is None else of_tables(table, given, terms)

        instances, seed = count(_above_zero(instances, "number of instances"), "instances"), count(seed, "seed")
        require_few_runs(len(settings) * instances * len(self.contenders))
        self.cases = [replace(case, seed=seed + number) for case in settings for number in range(instances)]

    def __len__(self) -> int:
        return len(self.cases) * len(self.contenders)


def bench(
    sweep: Sweep,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    journal: Path | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Benchmark:
    """Make every run of the sweep, and compare the values.

    Args:
        sweep: The cases and the contenders.
        jobs: How many runs to make at once. More than one disturbs the times.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        journal: A file that keeps each finished run, so that the same call resumes.
        on_progress: Told the number of runs done so far.
    """
    pairs = list(itertools.product(sweep.cases, sweep.contenders))
    measured = runner.run(
        partial(_measure_pair, sweep.limits),
        pairs,
        jobs=jobs,
        scheduler=scheduler,
        journal=journal,
        fingerprint=_fingerprint(sweep),
        on_progress=on_progress,
    )
    runs = (Run.from_figures(*pair, figures) for pair, figures in zip(pairs, measured, strict=True))
    return Benchmark.judged(runs, sweep.limits)


def _measure_pair(within: Limits, pair: tuple[BenchCase, Contender]) -> dict[str, Any]:
    return measure(*pair, within)


def _fingerprint(sweep: Sweep) -> dict[str, Any]:
    """The keys that release 0.1.0 lacks are None where they are not in use, so that its journals still match."""
    cases, contenders = [case.to_dict() for case in sweep.cases], [one.to_dict() for one in sweep.contenders]
    values = {
        key: list(dict.fromkeys(str(row[key]) for row in rows)) for rows in (cases, contenders) for key in rows[0]
    }
    tables = {case.table: case.source for case in sweep.cases if case.source}
    first = sweep.cases[0]
    return {
        "campaign": "bench",
        "version": __version__,
        "time limit": sweep.limits.seconds,
        "memory limit": sweep.limits.megabytes,
        **values,
        "table": [f"{name} {_checksum(instances.to_dict(source))}" for name, source in tables.items()] or None,
        "constraints": first.problem().to_json() if first.terms else None,
        "candidate's checksum": [contender.code.checksum for contender in sweep.contenders if contender.code],
    }


def _checksum(data: Any) -> str:
    return hashlib.sha256(to_json(data).encode()).hexdigest()[:12]


def _methods(
    methods: Any, formulations: Any, solvers: Any, epsilon: Real | None, usual: Iterable[str]
) -> Iterable[Contender]:
    names = distinct(methods, "method", partial(_known, "method", METHODS))
    if "milp" not in names and (formulations or solvers):
        raise InputError(
            f"{option('formulation')} and {option('solver')} are for the MILP; add milp to {option('method')}"
        )
    if epsilon is not None and not any(METHODS[name].takes_epsilon for name in names):
        raise InputError(f"{option('epsilon')} is for an approximation scheme; add fptas to {option('method')}")
    for name in names:
        if name == "milp":
            models = distinct(formulations or usual, "formulation", partial(_known, "formulation", FORMULATIONS))
            for formulation, solver in itertools.product(models, distinct(solvers or DEFAULT, "solver", Solver)):
                yield Contender(name, formulation, solver.name)
        elif METHODS[name].takes_epsilon:
            share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
            yield Contender(name, epsilon=_above_zero(share, "epsilon"))
        else:
            yield Contender(name)


def _candidates(references: Any, guarantee: Real | None) -> Iterable[Contender]:
    if references is None and guarantee is not None:
        raise InputError(f"{option('guarantee')} is for a {option('candidate')}; give one")
    share = 1 if guarantee is None else exact(guarantee, "guarantee")
    if not 0 <= share <= 1:
        raise InputError(f"guarantee must be from 0 to 1, not {share}")
    names = Counter[str]()
    for function in () if references is None else distinct(references, "candidate", _function_or_text):
        if isinstance(function, str) and not Path(function.rpartition(":")[0]).expanduser().is_file():
            raise InputError(f"a candidate is FILE.py:FUNCTION, and {function!r} names no file")
        code = UsersFunction.of(function)
        names[code.name] += 1
        is_taken = names[code.name] > 1 or code.name in METHODS
        name = f"{code.name} #{names[code.name]}" if is_taken else code.name
        yield Contender("candidate", function=name, guarantee=share, code=code)


def _function_or_text(candidate: Any) -> Callable[..., Any] | str:
    return candidate if callable(candidate) else str(candidate)


def _known(what: str, names: Iterable[str], name: str) -> str:
    if name not in names:
        raise unknown(what, name, names)
    return name


def _above_zero(value: Real, what: str) -> Exact:
    if (number := exact(value, f"the {what}")) <= 0:
        raise InputError(f"the {what} must be above 0, not {number}")
    return number
