import json
import subprocess
import sys
from fractions import Fraction

import by_hand
import pytest

import fairtargets as ft
from fairtargets import instances

every_engine = pytest.mark.parametrize("engine", by_hand.ENGINES.values(), ids=by_hand.ENGINES)


def solved(problems, engine):
    """Each problem that the table of methods gives to the engine, with its solution."""
    taken = [problem for problem in problems if not ft.METHODS[engine["method"]].refusal(problem)]
    assert taken
    return [(problem, ft.solve(problem, explain=False, **engine)) for problem in taken]


@every_engine
@pytest.mark.parametrize("rules", [0, 1, 3])
def test_every_exact_method_finds_the_optimum_over_all_integer_levels(engine, rules):
    seeds = range(30 if engine["method"] == "milp" else 150)
    problems = [by_hand.random_problem(seed, rules) for seed in seeds]
    if rules == 3 and engine["method"] in ("networkx", "dp-reference"):
        problems = [by_hand.random_problem(seed).replace(constraints=[ft.Step(2), ft.Allow(["0:7"])]) for seed in seeds]
    for problem, best in solved(problems, engine):
        value = by_hand.optimum(problem)
        assert (best.status, best.value, best.bound) == ("infeasible" if value is None else "optimal", value, value)


@every_engine
def test_large_weights_are_exact(engine):
    problems = [by_hand.random_problem(seed, seed % 2, heaviest=10**12) for seed in range(20)]
    for problem, best in solved(problems, engine):
        assert best.value == by_hand.optimum(problem)


@every_engine
def test_edge_cases(engine):
    cases = [
        (ft.Population([], 1), 2),
        (ft.Population([1, 2], 3), 0),
        (ft.Population([1, 2], 1), 4),
        (ft.Population([1, 2], 0), 2),
        (ft.Population([5] * 4, 2), 2),
        (ft.Population([1, 2], [2, 0], ["able", "stuck"]), 2),
        (ft.Population([1, 2], 2, ["some", "none"], [1, 0]), 2),
    ]
    problems = [ft.Problem(people, k, objective=objective) for people, k in cases for objective in ft.Objective]
    for problem, best in solved(problems, engine):
        assert (best.status, best.value) == ("optimal", by_hand.optimum(problem))
    assert ft.solve(ft.Population([1, 2], 1), 10**30, **engine).targets == [2, 3]


@every_engine
def test_the_optimum_is_not_concave_in_k(engine):
    people = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])
    assert [ft.solve(people, k, **engine).value for k in (1, 2, 3)] == [8, 8, 9]


@pytest.mark.parametrize("method", ["dp", "milp", "brute-force"])
def test_a_gap_needs_levels_outside_the_papers_set(method):
    people = ft.Population([3, 6], 4)
    best = ft.solve(people, 2, min_gap=5, method=method)
    assert (best.value, best.targets) == (6, [5, 10])
    assert "extended" in best.candidates
    listed = ft.solve(people, 2, min_gap=5, levels=[3, 6, 7, 10], method=method)
    assert (listed.value, listed.candidates) == (5, "the levels given")


def test_a_required_level_stays_and_counts_though_nobody_takes_it():
    best = ft.solve(ft.Population([0, 10], 2), 2, require=-50)
    assert (best.value, best.targets[0], len(best.targets)) == (2, -50, 2)


def test_shares_of_each_groups_own_optimum():
    people = ft.Population([2, 11, 15, 26, 52, 78], 24, list("BAABBA"), [3, 5, 4, 5, 1, 5])
    best = ft.solve(people, 2, objective="simultaneous")
    assert best.value == min(best.shares.values()) == Fraction(3, 8)
    assert best.alone == {
        label: ft.solve(people.take(people.group.codes == code), 2).value for code, label in enumerate("AB")
    }


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "dp", "max_disparity": 1}, 'cannot honour max_disparity=; use method="milp"'),
        ({"method": "networkx", "objective": "max-min"}, 'does not solve the max-min objective; use method="dp"'),
        ({"method": "approx", "objective": "simultaneous"}, "needs a common capacity"),
        ({"method": "simplex"}, "unknown method 'simplex'"),
        ({"solver": "gurobi"}, "unknown solver 'gurobi'"),
        ({"solver": "pulp:NOSUCH"}, "unavailable PuLP solver 'NOSUCH'"),
        ({"time_limit": -1}, "time limit"),
        ({"method": "fptas", "objective": "max-min", "epsilon": 1}, "epsilon"),
        ({"ties": "leximin"}, "max-min or simultaneous"),
    ],
)
def test_a_method_never_ignores_part_of_a_problem(keywords, message):
    with pytest.raises(ft.InputError, match=message):
        ft.solve(ft.Population([1, 2], [1, 2], ["a", "b"]), 2, **keywords)


@pytest.mark.parametrize("engine", ["dp-reference", "brute-force", "networkx", "path-highs", "assignment-highs"])
def test_work_too_large_is_refused_with_its_size_and_a_way_out(engine):
    with pytest.raises(ft.TooLargeError, match=r'needs .*\d.*the limit is .*method="dp"'):
        ft.solve(instances.generate(n=30_000, decimals=6), 5, **by_hand.ENGINES[engine])


def test_json_has_the_promised_keys():
    result = json.loads(ft.solve(ft.Population([0.7, 0.75], 0.1, ["a", "b"]), 1).to_json())
    promised = {"status": "optimal", "value": 0.15, "bound": 0.15, "gap": 0, "targets": [0.8], "welfare": 0.15}
    promised |= {"improvers": 2, "method": "dp", "skipped_rows": 0, "format_version": 1}
    assert {key: result[key] for key in promised} == promised
    assert result["groups"]["b"] == {"size": 1, "welfare": 0.05, "improvers": 1}
    assert {"candidates", "seconds"} <= set(result)


def test_a_notebook_shows_labels_as_text():
    page = ft.solve(ft.Population([1], 1, ["<b>"]), 1)._repr_html_()
    assert "<td>&lt;b&gt;</td>" in page


def test_a_small_problem_loads_no_heavy_library():
    script = (
        "import sys, fairtargets as ft\n"
        "ft.solve(ft.Population([1, 2, 6], 3, list('aba')), 2, objective='max-min')\n"
        "print(sorted({'numba', 'ortools', 'pulp', 'matplotlib', 'pyarrow', 'networkx'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_name_loads():
    assert all(getattr(ft, name) is not None for name in ft.__all__)


@every_engine
def test_every_method_reports_its_nodes(engine):
    stats = ft.solve(ft.Population([1, 2, 6, 7], [7, 3, 1, 1]), 2, **engine).stats
    if engine.get("solver") == "pulp" and not stats["solver"].startswith("CBC"):
        assert stats["nodes"] is None  # of the solvers behind PuLP, only CBC tells
    else:
        assert stats["nodes"] >= 0


@pytest.mark.parametrize("engine", ["dp-large", "branch-and-price", "assignment-basic"])
def test_a_search_that_branches_counts_its_nodes(engine):
    people = instances.generate("chain", 14, groups=3, capacity=(30, 120))
    assert ft.solve(people, 4, objective="max-min", **by_hand.ENGINES[engine]).stats["nodes"] > 0
