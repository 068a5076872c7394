"""The Pareto frontier: exact by every method, approximate within ε, and refused when it is too large."""

import itertools
import json
from fractions import Fraction

import pytest
from paper_cases import PLACEMENTS, WHOLE_SCALE, Case, alpha, covers, highest, small_case, undominated

import fairtargets as ft
from fairtargets.instances import example, generate
from fairtargets.model import limits
from fairtargets.model.exact import to_json
from fairtargets.presentation import wording


def vectors(found):
    return [tuple(point.welfare.values()) for point in found.points]


def check(case, obeys=lambda targets: True, **keywords):
    """The points are those of brute force, and the targets of each are valid and give it."""
    found, average = ft.frontier(case.people, case.k, **keywords), keywords.get("average", False)
    valid = filter(obeys, case.target_sets(WHOLE_SCALE))
    assert found.complete
    assert vectors(found) == undominated(case.welfare(targets, average) for targets in valid), case
    for point in found.points:
        assert len(point.targets) <= case.k
        assert obeys(point.targets)
        assert case.welfare(point.targets, average) == tuple(point.welfare.values())
        assert sum(case.welfare(point.targets)) == point.total
    return found


@pytest.mark.parametrize("rule", PLACEMENTS)
def test_against_brute_force(rule):
    terms, obeys = PLACEMENTS[rule]
    sizes = [len(check(small_case(seed, groups=seed % 4 + 1), obeys, **terms)) for seed in range(48)]
    assert max(sizes) >= 3


def test_per_head():
    for seed in range(15):
        check(small_case(seed, groups=3), average=True)


def test_the_built_in_enumeration():
    for seed in range(15):
        check(small_case(seed), method="brute-force")


@pytest.mark.parametrize("formulation", ["path", "assignment"])
@pytest.mark.parametrize("solver", ["highs", "scip", "cp-sat", "pulp"])
def test_two_groups_by_epsilon_constraint_milps(formulation, solver):
    rows = [(0, 4, "A", 1), (1, 5, "B", 2), (3, 4, "A", 3), (4, 2, "B", 1), (5, 6, "B", 1), (7, 3, "A", 1)]
    found = check(Case(rows, 2), formulation=formulation, solver=solver)
    assert found.method == "milp"
    assert len(found) >= 3


def test_milps_on_random_cases():
    for seed in range(12):
        check(small_case(seed, groups=2), method="milp")


@pytest.mark.parametrize("method", ["dp", "dp-reference", "milp", "brute-force"])
def test_a_floor_on_improvers(method):
    for case in (small_case(seed, groups=2) for seed in range(8)):
        check(case, lambda targets, case=case: case.improvers(targets) >= 7, min_improvers=7, method=method)


@pytest.mark.parametrize("groups", [2, 3])
def test_beyond_brute_force(groups):
    people = generate(n=45, groups=groups)
    found = ft.frontier(people, 4)
    assert len(found) > 10
    assert vectors(found) == vectors(ft.frontier(people, 4, method="dp-reference"))


@pytest.mark.parametrize("groups", [2, 3])
@pytest.mark.parametrize("epsilon", [Fraction(1, 20), Fraction(1, 2)])
def test_the_approximate_frontier_covers_the_true_one(groups, epsilon):
    for seed in range(3):
        people = generate(n=60, groups=groups, seed=seed)
        true, rough = ft.frontier(people, 4), ft.frontier(people, 4, epsilon=epsilon)
        assert rough.epsilon == epsilon
        assert len(rough) < len(true)
        assert all(any(covers(near, point, 1 - epsilon) for near in vectors(rough)) for point in vectors(true))
        assert all(ft.evaluate(people, point.targets).group_welfare(False) == point.welfare for point in rough.points)


