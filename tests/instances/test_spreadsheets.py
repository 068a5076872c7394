"""What a spreadsheet holds beside its values: merged cells, headers of several rows, hidden rows, formats, formulas."""

import datetime
import io
import re
import zipfile
from fractions import Fraction

import pytest
from spreadsheets import Formula, Made, Percent, ods, ods_of, xls, xlsx, zipped

from fairtargets.instances import read_table
from fairtargets.instances.tables.workbooks.cells import shows_percentage
from fairtargets.model.errors import InputError

SCORES = [50, 55, 80, 84]
HEAD, STUDENTS = ["id", "score"], [[f"s{index}", score] for index, score in enumerate(SCORES)]
TWO_YEARS = [[*row, 1] for row in STUDENTS]

every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])
with_formulas = pytest.mark.parametrize("write", [xlsx, ods])


def table(write, rows, **layout):
    return read_table(io.BytesIO(write(Marks=Made(rows, **layout))))


def load(source, skill="score", **options):
    return source.population(skill, capacity=10, **options)


@every_format
def test_every_kind_of_cell(write):
    rows = [
        ["Results"],
        [],
        ["score", "when", "passed"],
        [0.1 + 0.2, datetime.date(2024, 3, 1), True],
        ["7", "é", False],
    ]
    loaded = load(table(write, rows), group=["when", "passed"])
    assert loaded.population.skill.tolist() == [Fraction("0.3"), 7]
    assert loaded.population.group.tolist() == ["2024-03-01/True", "é/False"]
    assert (loaded.table.row_numbers.tolist(), loaded.warnings) == ([4, 5], [])


@every_format
def test_the_choice_of_a_sheet(write):
    sheets = {"Empty": Made([]), "Old": Made([["x"], [1]], is_visible=False), "New": Made([["x"], [2]])}
    assert read_table(io.BytesIO(write(**sheets))).numbers() == [2]
    assert read_table(io.BytesIO(write(**sheets)), sheet="old").numbers() == [1]
    with pytest.raises(InputError, match="New, Next; choose one with sheet="):
        read_table(io.BytesIO(write(**sheets, Next=Made([["x"], [3]]))))


@every_format
def test_a_damaged_workbook_is_refused(write):
    data = write(Marks=Made([HEAD, *STUDENTS]))
    with pytest.raises(InputError, match=f"not a readable .*{write.__name__}"):
        read_table(io.BytesIO(data[: len(data) // 4]))


@every_format
def test_merged_group_cells_fill_down(write):
    rows = [["school", "score"], *zip(["North", None, 7, None], SCORES, strict=True), [None, None], [None, 1]]
    loaded = load(table(write, rows, merged=["A2:A3", "A4:A6"]), group="school")
    assert loaded.population.group.tolist() == ["North", "North", "7", "7"]
    assert loaded.population.skipped_rows == 1


@every_format
def test_a_merged_count_is_reported(write):
    source = table(write, [["score", "n"], [50, 10], [55, None], [80, 3]], merged=["B2:B3"])
    assert "counts in full for each of its rows, first in rows 2 to 3" in load(source, weight="n").warnings[0]
    assert source.population("score", capacity_column="n").warnings == []


@every_format
@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ([["id", "score", None], [None, 2023, 2024]], ["B1:C1", "A1:A2"]),
        ([["id", "score", None], [None, 2023, 2024]], ["B1:C1"]),
        ([[None, "score", None], ["id", 2023, 2024]], ["B1:C1"]),
        ([["Results"], ["id", "score", None], [None, 2023, 2024]], ["A1:C1", "B2:C2", "A2:A3"]),
    ],
)
def test_years_under_a_merged_header(write, header, merged):
    source = table(write, header + TWO_YEARS, merged=merged)
    assert source.columns == ("id", "score 2023", "score 2024")
    for name in ("score 2023", "2023"):
        assert (load(source, name).population.skill.tolist(), load(source, name).warnings) == (SCORES, [])
    with pytest.raises(InputError, match="choose from id, score 2023, score 2024"):
        load(source)


def test_a_first_student_without_a_score_is_no_second_header_row():
    rows = [["name", None, "score"], ["Ann", "Ash", None], ["Bob", "Best", 55]]
    loaded = load(table(xlsx, rows, merged=["A1:B1"]))
    assert (loaded.table.columns, loaded.population.skipped_rows) == (("name", "", "score"), 1)


def test_a_header_of_three_rows():
    header = [["id", "Math", None, None, None], [None, "Fall", None, "Spring", None], [None, "a", "b", "a", "b"]]
    rows = header + [[*row, 1, 2, 3] for row in STUDENTS]
    source = table(xlsx, rows, merged=["A1:A3", "B1:E1", "B2:C2", "D2:E2"])
    assert source.columns == ("id", "Math Fall a", "Math Fall b", "Math Spring a", "Math Spring b")
    with pytest.raises(InputError, match="choose from Math Fall a, Math Spring a"):
        load(source, "a")


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["Results", None], HEAD, *STUDENTS], ["A1:B1"]),
        ([["name", None, "score"], *(["first", *row] for row in STUDENTS)], ["A1:B1"]),
        ([["id", "score", None], *TWO_YEARS], ["B1:C1"]),
        ([["id", "score", "a note at the side"], *STUDENTS], ["C1:C4"]),
    ],
)
def test_other_merged_cells_make_no_second_header_row(rows, merged):
    loaded = load(table(xlsx, rows, merged=merged))
    assert (loaded.population.skill.tolist(), loaded.warnings) == (SCORES, [])
    assert "score" in loaded.table.columns


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("id,score,\n,2023,2024", ("id", "score 2023", "score 2024")),
        ("id,score,score\n,2023,2024", ("id", "score 2023", "score 2024")),
        (",score,\nid,2023,2024", ("id", "score 2023", "score 2024")),
        ("id,score,\n,autumn,spring", ("id", "score autumn", "score spring")),
        ("id,term,\n,1,2", ("id", "term 1", "term 2")),
    ],
)
def test_two_header_rows_in_a_text_file(header, names):
    content = header + "".join(f"\n{name},{score},7" for name, score in STUDENTS)
    loaded = load(read_table(io.StringIO(content)), names[1])
    assert (loaded.table.columns, loaded.population.skill.tolist()) == (names, SCORES)
    assert ["rows 1 to 2 were read as one header" in warning for warning in loaded.warnings] == [True]
    assert len(read_table(io.StringIO(content), header_row=1)) == len(SCORES) + 1


