"""The paper's four steps to targets that give each of g groups 1/(16g³) of its own optimum.

Every level that the steps make is a skill plus a whole multiple of Δ, so none falls between ticks. On a rounded
grid, reach - skill takes two neighbouring values and Δ is the lower. That lowers an optimum by a few ticks in a
capacity of a thousand or more. The bound has room for this, since step 4 keeps 0.3/g² where 0.25/g² is needed.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from ..model.agents import Agents
from ..model.candidates import paper_levels
from ..model.errors import UnsupportedError
from ..model.exact import Exact, plain
from ..model.levels import Levels
from ..model.limits import Deadline
from ..model.outcome import Outcome
from ..model.population import Population
from ..model.problem import Problem
from ..model.task import Answer, Targets, Task
from . import welfare


@dataclass(frozen=True)
class Steps:
    """The targets after each of the paper's four steps. The first three treat each group alone, by its label.

    Attributes:
        capacity: The common capacity, Δ.
        optimal: After step 1, each group's optimal targets.
        distant: After step 2, the best choice of every fourth of those.
        local: After step 3, each of those at the best level for the agents who take it.
        targets: After step 4, one plan for all groups.
    """

    capacity: Exact
    optimal: dict[str, list[Exact]]
    distant: dict[str, list[Exact]]
    local: dict[str, list[Exact]]
    targets: list[Exact]


def optimal_targets(members: Agents, k: int, deadline: Deadline) -> Targets:
    """Step 1: the optimum of these agents alone, with the fewest targets. Past the deadline, the best so far.

    Somebody takes each target, so τ[j + 2] - τ[j] > Δ: otherwise dropping τ[j + 1] would gain more.
    """
    return welfare.solve(Task(members, k, Levels.of(paper_levels(members))), deadline).targets or ()


def distant_targets(members: Agents, optimal: Targets) -> Targets:
    """Step 2: every fourth target, from the best start. They are 2Δ apart and keep a quarter of the welfare."""
    return max((optimal[start::4] for start in range(4)), key=lambda part: sum(Outcome(members, part).gains))


def local_targets(members: Agents, distant: Targets, capacity: int) -> Targets:
    """Step 3: move each target to the best level for those who take it. It rises by less than Δ."""
    takers = (members.take(slice(*members.skill.searchsorted((target - capacity, target)))) for target in distant)
    return tuple(target for agents in takers for target in optimal_targets(agents, 1, Deadline()))


def shared_targets(local: Iterable[Targets], capacity: int, groups: int) -> Targets:
    """Step 4: one target for each run of targets that are less than Δ/g apart.

    It is the run's first target τ_u, unless that would stop those who start out for the next run, from s_(v+1).
    """
    union = sorted(set(itertools.chain(*local)))
    firsts = union[:1] + [high for low, high in itertools.pairwise(union) if (high - low) * groups >= capacity]
    return (*(min(first, following - capacity) for first, following in itertools.pairwise(firsts)), *firsts[-1:])


def solve(task: Task, deadline: Deadline) -> Answer:
    """The guarantee is void if the deadline cuts step 1 short, so `stats` holds it only otherwise."""
    agents, capacity = _with_one_capacity(task.agents)
    groups = max(len(agents.labels), 1)
    targets = shared_targets((local for _, _, local in _alone(agents, task.k, capacity, deadline)), capacity, groups)
    if deadline.passed:
        return Answer(targets or None, proved=False)
    return Answer(targets, proved=False, stats={"guarantee": plain(Fraction(1, 16 * groups**3))})


def steps(population: Population, k: int) -> Steps:
    """Run `method="approx"` on `population`, with at most `k` targets, and keep the result of every step."""
    problem, labels = Problem(population, k), population.labels
    way_out = "the dp method finds the best simultaneous factor exactly"
    if population.common_capacity is None:
        raise UnsupportedError(f"the four steps need a common capacity; {way_out}")
    if problem.k < len(labels):
        raise UnsupportedError(f"the four steps need k ≥ g, and k = {k} is below {len(labels)} groups; {way_out}")
    agents, capacity = _with_one_capacity(problem.agents.movers)
    alone = list(_alone(agents, problem.k, capacity, Deadline()))
    optimal, distant, local = (
        {label: list(map(agents.grid.level, found[step])) for label, found in zip(labels, alone, strict=True)}
        for step in range(3)
    )
    targets = shared_targets((found[-1] for found in alone), capacity, len(labels))
    return Steps(population.common_capacity, optimal, distant, local, list(map(agents.grid.level, targets)))


def union_of_optima(population: Population, k: int) -> list[Exact]:
    """The baseline that the steps improve on: the best `k` targets of each group of `population`, all at once."""
    problem = Problem(population, k)
    optima = (optimal_targets(members, problem.k, Deadline()) for members in problem.agents.movers.by_group())
    return list(map(problem.agents.grid.level, sorted(set(itertools.chain(*optima)))))


def _alone(agents: Agents, k: int, capacity: int, deadline: Deadline) -> Iterator[tuple[Targets, Targets, Targets]]:
    """Steps 1 to 3 for each group, from ⌈k/g⌉ targets."""
    for members in agents.by_group():
        optimal = optimal_targets(members, -(-k // len(agents.labels)), deadline)
        distant = distant_targets(members, optimal)
        yield optimal, distant, local_targets(members, distant, capacity)


def _with_one_capacity(movers: Agents) -> tuple[Agents, int]:
    """The agents with their least capacity, and that capacity. Nobody gains less for truly having more."""
    capacities = movers.reach - movers.skill
    capacity = int(capacities.min()) if len(movers) else 0
    if (capacities > capacity).any():
        movers = replace(movers, reach=movers.skill + capacity).movers
    return movers, capacity
