"""No page or picture shows a group of fewer than 10, or lets one be worked out."""

import base64
import itertools
import random
import re

import numpy as np
import pytest

import fairtargets as ft
from fairtargets.presentation.disclosure import Disclosure

SMALL = "Tinytown"


def shown(sizes):
    return Disclosure.of(ft.Population([0] * len(sizes), 1, list("abcde")[: len(sizes)], sizes).on_grid()).labels


@pytest.mark.parametrize(
    ("sizes", "labels"),
    [([10, 50], "ab"), ([9, 50], ""), ([3, 50, 20], "b"), ([3, 50, 20, 7], "bc"), ([0, 50, 20], "bc"), ([4], "a")],
)
def test_the_smallest_other_group_is_hidden_only_if_subtraction_would_tell(sizes, labels):
    assert shown(sizes) == list(labels)


def test_a_row_with_a_survey_weight_is_one_person():
    assert shown([350.5, 410.5]) == []


def test_a_district_less_its_large_school_does_not_leave_a_small_one():
    columns = {"school": list("abcde"), "district": list("NNSSS")}
    people = ft.Population([0] * 5, 1, columns, [40, 3, 30, 6, 6], separately=True)
    assert Disclosure.of(people.on_grid()).shown == [["school:c"], ["district:N", "district:S"]]


@pytest.mark.parametrize("seed", range(60))
def test_no_sum_or_difference_of_what_is_shown_is_a_few_people_of_hidden_groups(seed):
    draw = random.Random(seed)
    columns = {name: draw.choices("abcde", k=8) for name in "xy"}
    weight = np.array(draw.choices([1, 2, 4, 9, 15, 30], k=8))
    people = ft.Population([0] * 8, 1, columns, weight, separately=True, min_group_size=draw.choice([0, 6]))
    labels = Disclosure.of(people.on_grid()).labels
    known = np.array([np.ones(8), *(people.group == label for label in labels)], float)
    assert all(row @ weight >= 10 for row in known[1:])
    for name, values in columns.items():
        rest = [row for row in range(8) if not any((people.group == g)[row] for g in labels if g.startswith(name))]
        for count in range(1, len(rest) + 1):
            for rows in itertools.combinations(rest, count):
                if weight[list(rows)].sum() < 10:
                    wanted = np.isin(range(8), rows)
                    assert np.linalg.matrix_rank([*known, wanted]) > np.linalg.matrix_rank(known), (values, rows)


@pytest.fixture
def people():
    """The three of the small group gain 7.77 each, and 23.31 together, from a target that nobody else takes."""
    skill = [*range(20), *range(5, 25), *range(10, 22), 88.88, 88.88, 88.88]
    return ft.Population(skill, 7.77, ["Abbey"] * 20 + ["Brook"] * 20 + ["Cliff"] * 12 + [SMALL] * 3)


@pytest.fixture
def written(tmp_path):
    def written(write, result, **keywords):
        """The words of the page and of the pictures in it."""
        path = tmp_path / ("r.html" if write is ft.report else "p.svg")
        write(result, path, time_limit=None, **keywords)
        text = re.sub(
            r'base64,([^"]*)">', lambda found: '">' + base64.b64decode(found[1]).decode(), path.read_text("utf-8")
        )
        return re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", text)

    return written


def leaks(text):
    return [secret for secret in (SMALL, "Cliff", "23.31", "88.88") if secret in text]


def test_a_page_tells_nothing_of_the_small_group_that_decides_it(people, written):
    solution = ft.solve(
        people, 3, objective="max-min", group_floor={SMALL: 23.31}, scenarios=[0.9, 1], cross_check=True
    )
    assert solution.value == ft.Number("23.31")
    text = written(ft.report, solution)
    assert (leaks(text), "Abbey" in text, "All others together" in text) == ([], True, True)
    assert len(leaks(written(ft.report, solution, show_small_groups=True))) == 4


@pytest.mark.parametrize(
    ("write", "find"),
    [
        (ft.report, lambda people: ft.solve(people, 3, group_floor={SMALL: 24})),
        (ft.report, lambda people: ft.evaluate(people, [9, 16, 96.65], objective="max-min", group_improvers="90%")),
        (ft.plot, lambda people: ft.curve(people, 3, objective="max-min")),
        (ft.plot, lambda people: ft.frontier(people, 2)),
        (ft.plot, lambda people: ft.evaluate(people, [9, 96.65])),
    ],
    ids=["conflict", "evaluation", "curve", "frontier", "outcome"],
)
def test_nor_does_any_other_page_or_picture(people, written, write, find):
    result = find(people)
    assert leaks(written(write, result)) == []
    assert leaks(written(write, result, show_small_groups=True))


def test_the_members_of_a_pool_are_not_named(people, written):
    text = written(ft.report, ft.solve(people.pooled(13), 2))
    assert (leaks(text), "as one group, “pooled”" in text) == ([], True)
