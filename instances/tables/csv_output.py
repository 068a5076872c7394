"""CSV output, with exact digits and no cell that a spreadsheet would run as a formula."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model.columns import Column, Decimals, Ints, column
from ...model.errors import InputError
from ...model.exact import digits
from ...model.outcome import STAYS, Outcome
from ...model.population import Population
from ..atomic import Destination, write_atomically
from .arrays import TEXT, Cells, as_text, concatenated, interleave, matching, text, texts, to_arrow
from .labels import folded
from .numerals import NUMBER
from .table import Loaded

_FORMULA = r"(?s)(?:[\t\r]|[\s\p{Z}]*[-=+@＝＋－＠]).*"
_NEEDS_QUOTES = '(?s).*[",;\t\r\n].*'
_ROWS_AT_ONCE = 1 << 18


def csv_text(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """The `header` and `rows` as CSV. None is an empty cell, and text that starts like a formula gets a leading '."""
    columns = list(zip(header, *rows, strict=True))
    return _lines([texts([_cell(value) for value in cells]) for cells in columns]).decode()


def write_csv(
    path: Destination | None,
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    inputs: Iterable[object] = (),
) -> None:
    """Write the `header` and `rows` as CSV to `path`, or to standard output if that is None, never over `inputs`."""
    write_atomically(path or "-", csv_text(header, rows), inputs=inputs)


def write_population(path: Destination | None, population: Population) -> None:
    """Write the `population` as CSV to `path`, or to standard output if that is None.

    The columns are skill, capacity, group and, if any differs from 1, weight. Groups that are taken separately keep
    their own columns. Labels are written as they were given, before any pooling.
    """
    _write_columns(path, *_population_columns(population), inputs=())


def write_moves(
    path: Destination | None, source: Loaded | Population, outcome: Outcome, inputs: Iterable[object] = ()
) -> None:
    """Write each row as it was read, with its target and its improvement per head.

    An agent who stays has no target and an improvement of 0. A row that was skipped has neither.

    Args:
        path: The CSV file to write, or None for standard output.
        source: What `Table.population` returned, or a population.
        outcome: What the targets do to that population.
        inputs: Files that must not be overwritten, beside the table's own.
    """
    population = source.population if isinstance(source, Loaded) else source
    if len(outcome.agents) != len(population):
        raise InputError(f"the outcome is for {len(outcome.agents):,} agents, not these {len(population):,}")
    targets = texts([*map(digits, outcome.targets), ""]).take(to_arrow(outcome.choice % (len(outcome.ticks) + 1)))
    results = [targets, _exact_text(_improvements(outcome))]
    if isinstance(source, Loaded):
        table = source.table
        names, cells, inputs = list(table.columns), list(map(as_text, table.cells)), [*inputs, table.path]
        skipped = np.delete(np.arange(len(table)), source.rows)
        empty = pa.repeat(text(""), len(skipped))
        results = [interleave([result, empty], [source.rows, skipped]) for result in results]
    else:
        names, cells = _population_columns(population)
    added = [_unused(name, names) for name in ("target", "improvement")]
    _write_columns(path, names + added, cells + results, inputs)


def _population_columns(population: Population) -> tuple[list[str], list[Cells]]:
    columns = {"skill": _exact_text(population.skill), "capacity": _exact_text(population.capacity)}
    for name, groups in population.group.columns.items():
        columns[_unused(name or "group", [*columns, "weight"])] = texts(groups.labels).take(to_arrow(groups.codes))
    if len(population) and population.weight.ends != (1, 1):
        columns["weight"] = _exact_text(population.weight)
    return list(columns), list(columns.values())


def _improvements(outcome: Outcome) -> Column:
    """`outcome.improvements()` without a Python object for each row, if they fit 64 bits."""
    unit = outcome.agents.grid.unit
    places = len(str(unit.denominator)) - 1
    if unit != Fraction(1, 10**places) or any(tick.denominator != 1 for tick in outcome.ticks):
        return column(np.array(outcome.improvements(), object), "improvement")
    moves = outcome.choice != STAYS
    gains = np.zeros(len(moves), np.int64)
    taken, which = np.unique(outcome.choice[moves], return_inverse=True)
    gains[moves] = np.array([outcome.ticks[index] for index in taken], np.int64)[which] - outcome.agents.skill[moves]
    return Decimals(gains, places)


def _unused(name: str, names: Sequence[str]) -> str:
    taken = set(map(folded, names))
    return next(new for new in (name, *(f"{name}_{n + 2}" for n in range(len(taken)))) if new not in taken)


def _cell(value: object) -> str:
    return "" if value is None else digits(value) if isinstance(value, Fraction) else str(value)


def _exact_text(values: Column) -> Cells:
    if not isinstance(values, Decimals) or not len(values):
        return texts([digits(value) for value in values.tolist()])
    places = np.broadcast_to(values.places, len(values))
    rows = [np.flatnonzero(places == count) for count in np.unique(values.places)]
    return interleave([_with_point(values.digits[part], int(places[part[0]])) for part in rows], rows)


def _with_point(integers: Ints, places: int) -> Cells:
    """Each of `integers / 10**places`, with no needless zeros."""
    written = to_arrow(integers).cast(TEXT)
    if places <= 0:
        return _joined(written, text("0" * -places))
    padded = pc.ascii_lpad(pc.ascii_ltrim(written, "-"), places + 1, "0")
    pointed = pc.binary_replace_slice(padded, -places, -places, ".")
    signs = texts(["", "-"]).take(to_arrow((integers < 0).astype(np.int64)))
    return _joined(signs, pc.ascii_rtrim(pc.ascii_rtrim(pointed, "0"), "."))


def _write_columns(path: Destination | None, names: list[str], cells: list[Cells], inputs: Iterable[object]) -> None:
    starts = range(0, len(cells[0]), _ROWS_AT_ONCE)
    body = (_lines([column.slice(start, _ROWS_AT_ONCE) for column in cells]) for start in starts)
    write_atomically(path or "-", b"".join([csv_text(names, []).encode(), *body]), inputs=inputs)


def _lines(columns: list[Cells]) -> bytes:
    return concatenated(_joined(_joined(*map(_safe, columns), between=","), text("\n")))


def _safe(cells: Cells) -> Cells:
    """The cells with formulas made into text, and with quotes where any spreadsheet could split them."""
    formulas = matching(cells, _FORMULA)
    if formulas.any():
        formulas &= ~matching(cells, f" *(?:{NUMBER}|-) *")
        cells = pc.if_else(to_arrow(formulas), _joined(text("'"), cells), cells)
    splittable = matching(cells, _NEEDS_QUOTES)
    if splittable.any():
        quoted = _joined(text('"'), pc.replace_substring(cells, '"', '""'), text('"'))
        cells = pc.if_else(to_arrow(splittable), quoted, cells)
    return cells


def _joined(*parts: Cells, between: str = "") -> Cells:
    return pc.binary_join_element_wise(*parts, text(between))
