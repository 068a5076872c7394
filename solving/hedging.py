"""Solving over scenarios. A hedge is an ordinary task on stacked copies of the agents, one for each scenario.

For the mean, the copies keep their groups. For the share, each scenario has groups of its own, with that scenario's
optimum in their divisors. Fixed targets never do less for anyone whose capacity is higher, so a floor holds in every
scenario if it holds in the lowest. One more copy of that scenario carries the floors, and has a divisor of 0.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..model import constraints as rules
from ..model import limits
from ..model.agents import Agents
from ..model.errors import UnsupportedError
from ..model.exact import Exact, plain
from ..model.limits import Deadline
from ..model.membership import Membership
from ..model.options import option
from ..model.outcome import Outcome
from ..model.problem import Objective, Problem, with_agents
from ..model.scenarios import Hedge, Hedging, Scenario, hedged_value, stacked
from ..model.solution import Caveat, Note, Solution, Status
from ..model.task import Answer, Stop
from .methods import MethodConfig, choose
from .preparation import Prepared, goal_of, prepare
from .results import best_bound, scored_solution
from .searching import search, solve_prepared
from .steering import Steering

# These read the targets alone, so they mean the same in every scenario.
_ON_PLACEMENT = (rules.Require, rules.Allow, rules.Step, rules.MinGap, rules.Budget)
_GROUP_FLOORS = (rules.GroupFloor, rules.GroupImprovers)
HEDGEABLE = (*_ON_PLACEMENT, rules.MinImprovers, *_GROUP_FLOORS)


class _Copy(NamedTuple):
    """Agents in the hedged task, with a divisor for each of their groups, and the floors on those groups."""

    agents: Agents
    divisors: Sequence[Exact]
    floors: Sequence[rules.GroupLimit] = ()


def unhedgeable(problem: Problem) -> list[rules.Constraint]:
    """The rules that a hedge cannot make hold in every scenario."""
    return [rule for rule in problem.constraints if not isinstance(rule, HEDGEABLE)]


def with_scenarios(solution: Solution, factors: Sequence[Exact], config: MethodConfig, deadline: Deadline) -> Solution:
    """The solution with its value in each scenario, beside that scenario's own optimum."""
    started, problem = time.perf_counter(), solution.problem
    config = config if config.method.is_exact else choose(problem)
    known = {1: solution} if solution.status in (Status.OPTIMAL, Status.INFEASIBLE) else {}
    others = {f: problem.replace(population=stacked(problem.population, [f])) for f in factors if f not in known}
    optima = known | {factor: optimum for factor, _, optimum in _optima(others, config, deadline)}
    scenarios = [Scenario(factor, optima[factor]) for factor in factors]
    notes = _doubts(scenarios)
    return replace(
        solution,
        scenarios=tuple(each.with_targets(solution.targets) if solution.outcome else each for each in scenarios),
        notes=(*solution.notes, *(note.text for note in notes)),
        caveats=solution.caveats | {note.caveat for note in notes},
        seconds=solution.seconds + time.perf_counter() - started,
    )


def solve_hedged(
    problem: Problem, hedging: Hedging, config: MethodConfig, deadline: Deadline, steering: Steering
) -> Solution:
    """The best targets over the scenarios. The solution's `outcome` is at the capacities as given."""
    require_support(problem, hedging.hedge, config)
    started, (factors, hedge) = time.perf_counter(), hedging
    together, apart = _on_one_grid(problem, factors)
    lowest, explain = apart[min(factors)], steering.explain

    mean_alone = None
    if hedge is Hedge.SHARE:
        found = list(_optima(apart, config, deadline.part(0.5), explain))
        prepared = prepare(with_agents(together, together.agents, objective=Objective.WELFARE))
        prepared = replace(prepared, unit=Fraction(1), is_share=True)
        copies = [_share_copy(own, optimum) for _, own, optimum in found]
    else:
        prepared = prepare(together, config, deadline)
        copies = [_mean_copy(prepared)]
        if problem.objective is Objective.SIMULTANEOUS:
            mean_alone = {label: plain(Fraction(most, len(factors))) for label, most in (prepared.alone or {}).items()}
        elif not (problem.objective is Objective.MAX_MIN and problem.average):  # per head, the sizes grew too
            prepared = replace(prepared, unit=prepared.unit / len(factors))
    prepared = _with_copies(replace(prepared, problem=lowest), [*copies, *_floor_copies(lowest)])
    answer, notes = search(prepared, config, deadline, steering, hedge)
    if hedge is Hedge.MEAN:  # these are only reported, so they get the time that is left
        found = list(_optima(apart, config, deadline, explain))

    optima = {factor: optimum for factor, _, optimum in found}
    scenarios = [Scenario(factor, optima[factor]) for factor in factors]
    given = replace(prepared, problem=problem, alone=prepare(problem).alone, started=started)
    return _solution(given, config, answer, [*notes, *_doubts(scenarios)], hedge, scenarios, mean_alone)


