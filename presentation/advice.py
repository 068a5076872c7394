"""Notes for a reader, where a proved optimum is still poor advice. They run no search, and change no answer."""

from dataclasses import replace
from fractions import Fraction

from ..model.constraints import Allow, Require
from ..model.exact import plain
from ..model.options import option
from ..model.outcome import Outcome
from ..model.problem import Objective
from ..model.scenarios import Hedge
from ..model.solution import Solution
from ..solving.hedging import unhedgeable
from . import wording

USUAL_FACTORS = tuple(plain(Fraction(tenths, 10)) for tenths in range(8, 13))
_MUCH = Fraction(1, 10)  # of the value, lost to a capacity that is 1% lower
_FAR_SMALLER = 5  # times than the other groups are on average


def advice(solution: Solution) -> list[str]:
    """A note, with the option that helps, for each way in which the solution's targets may mislead."""
    if solution.outcome is None:
        return []
    notes = (check(solution, solution.outcome) for check in (_on_the_edge, _above_every_score, _decided_by_a_few))
    return [note for note in notes if note]


def _on_the_edge(solution: Solution, outcome: Outcome) -> str | None:
    if solution.hedge is not Hedge.NONE or solution.has_own_objective or not solution.value:
        return None
    agents = outcome.agents
    one_per_cent = -((agents.skill - agents.reach) // 100)  # rounded up, so that the reach stays on the grid
    lower = Outcome(replace(agents, reach=agents.reach - one_per_cent), outcome.ticks)
    loss = 1 - Fraction(solution.problem.value(lower, solution.alone)) / solution.value
    if loss < _MUCH:
        return None
    factors = [scenario.factor for scenario in solution.scenarios] or list(USUAL_FACTORS)
    plan = f"the plan at {wording.listed(outcome.targets)}"
    fact = f"If capacities are only 1% lower, {plan} loses {wording.percent(loss)} of its value."
    if unhedgeable(solution.problem) or solution.own_rules:
        return f"{fact} To see more cases, give {option('scenarios', factors)}."
    return f"{fact} To plan for that, give {option('scenarios', factors)} and {option('hedge', 'share')}."


def _above_every_score(solution: Solution, outcome: Outcome) -> str | None:
    """A required level, or one under a ceiling, is the user's own choice."""
    problem = solution.problem
    has_ceiling = any(all(high is not None for _, high in rule.ranges) for rule in problem.rules(Allow))
    if has_ceiling or isinstance(problem.levels, tuple) or not len(problem.population):
        return None
    top, required = problem.population.skill.ends[1], [rule.level for rule in problem.rules(Require)]
    above = [target for target in outcome.targets if target > top and target not in required]
    if not above:
        return None
    return (
        f"The target {above[-1]} lies above every score; the highest is {top}. "
        f"If the scale ends there, give {option('allow', f':{top}')}."
    )


def _decided_by_a_few(solution: Solution, outcome: Outcome) -> str | None:
    if solution.objective != Objective.MAX_MIN or solution.problem.average or len(outcome.groups) < 2:
        return None
    groups = outcome.groups
    worst = min(groups, key=lambda label: (groups[label].welfare, groups[label].size))
    size, everyone = groups[worst].size, sum(group.size for group in groups.values())
    if size * _FAR_SMALLER * (len(groups) - 1) > everyone - size:
        return None
    return (
        f"The worst-off group, {wording.short_labels(groups)[worst]}, has only {wording.brief(size)} of "
        f"{wording.brief(everyone)} people, so its total decides the plan. "
        f"To compare groups per head, give {option('average', True)}."
    )
