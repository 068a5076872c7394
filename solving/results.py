"""From a method's answer in integers to a `Solution` in the user's units. The targets are scored and checked anew."""

import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.additions import Variables
from ..model.constraints import Require
from ..model.exact import Exact, plain
from ..model.hedges import Hedge
from ..model.limits import Deadline
from ..model.problem import Problem, on_same_grid
from ..model.scenarios import hedged_value
from ..model.solution import Caveat, Conflict, Note, Scenario, Solution, Status
from ..model.task import Answer, Stop, Task
from .methods import MethodConfig
from .notes import notes_on
from .own_rows import copy_name
from .tasks import make_task
from .yardsticks import Yardsticks

_SECONDS_FOR_VARIABLES = 5  # to find their best values for given targets
_WHY_NOT_PROVED = {
    Stop.TIME_LIMIT: "reached the time limit",
    Stop.INTERRUPT: "was interrupted",
    Stop.GAP: "stopped at the gap that was asked for",
    Stop.PRECISION: "could not tell apart values this close",
    Stop.NO_BOUND: "gave no bound that can be relied on",
    Stop.REFUTED: "made a claim that these targets refute",
}


def make_solution(
    problem: Problem,
    yardsticks: Yardsticks,
    task: Task,
    config: MethodConfig,
    answer: Answer,
    started: float,
    notes: Sequence[Note] = (),
    conflict: Conflict | None = None,
) -> Solution:
    """Score the answer by the `problem`'s own objective, on its whole population, and check it against every rule.

    `started` is the time of `time.perf_counter` at which the work began.
    """
    additions, outcome, value, variables = problem.additions, None, None, dict[str, Exact]()
    scenarios = [Scenario(factor, yardsticks.optima[factor]) for factor in problem.scenarios]
    if answer.targets is not None:
        # Idle targets are dropped, unless a rule of the user's own may need them.
        in_task = task.outcome(answer.targets)
        ticks = answer.targets if additions else task.without_idle(in_task)
        outcome = problem.outcome(list(map(task.agents.grid.level, ticks)))
        scenarios = [_scored(problem, scenario, outcome.targets, config, answer) for scenario in scenarios]
        if problem.hedge is Hedge.NONE:
            variables = answer.variables
            broken = problem.broken(outcome) + problem.broken_additions(outcome, yardsticks.alone, variables)
            value = problem.mean_value([outcome], yardsticks.alone, [variables])
        else:
            variables = dict(min(scenarios, key=lambda scenario: abs(Fraction(scenario.factor) - 1)).variables)
            broken = [rule for scenario in scenarios for rule in scenario.broken]
            value = hedged_value(problem, scenarios, yardsticks.mean_alone)
        if broken:
            raise RuntimeError(f"{config.method.name} returned targets that break a rule: {broken[0]}")
        if not task.is_indifferent:
            sought = (answer.value or 0) if task.has_own_objective else task.goal.value_in(in_task)
            _check_value(config, answer, sought, -value if problem.minimizes else value)

    if problem.hedge is Hedge.SHARE and not (answer.proved and outcome is None):
        answer = _allowing_for_unproved_optima(answer, scenarios)
    bound = value if answer.proved else _bound(problem, task, answer)
    if value is not None and bound is not None and (bound > value if problem.minimizes else bound < value):
        raise RuntimeError(f"{config.method.name} returned a bound of {bound}, below its value of {value}")

    solution = Solution(
        problem=on_same_grid(problem.at(1), additions=None) if additions else problem.at(1),
        whole_problem=problem,
        status=_status(answer),
        outcome=outcome,
        value=value,
        bound=bound,
        method=config.method.name,
        formulation=answer.formulation,
        solver=config.solver.name if config.solver else None,
        candidates=task.coverage.description,
        candidate_count=len(task.candidates),
        uses_paper_levels=task.coverage.uses_paper_levels,
        proof=_proof(config, answer),
        alone=yardsticks.alone,
        mean_alone=yardsticks.mean_alone,
        conflict=conflict,
        variables=variables,
        own_rules=tuple(map(str, additions.statements)) if additions else (),
        has_own_objective=problem.has_own_objective,
        minimizes=problem.minimizes,
        scenarios=tuple(scenarios),
        hedge=problem.hedge,
        caveats=frozenset([Caveat.TIME_LIMIT] if answer.stop is Stop.TIME_LIMIT else []),
        stats=answer.stats,
        seconds=0,
    )
    solution = with_notes(solution, *yardsticks.notes, *notes, *notes_on(solution, task.coverage))
    return replace(solution, seconds=time.perf_counter() - started)


