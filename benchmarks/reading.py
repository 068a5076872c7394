"""Time and peak memory of reading a CSV file into a population: `python benchmarks/reading.py [ROWS ...]`."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fairtargets import instances

DECIMALS = {"integers": 0, "15-digit decimals": None}
PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


def write(path: Path, rows: int, decimals: int | None) -> None:
    population = instances.generate(n=rows, groups=4, capacity=(30, 120), decimals=decimals)
    instances.write_population(path, population)


def measure(path: Path) -> tuple[int, float, int]:
    """Rows read, seconds without imports, and the peak bytes of the whole process."""
    read = instances.read
    start = time.perf_counter()
    population = read(path, skill="skill", capacity_column="capacity", group="group")
    seconds = time.perf_counter() - start
    return len(population), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * PEAK_UNIT


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[10**6, 10**7])
    sizes = parser.parse_args().rows
    print("| numbers | rows | file, MB | seconds | peak memory, MB |\n| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "agents.csv")
        for kind, decimals in DECIMALS.items():
            for size in sizes:
                in_new_process(write, path, size, decimals)
                rows, seconds, peak = in_new_process(measure, path)
                megabytes = path.stat().st_size / 1e6
                print(f"| {kind} | {rows:,} | {megabytes:.0f} | {seconds:.2f} | {peak / 1e6:.0f} |", flush=True)


if __name__ == "__main__":
    main()
