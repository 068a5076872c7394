"""The column of group labels."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits
from .columns import Ints, Mask, Rows, one_column
from .containers import is_arrow, is_container, listed
from .errors import InputError
from .labels import find_label, group_label, label_value
from .scalars import is_instance


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Rows[str]):
    """A column of labels: row `i` belongs to the group `labels[codes[i]]`.

    As with an array, `groups == "a"` is the mask of that group's rows.
    """

    codes: Ints
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.codes)

    def item(self, row: int) -> str:
        return self.labels[self.codes[row]]

    def pick(self, rows: Any) -> "Groups":
        return Groups(self.codes[rows], self.labels)

    def tolist(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(self.labels, dtype or object)[self.codes]

    def __contains__(self, label: object) -> bool:
        return bool(self._rows_of(label).any())

    def __eq__(self, other: object) -> Mask:  # type: ignore[override]
        if isinstance(other, tuple) or not is_container(other):
            return self._rows_of(other)
        others = group_column(other)
        if len(others) != len(self):
            raise InputError(f"a column of {len(self)} labels cannot be compared with one of {len(others)}")
        return np.asarray(self) == np.asarray(others)

    def __ne__(self, other: object) -> Mask:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def _rows_of(self, value: object) -> Mask:
        label = find_label(value, self.labels)
        return np.zeros(len(self), bool) if label is None else self.codes == self.labels.index(label)


def group_column(values: Any) -> Groups:
    """Read any container of labels. The labels in use are kept, in their natural order."""
    codes, names = _factorize(values)
    used = np.flatnonzero(np.bincount(codes, minlength=len(names))).tolist()
    meant = {code: label_value(names[code]) for code in used[: limits.GROUPS + 1]}
    if missing := [code for code in used if meant[code] is None]:
        raise InputError(f"group[{np.isin(codes, missing).argmax()}] is missing; label the row or leave it out")
    limits.require_within(len(used), limits.GROUPS, "groups", "group by a column with fewer values")

    written = {code: group_label(meant[code]) for code in used}
    first_meant: dict[str, Any] = {}
    for code, label in written.items():
        if first_meant.setdefault(label, meant[code]) != meant[code]:
            raise InputError(f"two different groups are both written {label!r}; give all labels one type")
    position = {label: index for index, label in enumerate(sorted(first_meant, key=_natural_order))}
    recode = np.zeros(len(names), np.int64)
    recode[used] = [position[written[code]] for code in used]
    return Groups(recode[codes], tuple(position))


def _factorize(values: Any) -> tuple[Ints, Any]:
    """A code for each row, and the value of each code. Rows are not visited in Python if that can be avoided."""
    if isinstance(values, Groups):
        return values.codes, values.labels
    if is_instance(getattr(values, "dtype", None), "pandas", "CategoricalDtype"):
        array = getattr(values, "array", values)
        names = [*listed(array.categories, "group"), None]
        return array.codes.astype(np.int64) % len(names), names  # pandas gives a missing value the code -1

    items = one_column(values, "group", "labels")
    if is_arrow(items):
        with suppress(NotImplementedError):  # Arrow cannot encode nested values
            encoded = items.dictionary_encode().combine_chunks()
            return encoded.indices.to_numpy(), encoded.dictionary
    if isinstance(items, np.ndarray) and items.dtype.kind in "iubfmM":
        distinct = np.unique(items)
        return distinct.searchsorted(items), distinct
    with suppress(TypeError):  # some rows cannot be hashed as they are, such as lists
        return _first_seen(items.tolist() if isinstance(items, np.ndarray) else items)
    try:
        return _first_seen(map(label_value, items))
    except TypeError as error:
        raise InputError(f"group must be one column of labels ({error})") from None


def _first_seen(items: Iterable[Any]) -> tuple[Ints, list[Any]]:
    seen: dict[Any, int] = {}
    return np.array([seen.setdefault(item, len(seen)) for item in items], np.int64), list(seen)


def _natural_order(label: str) -> tuple[int, int, str]:
    """Whole numbers by size, then other labels by their text."""
    return (0, len(label), label) if label.isdecimal() else (1, 0, label)
