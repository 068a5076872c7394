"""Tiny random problems in the form that a certificate stores, and the truth about them by plain enumeration.

Nothing here uses the package, so it is a second reading of docs/certificate-format.md.
"""

import itertools
import math
from fractions import Fraction as F
from functools import cache


def random_problem(rng):
    count, unit = rng.randint(1, 5), rng.choice([1, 1, 1, F(1, 2)])

    def level():
        return str(rng.randint(-1, 6) * unit)

    def ends():
        return sorted([level(), level()], key=F)

    def lengths(how_many):
        return [str(rng.randint(0, 4) * unit) for _ in range(how_many)]

    instance = {
        "format_version": 2,
        "skill": [level() for _ in range(count)],
        "capacity": lengths(count) if rng.random() < 0.5 else str(rng.randint(1, 4) * unit),
        "weight": [rng.choice([1, 1, 2, "0.5", "7/3"]) for _ in range(count)],
        "group": [rng.choice("abc") for _ in range(count)],
        "k": rng.choice([0, 1, 2, 2, 2, 3]),
        "objective": rng.choice(["welfare", "max-min", "simultaneous"]),
        "worst": rng.choice([1, 1, 2]),
        "average": rng.random() < 0.5,
        "levels": [level() for _ in range(4)] if rng.random() < 0.15 else None,
        "resolution": str(2 * unit) if rng.random() < 0.15 else None,
    }
    if rng.random() < 0.3:
        instance |= {"group": {"x": instance["group"], "y": rng.choices("uv", k=count)}, "separately": True}
        pool = {"column": "x", "members": ["b", "c"], "label": rng.choice([None, "x:pooled"]), "min_group_size": 2}
        instance["pools"] = [pool] if rng.random() < 0.5 else []
    labels = sorted(groups_of(instance))
    rules = [
        {"kind": "require", "level": level()},
        {"kind": "allow", "ranges": [ends(), [level(), None]]},
        {"kind": "step", "size": str(rng.randint(1, 3) * unit)},
        {"kind": "min-gap", "limit": lengths(1)[0]},
        {"kind": "min-improvers", "limit": rng.randint(1, 3)},
        {"kind": "group-improvers", "group": rng.choice(labels), "limit": 1},
        {"kind": "group-floor", "group": rng.choice(labels), "limit": "1.5"},
        {"kind": "max-per-target", "limit": rng.choice([1, "2.5", 3])},
        {"kind": "min-per-target", "limit": rng.choice([1, "1.5", 2])},
        {"kind": "max-disparity", "limit": rng.choice([0, "0.5", 2])},
        {"kind": "budget", "limit": rng.randint(1, 4), "costs": [[ends(), rng.randint(0, 3)]], "default_cost": 1},
    ]
    instance["constraints"] = rng.sample(rules, rng.choice([0, 1, 1, 2, 3]))

    def term(depth):
        group = rng.choice([None, *labels])
        figures = [
            ["welfare", group, None, None],
            ["take_up", group, *rng.choice([(None, None), ends()])],
            ["targets", None, *ends()],
            ["takes", {"row": rng.randrange(count)}, *ends()],
            ["variable", "x", None, None],
            ["value", None, None, None],
        ]
        if depth and rng.random() < 0.25:
            parts = [expression(depth - 1) for _ in range(rng.randint(2, 3))]
            figures = [["worst_mean", {"count": rng.randint(1, 2), "parts": parts}, None, None]]
        return [rng.choice([-2, -1, "-1/3", "0.5", 1, 1, 3]), *rng.choice(figures)]

    def expression(depth=2):
        return {"terms": [term(depth) for _ in range(rng.randint(1, 2))], "constant": rng.randint(-3, 0)}

    model = {
        "variables": [["x", rng.randint(-1, 0), 1, True]],
        "at_most_zero": [["a rule", expression()] for _ in range(rng.randint(0, 2))],
        "maximize": rng.choice([None, expression()]),
        "spacing": str(unit),
        "span": [str(-unit), str(7 * unit)],
    }
    if rng.random() < 0.4:
        model["at_most_zero"] += rule_for_each_level(rng, unit, labels)
    model["minimizes"] = model["maximize"] is not None and rng.random() < 0.3
    hedge = rng.choice(["none", "none", "mean", "share"])
    problem = {"instance": instance, "scenarios": [1, rng.choice([0, 2])], "hedge": hedge}
    return problem | {"model": model if rng.random() < 0.4 else None}, F(unit)


def rule_for_each_level(rng, unit, labels):
    """Rows that limit the takers of a level, or ask for a neighbour, at most of the levels."""
    near, far = sorted(rng.choices([-3, -2, -1, 0, 1, 2, 3], k=2))
    group, constant, rows = rng.choice(labels), rng.choice([0, 0, 0, -1]), []
    on_takers, share, if_open = rng.random() < 0.5, rng.choice(["0.5", 1, -1]), rng.choice([0, 1, 2])
    for tick in range(8):
        level = str(tick * unit)
        terms = [[-1, "targets", None, str((tick + near) * unit), str((tick + far) * unit)]]
        if on_takers:
            terms = [[share, "take_up", None, level, level], [-1, "take_up", group, level, level]]
        terms.append([if_open if on_takers else 1, "targets", None, level, level])
        rows += [["a local rule", {"terms": terms, "constant": constant}]] if rng.random() < 0.85 else []
    return rows


