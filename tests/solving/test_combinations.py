"""Features combine, and every statement about a result is true."""

import json
import os
import signal
from fractions import Fraction
from itertools import combinations

import by_hand
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.model.exact import to_json
from fairtargets.solving import goals
from fairtargets.solving.methods import MethodConfig
from fairtargets.solving.search_options import SearchOptions
from fairtargets.solving.solve import solve_with
from fairtargets.solving.stored_problems import restored_problem, stored_problem

SKILL, GROUP, FACTORS = [0, 1, 1, 4, 6, 7, 11, 12], list("aabbabab"), [Fraction(1, 2), 1, Fraction(3, 2)]
PEOPLE = ft.Population(SKILL, 4, GROUP)
PLANS = [
    [ft.evaluate(ft.Population(SKILL, 4 * factor, GROUP), targets) for factor in FACTORS]
    for size in range(3)
    for targets in combinations(range(1, 19), size)
]


def best_hedge(hedge, value, holds=lambda outcome: True):
    """The best of two whole targets, where the rule `holds` in each scenario."""
    valid = [plan for plan in PLANS if all(map(holds, plan))]
    if hedge == "mean":
        return max(Fraction(sum(map(value, plan)), len(FACTORS)) for plan in valid)
    best = [max(value(plan[place]) for plan in PLANS if holds(plan[place])) for place in range(len(FACTORS))]
    return max(min(1 - Fraction(top - value(o), abs(top)) for o, top in zip(plan, best, strict=True)) for plan in valid)


@pytest.mark.parametrize("hedge", ["mean", "share"])
def test_a_models_rule_holds_in_every_scenario(hedge):
    model = ft.Model(PEOPLE, 2, step=1)
    model.add(model.improvers() <= 4)
    best = model.solve(scenarios=FACTORS, hedge=hedge)
    assert (best.status, best.value) == ("optimal", best_hedge(hedge, lambda o: o.welfare, lambda o: o.improvers <= 4))


@pytest.mark.parametrize("hedge", ["mean", "share"])
def test_each_scenario_has_its_own_variables(hedge):
    model = ft.Model(PEOPLE, 2)
    extra = model.variable("extra", 0, 8, integer=True)
    model.add(model.improvers() <= 2 + extra)
    model.minimize(30 + 3 * extra - model.welfare())
    best = model.solve(scenarios=FACTORS, hedge=hedge)
    expected = best_hedge(hedge, lambda o: o.welfare - 30 - 3 * max(o.improvers - 2, 0))
    assert (best.status, best.value) == ("optimal", -expected if hedge == "mean" else expected)
    assert best.minimizes == (hedge == "mean")
    for scenario in best.scenarios:
        assert scenario.variables == {"extra": max(scenario.outcome.improvers - 2, 0)}
    again = restored_problem(json.loads(to_json(stored_problem(best.whole_problem))))
    assert stored_problem(again) == stored_problem(best.whole_problem)
    assert solve_with(again, SearchOptions()).value == best.value


@pytest.mark.parametrize("hedge", ["none", "mean", "share"])
@pytest.mark.parametrize("objective", list(ft.Objective))
def test_a_model_with_no_additions_hedges_as_solve_does(objective, hedge):
    people, keywords = ft.Population([0, 1, 3], 2, list("aba")), {"scenarios": ["75%", 1.5], "hedge": hedge}
    by_model, plain = (
        ft.Model(people, 2, objective=objective).solve(**keywords),
        ft.solve(people, 2, objective=objective, **keywords),
    )
    assert (by_model.status, by_model.value) == ("optimal", plain.value)
    assert [each.best for each in by_model.scenarios] == [each.best for each in plain.scenarios]


def test_scenarios_add_no_level_that_a_rule_for_each_level_would_miss():
    model = ft.Model(ft.Population([0, 0, 0], 2), 1)
    for level in model.levels:
        model.add(model.take_up(level) <= 2)
    assert model.solve(scenarios=[0.75, 2], hedge="mean").value == 0


