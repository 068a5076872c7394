"""Each adapter claims only what its solver has proved. Solvers behind PuLP are tried where they are installed."""

import itertools
import math
import os
import random
import subprocess
import sys
from functools import cache

import by_hand
import numpy as np
import pytest

import fairtargets as ft
from fairtargets.formulations.linear import Kind, LinearModel
from fairtargets.formulations.solvers import NAMES, Solver, worker
from fairtargets.formulations.solvers.pulp_engines import ENGINES, PulpRun, SolverEnding
from fairtargets.model.limits import Deadline

FOUR = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])
THROUGH_PULP = [f"pulp:{name}" for name, engine in ENGINES.items() if engine.read]
needs_sh = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in solvers are shell scripts")


@cache
def is_installed(name):
    try:
        worker.solve(Solver(name), knapsack([1], [1], 1), Deadline())
    except ft.InputError:
        return False
    return True


@pytest.fixture(params=[*NAMES, *THROUGH_PULP])
def solver(request):
    if not is_installed(request.param):
        pytest.skip("not installed")
    return Solver(request.param)


def knapsack(worth, weight, room, least=0):
    model = LinearModel(2**23)
    items = model.variables(len(worth), list, Kind.INTEGER)
    model.rows("room", 1, [(0, items, weight)], upper=room)
    model.rows("least", 1, [(0, items, 1)], lower=least)
    return model.matrix(dict(enumerate(worth)))


def close_call(seed):
    """A knapsack with many packings within 0.01% of the best, and its optimum by the textbook recurrence."""
    draw = random.Random(seed)
    weight = [draw.randrange(100, 200) for _ in range(22)]
    worth = [1000 * size + draw.randrange(20) for size in weight]
    room = sum(weight) // 2
    best = np.zeros(room + 1, int)
    for gain, size in zip(worth, weight, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + gain)
    return knapsack(worth, weight, room), int(best[-1])


def market_split():
    """Rows that a planted point meets, but that no solver meets in seconds. The optimum is 0."""
    draw = np.random.default_rng(0)
    table, point = draw.integers(1, 100, (6, 50)), draw.integers(0, 2, 50)
    model = LinearModel(2**23)
    items = model.variables(50, list, Kind.INTEGER)
    short = model.variables(6, list, Kind.INTEGER, upper=5000)
    for row, slack in zip(table, short, strict=True):
        model.rows("split", 1, [(0, items, row), (0, slack, 1)], row @ point, row @ point)
    return model.matrix(dict.fromkeys(short.tolist(), -1))


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_program(folder, name, script):
    """A PATH on which the program of this name is the script."""
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def whole_bound(result):
    """The bound on an objective that is a whole number, with a margin for float tolerances."""
    return math.floor(result.bound + max(0.25, 3e-8 * abs(result.bound)))


def test_no_default_gap_hides_a_better_solution(solver):
    for matrix, optimum in map(close_call, range(4)):
        result = worker.solve(solver, matrix, Deadline(600))
        assert result.finished
        assert round(matrix.objective @ result.values.round()) == whole_bound(result) == optimum


def test_the_bound_is_true_at_any_gap(solver):
    for (matrix, optimum), gap in itertools.product(map(close_call, range(4)), (1e-4, 0.02, 0.5)):
        result = worker.solve(solver, matrix, Deadline(), gap=gap)
        assert result.finished
        assert optimum <= whole_bound(result) <= matrix.objective @ result.values / (1 - gap) + 2


def test_infeasibility_is_proved(solver):
    result = worker.solve(solver, knapsack([1, 1, 1], [2, 2, 2], 3, least=2), Deadline())
    assert (result.finished, result.infeasible, result.values) == (True, True, None)


def test_a_relaxation_has_its_optimum_as_bound(solver):
    try:
        result = worker.solve(solver, knapsack([10, 7], [3, 3], 4), Deadline(), relaxed=True)
    except ft.UnsupportedError:
        pytest.skip("it takes only integers")
    assert result.finished
    assert result.bound == pytest.approx(10 + 7 / 3)


@pytest.mark.parametrize("seconds", [0.002, 1.2])
def test_a_run_that_is_cut_short_proves_nothing(solver, seconds):
    result = worker.solve(solver, market_split(), Deadline(seconds))
    assert not result.finished
    assert not result.infeasible
    assert result.bound >= -1e-6


