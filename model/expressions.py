"""Linear expressions over named handles, in the user's units and in exact numbers."""

import functools
import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from .errors import InputError
from .exact import FLOAT_DIGITS, Exact, Real, exact, mean_of_lowest, plain
from .goal import Goal
from .grid import ROOM, Grid

LOWEST, HIGHEST = -1, ROOM  # every level lies between these ticks

_NOT_A_NUMBER = (
    "a constraint is not a number, so it cannot be compared or added up; pass it to model.add, or leave out its "
    "comparison. To count or to link constraints, add each with only_if=x, for a binary variable x"
)
_LARGEST_FLOAT32 = 3.4e38
_extending = threading.Lock()

Result = TypeVar("Result")


class Figure(StrEnum):
    """What a handle measures. The first three are sums over a range of levels."""

    TARGETS = "targets"  # the number of targets
    TAKE_UP = "take_up"  # the weight of a group that moves to one
    TAKES = "takes"  # 1 if the closest target above a skill lies in the range
    WELFARE = "welfare"  # a group's total improvement
    WORST_MEAN = "worst_mean"  # the mean of the lowest few of some expressions
    VALUE = "value"  # a placeholder for the problem's own objective, which is substituted before a task is made
    VARIABLE = "variable"  # one of the user's own


class Variable(NamedTuple):
    """A variable of the user's own or, if it `is_auxiliary`, one that helps to state an expression in linear rows."""

    name: str
    lower: Exact
    upper: Exact
    integer: bool
    is_auxiliary: bool = False


class Handle(NamedTuple):
    """One figure of a solution, over the levels from tick `low` to tick `high`.

    `of` is a group's index (None for everyone), a skill in ticks, a `Variable` or a `WorstMean`, as the figure needs.
    """

    figure: Figure
    of: Any = None
    low: int = LOWEST
    high: int = HIGHEST


def _refused(advice: str) -> Callable[..., NoReturn]:
    def method(*_: object) -> NoReturn:
        raise InputError(advice)

    return method


def _broadcast(operator: Callable[["Expression", Any], Result]) -> Callable[["Expression", Any], Result]:
    """Let the operator take an array or a series as well, and then give a NumPy array of its results."""

    def method(self: "Expression", other: Any) -> Any:
        if not (hasattr(other, "__array__") and np.ndim(other)):
            return operator(self, other)
        array = np.asanyarray(other)
        return np.fromiter((operator(self, item) for item in array.flat), object, array.size).reshape(array.shape)

    return method


def _number(value: object, what: str) -> Exact:
    """Read a number in an expression.

    NumPy widens a float32 to a float before it multiplies that with an array of handles, as under `@`. To undo that, a
    float is read as the digits that its float32 prints if three things hold. It is exactly a float32, it uses most of a
    float32's bits, and it has too many digits to be read here without rounding.
    """
    if type(value) is float and abs(value) < _LARGEST_FLOAT32 and float(np.float32(value)) == value:
        uses_most_bits = not (math.frexp(value)[0] * 2**12).is_integer()
        if uses_most_bits and Decimal(value) != Decimal(f"{value:.{FLOAT_DIGITS}g}"):
            value = np.float32(value)
    return exact(value, what)


