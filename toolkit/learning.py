"""Fit targets on a sample, and measure them on people whom the fit never saw.

Given the targets, held-out improvements are independent draws from [0, Δmax]. So bounds for one fixed mean apply,
however the targets were found.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairtargets.model import constraints as rules
from fairtargets.model.columns import Floats, Ints
from fairtargets.model.errors import InputError, unknown
from fairtargets.model.exact import Exact, Real, count, exact, plain, to_json
from fairtargets.model.outcome import STAYS, Outcome, evaluate
from fairtargets.model.population import EVERYONE, Population
from fairtargets.model.problem import Problem, Terms
from fairtargets.model.solution import FORMAT_VERSION, Solution, Status
from fairtargets.solving import as_problem, solve

_SETTINGS = ("method", "formulation", "solver", "time_limit", "ties", "explain")
_HEAD_COUNTS = (rules.MinImprovers, rules.GroupImprovers, rules.MaxPerTarget, rules.MinPerTarget)
_WELFARE_LIMITS = (rules.GroupFloor, rules.MaxDisparity)
_HYPERGEOMETRIC_PEOPLE = 10**9  # NumPy's limit


@dataclass(frozen=True)
class Estimate:
    """Improvement per head: `mean` over `size` held-out people, and `low` to `high` for all who are like them.

    `fitted` is the same figure in the fitting sample, where it is optimistic. A mean over nobody is None.
    """

    size: Exact
    mean: Exact | None
    low: float
    high: float
    fitted: Exact | None


@dataclass(frozen=True)
class SampleSizes:
    """The paper's sample sizes for an error of O(`epsilon`) per head. They are orders of magnitude only."""

    epsilon: Exact
    overall: int
    by_group: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Learned:
    """Fitted targets and their held-out worth. With probability `confidence`, all the intervals hold at once.

    If the fit found no valid targets, `overall` is None and `groups` is empty.
    """

    fit: Solution
    overall: Estimate | None
    groups: dict[str, Estimate]
    confidence: Exact
    max_capacity: Exact
    fit_size: Exact
    test_size: Exact
    sample_sizes: SampleSizes
    seed: int | None  # None if the test population was given
    skipped_rows: int
    notes: tuple[str, ...]

    @property
    def status(self) -> Status:
        """What is proved about the targets on the fitting sample."""
        return self.fit.status

    @property
    def targets(self) -> list[Exact]:
        return self.fit.targets

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "targets": self.targets,
            **vars(self),
            "fit": self.fit.to_dict(),
            "overall": self.overall and dict(vars(self.overall)),
            "groups": {label: dict(vars(estimate)) for label, estimate in self.groups.items()},
            "sample_sizes": {**vars(self.sample_sizes), "meaning": "orders of magnitude"},
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        return to_json(self.to_dict())


def learn(
    population: Population | Problem,
    k: int | None = None,
    *,
    holdout: Real | None = None,
    test: Population | None = None,
    confidence: Real = 0.95,
    seed: int = 0,
    epsilon: Real | None = None,
    max_capacity: Real | None = None,
    fit_epsilon: Real | None = None,
    **keywords: Any,
) -> Learned:
    """Hold out a share of the people (half by default), fit on the rest, and measure; or fit on all, given `test`.

    People must be independent draws from one distribution, and weights counts of them. `max_capacity` (Δmax) bounds
    every capacity in that distribution; by default it is the largest seen. `epsilon` is the error per head for
    the sample sizes, by default Δmax / 20. Other keywords go to `solve`, and `fit_epsilon` as its `epsilon`.
    """
    for name in keywords:
        if name not in (known := (*_SETTINGS, *Terms.__annotations__)):
            raise unknown("keyword", name, known)
    settings = {name: keywords.pop(name) for name in _SETTINGS if name in keywords}
    terms: Any = keywords
    problem, confidence = as_problem(population, k, terms), _share(confidence, "confidence")
    people, is_split = problem.population, test is None
    if test is None:
        seed = count(seed, "seed")
        sample, test = split(people, _share("0.5" if holdout is None else holdout, "holdout"), seed)
        fitting = _pro_rata(problem, sample)
    else:
        _check_test(people, test, holdout)
        fitting = problem
    widest = _max_capacity(max_capacity, people, test)
    sizes = sample_sizes(people, problem.k, widest, epsilon, 1 - confidence)

    fit = solve(fitting, epsilon=fit_epsilon, **settings)
    overall, groups = None, dict[str, Estimate]()
    notes = [*fit.notes, *_assumptions(people, test, widest, confidence), *_absences(people, fitting.population, test)]
    notes += [
        f"For the fitting sample, “{rule}” is scaled to “{scaled}”."
        for rule, scaled in zip(problem.constraints, fitting.constraints, strict=True)
        if scaled != rule
    ]
    if fit.outcome is not None:
        labels = tuple(dict.fromkeys(people.labels + test.labels))
        overall, groups = _estimates(fit.outcome, evaluate(test, fit.targets), labels, widest, 1 - confidence)
        notes += test.on_grid().grid.notes
        if is_split and problem.constraints:
            broken = problem.broken(evaluate(people, fit.targets))
            notes += [f"On both parts together, the targets break the rule that {rule}." for rule in broken]
    if fit.status is Status.FEASIBLE:
        notes.append("The targets are not proved best for the fitting sample. The intervals do not depend on that.")
    return Learned(
        fit=fit,
        overall=overall,
        groups=groups,
        confidence=confidence,
        max_capacity=widest,
        fit_size=_size(fitting.population),
        test_size=_size(test),
        sample_sizes=sizes,
        seed=seed if is_split else None,
        skipped_rows=people.skipped_rows + test.skipped_rows,
        notes=tuple(dict.fromkeys(notes)),
    )


