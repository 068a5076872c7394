"""The sections of a page about one solution."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from ...model.exact import Exact
from ...model.options import option
from ...model.outcome import Outcome
from ...model.problem import Objective, Problem
from ...model.scenarios import Hedge
from ...model.solution import Solution, Status
from ...model.text import shown
from .. import result_tables, wording
from ..advice import advice
from ..markup import bullets, image, table, tag
from ..pictures import targets as target_pictures
from ..pictures.style import drawing
from ..wording import brief, counted, percent
from .prices import Comparison

_AIMS: dict[str, str] = {
    Objective.WELFARE: "to give the most improvement in total",
    Objective.MAX_MIN: "to give the worst-off group as much improvement as possible",
    Objective.SIMULTANEOUS: "to give every group as large a share as possible of what it could gain alone",
}
_HEDGES = {
    Hedge.NONE: "",
    Hedge.MEAN: ", on average over a range of capacities",
    Hedge.SHARE: ", and to stay as close to the best as it can over a range of capacities",
}
_VERDICTS = {
    Status.OPTIMAL: "It is proved that no other choice among the levels searched does better.",
    Status.FEASIBLE: "These targets obey every rule, but they are not proved to be the best.",
    Status.INFEASIBLE: "It is proved that no choice among the levels searched obeys all the rules.",
    Status.UNKNOWN: "The search ended with no valid targets, and with no proof that there are none.",
}


def aim(solution: Solution) -> str:
    """What the solution was chosen for."""
    words = _AIMS.get(solution.objective, "for a custom objective")
    if solution.objective == Objective.MAX_MIN and solution.problem.average:
        words += " per head"
    return words + _HEDGES[solution.hedge]


def worth(solution: Solution, value: Exact) -> str:
    """A value of the solution's objective."""
    is_share = solution.objective == Objective.SIMULTANEOUS or solution.hedge is Hedge.SHARE
    return percent(value) if is_share else brief(value)


def key_figures(figures: Iterable[tuple[str, str]]) -> Element:
    """A row of boxes, each with a figure and its meaning."""
    return tag("div", *(tag("p", tag("strong", figure), meaning) for figure, meaning in figures), kind="figures")


def summary(solution: Solution, outcome: Outcome) -> Iterator[Element]:
    plan = ["Set ", counted(len(outcome.targets), "target"), " at ", tag("strong", wording.listed(outcome.targets))]
    why = f". This plan was chosen {aim(solution)}."
    yield tag("p", *(plan if outcome.targets else ["Set no targets"]), why, kind="lead")
    everyone = sum(group.size for group in outcome.groups.values())
    for_aim = "for this aim, by two methods" if solution.confirmed else "for this aim"
    figures = [
        (f"{brief(outcome.improvers)} of {brief(everyone)}", "people improve"),
        (brief(outcome.welfare), "total improvement"),
        ("Proved best", for_aim) if solution.status is Status.OPTIMAL else ("Not proved", "to be the best"),
    ]
    yield key_figures(figures)
    if solution.hedge is not Hedge.NONE:
        yield tag("p", "Figures are for the capacities as given, except where another is named.", kind="aside")


def cautions(solution: Solution) -> Iterator[Element]:
    """What the reader should know before acting on the solution."""
    if solution.contradiction:
        yield tag("p", f"Two methods contradict each other: {solution.contradiction}.", kind="caution")
    yield from (tag("p", note, kind="caution") for note in advice(solution))


def refusal(solution: Solution) -> Iterator[Element]:
    proved = solution.status is Status.INFEASIBLE
    yield tag("p", "No targets obey all the rules." if proved else "No valid targets were found in time.", kind="lead")
    if conflict := solution.conflict:
        these = "These rules cannot all hold" if len(conflict.constraints) > 1 else "This rule cannot hold"
        yield tag("p", f"{these} with {counted(conflict.k, 'target')}:")
        yield bullets(map(str, conflict.constraints))
        if conflict.remedies:
            yield tag("p", "The nearest that can be done:")
            yield bullets(conflict.remedies)


