"""Time limits and Ctrl-C. Each search here would run for far longer if it were not stopped."""

import signal
import subprocess
import sys

import by_hand
import psutil
import pytest
from waiting import eventually, is_alive

import fairtargets as ft
from fairtargets import instances


@pytest.fixture(scope="module")
def hard():
    problem = ft.Problem(instances.generate(n=300, groups=4, capacity=(30, 120), seed=1), 7, objective="max-min")
    return problem, ft.solve(problem).value


@pytest.mark.parametrize("engine", [name for name in by_hand.MILPS if name.startswith("assignment")] + ["dp-reference"])
def test_a_time_limit_returns_valid_targets_and_a_true_bound(hard, engine):
    problem, optimum = hard
    result = ft.solve(problem, time_limit=1, **by_hand.ENGINES[engine])
    assert result.status == "feasible"
    assert 0 < result.value <= optimum <= result.bound
    assert result.gap == pytest.approx(float(1 - result.value / result.bound))
    assert "time limit" in result.proof


@pytest.mark.parametrize("method", ["dp", "dp-large"])
def test_the_dp_has_a_true_bound_wherever_it_is_stopped(method, monkeypatch):
    people = instances.generate(n=24, groups=3, capacity=(30, 120), seed=2)
    stopped = 0
    for terms in ({}, {"objective": "max-min"}, {"min_improvers": 19}):
        optimum = ft.solve(people, 4, **terms).value
        for checks in (0, 1, 2, 3, 5, 8, 13, 21, 55):
            answers = iter([False] * checks)
            with monkeypatch.context() as patch:
                patch.setattr("fairtargets.model.limits.Deadline.passed", property(lambda _, a=answers: next(a, True)))
                result = ft.solve(people, 4, method=method, **terms)
            assert (result.value or 0) <= optimum <= result.bound
            assert result.status != "optimal" or result.value == optimum
            stopped += result.status != "optimal"
    assert stopped >= 6


def test_no_time_and_no_valid_targets_is_unknown(hard):
    result = ft.solve(hard[0].replace(constraints=[ft.MinImprovers(299)]), time_limit=0)
    assert (result.status, result.targets, result.value) == ("unknown", [], None)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("solver", "how"), [("highs", "SIGINT"), ("pulp", "SIGINT"), ("cp-sat", "SIGKILL")])
@pytest.mark.slow
def test_no_solver_outlives_its_caller(solver, how):
    script = (
        "import signal, fairtargets as ft, fairtargets.instances as instances\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "people = instances.generate(n=300, groups=4, capacity=(30, 120), seed=1)\n"
        f"ft.solve(people, 7, objective='max-min', formulation='assignment-basic', solver='{solver}')"
    )
    caller = psutil.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL)
    try:
        assert eventually(lambda: sum(child.cpu_times().user for child in caller.children(recursive=True)) > 2)
        solvers = caller.children(recursive=True)
        caller.send_signal(getattr(signal, how))
        assert eventually(lambda: not any(is_alive(process.pid) for process in (caller, *solvers)))
    finally:
        caller.kill()
        caller.wait()
