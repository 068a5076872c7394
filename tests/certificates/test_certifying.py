"""The keyword `certificate`: what is written, what the solution says of it, and what it catches."""

import json
from fractions import Fraction

import numpy as np
import pytest

import fairtargets as ft
from fairtargets import instances, verify
from fairtargets.certificates import search, writing
from fairtargets.formulations.decomposition import branching, nodes
from fairtargets.formulations.decomposition.search import BranchAndPrice
from fairtargets.model.limits import OutOfTime
from fairtargets.solving import cross_checks
from fairtargets.verify import checker
from fairtargets.verify.subjects import own_methods

DEMO = instances.demo()
COLUMNS = {"x": list("aabbbcab"), "y": list("uvuvuvvu")}
OVERLAPPING = ft.Population([1, 2, 4, 4, 7, 8, 9, 12], [3, 3, 2, 4, 3, 1, 3, 2], COLUMNS, separately=True)


@pytest.fixture(autouse=True)
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "proof.json"


def assert_certified(solution, path):
    assert (solution.certified.status, solution.certified.bound) == (solution.status, solution.bound)
    assert checker.judge(str(path))[0] == 0
    assert list(map(Fraction, json.loads(path.read_text(), parse_float=str)["claim"]["targets"])) == solution.targets


@pytest.mark.parametrize(
    ("people", "keywords", "status"),
    [
        (DEMO, {"min_gap": 12, "require": 60, "max_per_target": 45}, "optimal"),
        (DEMO, {"objective": "simultaneous", "scenarios": [1.2, 0.8], "hedge": "mean"}, "optimal"),
        (DEMO, {"objective": "max-min", "scenarios": [1.2, 0.8], "hedge": "share", "step": 5}, "optimal"),
        (DEMO, {"scenarios": [0.85], "resolution": 7, "require": 60}, "optimal"),
        (DEMO, {"min_improvers": "99%", "explain": False}, "infeasible"),
        (DEMO, {"objective": "simultaneous", "method": "approx"}, "feasible"),
        (OVERLAPPING, {"objective": "max-min", "average": True, "worst": 2}, "optimal"),
        (OVERLAPPING.pooled(3), {"max_disparity": 3}, "optimal"),
        (ft.Population([0, 1, 5], 2, list("abb"), [0, 1, 2]), {"objective": "max-min"}, "optimal"),
        (ft.Population([], 1), {}, "optimal"),
    ],
)
def test_a_result_is_certified_as_it_stands(path, people, keywords, status):
    solution = ft.solve(people, 3, certificate=path, **keywords)
    assert solution.status == status
    assert_certified(solution, path)
    assert solution.to_dict()["certified"]["path"] == str(path)


@pytest.mark.parametrize("hedge", ["none", "mean", "share"])
def test_a_model_is_certified(path, hedge):
    model = ft.Model(OVERLAPPING, 2)
    extra = model.variable("extra")
    model.add(model.takes(0, 3) >= 1, only_if=extra)
    model.minimize(model.absolute(model.welfare("y:u") - model.welfare("y:v")) - model.improvers() - 2 * extra)
    solution = model.solve(certificate=path, scenarios=[1, 2], hedge=hedge)
    assert solution.status == "optimal"
    assert_certified(solution, path)


def test_a_rule_for_each_level_needs_no_step_for_each(path):
    model = ft.Model(DEMO, 4, resolution="0.25")
    for level in model.levels:
        model.add(model.take_up(level, "Hillside") <= 0.6 * model.take_up(level))
        if level < 70:
            model.add(model.is_open(level) <= model.targets_between(level + 0.25, level + 8))
    assert_certified(model.solve(certificate=path), path)
    assert len(json.loads(path.read_text())["proof"]["steps"]) < 100


