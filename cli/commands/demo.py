"""`fairtargets demo`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...model.text import DisplayTable
from ...presentation.files import require_suffix
from .. import console
from ..outputs import CSV

if TYPE_CHECKING:
    from ...model.population import Population

SUMMARY = "Solve a made-up table of scores by MILP and by DP, and compare them."
EXAMPLE = "fairtargets demo\nfairtargets demo --save scores.csv"

_K = 3
_OBJECTIVES = ("welfare", "max-min")
_METHODS = ("milp", "dp")
_DISAGREEMENT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", metavar="FILE.csv", help="only write the table, to try the other commands on")


def run(args: argparse.Namespace) -> int:
    from ... import instances

    if args.save is not None:
        require_suffix(args.save, CSV, "--save")
        instances.write_atomically(args.save, instances.demo_path().read_bytes(), inputs=[instances.demo_path()])
        return 0

    people = instances.demo()
    console.say(
        f"{len(people)} made-up students in {len(people.labels)} schools can each improve by up to "
        f"{people.common_capacity} points.\nEach moves to the closest target above their score, if it is within "
        f"reach. Where should {_K} targets go?"
    )
    agreements = [_compare(people, objective) for objective in _OBJECTIVES]
    console.say("\nTo go on, save the table and solve it yourself:\n  fairtargets demo --save scores.csv")
    console.say(f"  fairtargets solve scores.csv --skill score --capacity {people.common_capacity} -k {_K}")
    return 0 if all(agreements) else _DISAGREEMENT


def _compare(people: Population, objective: str) -> bool:
    """Solve by each method, and say whether they all prove one value."""
    from ...model.solution import Status
    from ...presentation import wording
    from ...solving.solve import solve
    from .. import display

    with console.spinner(f"Solving for {objective}"):
        solutions = [solve(people, _K, objective=objective, method=method) for method in _METHODS]
    console.say(f"\nThe {objective} objective maximises {wording.measure(solutions[0].problem)}.")
    cells: list[list[object]] = [
        [found.method, found.status, found.value, wording.listed(found.targets)] for found in solutions
    ]
    for row, found in zip(cells, solutions, strict=True):
        row += [found.groups[label].welfare if found.outcome else None for label in people.labels]
    display.rows(DisplayTable(["method", "status", "value", "targets", *people.labels], cells))
    value = solutions[0].value
    agree = all(found.status is Status.OPTIMAL and found.value == value for found in solutions)
    console.say(f"\nMILP and DP agree: the optimum is {value}." if agree else "\nMILP and DP DISAGREE.")
    return agree
