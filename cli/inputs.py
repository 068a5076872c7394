"""From a file and the flags to a population, and to the keywords of a problem."""

import argparse
import os
from dataclasses import dataclass
from typing import Any

from .. import instances
from ..model import options
from ..model.errors import InputError
from ..model.exact import Exact, exact
from ..model.origin import Origin
from ..model.population import Population
from ..model.problem import Problem
from . import console, flags


@dataclass(frozen=True)
class Request:
    """What was asked. `rows` is what `write_moves` repeats: the table, or else the population."""

    population: Population
    rows: "instances.Loaded | Population"
    k: Any
    terms: dict[str, Any]

    def problem(self, default_k: int | None = None) -> Problem:
        """The problem, with `default_k` targets if no k was given."""
        k = default_k if self.k is None else self.k
        if k is None:
            raise InputError("give -k, the most targets to place")
        return Problem(self.population, k, **self.terms)


def read(args: argparse.Namespace, **changes: Any) -> Request:
    """Read FILE, with any `changes` to the flags. The flags override whatever an instance says of the same matter."""
    args = argparse.Namespace(**vars(args) | changes)
    if list(flags.given(args, *flags.INPUTS).values()).count("-") > 1:
        raise InputError("only one file can be standard input")
    terms = typed_terms(args, "k", "objective", "worst", *flags.SCENARIOS)
    if instances.is_instance_file(args.file):
        population, stored = _read_instance(args)
        terms = _overridden(stored, terms) if stored else terms
        return Request(population, population, terms.pop("k", None), terms)
    loaded = _read_table(args)
    return Request(loaded.population, loaded, terms.pop("k", None), terms)


def typed_terms(args: argparse.Namespace, *more: str) -> dict[str, Any]:
    """The keywords of a problem for the flags that were typed: its rules and candidates, and any of `more`."""
    terms = flags.given(args, "average", *flags.CONSTRAINTS, *more)
    if terms.get("levels", "grid") != "grid":
        terms["levels"] = levels(args, "levels")
    return terms


def search_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of a search for the flags that were typed."""
    keywords = flags.given(args, *flags.SEARCH, *flags.STEERING)
    return keywords | ({"start": levels(args, "start")} if "start" in keywords else {})


def require_file_for(args: argparse.Namespace, *names: str) -> None:
    """For a command whose FILE is optional: these flags, and those that say how to read a table, need one."""
    if not args.file:
        flags.refuse(args, ("min_group_size", *flags.COLUMNS, *flags.READER, *names), "{flag} needs a FILE")


def read_population(args: argparse.Namespace, path: str) -> Population:
    """The agents of a second file, read as FILE is, but with no rows skipped by number and no groups pooled."""
    own = dict.fromkeys([*flags.INPUTS, "skip_rows", "min_group_size"]) | {"file": path}
    return read(args, **own).population


def levels(args: argparse.Namespace, name: str) -> list[Exact]:
    """The levels that a flag lists, as in "5,8" or "5 8", or that are in the file which it names."""
    text = getattr(args, name)
    try:
        found = [exact(item, f"each of {options.flag(name)}") for item in text.replace(",", " ").split()]
    except InputError:
        if "," in text and not os.path.exists(text):
            raise
        found = instances.read_table(text, decimal=args.decimal).numbers()
    if not found:
        raise InputError(f"{options.flag(name)} lists no level")
    return found


def _read_table(args: argparse.Namespace) -> "instances.Loaded":
    with console.spinner("Reading"):
        table = instances.read_table(args.file, **flags.given(args, *flags.READER))
        if args.skill is None:
            raise InputError(f"give --skill, the column of skills; {table.name} has {', '.join(table.columns)}")
        loaded = table.population(**flags.given(args, "capacity", "min_group_size", *flags.COLUMNS))
    for warning in loaded.warnings:
        console.message(f"warning: {warning}")
    if not len(loaded.population):
        console.message(f"warning: {table.name} has no agents")
    return loaded


def _read_instance(args: argparse.Namespace) -> tuple[Population, Problem | None]:
    flags.refuse(args, (*flags.COLUMNS, *flags.READER), "{flag} is for tables, and does not apply to a JSON instance")
    with console.spinner("Reading"):
        instance = instances.load(args.file)
    people, stored = (instance.population, instance) if isinstance(instance, Problem) else (instance, None)
    if args.capacity is not None:
        people = Population(people.skill, args.capacity, people.group, people.weight, skipped_rows=people.skipped_rows)
    if args.file != "-":
        rows = len(people) + people.skipped_rows
        people.origin = Origin(os.path.basename(args.file), None, "skill", None, (), None, {}, rows, rows)
    if args.min_group_size is not None:
        people = people.pooled(args.min_group_size)
    return people, stored


def _overridden(stored: Problem, typed: dict[str, Any]) -> dict[str, Any]:
    """The stored problem's keywords under the typed ones. A flag replaces every constraint of its kind."""
    kept = []
    for rule in stored.constraints:
        if any(option.keyword in typed for option in rule.options):
            typed = rule.kept_keywords() | typed
        else:
            kept.append(rule)
    return stored.to_dict() | {"constraints": kept} | typed