def test_whether_a_row_takes_a_level_depends_on_the_scenario():
    model = ft.Model(ft.Population([0, 1], 2), 1)
    model.maximize(model.welfare() + 10 * model.takes(0, 3))
    best = model.solve(scenarios=[1, 2], hedge="mean")
    assert (best.targets, best.value, [each.value for each in best.scenarios]) == ([3], 8.5, [2, 15])


def test_without_a_hedge_a_scenario_names_the_own_rule_that_it_breaks():
    model = ft.Model(PEOPLE, 2)
    model.add(model.improvers() >= 3 * model.variable("on", 1, 1, integer=True), "three")
    model.add(model.improvers() <= 3, "no more")
    low, given, high = model.solve(scenarios=[0.25, 1, 3]).scenarios
    assert (len(low.broken), given.broken, given.variables, high.broken) == (1, [], {"on": 1}, ["no more"])


def test_no_share_is_taken_of_an_own_optimum_of_0():
    model = ft.Model(PEOPLE, 2)
    model.minimize(model.welfare())
    with pytest.raises(ft.InputError, match="optimum is 0 at 1 times"):
        model.solve(scenarios=[1], hedge="share")


@pytest.mark.parametrize("ties", ["welfare", "leximin"])
def test_a_model_breaks_ties(ties):
    model, plain = ft.Model(PEOPLE, 2, objective="max-min"), ft.solve(PEOPLE, 2, objective="max-min", ties=ties)
    best = model.solve(ties=ties)
    assert (best.value, best.welfare) == (plain.value, plain.welfare)
    model.maximize(model.improvers())
    best = model.solve(ties=ties)
    tied = [plan[1] for plan in PLANS if plan[1].improvers == best.value == max(p[1].improvers for p in PLANS)]
    merit = (lambda o: o.welfare) if ties == "welfare" else (lambda o: sorted(o.gains))
    assert merit(best.outcome) == max(map(merit, tied))


@pytest.mark.parametrize("engine", ["dp", "dp-reference", "brute-force", "path-highs", "branch-and-price"])
def test_the_mean_of_the_worst_groups(engine):
    people = ft.Population(SKILL, 4, list("abcdabcd"))
    every = [sorted(by_hand.gains(people, targets).values()) for targets in by_hand.target_sets(people, 2)]
    for worst, count in ((2, 2), ("51%", 3), ("100%", 4)):
        best = ft.solve(people, 2, objective="max-min", worst=worst, **by_hand.ENGINES[engine])
        tied = max((sum(gains[:count]), sum(gains)) for gains in every)
        assert (best.status, best.value * count, best.welfare, best.to_dict()["worst"]) == ("optimal", *tied, count)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"worst": 2}, "needs an objective that compares groups"),
        ({"worst": 3, "objective": "max-min"}, "more than the number of groups, which is 2"),
        ({"worst": 0, "objective": "max-min"}, "1 or more"),
        ({"worst": 1.5, "objective": "max-min"}, "whole number"),
        ({"worst": "120%", "objective": "max-min"}, "at most 100%"),
        ({"worst": 2, "objective": "simultaneous", "method": "approx"}, "cannot honour worst="),
    ],
)
def test_a_bad_number_of_worst_groups_is_named(terms, message):
    with pytest.raises(ft.InputError, match=message):
        ft.solve(PEOPLE, 2, **terms)


def test_a_small_group_that_decides_is_named_until_it_is_pooled():
    people = ft.Population([0] * 20 + [1] * 20 + [30, 31], 5, ["a"] * 20 + ["b"] * 20 + ["c"] * 2)
    terms = {"objective": "max-min", "average": True}
    assert "c, whose size is 2. To pool such groups, give min_group_size=10" in ft.solve(people, 1, **terms).notes[0]
    pooled = ft.solve(people, 1, **terms, min_group_size=10)
    assert (pooled.value, pooled.caveats, list(pooled.groups)) == (4, {"pooled"}, ["a", "b"])
    assert ft.evaluate(people, [5], **terms, min_group_size=10).status == "optimal"
    assert ft.solve(people, 1).notes == ()