def rules(solution: Solution) -> Iterator[Element]:
    problem = solution.problem
    if problem.constraints:
        yield tag(
            "p", "The rules that were set" + (", in which a group's gain is per head" if problem.average else "") + ":"
        )
        yield bullets(map(str, problem.constraints))
    if solution.own_rules:
        yield tag("p", "Custom rules, which this plan obeys and any other plans on this page need not:")
        yield bullets(solution.own_rules)


def picture(result: Solution | Outcome, skill_name: str) -> Element:
    with drawing():
        drawn = target_pictures.draw(result, skill_name)
    return image(drawn.encoded("svg"), "Where people start, by group, with the targets and who moves to each")


def targets(outcome: Outcome) -> Iterator[Element]:
    if outcome.targets:
        yield tag("h2", "The targets")
        yield tag(
            "p", "A target's takers are the people who move up to it. Improvement is the distance that they move."
        )
        yield table(wording.target_rows(outcome))


def groups(comparison: Comparison) -> Iterator[Element]:
    if len(comparison.outcome.groups) > 1:
        problem = comparison.solution.problem
        yield tag("h2", "The outcome by group")
        yield table(wording.group_rows(comparison.outcome, problem.average, comparison.alone))
        if comparison.alone:
            meaning = (
                f"A group's optimum alone is the most that it could gain if {counted(problem.k, 'target')} served it "
                "and nobody else. Its share is how much of that it gets under this plan."
            )
            yield tag("p", meaning, kind="aside")


def price(comparison: Comparison) -> Iterator[Element]:
    yield tag("h2", "The price of fairness")
    if len(comparison.outcome.groups) <= 1:
        yield tag("p", "People were not divided into groups, so there is no fairness between groups to pay for.")
    if comparison.solution.hedge is not Hedge.NONE:
        yield tag("p", "The other plans here are not hedged, so this plan's price includes that of its hedge.")
    yield from (tag("p", sentence) for sentence in comparison.prices())
    if comparison.others:
        yield table(comparison.rows(), kind="plans")
    if comparison.alone and len(comparison.outcome.groups) > 1:
        yield tag("p", "The least share is the lowest that any group gets of its optimum alone.", kind="aside")


def proof(solution: Solution) -> Iterator[Element]:
    yield tag("h2", "How optimality was proved" if solution.status is Status.OPTIMAL else "What is proved")
    yield tag("p", _VERDICTS[solution.status])
    lines = [solution.proof, f"The search covered {counted(solution.candidate_count, 'level')}: {solution.candidates}."]
    if solution.uses_paper_levels:
        lines[-1] += " T_p stands for the levels at which somebody starts, and those that somebody can just reach."
    if solution.value is not None:
        measure, value = wording.measure_of(solution), worth(solution, solution.value)
        lines.append(
            f"The targets were then scored again, exactly, and checked against the rules: {measure} is {value}."
        )
    if bound := wording.bound_and_gap(solution):
        lines.append(f"It is proved that {bound}.")
    if solution.cross_check:
        lines.append(f"A second method solved the same problem. The result is {result_tables.check_verdict(solution)}.")
    else:
        lines.append(f"This is not confirmed by a second method; {option('cross_check', True)} asks for that.")
    yield bullets([*lines, *solution.notes])
    if solution.cross_check:
        yield table(result_tables.check_rows(solution))


def assumptions(problem: Problem) -> Iterator[Element]:
    people = problem.population
    capacity = "their own capacity" if people.common_capacity is None else shown(people.common_capacity)
    lines = [
        f"Each person can improve by at most {capacity}. They move to the closest target above where they start if "
        "they can reach it, and otherwise stay. The figures are predictions of this model, not measurements.",
        f"The data has {counted(len(people), 'row')} in use, and a plan may have up to {counted(problem.k, 'target')}.",
    ]
    if people.skipped_rows:
        lines.append(f"Left out for a missing value, as a summary, or as asked: {counted(people.skipped_rows, 'row')}.")
    yield tag("h2", "What this assumes")
    yield bullets(lines)
