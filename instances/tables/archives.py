"""Zip files: workbooks, which are zipped XML, and archives that hold a table."""

import io
import re
import zlib
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from ...model.errors import InputError
from ..sources import check_unpacked_size, contents

_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".sav", ".zsav", ".dta"}
_TEXT_SUFFIXES = {".txt", ".tab", ".dat", ".data", ""}  # these may hold a table, or notes on one
_NOTES = re.compile("read.?me|licen[cs]e", re.IGNORECASE)
# Folders, and what an operating system or an office program leaves in them.
_CLUTTER = re.compile(r"(?:^|[/\\])(?:$|\.(?![/\\])|~\$|__MACOSX|(?i:thumbs\.db|desktop\.ini)$)")


def look_inside(data: bytearray, name: str) -> str | tuple[bytearray, str]:
    """The format of a workbook, "xlsx" or "ods", or else the bytes and the name of the one table in the zip file."""
    try:
        archive = ZipFile(io.BytesIO(data))
        check_unpacked_size(sum(member.file_size for member in archive.infolist()), len(data), name)
        members = set(archive.namelist())
        if "xl/workbook.bin" in members:
            raise InputError(f"{name} is a binary xlsb workbook; save it as xlsx or CSV")
        if "[Content_Types].xml" in members:
            return "xlsx"
        if {"content.xml", "META-INF/manifest.xml"} <= members:
            return "ods"
        table = _only_table(archive, name)
        return contents(archive.open(table)), f"{name}/{table.filename}"
    except InputError:
        raise
    except (BadZipFile, NotImplementedError, ValueError, zlib.error) as error:
        raise InputError(f"{name} is not a readable xlsx, ods or zip file ({error})") from None


def _only_table(archive: ZipFile, name: str) -> ZipInfo:
    files = [member for member in archive.infolist() if not _CLUTTER.search(member.filename)]
    suffix = {member: PurePosixPath(member.filename.lower().removesuffix(".gz")).suffix for member in files}
    tables = [member for member in files if suffix[member] in _TABLE_SUFFIXES]
    texts = [member for member in files if suffix[member] in _TEXT_SUFFIXES and not _NOTES.search(member.filename)]
    choices = tables or texts or files
    if not choices:
        raise InputError(f"{name} is a zip file with no table in it")
    if len(choices) > 1:
        listing = ", ".join(member.filename for member in choices[:12]) + (", ..." if choices[12:] else "")
        raise InputError(f"{name} holds {len(choices):,} files ({listing}); unzip it, and give the one to read")
    if choices[0].flag_bits & 1:
        raise InputError(f"{name} has a password; unzip it, and give the table")
    return choices[0]
