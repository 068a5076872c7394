"""`fairtargets methods`."""

import argparse
from collections.abc import Iterable, Sequence
from typing import Any

from ...formulations import FORMULATIONS
from ...formulations.solvers import NAMES
from ...model.constraints import KINDS
from ...model.objectives import Objective
from ...model.solution import FORMAT_VERSION
from ...solving.methods import METHODS, Method
from .. import console


def run(args: argparse.Namespace) -> int:
    if args.json:
        methods = list(map(_described, METHODS.values()))
        choices = {"methods": methods, "formulations": FORMULATIONS, "solvers": NAMES}
        console.print_json({"format_version": FORMAT_VERSION, **choices})
        return 0
    rows = [(name, "yes" if method.is_exact else "no", method.summary) for name, method in METHODS.items()]
    console.table(["method", "exact", "what it is"], rows)
    console.say()
    rows = [
        (name, _some_of(method.objectives, Objective), _some_of([kind.flag for kind in method.constraints], KINDS))
        for name, method in METHODS.items()
    ]
    console.table(["method", "objectives", "constraints"], rows)
    console.say("\nauto takes the first method that can solve the problem.")
    console.say(f"milp takes --formulation {', '.join(FORMULATIONS)}, and --solver {', '.join(NAMES)} or pulp:NAME.")
    return 0


def _described(method: Method) -> dict[str, Any]:
    takes = {"objectives": list(method.objectives), "constraints": [kind.flag for kind in method.constraints]}
    return {"name": method.name, "summary": method.summary, "exact": method.is_exact, **takes}


def _some_of(some: Sequence[str], everything: Iterable[str]) -> str:
    rest = [name for name in everything if name not in some]
    if len(rest) < len(some) / 2:
        return f"all but {', '.join(rest)}" if rest else "all"
    return ", ".join(some) or "none"
