"""CSV and its relatives: finding the separator, and splitting the text into cells."""

import re
from collections import Counter
from statistics import mode
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...model import limits
from ...model.columns import Ints
from ...model.errors import InputError, TooLargeError
from ...model.options import option
from .arrays import TEXT, Cells, interleave, text
from .decoding import as_utf8
from .numerals import is_missing, is_number, is_score
from .sheet import TOP_ROWS, Sheet, check_columns, check_padding

_SEPARATORS = "\t;|,"  # in order of preference: commas also turn up in numbers and in names
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_ONE_COLUMN = "\x1f"
_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_QUOTE_AFTER_SPACE = rb'(?:^|(?<=[%s\r\n])) *("(?:[^"]++|"")*+(?:"|\Z)) *'
_QUOTED_CELL = re.compile(r'"(?<![^\t;:|, \r\n]")(?:[^"]++|"")*+"(?!\w)')
_BLANKED = str.maketrans(dict.fromkeys("\t;:|, \r\n", "_"))
_MARKUP = re.compile(rb"\s*<(?:!doctype html|html|table|\?xml)[\s>]", re.IGNORECASE)
_TOO_LONG = f"is longer than the limit of {limits.ROW_BYTES:,} bytes; keep only the columns that you need"
_SAMPLE = 1 << 20
_BLOCK = 1 << 22  # Arrow can split any row that is no longer than this


