"""The section on capacities that are not as assumed."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.problem import Problem
from ...model.solution import Scenario, Status
from ...model.text import DisplayTable
from .. import wording
from ..capacity_study import CapacityStudy
from ..markup import aside, image, table, tag
from ..pictures import capacity
from ..pictures.style import drawing
from ..result_tables import capacity_heading, capacity_in
from ..wording import percent


def section(study: CapacityStudy) -> Iterator[Element]:
    low, high = (f"{wording.brief(100 * study.factors[end])}%" for end in (0, -1))
    yield tag("h2", "If capacities are not as assumed")
    span = f"Here every capacity is from {low} to {high} of the one given."
    if any("hedge" in name for name in (*study.plans, *study.cut_short)):
        span += " A hedged plan may give up something at that one, to do well at all of them."
    yield tag("p", f"Nobody knows exactly how far people can improve. {span}")
    for name, targets in study.plans.items():
        if least := _least_share(study.of_plan(name)):
            plan = f"{name[0].upper()}{name[1:]} ({wording.listed(targets)})"
            yield tag("p", f"{plan}: ", tag("strong", least), " of the best possible, in the worst case below.")
    with drawing():
        picture = capacity.draw(study)
    yield image(picture.encoded("svg"), "The value of each plan against the capacity")
    yield table(_rows(study))
    share = ", with its share of the best possible where that is proved" if study.scenarios else ""
    yield aside(f"Each figure is {study.measure}{share}.")
    if study.cut_short:
        yield aside(wording.cut_short(study.cut_short))


def _rows(study: CapacityStudy) -> DisplayTable:
    problem = study.problem
    columns: dict[str, list[str]] = {capacity_heading(problem): [capacity_in(f, problem) for f in study.factors]}
    if study.scenarios:
        columns["best possible"] = [_best(scenario, problem) for scenario in study.scenarios]
        columns |= {name: [_cell(scenario, problem) for scenario in study.of_plan(name)] for name in study.plans}
    else:
        columns |= {name: list(map(wording.brief, study.values(name))) for name in study.plans}
    return DisplayTable(list(columns), list(zip(*columns.values(), strict=True)))


def _least_share(scenarios: list[Scenario]) -> str | None:
    """A plan's lowest share of a scenario's optimum. It is None unless all are proved and no rule is broken."""
    if not scenarios or any(scenario.best is None or scenario.broken for scenario in scenarios):
        return None
    return percent(min((each.share for each in scenarios if each.share is not None), default=1))


def _best(scenario: Scenario, problem: Problem) -> str:
    if scenario.best is not None:
        return wording.worth(problem, scenario.best)
    return "no plan obeys the rules" if scenario.optimum.status is Status.INFEASIBLE else "unknown"


def _cell(scenario: Scenario, problem: Problem) -> str:
    share = "" if scenario.share is None else f" ({percent(scenario.share)})"
    return wording.worth(problem, scenario.value or 0) + share + (", but breaks a rule" if scenario.broken else "")
