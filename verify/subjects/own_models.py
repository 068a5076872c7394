"""A case with a custom model, put to `Model` through its public interface."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...model.exact import Exact, plain
from ...model.objectives import Objective
from ...model.problem import Problem
from ...model.solution import Caveat, Status
from ...solving.modelling import Model
from ..cases.case import Case
from ..cases.custom import Aim, CustomModel, HandleName, OwnTerm, Sense
from .certified_share import certify_sometimes
from .reply import Reply, ReplyKind


def solve_model(
    case: Case, custom: CustomModel, problem: Problem, formulation: str | None, method: str = "milp", **how: Any
) -> Reply:
    """`problem` has the case's levels divided by 10 ** `case.decimals`. `how` are keywords of `Model.solve`."""
    unit = Fraction(1, 10**case.decimals)
    levels = None if custom.levels is None else [level * unit for level in custom.levels]
    model = Model(problem.replace(levels=levels, resolution=unit if case.decimals else None), formulation=formulation)
    model._method = method
    variables = [
        model.variable(f"x{number}", lower, upper, integer=integer)
        for number, (lower, upper, integer) in enumerate(custom.variables)
    ]

    def total(terms: Sequence[OwnTerm]) -> Any:
        return sum(factor * _handle(model, variables, case, unit, handle, of) for factor, handle, of in terms)

    for terms, sense, limit in custom.rows:
        left = total(terms)
        model.add({Sense.AT_MOST: left <= limit, Sense.AT_LEAST: left >= limit, Sense.EQUAL: left == limit}[sense])
    objective = total(custom.objective) + custom.constant
    if custom.aim is Aim.ASSIGN:
        model.objective = objective
    else:
        getattr(model, custom.aim)(objective)

    start = None if custom.start is None else [level * unit for level in custom.start]
    solution = model.solve(start=start, gap=custom.gap, explain=False, **how)
    certify_sometimes(case, solution)
    is_within_gap = custom.gap and solution.gap is not None and Caveat.TIME_LIMIT not in solution.caveats
    is_settled = solution.status in (Status.OPTIMAL, Status.INFEASIBLE) or is_within_gap
    return Reply(
        ReplyKind.ANSWERED if is_settled else ReplyKind.UNSETTLED,
        tuple(plain(target / unit) for target in solution.targets) if solution.outcome else None,
        value=solution.value,
        bound=solution.bound,
        variables=tuple(solution.variables.values()),
    )


def _handle(model: Model, variables: list[Any], case: Case, unit: Exact, name: HandleName, of: tuple[int, ...]) -> Any:
    """The handle in the case's whole units, or 0 if the case lacks what it is about."""

    def has(level: int | None = None, group: Sequence[int] = ()) -> bool:
        return (level is None or level * unit in model.levels) and all(number < case.groups for number in group)

    match name:
        case HandleName.IS_OPEN if has(of[0]):
            return model.is_open(of[0] * unit)
        case HandleName.TARGETS_BETWEEN:
            return model.targets_between(of[0] * unit, of[1] * unit)
        case HandleName.TAKE_UP if has(of[0], of[1:]):
            return model.take_up(of[0] * unit, *of[1:])
        case HandleName.TAKES if has(of[1]) and of[0] < len(case.agents):
            return model.takes(of[0], of[1] * unit)
        case HandleName.WELFARE if has(group=of):
            return model.welfare(*of) / unit
        case HandleName.IMPROVERS if has(group=of):
            return model.improvers(*of)
        case HandleName.OBJECTIVE:
            return model.objective / (1 if case.objective is Objective.SIMULTANEOUS else unit)
        case HandleName.VARIABLE if of[0] < len(variables):
            return variables[of[0]]
    return 0
