"""A cross-check: two independent methods solve a problem, and neither's targets may beat the other's bound."""

from collections.abc import Iterator
from dataclasses import replace

from ..formulations import BRANCH_AND_PRICE, PATH
from ..formulations.decomposition.settings import AS_A_CHECK
from ..formulations.solvers import Solver
from ..model.errors import SolverError, TooLargeError
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.solution import Caveat, CheckRun, Solution, Status
from .certifying import certify
from .contradictions import contradicted
from .methods import METHODS, MethodConfig
from .pipeline import solve_by
from .search_options import SearchOptions

_WHOLE_LEVELS = 1000  # with more, a solver has no hope on the whole path formulation
_WHOLE_SECONDS = 30  # after these, a certificate takes over from it


def independent_method(
    problem: Problem, route: MethodConfig, levels: int, solver: str | None = None
) -> MethodConfig | None:
    """The method that shares the least with `route`, for so many candidate `levels`; None if no other can solve it.

    `route` names the formulation that a MILP took. If it is no MILP, the one that checks it uses the `solver`.
    """
    dp, milp = METHODS["dp"], METHODS["milp"]
    if route.solver is None:
        return MethodConfig(milp, None, Solver() if solver is None else Solver(solver))
    if not dp.refusal(problem):
        return MethodConfig(dp)
    other = Solver("scip" if "highs" in route.solver.name.lower() else "highs")
    if route.formulation != BRANCH_AND_PRICE:
        return MethodConfig(milp, BRANCH_AND_PRICE, other, AS_A_CHECK)
    return MethodConfig(milp, PATH, other) if levels <= _WHOLE_LEVELS else None


def cross_checked(first: Solution, options: SearchOptions) -> Solution:
    """The `first` solution, checked by another method, by a certificate, or by both.

    Each has the time limit of the `options` anew. A certificate is sought if the options ask for one, or if the two
    runs would share their code. If anything contradicts the first, the result has the better targets, and claims
    nothing.
    """
    route = MethodConfig(METHODS[first.method], first.formulation, Solver(first.solver) if first.solver else None)
    config = independent_method(first.whole_problem, route, first.candidate_count, options.solver)
    # Only branch and price is sure to solve such a problem, so the whole model's time is limited.
    is_alone = first.formulation == BRANCH_AND_PRICE and (config is None or config.solver is not None)
    checked, needs_certificate = replace(first, cross_check=(CheckRun.of(first),)), is_alone
    if config:
        deadline = options.deadline()
        patience = Deadline(min(deadline.remaining / 2, _WHOLE_SECONDS)) if is_alone else deadline
        checked, shares_code = _compared(checked, config, patience, options)
        needs_certificate = not checked.confirmed and (is_alone or shares_code)
    if checked.contradiction or not (needs_certificate or options.certificate):
        return checked
    certified, run = certify(checked, options)
    confirmed = not certified.contradiction and (checked.confirmed or run.status.is_proved)
    if checked.confirmed and confirmed and not run.status.is_proved:
        return certified  # the runs end with the one that confirms
    return replace(certified, cross_check=(*checked.cross_check, run), confirmed=confirmed)


def _compared(
    first: Solution, config: MethodConfig, deadline: Deadline, options: SearchOptions
) -> tuple[Solution, bool]:
    """The `first` solution with the run of this method, and whether the two runs shared the code of their proofs."""
    try:
        second = solve_by(config, first.whole_problem, deadline, SearchOptions(gap=options.gap))
    except (TooLargeError, SolverError) as error:
        solver = config.solver.name if config.solver else None
        run = CheckRun(config.method.name, config.formulation, solver, Status.UNKNOWN)
        note = f"In the cross-check, {run.name} gave no answer: {error}"
        return replace(first, cross_check=(*first.cross_check, run), notes=(*first.notes, note)), False
    runs = (*first.cross_check, CheckRun.of(second))
    for claim, rival in ((first, second), (second, first)):
        if fault := next(_refutations(claim, rival), None):
            return contradicted(rival, fault, runs), False
    had_help = Caveat.ALONE_BY_DP in first.caveats | second.caveats
    shares_code = had_help or first.formulation == second.formulation == BRANCH_AND_PRICE
    confirmed = first.status.is_proved and second.status.is_proved and not shares_code
    return replace(first, cross_check=runs, confirmed=confirmed), shares_code


def _refutations(claim: Solution, rival: Solution) -> Iterator[str]:
    """What `claim` says that the targets of `rival` disprove. Those were scored exactly, so they are the truth.

    A share is taken of optima that each method found for itself, so those are compared first.
    """
    claimant, witness = CheckRun.of(claim).name, CheckRun.of(rival).name
    for own, other in zip(claim.scenarios, rival.scenarios, strict=True):
        yield from (f"at {own.factor} times the capacity, {text}" for text in _refutations(own.optimum, other.optimum))
    for alone, rivals in ((claim.alone, rival.alone), (claim.mean_alone, rival.mean_alone)):
        for label, most in (rivals or {}).items():
            if alone and alone[label] < most:
                yield f"{claimant} says that group {label} alone can gain {alone[label]}, but {witness} finds {most}"
    if rival.value is None or not _have_one_measure(claim, rival):
        return
    found = f"{witness} reaches {rival.value} with the targets {rival.targets}"
    if claim.status is Status.INFEASIBLE:
        yield f"{claimant} says that no targets are valid, but {found}"
    elif claim.bound is not None and (rival.value < claim.bound if claim.minimizes else rival.value > claim.bound):
        yield f"{claimant} says that no targets can beat {claim.bound}, but {found}"


def _have_one_measure(claim: Solution, rival: Solution) -> bool:
    """False if `rival` takes its shares of optima that `claim` has beaten. Then its value is too high."""
    pairs = zip(claim.scenarios, rival.scenarios, strict=True)
    return (
        claim.alone == rival.alone
        and claim.mean_alone == rival.mean_alone
        and not any(any(_refutations(other.optimum, own.optimum)) for own, other in pairs)
    )
