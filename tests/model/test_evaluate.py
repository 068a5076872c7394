import random
from fractions import Fraction

import by_hand
import pytest

import fairtargets as ft


def test_an_agent_takes_the_closest_target_strictly_above_it():
    outcome = ft.evaluate(ft.Population([0, 3, 4, 5, 9], 3), [7, 3, 5])
    assert outcome.targets == [3, 5, 7]
    assert outcome.choice.tolist() == [0, 1, 1, 2, -1]
    assert outcome.improvements() == [3, 2, 1, 2, 0]
    assert [(row.takers, row.welfare) for row in outcome.take_up] == [(1, 3), (2, 3), (1, 2)]


def test_an_extra_target_can_do_harm():
    people = ft.Population([0, 0, 1], 5)
    assert (ft.evaluate(people, [5]).welfare, ft.evaluate(people, [1, 5]).welfare) == (14, 6)


def test_groups_and_weights():
    groups = ft.evaluate(ft.Population([0, 1, 9], 2, ["a", "b", "b"], [0.5, 3, 1]), [2]).groups
    assert vars(groups["a"]) == {"size": 0.5, "welfare": 1, "improvers": 0.5}
    assert (groups["b"].size, groups["b"].improvers, groups["b"].average) == (4, 3, 0.75)


def test_any_real_targets_are_scored_as_the_definition_says():
    for seed in range(300):
        draw = random.Random(seed)
        people = by_hand.random_people(draw)
        targets = [Fraction(draw.randint(-20, 90), draw.choice([1, 6, 7])) for _ in range(draw.randint(0, 5))]
        assert ft.evaluate(people, targets).group_welfare(average=False) == by_hand.gains(people, targets)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([1, 2], -1), "capacity must be 0 or more, not -1"),
        (([1, 2], [1, -1]), r"capacity\[1\] must be 0 or more"),
        (([1, 2], 1, None, [1, -0.5]), r"weight\[1\] must be 0 or more, not -0.5"),
        (([1, float("nan")], 1), r"skill\[1\] must be a finite number"),
        (([1, 2], float("inf")), "capacity must be a finite number"),
        (([1, "two"], 1), r"skill\[1\] must be a finite number, not 'two'"),
        (([1, 2], [1, 1, 1]), "skill has 2 rows and capacity has 3"),
        (([1, 2], 1, ["a"]), "skill has 2 rows and group has 1"),
        (([1, 2], 1, ["a", None]), r"group\[1\] is missing"),
        (([[1, 2]], 1), "one column"),
    ],
)
def test_a_bad_population_names_the_cause(columns, message):
    with pytest.raises(ft.InputError, match=message):
        ft.Population(*columns)
