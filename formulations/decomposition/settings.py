"""The sizes at which branch and price changes technique. They affect how long it takes, never what it proves."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    few_cells: int = 1000  # with more, a coarse solve finds the first targets and multipliers
    sample_cells: int = 200  # of the coarse solve
    sample_nodes: int = 60  # that it may search
    core_levels: int = 40  # a node with no more levels than this is a core, which can go to the solver
    nodes_before_cores: int = 300  # branching is quicker than a solver on all but stubborn problems
    stalled_nodes: int = 3000  # the most that are spent on a gap too fine for the master LP to see
    most_columns: float = math.inf  # after these the search ends, as it would at a time limit


USUAL = SearchSettings()
BRIEF = SearchSettings(most_columns=60)
# Sends even a handful of agents through sampling and cores, to test them.
AS_IF_LARGE = SearchSettings(few_cells=4, sample_cells=4, sample_nodes=1, core_levels=6, nodes_before_cores=3)
# For a second proof. It starts from other samples, and hands a node to the solver as soon as that can take it.
AS_A_CHECK = SearchSettings(few_cells=4, sample_cells=150, nodes_before_cores=0)
