"""`fairtargets worst-case`."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...model import options
from ...model.errors import InputError
from ...model.paths import require_writable
from ...presentation.files import require_suffix
from .. import campaign, console, flags

if TYPE_CHECKING:
    from ...instances.records import Record

SUMMARY = "Search for the instances on which the least simultaneous fairness is possible."
EXAMPLE = "fairtargets worst-case --groups 2 -k 2 --steps 5000 -o hard.json\nfairtargets solve hard.json"

_SEARCH = {
    "climbs": "independent runs of simulated annealing (default: 8)",
    "steps": "steps of each stage of a climb (default: 20000 for alpha, 1000 for approx)",
    "rows": "weighted rows in the crowd that a climb shapes (default: 8)",
    "seed": "decides the result, whatever the number of workers (default: 0)",
}
_MEANINGS = {"alpha": "α*", "approx": "the approximation's share of α*"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add("--groups", metavar="G", type=int, help="the number of groups (default: 2)")
    add("-k", metavar="K", type=int, help="the number of targets (default: G)")
    add("--measure", metavar="NAME", help="what to minimise: alpha (default), or approx, that method's share of alpha")
    add("--record", action="store_true", help="do not search; give the lowest instance known, which ships")
    add("--list", action="store_true", help="do not search; list all the records that ship")
    add = parser.add_argument_group("the search").add_argument
    for name, meaning in _SEARCH.items():
        add(options.flag(name), metavar="N", type=int, help=meaning)
    campaign.add_arguments(parser)
    flags.add_output(parser).add_argument("-o", "--output", metavar="FILE.json", help="save the instance, for solve")


def run(args: argparse.Namespace) -> int:
    from ...instances import records

    _check_flags(args)
    if args.list:
        _list(records.records(), args.json)
    elif args.record:
        _hand_in(args, records.record(**flags.given(args, "groups", "k", "measure")))
    else:
        campaign.run(partial(_search, args), partial(_hand_in, args))
    return 0


def _hand_in(args: argparse.Namespace, found: Record) -> None:
    from ... import instances
    from ...instances import records

    if args.output:
        instances.save(found.problem, args.output, inputs=flags.given(args, "journal").values())
    if args.json:
        console.print_json(found.to_dict())
    else:
        _show(found, records.records())
    if found.search.get("partial"):
        console.message(f"note: this result is partial: it is the lowest of {found.search['climbs']} finished climbs")


def _check_flags(args: argparse.Namespace) -> None:
    unused = (*_SEARCH, "jobs", "journal", "scheduler") if args.record or args.list else ()
    for name in flags.given(args, *unused, *(("groups", "k", "measure", "output") if args.list else ())):
        raise InputError(f"{options.flag(name)} has no effect with {'--list' if args.list else '--record'}")
    if args.output is not None:
        require_suffix(args.output, (".json",), "--output")
        require_writable(args.output)
        if args.journal and Path(args.journal).expanduser().resolve() == Path(args.output).expanduser().resolve():
            raise InputError(f"--journal and --output would both write to {args.output}")


def _search(args: argparse.Namespace) -> Record:
    from ...verify.worst_case.search import CLIMBS, worst_case

    with campaign.keywords(args, "Climbing", args.climbs or CLIMBS) as keywords:
        return worst_case(**flags.given(args, "groups", "k", "measure", *_SEARCH), **keywords)


def _list(records: list[Record], as_json: bool) -> None:
    from ...instances.records import FORMAT_VERSION

    if as_json:
        console.print_json({"format_version": FORMAT_VERSION, "records": [record.to_dict() for record in records]})
    else:
        rows = ((r.measure, r.groups, r.problem.k, f"{float(r.value):.4f}", r.fraction) for r in records)
        console.table(("measure", "groups", "k", "value", "exactly"), rows)


def _show(found: Record, records: list[Record]) -> None:
    from .. import display

    people = found.problem.population
    rivals = [record for record in records if record.question == found.question]
    display.facts(
        ("Value", f"{_in_figures(found)}: {_MEANINGS[found.measure]}"),
        ("Problem", f"g = {found.groups}, k = {found.problem.k}, capacity {people.common_capacity}"),
        ("Proof", "α* is proved in exact arithmetic, by the DP and by CP-SAT. Other instances may be lower."),
        *(
            ("Record", _in_figures(rival) + ("; this one beats it" if found.value < rival.value else ""))
            for rival in rivals
        ),
    )
    console.say()
    columns = (people.skill.tolist(), people.group.tolist(), people.weight.tolist())
    console.table(("skill", "group", "weight"), zip(*columns, strict=True))


def _in_figures(record: Record) -> str:
    return f"{float(record.value):.4f} ({record.fraction})"