def test_marks_are_the_three_optima():
    for case in (small_case(seed, groups=3) for seed in range(20)):
        outcomes = set(map(case.welfare, case.target_sets()))
        alone, marks = highest(outcomes), ft.frontier(case.people, case.k).marks
        values = {"welfare": sum, "max-min": min, "simultaneous": lambda welfare, alone=alone: alpha(welfare, alone)}
        for objective, value in values.items():
            assert value(case.welfare(marks[objective].targets)) == max(map(value, outcomes))


def test_too_many_points_are_refused_and_the_way_out_works(monkeypatch):
    monkeypatch.setattr(limits, "FRONTIER_POINTS", 100)
    people = generate(n=90, groups=3)
    with pytest.raises(ft.TooLargeError, match=r"frontier points.*limit is 100.*epsilon="):
        ft.frontier(people, 4)
    assert ft.frontier(people, 4, epsilon=0.5).complete


def test_too_many_levels_are_refused_before_the_sweep():
    """With no time at all, a sweep that had begun would end as incomplete."""
    with pytest.raises(ft.TooLargeError, match=r"limit is .*epsilon="):
        ft.frontier(ft.Population(range(400_000), 3, [0, 1] * 200_000), 3, time_limit=0)


def test_a_run_out_of_time_is_incomplete():
    assert not ft.frontier(generate(n=40, groups=2), 3, time_limit=0).complete


def out_of_time(*arguments):
    raise limits.OutOfTime


def objective_values(case, welfare):
    alone = highest(set(map(case.welfare, case.target_sets())))
    return {"welfare": sum(welfare), "max-min": min(welfare), "simultaneous": alpha(welfare, alone)}


def check_claims(case, found):
    """Whatever an incomplete frontier says is proved holds against brute force."""
    true = undominated(map(case.welfare, case.target_sets()))
    assert not found.complete
    assert vectors(found) == undominated(vectors(found))
    for place, point in enumerate(found.points):
        assert case.welfare(point.targets) == vectors(found)[place]
        assert place in found.unproved or vectors(found)[place] in true
    values = [objective_values(case, welfare) for welfare in true]
    for objective in found.proved_marks:
        marked = objective_values(case, case.welfare(found.marks[objective].targets))
        assert marked[objective] == max(value[objective] for value in values)


@pytest.mark.parametrize(
    ("keywords", "routine", "groups"),
    [
        *(({}, "dp.frontier.frontier", groups) for groups in (1, 2, 4)),
        ({"epsilon": 0.1}, "dp.frontier.frontier", 3),
        ({"method": "dp-reference"}, "dp.reference.frontier", 3),
        ({"method": "brute-force"}, "solving.frontiers.by_enumeration", 3),
        ({"method": "milp"}, "solving.frontiers._by_epsilon_constraints", 2),
    ],
)
def test_the_marks_are_found_before_time_runs_out(keywords, routine, groups, monkeypatch):
    monkeypatch.setattr(f"fairtargets.{routine}", out_of_time)
    for case in (small_case(seed, groups=groups) for seed in range(6)):
        found = ft.frontier(case.people, case.k, time_limit=600, **keywords)
        check_claims(case, found)
        assert (found.proved_marks, found.unproved) == (("welfare", "max-min", "simultaneous"), ())
        assert list(wording.marks(found)) == ["welfare", "max-min", "α*"]


@pytest.mark.parametrize("terms", [{}, {"min_improvers": 1}], ids=["sweep", "one by one"])
@pytest.mark.slow
def test_a_frontier_claims_only_what_is_proved_wherever_it_is_stopped(terms, monkeypatch):
    rows = [(0, 4, "A", 1), (1, 5, "B", 2), (3, 4, "A", 3), (4, 2, "B", 1), (5, 6, "B", 1), (7, 3, "A", 1)]
    case, kinds = Case(rows, 2), set()
    for checks in itertools.count():
        answers = iter([False] * checks)
        monkeypatch.setattr(
            limits.Deadline, "passed", property(lambda self, a=answers: is_long(self) and next(a, True))
        )
        found = ft.frontier(case.people, case.k, time_limit=600, **terms)
        if found.complete:
            break
        assert found.points
        check_claims(case, found)
        assert ("may be beaten" in wording.coverage(found)) == bool(found.unproved)
        assert sum(not name.endswith("here") for name in wording.marks(found)) == len(found.proved_marks)
        kinds.add((len(found.proved_marks), bool(found.unproved)))
    assert {(0, True), (3, False)} <= kinds


