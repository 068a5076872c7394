"""How each family makes a whole case from a seeded generator. A case that misses the scope is None.

The order of the draws must never change, since a seed and a journal stand for the cases that it gives.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from ...model.grid import ROOM
from ...model.hedges import Hedge
from ...solving.methods import METHODS
from . import families
from .case import Agent, Case, Question
from .families import FAMILIES, LARGE, MANY, SMALL, Rows
from .random_models import with_random_model, with_small_hedge
from .random_rules import with_random_rules
from .scope import Scope

_OUR_QUESTIONS = (*[Question.SOLVE] * 16, Question.TIES, Question.TIES, Question.FRONTIER, Question.CURVE)


def ordinary_case(draw: Random, scope: Scope, family: str, has_oracle: bool) -> Case | None:
    """A case of one of the `FAMILIES`, which any subject can take."""
    objective, average, is_small = draw.choice(scope.objectives), draw.choice(scope.averages), family in SMALL
    question = draw.choice(_OUR_QUESTIONS) if scope.is_ours and has_oracle and is_small else Question.SOLVE
    has_rules = bool(scope.constraints) and draw.random() < (0.4 if scope.is_ours else 0.9)
    rows, groups, k = _shape(draw, scope, family, objective.definition.compares_groups or has_rules)
    if is_small and (has_rules or question is not Question.SOLVE):
        rows, k = _narrowed(rows), min(k, 3)
    agents = _agents(draw, scope, rows, groups, huge_weights=family in LARGE)
    draw.shuffle(agents)
    case = scope.conform(Case((), k, objective, average, question=question).with_agents(agents))
    if case and has_rules:  # beyond brute force, only the reference DP can judge
        return with_random_rules(draw, case, scope.constraints if is_small else _rules_of("dp-reference", scope))
    return case


def _shape(draw: Random, scope: Scope, family: str, is_hard: bool) -> tuple[Rows, int, int]:
    """The skills and capacities, the number of groups, and k. Exact fairness `is_hard` at a large size."""
    make, groups = FAMILIES[family], draw.choice((1, 2, 2, 2, 2, 2, 3, 3, 3, draw.randint(1, scope.max_groups)))
    if family in MANY:
        most = scope.max_agents
        n = draw.randint(*draw.choice([(11, 25)] * 17 + [(25, 60)] * 2 + [(most // 4 + 1, most)]))
        # Few distinct levels keep a crowd within the means of a cubic algorithm, or of a Pareto recurrence.
        is_crowd = n > 60 and most <= Scope.max_agents and (is_hard or not scope.is_ours)
        rows = make(draw, n, 40 if is_crowd else n * draw.choice((1, 3, 20)))
        most_k = 4 if is_hard else draw.choice((4, max(scope.max_k, 2)))
        return rows, min(groups, 3) if is_hard else groups, draw.randint(2, most_k)
    n = draw.choice((2, 3, 4, 4, 5, 5, 5, 6, 6, 7, 8))
    k = draw.randint(0, n + 2) if family == "degenerate" else draw.choice((1, 2, 2, 2, 3, 3, 3, 4))
    return make(draw, n, scope.max_value) if family in LARGE else make(draw, n), groups, k


def _custom_model(draw: Random, scope: Scope) -> Case | None:
    case = _case(draw, scope, _few_rows(draw, 3, 9), draw.choice((1, 2, 2, 3, 3)), draw.choice((1, 1, 2, 2, 2, 3)))
    if case is None or not case.agents:
        return None
    case = _with_groups_and_ties(draw, case)
    if draw.random() < 0.25:
        case = with_small_hedge(draw, case)
    return with_random_model(draw, _with_rules_or_decimals(draw, case, scope.constraints, case.scenarios[0]))


def _hedged(draw: Random, scope: Scope) -> Case | None:
    """The rules are drawn for one of the scenarios, and so may fail in a lower one."""
    rows = [(skill, min(capacity, 3)) for skill, capacity in _few_rows(draw, 2, 7)]
    case = _case(draw, scope, rows, draw.choice((1, 2, 2, 3)), draw.choice((1, 2, 2, 3)))
    if case is None:
        return None
    case = _with_groups_and_ties(draw, case)
    factors = tuple(draw.choices((0, 1, 2, 3, 4), (1, 8, 8, 8, 4), k=draw.choice((1, 2, 2, 3, 3, 4))))
    case = case._replace(factors=factors, hedge=draw.choice((Hedge.MEAN, Hedge.SHARE)))
    return _with_rules_or_decimals(draw, case, scope.constraints, draw.choice(case.scenarios))


def _many_groups(draw: Random, scope: Scope) -> Case | None:
    """Groups of one to four agents, on so few levels that every set of them can be tried."""
    n, span = draw.choice((draw.randint(4, 10), draw.randint(11, 60))), draw.randint(4, 10)
    capacities = draw.choice(([draw.randint(3, 6)], range(2, 7)))
    rows = [(draw.randint(0, span), draw.choice(capacities)) for _ in range(n)]
    groups = n // draw.randint(1, 4)
    case = _case(draw, _beyond_defaults(scope, max_groups=groups), rows, groups, draw.choice((2, 3, 3)))
    return case and _with_any_terms(draw, scope, _with_worst(draw, case))


def _overlapping(draw: Random, scope: Scope) -> Case | None:
    case = _case(draw, scope, _few_rows(draw, 3, 9), draw.randint(2, 6), draw.choice((1, 2, 2, 3)))
    return case and _with_any_terms(draw, scope, _regrouped(draw, case))


def _mid_sized(draw: Random, scope: Scope) -> Case | None:
    """Unless the user limits the number of agents, there are more than in any other family."""
    n = draw.randint(150, 1500)
    rows = families.many_agents(draw, n, n * draw.choice((1, 20, 10_000)))
    groups, k = draw.choice([(draw.randint(1, 3), draw.randint(2, 5))] * 2 + [(n // 25, draw.randint(2, 4))])
    case = _case(draw, _beyond_defaults(scope, max_agents=n, max_groups=groups), rows, groups, k)
    return case and _with_rules_or_decimals(draw, case, _rules_of("dp", scope))._replace(question=Question.AT_SCALE)


# The families that only our own methods take.
OUR_FAMILIES: dict[str, Callable[[Random, Scope], Case | None]] = {
    families.CUSTOM_MODELS: _custom_model,
    families.MID_SIZED: _mid_sized,
    families.SCENARIOS: _hedged,
    families.MANY_GROUPS: _many_groups,
    families.OVERLAPPING: _overlapping,
}


def _case(draw: Random, scope: Scope, rows: Rows, groups: int, k: int) -> Case | None:
    agents = _agents(draw, scope, rows, groups, huge_weights=scope.weights and draw.random() < 0.3)
    return scope.conform(Case((), k, draw.choice(scope.objectives), draw.choice(scope.averages)).with_agents(agents))


def _agents(draw: Random, scope: Scope, rows: Rows, groups: int, huge_weights: bool) -> list[Agent]:
    weights = _weights(draw, rows, huge_weights) if scope.weights else [1] * len(rows)
    members = zip(rows, _groups(draw, rows, groups), weights, strict=True)
    return [Agent(*row, group, weight) for row, group, weight in members]


def _few_rows(draw: Random, fewest: int, most: int) -> Rows:
    return _narrowed(draw.choice(list(SMALL.values()))(draw, draw.randint(fewest, most)))


def _rules_of(method: str, scope: Scope) -> list[str]:
    """The kinds of constraint in the scope that the method takes."""
    return [kind for kind in scope.constraints if any(own.flag == kind for own in METHODS[method].constraints)]


def _beyond_defaults(scope: Scope, **limits: int) -> Scope:
    """The scope with these limits, but for those that the user has set."""
    raised: Any = {name: most for name, most in limits.items() if getattr(scope, name) == getattr(Scope, name)}
    return replace(scope, **raised)


def _with_groups_and_ties(draw: Random, case: Case) -> Case:
    case = _regrouped(draw, case) if draw.random() < 0.25 else _with_worst(draw, case)
    return _with_question(draw, case, [Question.TIES, Question.LEXIMIN])


def _with_any_terms(draw: Random, scope: Scope, case: Case) -> Case:
    case = _with_question(draw, case, [Question.TIES, Question.LEXIMIN, Question.CURVE])
    case = _with_rules_or_decimals(draw, case, scope.constraints)
    return case._replace(decimals=0) if case.question is Question.CURVE else case


def _with_rules_or_decimals(draw: Random, case: Case, kinds: Sequence[str], scenario: Case | None = None) -> Case:
    """Never both, since a rule's numbers are not divided as the levels are. The rules fit the `scenario`, if given."""
    if draw.random() < 0.35:
        return case._replace(constraints=with_random_rules(draw, scenario or case, kinds).constraints)
    return case._replace(decimals=draw.choice((0, 0, 2, 7)))


