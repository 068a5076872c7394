"""The sizes at which branch and price changes technique. They affect how long it takes, never what it proves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    sample_cells: int = 200  # of the coarse solve, which finds the first targets and multipliers
    sample_nodes: int = 60  # that the coarse solve may search
    core_levels: int = 40  # a node with no more levels than this is a core, which can go to the solver
    nodes_before_cores: int = 300  # branching is quicker than a solver on all but stubborn problems
    stalled_nodes: int = 3000  # the most that are spent on a gap too fine for the master LP to see


USUAL = SearchSettings()
# Sends even a handful of agents through sampling and cores, to test them.
AS_IF_LARGE = SearchSettings(sample_cells=4, sample_nodes=1, core_levels=6, nodes_before_cores=3)
