"""`--method milp`: choose between a whole formulation and branch and price, and see the solve through."""

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..model.errors import SolverError, TooLargeError, too_large
from ..model.expressions import Statement
from ..model.limits import Deadline
from ..model.options import option
from ..model.task import Answer, Arithmetic, OwnRows, Stop, Targets, Task
from . import BRANCH_AND_PRICE, PATH, coarse, size
from .decomposition import master
from .decomposition.settings import AS_IF_LARGE, BRIEF, USUAL, SearchSettings
from .linear import Kind, LinearModel
from .linear_task import LinearTask, is_about_one_level
from .refine import SolverRounds
from .scoring import ExactScorer
from .solvers import NAMES, Solver, worker

if TYPE_CHECKING:
    from .decomposition.search import BranchAndPrice

_FEW_LEVELS = 120  # a solver is through with these before the compiled code has loaded
_MANY_TARGETS = 25  # beyond this, the k layers of branch and price cost more than they gain
_MANY_ROWS = 40  # of the user's own rows and variables together
_TINY = 24  # levels; named on so few, branch and price is being tested, and so uses all its parts


def solve(
    task: Task, deadline: Deadline, formulation: str | None, solver: Solver, settings: SearchSettings = USUAL
) -> Answer:
    """Maximise by the named `formulation` or, given None, by the one that suits the task.

    The `settings` are for branch and price, where that is named.
    """
    linear_task = LinearTask(task)
    route = formulation or suitable_formulation(linear_task)
    scorer = ExactScorer(linear_task)
    scorer.offer(task.required)
    if deadline.passed or (scorer.best and task.wanted is not None):
        answer = scorer.answer(Stop.TIME_LIMIT)
    elif formulation == BRANCH_AND_PRICE:
        is_test = len(task.candidates) <= _TINY
        answer = _by_branch_and_price(scorer, solver, deadline, AS_IF_LARGE if is_test else settings)
    elif route != BRANCH_AND_PRICE:
        answer = _by_solver(scorer, route, solver, deadline, is_named=formulation is not None)
    elif _has_many_rows(linear_task):
        answer = _by_turns(scorer, solver, deadline)
    else:
        answer = _by_branch_and_price(scorer, solver, deadline, USUAL)
    stats = answer.stats | {"out_of_time": answer.stop is Stop.TIME_LIMIT}
    return replace(answer, formulation=formulation or answer.formulation or route, stats=stats)


def broken_statements(task: Task, targets: Targets) -> list[str]:
    """The names of the user's statements that these targets break, each alone or else all together."""
    own = task.own or OwnRows()

    def can_hold(*statements: Statement) -> bool:
        trial = task.replace(start=targets, on_progress=None, own=own._replace(statements=statements))
        return ExactScorer(LinearTask(trial)).best is not None

    if can_hold(*own.statements):
        return []
    first = next((statement for statement in own.statements if not can_hold(statement)), None)
    return [first.name] if first is not None else ["no values of the variables were found that meet the constraints"]


def suitable_formulation(linear_task: LinearTask) -> str:
    is_small = len(linear_task.task.candidates) <= _FEW_LEVELS
    if is_small or (linear_task.task.most_targets > _MANY_TARGETS and size.path_fits(linear_task)):
        return PATH if linear_task.is_well_scaled else BRANCH_AND_PRICE
    return BRANCH_AND_PRICE


def _has_many_rows(linear_task: LinearTask) -> bool:
    """Whether the user's rows and variables would make a large master LP, over which column generation is slow."""
    rows = [excess for statement in linear_task.statements for excess in statement.excesses]
    return len(linear_task.variables) + sum(not is_about_one_level(row) for row in rows) > _MANY_ROWS


def _by_turns(scorer: ExactScorer, solver: Solver, deadline: Deadline) -> Answer:
    """Most of many rows may never bind, so branch and price gets a brief turn. Then the solver, where it can."""
    answer = _by_branch_and_price(scorer, solver, deadline.part(0.25), BRIEF)
    if answer.stop is not Stop.TIME_LIMIT:
        return answer
    linear_task = scorer.linear_task
    coarse.solve_and_refine(scorer, solver, deadline)
    if linear_task.can_be_left_to(solver) and size.path_fits(linear_task):
        return _by_solver(scorer, PATH, solver, deadline, is_named=False)
    return _by_branch_and_price(scorer, solver, deadline, USUAL)


def _by_solver(scorer: ExactScorer, formulation: str, solver: Solver, deadline: Deadline, is_named: bool) -> Answer:
    """If the solver ends without a proof though it had time, branch and price takes over from its targets.

    That is left out for a built-in problem in a named formulation, which then shows what the formulation can do.
    """
    linear_task = scorer.linear_task
    rounds, can_decompose = SolverRounds(scorer, formulation, solver, deadline), size.layers_fit(linear_task)
    try:
        stop = _follow(rounds, scorer)
    except TooLargeError as error:
        if not (is_named and can_decompose):
            raise
        way_out = f"{error.way_out}. To solve it as it is, leave out {option('formulation')}"
        if scorer.task.own is None:
            way_out += f", or use {option('method', 'dp')} if it takes these constraints"
        raise too_large(error.cause, way_out) from None
    if can_decompose and stop is Stop.TIME_LIMIT:
        _search(scorer, solver, USUAL).find_good_targets()
    elif can_decompose and stop not in (None, Stop.GAP) and (scorer.task.own is not None or not is_named):
        finished = _by_branch_and_price(scorer, solver, deadline, USUAL)
        return replace(finished, stats=rounds.stats | finished.stats)
    how = f"{rounds.stats.get('solver') or solver.name} on the {formulation} formulation"
    arithmetic = Arithmetic.EXACT if solver.is_exact else Arithmetic.TOLERANCES
    return replace(scorer.answer(stop), stats=rounds.stats, how=how, arithmetic=arithmetic, formulation=formulation)


def _follow(rounds: SolverRounds, scorer: ExactScorer) -> Stop | None:
    """Pass the solver's bounds on to the scorer until they suffice. If they never do, say why."""
    if not scorer.linear_task.is_well_scaled:  # then its targets are welcome, but not its word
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
    size.require_room_for_layers(scorer.linear_task)
    if solver.name not in NAMES:
        _require_installed(solver, deadline)
    started, search = time.perf_counter(), _search(scorer, solver, settings)
    answer = scorer.answer(search.solve(deadline))
    stats: dict[str, Any] = {**search.counts, "solve_seconds": time.perf_counter() - started}
    how, arithmetic = "branch and price", Arithmetic.SAFE_BOUNDS
    if search.counts["cores"]:
        how += f" with {solver.name} on small cores"
        arithmetic = arithmetic if solver.is_exact else Arithmetic.TOLERANCES
    return replace(answer, stats=stats, how=how, arithmetic=arithmetic, formulation=BRANCH_AND_PRICE)


def _search(scorer: ExactScorer, solver: Solver, settings: SearchSettings) -> "BranchAndPrice":
    worker.prestart(master.LP_MODULE)  # it loads while the compiled code does
    from .decomposition.search import BranchAndPrice

    return BranchAndPrice(scorer, solver, settings)


def _require_installed(solver: Solver, deadline: Deadline) -> None:
    """Branch and price may never need the solver, and a misspelt name would then go unnoticed."""
    model = LinearModel(solver.precision)
    x = model.variable("x", Kind.INTEGER, 2)
    model.at_most("limit", {x: 1}, 1)
    worker.solve(solver, model.matrix({x: 1}), deadline)
