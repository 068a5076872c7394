"""`report`: one page that explains a solution to a reader who has not seen the data or the paper."""

import os
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from ...instances import write_atomically
from ...model.errors import InputError
from ...model.limits import Deadline
from ...model.outcome import Outcome
from ...model.problem import Objective, Problem
from ...model.solution import Solution, Status
from ...model.text import shown
from ...model.version import __version__
from .. import wording
from ..files import PAGES, require_suffix
from ..markup import bullets, image, page, table, tag
from ..pictures.plot import plot
from ..wording import brief, counted, percent
from .prices import Comparison, compare

_AIMS: dict[str, str] = {
    Objective.WELFARE: "to give the most improvement in total",
    Objective.MAX_MIN: "to give the worst-off group as much improvement as possible",
    Objective.SIMULTANEOUS: "to give every group as large a share as possible of what it could gain alone",
}
_VERDICTS = {
    Status.OPTIMAL: "It is proved that no other choice among the levels searched does better.",
    Status.FEASIBLE: "These targets obey every rule, but they are not proved to be the best.",
    Status.INFEASIBLE: "It is proved that no choice among the levels searched obeys all the rules.",
    Status.UNKNOWN: "The search ended with no valid targets, and with no proof that there are none.",
}


def report(
    solution: Solution,
    path: str | os.PathLike[str],
    *,
    title: str = "Targets for improvement",
    skill_name: str = "skill",
    time_limit: float | None = 30,
    inputs: Iterable[object] = (),
) -> None:
    """Write a self-contained HTML page: the targets, the outcome by group, the price of fairness and the proof.

    Args:
        solution: What `solve` or `Model.solve` returned.
        path: The .html file to write.
        title: The page's heading.
        skill_name: What the picture calls the axis of skills.
        time_limit: Seconds, between them, for the optima of the other objectives, which the price needs.
        inputs: Files that must never be overwritten.
    """
    if not isinstance(solution, Solution):
        raise InputError(f"report takes a Solution, not {type(solution).__name__}")
    require_suffix(path, PAGES, "report")
    deadline, outcome = Deadline(time_limit), solution.outcome
    if outcome is None:
        findings = [*_refusal(solution), *_rules(solution), _picture(solution, skill_name)]
    else:
        comparison = compare(solution, outcome, deadline)
        findings = [
            *_summary(solution, outcome),
            *_rules(solution),
            _picture(solution, skill_name),
            *_targets(outcome),
            *_groups(comparison),
            *_price(comparison),
        ]
    footer = tag("footer", f"Made by fairtargets {__version__}.")
    contents = [tag("h1", title), *findings, *_proof(solution), *_assumptions(solution.problem), footer]
    write_atomically(path, page(title, contents), inputs=inputs)


def _summary(solution: Solution, outcome: Outcome) -> Iterator[Element]:
    aim = _AIMS.get(solution.objective, "for a custom objective")
    if solution.objective == Objective.MAX_MIN and solution.problem.average:
        aim += " per head"
    plan = ["Set ", counted(len(outcome.targets), "target"), " at ", tag("strong", wording.listed(outcome.targets))]
    yield tag("p", *(plan if outcome.targets else ["Set no targets"]), f". This plan was chosen {aim}.", kind="lead")
    everyone = sum(group.size for group in outcome.groups.values())
    figures = [
        (f"{brief(outcome.improvers)} of {brief(everyone)}", "people improve"),
        (brief(outcome.welfare), "total improvement"),
        ("Proved best", "for this aim") if solution.status is Status.OPTIMAL else ("Not proved", "to be the best"),
    ]
    yield tag("div", *(tag("p", tag("strong", figure), meaning) for figure, meaning in figures), kind="figures")


def _refusal(solution: Solution) -> Iterator[Element]:
    proved = solution.status is Status.INFEASIBLE
    yield tag("p", "No targets obey all the rules." if proved else "No valid targets were found in time.", kind="lead")
    if conflict := solution.conflict:
        these = "These rules cannot all hold" if len(conflict.constraints) > 1 else "This rule cannot hold"
        yield tag("p", f"{these} with {counted(conflict.k, 'target')}:")
        yield bullets(map(str, conflict.constraints))
        if conflict.remedies:
            yield tag("p", "The nearest that can be done:")
            yield bullets(conflict.remedies)


def _rules(solution: Solution) -> Iterator[Element]:
    problem = solution.problem
    if problem.constraints:
        yield tag(
            "p", "The rules that were set" + (", in which a group's gain is per head" if problem.average else "") + ":"
        )
        yield bullets(map(str, problem.constraints))
    if solution.own_rules:
        yield tag("p", "Custom rules, which this plan obeys and any other plans on this page need not:")
        yield bullets(solution.own_rules)


def _picture(solution: Solution, skill_name: str) -> Element:
    svg = plot(solution, skill_name=skill_name).encoded("svg")
    return image(svg, "Where people start, by group, with the targets and who moves to each")


def _targets(outcome: Outcome) -> Iterator[Element]:
    if outcome.targets:
        yield tag("h2", "The targets")
        yield tag(
            "p", "A target's takers are the people who move up to it. Improvement is the distance that they move."
        )
        yield table(wording.target_rows(outcome))


def _groups(comparison: Comparison) -> Iterator[Element]:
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


def _price(comparison: Comparison) -> Iterator[Element]:
    yield tag("h2", "The price of fairness")
    if len(comparison.outcome.groups) <= 1:
        yield tag("p", "People were not divided into groups, so there is no fairness between groups to pay for.")
    yield from (tag("p", sentence) for sentence in comparison.prices())
    if comparison.others:
        yield table(comparison.rows(), kind="plans")
    if comparison.alone and len(comparison.outcome.groups) > 1:
        yield tag("p", "The least share is the lowest that any group gets of its optimum alone.", kind="aside")


def _proof(solution: Solution) -> Iterator[Element]:
    yield tag("h2", "How optimality was proved" if solution.status is Status.OPTIMAL else "What is proved")
    yield tag("p", _VERDICTS[solution.status])
    lines = [solution.proof, f"The search covered {counted(solution.candidate_count, 'level')}: {solution.candidates}."]
    if solution.uses_paper_levels:
        lines[-1] += " T_p stands for the levels at which somebody starts, and those that somebody can just reach."
    if solution.value is not None:
        measure = wording.measure(solution.problem) if solution.objective in _AIMS else "the custom objective"
        value = percent(solution.value) if solution.alone else brief(solution.value)
        lines.append(
            f"The targets were then scored again, exactly, and checked against the rules: {measure} is {value}."
        )
    if bound := wording.bound_and_gap(solution):
        lines.append(f"It is proved that {bound}.")
    yield bullets([*lines, *solution.notes])


def _assumptions(problem: Problem) -> Iterator[Element]:
    people = problem.population
    capacity = "their own capacity" if people.common_capacity is None else shown(people.common_capacity)
    lines = [
        f"Each person can improve by at most {capacity}. They move to the closest target above where they start if "
        "they can reach it, and otherwise stay. The figures are predictions of this model, not measurements.",
        f"The data has {counted(len(people), 'row')} in use, and a plan may have up to {counted(problem.k, 'target')}.",
    ]
    if people.skipped_rows:
        lines.append(f"Left out for a missing value: {counted(people.skipped_rows, 'row')}.")
    yield tag("h2", "What this assumes")
    yield bullets(lines)
