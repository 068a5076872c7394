from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairtargets as ft
from fairtargets.model.columns import column
from fairtargets.model.exact import exact, to_json


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (340.29880000000003, "340.2988"),
        (0.1 + 0.2, "0.3"),
        (2**70 + 1, str(2**70 + 1)),
        (Decimal("0.12345678901234567890123"), "0.12345678901234567890123"),
        ("-1.5e3", "-1500"),
        (Fraction(1, 3), "1/3"),
    ],
)
def test_numbers_are_read_exactly(value, expected):
    assert exact(value) == Fraction(expected)
    assert str(exact(value)) == expected


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e30, max_value=1e30), max_size=6))
def test_an_array_of_floats_reads_as_each_float_does(values):
    assert column(np.array(values), "skill").tolist() == [Fraction(f"{value:.15g}") for value in values]


def test_short_floats_mean_the_digits_that_they_print():
    assert column(np.array([0.1, 0.7], np.float32), "skill").tolist() == [Fraction(1, 10), Fraction(7, 10)]


def test_json_keeps_every_digit():
    assert to_json({"a": [Fraction(10**20 + 1, 10**20), None]}) == '{"a": [1.00000000000000000001, null]}'


def test_reach_is_a_knife_edge():
    people = ft.Population([0.7, 0.7, 0.75, 0.8, -0.1, 0.30000000000000004], 0.1)
    best = ft.solve(people, 3)
    assert best.value == Fraction(9, 20)
    assert 0.8 in best.targets


@pytest.mark.parametrize("shift", [10**30, -(10**18), Fraction(1, 3)])
def test_far_off_skills_are_exact(shift):
    best = ft.solve(ft.Population([shift + skill for skill in (1, 2, 6, 7)], [7, 3, 1, 1]), 3)
    assert (best.status, best.value, best.notes) == ("optimal", 9, ())


def test_large_weights_do_not_overflow():
    best = ft.solve(ft.Population([1, 2, 6, 7], [7, 3, 1, 1], weight=10**30), 3)
    assert (best.value, best.notes) == (9 * 10**30, ())


def test_data_that_cannot_fit_is_refused():
    with pytest.raises(ft.TooLargeError, match="64 bits"):
        ft.solve(ft.Population([0, 1, 10**30], 2), 1)


def test_rounding_is_reported_and_keeps_every_choice():
    random = np.random.default_rng(0)
    people = ft.Population(random.normal(0, 100, 3000), random.uniform(1, 50, 3000))
    best = ft.solve(people, 4)
    assert "rounded down" in best.notes[0]
    moves = []
    for skill, capacity in zip(people.skill.tolist(), people.capacity.tolist(), strict=True):
        moves += [target - skill for target in best.targets if skill < target <= skill + capacity][:1]
    assert best.improvers == len(moves)
    assert 0 <= best.value - sum(moves) < len(moves) * best.resolution


def test_a_resolution_keeps_targets_to_its_multiples():
    best = ft.solve(ft.Population([0.26, 0.31], 0.5), 1, resolution=0.25)
    assert (best.targets, best.value, best.resolution) == ([0.75], 0.93, 0.25)


def test_columns_may_be_lists_arrays_or_series():
    frame = pd.DataFrame({"skill": [1, 2, 6, 7], "capacity": [7, 3, 1, 1], "group": list("abab")}, index=[9, 3, 5, 1])
    for convert in (list, np.array, pd.Series):
        best = ft.solve(ft.Population(*(convert(frame[name]) for name in frame)), 3)
        assert (best.value, list(best.groups)) == (9, ["a", "b"])
