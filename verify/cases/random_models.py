"""Random custom models. Their rows sit on the edge between feasible and infeasible, with numbers of every size."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random

from ...model.exact import Exact
from ...model.hedges import Hedge
from ..checks.custom_oracle import Scores, candidate_levels
from .case import Case, Question
from .custom import Aim, CustomModel, HandleName, HelperName, OwnHelper, OwnRow, OwnTerm, OwnVariable, Sense

_BIG = (10**3, 10**6, 10**9)
_SENSES = (Sense.AT_MOST, Sense.AT_MOST, Sense.AT_LEAST, Sense.AT_LEAST, Sense.EQUAL)


def with_small_hedge(draw: Random, case: Case) -> Case:
    """The case with a hedge, and small enough for the oracle to try every set in every scenario."""
    hedge, factors = draw.choice((Hedge.MEAN, Hedge.SHARE)), draw.choice(((1, 2), (1, 2), (2, 1), (0, 2), (1, 2, 3)))
    agents = tuple(agent._replace(capacity=min(agent.capacity, 2)) for agent in case.agents)
    has_no_oracle = hedge is Hedge.SHARE and case.question is Question.LEXIMIN
    question = Question.TIES if has_no_oracle else case.question
    return case._replace(agents=agents, k=min(case.k, 2), factors=factors, hedge=hedge, question=question)


def with_random_model(draw: Random, case: Case) -> Case:
    """The case must have agents. It gets at most two variables that are continuous or have a wide range."""
    span = range(case.levels[0], case.levels[-1] + 2)
    levels = tuple(sorted(draw.sample(span, min(len(span), 7)))) if draw.random() < 0.25 else None
    is_wild = draw.random() < 0.5  # then coefficients run from 1e-9 to 1e9
    variables = tuple(_variables(draw, is_wild))
    if case.factors:  # each scenario has a copy of each variable, and the oracle can take two such
        small = [own for own in variables if own.upper - own.lower <= 2 or not own.integer]
        variables = tuple(small[: 2 // len(case.factors)])
    model = CustomModel(variables, (), (), levels=levels)
    choices = candidate_levels(case._replace(model=model)) or [span[0]]
    targets = tuple(sorted(set(draw.choices(choices, k=case.k))))
    values = [_within(draw, variable) for variable in model.variables] * len(case.scenarios)
    helpers: list[OwnHelper] = []

    def factor() -> Exact:
        size = draw.choice((1, 1, 2, 3, 5, Fraction(1, 2), Fraction(1, 3), Fraction(45, 100)))
        if is_wild and draw.random() < 0.35:
            size *= Fraction(draw.choice(_BIG)) ** draw.choice((1, 1, -1))
        return draw.choice((1, -1)) * size

    def term() -> OwnTerm:
        if helpers and draw.random() < 0.4:
            return OwnTerm(factor(), HandleName.HELPER, (draw.randrange(len(helpers)),))
        return OwnTerm(factor(), *_handle(draw, case, [*choices, *targets * 3], len(model.variables)))

    def conditions() -> tuple[OwnTerm, ...]:
        binaries = _binaries(draw, case, model, [*choices, *targets * 3])
        return tuple(
            OwnTerm(draw.choice((1, 1, -1)), *each) for each in draw.choices(binaries, k=draw.choice((1, 1, 2)))
        )

    for _ in range(draw.choice((0, 1, 1, 2))):
        helpers.append(_helper(draw, case, term))
    model = model._replace(helpers=tuple(helpers))
    scores = Scores(case._replace(model=model))

    def tight(terms: tuple[OwnTerm, ...], sense: Sense, miss: Exact = 0) -> OwnRow:
        """The row that the drawn targets and values just meet in every scenario, if they can, with its limit moved."""
        totals = scores.totals(terms, targets, values)
        return OwnRow(terms, sense, (min(totals) if sense is Sense.AT_LEAST else max(totals)) + miss)

    rows: list[OwnRow] = []
    for _ in range(draw.choice((0, 0, 1, 1, 2, 3))):
        terms = tuple(term() for _ in range(draw.randint(1, 3)))
        miss = draw.choice((0, 0, 0, 0, 0, 1, Fraction(1, 2), Fraction(1, 10**7))) * draw.choice((1, -1))
        rows.append(tight(terms, draw.choice(_SENSES), miss))
    for _ in range(draw.choice((0, 0, 1, 2))):
        terms = tuple(term() for _ in range(draw.randint(1, 2)))
        miss = draw.choice((0, 0, 1, -1, Fraction(1, 10**7)))
        rows.append(tight(terms, draw.choice(_SENSES), miss)._replace(only_if=conditions()))
    if draw.random() < 0.15:
        rows.append(tight((OwnTerm(1, HandleName.OBJECTIVE),), draw.choice((Sense.AT_LEAST, *_SENSES))))
    if draw.random() < 0.2:
        rows += _rule_for_every_level(draw, case, choices)

    aim = draw.choice((Aim.MAXIMIZE, Aim.MAXIMIZE, Aim.ASSIGN, Aim.MINIMIZE, Aim.MINIMIZE, Aim.KEEP))
    model = model._replace(aim=aim)
    objective = [term() for _ in range(draw.choice((0, 1, 1, 2, 3)))]
    if helpers and draw.random() < 0.6:
        objective.append(OwnTerm(factor(), HandleName.HELPER, (len(helpers) - 1,)))
    if draw.random() < 0.7:
        objective.append(OwnTerm(model.sign * abs(factor().numerator), HandleName.OBJECTIVE))
    if draw.random() < 0.5:  # groups of unequal importance
        weights = (model.sign * draw.randint(1, 9) for _ in range(len(case.members)))
        objective += [OwnTerm(weight, HandleName.WELFARE, (group,)) for group, weight in enumerate(weights)]
    for number, variable in enumerate(model.variables):
        if draw.random() < 0.6:
            row, cost = _soft_constraint(draw, number, variable, term)
            rows.append(row._replace(limit=min(row.limit, tight(row.terms, row.sense).limit)))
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
        yield OwnVariable(lower, lower + draw.choice((1, 1, 2)), integer=True)
    for number in range(draw.choice((0, 0, 1, 1, 2))):
        uppers: list[Exact] = [10, 10, Fraction(7, 2), *(_BIG if is_wild else ())]
        upper = draw.choice(uppers)
        yield OwnVariable(draw.choice((0, 0, -upper, Fraction(1, 3))), upper, not number and draw.random() < 0.3)


def _within(draw: Random, variable: OwnVariable) -> Exact:
    value = min(max(Fraction(draw.randint(0, 6), 2), Fraction(variable.lower)), Fraction(variable.upper))
    return math.ceil(value) if variable.integer else value


def _handle(draw: Random, case: Case, levels: list[int], variables: int) -> tuple[HandleName, tuple[int, ...]]:
    level, group = draw.choice(levels), draw.choice(((), (draw.randrange(len(case.members)),)))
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


def _helper(draw: Random, case: Case, term: Callable[[], OwnTerm]) -> OwnHelper:
    """It is about the groups' welfare, or about any sums of terms."""
    name = draw.choice(list(HelperName))
    if name is not HelperName.ABSOLUTE and draw.random() < 0.25:
        shares = (Fraction(1, draw.randint(1, 3)) for _ in range(len(case.members)))
        return OwnHelper(name, tuple((OwnTerm(share, HandleName.WELFARE, (g,)),) for g, share in enumerate(shares)))

    def part() -> tuple[OwnTerm, ...]:
        terms = [term() for _ in range(draw.choice((0, 1, 1, 1, 2, 2)))]
        if draw.random() < 0.1:
            terms.append(OwnTerm(draw.choice((1, -1)), HandleName.OBJECTIVE))
        return (*terms, OwnTerm(draw.choice((0, 0, 1, -2, Fraction(5, 2))), HandleName.ONE))

    return OwnHelper(name, tuple(part() for _ in range(1 if name is HelperName.ABSOLUTE else draw.randint(2, 3))))


def _binaries(
    draw: Random, case: Case, model: CustomModel, levels: list[int]
) -> list[tuple[HandleName, tuple[int, ...]]]:
    """Handles that are 0 or 1."""
    own = [number for number, variable in enumerate(model.variables) if variable == (0, 1, True)]
    return [
        (HandleName.IS_OPEN, (draw.choice(levels),)),
        (HandleName.TAKES, (draw.randrange(len(case.agents)), draw.choice(levels))),
        *((HandleName.VARIABLE, (number,)) for number in own * 3),
    ]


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
    group, middle = draw.randrange(len(case.members)), draw.choice(levels)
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
