"""The search for summary rows: which rows are worth weighing, and in what order."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....model.agents import distinct
from ....model.columns import Ints
from .evidence import CLEAR, LIKELY, SELDOM, Evidence
from .marks import RowMarks
from .signs import Signs
from .view import Roles, View, ViewColumn
from .words import LabelKind, RowLabel

if TYPE_CHECKING:
    from ..table import Table

# A longer table is searched in full only if an excerpt gives cause. Subtotals show there too, as they recur.
_SHORT_TABLE = 20_000
_EXCERPT = 500  # rows at each end, and as many after blank ones
_END_ROWS = 8  # at each end, which are weighed even if nothing marks them
_MANY = 30  # rows with the same mark, which are too many to weigh one by one
_SAMPLE = 9  # rows that stand for all with the same mark
_ROUNDS = 4


class Summary(NamedTuple):
    """A `row` of the table, from 0, that `is_clear` to be no person, or only likely. `label` may be empty."""

    row: int
    label: str
    is_clear: bool
    reasons: list[str]


def find_summaries(table: "Table", roles: Roles) -> list[Summary]:
    """The rows of a `table` that seem to be no people, in order. `roles` has the columns in use."""
    if not len(table):
        return []
    with np.errstate(all="ignore"):  # Sums of huge numbers overflow, and then match nothing.
        if len(table) > _SHORT_TABLE and not _search(View(table, roles, _excerpt(table, roles))):
            return []
        return _search(View(table, roles, np.arange(len(table))))


def _excerpt(table: "Table", roles: Roles) -> Ints:
    numbers, parts = table.row_numbers, [np.arange(_EXCERPT), np.arange(len(table) - _EXCERPT, len(table))]
    if numbers[-1] - numbers[0] >= len(table):
        after_blank = np.flatnonzero(np.diff(numbers) > 1)[:_EXCERPT] + 1
        parts += [after_blank - 1, after_blank]
    for index in roles.numbers:
        parts.append(numbers.searchsorted(table.annotations.aggregating.get(index, numbers[:0])[:_EXCERPT]))
    return distinct(np.concatenate(parts).clip(max=len(table) - 1))


def _search(view: View) -> list[Summary]:
    """Each round takes the rows that the last one did not find as the people, whom a summary must match."""
    marks = RowMarks(view)
    signs = Signs(marks)
    sure = _settle_recurring_labels(signs)
    _settle_anonymous_rows(signs)
    filled = np.flatnonzero(~view.is_blank)
    ends = [*filled[:_END_ROWS].tolist(), *filled[-_END_ROWS:].tolist()]
    waiting = {*np.flatnonzero(marks.is_marked).tolist(), *ends}
    for _ in range(_ROUNDS):
        weighed = {row: signs.weigh(row) for row in waiting - set(sure)}
        found = sure | {row: evidence for row, evidence in weighed.items() if evidence.points >= LIKELY}
        clear = {row for row, evidence in found.items() if evidence.points >= CLEAR}
        sure = {row: found[row] for row in clear if not found[row].rests_on_the_match}
        if not marks.revise(list(found), clear):
            break
    return [
        Summary(int(view.rows[row]), marks.caption(row), evidence.points >= CLEAR, evidence.reasons())
        for row, evidence in sorted(found.items())
        if not signs.is_counted_by_neighbour(row, evidence)
    ]


def _settle_recurring_labels(signs: Signs) -> dict[int, Evidence]:
    """A label is either that of subtotals, or the name of a group, such as "Average". Most of its rows tell which.

    Returns the rows that need no weighing of their own.
    """
    marks, settled = signs.marks, dict[int, Evidence]()
    for label, column, rows in _families(marks.view):
        rows = rows[marks.label_column[rows] == column.index]
        if not len(rows) or (len(rows) == 1 and column not in marks.view.categories):
            continue
        could_be_a_group = marks.could_be_a_group(column, rows)
        # A plain match is often chance. It backs the label only where the rows lie as subtotals do.
        is_regular = not could_be_a_group and marks.reach_an_end(rows)
        marks.recurs[rows] = len(rows) > 1
        sample = [signs.weigh(row) for row in _sample(rows)]
        if _is_most([each.backs_its_label for each in sample]) or (is_regular and _add_up(sample)):
            evidence = max(sample, key=lambda each: each.points)
            if label.kind is LabelKind.TERM and len(rows) > _MANY and evidence.points >= CLEAR:
                settled |= dict.fromkeys(rows[~marks.is_named[rows]].tolist(), evidence)
            continue
        marks.recurs[rows] = False
        if len(rows) > _MANY or label.figure == "unknown":
            marks.drop_label(column, rows)
        elif (len(rows) > 1 and could_be_a_group) or (len(rows) == 1 and not marks.reach_an_end(rows)):
            stays = np.array([signs.is_in_a_block(row, column) for row in rows.tolist()])
            if label.kind >= LabelKind.PHRASE:
                stays |= [signs.weigh(row).match.strength > 1 for row in rows.tolist()]
            marks.drop_label(column, rows[~stays])
    return settled


def _settle_anonymous_rows(signs: Signs) -> None:
    """Rows without a name are subtotals if most of them add up, and otherwise only gaps in the data."""
    marks = signs.marks
    rows = np.flatnonzero(marks.is_anonymous & (marks.label_column < 0))
    if len(rows) < 2:
        return
    if marks.reach_an_end(rows) and _add_up([signs.weigh(row) for row in _sample(rows)]):
        marks.recurs[rows] = True
    elif len(rows) > _MANY:
        marks.drop_anonymity()


def _families(view: View) -> list[tuple[RowLabel, ViewColumn, Ints]]:
    """The rows of each column that have the same label. Those that are most likely people come first.

    Phrases with the same figure count as one label, since "North total" and "South total" stand or fall together.
    """
    families = []
    for column in view.columns:
        codes = defaultdict(list)
        for code, label in column.labels.items():
            if LabelKind.QUALIFIER < label.kind < LabelKind.NOBODY:
                codes[label.figure if label.kind is LabelKind.PHRASE else code].append(code)
        for same in codes.values():
            families.append((column.labels[same[0]], column, np.sort(np.concatenate([*map(column.rows_with, same)]))))
    return sorted(families, key=lambda family: (family[0].kind, family[0].figure == "unknown", -len(family[2])))


def _add_up(sample: list[Evidence]) -> bool:
    """Whether most of these rows match other rows, more closely than chance explains."""
    chance = math.prod(each.match.chance for each in sample)
    return _is_most([each.match.strength > 0 for each in sample]) and chance <= SELDOM / 3


def _is_most(holds: list[bool]) -> bool:
    return 2 * sum(holds) > len(holds)


def _sample(rows: Ints) -> list[int]:
    return rows[:: -(-len(rows) // _SAMPLE)].tolist()
