"""One call of `solve` or `Model.solve`. One whose cross-check ends in a contradiction is saved, to be replayed."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..instances.failure_files import FOLDER, replay_command, save_fields
from ..model.errors import ContradictionError, InputError
from ..model.exact import storable, to_json
from ..model.limits import Deadline
from ..model.options import option
from ..model.scalars import scalar
from ..model.solution import Solution
from .cross_checks import cross_checked
from .jobs import Job
from .methods import choose
from .steering import Steering

FORMAT, FORMAT_VERSION = "fairtargets contradiction", 1


@dataclass(frozen=True, eq=False)
class Call:
    """A `job`, and the keywords that say how to solve it."""

    job: Job
    method: str
    formulation: str | None
    solver: str | None
    steering: Steering
    time_limit: float | None

    def solve(self, cross_check: bool) -> Solution:
        solution = self.cross_checked() if cross_check else self._first_run()
        if solution.contradiction:
            raise self._saved(solution)
        return solution

    def cross_checked(self) -> Solution:
        """The solution with its cross-check. A contradiction is neither saved nor raised."""
        return cross_checked(self._first_run(), self.job, self.steering, self.time_limit, scalar(self.solver))

    def _first_run(self) -> Solution:
        deadline = Deadline(self.time_limit)
        config = choose(self.job.problem, self.method, self.formulation, self.solver)
        if config.method.takes_epsilon and not self.steering.epsilon:
            raise InputError(f"epsilon must be above 0 for an approximation scheme; {option('method', 'dp')} is exact")
        return self.job.run(config, deadline, self.steering)

    def _saved(self, solution: Solution) -> ContradictionError:
        """Save the call, and make the error that tells of it."""
        asked = self.to_dict()
        path = Path(FOLDER) / f"contradiction-{hashlib.sha256(to_json(asked).encode()).hexdigest()[:8]}.json"
        found = {"message": solution.contradiction, "runs": [run.to_dict() for run in solution.cross_check]}
        try:
            save_fields({"format": FORMAT, "format_version": FORMAT_VERSION, **found, **asked}, path)
            saved = f"It is saved, with the agents' data. Replay: {replay_command(path)}"
        except (OSError, InputError) as error:
            saved = f"It could not be saved: {error}"
        failure = ContradictionError(f"{solution.contradiction}. {saved}")
        failure.solution = replace(solution, notes=(*solution.notes, saved))
        failure.path = path if path.is_file() else None
        return failure

    def to_dict(self) -> dict[str, Any]:
        start, seconds = self.steering.start, scalar(self.time_limit)
        return {
            **{name: scalar(getattr(self, name)) for name in ("method", "formulation", "solver")},
            "gap": storable(self.steering.gap_limit),
            "epsilon": storable(self.steering.epsilon),
            "start": None if start is None else list(map(storable, start)),
            "time_limit": None if seconds in (None, math.inf) else float(seconds),
            **self.job.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Call":
        """The call in a saved file, whose contents are `data`."""
        if (version := data["format_version"]) != FORMAT_VERSION:
            raise ValueError(f"its format_version is {version!r}, and this release reads {FORMAT_VERSION}")
        steering = Steering.read(gap=data["gap"], start=data["start"], epsilon=data["epsilon"])
        seconds = None if data["time_limit"] is None else float(data["time_limit"])
        return cls(Job.from_dict(data), data["method"], data["formulation"], data["solver"], steering, seconds)
