"""The paper's three recurrences, against every set of whole levels."""

import pytest
from paper_cases import PLACEMENTS, WHOLE_SCALE, Case, alpha, covers, highest, small_case, undominated

import fairtargets as ft

CASES = [small_case(seed) for seed in range(60)]


def reference(case, **terms):
    return ft.solve(case.people, case.k, method="dp-reference", ties="none", explain=False, **terms)


def check(found, case, best):
    assert (found.status, found.value) == ("infeasible" if best is None else "optimal", best), case


def test_welfare_recurrence():
    for case in CASES:
        found = reference(case)
        check(found, case, max(sum(case.welfare(targets)) for targets in case.target_sets()))
        assert sum(case.welfare(found.targets)) == found.value
        assert set(found.targets) <= set(case.paper_levels)


def test_pareto_recurrence():
    for case in CASES:
        points = ft.frontier(case.people, case.k, method="dp-reference").points
        assert [case.welfare(point.targets) for point in points] == undominated(map(case.welfare, case.target_sets()))


@pytest.mark.parametrize("average", [False, True])
def test_max_min(average):
    for case in CASES:
        best = max(min(case.welfare(targets, average)) for targets in case.target_sets())
        check(reference(case, objective="max-min", average=average), case, best)


def test_best_simultaneous_factor():
    for case in CASES:
        outcomes = set(map(case.welfare, case.target_sets()))
        found, alone = reference(case, objective="simultaneous"), highest(outcomes)
        check(found, case, max(alpha(welfare, alone) for welfare in outcomes))
        assert list(found.alone.values()) == alone


@pytest.mark.parametrize(("objective", "value"), [("welfare", sum), ("max-min", min)])
def test_every_floor_on_improvers(objective, value):
    binding = 0
    for case in CASES:
        outcomes = {(case.improvers(targets), value(case.welfare(targets))) for targets in case.target_sets()}
        for floor in range(1, max(outcomes)[0] + 2):
            best = max((worth for improvers, worth in outcomes if improvers >= floor), default=None)
            check(reference(case, objective=objective, min_improvers=floor), case, best)
            binding += best is not None and best < max(worth for _, worth in outcomes)
    assert binding >= 10


def test_one_target_counts_all_who_move_to_it():
    """With the printed indicator, k targets could never meet a floor above k."""
    found = reference(Case([(0, 1, "A", 1), (0, 2, "A", 1), (0, 9, "A", 1)], 1), min_improvers=3)
    assert (found.targets, found.value, found.improvers) == ([1], 3, 3)


@pytest.mark.parametrize("weight", [0.25, 10**9])
def test_improvers_with_fine_or_huge_weights(weight):
    people = ft.Population([0, 0, 0], [1, 2, 9], weight=weight)
    found = [ft.solve(people, 1, min_improvers=heads * weight, method="dp-reference") for heads in (1, 1.5, 3, 3.5)]
    assert [solution.targets for solution in found] == [[9], [2], [1], []]


def test_floors_on_groups_and_improvers_together():
    for case in (small_case(seed, groups=2) for seed in range(40)):
        outcomes = (case.welfare(targets) for targets in case.target_sets() if case.improvers(targets) >= 4)
        best = max((sum(welfare) for welfare in outcomes if covers(welfare, (3, 6))), default=None)
        check(reference(case, group_floor={"A": 3, "B": 6}, min_improvers=4), case, best)


@pytest.mark.parametrize("rule", ["step", "allow"])
def test_restricted_levels(rule):
    terms, obeys = PLACEMENTS[rule]
    for case in CASES[:30]:
        outcomes = [case.welfare(targets) for targets in case.target_sets(WHOLE_SCALE) if obeys(targets)]
        check(reference(case, **terms), case, max(map(sum, outcomes)))
        check(reference(case, objective="max-min", **terms), case, max(map(min, outcomes)))


@pytest.mark.parametrize("objective", ["welfare", "max-min"])
@pytest.mark.parametrize(
    ("people", "k", "value"),
    [
        (ft.Population([], 1), 2, 0),
        (ft.Population([1, 2], 3), 0, 0),
        (ft.Population([1, 2], 0), 2, 0),
        (ft.Population([5, 5, 5], 2), 99, 6),
        (ft.Population([0, 1], 10**15 + 1), 1, 2 * 10**15 + 1),
    ],
)
def test_edge_cases(people, k, value, objective):
    found = ft.solve(people, k, objective=objective, method="dp-reference")
    assert (found.status, found.value) == ("optimal", value)


def test_too_large_a_table_is_refused():
    with pytest.raises(ft.TooLargeError, match=r'table cells.*method="dp"'):
        ft.solve(ft.Population(range(20_000), 3), 2, method="dp-reference")


def test_a_run_out_of_time_proves_nothing():
    found = reference(CASES[0], time_limit=0)
    assert found.status == "feasible"
    assert found.value <= reference(CASES[0]).value <= found.bound
