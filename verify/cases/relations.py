"""Changes to a case whose effect on the best targets is known, so that they test a subject without an oracle.

A relation turns targets for one case into rival targets for the other. A subject must reach its guaranteed share of
any rival's value, so the test is sound for an approximation too.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ...model.exact import plain
from ..subjects.reply import Targets
from .case import Case

_MOST_COPIES = 60
_LARGEST_DECIMAL = 10**12  # it must survive as a float


class MetamorphicCase(NamedTuple):
    """Level t of the original is level `scale` × t + `shift` of `case`."""

    case: Case
    scale: int = 1
    shift: int = 0

    def forward(self, targets: Targets) -> Targets:
        return tuple(self.scale * target + self.shift for target in targets)

    def backward(self, targets: Targets) -> Targets:
        return tuple(plain(Fraction(target - self.shift, self.scale)) for target in targets)


def _moved(case: Case, scale: int, shift: int) -> MetamorphicCase:
    moved = (
        agent._replace(skill=scale * agent.skill + shift, capacity=scale * agent.capacity) for agent in case.agents
    )
    return MetamorphicCase(case.with_agents(moved), scale, shift)


def _permuted(case: Case) -> MetamorphicCase:
    return MetamorphicCase(case.with_agents((case.agents[::2] + case.agents[1::2])[::-1]))


def _relabelled(case: Case) -> MetamorphicCase:
    groups = case.groups
    return MetamorphicCase(case.with_agents(agent._replace(group=(agent.group + 1) % groups) for agent in case.agents))


def _copied(case: Case) -> MetamorphicCase | None:
    """Copies in place of weights or, without weights, two of everyone."""
    if not case.is_weighted:
        return MetamorphicCase(case.with_agents(case.agents * 2))
    return MetamorphicCase(case.unweighted()) if sum(agent.weight for agent in case.agents) <= _MOST_COPIES else None


RELATIONS: dict[str, Callable[[Case], MetamorphicCase | None]] = {
    "shift": lambda case: _moved(case, 1, 17),
    "scale": lambda case: _moved(case, 3, 0),
    "permute": _permuted,
    "copies": _copied,
    "relabel": _relabelled,
    "raise-k": lambda case: MetamorphicCase(case._replace(k=case.k + 1)),
    "decimals": lambda case: MetamorphicCase(case._replace(decimals=1)) if case.largest < _LARGEST_DECIMAL else None,
}
