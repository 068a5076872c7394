"""Every result can be written as JSON, pickled and copied."""

import copy
import json
import pickle
from fractions import Fraction
from functools import cache

import pandas as pd
import pytest

import fairtargets as ft
from fairtargets import instances, verify
from fairtargets.instances.records import record
from fairtargets.verify.bench import Sweep, bench

PEOPLE = ft.Population([0.1, 0.25, 0.6, 0.7], [0.7, 0.3, 0.1, 0.1], [1, 2, 1, 2], [1, 2, 3, 1])
RULES = {"require": 0.8, "allow": (0, 1), "group_floor": {1: 0.1}, "budget": 9, "cost": {(0.5, 0.6): 1.5}}


def no_targets(skill, capacity, group, k):
    return []


RESULTS = {
    "problem": lambda: ft.Problem(PEOPLE, 2, **RULES),
    "constraint": lambda: ft.Budget(2.5, {0.5: Fraction(1, 3)}),
    "solution": lambda: ft.solve(PEOPLE, 2, objective="simultaneous"),
    "milp": lambda: ft.solve(PEOPLE, 2, **RULES),
    "infeasible": lambda: ft.solve(PEOPLE, 1, group_floor={1: 9.5}),
    "conflict": lambda: result("infeasible").conflict,
    "outcome": lambda: ft.evaluate(PEOPLE, [0.55, 0.8]),
    "optima": lambda: ft.optima(PEOPLE, 2),
    "frontier": lambda: ft.frontier(PEOPLE, 2),
    "curve": lambda: ft.curve(PEOPLE),
    "learned": lambda: ft.learn(PEOPLE, 1),
    "record": record,
    "report": lambda: verify.check(no_targets, cases=3, corpus=False, save_to=None),
    "failure": lambda: result("report").failures[0],
    "benchmark": lambda: bench(Sweep(n=[5], method=["dp"])),
    "run": lambda: result("benchmark").runs[0],
}


@cache
def result(name):
    return RESULTS[name]()


def same(written, exact):
    """Whether JSON holds these exact values: to the last digit, or to 16 if they never end."""
    if isinstance(exact, dict):
        return list(written) == list(exact) and all(same(written[key], exact[key]) for key in exact)
    if isinstance(exact, list | tuple):
        return len(written) == len(exact) and all(map(same, written, exact))
    if isinstance(exact, Fraction) and 10**30 % exact.denominator:
        return abs(written / exact - 1) < Fraction(1, 10**16)
    return (float(written) if isinstance(exact, float) else written) == exact


@pytest.mark.parametrize("name", RESULTS)
def test_json_holds_what_the_dict_holds(name):
    assert same(json.loads(result(name).to_json(), parse_float=Fraction), result(name).to_dict())


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_survives_pickling_and_copying(name):
    original = result(name)
    text = original.to_json()
    for related in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
        assert (type(related), related.to_json()) == (type(original), text)


@pytest.mark.parametrize("people", [PEOPLE, ft.Population([Fraction(1, 3), 0.1 + 1e-12], 1), ft.Population([], 1)])
def test_a_pickled_population_and_problem_can_be_solved(people):
    problem = ft.Problem(people, 1)
    best = ft.solve(problem)
    assert instances.to_dict(pickle.loads(pickle.dumps(people))) == instances.to_dict(people)
    assert ft.solve(pickle.loads(pickle.dumps(problem))).targets == best.targets


def test_a_pickled_result_keeps_its_kinds_of_number_and_label():
    best = pickle.loads(pickle.dumps(ft.solve(PEOPLE, 1)))
    assert (repr(best.targets), best.groups[1.0].welfare) == ("[0.55]", 0.45)


@pytest.mark.parametrize("source", [instances.demo_path(), pd.read_csv(instances.demo_path())], ids=["file", "frame"])
def test_a_table_survives_pickling(source):
    table = pickle.loads(pickle.dumps(instances.read_table(source)))
    assert table.population("score", capacity=10).population.skill.tolist() == instances.demo().skill.tolist()


@pytest.mark.parametrize("kind", [ft.InputError, ft.UnsupportedError, ft.TooLargeError, ft.SolverError])
def test_an_error_survives_pickling(kind):
    related = pickle.loads(pickle.dumps(kind("the cause")))
    assert (type(related), str(related)) == (kind, "the cause")
