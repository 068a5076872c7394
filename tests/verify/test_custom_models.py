"""Custom models and mid-sized cases in `verify`, and the faults that they are there to catch."""

import json
from fractions import Fraction

import pytest

import fairtargets as ft
from fairtargets.formulations.decomposition import pricing
from fairtargets.formulations.extents import is_continuous
from fairtargets.formulations.refine import SolverRounds
from fairtargets.formulations.scoring import ExactScorer
from fairtargets.model.additions import Additions
from fairtargets.verify import check, replay
from fairtargets.verify.cases.case import Agent, Case, Question
from fairtargets.verify.cases.custom import (
    Aim,
    CustomModel,
    HandleName,
    HelperName,
    OwnHelper,
    OwnRow,
    OwnTerm,
    OwnVariable,
    Sense,
)
from fairtargets.verify.cases.plan import Batch
from fairtargets.verify.checks.custom_oracle import Scores
from fairtargets.verify.options import make_tester

MODELS = {"family": "custom-models", "corpus": False}
FOUR = Case((Agent(1, 7), Agent(2, 3), Agent(6, 1), Agent(7, 1)), 3)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def variable(factor, number):
    return OwnTerm(factor, HandleName.VARIABLE, (number,))


def test_the_oracle_on_a_model_worked_by_hand():
    """7 n + 2 x ≤ 1000 × welfare, where welfare is at most 9 and x at most 5/2: n = 1285, and x takes the rest."""
    variables = (OwnVariable(0, 10**9, True), OwnVariable(0, Fraction(5, 2), False))
    row = OwnRow((variable(7, 0), variable(2, 1), OwnTerm(-1000, HandleName.WELFARE)), Sense.AT_MOST, 0)
    model = CustomModel(variables, (row,), (variable(-10, 0), variable(-1, 1)), 1, Aim.MINIMIZE)
    scores = Scores(FOUR._replace(model=model))
    assert scores.value(scores.best().targets) == 1 - 12850 - Fraction(5, 2)
    impossible = OwnRow((variable(2, 0),), Sense.EQUAL, 1)
    assert Scores(FOUR._replace(model=model._replace(rows=(row, impossible)))).best().targets is None


def test_the_oracle_on_a_helper_and_a_condition_worked_by_hand():
    """|x - welfare| would be 20 without targets. But x is at most 12 unless level 2 is open, where 1 is gained."""
    distance = OwnHelper(HelperName.ABSOLUTE, ((variable(1, 0), OwnTerm(-1, HandleName.WELFARE)),))
    unless_open = OwnRow((variable(1, 0),), Sense.AT_MOST, 12, only_if=(OwnTerm(-1, HandleName.IS_OPEN, (2,)),))
    objective = (OwnTerm(1, HandleName.HELPER, (0,)),)
    model = CustomModel((OwnVariable(0, 20, False),), (unless_open,), objective, helpers=(distance,))
    scores = Scores(FOUR._replace(model=model))
    assert (scores.value(()), scores.value(scores.best().targets)) == (12, 19)


def test_a_model_of_format_version_2_is_still_read():
    stored = {"variables": [], "rows": [[[[1, "improvers", []]], "<=", 2]], "objective": [], "constant": 0}
    model = CustomModel.from_dict(stored | {"aim": "maximize", "levels": None, "start": None, "gap": 0})
    assert model == CustomModel((), (OwnRow((OwnTerm(1, HandleName.IMPROVERS),), Sense.AT_MOST, 2),), ())


def test_the_models_have_every_feature_and_survive_json():
    plan = make_tester(None, {"method": "milp", **MODELS}).plan
    cases = [trial.case for trial in plan.trials(Batch("models", 0, 150))]
    models = [case.model for case in cases]
    terms = [term for model in models for row in model.rows for term in row.terms]
    assert {term.handle for term in terms} == set(HandleName) - {HandleName.ONE}
    assert {helper.name for model in models for helper in model.helpers} == set(HelperName)
    conditions = {term.handle for model in models for row in model.rows for term in row.only_if}
    assert conditions == {HandleName.IS_OPEN, HandleName.TAKES, HandleName.VARIABLE}
    assert {case.hedge for case in cases} == {"none", "mean", "share"}
    assert {case.question for case in cases} == {Question.SOLVE, Question.TIES, Question.LEXIMIN}
    assert any(case.worst > 1 and case.groupings for case in cases)
    assert {row.sense for model in models for row in model.rows} == set(Sense)
    assert {model.aim for model in models} == set(Aim)
    assert {own.integer for model in models for own in model.variables} == {True, False}
    assert min(abs(term.factor) for term in terms) < 1e-8 < 1e8 < max(abs(term.factor) for term in terms)
    assert [Case.from_dict(json.loads(json.dumps(case.to_dict()))) for case in cases] == cases


