"""Results as words and rows, for the terminal, the pictures and the report alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from ..model.agents import Agents
from ..model.exact import Exact, digits, is_decimal
from ..model.hedges import Hedge
from ..model.objectives import Objective
from ..model.outcome import Outcome, TakeUp
from ..model.problem import Problem
from ..model.shares import shares
from ..model.solution import Solution, Status
from ..model.text import DisplayTable, rounded, shown
from ..solving.frontiers import Frontier, Point

MOST_ROWS = 40
_MOST_LISTED = 20
MOST_GROUPS_IN_A_CELL = 6
_MOST_GROUP_COLUMNS = 10
_LONGEST_LABEL = 32
_WEIGHTED_DIGITS = 6
_HEDGES = {
    Hedge.NONE: "",
    Hedge.MEAN: ", on average over a range of capacities",
    Hedge.SHARE: ", and to stay as close to the best as it can over a range of capacities",
}


def counted(number: Exact, noun: str) -> str:
    return f"{brief(number)} {noun}{'' if number == 1 else 's'}"


def people(number: Exact) -> str:
    return "1 person" if number == 1 else f"{brief(number)} people"


def joined(words: Sequence[str], last: str = "and") -> str:
    """The words as a list within a sentence: "a, b and c"."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def first_few(lines: Sequence[str]) -> list[str]:
    """The start of a list that may be very long, and how much more there is."""
    rest = len(lines) - _MOST_LISTED
    return [*lines[:_MOST_LISTED], *([f"and {rest:,} more"] if rest > 0 else [])]


def cut_short(plans: Sequence[str]) -> str:
    """That the searches for these `plans` did not finish."""
    return f"To keep this page quick, the search was cut short for {joined(plans)}. More time may find better."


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
    """An amount for a page or a picture: thousands are parted, and digits past the fourth or the units dropped."""
    return f"{Decimal(digits(rounded(value, 4))):,f}"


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


def aim(solution: Solution) -> str:
    """What the solution was chosen for."""
    problem = solution.problem
    worst_off = f"the {problem.worst} worst-off groups, on average," if problem.worst > 1 else "the worst-off group"
    words = problem.objective.definition.aim.format(worst_off=worst_off, per_head=_per_head(problem))
    words = "for a custom objective" if solution.has_own_objective else words or f"to maximise {measure(problem)}"
    return words + _HEDGES[solution.hedge]


def worth(problem: Problem, value: Exact) -> str:
    """A value of the problem's objective, as a page gives it."""
    return percent(value) if problem.value_is_share else brief(value)


def measure(problem: Problem) -> str:
    """What the problem's value is."""
    definition, scenarios = problem.objective.definition, counted(len(problem.scenarios), "scenario")
    words = definition.measure_of_worst if problem.worst > 1 else definition.measure
    words = words.format(per_head=_per_head(problem), worst=problem.worst)
    if problem.additions and problem.additions.objective is not None:
        words = "the custom objective"
    if problem.hedge is Hedge.SHARE:
        return f"the least share of the optimum in {scenarios}"
    return f"{words}, with welfare averaged over {scenarios}" if problem.hedge is Hedge.MEAN else words


def measure_of(solution: Solution) -> str:
    """What the solution's value is."""
    return measure(solution.whole_problem)


def _per_head(problem: Problem) -> str:
    return " per head" if problem.average else ""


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
        figures = [readable(row.takers, agents), skills_of(row), readable(row.welfare, agents)]
        takers = takers_by_group(row, lambda weight: shown(readable(weight, agents)), names)
        cells.append([str(row.target), *figures, *([takers] if by_group else [])])
    rest = len(outcome.targets) - len(cells)
    return DisplayTable(header, cells, f"Not shown: {counted(rest, 'higher target')}." if rest > 0 else "")


def group_rows(problem: Problem, outcome: Outcome, alone: Mapping[str, Exact] | None) -> DisplayTable:
    """Each group's outcome; of a column with very many groups, that of those which fare worst."""
    header = ["group", "size", "improvers", "improvement", "per head", *(["optimum alone", "share"] if alone else [])]
    fares, measure = ranking(problem, outcome, alone)
    cells: list[list[object]] = []
    names, agents = short_labels(outcome.groups), outcome.agents
    for groups in agents.membership.columns:
        labels = agents.labels[groups.start : groups.stop]
        for label in labels if len(labels) <= MOST_ROWS else sorted(labels, key=fares.__getitem__)[:MOST_ROWS]:
            group = outcome.groups[label]
            totals = [readable(total, agents) for total in (group.size, group.improvers, group.welfare)]
            share = [readable(alone[label], agents), percent(group.welfare, alone[label])] if alone else []
            cells.append([names[label], *totals, rounded(group.average, 4), *share])
    rest = len(outcome.groups) - len(cells)
    omitted = f"Not shown: {counted(rest, 'other group')}. Those listed have the lowest {measure}."
    return DisplayTable(header, cells, omitted if rest else "")


def ranking(
    problem: Problem | None, outcome: Outcome, alone: Mapping[str, Exact] | None
) -> tuple[dict[str, Exact], str]:
    """How well each group fares, and what that figure is. It is per head, unless the `problem` compares another."""
    if alone:
        own = shares(outcome.group_welfare(average=False), alone)
        return {label: 1 if share is None else share for label, share in own.items()}, "share of what they could gain"
    if problem and problem.objective.definition.compares_groups and not problem.average:
        return outcome.group_welfare(average=False), "total improvement"
    return outcome.group_welfare(average=True), "improvement per head"


def frontier_columns(frontier: Frontier) -> tuple[list[str], Callable[[Point], list[Any]]]:
    """The header of a table of points, and their cells: each group's welfare or, of many, the lowest and highest."""
    agents, unit = frontier.problem.agents, _per_head(frontier.problem)
    is_many = len(agents.labels) > _MOST_GROUP_COLUMNS
    names = ["lowest group", "highest group"] if is_many else short_labels(agents.labels).values()

    def cells(point: Point) -> list[Any]:
        figures = list(point.welfare.values())
        return [
            readable(each, agents) for each in (*((min(figures), max(figures)) if is_many else figures), point.total)
        ]

    return [*(name + unit for name in names), "total"], cells


def marks(frontier: Frontier) -> dict[str, Point]:
    """The frontier's best point for each objective, under a name that claims no more than is proved."""
    names = {name: Objective(name).definition.symbol or name for name in frontier.marks}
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


def skills_of(row: TakeUp) -> str:
    ends = dict.fromkeys((row.lowest_skill, row.highest_skill))
    return " to ".join(map(shown, ends))


def takers_by_group(row: TakeUp, number: Callable[[Exact], str], names: Mapping[str, str] | None = None) -> str:
    """`number` writes a weight, and `names` are short forms of the labels."""
    if len(row.by_group) > MOST_GROUPS_IN_A_CELL:
        return f"from {len(row.by_group):,} groups"
    return ", ".join(f"{names[label] if names else label}: {number(weight)}" for label, weight in row.by_group.items())
