"""Every form of goal, overlapping groups, scenarios and kept goals, against brute force."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest
from random_tasks import assert_optimal, random_task

import fairtargets as ft
from fairtargets.dp import fast, fptas, frontier, reference
from fairtargets.dp.tuning import AS_IF_LARGE, AS_IF_MANY_GROUPS, USUAL
from fairtargets.model.limits import Deadline
from fairtargets.solving.methods import METHODS
from fairtargets.solving.oracles import brute_force, every_target_set

TUNINGS = {
    "usual": USUAL,
    "large": AS_IF_LARGE,
    "boxes": AS_IF_MANY_GROUPS,
    "by turns": replace(AS_IF_MANY_GROUPS, few_groups=-1, many_groups=99, turn_steps=30),
}
SOLVES = pytest.mark.parametrize("solve", [partial(fast.solve, tuning=each) for each in TUNINGS.values()], ids=TUNINGS)


def plain_tasks(method, count):
    """Tasks with no scenarios and no head counts in a goal, under the constraints that the `method` takes."""
    for seed in range(count):
        task = random_task(seed, METHODS[method].constraints)
        goals = (task.goal, *(goal for goal, _ in task.kept))
        if not task.copies and not any(term.counts_heads for goal in goals for term in goal.terms):
            yield task


@SOLVES
def test_the_dp_solves_any_task(solve):
    for seed in range(200):
        task = random_task(seed, METHODS["dp"].constraints)
        assert_optimal(task, solve(task, Deadline()))


@SOLVES
def test_the_dp_finds_another_optimum_if_there_is_one(solve):
    found = set()
    for seed in range(200, 300):
        task = random_task(seed, METHODS["dp"].constraints)
        if (best := brute_force(task, Deadline()).targets) is not None:
            others = task.replace(
                excluded=frozenset([task.without_idle(task.outcome(best))]), wanted=task.value_of(best)
            )
            second, answer = brute_force(others, Deadline()).targets, solve(others, Deadline())
            is_tied = second is not None and task.value_of(second) == others.wanted
            assert answer.proved
            assert (answer.targets is not None) == is_tied
            if is_tied:
                assert_optimal(others, answer)
            found.add(is_tied)
    assert found == {True, False}


def test_the_printed_recurrences_take_overlapping_groups_and_means():
    for task in plain_tasks("dp-reference", 120):
        assert_optimal(task, reference.solve(task, Deadline()))


def test_the_fptas_takes_overlapping_groups_and_means():
    for task in plain_tasks("fptas", 120):
        task = task.replace(kept=(), epsilon=Fraction(1, 4))
        best, answer = brute_force(task, Deadline()).targets, fptas.solve(task, Deadline())
        assert (answer.targets is None) == (best is None)
        if best is not None:
            assert task.value_of(best) <= answer.bound <= task.value_of(answer.targets) / (1 - task.epsilon)


@pytest.mark.parametrize("points", [frontier.frontier, reference.frontier])
def test_a_frontier_of_overlapping_groups_covers_all_targets(points):
    for seed in range(30):
        task = random_task(seed, ft.Allow)
        if not task.copies and not task.constraints:
            found = [task.outcome(targets).gains for targets in points(task, Deadline())]
            for targets in every_target_set(task):
                gains = task.outcome(targets).gains
                assert any(all(ours >= theirs for ours, theirs in zip(point, gains, strict=True)) for point in found)
