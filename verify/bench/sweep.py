"""From lists of settings to every run among them."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...formulations import ASSIGNMENT, BRANCH_AND_PRICE, PATH
from ...instances import suites
from ...model.errors import InputError
from ...model.exact import Real, count
from ...model.options import option
from ..running import runner
from ..running.journal import stored_fingerprint
from . import resuming
from .contenders import our_contenders, users_contenders
from .isolation import measure
from .plan import Limits
from .results import Benchmark
from .runs import Run
from .settings import above_zero, distinct, generated, of_suites, of_tables, require_few_runs

_SECONDS = 5


class Sweep:
    """The runs that `bench` is to make: every combination of the settings from `n` to `command`.

    Each of those settings is one value or a list.

    Args:
        suite: "small", "medium" or "large": fixed instances with best known values, in place of generated ones.
            `objective` then picks some of them.
        table: Your own agents, in place of generated ones: a `Population` or a `Problem`, a list of them, or a dict
            of them by name. A problem brings its own k, objective and terms, unless they are given here.
        n: The number of agents: by default 25, 50, 100 and 200, or a whole table. A smaller n is a sample of it.
        k: The most targets to place; by default 4.
        groups: The number of generated groups; by default 2.
        family: A key of `instances.FAMILIES`; by default "normal".
        capacity: One for all, or a range to draw from, such as "30:120". By default it is the family's or table's own.
        objective: "welfare" (the default), "max-min" or "simultaneous".
        method: A key of `METHODS`, or "none" to run only your own code.
        formulation: The MILP's formulation; by default "path" and "assignment", and for a table or a suite also
            "branch-and-price".
        solver: The MILP's solver; by default "highs".
        candidate: A function of your own, as `check` takes it: the function itself, or "FILE.py:FUNCTION".
        command: A program of your own, as `check` takes it: a line for the shell.
        stream: Whether each program starts once and answers a line with a line. Its start is then not timed.
        guarantee: The share of the optimum that your code promises; by default 1. Give one number for all, a list
            with one for each candidate and then each command, or a dict with the candidates and commands as keys.
        epsilon: The share of the optimum that an approximation scheme may lose.
        instances: How many to generate or sample for each setting; by default 1.
        seed: The seed of the first of those instances, by default 0. The others count up from it.
        decimals: The decimal places of the generated skills; by default 0.
        time_limit: Seconds for one run: by default 5, or the suite's own limit.
        memory_limit: Megabytes for one run.
        **terms: `average`, `worst`, the scenarios, the constraints and the candidates, as for `Problem`. In a sample
            of a table, a limit on people or on total welfare shrinks in proportion.
    """

    def __init__(
        self,
        *,
        suite: Any = None,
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
        command: Any = None,
        stream: bool = False,
        guarantee: Any = None,
        epsilon: Real | None = None,
        instances: int | None = None,
        seed: int | None = None,
        decimals: int | None = None,
        time_limit: Real | None = None,
        memory_limit: Real = 4000,
        **terms: Any,
    ) -> None:
        chosen = [] if suite is None else distinct(suite, "suite", suites.suite)
        if time_limit is None:
            time_limit = max((one.time_limit for one in chosen), default=_SECONDS)
        seconds, megabytes = above_zero(time_limit, "time limit"), above_zero(memory_limit, "memory limit")
        self.limits = Limits(float(seconds), float(megabytes))

        usual = (PATH, ASSIGNMENT) if table is None and not chosen else (PATH, ASSIGNMENT, BRANCH_AND_PRICE)
        self.contenders = [
            *users_contenders(candidate, command, stream, guarantee),
            *our_contenders(method, formulation, solver, epsilon, usual),
        ]
        if not self.contenders:
            own = f"a {option('candidate')}, a {option('command')}"
            raise InputError(f"there is nothing to run; give {own} or a method")

        given = _given(
            n=n, k=k, groups=groups, family=family, capacity=capacity, objective=objective, decimals=decimals
        )
        if chosen:
            self.cases = of_suites(chosen, given | _given(table=table, instances=instances, seed=seed, **terms))
            return
        settings = generated(given, terms) if table is None else of_tables(table, given, terms)
        draws = 1 if instances is None else count(above_zero(instances, "number of instances"), "instances")
        first = 0 if seed is None else count(seed, "seed")
        require_few_runs(len(settings) * draws * len(self.contenders))
        self.cases = [replace(case, seed=first + number) for case in settings for number in range(draws)]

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

    At Ctrl-C, the `KeyboardInterrupt` has the benchmark of the finished runs as `partial`.

    Args:
        sweep: The cases and the contenders.
        jobs: How many runs to make at once. More than one disturbs the times.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        journal: A file that keeps each finished run, so that the same call resumes.
        on_progress: Called with the number of runs done so far.
    """
    contenders = sweep.contenders
    if journal is not None:
        contenders = resuming.as_they_began(contenders, stored_fingerprint(journal))
    pairs = list(itertools.product(sweep.cases, contenders))
    finished: dict[int, Any] = {}

    def benchmark() -> Benchmark:
        runs = [Run.from_figures(*pairs[index], finished[index]) for index in sorted(finished)]
        return replace(Benchmark.judged(runs, sweep.limits), partial=len(runs) < len(pairs))

    with runner.keeping_partial(lambda: benchmark() if finished else None):
        runner.run(
            partial(measure, sweep.limits),
            pairs,
            finished.__setitem__,
            jobs=jobs,
            scheduler=scheduler,
            journal=journal,
            fingerprint=resuming.fingerprint(sweep.cases, contenders, sweep.limits) if journal else {},
            recheck=resuming.RunRecheck(pairs, sweep.limits),
            on_progress=on_progress,
        )
    return benchmark()


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}