def with_notes(solution: Solution, *notes: Note) -> Solution:
    """The `solution` with these further `notes`, and their caveats."""
    caveats = solution.caveats | {note.caveat for note in notes}
    return replace(solution, notes=(*solution.notes, *notes), caveats=caveats)


def _scored(
    problem: Problem, scenario: Scenario, targets: list[Exact], config: MethodConfig, answer: Answer
) -> Scenario:
    """The `scenario` for these `targets`, with values for any variables of the user's own."""
    scenario, additions = scenario.with_targets(targets), problem.additions
    if additions is None or not additions.variables:
        return scenario
    variables: Variables = {}
    if scenario.factor in problem.planned_factors:
        place = problem.planned_factors.index(scenario.factor)
        variables = {own.name: answer.variables[copy_name(own.name, problem, place)] for own in additions.variables}
    scenario = replace(scenario, variables=variables)
    if variables and not (problem.hedge is Hedge.SHARE and additions.objective_has_variables):
        return scenario
    # The search had no reason to choose this scenario's variables well, so a further task does, with the targets fixed.
    fixed = on_same_grid(
        scenario.optimum.whole_problem, k=len(targets), levels=tuple(targets), constraints=tuple(map(Require, targets))
    )
    best = config.run(make_task(fixed, Yardsticks(scenario.optimum.alone)), Deadline(_SECONDS_FOR_VARIABLES))
    return replace(scenario, variables=best.variables) if best.proved or not variables else scenario


def _check_value(config: MethodConfig, answer: Answer, sought: Exact, found: Exact) -> None:
    """Refuse an answer whose value in its task, `sought`, differs from its value in the problem, `found`."""
    could_improve_variables = not answer.proved and bool(answer.variables)
    if found < sought or (found > sought and not could_improve_variables):
        raise RuntimeError(f"{config.method.name} took its targets to be worth {sought}, but they are worth {found}")


def _allowing_for_unproved_optima(answer: Answer, scenarios: list[Scenario]) -> Answer:
    """Withdraw the proof and the bound if some scenario's optimum is not proved.

    The share was then taken of that scenario's bound. So the plan's true share is at least its value, but the search
    has proved nothing about the best true share.
    """
    unproved = [each.optimum for each in scenarios if not each.optimum.status.is_proved]
    if not unproved:
        return answer
    stopped = any(Caveat.TIME_LIMIT in optimum.caveats for optimum in unproved)
    stop = answer.stop or (Stop.TIME_LIMIT if stopped else Stop.NO_BOUND)
    return replace(answer, proved=False, bound=1, stop=stop)


def _bound(problem: Problem, task: Task, answer: Answer) -> Exact:
    """The method's bound or, if that is weaker, what using every agent's whole capacity would give."""
    if task.is_indifferent:
        return int(problem.value_is_share)
    bound = task.ceiling if answer.bound is None else answer.bound
    if not task.has_own_objective:
        bound = min(bound, task.ceiling)
    return plain(min(bound, 1) if problem.value_is_share else -bound if problem.minimizes else bound)


def _status(answer: Answer) -> Status:
    if answer.targets is None:
        return Status.INFEASIBLE if answer.proved else Status.UNKNOWN
    return Status.OPTIMAL if answer.proved else Status.FEASIBLE


def _proof(config: MethodConfig, answer: Answer) -> str:
    how = answer.how or config.method.summary
    if answer.proved:
        return f"Proved by {how}, {answer.arithmetic.value}."
    if answer.stop:
        return f"Not proved: {how} {_WHY_NOT_PROVED[answer.stop]}."
    return f"Not proved best: found by {how}."
