import by_hand
import pytest

import fairtargets as ft

PEOPLE = ft.Population([0, 1, 1, 4, 6, 9], [3, 2, 4, 3, 3, 2], ["é 1", "é+1", "é 1", "<b>", "é+1", "<b>"], [1, 2] * 3)
every_milp = pytest.mark.parametrize("engine", by_hand.MILPS.values(), ids=by_hand.MILPS)


def best_by_hand(score, allowed=lambda outcome: True, k=2):
    outcomes = (ft.evaluate(PEOPLE, targets) for targets in by_hand.target_sets(PEOPLE, k))
    return max(score(outcome) for outcome in outcomes if allowed(outcome))


@every_milp
def test_own_constraints_and_objective_terms(engine):
    model = ft.Model(PEOPLE, 3, formulation=engine["formulation"], min_gap=2)
    model.add(model.welfare("é 1") <= 0.5 * model.welfare("<b>"))
    model.add(sum(model.takes(4, level) for level in model.levels) == 1)
    model.add(model.take_up(3) <= 2)
    model.maximize(model.objective + 1.5 * model.improvers() - 2 * sum(map(model.is_open, model.levels)))
    best = model.solve(solver=engine["solver"])

    def allowed(outcome):
        fair = outcome.groups["é 1"].welfare <= outcome.groups["<b>"].welfare / 2
        roomy = all(row.takers <= 2 for row in outcome.take_up if row.target == 3)
        return fair and roomy and outcome.choice[4] >= 0 and ft.MinGap(2).holds(outcome)

    assert best.status == "optimal"
    assert allowed(best.outcome)
    assert best.value == best_by_hand(lambda o: o.welfare + 1.5 * o.improvers - 2 * len(o.targets), allowed, k=3)


@every_milp
def test_own_variables(engine):
    model = ft.Model(PEOPLE, 2, formulation=engine["formulation"])
    shortfall = model.variable("short fall", 0, 100, integer=True)
    for label in PEOPLE.labels:
        model.add(shortfall >= 5 - model.welfare(label))
    model.maximize(model.welfare() - 3 * shortfall)
    best = model.solve(solver=engine["solver"])

    def short(outcome):
        return max(0, 5 - min(group.welfare for group in outcome.groups.values()))

    assert (best.status, best.value) == ("optimal", best_by_hand(lambda o: o.welfare - 3 * short(o)))
    assert best.variables == {"short fall": short(best.outcome)}
    assert (best.to_dict()["objective"], best.own_rules[0]) == ("custom", "constraint 1")


def test_a_continuous_variable():
    model = ft.Model(PEOPLE, 2)
    third = model.variable("third", 0, 100, integer=False)
    model.add(3 * third <= model.welfare())
    model.maximize(third)
    assert float(model.solve().value) == pytest.approx(ft.solve(PEOPLE, 2).value / 3)
    with pytest.raises(ft.UnsupportedError, match="continuous"):
        model.solve(solver="cp-sat")


def test_a_model_with_nothing_added_is_the_plain_problem():
    for seed in range(40):
        problem = by_hand.random_problem(seed, seed % 2)
        assert ft.Model(problem).solve(explain=False).value == by_hand.optimum(problem)


def test_a_conflict_names_the_users_constraints():
    model = ft.Model(PEOPLE, 2, require=3, step=1)
    model.add(model.welfare() >= 1, "some gain")
    model.add(model.takes(0, 3) + model.takes(0, 2) + model.takes(0, 1) == 0, "the first stays")
    assert [str(rule) for rule in model.solve().conflict.constraints] == ["3 is a target", "the first stays"]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda model: model.welfare() * model.improvers(), "not linear"),
        (lambda model: model.add(1 <= model.welfare() <= 2), "two constraints"),
        (lambda model: model.is_open(2.5), "not among the candidates"),
        (lambda model: model.welfare("nobody"), "unknown group"),
        (lambda model: model.takes(6, 3), "no row 6"),
        (lambda model: model.write("model.txt"), ".lp or .mps"),
        (lambda model: model.to_pulp().decode(), "no solution"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(ft.InputError, match=message):
        misuse(ft.Model(PEOPLE, 2))
