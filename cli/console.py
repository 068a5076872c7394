"""Results go to standard output; messages and progress go to standard error. Users' text is only ever text."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any

from ..model.exact import digits, is_decimal, to_json

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"[-+]?[\d.,/]*%?")
_ENDLESS_WIDTH = 1_000_000


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that none can steer a terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def shown(value: object) -> str:
    """A value in words: every digit of an exact number, or six if they never end. None is a dash."""
    if isinstance(value, Fraction) and is_decimal(value):
        return digits(value)
    if isinstance(value, Fraction) or (isinstance(value, float) and math.isfinite(value)):
        return digits(rounded(value, 6))
    return "-" if value is None else printable(str(value))


def rounded(value: Fraction | float, significant: int) -> Fraction:
    """The value to this many significant digits, or to a whole number if that has more."""
    value = Fraction(value)
    return round(value, max(0, significant - 1 - Decimal(digits(value)).adjusted()))


def say(text: str = "") -> None:
    """Print lines of the result."""
    print(_lines(text))


def message(text: str) -> None:
    """Print a warning, a note or an error."""
    print(_lines(text), file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    print(to_json(data))


def figure_columns(rows: Sequence[Sequence[object]]) -> list[bool]:
    """Which columns hold only figures, and so are aligned to the right."""
    return [
        all(isinstance(cell, Real) or _FIGURE.fullmatch(shown(cell)) for cell in column)
        for column in zip(*rows, strict=True)
    ]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as wide as its cells need, so that no digit is ever cut off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, is_figure in zip(header, figure_columns(rows) or [False] * len(header), strict=True):
        grid.add_column(Text(printable(name)), justify="right" if is_figure else "left")
    for row in rows:
        grid.add_row(*(Text(shown(cell)) for cell in row))
    screen = Console(width=_ENDLESS_WIDTH)
    with screen.capture() as drawn:
        screen.print(grid)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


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
