"""`fairtargets solve`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...model import options
from ...model.errors import ContradictionError, InputError
from .. import console, flags
from ..outputs import Outputs

if TYPE_CHECKING:
    from ...model.problem import Problem
    from ...solving.solve import Optima

SUMMARY = "Place the best k targets for a table of skills."
EXAMPLE = flags.demo_example("solve", "-k 3 --objective max-min")

_CONTRADICTION = 1
_ONE_ANSWER = ("gap", "cross_check", "certificate")  # flags that do not go with --all-optima


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_data(parser)
    flags.add_problem(parser)
    flags.add_scenarios(parser)
    search = flags.add_search(parser)
    flags.add_steering(search)
    add = search.add_argument
    add("--epsilon", metavar="E", help="for fptas: the share of the optimum that may be lost (default: 0.05)")
    add("--all-optima", metavar="N", nargs="?", const="100", help="list up to N optimal target sets (default: 100)")
    output = flags.add_output(parser, "each row with its target and improvement")
    flags.add_report(output, "write a page that explains the result")
    output.add_argument("--certificate", metavar="FILE", help="write a proof of the result; it holds the agents' data")
    output.add_argument("--export", metavar="FILE.lp|.mps", help="write the MILP, for any other solver")


def run(args: argparse.Namespace) -> int:
    from ... import instances
    from ...model.solution import Status
    from ...presentation import result_tables, rules
    from ...solving.solve import optima, solve
    from .. import display, inputs

    outputs = Outputs(args)
    question = inputs.read(args)
    problem = question.problem()
    _check_search(args, problem)
    if args.export:
        _export(problem, args, outputs)

    search = inputs.search_keywords(args)
    with console.searching("Solving") as on_progress:
        search["on_progress"] = on_progress
        listed = None if args.all_optima is None else optima(problem, limit=args.all_optima, **search)
        try:
            solution = (
                listed.solution if listed else solve(problem, **search, **flags.given(args, "epsilon", "certificate"))
            )
        except ContradictionError as error:
            solution = error.solution

    # Files come first, so that a reader who closes the pipe early loses none.
    if args.output and solution.outcome:
        instances.write_moves(args.output, question.rows, solution.outcome, outputs.inputs)
    elif args.output:
        console.message(f"warning: the status is {solution.status}, so {args.output} was not written")
    outputs.plot(solution)
    outputs.report(solution)

    remarks = [*solution.notes, *([rules.conflict_text(solution.conflict, problem)] if solution.conflict else [])]
    if solution.status is Status.FEASIBLE:
        remarks.append(solution.proof)
    if solution.certified and solution.certified.path:
        remarks.append(result_tables.certificate_verdict(solution.certified))
    if solution.cross_check and not (solution.confirmed or solution.contradiction):
        remarks.append(result_tables.check_verdict(solution))
    if outputs.announce((listed or solution).to_dict(), remarks):
        display.solution(solution)
        if listed:
            _show_optima(listed)
    if solution.contradiction:
        console.message(f"error: the cross-check found {result_tables.check_verdict(solution)}")
        return _CONTRADICTION
    return display.exit_code(solution.status, solution.notes)


def _check_search(args: argparse.Namespace, problem: Problem) -> None:
    """Refuse a method that cannot take the problem, and warn of flags that it has no use for."""
    from ...solving.methods import choose

    config = choose(problem, **flags.given(args, "method", "formulation", "solver"))
    method, solver = config.method, config.solver
    used = {"epsilon": method.takes_epsilon, "solver": solver or args.cross_check, "formulation": solver or args.export}
    for name in flags.given(args, *used):
        if not used[name]:
            console.message(f"warning: {options.flag(name)} has no effect with --method {method.name}")
    if args.all_optima is not None and args.gap is not None:
        raise InputError("--all-optima needs a proof, so it does not go with --gap")
    for name in flags.given(args, *_ONE_ANSWER) if args.all_optima is not None else ():
        raise InputError(f"--all-optima does not go with {options.flag(name)}; ask for each in a run of its own")
    if args.all_optima is not None and not (args.all_optima.isdecimal() and int(args.all_optima)):
        raise InputError(f"--all-optima takes a whole number above 0, not {args.all_optima!r}")


def _export(problem: Problem, args: argparse.Namespace, outputs: Outputs) -> None:
    from ...solving.modelling import export

    with console.spinner("Writing the model"):
        export(problem, args.export, args.formulation, outputs.inputs)


def _show_optima(optima: Optima) -> None:
    from ...presentation import wording
    from .. import display

    found = wording.counted(len(optima.target_sets), "optimal set")
    verdict = "the list is complete for these candidates" if optima.complete else "the list may be incomplete"
    console.say()
    display.facts(("Optima", f"{found}; {verdict}"))
    display.facts(*(("", ", ".join(map(str, targets)) or "none") for targets in optima.target_sets))
