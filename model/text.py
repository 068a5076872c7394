"""Values and tables as plain text. Users' text is only ever text: it can steer no terminal."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from .exact import digits, is_decimal

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"[-+]?[\d.,/]*%?")
_ENDLESS_WIDTH = 1_000_000


def printable(text: str) -> str:
    """The text with its control characters spelled out."""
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


@dataclass(frozen=True)
class DisplayTable:
    """Any table that people read: in a terminal, a message, a notebook or the report.

    `omitted` says what was left out to keep it short. Its HTML form is `presentation.markup.table`.
    """

    header: Sequence[str]
    cells: Sequence[Sequence[object]]
    omitted: str = ""

    def figure_columns(self) -> list[bool]:
        """Which columns hold only figures, and so are aligned to the right."""
        columns = zip(*self.cells, strict=True)
        found = [all(isinstance(cell, Real) or _FIGURE.fullmatch(shown(cell)) for cell in column) for column in columns]
        return found or [False] * len(self.header)

    def lines(self, for_terminal: bool = False) -> list[str]:
        """As wide as the cells need, so that no digit is ever cut off.

        `for_terminal` sets the header apart, in whatever way standard output can show.
        """
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        grid = Table(box=box.SIMPLE_HEAD if for_terminal else None, show_edge=False, pad_edge=False)
        for name, is_figure in zip(self.header, self.figure_columns(), strict=True):
            grid.add_column(Text(printable(name)), justify="right" if is_figure else "left")
        for row in self.cells:
            grid.add_row(*(Text(shown(cell)) for cell in row))
        screen = Console(width=_ENDLESS_WIDTH, color_system="auto" if for_terminal else None, force_jupyter=False)
        with screen.capture() as drawn:
            screen.print(grid)
        return [line.rstrip() for line in drawn.get().splitlines()]
