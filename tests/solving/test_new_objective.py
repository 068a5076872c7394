"""The recipe for a new objective in docs/architecture.md works as it is printed."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TRIAL = """
from fractions import Fraction
from itertools import combinations

import fairtargets as ft
from fairtargets.cli import main

people = ft.Population([0, 1, 1, 4, 6, 7, 11], [4, 1, 2, 4, 1, 3, 2], list("aabbaba"))
outcomes = [ft.evaluate(people, targets) for targets in combinations(range(1, 14), 2)]
best = max(min(Fraction(group.improvers, group.size) for group in each.groups.values()) for each in outcomes)
assert 0 < best < 1
for method in ("dp", "milp", "brute-force"):
    found = ft.solve(people, 2, objective="fair-rate", method=method, cross_check=True)
    assert (found.status, found.value, found.confirmed) == ("optimal", best, True), method
assert ft.Model(people, 2, objective="fair-rate").solve().value == best
assert ft.solve(people, 2, objective="fair-rate", scenarios=[1, 2], hedge="mean", cross_check=True).confirmed
assert ft.METHODS["dp-reference"].refusal(found.problem)
assert main(["demo", "--save", "scores.csv"]) == 0
words = "solve scores.csv --skill score --capacity 10 --group school -k 2 --objective fair-rate --report page.html"
assert main(words.split()) == 0
"""


@pytest.mark.slow
def test_the_recipe_gives_an_objective_that_every_general_method_solves(tmp_path):
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    for package, folder in folders.items():
        shutil.copytree(ROOT / folder, tmp_path.joinpath(*package.split(".")))
    recipe = (ROOT / "docs/architecture.md").read_text("utf-8").partition("### A new objective")[2]
    name, record = re.findall(r"(?ms)^```py\n(.*?)^```", recipe)[:2]
    source = tmp_path / "fairtargets/model/objectives.py"
    text = source.read_text("utf-8").replace("    WELFARE = ", f"{name}    WELFARE = ")
    source.write_text(text.replace("DEFINITIONS = {\n", "DEFINITIONS = {\n" + record), "utf-8")

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "the lowest rate of improvers in a group" in done.stdout
