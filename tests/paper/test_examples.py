"""What the paper claims for each example, and the cases that correct it."""

import itertools
import math
from fractions import Fraction

import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.dp.simultaneous import union_of_optima
from fairtargets.instances import EXAMPLES, example


def group_welfare(problem, targets):
    return ft.evaluate(problem.population, targets).group_welfare(average=False)


@pytest.mark.parametrize(("lead", "capacity"), [(2, 3), (1, 10)])
def test_conflict(lead, capacity):
    problem = example("conflict", lead=lead, capacity=capacity)
    both = union_of_optima(problem.population, 1)
    assert both == [capacity, lead + capacity]
    assert group_welfare(problem, both) == {"beginner": capacity, "intermediate": capacity - lead}
    assert ft.solve(problem).value < 2 * capacity


def test_non_monotone():
    problem = example("non-monotone")
    best = ft.solve(problem)
    assert (best.targets, best.value, best.improvers) == ([5], 8, 2)
    assert [ft.evaluate(problem.population, [extra, 5]).welfare for extra in range(1, 5)] == [4, 5, 4, 6]


@pytest.mark.parametrize("g", [1, 2, 3, 5])
def test_one_over_g(g):
    for k in (1, g, 2 * g):
        best = ft.solve(example("one-over-g", g=g).replace(k=k))
        assert best.value == Fraction(1, g)
        assert list(best.alone.values()) == [1] * g


@pytest.mark.parametrize(("n", "k"), [(8, 2), (4, 2), (9, 3), (12, 3)])
def test_max_min_has_many_optima_and_all_are_unfair(n, k):
    problem = example("max-min-unfair", n=n, k=k)
    found = ft.optima(problem)
    assert found.complete
    assert found.target_sets == [[*rest, n + 1] for rest in itertools.combinations(range(2, n + 1), k - 1)]
    assert len(found.target_sets) == math.comb(n - 1, k - 1)
    assert all(group_welfare(problem, targets) == {"A": k, "B": k} for targets in found.target_sets)
    fair = ft.solve(problem.replace(objective="simultaneous"))
    assert fair.alone == {"A": k, "B": n}
    assert fair.value >= Fraction(1, 2)


def test_max_min_example_needs_k_squared_at_most_n_or_a_multiple_of_it():
    for n, k in itertools.product(range(1, 19), repeat=2):
        if n % k == 0:
            assert (ft.solve(example("max-min-unfair", n=n, k=k)).value == k) == (k * k <= n or k * k % n == 0)


@pytest.mark.parametrize(("n", "epsilon"), [(4, Fraction(1, 10)), (6, Fraction(1, 1000))])
def test_interference(n, epsilon):
    common = example("interference", n=n, epsilon=epsilon)
    union = union_of_optima(common.population, common.k)
    assert union == sorted([*range(2, 2 * n + 1, 2), *(level - epsilon for level in range(3, 2 * n + 2, 2))])
    assert group_welfare(common, union)["B"] == n * epsilon
    assert ft.solve(common, method="approx").value > Fraction(1, 7)

    individual = example("interference", n=n, epsilon=epsilon, individual=1)
    union = union_of_optima(individual.population, individual.k)
    assert group_welfare(individual, union) == {"A": 1 + (n - 1) * epsilon, "B": n * epsilon}
    assert ft.solve(individual.replace(group_floor={"A": n * (1 - epsilon), "B": n})).status == "optimal"


@pytest.mark.parametrize("epsilon", [Fraction(1, 10), Fraction(1, 3000)])
def test_no_factor(epsilon):
    best = ft.solve(example("no-factor", epsilon=epsilon))
    assert (best.value, best.alone) == (epsilon, {"A": epsilon, "B": 1})


@pytest.mark.parametrize("m", [2, 7, 1000])
def test_close_targets(m):
    found = ft.optima(example("close-targets", m=m).replace(k=9))
    assert found.complete
    assert found.target_sets == [[1, 1 + Fraction(1, m), 2 + Fraction(1, m)]]


