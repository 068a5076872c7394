"""`fairtargets frontier`."""

import argparse
import math

from ...model.solution import Status
from ...model.text import DisplayTable
from ...presentation import rules, wording
from ...presentation.result_tables import MOST_ROWS, point_cells, point_header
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
    """Print the points. Of a long frontier, print the marked ones and an even spread of the others."""
    marks, stride, cells = wording.marks(frontier), math.ceil(len(frontier) / MOST_ROWS), []
    for index, point in enumerate(frontier.points):
        names = ", ".join(name for name, marked in marks.items() if marked is point)
        if index in frontier.unproved:
            names = f"{names} (may be beaten)".lstrip()
        if names or index % stride == 0 or point is frontier.points[-1]:
            cells.append([*point_cells(point, frontier.problem), wording.listed(point.targets), names])
    omitted = wording.not_shown(len(frontier) - len(cells), "point", " in between.")
    display.rows(DisplayTable([*point_header(frontier.problem), "targets", "mark"], cells, omitted))
