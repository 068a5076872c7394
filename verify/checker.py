"""Check a certificate of fairtargets: `python checker.py FILE`.

Each agent has a skill and a capacity, and moves to the closest target above its skill if that is within its capacity.
A certificate holds an instance, a claim about its best plan, and a proof that no plan is better. This program trusts
the instance alone. It needs only NumPy, and counts in integers and fractions. It never uses a float.

The exit code is 0 if the claim is proved, 1 if it is not, and 2 if the file is malformed or too large.

docs/certificate-format.md specifies the file, and argues that the check is sound. The parts of this file follow it:

1. Numbers and expressions.
2. The instance, and the queries that it asks.
3. The rows that any better plan would obey.
4. Regions of plans, and the steps that split and narrow them.
5. The claim.
"""

import itertools
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FORMAT, FORMAT_VERSION = "fairtargets certificate", 1
MOST_FILE_BYTES, MOST_LISTS = 32 * 2**20, 2_000_000  # the second counts objects too
MOST_BYTES = 256 * 2**20  # for any one of the structures that a check builds
MOST_ROWS, MOST_TARGETS = 800_000, 1000
LOCAL_RULES = 8  # of a model, that are applied to arcs

Exact = int | Fraction
Array = NDArray[Any]


class RejectedError(Exception):
    """The certificate does not prove its claim."""

    exit_code, verdict = 1, "Rejected"


class MalformedError(RejectedError):
    """The file is no certificate that this program can read."""

    exit_code, verdict = 2, "Malformed"


class OversizedError(MalformedError):
    """The check would take too much memory."""

    verdict = "Too large"


def require(holds: object, otherwise: str, error: type[RejectedError] = RejectedError) -> None:
    if not holds:
        raise error(otherwise)


def require_room(size: int, what: str) -> None:
    require(size <= MOST_BYTES, f"{what} would take more than {MOST_BYTES >> 20} MB", OversizedError)


# 1. Numbers and expressions

NUMBER = re.compile(r"-?[0-9]{1,4000}(/[0-9]{1,4000}|(\.[0-9]{1,400})?([eE][-+]?[0-9]{1,3})?)")
fraction = lru_cache(maxsize=1000)(Fraction)  # most numbers come many times


def number(value: Any) -> Fraction:
    """The exact value of a JSON number, or of text such as "1/3". Decimals reach this function as text."""
    if type(value) is int or (type(value) is str and NUMBER.fullmatch(value)):
        return fraction(value)
    raise MalformedError(f"{str(value)[:40]!a} is not a number")


def typed(value: Any, kind: type, what: str) -> Any:
    require(type(value) is kind, f"{what} must be of the type {kind.__name__}", MalformedError)
    return value


def bytes_of(value: Exact) -> int:
    """About how much memory a number takes, as an entry of a dict or an array."""
    return 64 + (value.numerator.bit_length() + value.denominator.bit_length()) // 7


def common_unit(numbers: Iterable[Exact]) -> Fraction:
    """The largest fraction of which all the numbers are whole multiples; 1 if they are all 0."""
    numerator, denominator = 0, 1
    for value in numbers:
        numerator, denominator = math.gcd(numerator, value.numerator), math.lcm(denominator, value.denominator)
        require(denominator.bit_length() < 10**5, "the numbers have too many different divisors", OversizedError)
    return Fraction(numerator or 1, denominator)


class Amount(NamedTuple):
    """A sum over the agents of a `group` (None for everyone) who move to a target from tick `low` to tick `high`.

    Each agent adds its weight, times the ticks that it moves if the amount `is_welfare`.
    """

    is_welfare: bool
    scenario: int
    group: str | None
    low: int
    high: int


class TargetCount(NamedTuple):
    """The number of targets from tick `low` to tick `high` for which the target before is at tick `after` or lower."""

    after: int
    low: int
    high: int


class Unknown(NamedTuple):
    """A variable of a model, in one scenario. The helpers that `Challenge` makes have the scenario -1."""

    name: str
    scenario: int


@dataclass(frozen=True, eq=False)
class MeanOfLowest:
    """The mean of the `count` lowest of the `parts`."""

    parts: Sequence["Linear"]
    count: int


ONE = "constant"
Linear = dict[Any, Exact]  # a coefficient for each key: `ONE`, or an object of the four classes above
Ranges = dict[Unknown, tuple[Exact, Exact]]


def combine(multiples: Iterable[tuple[Exact, Linear]]) -> Linear:
    """The sum of factor × expression over the pairs."""
    total: Linear = {}
    for factor, expression in multiples:
        for key, coefficient in expression.items():
            product = coefficient if factor == 1 else factor * coefficient  # fractions are slow
            total[key] = total[key] + product if key in total else product
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def minus(one: Linear, other: Linear) -> Linear:
    return combine([(1, one), (-1, other)])


# 2. The instance, and the queries that it asks

INSTANCE_KEYS = {
    *("format_version", "skill", "capacity", "weight", "group", "separately", "pools", "skipped_rows"),
    *("k", "objective", "worst", "average", "constraints", "levels", "resolution"),
}
RULES = {  # each kind of constraint in words, which also names all of its fields
    "require": "{level} is a target",
    "allow": "targets lie in the ranges {ranges}",
    "step": "targets are multiples of {size}",
    "min-gap": "targets are at least {limit} apart",
    "min-improvers": "a weight of at least {limit} improves",
    "group-improvers": "a weight of at least {limit} improves in the group {group}",
    "group-floor": "the welfare of the group {group} is at least {limit}",
    "max-per-target": "a weight of at most {limit} takes any one target",
    "min-per-target": "a weight of at least {limit} takes each target",
    "max-disparity": "the welfare of any two groups differs by at most {limit}",
    "budget": "targets cost at most {limit} in all, at the prices {costs} and elsewhere {default_cost}",
}


class Placement(NamedTuple):
    targets: Sequence[int]  # in ticks
    values: dict[Unknown, Exact]


@dataclass
class Query:
    """Which plan has the highest `objective`, of those that obey these rules? Levels are in ticks.

    A plan has at most `k` targets, at least `gap` apart, among them the `required` ones. Each lies in one of the
    `runs`, a multiple of `step` above that run's start. Each of the `rows` is at least 0. So is each of the `seats`,
    counted over the takers of any one target.
    """

    name: str
    objective: Linear
    k: int
    runs: list[tuple[int, int]]
    step: int = 1
    gap: int = 1
    required: list[int] = field(default_factory=list)
    rows: list[Linear] = field(default_factory=list)
    seats: list[Linear] = field(default_factory=list)
    ranges: Ranges = field(default_factory=dict)
    integers: set[Unknown] = field(default_factory=set)


