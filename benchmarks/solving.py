"""The tables of docs/speed.md: `python benchmarks/solving.py [welfare] [fair] [milp]`. It needs the extra `bench`."""

import argparse
import itertools
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from measuring import header, in_new_process, peak_megabytes, row

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import lagrangian

SOLVERS = ("highs", "scip", "cp-sat", "pulp")
CAPACITIES = {"common": 80, "individual": (30, 120)}
REQUIRED = {"one required level": [500], "three required levels": [350, 500, 610]}
MILP_SECONDS = 20
FAIR_SECONDS = 30


def timed(work: Callable[[], Any], runs: int = 1) -> tuple[float, Any]:
    """The median time, and the last result."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def solving(people: ft.Population, k: int, **keywords: Any) -> Callable[[], ft.Solution]:
    """The work of building the population from plain arrays, and solving."""
    skill, group = np.asarray(people.skill), people.group.codes if len(people.labels) > 1 else None
    capacity = people.common_capacity or np.asarray(people.capacity)
    return lambda: ft.solve(ft.Population(skill, capacity, group), k, **keywords)


def warm_up() -> None:
    for capacity, objective in itertools.product(CAPACITIES.values(), ("welfare", "max-min")):
        ft.solve(instances.generate(n=20_000, groups=2, capacity=capacity, decimals=None), 6, objective=objective)


def welfare_run(kind: str, n: int) -> tuple[float, float]:
    capacity, _, variant = kind.partition(", ")
    people = instances.generate(n=n, capacity=CAPACITIES.get(capacity, 80), decimals=None)
    if kind == "ckwrap.ckmeans":
        import ckwrap

        skill = np.asarray(people.skill)
        return timed(lambda: ckwrap.ckmeans(skill, 20), 5)[0], peak_megabytes()
    warm_up()
    if variant == "all k layers":
        mock.patch.object(lagrangian, "narrow").start()  # for the rest of this process, which makes no other run
    seconds, best = timed(solving(people, 20, require=REQUIRED.get(variant)), 5)
    assert best.status == "optimal"
    return seconds, peak_megabytes()


def welfare() -> None:
    header("welfare, k = 20", "10⁵ agents, s", "10⁶ agents, s", "ratio", "peak at 10⁶, MB")
    variants = [f"{capacity}, {variant}" for variant in (*REQUIRED, "all k layers") for capacity in CAPACITIES]
    for kind in (*CAPACITIES, *variants, "ckwrap.ckmeans"):
        (small, _), (large, peak) = (in_new_process(welfare_run, kind, n) for n in (10**5, 10**6))
        row(kind, small, large, large / small, round(peak))


def fair_runs(n: int, groups: int, capacity: Any, decimals: int | None) -> tuple[object, ...]:
    warm_up()
    seconds, gaps = [], {}
    for family, objective in itertools.product(instances.FAMILIES, ("max-min", "simultaneous")):
        people = instances.generate(family, n, groups=groups, capacity=capacity, decimals=decimals)
        taken, best = timed(solving(people, 10, objective=objective, time_limit=FAIR_SECONDS))
        if best.status == "optimal":
            seconds.append(taken)
        else:
            gaps[family] = max(gaps.get(family, 0), best.gap)
    unproved = ", ".join(f"{family}, {gap:.1%}" for family, gap in gaps.items())
    return len(seconds), statistics.median(seconds), max(seconds), unproved, round(peak_megabytes())


def fair() -> None:
    header("agents, groups", "skills", "capacity", "proved of 12", "median, s", "slowest, s", "gap left", "peak, MB")
    for (n, groups, decimals), name in itertools.product(((2000, 6, 0), (2000, 6, None), (10**5, 2, None)), CAPACITIES):
        figures = in_new_process(fair_runs, n, groups, CAPACITIES[name], decimals)
        row(f"{n:,}, {groups}", "whole" if decimals == 0 else "distinct", name, *figures)


def milp() -> None:
    for solver in SOLVERS:
        ft.solve(instances.demo(), 1, solver=solver)
    ft.solve(instances.demo(), 3, objective="max-min")

    def versus(quick: Callable[[], ft.Solution], slow: list[Callable[[], ft.Solution]]) -> list[object]:
        """The times of each, and how many times faster `quick` is than the best of the `slow`."""
        seconds, best = timed(quick, 5)
        runs = [timed(work) for work in slow]
        assert best.status == "optimal"
        assert all(other.value <= best.value <= other.bound for _, other in runs)
        times = [taken if other.status == "optimal" else "time-out" for taken, other in runs]
        proved = [taken for taken in times if isinstance(taken, float)]
        return [seconds, *times, f"{'' if proved else '> '}{min(proved or [t for t, _ in runs]) / seconds:.0f}×"]

    header("max-min: ties", "seed", "dp, s", *(f"{solver}, s" for solver in SOLVERS), "dp against the best")
    for ties, seed in itertools.product(("none", "welfare"), range(5)):
        people = instances.generate(n=200, groups=3, capacity=(30, 120), seed=seed)
        work = partial(solving, people, 6, objective="max-min", ties=ties)
        row(
            ties,
            seed,
            *versus(work(), [work(formulation="path", solver=name, time_limit=MILP_SECONDS) for name in SOLVERS]),
        )

    header("welfare: solver", "path, s", "assignment, s", "path against assignment")
    people = instances.generate(n=100)
    for solver in SOLVERS:
        assignment = solving(people, 6, formulation="assignment", solver=solver, time_limit=MILP_SECONDS)
        row(solver, *versus(solving(people, 6, formulation="path", solver=solver), [assignment]))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (welfare, fair, milp)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    for name in parser.parse_args().tables:
        tables[name]()
