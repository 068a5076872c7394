"""A number, a label and a missing value mean the same in every container, for every argument."""

import datetime
from fractions import Fraction

import holders
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.model.containers import exact_list
from fairtargets.model.exact import exact
from fairtargets.model.labels import group_label

PEOPLE = ft.Population([0, 1, 2], 3, ["a", "b", "a"])
FOUR = ft.Population([1, 2, 6, 7], [7, 3, 1, 1])


def each_of(table):
    return pytest.mark.parametrize("hold", table.values(), ids=table)


def stated(people=PEOPLE, k=2, **terms):
    return ft.Problem(people, k, **terms)


def series_of(values, keys):
    """The values under these keys: in a series if that is what holds them, or else as pairs."""
    if isinstance(values, pd.Series):
        return values.set_axis(keys)
    if isinstance(values, pl.Series) and values.dtype == pl.Float32:
        values = values.to_arrow()  # or `zip` would widen them
    return zip(keys, values, strict=True)


# Each takes a container of three rising numbers, and gives back the numbers as they were understood.
COLUMNS = {
    "skill": lambda values: ft.Population(values, 1).skill.tolist(),
    "capacity": lambda values: ft.Population([0, 1, 2], values).capacity.tolist(),
    "weight": lambda values: ft.Population([0, 1, 2], 1, weight=values).weight.tolist(),
    "targets": lambda values: ft.evaluate(PEOPLE, values).targets,
    "levels": lambda values: list(stated(levels=values).levels),
    "require": lambda values: [rule.level for rule in stated(require=values).constraints],
    "cost values": lambda values: [
        cost for _, cost in stated(budget=1, cost=series_of(values, [4, 5, 6])).constraints[0].costs
    ],
    "group_floor": lambda values: [
        rule.limit for rule in stated(group_floor=series_of(values, list("aba"))).constraints
    ],
    "group_improvers": lambda values: [
        rule.limit for rule in stated(group_improvers=series_of(values, list("aba"))).constraints
    ],
    "exact_list": lambda values: exact_list(values, "a start"),
}


@each_of(holders.DECIMAL_NUMBERS)
def test_decimals_mean_the_same_in_every_container(hold):
    expected = [Fraction("0.1"), Fraction("0.7"), Fraction("2.3")]
    assert {name: read(hold([0.1, 0.7, 2.3])) for name, read in COLUMNS.items()} == dict.fromkeys(COLUMNS, expected)
    assert stated(allow=[hold([0.1, 0.7])]).constraints == (ft.Allow(["0.1:0.7"]),)
    assert stated(budget=1, cost=[hold([0.1, 0.7])]).constraints == (ft.Budget(1, {"0.1": "0.7"}),)
    drawn = instances.generate(n=5, capacity=hold([0.1, 0.7]), decimals=3)
    assert drawn.capacity.tolist() == instances.generate(n=5, capacity="0.1:0.7", decimals=3).capacity.tolist()


@each_of(holders.WHOLE_NUMBERS)
def test_whole_numbers_mean_the_same_in_every_container(hold):
    for name, read in COLUMNS.items():
        numbers = read(hold([0, 3, 100]))
        assert (numbers, set(map(type, numbers))) == ([0, 3, 100], {int}), name


@each_of(holders.BOOLEANS)
def test_truth_values_are_numbers_labels_and_masks(hold):
    for name in ("skill", "capacity", "weight", "cost values", "exact_list"):
        assert COLUMNS[name](hold([1, 0, 1])) == [1, 0, 1], name
    assert ft.Population([0, 1, 2], 1, hold([1, 0, 1])).group.tolist() == ["True", "False", "True"]
    assert PEOPLE.take(hold([1, 0, 1])).skill.tolist() == [0, 2]
    with pytest.raises(ft.InputError, match="none missing"):
        PEOPLE.take(hold([1, None, 1]))


@each_of(holders.INTEGERS)
def test_rows_are_taken_by_any_positions(hold):
    assert PEOPLE.take(hold([2, 0])).skill.tolist() == [2, 0]


def test_rows_are_taken_as_numpy_finds_them():
    assert PEOPLE.take(np.where([True, False, True])).skill.tolist() == [0, 2]


@each_of(holders.WHOLE_NUMBERS | holders.BOOLEANS)
def test_a_missing_number_is_refused_in_every_container(hold):
    for name, read in COLUMNS.items():
        row = r"\[1\]" if name in ("skill", "capacity", "weight") else ""
        with pytest.raises(ft.InputError, match=f"{row} must be a finite number, not a missing value"):
            read(hold([0, None, 1]))


