"""What a file holds, whatever its format: columns and rows in the user's units, and a key to their names."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.exact import Exact, plain
from ...model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle, handles_of
from ...model.task import OwnRows
from ..linear import Kind, Matrix, as_floats
from ..native import WholeModel
from ..program import Program

_WITH_A_VARIABLE = (Figure.WELFARE, Figure.TAKE_UP, Figure.WORST_MEAN, Figure.VARIABLE)


class FileColumn(NamedTuple):
    name: str
    lower: float
    upper: float
    is_integer: bool
    cost: float


class Row(NamedTuple):
    name: str
    terms: list[tuple[int, float]]  # a column's index, and its coefficient
    sense: str  # "<=", ">=" or "="
    limit: float


class FileModel(NamedTuple):
    columns: list[FileColumn]
    rows: list[Row]
    minimizes: bool
    key: list[str]


def of(whole: WholeModel) -> FileModel:
    program = whole.program()
    matrix = program.matrix(named=True).matrix
    used = handles_of(program.linear_task.expressions)
    own = (Handle(Figure.VARIABLE, variable) for variable in program.linear_task.variables)
    handles = [handle for handle in dict.fromkeys((*whole.handles, *used, *own)) if _has_variable(program, handle)]

    # The model counts a figure in its smallest steps. With many decimals, one step is worth less than a solver's
    # tolerance on the objective, and the solver stops at once. So the file holds each figure in the user's units.
    units: dict[int, Fraction] = {}
    for handle in handles:
        if handle.figure is not Figure.VARIABLE:
            scaled = program.handles.scaled(handle)
            units[scaled.variable] = Fraction(scaled.unit)
            if handle.figure is Figure.WORST_MEAN:  # a goal counts ticks, and its factor leads back to the user's units
                units[scaled.variable] *= abs(Fraction(program.objective.terms.get(handle, 1)))
    costs, _ = program.handles.terms(whole.objective)
    columns, rows = list(_columns(matrix, units, costs)), list(_rows(matrix, units))

    # Readers disagree on a constant in the objective, so it is the cost of a variable that is fixed at 1.
    rows.append(Row("fix_constant", [(len(columns), 1)], "=", 1))
    columns.append(FileColumn("constant", 0, 1, False, float(whole.objective.constant)))
    return FileModel(columns, rows, whole.minimizes, list(_key(whole, program, matrix, handles)))


def _has_variable(program: Program, handle: Handle) -> bool:
    """A take-up over no levels has none."""
    return handle.figure in _WITH_A_VARIABLE and bool(program.handles.terms(Expression({handle: 1}))[0])


def _columns(matrix: Matrix, units: dict[int, Fraction], costs: dict[int, Exact]) -> Iterator[FileColumn]:
    fields = zip(matrix.names or (), matrix.lower.tolist(), matrix.upper.tolist(), matrix.kind.tolist(), strict=True)
    for index, (name, lower, upper, kind) in enumerate(fields):
        unit = units.get(index, 1)
        is_integer = kind == Kind.INTEGER and unit == 1  # a figure is whole by its definition, in whatever unit
        yield FileColumn(name, float(lower * unit), float(upper * unit), is_integer, float(costs.get(index, 0) / unit))


def _rows(matrix: Matrix, units: dict[int, Fraction]) -> Iterator[Row]:
    limits = zip(as_floats(matrix.row_lower).tolist(), as_floats(matrix.row_upper).tolist(), strict=True)
    for row, (name, (lower, upper)) in enumerate(zip(matrix.row_names or (), limits, strict=True)):
        if np.isinf(lower) and np.isinf(upper):
            continue
        sense = "=" if lower == upper else ">=" if np.isinf(upper) else "<="  # no row has two different finite ends
        span = slice(matrix.starts[row], matrix.starts[row + 1])
        terms = list(zip(matrix.columns[span].tolist(), matrix.coefficients[span].tolist(), strict=True))
        terms = [(index, factor / units[index] if index in units else factor) for index, factor in terms]
        # Take out the power of ten that leaves the least coefficient with one digit before the point.
        scale = 10 ** (len(str(int(min(abs(factor) for _, factor in terms)))) - 1)
        terms = [(index, float(factor / scale)) for index, factor in terms]
        yield Row(name, terms, sense, (lower if sense == ">=" else upper) / scale)


def _key(whole: WholeModel, program: Program, matrix: Matrix, handles: list[Handle]) -> Iterator[str]:
    """Lines that lead from the file's names to the user's levels, groups, variables and constraints."""
    names, grid = matrix.names or [], program.task.agents.grid
    for handle in handles:
        yield f"{names[program.handles.scaled(handle).variable]}: {_meaning(whole, handle)}"
    own_rows = {statement.name for statement in (program.task.own or OwnRows()).statements}
    for name, given in zip(matrix.row_names or (), matrix.given_row_names or (), strict=True):
        if given in own_rows:
            yield f"{name}: your constraint {given!r}"
    for index, tick in zip(program.is_open.tolist(), program.task.levels.tolist(), strict=True):
        yield f"{names[index]}: 1 if {plain(grid.level(tick))} is a target"


def _meaning(whole: WholeModel, handle: Handle) -> str:
    if handle.figure is Figure.VARIABLE:
        if handle.of.is_auxiliary:
            return "1 if this term is taken for the lowest of a minimum, or the highest of a maximum"
        return f"your variable {handle.of.name!r}"
    if handle.figure is Figure.WORST_MEAN:
        lowest = "the least" if handle.of.count == 1 else f"the mean of the {handle.of.count} lowest"
        scale = ", scaled to your objective" if handle in whole.objective.terms else ""
        return f"at most {lowest} of {len(handle.of.parts)} terms{scale}"
    who = "everyone" if handle.of is None else f"group {whole.linear_task.task.agents.labels[handle.of]!r}"
    if handle.figure is Figure.WELFARE:
        return f"the welfare of {who}"
    if (handle.low, handle.high) == (LOWEST, HIGHEST):
        return f"the weight of {who} that improves"
    low, high = (plain(whole.everyone.grid.level(tick)) for tick in (handle.low, handle.high))
    return f"the weight of {who} that moves to " + (f"{low}" if low == high else f"a level from {low} to {high}")
