"""A whole model as an LP or free MPS file, in the part of each format that CBC, GLPK, HiGHS and SCIP all read alike.

The files are written here because PuLP's writers drop the objective's constant and all but 12 digits, and their MPS
is refused by most readers.
"""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ..model.errors import InputError
from ..model.exact import Exact, plain
from ..model.expressions import HIGHEST, LOWEST, Expression, Figure, Handle
from .linear import Kind, Matrix, MatrixRow
from .native import WholeModel
from .program import Program

_WITH_A_VARIABLE = (Figure.WELFARE, Figure.TAKE_UP, Figure.WORST_MEAN, Figure.VARIABLE)
_COMMENT_WIDTH = 120  # characters; readers have short buffers, even for comments
_TERMS_PER_LINE = 2
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_ADVICE = (
    "Written by fairtargets. Set the solver's gap to 0 for an optimum.",
    "Turn off SCIP's presolve (presolving/maxrounds = 0): with it, SCIP has proved wrong optima of such models.",
    "So has HiGHS with its presolve (presolve = off), where coefficients are in the millions.",
    "CP-SAT has done so too, where a coefficient or a bound passed 32 bits once it was scaled to a whole number.",
)


class FileColumn(NamedTuple):
    name: str
    lower: float
    upper: float
    is_integer: bool
    cost: float


class FileModel(NamedTuple):
    """What a file holds, whatever its format: columns and rows in the user's units, and a `key` to their names."""

    columns: list[FileColumn]
    rows: list[MatrixRow]
    minimizes: bool
    key: list[str]


def file_text(whole: WholeModel, suffix: str) -> str:
    """The text of a file whose name ends in `suffix`."""
    lines_of = {".lp": _lp_lines, ".mps": _mps_lines}.get(suffix.lower())
    if lines_of is None:
        raise InputError(f"a model is written as .lp or .mps, not {suffix or 'a file with no suffix'}")
    return "\n".join(lines_of(_file_model(whole))) + "\n"


def _file_model(whole: WholeModel) -> FileModel:
    program = whole.program()
    matrix = program.matrix(named=True).matrix
    used = program.linear_task.handles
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
    columns, rows = list(_columns(matrix, units, costs)), [_in_units(row, units) for row in matrix.rows()]

    # Readers disagree on a constant in the objective, so it is the cost of a variable that is fixed at 1.
    rows.append(MatrixRow("fix_constant", [len(columns)], [1], "=", 1))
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


def _in_units(row: MatrixRow, units: dict[int, Fraction]) -> MatrixRow:
    terms = zip(row.columns, row.coefficients, strict=True)
    factors = [factor / units[index] if index in units else factor for index, factor in terms]
    # Take out the power of ten that leaves the least coefficient with one digit before the point.
    scale = 10 ** (len(str(int(min(map(abs, factors))))) - 1)
    return row._replace(coefficients=[float(factor / scale) for factor in factors], limit=row.limit / scale)


def _key(whole: WholeModel, program: Program, matrix: Matrix, handles: list[Handle]) -> Iterator[str]:
    """Lines that lead from the file's names to the user's levels, groups, variables and constraints."""
    names, grid = matrix.names or [], program.task.agents.grid
    for handle in handles:
        yield f"{names[program.handles.scaled(handle).variable]}: {_meaning(whole, handle)}"
    own_rows = {statement.name for statement in program.linear_task.own.statements}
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


def _lp_lines(table: FileModel) -> Iterator[str]:
    yield from _comments("\\", table)
    yield "Minimize" if table.minimizes else "Maximize"
    yield " objective:"
    in_rows = {index for row in table.rows for index in row.columns}
    costs = [(index, column.cost) for index, column in enumerate(table.columns) if column.cost or index not in in_rows]
    yield from _sum(table, costs or [(len(table.columns) - 1, 0.0)])
    yield "Subject To"
    for row in table.rows:
        yield f" {row.name}:"
        *lines, last = _sum(table, zip(row.columns, row.coefficients, strict=True))
        yield from lines
        yield f"{last} {row.sense} {_number(row.limit)}"
    yield "Bounds"
    for column in table.columns:
        yield f" {_number(column.lower)} <= {column.name} <= {_number(column.upper)}"
    if integers := [f" {column.name}" for column in table.columns if column.is_integer]:
        yield "Generals"
        yield from integers
    yield "End"


def _mps_lines(table: FileModel) -> Iterator[str]:
    sign = 1 if table.minimizes else -1
    if not table.minimizes:
        yield "* MPS has no portable way to maximise. This file minimises the NEGATIVE of the model's objective."
    yield from _comments("*", table)
    yield "NAME fairtargets FREE"  # without the last word, CBC takes short lines for the fixed format
    yield "ROWS"
    yield " N objective"
    entries = [[("objective", sign * column.cost)] for column in table.columns]
    for row in table.rows:
        yield f" {_MPS_SENSES[row.sense]} {row.name}"
        for index, factor in zip(row.columns, row.coefficients, strict=True):
            entries[index].append((row.name, factor))
    yield "COLUMNS"
    for is_integer, run in itertools.groupby(zip(table.columns, entries, strict=True), lambda pair: pair[0].is_integer):
        if is_integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for column, in_rows in run:
            yield from (f" {column.name} {name} {_number(factor)}" for name, factor in in_rows)
        if is_integer:
            yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f" RHS {row.name} {_number(row.limit)}" for row in table.rows if row.limit)
    yield "BOUNDS"
    for column in table.columns:
        yield f" LO BOUND {column.name} {_number(column.lower)}"
        yield f" UP BOUND {column.name} {_number(column.upper)}"
    yield "ENDATA"


def _comments(mark: str, table: FileModel) -> Iterator[str]:
    for line in (*_ADVICE, "Key to the names:", *table.key):
        for start in range(0, len(line), _COMMENT_WIDTH):
            yield f"{mark} {line[start : start + _COMMENT_WIDTH]}"


def _sum(table: FileModel, terms: Iterable[tuple[int, float]]) -> Iterator[str]:
    words = [f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {table.columns[i].name}" for i, factor in terms]
    for start in range(0, len(words), _TERMS_PER_LINE):
        yield "  " + " ".join(words[start : start + _TERMS_PER_LINE])


def _number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value + 0.0).removesuffix(".0")
