"""What a user passes to a `Model`: one or many expressions, constraints and conditions, each checked for slips."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..formulations.extents import Extents
from ..model.errors import InputError
from ..model.expressions import VALUE, ComparedStatement, Expression, Figure, Statement, expression, handles_of


def flattened(value: Any) -> Iterator[Any]:
    """The items of lists, generators and arrays, however deep. Anything else is one item."""
    if isinstance(value, Mapping):
        raise InputError("a Model does not take a dict for a list; pass its .values()")
    if hasattr(value, "__array__") and np.ndim(value):
        value = np.asanyarray(value).flat  # a table gives its cells this way, and not the names of its columns
    elif isinstance(value, str | bytes | np.ndarray) or not isinstance(value, Iterable):
        yield value
        return
    for item in value:
        yield from flattened(item)


def statements(given: Any) -> list[Statement]:
    """One constraint or several. A comparison of plain numbers counts as one, since a sum may have no handles."""
    items = list(flattened(given))
    if any(isinstance(item, ComparedStatement) for item in items):
        raise InputError(
            "two constraints cannot be compared with == or !=. To have both hold or neither, make a binary variable x, "
            "and add each with only_if=x and its opposite with only_if=1 - x"
        )
    if not all(isinstance(item, Statement | bool | np.bool_) for item in items):
        raise InputError("add takes comparisons of handles with <=, >= or ==; pass built-in rules to Model")
    if any(not isinstance(item, Statement) and not item for item in items):
        warnings.warn(
            "this constraint is plain False, so no targets can meet it. It has no handles: look for a sum over "
            "nothing, or for a method such as model.welfare that was not called",
            stacklevel=3,
        )
    return [item if isinstance(item, Statement) else expression(0) <= int(item) - 1 for item in items]


def conditions(given: Any, extents: Extents) -> list[Expression]:
    """The binaries of `only_if`. The `extents` know the range of each handle."""
    items = [] if given is None else list(flattened(given))
    if any(isinstance(item, Statement) for item in items):
        raise InputError(
            "only_if takes a binary, not a constraint; write x == 1 as x, and x == 0 as 1 - x. For any other "
            "constraint, make a binary variable x, and add the opposite of that constraint with only_if=1 - x"
        )
    binaries = list(map(expression, items))
    if not all(VALUE not in handles_of([each]) and extents.is_binary(_one_move_each(each)) for each in binaries):
        raise InputError(
            "only_if takes what is always 0 or 1, such as a binary variable, is_open, takes, or 1 minus one of those; "
            "for a count that is at least 1, write model.minimum([count, 1])"
        )
    return binaries


def _one_move_each(total: Expression) -> Expression:
    """An agent takes at most one level, so a sum of its `takes` has the same range as any one of them."""
    terms = {(h.of, factor) if h.figure is Figure.TAKES else h: (h, factor) for h, factor in total.terms.items()}
    return Expression(dict(terms.values()), total.constant)
