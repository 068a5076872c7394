"""Small seeded cases, and their answers by trying every set of whole levels. The scoring uses none of the package."""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

from by_hand import move

import fairtargets as ft


class Row(NamedTuple):
    skill: int
    capacity: int
    group: str
    weight: int


class Case:
    def __init__(self, rows, k):
        self.rows, self.k = [Row(*row) for row in rows], k
        self.people = ft.Population(*zip(*rows, strict=True))
        self.labels = sorted({row.group for row in self.rows})

    def __repr__(self):
        return f"Case({list(map(tuple, self.rows))}, k={self.k})"

    def moves(self, targets):
        """Each row that improves, and by how much."""
        return [(row, distance) for row in self.rows if (distance := move(row.skill, row.capacity, targets))]

    def improvers(self, targets):
        return sum(row.weight for row, _ in self.moves(targets))

    def welfare(self, targets, average=False):
        """Each group's welfare, in the order of `labels`."""
        totals = dict.fromkeys(self.labels, 0)
        for row, distance in self.moves(targets):
            totals[row.group] += row.weight * distance
        if average:
            for label in self.labels:
                totals[label] /= Fraction(sum(row.weight for row in self.rows if row.group == label))
        return tuple(totals.values())

    def target_sets(self, levels=None):
        """Every set of at most k of the `levels`; by default, of all the whole levels that matter."""
        levels = levels or range(min(row.skill for row in self.rows) + 1, self.paper_levels[-1] + 1)
        return [targets for size in range(self.k + 1) for targets in itertools.combinations(levels, size)]

    @property
    def paper_levels(self):
        """T_p."""
        return sorted({level for row in self.rows for level in (row.skill, row.skill + row.capacity)})


def small_case(seed, groups=None):
    """A few agents on a short scale, so that ties and interference are common."""
    draw = random.Random(seed)
    labels = "ABCD"[: groups or draw.randint(1, 3)]
    capacities = draw.choice([range(7), range(1, 7), [draw.randint(2, 6)]])
    rows = [
        (draw.randint(-2, 7), draw.choice(capacities), label, draw.choice([1, 1, 2, 5]))
        for label in labels
        for _ in range(draw.randint(1, 4))
    ]
    return Case(rows, draw.choice([1, 2, 2, 3, 3]))


def undominated(vectors):
    """The vectors that no other matches or beats in every place, in rising order."""
    kept = []
    for vector in sorted(set(vectors), reverse=True):
        if not any(covers(other, vector) for other in kept):
            kept.append(vector)
    return kept[::-1]


def covers(vector, other, share=1):
    return all(mine >= share * theirs for mine, theirs in zip(vector, other, strict=True))


def alpha(welfare, alone):
    return min((Fraction(gain, best) for gain, best in zip(welfare, alone, strict=True) if best), default=1)


def highest(vectors):
    """Each group's optimum alone."""
    return [max(column) for column in zip(*vectors, strict=True)]


def _apart(targets):
    return all(high - low >= 3 for low, high in itertools.pairwise(targets))


# Keywords for `solve`, and the same rule as a test of a target set.
PLACEMENTS = {
    "free": ({}, lambda targets: True),
    "step": ({"step": 2}, lambda targets: all(target % 2 == 0 for target in targets)),
    "allow": ({"allow": [(1, 3), (6, 9)]}, lambda targets: set(targets) <= {1, 2, 3, 6, 7, 8, 9}),
    "gap": ({"min_gap": 3}, _apart),
    "require": ({"require": [4]}, lambda targets: 4 in targets),
    "require-two": ({"require": [1, 6]}, lambda targets: {1, 6} <= set(targets)),
    "require-gap": ({"require": [6], "min_gap": 3}, lambda targets: 6 in targets and _apart(targets)),
}
WHOLE_SCALE = range(-1, 14)  # every level that can matter in a small case under these rules
