"""`fairtargets methods`."""

from __future__ import annotations

import argparse
from typing import Any

from .. import console, flags

SUMMARY = "List the methods, and what each can solve."
EXAMPLE = "fairtargets methods"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_output(parser)


def run(args: argparse.Namespace) -> int:
    from ...formulations import FORMULATIONS
    from ...formulations.solvers import NAMES
    from ...model.solution import FORMAT_VERSION
    from ...solving.methods import METHODS

    methods: list[dict[str, Any]] = [
        {
            "name": method.name,
            "summary": method.summary,
            "exact": method.is_exact,
            "objectives": list(method.objectives),
            "constraints": [kind.flag for kind in method.constraints],
        }
        for method in METHODS.values()
    ]
    if args.json:
        choices = {"methods": methods, "formulations": FORMULATIONS, "solvers": NAMES}
        console.print_json({"format_version": FORMAT_VERSION, **choices})
        return 0
    _show(methods)
    console.say("\nauto takes the first method that can solve the problem.")
    console.say(f"milp takes --formulation {', '.join(FORMULATIONS)}, and --solver {', '.join(NAMES)} or pulp:NAME.")
    return 0


def _show(methods: list[dict[str, Any]]) -> None:
    from ...model.constraints import KINDS
    from ...model.objectives import Objective

    rows = [(row["name"], "yes" if row["exact"] else "no", row["summary"]) for row in methods]
    console.table(["method", "exact", "what it is"], rows)
    console.say()
    rows = [
        (row["name"], _some_of(row["objectives"], list(Objective)), _some_of(row["constraints"], list(KINDS)))
        for row in methods
    ]
    console.table(["method", "objectives", "constraints"], rows)


def _some_of(some: list[str], everything: list[str]) -> str:
    rest = [name for name in everything if name not in some]
    if len(rest) < len(some) / 2:
        return f"all but {', '.join(rest)}" if rest else "all"
    return ", ".join(some) or "none"
