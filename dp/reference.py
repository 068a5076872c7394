"""The paper's three recurrences, as printed. They are slow and plain, and the fast DP is tested against them.

τ is a level of T_p, and κ the number of targets that may still be placed above it. Index 0 is τ_min, which is
never a target. One correction: the improvers recurrence takes from η the number of agents who move.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import limits
from ..model.columns import Ints
from ..model.goal import Term
from ..model.grid import ROOM
from ..model.limits import Deadline, OutOfTime
from ..model.options import option
from ..model.task import Answer, Floor, Targets, Task
from .pareto import undominated

_IMPOSSIBLE = -4 * ROOM  # the paper's -∞


class PairSums(NamedTuple):
    """Over the agents of each group with τ ≤ p < τ' and τ' - p ≤ Δ: their improvement, and their number."""

    levels: Ints
    improvement: NDArray[np.int64]  # [τ, τ', group]
    improvers: NDArray[np.int64]  # [τ, τ']


def precompute(task: Task, by_group: bool, deadline: Deadline) -> PairSums:
    """The sums for every pair of the task's levels. Unless `by_group`, all agents count as one group."""
    agents = task.agents
    levels = np.concatenate(([-1], task.levels[task.permitted]))
    groups = len(agents.labels) if by_group else 1
    limits.require_within(
        len(levels) ** 2 * (groups + 1), limits.REFERENCE_CELLS, "table cells", f"use {option('method', 'dp')}"
    )
    improvement = np.zeros((len(levels), len(levels), groups), np.int64)
    improvers = np.zeros((len(levels), len(levels)), np.int64)
    highest_tau = levels.searchsorted(agents.skill, side="right") - 1
    for target, level in enumerate(levels):
        deadline.check()
        moves = (agents.skill < level) & (level <= agents.reach)
        tau, weight = highest_tau[moves], agents.weight[moves]
        gain = weight * (level - agents.skill[moves])
        if by_group:
            mover, group = agents.membership.expand(agents.in_class[moves])
            np.add.at(improvement[:, target], (tau[mover], group), gain[mover])
        else:
            np.add.at(improvement[:, target, 0], tau, gain)
        np.add.at(improvers[:, target], tau, weight)
    return PairSums(levels, improvement[::-1].cumsum(axis=0)[::-1], improvers[::-1].cumsum(axis=0)[::-1])


def max_welfare(sums: PairSums, k: int, deadline: Deadline) -> Targets:
    """T(τ, 0) = T(τ_max, κ) = 0, and T(τ, κ) = max over τ' > τ of T(τ', κ - 1) + improvement(τ, τ')."""
    size = len(sums.levels)
    T = np.zeros((k + 1, size), np.int64)
    S: list[Targets] = [()] * size
    for kappa in range(1, k + 1):
        deadline.check()
        for tau in range(size - 1):
            options = T[kappa - 1, tau + 1 :] + sums.improvement[tau, tau + 1 :, 0]
            best = tau + 1 + int(options.argmax())
            T[kappa, tau], S[tau] = options.max(), (int(sums.levels[best]), *S[best])
    return S[0]


def max_welfare_with_improvers(sums: PairSums, k: int, fewest: int, deadline: Deadline) -> Targets | None:
    """S(τ, κ, η) = max over τ' > τ of S(τ', κ - 1, η - improvers(τ, τ')) + improvement(τ, τ').

    For η ≤ 0 it is T(τ, κ), which is kept at η = 0. Otherwise it is -∞ if κ = 0 or τ = τ_max.
    Returns the targets of S(τ_min, `k`, `fewest`), or None if that is -∞.
    """
    size = len(sums.levels)
    limits.require_within(
        (k + 1 + size) * size * (fewest + 1), 20 * limits.REFERENCE_CELLS, "steps", f"use {option('method', 'dp')}"
    )
    limits.require_within(
        (k + 1) * size * (fewest + 1), limits.REFERENCE_CELLS, "table cells", f"use {option('method', 'dp')}"
    )
    S = np.full((k + 1, size, fewest + 1), _IMPOSSIBLE)
    S[:, :, 0] = 0

    def options(tau: int, kappa: int, eta: Ints) -> Ints:
        above = np.arange(tau + 1, size)[:, None]
        rest = np.maximum(eta - sums.improvers[tau, above], 0)
        return S[kappa - 1, above, rest] + sums.improvement[tau, above, 0]

    for kappa in range(1, k + 1):
        for tau in range(size - 1):
            deadline.check()
            S[kappa, tau] = options(tau, kappa, np.arange(fewest + 1)).max(axis=0)
    if S[k, 0, fewest] < 0:
        return None
    tau, eta, targets = 0, fewest, list[int]()
    while len(targets) < k and tau < size - 1:
        best = tau + 1 + int(options(tau, k - len(targets), np.array([eta])).argmax())
        tau, eta = best, max(eta - int(sums.improvers[tau, best]), 0)
        targets.append(int(sums.levels[best]))
    return tuple(targets)


