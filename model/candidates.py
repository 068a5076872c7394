"""The levels among which targets are sought.

Raise any target of a feasible set until something stops it. Until it passes a skill or a reach, nobody's
choice changes and nobody gains less. So some optimum has each target at a stop: a point of T_p, the end of an
allowed or priced range, a required level, or the least gap below the next target. Only a cap on disparity
can reward a lower target, and then every level of the grid is a candidate.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class Candidates:
    """The levels, and in words the set over which an optimum among them holds."""

    levels: Levels
    description: str
    uses_paper_levels: bool = False  # they are T_p, or an extension of it


def candidates(problem: Problem, any_level: bool = False) -> Candidates:
    """With `any_level`, rules that are unknown here will follow, so no level is dropped as useless."""
    movers, grid = problem.agents.movers, problem.agents.grid
    step = _common_step(problem)
    spacing = f"every multiple of {plain(step * grid.unit)}"
    if problem.levels == "grid":
        # Nothing is filtered here, so that a search over the grid also tests the filters.
        own_step = int(problem.resolution / grid.unit) if problem.resolution else 1
        levels = _multiples(movers, own_step)
        return _with_required(problem, levels, f"every multiple of {plain(own_step * grid.unit)}")
    if isinstance(problem.levels, tuple):
        levels = Levels.of(distinct(near_ticks(grid, problem.levels))).multiples(step, grid.origin)
        description = "the levels given"
    elif any_level:
        levels, description = _multiples(movers, step), f"{spacing} within the agents' range"
    elif problem.rules(MaxDisparity):
        levels, description = _multiples(movers, step), spacing
    elif not problem.constraints and step == 1 and not grid.rounds_levels:
        return Candidates(Levels.of(paper_levels(movers)), "T_p, which holds an optimum over all real levels", True)
    else:
        stops = paper_levels(movers)
        levels = Levels.of(_stops(problem, stops, step))
        on_grid = problem.resolution or problem.rules(Step) or grid.rounds_levels
        if on_grid or any(rule.costs for rule in problem.rules(Budget)):
            description = f"T_p, extended to hold an optimum over {spacing}"
        else:
            extended = "which holds" if levels.low is stops else "extended to hold"
            description = f"T_p, {extended} an optimum over all real levels"
        if levels.low is not stops:
            levels = within_reach(permitted_levels(levels, problem.constraints, grid), movers)
        return _with_required(problem, levels, description, uses_paper_levels=True)
    if not any_level:
        levels = within_reach(permitted_levels(levels, problem.constraints, grid), movers)
    return _with_required(problem, levels, description)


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

    A chain ends at a link that holds nobody's skill. The target above it would be idle, and could be dropped unless
    it is `required`. So a tiny gap makes short chains, however large k is.
    """
    movers = problem.agents.movers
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


def _common_step(problem: Problem) -> int:
    sizes = [rule.size for rule in problem.rules(Step)] + [problem.resolution or problem.agents.grid.unit]
    step = math.lcm(*(int(size / problem.agents.grid.unit) for size in sizes))
    limits.require_within(step, ROOM, "grid points in one step", f"use a smaller {option('step')}")
    return step


def _multiples(movers: Agents, step: int) -> Levels:
    """Every multiple of `step` above the lowest skill, up to the highest reach."""
    if not len(movers):
        return Levels.of(np.empty(0, np.int64))
    low = round_down(movers.skill[:1], step, movers.grid.origin) + step
    high = round_down(movers.reach.max(keepdims=True), step, movers.grid.origin)
    return Levels(low, high, step).take(low <= high)


def near_ticks(grid: Grid, levels: Iterable[Exact]) -> Ints:
    """Levels far outside the data are moved closer, where they are still out of everyone's reach."""
    return np.array([min(max(grid.ticks(level), -1), ROOM) for level in levels], np.int64)


def _with_required(problem: Problem, levels: Levels, description: str, uses_paper_levels: bool = False) -> Candidates:
    required = near_ticks(problem.agents.grid, [rule.level for rule in problem.rules(Require)])
    return Candidates(levels.including(required), description, uses_paper_levels)
