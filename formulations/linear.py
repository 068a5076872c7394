"""A linear model with integer data, in arrays, that belongs to no solver."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..model.columns import Ints
from ..model.exact import Exact
from .extents import common_measure

INFINITY = 2**62
RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}

# Names that some reader of LP or MPS files takes for a number or a keyword, and those that every file uses itself.
_MISREAD = re.compile(
    r"|[\d_].*|e\d.*|inf.*|nan.*|e|st|s|subject|such|to|that|free|end|bounds?|gen(erals?)?|int(egers?)?|bin(ary|aries)?"
    r"|semis?|sos[12]?|(min|max)(imi[sz]e|imum)?|name|rows|columns|rhs|ranges|endata|marker|objective|fix_constant",
    re.IGNORECASE,
)


class Kind(IntEnum):
    INTEGER = 0
    IMPLIED = 1  # may be taken as integer or as continuous, whichever suits the solver
    CONTINUOUS = 2


class MatrixRow(NamedTuple):
    """The sum of each coefficient × its column stands in the relation `sense`, one of `RELATIONS`, to the `limit`."""

    name: str
    columns: list[int]
    coefficients: list[Any]
    sense: str
    limit: Any


@dataclass(frozen=True)
class Matrix:
    """Maximise `objective @ x` with `row_lower <= A x <= row_upper`. A is stored by rows, from `starts`."""

    lower: Ints
    upper: Ints
    kind: Ints
    objective: Ints
    starts: Ints
    columns: Ints
    coefficients: np.ndarray  # these three are integers, unless the matrix was made by `in_floats`
    row_lower: np.ndarray
    row_upper: np.ndarray
    names: list[str] | None = None
    row_names: list[str] | None = None
    given_row_names: list[str] | None = None  # before they were made safe and distinct

    @property
    def has_large_coefficients(self) -> bool:
        """Whether some row has one above 10⁴. From about 10⁶ on, a tolerance of 10⁻⁶ can hide a whole unit of it."""
        return bool(np.abs(self.coefficients).max(initial=0) > 10**4)

    def in_floats(self) -> "Matrix":
        """The same with each row scaled exactly, so that its least coefficient is near 1, and with true infinities."""
        least = np.minimum.reduceat(np.abs(self.coefficients), self.starts[:-1])
        scale = np.exp2(-np.floor(np.log2(least)))
        lower = np.where(self.row_lower <= -INFINITY, -np.inf, self.row_lower * scale)
        upper = np.where(self.row_upper >= INFINITY, np.inf, self.row_upper * scale)
        coefficients = self.coefficients * np.repeat(scale, np.diff(self.starts))
        return replace(self, coefficients=coefficients, row_lower=lower, row_upper=upper)

    def rows(self) -> Iterator[MatrixRow]:
        """Each row that has a limit. No row has two different finite ones."""
        columns, coefficients = self.columns.tolist(), self.coefficients.tolist()
        names = self.row_names or [f"r{row}" for row in range(len(self.row_lower))]
        each = zip(names, pairwise(self.starts.tolist()), self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        for name, (start, stop), lower, upper in each:
            sense, limit = ("<=", upper) if lower <= -INFINITY else ("=" if lower == upper else ">=", lower)
            if limit < INFINITY:
                yield MatrixRow(name, columns[start:stop], coefficients[start:stop], sense, limit)


def require_room(terms: int) -> None:
    way_out = "use fewer levels, groups or rows"
    limits.require_within(terms, limits.MODEL_TERMS, "variables and non-zeros in the MILP", way_out)


class LinearModel:
    """Variables and rows, added in blocks. No coefficient is larger than `precision`."""

    def __init__(self, precision: int) -> None:
        self.precision = precision
        self.lower, self.upper, self.kind = list[int](), list[int](), list[int]()
        self._names: list[Callable[[], Iterable[str]]] = []
        self._blocks: list[tuple[Ints, ...]] = []
        self._block_names: list[str] = []
        self._rows = self._terms = 0

    def variables(self, count: int, names: Callable[[], Iterable[str]], kind: Kind, upper: int = 1) -> Ints:
        """Variables from 0 to `upper`. Their names are made only for export."""
        self.lower += [0] * count
        self.upper += [upper] * count
        self.kind += [kind] * count
        self._names.append(names)
        return np.arange(len(self.kind) - count, len(self.kind))

    def variable(self, name: str, kind: Kind, upper: int, lower: int = 0) -> int:
        variable = int(self.variables(1, lambda: [name], kind, upper)[0])
        self.lower[variable] = lower
        return variable

    def rows(
        self,
        name: str,
        count: int,
        terms: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
        lower: ArrayLike = -INFINITY,
        upper: ArrayLike = INFINITY,
    ) -> None:
        """Add `count` rows. Each term is (row, variable, coefficient), as numbers or arrays of one length."""
        parts = [np.broadcast_arrays(*(np.atleast_1d(np.asarray(x, np.int64)) for x in term)) for term in terms]
        row, column, coefficient = (np.concatenate(part) for part in zip(*parts, strict=True))
        bounds = (np.full(count, bound, np.int64) for bound in (lower, upper))
        self._blocks.append((row + self._rows, column, coefficient, *bounds))
        self._block_names.append(name)
        self._rows += count
        self._terms += len(row)
        require_room(self._terms + len(self.kind))

    def at_most(self, name: str, terms: dict[int, Exact], limit: Exact) -> None:
        """Add one row with exact coefficients. If they are too fine for `precision`, it is relaxed to fit."""
        terms = {variable: factor for variable, factor in terms.items() if factor}
        whole, scale, slack = self.rounded_down(terms)
        limit = limit * scale + slack
        if limit % 1 and any(self.kind[variable] == Kind.CONTINUOUS for variable in terms):
            finer = min(Fraction(limit).denominator, 2**20)
            whole, limit = {variable: factor * finer for variable, factor in whole.items()}, limit * finer
            limit = math.ceil(limit)
        bound = min(max(math.floor(limit), 1 - INFINITY), INFINITY)
        self.rows(name, 1, [(0, list(whole), list(whole.values()))], upper=bound)

    def rounded_down(self, terms: dict[int, Exact]) -> tuple[dict[int, int], Fraction, Exact]:
        """Whole coefficients, a scale and a slack. The whole terms never sum to more than scale × `terms` + slack."""
        scale = self._whole_scale(terms)
        whole = {variable: math.floor(factor * scale) for variable, factor in terms.items()}
        # Rounding a coefficient down lowers the sum, unless its variable is negative.
        return whole, scale, sum((whole[v] - terms[v] * scale) * self.lower[v] for v in terms if self.lower[v] < 0)

    def _whole_scale(self, terms: dict[int, Exact]) -> Fraction:
        """The factor that makes the coefficients whole and coprime or, failing that, as large as fits."""
        if not any(terms.values()):
            return Fraction(1)
        scale = 1 / common_measure(terms.values())
        sizes = {variable: abs(Fraction(factor)) for variable, factor in terms.items()}
        reach = sum(size * max(-self.lower[v], self.upper[v], 1) for v, size in sizes.items())
        most = min(self.precision / max(sizes.values()), 2**60 / Fraction(reach))
        return scale if scale <= most else Fraction(2) ** math.floor(math.log2(most))

    def matrix(self, objective: dict[int, int], named: bool = False) -> Matrix:
        row, column, coefficient, row_lower, row_upper = map(np.concatenate, zip(*self._blocks, strict=True))
        # A row with no terms is dropped. If it cannot hold, a variable fixed at 0 stands in for its left side.
        present = coefficient != 0
        empty = np.bincount(row[present], minlength=self._rows) == 0
        broken = np.flatnonzero(empty & ((row_lower > 0) | (row_upper < 0)))
        zero = self.variable("zero", Kind.INTEGER, 0) if len(broken) else 0
        row = np.concatenate((row[present], broken))
        column = np.concatenate((column[present], np.full(len(broken), zero)))
        coefficient = np.concatenate((coefficient[present], np.ones(len(broken), np.int64)))

        order = np.argsort(row * len(self.kind) + column)
        lengths = np.bincount(row, minlength=self._rows)
        used = np.flatnonzero(lengths)
        costs = np.zeros(len(self.kind), np.int64)
        costs[list(objective)] = list(objective.values())
        given_row_names = [name for name, n in zip(self._row_names(), lengths, strict=True) if n] if named else None
        return Matrix(
            lower=np.array(self.lower, np.int64),
            upper=np.array(self.upper, np.int64),
            kind=np.array(self.kind, np.int64),
            objective=costs,
            starts=np.concatenate(([0], lengths[used].cumsum())),
            columns=column[order],
            coefficients=coefficient[order],
            row_lower=row_lower[used],
            row_upper=row_upper[used],
            names=_safe(name for names in self._names for name in names()) if named else None,
            row_names=None if given_row_names is None else _safe(given_row_names),
            given_row_names=given_row_names,
        )

    def _row_names(self) -> list[str]:
        blocks = zip(self._block_names, (len(block[-1]) for block in self._blocks), strict=True)
        return [f"{name}_{row}" if count > 1 else name for name, count in blocks for row in range(count)]


def _safe(names: Iterable[str]) -> list[str]:
    """Distinct names of letters, digits and underscores, which every LP and MPS reader accepts."""
    taken: dict[str, None] = {}
    for name in names:
        safe = re.sub(r"[^A-Za-z0-9]+", "_", name)[:80]
        if _MISREAD.fullmatch(safe):
            safe = f"my_{safe}"
        while safe in taken:
            safe += f"_{len(taken)}"
        taken[safe] = None
    return list(taken)


def runs(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `starts[i] <= j < stops[i]`."""
    counts = np.maximum(stops - starts, 0)
    require_room(int(counts.sum()))
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts - starts)[owner]