def split(population: Population, holdout: Exact, seed: int) -> tuple[Population, Population]:
    """The people to fit on and the people held out, drawn one by one: a row's weight may be shared between them."""
    counts, random = _counts(population, "the population"), np.random.default_rng(seed)
    total = int(counts.sum())
    wanted = round(total * holdout)
    if total < _HYPERGEOMETRIC_PEOPLE:
        held = random.multivariate_hypergeometric(counts, wanted)
    else:
        held = random.binomial(counts, float(holdout))
    if not 0 < held.sum() < total:
        raise InputError(f"holding out {holdout} of {total} people leaves one part empty")

    def part(weight: Ints) -> Population:
        rows = population.take(weight > 0)
        return Population(rows.skill, rows.capacity, rows.group, weight[weight > 0])

    return part(counts - held), part(held)


def margin(size: float, variance: float, width: float, risk: float) -> float:
    """How far the mean of `size` draws from [0, `width`] may be from its expectation, but with probability `risk`.

    It is the lesser of Hoeffding's bound and Maurer and Pontil's empirical Bernstein bound, each at half the risk.
    `variance` is that of the draws, with `size` as the divisor.
    """
    if size < 2:
        return width
    hoeffding = width * math.sqrt(math.log(4 / risk) / (2 * size))
    rate = math.log(8 / risk) / (size - 1)
    return min(hoeffding, math.sqrt(2 * variance * rate) + 7 * width * rate / 3)


def sample_sizes(population: Population, k: int, widest: Exact, epsilon: Real | None, risk: Exact) -> SampleSizes:
    """(Δmax/ε)² (k ln k + ln(1/δ)) overall, and (2/α_min) ((Δmax/ε)² (k ln k + ln(2g/δ)) + 4 ln(2g/δ)) by group.

    δ is the risk, and α_min the smallest group's share of the population.
    """
    error = plain(Fraction(widest or 1, 20)) if epsilon is None else exact(epsilon, "epsilon")
    if error <= 0:
        raise InputError(f"epsilon must be above 0, not {error}")
    sizes = list(_sizes(population).values())
    scale, dimension = (Fraction(widest) / error) ** 2, k * Fraction(math.log(max(k, 1)))
    once, for_all = Fraction(math.log(1 / risk)), Fraction(math.log(2 * len(sizes) / risk))
    by_group = Fraction(2 * sum(sizes), min(sizes)) * (scale * (dimension + for_all) + 4 * for_all)
    return SampleSizes(error, math.ceil(scale * (dimension + once)), math.ceil(by_group))


def _estimates(
    fitted: Outcome, held: Outcome, labels: tuple[str, ...], widest: Exact, risk: Exact
) -> tuple[Estimate, dict[str, Estimate]]:
    """Half the risk goes to the overall interval, whichever groups happened to be drawn, and the groups share half."""
    agents, improvement = held.agents, _improvements(held)

    def estimate(label: str | None, part: Fraction) -> Estimate:
        size, mean = _per_head(held, label)
        if mean is None:
            return Estimate(0, None, 0.0, float(widest), _per_head(fitted, label)[1])
        rows = slice(None) if label is None else agents.group == agents.group_index(label)
        variance = float(np.average((improvement[rows] - float(mean)) ** 2, weights=agents.weight[rows]))
        error = margin(float(size), variance, float(widest), float(risk * part))
        low, high = max(float(mean) - error, 0.0), min(float(mean) + error, float(widest))
        return Estimate(size, mean, low, high, _per_head(fitted, label)[1])

    if labels == (EVERYONE,):
        overall = estimate(None, Fraction(1))
        return overall, {EVERYONE: overall}
    return estimate(None, Fraction(1, 2)), {label: estimate(label, Fraction(1, 2 * len(labels))) for label in labels}


