"""Skills by group, with the targets and who moves to each: an arrow for each of a few agents, or else histograms."""

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from ...model.agents import Agents, distinct
from ...model.columns import Floats, Ints, Mask
from ...model.exact import Exact, plain
from ...model.hedges import Hedge
from ...model.outcome import STAYS, GroupOutcome, Outcome
from ...model.solution import Solution, Status
from ...model.text import shown
from ...solving.evaluation import Evaluation
from .. import wording
from ..disclosure import NOTICE, Disclosure, rows_outside
from ..wording import brief, counted
from .style import COLOURS, FAINT, INK, MUTED, Picture, count_along, label, signed, titled

_MOST_ARROWS = 30
_MOST_PANELS = 8
_FEWEST_BINS, _MOST_BINS = 40, 200
_FEWEST_SKILLS = 8  # below this, their gaps say nothing of the scale
_MOST_THICK_LINES = 36
_LABEL_ROWS, _LABEL_GAP = 3, 9  # of the targets' labels; the gap is in points
_LONGEST_TARGET, _LONGEST_NAME = 9, 40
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

    def bin_edges(self, targets: list[int]) -> Ints:
        """Bins break at the `targets`, so that no bar lies across one.

        They are no narrower than the usual gap between skills, and each covers as many of their possible values,
        but for the one just above a target, which takes up the difference.
        """
        skills, span = distinct(self.agents.skill[self.holds(self.agents.skill)]), self.high - self.low + 1
        people = max(len(self.agents), int(self.agents.grid.people(self.agents.size)))
        width = -(-span // min(max(6 * math.isqrt(people), _FEWEST_BINS), _MOST_BINS))
        if len(skills) >= _FEWEST_SKILLS:
            gaps = np.diff(skills)
            spacing = int(np.gcd.reduce(gaps))
            width = spacing * -(-max(width, int(np.median(gaps))) // spacing)
        lowest, highest = int(skills[0]), int(skills[-1])
        breaks = [lowest, *(target for target in targets if lowest < target < highest + width)]
        below_each = [np.arange(end, start + (width - 1) // 2, -width) for start, end in itertools.pairwise(breaks)]
        return distinct(np.concatenate([breaks, *below_each, np.arange(breaks[-1], highest + width + 1, width)]))


def draw(
    result: Solution | Outcome,
    disclosure: Disclosure,
    skill_name: str | None,
    title: str | None = None,
    room_below: float = 0,
) -> Picture:
    """Draw who moves where. With `room_below`, in inches, the last subfigure is left empty for another drawing."""
    solution = result.best if isinstance(result, Evaluation) else result
    problem, alone = (solution.problem, solution.alone) if isinstance(solution, Solution) else (None, None)
    outcome = result if isinstance(result, Outcome) else result.outcome or Outcome(result.problem.agents, ())
    average = bool(problem and problem.average)

    is_few = len(outcome.agents) <= _MOST_ARROWS and not disclosure.hidden  # a row's weight could identify it
    panels, remark = _panels(outcome, disclosure, average, *wording.ranking(problem, outcome, alone))
    view = _view(outcome, is_few)
    if is_few:
        heights = [max(0.7, 0.27 * (panel.rows.sum() + 1)) for panel in panels]
    else:
        heights = [max(0.8, 3 / len(panels))] * len(panels)
    height = sum(heights) + 1.3
    heading, summary = _headings(result, average)
    picture = titled(height + room_below, title or heading, summary, remark, NOTICE if disclosure.hidden else "")
    if room_below:
        picture.subfigures(2, height_ratios=[height, room_below])
    canvas = picture.subfigs[0] if room_below else picture
    column = canvas.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    edges = None if is_few else view.bin_edges([math.ceil(tick) for tick in outcome.ticks])
    for axes, panel in zip(column, panels, strict=True):
        if edges is None:
            _arrows(axes, outcome, panel.rows, view)
        else:
            _histogram(axes, outcome, panel.rows, view, edges)
        axes.set_ylabel(label(panel.name, 18, lines=3), rotation=0, ha="right", va="center", weight="bold", labelpad=8)
        axes.text(1.015, 0.5, panel.summary, transform=axes.transAxes, va="center", size=9, color=MUTED)
    origin = problem.population.origin if problem else None
    _name_axis(column[-1], outcome, view, skill_name or (origin.skill if origin else "skill"))
    _explain(canvas, is_few)
    _mark_targets(picture, list(column), outcome, view)
    return picture


def _headings(result: Solution | Outcome, average: bool) -> tuple[str, str]:
    outcome = result if isinstance(result, Outcome) else result.outcome
    if outcome is None:
        is_proved = isinstance(result, Solution) and result.status is Status.INFEASIBLE
        return "No targets obey all the rules" if is_proved else "No targets were found", "This is where people start."
    summary = f"{_summary(GroupOutcome(outcome.size, outcome.welfare, outcome.improvers), average)}."
    if isinstance(result, Solution):
        given = "" if result.hedge is Hedge.NONE else "At the capacities as given, "
        proved = "proved" if result.status is Status.OPTIMAL else "not proved"
        summary = f"{given}{summary} This plan was chosen {wording.aim(result)}. It is {proved} best for that aim."
    return f"Who moves to {counted(len(outcome.targets), 'target')}", summary


def _summary(group: GroupOutcome, average: bool, between: str = ", ") -> str:
    """How many of the group improve, and by how much: per head if `average`."""
    people = f"{brief(group.improvers)} of {brief(group.size)} improve"
    if not group.welfare:
        return people
    return people + between + (f"{brief(group.average)} per head" if average else f"by {brief(group.welfare)} in all")


def _panels(
    outcome: Outcome, disclosure: Disclosure, average: bool, fares: Mapping[str, Exact], measure: str
) -> tuple[list[_Panel], str]:
    """A panel for each group, or for those of many whose `fares` are lowest, and a remark if that is so.

    A last panel has whoever is in no other, or everyone if groups overlap. It is left out if any group is hidden,
    since its bars would show those people one by one.
    """
    agents, labels, remark = outcome.agents, disclosure.labels, ""
    everyone = np.ones(len(agents), bool)
    if not labels or (len(outcome.groups) == 1 and outcome.groups[labels[0]].size == outcome.size):
        return [_Panel("", everyone, "")], remark
    if len(labels) > _MOST_PANELS:
        remark = f"Of {len(labels):,} groups, these {_MOST_PANELS - 1} have the lowest {measure}."
        labels = sorted(labels, key=fares.__getitem__)[: _MOST_PANELS - 1]
    names = wording.short_labels(labels, _LONGEST_NAME)
    parts = [(names[group], agents.is_in(agents.group_index(group))) for group in labels]
    is_overlapping = len(disclosure.shown) > 1
    name, rows = ("everyone", everyone) if is_overlapping else ("all others together", rows_outside(agents, labels))
    if agents.weight[rows].any() and not disclosure.hidden:
        parts.append((name, rows))
    return [_Panel(name, rows, _summary(outcome.of_rows(rows), average, "\n")) for name, rows in parts], remark


def _view(outcome: Outcome, is_few: bool) -> _View:
    """The range to draw: most agents and their moves, and whatever lies near. Outliers would flatten the rest."""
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


def _histogram(axes: Axes, outcome: Outcome, rows: Mask, view: _View, bin_edges: Ints) -> None:
    """Bars stacked by the target taken. Each starts at its lowest skill, so takers are left of their target."""
    agents, rows = outcome.agents, rows & view.holds(outcome.agents.skill)
    edges, choice = view.x(bin_edges), outcome.choice[rows]
    bins = bin_edges.searchsorted(agents.skill[rows], side="right") - 1
    people = agents.weight[rows] * float(agents.grid.weight_unit)
    shade, top = np.where(choice == STAYS, len(COLOURS), choice % len(COLOURS)), np.zeros(len(edges) - 1)
    for index, colour in enumerate((*COLOURS, FAINT)):
        bottom, top = top, top + np.bincount(bins[shade == index], people[shade == index], len(top))
        axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, linewidth=0, alpha=0.85)
    axes.set_ylim(0, 1.08 * top.max() or 1)
    count_along(axes.yaxis, most_ticks=3, whole=agents.grid.weight_unit == 1)
    axes.tick_params("y", labelsize=8)


def _mark_targets(picture: Picture, column: list[Axes], outcome: Outcome, view: _View) -> None:
    """A line through every panel for each target. Its label goes in the lowest row with room, if any has."""
    visible = [index for index, tick in enumerate(outcome.ticks) if view.holds(tick)]
    places, colours = view.x([outcome.ticks[index] for index in visible]), list(map(_colour, visible))
    thickness = 1.3 if len(visible) <= _MOST_THICK_LINES else 0.4
    for axes in column:
        axes.vlines(places, 0, 1, colours, "dashed", transform=axes.get_xaxis_transform(), linewidth=thickness)

    top, font = column[0], FontProperties(weight="bold")
    with warnings.catch_warnings(action="ignore"):  # the final drawing repeats any
        picture.draw_without_rendering()  # now the axes have their width
    free_from = [-math.inf] * _LABEL_ROWS  # in points, like all that follows
    for index, place, colour in zip(visible, places, colours, strict=True):
        middle = top.transData.transform((place, 0))[0] * 72 / picture.dpi
        if middle < min(free_from):
            continue
        text = _target_text(outcome.targets[index] - view.offset)
        half = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 2
        row = next((row for row, start in enumerate(free_from) if middle - half >= start), None)
        if row is not None:
            style: dict[str, Any] = {"color": colour, "ha": "center", "va": "bottom", "weight": "bold"}
            top.annotate(text, (place, 1), (0, 3 + 12 * row), ("data", "axes fraction"), "offset points", **style)
            free_from[row] = middle + half + _LABEL_GAP


def _name_axis(axes: Axes, outcome: Outcome, view: _View, skill_name: str) -> None:
    low, high = view.x([view.low, view.high])
    axes.set_xlim(low - 0.06 * (high - low), high + 0.04 * (high - low))
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 9))
    agents = outcome.agents
    people = agents.grid.people(int(agents.weight[~view.holds(agents.skill)].sum()))
    targets = sum(not view.holds(tick) for tick in outcome.ticks)
    parts = ((people, wording.people(people)), (targets, counted(targets, "target")))
    beyond = " and ".join(text for number, text in parts if number)
    less = f", less {shown(view.offset)}" if view.offset else ""
    axes.set_xlabel(label(skill_name, 50) + less + (f" (not shown, far off the axis: {beyond})" if beyond else ""))


def _explain(canvas: FigureBase, is_few: bool) -> None:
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
    canvas.legend(handles=[target, *keys], loc="outside lower center", ncols=4, fontsize=9, handlelength=1.8)


def _colour(target: int) -> str:
    return COLOURS[target % len(COLOURS)]


def _target_text(target: Exact) -> str:
    text = str(plain(target))
    return signed(text if len(text) <= _LONGEST_TARGET or target.denominator == 1 else f"≈{brief(target)}")
