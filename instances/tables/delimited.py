"""CSV and its relatives: finding the separator, and splitting the text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...model import limits
from ...model.columns import Ints
from ...model.errors import InputError, TooLargeError
from ...model.options import option
from .arrays import TEXT, Cells, interleave, text, texts
from .decoding import as_utf8
from .numerals import is_missing, is_number
from .sheet import TOP_ROWS, Sheet, check_columns, check_padding, width

SEPARATORS = "\t;|,"  # in order of preference: commas also turn up in numbers and in names
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_ONE_COLUMN = "\x1f"
_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_QUOTE_AFTER_SPACE = rb'(?:^|(?<=[%s\r\n])) *("(?:[^"]++|"")*+(?:"|\Z)) *'
_QUOTED_CELL = re.compile(r'"(?<![^\t;|, \r\n]")(?:[^"]++|"")*+"(?![^\t;|, \r\n])')
_MARKUP = re.compile(rb"\s*<(?:!doctype html|html|table|\?xml)[\s>]", re.IGNORECASE)
_SAMPLE = 1 << 20
_BLOCK = 1 << 22  # Arrow can split any row that is no longer than this


def read_delimited(
    data: bytearray, name: str, separator: str | None, encoding: str | None, decimal: str | None
) -> Sheet:
    data, warnings = as_utf8(data, name, encoding)
    if _MARKUP.match(data):
        raise InputError(f"{name} is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if declared := _SEP_LINE.match(data):
        separator = separator or declared[1].decode()
        del data[: declared.end()]  # Its line stays, so that rows keep their numbers.
    if not data.endswith((b"\n", b"\r")):
        data += b"\n"
    separator = _checked(separator) if separator is not None else _detect(_sample(data), decimal)
    _check_line_lengths(data, name, separator)
    if (separator + ' "').encode() in data[:_SAMPLE] and separator != " ":
        data = bytearray(re.sub(_QUOTE_AFTER_SPACE % re.escape(separator).encode(), rb"\1", data))
    try:
        columns, widths = _split(data, name, separator)
    except (pa.ArrowInvalid, csv.Error) as error:
        _check_rows(data, name, separator)
        raise InputError(f"{name} cannot be split into cells ({error})") from None
    if b'"' in data and (len(widths) != _line_count(data) or _ends_within_quotes(data, separator)):
        _check_rows(data, name, separator)
    return Sheet(columns, separator, widths, warnings)


def _line_count(data: bytearray) -> int:
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")


def _ends_within_quotes(data: bytearray, separator: str) -> bool:
    """Whether the last line opens a quote and does not close it, as in a file that was cut short."""
    return not _row_pattern(separator).match(data[-limits.ROW_BYTES :].splitlines()[-1] + b"\n")


def _checked(separator: str) -> str:
    character = _SEPARATOR_NAMES.get(separator.lower(), separator)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise InputError(f"{option('separator')} must be one character, or tab or space, not {separator!r}")
    return character


def _sample(data: bytearray) -> str:
    """The start of the text, with each quoted cell on one line. Lines are then rows, whatever the separator is."""

    def on_one_line(cell: re.Match[str]) -> str:
        return '"text"' if "\n" in cell[0] or "\r" in cell[0] else cell[0]

    return _QUOTED_CELL.sub(on_one_line, data[:_SAMPLE].decode(errors="ignore"))


@contextmanager
def _long_cells() -> Iterator[None]:
    """Python's own limit on a cell is far below ours on a row, and holds for the whole process."""
    before = csv.field_size_limit(2 * _BLOCK)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _top_rows(sample: str, separator: str) -> list[list[str]]:
    """The first rows that are not empty, up to any that cannot be split."""
    rows: list[list[str]] = []
    try:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        with _long_cells():
            rows.extend(islice(filter(None, reader), TOP_ROWS))
    except csv.Error:
        pass
    return rows


