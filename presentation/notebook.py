"""Results as a notebook shows them."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import tostring

from ..model.solution import Solution, Status
from ..model.text import DisplayTable
from ..solving.curves import Curve
from ..solving.frontiers import Frontier
from .markup import table, tag

_MOST_ROWS = 60


def of_solution(solution: Solution) -> str:
    title = f"{solution.status}: no targets"
    if solution.outcome:
        title = f"{solution.status}: {solution.objective} = {solution.value}"
    if solution.status is not Status.OPTIMAL and solution.bound is not None:
        title += f", and no targets can beat {solution.bound}"
    targets = [(row.target, row.takers, row.welfare) for row in solution.take_up]
    columns = ["group", "size", "improvers", "improvement"]
    groups: list[list[object]] = [
        [label, row.size, row.improvers, row.welfare] for label, row in solution.groups.items()
    ]
    if solution.alone:
        columns.append("share of its optimum")
        groups = [[*row, solution.shares[label]] for row, label in zip(groups, solution.groups, strict=True)]
    lines = [solution.proof, *([str(solution.conflict)] if solution.conflict else ()), *solution.notes]
    return _html(title, [_short(("target", "takers", "improvement"), targets), _short(columns, groups)], lines)


def of_curve(curve: Curve) -> str:
    rows = [(point.k, point.status, point.value, point.targets) for point in curve.points]
    return _html(repr(curve), [_short(("k", "status", "value", "targets"), rows)])


def of_frontier(frontier: Frontier) -> str:
    rows = [(*point.welfare.values(), point.total, point.targets) for point in frontier.points]
    return _html(repr(frontier), [_short((*frontier.problem.population.labels, "total", "targets"), rows)])


def _short(header: Sequence[str], rows: Sequence[Sequence[object]]) -> DisplayTable:
    rest = len(rows) - _MOST_ROWS
    return DisplayTable(header, rows[:_MOST_ROWS], f"and {rest:,} more rows" if rest > 0 else "")


def _html(title: str, tables: Iterable[DisplayTable], lines: Iterable[str] = ()) -> str:
    shown = [table(rows, number=str) for rows in tables if rows.cells]
    whole = tag("div", tag("p", tag("strong", title)), *shown, *(tag("p", line) for line in lines))
    return tostring(whole, encoding="unicode", method="html")
