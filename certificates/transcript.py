"""A proof in the making. Each step is taken by the checker's own code, so the checker will reach the same regions."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ..model.columns import Ints, Mask
from ..model.limits import Deadline
from ..verify.checker import Challenge, ForwardPass, ProofSteps, Region, RowSums, Unknown
from .multipliers import StoredSums

_WORTH_WRITING = 0.95  # a narrowing that leaves more than this share of the pieces is left out of the proof


class Narrowing(NamedTuple):
    """Multipliers as they are `stored`, and as the checker prepares them."""

    stored: StoredSums
    sums: RowSums


class Transcript:
    """Takes steps and writes them down. Each must be on the region that the checker will then have on top."""

    def __init__(self, challenge: Challenge, deadline: Deadline) -> None:
        self.steps, self._deadline = ProofSteps(challenge), deadline
        self._written, self._multipliers, self._index_of = list[list[Any]](), list[Any](), dict[str, int]()

    def proof(self) -> dict[str, Any]:
        return {"multipliers": self._multipliers, "steps": self._written}

    def cut(self, region: Region, layer: int, ticks: Ints) -> Region:
        if not len(ticks):
            return region
        self._written.append(["cut", layer, ticks.tolist()])
        return self.steps.cut(region, layer, ticks.tolist())

    def split(self, region: Region, layer: int, tick: int) -> list[Region]:
        self._written.append(["split", layer, tick])
        return list(self.steps.split(region, layer, tick))

    def branch(self, region: Region, unknown: Unknown, value: int) -> list[Region]:
        self._written.append(["branch", *unknown, value])
        return list(self.steps.branch(region, unknown, value))

    def close(self) -> None:
        self._written.append(["close"])

    def prepare(self, stored: StoredSums) -> Narrowing:
        return Narrowing(stored, self.steps.weighted_rows(stored))

    def narrow(self, region: Region, narrowing: Narrowing) -> tuple[Region, ForwardPass]:
        """The narrowed region, and the forward pass over the old one. If the step does too little, the region stays."""
        self._deadline.check()
        narrowed, forward = self.steps.narrow(region, narrowing.sums)
        has_shrunk = count_pieces(narrowed) <= _WORTH_WRITING * count_pieces(region)
        if not (narrowed.is_empty() or has_shrunk or narrowed.ranges != region.ranges):
            return region, forward
        index = self._index_of.setdefault(str(narrowing.stored), len(self._multipliers))
        if index == len(self._multipliers):
            self._multipliers.append(narrowing.stored)
        self._written.append(["bound", index])
        return narrowed, forward


def count_pieces(region: Region) -> int:
    return sum(len(pieces.low) for pieces in region.layers)


def count_arcs(region: Region) -> int:
    return sum(len(tails.low) * len(heads.low) for tails, heads in itertools.pairwise(region.layers))


def holds(region: Region, paths: Ints) -> Mask:
    """Which of these paths lie in the region. Each is a line with the ticks of the k targets."""
    is_inside = np.ones(len(paths), bool)
    for ticks, (low, high) in zip(paths.T, region.layers[1:-1], strict=True):
        is_inside &= low.searchsorted(ticks, side="right") > high.searchsorted(ticks)
    return is_inside
