"""Lists of row numbers, as they are typed and as messages give them: 2,7,10-12."""

import re
from collections.abc import Iterable

import numpy as np

from ...model.columns import Ints, Mask
from ...model.containers import listed
from ...model.errors import InputError
from ...model.exact import count
from ...model.options import option
from ...model.scalars import scalar

RowList = int | str | Iterable[int | str]
_LONGEST_LIST = 200  # characters that a message gives


def listed_rows(wanted: RowList | None, row_numbers: Ints, name: str) -> Mask:
    """Which of the `row_numbers` of the table called `name` are `wanted`. Each item must name at least one."""
    chosen = np.zeros(len(row_numbers), bool)
    for first, last in [] if scalar(wanted) is None else _ranges(wanted):
        end = int(row_numbers[-1]) + 1 if len(row_numbers) else 0
        start, stop = row_numbers.searchsorted((min(first, end), min(last + 1, end)))
        if start >= stop:
            rows = f"rows {row_numbers[0]} to {row_numbers[-1]}, less any blank ones" if end else "no rows"
            typed = option("skip_rows", first if first == last else f"{first}-{last}")
            raise InputError(f"{typed} names no row of data; {name} has its data in {rows}")
        chosen[start:stop] = True
    return chosen


def _ranges(wanted: object) -> list[tuple[int, int]]:
    what, ranges = f"each of {option('skip_rows')}", []
    for item in listed(wanted, "skip_rows"):
        for part in item.replace(",", " ").split() if isinstance(item, str) else [item]:
            ends = re.fullmatch(r"(\d+)[-:](\d+)", str(part))
            first, last = ends.groups() if ends else (part, part)
            ranges.append((count(first, what), count(last, what)))
    return ranges


def way_to_skip(row_numbers: Ints) -> str:
    """How to leave out these rows, which are in rising order. Runs of three or more are written as ranges."""
    parts: list[str] = []
    for run in np.split(row_numbers, np.flatnonzero(np.diff(row_numbers) > 1) + 1):
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else map(str, run)
    rows = ",".join(parts)
    if len(rows) > _LONGEST_LIST:
        return f"choose the other rows with {option('where')}"
    return f"give {option('skip_rows', rows)}"
