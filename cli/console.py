"""Results go to standard output; messages and progress go to standard error."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

from ..model.exact import to_json
from ..model.text import DisplayTable, printable

# Exit codes. Those of a status are in `display`.
FAILED, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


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
def progress(description: str, total: int | None) -> Iterator[Callable[..., None] | None]:
    """Show a bar while the block runs. On a terminal, yields `on_progress(done)`, which also takes a new total."""
    with _live_line(description, has_bar=True, total=total) as update:
        yield update and (lambda done, total=total: update(completed=done, total=total))


def spinner(description: str) -> AbstractContextManager[object]:
    """Show the time that has passed while the block runs."""
    return _live_line(description)


@contextmanager
def searching(description: str) -> Iterator[Callable[[Any, Any], None] | None]:
    """Show where a search stands while the block runs. On a terminal, yields its `on_progress`."""
    from ..presentation.wording import standing

    with _live_line(description) as update:
        yield update and (lambda value, bound: update(description=f"{description}: {standing(value, bound)}"))


@contextmanager
def _live_line(description: str, has_bar: bool = False, total: int | None = None) -> Iterator[Any]:
    """On a terminal, yields rich's function that updates the line. Elsewhere, yields None."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    screen = Console(stderr=True)
    columns = [
        bars.SpinnerColumn("line" if screen.options.ascii_only else "dots"),
        bars.TextColumn("{task.description}", markup=False),
        *((bars.BarColumn(), bars.MofNCompleteColumn()) if has_bar else ()),
        bars.TimeElapsedColumn(),
    ]
    with bars.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as display:
        yield partial(display.update, display.add_task(description, total=total))


class _NoteHandler(logging.Handler):
    """Shows each text once, though several child processes may log it."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if sys.stderr.isatty() and (text := record.getMessage()) not in self._shown:
            self._shown.add(text)
            message(f"note: {text}")


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """While the block runs, tell a terminal what is logged, which is why the first large problem takes longer."""
    logger, handler = logging.getLogger("fairtargets"), _NoteHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
