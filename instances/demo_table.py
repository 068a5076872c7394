"""The made-up table of test scores that ships in the package."""

import csv
from pathlib import Path

from ..model.population import Population


def demo_path() -> Path:
    """The table's file. Its columns are student, score, capacity and school."""
    return Path(__file__).with_name("demo.csv")


def demo() -> Population:
    """The table's scores, grouped by school, with a common capacity of 10."""
    rows = list(csv.DictReader(demo_path().read_text(encoding="utf-8").splitlines()))
    return Population([int(row["score"]) for row in rows], 10, [row["school"] for row in rows])
