"""The fast DP's side of a task's `gap_limit`, `start` and `on_progress`."""

import itertools
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp import fast, reference
from fairtargets.dp.tuning import AS_IF_LARGE, USUAL
from fairtargets.model.limits import Deadline
from fairtargets.solving.tasks import make_task

BY_BOXES = replace(USUAL, many_groups=0, small_agents=0, dive_steps=10**4, first_annealing=10**4)
SOLVES = pytest.mark.parametrize(
    "solve",
    [partial(fast.solve, tuning=each) for each in (USUAL, AS_IF_LARGE, BY_BOXES)],
    ids=["usual", "large", "boxes"],
)
TERMS = pytest.mark.parametrize(
    "terms",
    [
        {},
        {"require": 480},
        {"min_improvers": 22},
        {"objective": "max-min"},
        {"objective": "max-min", "average": True, "min_gap": 50},
        {"objective": "simultaneous"},
    ],
    ids=str,
)


def tasks(terms, groups=3):
    """Small tasks, each with the optimum of a search that nothing stops."""
    for seed in range(2):
        people = instances.generate(n=30, groups=groups, capacity=(30, 120) if seed % 2 else 80, seed=seed)
        problem = ft.Problem(people, 5, **terms)
        task = make_task(problem)
        yield task, value(task, fast.solve(task, Deadline()).targets)


def value(task, targets):
    outcome = task.outcome(targets)
    assert task.accepts(outcome)
    return task.goal.value_in(outcome)


def passing_after(checks):
    """A deadline that passes once it has been asked so many times."""
    asked = itertools.count()
    return type("Countdown", (Deadline,), {"passed": property(lambda _: next(asked) >= checks)})()


@SOLVES
@TERMS
def test_a_gap_limit_is_kept_with_a_true_bound(solve, terms):
    for task, optimum in tasks(terms):
        for limit in (Fraction(1, 1000), Fraction(1, 20), Fraction(1, 2), 1):
            answer = solve(task.replace(gap_limit=limit), Deadline())
            found = value(task, answer.targets)
            bound = found if answer.proved else answer.bound
            assert found <= optimum <= bound
            assert bound - found <= limit * bound


@SOLVES
def test_a_wide_gap_limit_ends_the_search_early(solve):
    for task, _ in tasks({"objective": "max-min"}):
        assert not solve(task.replace(gap_limit=Fraction(1, 2)), Deadline()).proved


@SOLVES
def test_a_duality_gap_within_the_limit_is_left_open(solve):
    """Each copy gains 8 from one target, nothing from a second, and 1 from a third."""
    people = ft.Population([skill + 20 * i for i in range(30) for skill in (1, 2, 6, 7)], [7, 3, 1, 1] * 30)
    problem = ft.Problem(people, 37)
    task = make_task(problem)
    answer = solve(task.replace(gap_limit=Fraction(1, 2)), Deadline())
    assert not answer.proved
    assert answer.bound / 2 <= value(task, answer.targets) <= 8 * 30 + 3 <= answer.bound


@SOLVES
@TERMS
def test_a_start_is_beaten_or_returned(solve, terms):
    for task, optimum in tasks(terms):
        poor = solve(task.replace(gap_limit=1), Deadline()).targets
        for start in (poor, solve(task, Deadline()).targets):
            for checks in (0, 1, 3, 8, 10**9):
                answer = solve(task.replace(start=start), passing_after(checks))
                found = value(task, answer.targets)
                assert value(task, start) <= found <= optimum <= (found if answer.proved else answer.bound)
            assert answer.proved


def test_the_printed_recurrences_return_the_start_when_time_is_up():
    task, _ = next(tasks({}))
    start = (int(task.levels[9]),)
    assert reference.solve(task.replace(start=start), Deadline(0)).targets == start


@SOLVES
@TERMS
@pytest.mark.parametrize("groups", [1, 3])
def test_progress_closes_in_on_the_optimum(solve, terms, groups):
    for task, optimum in tasks(terms, groups):
        moves = []
        solve(task.replace(on_progress=lambda *move, moves=moves: moves.append(move)), Deadline())
        values = [value for value, _ in moves if value is not None]
        bounds = [bound for _, bound in moves if bound is not None]
        assert values == sorted(values)
        assert bounds == sorted(bounds, reverse=True)
        assert len(set(moves)) == len(moves) > 1
        assert moves[-1] == (optimum, optimum)
