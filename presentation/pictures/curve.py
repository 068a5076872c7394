"""The optimum for each number of targets."""

from typing import Any

from ...model.outcome import evaluate
from ...model.solution import Status
from ...solving.curves import Curve
from .. import wording
from ..disclosure import Disclosure
from .style import COLOURS, MUTED, Picture, count_along, label, titled

_MOST_DOTS = 60
_KINDS: tuple[tuple[Status, str, str, dict[str, Any]], ...] = (
    (Status.OPTIMAL, "proved optimal", "-o", {"color": COLOURS[0]}),
    (Status.FEASIBLE, "found, not proved best", "o", {"color": COLOURS[0], "markerfacecolor": "white"}),
    (Status.INFEASIBLE, "no valid targets", "x", {"color": MUTED, "clip_on": False}),
)


def draw(curve: Curve, disclosure: Disclosure, title: str | None) -> Picture:
    """Draw the curve. If the value could be a hidden group's result, draw each plan's total improvement instead."""
    problem, heading, summary = curve.problem, "The optimum for each number of targets", _summary(curve)
    measure, values, maximum = wording.measure(problem), [point.value for point in curve.points], curve.maximum
    if disclosure.hides_value(problem):
        heading, maximum = "The total improvement of the plan for each number of targets", None
        summary = f"The plans maximise {measure}. That is not shown, as it could be the result of a very small group."
        measure, values = "total improvement", [evaluate(problem.population, p.targets).welfare for p in curve.points]
    picture = titled(4.4, title or heading, summary)
    axes = picture.subplots()
    for status, name, shape, style in _KINDS:
        if ks := [point.k for point in curve.points if point.status is status]:
            size = 6 if len(ks) <= _MOST_DOTS else 0
            axes.plot(ks, [float(values[k] or 0) for k in ks], shape, label=name, markersize=size, **style)
    if maximum is not None:
        axes.axhline(float(maximum), color=MUTED, linestyle="--", linewidth=1, label="the maximum", zorder=1)
    if maximum is not None and (fewest := curve.fewest()) is not None:
        ring: dict[str, Any] = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 2, "color": COLOURS[1]}
        axes.plot(fewest, float(maximum), "o", label="the fewest targets that reach it", **ring)
    axes.set(xlabel="most targets, k", ylabel=label(measure, 40, lines=2), ylim=(0, None))
    count_along(axes.xaxis, most_ticks=15, whole=True)
    count_along(axes.yaxis)
    axes.grid(alpha=0.25)
    if axes.lines:
        picture.legend(loc="outside lower center", ncols=4, fontsize=9)
    return picture


def _summary(curve: Curve) -> str:
    if not curve.complete:
        return "The curve ends at the first k that was not proved."
    if curve.maximum is None:
        return "Every point is proved."
    fewest = curve.fewest()
    needed = wording.counted(curve.points[-1].k if fewest is None else fewest, "target")
    return (
        f"The maximum is {wording.brief(curve.maximum)}, and it takes {'more than ' if fewest is None else ''}{needed}."
    )
