"""`fairtargets evaluate`."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ...model.exact import Exact
from .. import console, flags
from ..outputs import Outputs

if TYPE_CHECKING:
    from ...model.outcome import Outcome
    from ...model.solution import Solution, Status

SUMMARY = "Score your own targets against the optimum."
EXAMPLE = flags.demo_example("evaluate", "--targets 50,70,90")


@dataclass(frozen=True)
class _Comparison:
    """The outcome of the user's targets, beside the `best` for the same problem."""

    outcome: Outcome
    best: Solution

    @property
    def value(self) -> Exact:
        return self.best.problem.value(self.outcome, self.best.alone)

    @property
    def broken(self) -> list[str]:
        return self.best.problem.broken(self.outcome)

    @property
    def share(self) -> Exact | None:
        return Fraction(self.value) / self.best.value if self.best.value else None

    @property
    def status(self) -> Status:
        """Of the user's targets. They can beat the optimum only by lying outside its candidates."""
        from ...model.solution import Status

        if self.broken:
            return Status.INFEASIBLE
        is_best = self.best.status is Status.OPTIMAL and self.value == self.best.value
        return Status.OPTIMAL if is_best else Status.FEASIBLE

    def to_dict(self) -> dict[str, Any]:
        best = self.best.to_dict()
        return {
            "format_version": best["format_version"],
            "status": self.status.value,
            "value": self.value,
            **self.outcome.to_dict(),
            "broken": self.broken,
            "share_of_best": self.share,
            "best": best,
            "skipped_rows": self.best.skipped_rows,
        }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--targets", metavar="LIST|FILE", required=True, help="50,70,90 or a file of numbers")
    flags.add_data(parser)
    flags.add_problem(parser, k="the most targets that the optimum may have (default: as many as yours)")
    flags.add_search(parser)
    flags.add_output(parser, "each row with its target and improvement")


def run(args: argparse.Namespace) -> int:
    from ... import instances
    from ...model.outcome import evaluate
    from ...solving.solve import solve
    from .. import display, inputs

    outputs = Outputs(args)
    question = inputs.read(args)
    outcome = evaluate(question.population, inputs.levels(args, "targets"))
    with console.spinner("Finding the optimum"):
        best = solve(question.problem(default_k=len(outcome.targets)), **flags.given(args, *flags.SEARCH))
    comparison = _Comparison(outcome, best)

    if args.output:
        instances.write_moves(args.output, question.rows, outcome, outputs.inputs)
    outputs.plot(outcome)
    remarks = [*best.notes, *(f"the targets break the rule that {rule}" for rule in comparison.broken)]
    if outputs.announce(comparison.to_dict(), remarks):
        _show(comparison)
    return display.EXIT_CODES[comparison.status]


def _show(comparison: _Comparison) -> None:
    from ...model.solution import Status
    from ...presentation import wording
    from .. import display

    outcome, best = comparison.outcome, comparison.best
    display.facts(
        ("Targets", wording.listed(outcome.targets)),
        ("Value", f"{wording.in_full(comparison.value)}: {wording.measure(best.problem)}"),
        ("Improvers", display.improvers(outcome)),
        *(("Broken rule", rule) for rule in comparison.broken),
    )
    display.tables(outcome, best.problem.average, best.alone)
    console.say()
    if best.value is None:
        display.facts(("Optimum", f"none found: the status is {best.status}"))
    else:
        name = "Optimum" if best.status is Status.OPTIMAL else "Best found"
        display.facts(
            (name, f"{wording.in_full(best.value)} for k = {best.problem.k}, at {wording.listed(best.targets)}"),
            ("Bound", wording.bound_and_gap(best)),
            ("Yours", _verdict(comparison)),
        )
    display.conflict(best)
    display.grounds(best)


def _verdict(comparison: _Comparison) -> str | None:
    from ...model.solution import Status
    from ...presentation import wording

    if comparison.status is Status.OPTIMAL:
        return "are optimal"
    if comparison.share is None:
        return None
    reach = f"reach {wording.percent(comparison.share)} of that"
    return f"{reach}, but break a rule" if comparison.broken else reach