def test_a_small_group_that_takes_a_target_is_named_though_it_is_not_the_worst():
    people = ft.Population([0] * 20 + [4] * 20 + [30, 30], 5, ["a"] * 20 + ["b"] * 20 + ["c"] * 2)
    best = ft.solve(people, 2, objective="max-min", average=True)
    assert (best.value, best.groups["c"].average, best.caveats) == (1, 5, {"small-group"})
    assert ft.solve(people, 3, objective="max-min", average=True, allow=[(5, 5), (35, 35)]).notes == ()


def test_curve_optima_and_learn_take_a_hedge_and_the_options_of_a_search():
    keywords = {"scenarios": FACTORS, "hedge": "mean", "step": 1}
    curve = ft.curve(PEOPLE, 2, cross_check=True, **keywords)
    assert (curve.points[2].value, curve.points[2].confirmed) == (best_hedge("mean", lambda o: o.welfare), True)
    listed = ft.optima(PEOPLE, 2, **keywords)
    assert listed.complete
    assert {ft.evaluate(PEOPLE, targets, 2, **keywords).value for targets in listed.target_sets} == {
        curve.points[2].value
    }
    learned = ft.learn(instances.demo(), 2, gap=0.01, start=[60, 70], cross_check=True, **keywords)
    assert (learned.fit.hedge, len(learned.fit.cross_check) > 1) == ("mean", True)


@pytest.mark.parametrize("k", [6, None])
def test_a_curve_goes_on_past_points_that_are_within_the_gap(k):
    exact, near = (ft.curve(instances.demo(), k, objective="max-min", gap=gap) for gap in (0, 0.3))
    assert "feasible" in {point.status for point in near.points}
    assert k is None or len(near.points) == k + 1
    for best, point in zip(exact.points, near.points, strict=False):
        assert Fraction(7, 10) * point.bound <= point.value <= best.value <= point.bound
    assert near.points[-1].value >= 0.7 * exact.points[-1].value


def test_a_models_conflict_names_the_step():
    conflict = ft.Model(instances.demo(), 3, step=20, min_improvers=90).solve().conflict
    assert set(conflict.constraints) == {ft.Step(20), ft.MinImprovers(90)}


@pytest.mark.parametrize(
    ("terms", "scope"), [({"levels": [9]}, "the levels given"), ({"resolution": 9}, "the multiples of 9")]
)
def test_a_conflict_among_chosen_levels_says_so(terms, scope):
    best = ft.solve(ft.Population([0], 2), 1, min_improvers=1, **terms)
    assert f"cannot hold among {scope}:" in str(best.conflict)
    assert best.caveats == {"limited-levels"}
    assert ft.solve(ft.Population([0], 2), 1, **terms).notes == ()


def test_rules_that_conflict_only_across_scenarios():
    """One person can reach a target that suits the lowest scenario, and in the highest that draws both."""
    people = ft.Population([0, 0], [1, 3])
    best = ft.solve(people, 1, min_improvers=1, max_per_target=1, scenarios=[1, 4], hedge="mean")
    assert [each.optimum.status for each in best.scenarios] == ["optimal", "optimal"]
    assert "cannot all hold in every scenario" in str(best.conflict)
    assert set(best.conflict.attainable) == {ft.MinImprovers(0), ft.MaxPerTarget(2)}


def test_all_scenarios_share_one_grid_whatever_the_hedge():
    terms = {"budget": 1, "cost": {(3, 9): 2}, "scenarios": [1, 2]}
    plans = [ft.solve(ft.Population([0], 2.5), 1, hedge=hedge, **terms) for hedge in ("none", "mean", "share")]
    assert {tuple(each.best for each in plan.scenarios) for plan in plans} == {(2.5, Fraction(29, 10))}
    assert all("limited-levels" in plan.caveats for plan in plans)


def test_a_rule_about_levels_that_are_no_candidates_says_so():
    model = ft.Model(ft.Population([1, 2], 2), 2)
    assert model.solve().notes == ()
    model.add(model.targets_between(5, 9) >= 1)
    assert "above 1 and up to 4 were searched" in model.solve().notes[0]
    assert "levels=" in model.solve().notes[0]