class Expression:
    """A sum of handles times numbers, plus a constant. Comparing two gives a `Statement`.

    `owner` identifies the `Model` whose handles these are. A sum shares the list of terms of its longer side and
    appends to it, so adding n handles one by one takes time linear in n. No expression ever changes: each sees only
    the terms that the list had when it was made.
    """

    __array_priority__ = 1000  # so that NumPy's numbers and arrays on the left defer to these methods

    def __init__(self, terms: Mapping[Handle, Exact], constant: Exact = 0, owner: str | None = None) -> None:
        self._shared, self._count = list(terms.items()), len(terms)
        self.constant, self.owner = constant, owner

    @cached_property
    def terms(self) -> dict[Handle, Exact]:
        """Each handle's coefficient, none of which is 0."""
        totals: dict[Handle, Exact] = {}
        for handle, factor in self._shared[: self._count]:
            totals[handle] = totals[handle] + factor if handle in totals else factor
        return {handle: factor for handle, factor in totals.items() if factor}

    @_broadcast
    def __add__(self, other: "Expression | Real") -> "Expression":
        other = expression(other)
        total = Expression({}, self.constant + other.constant, common_owner(self.owner, other.owner))
        longer, shorter = (self, other) if self._count >= other._count else (other, self)
        added = shorter.terms.items()
        with _extending:
            is_latest = len(longer._shared) == longer._count
            total._shared = longer._shared if is_latest else longer._shared[: longer._count]
            total._shared.extend(added)
            total._count = len(total._shared)
        return total

    @_broadcast
    def __mul__(self, other: Real) -> "Expression":
        if isinstance(other, Expression):
            raise InputError(
                "a product of two expressions is not linear; for two binaries, write model.minimum([x, y])"
            )
        number = _number(other, "a coefficient")
        terms = {handle: factor * number for handle, factor in self.terms.items()}
        return Expression(terms, self.constant * number, self.owner)

    @_broadcast
    def __truediv__(self, other: Real) -> "Expression":
        if isinstance(other, Expression):
            raise InputError("a ratio of two expressions is not linear; write x / y >= 0.4 as x >= 0.4 * y")
        if not (divisor := _number(other, "a divisor")):
            raise InputError("an expression can be divided only by a number other than 0")
        return self * (1 / Fraction(divisor))

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> "Expression":
        return self

    def __neg__(self) -> "Expression":
        return Expression({handle: -factor for handle, factor in self.terms.items()}, -self.constant, self.owner)

    @_broadcast
    def __sub__(self, other: "Expression | Real") -> "Expression":
        return self + -expression(other)

    @_broadcast
    def __rsub__(self, other: Real) -> "Expression":
        return -self + other

    @_broadcast
    def __le__(self, other: "Expression | Real") -> "Statement":
        return Statement((self - other,))

    @_broadcast
    def __ge__(self, other: "Expression | Real") -> "Statement":
        return Statement((other - self,))

    @_broadcast
    def __eq__(self, other: Any) -> "Statement":  # type: ignore[override]
        excess = self - other
        return Statement((excess, -excess))

    __hash__ = None  # type: ignore[assignment]
    __bool__ = __invert__ = __and__ = __or__ = __rand__ = __ror__ = __xor__ = _refused(
        "a handle has no truth value until the model is solved; write any(handles) as sum(handles) >= 1, "
        "all(handles) as sum(handles) == len(handles), `not x` as 1 - x, and `if x then rule` as "
        "model.add(rule, only_if=x)"
    )
    __lt__ = __gt__ = _refused(
        "a MILP has no strict comparison; write count < 3 as count <= 2, "
        "and min(x, y) or max(x, y) as model.minimum([x, y]) or model.maximum([x, y])"
    )
    __ne__ = _refused("a MILP has no !=; for two handles that are 0 or 1, write x + y == 1")
    __abs__ = _refused("write abs(x) as model.absolute(x)")
    __pow__ = __rtruediv__ = __floordiv__ = __mod__ = _refused("only +, -, and * or / by a number are linear")

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.terms, self.constant, self.owner)

    def __repr__(self) -> str:
        terms = [f"{plain(factor)} * {handle.figure}(...)" for handle, factor in self.terms.items()]
        return " + ".join([*terms, str(plain(self.constant))])


@dataclass(frozen=True)
class ComparedStatement:
    """What == or != gives for a `Statement`. A plain truth value would pass for a constraint that has no handles.

    It is true or false by identity, so that a statement can still be looked for in a list.
    """

    is_true: bool

    def __bool__(self) -> bool:
        return self.is_true


@dataclass(frozen=True, eq=False)
class Statement:
    """Each of `excesses` is at most 0."""

    excesses: tuple[Expression, ...]
    name: str = ""

    __bool__ = __invert__ = __and__ = __or__ = __xor__ = __rand__ = __ror__ = __rxor__ = _refused(
        "a constraint has no truth value; write a <= x <= b, or `p and q`, as two constraints, "
        "and `p or q` with a binary variable x, as add(p, only_if=x) and add(q, only_if=1 - x). "
        "Compare an array of handles item by item, as in add(x <= 1 for x in handles)"
    )
    __le__ = __ge__ = __lt__ = __gt__ = __rshift__ = __rrshift__ = __neg__ = _refused(_NOT_A_NUMBER)
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refused(_NOT_A_NUMBER)
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> Any:
        return ComparedStatement(self is other)

    def __ne__(self, other: object) -> Any:
        return ComparedStatement(self is not other)

    def __str__(self) -> str:
        return self.name

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "custom", "name": self.name}


@dataclass(frozen=True, eq=False)
class WorstMean:
    """The mean of the `count` lowest of the `parts`. Two are equal if they are written alike."""

    parts: tuple[Expression, ...]
    count: int

    @cached_property
    def handles(self) -> list[Handle]:
        """Those in the parts, however deep."""
        return handles_of(self.parts)

    @cached_property
    def _key(self) -> Hashable:
        # A frozen set remembers its hash, so a mean of thousands of parts is quick to look up.
        parts = ((place, frozenset(part.terms.items()), part.constant) for place, part in enumerate(self.parts))
        return self.count, frozenset(parts)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WorstMean) and self._key == other._key

    def __reduce__(self) -> tuple[Any, ...]:
        return WorstMean, (self.parts, self.count)


