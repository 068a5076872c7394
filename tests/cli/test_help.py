import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import fairtargets as ft
from fairtargets.cli import commands

NAMES = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_the_example_in_each_help_runs_in_an_empty_folder(run, name):
    Path("scores.csv").unlink()
    example = run(f"{name} --help").out.partition("\nexample:\n")[2]
    assert f"fairtargets {name}" in example
    for line in example.splitlines():
        ran = run(line.removeprefix("  fairtargets "))
        assert ran.code == 0, ran


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fairtargets", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "fairtargets.cli.flags" in imported
    assert not imported & {"numpy", "numba", "pyarrow", "matplotlib", "rich", "ortools", "pulp"}


def test_version_and_no_command(run):
    assert run("--version").out == f"fairtargets {ft.__version__}\n"
    assert all(name in run("").out for name in NAMES)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("slove", "slove"), ("solve", "FILE"), ("solve DEMO -k 1 --objectiv welfare", "--objectiv")],
)
def test_a_mistyped_command_is_refused_in_one_line(run, line, cause):
    assert cause in run(line).refusal


def test_a_plain_solve_loads_neither_the_plots_nor_the_milp(run):
    code = (
        "import sys; from fairtargets.cli import main;"
        "main('solve scores.csv --skill score --capacity 10 -k 3'.split());"
        "assert not {'matplotlib', 'fairtargets.formulations.routes'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
