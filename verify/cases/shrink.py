"""From a failing case to a small one that fails in the same way. The search has no clock, so it is repeatable."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any, TypeVar

from ...model.constraints import Constraint, constraint_from_dict
from ...model.hedges import Hedge
from ...model.objectives import DEFAULT_OBJECTIVE
from .case import Agent, Case, Question
from .custom import CustomModel, OwnHelper, OwnRow
from .scope import Scope

_HANDY = 6  # agents; above this, random changes are tried too
_RANDOM_CHANGES = 400

Item = TypeVar("Item")


class OutOfPatience(Exception):
    """Raised by a test to end the shrinking with the smallest case so far."""


def size(case: Case) -> tuple[int, ...]:
    """Cases with a lower size are easier to work by hand. An edge case comes last, as it can hide a wider fault."""
    is_edge = not (case.agents and case.k) or any(agent.skill < 0 or not agent.capacity for agent in case.agents)
    extras = [case.question is not Question.SOLVE, case.objective is not DEFAULT_OBJECTIVE, case.average, case.decimals]
    numbers = sum(abs(agent.skill) + (agent.skill < 0) + agent.capacity + agent.weight for agent in case.agents)
    numbers += sum(abs(number) for rule in case.constraints for _, number in _numbers(rule))
    numbers += case.worst + case.min_group_size + len(case.groupings)
    is_shuffled = list(case.agents) != sorted(case.agents)
    rules = len(case.constraints) + len(case.factors) + (_model_size(case.model) if case.model else 0)
    return is_edge, len(case.agents), rules, sum(extras), case.k, case.groups, numbers, is_shuffled


def _model_size(model: CustomModel) -> int:
    extras = (model.start is not None) + bool(model.gap) + bool(model.constant) + len(model.levels or ())
    in_rows = sum(1 + len(row.terms) + len(row.only_if) for row in model.rows)
    in_helpers = sum(1 + len(part) for helper in model.helpers for part in helper.parts)
    return 1 + len(model.variables) + in_rows + in_helpers + len(model.objective) + extras


def shrink(case: Case, scope: Scope, fails: Callable[[Case], bool]) -> Case:
    """Take any smaller case in the scope that `fails`, until no change gives one."""
    tried: set[Case] = set()
    scope = replace(scope, max_groups=max(scope.max_groups, case.groups))  # one family has more than the others

    def first_failing(proposals: Iterable[Case]) -> Case | None:
        limit = size(case)
        for proposal in filter(None, map(scope.conform, proposals)):
            is_wanted = proposal.objective in scope.objectives and proposal.average in scope.averages
            if is_wanted and proposal not in tried and size(proposal) < limit:
                tried.add(proposal)
                if fails(proposal):
                    return proposal
        return None

    before = None
    try:
        while case != before:
            before = case
            for changes in (_fewer_agents, _simpler_terms, _closer_levels, _lower_numbers):
                while smaller := first_failing(changes(case)):
                    case = smaller
            if case == before and len(case.agents) > _HANDY:
                case = first_failing(_one_fewer_at_random(case)) or case
    except OutOfPatience:
        pass
    return case


def _fewer_agents(case: Case) -> Iterator[Case]:
    agents = case.agents
    for length in (len(agents) >> halvings for halvings in range(len(agents).bit_length())):
        for start in range(0, len(agents), length):
            fewer = case.with_agents(agents[:start] + agents[start + length :])
            yield fewer
            if case.k > 1 and len(agents) <= 2 * _HANDY:  # the agents who left may have used up a target
                yield fewer._replace(k=case.k - 1)


def _simpler_terms(case: Case) -> Iterator[Case]:
    if case.question is not Question.TABLE:  # which only chooses the oracle
        yield case._replace(question=Question.SOLVE)
    if case.question is not Question.LEXIMIN:  # which needs groups to compare
        yield case.with_objective(DEFAULT_OBJECTIVE)
    yield case._replace(worst=max(case.worst - 1, 1))
    yield case._replace(min_group_size=0).with_agents(case.agents)
    for groupings in filter(None, _one_fewer(case.groupings)):
        yield case._replace(groupings=groupings).with_agents(case.agents)
    yield case._replace(average=False)
    yield case._replace(decimals=0)
    yield case._replace(factors=(), hedge=Hedge.NONE)
    yield from (case._replace(factors=factors) for factors in _one_fewer(case.factors) if factors)
    if case.model:
        yield from (case._replace(model=model) for model in _simpler_models(case.model))
    yield from (case._replace(constraints=rules) for rules in _one_fewer(case.constraints))
    yield from (case._replace(k=k) for k in _lower(case.k))
    for group in range(1, case.groups):
        for other in range(group):
            yield case.with_agents(a._replace(group=other) if a.group == group else a for a in case.agents)
    yield case.with_agents(agent._replace(weight=1) for agent in case.agents)
    yield case.with_agents(sorted(case.agents))


def _simpler_models(model: CustomModel) -> Iterator[CustomModel]:
    """Terms name variables and helpers by their places, so only the last of those can go."""

    def simpler_rows(row: OwnRow) -> Iterator[OwnRow]:
        yield from (row._replace(terms=terms) for terms in _one_fewer(row.terms))
        yield from (row._replace(only_if=conditions) for conditions in _one_fewer(row.only_if))

    def simpler_helpers(helper: OwnHelper) -> Iterator[OwnHelper]:
        choices = [*_one_fewer(helper.parts), *_one_changed(helper.parts, _one_fewer)]
        return (helper._replace(parts=parts) for parts in choices if parts)

    rows, half = model.rows, len(model.rows) // 2
    choices: dict[str, Iterable[Any]] = {
        "start": [None],
        "gap": [0],
        "constant": [0],
        "rows": [rows[:half], rows[half:], *_one_fewer(rows), *_one_changed(rows, simpler_rows)],
        "helpers": [model.helpers[:-1], *_one_changed(model.helpers, simpler_helpers)],
        "objective": _one_fewer(model.objective),
        "variables": [model.variables[:-1]],
        "levels": _one_fewer(model.levels or ()),
    }
    return (model._replace(**{field: value}) for field, values in choices.items() for value in values)


def _closer_levels(case: Case) -> Iterator[Case]:
    """Move skills and reaches together, in ways that keep their order and so most of the case's structure."""
    levels = case.levels

    def moved(places: Iterable[int]) -> Case:
        to = dict(zip(levels, places, strict=True))
        return case.with_agents(a._replace(skill=to[a.skill], capacity=to[a.reach] - to[a.skill]) for a in case.agents)

    yield moved(range(len(levels)))
    for lowest in _lower(levels[0]) if levels else ():
        yield moved(level - levels[0] + lowest for level in levels)
    for ratio in (10**6, 1000, 10, 3, 2, Fraction(3, 2), Fraction(5, 4)):
        yield moved(round(level / Fraction(ratio)) for level in levels)
    for capacity in _lower(max((agent.capacity for agent in case.agents), default=0)):
        yield case.with_agents(agent._replace(capacity=min(agent.capacity, capacity)) for agent in case.agents)
    for index in range(1, len(levels)):
        gap = levels[index] - levels[index - 1]
        for narrower in _lower(gap):
            yield moved(levels[:index] + [level - gap + narrower for level in levels[index:]])