def common_owner(one: str | None, other: str | None) -> str | None:
    """The model that both belong to. None stands for any."""
    if one and other and one != other:
        raise InputError("this handle belongs to another Model; ask each model for its own handles")
    return one or other


def expression(value: Expression | Real) -> Expression:
    if isinstance(value, Statement | ComparedStatement):
        raise InputError(_NOT_A_NUMBER)
    return value if isinstance(value, Expression) else Expression({}, _number(value, "a term"))


def weighted_sum(terms: Iterable[tuple[Expression, Exact]], constant: Exact = 0) -> Expression:
    """The sum of each expression times its factor, plus the `constant`."""
    totals, owner = dict[Handle, Exact](), None
    for part, factor in terms:
        constant, owner = constant + factor * part.constant, common_owner(owner, part.owner)
        for handle, coefficient in part.terms.items():
            totals[handle] = totals.get(handle, 0) + factor * coefficient
    return Expression(totals, constant, owner)


def worst_mean(expressions: Iterable[Expression], count: int = 1) -> Expression:
    """The mean of the `count` lowest of the `expressions`; by default their minimum.

    It is concave, so it needs no binary variable where it is pushed upward: maximised, or bounded from below.
    """
    parts = tuple(expressions)
    if not 1 <= count <= len(parts):
        raise ValueError(f"there is no mean of the {count} lowest of {len(parts)} expressions")
    if len(parts) == 1:
        return parts[0]
    if count == 1:
        parts = tuple(each for part in parts for each in parts_of_minimum(part))
    if count == len(parts):
        return weighted_sum((part, Fraction(1, count)) for part in parts)
    owner = functools.reduce(common_owner, (part.owner for part in parts))
    if not any(part.terms for part in parts):
        return Expression({}, mean_of_lowest((part.constant for part in parts), count), owner)
    return Expression({Handle(Figure.WORST_MEAN, WorstMean(parts, count)): 1}, owner=owner)


def parts_of_minimum(total: Expression) -> list[Expression]:
    """Expressions whose least is `total`. That is only `total` itself, unless its one term is a minimum."""
    if len(total.terms) == 1:
        [(handle, factor)] = total.terms.items()
        if handle.figure is Figure.WORST_MEAN and handle.of.count == 1 and factor > 0:
            return [weighted_sum([(part, factor)], total.constant) for part in handle.of.parts]
    return [total]


def highest(expressions: Iterable[Expression]) -> Expression:
    return -worst_mean(-part for part in expressions)


def substitute(total: Expression, function: Callable[[Handle], Expression]) -> Expression:
    """The expression with `function(handle)` in place of each plain handle, inside worst means too."""

    def replaced(handle: Handle) -> Expression:
        if handle.figure is Figure.WORST_MEAN:
            return worst_mean((substitute(part, function) for part in handle.of.parts), handle.of.count)
        return function(handle)

    return weighted_sum(((replaced(handle), factor) for handle, factor in total.terms.items()), total.constant)


def with_nested(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """The expressions, and the parts of each worst mean in them, however deep. A mean is opened only once."""
    waiting, opened = list(expressions), set[Handle]()
    for total in waiting:  # the list grows meanwhile
        yield total
        for handle in total.terms:
            if handle.figure is Figure.WORST_MEAN and handle not in opened:
                opened.add(handle)
                waiting += handle.of.parts


def handles_of(expressions: Iterable[Expression]) -> list[Handle]:
    """Each handle that appears, once, inside worst means too."""
    return list(dict.fromkeys(handle for part in with_nested(expressions) for handle in part.terms))


VALUE = Handle(Figure.VALUE)


def targets_between(low: int = LOWEST, high: int = HIGHEST) -> Expression:
    return Expression({Handle(Figure.TARGETS, None, low, high): 1})


def welfare(group: int | None = None) -> Expression:
    return Expression({Handle(Figure.WELFARE, group): 1})


def improvers(group: int | None = None) -> Expression:
    return Expression({Handle(Figure.TAKE_UP, group): 1})


def amount(group: int | None, counts_heads: bool, grid: Grid) -> Expression:
    """A group's amount in ticks, as a goal's `Term` and a task's `Floor` count it."""
    return improvers(group) / grid.weight_unit if counts_heads else welfare(group) / grid.gain_unit


def goal_expression(goal: Goal, grid: Grid) -> Expression:
    """The goal's value, in the task's units."""
    parts = [goal.terms] if goal.worst == 1 else goal.parts
    ratios = ([amount(term.group, term.counts_heads, grid) / term.divisor for term in part] for part in parts)
    return worst_mean(worst_mean(part, goal.worst) for part in ratios)
