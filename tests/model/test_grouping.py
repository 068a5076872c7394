"""Groups by several columns side by side, and small groups pooled."""

import json
import pickle
import random

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fairtargets as ft

COLUMNS = {"sex": list("ffffmmmm"), "home": list("aaabbbcd")}
SKILL = [1, 2, 3, 4, 5, 6, 7, 8]


def sizes(people):
    return {label: group.size for label, group in ft.evaluate(people, []).groups.items()}


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_columns_are_crossed_or_taken_separately(table):
    assert sizes(ft.Population(SKILL, 2, table(COLUMNS))) == {"f/a": 3, "f/b": 1, "m/b": 2, "m/c": 1, "m/d": 1}
    people = ft.Population(SKILL, 2, table(COLUMNS), separately=True)
    assert sizes(people) == {"sex:f": 4, "sex:m": 4, "home:a": 3, "home:b": 3, "home:c": 1, "home:d": 1}
    assert (people.group == "home:b").tolist() == [value == "b" for value in COLUMNS["home"]]


@pytest.mark.parametrize("seed", range(30))
def test_each_group_gets_what_its_rows_get_and_everyone_counts_once(seed):
    draw = random.Random(seed)
    skill, weight = ([draw.randint(0, top) for _ in range(30)] for top in (20, 3))
    columns = {name: draw.choices("uvwxyz", [9, 9, 3, 1, 1, 1], k=30) for name in "abc"[: 1 + seed % 3]}
    least, targets = draw.randint(0, 12), draw.sample(range(24), 3)
    gains = ft.evaluate(ft.Population(skill, 4), targets).improvements()
    expected = {}
    for name, values in columns.items():
        rows = {value: [row for row in range(30) if values[row] == value] for value in set(values)}
        small = [value for value in rows if sum(weight[row] for row in rows[value]) < least]
        rows["pooled"] = [row for value in small for row in rows.pop(value)]
        for value, own in rows.items():
            if own and (size := sum(weight[row] for row in own)) >= least:
                expected[f"{name}:{value}"] = (size, sum(weight[row] * gains[row] for row in own))
    people = ft.Population(skill, 4, columns, weight, separately=True, min_group_size=least)
    stored = ft.instances.from_dict(json.loads(json.dumps(ft.instances.to_dict(people))))
    rebuilt = ft.Population(skill, 4, people.group, weight)
    for same in (people, stored, rebuilt, pickle.loads(pickle.dumps(people)), people.take(slice(None, None, -1))):
        outcome = ft.evaluate(same, targets)
        assert {label: (group.size, group.welfare) for label, group in outcome.groups.items()} == expected
        assert (outcome.size, outcome.welfare) == (sum(weight), sum(map(int.__mul__, weight, gains)))
        assert same.pools == people.pools


def test_a_pool_is_a_group_only_if_it_is_large_enough():
    people = ft.Population(SKILL, 2, COLUMNS["home"])
    assert sizes(people.pooled(2)) == {"a": 3, "b": 3, "pooled": 2}
    assert (
        str(*people.pooled(2).pools) == "The groups of fewer than 2 people (c, d) are pooled into the group 'pooled'."
    )
    assert sizes(people.pooled(3)) == {"a": 3, "b": 3}
    assert "count only in the totals" in str(*people.pooled(3).pools)
    assert sizes(people.pooled(8)) == {"pooled": 8}
    assert sizes(people.pooled(8).pooled(1)) == sizes(people)
    with pytest.raises(ft.InputError, match="min_group_size=9 leaves no group: there are 8 people"):
        people.pooled(9)


def test_the_pool_takes_no_label_that_is_in_use():
    people = ft.Population(SKILL, 2, [*["pooled"] * 6, "x", "y"], min_group_size=2)
    assert sizes(people) == {"pooled": 6, "pooled 2": 2}


def test_rows_keep_their_groups_when_they_are_taken():
    people = ft.Population(SKILL, 2, COLUMNS, separately=True, min_group_size=2)
    assert sizes(people.take([3, 7])) == {"sex:f": 1, "sex:m": 1, "home:b": 1, "home:pooled": 1}


def test_series_in_a_mapping_are_paired_by_their_index():
    with pytest.warns(UserWarning, match="paired by their index"):
        people = ft.Population(pd.Series([1, 2]), 1, {"g": pd.Series(["b", "a"], [1, 0])}, separately=True)
    assert people.group.tolist() == ["g:a", "g:b"]


@pytest.mark.parametrize(
    ("group", "message"),
    [
        (None, "separately=True needs group"),
        (["a"], "columns that have names"),
        ({"a": ["b:c"], "a:b": ["c"]}, "both be labelled 'a:b:c'"),
        ({"a": [None]}, r"group\['a'\]\[0\] is missing"),
        ({"a": ["x", "y"]}, r"group\['a'\] has 2"),
        (pd.DataFrame([["x", "y"]], columns=["a", "a"]), "the same name"),
    ],
)
def test_bad_columns_are_refused(group, message):
    with pytest.raises(ft.InputError, match=message):
        ft.Population([1], 1, group, separately=True)


def test_only_an_instance_that_needs_it_has_the_second_version():
    def version(**keywords):
        return ft.instances.to_dict(ft.Population(SKILL, 2, COLUMNS, **keywords))["format_version"]

    assert [version(), version(min_group_size=1), version(min_group_size=2), version(separately=True)] == [1, 1, 2, 2]


def test_a_table_is_read_and_written_with_its_own_columns(tmp_path):
    keywords = {"capacity": 2, "group": list(COLUMNS), "separately": True, "min_group_size": 2}
    people = ft.read(pd.DataFrame(COLUMNS | {"skill": SKILL}), "skill", **keywords)
    assert people.labels == ("sex:f", "sex:m", "home:a", "home:b", "home:pooled")
    ft.instances.write_population(tmp_path / "people.csv", people)
    assert sizes(ft.read(tmp_path / "people.csv", "skill", **keywords)) == sizes(people)


def test_learning_counts_each_person_once_and_pools_a_test_sample_alike():
    people = ft.Population(SKILL, 2, COLUMNS, 10, separately=True, min_group_size=20)
    test = ft.Population([3, 3], 2, {"sex": ["f", "m"], "home": ["a", "d"]}, [50, 70], separately=True)
    learned = ft.learn(people, 2, test=test)
    assert (learned.fit_size, learned.test_size, learned.groups["home:pooled"].size) == (80, 120, 70)
    assert learned.overall.mean == ft.evaluate(test, learned.targets).welfare / 120 > 0
    assert ft.learn(people, 2).fit.problem.population.labels == people.labels
