"""The column of group labels."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from .options import option
from .scalars import is_instance

FEWER_GROUPS = "group by a column with fewer values"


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


def group_column(values: Any, name: str = "group") -> Groups:
    """Read any container of labels. The labels in use are kept, in their natural order. Errors give the `name`."""
    codes, names = _factorize(values, name)
    used = np.flatnonzero(np.bincount(codes, minlength=len(names))).tolist()
    meant = {code: label_value(names[code]) for code in used[: limits.GROUPS + 1]}
    if missing := [code for code in used if meant[code] is None]:
        raise InputError(f"{name}[{np.isin(codes, missing).argmax()}] is missing; label the row or leave it out")
    limits.require_within(len(used), limits.GROUPS, "groups", FEWER_GROUPS)

    written = {code: group_label(meant[code]) for code in used}
    first_meant: dict[str, Any] = {}
    for code, label in written.items():
        if first_meant.setdefault(label, meant[code]) != meant[code]:
            raise InputError(f"two different groups are both written {label!r}; give all labels one type")
    position = {label: index for index, label in enumerate(sorted(first_meant, key=_natural_order))}
    recode = np.zeros(len(names), np.int64)
    recode[used] = [position[written[code]] for code in used]
    return Groups(recode[codes], tuple(position))


def named_columns(values: Any) -> dict[str, Any] | None:
    """The columns of a mapping or of a table, by name. It is None for anything else, such as a single column."""
    if isinstance(values, Mapping) or is_instance(values, "pandas", "DataFrame"):
        pairs = list(values.items())
    elif is_instance(values, "polars", "DataFrame"):
        pairs = list(values.to_dict().items())
    elif is_instance(values, "pyarrow", "Table", "RecordBatch"):
        pairs = list(zip(values.schema.names, values.columns, strict=True))
    else:
        return None
    columns = {str(name): column for name, column in pairs}
    if len(columns) < len(pairs):
        raise InputError("two columns of group have the same name; rename one")
    return columns


def combinations(columns: Sequence[Groups]) -> tuple[Ints, list[Ints]]:
    """Number the combinations of labels that occur. Return each row's, and each combination's code in each column."""
    codes, parts = columns[0].codes, [np.arange(len(columns[0].labels))]
    for column in columns[1:]:
        size = len(column.labels)
        pairs, codes = np.unique(codes * size + column.codes, return_inverse=True)
        parts = [*(part[pairs // size] for part in parts), pairs % size]
    return codes, parts


def crossed(columns: Sequence[Groups]) -> Groups:
    """A group for each combination that occurs, with its labels joined by "/"."""
    if len(columns) == 1:
        return columns[0]
    codes, parts = combinations(columns)
    limits.require_within(len(parts[0]), limits.GROUPS, "groups", FEWER_GROUPS)
    values = (np.array(column.labels, object)[part] for column, part in zip(columns, parts, strict=True))
    meant: dict[str, list[str]] = {}
    for combination in map(list, zip(*values, strict=True)):
        other = meant.setdefault("/".join(combination), combination)
        if other != combination:
            raise InputError(
                f"the {option('group')} combinations {other} and {combination} would share one label; "
                "take '/' out of a label"
            )
    return group_column(Groups(codes, tuple(meant)))


def _factorize(values: Any, name: str) -> tuple[Ints, Any]:
    """A code for each row, and the value of each code. Rows are not visited in Python if that can be avoided."""
    if isinstance(values, Groups):
        return values.codes, values.labels
    if is_instance(getattr(values, "dtype", None), "pandas", "CategoricalDtype"):
        array = getattr(values, "array", values)
        names = [*listed(array.categories, name), None]
        return array.codes.astype(np.int64) % len(names), names  # pandas gives a missing value the code -1

    items = one_column(values, name, "labels")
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
        raise InputError(f"{name} must be one column of labels ({error})") from None


def _first_seen(items: Iterable[Any]) -> tuple[Ints, list[Any]]:
    seen: dict[Any, int] = {}
    return np.array([seen.setdefault(item, len(seen)) for item in items], np.int64), list(seen)


def _natural_order(label: str) -> tuple[int, int, str]:
    """Whole numbers by size, then other labels by their text."""
    return (0, len(label), label) if label.isdecimal() else (1, 0, label)
