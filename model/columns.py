"""Columns of exact numbers, held in arrays so that millions of rows cost no Python objects."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .containers import is_arrow, is_container, unwrap
from .errors import InputError
from .exact import FLOAT_DIGITS, Exact, exact, plain
from .scalars import scalar

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Item = TypeVar("Item")

_POWERS = np.array([float(10**places) for places in range(23)])  # the powers of ten that are exact floats


class Rows(Sequence[Item]):
    """What every column does: it is a sequence, which also takes a slice, positions or a mask as its index."""

    @abstractmethod
    def item(self, row: int) -> Item:
        """The value in one row."""

    @abstractmethod
    def pick(self, rows: Any) -> Self:
        """The rows at a NumPy index, which is not checked."""

    def take(self, rows: Any) -> Self:
        """The `rows` picked by a slice, or by any container of positions or of truth values."""
        return self.pick(row_index(rows, len(self)))

    @overload
    def __getitem__(self, rows: int) -> Item: ...

    @overload
    def __getitem__(self, rows: slice | NDArray[Any]) -> Self: ...

    def __getitem__(self, rows: Any) -> Item | Self:
        row = scalar(rows)
        return self.item(row) if isinstance(row, int) else self.take(rows)

    def tolist(self) -> list[Item]:
        """The values as a list."""
        return [self.item(row) for row in range(len(self))]

    def __iter__(self) -> Iterator[Item]:
        return map(self.item, range(len(self)))

    def __repr__(self) -> str:
        shown = [repr(value) for value in self[:8]]
        if len(self) > 8:
            shown.append("...")
        return f"[{', '.join(shown)}]"


class Column(Rows[Exact]):
    """A column of exact numbers. `np.asarray` gives the nearest floats."""

    @property
    @abstractmethod
    def unit(self) -> Fraction:
        """The resolution: 1 for integers, 1/100 for two decimal places. Every value is a multiple."""

    @abstractmethod
    def floor(self, unit: Fraction, origin: int = 0) -> tuple[Ints, Floats | None]:
        """`floor(value / unit) - origin`, which must fit 64 bits, and the fractions cut off, if any."""

    @abstractmethod
    def floats(self) -> Floats:
        """The nearest floats."""

    @cached_property
    def ends(self) -> tuple[Exact, Exact]:
        """The least and the greatest value."""
        values = self.floats()
        return self[int(values.argmin())], self[int(values.argmax())]

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return self.floats().astype(dtype or float)


@dataclass(frozen=True, eq=False, repr=False)
class Decimals(Column):
    """The values `digits / 10**places`. `places` is one number, or one for each row."""

    digits: Ints
    places: int | Ints = 0

    def __len__(self) -> int:
        return len(self.digits)

    def item(self, row: int) -> Exact:
        places = self.places if isinstance(self.places, int) else int(self.places[row])
        value = int(self.digits[row])
        return plain(Fraction(value, 10**places)) if places > 0 else value * 10**-places

    def pick(self, rows: Any) -> "Decimals":
        return Decimals(self.digits[rows], self.places if isinstance(self.places, int) else self.places[rows])

    def tolist(self) -> list[Exact]:
        return self.digits.tolist() if isinstance(self.places, int) and not self.places else super().tolist()

    def floats(self) -> Floats:
        if isinstance(self.places, int) or not len(self):
            return self.digits / 10.0**self.places
        low = int(self.places.min())
        scales = np.array([float(Fraction(10) ** -places) for places in range(low, self.places.max() + 1)])
        return self.digits * scales[self.places - low]

    @cached_property
    def ends(self) -> tuple[Exact, Exact]:
        order = self.digits if isinstance(self.places, int) else self.floats()
        return self[int(order.argmin())], self[int(order.argmax())]

    @cached_property
    def unit(self) -> Fraction:
        if isinstance(self.places, int):
            needed = self.places and self.places - _common_zeros(self.digits, self.places)
        else:
            needed = 0
            for places in range(self.places.max(initial=0), 0, -1):
                if places > needed:
                    needed = max(needed, places - _common_zeros(self.digits[self.places == places], places))
        return Fraction(1, 10 ** max(needed, 0))

    def floor(self, unit: Fraction, origin: int = 0) -> tuple[Ints, Floats | None]:
        if isinstance(self.places, int):
            return _scale(self.digits, Fraction(10) ** -self.places / unit, origin)
        ticks, cut = np.empty(len(self), np.int64), np.zeros(len(self))
        low = int(self.places.min(initial=0))
        for places in (np.flatnonzero(np.bincount(self.places - low)) + low).tolist():
            rows = np.flatnonzero(self.places == places)
            ticks[rows], rest = _scale(self.digits[rows], Fraction(10) ** -places / unit, origin)
            if rest is not None:
                cut[rows] = rest
        return ticks, cut if cut.any() else None


@dataclass(frozen=True, eq=False, repr=False)
class Fractions(Column):
    """Values that `Decimals` cannot hold: huge integers, long decimals, thirds."""

    values: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.values)

    def item(self, row: int) -> Exact:
        return self.values[row]

    def pick(self, rows: Any) -> "Fractions":
        return Fractions(self.values[rows])

    def floats(self) -> Floats:
        return self.values.astype(float)

    @cached_property
    def ends(self) -> tuple[Exact, Exact]:
        return min(self.values), max(self.values)

    @cached_property
    def unit(self) -> Fraction:
        scale = math.lcm(*{value.denominator for value in self.values})
        decimal_part = math.gcd(scale, 10 ** scale.bit_length())
        power = next(10**places for places in itertools.count() if 10**places % decimal_part == 0)
        return Fraction(1, math.lcm(scale, power))

    def floor(self, unit: Fraction, origin: int = 0) -> tuple[Ints, Floats | None]:
        parts = [divmod(value / unit, 1) for value in self.values]
        ticks = np.array([whole - origin for whole, _ in parts], np.int64)
        return ticks, np.array([rest for _, rest in parts], float) if any(r for _, r in parts) else None


def column(values: Any, name: str) -> Column:
    """Read any container of numbers. An error gives the `name` of the column, the row and the value."""
    if isinstance(values, Column):
        return values
    items = one_column(values, name, "numbers")
    if isinstance(items, np.ndarray):
        kind = items.dtype.kind
        if kind in "ib" or (kind == "u" and items.max(initial=0) < 2**63):
            return Decimals(items.astype(np.int64))
        if kind == "f" and np.isfinite(items).all():
            # A short float means the digits that it prints, as in `scalar`.
            return _read_floats((items.astype(str) if items.itemsize < 8 else items).astype(np.float64, copy=False))
        if kind == "f":
            row = int(np.isfinite(items).argmin())
            exact(items[row], f"{name}[{row}]")  # raises the error for that row
        if kind in "mM":
            raise InputError(f"{name} must hold numbers, not dates or durations")
    if len(items) and is_container(items[0]):
        raise InputError(f"{name} must be one column of numbers, and its first row holds several")
    numbers = np.empty(len(items), object)
    numbers[:] = [exact(value, f"{name}[{row}]") for row, value in enumerate(items)]
    return Fractions(numbers)


def one_column(values: Any, name: str, holding: str) -> Any:
    """As `unwrap`, for a container with one item for each row. `holding` says what they are, for an error.

    Numbers come as a plain NumPy array wherever that changes none of them, so that they can be read all at once.
    A column with a null or a masked entry comes as a list with None there, for the caller to refuse.
    """
    if not is_container(values) or isinstance(values, Mapping | set | frozenset) or getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be one column of {holding}: a list, an array or a series")
    items = unwrap(values, name)
    if is_arrow(items):
        if items.null_count:
            return items.to_pylist()
        is_number = str(items.type).startswith(("int", "uint", "halffloat", "float", "double", "bool"))
        return items.to_numpy() if is_number else items
    if isinstance(items, np.ndarray):
        if hasattr(items, "mask") and np.ma.is_masked(items):
            return items.tolist()
        items = np.asarray(items)
        if items.dtype != object:
            return items
    return _packed(items)


def row_index(rows: Any, size: int) -> Any:
    """A NumPy index into `size` rows, from a slice or from any container of positions or of truth values."""
    if isinstance(rows, slice):
        return rows
    if isinstance(rows, tuple) and len(rows) == 1 and is_container(rows[0]):
        rows = rows[0]  # as `np.where` gives them
    index = one_column(rows, "rows", "positions or truth values")
    if not len(index):
        return np.empty(0, np.int64)
    if not isinstance(index, np.ndarray) or index.dtype.kind not in "iub":
        raise InputError("rows must be whole positions or truth values, with none missing")
    if index.dtype == bool:
        if len(index) != size:
            raise InputError(f"a mask needs a truth value for each of the {size} rows, and has {len(index)}")
    elif not -size <= int(index.min()) <= int(index.max()) < size:
        raise InputError(f"rows must be positions among the {size} rows, counted from 0")
    return index


def _packed(items: Any) -> Any:
    """Python objects as a NumPy array of numbers, if that changes none of them; else as they are."""
    kinds = set(map(type, items))
    is_one_kind = len(kinds) == 1 and issubclass(next(iter(kinds)), bool | np.bool_ | np.integer | np.floating)
    if not is_one_kind and not kinds <= {int, float, np.int64, np.float64}:
        return items
    array = np.array(list(items))
    if array.dtype.kind == "f" and not all(issubclass(kind, float | np.floating) for kind in kinds):
        has_long_integers = (np.abs(array) >= 10**FLOAT_DIGITS).any()
        return items if has_long_integers else array
    return array


def _read_floats(values: Floats) -> Decimals:
    """Each float to 15 significant digits, exactly as `f"{value:.15g}"` rounds it."""
    size = np.abs(values)
    largest = size.max(initial=0)
    for places in range(FLOAT_DIGITS):
        scale = _POWERS[places]
        if largest >= 10**FLOAT_DIGITS / scale:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (values[:64], values)):
            return Decimals(np.rint(values * scale).astype(np.int64), places)

    unusual = np.flatnonzero((size < 1e-7) | (size >= 1e14))
    size[unusual] = 1
    own_places = FLOAT_DIGITS - 1 - np.floor(np.log10(size)).astype(np.int64)
    own_places += size * _POWERS[own_places] < 10 ** (FLOAT_DIGITS - 1)  # log10 rounds up just below 10^n
    digits = np.copysign(_round_product(size, _POWERS[own_places]), values).astype(np.int64)
    digits[unusual] = own_places[unusual] = 0
    for row in unusual[values[unusual] != 0].tolist():
        mantissa, exponent = f"{values[row]:.{FLOAT_DIGITS - 1}e}".split("e")
        digits[row], own_places[row] = int(mantissa.replace(".", "")), FLOAT_DIGITS - 1 - int(exponent)
    return Decimals(digits, own_places)


def _round_product(left: Floats, right: Floats) -> Floats:
    """The integer nearest to each true product.

    Rounding the float product is right unless it is exactly halfway between two integers. In that case Dekker's error
    term says on which side the true product lies.
    """
    product = left * right
    nearest = np.rint(product)
    ties = np.flatnonzero(np.abs(product - nearest) == 0.5)
    (a, b), (c, d) = _halves(left[ties]), _halves(right[ties])
    error = ((a * c - product[ties]) + a * d + b * c) + b * d
    nearest[ties] = np.rint(product[ties] + np.sign(error) / 4)
    return nearest


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _common_zeros(digits: Ints, most: int) -> int:
    """How many trailing zeros all the digits have, up to `most`."""
    zeros = 0
    while zeros < most and not any((part % 10).any() for part in (digits[:64], digits)):
        digits, zeros = digits // 10, zeros + 1
    return zeros


def _scale(digits: Ints, factor: Fraction, origin: int) -> tuple[Ints, Floats | None]:
    """`floor(digits * factor) - origin`. The result fits 64 bits, so steps may wrap around on the way."""
    top, bottom, cut = factor.numerator, factor.denominator, None
    if bottom > 1:
        wide = digits if top == 1 and bottom < 2**63 else digits.astype(object) * top
        whole = wide // bottom
        rest = wide - whole * bottom
        cut = (rest / bottom).astype(float, copy=False) if rest.any() else None
        if whole.dtype == object:
            return (whole - origin).astype(np.int64), cut
        digits, top = whole, 1
    return digits * _wrapped(top) - _wrapped(origin), cut


def _wrapped(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63
