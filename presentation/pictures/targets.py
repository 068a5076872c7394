"""Skills by group, with the targets and who moves to each: an arrow for each of a few agents, or else histograms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...model.agents import Agents, distinct
from ...model.columns import Floats, Ints, Mask
from ...model.exact import Exact, plain
from ...model.outcome import STAYS, Outcome
from ...model.solution import Solution, Status
from ...model.text import shown
from .. import wording
from ..wording import brief, counted
from .style import COLOURS, FAINT, INK, MUTED, Picture, count_along, label, titled

_MOST_ARROWS = 30
_MOST_PANELS = 8
_FEWEST_BINS, _MOST_BINS = 40, 200
_FEWEST_SKILLS = 8  # below this, their gaps say nothing of the scale
_FLAT_CHARACTERS, _UPRIGHT_LABELS = 70, 36  # how many fit along the axis
_LONGEST_TARGET = 9
_TAIL = 0.01


@dataclass(frozen=True)
class _Panel:
    """One group, or many pooled. `rows` picks its agents."""

    name: str
    rows: Mask
    summary: str


@dataclass(frozen=True)
class _View:
    """The ticks from `low` to `high`. Levels are drawn less `offset`, which is 0 unless floats would blur them."""

    agents: Agents
    low: int
    high: int

    @property
    def offset(self) -> Exact:
        start = self.agents.grid.level(self.low)
        return start if abs(self.agents.grid.origin + self.low) > 10**7 * (self.high - self.low) else 0

    def x(self, ticks: Ints | list[Exact]) -> Floats:
        """Where the ticks are drawn."""
        grid, distance = self.agents.grid, (np.asarray(ticks) - self.low).astype(float)
        return float(grid.level(self.low) - self.offset) + distance * float(grid.unit)

    def holds(self, ticks: Any) -> Any:
        """Whether a tick, or each of an array of them, is in view."""
        return (self.low <= ticks) & (ticks <= self.high)

    @cached_property
    def bin_edges(self) -> Ints:
        """Bins are no narrower than the usual gap between skills, and each covers as many of their possible values."""
        skills, span = distinct(self.agents.skill[self.holds(self.agents.skill)]), self.high - self.low + 1
        width = -(-span // min(max(6 * math.isqrt(len(self.agents)), _FEWEST_BINS), _MOST_BINS))
        if len(skills) >= _FEWEST_SKILLS:
            gaps = np.diff(skills)
            spacing = int(np.gcd.reduce(gaps))
            width = spacing * -(-max(width, int(np.median(gaps))) // spacing)
        return np.arange(skills[0], skills[-1] + width + 1, width)


def draw_solution(solution: Solution, skill_name: str) -> Picture:
    problem = solution.problem
    if solution.outcome is None or solution.value is None:
        title = "No targets obey the constraints" if solution.status is Status.INFEASIBLE else "No targets were found"
        return _draw(Outcome(problem.agents, ()), skill_name, title, f"The status is {solution.status}.")
    title = f"{counted(len(solution.targets), 'target')} for the {solution.objective} objective"
    proved = "Proved optimal" if solution.status is Status.OPTIMAL else "Not proved optimal"
    subtitle = f"{proved}. {_improvers(solution.outcome)}"
    return _draw(solution.outcome, skill_name, title, subtitle, problem.average, solution.alone)


def draw_outcome(outcome: Outcome, skill_name: str) -> Picture:
    return _draw(outcome, skill_name, f"Who moves to {counted(len(outcome.targets), 'target')}", _improvers(outcome))


def _improvers(outcome: Outcome) -> str:
    everyone = sum(group.size for group in outcome.groups.values())
    return f"{brief(outcome.improvers)} of {brief(everyone)} improve, by {brief(outcome.welfare)} in all."


def _draw(
    outcome: Outcome,
    skill_name: str,
    title: str,
    subtitle: str,
    average: bool = False,
    alone: Mapping[str, Exact] | None = None,
) -> Picture:
    is_few = len(outcome.agents) <= _MOST_ARROWS
    panels, view = _panels(outcome, average, alone), _view(outcome, is_few)
    if is_few:
        heights = [max(0.7, 0.27 * (panel.rows.sum() + 1)) for panel in panels]
    else:
        heights = [max(0.8, 3 / len(panels))] * len(panels)
    picture = titled(sum(heights) + 1.3, title, subtitle)
    column = picture.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, panel in zip(column, panels, strict=True):
        (_arrows if is_few else _histogram)(axes, outcome, panel.rows, view)
        _name_panel(axes, panel)
    _mark_targets(list(column), outcome, view)
    _name_axis(column[-1], outcome, view, skill_name)
    _explain(picture, is_few)
    return picture


def _panels(outcome: Outcome, average: bool, alone: Mapping[str, Exact] | None) -> list[_Panel]:
    """A panel for each group; of many groups, for those that fare worst, and one for the rest."""
    labels = list(outcome.groups)
    if len(labels) <= 1:
        return [_Panel("", np.ones(len(outcome.agents), bool), "")]
    if len(labels) <= _MOST_PANELS:
        return [_panel(outcome, name, [name]) for name in labels]
    labels = wording.worst_first(outcome, average, alone)
    worst, rest = labels[: _MOST_PANELS - 1], labels[_MOST_PANELS - 1 :]
    pooled = _panel(outcome, f"{len(rest):,} other groups, none worse off", rest)
    return [*(_panel(outcome, name, [name]) for name in worst), pooled]


def _panel(outcome: Outcome, name: str, labels: list[str]) -> _Panel:
    groups, agents = [outcome.groups[member] for member in labels], outcome.agents
    size, improvers, welfare = (sum(getattr(g, part) for g in groups) for part in ("size", "improvers", "welfare"))
    rows = np.isin(agents.group, list(map(agents.group_index, labels)))
    return _Panel(
        name,
        rows,
        f"{brief(improvers)} of {brief(size)} improve" + (f"\nby {brief(welfare)} in all" if welfare else ""),
    )


def _view(outcome: Outcome, is_few: bool) -> _View:
    """The bulk of the agents and their moves, with whatever else lies near. Far outliers would flatten the rest."""
    agents, targets = outcome.agents, [math.ceil(tick) for tick in outcome.ticks]
    if not len(agents):
        return _View(agents, min(targets, default=0), max(targets, default=0) + 1)
    low, high = np.quantile(agents.skill, [0, 1] if is_few else [_TAIL, 1 - _TAIL], method="nearest").tolist()
    last_taken = outcome.choice[agents.skill <= high].max()
    high = high if last_taken == STAYS else max(high, targets[last_taken])
    margin = 2 * max(high - low, int(np.median(agents.reach - agents.skill)))
    near = _View(agents, low - margin, high + margin)
    ends = np.concatenate((agents.skill, agents.reach)) if is_few else agents.skill
    ends = ends[near.holds(ends)]
    seen = [int(ends.min()), int(ends.max()), *filter(near.holds, targets)]
    return _View(agents, min(seen), max(*seen, min(seen) + 1))


def _arrows(axes: Axes, outcome: Outcome, rows: Mask, view: _View) -> None:
    """A line for each agent: its reach, and an arrow to the target that it takes."""
    agents = outcome.agents
    members = sorted(np.flatnonzero(rows), key=lambda row: agents.skill[row])
    for line, row in enumerate(members):
        skill, reach = view.x([agents.skill[row], agents.reach[row]])
        choice, weight = outcome.choice[row], agents.grid.people(int(agents.weight[row]))
        colour = MUTED if choice == STAYS else _colour(choice)
        axes.plot([skill, reach], [line, line], color=FAINT, linewidth=6, alpha=0.6, solid_capstyle="butt", zorder=1)
        axes.plot(skill, line, "o", color=colour, markerfacecolor="white" if choice == STAYS else colour, zorder=4)
        if choice != STAYS:
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (view.x([outcome.ticks[choice]])[0], line), (skill, line), arrowprops=arrow)
        if weight != 1:
            place: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "va": "center"}
            axes.annotate(f"{brief(weight)}×", (skill, line), (-6, 0), size=8, color=MUTED, **place)
    axes.set(ylim=(max(len(members), 1) - 0.3, -0.7), yticks=[])
    axes.spines["left"].set_visible(False)


def _histogram(axes: Axes, outcome: Outcome, rows: Mask, view: _View) -> None:
    """Bars stacked by the target taken. Each starts at its lowest skill, so takers are left of their target."""
    agents, rows = outcome.agents, rows & view.holds(outcome.agents.skill)
    edges, choice = view.x(view.bin_edges), outcome.choice[rows]
    bins = view.bin_edges.searchsorted(agents.skill[rows], side="right") - 1
    people = agents.weight[rows] * float(agents.grid.weight_unit)
    shade, top = np.where(choice == STAYS, len(COLOURS), choice % len(COLOURS)), np.zeros(len(edges) - 1)
    for index, colour in enumerate((*COLOURS, FAINT)):
        bottom, top = top, top + np.bincount(bins[shade == index], people[shade == index], len(top))
        axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, linewidth=0, alpha=0.85)
    axes.set_ylim(0, 1.08 * top.max() or 1)
    count_along(axes.yaxis, most_ticks=3, whole=agents.grid.weight_unit == 1)
    axes.tick_params("y", labelsize=8)


def _name_panel(axes: Axes, panel: _Panel) -> None:
    axes.set_ylabel(label(panel.name, 18, lines=3), rotation=0, ha="right", va="center", weight="bold", labelpad=8)
    axes.text(1.015, 0.5, panel.summary, transform=axes.transAxes, va="center", size=9, color=MUTED)


def _mark_targets(column: list[Axes], outcome: Outcome, view: _View) -> None:
    """A line through every panel for each target, with a label above for as many as fit."""
    visible = [index for index, tick in enumerate(outcome.ticks) if view.holds(tick)]
    places, colours = view.x([outcome.ticks[index] for index in visible]), list(map(_colour, visible))
    thickness = 1.3 if len(visible) <= _UPRIGHT_LABELS else 0.4
    for axes in column:
        axes.vlines(places, 0, 1, colours, "dashed", transform=axes.get_xaxis_transform(), linewidth=thickness)

    texts = [_target_text(outcome.targets[index] - view.offset) for index in visible]
    span, longest = np.ptp(view.x([view.low, view.high])), max(map(len, texts), default=0)
    is_flat = np.diff(places).min(initial=span) >= span * (longest + 1) / _FLAT_CHARACTERS
    style: dict[str, Any] = {"rotation": 0 if is_flat else 90, "ha": "center", "va": "bottom", "weight": "bold"}
    free_from = -math.inf
    for place, text, colour in zip(places, texts, colours, strict=True):
        if is_flat or place >= free_from:
            column[0].annotate(text, (place, 1), (0, 3), ("data", "axes fraction"), "offset points", c=colour, **style)
            free_from = place + span / _UPRIGHT_LABELS


def _name_axis(axes: Axes, outcome: Outcome, view: _View, skill_name: str) -> None:
    low, high = view.x([view.low, view.high])
    axes.set_xlim(low - 0.06 * (high - low), high + 0.04 * (high - low))
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 9))
    agents = outcome.agents
    people = agents.grid.people(int(agents.weight[~view.holds(agents.skill)].sum()))
    targets = sum(not view.holds(tick) for tick in outcome.ticks)
    beyond = " and ".join(counted(number, noun) for number, noun in ((people, "agent"), (targets, "target")) if number)
    less = f", less {shown(view.offset)}" if view.offset else ""
    axes.set_xlabel(label(skill_name, 50) + less + (f" (not shown, far off the axis: {beyond})" if beyond else ""))


def _explain(picture: Picture, is_few: bool) -> None:
    target = Line2D([], [], color=INK, linestyle="dashed", linewidth=1.3, label="a target")
    if is_few:
        keys = [
            Line2D([], [], color=COLOURS[0], marker="o", label="moves to a target"),
            Line2D([], [], color=MUTED, marker="o", markerfacecolor="white", linestyle="", label="stays"),
            Patch(color=FAINT, alpha=0.6, label="within reach"),
        ]
    else:
        keys = [
            Patch(color=COLOURS[0], alpha=0.85, label="people who move to the target of their colour"),
            Patch(color=FAINT, alpha=0.85, label="people who stay"),
        ]
    picture.legend(handles=[target, *keys], loc="outside lower center", ncols=4, fontsize=9, handlelength=1.8)


def _colour(target: int) -> str:
    return COLOURS[target % len(COLOURS)]


def _target_text(target: Exact) -> str:
    text = str(plain(target))
    return text if len(text) <= _LONGEST_TARGET or target.denominator == 1 else f"≈{brief(target)}"
