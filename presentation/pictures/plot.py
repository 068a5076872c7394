"""`plot`: the picture of a solution, a frontier or a curve."""

import os
from collections.abc import Iterable

from ...instances import write_atomically
from ...model.errors import InputError
from ...model.limits import Deadline
from ...model.outcome import Outcome
from ...model.solution import Solution
from ...solving.curves import Curve
from ...solving.evaluation import Evaluation
from ...solving.frontiers import Frontier
from ..capacity_study import CapacityStudy, study
from ..files import PICTURES, require_suffix
from . import capacity, curve, frontier, targets
from .style import Picture, drawing


def plot(
    result: Solution | Outcome | Frontier | Curve,
    path: str | os.PathLike[str] | None = None,
    *,
    skill_name: str = "skill",
    inputs: Iterable[object] = (),
    time_limit: float | None = 30,
) -> Picture:
    """Draw the result as a matplotlib figure. With scenarios, it also shows the value against the capacity.

    Args:
        result: What `solve`, `evaluate`, `frontier` or `curve` returned.
        path: A .png, .svg or .pdf file to write.
        skill_name: The label of the axis of skills.
        inputs: Files that must never be overwritten.
        time_limit: Seconds for the plan that a result with scenarios is compared with: hedged, or not.
    """
    suffix = "" if path is None else require_suffix(path, PICTURES, "plot")
    by_capacity = _study(result, Deadline(time_limit))
    with drawing():
        picture = _draw(result, skill_name, by_capacity)
    if path is not None:
        write_atomically(path, picture.encoded(suffix.removeprefix(".")), inputs=inputs)
    return picture


def _study(result: object, deadline: Deadline) -> CapacityStudy | None:
    if isinstance(result, Solution) and result.scenarios and result.outcome:
        return study(result, deadline)
    if isinstance(result, Evaluation) and result.scenarios and result.best.outcome:
        return study(result.best, deadline, "the alternative", current=result.targets)
    return None


def _draw(result: object, skill_name: str, by_capacity: CapacityStudy | None) -> Picture:
    match result:
        case Solution() | Outcome() if by_capacity:
            picture = targets.draw(result, skill_name, room_below=capacity.HEIGHT)
            capacity.draw_on(picture.subfigs[-1], by_capacity)
            return picture
        case Solution() | Outcome():
            return targets.draw(result, skill_name)
        case Frontier():
            return frontier.draw(result)
        case Curve():
            return curve.draw(result)
    raise InputError(f"plot takes a Solution, Outcome, Frontier or Curve, not {type(result).__name__}")
