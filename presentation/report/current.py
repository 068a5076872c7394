"""The sections that set the current targets against the best."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.outcome import Outcome
from ...model.solution import Status
from ...model.text import DisplayTable
from ...solving.evaluation import Evaluation
from .. import wording
from ..markup import bullets, table, tag
from ..wording import brief, counted, percent
from . import sections


def summary(current: Evaluation) -> Iterator[Element]:
    best = current.best
    lead: list[Element | str] = ["The current targets are ", tag("strong", wording.listed(current.targets)), ". "]
    if current.status is Status.OPTIMAL:
        lead.append(f"No plan of up to {counted(best.problem.k, 'target')} does better.")
    elif best.outcome:
        which = f"The {_best(current)} with up to {counted(best.problem.k, 'target')} is "
        lead += [which, tag("strong", wording.listed(best.targets)), f". It was chosen {sections.aim(best)}."]
    yield tag("p", *lead, kind="lead")
    if best.outcome:
        figures = [
            (f"{brief(current.improvers)} → {brief(best.outcome.improvers)}", "people improve"),
            (f"{brief(current.welfare)} → {brief(best.outcome.welfare)}", "total improvement"),
        ]
        if current.share_of_best is not None:
            figures.insert(0, (percent(current.share_of_best), f"of the {_best(current)}'s value is reached now"))
        yield sections.key_figures(figures)
    if current.broken:
        yield tag("p", "The current targets break these rules, so the comparison is not of like with like:")
        yield bullets(current.broken)


def side_by_side(current: Evaluation, best: Outcome) -> Iterator[Element]:
    """The two plans as a whole, and then for each group."""
    solution, name = current.best, _best(current)
    header = ["plan", "targets", "people who improve", "total improvement", wording.measure_of(solution)]
    cells: list[list[object]] = [
        [plan, wording.listed(outcome.targets), outcome.improvers, outcome.welfare, sections.worth(solution, value)]
        for plan, outcome, value in (
            ("Current", current, current.value),
            (name.capitalize(), best, solution.value or 0),
        )
    ]
    width = len(dict.fromkeys(header))  # the value may be the total
    yield tag("h2", "Side by side")
    yield table(DisplayTable(header[:width], [row[:width] for row in cells]), kind="plans")
    if len(best.groups) > 1:
        yield table(_by_group(current, best, name))


def _by_group(current: Evaluation, best: Outcome, name: str) -> DisplayTable:
    """Of very many groups, those whom the change would serve worst."""
    average = current.best.problem.average
    now, then = current.group_welfare(average), best.group_welfare(average)
    labels, rest = list(now), len(now) - wording.MOST_ROWS
    if rest > 0:
        labels = sorted(labels, key=lambda label: then[label] - now[label])[: wording.MOST_ROWS]
    measure = "improvement per head" if average else "improvement"
    header = ["group", "size", "improvers now", f"under the {name}", f"{measure} now", f"under the {name}", "change"]
    cells: list[list[object]] = []
    for label in labels:
        before, after, change = current.groups[label], best.groups[label], then[label] - now[label]
        signed = ("+" if change > 0 else "") + brief(change)
        cells.append([label, before.size, before.improvers, after.improvers, now[label], then[label], signed])
    omitted = f"Not shown: {counted(rest, 'other group')}, none of them served worse." if rest > 0 else ""
    return DisplayTable(header, cells, omitted)


def _best(current: Evaluation) -> str:
    return "best plan" if current.best.status is Status.OPTIMAL else "best-found plan"
