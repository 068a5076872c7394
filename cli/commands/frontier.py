"""`fairtargets frontier`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...model.text import DisplayTable
from .. import console, flags
from ..outputs import Outputs

if TYPE_CHECKING:
    from ...solving.frontiers import Frontier

SUMMARY = "List the Pareto frontier of group welfare, with targets for each point."
EXAMPLE = flags.demo_example("frontier", "-k 2 --plot frontier.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_data(parser)
    flags.add_problem(parser, objective=False)
    meaning = "list fewer points, which cover the frontier within a factor 1 - E"
    flags.add_search(parser).add_argument("--epsilon", metavar="E", help=meaning)
    flags.add_output(parser, "every point with its targets")


def run(args: argparse.Namespace) -> int:
    from ...model.solution import Status
    from ...presentation import rules, wording
    from ...solving import frontiers
    from ...solving.solve import solve
    from .. import display, inputs

    outputs = Outputs(args)
    problem = inputs.read(args).problem()
    with console.spinner("Finding the frontier"):
        frontier = frontiers.frontier(problem, **flags.given(args, *flags.SEARCH, "epsilon"))
        status, notes = Status.FEASIBLE if frontier.points else Status.UNKNOWN, frontier.notes
        if frontier.size_limit:
            notes = [*notes, f"The whole frontier is too large: {frontier.size_limit}."]
        if frontier.complete and not frontier.points:
            refusal = solve(frontier.problem, **flags.given(args, *flags.SEARCH))
            why = (
                rules.conflict_text(refusal.conflict, problem)
                if refusal.conflict
                else "No targets obey the constraints."
            )
            status, notes = Status.INFEASIBLE, [*notes, why]

    if args.output:
        _write(frontier, args.output, outputs.inputs)
    outputs.plot(frontier)
    caveat = [] if frontier.complete else [wording.coverage(frontier)]
    if outputs.announce(frontier.to_dict(), [*notes, *caveat]):
        display.facts(("Frontier", wording.coverage(frontier)), ("Candidates", frontier.candidates))
        display.notes([*notes, *display.rounding_note(problem.agents)])
        _show_points(frontier)
    return display.EXIT_CODES[status]


def _write(frontier: Frontier, path: str, inputs: list[str]) -> None:
    from ... import instances

    labels, most = frontier.problem.population.labels, max((len(point.targets) for point in frontier.points), default=0)
    welfare = "average" if frontier.problem.average else "welfare"
    header = [*(f"{welfare}_{label}" for label in labels), "total", *(f"target_{n + 1}" for n in range(most))]
    rows = (
        [*point.welfare.values(), point.total, *point.targets, *[None] * (most - len(point.targets))]
        for point in frontier.points
    )
    instances.write_csv(path, header, rows, inputs)


def _show_points(frontier: Frontier) -> None:
    """Of a long frontier, the marked points and an even spread of the others."""
    from ...presentation import wording
    from .. import display

    marks, stride = wording.marks(frontier), -(-len(frontier) // wording.MOST_ROWS)
    (header, figures), cells = wording.frontier_columns(frontier), list[list[object]]()
    for index, point in enumerate(frontier.points):
        names = ", ".join(name for name, marked in marks.items() if marked is point)
        if index in frontier.unproved:
            names = f"{names} (may be beaten)".lstrip()
        if names or index % stride == 0 or point is frontier.points[-1]:
            cells.append([*figures(point), wording.listed(point.targets), names])
    rest = len(frontier) - len(cells)
    omitted = f"Not shown: {wording.counted(rest, 'point')} in between." if rest else ""
    display.rows(DisplayTable([*header, "targets", "mark"], cells, omitted))
