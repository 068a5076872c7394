"""The tight assignment formulation, whose relaxation is as strong as that of the path formulation.

An agent's *start* is the first level above its skill. Let f[0] < f[1] < ... be the starts, and L[j] the last level
that is reached by anyone who starts at or below f[j]. For t from f[j] to L[j], x[j, t] says that t is the first open
level from f[j] on. Every agent who starts at f[j] uses it, for the t within its own reach. With u[j, t] the sum of
x[j, s] over s ≤ t:

    u[j, L[j]] ≤ 1                                  a start has at most one first open level
    x[j, t] ≤ y[t] ≤ u[j, t]     for t < f[j + 1]   that level is open, and no open level is passed
    x[j, t] ≤ x[j + 1, t]        for t ≥ f[j + 1]   if t is first for j, it is first for j + 1
    u[j, L[j]] ≥ u[j + 1, L[j]]                     if j + 1 has an open level by L[j], so has j

If y is integral, so is x. A level is worth opening only if it is the first open level from its *anchor* on: see
`_anchors`. So x[j, t] = y[t] for the anchor and every start above it, and those starts share one variable.
"""

from typing import NamedTuple

import numpy as np

from ..model.columns import Ints
from .linear import Kind, require_room, runs
from .moves import BuildContext, Cohorts, MoveTerms

TERMS_PER_PAIR = 6  # a variable, and its places in the rows
_NONE = -1


class Starts(NamedTuple):
    """f and L of the model, and each cohort's start j."""

    first: Ints
    last: Ints
    of_cohort: Ints

    @classmethod
    def of(cls, cohorts: Cohorts) -> "Starts":
        first, of_cohort = np.unique(cohorts.first, return_inverse=True)
        highest_cohort = cohorts.first.searchsorted(first, side="right") - 1
        return cls(first, np.maximum.accumulate(cohorts.last)[highest_cohort], of_cohort)

    @property
    def pair_count(self) -> int:
        return int((self.last + 1 - self.first).sum())

    def pair(self, start: Ints, level: Ints) -> Ints:
        """The place of (j, t) in the list of all pairs, which is in order of j and then of t."""
        sizes = self.last + 1 - self.first
        return (sizes.cumsum() - sizes)[start] + level - self.first[start]


def build(context: BuildContext) -> MoveTerms:
    model, y, cohorts = context.model, context.is_open, context.cohorts
    starts = Starts.of(cohorts)
    require_room(TERMS_PER_PAIR * starts.pair_count)
    start, level = runs(starts.first, starts.last + 1)
    cohort, goal = runs(cohorts.first, cohorts.last + 1)
    anchor = _anchors(context, starts, cohort, goal)
    x = _add_variables(context, starts, start, level, anchor)

    is_below_next_start = level < np.append(starts.first[1:], len(y))[start]
    near, far = np.flatnonzero(is_below_next_start), np.flatnonzero(~is_below_next_start)
    model.rows("one_target", len(starts.first), [(start, x, 1)], upper=1)

    rows = np.arange(len(near))
    model.rows("takes_open", len(near), [(rows, x[near], 1), (rows, y[level[near]], -1)], upper=0)
    anchored = near[anchor[level[near]] != _NONE]
    not_idle = [(np.arange(len(y)), y, 1), (level[anchored], x[anchored], -1)]
    model.rows("not_idle", len(y), not_idle, upper=context.may_idle)
    # A level that may not idle has y[t] = x[j, t] by now, so only the others need y[t] ≤ u[j, t].
    beside_idle = near[np.isin(start[near], start[near][context.may_idle[level[near]]])]
    _add_closest(context, start[beside_idle], level[beside_idle], x[beside_idle])

    # Where two starts share a variable, it cancels from the last two rows of the model.
    above = starts.pair(start[far] + 1, level[far])
    differs = x[far] != x[above]
    lower_start, mine, theirs = start[far[differs]], x[far[differs]], x[above[differs]]
    rows = np.arange(len(mine))
    model.rows("same_target", len(rows), [(rows, mine, 1), (rows, theirs, -1)], upper=0)
    follows = near[np.isin(start[near], lower_start)]
    terms = [(start[follows], x[follows], 1), (lower_start, mine, 1), (lower_start, theirs, -1)]
    model.rows("no_passing", len(starts.first), terms, lower=0)

    return context.moves(x[starts.pair(starts.of_cohort[cohort], goal)], cohort, goal)


def _anchors(context: BuildContext, starts: Starts, cohort: Ints, goal: Ints) -> Ints:
    """For each level, the highest start of an agent who gives a reason to open it. `cohort[i]` reaches `goal[i]`.

    Anyone who takes the level is such a reason. But if its target could rise a level with every choice unchanged,
    only an agent who can go no higher is.
    """
    is_reason = ~context.may_rise[goal] | (context.cohorts.last[cohort] == goal)
    anchor = np.full(len(context.is_open), _NONE)
    np.maximum.at(anchor, goal[is_reason], starts.of_cohort[cohort[is_reason]])
    return anchor


def _add_variables(context: BuildContext, starts: Starts, start: Ints, level: Ints, anchor: Ints) -> Ints:
    """The variable x[j, t] of each pair. Unless t may idle, the starts above its anchor use the anchor's."""
    lowest_start = starts.last.searchsorted(level)
    owner = np.where(context.may_idle[level], start, np.clip(anchor[level], lowest_start, start))
    owned, index = np.unique(starts.pair(owner, level), return_inverse=True)

    def names() -> list[str]:
        ends = zip(starts.first[start[owned]], level[owned], strict=True)
        return [f"from_{context.name(first)}_takes_{context.name(taken)}" for first, taken in ends]

    return context.model.variables(len(owned), names, Kind.IMPLIED)[index]


def _add_closest(context: BuildContext, start: Ints, level: Ints, x: Ints) -> None:
    """y[t] ≤ u[j, t] for these pairs. The running sums u are variables, which keeps the rows short."""
    model, pairs = context.model, np.arange(len(x))
    u = model.variables(len(x), lambda: (f"stops_by_{context.name(t)}" for t in level), Kind.IMPLIED)
    later = pairs[1:][start[1:] == start[:-1]]
    model.rows("running_sum", len(x), [(pairs, u, 1), (later, u[later - 1], -1), (pairs, x, -1)], 0, 0)
    model.rows("closest", len(x), [(pairs, u, 1), (pairs, context.is_open[level], -1)], lower=0)
