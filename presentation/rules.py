"""Rules and conflicts in words. One rule for all groups is one line, and a hidden group is never named."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.constraint_base import Constraint, GroupLimit, Limit, Quantity
from ..model.exact import plain
from ..model.hedges import Hedge
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.solution import Conflict, Solution
from ..solving.evaluation import Evaluation
from .wording import counted

_MOST_NAMED = 6  # groups, for one kind of rule
_PERCENT_STEPS = (10, 5, 1, Fraction(1, 10), Fraction(1, 100))


def lines(problem: Problem, some: Iterable[Constraint] | None = None, hidden: Collection[str] = ()) -> list[str]:
    """The problem's rules, or only `some` of them. Nothing is said of the groups that are `hidden`."""
    wanted = set(problem.constraints if some is None else some)
    found: list[str] = []
    singles: dict[type, list[GroupLimit]] = defaultdict(list)
    for rules, for_all in _families(problem):
        own = [rule for rule in rules if rule in wanted]
        if for_all and len(own) == len(rules):
            found.append(for_all)
        elif for_all and (len(own) > _MOST_NAMED or any(getattr(rule, "group", None) in hidden for rule in own)):
            found.append(f"{for_all} (this concerns {len(own):,} of the {counted(len(rules), 'group')})")
        else:
            for rule in own:
                if isinstance(rule, GroupLimit):
                    singles[type(rule)].append(rule)
                else:
                    found.append(str(rule))
    for same_kind in singles.values():
        named = [rule for rule in same_kind if rule.group not in hidden][:_MOST_NAMED]
        found += map(str, named)
        if rest := len(same_kind) - len(named):
            unnamed = same_kind[0].wording.format(group="", limit="a set amount").replace("group ", "each", 1)
            found.append(f"for {counted(rest, 'group')} not shown here, {unnamed}")
    return found


def broken(problem: Problem, outcomes: Sequence[Outcome], hidden: Collection[str] = ()) -> list[str]:
    """The rules that are broken in any of the `outcomes`, which are those of one plan."""
    too_many = [f"there are at most {problem.k} targets"] if len(outcomes[0].ticks) > problem.k else []
    rules = [rule for rule in problem.constraints if not all(rule.holds(each, problem.average) for each in outcomes)]
    return too_many + lines(problem, rules, hidden)


def broken_by(evaluation: Evaluation, hidden: Collection[str] = ()) -> list[str]:
    """The rules that the evaluated targets break; under a hedge, in any scenario."""
    best, in_scenarios = evaluation.best, [each.outcome for each in evaluation.scenarios if each.outcome]
    return broken(best.problem, [evaluation] if best.hedge is Hedge.NONE else in_scenarios, hidden)


def remedies(conflict: Conflict, hidden: Collection[str] = ()) -> list[str]:
    """The best limits that can be met, but for any that could be the result of a `hidden` group."""

    def may_be_shown(rule: Limit) -> bool:
        if isinstance(rule, GroupLimit):
            return rule.group not in hidden
        return not hidden or rule.quantity is not Quantity.WELFARE  # such a limit compares all the groups

    return replace(conflict, attainable=tuple(filter(may_be_shown, conflict.attainable))[:_MOST_NAMED]).remedies


def conflict_text(conflict: Conflict, problem: Problem) -> str:
    """The `conflict` as it words itself, unless that would list very many groups."""
    if sum(isinstance(rule, GroupLimit) for rule in conflict.constraints) <= _MOST_NAMED:
        return str(conflict)
    verdict = f"these cannot all hold {conflict.scope}".strip()
    return f"With k = {conflict.k}, {verdict}: {'; '.join(lines(problem, conflict.constraints))}."


def conflict_lines(solution: Solution) -> list[str]:
    """The solution's conflict in words, if it has one."""
    return [conflict_text(solution.conflict, solution.problem)] if solution.conflict else []


def _families(problem: Problem) -> Iterator[tuple[Sequence[Constraint], str | None]]:
    """The rules in order. Those that state one limit for every group come together, with their one line."""
    rules, groups, start = problem.constraints, len(problem.population.labels), 0
    while start < len(rules):
        for_all = _for_every_group(rules[start : start + groups], problem) if groups > 1 else None
        end = start + (groups if for_all else 1)
        yield rules[start:end], for_all
        start = end


def _for_every_group(rules: Sequence[Constraint], problem: Problem) -> str | None:
    """One line, if the rules give every group the same limit, or the same percentage of its people."""
    first, agents = rules[0], problem.agents
    if not isinstance(first, GroupLimit) or len(rules) < len(agents.labels):
        return None
    limits = {rule.group: rule.limit for rule in rules if isinstance(rule, GroupLimit) and type(rule) is type(first)}
    if len(limits) < len(agents.labels):
        return None
    limit: object = first.limit
    if len(set(limits.values())) > 1:
        weights = [limits[label] / agents.grid.weight_unit for label in agents.labels]
        limit = _percentage(weights, agents.sizes) if first.quantity is Quantity.PEOPLE else None
    return None if limit is None else first.wording.replace("group {group}", "every group").format(limit=limit)


def _percentage(weights: Sequence[Fraction], sizes: Sequence[int]) -> str | None:
    """The roundest percentage of the `sizes` that gives these `weights` when it is rounded up, if there is one."""
    pairs = list(zip(weights, sizes, strict=True))
    most = min((100 * weight / size for weight, size in pairs if size), default=0)
    for step in _PERCENT_STEPS:
        percentage = Fraction(most // step * step)
        if all(math.ceil(percentage * size / 100) == weight for weight, size in pairs):
            return f"{plain(percentage)}%"
    return None
