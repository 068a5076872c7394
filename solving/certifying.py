"""Certifying a solution: its claim goes to the prover, and what the checker accepts is recorded on the solution."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..instances import write_atomically
from ..model.agents import Agents
from ..model.errors import SolverError
from ..model.exact import Exact, digits, plain, storable
from ..model.hedges import Hedge
from ..model.limits import Deadline, OutOfTime
from ..model.options import option
from ..model.solution import Caveat, Certified, CheckRun, Note, Solution, Status
from .contradictions import contradicted
from .pipeline import solve_by
from .results import with_notes
from .search_options import SearchOptions
from .stored_problems import stored_problem

if TYPE_CHECKING:  # it loads the MILP's code, which most solves do not need
    from ..certificates.writing import WrittenCertificate

CERTIFICATE = "certificate"  # as the method of a run in a cross-check

# Without a time limit, the search for a proof gets these seconds or this multiple of the solve's, whichever is more.
_USUAL_SECONDS, _TIMES_THE_SOLVE = 60, 20
_LEAST_SECONDS = 3  # so that even a very short time limit gives a certificate of some bound


def certify(solution: Solution, options: SearchOptions) -> tuple[Solution, CheckRun]:
    """The solution with what was `certified`, or with a note on why nothing was, and the attempt as a run.

    The file is written if the `options` name one. If the claim turns out to be false, the solution is contradicted.
    """
    from ..certificates.writing import Disproved
    from ..verify.checker import MOST_ROWS, RejectedError

    started, grid = time.perf_counter(), solution.whole_problem.agents.grid

    def run(status: Status, value: Exact | None = None, bound: Exact | None = None, targets: Any = ()) -> CheckRun:
        seconds = round(time.perf_counter() - started, 6)
        return CheckRun(CERTIFICATE, None, None, status, value, bound, tuple(targets), seconds)

    def without_certificate(reason: str) -> tuple[Solution, CheckRun]:
        return not_certified(solution, options, reason), run(Status.UNKNOWN)

    if len(solution.problem.population) > MOST_ROWS:
        return without_certificate(f"a certificate can hold at most {MOST_ROWS:,} rows")
    if solution.hedge is not Hedge.NONE and grid.rounds_levels:
        return without_certificate("under a hedge, a certificate cannot hold levels that were rounded")
    if solution.hedge is Hedge.SHARE and Caveat.SCENARIO_UNPROVED in solution.caveats:
        return without_certificate("the shares are of optima that were not proved")
    try:
        written = certificate_of(solution, _deadline(solution, options))
    except Disproved as proof:
        found = run(Status.FEASIBLE, proof.value, None, proof.targets)
        return _disproved(solution, found, options), found
    except OutOfTime:
        return without_certificate(f"no proof was found in time; give a longer {option('time_limit')}")
    except (RejectedError, SolverError, OverflowError) as error:
        return without_certificate(str(error))

    if options.certificate:
        write_atomically(options.certificate, written.text)
    status, bound = Status(written.status), None if written.bound is None else plain(written.bound)
    solution = replace(solution, certified=Certified(status, bound, written.levels, options.certificate))
    if bound != solution.bound:
        weaker = f"There was time to certify only the bound {digits(bound or 0)}; give a longer {option('time_limit')}."
        solution = with_notes(solution, Note(Caveat.NOT_CERTIFIED, weaker))
    if grid.notes:
        solution = with_notes(solution, Note(Caveat.ROUNDED, "The certificate is for the data as it was rounded."))
    return solution, run(status, solution.value, bound, solution.targets)


def not_certified(solution: Solution, options: SearchOptions, reason: str) -> Solution:
    unwritten = f", so {options.certificate} was not written" if options.certificate else ""
    return with_notes(solution, Note(Caveat.NOT_CERTIFIED, f"Nothing is certified{unwritten}: {reason}."))


def certificate_of(solution: Solution, deadline: Deadline) -> "WrittenCertificate":
    """The certificate of the solution's claim, or else an error of `certificates.writing.write`."""
    from ..certificates.writing import write

    return write(_stored(solution), _claim(solution), _optima(solution), deadline)


def _deadline(solution: Solution, options: SearchOptions) -> Deadline:
    seconds = options.deadline().remaining
    usual = max(_USUAL_SECONDS, _TIMES_THE_SOLVE * solution.seconds)
    return Deadline(usual if seconds == math.inf else max(seconds, _LEAST_SECONDS))


def _stored(solution: Solution) -> dict[str, Any]:
    """The problem that was solved. If its data had to be rounded, that is the rounded data."""
    stored, agents = stored_problem(solution.whole_problem), solution.whole_problem.agents
    stored["instance"] |= _rounded_columns(agents)
    return stored


def _rounded_columns(agents: Agents) -> dict[str, list[Exact | str]]:
    grid, columns = agents.grid, {}
    if grid.rounds_levels:
        columns["skill"] = [storable(grid.level(tick)) for tick in agents.skill.tolist()]
        columns["capacity"] = [storable(ticks * grid.unit) for ticks in (agents.reach - agents.skill).tolist()]
    if grid.rounds_weights:
        columns["weight"] = [storable(grid.people(weight)) for weight in agents.weight.tolist()]
    return columns


def _claim(solution: Solution) -> dict[str, Any]:
    is_hedged = solution.hedge is not Hedge.NONE
    variables = [scenario.variables for scenario in solution.scenarios] if is_hedged else [solution.variables]
    return {
        "status": solution.status.value,
        **_plan(solution, dict(enumerate(variables))),
        "value": solution.value and storable(solution.value),
        "bound": solution.bound and storable(solution.bound),
        "grid": storable(solution.whole_problem.agents.grid.unit),
    }


def _optima(solution: Solution) -> dict[str, dict[str, Any]]:
    """Each scenario's own best plan, under the name that the checker gives to that optimum."""
    optima = {number: scenario.optimum for number, scenario in enumerate(solution.scenarios)}
    return {f"scenario {number}": _plan(best, {number: best.variables}) for number, best in optima.items()}


def _plan(solution: Solution, variables: dict[int, Any]) -> dict[str, Any]:
    """The solution's targets, with these `variables` for each scenario."""
    values = [[name, number, storable(x)] for number, own in variables.items() for name, x in own.items()]
    return {"targets": list(map(storable, solution.targets)), "variables": values}


def _disproved(solution: Solution, found: CheckRun, options: SearchOptions) -> Solution:
    """The contradiction between the solution and what the checker `found`. It keeps the better of their targets."""
    claim = CheckRun.of(solution)
    if list(found.targets) == solution.targets and solution.outcome:
        fault = f"{claim.name} says that the targets {solution.targets} are worth {solution.value}, but by the checker"
        return contradicted(solution, f"{fault} they are worth {found.value}", [claim, found])
    said = "no targets are valid" if solution.status is Status.INFEASIBLE else f"no targets can beat {solution.bound}"
    problem = solution.whole_problem
    better = solve_by(options.config(problem), problem, Deadline(_LEAST_SECONDS), SearchOptions(start=found.targets))
    fault = f"{claim.name} says that {said}, but the checker accepts the targets {list(found.targets)}"
    return contradicted(better, fault + ("" if claim.bound is None else f", worth {found.value}"), [claim, found])
