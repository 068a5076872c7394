"""`--method milp`: choose between a whole formulation and branch and price, and see the solve through."""

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fairtargets.formulations import BRANCH_AND_PRICE, PATH, size
from fairtargets.formulations.decomposition import master
from fairtargets.formulations.decomposition.settings import AS_IF_LARGE, USUAL, SearchSettings
from fairtargets.formulations.expressions import Statement
from fairtargets.formulations.linear import Kind, LinearModel
from fairtargets.formulations.refine import SolverRounds
from fairtargets.formulations.scoring import ExactScorer
from fairtargets.formulations.solvers import NAMES, Solver, worker
from fairtargets.formulations.solvers.result import SolverError
from fairtargets.formulations.specification import Specification
from fairtargets.model import limits
from fairtargets.model.errors import TooLargeError
from fairtargets.model.limits import Deadline
from fairtargets.model.task import Answer, Arithmetic, Stop, Targets, Task

if TYPE_CHECKING:
    from fairtargets.formulations.decomposition.search import BranchAndPrice

_FEW_LEVELS = 120  # a solver is through with these before the compiled code has loaded
_MANY_TARGETS = 25  # beyond this, the k layers of branch and price cost more than they gain
_TINY = 24  # levels; named on so few, branch and price is being tested, and so uses all its parts


def solve(task: Task, deadline: Deadline, formulation: str | None, solver: Solver) -> Answer:
    return optimise(Specification.of(task), deadline, formulation, solver)


def optimise(specification: Specification, deadline: Deadline, formulation: str | None, solver: Solver) -> Answer:
    """Maximise by the named `formulation` or, given None, by the one that suits the specification.

    Where a solver ends without a proof though it had time, branch and price takes over from its targets. That is
    left out only for a built-in problem in a named formulation, which then shows what that formulation can do.
    """
    route = formulation or suitable_formulation(specification)
    scorer = ExactScorer(specification)
    scorer.offer(specification.task.required)
    if deadline.passed or (scorer.best and specification.task.wanted is not None):
        answer = scorer.answer(Stop.TIME_LIMIT)
    elif route == BRANCH_AND_PRICE:
        is_test = formulation is not None and len(specification.task.candidates) <= _TINY
        answer = _by_branch_and_price(scorer, solver, deadline, AS_IF_LARGE if is_test else USUAL)
    else:
        answer = _by_solver(scorer, route, solver, deadline, is_named=formulation is not None)
        is_stuck = answer.stop not in (None, Stop.GAP, Stop.TIME_LIMIT)
        if is_stuck and (formulation is None or specification.is_custom) and size.layers_fit(specification):
            finished = _by_branch_and_price(scorer, solver, deadline, USUAL)
            answer = replace(finished, stats=answer.stats | finished.stats)
    return replace(answer, formulation=route, stats=answer.stats | {"out_of_time": answer.stop is Stop.TIME_LIMIT})


def broken_statements(specification: Specification, targets: Targets) -> list[str]:
    """The names of the user's statements that these targets break, each alone or else all together."""

    def can_hold(*statements: Statement) -> bool:
        task = specification.task.replace(start=targets, on_progress=None)
        return ExactScorer(replace(specification, task=task, statements=statements)).best is not None

    if can_hold(*specification.statements):
        return []
    first = next((statement for statement in specification.statements if not can_hold(statement)), None)
    return [first.name] if first is not None else ["no values of the variables were found that meet the constraints"]


def suitable_formulation(specification: Specification) -> str:
    levels = specification.task.candidates
    if specification.is_well_scaled:
        if len(levels) <= _FEW_LEVELS:
            return PATH
        has_many_targets = specification.most_targets > _MANY_TARGETS
        if has_many_targets and size.most_terms(specification, PATH, levels) <= limits.MODEL_TERMS:
            return PATH
    return BRANCH_AND_PRICE


def _by_solver(scorer: ExactScorer, formulation: str, solver: Solver, deadline: Deadline, is_named: bool) -> Answer:
    specification = scorer.specification
    rounds = SolverRounds(scorer, formulation, solver, deadline)
    try:
        stop = _follow(rounds, scorer)
    except TooLargeError as error:
        if is_named and size.layers_fit(specification):
            by_dp = "" if specification.is_custom else ", or use --method dp if it takes these constraints"
            raise TooLargeError(f"{error}. To solve it as it is, leave out --formulation{by_dp}") from None
        raise
    if stop is Stop.TIME_LIMIT and size.layers_fit(specification):
        _search(scorer, solver, USUAL).find_good_targets()
    how = f"{rounds.stats.get('solver') or solver.name} on the {formulation} formulation"
    arithmetic = Arithmetic.EXACT if solver.is_exact else Arithmetic.TOLERANCES
    return replace(scorer.answer(stop), stats=rounds.stats, how=how, arithmetic=arithmetic)


def _follow(rounds: SolverRounds, scorer: ExactScorer) -> Stop | None:
    """Pass the solver's bounds on to the scorer until they suffice. If they never do, say why."""
    if not scorer.specification.is_well_scaled:  # then its targets are welcome, but not its word
        with contextlib.suppress(SolverError):
            next(rounds.bounds(), None)
        return rounds.stop
    for bound in rounds.bounds():
        scorer.lower_bound_to(bound)
        if scorer.is_proved:
            return None
        if scorer.is_within_gap:
            return Stop.GAP
    return rounds.stop


def _by_branch_and_price(scorer: ExactScorer, solver: Solver, deadline: Deadline, settings: SearchSettings) -> Answer:
    size.require_room_for_layers(scorer.specification)
    if solver.name not in NAMES:
        _require_installed(solver, deadline)
    started, search = time.perf_counter(), _search(scorer, solver, settings)
    answer = scorer.answer(search.solve(deadline))
    stats: dict[str, Any] = {**search.counts, "solve_seconds": time.perf_counter() - started}
    how, arithmetic = "branch and price", Arithmetic.SAFE_BOUNDS
    if search.counts["cores"]:
        how += f" with {solver.name} on small cores"
        arithmetic = arithmetic if solver.is_exact else Arithmetic.TOLERANCES
    return replace(answer, stats=stats, how=how, arithmetic=arithmetic)


def _search(scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> "BranchAndPrice":
    worker.prestart(master.LP_MODULE)  # it loads while the compiled code does
    from fairtargets.formulations.decomposition.search import BranchAndPrice

    return BranchAndPrice(scorer, solver, settings)


def _require_installed(solver: Solver, deadline: Deadline) -> None:
    """Branch and price may never need the solver, and a misspelt name would then go unnoticed."""
    model = LinearModel(solver.precision)
    x = model.variable("x", Kind.INTEGER, 2)
    model.at_most("limit", {x: 1}, 1)
    worker.solve(solver, model.matrix({x: 1}), deadline)
