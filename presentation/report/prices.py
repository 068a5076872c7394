"""The price of fairness: a solution beside the best targets for the other objectives."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ...model.exact import Exact
from ...model.hedges import Hedge
from ...model.limits import Deadline
from ...model.objectives import Objective
from ...model.shares import least_share
from ...model.solution import Solution, Status
from .. import wording
from ..disclosure import Disclosure
from ..markup import aside, table, tag
from ..other_plans import attempt, is_custom
from ..result_tables import Row, table_of
from ..wording import brief, percent

_MOST, _FOR_WORST, _NO_RULES = "Most in total", "Most for the worst-off group", "Most in total, without the rules"
_AIMS = {_MOST: Objective.WELFARE, _FOR_WORST: Objective.MAX_MIN, "Fairest shares": Objective.SIMULTANEOUS}


class Comparison:
    """A `solution` that has targets, and the `others` by name. A plan is None if it had none by the `deadline`.

    Figures on the worst-off group are for the groups that the `disclosure` shows.
    """

    def __init__(self, solution: Solution, disclosure: Disclosure, deadline: Deadline) -> None:
        self.solution, self.disclosure, self.others = solution, disclosure, _other_plans(solution, deadline)
        # Each group's optimum alone, if some plan needed it.
        self.alone = next((plan.alone for plan in (solution, *self.others.values()) if plan and plan.alone), None)
        self.compares_groups = len(solution.groups) > 1 and bool(disclosure.labels)

    def section(self) -> Iterator[Element]:
        if not self.others:
            return
        yield tag("h2", "The price of fairness" if len(self.solution.groups) > 1 else "What this plan gives up")
        if self.solution.hedge is not Hedge.NONE:
            yield tag("p", "The other plans here are not hedged, so this plan's price includes that of its hedge.")
        if self.solution.own_rules:
            yield tag("p", "The other plans here ignore the custom rules, so this plan's price includes theirs.")
        yield from (tag("p", sentence) for sentence in self._prices())
        plans = {"This plan": self.solution} | self.others
        yield table(table_of([self._row(name, plan) for name, plan in plans.items()]), kind="plans")
        if self.compares_groups and self.alone:
            yield aside(
                "A group's share is what it gains, out of the most that it could if the targets served it alone."
            )
        if self.compares_groups and self.disclosure.hidden:
            yield aside(
                "The lowest figures here are those of the groups that can be shown. The plans count all groups."
            )
        late = [f"“{name}”" for name, plan in self.others.items() if not plan or plan.status is not Status.OPTIMAL]
        if late:
            yield aside(wording.cut_short(late))

    def price_figure(self) -> list[tuple[str, str]]:
        """The share of the total that this plan gives up, as a key figure, if it gives up any."""
        most, own = self.others.get(_MOST), self.solution.welfare or 0
        if not most or not most.welfare or most.welfare <= own:
            return []
        than = "the rules allow" if most.problem.constraints else "is possible"
        if most.status is not Status.OPTIMAL:
            than = "another plan gives"
        return [(f"{percent(most.welfare - own, most.welfare)} less", f"in total than {than}")]

    def _prices(self) -> Iterator[str]:
        """What fairness costs, and what the rules cost, in sentences."""
        most, for_worst, free = map(self.others.get, (_MOST, _FOR_WORST, _NO_RULES))
        if most:
            yield self._price("this plan", self.solution, "the plan with the most in total", most)
        elif for_worst and _MOST not in self.others:
            yield self._price("the plan for the worst-off group", for_worst, "this plan", self.solution)
        efficient = most if _MOST in self.others else self.solution
        if free and efficient:
            if free.status is Status.OPTIMAL and free.welfare == efficient.welfare:
                yield "The rules cost nothing: the most in total is the same without them."
            elif (free.welfare or 0) > (efficient.welfare or 0):
                yield f"Without the rules, the total could be {_total(free)} in place of {_total(efficient)}."

    def _row(self, name: str, plan: Solution | None) -> Row:
        if plan is None:
            return {"plan": name, "targets": "none found"}
        name += " (not proved best)" if plan.status is not Status.OPTIMAL else ""
        row: Row = {"plan": name, "targets": wording.listed(plan.targets)}
        row |= {"total improvement": plan.welfare, "people who improve": plan.improvers}
        if self.compares_groups:
            row["lowest improvement of a group" + (", per head" if plan.problem.average else "")] = self._worst(plan)
            if self.alone:
                row["lowest share of a group"] = percent(self._least_share(plan))
        return row

    def _least_share(self, plan: Solution) -> Exact:
        alone = {label: self.alone[label] for label in self.disclosure.labels} if self.alone else {}
        return least_share({label: plan.groups[label].welfare for label in alone}, alone)

    def _worst(self, plan: Solution) -> Exact:
        groups = (plan.groups[label] for label in self.disclosure.labels)
        return min((group.average if plan.problem.average else group.welfare for group in groups), default=0)

    def _price(self, name: str, fair: Solution, other_name: str, other: Solution) -> str:
        most, loss = other.welfare or 0, (other.welfare or 0) - (fair.welfare or 0)
        cost = f"{brief(loss)} of {brief(most)} in total improvement, or {percent(loss, most)}"
        sentence = f"Compared with {other_name}, {name} gives up {cost if loss > 0 else 'nothing'}."
        in_return = " In return, among the groups that can be shown," if self.disclosure.hidden else " In return,"
        if self.compares_groups and fair.alone and self._least_share(fair) > self._least_share(other):
            shares = (percent(self._least_share(plan)) for plan in (fair, other))
            sentence += f"{in_return} the lowest share that a group gets is {' in place of '.join(shares)}."
        elif self.compares_groups and self._worst(fair) > self._worst(other):
            gains = f"{brief(self._worst(fair))}{' per head' if fair.problem.average else ''}"
            sentence += f"{in_return} the worst-off group gains {gains} in place of {brief(self._worst(other))}."
        elif self.disclosure.hidden and loss > 0:
            sentence += " The worst-off of the groups that can be shown gains nothing by that."
        unproved = [each for each, plan in ((name, fair), (other_name, other)) if plan.status is not Status.OPTIMAL]
        if unproved:
            subject = f"{wording.joined(unproved).capitalize()} {'is' if len(unproved) == 1 else 'are'}"
            sentence += f" {subject} not proved best, so the true price may differ."
        return sentence


def _other_plans(solution: Solution, deadline: Deadline) -> dict[str, Solution | None]:
    """Solve for each other objective under the same rules, and for welfare under none. They share the time."""
    problem = solution.problem
    is_plain = solution.hedge is Hedge.NONE and not is_custom(solution) and problem.worst == 1
    own = problem.objective if is_plain else None
    aims = _AIMS if len(solution.groups) > 1 else {_MOST: Objective.WELFARE}
    problems = {name: problem.replace(objective=aim, worst=1) for name, aim in aims.items() if aim != own}
    if problem.constraints:
        problems[_NO_RULES] = problem.replace(objective=Objective.WELFARE, constraints=())
    others: dict[str, Solution | None] = dict.fromkeys(problems)
    quickest_first = sorted(problems, key=lambda name: (name != _NO_RULES, name != _MOST))
    for done, name in enumerate(quickest_first):
        plan = attempt(problems[name], deadline.part(1 / min(len(problems) - done, 2)))
        others[name] = plan if plan and plan.outcome else None
    return others


def _total(plan: Solution) -> str:
    return brief(plan.welfare or 0) + (" or more" if plan.status is not Status.OPTIMAL else "")
