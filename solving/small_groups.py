"""The note that a very small group decides a fair plan."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction

from ..model.errors import InputError
from ..model.hedges import Hedge
from ..model.limits import Deadline
from ..model.options import option
from ..model.solution import Caveat, Note, Solution, Status
from .methods import DP, choose
from .pipeline import solve_by

_FEW_PEOPLE = 10  # a group is very small if it has fewer than these,
_MANY_PEOPLE = 30  # in a population of at least these
_MUCH_BETTER = Fraction(21, 20)
_SECONDS = 1  # for the search without the small groups


def notes_on_small_groups(solution: Solution, may_search: bool) -> Iterator[Note]:
    """A very small group decides the plan if it is among the worst, or if pooling allows a much better plan.

    The second test is a short search of its own, and is left out unless the caller `may_search`.
    """
    problem, groups = solution.problem, solution.groups
    if solution.outcome is None or solution.has_own_objective or not problem.objective.definition.compares_groups:
        return
    small = [label for label, group in groups.items() if 0 < group.size < _FEW_PEOPLE]
    if not small or problem.population.pools or solution.outcome.size < _MANY_PEOPLE:
        return
    worst = problem.worst_groups(solution.outcome, solution.alone)
    deciding = [label for label in small if label in worst]
    if deciding or (may_search and _pooling_helps(solution)):
        label = min(deciding or small, key=lambda label: groups[label].size)
        which = label if deciding or len(small) == 1 else f"one of {len(small)} such as {label}"
        yield Note(
            Caveat.SMALL_GROUP,
            f"A very small group decides this plan: {which}, whose size is {groups[label].size}. "
            f"To pool such groups, give {option('min_group_size', _FEW_PEOPLE)}.",
        )


def _pooling_helps(solution: Solution) -> bool:
    """Whether the DP quickly finds targets that are much better than the solution's, once small groups are pooled."""
    if solution.status is not Status.OPTIMAL or solution.hedge is not Hedge.NONE or solution.whole_problem.additions:
        return False
    with contextlib.suppress(InputError):  # a rule may name a small group, or `worst` may need them all
        pooled = solution.problem.replace(min_group_size=_FEW_PEOPLE)
        if choose(pooled) == DP:
            best = solve_by(DP, pooled, Deadline(_SECONDS))
            return (best.value or 0) > _MUCH_BETTER * pooled.value(pooled.outcome(solution.targets), best.alone)
    return False
