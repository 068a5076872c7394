"""Results in words, for the terminal, the pictures and the report alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from ..model.agents import Agents
from ..model.exact import Exact, digits, is_decimal
from ..model.hedges import Hedge
from ..model.objectives import Objective
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.shares import shares
from ..model.solution import Solution
from ..model.text import rounded, shown
from ..solving.frontiers import Frontier, Point

_MOST_LISTED = 20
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


def not_shown(number: int, noun: str, rest: str = ".") -> str:
    """That a table leaves out this `number` of rows, if it leaves out any. `rest` ends the sentence."""
    return f"Not shown: {counted(number, noun)}{rest}" if number > 0 else ""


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


def per_head(problem: Problem) -> str:
    return " per head" if problem.average else ""


def aim(solution: Solution) -> str:
    """What the solution was chosen for."""
    problem = solution.problem
    worst_off = f"the {problem.worst} worst-off groups, on average," if problem.worst > 1 else "the worst-off group"
    words = problem.objective.definition.aim.format(worst_off=worst_off, per_head=per_head(problem))
    words = "for a custom objective" if solution.has_own_objective else words or f"to maximise {measure(problem)}"
    return words + _HEDGES[solution.hedge]


def worth(problem: Problem, value: Exact) -> str:
    """A value of the problem's objective, as a page gives it."""
    return percent(value) if problem.value_is_share else brief(value)


def measure(problem: Problem) -> str:
    """What the problem's value is."""
    definition, scenarios = problem.objective.definition, counted(len(problem.scenarios), "scenario")
    words = definition.measure_of_worst if problem.worst > 1 else definition.measure
    words = words.format(per_head=per_head(problem), worst=problem.worst)
    if problem.has_own_objective:
        words = "the custom objective"
    if problem.hedge is Hedge.SHARE:
        return f"the least share of the optimum in {scenarios}"
    return f"{words}, with welfare averaged over {scenarios}" if problem.hedge is Hedge.MEAN else words


def measure_of(solution: Solution) -> str:
    """What the solution's value is."""
    return measure(solution.whole_problem)


def bound_and_gap(solution: Solution) -> str | None:
    """How much better any targets could be, unless the status settles that."""
    if solution.bound is None or solution.status.is_proved:
        return None
    gap = "" if solution.gap is None else f", a gap of {percent(Fraction(solution.gap))}"
    agents = solution.problem.agents
    bound = -_no_lower(-solution.bound, agents) if solution.minimizes else _no_lower(solution.bound, agents)
    return f"no targets can beat {in_full(bound, agents)}{gap}"


def _no_lower(bound: Exact, agents: Agents) -> Exact:
    """An upper bound that is still one when it is shown rounded."""
    if not is_rounded(agents):
        return bound
    precision = max(_WEIGHTED_DIGITS, len(str(abs(int(bound)))))
    return Fraction(Context(precision, ROUND_CEILING).divide(bound.numerator, bound.denominator))


def standing(value: Exact | None, bound: Exact | None) -> str:
    """Where a search stands."""
    parts = ["no valid targets yet" if value is None else f"best {shown(rounded(Fraction(value), 8))}"]
    if bound is not None:
        parts.append(f"bound {shown(rounded(Fraction(bound), 8))}")
    if bound and value is not None:
        parts.append(f"gap {float(1 - Fraction(value) / bound):.3%}")
    return ", ".join(parts)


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
