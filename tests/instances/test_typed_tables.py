"""Workbooks, Parquet files and DataFrames."""

import io
import zipfile
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from fairtargets.instances import read_table
from fairtargets.model.errors import InputError

FRAME = pd.DataFrame({"Score": [0.1 + 0.2, None, 7], "room": [2, 3, 4], "class": [1.0, 2.0, 10.0]})
ROWS = [["Results"], [], ["Score", "room", "class"], [0.3, 2, 1], [None, 3, 2], [7, "4", 10.0]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.astype(object),
        FRAME.convert_dtypes(),
        FRAME.astype({"Score": np.float32, "class": "category"}),
        FRAME.set_index("class"),
        FRAME.assign(Score=[Decimal("0.3"), None, "7"]),
        pa.table(FRAME),
        io.BytesIO(FRAME.to_parquet()),
        workbook(Marks=ROWS),
    ],
)
def test_every_source_gives_the_same_population(source):
    people = read_table(source).population("score", capacity_column="room", group="class").population
    assert people.skill.tolist() == [Fraction("0.3"), 7]
    assert people.capacity.tolist() == [2, 4]
    assert (people.group.tolist(), people.skipped_rows) == (["1", "10"], 1)


def test_a_frame_with_no_rows_has_no_agents():
    assert len(read_table(FRAME[:0]).population("score", capacity=1, group="class").population) == 0


def test_large_integers_beside_gaps_stay_exact():
    assert read_table(pd.DataFrame({"x": pd.array([2**62 + 1, None], "Int64")})).numbers() == [2**62 + 1]


@pytest.mark.parametrize("values", [[1, np.inf], [1, "ten"], pd.to_datetime([None, "2024-01-01"])])
def test_bad_cells_in_a_frame_are_located(values):
    with pytest.raises(InputError, match="row 2, column 'x'"):
        read_table(pd.DataFrame({"x": values})).numbers("x")


def test_several_sheets_need_a_choice():
    sheets = {"Notes": [["x"], [1]], "Marks": [["x"], [2]]}
    assert read_table(workbook(**sheets), sheet="marks").numbers() == [2]
    assert read_table(workbook(**sheets), sheet="2").numbers() == [1]
    with pytest.raises(InputError, match="Notes, Marks; choose one with sheet="):
        read_table(workbook(**sheets))
    with pytest.raises(InputError, match="unknown sheet 'Mark'"):
        read_table(workbook(**sheets), sheet="Mark")


def test_the_decimal_mark_leaves_true_numbers_alone():
    assert read_table(workbook(A=[["x"], [1.125], ["2,5"]]), decimal=",").numbers() == [1.125, 2.5]


@pytest.mark.parametrize("columns", [{"skill": "f"}, {"skill": "x", "group": "f"}])
def test_a_formula_without_a_value_is_not_taken_for_a_gap(columns):
    with pytest.raises(InputError, match="row 2, column 'f': its formula has no saved value"):
        read_table(workbook(A=[["x", "f"], [1, "=A2+1"]])).population(capacity=1, **columns)


def test_a_formula_gives_its_saved_value():
    file = io.BytesIO()
    with zipfile.ZipFile(workbook(A=[["x"], ["=1+1"]])) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f><v />", b"</f><v>2</v>").replace(b"<v></v>", b"<v>2</v>"))
    assert read_table(io.BytesIO(file.getvalue())).numbers() == [2]


@pytest.mark.parametrize(
    ("data", "kind"),
    [(workbook().getvalue(), "xlsx"), (FRAME.to_parquet(), "Parquet")],
    ids=["xlsx", "parquet"],
)
def test_truncated_files_are_refused(data, kind):
    with pytest.raises(InputError, match=f"not a readable {kind}"):
        read_table(io.BytesIO(data[:200]))
