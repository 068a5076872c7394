"""From a method's answer in integers to a `Solution` in the user's units."""

import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..model.exact import Exact, plain
from ..model.outcome import Outcome
from ..model.solution import Caveat, Note, Solution, Status
from ..model.task import Answer, Stop
from .methods import MethodConfig
from .preparation import Prepared

_WHY_NOT_PROVED = {
    Stop.TIME_LIMIT: "reached the time limit",
    Stop.GAP: "stopped at the gap that was asked for",
    Stop.PRECISION: "could not tell apart values this close",
    Stop.NO_BOUND: "gave no bound that can be relied on",
    Stop.REFUTED: "made a claim that these targets refute",
}


def build_solution(
    prepared: Prepared, config: MethodConfig, answer: Answer, notes: Sequence[Note] = (), **more: Any
) -> Solution:
    """Re-score the answer on the whole population, and check it against every constraint.

    `more` are further fields of the `Solution`.
    """
    problem, outcome, value = prepared.problem, None, None
    if answer.targets is not None:
        outcome = Outcome(problem.agents, answer.targets)
        if (taken := prepared.task.without_idle(outcome)) != outcome.ticks:
            outcome = Outcome(problem.agents, taken)
        if broken := problem.broken(outcome):
            raise RuntimeError(f"{config.method.name} returned targets that break a rule: {broken[0]}")
        value = problem.value(outcome, prepared.alone)
    bound = value if answer.proved else best_bound(prepared, answer)
    if value is not None and bound is not None and bound < value:
        raise RuntimeError(f"{config.method.name} returned a bound of {bound}, below its value of {value}")
    return scored_solution(prepared, config, answer, notes, outcome=outcome, value=value, bound=bound, **more)


def scored_solution(
    prepared: Prepared, config: MethodConfig, answer: Answer, notes: Sequence[Note], **fields: Any
) -> Solution:
    """The solution of an answer whose `outcome`, `value` and `bound` are among the `fields`."""
    if answer.targets is None:
        status = Status.INFEASIBLE if answer.proved else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if answer.proved else Status.FEASIBLE
    notes = (*prepared.notes, *notes)
    caveats = {note.caveat for note in notes}
    if answer.stop is Stop.TIME_LIMIT:
        caveats.add(Caveat.TIME_LIMIT)
    return Solution(
        problem=prepared.problem,
        status=status,
        method=config.method.name,
        formulation=answer.formulation,
        solver=config.solver.name if config.solver else None,
        candidates=prepared.candidates.description,
        candidate_count=len(prepared.task.candidates),
        uses_paper_levels=prepared.candidates.uses_paper_levels,
        proof=_proof(config, answer),
        alone=prepared.alone,
        notes=tuple(note.text for note in notes),
        caveats=frozenset(caveats),
        stats=answer.stats,
        seconds=time.perf_counter() - prepared.started,
        **fields,
    )


def best_bound(prepared: Prepared, answer: Answer) -> Exact:
    """The method's bound or, if that is weaker, what using every agent's whole capacity would give."""
    task = prepared.task
    bound = task.value(task.potentials)
    bound = prepared.unit * (bound if answer.bound is None else min(bound, answer.bound))
    if prepared.is_share:  # it is 1 where nobody can improve
        return plain(min(bound, Fraction(1))) if task.divisors else 1
    return plain(bound)


def _proof(config: MethodConfig, answer: Answer) -> str:
    how = answer.how or config.method.summary
    if answer.proved:
        return f"Proved by {how}, {answer.arithmetic.value}."
    if answer.stop:
        return f"Not proved: {how} {_WHY_NOT_PROVED[answer.stop]}."
    return f"Not proved best: found by {how}."
