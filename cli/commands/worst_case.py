"""`fairtargets worst-case`."""

import argparse
from functools import partial

from ... import instances
from ...instances import records
from ...instances.records import Record
from ...model.paths import require_writable
from ...presentation.files import require_suffix
from .. import campaign, console, display, flags
from ..outputs import require_distinct
from ..parser import CLIMBING

_QUESTION = ("groups", "k", "measure")
_MEANINGS = {"alpha": "α*", "approx": "the approximation's share of α*"}


def run(args: argparse.Namespace) -> int:
    if args.list:
        flags.refuse(args, (*CLIMBING, *flags.CAMPAIGN, *_QUESTION, "output"), "{flag} has no effect with --list")
        _list(args.json)
        return 0
    if args.output is not None:
        require_suffix(args.output, (".json",), "--output")
        require_writable(args.output)
    if args.record:
        flags.refuse(args, (*CLIMBING, *flags.CAMPAIGN), "{flag} has no effect with --record")
        _write_and_show(args, records.record(**flags.given(args, *_QUESTION)))
        return 0
    from ...verify.worst_case.search import CLIMBS, worst_case  # it loads numba, which only a search needs

    require_distinct([], flags.given(args, "journal", "output").items())
    search = partial(worst_case, **flags.given(args, *_QUESTION, *CLIMBING))
    campaign.run(args, "Climbing", args.climbs or CLIMBS, search, partial(_write_and_show, args))
    return 0


def _list(as_json: bool) -> None:
    known = records.records()
    if as_json:
        console.print_json({"format_version": records.FORMAT_VERSION, "records": [one.to_dict() for one in known]})
    else:
        rows = ((one.measure, one.groups, one.problem.k, f"{float(one.value):.4f}", one.fraction) for one in known)
        console.table(("measure", "groups", "k", "value", "exactly"), rows)


def _write_and_show(args: argparse.Namespace, found: Record) -> None:
    if args.output:
        instances.save(found.problem, args.output, inputs=flags.given(args, "journal").values())
    if args.json:
        console.print_json(found.to_dict())
    else:
        _show(found)
    if found.search.get("partial"):
        console.message(f"note: this result is partial: it is the lowest of {found.search['climbs']} finished climbs")


def _show(found: Record) -> None:
    people = found.problem.population
    display.facts(
        ("Value", f"{_in_figures(found)}: {_MEANINGS[found.measure]}"),
        ("Problem", f"g = {found.groups}, k = {found.problem.k}, capacity {people.common_capacity}"),
        ("Proof", "α* is proved in exact arithmetic, by the DP and by CP-SAT. Other instances may be lower."),
    )
    for known in records.records():
        if known.question == found.question:
            display.facts(("Record", _in_figures(known) + ("; this one beats it" if found.value < known.value else "")))
    console.say()
    columns = (people.skill.tolist(), people.group.tolist(), people.weight.tolist())
    console.table(("skill", "group", "weight"), zip(*columns, strict=True))


def _in_figures(record: Record) -> str:
    return f"{float(record.value):.4f} ({record.fraction})"
