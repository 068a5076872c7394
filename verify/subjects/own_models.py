"""A case with a custom model, put to `Model` through its public interface."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...model.errors import InputError
from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ...model.problem import Problem
from ...model.solution import Caveat, Solution, Status
from ...solving.modelling import Model
from ..cases.case import Case, Question
from ..cases.custom import Aim, CustomModel, HandleName, HelperName, OwnTerm, Sense
from .certified_share import certify_sometimes
from .reply import Reply, ReplyKind

_TIES = {Question.TIES: "welfare", Question.LEXIMIN: "leximin"}
_UNFINISHED = {Caveat.TIME_LIMIT, Caveat.TIES_UNFINISHED, Caveat.SCENARIO_UNPROVED}


def solve_model(
    case: Case, custom: CustomModel, problem: Problem, formulation: str | None, method: str = "milp", **how: Any
) -> Reply:
    """`problem` has the case's levels divided by 10 ** `case.decimals`. `how` are keywords of `Model.solve`."""
    unit = Fraction(1, 10**case.decimals)
    levels = None if custom.levels is None else [level * unit for level in custom.levels]
    terms: dict[str, Any] = {"levels": levels, "resolution": unit if case.decimals else None}
    model = Model(problem.replace(**terms, scenarios=case.factors or None, hedge=case.hedge), formulation=formulation)
    model._method = method
    variables = [
        model.variable(f"x{number}", lower, upper, integer=integer)
        for number, (lower, upper, integer) in enumerate(custom.variables)
    ]
    made: dict[HandleName, list[Any]] = {HandleName.VARIABLE: variables, HandleName.HELPER: []}

    def total(terms: Sequence[OwnTerm]) -> Any:
        return sum(factor * _handle(model, made, case, unit, handle, of) for factor, handle, of in terms)

    for name, parts in custom.helpers:
        arguments = total(parts[0]) if name is HelperName.ABSOLUTE else map(total, parts)
        made[HandleName.HELPER].append(getattr(model, name)(arguments))
    for summed, sense, limit, only_if in custom.rows:
        left = total(summed) + 0 * model.welfare()  # an expression, even if the case lacks all of its handles
        conditions = [total([term]) + int(term.factor < 0) for term in only_if]
        rule = {Sense.AT_MOST: left <= limit, Sense.AT_LEAST: left >= limit, Sense.EQUAL: left == limit}[sense]
        model.add(rule, only_if=conditions)
    if custom.aim is Aim.ASSIGN:
        model.objective = total(custom.goal)
    elif custom.aim is not Aim.KEEP:
        getattr(model, custom.aim)(total(custom.goal))

    start = None if custom.start is None else [level * unit for level in custom.start]
    try:
        solution = model.solve(start=start, gap=custom.gap, ties=_TIES.get(case.question, "none"), explain=False, **how)
    except InputError as error:
        if "optimum is 0" not in str(error):
            raise
        return Reply(ReplyKind.DECLINED)  # no share can be taken of it
    certify_sometimes(case, solution)
    return _reply(case, custom, solution, unit)


def _reply(case: Case, custom: CustomModel, solution: Solution, unit: Fraction) -> Reply:
    """The problem's own objective is scaled to the case's whole units. Any other was stated in those."""
    is_in_levels = custom.aim is Aim.KEEP and not solution.whole_problem.value_is_share
    value, bound = (x and plain(x / unit) if is_in_levels else x for x in (solution.value, solution.bound))
    is_within_gap = custom.gap and solution.gap is not None
    is_settled = solution.status in (Status.OPTIMAL, Status.INFEASIBLE) or is_within_gap
    return Reply(
        ReplyKind.ANSWERED if is_settled and not solution.caveats & _UNFINISHED else ReplyKind.UNSETTLED,
        tuple(plain(target / unit) for target in solution.targets) if solution.outcome else None,
        value=None if Caveat.SCENARIO_UNPROVED in solution.caveats and case.hedge is Hedge.SHARE else value,
        bound=bound,
        variables=tuple(x for each in solution.scenarios or [solution] for x in each.variables.values()),
    )


def _handle(
    model: Model, made: dict[HandleName, list[Any]], case: Case, unit: Exact, name: HandleName, of: tuple[int, ...]
) -> Any:
    """The handle in the case's whole units, or 0 if the case lacks what it is about."""

    labels = list(case.members)

    def has(level: int | None = None, group: Sequence[int] = ()) -> bool:
        return (level is None or level * unit in model.levels) and all(number < len(labels) for number in group)

    match name:
        case HandleName.IS_OPEN if has(of[0]):
            return model.is_open(of[0] * unit)
        case HandleName.TARGETS_BETWEEN:
            return model.targets_between(of[0] * unit, of[1] * unit)
        case HandleName.TAKE_UP if has(of[0], of[1:]):
            return model.take_up(of[0] * unit, *(labels[group] for group in of[1:]))
        case HandleName.TAKES if has(of[1]) and of[0] < len(case.agents):
            return model.takes(of[0], of[1] * unit)
        case HandleName.WELFARE if has(group=of):
            return model.welfare(*(labels[group] for group in of)) / unit
        case HandleName.IMPROVERS if has(group=of):
            return model.improvers(*(labels[group] for group in of))
        case HandleName.OBJECTIVE:
            return model.objective / (1 if case.objective.definition.is_share else unit)
        case HandleName.VARIABLE | HandleName.HELPER if of[0] < len(made[name]):
            return made[name][of[0]]
        case HandleName.ONE:
            return 1
    return 0
