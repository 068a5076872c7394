"""`fairtargets evaluate`."""

import argparse

from ... import instances
from ...model.solution import Status
from ...presentation import result_tables, rules, wording
from ...solving.evaluation import Evaluation, evaluate
from .. import console, display, inputs
from ..outputs import Outputs


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(args)
    request = inputs.read(args)
    targets = set(inputs.levels(args, "targets"))
    with console.searching("Finding the optimum") as on_progress:
        problem = request.problem(default_k=len(targets))
        yours = evaluate(problem, sorted(targets), **inputs.search_keywords(args), on_progress=on_progress)

    if args.output:
        instances.write_moves(args.output, request.rows, yours, outputs.inputs)
    outputs.plot(yours)
    outputs.report(yours)
    remarks = [*yours.best.notes, *(f"the targets break the rule that {rule}" for rule in rules.broken_by(yours))]
    if outputs.announce(yours.to_dict(), remarks):
        _show(yours)
    return display.exit_code(yours.status, yours.best.notes)


def _show(yours: Evaluation) -> None:
    best, agents = yours.best, yours.agents
    display.facts(
        ("Targets", wording.listed(yours.targets)),
        ("Value", f"{wording.in_full(yours.value, agents)}: {wording.measure_of(best)}"),
        ("Improvers", display.improvers(yours, best.hedge)),
        *(("Broken rule", rule) for rule in rules.broken_by(yours)),
    )
    display.tables(yours, best)
    display.rows(result_tables.scenario_rows(yours.scenarios, best.problem))
    console.say()
    if best.value is None:
        display.facts(("Optimum", f"none found: the status is {best.status}"))
    else:
        name = "Optimum" if best.status is Status.OPTIMAL else "Best found"
        plan = f"{wording.in_full(best.value, agents)} for k = {best.problem.k}, at {wording.listed(best.targets)}"
        display.facts((name, plan), ("Bound", wording.bound_and_gap(best)), ("Yours", _verdict(yours)))
    display.conflict(best)
    display.grounds(best)


def _verdict(yours: Evaluation) -> str | None:
    if yours.status is Status.OPTIMAL:
        return "are optimal"
    if yours.share_of_best is None:
        return None
    reach = f"reach {wording.percent(yours.share_of_best)} of that"
    return f"{reach}, but break a rule" if yours.broken else reach
