"""The LP and free MPS formats, in the part of each that CBC, GLPK, HiGHS and SCIP all read alike."""

import itertools
from collections.abc import Iterable, Iterator

from .table import FileModel

_COMMENT_WIDTH = 120  # characters; readers have short buffers, even for comments
_TERMS_PER_LINE = 2
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_ADVICE = (
    "Written by fairtargets. Set the solver's gap to 0 for an optimum.",
    "Turn off SCIP's presolve (presolving/maxrounds = 0): with it, SCIP has proved wrong optima of such models.",
    "So has HiGHS with its presolve (presolve = off), where coefficients are in the millions.",
    "CP-SAT has done so too, where a coefficient or a bound passed 32 bits once it was scaled to a whole number.",
)


def lp_lines(table: FileModel) -> Iterator[str]:
    yield from _comments("\\", table)
    yield "Minimize" if table.minimizes else "Maximize"
    yield " objective:"
    in_rows = {index for row in table.rows for index, _ in row.terms}
    costs = [(index, column.cost) for index, column in enumerate(table.columns) if column.cost or index not in in_rows]
    yield from _sum(table, costs or [(len(table.columns) - 1, 0.0)])
    yield "Subject To"
    for row in table.rows:
        yield f" {row.name}:"
        *lines, last = _sum(table, row.terms)
        yield from lines
        yield f"{last} {row.sense} {_number(row.limit)}"
    yield "Bounds"
    for column in table.columns:
        yield f" {_number(column.lower)} <= {column.name} <= {_number(column.upper)}"
    if integers := [f" {column.name}" for column in table.columns if column.is_integer]:
        yield "Generals"
        yield from integers
    yield "End"


def mps_lines(table: FileModel) -> Iterator[str]:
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
        for index, factor in row.terms:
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
