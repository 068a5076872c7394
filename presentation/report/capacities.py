"""The section on capacities that are not as assumed."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.scenarios import Scenario
from ...model.text import DisplayTable
from .. import wording
from ..capacity_study import CapacityStudy
from ..markup import image, table, tag
from ..pictures import capacity
from ..pictures.style import drawing
from ..result_tables import capacity_heading, capacity_in, optimum_in
from ..wording import percent


def section(study: CapacityStudy | None) -> Iterator[Element]:
    if study is None:
        return
    plans = {name: study.of_plan(name) for name in study.plans}
    low, high = (f"{wording.brief(100 * study.scenarios[end].factor)}%" for end in (0, -1))
    yield tag("h2", "If capacities are not as assumed")
    yield tag(
        "p",
        f"Nobody knows exactly how far people can improve. Here every capacity is from {low} to {high} of the one "
        "given. A hedged plan gives up something at that one, to do well at all of them.",
    )
    for name, scenarios in plans.items():
        if least := _least_share(scenarios):
            plan = f"{name[0].upper()}{name[1:]} ({wording.listed(study.plans[name])})"
            yield tag("p", f"{plan}: at least ", tag("strong", least), " of the optimum in each scenario below.")
    with drawing():
        picture = capacity.draw(study)
    yield image(picture.encoded("svg"), "The value of each plan against the capacity")

    cells: list[list[object]] = []
    for place, scenario in enumerate(study.scenarios):
        own = [_cell(scenarios[place]) for scenarios in plans.values()]
        cells.append([capacity_in(scenario, study.problem), optimum_in(scenario), *own])
    yield table(DisplayTable([capacity_heading(study.problem), "its own optimum", *plans], cells))
    yield tag("p", f"Each figure is {wording.measure(study.problem)}, with its share of that optimum.", kind="aside")


def _least_share(scenarios: list[Scenario]) -> str | None:
    """Rounded down. None unless every optimum is proved, and the plan is valid throughout."""
    if any(scenario.best is None or scenario.broken for scenario in scenarios):
        return None
    least = min((each.share for each in scenarios if each.share is not None), default=1)
    return percent(math.floor(1000 * least), 1000)


def _cell(scenario: Scenario) -> str:
    share = "" if scenario.share is None else f" ({percent(scenario.share)})"
    return wording.brief(scenario.value or 0) + share + (", but breaks a rule" if scenario.broken else "")
