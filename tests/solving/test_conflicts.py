import by_hand
import pytest

import fairtargets as ft


def test_one_number_to_blame_gets_its_best_value():
    result = ft.solve(ft.Population([0, 1, 10, 20], 2), 2, min_improvers=4, step=1)
    assert (result.status, result.targets, result.value) == ("infeasible", [], None)
    assert str(result.conflict) == (
        "With k = 2, this cannot hold: at least 4 improve. At most 3 can improve with 2 targets."
    )


def test_rules_that_conflict_only_together():
    result = ft.solve(ft.Population([0, 10], 2), 3, require=[2, 4], min_gap=3, min_improvers=1)
    assert set(result.conflict.constraints) == {ft.Require(2), ft.Require(4), ft.MinGap(3)}
    assert result.conflict.attainable == (ft.MinGap(2),)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_conflicts_are_minimal_and_their_best_values_are_true(method):
    remedies = 0
    for seed in range(150 if method == "auto" else 50):
        problem = by_hand.random_problem(seed, rules=3).replace(objective="welfare")
        if not (conflict := ft.solve(problem, method=method).conflict):
            continue
        assert conflict.minimal
        assert by_hand.optimum(problem.replace(constraints=conflict.constraints)) is None
        best_values = []
        for rule in conflict.constraints:
            sets = by_hand.scores(problem.replace(constraints=[r for r in conflict.constraints if r is not rule]))
            assert sets
            if hasattr(rule, "measure"):
                figures = [rule.measure(ft.evaluate(problem.population, t), problem.average) for t in sets]
                best_values.append((rule.flag, max(figures) if rule.at_least else min(figures)))
        assert {(rule.flag, rule.limit) for rule in conflict.attainable} <= set(best_values)
        remedies += len(conflict.attainable)
    assert remedies >= 10
