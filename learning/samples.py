"""A population seen as independent draws from a distribution, and how to hold some of them out."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints
from ..model.errors import InputError
from ..model.exact import Exact
from ..model.population import Population

_MOST_DRAWS = 2**63 - 1
_HYPERGEOMETRIC_DRAWS = 10**9  # NumPy's limit


@dataclass(frozen=True, eq=False)
class Sample:
    """If `is_survey`, each row of the `population` is one draw whatever its weight. Otherwise weights count draws."""

    population: Population
    is_survey: bool

    @cached_property
    def draws(self) -> Ints:
        """The number of draws in each row."""
        weight = self.population.weight
        if self.is_survey:
            return (weight.floats() > 0).astype(np.int64)
        if weight.ends[1] * len(weight) > _MOST_DRAWS:
            raise InputError("the weights count too many people for 64 bits; if they are survey weights, say so")
        return weight.floor(Fraction(1))[0]

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The number of draws from each group that has any."""
        group = self.population.group
        sizes = group.membership.sum_by_group(totals(group.codes, self.draws, len(group.labels))).tolist()
        return {label: size for label, size in zip(group.group_labels, sizes, strict=True) if size}

    @property
    def size(self) -> int:
        """The number of draws."""
        return int(self.draws.sum())

    def split(self, holdout: Exact, seed: int) -> tuple["Sample", "Sample"]:
        """The draws to fit on, and the share `holdout` that is held out, as `seed` decides.

        Draws are picked one by one, so a row's count may be shared between the two.
        """
        random = np.random.default_rng(seed)
        if self.size < _HYPERGEOMETRIC_DRAWS:
            held = random.multivariate_hypergeometric(self.draws, round(self.size * holdout))
        else:
            held = random.binomial(self.draws, float(holdout))
        if not 0 < held.sum() < self.size:
            raise InputError(f"holding out {holdout} of {self.size} people leaves one part empty")
        return self._part(self.draws - held), self._part(held)

    def _part(self, draws: Ints) -> "Sample":
        rows = self.population.take(draws > 0)
        weight = rows.weight if self.is_survey else draws[draws > 0]
        return Sample(Population(rows.skill, rows.capacity, rows.group, weight), self.is_survey)