@pytest.mark.parametrize("content", ["id,score,\n,50,1\ns1,55,2", "id,score,\ns0,2023,2024\ns1,1990,2010"])
def test_data_under_an_unnamed_column_is_no_header(content):
    assert len(load(read_table(io.StringIO(content))).population) == 2


@every_format
def test_hidden_rows_are_read_and_reported(write):
    source = table(write, [HEAD, *STUDENTS], hidden=[3, 5])
    assert load(source).population.skill.tolist() == SCORES
    assert load(source).warnings[0].endswith('the first at row 3; to leave them out, give skip_rows="3,5"')
    skipped = load(source, skip_rows="3,5")
    assert (skipped.population.skill.tolist(), skipped.warnings) == ([50, 80], [])


@every_format
def test_cells_shown_as_percentages(write):
    source = table(write, [["score", "points"], *([Percent(score / 100), score] for score in SCORES)])
    assert load(source).population.skill.tolist() == [Fraction(score, 100) for score in SCORES]
    assert "4 of 4 cells are shown as percentages, the first at row 2; 85% holds 0.85" in load(source).warnings[0]
    assert load(source, "points").warnings == []


@pytest.mark.parametrize(("written", "expected"), [("0.0%", True), ('0"%"', False), (r"0\%", False), ("0", False)])
def test_which_formats_scale_by_a_hundred(written, expected):
    assert shows_percentage(written) is expected


@with_formulas
@pytest.mark.parametrize("saved", [67, None])
def test_an_average_needs_no_saved_value(write, saved):
    loaded = load(table(write, [HEAD, *STUDENTS, ["Average", Formula("AVERAGE(B2:B5)", saved)]]))
    assert (loaded.population.skill.tolist(), loaded.population.skipped_rows) == (SCORES, 1)


@with_formulas
def test_a_student_whose_score_is_the_class_average_stays(write):
    loaded = load(table(write, [HEAD, *STUDENTS, ["s4", Formula("AVERAGE(B2:B5)", 67.25)]]))
    assert (loaded.population.skill.tolist(), loaded.warnings) == ([*SCORES, 67.25], [])


@with_formulas
def test_a_formula_without_a_value_is_refused(write):
    with pytest.raises(InputError, match="row 3, column 'score': its formula has no saved value"):
        load(table(write, [HEAD, ["s0", Formula("1-1", 0)], ["s1", Formula("1+1")], ["s2", 5]]))


def test_zeros_that_stand_in_for_the_values_of_all_formulas_are_refused():
    with pytest.raises(InputError, match="row 2, column 'score': its formula has no saved value"):
        load(table(xlsx, [HEAD, ["s0", Formula("1+1", 0)], ["s1", Formula("1+2", 0)]]))


def edited(data, edit):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return io.BytesIO(zipped({name: edit(archive.read(name).decode()) for name in archive.namelist()}))


def as_strict(xml):
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    xml = xml.replace(f"{usual}/spreadsheetml/2006/main", f"{strict}/spreadsheetml/main")
    return xml.replace(f"{usual}/officeDocument/2006/relationships", f"{strict}/officeDocument/relationships")


def with_prefixes(xml):
    return re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace(" xmlns=", " xmlns:x=") if "<worksheet" in xml else xml


