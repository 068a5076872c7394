"""The worker processes in which solvers run."""

import os

import pytest

import fairtargets as ft
from fairtargets.formulations.solvers import worker
from fairtargets.model.limits import Deadline, OutOfTime

PLATEAU = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])


def call(function, *arguments, seconds=None):
    return worker.call(function, *arguments, deadline=Deadline(seconds))


def test_a_worker_is_another_process_and_is_kept():
    worker.prestart("json")
    assert call("os:getpid") == call("os:getpid") != os.getpid()


def test_a_large_message_arrives_whole():
    assert call("builtins:bytes.upper", b"ab" * 10**6) == b"AB" * 10**6


def test_a_call_past_its_deadline_is_stopped_and_its_reply_reaches_nobody():
    with pytest.raises(OutOfTime):
        call("time:sleep", 600, seconds=0.05)
    assert call("operator:add", 1, 2) == 3


def test_a_failure_names_its_cause():
    with pytest.raises(ft.SolverError, match="ZeroDivisionError"):
        call("operator:truediv", 1, 0)


def test_a_solver_that_dies_is_an_error_and_the_next_call_works():
    with pytest.raises(ft.SolverError, match="process ended with code 7"):
        call("os:_exit", 7)
    assert ft.solve(PLATEAU, 3, method="milp").value == 9
