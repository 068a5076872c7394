"""The columns of a DataFrame mean what they mean to `Population`, and those not in use do not matter."""

import io
from fractions import Fraction

import holders
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fairtargets as ft
from fairtargets import instances

SKILL = [1, 2, 6]


def each_of(table):
    return pytest.mark.parametrize("hold", table.values(), ids=table)


def table_with(values):
    """A table of the library that holds these values, in which they come first."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return pa.table({"x": values, "skill": SKILL})
    if isinstance(values, pl.Series):
        return pl.DataFrame({"x": values, "skill": SKILL})
    if isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtypes.StringDType(na_object=None):
        values = pd.Series(list(values), dtype=object)
    return pd.DataFrame({"x": values, "skill": SKILL})


def read(values, **columns):
    return instances.read_table(table_with(values)).population("skill", **columns).population


@each_of(holders.DECIMAL_NUMBERS)
def test_numbers_and_gaps(hold):
    people = read(hold([0.1, None, 2.3]), capacity_column="x")
    assert (people.capacity.tolist(), people.skipped_rows) == ([Fraction("0.1"), Fraction("2.3")], 1)


@each_of(holders.FLOATS | holders.INTEGERS)
def test_numbers_as_labels(hold):
    assert read(hold([10, None, 2]), capacity=1, group="x").group.tolist() == ["10", "2"]


@each_of(holders.TEXTS)
def test_text_as_labels(hold):
    assert read(hold(["b", None, "a"]), capacity=1, group="x").group.tolist() == ["b", "a"]


@each_of(holders.BOOLEANS)
def test_truth_values_as_numbers_and_labels(hold):
    people = read(hold([1, None, 0]), capacity=1, weight="x", group="x")
    assert (people.weight.tolist(), people.group.tolist()) == ([1, 0], ["True", "False"])


@pytest.mark.parametrize(
    "values",
    [
        pd.Series([1e20, 0.1 + 0.2, 0.3]),
        pd.Series(pd.cut([1, 7, 7], [0, 5, 10])),
        pd.Series(pd.period_range("2024-01", periods=3, freq="M")),
        pd.Series(pd.date_range("2024-01-01", periods=3, freq="12h")),
        pd.Series(pd.date_range("2024-01-01", periods=3, tz="UTC")),
        pd.Series([("x", 1), ("x", 1.0), ("y", 2)]),
        pl.Series([1.5, 1.5, 2], dtype=pl.Float64).cast(pl.Decimal(5, 2)),
    ],
)
def test_a_label_is_the_same_in_a_table_and_in_a_column(values):
    assert read(values, capacity=1, group="x").group.tolist() == ft.Population(SKILL, 1, values).group.tolist()


def test_the_arrow_type_of_a_polars_categorical_is_read():
    school = pa.DictionaryArray.from_arrays(pa.array([0, 1, 0, 1], pa.uint32()), pa.array(["a", "b"], pa.string_view()))
    table = pa.table({"skill": [1, 2, 6, 7], "capacity": [7, 3, 1, 1], "school": school})
    assert ft.solve(ft.read(table, skill="skill", capacity_column="capacity", group="school"), 3).value == 9


class Unprintable:
    def __str__(self):
        raise RuntimeError("no text")


FAR_FUTURE = pa.array([2**60] * 3, pa.timestamp("us"))
ODD_COLUMNS = {
    "far future": FAR_FUTURE,
    "unknown zone": pa.array([0, 1, 2], pa.timestamp("us", "Nowhere/Town")),
    "not UTF-8": pa.array([b"\xff", b"", None]),
    "nested": pa.array([{"a": [1], "b": 2}, None, {"a": [], "b": 3}]),
    "nulls": pa.nulls(3),
    "polars objects": pl.Series([object()] * 3, dtype=pl.Object),
    "polars int128": pl.Series([2**100] * 3, dtype=pl.Int128),
    "complex": pd.Series([1j] * 3),
    "arrays": pd.Series([np.eye(2), {}, [None]]),
    "unprintable": pd.Series([Unprintable()] * 3),
}


@pytest.mark.parametrize("values", ODD_COLUMNS.values(), ids=ODD_COLUMNS)
def test_an_unused_column_never_breaks_reading(values):
    assert ft.read(table_with(values), "skill", capacity=1).skill.tolist() == SKILL


@pytest.mark.parametrize("name", ["far future", "unknown zone", "not UTF-8", "nested", "nulls"])
def test_an_unused_column_never_breaks_a_parquet_file(name):
    pq.write_table(table_with(ODD_COLUMNS[name]), file := io.BytesIO())
    table = instances.read_table(io.BytesIO(file.getvalue()))
    assert table.population("skill", capacity=1).population.skill.tolist() == table.numbers() == SKILL


def test_a_parquet_file_of_polars_may_have_a_type_that_arrow_lacks():
    table_with(ODD_COLUMNS["polars int128"]).write_parquet(file := io.BytesIO())
    assert ft.read(io.BytesIO(file.getvalue()), "skill", capacity=1).skill.tolist() == SKILL


@pytest.mark.parametrize("source", [pl.LazyFrame({"skill": SKILL}), np.array(SKILL)], ids=["lazy", "array"])
def test_what_is_no_table_is_refused(source):
    with pytest.raises(ft.InputError, match="or a DataFrame, not"):
        ft.read(source, "skill", capacity=1)


def test_a_column_that_cannot_be_read_is_named_when_it_is_used():
    with pytest.raises(ft.InputError, match="the column 'x' cannot be read"):
        read(FAR_FUTURE, capacity=1, group="x")


def test_unused_columns_are_written_back(tmp_path):
    table = pl.DataFrame({"skill": [1], "new": [True], "note": pl.Series(["a"], dtype=pl.Categorical), "all": [[1]]})
    loaded = instances.read_table(table).population("skill", capacity=1)
    instances.write_moves(tmp_path / "moves.csv", loaded, ft.evaluate(loaded.population, [2]))
    assert (tmp_path / "moves.csv").read_text().splitlines()[1] == "1,True,a,[1],2,1"


@pytest.mark.parametrize("series", [pd.Series(SKILL, name="skill"), pl.Series("skill", SKILL)])
def test_a_series_is_a_table_of_one_column(series):
    assert ft.read(series, "skill", capacity=1).skill.tolist() == SKILL


def test_options_may_be_in_any_container():
    table = pd.DataFrame({"skill": [1, -99, 6], "a": list("xxy"), "b": [1, 2, 3]})
    loaded = instances.read_table(table, na=np.float32([-99])).population(
        "skill", capacity=pa.scalar(1), group=pa.array(["a", "b"]), strict=pa.scalar(False)
    )
    assert loaded.population.group.tolist() == ["x/1", "y/3"]
