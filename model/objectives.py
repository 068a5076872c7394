"""The objectives. Each is one record, and other code asks the record instead of naming the objective.

An objective gives each group a *figure*: an amount, such as its welfare, over a divisor. Its value is the least figure,
or the mean of the few lowest. `fairtargets --help` reads the records, so this file must not import NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .choice import Choice
from .exact import Exact


class GroupFacts(NamedTuple):
    """What a group's divisor can depend on, in the user's units."""

    size: Exact
    average: bool  # the problem counts welfare per head
    alone: Exact  # its optimum alone, if the objective `is_share`; otherwise 0


@dataclass(frozen=True, kw_only=True)
class Definition:
    """All that the code knows of one objective."""

    measure: str  # its value in words. "{per_head}" is filled in under `average`
    measure_of_worst: str = ""  # the same for the mean over the "{worst}" worst groups
    aim: str = ""  # what a plan is chosen for, in a report. "{worst_off}" is the worst group, or the worst few
    symbol: str = ""  # what a frontier calls its best point, if not by the objective's name
    compares_groups: bool  # if not, everyone together is the only group
    counts_heads: bool = False  # the amount is the weight that improves, instead of the welfare
    divisor: Callable[[GroupFacts], Exact] = lambda group: 1  # a divisor of 0 leaves the group out
    is_share: bool = False  # figures are shares of the optima alone. If no group counts, the value is 1


class Objective(Choice):
    """What to maximise. A string such as "max-min" may be given wherever one of these is taken.

    Attributes:
        WELFARE: The total improvement.
        MAX_MIN: The improvement of the group that gains least.
        SIMULTANEOUS: The lowest share that any group gets of its optimum alone.
    """

    WELFARE = "welfare"
    MAX_MIN = "max-min"
    SIMULTANEOUS = "simultaneous"

    @property
    def definition(self) -> Definition:
        """The objective's record."""
        return DEFINITIONS[self]


DEFINITIONS = {
    Objective.WELFARE: Definition(
        measure="total improvement", aim="to give the most improvement in total", compares_groups=False
    ),
    Objective.MAX_MIN: Definition(
        measure="the worst group's improvement{per_head}",
        measure_of_worst="the mean improvement{per_head} of the {worst} worst groups",
        aim="to give {worst_off} as much improvement{per_head} as possible",
        compares_groups=True,
        divisor=lambda group: group.size if group.average else 1,
    ),
    Objective.SIMULTANEOUS: Definition(
        measure="the least share that a group gets of its optimum alone",
        measure_of_worst="the mean of the {worst} lowest shares that groups get of their optima alone",
        aim="to give {worst_off} the largest possible share of the group's own best result",
        symbol="α*",
        compares_groups=True,
        divisor=lambda group: group.alone,
        is_share=True,
    ),
}
DEFAULT_OBJECTIVE = Objective.WELFARE
