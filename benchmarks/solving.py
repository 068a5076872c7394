"""The tables of docs/speed.md: `python benchmarks/solving.py [SECTION ...]`. It needs the extra `bench`."""

import itertools
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import header, in_new_process, peak_megabytes, row, run_sections

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import lagrangian
from fairtargets.formulations import FORMULATIONS, WHOLE_FORMULATIONS
from fairtargets.presentation.pictures import bench as bench_plots
from fairtargets.verify.bench import Sweep, bench
from fairtargets.verify.bench.plan import Contender
from fairtargets.verify.bench.trial import MethodTrial

SOLVERS = ("highs", "scip", "cp-sat", "pulp")
CAPACITIES = {"common": 80, "individual": (30, 120)}
REQUIRED = {"one required level": [500], "three required levels": [350, 500, 610]}
SIZES = (25, 50, 100, 200, 400, 800, 1600, 10**4, 10**5)
IMAGES = Path(__file__).parents[1] / "docs" / "images"
MILP_SECONDS = 10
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
        lagrangian.narrow = lambda *_: None  # for the rest of this process, which makes no other run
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


def start_solvers() -> None:
    for solver in SOLVERS:
        ft.solve(instances.demo(), 1, solver=solver, formulation="path")
    ft.solve(instances.demo(), 3, objective="max-min")
    ft.solve(instances.generate(n=2000, decimals=3), 6, formulation="branch-and-price")


def proof_seconds(work: Callable[..., ft.Solution], optimum: Any) -> float | None:
    """The time that the `work` takes to prove the optimum; None if it does not."""
    seconds, found = timed(work)
    assert (found.value or 0) <= optimum <= found.bound
    return seconds if found.status == "optimal" else None


def versus() -> None:
    """The DP against the path model on its best solver. A solver is stopped once it is slower than an earlier one."""
    start_solvers()
    header("`ties`", "seed", "`dp`, s", "best solver", "`path`, s", "ratio")
    for ties, seed in itertools.product(("none", "welfare"), range(5)):
        people = instances.generate(n=200, groups=3, capacity=(30, 120), seed=seed)
        work = partial(solving, people, 6, objective="max-min", ties=ties)
        by_dp, best = timed(work(), 5)
        winner, least = "none", float(MILP_SECONDS)
        for solver in SOLVERS:
            seconds = proof_seconds(work(formulation="path", solver=solver, time_limit=least), best.value)
            if seconds and seconds < least:
                winner, least = f"`{solver}`", seconds
        row(f"`{ties}`", seed, by_dp, winner, least, f"{'> ' * (winner == 'none')}{least / by_dp:.0f}×")


def formulations() -> None:
    """The sizes that each formulation proves. It is not tried again after its first failure."""
    start_solvers()
    header("capacity", "agents", *(f"`{name}`, s" for name in FORMULATIONS))
    for name, capacity in CAPACITIES.items():
        running = set(FORMULATIONS)
        for n in SIZES:
            people = instances.generate(n=n, capacity=capacity, decimals=3)
            optimum, cells = ft.solve(people, 6).value, dict[str, object]()
            for formulation in [one for one in FORMULATIONS if one in running]:
                try:
                    work = solving(people, 6, formulation=formulation, time_limit=MILP_SECONDS)
                    cells[formulation] = proof_seconds(work, optimum) or "time-out"
                except ft.TooLargeError:
                    cells[formulation] = "too large"
                if isinstance(cells[formulation], str):
                    running.remove(formulation)
            row(name, f"{n:,}", *(cells.get(formulation, "") for formulation in FORMULATIONS))


def solvers() -> None:
    """The LP gap of each whole model for 100 agents, and the time of the two tight ones on each solver."""
    start_solvers()
    header("capacity", "formulation", "LP gap", *(f"`{solver}`, s" for solver in SOLVERS))
    for (name, capacity), formulation in itertools.product(
        (("common", 80), ("individual", "30:120")), WHOLE_FORMULATIONS
    ):
        [case] = Sweep(n=100, k=6, groups=1, capacity=capacity, decimals=3).cases
        trial = MethodTrial(case, Contender("milp", formulation), MILP_SECONDS)
        trial.prepare()
        optimum, bound = ft.solve(trial.problem).value, trial.conclude()["lp_bound"]
        work = partial(solving, trial.problem.population, 6, formulation=formulation, time_limit=MILP_SECONDS)
        is_tried = formulation != "assignment-basic"  # `formulations` shows that it stops short of this size
        times = (proof_seconds(work(solver=one), optimum) or "time-out" if is_tried else "" for one in SOLVERS)
        row(name, f"`{formulation}`", f"{abs(1 - optimum / bound):.1%}", *times)


def scaling() -> None:
    """Draw the two pictures of docs/speed.md again."""
    sweep = Sweep(n=SIZES[:4], k=6, groups=1, capacity="30:120", decimals=3, formulation=FORMULATIONS, time_limit=10)
    for name, picture in bench_plots.figures(bench(sweep)):
        if name in ("time-by-n", "profile"):
            (IMAGES / f"{name}.png").write_bytes(picture.encoded("png"))


if __name__ == "__main__":
    run_sections(__doc__, welfare, fair, versus, formulations, solvers, scaling)
