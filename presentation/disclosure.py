"""Which groups a page or a picture may show, so that no small group's results can be read or worked out from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.agents import Agents, totals
from ..model.columns import Ints, Mask
from ..model.problem import Problem
from ..model.scalars import truth

FEWEST_SHOWN = 10  # people
NOTICE = f"Groups of fewer than {FEWEST_SHOWN} people, and any that would give them away, are not shown on their own."


@dataclass(frozen=True)
class Disclosure:
    """The groups that are `shown`, for each column, and those that are `hidden`.

    A group is hidden if it is small, or if the totals less its figures would leave those of a few people.
    `is_on` is False if the user asked to see every group.
    """

    shown: list[list[str]]
    hidden: frozenset[str]
    is_on: bool

    @classmethod
    def of(cls, agents: Agents, show_small_groups: bool = False) -> "Disclosure":
        """What may be shown of these `agents`."""
        is_on = not truth(show_small_groups, "show_small_groups")
        is_shown = _groups_to_show(agents) if is_on else np.ones(len(agents.labels), bool)
        shown = [[agents.labels[group] for group in groups if is_shown[group]] for groups in agents.membership.columns]
        return cls(shown, frozenset(agents.labels[group] for group in np.flatnonzero(~is_shown)), is_on)

    @property
    def labels(self) -> list[str]:
        """Every group that is shown."""
        return [label for labels in self.shown for label in labels]

    def hides_value(self, problem: Problem) -> bool:
        """Whether the objective's value must be left out, as it could be the result of a hidden group."""
        return bool(self.hidden) and (problem.objective.definition.compares_groups or problem.has_own_objective)

    def parts_to_show(self, agents: Agents, part: Ints, count: int) -> Mask:
        """Which of `count` parts of the people may have figures. Agent i is in `part[i]`, or in none if that is -1.

        The few who take one target may be just the members of a hidden group. So where groups are hidden, such
        parts are treated as groups are.
        """
        if not self.hidden:
            return np.ones(count, bool)
        sizes = totals(part + 1, head_counts(agents), count + 1)[1:]
        is_shown = (sizes == 0) | (sizes >= FEWEST_SHOWN)
        if 0 < sizes[~is_shown].sum() < FEWEST_SHOWN and (large := np.flatnonzero(sizes >= FEWEST_SHOWN)).size:
            is_shown[large[sizes[large].argmin()]] = False
        return is_shown


def head_counts(agents: Agents) -> Ints:
    """How many people each row is. Weights that are not whole are survey weights, so each such row is one person."""
    if agents.grid.weight_unit < 1:
        return (agents.weight > 0).astype(np.int64)
    return agents.weight * int(agents.grid.weight_unit)


def rows_outside(agents: Agents, labels: Iterable[str]) -> Mask:
    """Which agents are in none of the groups with these `labels`."""
    wanted = set(labels)
    is_listed = np.array([label in wanted for label in agents.labels], np.int64)
    return (agents.membership.sum_by_class(is_listed) == 0)[agents.in_class]


def _groups_to_show(agents: Agents) -> Mask:
    """Hide the small groups, and then more until no subtraction leaves only a few people: complementary suppression."""
    membership, people = agents.membership, agents.sum_by_class(head_counts(agents))
    sizes = membership.sum_by_group(people)
    is_shown = (sizes >= FEWEST_SHOWN) | (sizes == people.sum())  # a group of everyone tells no more than the totals

    columns = []
    for own in membership.columns:
        is_own = (own.start <= membership.pair_group) & (membership.pair_group < own.stop)
        columns.append(np.full(membership.class_count, -1))  # each class's group in this column, or -1
        columns[-1][membership.pair_class[is_own]] = membership.pair_group[is_own]

    while True:
        cells = [np.where(np.append(is_shown, False)[groups], groups, -1) for groups in columns]
        total = np.full(membership.class_count, -1)
        pairs = ((own, other) for own in cells for other in (total, *cells) if other is not own)
        more = next(filter(None, (_giving_away(own, other, people, sizes) for own, other in pairs)), None)
        if more is None:
            return is_shown
        is_shown[more] = False


def _giving_away(own: Ints, other: Ints, people: Ints, sizes: Ints) -> Sequence[int]:
    """Shown groups of one column to hide, because subtracting them from another column's would leave a few people.

    `own` and `other` give each class's shown group in the two columns, or -1 for the rest. `people` are the sizes of
    the classes, and `sizes` those of the groups. A block is a smallest union of `other` groups that no shown `own`
    group straddles, as a district is for its schools. Subtraction gives the figures of the rest in each block.
    """
    is_counted = people > 0
    own, other, people = own[is_counted], other[is_counted] + 1, people[is_counted]
    is_rest, block = own < 0, np.arange(len(sizes) + 1)
    group, across = own[~is_rest], other[~is_rest]
    while True:  # spread the lowest number through each block
        lowest = np.full(len(sizes), len(block))
        np.minimum.at(lowest, group, block[across])
        if (lowest[group] == block[across]).all():
            break
        np.minimum.at(block, across, lowest[group])
    rest = totals(block[other[is_rest]], people[is_rest], len(block))
    blocks = (np.flatnonzero(lowest == exposed) for exposed in np.flatnonzero((rest > 0) & (rest < FEWEST_SHOWN)))
    return [int(members[sizes[members].argmin()]) for members in blocks if len(members)]
