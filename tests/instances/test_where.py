"""Choosing rows by their values, and the record of where a population came from."""

import io
import pickle

import pandas as pd
import polars as pl
import pyreadstat
import pytest

import fairtargets as ft
from fairtargets import instances
from fairtargets.model.origin import Origin

TABLE = "score,school,year,a=b\n50,North,3.0,x\n55, North,4.0,y=z\n60,South,3.0,x\n,South,4.0,x\n*,East,3.0,\n"


def read(where, source=None, **more):
    return instances.read(
        source if source is not None else io.StringIO(TABLE), "score", capacity=9, where=where, **more
    )


@pytest.mark.parametrize(
    ("where", "skills"),
    [
        ({"school": "North"}, [50, 55]),
        ("School=North", [50, 55]),
        (["school=North", "school=South", "year=3"], [50, 60]),
        ({"school": ["North", "South"], "year": 3}, [50, 60]),
        ("a=b=y=z", [55]),
    ],
)
def test_other_rows_are_neither_read_nor_skipped(where, skills):
    people = read(where, strict=True)
    assert (people.skill.tolist(), people.skipped_rows) == (skills, 0)


def test_only_chosen_rows_count_as_skipped():
    with pytest.warns(UserWarning, match="skipped 1 of 2 rows"):
        assert read("school=South").skipped_rows == 1


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("shool=North", "unknown column 'shool'; choose from score, school, year"),
        ("school=West", "unknown value 'West'; choose from East, North, South"),
        ("school", "takes COLUMN=VALUE"),
        ({"school": []}, "no value"),
        (["school=East", "year=4"], "no row meets all of where=: school = East and year = 4.0"),
    ],
)
def test_a_condition_that_finds_nothing_is_an_error(where, cause):
    with pytest.raises(ft.InputError, match=cause):
        read(where)


@pytest.mark.parametrize("library", [pd, pl])
def test_moves_line_up_with_a_frame(library):
    frame = library.DataFrame({"score": [50, 51, 52, 53], "year": [3.0, 4.0, None, 3.0]})
    moves = ft.solve(read("year=3", frame), k=1).moves()
    assert pd.Series(moves["improvement"].to_list()).fillna(-1).tolist() == [9, -1, -1, 6]
    assert read("year=", frame).skill.tolist() == [52]


@pytest.mark.parametrize("value", ["girl", "2", 2])
def test_a_survey_takes_a_code_or_its_label(tmp_path, value):
    frame, labels = pd.DataFrame({"score": [50, 60], "sex": [1, 2]}), {"sex": {1: "boy", 2: "girl"}}
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), variable_value_labels=labels)
    people = read({"sex": value}, tmp_path / "a.sav")
    assert (people.skill.tolist(), people.origin.where) == ([60], {"sex": ("girl",)})


def test_a_population_remembers_its_origin(tmp_path):
    pd.read_csv(io.StringIO(TABLE)).to_excel(tmp_path / "marks.xlsx", sheet_name="Spring", index=False)
    people = read("SCHOOL=North", tmp_path / "marks.xlsx", group="A=b", weight="year")
    expected = Origin("marks.xlsx", "Spring", "score", None, ("a=b",), "year", {"school": ("North",)}, 5, 2)
    assert people.origin == pickle.loads(pickle.dumps(people)).origin == expected
    assert ft.Population([1], 1).origin is people.take([0]).origin is None
