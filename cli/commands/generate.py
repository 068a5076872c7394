"""`fairtargets generate`."""

import argparse

from ... import instances
from ...instances.records import Record, records
from ...model.containers import pairs
from ...model.errors import InputError, unknown
from ...model.exact import is_decimal
from ...model.paths import require_writable
from ...model.population import Population
from ...model.problem import Problem
from ...presentation.files import CSV, require_suffix
from .. import console, flags

_DRAWING = ("family", "n", "groups", "capacity", "seed", "decimals")


def run(args: argparse.Namespace) -> int:
    if args.list:
        _show_choices()
        return 0
    is_file = args.output != "-"
    suffix = require_suffix(args.output, (".json",) if args.json and is_file else (".json", *CSV), "generate")
    if is_file:
        require_writable(args.output)
    with console.spinner("Generating"):
        instance = _population(args) if args.example is None else _problem(args)
        if args.json or suffix == ".json" or (args.example and not suffix):
            instances.save(instance, args.output)
        else:
            instances.write_population(args.output, _for_csv(instance))
    return 0


def _population(args: argparse.Namespace) -> Population:
    if args.set:
        raise InputError("--set is for the parameters of an --example")
    settings = flags.given(args, *_DRAWING)
    if args.decimals == "full":
        settings["decimals"] = None
    return instances.generate(**settings)


def _problem(args: argparse.Namespace) -> Problem:
    flags.refuse(args, _DRAWING, "{flag} does not apply to an --example, whose parameters go to --set")
    parameters = dict(pairs(args.set or (), "--set"))
    if args.example in instances.EXAMPLES:
        return instances.example(args.example, **parameters)
    named = _records()
    if args.example not in named:
        raise unknown("example", args.example, [*instances.EXAMPLES, *named])
    if parameters:
        raise InputError(f"the record {args.example} has no parameters to --set")
    return named[args.example].problem


def _records() -> dict[str, Record]:
    return {"worst-{}-g{}-k{}".format(*record.question): record for record in records()}


def _for_csv(instance: Population | Problem) -> Population:
    """The agents of the instance. A table can hold nothing else, and only numbers whose digits end."""
    if isinstance(instance, Population):
        return instance
    people = instance.population
    if not all(is_decimal(column.unit) for column in (people.skill, people.capacity, people.weight)):
        raise InputError("this example has fractions that CSV cannot hold exactly; write it to a .json file")
    console.message("note: CSV holds only the agents; a .json file would keep k, the objective and the constraints")
    return people


def _show_choices() -> None:
    console.table(["--family", "skills"], [(name, family.description) for name, family in instances.FAMILIES.items()])
    console.say()
    rows = [
        (name, " ".join(f"{key}={value}" for key, value in example.parameters.items()), example.description)
        for name, example in instances.EXAMPLES.items()
    ]
    for name, record in _records().items():
        measure = "α*" if record.measure == "alpha" else "the approximation's share of α*"
        rows.append((name, "", f"the worst case known: {measure} is {record.fraction}"))
    console.table(["--example", "--set", "what it shows"], rows)