def _lower_numbers(case: Case) -> Iterator[Case]:
    def lower_agents(agent: Agent) -> Iterator[Agent]:
        yield from (agent._replace(capacity=capacity) for capacity in _lower(agent.capacity))
        yield from (agent._replace(skill=skill) for skill in _lower(agent.skill))
        yield from (agent._replace(weight=weight) for weight in _lower(agent.weight) if weight)

    def lower_rules(rule: Constraint) -> Iterator[Constraint]:
        for field, old in _numbers(rule):
            yield from (constraint_from_dict(rule.to_dict() | {field: number}) for number in _lower(old) if number)

    yield from map(case.with_agents, _one_changed(case.agents, lower_agents))
    yield from (case._replace(constraints=rules) for rules in _one_changed(case.constraints, lower_rules))


def _one_fewer_at_random(case: Case) -> Iterator[Case]:
    """Drop an agent and disturb the rest, for a case that needs all of its agents only by chance."""
    draw = Random(0)
    for _ in range(_RANDOM_CHANGES * _HANDY // len(case.agents)):
        agents = draw.sample(case.agents, len(case.agents) - 1)
        for index in draw.sample(range(len(agents)), draw.randint(1, 3)):
            skill, capacity, group, weight = agents[index]
            skill, capacity = max(skill + draw.randint(-2, 2), min(skill, 0)), max(capacity + draw.randint(-2, 2), 1)
            agents[index] = Agent(skill, capacity, group, weight)
        yield case.with_agents(agents)


def _one_fewer(items: tuple[Item, ...]) -> Iterator[tuple[Item, ...]]:
    return (items[:place] + items[place + 1 :] for place in range(len(items)))


def _one_changed(items: tuple[Item, ...], changes: Callable[[Item], Iterable[Item]]) -> Iterator[tuple[Item, ...]]:
    """The items with one of them replaced, in turn, by each of its `changes`."""
    return ((*items[:place], new, *items[place + 1 :]) for place, old in enumerate(items) for new in changes(old))


def _lower(number: int) -> list[int]:
    """Numbers nearer to 0, boldest first. A large one is not counted down one by one."""
    whole, sign = abs(number), -1 if number < 0 else 1
    unit = 10 ** (len(str(whole)) - 1)
    gentle = (whole - 2, whole - 1) if whole < 100 else ((whole - 1) // unit * unit,)
    return [sign * lower for lower in sorted({0, 1, whole // 1000, whole // 2, *gentle}) if 0 <= lower < whole]


def _numbers(rule: Constraint) -> list[tuple[str, int]]:
    return [(field, value) for field, value in rule.to_dict().items() if isinstance(value, int)]
