"""Every route solves every task: overlapping groups, scenarios, any goal, kept goals, and worst means of one's own."""

import itertools
import random
from fractions import Fraction

import pytest
from random_tasks import assert_optimal, random_task

import fairtargets as ft
from fairtargets.formulations import FORMULATIONS, routes
from fairtargets.formulations.linear_task import LinearTask
from fairtargets.formulations.solvers import Solver
from fairtargets.model.expressions import (
    Expression,
    Figure,
    Handle,
    Variable,
    improvers,
    substitute,
    welfare,
    worst_mean,
)
from fairtargets.model.figures import Figures
from fairtargets.model.limits import Deadline
from fairtargets.model.task import OwnRows
from fairtargets.solving.oracles import every_target_set
from fairtargets.solving.tasks import make_task


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_random_tasks(formulation):
    for seed in range(60):
        task, solver = random_task(seed), Solver("cp-sat" if seed % 3 == 0 else "highs")
        assert_optimal(task, routes.solve(task, Deadline(), formulation, solver))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_nested_means_that_hold_a_variable_and_are_pushed_either_way(formulation):
    variable = Variable("x", -1, 2, integer=True)
    x = Expression({Handle(Figure.VARIABLE, variable): 1})
    for seed in range(15):
        draw, task = random.Random(seed), random_task(seed)
        groups = [None, *range(len(task.agents.labels))]

        def mean(depth, draw=draw, groups=groups):
            figures = [draw.choice([welfare, improvers])(draw.choice(groups)) for _ in range(3)]
            parts = [
                draw.choice([1, -1, Fraction(1, 3)]) * figure + draw.choice([0, 0, 0, -2, 1]) * x for figure in figures
            ]
            return draw.choice([1, -1]) * worst_mean(
                [*parts, mean(depth - 1) + 1] if depth else parts, draw.randint(1, 2)
            )

        objective, floor = mean(1) + welfare() / 2, mean(0)
        task = task.replace(own=OwnRows((floor >= -2,), (variable,), objective))
        outcomes = filter(task.accepts, map(task.outcome, every_target_set(task)))
        plans = [Figures(outcome, {"x": value}) for outcome, value in itertools.product(outcomes, range(-1, 3))]
        best = max((plan.value_of(objective) for plan in plans if plan.value_of(floor) >= -2), default=None)
        answer = routes.solve(task, Deadline(), formulation, Solver())
        assert (answer.proved, answer.value) == (True, best), seed


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("average", [False, True])
def test_disparity_among_many_groups_is_one_statement(formulation, average):
    people = ft.Population([0, 1, 2, 3, 4, 5, 6, 7, 2, 5], 4, list("abcdefghab"))
    task = make_task(ft.Problem(people, 2, max_disparity=2, average=average))
    assert len(LinearTask(task).rows) == 1
    assert_optimal(task, routes.solve(task, Deadline(), formulation, Solver()))


def test_substitution_reaches_inside_a_mean():
    total = 2 * worst_mean([welfare(0), worst_mean([welfare(1), welfare(2) + 1, welfare(3)], 2)]) + welfare(3)
    numbers = substitute(total, lambda handle: Expression({}, [9, 4, 2, 7][handle.of]))
    assert (numbers.terms, numbers.constant) == ({}, 14)
