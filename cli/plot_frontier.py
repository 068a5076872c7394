"""The frontier: a point for each outcome of two groups, or else a line across the groups."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from fairtargets.cli import wording
from fairtargets.cli.plot_style import COLOURS, MUTED, Picture, count_along, label, titled
from fairtargets.frontiers import Frontier, Point
from fairtargets.model.columns import Floats

_MOST_FLAT_LABELS, _MOST_LABELS = 8, 40
_LONGEST_LIST = 48
# Each mark is smaller than the one before, so that all show when they fall on one point.
_MARKS = (("s", 15, 6.0), ("o", 11, 3.5), ("D", 5.5, 1.5))  # shape, its size, and the width of a line


def draw(frontier: Frontier) -> Picture:
    problem, labels = frontier.problem, frontier.problem.population.labels
    title = f"What {wording.counted(problem.k, 'target')} can give each group"
    picture = titled(5.4, title, f"The Pareto frontier has {wording.coverage(frontier)}.")
    axes = picture.subplots()
    measure = "improvement" + " per head" * problem.average
    welfare = np.array(list(map(_welfare, frontier.points))).reshape(len(frontier), len(labels))
    is_pair = len(labels) == 2
    (_scatter if is_pair else _lines)(axes, welfare, labels, measure)

    for (name, point), colour, (shape, size, width) in zip(
        wording.marks(frontier).items(), COLOURS, _MARKS, strict=False
    ):
        values = _welfare(point)
        x, y = values[:, None] if is_pair else (np.arange(len(labels)), values)
        line = {
            "linewidth": 0 if is_pair else width,
            "markersize": size * (is_pair or len(labels) <= _MOST_FLAT_LABELS),
        }
        text = f"{name}: {wording.brief(point.total)} in all, at {label(wording.listed(point.targets), _LONGEST_LIST)}"
        axes.plot(x, y, marker=shape, color=colour, markeredgecolor="white", label=text, zorder=3, **line)
    if frontier.points:
        picture.legend(loc="outside lower center", labelspacing=0.8)
    count_along(axes.yaxis)
    return picture


def _welfare(point: Point) -> Floats:
    return np.array([float(value) for value in point.welfare.values()])


def _scatter(axes: Axes, welfare: Floats, labels: tuple[str, ...], measure: str) -> None:
    axes.plot(*welfare.T, "o", color=MUTED, markersize=4 if len(welfare) < 300 else 1.5)
    axes.set_xlabel(f"{label(labels[0], 70)}: {measure}")
    axes.set_ylabel(label(f"{label(labels[1], 60)}: {measure}", 45, lines=3))
    axes.grid(alpha=0.25)
    count_along(axes.xaxis, most_ticks=6)


def _lines(axes: Axes, welfare: Floats, labels: tuple[str, ...], measure: str) -> None:
    places = np.arange(len(labels))
    paths = [np.column_stack((places, values)) for values in welfare]
    opacity = min(0.5, max(0.02, 3 / max(len(paths), 1) ** 0.6))
    others = LineCollection(paths, colors=MUTED, linewidths=0.6, alpha=opacity, rasterized=len(paths) > 1000)
    axes.add_collection(others)
    if len(labels) <= _MOST_FLAT_LABELS:
        axes.set_xticks(places, [label(name, min(30, 90 // len(labels)), lines=3) for name in labels], parse_math=False)
    else:
        step = -(-len(labels) // _MOST_LABELS)
        axes.set_xticks(places[::step], [label(name, 20) for name in labels[::step]], rotation=90, parse_math=False)
    axes.set(xlim=(-0.4, max(len(labels), 1) - 0.6), xlabel="group (each line is one set of targets)", ylabel=measure)
    axes.grid(axis="x", alpha=0.4)
