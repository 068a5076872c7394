"""A case with a custom model, stated as a `Model` through its public interface."""

from collections.abc import Sequence
from typing import Any

from ...model.problem import Problem
from ...solving.modelling import Model
from ..cases.case import Case
from ..cases.custom import Aim, CustomModel, HandleName, HelperName, OwnTerm, Sense


def as_model(case: Case, custom: CustomModel, problem: Problem, formulation: str | None) -> Model:
    """`problem` has the case's levels in the case's `unit`."""
    levels = None if custom.levels is None else [level * case.unit for level in custom.levels]
    model = Model(
        problem.replace(levels=levels, resolution=case.unit if case.decimals else None), formulation=formulation
    )
    variables = [
        model.variable(f"x{number}", lower, upper, integer=integer)
        for number, (lower, upper, integer) in enumerate(custom.variables)
    ]
    made: dict[HandleName, list[Any]] = {HandleName.VARIABLE: variables, HandleName.HELPER: []}

    def total(terms: Sequence[OwnTerm]) -> Any:
        return sum(factor * _handle(model, made, case, handle, of) for factor, handle, of in terms)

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
    return model


def _handle(model: Model, made: dict[HandleName, list[Any]], case: Case, name: HandleName, of: tuple[int, ...]) -> Any:
    """The handle in the case's whole units, or 0 if the case lacks what it is about."""
    labels, unit = list(case.members), case.unit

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
