import itertools
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.patches import StepPatch
from matplotlib.text import Annotation

import fairtargets as ft
from fairtargets import instances
from fairtargets.presentation.pictures.style import COLOURS, FAINT, label

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def words(picture):
    svg = ElementTree.fromstring(picture.encoded("svg"))
    return [text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")]


def people_by_colour(axes):
    bars = [patch for patch in axes.patches if isinstance(patch, StepPatch)]
    return {bar.get_facecolor()[:3]: (bar.get_data().values - bar.get_data().baseline).sum() for bar in bars}


def test_the_bars_hold_each_groups_takers_in_their_targets_colour():
    solution = ft.solve(instances.demo(), 3, objective="max-min")
    for axes, (name, group) in zip(ft.plot(solution).axes, solution.groups.items(), strict=True):
        people = people_by_colour(axes)
        assert axes.get_ylabel() == name
        assert [people[to_rgb(colour)] for colour in COLOURS[:3]] == [t.by_group.get(name, 0) for t in solution.take_up]
        assert people[to_rgb(FAINT)] == group.size - group.improvers


def test_a_few_agents_get_an_arrow_each():
    (axes,) = ft.plot(ft.evaluate(instances.example("plateau").population, [4.5, 8])).axes
    arrows = [item for item in axes.texts if isinstance(item, Annotation) and item.arrow_patch]
    assert [(arrow.xyann[0], arrow.xy[0]) for arrow in arrows] == [(1, 4.5), (2, 4.5), (7, 8)]


def test_many_groups_are_pooled_and_nobody_is_lost():
    picture = ft.plot(ft.solve(instances.generate(n=500, groups=50), 4))
    assert picture.axes[-1].get_ylabel() == "all others\ntogether"
    assert "Of 50 groups, these 7 have the lowest improvement per head." in words(picture)
    assert sum(sum(people_by_colour(axes).values()) for axes in picture.axes) == 500


def test_an_outlier_is_named_and_huge_skills_stay_apart():
    skills = [10**18 + skill for skill in (*range(200), 10**9)]
    (axes,) = ft.plot(ft.solve(ft.Population(skills, 20), 2)).axes
    assert np.ptp(axes.get_xlim()) < 300
    assert f"less {10**18} (not shown, far off the axis: 1 person)" in axes.get_xlabel()


def test_the_frontier_marks_the_optimum_of_each_objective():
    people = instances.generate("separated", 40, groups=2, seed=1)
    (axes,) = ft.plot(ft.frontier(people, 3)).axes
    marks = {line.get_label().partition(":")[0]: line.get_xydata().tolist() for line in axes.lines}
    for objective, mark in (("welfare", "welfare"), ("max-min", "max-min"), ("simultaneous", "α*")):
        assert marks[mark] == [[group.welfare for group in ft.solve(people, 3, objective=objective).groups.values()]]


def test_the_curve_marks_the_fewest_targets_for_the_maximum():
    (axes,) = ft.plot(ft.curve(instances.example("plateau").population, 4)).axes
    assert axes.lines[0].get_ydata().tolist() == [0, 8, 8, 9, 9]
    assert axes.lines[-1].get_xydata().tolist() == [[3, 9]]


@pytest.mark.parametrize("find", [ft.solve, ft.frontier])
@pytest.mark.parametrize("labels", [["$10-$20", r"$\oops$"], ["$1-$2", "<b>&", "_男"]])
def test_labels_stay_text(find, labels):
    found = words(ft.plot(find(ft.Population(range(len(labels)), 2, labels, 10), 1)))
    assert all(any(name in text for text in found) for name in labels)


def test_a_long_label_keeps_both_ends():
    short = label("North " + "very " * 40 + "far 17", 18, lines=2)
    assert (short[:5], short[-6:], short.count("\n")) == ("North", "far 17", 1)


@pytest.mark.parametrize("find", [ft.solve, ft.frontier, ft.curve])
@pytest.mark.parametrize(
    ("people", "terms"),
    [(ft.Population([], 1), {}), (ft.Population([5] * 40, 0), {}), (ft.Population([1], 1), {"require": [2, 3]})],
    ids=["nobody", "all equal and stuck", "infeasible"],
)
def test_edge_cases_are_drawn(find, people, terms):
    assert any("target" in text for text in words(ft.plot(find(people, 1, **terms))))


def test_files_repeat_exactly_and_leave_matplotlib_as_it_was(tmp_path):
    solution, settings = ft.solve(instances.example("plateau")), dict(matplotlib.rcParams.copy())
    for suffix, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        path = tmp_path / f"p.{suffix}"
        ft.plot(solution, path)
        assert path.read_bytes().startswith(start)
        assert path.read_bytes() == ft.plot(solution).encoded(suffix)
    assert dict(matplotlib.rcParams.copy()) == settings
    assert ft.plot(solution)._repr_png_() == (tmp_path / "p.png").read_bytes()


def test_bad_arguments(tmp_path):
    with pytest.raises(ft.InputError, match="not Population"):
        ft.plot(instances.demo())
    with pytest.raises(ft.InputError, match="cannot write"):
        ft.plot(ft.solve(instances.demo(), 1), tmp_path / "p.gif")


def target_labels(picture):
    picture.draw_without_rendering()
    return [item for item in picture.axes[0].texts if isinstance(item, Annotation) and not item.arrow_patch]


def test_the_labels_of_close_targets_stand_apart_upright_and_signed():
    people = ft.Population(range(-200, 700, 3), 30, ["a very long name for a group", "b"] * 150)
    labels = target_labels(ft.plot(ft.evaluate(people, [-100, -90, 459, 479, 499])))
    assert [(label.get_text(), label.get_rotation()) for label in labels] == [
        (text, 0) for text in ("−100", "−90", "459", "479", "499")
    ]
    boxes = [label.get_window_extent().padded(-1) for label in labels]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_no_bar_lies_across_a_target():
    (axes,) = ft.plot(ft.evaluate(ft.Population(range(2000), 300), [333, 1001, 1777])).axes
    edges = next(patch for patch in axes.patches if isinstance(patch, StepPatch)).get_data().edges
    assert {333, 1001, 1777} <= set(edges)
    assert sum(people_by_colour(axes).values()) == 2000


def test_figures_are_per_head_under_average():
    people = ft.Population([0, 0, 0, 5], 6, list("aaab"), 10)
    assert {"6 per head", "1 per head"} <= set(words(ft.plot(ft.solve(people, 1, average=True))))
    assert any("4.75 per head" in text for text in words(ft.plot(ft.frontier(people, 1, average=True))))


def test_one_large_group_does_not_flatten_a_frontier():
    people = ft.Population([0, 3, 6], 5, list("abc"), [1000, 10, 20])
    picture = ft.plot(ft.frontier(people, 1))
    assert np.max(picture.axes[0].collections[0].get_segments(), axis=0)[:, 1].tolist() == [100] * 3
    assert "100% = 5,000" in words(picture)


@pytest.mark.parametrize("terms", [{}, {"objective": "max-min", "average": True}])
def test_the_value_against_the_capacity_is_exact_between_scenarios_too(terms):
    problem, factors = ft.Problem(instances.demo(), 3, **terms), [0.8, 1, 1.2]
    solution, hedged = (ft.solve(problem, scenarios=factors, hedge=hedge) for hedge in ("none", "share"))
    lines = {line.get_label().partition(":")[0]: line.get_xydata() for line in ft.plot(solution).axes[-1].lines}
    assert lines["each capacity's own optimum"].tolist() == [[10 * s.factor, float(s.best)] for s in solution.scenarios]
    for name, plan in (("this plan", solution), ("the hedged plan", hedged)):
        for capacity, value in lines[name][::50]:
            people = ft.Population(problem.population.skill, round(capacity, 6), problem.population.group)
            assert value == pytest.approx(float(problem.value(ft.evaluate(people, plan.targets))))
