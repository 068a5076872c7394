"""A cross-check: two independent methods solve a problem, and each one's targets must respect the other's bound."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..formulations import BRANCH_AND_PRICE, PATH
from ..formulations.decomposition.settings import AS_A_CHECK
from ..formulations.solvers import Solver
from ..model.errors import SolverError, TooLargeError
from ..model.limits import Deadline
from ..model.problem import Problem
from ..model.solution import Caveat, CheckRun, Solution, Status
from .methods import METHODS, MethodConfig
from .pipeline import solve_by
from .search_options import SearchOptions

_WHOLE_LEVELS = 1000  # with more, a solver has no hope on the whole path formulation
_WHOLE_SECONDS = 30  # after these, branch and price takes over from it
_SHARED_CODE = (
    "Both proofs are by branch and price, which calls its solver on small cores at most. They start from different "
    "samples but share its code, so they are less independent than the DP and the MILP."
)


def independent_methods(
    problem: Problem, route: MethodConfig, levels: int, solver: str | None = None
) -> list[MethodConfig]:
    """The methods that share the least with `route`, to be tried in order, for so many candidate `levels`.

    `route` names the formulation that a MILP took. If it is no MILP, the one that checks it uses the `solver`.
    """
    dp, milp = METHODS["dp"], METHODS["milp"]
    if route.solver is None:
        return [MethodConfig(milp, None, Solver() if solver is None else Solver(solver))]
    if not dp.refusal(problem):
        return [MethodConfig(dp)]
    other = Solver("scip" if "highs" in route.solver.name.lower() else "highs")
    decomposed = MethodConfig(milp, BRANCH_AND_PRICE, other, AS_A_CHECK)
    if route.formulation == BRANCH_AND_PRICE and levels <= _WHOLE_LEVELS:
        return [MethodConfig(milp, PATH, other), decomposed]
    return [decomposed]


def cross_checked(first: Solution, options: SearchOptions) -> Solution:
    """The `first` solution, with the word of other methods on it. They have the time limit of the `options` anew.

    If one of them and the first contradict each other, the result has the better targets, and claims nothing.
    """
    route = MethodConfig(METHODS[first.method], first.formulation, Solver(first.solver) if first.solver else None)
    deadline, runs, notes = options.deadline(), [CheckRun.of(first)], list[str]()
    configs = independent_methods(first.whole_problem, route, first.candidate_count, options.solver)
    for config in configs:
        patience = deadline if config is configs[-1] else Deadline(min(deadline.remaining / 2, _WHOLE_SECONDS))
        try:
            second = solve_by(config, first.whole_problem, patience, SearchOptions(gap=options.gap))
        except (TooLargeError, SolverError) as error:
            name = config.solver.name if config.solver else None
            runs.append(CheckRun(config.method.name, config.formulation, name, Status.UNKNOWN))
            notes.append(f"In the cross-check, {runs[-1].name} gave no answer: {error}")
            continue
        runs.append(CheckRun.of(second))
        for claim, rival in ((first, second), (second, first)):
            if fault := next(_refutations(claim, rival), None):
                return _contradicted(rival, fault, runs)
        if _is_proof(first) and _is_proof(second):
            notes += [_SHARED_CODE] if first.formulation == second.formulation == BRANCH_AND_PRICE else []
            return replace(first, cross_check=tuple(runs), confirmed=True, notes=(*first.notes, *notes))
        if Caveat.ALONE_BY_DP in first.caveats | second.caveats:
            notes.append("The MILP had help from the DP, so the two are not independent.")
        if _is_proof(second):
            break
    return replace(first, cross_check=tuple(runs), notes=(*first.notes, *notes))


def _is_proof(solution: Solution) -> bool:
    return solution.status in (Status.OPTIMAL, Status.INFEASIBLE) and Caveat.ALONE_BY_DP not in solution.caveats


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


def _contradicted(better: Solution, fault: str, runs: Sequence[CheckRun]) -> Solution:
    return replace(
        better,
        status=Status.FEASIBLE if better.outcome else Status.UNKNOWN,
        bound=None,
        conflict=None,
        proof="Not proved: two methods contradict each other.",
        cross_check=tuple(runs),
        contradiction=fault,
    )