def _regrouped(draw: Random, case: Case) -> Case:
    """The case with its groups as the classes of up to three columns, whose small groups may be pooled."""
    if not case.agents:
        return case
    groupings = tuple(tuple(draw.choices(range(3), k=case.groups)) for _ in range(draw.choice((1, 2, 2, 3))))
    least = draw.choice((0, 0, draw.choice(case.class_sizes) + draw.randint(0, 1)))
    return _with_worst(draw, case._replace(groupings=groupings, min_group_size=least))


def _with_worst(draw: Random, case: Case) -> Case:
    groups = len(case.members) if case.objective.definition.compares_groups else 1
    return case._replace(worst=draw.choice((1, draw.randint(1, groups or 1))))


def _with_question(draw: Random, case: Case, further: list[Question]) -> Case:
    """Usually the case as it is. Leximin needs an objective that compares groups."""
    question = draw.choice([*[Question.SOLVE] * 5, *further])
    is_valid = question is not Question.LEXIMIN or case.objective.definition.compares_groups
    return case._replace(question=question) if is_valid else case


def _narrowed(rows: Rows) -> Rows:
    """So few integer levels that brute force can try them all."""
    lowest = min(skill for skill, _ in rows)
    return [
        (lowest + (skill - lowest) % 10, capacity if capacity < 7 else capacity % 6 + 1) for skill, capacity in rows
    ]


def _groups(draw: Random, rows: Rows, groups: int) -> list[int]:
    """Groups that are mixed, very unequal in size, or bands of skill."""
    style = draw.random()
    if style < 0.8:
        return draw.choices(range(groups), None if style < 0.6 else [4] + [1] * (groups - 1), k=len(rows))
    rank = {row: place for place, row in enumerate(sorted(rows))}
    return [rank[row] * groups // len(rows) for row in rows]


def _weights(draw: Random, rows: Rows, may_be_huge: bool) -> list[int]:
    """Weights up to the largest for which sums of gains, even on a relation's scale, still fit 64 bits."""
    span = max(map(sum, rows)) - min(rows)[0] + 2
    room = max(ROOM // (4 * span * len(rows)), 1)
    heaviest = min(draw.choice((1, 1, 3, 10 ** draw.randint(1, 12) if may_be_huge else 9)), room)
    return [draw.randint(1, heaviest) for _ in rows]
