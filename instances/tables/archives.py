"""Zip files: workbooks, which are zipped XML, and archives that hold a table."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from ...model.errors import InputError
from ..sources import check_unpacked_size, contents

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty archive
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".sav", ".zsav", ".dta"}
_TEXT_SUFFIXES = {".txt", ".tab", ".dat", ".data", ""}  # these may hold a table, or notes on one
_NOTES = re.compile("read.?me|licen[cs]e", re.IGNORECASE)


def workbook_kind(data: bytearray, name: str) -> str | None:
    """Which of "xlsx" and "ods" the zip file in `data` is, or None for a plain archive. Messages call it `name`."""
    with _opened(data, name) as archive:
        members = set(archive.namelist())
    if "xl/workbook.bin" in members:
        raise InputError(f"{name} is a binary xlsb workbook; save it as xlsx or CSV")
    if "[Content_Types].xml" in members:
        return "xlsx"
    return "ods" if {"content.xml", "META-INF/manifest.xml"} <= members else None


def only_table(data: bytearray, name: str) -> tuple[bytearray, str]:
    """The bytes of the one table in an archive, and what messages call it."""
    with _opened(data, name) as archive:
        files = [member for member in archive.infolist() if not _is_clutter(member)]
        tables = [member for member in files if _suffix(member) in _TABLE_SUFFIXES]
        texts = [member for member in files if _suffix(member) in _TEXT_SUFFIXES and not _NOTES.search(member.filename)]
        choices = tables or texts or files
        if not choices:
            raise InputError(f"{name} is a zip file with no table in it")
        if len(choices) > 1:
            listing = ", ".join(member.filename for member in choices[:12]) + (", ..." if choices[12:] else "")
            raise InputError(f"{name} holds {len(choices):,} files ({listing}); unzip it, and give the one to read")
        if choices[0].flag_bits & 1:
            raise InputError(f"{name} has a password; unzip it, and give the table")
        with archive.open(choices[0]) as member:
            return contents(member), f"{name}/{choices[0].filename}"


@contextmanager
def _opened(data: bytearray, name: str) -> Iterator[ZipFile]:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), len(data), name)
            yield archive
    except InputError:
        raise
    except (BadZipFile, NotImplementedError, ValueError, zlib.error) as error:
        raise InputError(f"{name} is not a readable xlsx, ods or zip file ({error})") from None


def _is_clutter(member: ZipInfo) -> bool:
    """Whether it is a folder, or what an operating system or an office program leaves in one."""
    parts = PurePosixPath(member.filename.replace("\\", "/")).parts
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return member.is_dir() or is_hidden or not parts or parts[-1].lower() in ("thumbs.db", "desktop.ini")


def _suffix(member: ZipInfo) -> str:
    return PurePosixPath(member.filename.lower().removesuffix(".gz")).suffix
