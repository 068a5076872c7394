"""A user's problem in whole numbers, the form in which cases are kept and candidates are called."""

import bisect
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...model import constraints as rules
from ...model import limits
from ...model.constraint_base import Quantity
from ...model.errors import InputError
from ...model.exact import Exact, plain
from ...model.membership import Membership
from ...model.options import option
from ...model.problem import Problem

MOST_COPIES = 2_000_000


class WholeNumbers(NamedTuple):
    """The `columns` skill, capacity, group and weight, and the `constraints` on them. Groups are numbers.

    A level of 1 here is `unit` to the user, and a weight of 1 is `weight_unit`. Rows of no weight are left out.
    If groups overlap or leave somebody out, `group` is the class, and `groupings` and `min_group_size` are a `Case`'s.
    """

    columns: dict[str, list[int]]
    constraints: tuple[rules.Constraint, ...]
    unit: Fraction
    weight_unit: Fraction
    groupings: tuple[tuple[int, ...], ...] = ()
    min_group_size: int = 0

    @property
    def is_weighted(self) -> bool:
        return any(weight != 1 for weight in self.columns["weight"])

    def with_copies(self, way_out: str) -> "WholeNumbers":
        """The same with copies of each row in place of its weight."""
        weights = self.columns["weight"]
        require_few_copies(sum(weights), way_out)
        columns = {name: np.repeat(np.array(cells, object), weights).tolist() for name, cells in self.columns.items()}
        return self._replace(columns=columns | {"weight": [1] * sum(weights)})


def require_few_copies(weight: int, way_out: str) -> None:
    limits.require_within(weight, MOST_COPIES, "copies of rows in place of weights", way_out)


def in_whole_numbers(problem: Problem, finer: int = 1) -> WholeNumbers:
    """The `problem` on its own grid, or on one that is so many times `finer`."""
    agents = problem.agents.take(problem.agents.weight > 0)
    grid, unit = agents.grid, agents.grid.unit / finer
    columns = {
        "skill": [(grid.origin + ticks) * finer for ticks in agents.skill.tolist()],
        "capacity": [ticks * finer for ticks in (agents.reach - agents.skill).tolist()],
        "group": agents.in_class.tolist(),
        "weight": agents.weight.tolist(),
    }
    converted = tuple(_converted(rule, problem, unit) for rule in stated_rules(problem))
    if agents.membership.is_one_to_one:
        return WholeNumbers(columns, converted, unit, grid.weight_unit)
    # A class that is in no group of a column gets a label that is too small to count.
    membership, least = agents.membership, max((pool.min_group_size for pool in problem.population.pools), default=0)
    labels = np.full((len(membership.column_starts), membership.class_count), membership.group_count)
    for group in range(membership.group_count):
        labels[_column_of(group, membership), membership.classes_of(group)] = group
    groupings = tuple(map(tuple, labels.tolist()))
    return WholeNumbers(columns, converted, unit, grid.weight_unit, groupings, math.ceil(least / grid.weight_unit))


def _column_of(group: int, membership: Membership) -> int:
    return bisect.bisect_right(membership.column_starts, group) - 1


def require_plain_groups(problem: Problem) -> None:
    """A user's algorithm is told one group for each agent, and nothing of a mean over the worst."""
    if not problem.agents.membership.is_one_to_one:
        raise InputError(
            "a candidate is told one group for each agent, so it cannot take groups that overlap or leave somebody "
            f"out; leave out {option('separately', True)} and {option('min_group_size')}"
        )
    if problem.worst > 1:
        raise InputError(f"a candidate is not told {option('worst')}, so leave that out")


def stated_rules(problem: Problem) -> Sequence[rules.Constraint]:
    """The problem's constraints, and rules that say the same as its `levels` and `resolution`."""
    required, found = [rule.level for rule in problem.rules(rules.Require)], list(problem.constraints)
    if isinstance(problem.levels, tuple):
        found.append(rules.Allow([(level, level) for level in sorted({*problem.levels, *required})]))
    if problem.resolution:
        if off := [level for level in required if level % problem.resolution]:
            raise InputError(f"here a required level must be a multiple of {option('resolution')}, and {off[0]} is not")
        found.append(rules.Step(problem.resolution))
    return found


def _converted(rule: rules.Constraint, problem: Problem, unit: Fraction) -> rules.Constraint:
    def whole(level: Any) -> Any:
        return None if level is None else plain(level / unit)

    match rule:
        case rules.Require():
            return rules.Require(whole(rule.level))
        case rules.Allow():
            return rules.Allow([(whole(low), whole(high)) for low, high in rule.ranges])
        case rules.Step():
            return rules.Step(whole(rule.size))
        case rules.Budget():
            costs = [((whole(low), whole(high)), cost) for (low, high), cost in rule.costs]
            return rules.Budget(rule.limit, costs, rule.default_cost)
        case rules.GroupLimit():
            group, membership = problem.agents.group_index(rule.group), problem.agents.membership
            label = group if membership.is_one_to_one else f"c{_column_of(group, membership)}:{group}"
            return type(rule)(label, _limit(rule, problem, unit))
        case rules.Limit():
            return rule.with_limit(_limit(rule, problem, unit))
    raise NotImplementedError(f"{type(rule).__name__} has no form in whole numbers")


def _limit(rule: rules.Limit, problem: Problem, unit: Fraction) -> Exact:
    """Only welfare per head can lie between whole numbers, so any other limit is tightened to one."""
    weight_unit = problem.agents.grid.weight_unit
    if rule.quantity is Quantity.WELFARE and problem.average:
        return rule.limit / unit
    units = {Quantity.PEOPLE: weight_unit, Quantity.DISTANCE: unit, Quantity.WELFARE: unit * weight_unit}
    limit = rule.limit / units[rule.quantity]
    return math.ceil(limit) if rule.at_least else math.floor(limit)
