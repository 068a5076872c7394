"""The optima of all groups at once, against one solve for each."""

import numpy as np
import pytest
from random_tasks import random_task

import fairtargets as ft
from fairtargets.dp.alone import optima_alone
from fairtargets.model.goal import Goal, Term
from fairtargets.model.limits import Deadline
from fairtargets.solving.oracles import brute_force


@pytest.mark.parametrize("k", [0, 1, 4, 50])
def test_groups_of_very_unequal_sizes(k):
    draw = np.random.default_rng(k)
    group = np.repeat(np.arange(9), [1, 1, 2, 7, 7, 7, 30, 100, 150])
    skill, capacity, weight = (draw.integers(0, high, len(group)) for high in (500, 60, 9))
    agents = ft.Problem(ft.Population(skill, capacity, group, weight), k).agents
    own = (group == int(label) for label in agents.labels)
    apart = [ft.solve(ft.Population(skill[rows], capacity[rows], weight=weight[rows]), k).value for rows in own]
    assert list(map(agents.grid.welfare, optima_alone(agents, k))) == apart


def test_overlapping_groups():
    for seed in range(20):
        task = random_task(seed, kinds=()).replace(kept=())
        alone = [task.replace(goal=Goal.of(Term(group))) for group in range(len(task.agents.labels))]
        best = [each.value_of(brute_force(each, Deadline()).targets) for each in alone]
        assert optima_alone(task.agents, task.k) == best