def _detect(sample: str, decimal: str | None) -> str:
    """The separator that splits the most rows, and then the most evenly."""

    def merit(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _top_rows(sample, separator) if len(row) > 1)
        return widths.total(), max(widths.values(), default=0)

    lines = [line for row in _top_rows(sample, _ONE_COLUMN) if not is_missing(line := row[0].strip())]
    best = max(SEPARATORS, key=merit)
    if not merit(best)[0]:
        spaced = len(lines) > 1 and merit(" ")[1] == len(lines) and not any(map(is_number, lines))
        return " " if spaced and any(map(is_number, lines[-1].split())) else _ONE_COLUMN
    # A column of numbers with commas in them has no comma in its header.
    first = next((index for index, line in enumerate(lines) if is_number(line)), None)
    if (first and best not in lines[first - 1]) or (decimal and all(map(is_number, lines))):
        return _ONE_COLUMN
    return best


def _split(data: bytearray, name: str, separator: str) -> tuple[list[Cells], Ints]:
    """The columns, and each row's width. Arrow splits the rows of the usual width, and Python the others."""
    usual = Counter(map(len, _top_rows(_sample(data), separator)[::-1] or [[""]])).most_common(1)[0][0]
    check_columns(usual, name)
    names = list(map(str, range(usual)))
    uneven: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    columns = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    ).columns
    even = len(columns[0])
    widths = np.full(even + len(uneven), usual)
    if not uneven:
        return columns, widths

    with _long_cells():
        rows = [next(csv.reader([line], delimiter=separator), []) for line in uneven.values()]
    positions = np.array(list(uneven))
    widths[positions] = list(map(len, rows))
    reach = list(map(width, rows))
    widest, place = max(usual, *reach), f"{name}, row {positions[np.argmax(reach)] + 1}"
    check_columns(widest, place)
    check_padding(int(np.maximum(widest - widths, 0).sum()), place)
    padded = [(row + [""] * usual)[: max(usual, end)] for row, end in zip(rows, reach, strict=True)]
    others = [texts(column) for column in zip_longest(*padded, fillvalue="")]
    columns += [pa.repeat(text(""), even)] * (len(others) - usual)
    places = [np.delete(np.arange(len(widths)), positions), positions]
    return [interleave(parts, places) for parts in zip(columns, others, strict=True)], widths


def _check_line_lengths(data: bytearray, name: str, separator: str) -> None:
    """Refuse a line that is too long. It goes from each line end to the last one within the limit, so it is quick."""
    start = 0
    while start + limits.ROW_BYTES < len(data):
        stop = start + limits.ROW_BYTES + 1
        end = data.rfind(b"\n", start, stop)
        if end < 0:
            end = data.rfind(b"\r", start, stop)
        if end < 0:
            lines_above = data.count(b"\n", 0, start) or data.count(b"\r", 0, start)
            place = f"{name}, line {lines_above + 1}"
            if b'"' not in data[start:stop]:
                check_columns(data.count(separator.encode(), start, stop) + 1, place)
            raise _too_long(place)
        start = end + 1


def _too_long(place: str) -> TooLargeError:
    return TooLargeError(
        f"{place} is longer than the limit of {limits.ROW_BYTES:,} bytes; keep only the columns that you need"
    )


def _row_pattern(separator: str) -> re.Pattern[bytes]:
    """A row in which every quote that starts a cell is closed. Text may follow a quote that closes on its own line."""
    between = re.escape(separator).encode()
    cell = rb'(?:"(?:[^"]++|"")*+" *+|"(?:[^"\r\n]++|"")*+"[^%s\r\n]*+|(?!")[^%s\r\n]*+)' % (between, between)
    return re.compile(rb"%s(?:%s%s)*+(?:\r\n|\r|\n)" % (cell, between, cell))


def _check_rows(data: bytearray, name: str, separator: str) -> None:
    """Refuse a stray quote, which would swallow the rows below it, and a row of many lines that is too long."""
    row, position, rows = _row_pattern(separator), 0, 0
    while found := row.match(data, position):
        if found.end() - position > limits.ROW_BYTES + len(b"\r\n"):
            raise _too_long(f"{name}, row {rows + 1}")
        position, rows = found.end(), rows + 1
    if position < len(data):
        line = data[position : position + 60].splitlines()[0].decode(errors="ignore")
        raise InputError(
            f"{name}, row {rows + 1}: a quote is opened and not closed in {line!r}; is the file cut short?"
        )
