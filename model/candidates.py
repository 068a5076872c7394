"""The levels among which targets are sought.

Take a valid plan and raise one of its targets. Until the target passes a skill or a reach, nobody's choice changes and
nobody gains less. So there is an optimal plan in which no target can be raised further. Each of its targets is at a
*stop*: a point of T_p, the end of an allowed or priced range, a required level, or the least gap below the next target.
Of the built-in rules, only a cap on disparity can reward a lower target. Then every level of the grid is a candidate.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from . import limits
from .agents import Agents, distinct
from .columns import Ints, Mask
from .constraints import Allow, Budget, Constraint, MaxDisparity, MinGap, Range, Require, Step
from .exact import Exact, plain
from .grid import ROOM, Grid
from .levels import Levels, fewer_levels, round_down
from .options import option
from .problem import Problem


class Coverage(NamedTuple):
    """What a proof among the candidates covers. `description` names the set of levels over which it holds.

    If some other level might do better and yet obey the rules, `only` names the levels that were searched, and
    `way_out` says how to search more.
    """

    description: str
    uses_paper_levels: bool = False  # the candidates are T_p, or an extension of it
    only: str = ""
    way_out: str = ""
    is_users_choice: bool = False  # the user asked for `only` these


class Candidates(NamedTuple):
    levels: Levels
    coverage: Coverage


def candidates(problem: Problem) -> Candidates:
    """The levels among which the `problem` has an optimum."""
    levels, description, uses_paper_levels = _levels(problem)
    required = near_ticks(problem.agents.grid, [rule.level for rule in problem.rules(Require)])
    return Candidates(levels.including(required), Coverage(description, uses_paper_levels, *_limits(problem)))


def _levels(problem: Problem) -> tuple[Levels, str, bool]:
    """The candidates other than required levels, a description of what they cover, and whether they build on T_p."""
    movers, grid, additions = problem.planned.agents.movers, problem.agents.grid, problem.additions
    step = _common_step(problem)
    spacing = f"every multiple of {plain(step * grid.unit)}"
    if problem.levels == "grid":
        # Nothing is filtered here, so that a search over the grid also tests the filters.
        own_step = _common_step(problem, with_rules=False)
        return _multiples(problem, own_step), f"every multiple of {plain(own_step * grid.unit)}", False
    if isinstance(problem.levels, tuple):
        levels = Levels.of(distinct(near_ticks(grid, problem.levels))).multiples(step, grid.origin)
        description = "the levels given"
    elif additions or problem.rules(MaxDisparity):
        levels, description = _multiples(problem, step), spacing + (" within the agents' range" if additions else "")
    elif not problem.constraints and step == 1 and not grid.rounds_levels:
        return Levels.of(paper_levels(movers)), "T_p, which holds an optimum over all real levels", True
    else:
        stops = paper_levels(movers)
        levels = Levels.of(_stops(problem, stops, step))
        on_grid = problem.resolution or problem.rules(Step) or grid.rounds_levels
        if on_grid or _has_priced_ranges(problem):
            description = f"T_p, extended to hold an optimum over {spacing}"
        else:
            extended = "which holds" if levels.low is stops else "extended to hold"
            description = f"T_p, {extended} an optimum over all real levels"
        if levels.low is not stops:
            levels = within_reach(permitted_levels(levels, problem.constraints, grid), movers)
        return levels, description, True
    if not additions:  # a rule of the user's own can make use of any level
        levels = within_reach(permitted_levels(levels, problem.constraints, grid), movers)
    return levels, description, False


def _limits(problem: Problem) -> tuple[str, str, bool]:
    """The fields `only`, `way_out` and `is_users_choice` of the coverage."""
    if isinstance(problem.levels, tuple):
        return "the levels given", f"add to {option('levels')}, or leave it out", True
    grid, additions = problem.agents.grid, problem.additions
    multiples = f"the multiples of {plain(_common_step(problem) * grid.unit)}"
    if additions and additions.may_want_idle_targets:
        low, high = additions.span
        return f"{multiples} above {low} and up to {high}", f"list them in {option('levels')}", False
    if problem.resolution:
        return multiples, f"give a finer {option('resolution')}", True
    by_own_rows = additions is not None and additions.may_favour_lower_targets
    if (problem.rules(MaxDisparity) or _has_priced_ranges(problem) or by_own_rows) and not problem.rules(Step):
        return multiples, f"give a finer {option('resolution')}, such as {plain(grid.unit / 10)}", False
    return "", "", False


def _has_priced_ranges(problem: Problem) -> bool:
    """Whether a budget prices a range of levels. The best target may then be the last tick below a costly range."""
    return any(rule.costs for rule in problem.rules(Budget))


def paper_levels(movers: Agents) -> Ints:
    """T_p: every skill and every reach, less the skills that nobody can reach."""
    highest_reach_below = np.maximum.accumulate(movers.reach)[:-1]
    reached = (movers.skill[1:] <= highest_reach_below) & (movers.skill[1:] > movers.skill[:-1])
    return distinct(np.concatenate((movers.skill[1:][reached], movers.reach)))


def within_reach(levels: Levels, movers: Agents) -> Levels:
    """The levels that somebody could move to."""
    if len(levels) > len(levels.low):
        levels = levels.cut_after(np.concatenate((movers.skill, movers.reach)))
    highest_reach = np.concatenate(([-ROOM], np.maximum.accumulate(movers.reach)))
    return levels.take(highest_reach[movers.skill.searchsorted(levels.low)] >= levels.low)


def permitted_levels(levels: Levels, constraints: Iterable[Constraint], grid: Grid) -> Levels:
    """The levels that obey every `Allow` and `Step`."""
    for rule in constraints:
        if isinstance(rule, Allow):
            ends = [end for low, high in _allowed(rule, grid) for end in (low - grid.unit, high)]
            levels = levels.cut_after(near_ticks(grid, ends))
            levels = levels.take(permitted(levels.low, [rule], grid))
        elif isinstance(rule, Step):
            levels = levels.multiples(int(rule.size / grid.unit), grid.origin)
    return levels


def permitted(levels: Ints, constraints: Iterable[Constraint], grid: Grid) -> Mask:
    """Which levels obey every `Allow` and `Step`."""
    mask = np.ones(len(levels), bool)
    for rule in constraints:
        if isinstance(rule, Allow):
            inside = np.zeros(len(levels), bool)
            for ends in _allowed(rule, grid):
                low, high = near_ticks(grid, ends)
                inside |= (low <= levels) & (levels <= high)
            mask &= inside
        elif isinstance(rule, Step):
            mask &= round_down(levels, int(rule.size / grid.unit), grid.origin) == levels
    return mask


def _allowed(rule: Allow, grid: Grid) -> list[Range]:
    """The rule's ranges. One that lacks an end runs as far as any level can lie."""
    return rule.closed(grid.level(-1), grid.level(ROOM))