def pareto_frontier(levels: Ints, amounts: Ints, k: int, deadline: Deadline) -> tuple[Ints, list[Targets]]:
    """T(τ, 0) = T(τ_max, κ) = {0}, and T(τ, κ) is the undominated I + amounts(τ, τ') with I in T(τ', κ - 1).

    `amounts[τ, τ']` is a tuple for each pair of `levels`. Returns T(τ_min, k), a tuple to a row, and S(τ_min, k), the
    targets for each.
    """
    size = len(levels)
    T = [np.zeros((1, amounts.shape[2]), np.int64)] * size
    S: list[list[Targets]] = [[()]] * size
    for kappa in range(1, k + 1):
        tuples, sets = np.concatenate(T), [targets for known in S for targets in known]
        limits.require_within(len(tuples), limits.LABELS, "tuples", f"use {option('method', 'dp')}")
        owner = np.repeat(np.arange(size), list(map(len, T)))
        for tau in range(size - 1 if kappa < k else min(size - 1, 1)):
            deadline.check()
            above = int(owner.searchsorted(tau + 1))
            options = tuples[above:] + amounts[tau, owner[above:]]
            keep = np.flatnonzero(undominated(options))
            T[tau] = options[keep]
            S[tau] = [(int(levels[owner[row]]), *sets[row]) for row in (keep + above).tolist()]
    return T[0], S[0]


def solve(task: Task, deadline: Deadline) -> Answer:
    """The optimum of `task`. The recurrences give targets only at their end, so a `deadline` leaves the start."""
    try:
        return Answer(_best_targets(task, deadline), proved=True)
    except OutOfTime:
        return Answer(task.start, proved=False)


def frontier(task: Task, deadline: Deadline) -> list[Targets]:
    """Targets for each point of the task's Pareto frontier. Raises `OutOfTime` at the `deadline`."""
    sums = precompute(task, by_group=True, deadline=deadline)
    return pareto_frontier(sums.levels, sums.improvement, task.most_targets, deadline)[1]


def _best_targets(task: Task, deadline: Deadline) -> Targets | None:
    k, floors = task.most_targets, task.floors
    fewest = max((floor.least for floor in floors if floor.counts_heads), default=0)
    if fewest > int(task.agents.weight.sum()):
        return None
    everyone = precompute(task, by_group=False, deadline=deadline)
    is_welfare = all(term.group is None and not term.counts_heads for term in task.goal.terms)
    if is_welfare and all(floor.counts_heads for floor in floors) and not task.kept_means:
        if not fewest:
            return max_welfare(everyone, k, deadline)
        if fewest <= 100 * len(task.agents):
            return max_welfare_with_improvers(everyone, k, fewest, deadline)

    # The total and the head count join the tuples as further groups. That also serves very fine weights.
    needs: list[Term | Floor] = [
        *task.goal.terms,
        *floors,
        *(term for goal, _ in task.kept_means for term in goal.terms),
    ]
    named = dict.fromkeys((each.group, each.counts_heads) for each in needs)
    tables: dict[tuple[int | None, bool], Ints] = {
        (None, False): everyone.improvement[..., 0],
        (None, True): everyone.improvers,
    }
    if any(group is not None for group, _ in named):
        by_group = np.moveaxis(precompute(task, by_group=True, deadline=deadline).improvement, 2, 0)
        tables |= {(group, False): table for group, table in enumerate(by_group)}
    _, sets = pareto_frontier(everyone.levels, np.dstack([tables[each] for each in named]), k, deadline)
    return max((targets for targets in sets if task.accepts(task.outcome(targets))), key=task.value_of, default=None)
