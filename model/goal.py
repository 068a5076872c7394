"""What a task maximises. Every objective, with or without a hedge, comes down to this one form."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .exact import Exact, mean_of_lowest
from .outcome import Outcome


class Term(NamedTuple):
    """A group's *amount* over a `divisor`, which is above 0. The `group` None is all agents of the task.

    The amount is the group's welfare in ticks or, if the term `counts_heads`, the weight of it that improves.
    """

    group: int | None
    divisor: Exact = 1
    counts_heads: bool = False

    def amount(self, outcome: Outcome) -> Exact:
        if self.group is None:
            return sum(outcome.class_heads if self.counts_heads else outcome.class_gains)
        return (outcome.heads if self.counts_heads else outcome.gains)[self.group]


@dataclass(frozen=True)
class Goal:
    """The objective of a task. It has one or more `parts`, each of which is a list of terms.

    A part's value is the mean of its `worst` lowest terms, and the goal's value is the least of its parts' values.
    Total welfare is a single term. Max-min has a term for each group, and `worst` is 1. Only a hedge has several parts,
    one for each scenario. Each part has at least `worst` terms. The value never falls when an amount rises.
    """

    parts: tuple[tuple[Term, ...], ...]
    worst: int = 1

    @classmethod
    def of(cls, *terms: Term, worst: int = 1) -> "Goal":
        """The goal with one part."""
        return cls((terms,), worst)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms of all parts, in order. If `worst` is 1, the value is the least of them."""
        return tuple(itertools.chain(*self.parts))

    def value(self, amounts: Sequence[Exact]) -> Exact:
        """The value if the `terms` have these `amounts`."""
        ratios = (Fraction(amount, term.divisor) for amount, term in zip(amounts, self.terms, strict=True))
        return min(mean_of_lowest(list(itertools.islice(ratios, len(part))), self.worst) for part in self.parts)

    def value_in(self, outcome: Outcome) -> Exact:
        """The value in an `outcome` of the task's agents."""
        return self.value([term.amount(outcome) for term in self.terms])


TOTAL_WELFARE = Goal.of(Term(None))
