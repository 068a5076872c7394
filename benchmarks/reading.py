"""Time and peak memory of reading a CSV file into a population: `python benchmarks/reading.py [ROWS ...]`."""

import argparse
import tempfile
import time
from pathlib import Path

from measuring import in_new_process, peak_megabytes

from fairtargets import instances

DECIMALS = {"integers": 0, "15-digit decimals": None}


def write(path: Path, rows: int, decimals: int | None) -> None:
    population = instances.generate(n=rows, groups=4, capacity=(30, 120), decimals=decimals)
    instances.write_population(path, population)


def measure(path: Path) -> tuple[int, float, float]:
    """Rows read, seconds without imports, and the peak megabytes of the whole process."""
    read = instances.read
    start = time.perf_counter()
    population = read(path, skill="skill", capacity_column="capacity", group="group")
    seconds = time.perf_counter() - start
    return len(population), seconds, peak_megabytes()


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
                print(f"| {kind} | {rows:,} | {megabytes:.0f} | {seconds:.2f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
