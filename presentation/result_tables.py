"""The tables of results, and the verdicts that go with them, for the terminal, a notebook and the report."""

from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..learning.learn import Learned
from ..model.exact import Exact, digits, plain
from ..model.outcome import Outcome, TakeUp
from ..model.problem import Problem
from ..model.solution import Certified, Scenario, Solution, Status
from ..model.text import DisplayTable, rounded, shown
from ..solving.frontiers import Point
from . import rules, wording
from .wording import not_shown, percent, readable, short_labels

MOST_ROWS = 40
MOST_GROUPS_IN_A_CELL = 6
_MOST_GROUP_COLUMNS = 10

Row = dict[str, Any]  # each cell under the heading of its column


def table_of(rows: Sequence[Row], omitted: str = "") -> DisplayTable:
    """The table of these `rows`. It has the columns of the first, and a cell that a later row lacks is a dash."""
    header = list(rows[0]) if rows else []
    return DisplayTable(header, [[row.get(name) for name in header] for row in rows], omitted)


def target_rows(outcome: Outcome) -> DisplayTable:
    """Each target and who takes it."""
    agents, names, rows = outcome.agents, short_labels(outcome.groups), list[Row]()
    for each in outcome.take_up[:MOST_ROWS]:
        takers, gain = readable(each.takers, agents), readable(each.welfare, agents)
        row = {"target": str(each.target), "takers": takers, "their skills": skills_of(each), "improvement": gain}
        if len(outcome.groups) > 1:
            row["takers by group"] = takers_by_group(each, lambda weight: shown(readable(weight, agents)), names)
        rows.append(row)
    return table_of(rows, not_shown(len(outcome.targets) - len(rows), "higher target"))


def skills_of(row: TakeUp) -> str:
    return " to ".join(map(shown, dict.fromkeys((row.lowest_skill, row.highest_skill))))


def takers_by_group(row: TakeUp, number: Callable[[Exact], str], names: Mapping[str, str] | None = None) -> str:
    """`number` writes a weight, and `names` are short forms of the labels."""
    if len(row.by_group) > MOST_GROUPS_IN_A_CELL:
        return f"from {len(row.by_group):,} groups"
    return ", ".join(f"{names[label] if names else label}: {number(weight)}" for label, weight in row.by_group.items())


def group_rows(problem: Problem, outcome: Outcome, alone: Mapping[str, Exact] | None) -> DisplayTable:
    """Each group's outcome; of a column with very many groups, that of those which fare worst."""
    header = ["group", "size", "improvers", "improvement", "per head", *(["optimum alone", "share"] if alone else [])]
    fares, measure = wording.ranking(problem, outcome, alone)
    agents, names, cells = outcome.agents, short_labels(outcome.groups), []
    for groups in agents.membership.columns:
        labels = agents.labels[groups.start : groups.stop]
        for label in labels if len(labels) <= MOST_ROWS else sorted(labels, key=fares.__getitem__)[:MOST_ROWS]:
            group = outcome.groups[label]
            totals = [readable(total, agents) for total in (group.size, group.improvers, group.welfare)]
            share = [readable(alone[label], agents), percent(group.welfare, alone[label])] if alone else []
            cells.append([names[label], *totals, rounded(group.average, 4), *share])
    omitted = not_shown(len(outcome.groups) - len(cells), "other group", f". Those listed have the lowest {measure}.")
    return DisplayTable(header, cells, omitted)


def point_header(problem: Problem) -> list[str]:
    """The columns for a point of the frontier: each group's welfare or, of many, the lowest and highest."""
    labels = problem.agents.labels
    names = ["lowest group", "highest group"] if len(labels) > _MOST_GROUP_COLUMNS else short_labels(labels).values()
    return [*(name + wording.per_head(problem) for name in names), "total"]


def point_cells(point: Point, problem: Problem) -> list[Any]:
    figures = list(point.welfare.values())
    if len(figures) > _MOST_GROUP_COLUMNS:
        figures = [min(figures), max(figures)]
    return [readable(figure, problem.agents) for figure in (*figures, point.total)]