def groups_of(instance):
    """The rows of each group."""
    given, groups = instance.get("group", ["all"] * len(instance["skill"])), {}
    for name, column in (given if instance.get("separately") else {"": given}).items():
        for row, value in enumerate(column):
            label = f"{name}:{value}" if instance.get("separately") else value
            for pool in instance.get("pools", []):
                if pool["column"] == name and value in pool["members"]:
                    label = pool["label"]
            if label is not None:
                groups.setdefault(label, set()).add(row)
    return groups


def within(level, low, high):
    return (low is None or F(low) <= level) and (high is None or level <= F(high))


def mean_of_lowest(values, count):
    lowest = sorted(values)[:count]
    return F(sum(lowest)) / len(lowest)


class Enumeration:
    """Every plan of a stored `problem` on this `grid`. A plan is its targets and a dict of variables by scenario."""

    def __init__(self, problem, grid):
        self.instance, self.model, self.hedge = instance, _, _ = problem["instance"], problem["model"], problem["hedge"]
        self.factors = [1] if self.hedge == "none" else [F(factor) for factor in problem["scenarios"]]
        self.scenarios, self.groups = tuple(range(len(self.factors))), groups_of(instance)
        self.skill = [F(skill) for skill in instance["skill"]]
        self.capacity, self.weight = (
            [F(x) for x in (given if isinstance(given, list) else [given] * len(self.skill))]
            for given in (instance["capacity"], instance.get("weight", 1))
        )
        reaches = [skill + max(self.factors) * more for skill, more in zip(self.skill, self.capacity, strict=True)]
        lowest, highest = math.floor(min(self.skill, default=0) / grid), math.ceil(max(reaches, default=0) / grid)
        self.useful = [tick * grid for tick in range(lowest, highest + 2)]
        levels, spacings = self.useful, [instance["resolution"] or grid]
        if isinstance(instance["levels"], list):
            levels = map(F, instance["levels"])
        elif self.model:
            low, high = map(F, self.model["span"])
            levels = [tick * grid for tick in range(math.floor(low / grid) + 1, math.floor(high / grid) + 1)]
            spacings.append(self.model["spacing"])
        required = {F(rule["level"]) for rule in instance["constraints"] if rule["kind"] == "require"}
        self.levels = sorted({level for level in levels if not any(level % F(size) for size in spacings)} | required)
        self.moves, self.alone, self.optimum = cache(self.moves), cache(self.alone), cache(self.optimum)
        self.sign = -1 if self.model and self.model["minimizes"] and self.hedge != "share" else 1

    def target_sets(self, levels):
        sizes = range(min(self.instance["k"], len(levels)) + 1)
        return (targets for size in sizes for targets in itertools.combinations(levels, size))

    def moves(self, targets, scenario):
        """The target of each row that moves."""
        closest = {
            row: min((t for t in targets if t > skill), default=math.inf) for row, skill in enumerate(self.skill)
        }
        return {r: t for r, t in closest.items() if t <= self.skill[r] + self.factors[scenario] * self.capacity[r]}

    def welfare(self, targets, scenarios, group, per_head=False):
        rows = range(len(self.skill)) if group is None else self.groups[group]
        moves = [move for scenario in scenarios for move in self.moves(targets, scenario).items() if move[0] in rows]
        total = F(sum(self.weight[row] * (target - self.skill[row]) for row, target in moves), len(scenarios))
        return total / sum(self.weight[row] for row in rows) if per_head else total

    def take_up(self, targets, scenario, group, low=None, high=None):
        moves = self.moves(targets, scenario).items()
        return sum(
            self.weight[r] for r, t in moves if within(t, low, high) and (group is None or r in self.groups[group])
        )

    def alone(self, group, scenarios):
        return max(self.welfare(targets, scenarios, group) for targets in self.target_sets(self.useful))

    def built_in(self, targets, scenarios):
        objective, worst = self.instance["objective"], self.instance.get("worst", 1)
        if objective == "welfare":
            return self.welfare(targets, scenarios, None)
        if objective == "max-min":
            each = [self.welfare(targets, scenarios, group, self.instance["average"]) for group in self.groups]
            return mean_of_lowest(each or [0], worst)
        able = [group for group in self.groups if self.alone(group, scenarios)]
        return mean_of_lowest(
            [self.welfare(targets, scenarios, g) / self.alone(g, scenarios) for g in able] or [1], worst
        )

    def expression(self, stored, targets, variables, scenarios):
        def plain(figure, of, low, high, scenario):
            if figure == "variable":
                return variables[scenario][of]
            if figure == "targets":
                return sum(within(target, low, high) for target in targets)
            if figure == "takes":
                target = self.moves(targets, scenario).get(of["row"])
                return target is not None and within(target, low, high)
            if figure == "take_up":
                return self.take_up(targets, scenario, of, low, high)
            return self.welfare(targets, (scenario,), of)

        def value(figure, of, low, high):
            if figure == "value":
                return self.built_in(targets, scenarios)
            if figure == "worst_mean":
                parts = [self.expression(part, targets, variables, scenarios) for part in of["parts"]]
                return mean_of_lowest(parts, of["count"])
            return F(sum(plain(figure, of, low, high, scenario) for scenario in scenarios)) / len(scenarios)

        return F(stored["constant"]) + sum(F(factor) * value(*term) for factor, *term in stored["terms"])

    def obeys(self, rule, targets, scenario):
        limit, per_head = F(rule.get("limit", 0)), self.instance["average"]
        match rule["kind"]:
            case "require":
                return F(rule["level"]) in targets
            case "allow":
                return all(any(within(target, *ends) for ends in rule["ranges"]) for target in targets)
            case "step":
                return not any(target % F(rule["size"]) for target in targets)
            case "min-gap":
                return all(high - low >= limit for low, high in itertools.pairwise(targets))
            case "min-improvers" | "group-improvers":
                return self.take_up(targets, scenario, rule.get("group")) >= limit
            case "group-floor":
                return self.welfare(targets, (scenario,), rule["group"], per_head) >= limit
            case "max-per-target":
                return all(self.take_up(targets, scenario, None, target, target) <= limit for target in targets)
            case "min-per-target":
                return all(self.take_up(targets, scenario, None, target, target) >= limit for target in targets)
            case "max-disparity":
                each = [self.welfare(targets, (scenario,), group, per_head) for group in self.groups]
                return not each or max(each) - min(each) <= limit
        prices = [[cost for ends, cost in rule["costs"] if within(target, *ends)] for target in targets]
        return sum(F(price[0] if price else rule["default_cost"]) for price in prices) <= limit

    def plans(self, scenarios):
        """The plans that obey the rules in these scenarios. A continuous variable takes its whole values only."""
        own = self.model["variables"] if self.model else []
        ranges = [[(name, x) for x in range(math.ceil(F(low)), math.floor(F(high)) + 1)] for name, low, high, _ in own]
        excesses = [excess for row in (self.model["at_most_zero"] if self.model else []) for excess in row[1:]]
        for targets in self.target_sets(self.levels):
            if all(self.obeys(rule, targets, s) for rule in self.instance["constraints"] for s in scenarios):
                valid = [
                    [
                        values
                        for values in map(dict, itertools.product(*ranges))
                        if all(self.expression(excess, targets, {s: values}, (s,)) <= 0 for excess in excesses)
                    ]
                    for s in scenarios
                ]
                yield from ((targets, dict(zip(scenarios, each, strict=True))) for each in itertools.product(*valid))

    def objective(self, plan, scenarios):
        if self.model and self.model["maximize"] is not None:
            return self.expression(self.model["maximize"], *plan, scenarios)
        return self.built_in(plan[0], scenarios)

    def optimum(self, scenario):
        """The scenario's own best plan."""
        return max(self.plans((scenario,)), key=lambda plan: self.objective(plan, (scenario,)))

    def value(self, plan):
        """What is maximised."""
        if self.hedge != "share":
            return self.objective(plan, self.scenarios)
        bests = {s: self.objective(self.optimum(s), (s,)) for s in self.scenarios}
        return min(
            (1 - abs(best - self.objective(plan, (s,))) / abs(best) for s, best in bests.items() if best), default=1
        )

    def ranking(self):
        """(value, plan) for every valid plan, the best first."""
        return sorted(((self.value(plan), plan) for plan in self.plans(self.scenarios)), key=lambda pair: -pair[0])


def stored_plan(plan):
    targets, variables = plan
    values = [[name, scenario, x] for scenario, own in variables.items() for name, x in own.items()]
    return {"targets": list(map(str, targets)), "variables": values}


def is_true(certificate):
    """Whether the certificate's claim holds."""
    claim = certificate["claim"]
    truth = Enumeration(certificate, F(claim["grid"]))
    ranking = truth.ranking()
    if claim["status"] == "infeasible":
        return not ranking
    if ranking and ranking[0][0] > truth.sign * F(claim["bound"]):
        return False
    if claim["status"] == "unknown":
        return True
    variables = {s: {name: F(x) for name, of, x in claim["variables"] if of == s} for s in truth.scenarios}
    is_attained = (truth.sign * F(claim["value"]), (tuple(map(F, claim["targets"])), variables)) in ranking
    return is_attained and (claim["status"] == "feasible" or F(claim["value"]) == F(claim["bound"]))
