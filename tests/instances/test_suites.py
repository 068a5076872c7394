import hashlib

import pytest

import fairtargets as ft
from fairtargets.instances.suites import suite, suites

# Published results rest on these instances. If a checksum fails, mend the code, and never the checksum.
CHECKSUMS = {"small": "ea4ccdd7f1924bfa", "medium": "2a2018a58823f49f", "large": "2e7d7476071c2213"}
every_suite = pytest.mark.parametrize("name", ["small", "medium", pytest.param("large", marks=pytest.mark.slow)])


@every_suite
def test_the_instances_never_change(name):
    digest = hashlib.sha256()
    for instance in suite(name).instances:
        problem = instance.problem()
        people = problem.population
        columns = [column.tolist() for column in (people.skill, people.capacity, people.group)]
        digest.update(repr([instance.name, problem.k, problem.objective.value, *columns]).encode())
    assert digest.hexdigest()[:16] == CHECKSUMS[name]


@every_suite
def test_the_stored_targets_reach_the_best_known_values(name):
    for instance in suite(name).instances:
        problem, alone = instance.problem(), None
        people = problem.population
        if problem.objective == "simultaneous":
            alone = {label: ft.solve(people.take(people.group == label), problem.k).value for label in people.labels}
        assert len(instance.targets) <= problem.k
        assert problem.value(ft.evaluate(people, instance.targets), alone) == instance.best_known <= instance.bound


def test_each_suite_covers_the_objectives_the_hard_family_and_many_groups():
    assert suites().keys() == CHECKSUMS.keys()
    for chosen in suites().values():
        assert len({instance.name for instance in chosen.instances}) >= 12
        assert {instance.objective for instance in chosen.instances} == set(ft.Objective)
        assert "chain" in {instance.family for instance in chosen.instances}
        assert max(instance.groups for instance in chosen.instances) >= 20
    assert all(instance.is_proved for instance in suite("small").instances)
