"""`fairtargets verify` for an algorithm: from the flags to a campaign, and its report as a person reads it."""

import argparse
from functools import partial

from ..model.errors import InputError
from ..presentation.wording import percent
from ..verify import Report, check, replay
from ..verify.options import Options, SubjectOptions
from ..verify.report import ORACLE_TOPIC
from . import campaign, console, flags, inputs

_KEYWORDS = (*Options.__annotations__, "save_to")


def run(args: argparse.Namespace) -> int:
    inputs.require_file_for(args, "k", "capacity", "worst", *flags.CONSTRAINTS)
    if args.replay is not None:
        report = _replay(args)
        _show(args.json, report)
    else:
        keywords = flags.given(args, *_KEYWORDS)
        if args.file is not None:  # there may be several objectives, and each is tried
            keywords["problem"] = inputs.read(args, objective=None).problem()
        work = partial(check, args.candidate, **keywords)
        report = campaign.run(args, "Verifying", None, work, partial(_show, args.json))
    return 0 if report.ok else console.FAILED


def _replay(args: argparse.Namespace) -> Report:
    if args.file is not None:
        raise InputError("--replay takes its one case from the saved failure, so it does not go with a table")
    others = [name for name in (*_KEYWORDS, *flags.CAMPAIGN) if name not in SubjectOptions.__annotations__]
    flags.refuse(args, others, "{flag} does not go with --replay, which takes its one case from the file")
    return replay(args.replay, args.candidate, **flags.given(args, *SubjectOptions.__annotations__))


def _show(as_json: bool, report: Report) -> None:
    verdict = "\n".join([*report.notes, report.verdict])
    if as_json:
        console.print_json(report.to_dict())
        console.message(verdict)
        return
    rows = [(row.subject, row.promise, row.cases, row.passed, row.failed, row.inconclusive) for row in report.subjects]
    console.table(["subject", "promise", "cases", "agree", "fail", "inconclusive"], rows)
    _show_shares(report)
    console.say()
    for title, are_oracles in (("Cases", False), ("Oracles", True)):
        topics = [topic for topic in report.coverage if topic.startswith(ORACLE_TOPIC) == are_oracles]
        counts = (f"{topic.removeprefix(ORACLE_TOPIC)} {report.coverage[topic]:,}" for topic in topics)
        console.say(f"{title:<9}{', '.join(counts)}")
    for failure in report.failures:
        console.say(f"\n{failure}")
    console.say(f"\n{verdict}")


def _show_shares(report: Report) -> None:
    """The shares of the optimum, for each subject that ever fell short of it."""
    inexact = [tally for tally in report.subjects if tally.worst_case]
    if not inexact:
        return
    columns = {"lowest": "worst_ratio", "median": "median_ratio"}
    if any(tally.table_ratio is not None for tally in inexact):
        columns["whole table"] = "table_ratio"
    rows = []
    for tally in inexact:
        shares = [getattr(tally, name) for name in columns.values()]
        saved = tally.worst_case and tally.worst_case.path
        rows.append([tally.subject, *(None if share is None else percent(share) for share in shares), saved])
    console.say("\nShares of the optimum\n")
    console.table(["subject", *columns, "the worst case is saved as"], rows)
