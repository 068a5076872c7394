"""Each row's target and improvement, as a table that lines up with the one that the population came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from .columns import Floats, Ints
from .scalars import is_instance

if TYPE_CHECKING:
    from .outcome import Outcome


@dataclass(frozen=True, eq=False)
class Source:
    """A table of `size` rows, of the `library` pandas, polars or pyarrow, or else None. Agent i is its row `rows[i]`.

    `rows` is None if every row is an agent. `index` is that of a pandas table.
    """

    size: int
    rows: Ints | None = None
    library: str | None = None
    index: Any = None

    @classmethod
    def of(cls, table: object, size: int) -> Source:
        """The source for a DataFrame or a series, or for anything else that has rows."""
        if is_instance(table, "pandas", "DataFrame", "Series"):
            return cls(size, library="pandas", index=table.index)  # type: ignore[attr-defined]
        if is_instance(table, "polars", "DataFrame", "Series"):
            return cls(size, library="polars")
        is_arrow = is_instance(table, "pyarrow", "Table", "RecordBatch", "Array", "ChunkedArray")
        return cls(size, library="pyarrow" if is_arrow else None)

    def pick(self, agents: Any) -> Source:
        """The source of some of the `agents`, a NumPy index. The other rows then count as skipped."""
        rows = np.arange(self.size) if self.rows is None else self.rows
        return replace(self, rows=rows[agents])

    def spread(self, values: Floats) -> Floats:
        """The agents' `values` in their rows, with NaN in the others."""
        if self.rows is None:
            return values
        cells = np.full(self.size, np.nan)
        cells[self.rows] = values
        return cells


def moves_table(outcome: Outcome, source: Source) -> Any:
    choice, agents = outcome.choice, outcome.agents
    target = np.array([*map(float, outcome.targets), np.nan])[choice]  # who stays has the choice -1
    whole = np.array([*(min(max(int(tick), 0), 2**62) for tick in outcome.ticks), 0], np.int64)
    rest = np.array([*(float(tick % 1) for tick in outcome.ticks), 0])
    distance = np.where(choice < 0, 0, whole[choice] - agents.skill + rest[choice])
    improvement = distance * agents.grid.unit.numerator / agents.grid.unit.denominator
    columns = {"target": source.spread(target), "improvement": source.spread(improvement)}

    library = source.library or ("pandas" if find_spec("pandas") else "pyarrow")
    if library == "pandas":
        import pandas

        return pandas.DataFrame(columns, index=source.index)
    if library == "polars":
        import polars

        return polars.DataFrame(columns, nan_to_null=True)
    import pyarrow

    return pyarrow.table({name: pyarrow.array(cells, mask=np.isnan(cells)) for name, cells in columns.items()})
