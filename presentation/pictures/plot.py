"""`plot`: the picture of a solution, a frontier or a curve."""

import os
from collections.abc import Iterable

from ...instances import write_atomically
from ...model.errors import InputError
from ...model.outcome import Outcome
from ...model.solution import Solution
from ...solving.curves import Curve
from ...solving.frontiers import Frontier
from ..files import PICTURES, require_suffix
from . import curve, frontier, targets
from .style import Picture, styled


def plot(
    result: Solution | Outcome | Frontier | Curve,
    path: str | os.PathLike[str] | None = None,
    *,
    skill_name: str = "skill",
    inputs: Iterable[object] = (),
) -> Picture:
    """Draw the result as a matplotlib figure, and write it to `path` (.png, .svg or .pdf) if that is given.

    `skill_name` labels the axis of skills. None of the files in `inputs` is ever overwritten.
    """
    suffix = "" if path is None else require_suffix(path, PICTURES, "plot")
    try:
        with styled():
            picture = _draw(result, skill_name)
    except OverflowError:
        raise InputError("these numbers are too large to draw; give them in a larger unit") from None
    if path is not None:
        write_atomically(path, picture.encoded(suffix.removeprefix(".")), inputs=inputs)
    return picture


def _draw(result: object, skill_name: str) -> Picture:
    match result:
        case Solution():
            return targets.draw_solution(result, skill_name)
        case Outcome():
            return targets.draw_outcome(result, skill_name)
        case Frontier():
            return frontier.draw(result)
        case Curve():
            return curve.draw(result)
    raise InputError(f"plot takes a Solution, Outcome, Frontier or Curve, not {type(result).__name__}")