def read_delimited(data: bytearray, name: str, given: str | None, encoding: str | None, decimal: str | None) -> Sheet:
    """The cells in `data`, which messages call `name`. The separator is `given`, declared in the file, or detected."""
    data, warnings = as_utf8(data, name, encoding)
    if _MARKUP.match(data):
        raise InputError(f"{name} is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if declared := _SEP_LINE.match(data):
        given = given or declared[1].decode()
        del data[: declared.end()]  # Its line stays, so that rows keep their numbers.
    if not data.endswith((b"\n", b"\r")):
        data += b"\n"
    # Once quoted cells hold no separator or line break, each line is a row, and each separator in it parts two cells.
    sample = _QUOTED_CELL.sub(lambda cell: cell[0].translate(_BLANKED), data[:_SAMPLE].decode(errors="ignore"))
    lines = re.split("[\r\n]+", sample.strip("\r\n"), maxsplit=TOP_ROWS)[:TOP_ROWS]
    separator = _detect(lines, decimal) if given is None else _SEPARATOR_NAMES.get(given.lower(), given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise InputError(f"{option('separator')} must be one character, or tab or space, not {given!r}")

    _check_line_lengths(data, name, separator)
    if (separator + ' "').encode() in data[:_SAMPLE] and separator != " ":
        data = bytearray(re.sub(_QUOTE_AFTER_SPACE % re.escape(separator).encode(), rb"\1", data))
    try:
        columns, widths = _split(data, name, separator, mode(line.count(separator) + 1 for line in reversed(lines)))
    except pa.ArrowInvalid as error:
        _check_rows(data, name, separator)
        raise InputError(f"{name} cannot be split into cells ({error})") from None
    if b'"' in data and not _has_a_row_in_each_line(data, separator, len(widths)):
        _check_rows(data, name, separator)
    return Sheet(columns, separator, widths, warnings)


def _detect(lines: list[str], decimal: str | None) -> str:
    """The separator that splits the most `lines`, and then the most evenly."""

    def merit(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(_SEPARATORS, key=merit)
    filled = [line.strip() for line in lines if not is_missing(line.strip().strip('"'))]
    if not merit(best)[0]:
        words = [[word.strip('"') for word in line.split()] for line in filled]
        is_spaced = len(words) > 1 and len(set(map(len, words))) == 1 and not any(map(is_score, filled))
        return " " if is_spaced and len(words[0]) > 1 and any(map(is_number, words[-1])) else _ONE_COLUMN
    # A column of numbers with commas in them has no comma in its header.
    first = next((index for index, line in enumerate(filled) if is_score(line)), None)
    if (first and best not in filled[first - 1]) or (decimal and all(map(is_score, filled))):
        return _ONE_COLUMN
    return best


def _split(data: bytearray, name: str, separator: str, usual: int) -> tuple[list[Cells], Ints]:
    """The columns, and each row's width. The rows that do not have the `usual` width are filled out and split apart."""
    check_columns(usual, name)
    columns, uneven = _parse(data, separator, usual)
    widths = np.full(len(columns[0]) + len(uneven), usual)
    if not uneven:
        return columns, widths
    places = np.array([row.number - 1 for row in uneven])
    widths[places] = [row.actual_columns for row in uneven]
    lines = [row.text.rstrip(separator) for row in uneven]
    reach = widths[places] - [len(row.text) - len(line) for row, line in zip(uneven, lines, strict=True)]
    widest, place = max(usual, int(reach.max())), f"{name}, row {places[reach.argmax()] + 1}"
    check_columns(widest, place)
    check_padding(int(np.maximum(widest - widths, 0).sum()), place)
    padded = "".join(f"{line}{separator * (widest - end)}\n" for line, end in zip(lines, reach.tolist(), strict=True))
    others, unclosed = _parse(padded.encode(), separator, widest)
    if unclosed:
        raise pa.ArrowInvalid("a quote is not closed")
    columns += [pa.repeat(text(""), len(columns[0]))] * (widest - usual)
    rows = [np.delete(np.arange(len(widths)), places), places]
    return [interleave(parts, rows) for parts in zip(columns, others, strict=True)], widths


def _parse(data: bytes | bytearray, separator: str, width: int) -> tuple[list[Cells], list[Any]]:
    """The columns of the rows that have this `width`, and Arrow's records of the other rows."""
    names, uneven = list(map(str, range(width))), []

    def set_aside(row: Any) -> str:
        uneven.append(row)
        return "skip"

    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    )
    return table.columns, uneven


def _check_line_lengths(data: bytearray, name: str, separator: str) -> None:
    """Refuse a line that is too long. It goes from each line end to the last one within the limit, so it is quick."""
    start = 0
    while (stop := start + limits.ROW_BYTES + 1) <= len(data):
        if (end := max(data.rfind(b"\n", start, stop), data.rfind(b"\r", start, stop))) < 0:
            place = f"{name}, line {len(data[:start].splitlines()) + 1}"
            if b'"' not in data[start:stop]:
                check_columns(data.count(separator.encode(), start, stop) + 1, place)
            raise TooLargeError(f"{place} {_TOO_LONG}")
        start = end + 1


def _has_a_row_in_each_line(data: bytearray, separator: str, rows: int) -> bool:
    """If so, every quote is closed. The last line is looked at too, since a file may be cut short within a quote."""
    lines = data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    return rows == lines and bool(_row_pattern(separator).match(data[-limits.ROW_BYTES :].splitlines()[-1] + b"\n"))


def _row_pattern(separator: str) -> re.Pattern[bytes]:
    """A row in which every quote that starts a cell is closed. Text may follow a quote that closes on its own line."""
    between, padding = re.escape(separator).encode(), b"" if separator == " " else b" *+"
    cell = rb'(?:"(?:[^"]++|"")*+"%s|"(?:[^"\r\n]++|"")*+"[^%s\r\n]*+|(?!")[^%s\r\n]*+)' % (padding, between, between)
    return re.compile(rb"%s(?:%s%s)*+(?:\r\n|\r|\n)" % (cell, between, cell))


def _check_rows(data: bytearray, name: str, separator: str) -> None:
    """Refuse a stray quote, which would swallow the rows below it, and a row of many lines that is too long."""
    row, position, number = _row_pattern(separator), 0, 1
    while found := row.match(data, position):
        if found.end() - position > limits.ROW_BYTES + len(b"\r\n"):
            raise TooLargeError(f"{name}, row {number} {_TOO_LONG}")
        position, number = found.end(), number + 1
    if position < len(data):
        line = data[position : position + 60].splitlines()[0].decode(errors="ignore")
        raise InputError(f"{name}, row {number}: a quote is opened and not closed in {line!r}; is the file cut short?")
