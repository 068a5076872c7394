"""`fairtargets learn`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...model.text import shown
from .. import console, flags
from ..outputs import Outputs

if TYPE_CHECKING:
    from ...learning.learn import Learned

SUMMARY = "Fit targets on a sample, and measure them on held-out people."
EXAMPLE = flags.demo_example("learn", "-k 3 --holdout 0.5")

_KEYWORDS = ("holdout", "confidence", "seed", "epsilon", "max_capacity", "survey_weights", "fit_epsilon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_data(parser)
    flags.add_problem(parser)
    flags.add_scenarios(parser)
    add = parser.add_argument_group("the test").add_argument
    add("--holdout", metavar="SHARE", help="the share of the people that the fit does not see (default: 0.5)")
    add("--test", metavar="FILE", help="fit on everyone, and measure on this file, which has the same columns")
    add("--seed", metavar="S", help="chooses who is held out (default: 0)")
    add("--confidence", metavar="P", help="the probability that all the intervals hold at once (default: 0.95)")
    add("--max-capacity", metavar="X", help="the largest capacity that anyone could have (default: the largest seen)")
    add("--survey-weights", action="store_true", help="each row is one person, whatever its --weight")
    add("--epsilon", metavar="E", help="the error per head for the sample sizes (default: largest capacity / 20)")
    search = flags.add_search(parser)
    flags.add_steering(search)
    search.add_argument("--fit-epsilon", metavar="E", help="for fptas: the share of the optimum that may be lost")
    flags.add_output(parser)


def run(args: argparse.Namespace) -> int:
    from ...learning.learn import learn
    from ...presentation.rules import conflict_text
    from .. import display, inputs

    outputs = Outputs(args)
    problem = inputs.read(args).problem()
    test = None if args.test is None else inputs.read_population(args, args.test)
    with console.searching("Fitting") as on_progress:
        keywords = flags.given(args, *_KEYWORDS) | inputs.search_keywords(args)
        learned = learn(problem, test=test, on_progress=on_progress, **keywords)
    conflict = [conflict_text(learned.fit.conflict, learned.fit.problem)] if learned.fit.conflict else []
    if outputs.announce(learned.to_dict(), [*learned.notes, *conflict]):
        _show(learned)
    return display.exit_code(learned.status, learned.fit.notes)


def _show(learned: Learned) -> None:
    from ...presentation import result_tables, wording
    from .. import display

    display.facts(
        ("Status", f"{learned.status} for the fitting sample"),
        ("Targets", wording.listed(learned.targets) if learned.overall else None),
        ("People", f"{learned.fit_size} to fit, {learned.test_size} held out"),
    )
    display.conflict(learned.fit)
    display.rows(result_tables.estimate_rows(learned))
    sizes = learned.sample_sizes
    needed = f"of the order of {sizes.overall:,} people overall, and {sizes.by_group:,} for every group at once"
    console.say()
    display.facts(("Sample size", f"for an error of about {shown(sizes.epsilon)} per head: {needed}"))
    display.notes(learned.notes)
