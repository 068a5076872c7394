"""The share of the optimum that a subject promises: a number, or a formula in n, g and k."""

import ast
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ...model.errors import InputError
from ...model.exact import Exact, exact, plain
from ..cases.case import Case

_HIGHEST_POWER = 1000


def promised(formula: str, case: Case) -> Exact:
    """The formula's value for this case. Each of n, g and k counts as at least 1."""
    return _share(formula, max(len(case.agents), 1), max(case.groups, 1), max(case.k, 1))


@lru_cache(maxsize=4096)
def _share(formula: str, n: int, g: int, k: int) -> Exact:
    try:
        share = _value(ast.parse(formula.strip().replace("^", "**"), mode="eval").body, {"n": n, "g": g, "k": k})
    except (SyntaxError, ValueError, KeyError):
        raise InputError(f"a guarantee is a number or a formula such as 1/(16*g**3), not {formula!r}") from None
    except ZeroDivisionError:
        raise InputError(f"the guarantee {formula} divides by 0 for n = {n}, g = {g} and k = {k}") from None
    if not 0 <= share <= 1:
        raise InputError(f"a guarantee is a share of the optimum, from 0 to 1, but {formula} gives {plain(share)}")
    return plain(share)


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1 or abs(exponent) > _HIGHEST_POWER:
        raise ValueError
    return base ** int(exponent)


_OPERATORS: dict[type, Callable[[Any, Any], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
}


def _value(node: ast.expr, names: Mapping[str, int]) -> Fraction:
    match node:
        case ast.Constant(value=int() | float() as number):
            return Fraction(exact(number))
        case ast.Name(id=name):
            return Fraction(names[name])
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, names)
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_value(left, names), _value(right, names))
    raise ValueError
