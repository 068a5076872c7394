"""`fairtargets solve`."""

import argparse

from ... import instances
from ...model import options
from ...model.errors import ContradictionError, InputError
from ...model.problem import Problem
from ...model.solution import Status
from ...presentation import result_tables, rules, wording
from ...solving.methods import choose
from ...solving.solve import Optima, optima, solve
from .. import console, display, flags, inputs
from ..outputs import Outputs


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(args)
    request = inputs.read(args)
    problem = request.problem()
    _check_search(args, problem)
    if args.export:
        from ...solving.modelling import export  # it loads the MILP, which a plain solve does not need

        with console.spinner("Writing the model"):
            export(problem, args.export, args.formulation, outputs.inputs)

    search, for_one = inputs.search_keywords(args), flags.given(args, "epsilon", "certificate")
    with console.searching("Solving") as on_progress:
        search["on_progress"] = on_progress
        listed = None if args.all_optima is None else optima(problem, limit=args.all_optima, **search)
        try:
            solution = listed.solution if listed else solve(problem, **search, **for_one)
        except ContradictionError as error:
            solution = error.solution

    # Files come first, so that a reader who closes the pipe early loses none.
    if args.output and solution.outcome:
        instances.write_moves(args.output, request.rows, solution.outcome, outputs.inputs)
    elif args.output:
        console.message(f"warning: the status is {solution.status}, so {args.output} was not written")
    outputs.plot(solution)
    outputs.report(solution)

    remarks = [*solution.notes, *rules.conflict_lines(solution)]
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
        return console.FAILED
    return display.exit_code(solution.status, solution.notes)


def _check_search(args: argparse.Namespace, problem: Problem) -> None:
    """Refuse a method that cannot take the problem, and warn of flags that it has no use for."""
    config = choose(problem, **flags.given(args, "method", "formulation", "solver"))
    method, solver = config.method, config.solver
    used = {"epsilon": method.takes_epsilon, "solver": solver or args.cross_check, "formulation": solver or args.export}
    for name in flags.given(args, *used):
        if not used[name]:
            console.message(f"warning: {options.flag(name)} has no effect with --method {method.name}")
    if args.all_optima is None:
        return
    flags.refuse(args, ["gap"], "--all-optima needs a proof, so it does not go with {flag}")
    one_answer = ("cross_check", "certificate")
    flags.refuse(args, one_answer, "--all-optima does not go with {flag}; ask for each in a run of its own")
    if not (args.all_optima.isdecimal() and int(args.all_optima)):
        raise InputError(f"--all-optima takes a whole number above 0, not {args.all_optima!r}")


def _show_optima(optima: Optima) -> None:
    found = wording.counted(len(optima.target_sets), "optimal set")
    verdict = "the list is complete for these candidates" if optima.complete else "the list may be incomplete"
    console.say()
    display.facts(("Optima", f"{found}; {verdict}"))
    display.facts(*(("", ", ".join(map(str, targets)) or "none") for targets in optima.target_sets))
