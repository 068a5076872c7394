"""Notes for a reader, where a proved optimum is still poor advice. They run no search, and change no answer."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..model.constraints import Allow, Require
from ..model.exact import plain
from ..model.hedges import Hedge
from ..model.options import option
from ..model.outcome import Outcome
from ..model.solution import Solution
from . import wording
from .disclosure import Disclosure

USUAL_FACTORS = tuple(plain(Fraction(tenths, 10)) for tenths in range(8, 13))
_MUCH = Fraction(1, 10)  # of the value, lost to a capacity that is 1% lower
_FAR_SMALLER = 5  # times than the other groups are on average


class Advice(NamedTuple):
    """A `fact` that any reader can follow, and the `remedy`, which names an option."""

    fact: str
    remedy: str


def advice(solution: Solution) -> list[str]:
    """A note, with the option that helps, for each way in which the solution's targets may mislead."""
    everything = Disclosure.of(solution.problem.agents, show_small_groups=True)
    return [f"{note.fact} {note.remedy}" for note in findings(solution, everything)]


def findings(solution: Solution, disclosure: Disclosure) -> list[Advice]:
    """The same notes in their two parts, with nothing in the facts that the `disclosure` forbids."""
    if solution.outcome is None:
        return []
    checks = (_on_the_edge, _above_every_score, _decided_by_a_few)
    return [note for check in checks if (note := check(solution, solution.outcome, disclosure))]


def _on_the_edge(solution: Solution, outcome: Outcome, disclosure: Disclosure) -> Advice | None:
    if solution.hedge is not Hedge.NONE or solution.has_own_objective or not solution.value:
        return None
    agents = outcome.agents
    one_per_cent = -((agents.skill - agents.reach) // 100)  # rounded up, so that the reach stays on the grid
    lower = Outcome(replace(agents, reach=agents.reach - one_per_cent), outcome.ticks)
    measure, kept = "value", Fraction(solution.problem.value(lower, solution.alone)) / solution.value
    if disclosure.hides_value(solution.problem):
        measure, kept = "total improvement", Fraction(lower.welfare) / outcome.welfare if outcome.welfare else kept
    if 1 - kept < _MUCH:
        return None
    factors = [scenario.factor for scenario in solution.scenarios] or list(USUAL_FACTORS)
    plan = f"the plan at {wording.listed(outcome.targets)}"
    return Advice(
        f"If capacities are only 1% lower, {plan} loses {wording.percent(1 - kept)} of its {measure}.",
        f"To plan for that, give {option('scenarios', factors)} and {option('hedge', 'share')}.",
    )


def _above_every_score(solution: Solution, outcome: Outcome, disclosure: Disclosure) -> Advice | None:
    """Warn of a target above every score, unless the user required it, listed the levels or set a ceiling."""
    problem = solution.problem
    has_ceiling = any(all(high is not None for _, high in rule.ranges) for rule in problem.rules(Allow))
    if has_ceiling or isinstance(problem.levels, tuple) or not len(problem.population):
        return None
    top, required = problem.population.skill.ends[1], [rule.level for rule in problem.rules(Require)]
    above = [target for target in outcome.targets if target > top and target not in required]
    if not above:
        return None
    highest = "" if disclosure.hidden else f"; the highest is {top}"
    return Advice(
        f"The target {above[-1]} lies above every score{highest}.",
        f"If the scale ends there, give {option('allow', f':{top}')}.",
    )


def _decided_by_a_few(solution: Solution, outcome: Outcome, disclosure: Disclosure) -> Advice | None:
    problem, groups = solution.problem, outcome.groups
    if solution.has_own_objective or problem.worst > 1 or problem.average or solution.alone or len(groups) < 2:
        return None
    if not problem.objective.definition.compares_groups or problem.objective.definition.counts_heads:
        return None
    worst = min(groups, key=lambda label: (groups[label].welfare, groups[label].size))
    size, all_groups = groups[worst].size, sum(group.size for group in groups.values())
    if size * _FAR_SMALLER * (len(groups) - 1) > all_groups - size:
        return None
    who = f", {wording.short_labels(groups)[worst]}, has only {wording.brief(size)} of {wording.people(outcome.size)}"
    return Advice(
        f"The worst-off group{' is far smaller than the others' if worst in disclosure.hidden else who}, "
        "so its total decides the plan.",
        f"To compare groups per head, give {option('average', True)}.",
    )
