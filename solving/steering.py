"""The keywords that steer a search and leave its problem alone, such as `gap`, `start` and `ties`."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..model.candidates import near_ticks
from ..model.constraints import Require
from ..model.containers import exact_list
from ..model.errors import InputError
from ..model.exact import Exact, Real, exact, plain
from ..model.levels import Levels
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.scalars import truth
from ..model.solution import Caveat, Note
from ..model.task import Progress, Targets, Task
from .preparation import Prepared
from .ties import Ties

DEFAULT_EPSILON = "0.05"


class Steering(NamedTuple):
    """By default a search proves the optimum, and does nothing more."""

    gap_limit: Exact = 0
    start: Sequence[Exact] | None = None
    on_progress: Progress | None = None
    ties: Ties = Ties.NONE
    explain: bool = False
    epsilon: Exact = 0  # for an approximation scheme

    @classmethod
    def read(
        cls,
        *,
        gap: Real | None = None,
        start: Iterable[Real] | None = None,
        on_progress: Progress | None = None,
        ties: str = Ties.NONE,
        explain: bool = False,
        epsilon: Real | None = None,
    ) -> "Steering":
        """From the keywords of `solve`."""
        levels = None if start is None else exact_list(start, "a start")
        share = read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon)
        return cls(_read_gap(gap), levels, on_progress, Ties(ties), truth(explain, "explain"), share)

    def applied(self, prepared: Prepared, notes: list[Note]) -> Task:
        """The task of a built-in problem, with these settings. If the start is of no use, `notes` is told why."""
        task = prepared.task
        targets = None if self.start is None else read_start(self.start, prepared.problem, notes)
        if targets is not None:
            targets = task.without_idle(task.outcome(targets))
        on_progress = in_users_units(self.on_progress, prepared.unit)
        return task.replace(gap_limit=self.gap_limit, start=targets, on_progress=on_progress)


def read_epsilon(epsilon: Real) -> Exact:
    share = exact(epsilon, "epsilon")
    if not 0 <= share < 1:
        raise InputError(f"epsilon must be at least 0 and below 1, not {share}")
    return share


def _read_gap(gap: Real | None) -> Exact:
    share = 0 if gap is None else exact(gap, "the gap")
    if not 0 <= share < 1:
        raise InputError(f"the gap is a share of the bound, at least 0 and below 1, such as 0.01 for 1%; not {share}")
    return share


def in_users_units(on_progress: Progress | None, unit: Exact) -> Progress | None:
    """The callback for a search whose value of 1 is `unit` to the user."""
    if on_progress is None:
        return None

    def scaled(value: Exact | None, bound: Exact | None) -> None:
        on_progress(None if value is None else plain(value * unit), None if bound is None else plain(bound * unit))

    return scaled


def read_start(
    start: Sequence[Exact],
    problem: Problem,
    notes: list[Note],
    only: Levels | None = None,
    also_breaks: Callable[[Targets], list[str]] | None = None,
) -> Targets | None:
    """The starting targets in ticks. If they are of no use, add the reason to `notes` and return None.

    A `Model` takes `only` its own levels, and `also_breaks` names those of its rules that some targets break.
    """
    levels, grid = sorted(set(start)), problem.agents.grid
    # A target between two ticks draws the same agents as the tick that `Outcome` moves it to.
    snap = math.floor if grid.rounds_levels else math.ceil
    targets = tuple(sorted(set(near_ticks(grid, [grid.level(snap(grid.ticks(level))) for level in levels]).tolist())))
    broken = problem.broken(Outcome(problem.agents, [grid.ticks(level) for level in levels]))
    if not broken:
        outside = [level for level in levels if not _is_candidate(level, problem, only)]
        if outside or problem.broken(Outcome(problem.agents, targets)):
            reason = f"{(outside or levels)[0]} is not among the candidate levels"
            notes.append(Note(Caveat.START_UNUSED, f"The start was not used: {reason}."))
            return None
        broken = also_breaks(targets) if also_breaks else []
    if broken:
        notes.append(Note(Caveat.START_UNUSED, f"The start was not used, as it breaks a rule: {'; '.join(broken)}."))
        return None
    return targets


def _is_candidate(level: Exact, problem: Problem, only: Levels | None) -> bool:
    if any(level == rule.level for rule in problem.rules(Require)):
        return True
    if only is not None:
        tick = problem.agents.grid.ticks(level)
        return isinstance(tick, int) and tick in only
    if isinstance(problem.levels, tuple) and level not in problem.levels:
        return False
    return not (problem.resolution and level % problem.resolution)
