"""`model.levels` for a grid that is too fine to list."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..model import limits
from ..model.errors import InputError
from ..model.exact import Exact, exact
from ..model.grid import Grid
from ..model.levels import Levels

_AT_ONCE = 4096


class LevelList(Sequence[Exact]):
    """The levels in the user's units, each computed when it is asked for. It reads and compares as a list does."""

    def __init__(self, levels: Levels, grid: Grid) -> None:
        self._levels, self._grid = levels, grid

    def __len__(self) -> int:
        return len(self._levels)

    def __getitem__(self, index: Any) -> Any:
        places = range(len(self))[index]
        if isinstance(places, int):
            return self._grid.level(int(self._levels.at(places)))
        limits.require_within(len(places), limits.GRID_LEVELS, "levels in a list", "take a shorter slice, or loop")
        return list(map(self._grid.level, self._levels.at(np.array(places, np.int64)).tolist()))

    def __iter__(self) -> Iterator[Exact]:
        for start in range(0, len(self), _AT_ONCE):
            yield from self[start : start + _AT_ONCE]

    def __contains__(self, level: object) -> bool:
        try:
            return not isinstance(level, str) and self.tick(exact(level)) is not None
        except InputError:
            return False

    def tick(self, level: Exact) -> int | None:
        """The level on the grid, or None if it is not in the list."""
        tick = self._grid.ticks(level)
        return tick if isinstance(tick, int) and tick in self._levels else None

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        if value in self:
            place = int(self._levels.count_below(self.tick(exact(value))))
            if place in range(len(self))[start:stop]:
                return place
        raise ValueError(f"{value!r} is not among the levels")

    def count(self, value: Any) -> int:
        return int(value in self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | LevelList):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __add__(self, other: list[Any]) -> list[Any]:
        return self[:] + other

    def __radd__(self, other: list[Any]) -> list[Any]:
        return other + self[:]

    def __repr__(self) -> str:
        return f"<{len(self):,} levels from {self[0]} to {self[-1]}>" if self else "<no levels>"
