"""`fairtargets verify`."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

from ...model.errors import InputError
from ...model.options import option
from .. import campaign, console, flags

if TYPE_CHECKING:
    from ...verify import Report

SUMMARY = "Test our methods against each other, or your own algorithm, on generated cases or on your table."
EXAMPLE = "fairtargets verify --method dp --method brute-force --objective max-min --cases 100"

_RUN = ("jobs", "scheduler", "journal", "save_to")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the subject (default: all of our methods)").add_argument
    add("--candidate", metavar="FILE.py:FUNCTION", help="a function f(skill, capacity, group, k) that returns targets")
    add("--command", metavar="CMD", help="a program that reads one JSON instance and prints targets")
    add("--stream", action="store_true", default=None, help="start the program once; it answers a line with a line")
    add("--method", metavar="NAME", action="append", help="one of our methods; repeatable")
    add("--formulation", metavar="NAME", action="append", help="of the MILP; repeatable")
    add("--solver", metavar="NAME", action="append", help="of the MILP; repeatable")
    add("--epsilon", metavar="E", help="for our approximation schemes (default: 0.1)")
    add("--guarantee", metavar="SHARE", help="the share of the optimum promised, such as 0.5 or '1/(16*g**3)'")
    add("--time-limit", metavar="S", help="for one answer (default: 5; 20 for our methods)")

    add = parser.add_argument_group("what it accepts").add_argument
    add("--objective", metavar="NAME", action="append", help="welfare (default), max-min or simultaneous")
    add("--worst", metavar="N|P%", help="for a table of your own: the mean over so many of the worst groups")
    add("--average", action=argparse.BooleanOptionalAction, help="a group's welfare is per head")
    add("--weights", action=argparse.BooleanOptionalAction, help="agents have weights, passed as `weight`")
    add("--constraint", metavar="KIND", action="append", help="such as min-improvers, passed in `constraints`")
    add(
        "--only",
        metavar="NAME",
        action="append",
        help="common-capacity, group-capacity, positive-capacities, one-group, two-groups, k-at-least-groups, "
        "positive-k, distinct-skills, non-negative-skills, sorted or non-empty; repeatable",
    )
    for name, default in (("agents", 300), ("groups", 6), ("k", 12)):
        add(f"--max-{name}", metavar="N", help=f"the most in any case (default: {default})")
    add("--max-value", metavar="N", help="the largest skill or capacity (default: 1e15)")

    add = parser.add_argument_group("the cases").add_argument
    add(
        "--cases",
        metavar="N",
        help="to generate (default: 20000 for a function, 300 for a program, 200 for either on FILE, 20 for ours)",
    )
    add("--seed", metavar="S", help="the same seed gives the same cases (default: 0)")
    add("--family", metavar="NAME", action="append", help="generate only these, such as ties or plateau; repeatable")
    add("--no-corpus", dest="corpus", action="store_false", default=None, help="leave out the fixed hard cases")
    add("--no-oracle", dest="oracle", action="store_false", default=None, help="test only by relations between cases")
    add("--exhaustive", metavar="N", help="try every case of up to N agents, with numbers up to 4 or --max-value")
    add("--replay", metavar="FILE.json", help="try only this saved failure")

    parser.add_argument_group("a certificate").add_argument(
        "--certificate", metavar="FILE", help="only check this proof; exit 0: accepted, 1: rejected, 2: malformed"
    )

    flags.add_data(parser, files="?")
    parser.add_argument_group("the problem, with a FILE").add_argument("-k", metavar="K", help="the most targets")
    flags.add_constraints(parser)
    flags.add_scenarios(parser)
    campaign.add_arguments(parser)
    add = flags.add_output(parser).add_argument
    add("--save-to", metavar="FOLDER", help="where failures and worst cases are saved (default: fairtargets-failures)")


def run(args: argparse.Namespace) -> int:
    if args.certificate is not None:
        return _check_certificate(args)
    from .. import inputs

    inputs.require_file_for(args, "k", "capacity", "worst", *flags.CONSTRAINTS)
    report = campaign.run(partial(_check if args.replay is None else _replay, args), partial(_show, args.json))
    return int(not report.ok)


def _show(as_json: bool, report: Report) -> None:
    from .. import verify_display

    if as_json:
        console.print_json(report.to_dict())
        console.message("\n".join([*report.notes, report.verdict]))
    else:
        verify_display.show(report)


def _check_certificate(args: argparse.Namespace) -> int:
    from ...verify import checker

    for name, value in vars(args).items():
        if value not in (None, False, []) and name not in ("certificate", "json", "command_name", "run"):
            what = "a table" if name == "file" else option(name)
            raise InputError(f"--certificate takes all that it checks from its file, so it does not go with {what}")
    with console.spinner("Checking"):
        exit_code, verdict, message = checker.judge(os.path.expanduser(args.certificate))
    if args.json:
        console.print_json({"accepted": exit_code == 0, "verdict": verdict.lower(), "message": message})
    else:
        (console.message if exit_code else console.say)(f"{verdict}: {message}")
    return exit_code


def _check(args: argparse.Namespace) -> Report:
    from ...verify import check
    from ...verify.options import Options
    from .. import inputs

    keywords = flags.given(args, *Options.__annotations__, *_RUN)
    if args.file is not None:
        # There may be several objectives, and each is tried.
        keywords["problem"] = inputs.read(argparse.Namespace(**vars(args) | {"objective": None})).problem()
    with ExitStack() as screen:
        advance: Any = None
        shown = 0

        def on_progress(done: int, planned: int) -> None:
            nonlocal advance, shown
            advance = advance or screen.enter_context(console.progress("Verifying", planned))
            advance(done - shown)
            shown = done

        return check(args.candidate, on_progress=on_progress, **keywords)


def _replay(args: argparse.Namespace) -> Report:
    from ...verify import replay
    from ...verify.options import Options, SubjectOptions

    if args.file is not None:
        raise InputError("--replay takes its one case from the saved failure, so it does not go with a table")
    for name in flags.given(args, *Options.__annotations__, *_RUN):
        if name not in SubjectOptions.__annotations__:
            flag = option(name, False if getattr(args, name) is False else None)
            raise InputError(f"{flag} does not go with --replay, which takes its one case from the file")
    return replay(args.replay, args.candidate, **flags.given(args, *SubjectOptions.__annotations__))
