"""The look that all pictures share. Nothing here touches pyplot or the user's own settings."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...model.errors import InputError
from ...model.text import printable

WIDTH = 9.0  # inches
INK, MUTED, FAINT = "#1f2933", "#5f6b77", "#ccd2d8"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b0589a", "#b98000")  # after Okabe and Ito, for all eyes

_TITLE_WIDTH, _SUBTITLE_WIDTH = 75, 118  # characters
_FALLBACK_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Yu Gothic", "Arial Unicode MS")
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS = {
    "text.parse_math": False,  # a label such as "$10-$20" is text
    "pdf.fonttype": 42,  # many journals refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "fairtargets",
    "savefig.dpi": 150,
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}


class Picture(Figure):
    """A figure that shows itself in a notebook. The same result always gives the same bytes."""

    def encoded(self, kind: str) -> bytes:
        """The contents of a "png", "svg" or "pdf" file."""
        with styled(), io.BytesIO() as file, warnings.catch_warnings():
            if kind == "svg":  # it holds text, for which its viewer finds a font
                warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(file, format=kind, metadata=_UNDATED.get(kind))
            return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def styled() -> AbstractContextManager[Any]:
    return matplotlib.style.context(["default", _SETTINGS | {"font.family": _fonts()}])


@contextmanager
def drawing() -> Iterator[None]:
    """The block in which a picture is made."""
    try:
        with styled():
            yield
    except OverflowError:
        raise InputError("these numbers are too large to draw; give them in a larger unit") from None


def titled(height: float, title: str, *subtitles: str) -> Picture:
    """An empty picture with a title and some lines of text, above a drawing that is `height` inches high."""
    title = label(title, _TITLE_WIDTH, lines=2)
    lines = [line for text in subtitles for line in textwrap.wrap(printable(text), _SUBTITLE_WIDTH)]
    below_title = 0.12 + 0.19 * len(lines)
    heading = below_title + 0.1 + 0.24 * (1 + title.count("\n"))
    picture = Picture(figsize=(WIDTH, height + heading))
    picture.set_layout_engine("constrained", rect=(0.005, 0, 0.99, height / (height + heading)))
    inches = picture.dpi_scale_trans
    picture.text(0.12, height + below_title + 0.02, title, transform=inches, size=13, weight="bold")
    for place, line in enumerate(reversed(lines)):
        picture.text(0.12, height + 0.1 + 0.19 * place, line, transform=inches, color=MUTED)
    return picture


def label(text: str, width: int, lines: int = 1) -> str:
    """A user's text in a few short lines. One that is too long loses its middle, as labels often differ at the end."""
    text = printable(text)
    halves = range(min(len(text), width * lines) // 2, -1, -1)
    versions = (text, *(f"{text[:half]}…{text[len(text) - half :]}" for half in halves))
    return next("\n".join(wrapped) for short in versions if len(wrapped := textwrap.wrap(short, width)) <= lines)


def signed(numbers: str) -> str:
    """Numbers with a true minus sign, which is too long to pass for a piece of a dashed line."""
    return numbers.replace("-", "−")


def count_along(axis: Axis, most_ticks: int = 8, whole: bool = False) -> None:
    """Round ticks, with thousands parted and no exponent in a corner."""
    axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: signed(f"{value + 0:,.12g}")))


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["sans-serif", *(name for name in _FALLBACK_FONTS if name in installed)]
