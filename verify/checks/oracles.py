"""The right answer to a case. Small cases are solved here, by code that shares nothing with any method."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from operator import add, ge
from typing import Any, NamedTuple, Protocol

from ...model.candidates import candidates
from ...model.constraints import Require
from ...model.errors import TooLargeError, UnsupportedError
from ...model.exact import Exact, plain
from ...model.limits import Deadline
from ...model.objectives import Objective
from ...model.outcome import evaluate
from ...model.problem import Problem
from ...model.solution import Caveat, Status
from ...solving.certifying import certify
from ...solving.cross_checks import independent_method
from ...solving.methods import MethodConfig, choose
from ...solving.pipeline import solve_by
from ...solving.search_options import SearchOptions
from ...solving.solve import solve
from ..cases.case import Case, Gains, Question
from ..subjects.reply import Targets

EVERY_LEVEL, SCREEN = "every integer level", "a plain recurrence"
_MOST_SETS, MOST_SETS_IF_NEEDED = 1500, 200_000  # that the search of every level scores
_SCREEN_AGENTS, _SCREEN_LEVELS = 10, 600
_SECONDS = 20


class Best(NamedTuple):
    """Optimal targets, or None if the case is infeasible, and the oracle that says so."""

    targets: Targets | None
    oracle: str


class ObjectiveValue:
    """The value of targets under a case's objective. It states each objective anew, so as to test its record.

    If the case holds the agents of several scenarios, as so many `copies`, a group's welfare is the mean over those.
    """

    def __init__(self, case: Case, copies: int = 1) -> None:
        self.case, sizes = case, case.class_sizes
        self._groups = list(case.members.values())
        match case.objective:
            case Objective.WELFARE:
                self._groups, self.divisors = [list(range(case.groups))], [copies]
            case Objective.MAX_MIN:
                self.divisors = [sum(sizes[c] for c in own) if case.average else copies for own in self._groups]
            case Objective.SIMULTANEOUS:
                self.divisors = [_optimum_alone(case, own) for own in self._groups]
            case _:
                raise NotImplementedError(f"there is no oracle for the {case.objective} objective")

    def __call__(self, targets: Targets) -> Exact:
        return self.value(self.case.gains(targets))

    def value(self, gains: Gains) -> Exact:
        """The mean of the worst figures, given each class's `gains`."""
        worst = self.figures_of(gains)[: self.case.worst]
        return plain(Fraction(sum(worst), len(worst))) if worst else int(self.case.objective is Objective.SIMULTANEOUS)

    def figures_of(self, gains: Gains) -> list[Exact]:
        """Each group's welfare over its divisor, lowest first. A divisor of 0 leaves the group out."""
        totals = (sum(gains[number] for number in classes) for classes in self._groups)
        return sorted(x if d == 1 else Fraction(x, d) for x, d in zip(totals, self.divisors, strict=True) if d)

    def figures(self, targets: Targets) -> list[Exact]:
        return self.figures_of(self.case.gains(targets))


class TargetsValue(Protocol):
    """What targets are worth in a `case`, and the figures that leximin compares."""

    case: Case

    def __call__(self, targets: Targets) -> Exact: ...

    def figures(self, targets: Targets) -> list[Exact]: ...


def merit(value_of: TargetsValue, targets: Targets) -> tuple[Any, ...]:
    """The value of the targets, and then whatever breaks a tie in this case."""
    case = value_of.case
    if case.question is Question.TIES:
        return value_of(targets), sum(sum(scenario.gains(targets)) for scenario in case.scenarios)
    return (value_of(targets), *(value_of.figures(targets) if case.question is Question.LEXIMIN else ()))


