"""The cases, and the oracles that judge them."""

from random import Random

import by_hand
import pytest

import fairtargets as ft
from fairtargets.model.constraints import KINDS
from fairtargets.verify.cases.case import Case
from fairtargets.verify.cases.corpus import CORPUS
from fairtargets.verify.cases.families import FAMILIES
from fairtargets.verify.cases.plan import Plan
from fairtargets.verify.cases.relations import RELATIONS
from fairtargets.verify.cases.scope import RESTRICTIONS, Scope
from fairtargets.verify.cases.shrink import shrink
from fairtargets.verify.checks import oracles
from fairtargets.verify.checks.answers import Judge
from fairtargets.verify.subjects.reply import Reply, ReplyKind

EVERYTHING = {"objectives": tuple(ft.Objective), "averages": (False, True), "weights": True}

OBEYS = {
    "non-empty": lambda skill, **_: len(skill) > 0,
    "non-negative-skills": lambda skill, **_: all(p >= 0 for p in skill),
    "positive-capacities": lambda capacity, **_: 0 not in capacity,
    "distinct-skills": lambda skill, **_: len(set(skill)) == len(skill),
    "one-group": lambda group, **_: set(group) <= {0},
    "two-groups": lambda group, **_: set(group) == {0, 1},
    "common-capacity": lambda capacity, **_: len(set(capacity)) <= 1,
    "group-capacity": lambda capacity, group, **_: len(set(zip(group, capacity, strict=True))) == len(set(group)),
    "sorted": lambda skill, **_: skill == sorted(skill),
    "positive-k": lambda k, **_: k > 0,
    "k-at-least-groups": lambda k, group, **_: k >= len(set(group)),
}


def cases_of(plan):
    trials = [trial for batch in plan.batches() for trial in plan.trials(batch)]
    return [trial.case for trial in trials] + [trial.related.case for trial in trials if trial.related]


def optimum(case, is_ours=False):
    value_of = oracles.ObjectiveValue(case)
    targets = oracles.best(value_of, is_ours).targets
    return None if targets is None else value_of(targets)


def test_plain_scoring_equals_evaluate():
    draw = Random(0)
    for case in cases_of(Plan(Scope(**EVERYTHING), 300)):
        targets = sorted({draw.choice(case.levels or [0]) + draw.randint(-1, 1) for _ in range(3)})
        groups = ft.evaluate(case.problem().population, targets).groups
        assert case.gains(targets) == tuple(group.welfare for group in groups.values())


def test_the_screening_oracle_equals_brute_force():
    for case in cases_of(Plan(Scope(**EVERYTHING, max_agents=6), 400)):
        assert optimum(case) == ft.solve(case.problem(), method="brute-force", ties="none").value, case


def test_the_search_of_every_level_equals_the_definitions():
    cases = cases_of(Plan(Scope(**EVERYTHING, constraints=tuple(KINDS), max_value=5, max_agents=5, max_k=3), 150))
    values = [optimum(case, is_ours=True) for case in cases]
    assert values == [by_hand.optimum(case.problem()) for case in cases]
    assert 10 < values.count(None) < 100
    assert {rule.flag for case in cases for rule in case.constraints} == set(KINDS)


@pytest.mark.parametrize(
    ("name", "value"),
    [("plateau", 9), ("three eighths", 0.375), ("unequal capacities", 2), ("off the candidates", 6), ("decimals", 35)],
)
def test_known_optima(name, value):
    assert optimum(CORPUS[name]) == value


@pytest.mark.parametrize(("targets", "has_oracle"), [(None, True), ((5,), False)])
def test_a_bound_must_hold_without_targets_and_without_an_oracle(targets, has_oracle):
    judge = Judge(CORPUS["one agent"], is_ours=True, has_oracle=has_oracle)  # the target 5 gives the optimum, 2
    low, true = (judge.first_fault(Reply(ReplyKind.UNSETTLED, targets, bound=bound), 1) for bound in (1, 2))
    assert (low.message, true) == ("it claims a bound of 1, and 2 is possible", None)


@pytest.mark.parametrize("name", sorted(RELATIONS.keys() - {"raise-k"}))
def test_a_relation_carries_an_optimum_to_an_optimum(name):
    for case in cases_of(Plan(Scope(**EVERYTHING, max_agents=4), 60, families=("uniform", "edges"), corpus=False)):
        related, targets = RELATIONS[name](case), oracles.best(oracles.ObjectiveValue(case), False).targets
        assert oracles.ObjectiveValue(related.case)(related.forward(targets)) == optimum(related.case)
        assert related.backward(related.forward(targets)) == targets


@pytest.mark.parametrize("only", [*([name] for name in RESTRICTIONS), sorted(RESTRICTIONS.keys() - {"one-group"})])
def test_restrictions_hold_for_every_case_and_while_shrinking(only):
    scope = Scope(only=tuple(only))
    seen = cases_of(Plan(scope, 150))
    shrink(seen[40], scope, lambda case: seen.append(case) or len(case.agents) > 2)
    assert all(OBEYS[name](**case.to_dict()["instance"]) for case in seen for name in only)
    unrestricted = cases_of(Plan(Scope(), 150))
    assert not any(all(OBEYS[name](**case.to_dict()["instance"]) for case in unrestricted) for name in only)


def test_limits_hold():
    cases = cases_of(Plan(Scope(max_agents=5, max_groups=2, max_k=2, max_value=1000), 600))
    assert max((len(case.agents), case.groups, case.k) for case in cases) == (5, 2, 2)
    assert all(case.groups <= 2 and case.k <= 2 and case.largest <= 1000 for case in cases)


def test_a_default_run_reaches_every_family_and_the_extremes():
    plan = Plan(Scope(), 20_000)
    trials = [trial for batch in plan.batches() if batch.start == 0 for trial in plan.trials(batch)]
    assert all(any(f"family {name}," in trial.origin for trial in trials) for name in FAMILIES)
    assert max(len(trial.case.agents) for trial in trials) > 150
    assert max(trial.case.largest for trial in trials) > 10**14
    assert {trial.relation for trial in trials} == {None, *RELATIONS} - {"decimals"}


def test_cases_depend_on_the_seed_and_not_on_the_batches():
    one, again, other = (set(cases_of(Plan(Scope(), 200, seed, batch_size=n))) for seed, n in ((1, 7), (1, 50), (2, 7)))
    assert one == again != other


def test_the_exhaustive_list_is_complete_and_has_no_repeats():
    scope = Scope(max_agents=2, max_value=1, max_groups=2, max_k=2)
    cases = cases_of(Plan(scope, 0, exhaustive=True, batch_size=7))
    # Of 4 kinds of agent: nobody, one, a pair in one group, or one in each of two groups. k is 0, 1 or 2.
    assert len(cases) == len(set(cases)) == (1 + 4 + 10 + 16) * 3


def test_a_case_survives_its_dictionary():
    for case in cases_of(Plan(Scope(**EVERYTHING, constraints=tuple(KINDS), is_ours=True), 100)):
        assert Case.from_dict(case.to_dict()) == case
