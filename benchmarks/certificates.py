"""Certificates on real tables, for docs/certificates.md: `python benchmarks/certificates.py FOLDER [WORD ...]`.

FOLDER is as for milp_tables.py, whose cases these are, with some among STAR's 79 schools. Words choose the cases whose
table or variant they name. The checker runs as a user would run it, so its time includes starting Python.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import milp_tables
import psutil
from measuring import header, row

import fairtargets as ft
from fairtargets.verify import checker

SECONDS = 60
AMONG_SCHOOLS = ("max-min, k = 5", "max-min, k = 10", "mean of the worst 15", "schools above a line")


def among_schools(folder: Path, variant: str, **how: Any) -> ft.Solution:
    people = ft.read(folder / "STAR.csv", "mathk", capacity=30, group="schoolidk")
    if variant.startswith("max-min"):
        k = int(variant.split()[-1])
        return ft.solve(people, k, objective="max-min", average=True, method="milp", time_limit=SECONDS, **how)
    model = ft.Model(people, milp_tables.K)
    means = {label: model.welfare(label) / group.size for label, group in ft.evaluate(people, []).groups.items()}
    own = {
        label: model.variable(label, 0, 1 if "line" in variant else 30, integer="line" in variant) for label in means
    }
    if "line" in variant:
        model.add([mean >= 16.5 * own[label] for label, mean in means.items()])
        model.maximize(sum(own.values()))
    else:
        line = model.variable("line", 0, 30, integer=False)
        model.add([own[label] >= line - mean for label, mean in means.items()])
        model.maximize(line - sum(own.values()) / 15)
    return model.solve(time_limit=SECONDS, **how)


def cases() -> Iterator[tuple[str, str, Any]]:
    for place, table in enumerate(milp_tables.TABLES):
        yield from ((table, name, numbers[place]) for name, numbers in milp_tables.NUMBERS.items() if numbers[place:])
    yield from (("schools", variant, None) for variant in AMONG_SCHOOLS)


def check(path: Path) -> tuple[float, int]:
    """The seconds and the peak megabytes of the checker's process."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-P", checker.__file__, path], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    assert process.returncode == 0
    return time.perf_counter() - start, round(peak / 1e6)


def measure(folder: Path, table: str, variant: str, number: Any, path: Path) -> None:
    start = time.perf_counter()
    if table == "schools":
        solution = among_schools(folder, variant, certificate=path)
    else:
        solution = milp_tables.solved(milp_tables.population(table, folder), variant, number, certificate=path)
    seconds = time.perf_counter() - start
    if solution.certified is None:
        return row(table, variant, "nothing", solution.seconds, seconds, "", "", "")
    kilobytes = len(json.dumps(json.loads(path.read_text())["proof"], separators=(",", ":"))) // 1000 + 1
    return row(table, variant, solution.certified.status, solution.seconds, seconds, *check(path), kilobytes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("words", nargs="*")
    call = parser.parse_args()
    warnings.simplefilter("ignore")
    milp_tables.warm_up()
    header("table", "variant", "certified", "solve, s", "with certificate, s", "check, s", "check, MB", "proof, kB")
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases():
            if not call.words or set(call.words) & set(case[:2]):
                measure(call.folder, *case, Path(scratch, "proof.json"))
