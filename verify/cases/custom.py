"""What a case adds to a `Model`: variables, rows and an objective of the user's own, as plain data."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...model.choice import Choice
from ...model.exact import Exact, exact, plain, storable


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


class Sense(Choice):
    AT_MOST = "<="
    AT_LEAST = ">="
    EQUAL = "=="


class Aim(Choice):
    MAXIMIZE = "maximize"
    MINIMIZE = "minimize"
    ASSIGN = "assign"  # to `model.objective`, which is maximised


class OwnVariable(NamedTuple):
    lower: Exact
    upper: Exact
    integer: bool


class OwnTerm(NamedTuple):
    """A term about a level, group or row that the case does not have counts as 0, so cases can shrink freely."""

    factor: Exact
    handle: HandleName
    arguments: tuple[int, ...] = ()

    def __str__(self) -> str:
        if self.handle is HandleName.VARIABLE:
            return f"{plain(self.factor)} * x{self.arguments[0]}"
        call = "" if self.handle is HandleName.OBJECTIVE else f"({', '.join(map(str, self.arguments))})"
        return f"{plain(self.factor)} * model.{self.handle}{call}"


class OwnRow(NamedTuple):
    terms: tuple[OwnTerm, ...]
    sense: Sense
    limit: Exact

    def __str__(self) -> str:
        return f"{_sum_of(self.terms)} {self.sense} {plain(self.limit)}"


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

    @property
    def sign(self) -> int:
        """The objective times this is maximised."""
        return -1 if self.aim is Aim.MINIMIZE else 1

    def lines(self) -> Iterator[str]:
        """The model as its author would write it."""
        if self.levels is not None:
            yield f"levels = {list(self.levels)}"
        for number, (lower, upper, integer) in enumerate(self.variables):
            yield f'x{number} = model.variable("x{number}", {plain(lower)}, {plain(upper)}, integer={integer})'
        yield from (f"model.add({row})" for row in self.rows)
        objective = f"{_sum_of(self.objective)} + {plain(self.constant)}"
        yield f"model.objective = {objective}" if self.aim is Aim.ASSIGN else f"model.{self.aim}({objective})"
        yield f"model.solve(start={self.start}, gap={plain(self.gap)})"

    def simpler(self) -> Iterator["CustomModel"]:
        """The model with one thing less."""
        yield from (self._replace(start=None), self._replace(gap=0), self._replace(constant=0))
        half = len(self.rows) // 2
        yield from (self._replace(rows=self.rows[:half]), self._replace(rows=self.rows[half:]))
        for place, row in enumerate(self.rows):
            before, after = self.rows[:place], self.rows[place + 1 :]
            yield self._replace(rows=before + after)
            for terms in _one_fewer(row.terms):
                yield self._replace(rows=(*before, row._replace(terms=terms), *after))
        for terms in _one_fewer(self.objective):
            yield self._replace(objective=terms)
        yield self._replace(variables=self.variables[:-1])
        for levels in _one_fewer(self.levels or ()):
            yield self._replace(levels=levels)

    @property
    def size(self) -> int:
        extras = (self.start is not None) + bool(self.gap) + bool(self.constant) + len(self.levels or ())
        return len(self.variables) + sum(1 + len(row.terms) for row in self.rows) + len(self.objective) + extras

    def to_dict(self) -> dict[str, Any]:
        return {name: _stored(value) for name, value in self._asdict().items()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "CustomModel":
        """The inverse of `to_dict`."""

        def terms(items: list[Any]) -> tuple[OwnTerm, ...]:
            return tuple(OwnTerm(exact(factor), HandleName(name), tuple(map(int, of))) for factor, name, of in items)

        levels, start = (None if data[key] is None else tuple(map(int, data[key])) for key in ("levels", "start"))
        return cls(
            tuple(OwnVariable(exact(lower), exact(upper), bool(whole)) for lower, upper, whole in data["variables"]),
            tuple(OwnRow(terms(items), Sense(sense), exact(limit)) for items, sense, limit in data["rows"]),
            terms(data["objective"]),
            exact(data["constant"]),
            Aim(data["aim"]),
            levels,
            start,
            exact(data["gap"]),
        )


def _sum_of(terms: tuple[OwnTerm, ...]) -> str:
    return " + ".join(map(str, terms)) or "0"


def _one_fewer(items: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    return (items[:place] + items[place + 1 :] for place in range(len(items)))


def _stored(value: Any) -> Any:
    """Fractions become text, which plain JSON can hold."""
    if isinstance(value, tuple):
        return list(map(_stored, value))
    if value is None or isinstance(value, int):
        return value
    return str(value if isinstance(value, str) else storable(plain(value)))
