"""The sections that set the current targets against the best."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.exact import Exact
from ...model.outcome import GroupOutcome, Outcome
from ...model.solution import Status
from ...solving.evaluation import Evaluation
from .. import rules, wording
from ..disclosure import Disclosure
from ..markup import bullets, table, tag
from ..result_tables import Row, table_of
from ..wording import brief, counted, percent
from . import groups, sections


def name_of_best(current: Evaluation) -> str:
    return "best plan" if current.best.status is Status.OPTIMAL else "best-found plan"


def summary(current: Evaluation, disclosure: Disclosure) -> Iterator[Element]:
    best, name = current.best, name_of_best(current)
    lead: list[Element | str] = ["The current targets are ", tag("strong", wording.listed(current.targets)), ". "]
    targets = counted(best.problem.k, "target")
    if current.status is Status.OPTIMAL:
        has_rules = best.problem.constraints or best.problem.levels or best.problem.resolution
        valid = " that obeys the rules" if has_rules else ""
        lead.append(f"If the aim is {wording.aim(best)}, no plan of up to {targets}{valid} does better.")
    elif best.outcome:
        lead += [f"The {name} with up to {targets} is ", tag("strong", wording.listed(best.targets))]
        lead.append(f". It was chosen {wording.aim(best)}.")
    yield tag("p", *lead, kind="lead")
    if best.outcome:
        improvers = f"{brief(current.improvers)} → {brief(best.outcome.improvers)}"
        welfare = f"{brief(current.welfare)} → {brief(best.outcome.welfare)}"
        figures = [(improvers, f"people improve: now, and under the {name}"), (welfare, "total improvement")]
        if current.share_of_best is not None and not disclosure.hides_value(best.problem):
            figures.insert(0, (percent(current.share_of_best), f"of the {name}'s value is reached now"))
        yield sections.key_figures(figures)
    if broken := rules.broken_by(current, disclosure.hidden):
        unlike = ", so the comparison is not of like with like" if best.outcome else ""
        yield tag("p", f"The current targets break these rules{unlike}:")
        yield bullets(broken)


def side_by_side(current: Evaluation, best: Outcome, disclosure: Disclosure) -> Iterator[Element]:
    """The two plans as a whole."""
    problem = current.best.whole_problem

    def row(name: str, outcome: Outcome, value: Exact) -> Row:
        cells: Row = {"plan": name, "targets": wording.listed(outcome.targets)}
        cells |= {"people who improve": outcome.improvers, "total improvement": outcome.welfare}
        if not disclosure.hides_value(problem):  # if the value is the total, it takes that column
            cells[wording.measure(problem)] = wording.worth(problem, value)
        return cells

    now = row("Current", current, current.value)
    yield tag("h2", "Side by side")
    yield table(table_of([now, row(name_of_best(current).capitalize(), best, current.best.value or 0)]), kind="plans")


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
