"""Held-out intervals, and the sample that they rest on."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import fairtargets as ft
from fairtargets.instances import generate
from fairtargets.learning.estimates import margin
from fairtargets.learning.samples import Sample

PEOPLE = generate(n=400, groups=2)


def misses(learned, truth):
    """Whether any interval fails to hold the true improvement per head."""
    outcome = ft.evaluate(truth, learned.targets)
    size = sum(group.size for group in outcome.groups.values())
    pairs = [(learned.overall, outcome.welfare / size)]
    pairs += [(estimate, outcome.groups[label].average) for label, estimate in learned.groups.items()]
    return any(not estimate.low <= float(mean) <= estimate.high for estimate, mean in pairs)


def test_coverage_where_the_fit_overfits():
    """Forty targets for a thin population: the figure on the fitting sample is far outside a valid interval."""
    truth, draw = ft.Population(np.arange(4000), 2, np.arange(4000) % 2), np.random.default_rng(0)
    for seed in range(15):
        learned = ft.learn(truth.take(draw.integers(0, 4000, 1000)), 40, holdout=0.95, seed=seed)
        assert not misses(learned, truth)
        assert learned.overall.high < 0.2 < 1 < learned.overall.fitted


@pytest.mark.parametrize("able", [0.5, 0.01])
def test_joint_coverage_on_two_point_distributions(able):
    """Gains of 0 or Δ are the worst case: even odds give the most variance, and rare gains hide it."""
    chance = np.array([able, 1 - able] * 3) / 3
    columns = [0] * 6, [5, 0] * 3, list("AABBCC")
    truth, draw = ft.Population(*columns, np.round(chance * 300)), np.random.default_rng(1)
    runs = [
        ft.learn(ft.Population(*columns, draw.multinomial(600, chance)), 1, confidence=0.9, seed=seed)
        for seed in range(200)
    ]
    assert sum(misses(learned, truth) for learned in runs) <= 20
    assert all(learned.overall.high - learned.overall.low < 1 for learned in runs)


def test_coverage_with_survey_weights():
    """A tenth of the respondents stand for most of the people. Read as counts, their weights mislead."""
    weight, draw = np.array([1000, 1000, 20, 20] * 2), np.random.default_rng(2)
    chance = np.array([5, 5, 9, 81] * 2)
    kinds = [0] * 8, [5, 0] * 4, list("AAAABBBB")
    truth, kinds = ft.Population(*kinds, weight * chance), ft.Population(*kinds, weight)
    samples = [kinds.take(draw.choice(8, 3000, p=chance / 200)) for _ in range(60)]
    as_survey, as_counts = (
        [ft.learn(sample, 1, confidence=0.9, survey_weights=survey) for sample in samples] for survey in (True, False)
    )
    assert sum(misses(learned, truth) for learned in as_survey) <= 6
    assert all(learned.overall.high - learned.overall.low < 3.5 for learned in as_survey)
    assert sum(misses(learned, truth) for learned in as_counts) > 30
    assert any("survey_weights=True" in note for note in as_counts[0].notes)


@pytest.mark.parametrize("size", [1, 2, 30, 400])
@pytest.mark.parametrize("chance", [0.005, 0.05, 0.5])
@pytest.mark.parametrize("weight", [(1, 1), (0.05, 1), (1, 0.05)])
def test_margin_against_exact_binomial_tails(size, chance, weight):
    gain, weight = np.array([0.0, 1.0]), np.array(weight, float)
    truth, missed = np.average(gain, weights=weight * [1 - chance, chance]), dict.fromkeys((0.001, 0.2), 0)
    for wins, risk in itertools.product(range(size + 1), missed):
        draws = np.array([size - wins, wins])
        mean = np.average(gain, weights=weight * draws)
        if abs(mean - truth) > margin(gain - mean, weight, draws, 1, risk):
            missed[risk] += math.comb(size, wins) * chance**wins * (1 - chance) ** (size - wins)
    assert all(missed[risk] <= risk for risk in missed)


def test_intervals_by_hand():
    sample = ft.Population([0, 0], 10, ["A", "B"])
    test = ft.Population([0, 10, 0.5, 1.5], 10, list("AABB"), [500, 500, 5000, 5000])
    learned = ft.learn(sample, 1, test=test, confidence=0.9)
    assert (learned.targets, learned.overall.mean, learned.seed) == ([10], Fraction(95, 11), None)
    a, b = learned.groups.values()
    assert (a.size, a.mean, a.fitted, b.mean) == (1000, 5, 10, 9)
    assert a.high - 5 == pytest.approx(10 * math.sqrt(math.log(160) / 2000))
    assert 9 - b.low == pytest.approx(math.sqrt(2 * 0.25 * math.log(320) / 9999) + 70 * math.log(320) / (3 * 9999))


def test_a_survey_interval_by_hand():
    test = ft.Population([0, 1] * 5000, 10, weight=[1.5, 0.5] * 5000)
    learned = ft.learn(ft.Population([0], 10), 1, test=test, confidence=0.9)
    assert (learned.survey_weights, learned.test_size, learned.overall.mean) == (True, 10_000, 9.75)
    # Over the largest, weights are 2/3 ± 1/3, and weight × deviation is ± 1/4.
    rate = math.log(80) / 9999
    root = math.sqrt(2 * rate)
    assert 9.75 - learned.overall.low == pytest.approx((root / 4 + 70 * rate / 3) / (2 / 3 - root / 3))


def test_equal_survey_weights_change_nothing():
    weighted = ft.Population(PEOPLE.skill, PEOPLE.capacity, PEOPLE.group, 12.5)
    plain, survey = ft.learn(PEOPLE, 3, min_improvers=40), ft.learn(weighted, 3, min_improvers=500)
    assert (survey.overall, survey.groups, survey.sample_sizes) == (plain.overall, plain.groups, plain.sample_sizes)


def test_a_respondent_is_never_in_both_parts():
    parts = Sample(ft.Population(range(5), 1, weight=[10, 20, 0, 30, 40]), is_survey=True).split(Fraction(1, 4), 0)
    assert [part.size for part in parts] == [3, 1]
    assert sorted(weight for part in parts for weight in part.population.weight.tolist()) == [10, 20, 30, 40]


@pytest.mark.parametrize("each", [1000, 10**12])
def test_counts_are_split_person_by_person(each):
    whole = Sample(ft.Population([1, 2, 3], 1, weight=[each, each, 0]), is_survey=False)
    sample, held = (part.population for part in whole.split(Fraction(1, 4), seed=0))
    assert [a + b for a, b in zip(sample.weight.tolist(), held.weight.tolist(), strict=True)] == [each, each]
    assert held.weight.tolist() == pytest.approx([each / 4] * 2, rel=0.15)


def test_the_seed_fixes_the_split():
    first, again, other = (ft.learn(PEOPLE, 3, holdout=0.25, seed=seed) for seed in (1, 1, 2))
    assert (first.fit_size, first.test_size) == (300, 100)
    assert first.overall == again.overall != other.overall


@pytest.mark.parametrize(("average", "floor"), [(False, 3), (True, 4)])
def test_limits_that_grow_with_the_population_are_scaled(average, floor):
    terms = {"min_improvers": 200, "max_per_target": 400, "group_floor": {"A": 4}, "min_gap": 8, "average": average}
    learned = ft.learn(PEOPLE, 3, holdout=0.25, **terms)
    expected = {ft.MinImprovers(150), ft.MaxPerTarget(300), ft.GroupFloor("A", floor), ft.MinGap(8)}
    assert set(learned.fit.problem.constraints) == expected
    assert any("“at least 200 improve” is scaled to “at least 150 improve”" in note for note in learned.notes)
    assert ft.MinImprovers(200) in ft.learn(PEOPLE, 3, test=PEOPLE, **terms).fit.problem.constraints


def test_a_rule_that_holds_only_on_the_sample_is_reported():
    learned = ft.learn(ft.Population([0, 100], 1), 1, min_improvers=2)
    assert learned.status == "optimal"
    assert any("break the rule that at least 2 improve" in note for note in learned.notes)


def test_groups_missing_from_one_part():
    learned = ft.learn(ft.Population([0, 0], 4, ["A", "B"]), 1, test=ft.Population([1, 2], 4, ["B", "C"]))
    a, _, c = learned.groups.values()
    assert (a.size, a.mean, a.low, a.high, a.fitted) == (0, None, 0, 4, 4)
    assert (c.mean, c.fitted) == (2, None)
    assert any("group A is held out" in note for note in learned.notes)
    assert any("group C is in the fitting sample" in note for note in learned.notes)


def test_targets_fitted_without_groups_are_tested_by_group():
    learned = ft.learn(ft.Population([0], 4), 1, test=ft.Population([1, 2], 4, ["A", "B"]))
    assert {label: estimate.mean for label, estimate in learned.groups.items()} == {"A": 3, "B": 2}
    assert not any("Nobody" in note for note in learned.notes)


def test_infeasible_and_unproved_fits():
    infeasible = ft.learn(PEOPLE, 1, min_improvers=400)
    assert (infeasible.status, infeasible.targets, infeasible.overall) == ("infeasible", [], None)
    assert json.loads(infeasible.to_json())["fit"]["conflict"]["minimal"]
    unproved = ft.learn(ft.Problem(PEOPLE, 2, objective="simultaneous"), method="approx")
    assert unproved.status == "feasible"
    assert any("not proved" in note for note in unproved.notes)


def test_the_range_is_the_largest_capacity_unless_given():
    sample, test = ft.Population([0], 3), ft.Population([0, 9], [3, 7], weight=50)
    seen, given = ft.learn(sample, 1, test=test), ft.learn(sample, 1, test=test, max_capacity=20)
    assert (seen.max_capacity, given.max_capacity) == (7, 20)
    assert given.overall.high > seen.overall.high


def test_sample_sizes():
    people = ft.Population([0, 1], 10, ["A", "B"], [90, 10])
    data = json.loads(ft.learn(people, 3, epsilon=1).to_json())
    assert data["format_version"] == 1
    # 100 (3 ln 3 + ln 20) = 629.2, and 20 (100 (3 ln 3 + ln 80) + 4 ln 80) = 15,706.3
    assert data["sample_sizes"] == {"epsilon": 1, "overall": 630, "by_group": 15707, "meaning": "orders of magnitude"}


@pytest.mark.parametrize(
    ("people", "keywords", "cause"),
    [
        (PEOPLE, {"holdout": 1}, "holdout must be a share"),
        (PEOPLE, {"holdout": 0.0001}, "one part empty"),
        (PEOPLE, {"confidence": 95}, "confidence must be a share"),
        (PEOPLE, {"epsilon": 0}, "epsilon must be above 0"),
        (PEOPLE, {"seed": -1}, "seed must be 0 or more"),
        (PEOPLE, {"max_capacity": 79}, "capacity of 80"),
        (PEOPLE, {"metod": "dp"}, "unknown keyword 'metod'.*method"),
        (PEOPLE, {"holdout": 0.5, "test": PEOPLE}, "not both"),
        (PEOPLE, {"test": [1, 2]}, "must be a Population"),
        (PEOPLE, {"test": ft.Population([1], 1)}, "test population has none"),
        (PEOPLE, {"test": ft.Population([1], 1, ["A"], 0)}, "test population has nobody"),
        (ft.Population([1, 2], 1, weight=2**62), {}, "too many people"),
        (ft.Population([], 1), {}, "nobody"),
        (ft.Population([1, 2], 1, ["A", "B"]), {"group_improvers": 1}, "fitting sample has none"),
    ],
)
def test_bad_input(people, keywords, cause):
    with pytest.raises(ft.InputError, match=cause):
        ft.learn(people, 2, **keywords)
