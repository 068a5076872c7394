"""Linear expressions over named handles, in the user's units and in exact numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from fairtargets.model.errors import InputError
from fairtargets.model.exact import Exact, Real, exact, plain


class Handle(NamedTuple):
    """One figure of a solution, such as ("welfare", 2) for the welfare of the third group."""

    figure: str
    of: Any = None


class Expression:
    """A sum of handles times numbers, plus a constant. Comparing two gives a `Statement`."""

    __array_priority__ = 1000  # so that NumPy numbers on the left defer to these methods

    def __init__(self, terms: Mapping[Handle, Exact], constant: Exact = 0) -> None:
        self.terms, self.constant = {handle: factor for handle, factor in terms.items() if factor}, constant

    def __add__(self, other: "Expression | Real") -> "Expression":
        other = expression(other)
        terms = dict(self.terms)
        for handle, factor in other.terms.items():
            terms[handle] = terms.get(handle, 0) + factor
        return Expression(terms, self.constant + other.constant)

    def __mul__(self, other: Real) -> "Expression":
        if isinstance(other, Expression):
            raise InputError("a product of two expressions is not linear")
        number = exact(other, "a coefficient")
        return Expression({handle: factor * number for handle, factor in self.terms.items()}, self.constant * number)

    def __truediv__(self, other: Real) -> "Expression":
        if isinstance(other, Expression) or not exact(other, "a divisor"):
            raise InputError("an expression can be divided only by a number other than 0")
        return self * (1 / Fraction(exact(other)))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Expression | Real") -> "Expression":
        return self + -expression(other)

    def __rsub__(self, other: Real) -> "Expression":
        return -self + other

    def __le__(self, other: "Expression | Real") -> "Statement":
        return Statement((self - other,))

    def __ge__(self, other: "Expression | Real") -> "Statement":
        return Statement((other - self,))

    def __eq__(self, other: Any) -> "Statement":  # type: ignore[override]
        return Statement((self - other, other - self))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        terms = [f"{plain(factor)} * {figure}({of})" for (figure, of), factor in self.terms.items()]
        return " + ".join([*terms, str(plain(self.constant))])


@dataclass(frozen=True, eq=False)
class Statement:
    """Each of `excesses` is at most 0."""

    excesses: tuple[Expression, ...]
    name: str = field(default="")

    def __bool__(self) -> bool:
        raise InputError("a constraint has no truth value; write a <= x <= b as two constraints")

    def __str__(self) -> str:
        return self.name

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "custom", "name": self.name}


def expression(value: Expression | Real) -> Expression:
    return value if isinstance(value, Expression) else Expression({}, exact(value, "a term"))


def figure(name: str, of: Any = None) -> Expression:
    return Expression({Handle(name, of): 1})


def is_open(level: int) -> Expression:
    """1 if the level with this index is a target."""
    return figure("is_open", level)


def take_up(level: int) -> Expression:
    return figure("take_up", level)


def welfare(group: int | None = None) -> Expression:
    return figure("welfare", group)


def improvers(group: int | None = None) -> Expression:
    return figure("improvers", group)
