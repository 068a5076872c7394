"""The right answer to a case. Small cases are solved here, by code that shares nothing with any method."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import add, ge
from typing import NamedTuple

from ...model.candidates import candidates
from ...model.constraints import Require
from ...model.errors import TooLargeError, UnsupportedError
from ...model.exact import Exact, plain
from ...model.limits import Deadline
from ...model.objectives import Objective
from ...model.outcome import evaluate
from ...model.problem import Problem
from ...model.solution import Caveat, CheckRun, Solution
from ...solving.certifying import certify
from ...solving.cross_checks import independent_method
from ...solving.methods import MethodConfig, choose
from ...solving.pipeline import solve_by
from ...solving.search_options import SearchOptions
from ...solving.solve import solve
from ..cases.case import Case, Gains, Question
from ..subjects.reply import Targets

EVERY_LEVEL, RECURRENCE = "every integer level", "a plain recurrence"
# The most sets to enumerate: where another oracle would do, under a hedge, and where no other oracle can answer.
_FEW_SETS, _MOST_HEDGED_SETS, _MOST_SETS = 1500, 20_000, 200_000
_RECURRENCE_AGENTS, _RECURRENCE_LEVELS = 10, 600  # the most that the plain recurrences take
_SECONDS = 20


class Best(NamedTuple):
    """Optimal targets, or None if the case is infeasible, and the oracle that says so."""

    targets: Targets | None
    oracle: str


class ObjectiveValue:
    """The value of targets under a case's objective. It states each objective anew, so as to test its record.

    Under a hedge, a group's welfare is its mean over the scenarios.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.scenarios, self.groups = case, case.scenarios, list(case.members.values())
        self.everyone = Case(tuple(agent for scenario in self.scenarios for agent in scenario.agents), case.k)
        self._compared, copies, sizes = self.groups, len(self.scenarios), self.everyone.class_sizes
        match case.objective:
            case Objective.WELFARE:
                self._compared, self.divisors = [list(range(len(sizes)))], [copies]
            case Objective.MAX_MIN:
                self.divisors = [sum(sizes[c] for c in own) if case.average else copies for own in self.groups]
            case Objective.SIMULTANEOUS:
                self.divisors = [_optimum_alone(self.everyone, own) for own in self.groups]
            case _:
                raise NotImplementedError(f"there is no oracle for the {case.objective} objective")

    def __call__(self, targets: Targets) -> Exact:
        worst = self.figures(targets)[: self.case.worst]
        return plain(Fraction(sum(worst), len(worst))) if worst else int(self.case.objective is Objective.SIMULTANEOUS)

    def figures(self, targets: Targets) -> list[Exact]:
        """Each group's welfare over its divisor, lowest first. A divisor of 0 leaves the group out."""
        gains = self.everyone.gains(targets)
        totals = (sum(gains[number] for number in classes) for classes in self._compared)
        return sorted(x if d == 1 else Fraction(x, d) for x, d in zip(totals, self.divisors, strict=True) if d)

    def tie_breakers(self, targets: Targets) -> list[Exact]:
        """What the case's question compares, in order, among targets of equal value."""
        if self.case.question is Question.TIES:
            return [sum(self.everyone.gains(targets))]
        return self.figures(targets) if self.case.question is Question.LEXIMIN else []

    def broken(self, targets: Targets) -> list[str]:
        """Each rule that the targets break, in any scenario."""
        return [rule for problem in self._problems for rule in problem.broken(evaluate(problem.population, targets))]

    @cached_property
    def _problems(self) -> list[Problem]:
        return [scenario.problem() for scenario in self.scenarios] if self.case.constraints else []


class LeastShare(ObjectiveValue):
    """The value under the hedge "share", given each scenario's optimum. Only an optimum above 0 counts."""

    def __init__(self, case: Case, optima: Sequence[Best | None]) -> None:
        super().__init__(case)
        pairs = zip(map(ObjectiveValue, self.scenarios), optima, strict=True)
        self._counted = [
            (value_of, most) for value_of, best in pairs if best and (most := value_of(best.targets or ()))
        ]

    def __call__(self, targets: Targets) -> Exact:
        return plain(min((Fraction(value_of(targets)) / most for value_of, most in self._counted), default=1))

    def figures(self, targets: Targets) -> list[Exact]:
        """Every group's figure in every scenario, over that scenario's optimum."""
        return sorted(Fraction(x) / most for value_of, most in self._counted for x in value_of.figures(targets))


