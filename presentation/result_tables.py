"""The tables of a cross-check, of scenarios and of held-out estimates, for the terminal and a notebook."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ..learning.learn import Learned
from ..model.exact import Exact, digits, plain
from ..model.problem import Problem
from ..model.solution import Certified, Scenario, Solution, Status
from ..model.text import DisplayTable, rounded, shown
from . import rules, wording
from .wording import readable


def check_rows(solution: Solution) -> DisplayTable:
    """Each run of the cross-check."""
    agents, cells = solution.problem.agents, list[list[object]]()
    for run in solution.cross_check:
        figures = [run.value, run.bound]
        if not solution.contradiction:  # which may lie in the last digit
            figures = [readable(figure, agents) for figure in figures]
        seconds = None if run.seconds is None else f"{run.seconds:.2f}"
        cells.append(
            [run.name, run.status, *figures, seconds, None if run.value is None else wording.listed(run.targets)]
        )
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
    unproved = [run.name for run in (first, last) if run.status not in (Status.OPTIMAL, Status.INFEASIBLE)]
    reason = f"{' and '.join(unproved)} gave no proof" if unproved else "the proofs are not independent"
    return f"not confirmed: {reason}; neither contradicts the other"


def scenario_rows(scenarios: Sequence[Scenario], problem: Problem) -> DisplayTable:
    """A plan's value in each scenario of the `problem`."""
    breaks_rules = any(scenario.broken for scenario in scenarios)
    header = [capacity_heading(problem), "value", "its own optimum", "share", *(["breaks"] if breaks_rules else [])]
    cells: list[list[object]] = []
    for scenario in scenarios:
        share = None if scenario.share is None else wording.percent(scenario.share)
        figures = [readable(scenario.value, problem.agents), _optimum_in(scenario), share]
        broken = rules.broken(problem, [scenario.outcome]) if scenario.outcome else []
        cells.append([capacity_in(scenario.factor, problem), *figures, *(["; ".join(broken)] if breaks_rules else [])])
    return DisplayTable(header, cells)


def capacity_heading(problem: Problem) -> str:
    return "capacity" if problem.population.common_capacity else "capacities"


def capacity_in(factor: Exact, problem: Problem) -> str:
    common = problem.population.common_capacity
    return f"{plain(common * factor)} (× {factor})" if common else f"× {factor}"


def _optimum_in(scenario: Scenario) -> Exact | str:
    if scenario.best is not None:
        return readable(scenario.best, scenario.optimum.problem.agents)
    return "infeasible" if scenario.optimum.status is Status.INFEASIBLE else "not proved"


def estimate_rows(learned: Learned) -> DisplayTable:
    """The held-out improvement per head, of everyone and of each group."""
    groups = list(learned.groups.items()) if len(learned.groups) > 1 else []
    names, cells = wording.short_labels(learned.groups), list[list[object]]()
    for label, estimate in [("(everyone)", learned.overall), *groups[: wording.MOST_ROWS]]:
        if estimate:
            held_out, fitted = (None if mean is None else rounded(mean, 4) for mean in (estimate.mean, estimate.fitted))
            cells.append(
                [names.get(label, label), estimate.size, held_out, _interval(estimate.low, estimate.high), fitted]
            )
    interval = f"{shown(learned.confidence * 100)}% interval"
    header = ["group", "held out", "improvement per head", interval, "in the fit"]
    rest = len(groups) - wording.MOST_ROWS
    return DisplayTable(header, cells, f"Not shown: {wording.counted(rest, 'more group')}." if rest > 0 else "")


def _interval(low: float, high: float) -> str:
    """Rounded outward, so that it still holds."""
    ends = (Context(4, way).create_decimal(repr(end)) for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING)))
    return " to ".join(f"{end.normalize():f}" for end in ends)