def _improvements(outcome: Outcome) -> Floats:
    """`outcome.improvements()` as an array. Whole ticks are subtracted first, so that no digits cancel."""
    moves = outcome.choice != STAYS
    taken = np.unique(outcome.choice[moves])
    ticks = [outcome.ticks[index] for index in taken]
    whole, rest = np.array([tick // 1 for tick in ticks], np.int64), np.array([tick % 1 for tick in ticks], float)
    index, distance = taken.searchsorted(outcome.choice[moves]), np.zeros(len(moves))
    distance[moves] = whole[index] - outcome.agents.skill[moves] + rest[index]
    return distance * float(outcome.agents.grid.unit)


def _per_head(outcome: Outcome, label: str | None) -> tuple[Exact, Exact | None]:
    """The size and the mean improvement of one group, or of everyone."""
    groups = [group for name, group in outcome.groups.items() if label in (None, name)]
    size = sum(group.size for group in groups)
    return size, plain(Fraction(sum(group.welfare for group in groups), size)) if size else None


def _pro_rata(problem: Problem, sample: Population) -> Problem:
    """The problem for the sample. A limit that grows with the number of people shrinks to the sample's share of them.

    A group's own share would depend on who is held out, and the fit must not.
    """
    for rule in problem.rules(rules.GroupLimit):
        if rule.group not in sample.labels:
            raise InputError(f"“{rule}” needs that group, and the fitting sample has none of it; hold out fewer people")
    share = Fraction(_size(sample), _size(problem.population))
    growing = _HEAD_COUNTS + (() if problem.average else _WELFARE_LIMITS)
    scaled = [
        rules.constraint_from_dict(rule.to_dict() | {"limit": rule.limit * share})
        if isinstance(rule, growing)
        else rule
        for rule in problem.constraints
    ]
    return problem.replace(population=sample, constraints=scaled)


def _assumptions(people: Population, test: Population, widest: Exact, confidence: Exact) -> Iterator[str]:
    yield (
        f"With probability {confidence} or more, all the intervals hold at once, if people are independent draws "
        f"from one distribution and no capacity in it is above {widest}."
    )
    if max(people.weight.ends[1], test.weight.ends[1]) > 1:
        yield "Each weight is taken as a count of people. For survey weights the intervals would be too narrow."
    yield "The sample sizes are orders of magnitude: the paper's bounds hide a constant."


def _absences(people: Population, sample: Population, test: Population) -> Iterator[str]:
    fitted, held = _sizes(sample), _sizes(test)
    for label in dict.fromkeys(people.labels + test.labels):
        if label not in fitted and people.labels != (EVERYONE,):
            yield f"Nobody of group {label} is in the fitting sample, so the targets take no account of it."
        if label not in held and label != EVERYONE:
            yield f"Nobody of group {label} is held out, so its interval is the whole range."


def _check_test(people: Population, test: Population, holdout: Real | None) -> None:
    if holdout is not None:
        raise InputError("give a share to hold out or a test population, not both")
    if not isinstance(test, Population):
        raise InputError(f"test must be a Population, not {type(test).__name__}")
    _counts(people, "the population")
    _counts(test, "the test population")
    if test.labels == (EVERYONE,) != people.labels:
        raise InputError("the population has groups and the test population has none; give it the same column")


def _counts(population: Population, name: str) -> Ints:
    """The number of people in each row."""
    weight = population.weight
    if not len(weight) or not weight.ends[1]:
        raise InputError(f"{name} has nobody in it")
    if weight.unit != 1:
        row = next(row for row in range(len(weight)) if weight[row] % 1)
        raise InputError(
            f"weight[{row}] of {name} is {weight[row]}, and learning needs whole counts of people: intervals for "
            "survey weights depend on the survey's design; leave the weights out to describe the respondents"
        )
    if weight.ends[1] * len(weight) >= 2**63:
        raise InputError(f"{name} has too many people to count in 64 bits")
    return weight.floor(Fraction(1))[0]


def _sizes(population: Population) -> dict[str, Exact]:
    """The number of people in each group that has any."""
    agents = population.on_grid()
    return {label: agents.grid.people(size) for label, size in zip(agents.labels, agents.sizes, strict=True) if size}


def _size(population: Population) -> Exact:
    return sum(_sizes(population).values())


def _max_capacity(given: Real | None, *populations: Population) -> Exact:
    seen = max(population.capacity.ends[1] for population in populations)
    widest = seen if given is None else exact(given, "max_capacity")
    if widest < seen:
        raise InputError(f"max_capacity is {widest}, but somebody has a capacity of {seen}")
    return widest


def _share(value: Real, name: str) -> Exact:
    share = exact(value, name)
    if not 0 < share < 1:
        raise InputError(f"{name} must be a share above 0 and below 1, not {share}")
    return share