@pytest.mark.parametrize("method", ["dp", "dp-reference", "milp", "brute-force"])
@pytest.mark.parametrize(
    ("name", "k", "optimum"),
    [
        ("decimals", 3, Fraction(9, 20)),
        *(("plateau", k, optimum) for k, optimum in [(0, 0), (1, 8), (2, 8), (3, 9), (9, 9)]),
        ("three-eighths", 2, Fraction(3, 8)),
        ("unequal-capacities", 2, 2),
    ],
)
def test_known_optima(name, k, optimum, method):
    found = ft.solve(example(name).replace(k=k), method=method)
    assert (found.status, found.value) == ("optimal", optimum)


def test_three_eighths_over_every_whole_level():
    found = ft.solve(example("three-eighths").replace(levels="grid"), method="brute-force")
    assert (found.value, found.alone) == (Fraction(3, 8), {"A": 320, "B": 192})


def test_off_candidate():
    problem = example("off-candidate")
    assert ft.solve(problem.replace(levels=[3, 6, 7, 10])).value == 5
    for method in ("dp", "milp", "brute-force"):
        found = ft.solve(problem, method=method)
        assert (found.targets, found.value) == ([5, 10], 6)


def test_a_best_target_can_have_under_half_its_takers_in_the_lower_half():
    problem = example("light-left")
    assert ft.optima(problem).target_sets == [[2]]
    takers, lower_half = (ft.evaluate(problem.population, [level]).improvers for level in (2, 1))
    assert Fraction(lower_half, takers) == Fraction(2, 5)


@pytest.mark.parametrize("x", [Fraction(1, 2), Fraction(1, 6), Fraction(3, 4)])
def test_the_corrected_lemma_is_tight(x):
    """A share x/(1 + x) at 0 and the rest at x: the target 1 is still optimal."""
    people = ft.Population([0, x], 1, weight=[x.numerator, x.denominator])
    assert [1] in ft.optima(people, 1).target_sets


def test_a_small_error_per_head_is_a_large_one_in_alpha():
    """The sample misses a cluster of 10 among B's 1,010. No targets get B more than 11/1010 per head."""
    skill, group = [-2, *range(0, 2002, 2)], ["A"] + ["B"] * 1001
    sample, truth = (ft.Population(skill, 1, group, [1] * 1001 + [cluster]) for cluster in (0, 10))
    fitted, best = (ft.solve(people, 2, objective="simultaneous") for people in (sample, truth))
    assert best.alone == {"A": 1, "B": 11}
    assert (fitted.value, best.value) == (Fraction(1, 2), Fraction(10, 11))
    assert best.problem.value(ft.evaluate(truth, fitted.targets), best.alone) == Fraction(1, 11)


@pytest.mark.parametrize("name", EXAMPLES)
def test_defaults_are_as_listed_and_survive_json(name, tmp_path):
    instances.save(
        example(name, **{key: str(value) for key, value in EXAMPLES[name].parameters.items()}), tmp_path / "a"
    )
    assert instances.to_dict(instances.load(tmp_path / "a")) == instances.to_dict(example(name))


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("platau", {}, "unknown example 'platau'.*plateau"),
        ("plateau", {"n": 3}, "no parameters"),
        ("one-over-g", {"name": 3}, "unknown parameter 'name'; choose from g"),
        ("one-over-g", {"g": 0}, "g must be from 1"),
        ("one-over-g", {"g": 2.5}, "g must be a whole number"),
        ("close-targets", {"m": "many"}, "m must be a finite number"),
        ("max-min-unfair", {"n": 9}, "k must divide n"),
        ("interference", {"n": 10**9}, "n must be from 1 to 100,000"),
        ("interference", {"epsilon": 0.5}, "below 0.5"),
        ("interference", {"individual": 2}, "0 or 1"),
        ("no-factor", {"epsilon": 0}, "above 0"),
        ("conflict", {"lead": 3}, "lead must be above 0 and below 3"),
    ],
)
def test_bad_parameters(name, parameters, cause):
    with pytest.raises(ft.InputError, match=cause):
        example(name, **parameters)