@each_of(holders.TEXTS)
def test_text_means_the_same_in_every_container(hold):
    people = ft.Population([0, 1, 2], 3, hold(["b", "a", "b"]))
    assert (people.labels, people.group.tolist()) == (("a", "b"), ["b", "a", "b"])
    texts = {"allow": ["1:2", "4:5"], "group_floor": ["a=1", "b=2"], "group_improvers": ["b=1", "a=0"]}
    texts["cost"] = ["1=2", "3:4=5"]
    held = {name: hold(items) for name, items in texts.items()}
    assert stated(budget=1, **held).constraints == stated(budget=1, **texts).constraints
    floors = stated(group_floor=zip(hold(["b", "a"]), [1, 2], strict=True))
    assert floors.constraints == (ft.GroupFloor("b", 1), ft.GroupFloor("a", 2))
    with pytest.raises(ft.InputError, match=r"group\[1\] is missing"):
        ft.Population([0, 1, 2], 3, hold(["b", None, "b"]))


@each_of(holders.FLOATS | holders.INTEGERS)
def test_a_whole_number_is_the_same_label_in_every_container(hold):
    people = ft.Population([0, 1, 2], 3, hold([10, 2, 10]))
    assert (people.labels, people.group.tolist()) == (("2", "10"), ["10", "2", "10"])
    with pytest.raises(ft.InputError, match=r"group\[1\] is missing"):
        ft.Population([0, 1, 2], 3, hold([10, None, 10]))


@each_of(holders.FLOATS)
def test_a_decimal_is_the_same_label_in_every_container(hold):
    assert ft.Population([0, 1, 2], 3, hold([0.1, 0.7, 0.1])).group.tolist() == ["0.1", "0.7", "0.1"]


DAYS = [datetime.date(2024, 1, 31), datetime.date(2024, 2, 1)]
PAIRS = [("x", 1), ("y", 2)]


@pytest.mark.parametrize(
    ("group", "labels"),
    [
        *(
            (days, ("2024-01-31", "2024-02-01"))
            for days in (DAYS, np.array(DAYS, "M8[ns]"), pd.to_datetime(DAYS), pl.Series(DAYS), pa.array(DAYS))
        ),
        *(
            (pairs, ("x/1", "y/2"))
            for pairs in (
                PAIRS,
                [("x", 1.0), ["y", np.int8(2)]],
                pd.Series(PAIRS),
                pd.MultiIndex.from_tuples(PAIRS),
                pl.DataFrame(PAIRS, orient="row").to_struct(),
            )
        ),
        (pd.cut([1, 7], [0, 5, 10]), ("(0, 5]", "(5, 10]")),
        ([2.0**53, 2.0**53 + 2], ("9007199254740992", "9007199254740994")),
        (pd.to_timedelta([1, 2], "D"), ("1 day, 0:00:00", "2 days, 0:00:00")),
    ],
)
def test_labels_of_other_types(group, labels):
    assert ft.Population([0, 1], 1, group).labels == labels


def single(rule):
    return lambda value: stated(**{rule: value}).constraints[0].to_dict()


DECIMAL_ARGUMENTS = {
    "capacity": lambda value: ft.Population([0, 1], value).capacity.tolist(),
    "weight": lambda value: ft.Population([0, 1], 1, weight=value).weight.tolist(),
    "levels": lambda value: stated(levels=value).levels,
    "resolution": lambda value: stated(resolution=value).resolution,
    "default_cost": lambda value: stated(budget=1, default_cost=value).constraints,
    "allow": lambda value: stated(allow=[(0, value)]).constraints,
    "group_floor": lambda value: stated(group_floor={"a": value}).constraints,
    **{name: single(name) for name in ("require", "step", "min_gap", "min_improvers", "group_improvers", "budget")},
    **{name: single(name) for name in ("max_per_target", "min_per_target", "max_disparity")},
}
WHOLE_ARGUMENTS = DECIMAL_ARGUMENTS | {
    "k": lambda value: stated(k=value).to_json(),
    "skipped_rows": lambda value: repr(ft.Population([0], 1, skipped_rows=value).skipped_rows),
    "n and seed": lambda value: instances.generate(n=value, seed=value).skill.tolist(),
}


@each_of(holders.DECIMAL_SCALARS)
def test_a_decimal_scalar_means_the_same_of_any_type(hold):
    for name, read in DECIMAL_ARGUMENTS.items():
        assert read(hold(0.7)) == read(Fraction(7, 10)), name
    learned = ft.learn(FOUR, 1, holdout=hold(0.3), confidence=hold(0.7), epsilon=hold(0.1))
    assert (learned.test_size, str(learned.confidence), str(learned.sample_sizes.epsilon)) == (1, "0.7", "0.1")


