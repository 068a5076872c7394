"""Fit targets on a sample, and measure them on people whom the fit never saw."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..model.constraints import GroupLimit
from ..model.errors import InputError
from ..model.exact import Exact, Real, Serializable, count, exact
from ..model.options import option
from ..model.outcome import evaluate
from ..model.population import EVERYONE, Population, with_pools
from ..model.problem import Problem
from ..model.scalars import truth
from ..model.solution import FORMAT_VERSION, Solution, Status
from ..solving.search_options import terms_and_options
from ..solving.solve import as_problem, solve
from .estimates import Estimate, SampleSizes, estimates, sample_sizes
from .samples import Sample

_MOST_NAMED = 8  # groups in one note
_POOLED_BEFORE_SPLIT = (
    "Groups were pooled by their sizes in both parts together. The intervals take that pooling as fixed in advance."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Learned(Serializable):
    """Targets that were fitted on one sample, with their improvement per head measured on another.

    Attributes:
        fit: The `Solution` for the fitting sample.
        overall: The `Estimate` for everyone, or None if there are no valid targets.
        groups: The estimate for each group, by its label.
        confidence: The least probability with which all the intervals hold at once.
        max_capacity: The bound on every capacity that the intervals assume.
        survey_weights: Whether each row was taken as one person.
        fit_size: The number of people in the fitting sample.
        test_size: The number of people who were held out.
        sample_sizes: The paper's `SampleSizes`.
        seed: The seed of the split, or None if a test population was given.
        skipped_rows: How many rows the reader left out.
        notes: The assumptions, and anything else that qualifies the result.
    """

    fit: Solution
    overall: Estimate | None
    groups: dict[str, Estimate]
    confidence: Exact
    max_capacity: Exact
    survey_weights: bool
    fit_size: int
    test_size: int
    sample_sizes: SampleSizes
    seed: int | None
    skipped_rows: int
    notes: tuple[str, ...]

    @property
    def status(self) -> Status:
        """What is proved about the targets on the fitting sample."""
        return self.fit.status

    @property
    def targets(self) -> list[Exact]:
        """The fitted targets."""
        return self.fit.targets

    def to_dict(self) -> dict[str, Any]:
        """The keys of `learn --json`, with exact numbers. For JSON, use `to_json`."""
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

    def _repr_html_(self) -> str:
        from ..presentation.notebook import of_learned

        return of_learned(self)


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
    survey_weights: bool = False,
    fit_epsilon: Real | None = None,
    **keywords: Any,
) -> Learned:
    """Fit targets on one part of a sample, and measure their improvement per head on the rest.

    The result is `Learned`. Its intervals assume that people are independent draws from one distribution.

    Args:
        population: The sample. A `Problem` may stand in for it, `k` and the terms.
        k: The most targets that may be placed.
        holdout: The share of the people to hold out, above 0 and below 1. The default is a half.
        test: A second sample to measure on, in place of `holdout`. The whole `population` is then fitted.
        confidence: The probability with which all the intervals hold at once.
        seed: Decides who is held out.
        epsilon: The error per head for which the sample sizes are given; by default Δmax / 20.
        max_capacity: Δmax, a bound on every capacity in the distribution; by default the largest seen.
        survey_weights: Take each row as one person, and not its weight as a count of people. That is also done
            if some weight is not whole.
        fit_epsilon: The `epsilon` of `solve`, for an approximation scheme.
        keywords: The terms of the `Problem`, and the other keywords of `solve`.
    """
    terms, settings = terms_and_options(keywords)
    problem, confidence = as_problem(population, k, terms), _share(confidence, "confidence")
    given = _checked(problem.population, test, holdout)
    is_survey = truth(survey_weights, "survey_weights") or any(people.weight.unit != 1 for people in given)
    whole = Sample(problem.population, is_survey)
    if test is None:
        sample, held = whole.split(_share("0.5" if holdout is None else holdout, "holdout"), count(seed, "seed"))
        fitting = _pro_rata(problem, sample.population, Fraction(sample.size, whole.size))
    else:
        sample, held, fitting = whole, Sample(given[1], is_survey), problem
    labels = _labels(given)
    widest, heaviest = _max_capacity(max_capacity, given), max(people.weight.ends[1] for people in given)
    sizes = sample_sizes(whole, problem.k, widest, epsilon, 1 - confidence)

    fit = solve(fitting, epsilon=fit_epsilon, **settings)
    overall, groups = None, dict[str, Estimate]()
    if fit.outcome is not None:
        overall, groups = estimates(fit.outcome, held, labels, widest, heaviest, 1 - confidence)
    notes = (
        *fit.notes,
        *held.population.on_grid().grid.notes,
        *_assumptions(confidence, widest, heaviest, is_survey),
        *([_POOLED_BEFORE_SPLIT] if test is None and problem.population.pools else []),
        *_absences(labels, sample, held),
        *_cautions(problem, fit),
    )
    return Learned(
        fit=fit,
        overall=overall,
        groups=groups,
        confidence=confidence,
        max_capacity=widest,
        survey_weights=is_survey,
        fit_size=sample.size,
        test_size=held.size,
        sample_sizes=sizes,
        seed=count(seed, "seed") if test is None else None,
        skipped_rows=sum(people.skipped_rows for people in given),
        notes=tuple(dict.fromkeys(notes)),
    )


def _pro_rata(problem: Problem, sample: Population, share: Fraction) -> Problem:
    """The problem for the sample. A limit that grows with the number of people shrinks to the sample's share of them.

    A group's own share would depend on who is held out, and the fit must not.
    """
    for rule in problem.constraints:
        if isinstance(rule, GroupLimit) and rule.group not in sample.labels:
            raise InputError(f"“{rule}” needs that group, and the fitting sample has none of it; hold out fewer people")
    scaled = [rule.scaled(share, problem.average) for rule in problem.constraints]
    return problem.replace(population=sample, constraints=scaled, worst=min(problem.worst, len(sample.labels)) or 1)


def _assumptions(confidence: Exact, widest: Exact, heaviest: Exact, is_survey: bool) -> Iterator[str]:
    yield (
        f"With probability {confidence} or more, all the intervals hold at once, if people are independent draws "
        f"from one distribution and no capacity in it is above {widest}."
    )
    if is_survey:
        yield (
            f"The weights are taken as survey weights, of at most {heaviest}: each row is one person. If people "
            "were drawn in clusters, such as schools, the intervals may be too narrow."
        )
    elif heaviest > 1:
        switch = option("survey_weights", True)
        yield f"Each weight is taken as a count of people. If they are survey weights, give {switch}."
    yield "The sample sizes are orders of magnitude: the paper's bounds hide a constant."


def _absences(labels: tuple[str, ...], sample: Sample, held: Sample) -> Iterator[str]:
    if sample.population.labels != (EVERYONE,) and (unseen := [label for label in labels if label not in sample.sizes]):
        them = "it" if len(unseen) == 1 else "them"
        yield f"Nobody of {_named(unseen)} is in the fitting sample, so the targets take no account of {them}."
    if untested := [label for label in labels if label not in held.sizes]:
        interval = "its interval" if len(untested) == 1 else "the interval of each"
        yield f"Nobody of {_named(untested)} is held out, so {interval} is the whole range."


def _named(labels: list[str]) -> str:
    more = f" or {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return f"group{'s' if len(labels) > 1 else ''} {', '.join(labels[:_MOST_NAMED])}{more}"


def _cautions(problem: Problem, fit: Solution) -> Iterator[str]:
    """Where the fit falls short of the problem as it was given."""
    for rule, scaled in zip(problem.constraints, fit.problem.constraints, strict=True):
        if scaled != rule:
            yield f"For the fitting sample, “{rule}” is scaled to “{scaled}”."
    if fit.problem.worst < problem.worst:
        yield f"The fitting sample has only {fit.problem.worst} groups, so the mean is over all of them."
    if fit.outcome is not None and fit.problem is not problem and problem.constraints:
        for broken in problem.broken(evaluate(problem.population, fit.targets)):
            yield f"On both parts together, the targets break the rule that {broken}."
    if fit.status is Status.FEASIBLE:
        yield "The targets are not proved best for the fitting sample. The intervals do not depend on that."


def _checked(people: Population, test: Population | None, holdout: Real | None) -> list[Population]:
    """The one or two populations that were given. The test population is pooled as the other is."""
    _require_somebody(people, "the population")
    if test is None:
        return [people]
    if holdout is not None:
        raise InputError("give a share to hold out or a test population, not both")
    if not isinstance(test, Population):
        raise InputError(f"test must be a Population, not {type(test).__name__}")
    _require_somebody(test, "the test population")
    if test.labels == (EVERYONE,) != people.labels:
        raise InputError("the population has groups and the test population has none; give it the same column")
    if people.labels != (EVERYONE,) and test.group.columns.keys() != people.group.columns.keys():
        raise InputError("the population and the test population must have their groups from the same columns")
    return [people, test if people.labels == (EVERYONE,) else with_pools(test, people.pools)]


def _require_somebody(population: Population, name: str) -> None:
    if not len(population) or not population.weight.ends[1]:
        raise InputError(f"{name} has nobody in it")


def _labels(populations: list[Population]) -> tuple[str, ...]:
    """Every group of either population. Targets fitted without groups may be tested with them."""
    grouped = (people.labels for people in populations if people.labels != (EVERYONE,))
    return tuple(dict.fromkeys(label for labels in grouped for label in labels)) or (EVERYONE,)


def _max_capacity(given: Real | None, populations: list[Population]) -> Exact:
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
