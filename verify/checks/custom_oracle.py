"""The right answer to a custom model, in fractions, by code that shares nothing with the MILP.

Every set of levels is scored. Where the variables decide which part a helper equals, or whether a row is switched off,
each possibility is tried in turn. What is left is linear in the variables, and `elimination` solves it.
"""

import itertools
import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property

from ...model.constraints import Require, Step
from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ..cases.case import Agent, Case
from ..cases.custom import CustomModel, HandleName, HelperName, OwnHelper, OwnRow, OwnTerm, Sense
from ..subjects.reply import Targets
from .elimination import highest_value
from .oracles import Best, ObjectiveValue, every_set

ENUMERATION = "enumeration in fractions"
_MOST_SETS = 20_000

Linear = tuple[Exact, ...]  # the coefficient of each variable of each scenario in turn, and then a constant
Values = Sequence[Exact]  # of the same variables


def candidate_levels(case: Case) -> list[int]:
    """What `model.levels` must be."""
    movers, most = [agent for agent in case.agents if agent.capacity], max((1, *case.factors))
    reach = max((agent.skill + most * agent.capacity for agent in movers), default=0)
    levels: Sequence[int] = range(min(agent.skill for agent in movers) + 1, reach + 1) if movers else ()
    if case.model and case.model.levels is not None:
        levels = case.model.levels
    steps = [rule.size for rule in case.constraints if isinstance(rule, Step)]
    required = [int(rule.level) for rule in case.constraints if isinstance(rule, Require)]
    return sorted({*required, *(level for level in levels if not any(level % step for step in steps))})


class _HandleValues:
    """What the handles come to under one set of targets: in one scenario, or as the mean over all of them.

    `value_of` is the objective of those scenarios, and `places` are their places among the case's.
    """

    def __init__(self, value_of: ObjectiveValue, places: Sequence[int], targets: Targets) -> None:
        self._value_of, self.places, self._targets = value_of, places, targets
        self.share: Exact = 1 if len(places) == 1 else Fraction(1, len(places))  # what each scenario counts
        self._moves = [
            (row, agent, targets[closest])
            for scenario in value_of.scenarios
            for row, agent in enumerate(scenario.agents)
            if (closest := bisect_right(targets, agent.skill)) < len(targets) and targets[closest] <= agent.reach
        ]
        self.figure = cache(self._figure)

    def _figure(self, handle: HandleName, of: tuple[int, ...]) -> Exact:
        match handle:
            case HandleName.ONE:
                return 1
            case HandleName.IS_OPEN:
                return int(of[0] in self._targets)
            case HandleName.TARGETS_BETWEEN:
                return sum(of[0] <= target <= of[1] for target in self._targets)
            case HandleName.TAKES:
                return self.share * sum((row, level) == of for row, _, level in self._moves)
            case HandleName.TAKE_UP:
                return self.share * sum(agent.weight for agent, level in self._movers(*of[1:]) if level == of[0])
            case HandleName.IMPROVERS:
                return self.share * sum(agent.weight for agent, _ in self._movers(*of))
            case HandleName.WELFARE:
                return self.share * sum(agent.weight * (level - agent.skill) for agent, level in self._movers(*of))
        return self._value_of(self._targets)

    def _movers(self, group: int | None = None) -> list[tuple[Agent, Exact]]:
        """Those who move, in the `group` if one is named, each with the level that it moves to."""
        groups = self._value_of.groups
        classes = groups[group] if group is not None and group < len(groups) else ()
        return [(agent, level) for _, agent, level in self._moves if group is None or agent.group in classes]


