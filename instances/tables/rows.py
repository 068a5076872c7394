"""The rows that the user chooses: by their values with `where`, and by their numbers with `skip_rows`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...model.columns import Ints, Mask
from ...model.containers import listed
from ...model.errors import InputError, unknown
from ...model.exact import count
from ...model.labels import find_label, group_label, label_value
from ...model.options import option
from ...model.scalars import scalar
from .arrays import distinct
from .labels import with_value_labels
from .named_columns import NamedColumns

Conditions = Mapping[str, Any] | str | Iterable[str]
RowList = int | str | Iterable[int | str]
_LONGEST_LIST = 200  # characters that a message gives


def chosen_rows(table: NamedColumns, where: Conditions | None) -> tuple[Mask, dict[str, tuple[str, ...]]]:
    """Which rows meet the conditions, and the values that were asked of each column, as the table writes them."""
    wanted: dict[int, list[Any]] = defaultdict(list)
    for name, values in _conditions(table, where):
        wanted[table.index(name)] += values
    chosen, found = np.ones(len(table), bool), {}
    for index, values in wanted.items():
        matches, found[table.columns[index]] = _rows_with(table, index, values)
        chosen &= matches
    if found and not chosen.any():
        asked = " and ".join(f"{name} = {' or '.join(labels)}" for name, labels in found.items())
        raise InputError(f"{table.name}: no row meets all of {option('where')}: {asked}")
    return chosen, found


def listed_rows(table: NamedColumns, wanted: RowList | None) -> Mask:
    """The rows in a list such as "2,7,10-12". Each item must name at least one."""
    numbers, chosen = table.row_numbers, np.zeros(len(table), bool)
    end, what = int(numbers[-1]) + 1 if len(table) else 0, f"each of {option('skip_rows')}"
    for item in [] if scalar(wanted) is None else listed(wanted, "skip_rows"):
        for part in item.replace(",", " ").split() if isinstance(item, str) else [item]:
            ends = re.fullmatch(r"(\d+)[-:](\d+)", str(part))
            first, last = (count(each, what) for each in (ends.groups() if ends else (part, part)))
            start, stop = numbers.searchsorted((min(first, end), min(last + 1, end)))
            if start >= stop:
                rows = f"rows {numbers[0]} to {numbers[-1]}, less any blank ones" if end else "no rows"
                typed = option("skip_rows", first if first == last else f"{first}-{last}")
                raise InputError(f"{typed} names no row of data; {table.name} has its data in {rows}")
            chosen[start:stop] = True
    return chosen


def way_to_skip(row_numbers: Ints) -> str:
    """How to leave out these rows, which are in rising order. Runs of three or more are written as ranges."""
    runs = np.split(row_numbers, np.flatnonzero(np.diff(row_numbers) > 1) + 1)
    rows = ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)
    if len(rows) > _LONGEST_LIST:
        return f"choose the other rows with {option('where')}"
    return f"give {option('skip_rows', rows)}"


def _conditions(table: NamedColumns, where: Conditions | None) -> Iterator[tuple[str, list[Any]]]:
    """Each condition as the name of a column and the values that it may have."""
    if isinstance(where, Mapping):
        for name, values in where.items():
            if not (values := listed(values, "where")):
                raise InputError(f"{option('where')} lists no value for {name!r}")
            yield name, values
        return
    for text in () if where is None else listed(where, "where"):
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"{option('where')} takes COLUMN=VALUE, such as school=North, not {text!r}")
        # Both the name and the value may hold "=".
        splits = [(text[:at], [text[at + 1 :]]) for at, character in enumerate(text) if character == "="]
        yield next((split for split in splits if table.has_column(split[0])), splits[0])


def _rows_with(table: NamedColumns, index: int, values: list[Any]) -> tuple[Mask, tuple[str, ...]]:
    """The rows that have any of the `values`, and the labels of these. A survey's code is as good as its label."""
    cells, places = distinct(table.cells[index])
    labels = list(map(_label, with_value_labels(cells, table.annotations.value_labels.get(index))))
    label_of = dict(zip(map(_label, cells), labels, strict=True)) | dict(zip(labels, labels, strict=True))
    found = []
    for value in map(_label, values):
        if (match := find_label(value, label_of)) is None:
            error = unknown("value", value, sorted(set(labels) - {""}))
            raise InputError(f"{table.name}, column {table.columns[index]!r}: {option('where')} has the {error}")
        found.append(label_of[match])
    return np.isin(np.array(labels, object), found)[places], tuple(dict.fromkeys(found))


def _label(value: object) -> str:
    """The label of a group that has this value. An empty cell has the empty label."""
    return "" if label_value(value) is None else unicodedata.normalize("NFC", group_label(value).strip())
