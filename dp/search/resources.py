"""The amounts that add up along a path, and means of the lowest of them."""

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...model.agents import distinct, totals
from ...model.columns import Floats, Ints, Mask
from ...model.exact import Exact
from ...model.goal import Term
from ...model.membership import Membership
from ...model.task import Floor, Task
from ..graph import Graph


class Resources:
    """Each resource that a task's goal, floors or kept goals name, once.

    A resource is the welfare of one group or, if it `counts_heads`, the weight of it that improves. `groups` has the
    group of each, which is None for everyone.

    Agents who count toward the same resources are of one *kind*, and `kind` has an entry for each agent of the graph.
    `kinds_of` lists the kinds of each resource. `membership` says the same, with the kinds as its classes.
    """

    def __init__(self, task: Task, graph: Graph) -> None:
        kept_terms = (term for goal, _ in task.kept_means for term in goal.terms)
        named: list[Term | Floor] = [*task.goal.terms, *task.floors, *kept_terms]
        keys = dict.fromkeys((each.group, each.counts_heads) for each in named)
        self._places = {key: place for place, key in enumerate(keys)}
        self.groups, self.counts_heads = [group for group, _ in keys], np.array([heads for _, heads in keys])

        everyone = np.arange(graph.membership.class_count)
        classes = [everyone if group is None else graph.membership.classes_of(group) for group in self.groups]
        kind_of_class, unused = np.zeros_like(everyone), 1
        for members in classes:  # each resource splits every kind into its members and the others
            earlier = kind_of_class[members]
            kind_of_class[members] = unused + np.sort(earlier).searchsorted(earlier)
            unused += len(members)
        kinds, kind_of_class = np.unique(kind_of_class, return_inverse=True)
        self.kind, self.kind_count = kind_of_class[graph.in_class], len(kinds)
        self.kinds_of = [distinct(kind_of_class[members]) for members in classes]
        pair_resource = np.repeat(np.arange(len(keys)), list(map(len, self.kinds_of)))
        self.membership = Membership(len(kinds), len(keys), np.concatenate(self.kinds_of), pair_resource)

    def __len__(self) -> int:
        return len(self.groups)

    def places(self, terms: Iterable[Term | Floor]) -> Ints:
        """The index of the resource of each of these terms or floors."""
        return np.array([self._places[each.group, each.counts_heads] for each in terms], np.int64)

    def ceilings(self, weight: Ints, distance: int) -> Floats:
        """No path has more of a resource than this, if the agents have this `weight` and move at most so far."""
        sizes = self.membership.sum_by_group(totals(self.kind, weight, self.kind_count))
        return np.maximum(sizes, 1) * np.where(self.counts_heads, 1, float(distance))


class WorstSum:
    """The sum of the `worst` lowest of these `terms`. On a path of interest, it is `least` or more."""

    def __init__(self, resources: Resources, terms: Sequence[Term], worst: int, least: Exact = 0) -> None:
        self.resources, self.worst, self.least = resources.places(terms), worst, least
        self.divisors = [term.divisor for term in terms]
        self.scales = np.array([divisor.denominator / divisor.numerator for divisor in self.divisors], float)
        self.rounding_margin = 2.0**-50 * (len(terms) + 4)  # bounds the relative error of a sum of terms in floats

    def exactly(self, amounts: Ints) -> Exact:
        """The sum for these `amounts` of all resources. Floats only rule out terms that are clearly not the lowest."""
        own = amounts[self.resources]
        ratios = own * self.scales
        highest = np.partition(ratios, self.worst - 1)[self.worst - 1] * (1 + self.rounding_margin)
        lowest = np.flatnonzero(ratios <= highest).tolist()
        return sum(sorted(Fraction(int(own[term]), self.divisors[term]) for term in lowest)[: self.worst])

    def roughly(self, amounts: Ints) -> Floats:
        """The sum in floats, for each column of `amounts`."""
        ratios = amounts[self.resources] * self.scales[:, None]
        return np.partition(ratios, self.worst - 1, axis=0)[: self.worst].sum(axis=0)

    def may_be_met(self, amounts: Ints) -> Mask:
        """False for the columns of `amounts` whose sum is certainly below `least`."""
        return self.roughly(amounts) >= float(self.least) * (1 - self.rounding_margin)

    def next_above(self, total: Exact) -> Exact:
        """No sum of terms lies strictly between `total` and this, since amounts are whole."""
        steps = math.lcm(*(divisor.numerator for divisor in self.divisors))
        return Fraction(math.floor(total * steps) + 1, steps)

    def length_per_unit(self, multipliers: Sequence[Any]) -> Any:
        """The least total of `multipliers` × the terms' amounts at which the sum can be 1. It is exact for fractions.

        At the minimum, fewer than `worst` of the costliest terms are 0, and all the other terms are equal.
        """
        prices = sorted(multiplier * divisor for multiplier, divisor in zip(multipliers, self.divisors, strict=True))
        cheapest = list(itertools.accumulate(prices))
        return min(cheapest[-1 - zeros] / (self.worst - zeros) for zeros in range(self.worst))
