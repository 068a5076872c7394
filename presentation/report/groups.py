"""The tables of a page that have a row for each group."""

from collections.abc import Callable, Iterator, Mapping
from xml.etree.ElementTree import Element

from ...model.exact import Exact
from ...model.outcome import GroupOutcome, Outcome
from ...model.problem import Problem
from ...model.text import DisplayTable
from .. import wording
from ..disclosure import FEWEST_SHOWN, Disclosure, rows_outside
from ..markup import aside, table, tag
from ..wording import counted, percent

_MOST_UNSORTED, _MOST_LISTED = 12, 200  # groups of one column
_OTHERS = "All others together"


def is_long(disclosure: Disclosure) -> bool:
    """Whether the tables are so long that they belong after the other findings."""
    return len(disclosure.labels) > 2 * _MOST_UNSORTED


def section(
    problem: Problem, outcome: Outcome, alone: Mapping[str, Exact] | None, disclosure: Disclosure
) -> Iterator[Element]:
    """Each group's outcome, and its share of its optimum `alone` if that is known."""
    if len(outcome.groups) <= 1 and not problem.population.pools:
        return
    header = ["group", "people", "who improve", "left behind", "improvement", "per head"]

    def row(label: str | None, group: GroupOutcome) -> list[object]:
        left = group.size - group.improvers
        figures: list[object] = [group.size, group.improvers, left, group.welfare, group.average]
        if alone:
            figures += [None, None] if label is None else [alone[label], percent(group.welfare, alone[label])]
        return figures

    yield tag("h2", "The outcome by group")
    fares, measure = wording.ranking(problem, outcome, alone if problem.value_is_share else None)
    header += ["most it could gain", "share of that"] if alone else []
    yield from tables(disclosure, [outcome], header, row, fares, f"lowest {measure}")
    if alone and disclosure.labels:
        yield aside(f"The most that a group could gain is with {counted(problem.k, 'target')} placed for it alone.")


def tables(
    disclosure: Disclosure,
    outcomes: list[Outcome],
    header: list[str],
    row: Callable[..., list[object]],
    rank: Mapping[str, Exact],
    lowest: str,
) -> Iterator[Element]:
    """A table for each column of groups. Whoever is in none of a table's groups is in its last row.

    `row` gives the figures from a label, which is None for that last row, and the group in each of the `outcomes`.
    A long table is sorted by `rank`, and `lowest` says what then comes first.
    """
    for labels in filter(None, disclosure.shown):
        if len(labels) > _MOST_UNSORTED:
            first = f" The first {_MOST_LISTED} of {len(labels):,} are listed." if len(labels) > _MOST_LISTED else ""
            yield tag("p", f"The groups with the {lowest} come first.{first}")
            labels = sorted(labels, key=rank.__getitem__)[:_MOST_LISTED]
        cells = [[label, *row(label, *(outcome.groups[label] for outcome in outcomes))] for label in labels]
        others = [outcome.of_rows(rows_outside(outcome.agents, labels)) for outcome in outcomes]
        if others[0].size:
            cells.append([_OTHERS, *row(None, *others)])
        yield table(DisplayTable(header, cells), kind="groups")
    if disclosure.hidden:
        why = f"they have fewer than {FEWEST_SHOWN} people, or would give away the results of so few"
        yield aside(f"Some groups have no row of their own: {why}.")