@each_of(holders.WHOLE_SCALARS | holders.TRUTH_SCALARS)
def test_a_whole_scalar_means_the_same_of_any_type(hold):
    assert type(exact(hold(1))) is int
    for name, read in WHOLE_ARGUMENTS.items():
        assert read(hold(1)) == read(1), name


@each_of(holders.TRUTH_SCALARS)
def test_a_switch_means_the_same_of_any_type(hold):
    assert [stated(average=hold(value)).average for value in (False, True)] == [False, True]


def test_a_name_may_be_an_arrow_scalar():
    problem = stated(objective=pa.scalar("max-min"), levels=pa.scalar("grid"))
    assert (problem.objective, problem.levels) == ("max-min", "grid")


@pytest.mark.parametrize("missing", holders.MISSING, ids=repr)
def test_a_missing_scalar_is_refused(missing):
    for read in (*WHOLE_ARGUMENTS.values(), group_label, lambda value: stated(average=value)):
        with pytest.raises(ft.InputError, match="missing value"):
            read(missing)
    for group in (["a", missing], [("a", 1), ("a", missing)]):
        with pytest.raises(ft.InputError, match=r"group\[1\] is missing"):
            ft.Population([0, 1], 1, group)


@pytest.mark.parametrize("value", [np.timedelta64(5, "ns"), np.datetime64(5, "ns"), pd.Timedelta(5), 1 + 2j, np.inf])
def test_what_is_no_number_is_not_read_as_one(value):
    for skill in ([value], np.array([value]), pd.Series([value])):
        with pytest.raises(ft.InputError, match="number"):
            ft.Population(skill, 1)


@pytest.mark.parametrize("skill", [[2**63 + 1, -1], [2**53 + 1, 0.5], [np.uint64(2**63 + 1), np.int8(-1)], [10**400]])
def test_long_integers_stay_exact_beside_other_numbers(skill):
    assert ft.Population(skill, 1).skill[0] == int(skill[0])


@pytest.mark.parametrize("column", [[1, 2], [1.0, 2.0], ["1", "2"], ["1.0", "2.0"]])
@pytest.mark.parametrize("label", [1, 1.0, "1", "1.0", np.int64(1), np.float32(1), pa.scalar(1), (1,)], ids=repr)
def test_any_value_that_means_a_label_finds_the_group(column, label):
    people = ft.Population([0, 5], [1, 3], column)
    best = ft.solve(people, 1, group_floor=[(label, 1)])
    assert (best.targets, best.groups[label].welfare, best.problem.agents.group_index(label)) == ([1], 1, 0)
    assert label in best.groups
    assert (people.group == label).tolist() == [True, False]


def test_an_exact_label_wins_over_one_that_looks_alike():
    agents = ft.Population([0, 1, 2], 1, ["1", "1.0", "10"]).on_grid()
    assert [agents.labels[agents.group_index(label)] for label in (1.0, "1.0", 10.0)] == ["1", "1.0", "10"]
    with pytest.raises(ft.InputError, match="unknown group '100'"):
        agents.group_index(100)


@pytest.mark.parametrize("group", [[1, "1"], [("a/b", "c"), ("a", "b/c")]])
def test_different_groups_are_not_merged(group):
    with pytest.raises(ft.InputError, match="two different groups"):
        ft.Population([0, 1], 1, group)


def test_a_series_of_limits_keeps_its_labels():
    people = ft.Population([1, 2, 9], 3, group=["a", "a", "b"])
    assert ft.solve(people, 1, group_improvers=pd.Series({"a": 2, "b": 0})).value == 5

    table = pd.DataFrame({"school": ["x", "y", "y"], "year": np.float32([0.1, 2, 2])})
    crossed = ft.Population([1, 2, 9], 3, pd.MultiIndex.from_frame(table))
    rules = stated(crossed, group_improvers=table.groupby(["school", "year"]).size()).constraints
    assert rules == (ft.GroupImprovers("x/0.1", 1), ft.GroupImprovers(("y", 2), 2))

    costs = pd.Series([2, 3], pd.Index([0.1, 0.7], "float32"))
    assert stated(budget=4, cost=costs).constraints == (ft.Budget(4, {"0.1": 2, "0.7": 3}),)
    with pytest.raises(ft.InputError, match="without a budget"):
        stated(cost=costs)


@pytest.mark.parametrize("hold", [list, np.array, pl.Series, pa.array])
def test_limits_without_labels_are_not_given_to_every_group(hold):
    with pytest.raises(ft.InputError, match="needs a group for each"):
        stated(group_improvers=hold([2, 0]))


