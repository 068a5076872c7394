"""Check a certificate of fairtargets: `python checker.py FILE`.

Each agent has a skill and a capacity, and moves to the closest target above its skill if that is within its capacity.
A certificate holds an instance, a claim about its best plan, and a proof that no plan is better. This program trusts
the instance alone. It needs only NumPy, and counts in integers and fractions. It never uses a float.

The exit code is 0 if the claim is proved, 1 if it is not, and 2 if the file is malformed or too large.

docs/certificate-format.md specifies the file, and argues that the check is sound. Begin with `check`, in the last part.
Each part uses only those before it:

1. Refusals, numbers and linear expressions.
2. The instance: its agents, and the levels at which a target may lie.
3. The query, which is an objective and rules, and the exact value of one plan.
4. The rows that any better plan would obey.
5. Bounds on arcs: the most that an arc adds to a row, and whether the rules allow it.
6. The proof, whose steps split and narrow regions of plans until none is left that obeys the rows.
7. The claim, the verdict in words, and the command.
"""

import itertools
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FORMAT, FORMAT_VERSION = "fairtargets certificate", 1
MOST_FILE_BYTES, MOST_LISTS = 32 * 2**20, 2_000_000  # JSON objects count as lists
MOST_BYTES = 256 * 2**20  # for any one of the structures that a check builds
MOST_ROWS, MOST_TARGETS = 800_000, 1000
MOST_LOCAL_RULES = 8  # that are applied to arcs; see `ArcFilter`

Exact = int | Fraction
Array = NDArray[Any]


# 1. Refusals, numbers and linear expressions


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


require_form, require_size = partial(require, error=MalformedError), partial(require, error=OversizedError)


def require_room(estimated_bytes: int, what: str) -> None:
    """Keep memory within bounds. No proof rests on this."""
    require_size(estimated_bytes <= MOST_BYTES, f"{what} would take more than {MOST_BYTES >> 20} MB")


def typed(value: Any, kind: type, what: str) -> Any:
    require_form(type(value) is kind, f"{what} must be of the type {kind.__name__}")
    return value


NUMBER = re.compile(r"-?[0-9]{1,4000}(/[0-9]{1,4000}|(\.[0-9]{1,400})?([eE][-+]?[0-9]{1,3})?)")
fraction = lru_cache(maxsize=1000)(Fraction)  # most numbers come many times


def number(value: Any) -> Fraction:
    """The exact value of a JSON number, or of text such as "1/3". Decimals reach this function as text."""
    if type(value) is int or (type(value) is str and NUMBER.fullmatch(value)):
        return fraction(value)
    raise MalformedError(f"{str(value)[:40]!a} is not a number")


def numbers(values: Any) -> list[Fraction]:
    return [number(value) for value in typed(values, list, "a list of numbers")]


def column(values: Any, count: int, convert: Callable[[Fraction], Any]) -> list[Any]:
    """An entry for each of `count` rows, from a list of numbers or from one number for all."""
    if isinstance(values, list):
        return [convert(number(value)) for value in values]
    return [convert(number(values))] * count


def text(value: Exact) -> str:
    """The number exactly if that is short, and otherwise to 12 decimals."""
    whole, part = divmod(abs(round(value * 10**12)), 10**12)
    if whole.bit_length() > 200:
        return "a number of over 60 digits"
    digits = f"{'-' if value < 0 else ''}{whole}.{part:012}".rstrip("0").rstrip(".")
    return digits if 10**12 % value.denominator == 0 else f"about {digits}"


def bytes_of(value: Exact) -> int:
    """About how much memory a number takes, as an entry of a dict or an array."""
    return 64 + (value.numerator.bit_length() + value.denominator.bit_length()) // 7


def common_unit(numbers: Iterable[Exact]) -> Fraction:
    """The largest fraction of which all the numbers are whole multiples; 1 if they are all 0."""
    numerator, denominator = 0, 1
    for value in numbers:
        numerator, denominator = math.gcd(numerator, value.numerator), math.lcm(denominator, value.denominator)
        require_size(denominator.bit_length() < 10**5, "the numbers have too many different divisors")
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
    """A variable of a model, in one scenario. The helper variables of a `Challenge` have the scenario -1."""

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


def replaced(expression: Linear, by_key: dict[Any, Linear]) -> Linear:
    """The expression, with another expression in place of each of these keys."""
    return combine([(1, expression), *((expression[key], minus(new, {key: 1})) for key, new in by_key.items())])


def mean(expressions: list[Linear]) -> Linear:
    if len(expressions) == 1:
        return expressions[0]
    return combine((Fraction(1, len(expressions)), expression) for expression in expressions)


# 2. The instance: its agents, and the levels at which a target may lie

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

Runs = list[tuple[int, int]]  # closed ranges of ticks


def overlap(runs: Runs, ranges: Runs) -> Runs:
    """The parts of the disjoint `runs` that lie in any of the `ranges`."""
    parts, done = [], 0
    for low, high in sorted(ranges):
        low, done = max(low, done + 1), max(high, done)  # so that no tick comes twice
        parts += [(max(a, low), min(b, high)) for a, b in runs if max(a, low) <= min(b, high)]
    return parts


