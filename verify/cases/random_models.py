"""Random custom models. Their rows sit on the edge between feasible and infeasible, with numbers of every size."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random

from ...model.exact import Exact
from ..checks.custom_oracle import Scores, candidate_levels
from .case import Case
from .custom import Aim, CustomModel, HandleName, OwnRow, OwnTerm, OwnVariable, Sense

_BIG = (10**3, 10**6, 10**9)
_SENSES = (Sense.AT_MOST, Sense.AT_MOST, Sense.AT_LEAST, Sense.AT_LEAST, Sense.EQUAL)


def with_random_model(draw: Random, case: Case) -> Case:
    """The case must have agents. It gets at most two variables that are continuous or have a wide range."""
    span = range(case.levels[0], case.levels[-1] + 2)
    levels = tuple(sorted(draw.sample(span, min(len(span), 7)))) if draw.random() < 0.25 else None
    is_wild = draw.random() < 0.5  # then coefficients run from 1e-9 to 1e9
    model = CustomModel(tuple(_variables(draw, is_wild)), (), (), levels=levels)
    choices = candidate_levels(case._replace(model=model)) or [span[0]]
    targets = tuple(sorted(set(draw.choices(choices, k=case.k))))
    values = [_within(draw, variable) for variable in model.variables]
    scores = Scores(case._replace(model=model))

    def factor() -> Exact:
        size = draw.choice((1, 1, 2, 3, 5, Fraction(1, 2), Fraction(1, 3), Fraction(45, 100)))
        if is_wild and draw.random() < 0.35:
            size *= Fraction(draw.choice(_BIG)) ** draw.choice((1, 1, -1))
        return draw.choice((1, -1)) * size

    def term() -> OwnTerm:
        return OwnTerm(factor(), *_handle(draw, case, [*choices, *targets * 3], len(model.variables)))

    rows: list[OwnRow] = []
    for _ in range(draw.choice((0, 0, 1, 1, 2, 3))):
        terms = tuple(term() for _ in range(draw.randint(1, 3)))
        miss = draw.choice((0, 0, 0, 0, 0, 1, Fraction(1, 2), Fraction(1, 10**7))) * draw.choice((1, -1))
        rows.append(OwnRow(terms, draw.choice(_SENSES), scores.total(terms, targets, values) + miss))
    if draw.random() < 0.15:  # the minimum over groups can only be bounded from below
        floor = (OwnTerm(1, HandleName.OBJECTIVE),)
        rows.append(OwnRow(floor, Sense.AT_LEAST, scores.total(floor, targets, values)))
    if draw.random() < 0.2:
        rows += _rule_for_every_level(draw, case, choices)

    aim = draw.choice((Aim.MAXIMIZE, Aim.MAXIMIZE, Aim.ASSIGN, Aim.MINIMIZE))
    model = model._replace(aim=aim)
    objective = [term() for _ in range(draw.choice((0, 1, 1, 2, 3)))]
    if draw.random() < 0.7:
        objective.append(OwnTerm(model.sign * abs(factor().numerator), HandleName.OBJECTIVE))
    if draw.random() < 0.5:  # groups of unequal importance
        weights = (model.sign * draw.randint(1, 9) for _ in range(case.groups))
        objective += [OwnTerm(weight, HandleName.WELFARE, (group,)) for group, weight in enumerate(weights)]
    for number, variable in enumerate(model.variables):
        if draw.random() < 0.6:
            row, cost = _soft_constraint(draw, number, variable, term)
            rows.append(row._replace(limit=min(row.limit, scores.total(row.terms, targets, values))))
            objective.append(cost._replace(factor=model.sign * cost.factor))
    model = model._replace(
        rows=tuple(rows),
        objective=tuple(objective),
        constant=draw.choice((0, 0, 100, Fraction(-7, 3), 10**9 if is_wild else 0)),
        start=draw.choice((None, None, None, targets)),
        gap=Fraction(1, 10) if draw.random() < 0.1 else 0,
    )
    return case._replace(model=model)


def _variables(draw: Random, is_wild: bool) -> Iterator[OwnVariable]:
    if draw.random() < 0.4:
        lower = draw.choice((0, 0, -1, 123_456_780 if is_wild else 0))
        yield OwnVariable(lower, lower + draw.randint(1, 2), integer=True)
    for number in range(draw.choice((0, 0, 1, 1, 2))):
        uppers: list[Exact] = [10, 10, Fraction(7, 2), *(_BIG if is_wild else ())]
        upper = draw.choice(uppers)
        yield OwnVariable(draw.choice((0, 0, -upper, Fraction(1, 3))), upper, not number and draw.random() < 0.3)


def _within(draw: Random, variable: OwnVariable) -> Exact:
    value = min(max(Fraction(draw.randint(0, 6), 2), Fraction(variable.lower)), Fraction(variable.upper))
    return math.ceil(value) if variable.integer else value


def _handle(draw: Random, case: Case, levels: list[int], variables: int) -> tuple[HandleName, tuple[int, ...]]:
    level, group = draw.choice(levels), draw.choice(((), (draw.randrange(case.groups),)))
    options: list[tuple[HandleName, tuple[int, ...]]] = [
        (HandleName.IS_OPEN, (level,)),
        (HandleName.TARGETS_BETWEEN, (level - draw.choice((0, 1, 3, 99)), level + draw.choice((0, 2, 99)))),
        (HandleName.TAKE_UP, (level, *group)),
        (HandleName.TAKES, (draw.randrange(len(case.agents)), level)),
        (HandleName.WELFARE, group),
        (HandleName.IMPROVERS, group),
        *((HandleName.VARIABLE, (number,)) for number in range(variables)),
    ]
    return draw.choice(options)


def _soft_constraint(
    draw: Random, number: int, variable: OwnVariable, term: Callable[[], OwnTerm]
) -> tuple[OwnRow, OwnTerm]:
    """A row that the variable can make good, as a slack or as a big-M switch, and a penalty on the variable."""
    is_switch = variable.upper - variable.lower <= 2
    relief = OwnTerm(draw.choice(_BIG) if is_switch else 1, HandleName.VARIABLE, (number,))
    limit = relief.factor * max(variable.lower, 0) + draw.randint(0, 4)
    penalty = OwnTerm(-draw.choice((1, 2, 10**8, *_BIG)), HandleName.VARIABLE, (number,))
    return OwnRow((term(), relief), Sense.AT_LEAST, limit), penalty


def _rule_for_every_level(draw: Random, case: Case, levels: list[int]) -> list[OwnRow]:
    """A mix of groups at each target, seats, or a neighbour above or below."""
    kind, share, width = draw.randrange(4), Fraction(draw.randint(1, 6), 10), draw.randint(1, 4)
    group, middle = draw.randrange(case.groups), draw.choice(levels)
    rows = []
    for level in levels:
        is_open, takers = OwnTerm(1, HandleName.IS_OPEN, (level,)), OwnTerm(share, HandleName.TAKE_UP, (level,))
        if kind == 0:
            other = OwnTerm(-1, HandleName.TAKE_UP, (level, group))
            rows.append(OwnRow((takers, other), Sense.AT_MOST, 0))
        elif kind == 1:
            rows.append(OwnRow((takers, is_open._replace(factor=-width)), Sense.AT_MOST, 0))
        elif (level < middle) == (kind == 2):
            ends = (level + 1, level + width) if kind == 2 else (level - width, level - 1)
            rows.append(OwnRow((is_open, OwnTerm(-1, HandleName.TARGETS_BETWEEN, ends)), Sense.AT_MOST, 0))
    return rows