def test_every_route_agrees_with_enumeration():
    report = check(solver="highs", cases=30, seed=1, **MODELS)
    assert report.ok, report
    assert [tally.passed for tally in report.subjects] == [30] * 5
    assert report.coverage["custom model"] == 30 > report.coverage["infeasible"] > 0


def test_branch_and_price_agrees_with_the_dp_on_mid_sized_cases():
    report = check(formulation="branch-and-price", solver="highs", family="mid-sized", cases=3, corpus=False)
    assert (report.subjects[0].passed, report.coverage["oracle: dp"]) == (3, 3)


def test_a_tolerance_that_swallows_the_bound_is_caught_shrunk_and_replayed(monkeypatch):
    """The allowance grows with the costs of continuous variables, and lowers the solver's bound."""

    def lenient(rounds):
        scorer = rounds._scorer
        terms = scorer.linear_task.objective.terms.items()
        allowance = sum(abs(factor) for handle, factor in terms if is_continuous(handle)) / Fraction(10**6)
        for bound in rounds.bounds():
            scorer.lower_bound_to(bound - allowance * max(1, abs(bound)))
            if scorer.is_proved:
                return None
        return rounds.stop

    how = {"formulation": "path", "solver": "highs"}
    with monkeypatch.context() as patch:
        patch.setattr(SolverRounds, "settle", lenient)
        failure = check(cases=1, seed=21, **how, **MODELS).failures[0]
        assert not replay(failure.path, **how).ok
    assert (failure.kind, len(failure.case.agents) <= 3) == ("not-optimal", True)
    assert "integer=False" in str(failure)
    assert json.loads(failure.path.read_text())["format_version"] == 5
    assert replay(failure.path, **how).ok


def test_a_row_that_holds_only_within_a_tolerance_is_caught(monkeypatch):
    sums = ExactScorer._sums

    def forgiving(*arguments):
        return {row: total - Fraction(bool(row), 10**6) for row, total in sums(*arguments).items()}

    monkeypatch.setattr(ExactScorer, "_sums", forgiving)
    monkeypatch.setattr(Additions, "broken", lambda *_: [])  # or else the solve would catch the fault itself
    report = check(formulation="path", solver="highs", cases=3, seed=1, **MODELS)
    assert "breaks-a-rule" in [failure.kind for failure in report.failures]


def test_a_filter_that_drops_too_much_is_caught(monkeypatch):
    filtered = pricing.filtered

    def greedy(network, paths, least, deadline):
        return filtered(network, paths, paths.bound - 2 * paths.prices.margin, deadline)

    monkeypatch.setattr(pricing, "filtered", greedy)
    report = check(formulation="branch-and-price", solver="highs", objective="max-min", family="chain", cases=30)
    assert "not-optimal" in [failure.kind for failure in report.failures]


def test_a_solvers_false_claim_of_infeasibility_is_refuted(monkeypatch):
    from fairtargets.formulations.solvers.contract import SolverResult

    monkeypatch.setattr(SolverRounds, "_run", lambda *_: SolverResult(finished=True, infeasible=True))
    people = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])
    found = ft.solve(people, 3, min_improvers=2, formulation="path")
    assert (found.status, "refute" in found.proof) == ("feasible", True)
    assert ft.Model(people, 3).solve().value == 9


def test_only_our_milp_takes_these_families():
    with pytest.raises(ft.InputError, match="for our own MILP"):
        check(lambda skill, capacity, group, k: [], **MODELS)


def test_a_journal_of_an_earlier_release_goes_on_as_it_began(tmp_path):
    """That release had fewer families and routes, and its number in the name of each subject."""
    journal, options = tmp_path / "journal.jsonl", {"method": "milp", "solver": "highs", "cases": 4, "corpus": False}
    first = check(formulation=["path", "assignment"], family=["ties", "edges"], journal=journal, **options)
    header, *results = journal.read_text().splitlines()
    header = json.loads(header)
    del header["fingerprint"]["version"]
    for subject in header["fingerprint"]["subjects"]:
        subject[0] = f"0.0.9 {subject[0]}"
    journal.write_text(stored := "\n".join([json.dumps(header), *results, ""]))

    again = check(journal=journal, **options)
    assert (again.subjects, journal.read_text()) == (first.subjects, stored)
    assert [word in " ".join(again.notes) for word in ("0.0.9", "ties, edges", "branch-and-price")] == [True] * 3
    with pytest.raises(ft.InputError, match="another campaign"):
        check(journal=journal, family="chain", **options)
