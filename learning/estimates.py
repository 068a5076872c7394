"""What a sample says about its distribution: confidence intervals, and the paper's sample sizes.

Given the targets, held-out improvements are independent draws from [0, Δmax]. So bounds for one fixed mean apply,
however the targets were found.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..model.columns import Floats, Ints
from ..model.errors import InputError
from ..model.exact import Exact, Real, exact, plain
from ..model.labels import ByGroup
from ..model.outcome import Outcome, evaluate, float_improvements
from ..model.population import EVERYONE
from .samples import Sample


@dataclass(frozen=True)
class Estimate:
    """Improvement per head: `mean` over `size` held-out people, and `low` to `high` for all who are like them.

    `fitted` is the same figure in the fitting sample, where it is optimistic. A mean over nobody is None.
    """

    size: int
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


def estimates(
    fitted: Outcome, test: Sample, labels: tuple[str, ...], widest: Exact, heaviest: Exact, risk: Exact
) -> tuple[Estimate, dict[str, Estimate]]:
    """What the `fitted` targets are worth on the `test` sample: overall, and for each of the `labels`.

    No capacity may be above `widest`, and no survey weight above `heaviest`. Some interval fails with at most `risk`.
    Half the risk goes to the overall interval, whichever groups happened to be drawn, and the groups share half.
    """
    held = evaluate(test.population, fitted.targets)
    improvement = float_improvements(held)
    weight = test.population.weight.floats() / float(heaviest) if test.is_survey else np.ones(len(improvement))

    def estimate(label: str | None, part: Fraction) -> Estimate:
        mean, low, high = _per_head(held, label), 0.0, float(widest)
        if mean is not None:
            rows = held.agents.is_in(None if label is None else held.agents.group_index(label))
            deviation = improvement[rows] - float(mean)
            error = margin(deviation, weight[rows], test.draws[rows], float(widest), float(risk * part))
            low, high = max(float(mean) - error, low), min(float(mean) + error, high)
        size = test.size if label is None else test.sizes.get(label, 0)
        return Estimate(size, mean, low, high, _per_head(fitted, label))

    if labels == (EVERYONE,):
        overall = estimate(None, Fraction(1))
        return overall, {EVERYONE: overall}
    by_group = ByGroup((label, estimate(label, Fraction(1, 2 * len(labels)))) for label in labels)
    return estimate(None, Fraction(1, 2)), by_group


def margin(deviation: Floats, weight: Floats, draws: Ints, width: float, risk: float) -> float:
    """How far a weighted mean of draws from [0, `width`] may be from the true one, μ, but with probability `risk`.

    Row i stands for `draws[i]` draws, each `deviation[i]` above that mean, with a `weight[i]` in [0, 1]. The terms
    weight × (draw - μ) have an expectation of 0 and a range of `width`. Their mean is the error × the mean weight.
    It is held by Hoeffding's bound, and by Maurer and Pontil's empirical Bernstein bound, each at half the risk.
    """
    size = int(draws.sum())
    if size < 2:
        return width
    mean_weight = float(np.average(weight, weights=draws))
    hoeffding = width * math.sqrt(math.log(4 / risk) / (2 * size)) / mean_weight
    rate = math.log(8 / risk) / (size - 1)

    def variance_term(centred: Floats) -> float:
        return math.sqrt(2 * rate * np.average(centred**2, weights=draws))

    # μ is unknown, so the terms may vary more than they seem to: by up to the error × the weights' own variation.
    room = mean_weight - variance_term(weight - mean_weight)
    bernstein = (variance_term(weight * deviation) + 7 * width * rate / 3) / room if room > 0 else width
    return min(hoeffding, bernstein)


def sample_sizes(sample: Sample, k: int, widest: Exact, epsilon: Real | None, risk: Exact) -> SampleSizes:
    """(Δmax/ε)² (k ln k + ln(1/δ)) overall, and (2/α_min) ((Δmax/ε)² (k ln k + ln(2g/δ)) + 4 ln(2g/δ)) by group.

    Δmax is `widest`, ε is `epsilon`, δ is `risk`, and α_min is the smallest group's share of the `sample`.
    """
    error = plain(Fraction(widest or 1, 20)) if epsilon is None else exact(epsilon, "epsilon")
    if error <= 0:
        raise InputError(f"epsilon must be above 0, not {error}")
    scale, dimension = (Fraction(widest) / error) ** 2, k * Fraction(math.log(max(k, 1)))
    once, for_all = Fraction(math.log(1 / risk)), Fraction(math.log(2 * len(sample.sizes) / risk))
    by_group = Fraction(2 * sample.size, min(sample.sizes.values())) * (scale * (dimension + for_all) + 4 * for_all)
    return SampleSizes(error, math.ceil(scale * (dimension + once)), math.ceil(by_group))


def _per_head(outcome: Outcome, label: str | None) -> Exact | None:
    """The mean improvement of one group, or of everyone."""
    people = outcome if label is None else dict.get(outcome.groups, label)
    return plain(Fraction(people.welfare, people.size)) if people and people.size else None