def check_rows(solution: Solution) -> DisplayTable:
    """Each run of the cross-check."""
    agents, cells = solution.problem.agents, []
    for run in solution.cross_check:
        figures = [run.value, run.bound]
        if not solution.contradiction:  # which may lie in the last digit
            figures = [readable(figure, agents) for figure in figures]
        seconds = None if run.seconds is None else f"{run.seconds:.2f}"
        targets = None if run.value is None else wording.listed(run.targets)
        cells.append([run.name, run.status, *figures, seconds, targets])
    return DisplayTable(["method", "status", "value", "bound", "seconds", "targets"], cells)


def certificate_verdict(certified: Certified) -> str:
    """What the checker accepted, and where the proof is."""
    claims = {Status.OPTIMAL: "that the value is optimal", Status.INFEASIBLE: "that no targets are valid"}
    claim = claims.get(certified.status) or f"that no targets can beat {digits(certified.bound or 0)}"
    where = f" It is in {certified.path}, which holds the agents' data." if certified.path else ""
    return f"The checker accepted a proof {claim}, among {certified.levels}.{where}"


def check_verdict(solution: Solution) -> str:
    """What came of the cross-check."""
    first, last = solution.cross_check[0], solution.cross_check[-1]
    if solution.contradiction:
        return f"a CONTRADICTION: {solution.contradiction}"
    if solution.confirmed:
        proved = "that no targets are valid" if solution.status is Status.INFEASIBLE else "the same value"
        return f"confirmed: {first.name} and {last.name} prove {proved}"
    unproved = [run.name for run in (first, last) if not run.status.is_proved]
    reason = f"{' and '.join(unproved)} gave no proof" if unproved else "the proofs are not independent"
    return f"not confirmed: {reason}; neither contradicts the other"


def scenario_rows(scenarios: Sequence[Scenario], problem: Problem) -> DisplayTable:
    """A plan's value in each scenario of the `problem`."""
    breaks_rules, rows = any(scenario.broken for scenario in scenarios), list[Row]()
    for scenario in scenarios:
        lacking = "infeasible" if scenario.optimum.status is Status.INFEASIBLE else "not proved"
        row = {
            capacity_heading(problem): capacity_in(scenario.factor, problem),
            "value": readable(scenario.value, problem.agents),
            "its own optimum": lacking if scenario.best is None else readable(scenario.best, problem.agents),
            "share": None if scenario.share is None else percent(scenario.share),
        }
        if breaks_rules:
            row["breaks"] = "; ".join(rules.broken(problem, [scenario.outcome]) if scenario.outcome else [])
        rows.append(row)
    return table_of(rows)


def capacity_heading(problem: Problem) -> str:
    return "capacity" if problem.population.common_capacity else "capacities"


def capacity_in(factor: Exact, problem: Problem) -> str:
    common = problem.population.common_capacity
    return f"{plain(common * factor)} (× {factor})" if common else f"× {factor}"


def estimate_rows(learned: Learned) -> DisplayTable:
    """The held-out improvement per head, of everyone and of each group."""
    groups = list(learned.groups.items()) if len(learned.groups) > 1 else []
    names, cells = short_labels(learned.groups), []
    for label, each in [("(everyone)", learned.overall), *groups[:MOST_ROWS]]:
        if each:
            held_out, fitted = (None if mean is None else rounded(mean, 4) for mean in (each.mean, each.fitted))
            cells.append([names.get(label, label), each.size, held_out, _interval(each.low, each.high), fitted])
    header = ["group", "held out", "improvement per head", f"{shown(learned.confidence * 100)}% interval", "in the fit"]
    return DisplayTable(header, cells, not_shown(len(groups) - MOST_ROWS, "more group"))


def _interval(low: float, high: float) -> str:
    """Rounded outward, so that it still holds."""
    ends = (Context(4, way).create_decimal(repr(end)) for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING)))
    return " to ".join(f"{end.normalize():f}" for end in ends)
