"""`--method milp`: choose between a whole formulation and branch and price, and see the solve through.

Unless a formulation is named, a small model goes to the solver whole, and any other to branch and price. Whichever
starts, the other takes over if it gives no proof.
"""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.errors import TooLargeError, too_large
from ..model.expressions import Statement
from ..model.limits import Deadline
from ..model.options import option
from ..model.task import Answer, Arithmetic, OwnRows, Stop, Targets, Task
from . import BRANCH_AND_PRICE, PATH, size
from .decomposition import master
from .decomposition.settings import USUAL, SearchSettings
from .handover import Handover
from .linear import Kind, LinearModel
from .linear_task import LinearTask
from .refine import SolverRounds
from .scoring import ExactScorer, SolverRun
from .solvers import NAMES, Solver, worker

if TYPE_CHECKING:
    from .decomposition.search import BranchAndPrice

_FEW_LEVELS = 120  # a solver finishes a model of so few levels before the compiled code has loaded
_MANY_TARGETS = 25  # beyond this, the k layers of branch and price cost more than they gain


def solve(
    task: Task, deadline: Deadline, formulation: str | None, solver: Solver, settings: SearchSettings = USUAL
) -> Answer:
    """Maximise by the named `formulation` or, given None, by the one that suits the task.

    The `settings` are for branch and price. The answer names the formulation whose bound stands.
    """
    linear_task, is_named = LinearTask(task), formulation is not None
    first = formulation or _first_formulation(linear_task, settings)
    scorer = ExactScorer(linear_task)
    scorer.offer(task.required)
    if deadline.passed or (scorer.best and task.wanted is not None):
        answer = scorer.answer(Stop.TIME_LIMIT)
    elif first == BRANCH_AND_PRICE:
        answer = _by_branch_and_price(scorer, solver, deadline, settings, may_hand_over=not is_named)
    else:
        answer = _by_whole_model(scorer, first, solver, deadline, is_named)
    stats = answer.stats | {"out_of_time": answer.stop is Stop.TIME_LIMIT}
    return replace(answer, formulation=answer.formulation or first, stats=stats)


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


def _first_formulation(linear_task: LinearTask, settings: SearchSettings) -> str:
    task = linear_task.task
    is_small = len(task.candidates) <= _FEW_LEVELS and not settings.propagates(linear_task)
    has_many_targets = task.most_targets > _MANY_TARGETS and size.model_fits(linear_task)
    return PATH if (is_small or has_many_targets) and linear_task.is_well_scaled else BRANCH_AND_PRICE


def _by_whole_model(
    scorer: ExactScorer, formulation: str, solver: Solver, deadline: Deadline, is_named: bool
) -> Answer:
    """If the solver ends without a proof though it had time, branch and price takes over from its targets.

    That is left out for a built-in problem in a named formulation, which then shows what the formulation can do.
    """
    rounds, can_decompose = SolverRounds(scorer, formulation, solver, deadline), size.layers_fit(scorer.linear_task)
    try:
        stop = rounds.settle()
    except TooLargeError as error:
        if not (is_named and can_decompose):
            raise
        way_out = f"{error.way_out}. To solve it as it is, leave out {option('formulation')}"
        if scorer.task.own is None:
            way_out += f", or use {option('method', 'dp')} if it takes these constraints"
        raise too_large(error.cause, way_out) from None
    if can_decompose and stop is Stop.TIME_LIMIT:
        _search(scorer, solver, USUAL).find_good_targets()
    elif can_decompose and stop is not None and (scorer.task.own is not None or not is_named):
        finished = _by_branch_and_price(scorer, solver, deadline, USUAL, may_hand_over=False)
        return replace(finished, stats=rounds.stats | finished.stats)
    return _solvers_answer(scorer.answer(stop), SolverRun(formulation, rounds.stats), solver)


def _solvers_answer(answer: Answer, run: SolverRun, solver: Solver) -> Answer:
    how = f"{run.stats.get('solver') or solver.name} on the {run.formulation} formulation"
    arithmetic = Arithmetic.EXACT if solver.is_exact else Arithmetic.TOLERANCES
    return replace(answer, stats=answer.stats | run.stats, how=how, arithmetic=arithmetic, formulation=run.formulation)


def _by_branch_and_price(
    scorer: ExactScorer, solver: Solver, deadline: Deadline, settings: SearchSettings, may_hand_over: bool
) -> Answer:
    """If the bound that stands is the solver's, from before or from one of its turns, the answer names the solver."""
    size.require_room_for_layers(scorer.linear_task)
    if solver.name not in NAMES:
        _require_installed(solver, deadline)
    started, search = time.perf_counter(), _search(scorer, solver, settings)
    handover = Handover(scorer, solver, deadline, settings)
    answer = scorer.answer(search.solve(deadline, handover.give_turn_if_due if may_hand_over else None))
    answer = replace(answer, stats={**search.counts, "solve_seconds": time.perf_counter() - started})
    if scorer.bound_from:
        return _solvers_answer(answer, scorer.bound_from, solver)
    how, arithmetic = "branch and price", Arithmetic.SAFE_BOUNDS
    if search.counts["cores"]:
        how += f" with {solver.name} on small cores"
        arithmetic = arithmetic if solver.is_exact else Arithmetic.TOLERANCES
    return replace(answer, how=how, arithmetic=arithmetic, formulation=BRANCH_AND_PRICE)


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
