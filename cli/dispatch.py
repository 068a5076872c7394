"""From the words typed to a command, and from its errors to a message and an exit code."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..model.errors import InputError, SolverError
from ..model.options import on_command_line
from . import console
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with on_command_line(), console.announcing_compilation():
            code = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.message("interrupted")
        return console.INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush complains
        return console.CLOSED_PIPE
    except (InputError, OSError) as error:
        console.message(f"error: {error}")
        return console.BAD_INPUT
    except MemoryError:
        console.message("error: out of memory; try a coarser --resolution, a smaller -k or another --method")
        return console.FAILED
    except SolverError as error:
        console.message(f"error: the solver failed: {error}")
        return console.FAILED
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
    return import_module(f".commands.{args.command_name.replace('-', '_')}", __package__).run(args)