def require_support(problem: Problem, hedge: Hedge, config: MethodConfig) -> None:
    for rule in unhedgeable(problem):
        raise UnsupportedError(
            f"{option('hedge', hedge)} cannot make {option(rule.options[0].keyword)} hold in every scenario; "
            f"leave out that rule, or see where a plan breaks it with {option('hedge', 'none')}"
        )
    if not config.method.hedges:
        asked, instead = option("method", config.method.name), option("method", choose(problem).method.name)
        raise UnsupportedError(f"{asked} cannot take {option('hedge', hedge)}; use {instead}")


def _on_one_grid(problem: Problem, factors: Sequence[Exact]) -> tuple[Problem, dict[Exact, Problem]]:
    """The stacked problem, with only the rules on placement, and each scenario's whole problem, lowest first.

    The grid leaves room in 64 bits for the copies that carry floors.
    """
    people, rows = problem.population, len(problem.population)
    placement = [rule for rule in problem.constraints if isinstance(rule, _ON_PLACEMENT)]
    spare = bool(problem.rules(rules.MinImprovers)) + any(map(problem.rules, _GROUP_FLOORS))
    stack = problem.replace(population=stacked(people, [*factors, *[min(factors)] * spare]), constraints=placement)

    def copies(first: int, count: int) -> Agents:
        sizes = stack.agents.class_sizes // (len(factors) + spare) * count
        return replace(stack.agents.take(slice(first * rows, (first + count) * rows)), class_sizes=sizes)

    apart = {
        factor: with_agents(problem, copies(factors.index(factor), 1), population=stacked(people, [factor]))
        for factor in sorted(set(factors))
    }
    return with_agents(stack, copies(0, len(factors))), apart


def _optima(
    problems: dict[Exact, Problem], config: MethodConfig, deadline: Deadline, explain: bool = False
) -> Iterator[tuple[Exact, Prepared, Solution]]:
    """Solve each scenario alone. They share the time, and only the first explains a conflict."""
    for done, (factor, problem) in enumerate(problems.items()):
        own_deadline = deadline.part(1 / (len(problems) - done))
        prepared = prepare(problem, config, own_deadline)
        yield factor, prepared, solve_prepared(prepared, config, own_deadline, Steering(explain=explain and not done))


def _share_copy(scenario: Prepared, optimum: Solution) -> _Copy:
    """The scenario's own task, with its value divided by its optimum, or by its bound if that is not proved."""
    agents, divisors = _mean_copy(scenario)[:2]
    return _Copy(agents, [plain(divisor * (optimum.bound or 0) / scenario.unit) for divisor in divisors])


def _mean_copy(prepared: Prepared) -> _Copy:
    """The same task with divisors, so that more copies can join it. Total welfare is then that of one group."""
    agents = prepared.problem.agents
    if prepared.problem.objective is Objective.WELFARE:
        return _Copy(_pooled(agents), [1])
    return _Copy(agents, prepared.task.divisors or [0] * len(agents.labels))


def _floor_copies(lowest: Problem) -> Iterator[_Copy]:
    agents = lowest.agents
    if on_everyone := [rules.GroupImprovers("all", rule.limit) for rule in lowest.rules(rules.MinImprovers)]:
        yield _Copy(_pooled(agents), [0], on_everyone)
    if on_groups := [rule for rule in lowest.constraints if isinstance(rule, _GROUP_FLOORS)]:
        yield _Copy(agents, [0] * len(agents.labels), on_groups)


def _pooled(agents: Agents) -> Agents:
    one = Membership.one_to_one(1)
    return replace(
        agents, in_class=agents.in_class * 0, labels=("all",), class_sizes=np.array([agents.size]), membership=one
    )


