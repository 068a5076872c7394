"""The search over boxes, at sizes that brute force cannot reach. The Lagrangian search is its referee."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import fairtargets as ft
from fairtargets.dp import fast
from fairtargets.dp.tuning import USUAL
from fairtargets.model.candidates import candidates
from fairtargets.model.goal import TOTAL_WELFARE, Goal, Term
from fairtargets.model.limits import Deadline
from fairtargets.model.task import KeptGoal, Task

LAGRANGIAN = replace(USUAL, few_groups=10**9, many_groups=10**9)
BOXES = replace(USUAL, many_groups=0, small_agents=0, blocks=4, fine_blocks=8, patience=3, first_annealing=1)
RULES = [ft.MinGap(25), ft.Require(110), ft.MaxPerTarget(40), ft.MinPerTarget(15), ft.MinImprovers(45)]


def schools(seed, rows=70, groups=7, k=3, rules=()):
    """Max-min per head, or the mean of the worst few. Scores are whole, or so fine that sums fill 64 bits."""
    draw = np.random.default_rng(seed)
    skill = draw.normal(100, 20, rows).round([0, 2, 15][seed % 3])
    capacity = 20 if seed % 2 else draw.integers(10, 30, rows)
    people = ft.Population(skill, capacity, draw.integers(0, groups, rows), draw.integers(1, 3, rows))
    problem = ft.Problem(people, k, constraints=rules)
    terms = (Term(group, size) for group, size in enumerate(problem.agents.sizes))
    goal = Goal.of(*terms, worst=int(draw.choice([1, 1, 3])))
    return Task(problem.agents.movers, k, candidates(problem).levels, problem.constraints, goal=goal)


def optimum(task, tuning):
    answer = fast.solve(task, Deadline(), tuning)
    assert answer.proved
    if answer.targets is None:
        return None
    assert task.accepts(task.outcome(answer.targets))
    return task.value_of(answer.targets)


@pytest.mark.parametrize("seed", range(18))
def test_the_two_searches_agree_on_the_goal_and_on_its_ties(seed):
    task = schools(seed, rules=random.Random(seed).sample(RULES, seed // 6))
    value = optimum(task, BOXES)
    assert value == optimum(task, LAGRANGIAN)
    if value is not None:
        ties = task.replace(goal=TOTAL_WELFARE, kept=(KeptGoal(task.goal, value * Fraction(9, 10)),))
        assert optimum(ties, BOXES) == optimum(ties, LAGRANGIAN)


def test_hundreds_of_groups_are_proved_and_every_bound_on_the_way_is_true():
    task, moves = schools(1, rows=3000, groups=300, k=4), []
    answer = fast.solve(task.replace(on_progress=lambda *move: moves.append(move)), Deadline())
    value = task.value_of(answer.targets)
    assert answer.proved
    assert answer.stats["nodes"] == answer.stats["branches"] > 0
    assert all((found or 0) <= value <= bound for found, bound in moves)
    assert optimum(task, replace(BOXES, dive_steps=10**5)) == value > 0


def test_a_plateau_of_tied_means_is_not_searched_path_by_path():
    """Three people far apart decide the value, whatever the other two targets do. Floats cannot settle that tie."""
    skill = [0, 1000, 2000, *np.linspace(3000, 3100, 400).round(3)]
    people = ft.Population(skill, [1, 1, 1, *[500] * 400], [0, 1, 2, *[3] * 400])
    problem = ft.Problem(people, 5)
    goal = Goal.of(*map(Term, range(4), [2**61 - 1, 2**61 + 1, 2**61 + 3, 2**61]), worst=3)
    task = Task(problem.agents.movers, 5, candidates(problem).levels, goal=goal)
    best = tuple(int(problem.agents.grid.ticks(level)) for level in (1, 1001, 2001, 3500))
    answer = fast.solve(task.replace(start=best), Deadline(), BOXES)
    assert (answer.proved, answer.targets, answer.stats["nodes"]) == (True, best, 1)


def test_a_small_input_does_not_need_the_compiled_search(monkeypatch):
    monkeypatch.setattr("fairtargets.dp.search.boxes.search.BoxSearch", None)
    assert optimum(schools(0, rows=120, groups=12), USUAL) > 0
