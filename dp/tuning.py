"""The sizes at which the fast DP changes technique. They affect its speed, never its value."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Tuning:
    dense_nodes: int = 1200  # up to here a table of all arcs serves, so nothing waits for the compiler
    scan_nodes: int = 150_000  # up to here, limits on seats are worth a visit to every arc within reach
    lagrangian_nodes: int = 30_000  # from here on, a Lagrangian penalty is tried before the layers
    lagrangian_k: int = 6  # if k is at least this
    sample_nodes: int = 96  # nodes in each layer of the sample on which multipliers are found
    sample_cells: int = 30_000_000  # arcs × resources of that sample; with very many groups it has fewer nodes
    listed_cells: int = 600_000  # arcs × resources that are listed in full rather than sampled
    first_beam: int = 64  # labels that the label search keeps in each layer, at first
    widest_beam: int = 4096  # and at most, before it leaves the rest to branching
    multiplier_room: int = 2**16  # the part of `ROOM` that coarsening frees for integer multipliers
    # The search over boxes. Its work is counted in steps, of which a second has some 300 million.
    few_groups: int = 8  # up to here the Lagrangian search runs alone
    many_groups: int = 40  # from here on the boxes do, unless there are few agents
    small_agents: int = 400  # the most agents that count as few
    head_start: int = 1500  # passes that the Lagrangian search makes on `dense_nodes` before the boxes are compiled
    turn_steps: int = 500  # × the square of the groups: the boxes' turn after each pass of the Lagrangian search
    blocks: int = 16  # into which a range is cut at most, for one group
    fine_blocks: int = 48  # and for everyone
    patience: int = 24  # a box is split once so many groups in a row have not narrowed it
    dive_steps: int = 8_000_000  # after these, the search returns to the box with the highest bound
    first_annealing: int = 5_000_000  # steps


USUAL = Tuning()
# Sends even a handful of agents through the kernels, sampling, coarsening and branching, to test them.
AS_IF_LARGE = Tuning(
    dense_nodes=0,
    lagrangian_nodes=0,
    lagrangian_k=3,
    sample_nodes=2,
    listed_cells=24,
    first_beam=1,
    widest_beam=2,
    multiplier_room=2**52,
)
# Sends even one group through the boxes, with coarse blocks, short dives and hardly any help from annealing.
AS_IF_MANY_GROUPS = replace(
    AS_IF_LARGE,
    many_groups=0,
    small_agents=-1,
    blocks=2,
    fine_blocks=3,
    patience=2,
    dive_steps=2000,
    first_annealing=1,
)
