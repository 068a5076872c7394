"""Each plan's value against the capacity, beside each capacity's own optimum."""

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import PercentFormatter

from ...model.columns import Floats
from ...model.exact import Exact
from .. import wording
from ..capacity_study import CapacityStudy
from .style import COLOURS, INK, MUTED, Picture, count_along, label, signed, titled

HEIGHT = 4.2  # inches
_STEPS = 400  # along the axis
_LONGEST_LIST = 48


def draw(study: CapacityStudy) -> Picture:
    rings = " Each ring has the best targets for that capacity." if study.scenarios else ""
    picture = titled(HEIGHT, "If capacities are not as assumed", f"Each line keeps its targets.{rings}")
    draw_on(picture, study)
    return picture


def draw_on(canvas: FigureBase, study: CapacityStudy) -> None:
    problem, axes = study.problem, canvas.subplots()
    capacity = float(problem.population.common_capacity or 1)
    factors = np.array(list(map(float, study.factors)))
    for place, (name, targets) in enumerate(study.plans.items()):
        colour, width = COLOURS[place], 3.2 - 0.9 * place  # so that no line hides an earlier one
        values = list(map(float, study.values(name)))
        text = f"{name}: {label(signed(wording.listed(targets)), _LONGEST_LIST)}"
        if study.scenarios and problem.value_is_share:  # between scenarios, the optima alone are not known
            axes.plot(capacity * factors, values, "o:", color=colour, linewidth=width, label=text)
        else:
            steps, curve = _value_by_factor(study, targets, min(factors[0], 1), max(factors[-1], 1))
            axes.step(capacity * steps, curve, where="post", color=colour, linewidth=width, label=text)
            axes.plot(capacity * factors, values, "o", color=colour, markersize=2 * width)
    proved = [(capacity * float(each.factor), float(each.best)) for each in study.scenarios if each.best is not None]
    if proved:
        ring = {"color": INK, "markerfacecolor": "none", "markersize": 11, "markeredgewidth": 1.5}
        axes.plot(*zip(*proved, strict=True), "o", label="each capacity's own optimum", **ring)  # type: ignore[arg-type]
    axes.axvline(capacity, color=MUTED, linestyle="--", linewidth=1, zorder=1, label="the capacity as given")

    axes.set_xlabel("capacity" if problem.population.common_capacity else "factor on every capacity")
    axes.set_ylabel(label(study.measure, 36, lines=2))
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    count_along(axes.xaxis)
    count_along(axes.yaxis, most_ticks=6)
    if study.scenarios and problem.value_is_share:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    canvas.legend(loc="outside lower center", ncols=2, fontsize=9)


def _value_by_factor(study: CapacityStudy, targets: list[Exact], low: float, high: float) -> tuple[Floats, Floats]:
    """The objective at many factors from `low` to `high`. It jumps wherever somebody can just reach their target."""
    problem = study.problem
    agents, factors = problem.agents, np.union1d(np.linspace(low, high, _STEPS + 1), [1])
    ticks = np.array([*(float(agents.grid.ticks(target)) for target in targets), np.inf])
    distance = ticks[ticks.searchsorted(agents.skill, side="right")] - agents.skill
    able = np.flatnonzero(np.isfinite(distance) & (agents.reach > agents.skill))
    needed = distance[able] / (agents.reach - agents.skill)[able]
    joins = factors.searchsorted(needed - 1e-9)  # the first factor at which each moves

    counts_heads = bool(study.scenarios) and problem.objective.definition.counts_heads
    each = float(agents.grid.weight_unit) if counts_heads else distance[able] * float(agents.grid.gain_unit)
    gains = np.zeros((len(agents.class_sizes), len(factors) + 1))
    np.add.at(gains, (agents.in_class[able], joins), agents.weight[able] * each)
    by_class = gains.cumsum(axis=1)[:, :-1]
    amounts: dict[str | None, Floats] = {None: by_class.sum(axis=0)}
    amounts |= zip(agents.labels, agents.membership.sum_by_group(by_class), strict=True)
    divisors = (study.scenarios and problem.divisors()) or {None: 1}
    figures = np.sort([amounts[group] / float(divisor) for group, divisor in divisors.items()], axis=0)
    return factors, figures[: problem.worst].mean(axis=0)