def best(value_of: ObjectiveValue, is_ours: bool, tested: MethodConfig | None = None) -> Best | None:
    """The optimum, or None if no oracle can find it. Our own methods get the oracle that assumes the least.

    On the user's table, it is independent of the method of ours that is being `tested`.
    """
    case = value_of.case
    if case.factors:
        return _by_every_level(value_of, _MOST_HEDGED_SETS) or _by_independent_method(case, tested)
    if case.question is Question.AT_SCALE:
        return by_method(case, "dp")
    if case.question.ties != "none":
        return _by_every_level(value_of, _MOST_SETS)
    if (is_ours or case.constraints) and (found := _by_every_level(value_of, _FEW_SETS)):
        return found
    if not case.constraints and case.is_plain and len(case.agents) <= _RECURRENCE_AGENTS:
        is_welfare = case.objective is Objective.WELFARE
        return Best(_most_welfare(case) if is_welfare else _fairest(case, value_of.divisors), RECURRENCE)
    if case.question is Question.TABLE:
        return _by_independent_method(case, tested)
    method = "dp-reference" if is_ours or case.constraints else "dp"
    return by_method(case, method) or _by_every_level(value_of, _MOST_SETS)


def by_method(case: Case, method: str, seconds: float = _SECONDS) -> Best | None:
    """The optimum of a case without a hedge, if this method of ours can prove one."""
    problem = case.problem()
    try:
        return _by_config(problem, choose(problem, method), seconds)
    except UnsupportedError:
        return None


def _by_independent_method(case: Case, tested: MethodConfig | None) -> Best | None:
    """The optimum by a method that would cross-check the `tested` one or, for a user's algorithm, by the quickest."""
    problem = case.problem(scenarios=case.factors or None, hedge=case.hedge)
    if tested is None:
        return _by_config(problem, choose(problem))
    config = independent_method(problem, tested, len(candidates(problem).levels))
    return (config and _by_config(problem, config)) or _by_certificate(problem, tested)


def _by_config(problem: Problem, config: MethodConfig, seconds: float = _SECONDS) -> Best | None:
    try:
        solution = solve_by(config, problem, Deadline(seconds))
    except TooLargeError:
        return None
    return _if_proved(solution, CheckRun.of(solution))


def _by_certificate(problem: Problem, config: MethodConfig) -> Best | None:
    """The method's own answer if a certificate proves it, or the better one that disproved it."""
    options = SearchOptions(time_limit=_SECONDS)
    try:
        solution, run = certify(solve_by(config, problem, options.deadline()), options)
    except TooLargeError:
        return None
    return Best(run.targets, run.method) if solution.contradiction else _if_proved(solution, run)


def _if_proved(solution: Solution, run: CheckRun) -> Best | None:
    if not run.status.is_proved or Caveat.ROUNDED in solution.caveats:
        return None
    return Best(tuple(solution.targets) if solution.outcome else None, run.method)


def _by_every_level(value_of: ObjectiveValue, most_sets: int) -> Best | None:
    """The best valid set of integer levels, with ties broken as the case asks. None if there are too many sets."""
    if (sets := every_set(value_of.case, _integer_levels(value_of.everyone), most_sets)) is None:
        return None
    sets.sort(key=lambda targets: (value_of(targets), value_of.tie_breakers(targets)), reverse=True)
    return Best(next(itertools.filterfalse(value_of.broken, sets), None), EVERY_LEVEL)


def frontier(value_of: ObjectiveValue) -> dict[Gains, Targets] | None:
    """The undominated gains among all valid sets of integer levels, with targets for each. None if too many."""
    case, points = value_of.case, dict[Gains, Targets]()
    if (sets := every_set(case, _integer_levels(case), _MOST_SETS)) is None:
        return None
    scored = [(case.gains(targets), targets) for targets in sets]
    for gains, targets in sorted(scored, key=lambda pair: -sum(pair[0])):
        is_dominated = any(all(map(ge, point, gains)) for point in points)
        if not is_dominated and not value_of.broken(targets):
            points[gains] = targets
    return points


def every_set(case: Case, levels: Sequence[int], most_sets: int) -> list[Targets] | None:
    """Each set of at most k targets that has the required levels, and others from `levels`. None if too many."""
    levels = levels[: most_sets + 1]  # a huge range has no `len`, and this many levels are too many already
    if sum(math.comb(len(levels), size) for size in range(min(case.k, 30) + 1)) > most_sets:
        return None
    required = {rule.level for rule in case.constraints if isinstance(rule, Require)}
    choices = sorted({*levels, *required}) if case.k else []
    sets = (itertools.combinations(choices, size) for size in range(min(case.k, len(choices)) + 1))
    return list(filter(required.issubset, itertools.chain(*sets)))


def _integer_levels(case: Case) -> range:
    levels = case.levels or [0]
    return range(levels[0] + 1, levels[-1] + 1)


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
    if len(alone.levels) > _RECURRENCE_LEVELS:
        return int(solve(alone.problem()).value or 0)
    return int(sum(alone.gains(_most_welfare(alone))))
