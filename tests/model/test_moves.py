"""Each row's target and improvement, in line with the input."""

import io
import warnings

import pyarrow as pa
import pytest

import fairtargets as ft

pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")

COLUMNS = {"score": [50.5, None, 55, 80, 20], "school": ["a", "a", None, "b", "b"]}
MOVES = {"target": [60.5, None, None, 90, None], "improvement": [10, None, None, 10, 0]}


def solved(table):
    with warnings.catch_warnings(action="ignore"):
        return ft.solve(ft.read(table, "score", capacity=10, group="school"), 2, allow="50:")


def test_a_pandas_table_keeps_its_index_and_its_skipped_rows():
    frame = pd.DataFrame(COLUMNS, index=[9, 3, 3, 1, 0])
    pd.testing.assert_frame_equal(solved(frame).moves(), pd.DataFrame(MOVES, index=frame.index))


def test_polars_and_arrow_get_their_own_tables_with_nulls():
    assert solved(pl.DataFrame(COLUMNS)).moves().to_dict(as_series=False) == MOVES
    assert solved(pa.table(COLUMNS)).moves().to_pydict() == MOVES


def test_a_file_gives_a_row_for_each_of_its_own():
    file = io.StringIO(pd.DataFrame(COLUMNS).to_csv(index=False))
    pd.testing.assert_frame_equal(solved(file).moves(), pd.DataFrame(MOVES))


def test_a_series_and_a_part_of_it_line_up_by_label():
    people = ft.Population(pd.Series([-1, 2, 7], index=list("xyz")), 4)
    assert ft.evaluate(people, [-9.5, 2.25]).moves().improvement.to_dict() == {"x": 3.25, "y": 0.25, "z": 0}
    part = ft.evaluate(people.take([2, 0]), [-0.5]).moves().improvement
    assert (part["x"], pd.isna(part["y"]), part["z"]) == (0.5, True, 0)


def test_no_targets_are_no_moves():
    with pytest.raises(ft.InputError, match="the status is infeasible"):
        ft.solve(ft.Population([1], 1), 1, min_improvers=2).moves()
