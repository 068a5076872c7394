from itertools import combinations

import numpy as np
import pytest

from fairtargets.instances import FAMILIES, demo, demo_path, generate, read, to_dict
from fairtargets.model.errors import InputError
from fairtargets.model.outcome import evaluate


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_seeded_and_fill_every_group(family):
    first, again, other = (generate(family, 30, groups=30, seed=seed) for seed in (1, 1, 2))
    assert to_dict(first) == to_dict(again) != to_dict(other)
    assert (len(first.labels), first.skill.unit, first.common_capacity) == (30, 1, 80)
    assert len(generate(family, 0)) == 0


def test_the_normal_family_at_full_precision():
    skill = np.asarray(generate(n=20_000, decimals=None).skill)
    assert len(set(skill)) == 20_000
    assert (skill.mean(), skill.std()) == pytest.approx((475, 120), abs=3)


def test_each_agent_of_a_chain_can_pass_the_next():
    gaps = np.diff(np.asarray(generate("chain", capacity=20).skill))
    assert 0 < gaps.min() <= gaps.max() < 20


def test_separated_groups_have_means_far_apart():
    people = generate("separated", 300, groups=3)
    means = [np.asarray(people.skill)[people.group.codes == code].mean() for code in range(3)]
    assert np.diff(means).min() > 200


@pytest.mark.parametrize("capacity", ["30:40", (30, 40)])
def test_individual_capacities_fill_their_range(capacity):
    assert set(generate(n=500, capacity=capacity).capacity.tolist()) == set(range(30, 41))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("family", "gauss"), ("n", -1), ("n", 10**12), ("groups", 0), ("seed", 0.5), ("decimals", 99)],
        *[("capacity", value) for value in (-1, "9:3", "1:2:3", "wide", 10**400)],
    ],
)
def test_bad_arguments(name, value):
    with pytest.raises(InputError):
        generate(**{name: value})


def test_the_demo_is_its_file():
    assert to_dict(demo()) == to_dict(read(demo_path(), "score", capacity=10, group="school"))


def test_fairness_has_a_visible_price_in_the_demo():
    people = demo()
    levels = {skill + rise for skill in people.skill.tolist() for rise in (0, 10)}
    gains = [evaluate(people, targets).gains for targets in combinations(levels, 3)]
    richest, fairest = max(gains, key=sum), max(gains, key=min)
    assert len(levels) <= 60
    assert min(fairest) > 1.5 * min(richest)
    assert sum(fairest) < sum(richest)
