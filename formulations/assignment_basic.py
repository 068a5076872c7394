"""The basic assignment formulation, whose relaxation is weak. For agent i and each level t in its reach:

    x[i, t] ≤ y[t]                       it takes only an open level
    u[i, t] = u[i, t - 1] + x[i, t] ≤ 1  it takes at most one; u is the running sum of x
    u[i, t] ≥ y[t]                       if t is open, it takes t or a closer level

Agents who reach the same levels choose alike, so they share their variables.
"""

from collections.abc import Iterator

import numpy as np

from .linear import Kind, require_room, runs
from .moves import BuildContext, MoveTerms


def build(context: BuildContext) -> MoveTerms:
    model, y, cohorts = context.model, context.is_open, context.cohorts
    spans, chooser = np.unique(np.column_stack((cohorts.first, cohorts.last)), axis=0, return_inverse=True)
    first, last = spans.T
    require_room(10 * int((last + 1 - first).sum()))
    agent, level = runs(first, last + 1)
    pairs = np.arange(len(agent))

    def names(word: str) -> Iterator[str]:
        return (f"agent_{i}_{word}_{context.name(t)}" for i, t in zip(agent, level, strict=True))

    x = model.variables(len(pairs), lambda: names("takes"), Kind.INTEGER)
    u = model.variables(len(pairs), lambda: names("stops_by"), Kind.IMPLIED)
    later = pairs[level > first[agent]]
    model.rows("takes_open", len(pairs), [(pairs, x, 1), (pairs, y[level], -1)], upper=0)
    model.rows("running_sum", len(pairs), [(pairs, u, 1), (later, u[later - 1], -1), (pairs, x, -1)], 0, 0)
    model.rows("closest", len(pairs), [(pairs, u, 1), (pairs, y[level], -1)], lower=0)
    model.rows("not_idle", len(y), [(np.arange(len(y)), y, 1), (level, x, -1)], upper=context.may_idle)

    cohort, goal = runs(cohorts.first, cohorts.last + 1)
    variable = x[agent.searchsorted(chooser.ravel())[cohort] + goal - cohorts.first[cohort]]
    return context.moves(variable, cohort, goal)
