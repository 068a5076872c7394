import by_hand
import pytest

import fairtargets as ft

some_engines = pytest.mark.parametrize("engine", ["dp", "dp-large", "brute-force", "path-highs", "assignment-cp-sat"])


def fair_problems(engine):
    """Max-min problems, each with the groups' welfare under all of its optima."""
    for seed in range(25 if engine in by_hand.MILPS else 120):
        problem = by_hand.random_problem(seed).replace(objective="max-min", average=False)
        scores = by_hand.scores(problem)
        best = max(scores.values())
        yield problem, [list(by_hand.gains(problem.population, t).values()) for t in scores if scores[t] == best]


@some_engines
def test_among_fair_optima_the_most_welfare_wins(engine):
    for problem, tied in fair_problems(engine):
        assert ft.solve(problem, **by_hand.ENGINES[engine]).welfare == max(map(sum, tied))


@some_engines
def test_leximin_raises_each_group_in_turn(engine):
    for problem, tied in fair_problems(engine):
        best = ft.solve(problem, ties="leximin", **by_hand.ENGINES[engine])
        assert sorted(group.welfare for group in best.groups.values()) == max(map(sorted, tied))


@some_engines
def test_all_optima_are_listed(engine):
    for seed in range(15 if engine in by_hand.MILPS else 80):
        problem = by_hand.random_problem(seed).replace(levels="grid")
        problem = problem.replace(k=min(problem.k, 2))
        scores = by_hand.scores(problem)
        best = max(scores.values())
        expected = [
            list(t) for t in sorted(scores) if scores[t] == best and all(ft.evaluate(problem.population, t).seats)
        ]
        listed = ft.optima(problem, **by_hand.ENGINES[engine])
        assert (listed.target_sets, listed.complete) == (expected, True)


@pytest.mark.parametrize(("limit", "complete"), [(2, False), (3, True), (4, True)])
def test_a_list_of_optima_says_whether_it_is_complete(limit, complete):
    listed = ft.optima(ft.Population([0, 10, 20], 1), 1, limit=limit)
    assert (len(listed.target_sets), listed.complete) == (min(limit, 3), complete)


@pytest.mark.parametrize("engine", by_hand.ENGINES.values(), ids=by_hand.ENGINES)
def test_the_same_call_gives_the_same_targets(engine):
    assert len({tuple(ft.solve(ft.Population(range(0, 80, 10), 1), 3, **engine).targets) for _ in range(3)}) == 1