@pytest.mark.parametrize(
    "ranges",
    [
        np.array([[0.1, 0.7]], np.float32),
        pd.Series([(0.1, 0.7)]),
        pl.Series([[0.1, 0.7]], dtype=pl.Array(pl.Float32, 2)),
        pa.array([[0.1, 0.7]], pa.list_(pa.float32())),
    ],
)
def test_ranges_may_be_nested_containers(ranges):
    assert stated(allow=ranges).constraints == (ft.Allow(["0.1:0.7"]),)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_table_is_not_taken_for_its_names_or_columns(table):
    for name in ("skill", "targets", "levels", "require"):
        with pytest.raises(ft.InputError, match="one column"):
            COLUMNS[name](table({"1": [4, 5, 6]}))


@pytest.mark.parametrize("group", [{"ann": "a", "bo": "b"}, {"a", "b"}, "ab", np.array([["a"], ["b"]])])
def test_a_column_needs_rows(group):
    with pytest.raises(ft.InputError, match="one column of labels"):
        ft.Population([0, 1], 1, group)


def test_float32_is_at_the_same_edge_of_reach_in_every_container():
    people = ft.Population(np.array([0.7, 0.75], "float32"), 0.1)
    assert ft.evaluate(people, pd.Series([0.8], dtype="float32")).welfare == 0.15


def test_numpy_booleans_are_coefficients():
    model = ft.Model(FOUR, 3)
    high = np.array(model.levels) > 6
    model.add(sum(flag * model.is_open(level) for flag, level in zip(high, model.levels, strict=True)) <= 0)
    assert model.solve().value == 7


TABLE = pd.DataFrame({"skill": [1, 2, 6, 7], "capacity": [7, 3, 1, 2], "group": list("dcba"), "weight": [4, 3, 2, 1]})


@pytest.mark.parametrize("name", ["capacity", "group", "weight"])
def test_series_in_different_orders_are_paired_by_their_index(name):
    with pytest.warns(UserWarning, match=f"skill and {name} are series in different orders"):
        people = ft.Population(**dict(TABLE.items()) | {name: TABLE[name].sort_values()})
    assert getattr(people, name).tolist() == TABLE[name].tolist()


@pytest.mark.parametrize("index", [[4, 5, 6, 7], [0, 0, 1, 2], pd.MultiIndex.from_product([[0, 1], [0, 1]])])
def test_series_with_other_labels_are_paired_by_position_with_a_warning(index):
    with pytest.warns(UserWarning, match="capacity and weight are series with different indexes"):
        people = ft.Population([1, 2, 6, 7], TABLE.capacity, weight=TABLE.weight.set_axis(index))
    assert people.weight.tolist() == [4, 3, 2, 1]


@pytest.mark.filterwarnings("error")
def test_series_of_one_table_need_no_warning():
    table = TABLE.set_axis([3, 3, None, 1])
    assert ft.Population(table.skill, table.capacity, table.group).capacity.tolist() == [7, 3, 1, 2]


def test_the_groups_of_a_population_are_a_column():
    group = PEOPLE.group
    assert (len(group), group[1], group[-1], list(group), repr(group)) == (3, "b", "a", list("aba"), "['a', 'b', 'a']")
    assert group[1:].tolist() == group.take([1, 2]).tolist() == ["b", "a"]
    assert ("a" in group, "c" in group, set(group)) == (True, False, {"a", "b"})
    assert np.asarray(group).tolist() == pl.Series(group).to_list() == pa.array(group).to_pylist() == list("aba")
    assert PEOPLE.take(group == "a").skill.tolist() == PEOPLE.skill[group != "b"].tolist() == [0, 2]
    assert (group == ["a", "a", "a"]).tolist() == [True, False, True]
    table = pd.DataFrame({"skill": PEOPLE.skill, "group": group})
    assert table.groupby("group").skill.sum().to_dict() == {"a": 2, "b": 1}


@pytest.mark.parametrize(("rows", "message"), [([3], "among the 3 rows"), ([True], "each of the 3"), ([0.5], "whole")])
def test_bad_rows_are_refused(rows, message):
    with pytest.raises(ft.InputError, match=message):
        PEOPLE.take(rows)


@pytest.mark.parametrize(
    "empty", [[], np.array([]), pd.Series([], dtype="category"), pl.Series([]), pa.chunked_array([], pa.string())]
)
def test_an_empty_container_is_empty(empty):
    assert ft.Population(empty, empty, empty, empty).labels == ()
    assert (ft.evaluate(PEOPLE, empty).targets, len(PEOPLE.take(empty))) == ([], 0)
    assert stated(require=empty, allow=empty, cost=empty, group_floor=empty, group_improvers=empty).constraints == ()
