"""The price of fairness: a solution beside the best targets for the other objectives."""

from dataclasses import dataclass

from ...model.exact import Exact
from ...model.limits import Deadline
from ...model.outcome import Outcome
from ...model.problem import Objective
from ...model.scenarios import Hedge
from ...model.shares import least_share
from ...model.solution import Solution, Status
from ...model.text import DisplayTable
from .. import wording
from ..other_plans import attempt
from ..wording import brief, percent

_AIMS = {
    Objective.WELFARE: "Most in total",
    Objective.MAX_MIN: "Most for the worst-off group",
    Objective.SIMULTANEOUS: "Fairest shares",
}
_NO_RULES = "Most in total, without the rules"


@dataclass(frozen=True)
class Comparison:
    """`solution`, and by name each other plan that was tried. A plan is None if it gave no targets."""

    solution: Solution
    outcome: Outcome
    others: dict[str, Solution | None]

    @property
    def alone(self) -> dict[str, Exact] | None:
        """Each group's optimum alone, if some plan needed it."""
        return next((plan.alone for plan in (self.solution, *self.others.values()) if plan and plan.alone), None)

    def rows(self) -> DisplayTable:
        problem = self.solution.problem
        worst = "worst-off group's improvement" + (" per head" if problem.average else "")
        header = ["plan", "targets", "total improvement", "people who improve", worst, "least share"]
        cells = [self._row("This plan", self.solution), *(self._row(*item) for item in self.others.items())]
        width = 4 if len(self.outcome.groups) <= 1 else 6 if self.alone else 5
        return DisplayTable(header[:width], [row[:width] for row in cells])

    def prices(self) -> list[str]:
        """What fairness costs, and what the rules cost, in sentences."""
        welfare, fairest, free = map(self.others.get, (_AIMS[Objective.WELFARE], _AIMS[Objective.MAX_MIN], _NO_RULES))
        sentences = []
        if welfare:
            sentences.append(self._price("this plan", self.solution, "the plan with the most in total", welfare))
        elif fairest and self.solution.problem.objective is Objective.WELFARE:
            sentences.append(self._price("the plan for the worst-off group", fairest, "this plan", self.solution))
        if free:
            efficient = welfare or self.solution
            if free.status is Status.OPTIMAL and free.welfare == efficient.welfare:
                sentences.append("The rules cost nothing: the most in total is the same without them.")
            else:
                sentences.append(
                    f"Without the rules, the total could be {_total(free)} in place of {_total(efficient)}."
                )
        return sentences

    def _row(self, name: str, plan: Solution | None) -> list[object]:
        if plan is None or plan.outcome is None:
            return [name, "none found within the limits", None, None, None, None]
        name += " (not proved best)" if plan.status is not Status.OPTIMAL else ""
        fairness = [self._worst(plan), percent(self._least_share(plan))]
        return [name, wording.listed(plan.targets), plan.welfare, plan.improvers, *fairness]

    def _least_share(self, plan: Solution) -> Exact:
        return least_share({label: group.welfare for label, group in plan.groups.items()}, self.alone or {})

    def _worst(self, plan: Solution) -> Exact:
        average = self.solution.problem.average
        return min((group.average if average else group.welfare for group in plan.groups.values()), default=0)

    def _price(self, name: str, fair: Solution, other_name: str, other: Solution) -> str:
        most, loss = other.welfare or 0, (other.welfare or 0) - (fair.welfare or 0)
        cost = (
            f"{brief(loss)} of {brief(most)} in total improvement, or {percent(loss, most)}" if loss > 0 else "nothing"
        )
        sentence = f"Compared with {other_name}, {name} gives up {cost}."
        if fair.alone and self._least_share(fair) > self._least_share(other):
            shares = (percent(self._least_share(plan)) for plan in (fair, other))
            sentence += f" In return, the least share that a group gets is {' in place of '.join(shares)}."
        elif self._worst(fair) > self._worst(other):
            gains = f"{brief(self._worst(fair))}{' per head' if fair.problem.average else ''}"
            sentence += f" In return, the worst-off group gains {gains} in place of {brief(self._worst(other))}."
        if {fair.status, other.status} != {Status.OPTIMAL}:
            sentence += " Not both plans are proved best, so the true price may differ."
        return sentence


def compare(solution: Solution, outcome: Outcome, deadline: Deadline) -> Comparison:
    """Solve for each other objective under the same rules, and for welfare under none. They share the time."""
    problem = solution.problem
    objectives = Objective if len(outcome.groups) > 1 else [Objective.WELFARE]
    own = solution.objective if solution.hedge is Hedge.NONE else None
    problems = {_AIMS[aim]: problem.replace(objective=aim) for aim in objectives if aim != own}
    if problem.constraints:
        problems[_NO_RULES] = problem.replace(objective=Objective.WELFARE, constraints=())
    others = {
        name: _with_targets(attempt(other, deadline.part(1 / (len(problems) - done))))
        for done, (name, other) in enumerate(problems.items())
    }
    return Comparison(solution, outcome, others)


def _with_targets(plan: Solution | None) -> Solution | None:
    return plan if plan and plan.outcome else None


def _total(plan: Solution) -> str:
    return brief(plan.welfare or 0) + (" or more" if plan.status is not Status.OPTIMAL else "")
