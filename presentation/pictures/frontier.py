"""The frontier: a point for each outcome of two groups, or else a line across the groups."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ...model.columns import Floats
from ...model.problem import Problem
from ...solving.frontiers import Frontier, Point
from .. import wording
from ..disclosure import NOTICE, Disclosure
from .style import COLOURS, MUTED, Picture, count_along, label, signed, titled

_MOST_FLAT_LABELS, _MOST_LABELS = 8, 40
_LONGEST_LIST, _LONGEST_NAME = 48, 56
_WIDEST_RATIO = 3  # between groups that share one scale; beyond it, the largest would flatten the rest
# Each mark is smaller than the one before, so that all show when they fall on one point.
_MARKS = (("s", 17, 4.5), ("o", 12.5, 2.8), ("D", 6.5, 1.4))  # shape, its size, and the width of a line


def draw(frontier: Frontier, disclosure: Disclosure, title: str | None) -> Picture:
    """Draw the frontier for the groups that may be shown. If none may, everyone together is drawn as one."""
    problem, groups = frontier.problem, disclosure.labels
    labels = tuple(wording.short_labels(groups, _LONGEST_NAME).values()) or ("everyone",)
    title = title or f"What {wording.counted(problem.k, 'target')} can give each group"
    coverage = f"The Pareto frontier has {wording.coverage(frontier)}."
    picture = titled(5.4, title, coverage, NOTICE if disclosure.hidden else "")
    axes = picture.subplots()
    measure = "improvement" + wording.per_head(problem)
    welfare = np.array([_welfare(point, groups, problem) for point in frontier.points]).reshape(-1, len(labels))
    most, scale = welfare.max(axis=0, initial=0), np.ones(len(labels))
    if len(labels) == 2:
        _scatter(axes, welfare, labels, measure)
    elif most.max(initial=0) > _WIDEST_RATIO * most[most > 0].min(initial=np.inf):
        scale = np.where(most > 0, most / 100, 1)
        tops = [f"100% = {wording.brief(Fraction(top))}" for top in most]
        _lines(axes, welfare / scale, labels, f"{measure}, % of the group's highest here", tops)
    else:
        _lines(axes, welfare, labels, measure)
    count_along(axes.yaxis)
    for rank, (name, point) in enumerate(wording.marks(frontier).items()):
        _mark(axes, _legend_line(name, point, problem), _welfare(point, groups, problem) / scale, rank)
    if frontier.points:
        picture.legend(loc="outside lower center", labelspacing=0.9)
    return picture


def _legend_line(name: str, point: Point, problem: Problem) -> str:
    gain = f"{wording.brief(point.total)} in all"
    if problem.average and (everyone := problem.agents.grid.people(problem.agents.size)):
        gain = f"{wording.brief(Fraction(point.total) / everyone)} per head"
    return f"{name}: {gain}, with targets {label(signed(wording.listed(point.targets)), _LONGEST_LIST)}"


def _mark(axes: Axes, text: str, values: Floats, rank: int) -> None:
    shape, size, width = _MARKS[rank]
    x, y = values[:, None] if len(values) == 2 else (np.arange(len(values)), values)
    (line,) = axes.plot(x, y, color=COLOURS[rank], linewidth=width, label=text, zorder=3)
    if len(values) <= 2:
        line.set(marker=shape, markersize=size, markerfacecolor="none", markeredgewidth=2, linestyle="")


def _welfare(point: Point, groups: list[str], problem: Problem) -> Floats:
    people = problem.agents.grid.people(problem.agents.size) if problem.average else 1
    return np.array([float(point.welfare[group]) for group in groups] or [float(point.total / (people or 1))])


def _scatter(axes: Axes, welfare: Floats, labels: tuple[str, ...], measure: str) -> None:
    axes.plot(*welfare.T, "o", color=MUTED, markersize=4 if len(welfare) < 300 else 1.5)
    axes.set_xlabel(f"{label(labels[0], 70)}: {measure}")
    axes.set_ylabel(label(f"{label(labels[1], 60)}: {measure}", 45, lines=3))
    axes.grid(alpha=0.25)
    count_along(axes.xaxis, most_ticks=6)


def _lines(axes: Axes, welfare: Floats, labels: tuple[str, ...], measure: str, tops: Sequence[str] = ()) -> None:
    """A line for each point. If each group has a scale of its own, `tops` say what those are."""
    places = np.arange(len(labels))
    paths = [np.column_stack((places, values)) for values in welfare]
    opacity = min(0.5, max(0.02, 3 / max(len(paths), 1) ** 0.6))
    others = LineCollection(paths, colors=MUTED, linewidths=0.6, alpha=opacity, rasterized=len(paths) > 1000)
    axes.add_collection(others)
    if len(labels) <= _MOST_FLAT_LABELS:
        axes.set_xticks(places, [label(name, 90 // max(len(labels), 3), lines=3) for name in labels], parse_math=False)
        for place, text in enumerate(tops):
            axes.text(place, 1.01, text, transform=axes.get_xaxis_transform(), ha="center", size=8, color=MUTED)
    else:
        step = -(-len(labels) // _MOST_LABELS)
        axes.set_xticks(places[::step], [label(name, 20) for name in labels[::step]], rotation=90, parse_math=False)
    axes.set(xlim=(-0.4, len(labels) - 0.6), xlabel="group (each line is one set of targets)", ylabel=measure)
    axes.grid(axis="x", alpha=0.4)
