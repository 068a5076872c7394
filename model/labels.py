"""The labels of groups. A label is text, and any value that means it finds the group."""

import datetime
import math
import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from .containers import is_container, listed
from .errors import InputError, unknown
from .exact import exact
from .scalars import scalar

Value = TypeVar("Value")

_MIDNIGHT = " 00:00:00"
_PADDING = re.compile(rf"(?<=\d)(?:\.0+|(\.\d*[1-9])0+|{_MIDNIGHT})(?=/|$)")


def group_label(value: object) -> str:
    """The label that `value` means.

    Text is itself. Equal numbers have one label, so 1, 1.0 and `np.int64(1)` are all "1". The parts of a tuple
    are joined by "/". A missing value is an error.
    """
    meant = label_value(value)
    if meant is None:
        raise InputError("a group's label cannot be a missing value")
    return "/".join(map(group_label, meant)) if isinstance(meant, tuple) else str(meant)


def label_value(value: object) -> Any:
    """The Python value behind a label, equal for all ways to hold it. It is None if any part of it is missing."""
    item = scalar(value)
    if isinstance(item, str | int):
        return item
    if isinstance(item, float) and item.is_integer():
        return int(item)  # keep all its digits, so that two long codes stay distinct
    if isinstance(item, float | Decimal | Fraction) and abs(item) != math.inf:
        return exact(item, "a group's label")
    if isinstance(item, datetime.datetime) and str(item).endswith(_MIDNIGHT):
        return item.date()
    if isinstance(item, tuple | list | Mapping) or (is_container(item) and hasattr(item, "__array__")):
        parts = listed(item.values() if isinstance(item, Mapping) else item, "a group's label")
        meant = tuple(map(label_value, parts))
        return None if None in meant else meant
    return item


def find_label(value: object, labels: Collection[str]) -> str | None:
    """The one of `labels` that `value` means, or None.

    Failing an exact match, padding does not count: a file's "1.0" is found by 1, and the label "1" by "1.0".
    """
    if label_value(value) is None:
        return None
    label = group_label(value)
    if label in labels:
        return label
    alike = [known for known in labels if _PADDING.sub(r"\1", known) == _PADDING.sub(r"\1", label)]
    return alike[0] if len(alike) == 1 else None


def known_label(value: object, labels: Collection[str]) -> str:
    """As `find_label`, but a value that means none of the labels is an error."""
    label = find_label(value, labels)
    if label is None:
        raise unknown("group", group_label(value), labels)
    return label


class ByGroup(dict[str, Value]):
    """A dict by label, in which any value that means a label finds it: `groups[1]` is `groups["1"]`."""

    def __missing__(self, key: object) -> Value:
        label = find_label(key, self.keys())
        if label is None:
            raise KeyError(key)
        return self[label]

    def __contains__(self, key: object) -> bool:
        return find_label(key, self.keys()) is not None

    def get(self, key: object, default: Any = None) -> Any:
        label = find_label(key, self.keys())
        return default if label is None else self[label]