def test_the_bound_does_not_rest_on_rounded_values(solver):
    model = LinearModel(2**23)
    x, y = model.variable("x", Kind.INTEGER, 123_456_784), model.variable("y", Kind.INTEGER, 10**9)
    model.rows("least", 1, [(0, y, 1)], lower=123_456_780)
    assert whole_bound(worker.solve(solver, model.matrix({x: 1, y: -1}), Deadline())) == 4


def test_problems_are_solved_within_a_time_limit(solver):
    people = ft.Population([0, 4, 1, 5, 3], [5, 2, 3, 3, 1], [0, 0, 0, 1, 0])
    for terms in ({}, {"objective": "max-min", "average": True}, {"min_improvers": 5}, {"min_improvers": 6}):
        found, right = ft.solve(people, 4, solver=solver.name, time_limit=600.5, **terms), ft.solve(people, 4, **terms)
        assert (found.status, found.value) == (right.status, right.value)


def test_glpk_proves_nothing_when_its_time_is_up():
    log = "+ 900: mip =  -1.000000000e+02 >=  -1.200000000e+02  20.0% (9; 0)\nTIME LIMIT EXCEEDED; SEARCH TERMINATED\n"
    verdict = ENGINES["GLPK_CMD"].read(PulpRun(None, log, is_mip=True, said=SolverEnding.SOLVED, objective=-100))
    assert verdict == (SolverEnding.STOPPED, pytest.approx(-120))


@needs_sh
@pytest.mark.parametrize(
    ("name", "program"),
    [("CPLEX_CMD", "cplex"), ("GLPK_CMD", "glpsol"), ("COIN_CMD", "cbc"), ("SCIP_CMD", "scip"), ("HiGHS_CMD", "highs")],
)
def test_silence_is_an_error(name, program, tmp_path):
    job = f"""
import fairtargets as ft
try:
    ft.solve(ft.Population([1, 2, 6, 7], [7, 3, 1, 1]), 3, min_improvers=2, solver="pulp:{name}")
except ft.SolverError:
    print("refused")
"""
    assert python(job, PATH=with_program(tmp_path, program, "cat >/dev/null; echo 'no licence'")) == "refused\n"


@needs_sh
def test_a_solver_whose_proof_cannot_be_read_gives_values_and_no_bound(tmp_path, monkeypatch):
    # PuLP takes any file of results from this program for an optimum. This one leaves out the better item.
    script = 'for word; do case $word in ResultFile=*) printf "# value 0\\nx0 1\\n" >"${word#*=}";; esac; done'
    monkeypatch.setenv("PATH", with_program(tmp_path, "gurobi_cl", script))
    result = worker.solve(Solver("pulp:GUROBI_CMD"), knapsack([1, 5], [1, 1], 1), Deadline())
    assert (result.values.tolist(), result.bound) == ([1, 0], np.inf)
    assert not worker.solve(Solver("pulp:GUROBI_CMD"), knapsack([1, 5], [1, 1], 1), Deadline(), relaxed=True).finished


def test_a_space_in_the_temporary_folder(tmp_path):
    (folder := tmp_path / "two words").mkdir()
    job = "import fairtargets as ft; print(ft.solve(ft.Population([1, 2], 3), 1, solver='pulp').value)"
    assert python(job, TMPDIR=str(folder)) == "5\n"


def test_an_unknown_solver_is_named():
    with pytest.raises(ft.InputError, match="unavailable PuLP solver 'abacus'"):
        ft.solve(FOUR, 1, solver="pulp:abacus")


def test_a_worker_that_starts_too_late_claims_nothing():
    job = """
from fairtargets.formulations.solvers import NAMES
import fairtargets as ft
for name in NAMES:
    found = ft.solve(ft.Population([1, 2, 6, 7], [7, 3, 1, 1]), 3, min_improvers=2, solver=name, time_limit=0.05)
    assert found.status != "infeasible" and found.bound >= 9 and (found.status != "optimal" or found.value == 9)
"""
    python(job)


@pytest.mark.parametrize("engine", by_hand.MILPS.values(), ids=by_hand.MILPS)
def test_weights_in_the_millions_mislead_no_presolve(engine):
    """With its presolve, HiGHS called the target 2 optimal in the assignment formulation."""
    people = ft.Population([0, 3], 4, weight=[10_000_000, 20_465_794])
    best = ft.solve(people, 1, scenarios=[0.5, 0.75], hedge="share", **engine)
    assert (best.status, best.targets) == ("optimal", [5])