class Instance:
    """The problem in a certificate, with its agents in whole numbers.

    Tick t is the level (`origin` + t) × `grid`. All levels lie above tick 0 and below tick `absent`. A weight of 1
    is `weight_unit` people. Scenario s multiplies every capacity by `factors[s]`.

    Equal rows are merged into one agent. Agent i has `skill[i]`, `weight[i]`, and `reach[s][i]` in scenario s.
    `members` lists the agents of the group with each of the `labels`, and all agents under None.
    """

    def __init__(self, certificate: dict[str, Any]) -> None:
        self.data, self.model, self.hedge = certificate["instance"], certificate["model"], certificate["hedge"]
        self.grid = number(certificate["claim"]["grid"])
        self.factors = [Fraction(1)] if self.hedge == "none" else numbers(certificate["scenarios"])
        self.k, self.worst = typed(self.data["k"], int, "k"), typed(self.data.get("worst", 1), int, "worst")
        self.average = typed(self.data["average"], bool, "average")
        self.constraints = typed(self.data["constraints"], list, "constraints")
        self._check_form()
        skills, capacities, weights = self._read_columns()
        self._number_the_ticks(skills, capacities)
        fits_64_bits = (sum(weights) + 1) * (self.absent + 1) < 2**62
        require_size(fits_64_bits, "the total weight times the number of levels must be below 2^62")
        self._merge_rows([skill - self.origin for skill in skills], capacities, weights)

    def _check_form(self) -> None:
        """Refuse whatever this program would otherwise pass over, or could take in two ways."""
        data = self.data
        require_form(data.keys() <= INSTANCE_KEYS, "the instance has an unknown key")
        require_form(data["format_version"] in (1, 2), "the instance has an unknown format_version")
        require_form(data["objective"] in ("welfare", "max-min", "simultaneous"), "the objective is unknown")
        require_form(self.hedge in ("none", "mean", "share"), "the hedge is unknown")
        require_form(self.model is None or typed(self.model, dict, "the model"), "the model is empty")
        require_form(self.grid > 0 and self.k >= 0 and self.worst > 0, "the grid, k or worst is too low")
        require_form(self.factors and min(self.factors) >= 0, "a hedge needs scenarios of 0 or more")
        for rule in self.constraints:
            fields = {"kind", *re.findall(r"{(\w+)}", RULES[rule["kind"]])}
            require_form(rule.keys() == fields, f"a {rule['kind']} constraint has the wrong fields")
            require_form(number(rule.get("limit", 0)) >= 0, f"a {rule['kind']} constraint's limit is below 0")
        require_room(16 * len(self.factors) * len(str([self.model, self.constraints])), "the rules of all scenarios")

    def _read_columns(self) -> tuple[list[int], list[list[int]], list[int]]:
        """Each row's skill and its capacity in each scenario, as multiples of the grid, and its weight."""
        count = len(typed(self.data["skill"], list, "skill"))
        require_size(count <= MOST_ROWS, f"a certificate can hold at most {MOST_ROWS:,} rows")
        require_room(count * (250 + 50 * len(self.factors)), "the agents")
        weight = self.data.get("weight", 1)
        self.weight_unit = common_unit(map(number, weight if isinstance(weight, list) else [weight]))
        skills = column(self.data["skill"], count, self.ticks_in)
        require_size(bytes_of(self.weight_unit) < 128, "the weights are too fine or too large")
        # A weight that is clipped here is refused soon after. Clipping only saves memory until then.
        weights = column(weight, count, lambda given: min(max(given // self.weight_unit, -1), 2**62))
        capacities = column(self.data["capacity"], count, lambda c: [self.ticks_in(f * c) for f in self.factors])
        require_form(min(itertools.chain(weights, *capacities), default=0) >= 0, "a capacity or a weight is below 0")
        return skills, capacities, weights

    def _number_the_ticks(self, skills: list[int], capacities: list[list[int]]) -> None:
        """Choose `origin` and `absent`, and find the ticks of the `listed` levels and the `required` ones."""
        is_listed = self.data["levels"] not in (None, "grid")
        listed = {self.ticks_in(level) for level in numbers(self.data["levels"] if is_listed else [])}
        required = {self.ticks_in(number(rule["level"])) for rule in self.rules("require")}
        span = [end // self.grid for end in numbers(self.model["span"] if self.model else [])]
        reaches = [skill + max(own) for skill, own in zip(skills, capacities, strict=True)]
        points = [*skills, *reaches, *listed, *required, *span] or [0]
        self.origin = min(points) - 1
        self.absent = max(points) + 1 - self.origin
        self.listed = sorted(level - self.origin for level in listed) if is_listed else None
        self.required = sorted(level - self.origin for level in required)

    def _merge_rows(self, skills: list[int], capacities: list[list[int]], weights: list[int]) -> None:
        """A row's entry in `keys` is its skill, its groups and its reaches. Rows with the same key become one agent."""
        self.keys, merged = list[tuple[Any, ...]](), Counter[tuple[Any, ...]]()
        for skill, own, weight, groups in zip(skills, capacities, weights, self._groups(len(skills)), strict=True):
            self.keys.append((skill, groups, *(skill + capacity for capacity in own)))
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
        """The length over the grid, which must be whole."""
        ticks, rest = divmod(length.numerator * self.grid.denominator, length.denominator * self.grid.numerator)
        if rest:
            raise RejectedError(f"{text(length)} is not a multiple of the grid, {text(self.grid)}")
        require_size(ticks.bit_length() < 256, "a level or a distance is too many steps of the grid")
        return ticks

    def tick(self, level: Fraction) -> int:
        return self.ticks_in(level) - self.origin

    def between(self, low: Any, high: Any) -> tuple[int, int]:
        """The first and the last tick of a closed range of levels. None is no limit."""
        first = 1 if low is None else -(-number(low) // self.grid) - self.origin
        last = self.absent if high is None else number(high) // self.grid - self.origin
        return min(max(first, 1), self.absent), min(max(last, 0), self.absent - 1)

    def spacings(self) -> tuple[list[Fraction], Fraction]:
        """The sizes that divide each target that is not required, and the least multiple of these and the grid."""
        sizes = [rule["size"] for rule in self.rules("step")]
        sizes += [] if self.data["resolution"] is None else [self.data["resolution"]]
        sizes += [self.model["spacing"]] if self.model and self.listed is None else []
        require_form(all(number(size) > 0 for size in sizes), "a step is not above 0")
        return numbers(sizes), 1 / common_unit(1 / size for size in [self.grid, *numbers(sizes)])

    def permitted_levels(self) -> tuple[Runs, int]:
        """Where a target may lie: disjoint runs in rising order, and the step within a run."""
        step = self.ticks_in(self.spacings()[1])
        runs = [self.between(None, None)]
        if self.listed is not None:
            runs = [(tick, tick) for tick in self.listed]
        elif self.model:
            low, high = numbers(self.model["span"])
            runs = [(low // self.grid - self.origin + 1, high // self.grid - self.origin)]

        # A required level need only obey the rules `step` and `allow`, so it is kept apart from the others.
        ends = [0, *self.required, self.absent]
        others = overlap(runs, [(below + 1, above - 1) for below, above in itertools.pairwise(ends)])
        steps = [self.ticks_in(number(rule["size"])) for rule in self.rules("step")]
        required = [(tick, tick) for tick in self.required if all((tick + self.origin) % size == 0 for size in steps)]
        for rule in self.rules("allow"):
            ranges = [typed(ends, list, "a range") for ends in typed(rule["ranges"], list, "ranges")]
            allowed = [self.between(low, high) for low, high in ranges]
            others, required = overlap(others, allowed), overlap(required, allowed)

        # The ends of each run move inward, to multiples of the step.
        others = [(a + -(a + self.origin) % step, b - (b + self.origin) % step) for a, b in others]
        return sorted((a, b) for a, b in others + required if a <= b), min(step, self.absent)

    # The plain figures of a plan, as expressions in the user's units

    def welfare(self, scenario: int, group: str | None, per_head: bool = False) -> Linear:
        people = int(self.weight[self.members[group]].sum()) * self.weight_unit if per_head else 1
        return {Amount(True, scenario, group, *self.between(None, None)): self.grid * self.weight_unit / people}

    def take_up(self, scenario: int, group: str | None, low: Any = None, high: Any = None) -> Linear:
        return {Amount(False, scenario, group, *self.between(low, high)): self.weight_unit}

    def targets(self, low: Any = None, high: Any = None) -> Linear:
        return {TargetCount(self.absent, *self.between(low, high)): 1}


# 3. The query, and the exact value of one plan


@dataclass
class Query:
    """Which plan has the highest `objective`, of those that obey these rules? Levels are in ticks.

    A plan has at most `k` targets, at least `gap` apart, among them the `required` ones. Each lies in one of the
    `runs`, a multiple of `step` above that run's start. Each of the `rows` is at least 0. So is each of the `seats`,
    counted over the takers of any one target. Each variable lies in its `ranges`, and is whole if among the `integers`.
    """

    name: str
    objective: Linear
    k: int
    runs: Runs
    step: int = 1
    gap: int = 1
    required: list[int] = field(default_factory=list)
    rows: list[Linear] = field(default_factory=list)
    seats: list[Linear] = field(default_factory=list)
    ranges: Ranges = field(default_factory=dict)
    integers: set[Unknown] = field(default_factory=set)


class QueryBuilder:
    """States what the `instance` asks as a `Query`.

    A share is taken of the optimum of a simpler query. `optimum` must return that, once it has proved it.
    """

    def __init__(self, instance: Instance, optimum: Callable[[Query], Exact]) -> None:
        self.instance, self.model, self.optimum = instance, instance.model, optimum
        self.own_objective = cache(self._own_objective)  # so that no optimum is proved twice

    def main_query(self, with_objective: bool = True) -> Query:
        """What the certificate's claim is about. A claim of infeasibility needs no objective."""
        scenarios = tuple(range(len(self.instance.factors)))
        if not with_objective:
            return self._query("the claim", {}, scenarios)
        if self.instance.hedge != "share":
            return self._query("the claim", self._objective(scenarios), scenarios)
        shares = []
        for scenario in scenarios:
            own = self._objective((scenario,))
            if best := self.optimum(self._query(f"scenario {scenario}", own, (scenario,))):
                shares.append(combine([(1, {ONE: 1}), (1 / abs(Fraction(best)), minus(own, {ONE: best}))]))
        return self._query("the claim", {MeanOfLowest(shares, 1): 1} if shares else {ONE: 1}, scenarios)

    def _objective(self, scenarios: tuple[int, ...]) -> Linear:
        stored = self.model and self.model["maximize"]
        return self.own_objective(scenarios) if stored is None else self._expression(stored, scenarios)

    def _own_objective(self, scenarios: tuple[int, ...]) -> Linear:
        """The instance's objective, with each group's welfare as its mean over the scenarios."""
        instance = self.instance

        def welfare(group: str | None, per_head: bool = False) -> Linear:
            return mean([instance.welfare(scenario, group, per_head) for scenario in scenarios])

        if instance.data["objective"] == "welfare":
            return welfare(None)
        if instance.data["objective"] == "max-min":
            parts = [welfare(group, instance.average) for group in instance.labels]
            return {MeanOfLowest(parts, min(instance.worst, len(parts))): 1} if parts else {}
        shares = []
        for group in instance.labels:
            name = f"group {group} alone in scenarios {' '.join(map(str, scenarios))}"
            k = min(instance.k, len(instance.members[group]) * len(scenarios))
            if alone := self.optimum(Query(name, welfare(group), k, [instance.between(None, None)])):
                shares.append(combine([(1 / Fraction(alone), welfare(group))]))
        return {MeanOfLowest(shares, min(instance.worst, len(shares))): 1} if shares else {ONE: 1}

    def _expression(self, stored: dict[str, Any], scenarios: tuple[int, ...]) -> Linear:
        """An expression of the model, with each of its figures as the mean over the scenarios."""
        multiples: list[tuple[Exact, Linear]] = [(number(stored["constant"]), {ONE: 1})]
        for coefficient, figure, of, low, high in stored["terms"]:
            if figure == "value":
                term = self.own_objective(scenarios)
            elif figure == "worst_mean":
                parts = [self._expression(part, scenarios) for part in of["parts"]]
                require_form(0 < typed(of["count"], int, "a count") <= len(parts), "a count is wrong")
                term = {MeanOfLowest(parts, of["count"]): 1}
            else:
                term = mean([self._figure(figure, of, low, high, scenario) for scenario in scenarios])
            multiples.append((number(coefficient), term))
        return combine(multiples)

    def _figure(self, figure: str, of: Any, low: Any, high: Any, scenario: int) -> Linear:
        instance = self.instance
        match figure, of, low, high:
            case "variable", str(), None, None:
                return {Unknown(of, scenario): 1}
            case "welfare", str() | None, None, None:
                return instance.welfare(scenario, of)
            case "take_up", str() | None, _, _:
                return instance.take_up(scenario, of, low, high)
            case "targets", None, _, _:
                return instance.targets(low, high)
            case "takes", {"row": int(row)}, _, _ if row >= 0:
                (skill, _, *reaches), (first, last) = instance.keys[row], instance.between(low, high)
                return {TargetCount(skill, max(first, skill + 1), min(last, reaches[scenario])): 1}
        raise MalformedError(f"a term of the figure {str(figure)[:40]!a} is unknown or has the wrong fields")

    def _query(self, name: str, objective: Linear, scenarios: tuple[int, ...]) -> Query:
        """The query with all rules of the instance and the model, which must hold in each of the scenarios."""
        instance = self.instance
        runs, step = instance.permitted_levels()
        k = min(instance.k, sum((last - first) // step + 1 for first, last in runs))
        if not self.model:  # a target that nobody takes is then of no use, unless it is required
            k = min(k, len(instance.skill) * len(scenarios) + len(instance.required))
        gap = max([1, *(instance.ticks_in(number(rule["limit"])) for rule in instance.rules("min-gap"))])
        query = Query(name, objective, k, runs, step, min(gap, instance.absent), instance.required)
        for scenario in scenarios:
            for rule in instance.constraints:
                self._add_rule(query, rule, scenario)
            if self.model:
                self._add_model(query, scenario)
        return query

    def _add_rule(self, query: Query, rule: dict[str, Any], scenario: int) -> None:
        """Add the rule's rows or seats. The kinds that say only where targets lie have none."""
        instance = self.instance
        limit: Linear = {ONE: number(rule.get("limit", 0))}
        group = typed(rule["group"], str, "a group") if "group" in rule else None
        match rule["kind"]:
            case "min-improvers" | "group-improvers":
                query.rows.append(minus(instance.take_up(scenario, group), limit))
            case "group-floor":
                query.rows.append(minus(instance.welfare(scenario, group, instance.average), limit))
            case "max-disparity":
                require_room(1000 * (len(query.rows) + len(instance.labels) ** 2), "the rows of a cap on disparity")
                each = [instance.welfare(scenario, label, instance.average) for label in instance.labels]
                query.rows += [minus(limit, minus(one, other)) for one, other in itertools.permutations(each, 2)]
            case "budget":
                default = number(rule["default_cost"])
                priced = sorted((numbers(ends), number(cost)) for ends, cost in typed(rule["costs"], list, "costs"))
                is_apart = all(one[1] < other[0] for (one, _), (other, _) in itertools.pairwise(priced))
                is_valid = is_apart and min([default, *(cost for _, cost in priced)]) >= 0
                require_form(is_valid, "priced ranges overlap, or a cost is below 0")
                extras = [(cost - default, instance.targets(str(low), str(high))) for (low, high), cost in priced]
                query.rows.append(minus(limit, combine([(default, instance.targets()), *extras])))
            case "min-per-target":
                query.seats.append(minus(instance.take_up(scenario, None), limit))
            case "max-per-target":
                query.seats.append(minus(limit, instance.take_up(scenario, None)))

    def _add_model(self, query: Query, scenario: int) -> None:
        for name, lower, upper, is_integer in self.model["variables"]:
            unknown = Unknown(typed(name, str, "a variable's name"), scenario)
            require_form(unknown not in query.ranges, "two variables have the same name")
            lower, upper = number(lower), number(upper)
            if typed(is_integer, bool, "whether a variable is an integer"):
                lower, upper = math.ceil(lower), math.floor(upper)
                query.integers.add(unknown)
            query.ranges[unknown] = lower, upper
        for _, *excesses in self.model["at_most_zero"]:
            query.rows += [minus({}, self._expression(excess, (scenario,))) for excess in excesses]


class Placement(NamedTuple):
    """A plan: its `targets` as ticks in rising order, and the `values` of the model's variables."""

    targets: Sequence[int]
    values: dict[Unknown, Exact]


def read_plan(instance: Instance, stored: dict[str, Any]) -> Placement:
    values: dict[Unknown, Exact] = {Unknown(name, scenario): number(x) for name, scenario, x in stored["variables"]}
    require_form(len(values) == len(stored["variables"]), "a variable has two values")
    return Placement([instance.tick(level) for level in numbers(stored["targets"])], values)


def valuation(instance: Instance, plan: Placement) -> Callable[[Linear], Exact]:
    """The function that gives any expression's value for the plan."""
    path = np.array([0, *plan.targets, instance.absent], np.int64)
    closest_above = path[path.searchsorted(instance.skill, side="right")]

    @cache
    def value_of(key: Any) -> Exact:
        match key:
            case Amount() | TargetCount() if not any(key.low <= tick <= key.high for tick in plan.targets):
                return 0
            case Amount(is_welfare, scenario, group, low, high):
                who = instance.members[group]
                target = closest_above[who]
                moves = (target <= instance.reach[scenario][who]) & (low <= target) & (target <= high)
                return int((instance.weight[who] * moves * (target - instance.skill[who] if is_welfare else 1)).sum())
            case TargetCount(after, low, high):
                return int(((path[:-1] <= after) & (low <= path[1:]) & (path[1:] <= high)).sum())
            case MeanOfLowest(parts, count):
                return Fraction(sum(sorted(map(total, parts))[:count]), count)
            case Unknown():
                return plan.values[key]
        return 1  # the key is `ONE`

    def total(expression: Linear) -> Exact:
        return sum(coefficient * value_of(key) for key, coefficient in expression.items())

    return total


def score(instance: Instance, query: Query, plan: Placement) -> Exact:
    """The objective's value for a plan, which must obey every rule of the query."""
    targets, step = plan.targets, query.step
    require(len(targets) <= query.k, "there are too many targets")
    require(all(b - a >= query.gap for a, b in itertools.pairwise(targets)), "two targets are too close")
    require(set(query.required) <= set(targets), "a required level is no target")
    for tick in targets:
        is_permitted = any(a <= tick <= b and (tick - a) % step == 0 for a, b in query.runs)
        require(is_permitted, "a target is not at a permitted level")
    value_of = valuation(instance, plan)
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


# 4. The rows that any better plan would obey


class Challenge:
    """Linear `rows` that hold for every plan of the query whose objective is above the `bound`.

    If the bound is None, they hold for every plan. Each row is at least 0, and above 0 if its number is in `strict`.
    `goal_rows` counts those, at the front, that come from the objective. A proof shows that no plan obeys them all.

    A mean of lowest parts is not linear, so it is restated with helper variables. For any plan, the helpers have values
    that give each row its true value and meet their own rows. So no plan is lost.
    """

    def __init__(self, instance: Instance, query: Query, bound: Exact | None) -> None:
        require_size(query.k <= MOST_TARGETS, f"a proof can cover at most {MOST_TARGETS} targets")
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
        """Make the row linear, round its constant if that loses no plan, and append it."""
        means = [key for key in row if isinstance(key, MeanOfLowest)]
        if len(means) == 1 and means[0].count == 1:
            for each in self._rows_by_part(row, means[0]):
                self._add(each, is_strict)
            return
        row = replaced(row, {key: self._stand_in(key, is_added=row[key] > 0) for key in means})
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
            own = replaced(row, {minimum: part})
            if binaries:
                own = combine([(1, own), (self.largest_size(own) + 1, {ONE: 1, binaries[index]: -1})])
            yield own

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
        """The row itself, once its memory has been counted."""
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
            return 1  # the key is `ONE`

        return sum(max(c, -c) * size_of(key) for key, c in expression.items())


# 5. Bounds on arcs. An arc leads from one target, its tail, to the next, its head.


class Pieces(NamedTuple):
    """Disjoint ranges of ticks, in rising order. Piece i runs from `low[i]` to `high[i]`."""

    low: Array
    high: Array

    def take(self, chosen: Array) -> "Pieces":
        return Pieces(self.low[chosen], self.high[chosen])


class PermittedLevels:
    """The ticks at which a target of the query may lie, and `absent`."""

    def __init__(self, query: Query, absent: int) -> None:
        self.runs, self.step = Pieces(*np.array([*query.runs, (absent, absent)], np.int64).T), query.step
        self.in_earlier_runs = np.append(0, ((self.runs.high - self.runs.low) // self.step + 1).cumsum())

    def count_in(self, pieces: Pieces) -> Array:
        """How many of them each piece holds."""
        ticks = np.array([pieces.low - 1, pieces.high])
        run = self.runs.low.searchsorted(ticks, side="right") - 1
        in_this_run = (np.minimum(ticks, self.runs.high[run]) - self.runs.low[run]) // self.step + 1
        below, up_to_the_end = np.where(run < 0, 0, self.in_earlier_runs[run] + in_this_run)
        return up_to_the_end - below

    def trim(self, low: Array, high: Array) -> Pieces:
        """The pieces with these ends, each moved inward to such a tick. No end is below the first run."""
        runs, step = self.runs, self.step
        above, below = runs.high.searchsorted(low), runs.low.searchsorted(high, side="right") - 1
        low, high = np.maximum(low, runs.low[above]), np.minimum(high, runs.high[below])
        low, high = low + (runs.low[above] - low) % step, high - (high - runs.low[below]) % step
        return Pieces(low, high).take(low <= high)


class Payments(NamedTuple):
    """What the arcs of a path collect, for each agent who moves and each target that is counted.

    Payment i belongs to the sum number `which[i]`. An arc collects it if its tail is at most `after[i]` and its head
    lies from `first[i]` to `last[i]`. It is then worth `slope[i]` × head / grain + `intercept[i]`.
    """

    which: Array
    after: Array
    first: Array
    last: Array
    slope: Array
    intercept: Array


def priced_moves(instance: Instance, total: Linear, scale: int) -> Iterator[tuple[bool, Array, Array, Array, Array]]:
    """The part of an expression that depends on the targets, as (is_welfare, after, first, last, price × scale).

    The three ticks are as in `Payments`. The price is paid once or, for welfare, for each tick above `after`. Each
    agent's prices are added up first, since they may cancel. The `scale` must make every coefficient whole.
    """
    prices: dict[Amount, list[tuple[str | None, int]]] = {}
    for key, coefficient in total.items():
        if isinstance(key, Amount):
            prices.setdefault(key._replace(group=None), []).append((key.group, int(coefficient * scale)))
        elif isinstance(key, TargetCount) and key.low <= key.high:
            after, first, last = np.array(key, np.int64)[:, None]
            yield False, after, first, last, np.array([int(coefficient * scale)], object)
    for (is_welfare, scenario, _, low, high), by_group in prices.items():
        price = np.zeros(len(instance.skill), object)
        for group, each in by_group:
            price[instance.members[group]] += each
        first, last = np.maximum(instance.skill + 1, low), np.minimum(instance.reach[scenario], high)
        who = np.flatnonzero((first <= last) & (price != 0))
        yield is_welfare, instance.skill[who], first[who], last[who], price[who] * instance.weight[who].astype(object)


class RowSums:
    """Linear expressions, the `totals`, each with an upper bound in integers on what any arc adds to it.

    Each payment is rounded up, and so is its head, to a multiple of `grain` ticks in the direction that raises it.
    The `gains` are the payments that are never below 0, and the `losses` those that are never above. What a path
    collects lies strictly between -`ceiling` and `ceiling`. Numbers have 64 bits if eight times the ceiling fits in
    those, and are Python's unlimited integers otherwise.

    `rests` holds the constant and the variables of each total. `are_strict` says of each whether it must be above 0.
    """

    def __init__(self, challenge: Challenge, totals: list[Linear], grain: int, are_strict: list[bool]) -> None:
        instance = challenge.instance
        self.count, self.grain, self.are_strict, self.ceiling = len(totals), grain, are_strict, 1
        self.rests = [{key: c for key, c in each.items() if key == ONE or isinstance(key, Unknown)} for each in totals]
        parts: list[tuple[Array, ...]] = [(np.empty(0, np.int64),) * 7]  # the columns of `Payments`, and is_gain
        size = 0
        for which, total in enumerate(totals):
            scale, most = common_unit(total.values()).denominator, 0
            longest = bytes_of(scale) + max(map(bytes_of, total.values()), default=0)
            require_room((len(instance.skill) + len(total)) * longest, "the prices of a step")
            for is_welfare, after, first, last, price in priced_moves(instance, total, scale):
                size += 200 + len(price) * longest
                require_room(size, "the prices of a step")
                slope, intercept = (price * grain, -price * after) if is_welfare else (price * 0, price)
                slope, intercept = -(-slope // scale), -(-intercept // scale)  # rounded up
                parts.append((np.full(len(price), which), after, first, last, slope, intercept, price > 0))
                most += abs(slope).sum() * (instance.absent // grain + 1) + abs(intercept).sum()
            self.ceiling = max(self.ceiling, most * (challenge.query.k + 1) + 1)
        self.dtype: Any = np.int64 if 8 * self.ceiling < 2**63 else object
        self.bytes_each = bytes_of(self.ceiling) if self.dtype is object else 8
        *places, slope, intercept, is_gain = map(np.concatenate, zip(*parts, strict=True))
        columns = [*places, slope.astype(self.dtype), intercept.astype(self.dtype)]
        self.gains = Payments(*(column[is_gain == 1] for column in columns))
        self.losses = Payments(*(column[is_gain == 0] for column in columns))

    def on_arcs(self, tails: Pieces, heads: Pieces) -> Array:
        """For each sum, piece of tails and piece of heads: no arc between the two collects more than this.

        A gain counts if any such arc collects it, with the head at its highest. A loss counts only if every such arc
        collects it, with the head at its lowest. What counts for one tail also counts for all lower ones.
        """
        cells = self.count * len(tails.low) * (len(heads.low) + 1)
        require_room(4 * cells * self.bytes_each, "the arcs between two layers")
        total = self._at_last_tails(self.gains, tails.low, heads.high, heads.low, -(-heads.high // self.grain))
        if len(self.losses.which):
            total += self._at_last_tails(self.losses, tails.high, heads.low, heads.high, heads.low // self.grain)
        return total[:, ::-1].cumsum(axis=1)[:, ::-1]

    def _at_last_tails(self, payments: Payments, tail: Array, head: Array, other_end: Array, grains: Array) -> Array:
        """A table by sum, tail and head, in which each payment stands at the last tail for which it counts.

        It counts for tail i and head j if tail[i] <= after, first <= head[j] and other_end[j] <= last.
        """
        last_tail = tail.searchsorted(payments.after, side="right") - 1
        start, stop = head.searchsorted(payments.first), other_end.searchsorted(payments.last, side="right")
        paid = np.flatnonzero((last_tail >= 0) & (start < stop))
        line = (payments.which[paid] * len(tail) + last_tail[paid]) * (len(head) + 1)  # where it begins in the table

        def spread(amounts: Array) -> Array:
            """Each amount is added at its first head and taken off after its last. Running sums fill in the rest."""
            table = np.zeros((self.count, len(tail), len(head) + 1), self.dtype)
            np.add.at(table.reshape(-1), line + start[paid], amounts[paid])
            np.subtract.at(table.reshape(-1), line + stop[paid], amounts[paid])
            return table.cumsum(axis=2, out=table)[:, :, :-1]

        total = spread(payments.intercept)
        if payments.slope.any():
            total += spread(payments.slope) * grains.astype(self.dtype)
        return total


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

    Each entry of `on_takers` and `on_neighbours` begins with the ticks at which its rule holds, or None for all.
    """

    def __init__(self, challenge: Challenge, levels: PermittedLevels) -> None:
        self.challenge, self.query, self.absent = challenge, challenge.query, challenge.instance.absent
        self.levels = levels
        rows_of: dict[LocalRule, dict[int, int]] = {}  # for each rule and each tick, the row that states it there
        for index, row in enumerate(challenge.rows):
            if found := local_rule(row, self.absent):
                tick, rule = found
                rows_of.setdefault(rule, {})[tick] = index
        frequent = sorted(rows_of, key=lambda rule: -len(rows_of[rule]))[:MOST_LOCAL_RULES]
        self.local_rows = {index for rule in frequent for index in rows_of[rule].values()}

        require_room(100 * len(challenge.instance.skill) * len(self.query.seats), "the limits on seats")
        self.on_takers = [self._rule_on_takers(None, seats) for seats in self.query.seats]
        self.on_neighbours = []
        for rule in frequent:
            ticks = np.array(sorted(rows_of[rule]), np.int64)
            ticks = ticks[levels.count_in(Pieces(ticks, ticks)) > 0]
            if rule.neighbour:
                self.on_neighbours.append((ticks, rule.neighbour))
            else:
                self.on_takers.append(self._rule_on_takers(ticks, dict(rule.takers)))

    def _rule_on_takers(self, ticks: Array | None, takers: Linear) -> tuple[Array | None, RowSums, int]:
        """The ticks, the sum over takers in units in which nothing is rounded, and the least that an arc must add."""
        unit = common_unit(coefficient for key, coefficient in takers.items() if key != ONE)
        sums = RowSums(self.challenge, [combine([(1 / unit, takers | {ONE: 0})])], grain=1, are_strict=[False])
        return ticks, sums, min(max(math.ceil(-takers.get(ONE, 0) / unit), -sums.ceiling), sums.ceiling)

    def _covers(self, ticks: Array | None, pieces: Pieces) -> Array:
        """For each piece, whether all its permitted levels are among the ticks. None is all but `absent`."""
        if ticks is None:
            return pieces.high < self.absent
        count = ticks.searchsorted(pieces.high, side="right") - ticks.searchsorted(pieces.low)
        return (count > 0) & (count == self.levels.count_in(pieces))

    def may_follow(self, tails: Pieces, heads: Pieces) -> Array:
        """For each piece of tails and each of heads, False only if every arc between them breaks a rule."""
        lowest_tail, highest_tail = tails.low[:, None], tails.high[:, None]
        # A head lies a gap above its tail, unless the tail is the start or the head is `absent`.
        allowed = (heads.high - lowest_tail >= self.query.gap) | (lowest_tail == 0) | (heads.high == self.absent)
        # No arc passes over a required level.
        required = np.array([*self.query.required, self.absent + 1])
        allowed &= heads.low <= required[required.searchsorted(highest_tail, side="right")]
        for ticks, sums, least in self.on_takers:
            allowed &= (sums.on_arcs(tails, heads)[0] >= least) | ~self._covers(ticks, heads)
        for ticks, neighbour in self.on_neighbours:
            is_near = (heads.low - highest_tail <= abs(neighbour)) & (highest_tail > 0) & (heads.low < self.absent)
            has_rule = self._covers(ticks, tails)[:, None] if neighbour > 0 else self._covers(ticks, heads)
            allowed &= is_near | ~has_rule
        return allowed


# 6. The proof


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

    def with_range(self, unknown: Unknown, lower: Exact, upper: Exact) -> "Region":
        return Region(self.layers, self.ranges | {unknown: (lower, upper)})

    def bytes(self) -> int:
        return sum(300 + 16 * len(layer.low) for layer in self.layers) + 150 * len(self.ranges)


def most_of(rest: Linear, ranges: Ranges) -> Exact:
    """The highest value of a constant plus multiples of variables: each is at the better end of its range."""
    return sum(c if key == ONE else c * ranges[key][1 if c > 0 else 0] for key, c in rest.items())


# For each layer and each sum: bounds on the arcs to the next layer, and on the paths from the start to each piece.
ForwardPass = tuple[list[Array], list[Array]]


class ProofSteps:
    """The steps of a proof. None of them loses a plan that obeys the rules and the rows of the `challenge`."""

    def __init__(self, challenge: Challenge) -> None:
        self.challenge, self.query, self.absent = challenge, challenge.query, challenge.instance.absent
        self.levels = PermittedLevels(self.query, self.absent)
        self.arc_filter = ArcFilter(challenge, self.levels)

    def root(self) -> Region:
        """The region of all plans."""
        start, end = (Pieces(np.array([tick]), np.array([tick])) for tick in (0, self.absent))
        anywhere = Pieces(self.levels.runs.low[:1], end.high)
        return Region((start, *[anywhere] * self.query.k, end), self.challenge.ranges)

    def cut(self, region: Region, layer: int, ticks: Sequence[int]) -> Region:
        """The same region, with its pieces in this layer cut after each of the `ticks`. Smaller pieces bound better."""
        require(1 <= layer <= self.query.k, f"there is no target number {layer}")
        (low, high), cuts = region.layers[layer], np.unique(np.array(ticks, np.int64))
        cuts = cuts[low.searchsorted(cuts, side="right") > high.searchsorted(cuts, side="right")]  # low <= cut < high
        low, high = np.sort(np.append(low, cuts + 1)), np.sort(np.append(high, cuts))
        return region.with_layer(layer, self.levels.trim(low, high))

    def split(self, region: Region, layer: int, tick: int) -> tuple[Region, Region]:
        """The plans whose target in this layer is at most `tick`, and the others."""
        pieces = self.cut(region, layer, [tick]).layers[layer]
        is_lower = pieces.high <= tick
        return region.with_layer(layer, pieces.take(is_lower)), region.with_layer(layer, pieces.take(~is_lower))

    def branch(self, region: Region, unknown: Unknown, value: int) -> tuple[Region, Region]:
        """The plans in which an integer variable is at most `value`, and the others."""
        require(unknown in self.challenge.integers, "the proof branches on something that is no integer variable")
        lower, upper = region.ranges[unknown]
        below = region.with_range(unknown, lower, min(upper, value))
        return below, region.with_range(unknown, max(lower, value + 1), upper)

    def weighted_rows(self, stored: dict[str, Any]) -> RowSums:
        """The sums that one entry of the proof's `multipliers` asks for."""
        multipliers = [{typed(row, int, "a row"): number(factor) for row, factor in each} for each in stored["sums"]]
        grain, rows, strict = typed(stored["grain"], int, "a grain"), self.challenge.rows, self.challenge.strict
        pairs = [pair for each in multipliers for pair in each.items()]
        require(all(0 <= row < len(rows) for row, _ in pairs), "a step names a row that does not exist")
        require(multipliers and all(factor > 0 for _, factor in pairs), "a step needs multipliers above 0")
        require(0 < grain <= self.absent, "a step's grain is out of range")
        size = sum(bytes_of(factor) + bytes_of(c) for row, factor in pairs for c in rows[row].values())
        require_room(size + 500 * len(multipliers), "the sums of a step")
        totals = [combine((factor, rows[row]) for row, factor in each.items()) for each in multipliers]
        return RowSums(self.challenge, totals, grain, are_strict=[not strict.isdisjoint(each) for each in multipliers])

    def narrow(self, region: Region, sums: RowSums) -> tuple[Region, ForwardPass]:
        """The region without the pieces, and the values of integer variables, for which some sum falls short of 0.

        The forward pass is returned too, since a prover can use its longest path.
        """
        pairs, never = list(itertools.pairwise(region.layers)), -3 * sums.ceiling  # the length of a forbidden arc
        count = sum((len(tails.low) + 2) * (len(heads.low) + 2) for tails, heads in pairs)
        require_room(count * sums.count * sums.bytes_each, "the arcs of a step")
        arcs, forward = [], [np.zeros((sums.count, len(region.layers[0].low)), sums.dtype)]
        for tails, heads in pairs:
            arcs.append(sums.on_arcs(tails, heads))
            arcs[-1][:, ~self.arc_filter.may_follow(tails, heads)] = never
            forward.append((forward[-1][:, :, None] + arcs[-1]).max(axis=1, initial=never))
        longest = forward[-1].max(axis=1, initial=never).tolist()

        # A sum's need is what a path must collect if every variable is at its best end. The surplus of the longest
        # path over that limits how far from its best end an integer variable can lie.
        ranges, needs = dict(region.ranges), []
        for rest, is_strict, length in zip(sums.rests, sums.are_strict, longest, strict=True):
            most = most_of(rest, region.ranges)
            need = math.floor(-most) + 1 if is_strict else math.ceil(-most)
            needs.append(min(max(need, -sums.ceiling), sums.ceiling))
            for unknown in rest.keys() & self.challenge.integers:
                (lower, upper), (least, greatest) = region.ranges[unknown], ranges[unknown]
                leeway = (length + most) // abs(rest[unknown])
                if rest[unknown] > 0:
                    ranges[unknown] = max(least, upper - leeway), greatest
                else:
                    ranges[unknown] = least, min(greatest, lower + leeway)

        # The backward pass. A piece stays if, in every sum, the longest path through it meets the need.
        layers, need_of_each = list(region.layers), np.array(needs, sums.dtype)[:, None]
        backward = np.zeros_like(forward[-1])
        for index in reversed(range(len(arcs))):
            backward = (arcs[index] + backward[:, None, :]).max(axis=2, initial=never)
            layers[index] = layers[index].take((forward[index] + backward >= need_of_each).all(axis=0))
        return Region(tuple(layers), ranges), (arcs, forward)


def check_proof(challenge: Challenge, proof: dict[str, Any]) -> None:
    """Follow the proof's steps. The regions that are waiting hold every plan that obeys the challenge's rows."""
    steps, name = ProofSteps(challenge), challenge.query.name
    waiting = [steps.root()]
    size = waiting[0].bytes()
    weighted_rows = lru_cache(maxsize=2)(lambda index: steps.weighted_rows(proof["multipliers"][index]))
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
                parts = [steps.narrow(region, weighted_rows(index))[0]]
            case ["close"]:
                require(region.is_empty(), f"the proof for {name!a} leaves plans that might be better")
                parts = []
            case _:
                raise MalformedError(f"the step {str(step)[:40]!a} is unknown or has the wrong fields")
        waiting += reversed(parts)
        size += sum(part.bytes() for part in parts) - region.bytes()
        require_room(size, "the regions that are waiting")
    require(not waiting, f"the proof for {name!a} ends early")


# 7. The claim, the verdict in words, and the command


def check(certificate: Any) -> str:
    """Return the claim in words if the certificate proves it. Otherwise raise a `RejectedError`."""
    is_certificate = isinstance(certificate, dict) and certificate.get("format") == FORMAT
    require_form(is_certificate, "this is no certificate of fairtargets")
    version = certificate["format_version"]
    require_form(version == FORMAT_VERSION, f"this checker reads format_version {FORMAT_VERSION} only")
    claim, proof = certificate["claim"], certificate["proof"]
    status = claim["status"]
    require_form(status in ("optimal", "feasible", "unknown", "infeasible"), "the status is unknown")
    instance = Instance(certificate)

    def proved_optimum(query: Query) -> Exact:
        require(query.name in proof["optima"], f"the optimum for {query.name!a} is not proved")
        stored = proof["optima"][query.name]
        best = score(instance, query, read_plan(instance, stored))
        check_proof(Challenge(instance, query, best), stored)
        return best

    query = QueryBuilder(instance, proved_optimum).main_query(with_objective=status != "infeasible")
    sign = -1 if minimizes(instance) else 1
    if status in ("optimal", "feasible"):
        value = sign * score(instance, query, read_plan(instance, claim))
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


def some(items: Iterable[str]) -> str:
    """The first twelve items, as a list in words."""
    first = list(itertools.islice(items, 13))
    return ", ".join(first[:12]) + (", and more" if first[12:] else "") if first else "none"


def levels_in_words(instance: Instance) -> str:
    """The levels among which the claim holds. The format says when the grid stands for all real levels."""
    spacings, step = instance.spacings()
    required = ", and the required levels" if instance.required else ""
    if instance.listed is not None:
        multiples = f" that are multiples of {some(map(text, spacings))}" if spacings else ""
        return f"those of the {len(instance.listed)} listed levels{multiples or ' that the rules allow'}{required}"
    multiples = f"the multiples of {text(step)}"
    if instance.model:
        low, high = numbers(instance.model["span"])
        return f"{multiples} above {text(low)} and up to {text(high)}{required}"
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
    is_common = not isinstance(data["capacity"], list)
    capacity = f"capacity {text(number(data['capacity']))}" if is_common else "capacities of their own"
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
    require_form(len(dict(pairs)) == len(pairs), "an object has the same key twice")
    return dict(pairs)


def check_text(contents: bytes) -> str:
    """`check` for the contents of a file. Whatever is wrong with them, only a `RejectedError` is raised."""
    require_size(len(contents) <= MOST_FILE_BYTES, f"the file has more than {MOST_FILE_BYTES >> 20} MB")
    require_size(contents.count(b"[") + contents.count(b"{") <= MOST_LISTS, "the file has too many lists")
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
