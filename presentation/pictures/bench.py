"""A benchmark's pictures. A run that did not finish is a mark in a strip of its own, never a point on a time axis."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...formulations import ASSIGNMENT, ASSIGNMENT_BASIC
from ...instances import write_atomically
from ...verify.bench import Benchmark, Ending, Run
from ...verify.bench.plan import SETTING
from ...verify.bench.results import grouped
from ..wording import counted
from .style import Picture, label, styled

_SIZES = {"n": "agents, n", "k": "targets, k", "groups": "groups, g"}
_MARKS = {
    Ending.TIME_OUT: "x",
    Ending.MEMORY_OUT: "s",
    Ending.TOO_LARGE: "^",
    Ending.UNSUPPORTED: "_",
    Ending.UNPROVED: "D",
    Ending.WRONG: "*",
    Ending.ERROR: "v",
}
_DASHES: dict[str | None, str] = {ASSIGNMENT: "--", ASSIGNMENT_BASIC: "-."}
_LIMIT_STYLE: dict[str, Any] = {"color": "0.4", "linestyle": ":", "linewidth": 1}
_NAME_WIDTH = 30
_COLUMNS, _MOST_PANELS = 3, 9
_PANEL_INCHES, _LANE_INCHES = 3.6, 0.17
_PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}")

Styles = dict[str, dict[str, Any]]


def write(benchmark: Benchmark, folder: Path, kinds: Sequence[str]) -> list[Path]:
    """Write every picture as a file of each of these `kinds`, such as "pdf", and return their paths."""
    paths = []
    for kind, (name, picture) in itertools.product(kinds, figures(benchmark)):
        paths.append(folder / f"{name}.{kind}")
        write_atomically(paths[-1], picture.encoded(kind))
    return paths


def figures(benchmark: Benchmark) -> list[tuple[str, Picture]]:
    """Time and memory against each size that is swept, and then the performance profiles. A suite sweeps no size."""
    with styled():
        return list(_named_pictures(benchmark))


def _named_pictures(benchmark: Benchmark) -> Iterator[tuple[str, Picture]]:
    styles, remark = _styles(benchmark), " (partial: the benchmark was interrupted)" if benchmark.partial else ""
    sizes = [name for name in _SIZES if name in benchmark.varied] or ["n"]
    quantities = {
        "time": _Quantity("seconds", lambda run: run.seconds or 0, benchmark.limits.seconds),
        "memory": _Quantity("peak memory above idle, MB", lambda run: (run.peak_mb or 0) - (run.idle_mb or 0)),
    }
    for size in () if benchmark.runs[0].instance else sizes:
        others = [name for name in SETTING if name != size]
        panels = _panels(benchmark, [name for name in others if name in benchmark.varied])
        pages = [panels[start : start + _MOST_PANELS] for start in range(0, len(panels), _MOST_PANELS)]
        fixed = benchmark.runs[0].case.described(name for name in others if name not in benchmark.varied)
        for number, page in enumerate(pages, start=1):
            for name, quantity in quantities.items():
                picture = _Scaling(size, quantity, styles, page).figure(fixed + remark)
                yield f"{name}-by-{size}" + (f"-{number}" if len(pages) > 1 else ""), picture
    yield "profile", _profiles(benchmark, styles, "Performance profile" + remark)


def _panels(benchmark: Benchmark, settings: list[str]) -> list[tuple[str, list[Run]]]:
    """A title and the median runs for each combination of these `settings`."""
    return list(grouped(benchmark.medians(), lambda run: run.case.described(settings)).items())


def _styles(benchmark: Benchmark) -> Styles:
    colours: Any = colormaps["tab20"]
    contenders = dict.fromkeys(run.contender for run in benchmark.runs)
    return {
        contender.name: {
            "color": colours((2 * index + index // 10) % 20),  # the ten strong colours first
            "linestyle": _DASHES.get(contender.formulation, "-"),
        }
        for index, contender in enumerate(contenders)
    }


class _Quantity(NamedTuple):
    """A figure `of` a run. One with a `limit` is drawn on a logarithmic axis."""

    label: str
    of: Callable[[Run], float]
    limit: float | None = None


class _Scaling:
    """A quantity against a size, in panels. Above each is a strip with a lane for each contender that fell short."""

    def __init__(self, size: str, quantity: _Quantity, styles: Styles, panels: list[tuple[str, list[Run]]]) -> None:
        self.size, self.quantity, self.styles, self.panels = size, quantity, styles, panels
        unfinished = [run for _, runs in panels for run in runs if run.seconds is None]
        self.lanes = [name for name in styles if any(run.contender.name == name for run in unfinished)]
        self.endings = [ending for ending in _MARKS if any(run.ending is ending for run in unfinished)]

    def figure(self, heading: str) -> Picture:
        strip_inches = _LANE_INCHES * (len(self.lanes) + 0.5)
        page, cells = _page(len(self.panels), heading, _PANEL_INCHES + strip_inches)
        first = None
        for (title, runs), cell in zip(self.panels, cells, strict=False):
            upper, lower = cell.subgridspec(2, 1, height_ratios=(strip_inches, _PANEL_INCHES - 1), hspace=0)
            top = axes = page.add_subplot(lower if self.lanes else cell, sharex=first, sharey=first)
            first = first or axes
            self._draw_lines(axes, runs)
            if self.lanes:
                top = page.add_subplot(upper, sharex=axes)
                self._draw_strip(top, runs, is_labelled=cell.is_first_col())
            top.set_title(title, fontsize="medium")
        self._scale(first)
        marks = [Line2D([], [], color="0.2", marker=_MARKS[end], linestyle="", label=end) for end in self.endings]
        limit = [Line2D([], [], label="time limit", **_LIMIT_STYLE)] if self.quantity.limit else []
        _legend(page, self.styles, limit + marks)
        return page

    def _draw_lines(self, axes: Any, runs: list[Run]) -> None:
        for name, own in grouped(runs, lambda run: run.contender.name).items():
            heights = [math.nan if run.seconds is None else self.quantity.of(run) for run in own]
            axes.plot(list(map(self._size_of, own)), heights, marker="o", markersize=4, **self.styles[name])
        if self.quantity.limit:
            axes.axhline(self.quantity.limit, **_LIMIT_STYLE)
        axes.set(xlabel=_SIZES[self.size], ylabel=self.quantity.label)
        axes.grid(color="0.92")

    def _draw_strip(self, strip: Any, runs: list[Run], is_labelled: bool) -> None:
        for run in runs:
            if run.seconds is None:
                lane, colour = self.lanes.index(run.contender.name), self.styles[run.contender.name]["color"]
                strip.plot(self._size_of(run), lane, marker=_MARKS[run.ending], markeredgewidth=1.5, color=colour)
        strip.set(ylim=(len(self.lanes) - 0.25, -0.75), facecolor="0.95")
        strip.set_yticks(range(len(self.lanes)), [label(name, _NAME_WIDTH) for name in self.lanes], fontsize="x-small")
        strip.tick_params(length=0, labelbottom=False, labelleft=is_labelled)

    def _scale(self, axes: Any) -> None:
        """Set the axes that all panels share."""
        sizes = sorted({self._size_of(run) for _, runs in self.panels for run in runs})
        axes.set_xscale("log" if sizes[0] and sizes[-1] >= 8 * sizes[0] else "linear")
        axes.set_xticks(sizes[:: math.ceil(len(sizes) / 8)])
        axes.set_xticks([], minor=True)
        axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
        if self.quantity.limit:
            axes.set_yscale("log")
            _plain_log(axes.yaxis)

    def _size_of(self, run: Run) -> int:
        return getattr(run.case, self.size)


def _profiles(benchmark: Benchmark, styles: Styles, heading: str) -> Picture:
    """Dolan and Moré's profile for each objective: the share of instances finished within a factor of the fastest."""
    objectives = grouped(benchmark.runs, lambda run: run.case.objective)
    page, cells = _page(len(objectives), heading, _PANEL_INCHES)
    for (objective, runs), cell in zip(objectives.items(), cells, strict=False):
        axes, ratios = page.add_subplot(cell), replace(benchmark, runs=runs).ratios()
        end = 2 * max((ratio for own in ratios.values() for ratio in own if ratio < math.inf), default=1)
        for place, (name, own) in enumerate(ratios.items()):
            width = 3.6 - 2.6 * place / len(ratios)  # so that no line hides an earlier one
            finished = sorted(ratio for ratio in own if ratio < math.inf)
            shares = [100 * count / len(own) for count in range(len(finished) + 1)]
            axes.step([1, *finished, end], [*shares, shares[-1]], where="post", linewidth=width, **styles[name])
        axes.set(xscale="log", xlim=(0.85, end), ylim=(-3, 103))
        axes.set(xlabel="time, as a multiple of the fastest", ylabel="instances finished, %")
        axes.set_title(f"{objective}, {counted(max(map(len, ratios.values())), 'instance')}", fontsize="medium")
        _plain_log(axes.xaxis)
        axes.grid(color="0.92")
    _legend(page, styles, [])
    return page


def _page(panels: int, heading: str, panel_inches: float) -> tuple[Picture, Any]:
    columns = 2 if panels == 4 else min(panels, _COLUMNS)
    rows = math.ceil(panels / columns)
    page = Picture(figsize=(4 + 4.4 * columns, 0.3 + panel_inches * rows), layout="constrained")
    page.suptitle(heading, fontsize="medium")
    return page, page.add_gridspec(rows, columns)


def _legend(page: Picture, styles: Styles, marks: list[Line2D]) -> None:
    lines = [Line2D([], [], **style) for style in styles.values()]
    labels = [*(label(name, _NAME_WIDTH, lines=3) for name in styles), *(str(mark.get_label()) for mark in marks)]
    page.legend(lines + marks, labels, loc="outside right center")


def _plain_log(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, and between the powers of ten if it spans few."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter(_PLAIN_NUMBERS)
    axis.set_minor_formatter(NullFormatter())
