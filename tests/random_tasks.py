"""Tiny tasks with everything that a method must take: overlapping groups, scenarios, any goal and kept goals."""

import random
from dataclasses import replace
from fractions import Fraction

import by_hand
import numpy as np

import fairtargets as ft
from fairtargets.model.candidates import candidates
from fairtargets.model.goal import Goal, Term
from fairtargets.model.limits import Deadline
from fairtargets.model.membership import Membership
from fairtargets.model.stacking import stack
from fairtargets.model.task import KeptGoal, Task
from fairtargets.solving.oracles import brute_force


def random_task(seed, kinds=ft.Constraint):
    """Its constraints are of these `kinds`, and its candidates are every level of the grid."""
    draw = random.Random(seed)
    rows = draw.randint(2, 9)
    capacity = [draw.randint(3, 5)] * rows if draw.random() < 0.5 else [draw.randint(1, 5) for _ in range(rows)]
    skill, weight = draw.choices(range(8), k=rows), draw.choices([1, 1, 2, 3], k=rows)
    people = ft.Population(skill, capacity, draw.choices("ABCD", k=rows), weight)
    rules = [by_hand.random_rule(draw, people) for _ in range(draw.choice([0, 0, 1, 2]))]
    problem = ft.Problem(
        people, draw.randint(1, 3), constraints=[r for r in rules if isinstance(r, kinds)], levels="grid"
    )
    agents, copies = problem.agents, ()
    if draw.random() < 0.5:
        classes = range(len(people.labels))
        groups = [draw.sample(classes, draw.randint(1, len(classes))) for _ in classes]
        agents = replace(agents, membership=Membership.of(len(classes), groups))
    if draw.random() < 0.4:
        agents, copies = stack(
            [replace(agents, reach=np.maximum(agents.reach - less, agents.skill)) for less in (2, 0)]
        )
    task = Task(
        agents.movers, problem.k, candidates(problem).levels, problem.constraints, draw.random() < 0.3, copies=copies
    )
    if draw.random() < 0.3:
        earlier = task.replace(goal=random_goal(draw, task))
        if (targets := brute_force(earlier, Deadline()).targets) is not None:
            least = earlier.value_of(targets) * draw.choice([1, 1, Fraction(4, 5)])
            task = task.replace(kept=(KeptGoal(earlier.goal, least),))
    return task.replace(goal=random_goal(draw, task))


def random_goal(draw, task):
    groups, counts_heads = [None, *range(len(task.agents.labels))], draw.random() < 0.15
    parts = [draw.sample(groups, draw.randint(1, len(groups))) for _ in range(draw.choice([1, 1, 2]))]
    divisors = [1, 1, 2, 3, Fraction(5, 2)]
    terms = tuple(tuple(Term(group, draw.choice(divisors), counts_heads) for group in part) for part in parts)
    return Goal(terms, draw.choice([1, draw.randint(1, min(map(len, parts)))]))


def assert_optimal(task, answer):
    """The `answer` is proved, valid, and worth as much as that of brute force."""
    best = brute_force(task, Deadline()).targets
    assert answer.proved
    assert (answer.targets is None) == (best is None)
    if best is not None:
        assert task.accepts(task.outcome(answer.targets))
        assert task.value_of(answer.targets) == task.value_of(best)
