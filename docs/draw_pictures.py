"""Draw the pictures of the manual again: `python docs/draw_pictures.py`. Those of speed.md come from the benchmarks."""

from fractions import Fraction
from pathlib import Path

import numpy as np

import fairtargets as ft
from fairtargets import instances
from fairtargets.presentation.pictures.style import COLOURS, FAINT, INK, MUTED, WIDTH, Picture, drawing

IMAGES = Path(__file__).parent / "images"
NAMES = ["Ada", "Ben", "Cal", "Dev", "Eve"]
PEOPLE = ft.Population(skill=[1, 2, 4, 6, 10], capacity=[2, 5, 3, 4, 3])


def draw_moves(axes, targets: list[int]) -> None:
    """A line for each person, with a band as far as they can reach and an arrow to the target that they take."""
    outcome = ft.evaluate(PEOPLE, targets)
    for index, target in enumerate(targets):
        axes.axvline(target, color=COLOURS[index], linestyle="--", linewidth=1)
        axes.text(target, -0.75, f"target {target}", color=COLOURS[index], ha="center")
    for row, gain in enumerate(outcome.improvements()):
        skill, capacity = PEOPLE.skill[row], PEOPLE.capacity[row]
        colour = COLOURS[outcome.choice[row]] if gain else MUTED
        axes.barh(row, capacity, left=skill, height=0.45, color=FAINT, alpha=0.6)
        axes.plot(skill, row, "o", color=colour)
        if gain:
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (skill + gain, row), (skill, row), arrowprops=arrow)
        axes.text(skill - 0.3, row, f"+{gain}" if gain else "stays", color=colour, ha="right", va="center")
    axes.set(xlim=(-1.5, 13.5), ylim=(len(NAMES) - 0.5, -0.6), xticks=range(0, 14), xlabel="level")
    axes.set_yticks(range(len(NAMES)), NAMES)
    axes.set_title(f"Welfare {outcome.welfare}", loc="left", pad=20, weight="bold")


def how_people_move(picture: Picture) -> None:
    draw_moves(picture.subplots(), [7, 10])


def an_extra_target(picture: Picture) -> None:
    before, after = picture.subplots(1, 2)
    draw_moves(before, [7])
    draw_moves(after, [3, 7])


def one_target_slides(picture: Picture) -> None:
    """Welfare against the place of one target, while another stays at 10."""
    axes = picture.subplots()
    reaches = [skill + capacity for skill, capacity in zip(PEOPLE.skill, PEOPLE.capacity, strict=True)]
    levels = sorted({*PEOPLE.skill, *reaches})

    def welfare(level: Fraction) -> float:
        return float(ft.evaluate(PEOPLE, [level, 10]).welfare)

    for low, high in zip([0, *levels], [*levels, 14], strict=True):
        just_above = low + Fraction(1, 1000)
        axes.plot([low, high], [welfare(just_above), welfare(high)], color=COLOURS[0], linewidth=2)
    axes.plot(levels, list(map(welfare, levels)), "o", color=COLOURS[1], label="a skill or a reach")
    axes.set(xlabel="level of the target that slides", ylabel="welfare", xticks=range(15), ylim=(0, 11))
    axes.legend(loc="lower right")


def three_objectives(picture: Picture) -> None:
    people = instances.demo()
    plans = [ft.solve(people, 2, objective=objective) for objective in ft.Objective]
    alone = [plans[-1].alone[school] for school in people.labels]
    places = np.arange(len(people.labels))
    for axes, plan in zip(picture.subplots(1, len(plans), sharey=True), plans, strict=True):
        gains = [plan.groups[school].welfare for school in people.labels]
        axes.bar(places, alone, color="none", edgecolor=MUTED, linestyle="--", label="optimum alone")
        axes.bar(places, gains, color=COLOURS[0], label="the school's welfare")
        rows = zip(people.labels, gains, alone, strict=True)
        axes.set_xticks(places, [f"{school}\n{gain} ({gain / most:.0%})" for school, gain, most in rows], color=INK)
        axes.set_title(f"{plan.objective}\ntargets {' and '.join(map(str, plan.targets))}, total {plan.welfare}")
    picture.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def draw_concepts() -> None:
    for name, draw, height in (
        ("moves", how_people_move, 2.9),
        ("extra-target", an_extra_target, 2.9),
        ("sliding-target", one_target_slides, 3.0),
        ("objectives", three_objectives, 3.6),
    ):
        with drawing():
            picture = Picture(figsize=(WIDTH, height), layout="constrained")
            draw(picture)
        (IMAGES / f"{name}.png").write_bytes(picture.encoded("png"))


def draw_results() -> None:
    """The pictures that the commands in pictures.md and hedging.md write."""
    schools, everyone = instances.demo(), ft.read(instances.demo_path(), "score", capacity=10)
    ft.plot(ft.solve(schools, 3, objective="max-min"), IMAGES / "targets.png", skill_name="score")
    ft.plot(ft.frontier(schools, 3), IMAGES / "frontier.png")
    ft.plot(ft.curve(everyone, 9), IMAGES / "curve.png")
    ft.plot(ft.solve(everyone, 3, scenarios=[0.8, 0.9, 1, 1.1, 1.2]), IMAGES / "capacity.png")


if __name__ == "__main__":
    draw_concepts()
    draw_results()
