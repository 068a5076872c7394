"""Replaying a contradiction that a cross-check saved."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..model.containers import listed
from ..model.errors import InputError
from ..model.exact import exact
from ..model.options import option
from ..solving.contradictions import SavedContradiction
from ..solving.cross_checks import cross_checked
from ..solving.pipeline import solve_by
from .cases.tables import as_case
from .checks.answers import Fault
from .failure import Failure
from .report import Report, Tally


def replay_contradiction(saved: SavedContradiction, origin: str, given: Mapping[str, Any]) -> Report:
    """Solve the `saved` problem again, with its cross-check. The `given` keywords can choose another first method."""
    problem, options = saved
    for name, value in given.items():
        if name == "time_limit":
            options = replace(options, time_limit=float(exact(value, "the time limit")))
        elif name in ("method", "formulation", "solver") and len(names := listed(value, name)) == 1:
            options = replace(options, **{name: names[0]})
        else:
            raise InputError(f"{origin} is a contradiction between our own methods; {option(name)} does not fit it")
    started = time.perf_counter()
    solution = cross_checked(solve_by(options.config(problem), problem, options.deadline(), options), options)
    subject = " against ".join(run.name for run in solution.cross_check)
    verdict = "failed" if solution.contradiction else "passed" if solution.confirmed else "inconclusive"
    failures = []
    if solution.contradiction:
        case, legend = as_case(solution.problem.replace(levels=None, resolution=None), is_ours=False)
        rest = "The file has the whole call, with any candidates, scenarios and rows of a Model."
        failures.append(
            Failure(
                subject=subject,
                flags=[],
                kind=Fault.FALSE_CLAIM,
                message=solution.contradiction,
                case=case,
                time_limit=options.time_limit or 0,
                origin=origin,
                notes=[*legend, rest],
            )
        )
    tally = Tally(subject, "exact", **{verdict: 1})  # type: ignore[arg-type]
    return Report(1, 0, [tally], failures, {solution.objective: 1}, list(solution.notes), time.perf_counter() - started)
