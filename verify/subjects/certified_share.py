"""A share of the answers of our own methods is certified, which tests them, the prover and the checker together."""

import contextlib
import zlib

from ...model.limits import Deadline, OutOfTime
from ...model.solution import Caveat, Solution
from ...solving.certifying import certificate_of
from ..cases.case import Case
from ..checker import OversizedError

ONE_IN = 50
_MOST_AGENTS, _SECONDS = 60, 2
_MAY_PREVENT_IT = {Caveat.ROUNDED, Caveat.SCENARIO_UNPROVED}


def certify_sometimes(case: Case, solution: Solution) -> None:
    """For a fixed share of the small cases, raise an error if the solution's claim is disproved or refused."""
    key = repr((case.agents, case.k, solution.method, solution.formulation, solution.solver))
    if len(case.agents) > _MOST_AGENTS or zlib.crc32(key.encode()) % ONE_IN or solution.caveats & _MAY_PREVENT_IT:
        return
    with contextlib.suppress(OutOfTime, OversizedError):
        certificate_of(solution, Deadline(_SECONDS))
