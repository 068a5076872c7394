"""Exact numbers: how they are read, compared and written."""

import heapq
import json
import math
import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from . import limits
from .errors import InputError, too_large
from .scalars import scalar

FLOAT_DIGITS = 15
# A number past the limit, in its digits or in those that its exponent stands for.
_TOO_MANY_DIGITS = re.compile(rf"(?<!\d)\d{{{limits.DIGITS + 1}}}|[\d.][eE][+-]?0*[1-9]\d{{3}}")
_TOO_LARGE = 10**limits.DIGITS

Real: TypeAlias = int | float | Fraction | Decimal | str
Exact: TypeAlias = int | Fraction


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Fraction, Any], bool]:
    def method(self: Fraction, other: Any) -> bool:
        return compare(float(self) if isinstance(other, float) else Fraction(self), other)

    return method


class Number(Fraction):
    """A fraction that prints as a decimal, and equals the float nearest to it: `Number(4, 5) == 0.8`."""

    __slots__ = ()
    __eq__ = _comparison(operator.eq)
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)
    __hash__ = Fraction.__hash__

    def __repr__(self) -> str:
        return digits(self) if is_decimal(self) else f"{self.numerator}/{self.denominator}"

    __str__ = __repr__

    def __format__(self, spec: str) -> str:
        return format(Decimal(digits(self)), spec) if spec else str(self)


def plain(value: Exact) -> Exact:
    """`value` as users get it: an `int` if it is whole, else a `Number`."""
    return int(value.numerator) if value.denominator == 1 else Number(value)


def exact(value: object, what: str = "a value") -> Exact:
    """Read a number of Python, NumPy, pandas or Arrow, or one in text. `what` names it in an error.

    Floats keep 15 significant digits, truth values are 0 and 1, and every other kind is taken as it is.
    """
    if type(value) is int:
        if abs(value) >= _TOO_LARGE:
            raise _too_many_digits(what)
        return value
    if isinstance(value, float) and math.isfinite(value):
        top, bottom = Decimal(f"{value:.{FLOAT_DIGITS}g}").as_integer_ratio()
        return top if bottom == 1 else Number(top, bottom)
    if isinstance(value, Fraction):
        return plain(value)
    meant = scalar(value)
    if meant is None:
        raise InputError(f"{what} must be a finite number, not a missing value")
    if isinstance(meant, int):
        return exact(int(meant), what)
    text = f"{meant:.{FLOAT_DIGITS}g}" if isinstance(meant, float) else str(meant)
    if has_too_many_digits(text):
        raise _too_many_digits(what)
    try:
        return plain(Fraction(text))
    except (ValueError, ZeroDivisionError):
        shown = repr(meant) if isinstance(meant, str) else text
        raise InputError(f"{what} must be a finite number, not {shown}") from None


def fraction_or_percentage(value: object, what: str) -> Exact:
    """Read a number, or text such as "80%", which is 0.8. `what` names it in an error."""
    return plain(Fraction(exact(scalar(value).strip()[:-1], what), 100)) if is_percentage(value) else exact(value, what)


def is_percentage(value: object) -> bool:
    """Whether `value` is text that ends in a per cent sign."""
    return isinstance(text := scalar(value), str) and text.strip().endswith("%")


def has_too_many_digits(text: str) -> bool:
    """Whether `text` holds a number that is past the limit on digits."""
    return _TOO_MANY_DIGITS.search(text) is not None


def _too_many_digits(what: str) -> InputError:
    return too_large(f"{what} has more digits than the limit of {limits.DIGITS:,}", "round it, or change the unit")


def non_negative(value: object, what: str) -> Exact:
    """Read a number that is 0 or more. `what` names it in an error."""
    number = exact(value, what)
    if number < 0:
        raise InputError(f"{what} must be 0 or more, not {number}")
    return number


def count(value: object, what: str) -> int:
    """Read a whole number that is 0 or more. `what` names it in an error."""
    number = non_negative(value, what)
    if not isinstance(number, int):
        raise InputError(f"{what} must be a whole number, not {number}")
    return number


def positive_count(value: object, what: str) -> int:
    """Read a whole number that is 1 or more. `what` names it in an error."""
    if not (number := count(value, what)):
        raise InputError(f"{what} must be 1 or more, not 0")
    return number


def mean_of_lowest(numbers: Iterable[Exact], count: int) -> Exact:
    """The mean of the `count` lowest of the `numbers`, or of all if there are fewer."""
    lowest = heapq.nsmallest(count, numbers)
    return plain(Fraction(sum(lowest), len(lowest)))


def is_decimal(value: Exact) -> bool:
    """Whether the decimal digits of `value` end."""
    return pow(10, value.denominator.bit_length(), value.denominator) == 0


def digits(value: Exact) -> str:
    """Every decimal digit of `value`, or 17 significant ones if they never end."""
    if value.denominator == 1:
        return str(value.numerator)
    enough = value.numerator.bit_length() + value.denominator.bit_length()
    context = Context(prec=enough if is_decimal(value) else 17)
    return f"{context.divide(value.numerator, value.denominator):f}"


def to_json(data: Any) -> str:
    """JSON in which fractions are numbers with their exact digits, which `json.dumps` cannot write."""
    if isinstance(data, Fraction):
        return digits(data)
    if isinstance(data, Mapping):
        return "{" + ", ".join(f"{json.dumps(str(key))}: {to_json(item)}" for key, item in data.items()) + "}"
    if isinstance(data, list | tuple):
        return "[" + ", ".join(map(to_json, data)) + "]"
    return json.dumps(data, allow_nan=False)


class Serializable(ABC):
    """A result or a problem that can be written as JSON."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The contents as dicts and lists. The numbers are exact, so `json.dumps` may refuse them: use `to_json`."""

    def to_json(self) -> str:
        """The keys of `to_dict` as JSON text. Numbers have every digit, or 17 significant ones if they never end."""
        return to_json(self.to_dict())


def storable(value: Exact) -> Exact | str:
    """`value` in a form that survives JSON: itself, or text such as "1/3" if its digits never end."""
    return value if is_decimal(value) else str(Number(value))
