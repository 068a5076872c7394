"""The lemmas behind the four steps, checked on the steps themselves."""

import random
from fractions import Fraction

import numpy as np
import pytest

import fairtargets as ft
from fairtargets.dp.simultaneous import shared_targets, steps


def gain(members, targets, capacity):
    """The welfare of (skill, weight) pairs, written apart from the package."""
    distances = ((min((t - skill for t in targets if t > skill), default=0), weight) for skill, weight in members)
    return sum(distance * weight for distance, weight in distances if distance <= capacity)


def optimum(members, k, capacity):
    people = ft.Population([skill for skill, _ in members], capacity, weight=[weight for _, weight in members])
    return ft.solve(people, k, method="dp-reference").value


def spacing(targets, apart=1):
    return min((high - low for low, high in zip(targets, targets[apart:], strict=False)), default=float("inf"))


def instance(seed):
    draw = random.Random(seed)
    groups, capacity = draw.randint(1, 5), draw.choice([1, 2, 3, 7, 12, 60, Fraction(5, 2)])
    span = int(capacity * draw.choice([1, 3, 8, 16]))
    rows = [
        (draw.randint(-3, span), group, draw.choice([0, 1, 1, 1, 2, 5, 40]))
        for group in "ABCDE"[:groups]
        for _ in range(draw.randint(1, 14))
    ]
    skill, group, weight = zip(*rows, strict=True)
    return ft.Population(skill, capacity, group, weight), draw.randint(groups, 10 * groups)


def check_lemmas(people, k):
    found, g, capacity = steps(people, k), len(people.labels), people.common_capacity
    rows = list(zip(people.skill.tolist(), people.weight.tolist(), people.group.tolist(), strict=True))
    assert len(found.targets) <= k
    for label in people.labels:
        members = [(skill, weight) for skill, weight, group in rows if group == label]
        optimal, distant, local = found.optimal[label], found.distant[label], found.local[label]
        best = optimum(members, -(-k // g), capacity)

        assert len(optimal) <= -(-k // g)
        assert gain(members, optimal, capacity) == best
        assert spacing(optimal, apart=2) >= capacity

        assert set(distant) <= set(optimal)
        assert len(distant) <= k // g
        assert spacing(distant) >= 2 * capacity
        assert 4 * gain(members, distant, capacity) >= best

        kept = [member for member in members if gain([member], distant, capacity)]
        assert spacing(local) >= capacity
        assert gain(kept, local, capacity) >= gain(kept, distant, capacity)
        for target in local:
            start = target - capacity
            takers = [(skill, weight) for skill, weight in kept if start <= skill < target]
            own = gain(takers, [target], capacity)
            assert own == max(gain(takers, [skill + capacity], capacity) for skill, _ in takers)
            for x in (Fraction(part, 6) for part in range(7)):
                left = sum(weight for skill, weight in takers if skill < start + x * capacity)
                assert left >= x / (1 + x) * sum(weight for _, weight in takers)
                assert gain(takers, [start + x * capacity], capacity) >= x * x * Fraction(3, 10) * own

            edge = start + Fraction(capacity) / g
            assert any(edge <= final <= target for final in found.targets)
            assert not any(start < final < edge for final in found.targets)

        welfare = gain(members, found.targets, capacity)
        assert 16 * g**2 * welfare >= best
        assert 16 * g**3 * welfare >= optimum(members, k, capacity)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_lemmas_and_guarantees(first):
    for seed in range(first, first + 50):
        check_lemmas(*instance(seed))


def test_solve_returns_the_last_step_less_idle_targets():
    for seed in range(40):
        people, k = instance(seed)
        found = ft.solve(people, k, objective="simultaneous", method="approx")
        assert found.status == "feasible"
        assert found.targets == [
            row.target for row in ft.evaluate(people, steps(people, k).targets).take_up if row.takers
        ]
        assert found.value >= found.stats["guarantee"] == Fraction(1, 16 * len(people.labels) ** 3)


@pytest.mark.parametrize(
    ("local", "capacity", "expected"),
    [
        ([(10,), (13,), ()], 10, (10,)),  # 3 is below 10/3
        ([(10,), (14,), ()], 10, (4, 14)),
        ([(10,), (13,), ()], 9, (4, 13)),  # exactly Δ/g apart is far enough
        ([(10,), (10,), (40,)], 9, (10, 40)),
        ([(10,), (12,), (14,)], 9, (10,)),
    ],
)
def test_step_four_by_hand(local, capacity, expected):
    assert shared_targets(local, capacity, len(local)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_guarantee_on_a_rounded_grid(seed):
    draw = np.random.default_rng(seed)
    people = ft.Population(draw.uniform(0, 900, 600), 100 / 3, draw.integers(0, 3, 600), draw.integers(1, 999, 600))
    agents = people.on_grid()
    assert np.ptp(agents.reach - agents.skill) == 1
    found = ft.solve(people, 20, objective="simultaneous", method="approx")
    assert found.value >= Fraction(1, 16 * 3**3)
    assert found.targets == steps(people, 20).targets


@pytest.mark.parametrize(
    ("people", "targets"),
    [
        (ft.Population([], 3), []),
        (ft.Population([1, 2], 0, ["A", "B"]), []),
        (ft.Population([1, 2], 3, ["A", "B"], [0, 1]), [5]),
        (ft.Population([1, 1], 3, ["A", "B"]), [4]),
    ],
)
def test_edge_cases(people, targets):
    found = ft.solve(people, 3, objective="simultaneous", method="approx")
    assert (found.targets, found.value) == (targets, 1)
    assert steps(people, 3).targets == targets


def test_a_run_out_of_time_promises_nothing():
    found = ft.solve(ft.Population([0, 9], 3, ["A", "B"]), 2, objective="simultaneous", method="approx", time_limit=0)
    assert found.status == "feasible"
    assert "guarantee" not in found.stats
    assert "time limit" in found.proof


@pytest.mark.parametrize(("capacity", "k", "cause"), [([1, 2], 2, "common capacity"), (1, 1, "k = 1 is below 2")])
def test_refusals(capacity, k, cause):
    with pytest.raises(ft.UnsupportedError, match=f"{cause}.*dp"):
        steps(ft.Population([0, 1], capacity, ["A", "B"]), k)
