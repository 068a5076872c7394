"""The sizes at which branch and price changes technique. They affect how long it takes, never what it proves."""

from dataclasses import dataclass

from ...model.expressions import Figure
from ..linear_task import LinearTask


@dataclass(frozen=True)
class SearchSettings:
    few_cells: int = 1000  # with more, a coarse solve finds the first targets and multipliers
    sample_cells: int = 200  # of the coarse solve
    sample_nodes: int = 60  # that it may search
    core_levels: int = 40  # a node with no more levels than this is a core, which can go to the solver
    nodes_before_cores: int = 300  # branching is quicker than a solver on all but stubborn problems
    stalled_nodes: int = 3000  # the most that are spent on a gap too fine for the master LP to see
    many_groups: int = 10  # bounds are propagated if the objective and the rows name at least so many groups
    head_start: int = 400  # the steps that propagation has to itself, before the first LP
    propagation_time: float = 3  # from then on, as a multiple of the time that column generation takes
    step_work: int = 1_000_000  # in one step of its search over boxes; that takes about 5 ms
    annealing_moves: int = 2000  # in the first run of annealing

    def propagates(self, linear_task: LinearTask) -> bool:
        groups = {handle.of for handle in linear_task.handles if handle.figure in (Figure.WELFARE, Figure.TAKE_UP)}
        return len(groups) >= self.many_groups


USUAL = SearchSettings()
# These two send even a handful of agents through the code for large inputs, to test it.
AS_IF_LARGE = SearchSettings(few_cells=4, sample_cells=4, sample_nodes=1, core_levels=6, nodes_before_cores=3)
AS_IF_MANY_GROUPS = SearchSettings(many_groups=0, head_start=3, propagation_time=0, step_work=100, annealing_moves=0)
# For a second proof. It starts from other samples, and hands a node to the solver as soon as that can take it.
AS_A_CHECK = SearchSettings(few_cells=4, sample_cells=150, nodes_before_cores=0)