class Instance:
    """The agents in whole numbers, and what the certificate asks about them.

    Tick t is the level (`origin` + t) × `grid`. All levels lie above tick 0 and below tick `absent`. A weight of 1
    is `weight_unit` people. Equal agents are merged.

    Some objectives divide by the optimum of a simpler query. `optimum` must return that, once it has proved it.
    """

    def __init__(self, certificate: dict[str, Any], optimum: Callable[["Instance", Query], Exact]) -> None:
        self.data, self.model, self.hedge = certificate["instance"], certificate["model"], certificate["hedge"]
        self.optimum, self.grid = optimum, number(certificate["claim"]["grid"])
        self.factors = [Fraction(1)] if self.hedge == "none" else numbers(certificate["scenarios"])
        self.k, self.worst = typed(self.data["k"], int, "k"), typed(self.data.get("worst", 1), int, "worst")
        self.average = typed(self.data["average"], bool, "average")
        self.constraints = typed(self.data["constraints"], list, "constraints")
        self._check_form()
        self._read_agents()
        self.own_objective = cache(self._own_objective)

    def _check_form(self) -> None:
        """Refuse whatever this program would otherwise pass over, or could take in two ways."""
        for holds, otherwise in [
            (self.data.keys() <= INSTANCE_KEYS, "the instance has an unknown key"),
            (self.data["format_version"] in (1, 2), "the instance has an unknown format_version"),
            (self.data["objective"] in ("welfare", "max-min", "simultaneous"), "the objective is unknown"),
            (self.hedge in ("none", "mean", "share"), "the hedge is unknown"),
            (self.model is None or typed(self.model, dict, "the model"), "the model is empty"),
            (self.grid > 0 and self.k >= 0 and self.worst > 0, "the grid, k or worst is too low"),
            (self.factors and min(self.factors) >= 0, "a hedge needs scenarios of 0 or more"),
        ]:
            require(holds, otherwise, MalformedError)
        for rule in self.constraints:
            fields = {"kind", *re.findall(r"{(\w+)}", RULES[rule["kind"]])}
            require(rule.keys() == fields, f"a {rule['kind']} constraint has the wrong fields", MalformedError)
            require(
                number(rule.get("limit", 0)) >= 0, f"a {rule['kind']} constraint's limit is below 0", MalformedError
            )
        require_room(16 * len(self.factors) * len(str([self.model, self.constraints])), "the rules of all scenarios")

    def _read_agents(self) -> None:
        count = len(typed(self.data["skill"], list, "skill"))
        require(count <= MOST_ROWS, f"a certificate can hold at most {MOST_ROWS:,} rows", OversizedError)
        require_room(count * (250 + 50 * len(self.factors)), "the agents")
        given_weight = self.data.get("weight", 1)
        self.weight_unit = common_unit(map(number, given_weight if isinstance(given_weight, list) else [given_weight]))
        skills = column(self.data["skill"], count, self.ticks_in)
        require(bytes_of(self.weight_unit) < 128, "the weights are too fine or too large", OversizedError)
        weights = column(given_weight, count, lambda weight: min(max(weight // self.weight_unit, -1), 2**62))
        lengths = column(self.data["capacity"], count, lambda given: [self.ticks_in(f * given) for f in self.factors])
        lowest = min(itertools.chain(weights, *lengths), default=0)
        require(lowest >= 0, "a capacity or a weight is below 0", MalformedError)

        is_listed = self.data["levels"] not in (None, "grid")
        listed = {self.ticks_in(level) for level in numbers(self.data["levels"] if is_listed else [])}
        required = {self.ticks_in(number(rule["level"])) for rule in self.rules("require")}
        span = [end // self.grid for end in numbers(self.model["span"] if self.model else [])]
        reaches = [skill + max(own) for skill, own in zip(skills, lengths, strict=True)]
        points = [*skills, *reaches, *listed, *required, *span] or [0]
        self.origin = min(points) - 1
        self.absent = max(points) + 1 - self.origin
        is_within_64_bits = (sum(weights) + 1) * (self.absent + 1) < 2**62
        require(is_within_64_bits, "the total weight times the number of levels must be below 2^62", OversizedError)
        self.listed = sorted(level - self.origin for level in listed) if is_listed else None
        self.required = sorted(level - self.origin for level in required)

        # A row's key is its skill, its groups, and its reach in each scenario. Rows with one key become one agent.
        self.keys, merged = list[tuple[Any, ...]](), Counter[tuple[Any, ...]]()
        for skill, own, weight, groups in zip(skills, lengths, weights, self._groups(count), strict=True):
            self.keys.append((skill - self.origin, groups, *(skill - self.origin + length for length in own)))
            merged[self.keys[-1]] += weight
        agents = sorted(merged)
        self.skill = np.array([key[0] for key in agents], np.int64)
        self.reach = np.array([key[2:] for key in agents], np.int64).reshape(len(agents), len(self.factors)).T
        self.weight = np.array([merged[key] for key in agents], np.int64)
        members: dict[str, list[int]] = {}
        for agent, key in enumerate(agents):
            for label in key[1]:
                members.setdefault(label, []).append(agent)
        self.labels = sorted(members)
        self.members = {None: np.arange(len(agents))} | {label: np.array(members[label]) for label in self.labels}

    def _groups(self, count: int) -> Iterator[tuple[str, ...]]:
        """The labels of each row's groups: one for each column, unless its value there is pooled into no group."""
        given = self.data.get("group", ["all"] * count)
        separately = typed(self.data.get("separately", False), bool, "separately")
        columns = []
        for name, values in (given if separately else {"": given}).items():
            require_room(len(name) * count * len(given) if separately else 0, "the labels of the groups")
            pools = [pool for pool in self.data.get("pools", []) if pool["column"] == name]
            label = {typed(value, str, "a group"): f"{name}:{value}" if separately else value for value in values}
            label |= {member: pool["label"] for pool in pools for member in typed(pool["members"], list, "a pool")}
            columns.append([label[value] for value in typed(values, list, "group")])
        for labels in zip(*columns, strict=True):
            yield tuple(sorted({typed(label, str, "a group") for label in labels if label is not None}))

    def rules(self, kind: str) -> list[dict[str, Any]]:
        return [rule for rule in self.constraints if rule["kind"] == kind]

    def ticks_in(self, length: Fraction) -> int:
        ticks, rest = divmod(length.numerator * self.grid.denominator, length.denominator * self.grid.numerator)
        if rest:
            raise RejectedError(f"{text(length)} is not a multiple of the grid, {text(self.grid)}")
        require(ticks.bit_length() < 256, "a level or a distance is too many steps of the grid", OversizedError)
        return ticks

    def tick(self, level: Fraction) -> int:
        return self.ticks_in(level) - self.origin

    def between(self, low: Any, high: Any) -> tuple[int, int]:
        """The first and the last tick of a closed range of levels. None is no limit."""
        first = 1 if low is None else -(-number(low) // self.grid) - self.origin
        last = self.absent if high is None else number(high) // self.grid - self.origin
        return min(max(first, 1), self.absent), min(max(last, 0), self.absent - 1)

    # Expressions, in the user's units

    def welfare(self, scenario: int, group: str | None, per_head: bool = False) -> Linear:
        people = int(self.weight[self.members[group]].sum()) * self.weight_unit if per_head else 1
        return {Amount(True, scenario, group, *self.between(None, None)): self.grid * self.weight_unit / people}

    def take_up(self, scenario: int, group: str | None, low: Any = None, high: Any = None) -> Linear:
        return {Amount(False, scenario, group, *self.between(low, high)): self.weight_unit}

    def targets(self, low: Any = None, high: Any = None) -> Linear:
        return {TargetCount(self.absent, *self.between(low, high)): 1}

    def _own_objective(self, scenarios: tuple[int, ...]) -> Linear:
        """The instance's objective, with each group's welfare as its mean over the scenarios."""

        def mean_welfare(group: str | None, per_head: bool = False) -> Linear:
            return mean([self.welfare(scenario, group, per_head) for scenario in scenarios])

        if self.data["objective"] == "welfare":
            return mean_welfare(None)
        if self.data["objective"] == "max-min":
            parts = [mean_welfare(group, self.average) for group in self.labels]
            return {MeanOfLowest(parts, min(self.worst, len(parts))): 1} if parts else {}
        shares = []
        for group in self.labels:
            name = f"group {group} alone in scenarios {' '.join(map(str, scenarios))}"
            k = min(self.k, len(self.members[group]) * len(scenarios))
            if alone := self.optimum(self, Query(name, mean_welfare(group), k, [self.between(None, None)])):
                shares.append(combine([(1 / Fraction(alone), mean_welfare(group))]))
        return {MeanOfLowest(shares, min(self.worst, len(shares))): 1} if shares else {ONE: 1}

    def expression(self, stored: dict[str, Any], scenarios: tuple[int, ...]) -> Linear:
        """An expression of the model, with each of its figures as the mean over the scenarios."""
        multiples: list[tuple[Exact, Linear]] = [(number(stored["constant"]), {ONE: 1})]
        for coefficient, figure, of, low, high in stored["terms"]:
            if figure == "value":
                term = self.own_objective(scenarios)
            elif figure == "worst_mean":
                parts = [self.expression(part, scenarios) for part in of["parts"]]
                require(0 < typed(of["count"], int, "a count") <= len(parts), "a count is wrong", MalformedError)
                term = {MeanOfLowest(parts, of["count"]): 1}
            else:
                term = mean([self._figure(figure, of, low, high, scenario) for scenario in scenarios])
            multiples.append((number(coefficient), term))
        return combine(multiples)

    def _figure(self, figure: str, of: Any, low: Any, high: Any, scenario: int) -> Linear:
        match figure, of, low, high:
            case "variable", str(), None, None:
                return {Unknown(of, scenario): 1}
            case "welfare", str() | None, None, None:
                return self.welfare(scenario, of)
            case "take_up", str() | None, _, _:
                return self.take_up(scenario, of, low, high)
            case "targets", None, _, _:
                return self.targets(low, high)
            case "takes", {"row": int(row)}, _, _ if row >= 0:
                (skill, _, *reaches), (first, last) = self.keys[row], self.between(low, high)
                return {TargetCount(skill, max(first, skill + 1), min(last, reaches[scenario])): 1}
        raise MalformedError(f"a term of the figure {str(figure)[:40]!a} is unknown or has the wrong fields")

    # Queries

    def objective(self, scenarios: tuple[int, ...]) -> Linear:
        stored = self.model and self.model["maximize"]
        return self.own_objective(scenarios) if stored is None else self.expression(stored, scenarios)

    def main_query(self, with_objective: bool = True) -> Query:
        """What the certificate's claim is about. A claim of infeasibility needs no objective."""
        scenarios = tuple(range(len(self.factors)))
        if not with_objective:
            return self._query("the claim", {}, scenarios)
        if self.hedge != "share":
            return self._query("the claim", self.objective(scenarios), scenarios)
        shares = []
        for scenario in scenarios:
            own = self.objective((scenario,))
            if best := self.optimum(self, self._query(f"scenario {scenario}", own, (scenario,))):
                shares.append(combine([(1, {ONE: 1}), (1 / abs(Fraction(best)), minus(own, {ONE: best}))]))
        return self._query("the claim", {MeanOfLowest(shares, 1): 1} if shares else {ONE: 1}, scenarios)

    def _query(self, name: str, objective: Linear, scenarios: tuple[int, ...]) -> Query:
        """The query with all rules of the instance and the model, which must hold in each of the scenarios."""
        runs, step = self._permitted_levels()
        k = min(self.k, sum((last - first) // step + 1 for first, last in runs))
        if not self.model:  # a target that nobody takes is then of no use, unless it is required
            k = min(k, len(self.skill) * len(scenarios) + len(self.required))
        gap = max([1, *(self.ticks_in(number(rule["limit"])) for rule in self.rules("min-gap"))])
        query = Query(name, objective, k, runs, step, min(gap, self.absent), self.required)
        for scenario in scenarios:
            for rule in self.constraints:
                self._add_rule(query, rule, scenario)
            if self.model:
                self._add_model(query, scenario)
        return query

    def _add_rule(self, query: Query, rule: dict[str, Any], scenario: int) -> None:
        limit: Linear = {ONE: number(rule.get("limit", 0))}
        match rule["kind"]:
            case "min-improvers":
                query.rows.append(minus(self.take_up(scenario, None), limit))
            case "group-improvers":
                query.rows.append(minus(self.take_up(scenario, typed(rule["group"], str, "a group")), limit))
            case "group-floor":
                welfare = self.welfare(scenario, typed(rule["group"], str, "a group"), self.average)
                query.rows.append(minus(welfare, limit))
            case "max-disparity":
                require_room(1000 * (len(query.rows) + len(self.labels) ** 2), "the rows of a cap on disparity")
                each = [self.welfare(scenario, group, self.average) for group in self.labels]
                query.rows += [minus(limit, minus(one, other)) for one, other in itertools.permutations(each, 2)]
            case "budget":
                default = number(rule["default_cost"])
                priced = sorted((numbers(ends), number(cost)) for ends, cost in typed(rule["costs"], list, "costs"))
                is_apart = all(one[1] < other[0] for (one, _), (other, _) in itertools.pairwise(priced))
                is_valid = is_apart and min([default, *(cost for _, cost in priced)]) >= 0
                require(is_valid, "priced ranges overlap, or a cost is below 0", MalformedError)
                extras = [(cost - default, self.targets(str(low), str(high))) for (low, high), cost in priced]
                query.rows.append(minus(limit, combine([(default, self.targets()), *extras])))
            case "min-per-target":
                query.seats.append(minus(self.take_up(scenario, None), limit))
            case "max-per-target":
                query.seats.append(minus(limit, self.take_up(scenario, None)))

    def _add_model(self, query: Query, scenario: int) -> None:
        for name, lower, upper, is_integer in self.model["variables"]:
            unknown = Unknown(typed(name, str, "a variable's name"), scenario)
            require(unknown not in query.ranges, "two variables have the same name", MalformedError)
            query.ranges[unknown] = number(lower), number(upper)
            if typed(is_integer, bool, "whether a variable is an integer"):
                query.ranges[unknown] = math.ceil(number(lower)), math.floor(number(upper))
                query.integers.add(unknown)
        for _, *excesses in self.model["at_most_zero"]:
            query.rows += [minus({}, self.expression(excess, (scenario,))) for excess in excesses]

    def spacings(self) -> list[Fraction]:
        """Each target that is not required is a multiple of all of these."""
        sizes = [rule["size"] for rule in self.rules("step")]
        sizes += [] if self.data["resolution"] is None else [self.data["resolution"]]
        sizes += [self.model["spacing"]] if self.model and self.listed is None else []
        require(all(number(size) > 0 for size in sizes), "a step is not above 0", MalformedError)
        return numbers(sizes)

    def _permitted_levels(self) -> tuple[list[tuple[int, int]], int]:
        """Where a target may lie: disjoint runs in rising order, and the step within a run."""
        step = self.ticks_in(1 / common_unit(1 / size for size in [self.grid, *self.spacings()]))
        runs = [self.between(None, None)]
        if self.listed is not None:
            runs = [(tick, tick) for tick in self.listed]
        elif self.model:
            low, high = numbers(self.model["span"])
            runs = [(low // self.grid - self.origin + 1, high // self.grid - self.origin)]
        ends = [0, *self.required, self.absent]
        others = overlap(runs, [(below + 1, above - 1) for below, above in itertools.pairwise(ends)])
        steps = [self.ticks_in(number(rule["size"])) for rule in self.rules("step")]
        required = [(tick, tick) for tick in self.required if not any((tick + self.origin) % size for size in steps)]

        def permitted(runs: list[tuple[int, int]]) -> list[tuple[int, int]]:
            for rule in self.rules("allow"):
                ranges = [typed(ends, list, "a range") for ends in typed(rule["ranges"], list, "ranges")]
                runs = overlap(runs, [self.between(low, high) for low, high in ranges])
            return runs

        # The ends of each run move inward, to multiples of the step.
        others = [(a + -(a + self.origin) % step, b - (b + self.origin) % step) for a, b in permitted(others)]
        return sorted((a, b) for a, b in others + permitted(required) if a <= b), min(step, self.absent)

    # The exact value of a plan

    def valuation(self, plan: Placement) -> Callable[[Linear], Exact]:
        """The function that gives any expression's value for the plan, whose targets are in rising order."""
        path = np.array([0, *plan.targets, self.absent], np.int64)
        closest_above = path[path.searchsorted(self.skill, side="right")]

        @cache
        def value_of(key: Any) -> Exact:
            match key:
                case Amount() | TargetCount() if not any(key.low <= tick <= key.high for tick in plan.targets):
                    return 0
                case Amount(is_welfare, scenario, group, low, high):
                    who = self.members[group]
                    target = closest_above[who]
                    moves = (target <= self.reach[scenario][who]) & (low <= target) & (target <= high)
                    return int((self.weight[who] * moves * (target - self.skill[who] if is_welfare else 1)).sum())
                case TargetCount(after, low, high):
                    return int(((path[:-1] <= after) & (low <= path[1:]) & (path[1:] <= high)).sum())
                case MeanOfLowest(parts, count):
                    return Fraction(sum(sorted(map(total, parts))[:count]), count)
                case Unknown():
                    return plan.values[key]
            return 1

        def total(expression: Linear) -> Exact:
            return sum(coefficient * value_of(key) for key, coefficient in expression.items())

        return total

    def score(self, query: Query, plan: Placement) -> Exact:
        """The objective's value for a plan, which must obey every rule of the query."""
        targets, step = plan.targets, query.step
        require(len(targets) <= query.k, "there are too many targets")
        require(all(b - a >= query.gap for a, b in itertools.pairwise(targets)), "two targets are too close")
        require(set(query.required) <= set(targets), "a required level is no target")
        for tick in targets:
            is_permitted = any(a <= tick <= b and (tick - a) % step == 0 for a, b in query.runs)
            require(is_permitted, "a target is not at a permitted level")
        value_of = self.valuation(plan)
        for tick, rule in itertools.product(targets, query.seats):
            here = {key if key == ONE else key._replace(low=tick, high=tick): c for key, c in rule.items()}
            require(value_of(here) >= 0, "a target has too many takers, or too few")
        require(plan.values.keys() == query.ranges.keys(), "the plan's variables are not those of the model")
        for unknown, (lower, upper) in query.ranges.items():
            value = plan.values[unknown]
            is_valid = lower <= value <= upper and (value.denominator == 1 or unknown not in query.integers)
            require(is_valid, f"the variable {unknown.name!a} cannot take its value")
        require(all(value_of(row) >= 0 for row in query.rows), "the plan breaks a rule")
        return value_of(query.objective)


def numbers(values: Any) -> list[Fraction]:
    return [number(value) for value in typed(values, list, "a list of numbers")]


def column(values: Any, count: int, convert: Callable[[Fraction], Any]) -> list[Any]:
    """An entry for each row, from a list of numbers or from one number for all."""
    return (
        [convert(number(value)) for value in values] if isinstance(values, list) else [convert(number(values))] * count
    )


def mean(expressions: list[Linear]) -> Linear:
    if len(expressions) == 1:
        return expressions[0]
    return combine((Fraction(1, len(expressions)), expression) for expression in expressions)


def overlap(runs: list[tuple[int, int]], ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The parts of the disjoint `runs` that lie in any of the `ranges`. All are closed."""
    parts, done = [], 0
    for low, high in sorted(ranges):
        low, done = max(low, done + 1), max(high, done)  # so that no tick comes twice
        parts += [(max(a, low), min(b, high)) for a, b in runs if max(a, low) <= min(b, high)]
    return parts


# 3. The rows that any better plan would obey


class Challenge:
    """Linear `rows` that hold for every plan of the query whose objective is above the `bound`.

    If the bound is None, they hold for every plan. Each row is at least 0, and above 0 if its number is in `strict`.
    The first so many, `goal_rows`, come from the objective. A proof shows that no plan obeys them all.

    A mean of lowest parts is not linear, so it is restated with helper variables. For any plan, the helpers have values
    that give each row its true value and meet their own rows. So no plan is lost.
    """

    def __init__(self, instance: Instance, query: Query, bound: Exact | None) -> None:
        require(query.k <= MOST_TARGETS, f"a proof can cover at most {MOST_TARGETS} targets", OversizedError)
        self.instance, self.query = instance, query
        self.ranges, self.integers = dict(query.ranges), set(query.integers)
        self.rows, self.strict = list[Linear](), set[int]()
        self._rows_of_helpers, self._bytes = list[Linear](), 0
        if bound is not None:
            self._add(minus(query.objective, {ONE: bound}), is_strict=True)
        self.goal_rows = len(self.rows)
        for row in itertools.chain(query.rows, self._rows_of_helpers):  # the second list grows on the way
            self._add(row, is_strict=False)

    def _add(self, row: Linear, is_strict: bool) -> None:
        means = [key for key in row if isinstance(key, MeanOfLowest)]
        if len(means) == 1 and means[0].count == 1:
            for each in self._rows_by_part(row, means[0]):
                self._add(each, is_strict)
            return
        row = combine([(1, row), *((row[key], minus(self._stand_in(key, row[key] > 0), {key: 1})) for key in means)])
        if all(key in self.integers for key in row if isinstance(key, Unknown)):
            # All that varies is whole, so the rest of the row is a multiple of this unit, and the constant rounds down.
            unit = common_unit(coefficient for key, coefficient in row.items() if key != ONE)
            units = row.get(ONE, 0) / unit
            row[ONE] = unit * (math.ceil(units) - 1 if is_strict else math.floor(units))
        elif is_strict:
            self.strict.add(len(self.rows))
        self.rows.append(self._counted(row))

    def _rows_by_part(self, row: Linear, minimum: MeanOfLowest) -> Iterator[Linear]:
        """The row with each part in place of a minimum.

        If the minimum adds to the row, all of these hold. Otherwise the one with the lowest part does, and a binary
        for each part, which is 1 for that one, lifts the others out of the way.
        """
        binaries = self._choose(minimum) if row[minimum] < 0 else []
        for index, part in enumerate(minimum.parts):
            own = combine([(1, row), (row[minimum], minus(part, {minimum: 1}))])
            yield combine([(1, own), (self.largest_size(own) + 1, {ONE: 1, binaries[index]: -1})]) if binaries else own

    def _stand_in(self, mean: MeanOfLowest, is_added: bool) -> Linear:
        """The mean as line - Σ shortfall / count.

        That is its exact value if the line is the highest of the parts that count, and each part's shortfall is how
        far it lies below the line. The helpers' rows keep it from being too high if it `is_added`, else too low.
        """
        size = self.largest_size({mean: 1})
        line, shortfalls = self._helper(-size, size), [self._helper(0, 2 * size) for _ in mean.parts]
        binaries = [] if is_added else self._choose(mean)
        for index, (part, shortfall) in enumerate(zip(mean.parts, shortfalls, strict=True)):
            surplus = minus(part, {line: 1, shortfall: -1})
            if is_added:
                self._rows_of_helpers.append(self._counted(surplus))
            else:  # a part that counts has no surplus, and one that does not has no shortfall
                self._rows_of_helpers.append(self._counted(minus({ONE: 2 * size, binaries[index]: -2 * size}, surplus)))
                self._rows_of_helpers.append(minus({binaries[index]: 2 * size}, {shortfall: 1}))
        return {line: 1, **dict.fromkeys(shortfalls, Fraction(-1, mean.count))}

    def _choose(self, mean: MeanOfLowest) -> list[Unknown]:
        """A new binary for each part of the mean, which is 1 if that part counts."""
        binaries = [self._helper(0, 1) for _ in mean.parts]
        self.integers.update(binaries)
        excess = minus(dict.fromkeys(binaries, 1), {ONE: mean.count})
        self._rows_of_helpers += [excess, minus({}, excess)]
        return binaries

    def _helper(self, lower: Exact, upper: Exact) -> Unknown:
        unknown = Unknown(str(len(self.ranges) - len(self.query.ranges)), -1)
        self.ranges[unknown] = lower, upper
        self._counted({unknown: upper})
        return unknown

    def _counted(self, row: Linear) -> Linear:
        self._bytes += 300 + 2 * sum(map(bytes_of, row.values()))
        require_room(self._bytes, "the rows")
        return row

    def largest_size(self, expression: Linear) -> Exact:
        """No plan gives the expression a larger absolute value than this."""
        instance = self.instance

        def size_of(key: Any) -> Exact:
            match key:
                case Amount(is_welfare, scenario, group):
                    most = instance.weight * (instance.reach[scenario] - instance.skill if is_welfare else 1)
                    return int(most[instance.members[group]].sum())
                case TargetCount():
                    return self.query.k
                case MeanOfLowest(parts):
                    return max(map(self.largest_size, parts))
                case Unknown():
                    return max(-self.ranges[key][0], self.ranges[key][1])
            return 1

        return sum(max(c, -c) * size_of(key) for key, c in expression.items())


# 4. Regions of plans, and the steps that split and narrow them


class Pieces(NamedTuple):
    """Disjoint ranges of ticks, in rising order. Piece i runs from `low[i]` to `high[i]`."""

    low: Array
    high: Array

    def take(self, chosen: Array) -> "Pieces":
        return Pieces(self.low[chosen], self.high[chosen])


class Region(NamedTuple):
    """The plans whose j-th target lies in a piece of `layers[j]`, and whose variables lie in their `ranges`.

    A plan is a path through the layers. Layer 0 is tick 0, and the last layer is the tick `absent`. A plan with fewer
    than k targets has the rest at `absent`, which nobody can reach.
    """

    layers: tuple[Pieces, ...]
    ranges: Ranges

    def is_empty(self) -> bool:
        return any(not len(layer.low) for layer in self.layers) or any(a > b for a, b in self.ranges.values())

    def with_layer(self, index: int, pieces: Pieces) -> "Region":
        return Region((*self.layers[:index], pieces, *self.layers[index + 1 :]), self.ranges)

    def bytes(self) -> int:
        return sum(300 + 16 * len(layer.low) for layer in self.layers) + 150 * len(self.ranges)


class Payments(NamedTuple):
    """What the arcs of a path collect. An arc leads from one target, its tail, to the next, its head.

    Payment i belongs to the sum number `which[i]`. An arc collects it if its tail is at most `after[i]` and its head
    lies from `first[i]` to `last[i]`. It is then worth `slope[i]` × head / grain + `intercept[i]`.
    """

    which: Array
    after: Array
    first: Array
    last: Array
    slope: Array
    intercept: Array


class Rectangles(NamedTuple):
    """Where the payments with the numbers `paid` count, in a table with an entry for each sum, tail and head.

    The table is flat, has its highest tail first, and has one head more than there are. A payment counts in the line
    of its two corners and in all later ones of its sum, from its `left` corner up to, but without, its `right` one.
    """

    paid: Array
    left: Array
    right: Array


def rectangles(payments: Payments, tail: Array, head: Array, other_end: Array) -> Rectangles:
    """A payment counts for tail i and head j if tail[i] <= after, first <= head[j] and other_end[j] <= last."""
    skipped = len(tail) - tail.searchsorted(payments.after, side="right")
    start, stop = head.searchsorted(payments.first), other_end.searchsorted(payments.last, side="right")
    paid = np.flatnonzero((skipped < len(tail)) & (start < stop))
    line = (payments.which[paid] * len(tail) + skipped[paid]) * (len(head) + 1)
    return Rectangles(paid, line + start[paid], line + stop[paid])


def priced_moves(
    instance: Instance, total: Linear, denominator: int
) -> Iterator[tuple[bool, Array, Array, Array, Array]]:
    """The part of an expression that depends on the targets: (is_welfare, after, first, last, price × denominator).

    The price is paid once or, for welfare, for each tick above `after`. Each agent's prices are added up first, since
    they may cancel.
    """
    prices: dict[Amount, list[tuple[str | None, int]]] = {}
    for key, coefficient in total.items():
        if isinstance(key, Amount):
            prices.setdefault(key._replace(group=None), []).append((key.group, int(coefficient * denominator)))
        elif isinstance(key, TargetCount) and key.low <= key.high:
            after, first, last = np.array(key, np.int64)[:, None]
            yield False, after, first, last, np.array([int(coefficient * denominator)], object)
    for (is_welfare, scenario, _, low, high), by_group in prices.items():
        price = np.zeros(len(instance.skill), object)
        for group, each in by_group:
            price[instance.members[group]] += each
        first, last = np.maximum(instance.skill + 1, low), np.minimum(instance.reach[scenario], high)
        who = np.flatnonzero((first <= last) & (price != 0))
        yield is_welfare, instance.skill[who], first[who], last[who], price[who] * instance.weight[who].astype(object)


class RowSums:
    """Linear expressions, each with an upper bound in integers on what any arc adds to it.

    Each payment is rounded up, and so is its head, to a multiple of `grain` ticks in the direction that raises it.
    The `gains` are the payments that are never below 0, and the `losses` those that are never above. What a path
    collects lies strictly between -`ceiling` and `ceiling`. Numbers have 64 bits if eight times the ceiling fits in
    those, and are Python's unlimited integers otherwise.
    """

    def __init__(self, challenge: Challenge, totals: Sequence[Linear], grain: int) -> None:
        instance = challenge.instance
        self.count, self.grain, self.ceiling = len(totals), grain, 1
        self.rests = [
            {key: c for key, c in total.items() if key == ONE or isinstance(key, Unknown)} for total in totals
        ]
        parts: list[tuple[Array, ...]] = [(np.empty(0, np.int64),) * 7]
        size = 0
        for which, total in enumerate(totals):
            denominator, most = common_unit(total.values()).denominator, 0
            longest = bytes_of(denominator) + max(map(bytes_of, total.values()), default=0)
            require_room((len(instance.skill) + len(total)) * longest, "the prices of a step")
            for is_welfare, after, first, last, price in priced_moves(instance, total, denominator):
                size += 200 + len(price) * longest
                require_room(size, "the prices of a step")
                slope, intercept = (price * grain, -price * after) if is_welfare else (price * 0, price)
                slope, intercept = -(-slope // denominator), -(-intercept // denominator)
                parts.append((np.full(len(price), which), after, first, last, slope, intercept, price > 0))
                most += abs(slope).sum() * (instance.absent // grain + 1) + abs(intercept).sum()
            self.ceiling = max(self.ceiling, most * (challenge.query.k + 1) + 1)
        self.dtype: Any = np.int64 if 8 * self.ceiling < 2**63 else object
        *places, slope, intercept, is_gain = map(np.concatenate, zip(*parts, strict=True))
        columns = [*places, slope.astype(self.dtype), intercept.astype(self.dtype)]
        self.gains = Payments(*(column[is_gain == 1] for column in columns))
        self.losses = Payments(*(column[is_gain == 0] for column in columns))

    def on_arcs(self, tails: Pieces, heads: Pieces) -> Array:
        """For each sum, piece of tails and piece of heads: no arc between the two collects more than this.

        A gain counts if any such arc collects it, with the head at its highest. A loss counts only if every such arc
        collects it, with the head at its lowest.
        """
        shape = (self.count, len(tails.low), len(heads.low) + 1)
        require_room(4 * math.prod(shape) * self.bytes_each, "the arcs between two layers")
        gains = rectangles(self.gains, tails.low, heads.high, heads.low)
        losses = rectangles(self.losses, tails.high, heads.low, heads.high)

        def spread(*parts: tuple[Rectangles, Array]) -> Array:
            """The table of these amounts. Each is marked at two corners, and running sums fill its rectangle."""
            marks = np.zeros(math.prod(shape), self.dtype)
            for (paid, left, right), amounts in parts:
                np.add.at(marks, left, amounts[paid])
                np.subtract.at(marks, right, amounts[paid])
            table = marks.reshape(shape)
            return table.cumsum(axis=2, out=table).cumsum(axis=1, out=table)[:, ::-1, :-1]

        total = spread((gains, self.gains.intercept), (losses, self.losses.intercept))
        if self.gains.slope.any():
            total += spread((gains, self.gains.slope)) * (-(-heads.high // self.grain)).astype(self.dtype)
        if self.losses.slope.any():
            total += spread((losses, self.losses.slope)) * (heads.low // self.grain).astype(self.dtype)
        return total

    @property
    def bytes_each(self) -> int:
        return bytes_of(self.ceiling) if self.dtype is object else 8


class LocalRule(NamedTuple):
    """What a row demands of a target at its level, stated without that level. It is one of two things.

    An expression over the target's `takers`, given as its items, is at least 0. Or the next target is at most
    `neighbour` ticks above it; if that is below 0, the target before is at most so far below it.
    """

    takers: frozenset[tuple[Any, Exact]] = frozenset()
    neighbour: int = 0


def local_rule(row: Linear, absent: int) -> tuple[int, LocalRule] | None:
    """The level that a row is about, and the rule that it implies for a target there. None for any other row."""
    figures = [key for key in row if key != ONE]
    if any(isinstance(key, Unknown) for key in figures) or not any(key.low == key.high for key in figures):
        return None
    tick = min((key for key in figures if key.low == key.high), key=row.__getitem__).low
    is_open = TargetCount(absent, tick, tick)
    constant, others = row.get(ONE, 0) + row.get(is_open, 0), [key for key in figures if key != is_open]
    if all(isinstance(key, Amount) and key.low == key.high == tick for key in others):
        takers = {key._replace(low=1, high=absent - 1): row[key] for key in others} | {ONE: constant}
        return tick, LocalRule(takers=frozenset(takers.items()))
    match others:
        case [TargetCount(_, low, high)] if constant < 0 and low <= high and not low <= tick <= high:
            # The row is broken unless this count is above 0, so some target lies in its range.
            return tick, LocalRule(neighbour=high - tick if low > tick else low - tick)
    return None


class ArcFilter:
    """The rules that forbid single arcs: the order and the least gap, required levels, seats, and local rules.

    A model may state the same local rule for thousands of levels. The most frequent ones are applied here, to every
    piece all of whose permitted levels have them. `local_rows` are the numbers of their rows.
    """

    def __init__(self, challenge: Challenge, runs: Pieces) -> None:
        self.query, self.absent, self.runs = challenge.query, challenge.instance.absent, runs
        self.in_earlier_runs = np.append(0, ((runs.high - runs.low) // self.query.step + 1).cumsum())
        rows_of: dict[LocalRule, dict[int, int]] = {}
        for index, row in enumerate(challenge.rows):
            if found := local_rule(row, self.absent):
                rows_of.setdefault(found[1], {})[found[0]] = index
        frequent = sorted(rows_of, key=lambda rule: -len(rows_of[rule]))[:LOCAL_RULES]
        self.local_rows = {index for rule in frequent for index in rows_of[rule].values()}

        require_room(100 * len(challenge.instance.skill) * len(self.query.seats), "the limits on seats")
        self.on_takers: list[tuple[Array | None, RowSums, int]] = []
        self.on_takers += [(None, *self._prepared(challenge, rule)) for rule in self.query.seats]
        self.on_neighbours = []
        for rule in frequent:
            ticks = np.array(sorted(rows_of[rule]), np.int64)
            ticks = ticks[self._permitted_up_to(ticks) > self._permitted_up_to(ticks - 1)]
            if rule.neighbour:
                self.on_neighbours.append((ticks, rule.neighbour))
            else:
                self.on_takers.append((ticks, *self._prepared(challenge, dict(rule.takers))))

    @staticmethod
    def _prepared(challenge: Challenge, takers: Linear) -> tuple[RowSums, int]:
        """A sum over takers, in units in which nothing is rounded, and the least that an arc must collect of it."""
        unit = common_unit(coefficient for key, coefficient in takers.items() if key != ONE)
        sums = RowSums(challenge, [combine([(1 / unit, takers | {ONE: 0})])], grain=1)
        return sums, min(max(math.ceil(-takers.get(ONE, 0) / unit), -sums.ceiling), sums.ceiling)

    def _permitted_up_to(self, ticks: Array) -> Array:
        """How many permitted levels lie at or below each of the ticks. `absent` counts as one."""
        run = self.runs.low.searchsorted(ticks, side="right") - 1
        in_this_run = (np.minimum(ticks, self.runs.high[run]) - self.runs.low[run]) // self.query.step + 1
        return np.where(run < 0, 0, self.in_earlier_runs[run] + in_this_run)

    def _covers(self, ticks: Array | None, pieces: Pieces) -> Array:
        """For each piece, whether all its permitted levels are among the ticks. None is all but `absent`."""
        if ticks is None:
            return pieces.high < self.absent
        count = ticks.searchsorted(pieces.high, side="right") - ticks.searchsorted(pieces.low)
        return (count > 0) & (count == self._permitted_up_to(pieces.high) - self._permitted_up_to(pieces.low - 1))

    def may_follow(self, tails: Pieces, heads: Pieces) -> Array:
        """For each piece of tails and each of heads, False only if every arc between them breaks a rule."""
        lowest_tail, highest_tail = tails.low[:, None], tails.high[:, None]
        allowed = (heads.high - lowest_tail >= self.query.gap) | (lowest_tail == 0) | (heads.high == self.absent)
        required = np.array([*self.query.required, self.absent + 1])
        allowed &= heads.low <= required[required.searchsorted(highest_tail, side="right")]
        for ticks, sums, least in self.on_takers:
            allowed &= (sums.on_arcs(tails, heads)[0] >= least) | ~self._covers(ticks, heads)
        for ticks, neighbour in self.on_neighbours:
            is_near = (heads.low - highest_tail <= abs(neighbour)) & (highest_tail > 0) & (heads.low < self.absent)
            allowed &= is_near | ~(self._covers(ticks, tails)[:, None] if neighbour > 0 else self._covers(ticks, heads))
        return allowed


def most_of(rest: Linear, ranges: Ranges) -> Exact:
    """The highest value of a constant plus multiples of variables: each is at the better end of its range."""
    return sum(c if key == ONE else c * ranges[key][1 if c > 0 else 0] for key, c in rest.items())


class ForwardPass(NamedTuple):
    """The bound of each sum on the `arcs` after each layer, and on the paths from the start to each piece."""

    arcs: list[Array]
    forward: list[Array]


class ProofSteps:
    """The steps of a proof. None of them loses a plan that obeys the rules and the rows of the `challenge`."""

    def __init__(self, challenge: Challenge) -> None:
        self.challenge, self.query, self.absent = challenge, challenge.query, challenge.instance.absent
        self.runs = Pieces(*np.array([*self.query.runs, (self.absent, self.absent)], np.int64).T)
        self.arc_filter = ArcFilter(challenge, self.runs)

    def root(self) -> Region:
        """The region of all plans."""
        start, end = (Pieces(np.array([tick]), np.array([tick])) for tick in (0, self.absent))
        anywhere = Pieces(self.runs.low[:1], end.high)
        return Region((start, *[anywhere] * self.query.k, end), self.challenge.ranges)

    def cut(self, region: Region, layer: int, ticks: Sequence[int]) -> Region:
        """The same region, with its pieces in this layer cut after each of the `ticks`. Smaller pieces bound better."""
        require(1 <= layer <= self.query.k, f"there is no target number {layer}")
        (low, high), cuts = region.layers[layer], np.unique(np.array(ticks, np.int64))
        cuts = cuts[low.searchsorted(cuts, side="right") > high.searchsorted(cuts, side="right")]  # low <= cut < high
        low, high = np.sort(np.append(low, cuts + 1)), np.sort(np.append(high, cuts))

        # The ends of each piece move inward to permitted levels. The first run starts at or below every piece.
        runs, step = self.runs, self.query.step
        above, below = runs.high.searchsorted(low), runs.low.searchsorted(high, side="right") - 1
        low, high = np.maximum(low, runs.low[above]), np.minimum(high, runs.high[below])
        low, high = low + (runs.low[above] - low) % step, high - (high - runs.low[below]) % step
        return region.with_layer(layer, Pieces(low, high).take(low <= high))

    def split(self, region: Region, layer: int, tick: int) -> tuple[Region, Region]:
        """The plans whose target in this layer is at most `tick`, and the others."""
        pieces = self.cut(region, layer, [tick]).layers[layer]
        is_lower = pieces.high <= tick
        return region.with_layer(layer, pieces.take(is_lower)), region.with_layer(layer, pieces.take(~is_lower))

    def branch(self, region: Region, unknown: Unknown, value: int) -> tuple[Region, Region]:
        """The plans in which an integer variable is at most `value`, and the others."""
        require(unknown in self.challenge.integers, "the proof branches on something that is no integer variable")
        lower, upper = region.ranges[unknown]
        below, above = (lower, min(upper, value)), (max(lower, value + 1), upper)
        return Region(region.layers, region.ranges | {unknown: below}), Region(
            region.layers, region.ranges | {unknown: above}
        )

    def sums(self, multipliers: Sequence[Mapping[int, Exact]], grain: int) -> tuple[RowSums, list[bool]]:
        """For each set of multipliers, the sum of the rows times those, and whether it must be above 0."""
        rows, strict = self.challenge.rows, self.challenge.strict
        pairs = [pair for each in multipliers for pair in each.items()]
        require(all(0 <= row < len(rows) for row, _ in pairs), "a step names a row that does not exist")
        require(multipliers and all(factor > 0 for _, factor in pairs), "a step needs multipliers above 0")
        require(0 < grain <= self.absent, "a step's grain is out of range")
        size = sum(bytes_of(factor) + bytes_of(c) for row, factor in pairs for c in rows[row].values())
        require_room(size + 500 * len(multipliers), "the sums of a step")
        totals = [combine((factor, rows[row]) for row, factor in each.items()) for each in multipliers]
        return RowSums(self.challenge, totals, grain), [not strict.isdisjoint(each) for each in multipliers]

    def passes(self, region: Region, sums: RowSums) -> ForwardPass:
        """The longest paths from the start. A path that cannot exist gets a length below -`ceiling`."""
        pairs, never = list(itertools.pairwise(region.layers)), -3 * sums.ceiling
        count = sum((len(tails.low) + 2) * (len(heads.low) + 2) for tails, heads in pairs)
        require_room(count * sums.count * sums.bytes_each, "the arcs of a step")
        arcs, forward = [], [np.zeros((sums.count, len(region.layers[0].low)), sums.dtype)]
        for tails, heads in pairs:
            arcs.append(sums.on_arcs(tails, heads))
            arcs[-1][:, ~self.arc_filter.may_follow(tails, heads)] = never
            forward.append((forward[-1][:, :, None] + arcs[-1]).max(axis=1, initial=never))
        return ForwardPass(arcs, forward)

    def narrow(self, region: Region, sums: RowSums, are_strict: Sequence[bool], passes: ForwardPass) -> Region:
        """The region without the pieces, and the values of integer variables, for which some sum falls short of 0."""
        ranges, needs = dict(region.ranges), []
        longest = passes.forward[-1].max(axis=1, initial=-3 * sums.ceiling).tolist()
        for rest, is_strict, length in zip(sums.rests, are_strict, longest, strict=True):
            most = most_of(rest, region.ranges)
            need = math.floor(-most) + 1 if is_strict else math.ceil(-most)  # what the path must collect
            needs.append(min(max(need, -sums.ceiling), sums.ceiling))
            for unknown in rest.keys() & self.challenge.integers:
                (lower, upper), (least, greatest) = region.ranges[unknown], ranges[unknown]
                leeway = (length + most) // abs(rest[unknown])  # how far it can lie from its best end
                if rest[unknown] > 0:
                    ranges[unknown] = max(least, upper - leeway), greatest
                else:
                    ranges[unknown] = least, min(greatest, lower + leeway)

        layers, need_of_each = list(region.layers), np.array(needs, sums.dtype)[:, None]
        backward = np.zeros_like(passes.forward[-1])
        for index in reversed(range(len(passes.arcs))):
            backward = (passes.arcs[index] + backward[:, None, :]).max(axis=2, initial=-3 * sums.ceiling)
            layers[index] = layers[index].take((passes.forward[index] + backward >= need_of_each).all(axis=0))
        return Region(tuple(layers), ranges)


def check_proof(challenge: Challenge, proof: dict[str, Any]) -> None:
    """Follow the proof's steps. The regions that are waiting hold every plan that obeys the challenge's rows."""
    steps, name = ProofSteps(challenge), challenge.query.name
    waiting = [steps.root()]
    size = waiting[0].bytes()

    @lru_cache(maxsize=2)
    def stored_sums(index: int) -> tuple[RowSums, list[bool]]:
        stored = proof["multipliers"][index]
        multipliers = [{typed(row, int, "a row"): number(factor) for row, factor in each} for each in stored["sums"]]
        return steps.sums(multipliers, typed(stored["grain"], int, "a grain"))

    for step in typed(proof["steps"], list, "the steps"):
        require(waiting, f"the proof for {name!a} goes on after its end")
        region = waiting.pop()
        parts: Sequence[Region]
        match step:
            case ["cut", int(layer), list(ticks)]:
                parts = [steps.cut(region, layer, [typed(tick, int, "a tick") for tick in ticks])]
            case ["split", int(layer), int(tick)]:
                parts = steps.split(region, layer, tick)
            case ["branch", str(variable), int(scenario), int(value)]:
                parts = steps.branch(region, Unknown(variable, scenario), value)
            case ["bound", int(index)] if index >= 0:
                sums, are_strict = stored_sums(index)
                parts = [steps.narrow(region, sums, are_strict, steps.passes(region, sums))]
            case ["close"]:
                require(region.is_empty(), f"the proof for {name!a} leaves plans that might be better")
                parts = []
            case _:
                raise MalformedError(f"the step {str(step)[:40]!a} is unknown or has the wrong fields")
        waiting += reversed(parts)
        size += sum(part.bytes() for part in parts) - region.bytes()
        require_room(size, "the regions that are waiting")
    require(not waiting, f"the proof for {name!a} ends early")


# 5. The claim


def read_plan(instance: Instance, stored: dict[str, Any]) -> Placement:
    values: dict[Unknown, Exact] = {Unknown(name, scenario): number(x) for name, scenario, x in stored["variables"]}
    require(len(values) == len(stored["variables"]), "a variable has two values", MalformedError)
    return Placement([instance.tick(level) for level in numbers(stored["targets"])], values)


def check(certificate: Any) -> str:
    """Return the claim in words if the certificate proves it. Otherwise raise a `RejectedError`."""
    is_certificate = isinstance(certificate, dict) and certificate.get("format") == FORMAT
    require(is_certificate, "this is no certificate of fairtargets", MalformedError)
    version = certificate["format_version"]
    require(version == FORMAT_VERSION, f"this checker reads format_version {FORMAT_VERSION} only", MalformedError)
    claim, proof = certificate["claim"], certificate["proof"]
    status = claim["status"]
    require(status in ("optimal", "feasible", "unknown", "infeasible"), "the status is unknown", MalformedError)

    def proved_optimum(instance: Instance, query: Query) -> Exact:
        require(query.name in proof["optima"], f"the optimum for {query.name!a} is not proved")
        stored = proof["optima"][query.name]
        best = instance.score(query, read_plan(instance, stored))
        check_proof(Challenge(instance, query, best), stored)
        return best

    instance = Instance(certificate, proved_optimum)
    query = instance.main_query(with_objective=status != "infeasible")
    sign = -1 if minimizes(instance) else 1
    if status in ("optimal", "feasible"):
        value = sign * instance.score(query, read_plan(instance, claim))
        require(value == number(claim["value"]), f"the plan is worth {text(value)}, and not what is claimed")
        require(status == "feasible" or value == number(claim["bound"]), "an optimum must equal its bound")
    else:
        require(not claim["targets"] and claim["value"] is None, f"a claim of {status} has no targets and no value")
    require((status == "infeasible") == (claim["bound"] is None), "a claim has a bound unless it is of infeasibility")
    bound = None if status == "infeasible" else sign * number(claim["bound"])
    check_proof(Challenge(instance, query, bound), proof)
    return "\n".join(in_words(instance, claim))


def minimizes(instance: Instance) -> bool:
    """Whether the claim's value and bound are minus the objective, which is always maximised."""
    return bool(instance.model) and typed(instance.model["minimizes"], bool, "minimizes") and instance.hedge != "share"


def text(value: Exact) -> str:
    """The number exactly if that is short, and otherwise to 12 decimals."""
    whole, part = divmod(abs(round(value * 10**12)), 10**12)
    if whole.bit_length() > 200:
        return "a number of over 60 digits"
    digits = f"{'-' if value < 0 else ''}{whole}.{part:012}".rstrip("0").rstrip(".")
    return digits if 10**12 % value.denominator == 0 else f"about {digits}"


def some(items: Iterable[str]) -> str:
    first = list(itertools.islice(items, 13))
    return ", ".join(first[:12]) + (", and more" if first[12:] else "") if first else "none"


def levels_in_words(instance: Instance) -> str:
    """The levels among which the claim holds. The format says when the grid stands for all real levels."""
    spacings, required = instance.spacings(), ", and the required levels" if instance.required else ""
    if instance.listed is not None:
        multiples = f" that are multiples of {some(map(text, spacings))}" if spacings else ""
        return f"those of the {len(instance.listed)} listed levels{multiples or ' that the rules allow'}{required}"
    multiples = f"the multiples of {text(1 / common_unit(1 / size for size in [instance.grid, *spacings]))}"
    if instance.model:
        return "{} above {} and up to {}{}".format(multiples, *map(text, numbers(instance.model["span"])), required)
    may_favour_lower = instance.rules("max-disparity") or any(rule["costs"] for rule in instance.rules("budget"))
    ends = [end for rule in instance.rules("allow") for ends in rule["ranges"] for end in ends if end is not None]
    if spacings or may_favour_lower or any(number(end) % instance.grid for end in ends):
        return multiples + required
    return "all real levels"


def in_words(instance: Instance, claim: dict[str, Any]) -> Iterator[str]:
    data, model = instance.data, instance.model
    better = "lower" if minimizes(instance) else "higher"
    if claim["value"] is not None:
        targets = ", ".join(map(text, numbers(claim["targets"]))) or "none"
        yield f"The plan obeys the rules, and its value is {text(number(claim['value']))}. Its targets: {targets}."
    if claim["status"] == "infeasible":
        yield "No plan obeys the rules."
    else:
        yield f"No plan that obeys the rules has a value {better} than {text(number(claim['bound']))}."
    weight = text(int(instance.weight.sum()) * instance.weight_unit)
    capacity = (
        "capacities of their own"
        if isinstance(data["capacity"], list)
        else f"capacity {text(number(data['capacity']))}"
    )
    yield f"  Agents:    {len(instance.keys)}, of total weight {weight}, with {capacity}"
    yield f"  Groups:    {len(instance.labels)}: {some(map(ascii, instance.labels))}"
    worst = "the worst group" if instance.worst == 1 else f"the mean of the {instance.worst} worst groups"
    objective = {
        "welfare": "total improvement",
        "max-min": f"the welfare of {worst}",
        "simultaneous": f"the share of a group's optimum alone, for {worst}",
    }[data["objective"]]
    if model and model["maximize"] is not None:
        objective = f"the model's, in which the figure 'value' would be {objective}"
    yield f"  Objective: {objective}" + ("; a group's welfare counts per head" if instance.average else "")
    if instance.hedge != "none":
        hedge = "each figure is its mean" if instance.hedge == "mean" else "the value is the least share of an optimum"
        yield f"  Scenarios: capacities times {some(map(text, instance.factors))}; {hedge}, and the rules hold in each"
    yield f"  Rule:      there are at most {instance.k} targets"
    for rule in instance.constraints:
        fields = {key: json.dumps(value).replace('"', "'" if key == "group" else "") for key, value in rule.items()}
        yield "  Rule:      " + RULES[rule["kind"]].format_map(fields)
    if model:
        yield f"  Rules of the model:     {some(ascii(row[0]) for row in model['at_most_zero'])}"
        yield f"  Variables of the model: {some(ascii(row[0]) for row in model['variables'])}"
    yield f"  Levels:    {levels_in_words(instance)}"


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an object has the same key twice", MalformedError)
    return dict(pairs)


def check_text(contents: bytes) -> str:
    """`check` for the contents of a file. Whatever is wrong with them, only a `RejectedError` is raised."""
    require(len(contents) <= MOST_FILE_BYTES, f"the file has more than {MOST_FILE_BYTES >> 20} MB", OversizedError)
    require(contents.count(b"[") + contents.count(b"{") <= MOST_LISTS, "the file has too many lists", OversizedError)
    try:
        return check(json.loads(contents, parse_float=str, parse_constant=str, object_pairs_hook=without_repeats))
    except MemoryError:
        raise OversizedError("there is not enough memory to check it") from None
    except (json.JSONDecodeError, UnicodeError) as error:
        raise MalformedError(f"the file is damaged, cut short or no JSON: {error}") from None
    except KeyError as error:
        raise MalformedError(f"{str(error)[:80]} is missing or unknown") from None
    except (ArithmeticError, AttributeError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise MalformedError(f"a part of the file has the wrong form: {str(error)[:120]}") from None


def judge(path: str) -> tuple[int, str, str]:
    """The exit code for a file, the verdict in a word, and the claim that is proved or else what is wrong."""
    try:
        with open(path, "rb") as file:
            return 0, "Accepted", check_text(file.read(MOST_FILE_BYTES + 1))
    except OSError as error:
        return 2, "Unreadable", f"{path}: {error.strerror}."
    except RejectedError as error:
        return error.exit_code, error.verdict, f"{error}."


def main(arguments: Sequence[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print("usage: python checker.py FILE", file=sys.stderr)
        return 2
    exit_code, verdict, message = judge(arguments[0])
    print(f"{verdict}: {message}", file=sys.stderr if exit_code else sys.stdout)
    return exit_code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
