"""Results as words and rows, for the terminal, the pictures and the report alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from ..model.agents import Agents
from ..model.exact import Exact, digits, is_decimal
from ..model.outcome import Outcome, TakeUp
from ..model.problem import Objective, Problem
from ..model.scenarios import Hedge
from ..model.shares import shares
from ..model.solution import Solution, Status
from ..model.text import DisplayTable, rounded, shown
from ..solving.frontiers import Frontier, Point

MOST_ROWS = 40
_MOST_LISTED = 20
_MOST_GROUPS_IN_A_CELL = 6
_LONGEST_LABEL = 32
_WEIGHTED_DIGITS = 6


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


def is_rounded(agents: Agents) -> bool:
    """Whether these agents' figures are shown rounded. The digits that survey weights add tell a reader nothing."""
    return agents.grid.weight_unit < 1


def readable(value: Any, agents: Agents) -> Any:
    """An amount of these agents' weight or welfare, or None, with no more digits than people want."""
    return rounded(value, _WEIGHTED_DIGITS) if value is not None and is_rounded(agents) else value


def short_labels(labels: Collection[str], width: int = _LONGEST_LABEL) -> dict[str, str]:
    """Each label in about `width` characters, and still unlike the others.

    A long one loses its middle. If that is where it differs, it shows that part; as a last resort it is numbered.
    """
    alike = defaultdict(list)
    for label in labels:
        alike[label if len(label) <= width else f"{label[: width // 2 - 1]}…{label[-width // 2 :]}"].append(label)
    short = {}
    for text, members in alike.items():
        differs_at = (place for place, letters in enumerate(zip_longest(*members)) if len(set(letters)) > 1)
        start = max(next(differs_at, 0) - width // 4, 0)
        for label in members:
            short[label] = text if len(members) == 1 else f"…{label[start : start + width - 2]}…"
    uses = Counter(short.values())
    return {
        label: short[label] if uses[short[label]] == 1 else f"{short[label]} #{place}"
        for place, label in enumerate(labels, start=1)
    }


def in_full(value: Exact, agents: Agents) -> str:
    """A value for these agents, with its fraction if its digits never end."""
    if readable(value, agents) != value:
        return shown(readable(value, agents))
    return shown(value) if is_decimal(value) else f"{shown(value)} ({value.numerator}/{value.denominator})"


def measure(problem: Problem) -> str:
    """What the objective's value is."""
    return {
        Objective.WELFARE: "total improvement",
        Objective.MAX_MIN: "the worst group's improvement" + (" per head" if problem.average else ""),
        Objective.SIMULTANEOUS: "the least share that a group gets of its optimum alone",
    }[problem.objective]


def measure_of(solution: Solution) -> str:
    """What the solution's value is."""
    plainly, scenarios = measure(solution.problem), counted(len(solution.scenarios), "scenario")
    if solution.hedge is Hedge.SHARE:
        return f"the least share of the optimum in {scenarios}"
    if solution.hedge is Hedge.MEAN:
        return f"{plainly}, with welfare averaged over {scenarios}"
    return "the custom objective" if solution.has_own_objective else plainly


def bound_and_gap(solution: Solution) -> str | None:
    """How much better any targets could be, unless the status settles that."""
    if solution.bound is None or solution.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return None
    gap = "" if solution.gap is None else f", a gap of {percent(Fraction(solution.gap))}"
    agents = solution.problem.agents
    bound = -_no_lower(-solution.bound, agents) if solution.minimizes else _no_lower(solution.bound, agents)
    return f"no targets can beat {in_full(bound, agents)}{gap}"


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
    by_group, agents, names = len(outcome.groups) > 1, outcome.agents, short_labels(outcome.groups)
    header = ["target", "takers", "their skills", "improvement", *(["takers by group"] if by_group else [])]
    cells: list[list[object]] = []
    for row in outcome.take_up[:MOST_ROWS]:
        figures = [readable(row.takers, agents), _skills(row), readable(row.welfare, agents)]
        cells.append([str(row.target), *figures, *([_takers(row, agents, names)] if by_group else [])])
    rest = len(outcome.targets) - len(cells)
    return DisplayTable(header, cells, f"Not shown: {counted(rest, 'higher target')}." if rest > 0 else "")


def group_rows(
    outcome: Outcome, average: bool, alone: Mapping[str, Exact] | None = None, shorten: bool = False
) -> DisplayTable:
    """Each group's outcome; of very many groups, those that fare worst. A terminal must `shorten` long labels."""
    header = ["group", "size", "improvers", "improvement", "per head", *(["optimum alone", "share"] if alone else [])]
    labels = list(outcome.groups)
    if (rest := len(labels) - MOST_ROWS) > 0:
        labels = worst_first(outcome, average, alone)[:MOST_ROWS]
    cells: list[list[object]] = []
    names, agents = short_labels(outcome.groups) if shorten else {}, outcome.agents
    for label in labels:
        group = outcome.groups[label]
        totals = [readable(total, agents) for total in (group.size, group.improvers, group.welfare)]
        share = [readable(alone[label], agents), percent(group.welfare, alone[label])] if alone else []
        cells.append([names.get(label, label), *totals, rounded(group.average, 4), *share])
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


def _no_lower(bound: Exact, agents: Agents) -> Exact:
    """An upper bound that is still one when it is shown rounded."""
    if not is_rounded(agents):
        return bound
    precision = max(_WEIGHTED_DIGITS, len(str(abs(int(bound)))))
    return Fraction(Context(precision, ROUND_CEILING).divide(bound.numerator, bound.denominator))


def _skills(row: TakeUp) -> str:
    ends = dict.fromkeys((row.lowest_skill, row.highest_skill))
    return " to ".join(map(shown, ends))


def _takers(row: TakeUp, agents: Agents, names: Mapping[str, str]) -> str:
    if len(row.by_group) > _MOST_GROUPS_IN_A_CELL:
        return f"from {len(row.by_group)} groups"
    return ", ".join(f"{names[label]}: {shown(readable(weight, agents))}" for label, weight in row.by_group.items())
