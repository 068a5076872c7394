import io
import sys
from fractions import Fraction

import pytest

from fairtargets.instances import demo_path, from_dict, generate, is_instance_file, load, save, to_dict
from fairtargets.model.errors import InputError
from fairtargets.model.population import Population
from fairtargets.model.problem import Problem

AWKWARD = Population(
    [10**30 + 1, Fraction(1, 3), "-0.12345678901234567890123"],
    [1, 0.1, 0],
    ["é", "NA", "é"],
    2.5,
    skipped_rows=2,
)


def facts(people):
    columns = (people.skill, people.capacity, people.group, people.weight)
    return [column.tolist() for column in columns], people.skipped_rows


@pytest.mark.parametrize("people", [AWKWARD, Population([], 1), generate(decimals=None, groups=3)])
def test_populations_round_trip(people, tmp_path):
    save(people, tmp_path / "saved")
    assert facts(load(tmp_path / "saved")) == facts(from_dict(to_dict(people))) == facts(people)


def test_problems_round_trip(tmp_path):
    terms = {
        "require": [0.1],
        "allow": [(0, 900)],
        "group_floor": {"A": Fraction(1, 3)},
        "levels": [0.1, 500],
    }
    problem = Problem(generate(groups=2), 3, objective="max-min", average=True, budget=4, cost={"1:2": 3}, **terms)
    save(problem, tmp_path / "saved")
    again = load(tmp_path / "saved")
    assert (again.constraints, again.to_dict()) == (problem.constraints, problem.to_dict())
    assert facts(again.population) == facts(problem.population)


def test_a_plain_object_loads():
    problem = load(io.StringIO('{"skill": [1, 2], "capacity": [3, 4], "group": [0, 1], "k": 0}'))
    assert (problem.k, problem.population.labels) == (0, ("0", "1"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not valid JSON"),
        ("[1]", "not a list"),
        ('{"format_version": 3}', "upgrade"),
        ('{"skill": [1]}', "needs the key 'capacity'"),
        ('{"skills": [1]}', "unknown key 'skills'"),
        ('{"skill": [1], "skill": [2]}', "appears twice"),
        ('{"skill": [NaN], "capacity": 1}', "finite"),
        ('{"skill": [true], "capacity": 1}', "true or false"),
        ('{"skill": [1], "capacity": [1, 2]}', "equal length"),
        ('{"skill": [1], "capacity": 1, "objective": "max-min"}', "needs 'k'"),
        ('{"skill": [1], "capacity": 1, "k": 1, "average": "no"}', "average must"),
        ('{"skill": [1], "capacity": 1, "k": 1, "constraints": [3]}', "list of objects"),
    ],
)
def test_malformed_files(content, message):
    with pytest.raises(InputError, match=message):
        load(io.StringIO(content))


def test_detection_consumes_nothing(tmp_path, monkeypatch):
    save(AWKWARD, tmp_path / "saved")
    assert is_instance_file(tmp_path / "saved")
    assert not is_instance_file(demo_path())
    with open(tmp_path / "saved") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert is_instance_file("-")
        assert facts(load("-")) == facts(AWKWARD)