def _stops(problem: Problem, levels: Ints, step: int) -> Ints:
    """T_p with the further stops that the constraints make; the same array if they make none."""
    grid = problem.agents.grid
    gap = max((int(rule.limit / grid.unit) for rule in problem.rules(MinGap)), default=0)
    ends = [high for rule in problem.rules(Allow) for _, high in rule.ranges if high is not None]
    for budget in problem.rules(Budget):
        ends += [end for (low, high), _ in budget.costs for end in (low - grid.unit, high)]
    if not (ends or gap or step > 1):
        return levels
    required = near_ticks(grid, [rule.level for rule in problem.rules(Require)])
    levels = round_down(np.concatenate((levels, near_ticks(grid, ends))), step, grid.origin)
    levels = distinct(np.concatenate((levels, required)))
    return _with_chains(problem, levels, required, min(gap, ROOM), step) if gap else levels


def _with_chains(problem: Problem, stops: Ints, required: Ints, gap: int, step: int) -> Ints:
    """The `stops`, and below each a chain of up to k - 1 levels that are the least `gap` apart.

    A chain ends where no skill lies between two of its levels. Nobody would take the upper one, so it could be dropped
    unless it is `required`. A tiny gap therefore makes short chains, however large k is.
    """
    movers = problem.planned.agents.movers
    parts, count = [stops], len(stops)
    for _ in range(problem.k - 1):
        above = parts[-1]
        below = round_down(above - gap, step, movers.grid.origin)
        has_takers = movers.skill.searchsorted(below) < movers.skill.searchsorted(above)
        below = distinct(below[has_takers | np.isin(above, required)])
        is_new = stops.searchsorted(below) == stops.searchsorted(below, side="right")
        newest = within_reach(Levels.of(below[is_new]), movers).low
        if not len(newest):
            break
        count += len(newest)
        limits.require_within(count, limits.GRID_LEVELS, "candidate levels or more", fewer_levels())
        parts.append(newest)
    return distinct(np.concatenate(parts))


def _common_step(problem: Problem, with_rules: bool = True) -> int:
    """The spacing of levels in ticks that the resolution and a `Model` ask for. `with_rules` adds every `Step`."""
    unit = problem.agents.grid.unit
    sizes = [problem.resolution or unit, problem.additions.spacing if problem.additions else unit]
    sizes += [rule.size for rule in problem.rules(Step)] if with_rules else []
    step = math.lcm(*(Fraction(size / unit).numerator for size in sizes))
    limits.require_within(step, ROOM, "grid points in one step", f"use a smaller {option('step')}")
    return step


def _multiples(problem: Problem, step: int) -> Levels:
    """Every multiple of `step` above the lowest skill, up to the highest reach."""
    grid = problem.agents.grid
    ends = problem.additions.span if problem.additions else problem.planned.agents.span
    lowest, highest = np.array([[math.floor(grid.ticks(end))] for end in ends], np.int64)
    low, high = round_down(lowest, step, grid.origin) + step, round_down(highest, step, grid.origin)
    return Levels(low, high, step).take(low <= high)


def near_ticks(grid: Grid, levels: Iterable[Exact]) -> Ints:
    """Levels far outside the data are moved closer, where they are still out of everyone's reach."""
    return np.array([min(max(grid.ticks(level), -1), ROOM) for level in levels], np.int64)
