"""From lists of settings to every run among them."""

import hashlib
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...formulations import FORMULATIONS, WHOLE_FORMULATIONS
from ...formulations.solvers import DEFAULT, Solver
from ...model import limits
from ...model.containers import listed
from ...model.errors import InputError, unknown
from ...model.exact import Exact, Real, count, exact
from ...model.options import option
from ...model.version import __version__
from ...solving.methods import METHODS
from ...solving.steering import DEFAULT_EPSILON, read_epsilon
from ..running import runner
from .isolation import measure
from .plan import BenchCase, Contender, Limits
from .results import Benchmark, Run

Item = TypeVar("Item")
_MOST_RUNS = 100_000


class Sweep:
    """Every combination of the settings from `n` to `candidate`, each of which is one value or a list.

    Args:
        n: The number of agents.
        k: The most targets to place.
        groups: The number of groups.
        family: A key of `instances.FAMILIES`.
        capacity: One for all, or a range as text, such as "30:120". By default it is the family's own.
        objective: "welfare", "max-min" or "simultaneous".
        method: A key of `METHODS`.
        formulation: Of the MILP; by default "path" and "assignment".
        solver: Of the MILP; by default "highs".
        candidate: A function of your own, as "FILE.py:FUNCTION".
        guarantee: The share of the optimum that each candidate promises; by default 1.
        epsilon: The share of the optimum that an approximation scheme may lose.
        instances: How many to generate for each setting.
        seed: Of the first of those; the others count up from it.
        decimals: The decimal places of the generated skills.
        time_limit: Seconds for one run.
        memory_limit: Megabytes for one run.
    """

    def __init__(
        self,
        *,
        n: Any = (25, 50, 100, 200),
        k: Any = 4,
        groups: Any = 2,
        family: Any = "normal",
        capacity: Any = None,
        objective: Any = "welfare",
        method: Any = ("dp", "milp"),
        formulation: Any = None,
        solver: Any = None,
        candidate: Any = None,
        guarantee: Real | None = None,
        epsilon: Real | None = None,
        instances: int = 1,
        seed: int = 0,
        decimals: int = 0,
        time_limit: Real = 5,
        memory_limit: Real = 4000,
    ) -> None:
        seconds, megabytes = _above_zero(time_limit, "time limit"), _above_zero(memory_limit, "memory limit")
        self.limits = Limits(float(seconds), float(megabytes))
        self.contenders = [*_candidates(candidate, guarantee), *_methods(method, formulation, solver, epsilon)]
        settings: list[Any] = [
            _listed(objective, "objective", str),
            _listed(family, "family", str),
            [None] if capacity is None else _listed(capacity, "capacity", str),
            _sizes(groups, "groups"),
            _sizes(k, "k"),
            _sizes(n, "n"),
            [count(decimals, "decimals")],
        ]
        instances, seed = count(_above_zero(instances, "number of instances"), "instances"), count(seed, "seed")
        runs = math.prod(map(len, settings)) * instances * len(self.contenders)
        limits.require_within(runs, _MOST_RUNS, "runs", "sweep fewer settings")
        self.cases = list(itertools.starmap(BenchCase, itertools.product(*settings, range(seed, seed + instances))))

        limits.require_within(self.cases[-1].n, limits.ROWS, "rows", "give a smaller n")
        for empty in dict.fromkeys(replace(case.setting, n=0) for case in self.cases):
            empty.problem()  # refuses a bad setting now, and not an hour into the sweep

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
    cases, contenders = ([asdict(item) for item in items] for items in (sweep.cases, sweep.contenders))
    files = [contender.file for contender in sweep.contenders if contender.file]
    return {
        "campaign": "bench",
        "version": __version__,
        "time limit": sweep.limits.seconds,
        "memory limit": sweep.limits.megabytes,
        **{key: list(dict.fromkeys(str(row[key]) for row in rows)) for rows in (cases, contenders) for key in rows[0]},
        "candidate's checksum": [hashlib.sha256(file.read_bytes()).hexdigest()[:12] for file in files],
    }


def _methods(methods: Any, formulations: Any, solvers: Any, epsilon: Real | None) -> Iterable[Contender]:
    names = _listed(methods, "method", partial(_known, "method", METHODS))
    if "milp" not in names and (formulations or solvers):
        raise InputError(
            f"{option('formulation')} and {option('solver')} are for the MILP; add milp to {option('method')}"
        )
    if epsilon is not None and not any(METHODS[name].takes_epsilon for name in names):
        raise InputError(f"{option('epsilon')} is for an approximation scheme; add fptas to {option('method')}")
    for name in names:
        if name == "milp":
            models = _listed(
                formulations or WHOLE_FORMULATIONS, "formulation", partial(_known, "formulation", FORMULATIONS)
            )
            for formulation, solver in itertools.product(models, _listed(solvers or DEFAULT, "solver", Solver)):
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
    for reference in () if references is None else _listed(references, "candidate", str):
        contender = Contender("candidate", function=reference, guarantee=share)
        if not (contender.file and contender.file.is_file()):
            raise InputError(f"a candidate is FILE.py:FUNCTION, and {reference!r} names no file")
        yield contender


def _listed(values: Any, what: str, read: Callable[[Any], Item]) -> list[Item]:
    if not (items := list(dict.fromkeys(map(read, listed(values, what))))):
        raise InputError(f"give at least one {what}")
    return items


def _sizes(values: Any, what: str) -> list[int]:
    return sorted(_listed(values, what, partial(count, what=what)))


def _known(what: str, names: Iterable[str], name: str) -> str:
    if name not in names:
        raise unknown(what, name, names)
    return name


def _above_zero(value: Real, what: str) -> Exact:
    if (number := exact(value, f"the {what}")) <= 0:
        raise InputError(f"the {what} must be above 0, not {number}")
    return number
