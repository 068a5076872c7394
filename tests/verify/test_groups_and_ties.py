"""Generated cases with many, overlapping or pooled groups notice faults that plain cases cannot."""

import json

import planted_faults
import pytest

import fairtargets as ft
from fairtargets.model.grouping import Grouping
from fairtargets.solving import ties
from fairtargets.verify import Failure, check, replay
from fairtargets.verify.cases.case import Agent, Case
from fairtargets.verify.checks.answers import Fault

OVERLAPPING = {"method": "dp", "family": "overlapping-groups", "corpus": False, "cases": 30, "max_k": 2}
PEOPLE = ft.Population(
    [0, 1, 1, 4, 6, 7, 9],
    3,
    {"sex": list("fmfmffm"), "town": list("aabbbcd")},
    separately=True,
    min_group_size=3,
)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_families_cover_what_they_are_for():
    report = check(**OVERLAPPING | {"family": ["overlapping-groups", "many-groups"]})
    assert (report.ok, report.subjects[0].inconclusive) == (True, 0)
    assert {"overlapping or pooled groups", "mean of the worst", "many groups"} <= report.coverage.keys()


def test_groups_that_are_not_pooled_are_caught_and_replayed(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Grouping, "pools_under", lambda *_: [])
        failure = check(**OVERLAPPING, objective="max-min").failures[0]
        assert (json.loads(failure.path.read_text())["format_version"], "holds the groups" in str(failure)) == (4, True)
        assert not replay(failure.path, method="dp").ok
    assert replay(failure.path, method="dp").ok


def test_ties_that_are_not_broken_are_caught(monkeypatch):
    monkeypatch.setattr(ties, "_improved", lambda search, task, best: (best, True))
    assert (
        "as fair"
        in check(
            **OVERLAPPING | {"family": "many-groups", "max_agents": 8, "max_k": 1, "method": "brute-force"},
            objective="max-min",
        )
        .failures[0]
        .message
    )


def test_a_table_with_such_groups_is_for_our_own_methods():
    problem = ft.Problem(PEOPLE, 2, objective="max-min", worst=2, group_improvers={"town:b": 1})
    report = check(problem=problem, method="dp", cases=5)
    assert (report.ok, report.subjects[0].passed, report.coverage["whole table"]) == (True, 6, 1)
    with pytest.raises(ft.InputError, match="cannot take groups that overlap"):
        check(lambda skill, capacity, group, k: [], problem=problem)


@pytest.mark.parametrize(
    "terms",
    [
        {"worst": 2},
        {"groupings": ((0, 0),)},
        {"groupings": ((0, 0),), "constraints": (ft.GroupFloor("c0:0", 9),)},
    ],
)
def test_a_candidate_is_not_judged_in_a_replay_by_what_it_is_not_told(terms, tmp_path):
    """The target 3 is best for the worse of the two groups, and 9 for their mean or their sum."""
    case = Case((Agent(0, 9, 0), Agent(2, 1, 1)), 1, ft.Objective.MAX_MIN, **terms)
    fields = {"subject": "dp", "flags": [], "message": "", "time_limit": 20, "origin": "", "notes": []}
    path = Failure(kind=Fault.NOT_OPTIMAL, case=case, **fields).saved(tmp_path).path
    assert replay(path, planted_faults.pareto_dp).ok
