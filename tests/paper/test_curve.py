"""The optimum for each k, and the fewest targets that reach a goal."""

import json
from fractions import Fraction

import pytest
from paper_cases import PLACEMENTS, WHOLE_SCALE, Case, alpha, highest, small_case

import fairtargets as ft
from fairtargets.instances import example, generate
from fairtargets.model.exact import to_json

PLATEAU = example("plateau").population


def values(found):
    return [point.value for point in found.points]


def by_brute_force(case, value, obeys):
    scored = [(len(targets), value(case.welfare(targets))) for targets in filter(obeys, case.target_sets(WHOLE_SCALE))]
    return [max((worth for size, worth in scored if size <= k), default=None) for k in range(case.k + 1)]


@pytest.mark.parametrize("rule", PLACEMENTS)
@pytest.mark.parametrize(("objective", "value"), [("welfare", sum), ("max-min", min)])
def test_against_brute_force(objective, value, rule):
    terms, obeys = PLACEMENTS[rule]
    for case in map(small_case, range(15)):
        found = ft.curve(case.people, case.k, objective=objective, **terms)
        assert found.complete
        assert values(found) == by_brute_force(case, value, obeys), case
        for k, point in enumerate(found.points):
            assert len(point.targets) <= point.k == k
            assert point.status == "infeasible" or value(case.welfare(point.targets)) == point.value


def test_without_k_it_ends_at_the_maximum():
    for rows in (small_case(seed).rows[:4] for seed in range(15)):
        case = Case(rows, k=len(rows))
        best, found = by_brute_force(case, sum, lambda targets: True), ft.curve(case.people)
        assert (found.maximum, found.fewest()) == (best[-1], best.index(best[-1]))
        assert values(found) == best[: found.fewest() + 1]


@pytest.mark.parametrize("formulation", ["path", "assignment"])
@pytest.mark.parametrize("objective", ["welfare", "max-min"])
def test_against_milp(objective, formulation):
    people = generate(n=10, groups=2)
    by_dp, by_milp = (ft.curve(people, objective=objective, **how) for how in ({}, {"formulation": formulation}))
    assert (by_dp.method, by_milp.method) == ("dp", "milp")
    assert len(by_dp.points) > 3
    assert (values(by_dp), by_dp.maximum) == (values(by_milp), by_milp.maximum)


@pytest.mark.parametrize("method", ["dp", "dp-large", "dp-reference", "milp", "brute-force", "networkx"])
def test_a_plateau_is_not_the_top(method):
    found = ft.curve(PLATEAU, method=method)
    assert (values(found), found.maximum, found.fewest()) == ([0, 8, 8, 9], 9, 3)


def test_a_curve_cut_on_a_plateau_knows_that_more_is_possible():
    found = ft.curve(PLATEAU, 2)
    assert (values(found), found.maximum) == ([0, 8, 8], 9)
    assert (found.fewest(), found.fewest(share=0.8)) == (None, 1)


def test_past_the_maximum_it_is_flat():
    assert values(ft.curve(PLATEAU, 6)) == [0, 8, 8, 9, 9, 9, 9]


def test_fewest_for_a_value_or_a_share():
    found = ft.curve(PLATEAU)
    assert [found.fewest(value) for value in (0, 0.1, 8, 8.5, 9, 9.5)] == [0, 1, 1, 3, 3, None]
    assert [found.fewest(share=share) for share in (0, Fraction(8, 9), 0.889, 1)] == [0, 1, 3, 3]


def test_infeasible_for_few_targets_or_for_all():
    people = ft.Population([0, 10, 20], 2)
    assert values(ft.curve(people, min_improvers=2)) == [None, None, 4, 6]
    assert ft.curve(people, min_improvers=2).fewest(0) == 2
    never = ft.curve(people, 2, min_improvers=4)
    assert (values(never), never.maximum, never.fewest(), never.complete) == ([None] * 3, None, None, True)


def test_the_simultaneous_factor_has_a_new_yardstick_for_each_k():
    for case in (small_case(seed, groups=2) for seed in range(10)):
        found = ft.curve(case.people, case.k, objective="simultaneous")
        assert found.maximum is None
        for k in range(case.k + 1):
            outcomes = set(map(case.welfare, Case(case.rows, k).target_sets()))
            alone = highest(outcomes)
            assert found.points[k].value == max(alpha(welfare, alone) for welfare in outcomes)


@pytest.mark.parametrize("people", [ft.Population([], 1), ft.Population([1, 2], 0)])
def test_nobody_can_improve(people):
    found = ft.curve(people)
    assert (values(found), found.maximum, found.fewest()) == ([0], 0, 0)


@pytest.mark.parametrize("objective", ["welfare", "max-min"])
def test_a_run_out_of_time_claims_nothing(objective):
    found = ft.curve(generate(n=60, groups=3), objective=objective, time_limit=0)
    assert (found.complete, found.maximum, found.fewest()) == (False, None, None)


def test_json():
    data = json.loads(to_json(ft.curve(PLATEAU).to_dict()))
    assert (data["format_version"], data["maximum"], data["fewest_for_maximum"]) == (1, 9, 3)
    assert data["points"][0] == {"k": 0, "status": "optimal", "value": 0, "targets": []}


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: ft.curve(PLATEAU, -1), "k must be 0 or more"),
        (lambda: ft.curve(PLATEAU, objective="simultaneous"), "give the largest k"),
        (lambda: ft.curve(PLATEAU, objective="max-min", method="fptas"), "needs an exact method"),
        (lambda: ft.curve(PLATEAU).fewest(3, share=0.5), "not both"),
        (lambda: ft.curve(PLATEAU).fewest(share=90), "between 0 and 1"),
    ],
)
def test_bad_input(ask, cause):
    with pytest.raises(ft.InputError, match=cause):
        ask()


def test_a_problem_gives_its_own_k_and_the_curve_is_whole():
    assert values(ft.curve(ft.Problem(PLATEAU, 500))) == [0, 8, 8] + [9] * 498


def test_a_maximum_out_of_reach_does_not_stop_a_short_curve():
    found = ft.curve(generate(n=40), 2, method="brute-force")
    assert (values(found), found.maximum) == (values(ft.curve(generate(n=40), 2)), None)


def test_a_notebook_shows_the_points():
    page = ft.curve(PLATEAU)._repr_html_().replace(' class="number"', "")
    assert "<td>3</td><td>optimal</td><td>9</td>" in page
