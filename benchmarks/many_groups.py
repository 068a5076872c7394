"""Fairness among many groups, for docs/speed.md: `python benchmarks/many_groups.py [FOLDER] [--method dp]`.

FOLDER holds STAR.csv and MathAchieve.csv, as Rdatasets publishes them from the R packages AER and nlme. Without it,
only the made-up tables are timed.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import header, in_new_process, peak_megabytes, row

import fairtargets as ft

SECONDS = 30
PUBLIC = {"STAR": ("mathk", 30, "schoolidk"), "MathAchieve": ("MathAch", 4, "School")}  # skill, capacity and group
# The students, the groups, and the standard deviation of the logarithm of a group's size.
MADE_UP = {"districts": (31_000, 131, 0.7), "classes": (30_000, 2500, 0.0)}
# The table, the objective, how many of the worst groups count, and k.
CASES = (
    ("STAR", "max-min", 1, 10),
    ("STAR", "max-min", 15, 5),
    ("MathAchieve", "max-min", 1, 5),
    ("MathAchieve", "simultaneous", 1, 5),
    ("MathAchieve", "max-min", 32, 5),
    ("MathAchieve", "max-min", 1, 7),
    ("MathAchieve", "max-min", 1, 10),
    ("districts", "max-min", 1, 8),
    ("classes", "max-min", 1, 6),
    ("classes", "simultaneous", 1, 6),
)


def made_up(students: int, groups: int, spread: float) -> ft.Population:
    draw = np.random.default_rng(0)
    shares = draw.lognormal(0, spread, groups)
    group = draw.choice(groups, students, p=shares / shares.sum())
    return ft.Population((draw.normal(500, 20, groups)[group] + draw.normal(0, 40, students)).round(2), 30, group)


def population(table: str, folder: Path) -> ft.Population:
    if table in MADE_UP:
        return made_up(*MADE_UP[table])
    warnings.simplefilter("ignore")
    skill, capacity, group = PUBLIC[table]
    return ft.read(folder / f"{table}.csv", skill, capacity=capacity, group=group)


def run(folder: Path, method: str, table: str, objective: str, worst: int, k: int) -> tuple[str, float, int, int]:
    """The time or the gap left, the value, the number of groups and the peak memory."""
    people = population(table, folder)
    ft.solve(made_up(1500, 50, 0), 2, objective="max-min", method=method)  # loads the compiled code
    start = time.perf_counter()
    best = ft.solve(
        people, k, objective=objective, average=objective == "max-min", worst=worst, method=method, time_limit=SECONDS
    )
    seconds = time.perf_counter() - start
    unproved = "no targets" if best.gap is None else f"gap {best.gap:.0%}"
    said = f"{seconds:.2f}" if best.status == "optimal" else unproved
    return said, float(best.value or 0), len(people.labels), round(peak_megabytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--method", action="append", choices=("dp", "milp"))
    call = parser.parse_args()
    methods = call.method or ["dp", "milp"]
    header("table, groups", "objective", "k", "best value", *(f"`{method}`, s" for method in methods), "peak, MB")
    for table, objective, worst, k in CASES:
        if call.folder or table in MADE_UP:
            runs = [in_new_process(run, call.folder, method, table, objective, worst, k) for method in methods]
            times, values, groups, peaks = zip(*runs, strict=True)
            aim = objective if worst == 1 else f"{objective}, worst {worst}"
            row(f"{table}, {groups[0]:,}", aim, k, f"{max(values):.4f}", *times, max(peaks))
