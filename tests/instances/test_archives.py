"""A zip file that holds one table."""

import gzip
import io

import pytest
from spreadsheets import Made, ods, xlsx, zipped

from fairtargets.instances import read_table
from fairtargets.model.errors import InputError

CSV, SHEET = "score\n50\n55\n", Made([["score"], [50], [55]])


@pytest.mark.parametrize(
    "members",
    [
        {"a.csv": CSV},
        {"export/": "", "export/a.csv": CSV, "__MACOSX/export/._a.csv": "\0", "export/.DS_Store": "\0"},
        {"a.csv": CSV, "notes.txt": "Notes", "codebook.pdf": "%PDF", "Thumbs.db": "\0"},
        {"a.txt": CSV, "README.txt": "Notes", "LICENSE": "Terms"},
        {"a.unusual": CSV},
        {"a.csv.gz": gzip.compress(CSV.encode(), mtime=0)},
        {"a.xlsx": xlsx(Marks=SHEET), "~$a.xlsx": "lock"},
        {"a.ods": ods(Marks=SHEET)},
    ],
    ids=lambda members: " ".join(members),
)
def test_the_one_table_is_read(members):
    assert read_table(io.BytesIO(zipped(members))).numbers() == [50, 55]


def test_messages_name_the_file_within(tmp_path):
    (path := tmp_path / "a.zip").write_bytes(zipped({"b.csv": CSV + "x\n"}))
    assert read_table(path).path == str(path)
    with pytest.raises(InputError, match=r"a\.zip/b\.csv, row 4"):
        read_table(path).numbers()


def with_password():
    data = bytearray(zipped({"a.csv": CSV}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


REFUSALS = {
    r"holds 2 files \(a.csv, b.xlsx\)": zipped({"a.csv": CSV, "b.xlsx": ""}),
    "no table in it": zipped({}),
    "within a zip file": zipped({"a.zip": zipped({"a.csv": CSV})}),
    "has a password": with_password(),
    "not a readable xlsx, ods or zip": zipped({"a.csv": CSV * 50}).replace(b"a.csv", b"b.csv", 1),
    "binary xlsb": zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}),
    "is HTML or XML": b"<html><table><tr><td>score</td></tr></table></html>",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    with pytest.raises(InputError, match=message):
        read_table(io.BytesIO(REFUSALS[message]))
