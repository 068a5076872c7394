"""Small random problems, and their answers from the definitions alone, in plain Python."""

import itertools
import random
from fractions import Fraction

import fairtargets as ft

ENGINES = {
    **{name: {"method": name} for name, method in ft.METHODS.items() if method.is_exact and name != "milp"},
    **{
        f"{formulation}-{solver}": {"method": "milp", "formulation": formulation, "solver": solver}
        for formulation in ("path", "assignment")
        for solver in ("highs", "scip", "cp-sat", "pulp")
    },
    "assignment-basic": {"method": "milp", "formulation": "assignment-basic", "solver": "highs"},
    "branch-and-price": {"method": "milp", "formulation": "branch-and-price", "solver": "highs"},
}
MILPS = {name: engine for name, engine in ENGINES.items() if engine["method"] == "milp"}


def rows(people):
    return list(zip(*(x.tolist() for x in (people.skill, people.capacity, people.group, people.weight)), strict=True))


def move(skill, capacity, targets):
    """How far an agent moves."""
    distance = min((target - skill for target in targets if target > skill), default=0)
    return distance if distance <= capacity else 0


def gains(people, targets):
    """Each group's welfare."""
    welfare = dict.fromkeys(people.labels, 0)
    for skill, capacity, group, weight in rows(people):
        welfare[group] += weight * move(skill, capacity, targets)
    return welfare


def target_sets(people, k, more=()):
    """Every set of at most k integer levels, from the lowest skill to the highest reach."""
    ends = [end for skill, capacity, _, _ in rows(people) for end in (skill, skill + capacity)]
    levels = sorted({*range(min(ends, default=0), max(ends, default=0) + 1), *more})
    return [list(chosen) for size in range(k + 1) for chosen in itertools.combinations(levels, size)]


def scores(problem):
    """The objective's value for each feasible set of integer levels."""
    people = problem.population
    sets = target_sets(people, problem.k, [rule.level for rule in problem.rules(ft.Require)])
    table = {tuple(targets): gains(people, targets) for targets in sets}
    divisors = dict.fromkeys(people.labels, 1)
    if problem.objective == "simultaneous":
        divisors = {label: max(row[label] for row in table.values()) for label in people.labels}
    elif problem.average:
        divisors = {label: sum(row[3] for row in rows(people) if row[2] == label) for label in people.labels}

    def value(row):
        if problem.objective == "welfare":
            return sum(row.values())
        shares = (Fraction(row[label], divisor) for label, divisor in divisors.items() if divisor)
        return min(shares, default=int(problem.objective == "simultaneous"))

    return {
        targets: value(row)
        for targets, row in table.items()
        if not problem.constraints or not problem.broken(ft.evaluate(people, targets))
    }


def optimum(problem):
    return max(scores(problem).values(), default=None)


def random_people(draw, heaviest=3):
    n = draw.randint(1, 7)
    capacity = draw.randint(1, 5) if draw.random() < 0.4 else [draw.randint(0, 5) for _ in range(n)]
    weight = None if draw.random() < 0.5 else [draw.randint(1, heaviest) for _ in range(n)]
    group = draw.choices("ABC"[: draw.randint(1, 3)], k=n)
    return ft.Population([draw.randint(-2, 7) for _ in range(n)], capacity, group, weight)


def random_rule(draw, people):
    low, group = draw.randint(-2, 8), draw.choice(people.labels)
    heads = sum(people.weight.tolist())
    some, level = draw.randint(0, heads), draw.randint(-1, 11)
    return draw.choice(
        [
            ft.Require(level),
            ft.Allow([(low, low + draw.randint(0, 5)), (level, level + 1)]),
            ft.Step(draw.randint(2, 3)),
            ft.MinGap(draw.randint(2, 6)),
            ft.MinImprovers(some),
            ft.GroupFloor(group, draw.randint(0, 2 * some)),
            ft.GroupImprovers(group, some // 2),
            ft.MaxPerTarget(some),
            ft.MinPerTarget(some // 2 + 1),
            ft.MaxDisparity(some),
            ft.Budget(draw.randint(1, 5), {(low, low + 3): draw.randint(0, 4)}),
        ]
    )


def random_problem(seed, rules=0, heaviest=3):
    draw = random.Random(seed)
    people = random_people(draw, heaviest)
    return ft.Problem(
        people,
        draw.choice([0, 1, 2, 2, 2, 3, 3, 3]),
        objective=draw.choice(list(ft.Objective)),
        average=draw.random() < 0.3,
        constraints=[random_rule(draw, people) for _ in range(rules)],
    )
