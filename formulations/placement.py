"""Rows for the rules on where a target may lie and on how many may take it, for every formulation."""

import numpy as np

from ..model.agents import totals
from ..model.columns import Ints
from .linear import runs
from .moves import BuildContext, MoveTerms


def add_positions(context: BuildContext) -> None:
    """`Require`, `Allow`, `Step` and `MinGap`."""
    task, model, y = context.task, context.model, context.is_open
    required = y[task.levels.searchsorted(np.array(task.required, np.int64))]
    model.rows("require", len(required), [(np.arange(len(required)), required, 1)], lower=1)
    model.rows("allow", 1, [(0, y[~task.permitted], 1)], upper=0)
    if task.min_gap:
        # At most one target in each window shorter than the gap. A window inside another adds nothing.
        stops = task.levels.searchsorted(task.levels + task.min_gap)
        starts = np.flatnonzero(np.diff(stops, prepend=0))
        window, level = runs(starts, stops[starts])
        model.rows("min_gap", len(starts), [(window, y[level], 1)], upper=1)


def add_seats(context: BuildContext, moves: MoveTerms) -> None:
    """The task's `seats`, as limits on the weight that takes each open level. Coarse units round outward."""
    model, y, agents = context.model, context.is_open, context.task.agents
    fewest, most, fewest_of, most_of = context.task.seats
    everyone = int(agents.weight.sum())
    if not fewest and most >= everyone:
        return
    pairs, index = np.unique(moves.level * len(model.kind) + moves.variable, return_inverse=True)
    level, variable = np.divmod(pairs, len(model.kind))
    levels = np.arange(len(y))

    def weight_and_step(group: int | None) -> tuple[Ints, int]:
        """The weight of the group that each pair of a level and a variable moves, and the unit to count that in."""
        weight = totals(index, moves.weight * agents.membership.mask_of(group)[moves.in_class], len(pairs))
        step = int(np.gcd.reduce(weight)) or 1
        return weight, step * (everyone // (step * model.precision) + 1)

    if most < everyone:
        weight, step = weight_and_step(most_of)
        model.rows("max_per_target", len(y), [(level, variable, weight // step), (levels, y, -(most // step))], upper=0)
        # Those rows imply this one, but their relaxation would mix a move that is too large with a small one.
        overfull = np.flatnonzero(totals(variable, weight, len(model.kind)) > most)
        model.rows("overfull", 1, [(0, overfull, 1)], upper=0)
    if fewest > everyone:
        model.rows("min_per_target", 1, [(0, y, 1)], upper=0)
    elif fewest:
        weight, step = weight_and_step(fewest_of)
        rounded_up = -(-weight // step)
        model.rows("min_per_target", len(y), [(level, variable, rounded_up), (levels, y, -fewest // step)], lower=0)