def best(value_of: ObjectiveValue, is_ours: bool, tested: MethodConfig | None = None) -> Best | None:
    """The optimum, or None if no oracle can find it. Our own methods get the oracle that assumes the least.

    On the user's table, it is independent of the method of ours that is being `tested`.
    """
    case = value_of.case
    if case.question is Question.AT_SCALE:
        return by_method(case, "dp")
    needs_every_level = case.question in (Question.TIES, Question.LEXIMIN)
    if needs_every_level or ((is_ours or case.constraints) and count_sets(case) <= _MOST_SETS):
        return best_of_every_level(value_of)
    if not case.constraints and case.is_plain and len(case.agents) <= _SCREEN_AGENTS:
        is_welfare = case.objective is Objective.WELFARE
        return Best(_most_welfare(case) if is_welfare else _fairest(case, value_of.divisors), SCREEN)
    if case.question is Question.TABLE:
        return by_independent_method(case, tested)
    return by_method(case, "dp-reference" if is_ours or case.constraints else "dp") or best_of_every_level(value_of)


def by_method(case: Case, method: str, seconds: float = _SECONDS) -> Best | None:
    """The optimum by one of our methods, if it can prove one."""
    problem = _hedged_problem(case)
    try:
        return _proved(problem, choose(problem, method), seconds)
    except UnsupportedError:
        return None


def by_independent_method(case: Case, tested: MethodConfig | None) -> Best | None:
    """The optimum by a method that would cross-check the `tested` one or, for a user's algorithm, by the quickest."""
    problem = _hedged_problem(case)
    if tested is None:
        return _proved(problem, choose(problem), _SECONDS)
    config = independent_method(problem, tested, len(candidates(problem).levels))
    return (config and _proved(problem, config, _SECONDS)) or _certified(problem, tested)


def _certified(problem: Problem, config: MethodConfig) -> Best | None:
    """The optimum, if a certificate proves it. It is the method's own answer, or the better one that disproved it."""
    options = SearchOptions(time_limit=_SECONDS)
    try:
        solution, run = certify(solve_by(config, problem, options.deadline()), options)
    except TooLargeError:
        return None
    if solution.contradiction:
        return Best(run.targets, run.method)
    if run.status not in (Status.OPTIMAL, Status.INFEASIBLE) or Caveat.ROUNDED in solution.caveats:
        return None
    return Best(run.targets if solution.outcome else None, run.method)


def _hedged_problem(case: Case) -> Problem:
    return case.problem().replace(scenarios=case.factors or None, hedge=case.hedge)


def _proved(problem: Problem, config: MethodConfig, seconds: float) -> Best | None:
    try:
        solution = solve_by(config, problem, Deadline(seconds))
    except TooLargeError:
        return None
    if solution.status not in (Status.OPTIMAL, Status.INFEASIBLE) or Caveat.ROUNDED in solution.caveats:
        return None
    return Best(tuple(solution.targets) if solution.outcome else None, config.method.name)


def frontier(case: Case) -> dict[Gains, Targets] | None:
    """The undominated gains among all valid sets of integer levels, with targets for each. None if too many."""
    if count_sets(case) > MOST_SETS_IF_NEEDED:
        return None
    problem, points = case.problem(), dict[Gains, Targets]()
    scored = [(case.gains(targets), targets) for targets in every_set(case)]
    for gains, targets in sorted(scored, key=lambda pair: -sum(pair[0])):
        is_dominated = any(all(map(ge, point, gains)) for point in points)
        if not is_dominated and not (case.constraints and problem.broken(evaluate(problem.population, targets))):
            points[gains] = targets
    return points


def best_of_every_level(value_of: TargetsValue, most_sets: int = MOST_SETS_IF_NEEDED) -> Best | None:
    """The valid set of integer levels that has the most `merit`. None if there are too many sets."""
    case = value_of.case
    widest = max(case.scenarios, key=lambda scenario: scenario.levels[-1:])
    if count_sets(widest) > most_sets:
        return None
    ranked = sorted(every_set(widest), key=partial(merit, value_of), reverse=True)
    problems = [scenario.problem() for scenario in case.scenarios] if case.constraints else []
    valid = (t for t in ranked if not any(problem.broken(evaluate(problem.population, t)) for problem in problems))
    return Best(next(valid, None), EVERY_LEVEL)


