"""`fairtargets learn`."""

import argparse

from ...learning.learn import Learned, learn
from ...model.text import shown
from ...presentation import result_tables, rules, wording
from .. import console, display, flags, inputs
from ..outputs import Outputs

_KEYWORDS = ("holdout", "confidence", "seed", "epsilon", "max_capacity", "survey_weights", "fit_epsilon")


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(args)
    problem = inputs.read(args).problem()
    test = None if args.test is None else inputs.read_population(args, args.test)
    with console.searching("Fitting") as on_progress:
        keywords = flags.given(args, *_KEYWORDS) | inputs.search_keywords(args)
        learned = learn(problem, test=test, on_progress=on_progress, **keywords)
    if outputs.announce(learned.to_dict(), [*learned.notes, *rules.conflict_lines(learned.fit)]):
        _show(learned)
    return display.exit_code(learned.status, learned.fit.notes)


def _show(learned: Learned) -> None:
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
