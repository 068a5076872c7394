"""A call whose cross-check ends in a contradiction is saved, so that `verify` can replay it."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..instances.failure_files import FOLDER, replay_command, save_fields
from ..model.errors import ContradictionError, InputError
from ..model.exact import storable, to_json
from ..model.problem import Problem
from ..model.scalars import scalar
from ..model.solution import CheckRun, Solution, Status
from .search_options import SearchOptions
from .stored_problems import restored_problem, stored_problem

FORMAT, FORMAT_VERSION = "fairtargets contradiction", 2
_OPTIONS = ("method", "formulation", "solver", "gap", "epsilon", "start")


class SavedContradiction(NamedTuple):
    problem: Problem
    options: SearchOptions

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "SavedContradiction":
        """From the contents of a file, of this version or an earlier one."""
        if (version := data["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(f"its format_version is {version!r}, and this release reads up to {FORMAT_VERSION}")
        seconds = None if data["time_limit"] is None else float(data["time_limit"])
        keywords = {name: data[name] for name in _OPTIONS}
        return cls(
            restored_problem(data), SearchOptions.read(**keywords, time_limit=seconds, ties="none", explain=False)
        )


def contradicted(better: Solution, fault: str, runs: Sequence[CheckRun]) -> Solution:
    """The `better` of two solutions that contradict each other, with nothing claimed for it."""
    return replace(
        better,
        status=Status.FEASIBLE if better.outcome else Status.UNKNOWN,
        bound=None,
        conflict=None,
        proof="Not proved: two methods contradict each other.",
        certified=None,
        cross_check=tuple(runs),
        contradiction=fault,
    )


def saved_as_error(solution: Solution, options: SearchOptions) -> ContradictionError:
    """Save the problem of this contradicted `solution` with the `options`, and make the error that tells of it."""
    seconds = scalar(options.time_limit)
    asked = {
        **{name: getattr(options, name) for name in ("method", "formulation", "solver")},
        "gap": storable(options.gap),
        "epsilon": storable(options.epsilon),
        "start": None if options.start is None else list(map(storable, options.start)),
        "time_limit": None if seconds in (None, math.inf) else float(seconds),
        **stored_problem(solution.whole_problem),
    }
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
