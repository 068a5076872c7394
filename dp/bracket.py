"""How far a search has come: the best targets known, and a bound on any others."""

from typing import Any

from ..model.exact import Exact
from ..model.task import Answer, Targets, Task


class Bracket:
    """`value` ≤ the optimum ≤ `bound`, in the task's values. Either is None until it is known.

    It begins at the task's `start`, and tells the task's `on_progress` of each move.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.targets: Targets | None = None
        self.value: Exact | None = None
        self.bound: Exact | None = None
        if task.start is not None:
            self.improve(task.start, task.value_of(task.start))

    def improve(self, targets: Targets, value: Exact) -> None:
        """Keep these valid `targets`, which are worth `value` or more, unless better ones are known."""
        if self.value is None or value >= self.value:
            self.targets = targets
            self._move(value, self.bound)

    def tighten(self, bound: Exact) -> None:
        """Keep this true upper `bound`, unless a lower one is known."""
        if self.bound is None or bound < self.bound:
            self._move(self.value, bound)

    @property
    def is_close_enough(self) -> bool:
        """Whether the gap is within the task's `gap_limit`."""
        return self.value is not None and (self.value == self.bound or self.task.is_within_gap(self.value, self.bound))

    def answer(self, **stats: Any) -> Answer:
        """The best targets, which are proved optimal if they meet the bound."""
        if self.value is not None and self.value == self.bound:
            return Answer(self.targets, proved=True, stats=stats)
        return Answer(self.targets, proved=False, bound=self.bound, stats=stats)

    def _move(self, value: Exact | None, bound: Exact | None) -> None:
        if value is not None and bound is not None and self.targets == self.task.start:
            bound = max(bound, value)  # the start need not be among the candidates, which are all that a bound covers
        if (value, bound) != (self.value, self.bound):
            self.value, self.bound = value, bound
            if self.task.on_progress:
                self.task.on_progress(value, bound)