def test_what_holds_on_the_grid_alone_says_so():
    people = ft.Population([0, 0, 0], 1, ["a", "b", "b"])
    best = ft.solve(people, 1, max_disparity=0.5, min_improvers=1)
    assert "among the multiples of 1" in str(best.conflict)
    assert "resolution=, such as 0.1" in best.notes[0]
    assert ft.solve(people, 1, max_disparity=0.5, min_improvers=1, resolution=0.1).targets == [0.5]
    assert "might do better" in ft.solve(people, 1, max_disparity=0.5).notes[0]
    assert "might do better" in ft.frontier(people, 1, max_disparity=0.5).notes[0]
    assert "might do better" in ft.curve(people, 1, max_disparity=0.5).notes[0]
    model = ft.Model(people, 1)
    model.add(model.welfare() <= 2)
    assert model.solve().caveats == {"limited-levels"}


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize("k", [1, 2])
def test_progress_under_a_share_is_a_share(k, method):
    told, people = [], ft.Population([0, 10], 1, ["a", "b"], 1000)
    keywords = {
        "scenarios": [0.8, 1],
        "hedge": "share",
        "method": method,
        "on_progress": lambda *pair: told.append(pair),
    }
    best = ft.solve(people, k, objective="max-min", **keywords)
    assert all(number is None or number <= 1 for pair in told for number in pair)
    assert k == 1 or told[-1][0] == best.value == Fraction(4, 5)


def test_an_answer_to_another_objective_is_refused(monkeypatch):
    monkeypatch.setattr(goals, "goal_of", lambda problem, parts: goals.Goal.of(goals.Term(None)))
    with pytest.raises(RuntimeError, match="took its targets to be worth"):
        ft.solve(PEOPLE, 2, objective="max-min")


@pytest.fixture
def ctrl_c():
    """A function that presses it."""
    if os.name != "posix":
        pytest.skip("it sends a signal")
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_keeps_the_optima_that_were_listed(ctrl_c, monkeypatch):
    people, run = ft.Population([0, 10, 20, 30, 40], 2), MethodConfig.run
    assert len(ft.optima(people, 2).target_sets) == 10

    def pressing(config, task, deadline):
        if len(task.excluded) == 3:
            ctrl_c()
        return run(config, task, deadline)

    monkeypatch.setattr(MethodConfig, "run", pressing)
    listed = ft.optima(people, 2, method="brute-force")
    assert (len(listed.target_sets), listed.complete) == (3, False)
    assert (listed.solution.status, listed.solution.caveats) == ("optimal", {"interrupted"})


def test_ctrl_c_returns_the_best_targets_so_far(ctrl_c):
    def press(value, bound, presses=[]):  # noqa: B006
        if value and not presses:
            presses.append(ctrl_c())

    people = instances.generate("chain", 600, groups=6, capacity=80, seed=0)
    best = ft.solve(people, 10, objective="max-min", on_progress=press, cross_check=True, time_limit=60)
    assert (best.status, best.cross_check, "interrupted" in best.caveats) == ("feasible", (), True)
    assert 0 < best.value == ft.Problem(people, 10, objective="max-min").value(best.outcome) < best.bound
    assert "was interrupted" in best.proof
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_models_problem_is_not_solved_or_saved_without_its_rules(tmp_path):
    whole = ft.Model(PEOPLE, 1).solve().whole_problem
    for use in (ft.optima, ft.Model, lambda problem: instances.save(problem, tmp_path / "whole.json")):
        with pytest.raises(ft.InputError, match="additions of a Model"):
            use(whole)


def test_a_sample_may_have_fewer_groups_than_the_worst_that_were_asked_for():
    learned = ft.learn(ft.Population(range(8), 3, range(8)), 2, objective="max-min", worst=6)
    assert learned.fit.problem.worst == 4
    assert any("only 4 groups" in note for note in learned.notes)
