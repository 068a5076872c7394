"""The sections that set the current targets against the best."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.exact import Exact
from ...model.outcome import GroupOutcome, Outcome
from ...model.solution import Status
from ...model.text import DisplayTable
from ...solving.evaluation import Evaluation
from .. import rules, wording
from ..disclosure import Disclosure
from ..markup import bullets, table, tag
from ..wording import brief, counted, percent
from . import groups, sections


def name_of_best(current: Evaluation) -> str:
    return "best plan" if current.best.status is Status.OPTIMAL else "best-found plan"


def summary(current: Evaluation, disclosure: Disclosure) -> Iterator[Element]:
    best, name = current.best, name_of_best(current)
    lead: list[Element | str] = ["The current targets are ", tag("strong", wording.listed(current.targets)), ". "]
    targets = counted(best.problem.k, "target")
    if current.status is Status.OPTIMAL:
        valid = (
            " that obeys the rules"
            if best.problem.constraints or best.problem.levels or best.problem.resolution
            else ""
        )
        lead.append(f"If the aim is {wording.aim(best)}, no plan of up to {targets}{valid} does better.")
    elif best.outcome:
        lead += [f"The {name} with up to {targets} is ", tag("strong", wording.listed(best.targets))]
        lead.append(f". It was chosen {wording.aim(best)}.")
    yield tag("p", *lead, kind="lead")
    if best.outcome:
        figures = [
            (
                f"{brief(current.improvers)} → {brief(best.outcome.improvers)}",
                f"people improve: now, and under the {name}",
            ),
            (f"{brief(current.welfare)} → {brief(best.outcome.welfare)}", "total improvement"),
        ]
        if current.share_of_best is not None and not disclosure.hides_value(best.problem):
            figures.insert(0, (percent(current.share_of_best), f"of the {name}'s value is reached now"))
        yield sections.key_figures(figures)
    if broken := rules.broken_by(current, disclosure.hidden):
        unlike = ", so the comparison is not of like with like" if best.outcome else ""
        yield tag("p", f"The current targets break these rules{unlike}:")
        yield bullets(broken)


def side_by_side(current: Evaluation, best: Outcome, disclosure: Disclosure) -> Iterator[Element]:
    """The two plans as a whole."""
    solution = current.best
    header = ["plan", "targets", "people who improve", "total improvement", wording.measure_of(solution)]
    cells: list[list[object]] = [
        [
            plan,
            wording.listed(outcome.targets),
            outcome.improvers,
            outcome.welfare,
            wording.worth(solution.whole_problem, value),
        ]
        for plan, outcome, value in (
            ("Current", current, current.value),
            (name_of_best(current).capitalize(), best, solution.value or 0),
        )
    ]
    width = 4 if disclosure.hides_value(solution.problem) else len(set(header))  # the value may be the total
    yield tag("h2", "Side by side")
    yield table(DisplayTable(header[:width], [row[:width] for row in cells]), kind="plans")


def by_group(current: Evaluation, best: Outcome, disclosure: Disclosure) -> Iterator[Element]:
    """The two plans for each group."""
    if len(best.groups) <= 1:
        return
    average, under = current.best.problem.average, f"under the {name_of_best(current)}"

    def gain(group: GroupOutcome) -> Exact:
        return group.average if average else group.welfare

    def row(_: str | None, now: GroupOutcome, then: GroupOutcome) -> list[object]:
        change = ("+" if gain(then) > gain(now) else "") + brief(gain(then) - gain(now))
        return [now.size, now.improvers, then.improvers, gain(now), gain(then), change]

    measure = "improvement per head" if average else "improvement"
    header = ["group", "people", "who improve now", under, f"{measure} now", under, "change"]
    changes = {label: gain(group) - gain(current.groups[label]) for label, group in best.groups.items()}
    yield tag("h2", "The two plans by group")
    yield from groups.tables(disclosure, [current, best], header, row, changes, "least to gain from a change")
