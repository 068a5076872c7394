"""Results as words and rows, for the terminal, the pictures and the report alike."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from ..model.exact import Exact, digits, is_decimal
from ..model.outcome import Outcome, TakeUp
from ..model.problem import Objective, Problem
from ..model.shares import shares
from ..model.solution import Solution, Status
from ..model.text import DisplayTable, rounded, shown
from ..solving.frontiers import Frontier, Point

MOST_ROWS = 40
_MOST_LISTED = 20
_MOST_GROUPS_IN_A_CELL = 6


def counted(number: Exact, noun: str) -> str:
    return f"{brief(number)} {noun}{'' if number == 1 else 's'}"


def listed(targets: Sequence[Exact]) -> str:
    rest = len(targets) - _MOST_LISTED
    return ", ".join(map(str, targets[:_MOST_LISTED])) + (f" and {rest} more" if rest > 0 else "") or "none"


def percent(part: Exact, whole: Exact = 1) -> str:
    """A share to one decimal place. It is 0% or 100% only if it is exactly that."""
    if not whole:
        return "-"
    share = Fraction(part) / whole * 1000
    tenths = min(max(round(share), 1), 999) if 0 < share < 1000 else math.floor(share)
    return f"{tenths / 10:.1f}%"


def brief(value: Exact) -> str:
    """An amount for a page or a picture: thousands are parted, and digits past the fifth or the units dropped."""
    return f"{Decimal(digits(rounded(value, 5))):,f}"


def in_full(value: Exact) -> str:
    """A value, with its fraction if its digits never end."""
    return shown(value) if is_decimal(value) else f"{shown(value)} ({value.numerator}/{value.denominator})"


def measure(problem: Problem) -> str:
    """What the objective's value is."""
    return {
        Objective.WELFARE: "total improvement",
        Objective.MAX_MIN: "the worst group's improvement" + (" per head" if problem.average else ""),
        Objective.SIMULTANEOUS: "the least share that a group gets of its optimum alone",
    }[problem.objective]


def bound_and_gap(solution: Solution) -> str | None:
    """How much better any targets could be, unless the status settles that."""
    if solution.bound is None or solution.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return None
    gap = "" if solution.gap is None else f", a gap of {percent(Fraction(solution.gap))}"
    return f"no targets can beat {in_full(solution.bound)}{gap}"


def standing(value: Exact | None, bound: Exact | None) -> str:
    """Where a search stands."""
    parts = ["no valid targets yet" if value is None else f"best {shown(rounded(Fraction(value), 8))}"]
    if bound is not None:
        parts.append(f"bound {shown(rounded(Fraction(bound), 8))}")
    if bound and value is not None:
        parts.append(f"gap {float(1 - Fraction(value) / bound):.3%}")
    return ", ".join(parts)


def target_rows(outcome: Outcome) -> DisplayTable:
    """Each target and who takes it."""
    by_group = len(outcome.groups) > 1
    header = ["target", "takers", "their skills", "improvement", *(["takers by group"] if by_group else [])]
    cells: list[list[object]] = [
        [str(row.target), row.takers, _skills(row), row.welfare, *([_takers(row)] if by_group else [])]
        for row in outcome.take_up[:MOST_ROWS]
    ]
    rest = len(outcome.targets) - len(cells)
    return DisplayTable(header, cells, f"Not shown: {counted(rest, 'higher target')}." if rest > 0 else "")


def group_rows(outcome: Outcome, average: bool, alone: Mapping[str, Exact] | None = None) -> DisplayTable:
    """Each group's outcome; of very many groups, those that fare worst."""
    header = ["group", "size", "improvers", "improvement", "per head", *(["optimum alone", "share"] if alone else [])]
    labels = list(outcome.groups)
    if (rest := len(labels) - MOST_ROWS) > 0:
        labels = worst_first(outcome, average, alone)[:MOST_ROWS]
    cells: list[list[object]] = []
    for label in labels:
        group = outcome.groups[label]
        share = [alone[label], percent(group.welfare, alone[label])] if alone else []
        cells.append([label, group.size, group.improvers, group.welfare, rounded(group.average, 4), *share])
    return DisplayTable(
        header, cells, f"Not shown: {counted(rest, 'other group')}, none of them worse off." if rest > 0 else ""
    )


def worst_first(outcome: Outcome, average: bool, alone: Mapping[str, Exact] | None) -> list[str]:
    """The groups by their share of their optimum `alone`, or else by their welfare."""
    fares = outcome.group_welfare(average and not alone)
    if alone:
        fares = {label: 1 if share is None else share for label, share in shares(fares, alone).items()}
    return sorted(fares, key=fares.__getitem__)


def marks(frontier: Frontier) -> dict[str, Point]:
    """The frontier's best point for each objective, under a name that claims no more than is proved."""
    names = {"welfare": "welfare", "max-min": "max-min", "simultaneous": "α*"}
    is_exact = frontier.complete and not frontier.epsilon
    for objective, name in names.items():
        if not is_exact and objective not in frontier.proved_marks:
            names[objective] = f"best {name.rstrip('*')} here"
    return {names[objective]: point for objective, point in frontier.marks.items()}


def coverage(frontier: Frontier) -> str:
    """How much of the true frontier the points are."""
    points = counted(len(frontier), "point")
    if not frontier.complete:
        limit = "size limit" if frontier.size_limit else "time limit"
        doubt = f", of which {len(frontier.unproved)} may be beaten for every group" if frontier.unproved else ""
        return f"{points}, found before the {limit}{doubt}; there may be more"
    if frontier.epsilon:
        return f"{points}, which give each group at least {percent(1 - frontier.epsilon)} of what any targets give it"
    return f"{points}, proved complete"


def _skills(row: TakeUp) -> str:
    ends = dict.fromkeys((row.lowest_skill, row.highest_skill))
    return " to ".join(map(shown, ends))


def _takers(row: TakeUp) -> str:
    if len(row.by_group) > _MOST_GROUPS_IN_A_CELL:
        return f"from {len(row.by_group)} groups"
    return ", ".join(f"{label}: {shown(weight)}" for label, weight in row.by_group.items())
