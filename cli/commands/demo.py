"""`fairtargets demo`."""

import argparse

from ... import instances
from ...model.errors import ContradictionError
from ...model.population import Population
from ...presentation import result_tables, wording
from ...presentation.files import CSV, require_suffix
from ...solving.solve import solve
from .. import console, display

_K = 3
_OBJECTIVES = ("welfare", "max-min")


def run(args: argparse.Namespace) -> int:
    if args.save is not None:
        require_suffix(args.save, CSV, "--save")
        instances.write_atomically(args.save, instances.demo_path().read_bytes(), inputs=[instances.demo_path()])
        return 0

    people = instances.demo()
    capacity = people.common_capacity
    console.say(
        f"{len(people)} made-up students in {len(people.labels)} schools can each improve by up to {capacity} points.\n"
        f"Each moves to the closest target above their score, if it is within reach. Where should {_K} targets go?"
    )
    agreements = [_cross_check(people, objective) for objective in _OBJECTIVES]
    console.say("\nTo go on, save the table and solve it yourself:\n  fairtargets demo --save scores.csv")
    console.say(f"  fairtargets solve scores.csv --skill score --capacity {capacity} -k {_K} --cross-check")
    return 0 if all(agreements) else console.FAILED


def _cross_check(people: Population, objective: str) -> bool:
    """Solve by DP and by MILP, and say whether both prove one value."""
    with console.spinner(f"Solving for {objective}"):
        try:
            solution = solve(people, _K, objective=objective, cross_check=True)
        except ContradictionError as error:
            solution = error.solution
    console.say(f"\nThe {objective} objective maximises {wording.measure(solution.problem)}.")
    display.rows(result_tables.check_rows(solution))
    console.say()
    gains = ", ".join(f"{label} {group.welfare}" for label, group in solution.groups.items())
    display.facts(("By school", gains), ("Cross-check", result_tables.check_verdict(solution)))
    display.notes(solution.notes)
    agreement = f"MILP and DP agree: the optimum is {solution.value}."
    console.say(agreement if solution.confirmed else "MILP and DP DISAGREE.")
    return solution.confirmed
