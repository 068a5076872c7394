"""Find the suites' best known values again: `python benchmarks/best_known.py [--seconds S] [--all] [NAME ...]`.

It solves the named suites or instances, by default those that are not proved, and rewrites instances/suites.json. A
value or a bound is only ever improved. It prints a row for each instance.
"""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path

from measuring import header, row

import fairtargets as ft
from fairtargets.instances import suites

FILE = Path(__file__).parents[1] / "instances" / "suites.json"


def improved(instance: suites.SuiteInstance, methods: list[str], seconds: float) -> suites.SuiteInstance:
    """The instance with what these methods find. Each one's result is checked against all that is known."""
    cells = []
    for method in methods:
        found = ft.solve(instance.problem(), method=method, time_limit=seconds, ties="none", explain=False)
        if found.value > instance.bound or found.bound < instance.best_known:
            raise SystemExit(f"{method} contradicts what is known of {instance.name}: {found}")
        if found.value > instance.best_known:
            instance = replace(instance, best_known=found.value, targets=tuple(map(int, found.targets)))
        instance = replace(instance, bound=min(instance.bound, found.bound))
        cells.append(found.seconds if found.status == "optimal" else f"gap {found.gap:.2%}")
    row(instance.name, *cells, "yes" if instance.is_proved else "no")
    return instance


def write(known: dict[str, suites.SuiteInstance]) -> None:
    """One line for each instance. Values are text, because a share may have no last digit."""
    blocks = []
    for name, suite in suites.suites().items():
        latest = (known[instance.name] for instance in suite.instances)
        records = (asdict(one) | {"best_known": _text(one.best_known), "bound": _text(one.bound)} for one in latest)
        lines = ",\n".join(f"    {json.dumps(record)}" for record in records)
        blocks.append(f'  "{name}": {{"time_limit": {suite.time_limit}, "instances": [\n{lines}\n  ]}}')
    body = ",\n".join(blocks)
    FILE.write_text(f'{{"format_version": {suites.FORMAT_VERSION}, "suites": {{\n{body}\n}}}}\n')


def _text(value: ft.Number) -> str:
    return str(value.numerator) if value.denominator == 1 else f"{value.numerator}/{value.denominator}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="suites or instances (default: all)")
    parser.add_argument("--seconds", type=float, default=10, help="for each method on each instance")
    parser.add_argument("--methods", default="dp,milp")
    parser.add_argument("--all", action="store_true", help="solve the proved instances too, to confirm them")
    call = parser.parse_args()
    methods = call.methods.split(",")
    known = {instance.name: instance for suite in suites.suites().values() for instance in suite.instances}
    header("instance", *(f"{method}, s" for method in methods), "proved")
    for name, suite in suites.suites().items():
        for instance in suite.instances:
            is_named = not call.names or name in call.names or instance.name in call.names
            if is_named and (call.all or not instance.is_proved):
                known[instance.name] = improved(instance, methods, call.seconds)
                write(known)


if __name__ == "__main__":
    main()
