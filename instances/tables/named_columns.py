"""The cells of a table, and its columns by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

from ...model.columns import Ints
from ...model.errors import InputError, unknown
from ...model.moves import Source
from ...model.options import option
from .arrays import Cells
from .labels import folded
from .numerals import Notation, is_number
from .sheet import Annotations


@dataclass(frozen=True, eq=False, repr=False)
class NamedColumns:
    """Named columns of cells. `row_numbers` are the rows as the user sees them, and `path` is the file.

    If the header was a guess, `headed_by(name)` gives the table under another row that holds `name`,
    and `headed_by(None)` the table with no header. `annotations` is what the file says beside the cells' contents.
    `source` describes a DataFrame, so that results can take its library and its index. `sheet` is the name of a
    workbook's sheet.
    """

    name: str
    path: str | None
    columns: tuple[str, ...]
    cells: Sequence[Cells]
    row_numbers: Ints
    notation: Notation
    warnings: list[str] = field(default_factory=list)
    headed_by: Callable[[str | None], Self | None] | None = None
    annotations: Annotations = field(default_factory=Annotations)
    source: Source | None = None
    sheet: str | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows from {self.name}: {', '.join(self.columns)}>"

    def index(self, name: str) -> int:
        """The position of the column with this `name`. Case and spaces count only where they tell two columns apart."""
        found = self._named(name)
        if len({folded(self.columns[index]) for index in found}) > 1:
            names = ", ".join(self.columns[index] for index in found)
            raise InputError(f"{self.name}: several columns have {name!r} in their header; choose from {names}")
        if len(found) > 1:
            positions = " and ".join(str(index + 1) for index in found)
            raise InputError(f"{self.name}: columns {positions} are each called {name!r}; rename one")
        if not found:
            error = unknown("column", name, filter(None, self.columns))
            doubt = len(self.columns) == 1 or not all(self.columns) or any(map(is_number, self.columns))
            advice = f". If that is not the header, give {option('header_row')} or {option('separator')}"
            raise InputError(f"{self.name}: {error}{advice if doubt and self.headed_by else ''}")
        return found[0]

    def has_column(self, name: str) -> bool:
        """Whether any column has this `name`, whatever its case and spaces."""
        return bool(self._named(name))

    def _named(self, name: str) -> list[int]:
        for names in (self.columns, self.annotations.short_names[: len(self.columns)]):
            same = [index for index, column in enumerate(names) if column == str(name)]
            if found := same or [index for index, column in enumerate(names) if folded(column) == folded(str(name))]:
                return found
        return []
