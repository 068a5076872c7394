"""The records that the kernels take. Nodes are listed in rising order."""

from typing import NamedTuple

from ...model.columns import Floats, Ints, Mask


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


class Profiles(NamedTuple):
    """What the search over boxes knows of the graph, and of each *profile*: a list of agents, with a line for each.

    The pieces of all profiles share one set of arrays, and so do their agents, who are in order of skill.
    """

    # For each node.
    level: Ints
    latest: Ints  # the highest and the lowest tail with an arc to it
    earliest: Ints
    first_head: Ints  # the lowest and the highest head with an arc from it
    last_head: Ints
    last_exempt: Ints  # the last node up to this one that needs no takers
    # For each profile.
    first_piece: Ints
    is_ordered: Mask  # a higher skill never has a lower reach
    most_blocks: Ints  # into which a range is cut
    coarseness: Ints  # its levels are counted in steps of 2**coarseness ticks
    fewest: Ints  # the limits on the sum of slopes at one target
    most: Ints
    # For each piece.
    top: Ints  # its highest node
    below: Ints  # the first agent whose skill is not below it
    first_taker: Ints  # the first agent who might reach it
    # For each agent.
    first_reached: Ints  # pieces
    last_reached: Ints
    slopes: Ints  # the sums of the lines of the profile's agents before this one
    offsets: Ints


class Needs(NamedTuple):
    """What a path must achieve. The first profiles are the resources, and sums are as in `WorstSum`."""

    cutoff: float  # no lower value is of interest
    resources: int
    # For each profile.
    threshold: Ints
    floor: Ints
    scale: Floats  # 1 / its divisor, in a goal that is a plain minimum; else 0
    # For each sum. The first `goal_sums` are the parts of the goal.
    goal_sums: int
    first_term: Ints
    worst: Ints
    least: Floats
    rounding_margin: float
    # For each term of a sum.
    term_profile: Ints
    term_scale: Floats
