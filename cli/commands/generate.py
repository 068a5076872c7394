"""`fairtargets generate`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...model import options
from ...model.errors import InputError, unknown
from ...model.exact import is_decimal
from ...model.paths import require_writable
from ...presentation.files import require_suffix
from .. import console, flags
from ..outputs import CSV

if TYPE_CHECKING:
    from ...instances.records import Record
    from ...model.population import Population
    from ...model.problem import Problem

SUMMARY = "Write a seeded population, or one of the paper's examples."
EXAMPLE = """\
fairtargets generate --family clusters -n 500 --groups 3 --seed 1 -o people.csv
fairtargets generate --example one-over-g --set g=4 -o example.json
fairtargets solve example.json"""

_DRAWING = ("family", "n", "groups", "capacity", "seed", "decimals")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--list", action="store_true", help="list the families, the examples and the records")
    add = parser.add_argument_group("a seeded population").add_argument
    add("--family", metavar="NAME", help="how skills are spread (default: normal)")
    add("-n", metavar="N", help="the number of agents (default: 100)")
    add("--groups", metavar="G", help="the number of groups (default: 1)")
    add("--capacity", metavar="X|A:B", help="one for all, or a range from which each is drawn (default: 80)")
    add("--seed", metavar="S", help="the same seed gives the same agents (default: 0)")
    add("--decimals", metavar="D|full", help="the decimal places of drawn values (default: 0)")
    add = parser.add_argument_group("a named problem").add_argument
    add("--example", metavar="NAME", help="an example of the paper, or a worst-case record")
    add("--set", metavar="NAME=V", action="append", help="a parameter of the example; repeatable")
    add = parser.add_argument_group("output (by default CSV for a population, and JSON for a problem)").add_argument
    add("-o", "--output", metavar="FILE", default="-", help="a .csv or .json file (default: standard output)")
    add("--json", action="store_true", help="write a JSON instance")


def run(args: argparse.Namespace) -> int:
    from ... import instances

    if args.list:
        _show_choices()
        return 0
    suffix = require_suffix(
        args.output, (".json",) if args.json and args.output != "-" else (".json", *CSV), "generate"
    )
    if args.output != "-":
        require_writable(args.output)
    with console.spinner("Generating"):
        instance = _population(args) if args.example is None else _problem(args)
        if args.json or suffix == ".json" or (args.example and not suffix):
            instances.save(instance, args.output)
        else:
            instances.write_population(args.output, _for_csv(instance))
    return 0


def _population(args: argparse.Namespace) -> Population:
    from ... import instances

    if args.set:
        raise InputError("--set is for the parameters of an --example")
    settings = flags.given(args, *_DRAWING)
    if args.decimals == "full":
        settings["decimals"] = None
    return instances.generate(**settings)


def _problem(args: argparse.Namespace) -> Problem:
    from ... import instances
    from ...model.containers import pairs

    for name in flags.given(args, *_DRAWING):
        raise InputError(f"{options.flag(name)} does not apply to an --example, whose parameters go to --set")
    parameters = dict(pairs(args.set or (), "--set"))
    if args.example in instances.EXAMPLES:
        return instances.example(args.example, **parameters)
    records = _records()
    if args.example not in records:
        raise unknown("example", args.example, [*instances.EXAMPLES, *records])
    if parameters:
        raise InputError(f"the record {args.example} has no parameters to --set")
    return records[args.example].problem


def _records() -> dict[str, Record]:
    from ...instances.records import records

    return {"worst-{}-g{}-k{}".format(*record.question): record for record in records()}


def _for_csv(instance: Population | Problem) -> Population:
    """A table holds only agents, and only numbers whose digits end."""
    from ...model.population import Population

    if isinstance(instance, Population):
        return instance
    people = instance.population
    if not all(is_decimal(column.unit) for column in (people.skill, people.capacity, people.weight)):
        raise InputError("this example has fractions that CSV cannot hold exactly; write it to a .json file")
    console.message("note: CSV holds only the agents; a .json file would keep k, the objective and the constraints")
    return people


def _show_choices() -> None:
    from ...instances import EXAMPLES, FAMILIES

    console.table(["--family", "skills"], [(name, family.description) for name, family in FAMILIES.items()])
    console.say()
    rows = [
        (name, " ".join(f"{key}={value}" for key, value in example.parameters.items()), example.description)
        for name, example in EXAMPLES.items()
    ]
    for name, record in _records().items():
        measure = "α*" if record.measure == "alpha" else "the approximation's share of α*"
        rows.append((name, "", f"the worst case known: {measure} is {record.fraction}"))
    console.table(["--example", "--set", "what it shows"], rows)
