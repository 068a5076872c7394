"""Files and numbers of odd sizes get an answer, or a refusal that names a limit."""

import gzip
import io

import pytest
from spreadsheets import Made, ods, ods_of, xls, xlsx, zipped

import fairtargets as ft
from fairtargets.instances import load, read_table
from fairtargets.model import limits

ROWS = [["id", "score"], ["s0", 50], ["s1", 55], ["s2", 80], ["s3", 84]]
CSV = "id,score\ns0,50\ns1,55\ns2,80\n"
DIGITS = "9" * 6000


def read(content):
    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data)).population("score", capacity=10)


@pytest.mark.parametrize(
    ("write", "place", "address"),
    [
        (xlsx, (1048576, 16384), "XFD1048576"),
        (xlsx, (3, 16384), "XFD3"),
        (ods, (1048576, 16384), "XFD1048576"),
        (xls, (65536, 256), "IV65536"),
    ],
)
def test_a_stray_cell_is_left_out_and_named(write, place, address):
    loaded = read(write(Marks=Made(ROWS, far={place: "x"})))
    assert (loaded.table.columns, loaded.population.skill.tolist()) == (("id", "score"), [50, 55, 80, 84])
    assert loaded.warnings == [f"the file: left out what lies far outside the table, in {address} ('x')"]


def test_many_far_cells_are_no_strays():
    assert len(read(xlsx(Marks=Made(ROWS, far={(5000 + row, 2): row for row in range(11)}))).population) == 15
    with pytest.raises(ft.TooLargeError, match=r"A1:XFD1048576 .* limit is 100,000,000"):
        read(xlsx(Marks=Made(ROWS, far={(1048576 - row, 16384): "x" for row in range(11)})))


def test_an_ods_file_that_repeats_one_cell_everywhere():
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="16384"/>'
    row = f'<table:table-row table:number-rows-repeated="1048576">{cell}</table:table-row>'
    with pytest.raises(ft.TooLargeError, match="repeated cells, and the limit is 5,000,000"):
        read(ods_of(f"<table:table>{row}</table:table>"))


@pytest.mark.parametrize(
    ("start", "piece", "times", "end", "message"),
    [
        ("score", ",c", 10**5, "\n", "more columns than the limit of 20,000"),
        ("score", ",column", 10**6, "\n", "line 1 has more columns than the limit"),
        (CSV + "s3,84", ",x", 10**5, "\n", "row 5 has more columns than the limit"),
        (CSV + "s,1\n" * 10**4 + "s3,84", ",x", 15_000, "\n", "row 10005 stretches the table .* limit"),
        (CSV, "x", 3 * 10**7, ",84\n", "line 5 is longer than the limit of 4,000,000 bytes"),
        (CSV + '"', "a, b\n", 2 * 10**6, '",84\n', "row 5 is longer than the limit of 4,000,000 bytes"),
    ],
    ids=["columns", "a line of columns", "one wide row", "padding", "a long line", "a long quoted cell"],
)
def test_text_past_a_limit(start, piece, times, end, message):
    with pytest.raises(ft.TooLargeError, match=message):
        read(start + piece * times + end)


@pytest.mark.parametrize("end", [",84\n", ",84,\n"], ids=["an even row", "an uneven row"])
def test_a_long_cell_within_the_limit(end):
    assert read(CSV + '"' + "a; b\n" * 50_000 + '"' + end).population.skill.tolist() == [50, 55, 80, 84]


@pytest.mark.parametrize("cell", [DIGITS, f"-{DIGITS}", f"{DIGITS}.5", "1e400", "1e999999999"], ids=lambda c: c[-11:])
def test_a_huge_number_in_a_table(cell):
    with pytest.raises(ft.InputError, match=r"row 5, column 'score'.* limit"):
        read(f"{CSV}s3,{cell}\n")


@pytest.mark.parametrize("number", [DIGITS, f"0.{DIGITS}", "1e999999999"], ids=["whole", "decimal", "exponent"])
def test_a_huge_number_in_an_option_or_an_instance(number):
    with pytest.raises(ft.TooLargeError, match="capacity has more digits than the limit of 1,000"):
        ft.Population([1], number)
    with pytest.raises(ft.TooLargeError, match="more digits than the limit of 1,000"):
        load(io.StringIO(f'{{"skill": [{number}], "capacity": 1}}'))


def test_the_limit_on_digits_holds_for_an_integer_too():
    assert ft.Population([1], 10**1000 - 1).common_capacity == 10**1000 - 1
    with pytest.raises(ft.TooLargeError, match="digits"):
        ft.Population([1], 10**1000)


@pytest.mark.parametrize("pack", [lambda data: zipped({"a.csv": data}), gzip.compress], ids=["zip", "gzip"])
def test_a_file_that_unpacks_to_far_more_than_its_size(monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    varied = "score\n" + "".join(f"{number * number % 997}\n" for number in range(5000))
    assert len(read(pack(varied.encode())).population) == 5000
    with pytest.raises(ft.TooLargeError, match="limit of 10,000 bytes, or 200 times its size"):
        read(pack(b"score\n" + b"1\n" * 10**5))
