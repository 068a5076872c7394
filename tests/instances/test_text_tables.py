"""Text files as people save them: each gives the clean file's population, or a message."""

import ast
import gzip
import io
import random
import re
import subprocess
import sys
from fractions import Fraction

import pytest

from fairtargets.instances import demo_path, read, read_table
from fairtargets.model import limits
from fairtargets.model.errors import InputError, TooLargeError

CLEAN = "score,room,school\n1.5,2,Zoë\n-3,4,West\n1200.25,6,Zoë\n"
SEMICOLONS = "score;room;school\n1,5;2;Zoë\n-3;4;West\n1200,25;6;Zoë\n"
FORMS = {
    "clean": CLEAN,
    "no final line end": CLEAN.rstrip(),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "spaces and quotes": re.sub("([^,\n]+)", r'"\1"', CLEAN).replace(",", " "),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "signs": CLEAN.replace("-3", "−3").replace("1.5", "+1.5"),
    "exponent": CLEAN.replace("1.5", "15E-01"),
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "title": "Results\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "title as wide as the table": "Results, spring, all schools\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "header case and spaces": CLEAN.replace("score,room", " SCORE ,Room\u00a0"),
    "padded cells": CLEAN.replace(",", " , "),
    "quotes after spaces": CLEAN.replace(",West", ', "West"'),
    "separators after rows": CLEAN.replace("\n", ",\n").replace("school,", "school"),
    "dos end mark": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


def table(content, **options):
    return read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def load(content, group=(), strict=False, **options):
    return table(content, **options).population("score", capacity=1, group=group, strict=strict)


def skills(content, **options):
    return load(content, **options).population.skill.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_population(form):
    loaded = table(FORMS[form]).population("score", capacity_column="room", group="school")
    people = loaded.population
    assert people.skill.tolist() == [Fraction("1.5"), -3, Fraction("1200.25")]
    assert people.capacity.tolist() == [2, 4, 6]
    assert people.group.tolist() == ["Zoë", "West", "Zoë"]
    assert (people.skipped_rows, loaded.warnings) == (0, [])


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1252", "Zoë’s"), ("cp1251", "Средняя школа города"), ("gbk", "城市 农村"), ("cp949", "서울 부산")],
)
def test_a_guessed_code_page_is_reported(encoding, label):
    content = f"score,school\n1,{label}\n".encode(encoding)
    guessed, given = load(content, "school"), load(content, "school", encoding=encoding)
    assert guessed.population.labels == given.population.labels == (label,)
    assert "give encoding=" in guessed.warnings[0]
    assert given.warnings == []


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("score\n", {}, []),
        ("score\n1,5\n2\n", {}, ["1.5", 2]),
        ("Results, 2024\nscore\n1,5\n2,5\n", {}, ["1.5", "2.5"]),
        ("score\n1.234\n", {}, ["1.234"]),
        ("score\n1,234\n", {"decimal": "."}, [1234]),
        ("score\n1,234\n", {"decimal": ","}, ["1.234"]),
        ("score\n1.234\n", {"decimal": ","}, [1234]),
        ("score\n1,234\n1,234,567\n", {}, [1234, 1234567]),
        ("score;x\n1.234;0.5\n", {}, ["1.234"]),
        ("score\n340.29880000000003\n", {}, ["340.2988"]),
        (f"score\n{2**53 + 1}\n0.1\n", {}, [2**53 + 1, "0.1"]),
        (f"score\n{10**400 + 1}\n-7\n", {}, [10**400 + 1, -7]),
        ('score,x\n(2.8),a\n"(1,200.5)",b\n3,c\n', {}, ["-2.8", "-1200.5", 3]),
        ("score;x\n2,8-;a\n3;b\n", {}, ["-2.8", 3]),
        ("score\n１２．５\n－３\n4\n", {}, ["12.5", -3, 4]),
        ("score\n007\n.5\n5.\n", {}, [7, "0.5", 5]),
        ('score,note\n1,"two\nlines"\n2,5" disk\n', {}, [1, 2]),
        ('score,comment\n50,"late\nresit"\n55,2\n80,ok\n', {}, [50, 55, 80]),
        ('score,comment\n50,"a;b\nc;d\ne;f\r\ng;h"\n', {}, [50]),
        ('score;comment\n5,5;"a, b\n1\nc, d"\n', {}, ["5.5"]),
        ('"pupil\nname"\tscore\n"a|b\nc|d\ne|f"\t50\n', {}, [50]),
        ("score\n17 / 20\n9/20.0\n8.5 / 20\n", {}, [17, 9, "8.5"]),
        ("score;x\n8,5 von 10;a\n7 von 10;b\n", {}, ["8.5", 7]),
        ("score\n17 pts\n1 pt\n", {}, [17, 1]),
        ("name,score\na,17 / 20\nb,12 / 20\nAverage,14.5 / 20\n", {}, [17, 12]),
        ("score,Score\n1,2\n", {}, [1]),
        ("score\n1\n-99\nabsent\n", {"na": ["-99", "Absent"]}, [1]),
        ("score,x\nscore,y\n1,2\n", {"header_row": 2}, [1]),
        ("x:score\n1:2\n", {"separator": ":"}, [2]),
    ],
)
def test_values(content, options, expected):
    assert skills(content, **options) == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (" \n,,\n", {}, "is empty"),
        ("Title\n\nscore,x\n1,2\n\nten,3\n", {}, "row 6, column 'score': 'ten' is not a number"),
        ("sep=;\nscore;x\n0x10;1\n", {}, "row 3, column 'score': '0x10'"),
        ("score\n10²\n", {}, "'10²' is not a number"),
        ("score\n2\n2-\n", {}, "'2-' is not a number"),
        ("score\n-1\n(2)\n", {}, r"'\(2\)' is not a number"),
        ("score\ninf\n", {}, "'inf' is not a number"),
        ("score\n1\n1,234\n", {}, "row 3.*'1,234'.*decimal="),
        ("score;x\n1.234;1\n", {}, "decimal="),
        ("score\n2,5\n1.234\n", {}, "decimal="),
        ("score\n2,5\n1.5\n", {}, "row 3.*another decimal mark"),
        ("score\n1.5\n", {"decimal": ","}, "not a number with decimal="),
        ("score\n85%\n0.9\n", {}, "row 3.*no percent sign"),
        ("score,x\n1,2\nNA,3\n", {"strict": True}, "row 3, column 'score'.*strict=True"),
        ("name,score\na,1\nb, c,2\nd,3\n", {}, "row 3 has 3 cells.*separator="),
        ('score,note\n1,"open\n2,b\n3,c\n', {}, "row 2: a quote"),
        ('score,note\n1,"open\n2,b\n3,"c\n', {}, "row 2: a quote"),
        ('score,note\n1,"a"\n2,"b', {}, "row 3: a quote"),
        ('note,score\r\n"a","1"\r\n"b","2\r\n', {}, "row 3: a quote"),
        ('score,note\n1,"a"\n2,"say ""', {}, "row 3: a quote"),
        ('score, note\n1, "a"\n2, "b', {}, "row 3: a quote"),
        ("score\n17 / 20\n4 / 10\n", {}, "row 3.*not on the scale of '17 / 20'"),
        ("score\n17 / 20\n3 / 20\n85\n", {}, "row 4.*not on the scale"),
        ("score\n1\n2\n3/4\n", {}, "'3/4' is not a number"),
        ("score\n3/2024\n4/2024\n", {}, "is not a number"),
        ("score\n17 / 20\n- / 20\n", {}, r"skip 1 of 2 rows: give na=\['- / 20'\]"),
        ("score,score\n1,2\n", {}, "columns 1 and 2"),
        ("scores," + ",".join("abcdefghijklmn") + "\n", {}, "nearest are scores"),
        ("score:x\n1:2\n", {}, "separator="),
        ("score\n1\0\n", {}, "line 2 has a zero byte"),
        ("score,x\n1,éééééé\n".encode() + b"2,\xff\n", {}, "line 3 is not valid utf-8"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "not a readable xls workbook"),
        (gzip.compress(b"score\n1\n", mtime=0)[:-6], {}, "damaged gzip"),
        (CLEAN, {"encoding": "klingon"}, "unknown encoding 'klingon'"),
        (CLEAN, {"separator": "ab"}, "separator= must"),
        (CLEAN, {"decimal": ";"}, "decimal= must"),
        (CLEAN, {"header_row": 9}, "header_row=9 names an empty row"),
        (CLEAN, {"sheet": "a"}, "sheet= does not apply"),
        ("score,a,b\n1,x/y,z\n2,x,y/z\n", {"group": ["a", "b"]}, "share one label"),
    ],
)
def test_errors_name_the_cause(content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


@pytest.mark.parametrize(
    ("content", "labels", "warning"),
    [
        ("score,g\n1,a\n2,A\n", ("A", "a"), "differ only in case"),
        ("score,g\n1,a\n2,a \n", ("a",), "read as one group"),
        ("score,g\n1,None\n", ("None",), "read as a group"),
        ("score,g\n1,EU\n2,NA\n", ("EU",), "to keep 'NA' as a group, give na="),
        ("score,g\n85%,a\n", ("a",), "85% is 85"),
        ("score,g\n(3),a\n", ("a",), "'(3)' were read as negative"),
        ("g,score\na,1\nTotal,1\n", ("Total", "a"), "row 3 'Total'"),
        ("score,g,x\n1,a,\n2,b\n3,a,\n", ("a", "b"), "the first at row 3"),
        ("Year,2024\nscore,g,x\n1,a,b\n", ("a",), "numbers above it"),
    ],
)
def test_doubts_become_warnings(content, labels, warning):
    loaded = load(content, "g")
    assert loaded.population.labels == labels
    assert [warning in text for text in loaded.warnings] == [True]


@pytest.mark.parametrize(
    ("column", "options", "is_doubted"),
    [
        ("1.200\n950", {"weight": "n"}, True),
        ("1.000\n12.345\n7", {"weight": "n"}, True),
        ("1.200\n950", {}, True),
        ("9.125\n12", {}, False),
        ("1.200\n0.950\n3", {"weight": "n"}, False),
        ("1.200\n1.25\n950", {"weight": "n"}, False),
    ],
)
def test_a_point_that_may_part_thousands(column, options, is_doubted):
    content = f"n\n{column}\n"
    loaded = table(content).population("n", capacity=1, **options)
    assert loaded.population.skill.tolist() == list(map(Fraction, column.split()))
    assert any('if the point parts thousands, give decimal=","' in text for text in loaded.warnings) is is_doubted
    assert table(content, decimal=".").population("n", capacity=1, **options).warnings == []


def test_unreadable_spellings_are_listed_with_a_keyword_that_works():
    content = "score,n\n50,1\n*,1\n<10,1\n*,1\nN/A,1\n55,s\n"
    with pytest.raises(InputError, match=r"row 3.*'\*' is not a number, nor are '<10', 's'; if they") as refusal:
        table(content).population("score", capacity=1, weight="n")
    spellings = ast.literal_eval(str(refusal.value).rpartition("give na=")[2])
    assert table(content, na=spellings).population("score", capacity=1, weight="n").population.skill.tolist() == [50]


@pytest.mark.parametrize("grades", ["A- B+ C", "pass fail pass", "2+ 3- 1 4+", "4a 4b 5"])
def test_no_advice_skips_the_grades_themselves(grades):
    with pytest.raises(InputError, match=r"write its values as numbers$"):
        load("score\n" + grades.replace(" ", "\n"))


@pytest.mark.parametrize(
    "notes",
    [
        "\nNote: values under 10, or so, are hidden",
        "Source: Ministry, 2024",
        "* small groups are hidden, rounded, or merged\nn/a,not tested",
        "\nPrepared by the office on March 3, 2024",
        "\nValues under 10,or so,are hidden\n\nAsk us",
        '\n"Values under 10, or so, are hidden"',
    ],
)
@pytest.mark.parametrize("table_text", ["school,score\nA,61\nB,70\n", "score,school\n61,A\n70,B\n", "score\n61\n70\n"])
def test_footnotes_are_left_out_and_named(table_text, notes):
    loaded = load(table_text + notes, strict=True)
    assert loaded.population.skill.tolist() == [61, 70]
    assert ["of footnotes, from row" in warning for warning in loaded.warnings] == [True]


@pytest.mark.parametrize("last", ["Mary Ann van Dyke, 55", "\nMary Ann van Dyke,55", "*Eve,55"])
def test_a_last_student_is_no_footnote(last):
    assert skills(f"name,score\nAnn,61\nBo,70\n{last}\n") == [61, 70, 55]


@pytest.mark.parametrize("written", ["{} / 20", "{} out of 20", "{} pts", "({})", "１{}"])
@pytest.mark.parametrize("parting", ["\n", "*"])
def test_students_below_a_blank_row_are_no_footnotes_however_scores_are_written(written, parting):
    names = ["Ann", "Bo", f"{parting}Mary Ann van Dyke", "Eve"]
    rows = [f"{name},{written.format(score)}" for score, name in enumerate(names, 1)]
    assert [abs(skill) % 10 for skill in skills("\n".join(["name,score", *rows]))] == [1, 2, 3, 4]


@pytest.mark.parametrize("last", ["Ann Marie Lee, 9, late again", "Ann Marie van Lee, 9", "Note: late,9,Ann Lee"])
def test_a_last_row_that_could_be_a_sentence_is_kept_and_named(last):
    loaded = load(f"name,score,note\nAl,5,ok\nBo,7,ok\n{last}\n")
    assert loaded.population.skill.tolist() == [5, 7, 9]
    assert 'may be footnotes were read as data; to leave them out, give skip_rows="4"' in loaded.warnings[0]


def test_a_remark_beside_the_table_makes_no_footnote_of_a_student():
    assert skills("name,score,\nAl,5,\nBo,7,\n,,\nAnn Lee,9,joined us in March\n") == [5, 7, 9]


def test_one_column_of_scores_with_their_maximum_is_not_split():
    assert skills("score\n17,5 / 20\n12 / 20\n") == [17.5, 12]


def test_a_column_of_text_is_not_listed_in_full():
    with pytest.raises(InputError, match=r"nor are 99 other spellings, such as 'x1', .*'x5'; check that"):
        load("score\n" + "".join(f"x{number}\n" for number in range(100)))


@pytest.mark.parametrize("last", ["7", "-7", "0.5", str(10**19 + 1)])
def test_the_last_of_many_integers_may_be_of_another_kind(last):
    assert skills("score\n" + "1\n" * 2000 + f"{last}\n")[-1] == Fraction(last)


def test_na_can_be_a_group():
    loaded = load("score,g\n1,NA\n2,\n", "g", na="")
    assert (loaded.population.labels, loaded.population.skipped_rows) == (("NA",), 1)


def test_rows_without_a_value_are_skipped_and_counted():
    loaded = load("score,g,unused\n1,a,\n,a,x\nN/A,,x\n4, ,x\n#N/A,a,x\n6,b,NA\n", "g")
    assert (loaded.rows.tolist(), loaded.population.skipped_rows) == ([0, 5], 4)
    assert "skipped 4 of 6 rows" in loaded.warnings[0]


def test_a_gap_in_a_single_column_is_a_skipped_row():
    assert load("score\n1\n\n2\n\n\n").population.skipped_rows == 1


def test_groups_are_crossed():
    people = load("score,a,b\n1,x,p\n2,y,p\n3,x,q\n", ["a", "b"]).population
    assert people.group.tolist() == ["x/p", "y/p", "x/q"]


@pytest.mark.parametrize("options", [{"capacity_column": "x"}, {"capacity": 1, "weight": "x"}])
def test_negative_amounts_are_located_in_the_file(options):
    with pytest.raises(InputError, match="row 4, column 'x': '-2' is negative"):
        table("score,x\n,1\n1,1\n2,-2\n").population("score", **options)


@pytest.mark.parametrize("options", [{}, {"capacity": 1, "capacity_column": "room"}])
def test_capacity_is_given_once(options):
    with pytest.raises(InputError, match="either capacity="):
        table(CLEAN).population("score", **options)


@pytest.mark.parametrize("content", ["5\n8\n", "level\n5\n\n8\n", "name,level\nlow,5\nhigh,8\n", "low,5\nhigh,8\n"])
def test_a_list_of_levels_keeps_its_first_number(content):
    assert table(content).numbers() == [5, 8]


def test_levels_by_name_and_with_commas():
    assert table("a,b\n1,2\n").numbers("B") == [2]
    assert table("1,2\n3,4\n", header_row=0).numbers("2") == [2, 4]
    assert table("1,5\n2,5\n", decimal=",").numbers() == [1.5, 2.5]
    with pytest.raises(InputError, match="one to a row"):
        table("1,5\n2,5\n").numbers()


def test_a_file_of_several_blocks_keeps_its_rows_in_order():
    values = random.Random(0).choices(range(-999, 999), k=60_000)
    rows = (f"{value},g{value % 3}" + ("," + "x" * 80) * (value % 50 > 0) for value in values)
    people = load("Title\nscore,g,note\n" + "\n".join(rows), "g").population
    assert people.skill.tolist() == values
    assert people.group.tolist() == [f"g{value % 3}" for value in values]


def test_read_takes_standard_input_and_issues_warnings(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("score;w\n1;2\n;3\n".encode("utf-16"))))
    with pytest.warns(UserWarning, match="standard input: skipped 1 of 2"):
        assert read("-", skill="score", capacity=1, weight="w", separator=";").weight.tolist() == [2]


def test_an_open_text_file_is_not_decoded_twice():
    people = read(io.StringIO(CLEAN), "score", capacity=1, group="school", encoding="cp1252")
    assert people.labels == ("West", "Zoë")


def test_unreadable_paths(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_table(path)


def test_too_many_rows_are_refused_before_parsing(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    assert skills("score\n1\n2\n") == [1, 2]
    with pytest.raises(TooLargeError, match="limit of 2"):
        table('score\n1\n2\n"')


def test_heavy_libraries_load_only_when_needed():
    script = f"""
import sys
from fairtargets import instances
instances.demo()
assert "pyarrow" not in sys.modules
instances.read({str(demo_path())!r}, "score", capacity=1, group="school")
print(sorted({{"pandas", "python_calamine", "xlrd", "pyreadstat", "charset_normalizer"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
