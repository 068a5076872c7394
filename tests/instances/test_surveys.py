"""Files of SPSS and Stata, with their value labels and missing codes."""

import io
import os
import sys
from fractions import Fraction

import pandas as pd
import pytest
from spreadsheets import zipped

import fairtargets as ft
from fairtargets.instances import read_table, write_moves
from fairtargets.instances.tables import surveys
from fairtargets.instances.tables.labels import doubtful_codes
from fairtargets.model.errors import InputError

LABELS = {"sex": {1: "Female", 2: "Male", 9: "Refused"}, "level": {1: "Low", 2: "Middle", 3: "High"}}
FRAME = pd.DataFrame({"score": [50.5, 55, 999, 84, 70], "sex": [1, 2, 1, 3, 9], "level": [1, 2, 2, 3, 1]})


@pytest.fixture
def pyreadstat():
    return pytest.importorskip("pyreadstat")


@pytest.fixture(params=["sav", "zsav", "dta 8", "dta 15"])
def survey(request, pyreadstat, tmp_path):
    """The frame, with 999 and 9 declared missing."""
    path = tmp_path / "survey"
    if request.param.startswith("dta"):
        frame = FRAME.assign(score=[50.5, 55.0, "a", 84.0, 70.0], sex=[1, 2, 1, 3, "b"])
        missing, version = {"score": ["a"], "sex": ["b"]}, int(request.param.split()[1])
        if version < 13:  # its missing codes have no letters
            frame, missing = FRAME.replace({"score": {999: float("nan")}, "sex": {9: float("nan")}}), None
        pyreadstat.write_dta(frame, path, version=version, variable_value_labels=LABELS, missing_user_values=missing)
    else:
        missing = {"score": [{"lo": 990, "hi": 999}], "sex": [9]}
        compress = request.param == "zsav"
        pyreadstat.write_sav(FRAME, path, compress=compress, variable_value_labels=LABELS, missing_ranges=missing)
    return path


def sav(pyreadstat, tmp_path, frame, labels):
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    return tmp_path / "a.sav"


def test_groups_take_labels_and_missing_codes_are_skipped(survey):
    loaded = read_table(survey).population("score", capacity=10, group="sex")
    assert loaded.population.skill.tolist() == [Fraction("50.5"), 55, 84]
    assert loaded.population.group.tolist() == ["Female", "Male", "3"]
    assert ["skipped 2 of 5 rows" in warning for warning in loaded.warnings] == [True]


def test_a_labelled_scale_is_read_as_numbers(survey):
    loaded = read_table(io.BytesIO(zipped({"a.sav": survey.read_bytes()}))).population("level", capacity=1)
    assert (loaded.population.skill.tolist(), loaded.warnings) == ([1, 2, 2, 3, 1], [])


def test_short_floats_of_stata_mean_the_digits_that_they_show(pyreadstat):
    pd.DataFrame({"score": [0.7, None, 2.3]}, dtype="float32").to_stata(file := io.BytesIO())
    assert read_table(io.BytesIO(file.getvalue())).numbers("score") == [Fraction("0.7"), Fraction("2.3")]


def test_a_damaged_survey_is_refused(survey):
    with pytest.raises(InputError, match=r"not a readable (SPSS|Stata) file"):
        read_table(io.BytesIO(survey.read_bytes()[:150])).numbers("score")


def test_columns_are_read_in_batches_and_written_back(pyreadstat, tmp_path, monkeypatch):
    monkeypatch.setattr(surveys, "_CELLS_AT_ONCE", 2 * len(FRAME))
    loaded = read_table(sav(pyreadstat, tmp_path, FRAME, LABELS)).population("level", capacity=1)
    write_moves(tmp_path / "moves.csv", loaded, ft.evaluate(loaded.population, [2]))
    assert (tmp_path / "moves.csv").read_text().splitlines()[1] == "50.5,1,1,2,1"


def test_a_labelled_code_that_is_not_declared_missing_is_reported(pyreadstat, tmp_path):
    path = sav(pyreadstat, tmp_path, FRAME, LABELS | {"score": {999: "Omitted"}})
    assert "999 ('Omitted') were read as numbers" in read_table(path).population("score", capacity=1).warnings[0]
    assert "9 ('Refused')" in read_table(path).population("sex", capacity=1).warnings[0]
    people = read_table(path, na=[999, "Refused"]).population("score", capacity=1, group="sex").population
    assert people.skill.tolist() == [Fraction("50.5"), 55, 84]


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([0, 3, 7, -1], {-1: "Refused"}, [-1]),
        ([1, 3, 7, 0], {0: "Nicht teilgenommen"}, [0]),
        ([80, 99, 120], {99: "Other"}, [99]),
        ([1, 2, 3, 4], {1: "Low", 2: "Middle", 3: "High", 4: "Don't know"}, [4]),
        ([-1, 0, 1, 2, 8], {-1: "x", 0: "None", 1: "Some", 2: "Many", 8: "y"}, [-1, 8]),
        ([-1, 0, 1, 2], {-1: "Proxy", 0: "Bad", 1: "Refused", 2: "Good"}, [-1, 1]),
        ([0, 4, 10, 77], {0: "Not at all", 10: "Completely", 77: "Other"}, [77]),
        ([-1, 0, 1], {-1: "Worse", 0: "Same", 1: "Better"}, []),
    ],
)
def test_which_labelled_codes_are_no_scores(values, labels, codes):
    assert doubtful_codes(sorted(values), labels) == codes


def test_a_survey_that_is_cut_near_its_end_is_refused(survey):
    for missing in (3, 20):
        with pytest.raises(InputError, match=r"not a readable (SPSS|Stata) file"):
            read_table(io.BytesIO(survey.read_bytes()[:-missing])).numbers("score")


def test_an_spss_file_that_does_not_count_its_rows_is_reported(pyreadstat, tmp_path):
    data = sav(pyreadstat, tmp_path, FRAME, {}).read_bytes()
    (warning,) = read_table(io.BytesIO(data[:80] + b"\xff" * 4 + data[84:])).warnings
    assert "5 were read, so check that it is whole" in warning


def test_a_crash_of_the_library_is_an_error_and_the_next_file_is_read(pyreadstat, tmp_path, monkeypatch):
    path = sav(pyreadstat, tmp_path, FRAME, {})
    surveys._reader().stop()
    with monkeypatch.context() as patch:
        patch.setattr(surveys, "_read_with_pyreadstat", lambda _: os._exit(139))
        with pytest.raises(InputError, match="it is damaged, and stopped its reader"):
            read_table(path)
    assert len(read_table(path)) == len(FRAME)


def test_two_codes_with_one_label_stay_two_groups(pyreadstat, tmp_path):
    frame = pd.DataFrame({"score": [1, 2, 4], "school": ["a", "b", "c"]})
    path = sav(pyreadstat, tmp_path, frame, {"school": {"a": "Park", "b": "Park", "c": "Hill"}})
    assert ft.read(path, "score", capacity=1, group="school").group.tolist() == ["Park (a)", "Park (b)", "Hill"]


@pytest.mark.parametrize(("start", "kind"), [(b"$FL2@(#) SPSS", "SPSS"), (b"<stata_dta><header>", "Stata")])
def test_without_the_library_the_format_and_the_cure_are_named(monkeypatch, start, kind):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=f"a file of {kind}.*pip install pyreadstat"):
        read_table(io.BytesIO(start))
