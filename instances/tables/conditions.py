"""Choosing rows by the values in their cells: the option `where`."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...model.columns import Mask
from ...model.containers import listed
from ...model.errors import InputError, unknown
from ...model.labels import find_label, group_label, label_value
from ...model.options import option
from .arrays import encoded, to_numpy
from .labels import with_value_labels
from .named_columns import NamedColumns

Conditions = Mapping[str, Any] | str | Iterable[str]


def chosen_rows(table: NamedColumns, where: Conditions | None) -> tuple[Mask, dict[str, tuple[str, ...]]]:
    """Which rows meet the conditions, and the values that were asked of each column, as the table writes them."""
    wanted: dict[int, list[Any]] = {}
    for name, values in _conditions(table, where):
        wanted.setdefault(table.index(name), []).extend(values)

    chosen, found = np.ones(len(table), bool), {}
    for index, values in wanted.items():
        matches, found[table.columns[index]] = _rows_with(table, index, values)
        chosen &= matches
    if found and not chosen.any():
        asked = " and ".join(f"{name} = {' or '.join(labels)}" for name, labels in found.items())
        raise InputError(f"{table.name}: no row meets all of {option('where')}: {asked}")
    return chosen, found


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
    coded = encoded(table.cells[index])
    codes = [_label(cell) for cell in coded.dictionary]
    labelled = with_value_labels(coded.dictionary, table.annotations.value_labels.get(index, {}))
    labels = [_label(cell) for cell in labelled]
    label_of = dict(zip(codes, labels, strict=True)) | dict(zip(labels, labels, strict=True))

    found = []
    for value in map(_label, values):
        match = find_label(value, label_of)
        if match is None:
            error = unknown("value", value, sorted(set(labels) - {""}))
            raise InputError(f"{table.name}, column {table.columns[index]!r}: {option('where')} has the {error}")
        found.append(label_of[match])
    is_wanted = np.isin(np.array(labels, object), found)
    return is_wanted[to_numpy(coded.indices)], tuple(dict.fromkeys(found))


def _label(value: object) -> str:
    """The label of a group that has this value. An empty cell has the empty label."""
    return "" if label_value(value) is None else unicodedata.normalize("NFC", group_label(value).strip())
