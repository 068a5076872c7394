"""From the keywords of `check` to the scope and the plan for the user's own table."""

import math
from dataclasses import replace
from fractions import Fraction

from ..model.exact import FLOAT_DIGITS, plain
from ..model.hedges import Hedge
from ..model.objectives import Objective
from ..model.problem import Problem
from .cases.case import Agent, Case, Question
from .cases.scope import Scope
from .cases.whole_numbers import WholeNumbers, in_whole_numbers


def table_in_whole_numbers(problem: Problem) -> WholeNumbers:
    """Under a hedge, the grid is fine enough for every scenario."""
    return in_whole_numbers(problem.replace(scenarios=None, hedge=None), _denominator(problem))


def as_case(problem: Problem, table: WholeNumbers, is_ours: bool) -> Case:
    """Our own methods get the table's decimals back, unless there are rules, whose numbers stay whole."""
    parts = _denominator(problem)
    rows = zip(*(table.columns[name] for name in Agent._fields), strict=True)
    case = Case((), problem.k, problem.objective, problem.average, table.constraints, Question.TABLE)
    case = case._replace(worst=problem.worst, groupings=table.groupings, min_group_size=table.min_group_size)
    case = case.with_agents(Agent(skill, capacity // parts, group, weight) for skill, capacity, group, weight in rows)
    if problem.hedge is not Hedge.NONE:
        case = case._replace(factors=tuple(int(factor * parts) for factor in problem.scenarios), hedge=problem.hedge)
    places = len(str(table.unit.denominator)) - 1
    fits_floats = table.unit == Fraction(1, 10**places) and case.largest < 10 ** (FLOAT_DIGITS - 1)
    return case._replace(decimals=places) if is_ours and fits_floats and not case.constraints else case


def scope_of(case: Case, is_ours: bool) -> Scope:
    """The scope that admits the case, and tells a subject of its weights and rules."""
    return replace(
        Scope(objectives=(Objective(case.objective),), averages=(case.average,), is_ours=is_ours),
        weights=case.is_weighted,
        constraints=tuple(dict.fromkeys(rule.flag for rule in case.constraints)),
        max_agents=max(len(case.agents), Scope.max_agents),
        max_groups=max(case.groups, Scope.max_groups),
        max_k=max(case.k, Scope.max_k),
        max_value=max(case.largest, Scope.max_value),
    )


def legend(problem: Problem, table: WholeNumbers) -> list[str]:
    """How to read a case's whole numbers in the table's own terms."""
    notes = list(problem.agents.grid.notes)
    units = {"levels": table.unit, "weights": table.weight_unit}
    if scaled := [f"{name} are the table's times {plain(1 / unit)}" for name, unit in units.items() if unit != 1]:
        notes.append(f"Cases are in whole numbers: {' and '.join(scaled)}.")
    if table.groupings:
        notes.append("In each case, a group is a number: its place, from 0, among the groups of the table.")
    elif 1 < len(labels := problem.population.labels) <= Scope.max_groups:
        notes.append(f"In each case, the groups present are numbered from 0 in this order: {', '.join(labels)}.")
    return notes


def _denominator(problem: Problem) -> int:
    return math.lcm(*(factor.denominator for factor in problem.scenarios))
