"""What every constraint's record provides: its flag, its keyword, its JSON form and its scaling.

`fairtargets --help` reads the records, so this file and `constraints.py` must not import NumPy.
"""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from .containers import pairs
from .errors import InputError
from .exact import Exact, Number, Real, Serializable, is_percentage, non_negative, plain, storable
from .labels import group_label, known_label
from .scalars import scalar

if TYPE_CHECKING:
    from .agents import Agents
    from .outcome import Outcome


class Option(NamedTuple):
    """A `flag` of the command line, with its `metavar` and `help`. A `repeatable` one gives a list."""

    flag: str
    metavar: str
    help: str
    repeatable: bool = False

    @property
    def keyword(self) -> str:
        """The same option in Python and in a JSON instance."""
        return self.flag.replace("-", "_")


class Constraint(Serializable):
    """A rule for a set of targets. `str` gives it in words.

    `options` are the flags that state the rule. The first one's name is also `flag`, the rule's kind in JSON.
    """

    options: ClassVar[tuple[Option, ...]]
    flag: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "options" in vars(cls):
            cls.flag = cls.options[0].flag

    @abstractmethod
    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        """Whether the `outcome` obeys the rule. With `average`, a group's welfare is per head."""

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        """The rules that the `given` keywords state, for groups with these `labels`.

        It is called only if one of the `options` is given. By default its value is the record's one argument.
        """
        record: Any = cls
        yield record(given[cls.options[0].keyword])

    def kept_keywords(self) -> dict[str, Any]:
        """For a rule with several options, their values, so that a flag can change one and keep the rest."""
        return {}

    def for_groups(self, labels: tuple[str, ...]) -> Self:
        """The rule for a population with these `labels`. It is an error if it names a group that is not there."""
        return self

    def scaled(self, share: Exact, average: bool) -> Self:
        """The rule for a sample that holds this `share` of the people. With `average`, welfare is per head."""
        return self

    def lengths(self) -> list[Exact]:
        """The levels and distances in the rule, which the grid must hold exactly."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """The `kind` and the fields, with exact numbers. For JSON, use `to_json`."""
        return {"kind": self.flag, **{name: _storable(value) for name, value in vars(self).items()}}

    def _set(self, **values: Any) -> None:
        vars(self).update(values)

    def _with(self, **values: Any) -> Self:
        changed = copy.copy(self)
        changed._set(**values)
        return changed


class Quantity(Enum):
    """What a limit's figure measures."""

    PEOPLE = auto()
    WELFARE = auto()  # of a group, so it is per head under `average`
    DISTANCE = auto()
    COST = auto()


class _Percentage(Number):
    """A limit of so many per cent. A `Problem` replaces it by the weight that this comes to."""

    __slots__ = ()
    __hash__ = Number.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Percentage) and Fraction(self) == Fraction(other)

    def __repr__(self) -> str:
        return f"{plain(self)}%"

    __str__ = __repr__


@dataclass(frozen=True, init=False)
class Limit(Constraint):
    """A rule that one figure is at least, or at most, `limit`. A limit on people may be text such as "60%"."""

    quantity: ClassVar[Quantity]
    at_least: ClassVar[bool]
    wording: ClassVar[str]  # the rule in words
    best_wording: ClassVar[str]  # the best attainable figure in words
    limit: Exact

    def __init__(self, limit: Real) -> None:
        text = scalar(limit)
        if not is_percentage(text):
            self._set(limit=non_negative(limit, self.flag))
            return
        if self.quantity is not Quantity.PEOPLE:
            raise InputError(f"{self.flag} is no number of people, so it cannot be a percentage such as {text!r}")
        percentage = _Percentage(non_negative(text.strip()[:-1], f"the percentage of {self.flag}"))
        if percentage > 100:
            raise InputError(f"{self.flag} can be at most 100%, not {percentage}")
        self._set(limit=percentage)

    @property
    def is_percentage(self) -> bool:
        """Whether the limit is a share of the people, which `counted` makes a weight."""
        return isinstance(self.limit, _Percentage)

    def counted(self, agents: Agents) -> Self:
        """The same rule for these `agents`, with any percentage as the weight that it comes to."""
        if not self.is_percentage:
            return self
        weight = Fraction(self.limit) / 100 * self._whole(agents)
        return self.with_limit(agents.grid.people(math.ceil(weight) if self.at_least else math.floor(weight)))

    def _whole(self, agents: Agents) -> int:
        """The weight of which a percentage is taken."""
        return agents.size

    @abstractmethod
    def measure(self, outcome: Outcome, average: bool = False) -> Exact | float:
        """The figure that the rule limits, in this `outcome`. It is infinite for a minimum over nothing.

        With `average`, a group's welfare is per head.
        """

    def holds(self, outcome: Outcome, average: bool = False) -> bool:
        figure, limit = self.measure(outcome, average), self.counted(outcome.agents).limit
        if isinstance(figure, float):
            return True
        return figure >= limit if self.at_least else figure <= limit

    def with_limit(self, limit: Exact) -> Self:
        """The same rule with another `limit`."""
        return self._with(limit=plain(limit))

    def scaled(self, share: Exact, average: bool) -> Self:
        grows_with_people = self.quantity is Quantity.PEOPLE or (self.quantity is Quantity.WELFARE and not average)
        return self.with_limit(self.limit * share) if grows_with_people and not self.is_percentage else self

    def finest_difference(self, agents: Agents, average: bool) -> Fraction:
        """No two values of the figure are closer than this, for targets on the grid of these `agents`.

        With `average`, a group's welfare is per head.
        """
        match self.quantity:
            case Quantity.PEOPLE:
                return agents.grid.weight_unit
            case Quantity.DISTANCE:
                return agents.grid.unit
            case Quantity.WELFARE if average:
                # Two disparities involve up to four groups, and each divides by its own size.
                return agents.grid.unit / max(agents.sizes, default=1) ** 4
            case Quantity.WELFARE:
                return agents.grid.gain_unit
        raise NotImplementedError(f"{type(self).__name__} must state its own finest difference")

    def lengths(self) -> list[Exact]:
        return [self.limit] if self.quantity is Quantity.DISTANCE else []

    def describe(self, wording: str) -> str:
        """`wording`, with the rule's fields filled in."""
        return wording.format(**vars(self))

    def __str__(self) -> str:
        return self.describe(self.wording)


@dataclass(frozen=True, init=False)
class GroupLimit(Limit):
    """A `limit` on a figure of one `group`, given by any value that means its label."""

    at_least = True
    group: str

    def __init__(self, group: object, limit: Real) -> None:
        super().__init__(limit)
        self._set(group=group_label(group))

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], labels: tuple[str, ...]) -> Iterator[Self]:
        for group, limit in pairs(given[cls.options[0].keyword], cls.flag):
            yield cls(group, limit)

    def for_groups(self, labels: tuple[str, ...]) -> Self:
        return self if self.group in labels else self._with(group=known_label(self.group, labels))

    def _whole(self, agents: Agents) -> int:
        return agents.sizes[agents.group_index(self.group)]


def _storable(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_storable(item) for item in value]
    if isinstance(value, _Percentage):
        return str(value)
    return value if value is None or isinstance(value, str) else storable(value)
