"""The files that a command will write, checked before any long work."""

import argparse
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from .. import instances
from ..model import options
from ..model.errors import InputError
from ..model.limits import Deadline
from ..model.paths import require_writable
from ..presentation.files import CSV, PAGES, PICTURES, require_suffix
from ..presentation.other_plans import SECONDS
from . import console, flags

_SUFFIXES = {"output": CSV, "plot": PICTURES, "report": PAGES, "export": (".lp", ".mps")}
_FOR_READERS = ("title", "show_small_groups", "report_time_limit")
_STANDARD_INPUT, _STANDARD_OUTPUT = 0, 1


class Outputs:
    """Writes a command's results. It never overwrites its `inputs`. If `takes_stdout`, a file is standard output."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.inputs: list[str] = list(flags.given(args, *flags.INPUTS).values())
        self._args = args
        paths = flags.given(args, *_SUFFIXES, "certificate")
        for name, path in flags.given(args, *_SUFFIXES).items():
            require_suffix(path, _SUFFIXES[name], options.flag(name))
        require_distinct(self.inputs, [("json", "-" if args.json else None), *paths.items()])
        self.takes_stdout = any(map(_is_standard_output, paths.values()))
        for path in paths.values():
            if not _is_standard_output(path):
                require_writable(path)
        if not flags.given(args, "plot", "report"):
            for name in flags.given(args, *_FOR_READERS):
                console.message(f"warning: {options.flag(name)} has no effect without a picture or a report")
        Deadline(getattr(args, "report_time_limit", None))  # refuses a bad one before the search

    def announce(self, result: dict[str, Any], notes: Iterable[str]) -> bool:
        """Print the JSON if it is wanted. True if standard output is still free for the readable result."""
        if self._args.json:
            console.print_json(result)
        elif not self.takes_stdout:
            return True
        for note in notes:
            console.message(f"note: {note}")
        return False

    def plans(self, header: list[str], plans: Sequence[tuple[list[Any], Sequence[Any]]]) -> None:
        """If `--output` asks for it, write a row for each plan: its figures under the `header`, then its targets."""
        if self._args.output:
            most = max((len(targets) for _, targets in plans), default=0)
            columns = [*header, *(f"target_{n + 1}" for n in range(most))]
            rows = ([*figures, *targets, *[None] * (most - len(targets))] for figures, targets in plans)
            instances.write_csv(self._args.output, columns, rows, self.inputs)

    def plot(self, result: Any) -> None:
        """Draw the result if `--plot` asks for it."""
        if self._args.plot is not None:
            from ..presentation.pictures.plot import plot

            with _drawing("Drawing"):
                plot(result, self._args.plot, **self._settings)

    def report(self, result: Any) -> None:
        """Write the page if `--report` asks for it."""
        if self._args.report is not None:
            from ..presentation.report.pages import report

            with _drawing("Finding the other plans for the report"):
                report(result, self._args.report, **self._settings)

    @property
    def _settings(self) -> dict[str, Any]:
        args = self._args
        settings = {"skill_name": args.skill, "inputs": self.inputs} | flags.given(args, "title", "show_small_groups")
        if getattr(args, "report_time_limit", None) is not None:
            settings["time_limit"] = args.report_time_limit
        elif args.time_limit is not None:
            settings["time_limit"] = min(args.time_limit, SECONDS)
        return settings


def require_distinct(inputs: Iterable[str], outputs: Iterable[tuple[str, str | None]]) -> None:
    """Refuse to overwrite an input, or to write one file twice. An output is a flag's keyword, and its path if any."""
    read = {_identity(path, _STANDARD_INPUT) for path in inputs}
    writers: dict[object, str] = {}
    for name, path in outputs:
        if path is None:
            continue
        flag, identity = options.flag(name), _identity(path, _STANDARD_OUTPUT)
        if identity in read and os.path.isfile(os.path.expanduser(path)):
            raise InputError(f"{path} is an input and will not be overwritten; choose another name for {flag}")
        if identity in writers:
            place = "standard output" if path == "-" else path
            raise InputError(f"{writers[identity]} and {flag} would both write to {place}")
        writers[identity] = flag


@contextmanager
def _drawing(description: str) -> Iterator[None]:
    """Show progress, and turn matplotlib's warnings into one line each."""
    with console.spinner(description), warnings.catch_warnings(record=True) as raised:
        yield
    lacking = "the font lacks some characters of the labels; an .svg uses the fonts of its viewer"
    for text in dict.fromkeys(lacking if "Glyph" in str(item.message) else str(item.message) for item in raised):
        console.message(f"warning: {text}")


def _is_standard_output(path: str) -> bool:
    return _identity(path, _STANDARD_OUTPUT) == _identity("-", _STANDARD_OUTPUT)


def _identity(path: str, stream: int) -> object:
    """Something that is equal for all names of one file. "-" names the `stream`."""
    with suppress(OSError, ValueError):
        found = os.stat(stream if path == "-" else os.path.expanduser(path))
        return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(os.path.expanduser(path)))
