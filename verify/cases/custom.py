"""What a case adds to a `Model`: variables, rows and an objective of the user's own, as plain data."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...model.choice import Choice
from ...model.exact import Exact, exact, plain


class HandleName(Choice):
    """The `Model` method or attribute behind a term. Its arguments are levels, groups, rows and variables by number."""

    IS_OPEN = "is_open"  # level
    TARGETS_BETWEEN = "targets_between"  # level, level
    TAKE_UP = "take_up"  # level, and perhaps a group
    TAKES = "takes"  # row, level
    WELFARE = "welfare"  # perhaps a group
    IMPROVERS = "improvers"  # perhaps a group
    OBJECTIVE = "objective"
    VARIABLE = "variable"  # its number
    HELPER = "helper"  # its number
    ONE = "one"  # a constant


class HelperName(Choice):
    MINIMUM = "minimum"
    MAXIMUM = "maximum"
    ABSOLUTE = "absolute"  # of its first part


class Sense(Choice):
    AT_MOST = "<="
    AT_LEAST = ">="
    EQUAL = "=="


class Aim(Choice):
    MAXIMIZE = "maximize"
    MINIMIZE = "minimize"
    ASSIGN = "assign"  # to `model.objective`, which is maximised
    KEEP = "keep"  # the problem's own objective, whatever `objective` and `constant` say


class OwnVariable(NamedTuple):
    lower: Exact
    upper: Exact
    integer: bool


class OwnTerm(NamedTuple):
    """A term about a level, group, row or helper that the case lacks counts as 0, so cases can shrink freely."""

    factor: Exact
    handle: HandleName
    arguments: tuple[int, ...] = ()

    def __str__(self) -> str:
        return str(plain(self.factor)) if self.handle is HandleName.ONE else f"{plain(self.factor)} * {self.name}"

    @property
    def name(self) -> str:
        if self.handle in (HandleName.VARIABLE, HandleName.HELPER):
            return f"{'x' if self.handle is HandleName.VARIABLE else 'h'}{self.arguments[0]}"
        call = "" if self.handle is HandleName.OBJECTIVE else f"({', '.join(map(str, self.arguments))})"
        return f"model.{self.handle}{call}"


class OwnHelper(NamedTuple):
    """Each of its `parts` is a sum of terms, which may be about earlier helpers."""

    name: HelperName
    parts: tuple[tuple[OwnTerm, ...], ...]

    def __str__(self) -> str:
        parts = ", ".join(map(_sum_of, self.parts))
        return f"model.absolute({parts})" if self.name is HelperName.ABSOLUTE else f"model.{self.name}([{parts}])"


class OwnRow(NamedTuple):
    """It holds `only_if` each of those binary handles is 1 or, where its factor is -1, is 0."""

    terms: tuple[OwnTerm, ...]
    sense: Sense
    limit: Exact
    only_if: tuple[OwnTerm, ...] = ()

    def __str__(self) -> str:
        conditions = ", ".join(term.name if term.factor > 0 else f"1 - {term.name}" for term in self.only_if)
        return f"{_sum_of(self.terms)} {self.sense} {plain(self.limit)}" + (conditions and f", only_if=[{conditions}]")


class CustomModel(NamedTuple):
    """`levels` are the only candidates, if given. `start` and `gap` are those keywords of `Model.solve`."""

    variables: tuple[OwnVariable, ...]
    rows: tuple[OwnRow, ...]
    objective: tuple[OwnTerm, ...]
    constant: Exact = 0
    aim: Aim = Aim.MAXIMIZE
    levels: tuple[int, ...] | None = None
    start: tuple[int, ...] | None = None
    gap: Exact = 0
    helpers: tuple[OwnHelper, ...] = ()

    @property
    def sign(self) -> int:
        """The objective times this is maximised."""
        return -1 if self.aim is Aim.MINIMIZE else 1

    @property
    def goal(self) -> tuple[OwnTerm, ...]:
        """The terms of what is maximised or minimised, with its constant."""
        if self.aim is Aim.KEEP:
            return (OwnTerm(1, HandleName.OBJECTIVE),)
        return (*self.objective, OwnTerm(self.constant, HandleName.ONE))

    def lines(self) -> Iterator[str]:
        """The model as its author would write it."""
        if self.levels is not None:
            yield f"levels = {list(self.levels)}"
        for number, (lower, upper, integer) in enumerate(self.variables):
            yield f'x{number} = model.variable("x{number}", {plain(lower)}, {plain(upper)}, integer={integer})'
        yield from (f"h{number} = {helper}" for number, helper in enumerate(self.helpers))
        yield from (f"model.add({row})" for row in self.rows)
        if self.aim is Aim.ASSIGN:
            yield f"model.objective = {_sum_of(self.goal)}"
        elif self.aim is not Aim.KEEP:
            yield f"model.{self.aim}({_sum_of(self.goal)})"
        yield f"model.solve(start={self.start}, gap={plain(self.gap)})"

    def to_dict(self) -> dict[str, Any]:
        return plain_json(self._asdict())

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "CustomModel":
        """The inverse of `to_dict`."""

        def terms(items: Sequence[Any]) -> tuple[OwnTerm, ...]:
            return tuple(OwnTerm(exact(factor), HandleName(name), tuple(map(int, of))) for factor, name, of in items)

        def row(items: list[Any], sense: str, limit: Any, only_if: Sequence[Any] = ()) -> OwnRow:
            return OwnRow(terms(items), Sense(sense), exact(limit), terms(only_if))

        levels, start = (None if data[key] is None else tuple(map(int, data[key])) for key in ("levels", "start"))
        return cls(
            tuple(OwnVariable(exact(lower), exact(upper), bool(whole)) for lower, upper, whole in data["variables"]),
            tuple(row(*fields) for fields in data["rows"]),
            terms(data["objective"]),
            exact(data["constant"]),
            Aim(data["aim"]),
            levels,
            start,
            exact(data["gap"]),
            tuple(OwnHelper(HelperName(name), tuple(map(terms, parts))) for name, parts in data.get("helpers", ())),
        )


def _sum_of(terms: tuple[OwnTerm, ...]) -> str:
    return " + ".join(map(str, terms)) or "0"


def plain_json(data: Any) -> Any:
    """The data with its fractions as text, so that they survive the plain JSON of a journal."""
    if isinstance(data, dict):
        return {key: plain_json(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return list(map(plain_json, data))
    return str(plain(data)) if isinstance(data, Fraction) else data