def is_long(deadline):
    """Whether it is the caller's limit, and not the moment that the greedy choice takes, or none."""
    return 1 < deadline.remaining <= 600


def test_under_a_time_limit_a_frontier_too_large_keeps_its_marks(monkeypatch):
    monkeypatch.setattr(limits, "FRONTIER_POINTS", 100)
    people = generate(n=90, groups=3)
    found = ft.frontier(people, 4, time_limit=600)
    assert not found.complete
    assert "epsilon=" in found.size_limit
    assert "size limit" in wording.coverage(found)
    assert min(found.marks["max-min"].welfare.values()) == ft.solve(people, 4, objective="max-min").value


def test_marks_run_no_search(monkeypatch):
    found = ft.frontier(generate(n=30, groups=3), 3, average=True)
    by_hand = ft.Frontier(found.problem, found.points, 0, True, found.method, found.candidates)
    monkeypatch.delattr("fairtargets.solving.methods.MethodConfig.run")
    assert len(found.marks) == 3
    assert by_hand.marks == found.marks


@pytest.mark.parametrize("method", ["dp", "dp-reference", "brute-force"])
@pytest.mark.parametrize(
    ("people", "k", "expected"),
    [
        (ft.Population([], 1), 2, [()]),
        (ft.Population([1, 2], 3, ["A", "B"]), 0, [(0, 0)]),
        (ft.Population([1, 2], [3, 0], ["A", "B"]), 9, [(3, 0)]),
        (ft.Population([0.7, 0.8], 0.1, ["A", "B"]), 1, [(0, 0.1), (0.1, 0)]),
    ],
)
def test_edge_cases(people, k, expected, method):
    assert vectors(ft.frontier(people, k, method=method)) == expected


def test_json():
    data = json.loads(to_json(ft.frontier(example("conflict")).to_dict()))
    assert (data["format_version"], data["complete"], data["groups"]) == (1, True, ["beginner", "intermediate"])
    assert (data["marks"], data["unproved"]) == ({"welfare": 0, "max-min": 0, "simultaneous": 0}, [])
    assert data["points"] == [
        {"targets": [2, 5], "welfare": {"beginner": 2, "intermediate": 3}, "total": 5},
        {"targets": [3], "welfare": {"beginner": 3, "intermediate": 1}, "total": 4},
    ]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"epsilon": 1}, "epsilon must be"),
        ({"epsilon": 0.1, "method": "milp"}, 'epsilon= needs method="dp"'),
        ({"method": "fptas"}, "unknown frontier method"),
        ({"method": "milp"}, 'needs two groups, not 3.*method="dp"'),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(ft.InputError, match=cause):
        ft.frontier(example("one-over-g"), **keywords)


@pytest.mark.parametrize("average", [False, True])
def test_the_simultaneous_mark_is_the_optimum_under_constraints_too(average):
    problem = ft.Problem(ft.Population([6, 6, 1], [4, 2, 6], list("ABB"), [5, 1, 1]), 4, require=4, average=average)
    best = ft.solve(problem.replace(objective="simultaneous"))
    assert ft.frontier(problem).marks["simultaneous"].targets == best.targets == [4, 8]


def test_a_notebook_shows_the_points_and_labels_as_text():
    page = ft.frontier(ft.Population([0, 9], 1, ["<a>", "b"]), 1)._repr_html_().replace(' class="number"', "")
    assert "<th>&lt;a&gt;</th>" in page
    assert "<td>0</td><td>1</td><td>1</td><td>[10]</td>" in page