OTHER_WRITERS = {
    "an empty fill": lambda xml: re.sub("<fill><patternFill ?/></fill>", "<fill/>", xml),
    "strict": as_strict,
    "prefixes": with_prefixes,
    "no addresses": lambda xml: re.sub(r' r="[A-B]?\d"', "", xml),
    "indented": lambda xml: re.sub("(<(?:row|c|v)[ >]|</row>)", r"\n  \1", xml),
    "a wrong size": lambda xml: re.sub('<dimension ref="[^"]*"', '<dimension ref="A1"', xml),
}


@pytest.mark.parametrize("edit", OTHER_WRITERS.values(), ids=OTHER_WRITERS)
@pytest.mark.parametrize("far", [{}, {(90_000, 2_000): "x"}], ids=["dense", "sparse"])
def test_xlsx_as_other_programs_write_it(edit, far):
    rows = [HEAD, ["s0", 50], ["s1", "#DIV/0!"], ["s2", Percent(0.5)], ["s3", 7]]
    source = read_table(edited(xlsx(Marks=Made(rows, hidden=[5], far=far)), edit))
    assert [cells.to_pylist() for cells in source.cells] == [["s0", "s1", "s2", "s3"], ["50", "#DIV/0!", "0.5", "7"]]
    assert (source.annotations.hidden_rows.tolist(), source.annotations.percentages[1].tolist()) == ([5], [4])


@pytest.mark.parametrize(
    ("attributes", "shown", "expected"),
    [
        ('office:value-type="float" office:value="0"', "#DIV/0!", "#DIV/0!"),
        ('office:value-type="percentage" office:value="0"', "#WERT!", "#WERT!"),
        ('office:value-type="float" office:value="0"', "Err:502", "Err:502"),
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "#REF!", "#REF!"),
        ('office:value-type="float" office:value="0"', "###", "0"),
        ('office:value-type="float" office:value="12345678901234567"', "1.2E+16", "12345678901234567"),
        ('office:value-type="currency" office:value="+1.5E2"', "$150", "150"),
        ('office:value-type="string"', 'office:value="5"', 'office:value="5"'),
        ("", "R&amp;D", "R&D"),
    ],
)
def test_errors_and_other_cells_that_calamine_would_change_in_ods(attributes, shown, expected):
    cell = (
        f'<table:table-cell {attributes} table:number-columns-repeated="2"><text:p>{shown}</text:p></table:table-cell>'
    )
    data = ods_of(f'<table:table table:name="a"><table:table-row>{cell}</table:table-row></table:table>')
    assert [cells.to_pylist() for cells in read_table(io.BytesIO(data), header_row=0).cells] == [[expected]] * 2


@every_format
def test_every_cell_of_a_long_sheet_keeps_its_place(write):
    rows = [[f"s{row}", None if row % 3 else row, "|", "#N/A" if row % 7 else ' r="A1"'] for row in range(1200)]
    source = read_table(io.BytesIO(write(Marks=Made(rows))), header_row=0)
    expected = [["" if cell is None else str(cell) for cell in column] for column in zip(*rows, strict=True)]
    assert [cells.to_pylist() for cells in source.cells] == expected


def test_an_error_that_calamine_does_not_know_is_text():
    source = edited(xlsx(Marks=Made([["x"], [1], ["#N/A"]])), lambda xml: xml.replace("#N/A", "#SPILL!"))
    assert read_table(source, na="#SPILL!").numbers() == [1]


def test_a_long_integer_in_xlsx_keeps_its_digits():
    source = edited(xlsx(Marks=Made([["x"], [777]])), lambda xml: xml.replace(">777<", f">{2**53 + 1}<"))
    assert read_table(source).numbers() == [2**53 + 1]


@with_formulas
def test_a_far_cell_on_another_sheet_costs_nothing(write):
    other = Made([["x"]], far={(1048576, 16384): "x"})
    assert read_table(io.BytesIO(write(Other=other, Marks=Made([["x"], [2]]))), sheet="Marks").numbers() == [2]


@with_formulas
def test_a_sheet_that_is_cut_within_its_zip_file_is_refused(write):
    source = edited(write(Marks=Made([HEAD, *STUDENTS])), lambda xml: re.split('<row r="4"|<text:p>s2', xml)[0])
    with pytest.raises(InputError, match="not a readable"):
        read_table(source)


def test_the_text_of_an_ods_cell():
    cell = (
        '<table:table-cell office:value-type="string" table:number-columns-repeated="2">'
        "<office:annotation><text:p>a comment</text:p></office:annotation>"
        '<text:p>a<text:s text:c="2"/><text:span>b</text:span>c</text:p></table:table-cell>'
    )
    rows = f'<table:table-row table:number-rows-repeated="3">{cell}</table:table-row>'
    source = read_table(io.BytesIO(ods_of(f"<table:table>{rows}</table:table>")), header_row=0)
    assert [column.to_pylist() for column in source.cells] == [["a  bc"] * 3] * 2