@pytest.mark.parametrize(("decimals", "is_rounded"), [(7, False), (15, True)])
def test_fine_data_with_survey_weights_is_certified(path, decimals, is_rounded):
    draw = np.random.default_rng(0)
    skill, weight = draw.normal(0, 1, 60).round(decimals), draw.gamma(2, 60, 60).round(5)
    solution = ft.solve(ft.Population(skill, 0.5, draw.integers(0, 2, 60), weight), 2, certificate=path)
    assert_certified(solution, path)
    assert ("The certificate is for the data as it was rounded." in solution.notes) == is_rounded


def test_without_time_for_the_optimum_a_weaker_bound_is_certified(path, monkeypatch):
    prove = search.Prover.proof

    def slow_when_close(prover):
        if prover._bound < 600:
            raise OutOfTime
        return prove(prover)

    monkeypatch.setattr(search.Prover, "proof", slow_when_close)
    monkeypatch.setattr(cross_checks, "_WHOLE_LEVELS", 0)
    solution = ft.solve(DEMO, 3, budget=9, formulation="branch-and-price", certificate=path, cross_check=True)
    assert (solution.status, solution.value, solution.confirmed) == ("optimal", 551, False)
    assert solution.certified.status == solution.cross_check[-1].status == "feasible"
    assert 600 <= solution.certified.bound < 700
    assert "not-certified" in solution.caveats
    assert f"higher than {solution.certified.bound}" in checker.judge(str(path))[2]


def test_what_cannot_be_certified_is_said_and_the_solution_is_kept(path, monkeypatch):
    monkeypatch.setattr(checker, "MOST_TARGETS", 2)
    solution = ft.solve(DEMO, 3, certificate=path)
    assert (solution.value, solution.certified, path.exists()) == (551, None, False)
    assert solution.notes[-1].endswith("proof.json was not written: a proof can cover at most 2 targets.")


@pytest.mark.parametrize(("certificate", "cause"), [(True, "takes the path"), ("no/proof.json", "does not exist")])
def test_a_bad_path_is_refused_before_the_search(certificate, cause):
    with pytest.raises(ft.InputError, match=cause):
        ft.solve(DEMO, 3, certificate=certificate, on_progress=pytest.fail)


def prunes_too_soon(monkeypatch):
    threshold = nodes.NodeSolver.threshold.fget
    monkeypatch.setattr(nodes.NodeSolver, "threshold", property(lambda self: threshold(self) * 1.2))


def loses_a_branch(monkeypatch):
    split = branching.on_a_target
    monkeypatch.setattr(branching, "on_a_target", lambda *arguments: split(*arguments)[:1])


def finds_nothing(monkeypatch):
    monkeypatch.setattr(BranchAndPrice, "solve", lambda self, *_: self._scorer.exhaust())


@pytest.mark.parametrize("plant", [prunes_too_soon, loses_a_branch, finds_nothing])
def test_a_fault_in_branch_and_price_is_caught(path, monkeypatch, plant):
    def solved(limit, **keywords):
        return ft.solve(DEMO, 3, max_disparity=limit, formulation="branch-and-price", explain=False, **keywords)

    optima = {limit: solved(limit).value for limit in (10, 30, 50)}
    plant(monkeypatch)
    wrong = [limit for limit, value in optima.items() if solved(limit).value != value]
    assert wrong
    for limit in wrong:
        with pytest.raises(ft.ContradictionError, match="but the checker accepts the targets") as caught:
            solved(limit, certificate=path)
        assert (caught.value.solution.status, caught.value.solution.bound) == ("feasible", None)
        assert not path.exists()


def test_verify_certifies_a_share_of_its_cases(monkeypatch):
    def disprove(*_):
        raise writing.Disproved([], 0)

    monkeypatch.setattr(own_methods, "_CERTIFIED_ONE_IN", 2)
    assert verify.check(method="dp", cases=10, corpus=False, jobs=1).ok
    monkeypatch.setattr(writing, "write", disprove)
    assert not verify.check(method="dp", cases=10, corpus=False, jobs=1).ok