class Scores:
    """Values of terms, rows and target sets in one case with a model. Each scenario has its own variables."""

    def __init__(self, case: Case) -> None:
        self._case, self._model = case, case.model or CustomModel((), (), ())
        self._objective = ObjectiveValue(case)
        self._scenarios = [ObjectiveValue(scenario) for scenario in case.scenarios]
        self._variables = self._model.variables * len(self._scenarios)
        self.sign = 1 if case.hedge is Hedge.SHARE else self._model.sign  # the value times this is maximised

    def totals(self, terms: Sequence[OwnTerm], targets: Targets, values: Values) -> list[Exact]:
        """The sum of the terms in each scenario, for these targets and values of the variables."""
        return [self._total(terms, view, values) for view in self._views(targets)]

    def broken(self, targets: Targets, values: Values) -> Iterator[str]:
        """What these targets and values break, beside the built-in constraints."""
        if not set(targets) <= set(candidate_levels(self._case)):
            yield "targets are among the model's levels"
        for place, ((lower, upper, integer), value) in enumerate(zip(self._variables, values, strict=True)):
            if not lower <= value <= upper or (integer and value % 1):
                yield f"x{place % len(self._model.variables)} lies in its range"
        for view, row in itertools.product(self._views(targets), self._model.rows):
            excess = self._total(row.terms, view, values) - row.limit
            is_on = all(self._total(_condition(term), view, values) for term in row.only_if)
            if is_on and any(sign * excess > 0 for sign in _signs(row)):
                yield str(row)

    def achieved(self, targets: Targets, values: Values) -> Exact:
        """What these targets and values are worth."""
        if self._case.hedge is Hedge.SHARE:
            return self._least_share(self.totals(self._model.goal, targets, values))
        return plain(self._total(self._model.goal, self._mean_view(targets), values))

    def value(self, targets: Targets) -> Exact | None:
        """What the targets are worth with the best values of the variables; None if no values meet the rows."""
        if self._case.hedge is Hedge.SHARE:
            each = [value for scores in self._apart if (value := scores.value(targets)) is not None]
            return self._least_share(each) if len(each) == len(self._apart) else None
        choices = [list(self._ways_to_meet_rows(view)) for view in self._views(targets)]
        if not all(choices):
            return None
        mean, found = self._mean_view(targets), []
        for helpers, needs in self._helper_choices(mean, [], []):
            *costs, rest = _times(-self.sign, self._linear(self._model.goal, mean, helpers))
            for ways in itertools.product(*choices):
                system = [(*excess[:-1], 0, excess[-1]) for excess in itertools.chain(needs, *ways)]
                found.append(highest_value([*system, (*costs, 1, rest)], self._variables))
        highest = max((value for value in found if value is not None), default=None)
        return None if highest is None else plain(self.sign * highest)

    def best(self) -> Best | None:
        """Optimal targets; None if there are too many sets to try."""
        if (sets := every_set(self._case, candidate_levels(self._case), _MOST_SETS)) is None:
            return None
        values = {targets: self.sign * value for targets in sets if (value := self.value(targets)) is not None}
        ranked = sorted(values, key=lambda each: (values[each], self._objective.tie_breakers(each)), reverse=True)
        return Best(next(itertools.filterfalse(self._objective.broken, ranked), None), ENUMERATION)

    @cached_property
    def _apart(self) -> list["Scores"]:
        """Each scenario as a case of its own, with the same candidates."""
        model = self._model._replace(levels=tuple(candidate_levels(self._case)))
        return [Scores(scenario._replace(model=model)) for scenario in self._case.scenarios]

    @cached_property
    def _optima(self) -> list[Exact | None]:
        bests = ((scores, scores.best()) for scores in self._apart)
        return [None if not best or best.targets is None else scores.value(best.targets) for scores, best in bests]

    def _least_share(self, values: Sequence[Exact]) -> Exact:
        """One minus the largest regret, relative to each scenario's optimum. An optimum of 0 does not count."""
        pairs = zip(self._optima, values, strict=True)
        regrets = (self._model.sign * Fraction(best - value) / abs(Fraction(best)) for best, value in pairs if best)
        return plain(1 - max(regrets, default=0))

    def _total(self, terms: Sequence[OwnTerm], view: _HandleValues, values: Values) -> Exact:
        helpers = list[Linear]()
        for helper in self._model.helpers:
            parts = _parts(helper, [self._linear(part, view, helpers) for part in helper.parts])
            choose = min if helper.name is HelperName.MINIMUM else max
            helpers.append(choose(parts, key=lambda part: _at(part, values)))
        return _at(self._linear(terms, view, helpers), values)

    def _ways_to_meet_rows(self, view: _HandleValues) -> Iterator[list[Linear]]:
        """Each way is a list of sums that must be at most 0."""
        for helpers, needs in self._helper_choices(view, [], []):
            for ways in itertools.product(*(self._ways_to_meet(row, view, helpers) for row in self._model.rows)):
                yield list(itertools.chain(needs, *ways))

    def _helper_choices(
        self, view: _HandleValues, chosen: list[Linear], needs: list[Linear]
    ) -> Iterator[tuple[list[Linear], list[Linear]]]:
        """Each way to say which part each helper equals, with the sums that must then be at most 0."""
        if len(chosen) == len(self._model.helpers):
            yield chosen, needs
            return
        helper = self._model.helpers[len(chosen)]
        sign = 1 if helper.name is HelperName.MINIMUM else -1
        parts = _parts(helper, [self._linear(part, view, chosen) for part in helper.parts])
        for part in dict.fromkeys(parts):
            excesses = [_times(sign, tuple(map(operator.sub, part, other))) for other in parts]
            if all(map(_may_hold, excesses)):
                yield from self._helper_choices(view, [*chosen, part], needs + excesses)

    def _ways_to_meet(self, row: OwnRow, view: _HandleValues, helpers: list[Linear]) -> list[list[Linear]]:
        """The row holds, or one of its conditions is 0."""
        excess = self._linear((*row.terms, OwnTerm(-row.limit, HandleName.ONE)), view, helpers)
        ways = [[_times(sign, excess) for sign in _signs(row)]]
        ways += [[self._linear(_condition(term), view, helpers)] for term in row.only_if]
        ways = [[excess for excess in way if any(excess[:-1])] for way in ways if all(map(_may_hold, way))]
        return [[]] if [] in ways else ways

    def _linear(self, terms: Sequence[OwnTerm], view: _HandleValues, helpers: list[Linear]) -> Linear:
        count, sums = len(self._model.variables), list[Exact]([0] * (len(self._variables) + 1))
        for factor, handle, arguments in terms:
            if handle is HandleName.VARIABLE:
                for scenario in view.places if arguments[0] < count else ():
                    sums[scenario * count + arguments[0]] += factor * view.share
            elif handle is HandleName.HELPER:
                if arguments[0] < len(helpers):
                    sums = list(map(operator.add, sums, _times(factor, helpers[arguments[0]])))
            else:
                sums[-1] += factor * view.figure(handle, arguments)
        return tuple(sums)

    def _views(self, targets: Targets) -> list[_HandleValues]:
        return [_HandleValues(scenario, [place], targets) for place, scenario in enumerate(self._scenarios)]

    def _mean_view(self, targets: Targets) -> _HandleValues:
        return _HandleValues(self._objective, range(len(self._scenarios)), targets)


def _parts(helper: OwnHelper, parts: list[Linear]) -> list[Linear]:
    """An absolute value is the greater of its part and the negative of that."""
    return [parts[0], _times(-1, parts[0])] if helper.name is HelperName.ABSOLUTE else parts


def _condition(term: OwnTerm) -> tuple[OwnTerm, ...]:
    """Terms whose sum is 1 if the condition is met, and else 0."""
    return (term,) if term.factor > 0 else (term, OwnTerm(1, HandleName.ONE))


def _times(factor: Exact, total: Linear) -> Linear:
    return tuple(factor * number for number in total)


def _at(total: Linear, values: Sequence[Exact]) -> Exact:
    return total[-1] + sum(factor * value for factor, value in zip(total[:-1], values, strict=True))


def _may_hold(excess: Linear) -> bool:
    return any(excess[:-1]) or excess[-1] <= 0


def _signs(row: OwnRow) -> tuple[int, ...]:
    """The row holds if its sum less its limit, times each of these, is at most 0."""
    return {Sense.AT_MOST: (1,), Sense.AT_LEAST: (-1,), Sense.EQUAL: (1, -1)}[row.sense]
