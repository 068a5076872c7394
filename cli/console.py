"""Results go to standard output; messages and progress go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..model.exact import to_json
from ..model.text import DisplayTable, printable

INTERRUPTED = 130  # the exit code after Ctrl-C


def say(text: str = "") -> None:
    """Print lines of the result."""
    print(_lines(text))


def message(text: str) -> None:
    """Print a warning, a note or an error."""
    print(_lines(text), file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    print(to_json(data))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n".join(DisplayTable(header, list(rows)).lines(for_terminal=True)))


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Show a bar on a terminal while the block runs. Yields `advance(steps=1)`."""
    with _live_line(description, total) as update:
        yield lambda steps=1: update(advance=steps) if update else None


@contextmanager
def spinner(description: str) -> Iterator[Callable[[str], None] | None]:
    """Show the time that has passed while the block runs. On a terminal, yields a way to change the description."""
    with _live_line(description, None) as update:
        yield None if update is None else lambda text: update(description=printable(text))


@contextmanager
def searching(description: str) -> Iterator[Callable[[Any, Any], None] | None]:
    """Show where a search stands while the block runs. On a terminal, yields its `on_progress`."""
    from ..presentation.wording import standing

    with spinner(description) as describe:
        yield describe and (lambda value, bound: describe(f"{description}: {standing(value, bound)}"))


@contextmanager
def _live_line(description: str, total: int | None) -> Iterator[Callable[..., None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    screen = Console(stderr=True)
    columns = [
        bars.SpinnerColumn("line" if screen.options.ascii_only else "dots"),
        bars.TextColumn("{task.description}", markup=False),
        *(() if total is None else (bars.BarColumn(), bars.MofNCompleteColumn())),
        bars.TimeElapsedColumn(),
    ]
    with bars.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as display:
        yield partial(display.update, display.add_task(printable(description), total=total))


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
