"""From the words typed to a command, and from its errors to a message and an exit code."""

import argparse
import io
import os
import re
import sys
import textwrap
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ..model.errors import InputError, SolverError
from ..model.options import on_command_line
from ..model.version import __version__
from . import commands, console, first_run

FAILED, BAD_INPUT, CLOSED_PIPE = 1, 2, 141


class _StoreLast(argparse.Action):
    """Stores the value of a flag that takes one. If the flag is repeated the last counts, with a warning."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self._earlier is not None:
            used, dropped = (
                ",".join(map(str, each)) if isinstance(each, list) else str(each) for each in (values, self._earlier)
            )
            console.message(f"warning: {option_string} is given more than once; {used!r} replaces {dropped!r}")
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    """Takes no abbreviations, reads `-5:3` and `-1,2` as values, and states an error in one line."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.register("action", None, _StoreLast)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fairtargets",
        description="Place target levels that maximise improvement, fairly.",
        epilog="example:\n  fairtargets demo",
    )
    parser.add_argument("--version", action="version", version=f"fairtargets {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command_name")
    for name in commands.NAMES:
        command = import_module(f"{commands.__name__}.{name.replace('-', '_')}")
        example = f"example:\n{textwrap.indent(command.EXAMPLE, '  ')}"
        own = choices.add_parser(name, help=command.SUMMARY, description=command.SUMMARY, epilog=example)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with on_command_line(), first_run.announcing_compilation():
            code = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.message("interrupted")
        return console.INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush complains
        return CLOSED_PIPE
    except (InputError, OSError) as error:
        console.message(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        console.message("error: out of memory; try a coarser --resolution, a smaller -k or another --method")
        return FAILED
    except SolverError as error:
        console.message(f"error: the solver failed: {error}")
        return FAILED
    return code


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        args, unread = parser.parse_known_args(argv)
    except SystemExit:  # --help or --version was printed
        return 0
    if unread:
        name = f"fairtargets {args.command_name}" if args.command_name else "fairtargets"
        raise InputError(f"unrecognised arguments: {' '.join(unread)}; see {name} --help")
    if args.command_name is None:
        parser.print_help()
        return 0
    return args.run(args)
