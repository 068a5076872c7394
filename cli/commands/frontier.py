"""`fairtargets frontier`."""

import argparse

from ...model.solution import Status
from ...model.text import DisplayTable
from ...presentation import rules, wording
from ...solving import frontiers
from ...solving.frontiers import Frontier
from ...solving.solve import solve
from .. import console, display, flags, inputs
from ..outputs import Outputs


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(args)
    problem, search = inputs.read(args).problem(), flags.given(args, *flags.SEARCH)
    with console.spinner("Finding the frontier"):
        frontier = frontiers.frontier(problem, **search, **flags.given(args, "epsilon"))
        status, notes = Status.FEASIBLE if frontier.points else Status.UNKNOWN, frontier.notes
        if frontier.size_limit:
            notes.append(f"The whole frontier is too large: {frontier.size_limit}.")
        if frontier.complete and not frontier.points:
            status = Status.INFEASIBLE
            notes += rules.conflict_lines(solve(frontier.problem, **search)) or ["No targets obey the constraints."]

    welfare = "average" if problem.average else "welfare"
    header = [*(f"{welfare}_{label}" for label in problem.population.labels), "total"]
    outputs.plans(header, [([*point.welfare.values(), point.total], point.targets) for point in frontier.points])
    outputs.plot(frontier)
    caveat = [] if frontier.complete else [wording.coverage(frontier)]
    if outputs.announce(frontier.to_dict(), [*notes, *caveat]):
        display.facts(("Frontier", wording.coverage(frontier)), ("Candidates", frontier.candidates))
        display.notes([*notes, *display.rounding_note(problem.agents)])
        _show_points(frontier)
    return display.EXIT_CODES[status]


def _show_points(frontier: Frontier) -> None:
    """Of a long frontier, the marked points and an even spread of the others."""
    marks, stride = wording.marks(frontier), -(-len(frontier) // wording.MOST_ROWS)
    header, figures = wording.frontier_columns(frontier)
    cells = []
    for index, point in enumerate(frontier.points):
        names = ", ".join(name for name, marked in marks.items() if marked is point)
        if index in frontier.unproved:
            names = f"{names} (may be beaten)".lstrip()
        if names or index % stride == 0 or point is frontier.points[-1]:
            cells.append([*figures(point), wording.listed(point.targets), names])
    rest = len(frontier) - len(cells)
    omitted = f"Not shown: {wording.counted(rest, 'point')} in between." if rest else ""
    display.rows(DisplayTable([*header, "targets", "mark"], cells, omitted))
