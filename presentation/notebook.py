"""Results as a notebook shows them."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import tostring

from ..learning.learn import Learned
from ..model.exact import Exact, plain
from ..model.hedges import Hedge
from ..model.solution import Solution
from ..model.text import DisplayTable
from ..solving.curves import Curve
from ..solving.evaluation import Evaluation
from ..solving.frontiers import Frontier
from . import result_tables, rules, wording
from .advice import advice
from .markup import table, tag
from .wording import readable

_MOST_ROWS = 60


def of_solution(solution: Solution) -> str:
    agents, title = solution.problem.agents, f"{solution.status}: no targets"
    if solution.outcome:
        aim = solution.objective if solution.hedge is Hedge.NONE else wording.measure_of(solution)
        title = f"{solution.status}: {aim} = {_number(readable(solution.value, agents))}"
    if bound := wording.bound_and_gap(solution):
        title += f", and {bound}"
    targets = [(row.target, readable(row.takers, agents), readable(row.welfare, agents)) for row in solution.take_up]
    header = ["group", "size", "improvers", "improvement", *(["share of its optimum"] if solution.alone else [])]
    groups = []
    for label, row in solution.groups.items():
        figures = [row.size, row.improvers, row.welfare, *([solution.shares[label]] if solution.alone else [])]
        groups.append([label, *(readable(figure, agents) for figure in figures)])
    tables = [
        _short(("target", "takers", "improvement"), targets),
        _short(header, groups),
        result_tables.scenario_rows(solution.scenarios, solution.problem),
        result_tables.check_rows(solution),
    ]
    lines = [solution.proof, *rules.conflict_lines(solution)]
    if solution.cross_check:
        lines.append(f"Cross-check: {result_tables.check_verdict(solution)}.")
    if solution.certified:
        lines.append(result_tables.certificate_verdict(solution.certified))
    return _html(title, tables, [*lines, *solution.notes, *advice(solution)])


def of_evaluation(evaluation: Evaluation) -> str:
    best = evaluation.best
    plans = [
        ("these", evaluation.status, readable(evaluation.value, evaluation.agents), evaluation.targets),
        ("best found", best.status, readable(best.value, evaluation.agents), best.targets),
    ]
    scenarios = result_tables.scenario_rows(evaluation.scenarios, best.problem)
    broken = [f"These targets break the rule that {rule}." for rule in rules.broken_by(evaluation)]
    return _html(wording.measure_of(best), [_short(("plan", "status", "value", "targets"), plans), scenarios], broken)


def of_learned(learned: Learned) -> str:
    title = f"{learned.status} for the fitting sample: targets {wording.listed(learned.targets)}"
    people = f"{learned.fit_size:,} people to fit, and {learned.test_size:,} held out."
    return _html(
        title, [result_tables.estimate_rows(learned)], [people, *rules.conflict_lines(learned.fit), *learned.notes]
    )


def of_curve(curve: Curve) -> str:
    agents = curve.problem.agents
    rows = [(point.k, point.status, readable(point.value, agents), point.targets) for point in curve.points]
    return _html(repr(curve), [_short(("k", "status", "value", "targets"), rows)])


def of_frontier(frontier: Frontier) -> str:
    rows = [(*result_tables.point_cells(point, frontier.problem), point.targets) for point in frontier.points]
    return _html(repr(frontier), [_short((*result_tables.point_header(frontier.problem), "targets"), rows)])


def _short(header: Sequence[str], rows: Sequence[Sequence[object]]) -> DisplayTable:
    rest = len(rows) - _MOST_ROWS
    return DisplayTable(header, rows[:_MOST_ROWS], f"and {rest:,} more rows" if rest > 0 else "")


def _number(value: Exact) -> str:
    return str(plain(value))


def _html(title: str, tables: Iterable[DisplayTable], lines: Iterable[str] = ()) -> str:
    shown = [table(rows, number=_number) for rows in tables if rows.cells]
    whole = tag("div", tag("p", tag("strong", title)), *shown, *(tag("p", line) for line in lines))
    return tostring(whole, encoding="unicode", method="html")
