"""One problem on its way to a solution: its task in integers, and the way back to the user's units."""

import contextlib
import copy
import time
from fractions import Fraction
from typing import Any

from fairtargets.methods import METHODS, Engine
from fairtargets.model.candidates import candidates, paper_levels
from fairtargets.model.errors import TooLargeError
from fairtargets.model.exact import Exact, plain
from fairtargets.model.levels import Levels
from fairtargets.model.limits import Deadline
from fairtargets.model.outcome import Outcome
from fairtargets.model.problem import Objective, Problem
from fairtargets.model.solution import Solution, Status
from fairtargets.model.task import Answer, Stop, Task

_WHY_NOT_PROVED = {
    Stop.TIME_LIMIT: "reached the time limit",
    Stop.GAP: "stopped at the gap that was asked for",
    Stop.PRECISION: "could not tell apart values this close",
    Stop.NO_BOUND: "gave no bound that can be relied on",
    Stop.REFUTED: "made a claim that these targets refute",
}


def value_unit(problem: Problem) -> Fraction:
    """What a task value of 1 is to the user."""
    if problem.objective is Objective.SIMULTANEOUS:
        return Fraction(1)
    if problem.objective is Objective.MAX_MIN and problem.average:
        return problem.agents.grid.unit
    return problem.agents.grid.gain_unit


class Inquiry:
    def __init__(
        self, problem: Problem, engine: Engine, deadline: Deadline, epsilon: Exact = 0, any_level: bool = False
    ) -> None:
        self.started = time.perf_counter()
        self.problem, self.engine, self.deadline = problem, engine, deadline
        agents = problem.agents
        self.notes = agents.grid.notes
        self.candidates = candidates(problem, any_level)
        self.alone: dict[str, Exact] | None = None

        divisors: tuple[int, ...] = ()
        self.unit = value_unit(problem)
        if problem.objective is Objective.SIMULTANEOUS:
            patience = deadline.part(0.5)
            divisors = tuple(self._optimum_alone(group, patience) for group in range(len(agents.labels)))
            self.alone = dict(zip(agents.labels, map(agents.grid.welfare, divisors), strict=True))
        elif problem.objective is Objective.MAX_MIN and problem.average:
            divisors = agents.sizes
        elif problem.objective is Objective.MAX_MIN:
            divisors = (1,) * len(agents.labels)
        self.task = Task(
            agents.movers,
            problem.k,
            self.candidates.levels,
            problem.constraints,
            problem.average,
            divisors if any(divisors) else None,  # if no group counts, all valid targets are equally good
            epsilon=epsilon,
        )

    def again(self, engine: Engine, deadline: Deadline) -> "Inquiry":
        """The same task, for another run."""
        inquiry = copy.copy(self)
        inquiry.engine, inquiry.deadline = engine, deadline
        return inquiry

    def run(self, task: Task) -> Answer:
        return self.engine.run(task, self.deadline)

    def _optimum_alone(self, group: int, deadline: Deadline) -> int:
        """The group's unconstrained optimum. α means nothing unless it is exact, so the DP is the last resort."""
        movers = self.problem.agents.movers
        members = movers.take(movers.group == group)
        task, answer = Task(members, self.problem.k, Levels.of(paper_levels(members))), Answer(None, proved=False)
        if checks_itself := self.engine.method.is_exact and self.engine.method.name != "dp":
            with contextlib.suppress(TooLargeError):
                answer = self.engine.run(task, deadline)
        if not answer.proved:
            answer = Engine(METHODS["dp"]).run(task, Deadline())
            if checks_itself:
                self.notes.append(f"The DP found the optimum alone of group {movers.labels[group]}.")
        return int(sum(task.outcome(answer.targets or ()).gains))

    def solution(self, answer: Answer, **more: Any) -> Solution:
        """Re-score the answer on the whole population, and check it against every constraint."""
        problem, task = self.problem, self.task
        outcome = value = None
        if answer.targets is not None:
            outcome = Outcome(problem.agents, answer.targets)
            if (taken := task.without_idle(outcome)) != outcome.ticks:
                outcome = Outcome(problem.agents, taken)
            if broken := problem.broken(outcome):
                raise RuntimeError(f"{self.engine.method.name} returned targets that break a rule: {broken[0]}")
            value = problem.value(outcome, self.alone)

        if answer.proved:
            status, bound = Status.INFEASIBLE if outcome is None else Status.OPTIMAL, value
        else:
            status, bound = Status.UNKNOWN if outcome is None else Status.FEASIBLE, self._bound(answer, value)
        return self.record(status, outcome, value, bound, answer, **more)

    def record(
        self,
        status: Status,
        outcome: Outcome | None,
        value: Exact | None,
        bound: Exact | None,
        answer: Answer,
        **more: Any,
    ) -> Solution:
        return Solution(
            problem=self.problem,
            status=status,
            outcome=outcome,
            value=value,
            bound=bound,
            method=self.engine.method.name,
            formulation=answer.formulation,
            solver=self.engine.solver.name if self.engine.solver else None,
            candidates=self.candidates.description,
            candidate_count=len(self.task.candidates),
            proof=self._proof(answer),
            alone=self.alone,
            notes=tuple(self.notes),
            stats=answer.stats,
            seconds=time.perf_counter() - self.started,
            **more,
        )

    def _bound(self, answer: Answer, value: Exact | None) -> Exact:
        """The method's bound or, if that is weaker, what using every agent's whole capacity would give."""
        bound = self.task.value(self.task.potentials)
        bound = self.unit * (bound if answer.bound is None else min(bound, answer.bound))
        if self.alone is not None:
            bound = min(bound, Fraction(1)) if self.task.divisors else 1
        if value is not None and bound < value:
            raise RuntimeError(f"{self.engine.method.name} returned a bound of {bound}, below its value of {value}")
        return plain(bound)

    def _proof(self, answer: Answer) -> str:
        method = self.engine.method
        how = answer.how or method.summary
        if answer.proved:
            return f"Proved by {how}, {answer.arithmetic.value}."
        if answer.stop or self.deadline.passed:
            return f"Not proved: {how} {_WHY_NOT_PROVED[answer.stop or Stop.TIME_LIMIT]}."
        return f"Not proved best: found by {how}."
