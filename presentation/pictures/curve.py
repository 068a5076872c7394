"""The optimum for each number of targets."""

from typing import Any

from matplotlib.axes import Axes

from ...model.solution import Status
from ...solving.curves import Curve
from .. import wording
from .style import COLOURS, MUTED, Picture, count_along, label, titled

_MOST_DOTS = 60


def draw(curve: Curve) -> Picture:
    picture = titled(4.4, "The optimum for each number of targets", _summary(curve))
    axes = picture.subplots()
    _plot(axes, curve, Status.OPTIMAL, "proved optimal", "-o", color=COLOURS[0])
    _plot(axes, curve, Status.FEASIBLE, "found, not proved best", "o", color=COLOURS[0], markerfacecolor="white")
    _plot(axes, curve, Status.INFEASIBLE, "no valid targets", "x", color=MUTED, clip_on=False)
    if curve.maximum is not None:
        axes.axhline(float(curve.maximum), color=MUTED, linestyle="--", linewidth=1, label="the maximum", zorder=1)
    if (fewest := curve.fewest()) is not None:
        ring: dict[str, Any] = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 2, "color": COLOURS[1]}
        axes.plot(fewest, float(curve.maximum or 0), "o", label="the fewest targets that reach it", **ring)
    axes.set(xlabel="most targets, k", ylabel=label(wording.measure(curve.problem), 40, lines=2), ylim=(0, None))
    count_along(axes.xaxis, most_ticks=15, whole=True)
    count_along(axes.yaxis)
    axes.grid(alpha=0.25)
    if axes.lines:
        picture.legend(loc="outside lower center", ncols=4, fontsize=9)
    return picture


def _plot(axes: Axes, curve: Curve, status: Status, name: str, shape: str, **style: Any) -> None:
    if points := [point for point in curve.points if point.status is status]:
        values = [float(point.value or 0) for point in points]
        size = 6 if len(points) <= _MOST_DOTS else 0
        axes.plot([point.k for point in points], values, shape, label=name, markersize=size, **style)


def _summary(curve: Curve) -> str:
    if not curve.complete:
        return "The curve ends at the first k that was not proved."
    if curve.maximum is None:
        return "Every point is proved."
    fewest = curve.fewest()
    needed = f"more than {wording.counted(curve.points[-1].k, 'target')}"
    if fewest is not None:
        needed = wording.counted(fewest, "target")
    return f"The maximum is {wording.brief(curve.maximum)}, and it takes {needed}."
