"""The table that a population came from, so that each row's move can be lined up with it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from .columns import Floats, Ints
from .scalars import is_instance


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

    def table(self, **columns: Floats) -> Any:
        """A table of the same library, with the agents' values of these `columns` in their rows."""
        columns = {name: self.spread(values) for name, values in columns.items()}
        library = self.library or ("pandas" if find_spec("pandas") else "pyarrow")
        if library == "pandas":
            import pandas

            return pandas.DataFrame(columns, index=self.index)
        if library == "polars":
            import polars

            return polars.DataFrame(columns, nan_to_null=True)
        import pyarrow

        return pyarrow.table({name: pyarrow.array(cells, mask=np.isnan(cells)) for name, cells in columns.items()})