def _with_copies(prepared: Prepared, copies: Sequence[_Copy]) -> Prepared:
    """The task on all these copies together. Its groups are theirs, numbered in order."""
    divisors, sizes, groups = list[Exact](), list[int](), []
    constraints = list(prepared.task.constraints)
    for copy in copies:
        first = len(sizes)
        constraints += [type(rule)(first + copy.agents.group_index(rule.group), rule.limit) for rule in copy.floors]
        groups.append(first + copy.agents.group)
        divisors += copy.divisors
        sizes += copy.agents.sizes
    limits.require_within(len(sizes), limits.GROUPS, "groups over all scenarios", "give fewer scenarios or groups")
    agents = Agents(
        skill=np.concatenate([copy.agents.skill for copy in copies]),
        reach=np.concatenate([copy.agents.reach for copy in copies]),
        weight=np.concatenate([copy.agents.weight for copy in copies]),
        in_class=np.concatenate(groups),
        membership=Membership.one_to_one(len(sizes)),
        labels=tuple(map(str, range(len(sizes)))),
        class_sizes=np.array(sizes, np.int64),
        grid=prepared.task.agents.grid,
    )
    task = prepared.task.replace(agents=agents.movers, constraints=tuple(constraints), goal=goal_of(divisors))
    return replace(prepared, task=task)


def _doubts(scenarios: Sequence[Scenario]) -> list[Note]:
    """What falls short in the scenarios' own optima."""
    notes = []
    unproved = [each.factor for each in scenarios if each.optimum.status in (Status.FEASIBLE, Status.UNKNOWN)]
    if unproved:
        factors = ", ".join(map(str, dict.fromkeys(unproved)))
        notes.append(Note(Caveat.SCENARIO_UNPROVED, f"The scenario's own optimum was not proved at {factors}."))
    if any(Caveat.ALONE_BY_DP in each.optimum.caveats for each in scenarios):
        notes.append(Note(Caveat.ALONE_BY_DP, "In some scenario, the DP found a group's optimum alone."))
    return notes


def _solution(
    prepared: Prepared,
    config: MethodConfig,
    answer: Answer,
    notes: list[Note],
    hedge: Hedge,
    scenarios: list[Scenario],
    mean_alone: dict[str, Exact] | None,
) -> Solution:
    """Re-score the answer in each scenario apart, and check every rule there."""
    task, agents = prepared.task, prepared.problem.agents
    fields: dict[str, Any] = {"hedge": hedge, "mean_alone": mean_alone, "outcome": None, "value": None, "bound": None}
    if answer.targets is None and answer.proved:
        lowest = min(scenarios, key=lambda scenario: scenario.factor)
        text = f"The rules must hold in every scenario, and no targets obey them at {lowest.factor} times the capacity."
        more = {"conflict": lowest.optimum.conflict, "scenarios": tuple(scenarios)}
        return scored_solution(prepared, config, answer, [*notes, Note(Caveat.LOWEST_SCENARIO, text)], **fields | more)

    bound = best_bound(prepared, answer)
    if hedge is Hedge.SHARE and any(note.caveat is Caveat.SCENARIO_UNPROVED for note in notes):
        # The divisors were bounds, so the true share is at least the value, and the search's bound is not on it.
        stopped = any(Caveat.TIME_LIMIT in each.optimum.caveats for each in scenarios)
        answer, bound = replace(answer, proved=False, stop=Stop.TIME_LIMIT if stopped else Stop.NO_BOUND), 1
    fields["bound"] = bound
    if answer.targets is not None:
        targets = [task.agents.grid.level(tick) for tick in task.without_idle(task.outcome(answer.targets))]
        scenarios = [scenario.with_targets(targets) for scenario in scenarios]
        value = hedged_value(hedge, scenarios, mean_alone)
        if broken := [rule for scenario in scenarios for rule in scenario.broken]:
            raise RuntimeError(f"{config.method.name} returned targets that break a rule: {broken[0]}")
        if bound < value:
            raise RuntimeError(f"{config.method.name} returned a bound of {bound}, below its value of {value}")
        outcome = Outcome(agents, [agents.grid.ticks(target) for target in targets])
        fields |= {"outcome": outcome, "value": value, "bound": value if answer.proved else bound}
    return scored_solution(prepared, config, answer, notes, scenarios=tuple(scenarios), **fields)
