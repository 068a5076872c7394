"""The records that every kernel takes. Nodes are listed in rising order."""

from typing import NamedTuple

from ...model.columns import Ints


class Lines(NamedTuple):
    """Agent i adds `slope[i] * height[b] - offset[i]` to an arc into b on which it moves.

    For plain welfare the slope is its weight, the offset its weight times its skill, and the height the level.
    """

    height: Ints
    slope: Ints
    offset: Ints


class ForwardLayer(NamedTuple):
    """`best` may overlap `values`, in the hull and the tournament: they read a tail only once it is settled."""

    tails: Ints
    values: Ints  # of the tails
    heads: Ints
    best: Ints  # filled in: for each head, the best value of a tail plus its arc, less the penalty
    parent: Ints  # filled in: that tail
    penalty: int


class BackwardLayer(NamedTuple):
    tails: Ints
    heads: Ints
    values: Ints  # of the heads
    best: Ints  # filled in: for each tail, the best value of a head plus the arc to it
