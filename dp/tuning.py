"""The sizes at which the fast DP changes technique. They affect its speed, never its value."""

from dataclasses import dataclass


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