def _integer_levels(case: Case) -> range:
    levels = case.levels or [0]
    return range(levels[0] + 1, levels[-1] + 1)


def count_sets(case: Case) -> int:
    levels = _integer_levels(case)
    return sum(math.comb(levels.stop - levels.start, size) for size in range(min(case.k, 30) + 1))


def every_set(case: Case) -> Iterator[Targets]:
    required = {rule.level for rule in case.constraints if isinstance(rule, Require)}
    levels = sorted({*(_integer_levels(case) if case.k else ()), *required})
    for size in range(min(case.k, len(levels)) + 1):
        yield from filter(required.issubset, itertools.combinations(levels, size))


def _arcs(case: Case, levels: list[int], worth: list[int]) -> list[list[int]]:
    """`arcs[a][b]` is what those from level a up gain at level b, where a group's gains count `worth` each."""
    starting: dict[int, list[tuple[int, int]]] = {}
    for skill, capacity, group, weight in case.agents:
        starting.setdefault(skill, []).append((skill + capacity, weight * worth[group]))
    arcs, row = [], [0] * len(levels)
    for a in reversed(range(len(levels))):
        for reach, rate in starting.get(levels[a], ()):
            row = row.copy()
            for b in range(a + 1, len(levels)):
                if levels[b] > reach:
                    break
                row[b] += rate * (levels[b] - levels[a])
        arcs.append(row)
    return arcs[::-1]


def _most_welfare(case: Case) -> Targets:
    """`layers[j][a]` is the most that j targets give those from level a up. Staying at a spends a target."""
    levels = case.levels
    arcs, layers = _arcs(case, levels, [1] * case.groups), [[0] * len(levels)]
    for _ in range(min(case.k, len(levels))):
        layers.append([max(map(add, row[a:], layers[-1][a:])) for a, row in enumerate(arcs)])
    a, targets = 0, set()
    for rest in reversed(layers[:-1]):
        options = list(map(add, arcs[a][a:], rest[a:]))
        b = a + options.index(max(options))
        targets |= {levels[b]} if arcs[a][b] else set()
        a = b
    return tuple(sorted(targets))


def _fairest(case: Case, divisors: list[int]) -> Targets:
    """List every attainable tuple of gains. Each is packed into one integer, `width` bits to a group."""
    if not any(divisors):
        return ()
    levels, width = case.levels, sum(agent.weight * agent.capacity for agent in case.agents).bit_length()
    arcs = _arcs(case, levels, [1 << width * group for group in range(case.groups)])
    steps = [[(b, gain) for b, gain in enumerate(row) if gain] for row in arcs]
    layer: list[dict[int, Targets]] = [{0: ()}] * len(levels)
    for left in reversed(range(min(case.k, len(case.agents)))):
        layer = [
            {gain + rest: (levels[b], *targets) for b, gain in row for rest, targets in layer[b].items()} | {0: ()}
            for row in (steps if left else steps[:1])
        ]
    attainable, mask, whole = layer[0], (1 << width) - 1, math.lcm(*filter(None, divisors))
    counted = [(width * group, whole // divisor) for group, divisor in enumerate(divisors) if divisor]
    shares = [[(packed >> shift & mask) * rate for packed in attainable] for shift, rate in counted]
    values = list(map(min, zip(*shares, strict=True)))
    return list(attainable.values())[values.index(max(values))]


def _optimum_alone(case: Case, classes: list[int]) -> int:
    alone = Case(tuple(agent._replace(group=0) for agent in case.agents if agent.group in classes), case.k)
    if len(alone.levels) > _SCREEN_LEVELS:
        return int(solve(alone.problem()).value or 0)
    return int(sum(alone.gains(_most_welfare(alone))))
