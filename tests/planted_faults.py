"""Algorithms as a researcher might write them. Each is right, unless `fault` names a mistake to make."""

import itertools
from fractions import Fraction
from functools import cache


def gains(skill, capacity, group, targets, weight=None):
    totals = dict.fromkeys(sorted(set(group)), 0)
    for p, c, g, w in zip(skill, capacity, group, weight or [1] * len(skill), strict=True):
        goal = min((t for t in targets if t > p), default=None)
        totals[g] += w * (goal - p) if goal is not None and goal - p <= c else 0
    return list(totals.values())


def welfare_dp(skill, capacity, group, k, fault=None):
    """The paper's recurrence."""
    agents = list(zip(skill, capacity, strict=True))
    if fault == "duplicates merged without their count":
        agents = list(set(agents))
    if fault == "one capacity for each skill":
        agents = [(p, dict(agents)[p]) for p, _ in agents]
    levels = sorted({p + c for p, c in agents} | {p for p, _ in agents})
    if fault == "only reaches are candidates":
        levels = sorted({p + c for p, c in agents} | set(levels[:1]))
    if fault == "candidates thinned out" and len(levels) > 30:
        levels = levels[::2]

    @cache
    def gain(a, b):
        low, high = levels[a] + (a > 0 and fault == "an agent on a target is stuck"), levels[b]
        slack = fault == "reach is exclusive"
        total = sum(high - p for p, c in agents if low <= p < high <= p + c - slack)
        return (total + 2**31) % 2**32 - 2**31 if fault == "32-bit sums" else total

    @cache
    def best(a, left):
        value, targets = 0, ()
        for b in range(a + 1, len(levels)) if left else ():
            rest, later = best(b, left - 1)
            if gain(a, b) + rest > (value * (1 + 1e-6) if fault == "a relative tolerance" else value):
                value, targets = gain(a, b) + rest, (levels[b], *later)
        return value, targets

    if fault == "stops at a plateau":
        k = next((j for j in range(k) if best(0, j + 1)[0] == best(0, j)[0]), k)
    return list(best(0, k + (fault == "one layer too many"))[1])


def divide_and_conquer(skill, capacity, group, k):
    """Always wrong: it takes the gains to be Monge."""
    levels = sorted({*skill, *map(sum, zip(skill, capacity, strict=True))})
    rows = [(0, ())] * len(levels)

    def option(a, b):
        gain = sum(levels[b] - p for p, c in zip(skill, capacity, strict=True) if levels[a] <= p < levels[b] <= p + c)
        return gain + rows[b][0], (levels[b], *rows[b][1])

    def layer(first, last, low, high):
        if first > last:
            return []
        a = (first + last) // 2
        b = max(range(max(low, a + 1), high + 1), key=lambda b: option(a, b)[0])
        return [*layer(first, a - 1, low, b), option(a, b), *layer(a + 1, last, b, high)]

    for _ in range(k if levels else 0):
        rows = [*layer(0, len(levels) - 2, 1, len(levels) - 1), (0, ())]
    return list(rows[0][1]) if levels else []


def greedy(skill, capacity, group, k):
    """Not exact, but its first target alone gives 1/k of the optimum."""
    levels, targets = sorted({*skill, *map(sum, zip(skill, capacity, strict=True))}), []
    for _ in range(k):
        options = [targets, *([*targets, level] for level in levels)]
        targets = max(options, key=lambda option: sum(gains(skill, capacity, group, option)))
    return targets


def pareto_dp(skill, capacity, group, k, objective="max-min", fault=None):
    """The paper's recurrence over tuples of group welfare."""
    levels, groups = sorted({*skill, *map(sum, zip(skill, capacity, strict=True))}), sorted(set(group))
    agents = list(zip(skill, capacity, group, strict=True))

    @cache
    def gain(a, b):
        movers = [(g, levels[b] - p) for p, c, g in agents if levels[a] <= p < levels[b] <= p + c]
        return [sum(amount for g, amount in movers if g == h) for h in groups]

    @cache
    def tuples(a, left):
        found = {(0,) * len(groups): ()}
        for b in range(a + 1, len(levels)) if left else ():
            for rest, later in tuples(b, left - 1).items():
                found[tuple(map(sum, zip(gain(a, b), rest, strict=True)))] = (levels[b], *later)
        if fault == "keeps one tuple for each state":
            return dict([max(found.items(), key=lambda item: min(item[0], default=0))])
        return found

    found, divisors = tuples(0, k), [1] * len(groups)
    if objective == "simultaneous":
        divisors = [max(column) for column in zip(*found, strict=True)]
    if objective == "per head" and fault != "totals in place of averages":
        divisors = [group.count(g) for g in groups]
    if fault == "shares of the whole capacity":
        divisors = [sum(c for _, c, g in agents if g == h) for h in groups]

    def value(row):
        return min((Fraction(gain, divisor) for gain, divisor in zip(row, divisors, strict=True) if divisor), default=1)

    return list(found[max(found, key=value)])


def enumeration(skill, capacity, group, k, weight=None, constraints=(), fault=None):
    """Brute force, with a floor on improvers and a gap between targets."""
    weight = None if fault == "weights ignored" else weight
    rules = [(rule["kind"], rule["limit"]) for rule in constraints]
    levels = sorted({*skill, *map(sum, zip(skill, capacity, strict=True))})
    if levels and fault != "T_p under a gap" and any(kind == "min-gap" for kind, _ in rules):
        levels = range(levels[0], levels[-1] + 1)

    def is_valid(targets):
        improvers = sum(any(p < t <= p + c for t in targets) for p, c in zip(skill, capacity, strict=True))
        gap = min((b - a for a, b in itertools.pairwise(targets)), default=float("inf"))
        figures = {"min-improvers": improvers + (fault == "one improver short"), "min-gap": gap}
        return all(figures[kind] >= limit for kind, limit in rules)

    sets = (chosen for size in range(k + 1) for chosen in itertools.combinations(levels, size) if is_valid(chosen))
    return max(sets, key=lambda targets: sum(gains(skill, capacity, group, targets, weight)), default=None)


def assignment_milp(skill, capacity, group, k, fault=None):
    """The assignment formulation of max-min, in CP-SAT."""
    from ortools.sat.python import cp_model

    model, levels = cp_model.CpModel(), sorted({*skill, *map(sum, zip(skill, capacity, strict=True))})
    y = {t: model.new_bool_var("") for t in levels}
    model.add(sum(y.values()) <= k)
    welfare = dict.fromkeys(group, 0)
    for p, c, g in zip(skill, capacity, group, strict=True):
        x = {t: model.new_bool_var("") for t in levels if p < t <= p + c}
        if fault != "an agent takes several targets":
            model.add_at_most_one(x.values())
        for t in x:
            model.add(x[t] <= y[t])
            if fault != "no ordering constraint":
                model.add(sum(x[s] for s in x if s <= t) >= y[t])
            welfare[g] += (t - p) * x[t]
    worst = model.new_int_var(0, sum(capacity), "")
    for total in welfare.values():
        model.add(worst <= total)
    model.maximize(worst)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.solve(model)
    return [t for t in levels if solver.value(y[t])]
