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
from .. import other_plans
from ..capacity_study import CapacityStudy, study
from ..disclosure import Disclosure
from ..files import PICTURES, require_suffix
from . import capacity, curve, frontier, targets
from .style import Picture, drawing


def plot(
    result: Solution | Outcome | Frontier | Curve,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    show_small_groups: bool = False,
    skill_name: str | None = None,
    inputs: Iterable[object] = (),
    time_limit: float | None = other_plans.SECONDS,
) -> Picture:
    """Draw the result as a matplotlib figure. With scenarios, it also shows the value against the capacity.

    Args:
        result: What `solve`, `evaluate`, `frontier` or `curve` returned.
        path: A .png, .svg or .pdf file to write.
        title: The heading, in place of the usual one.
        show_small_groups: Also show groups of fewer than 10 people. By default the picture neither shows one, nor lets
            one be worked out from the totals.
        skill_name: The label of the axis of skills; by default, the column that they were read from.
        inputs: Files that must never be overwritten.
        time_limit: Seconds for the plan that a result with scenarios is compared with: hedged, or not.
    """
    if not isinstance(result, Solution | Outcome | Frontier | Curve):
        raise InputError(f"plot takes a Solution, Outcome, Frontier or Curve, not {type(result).__name__}")
    suffix = "" if path is None else require_suffix(path, PICTURES, "plot")
    agents = result.agents if isinstance(result, Outcome) else result.problem.agents
    disclosure = Disclosure.of(agents, show_small_groups)
    by_capacity = _study(result, disclosure, Deadline(time_limit))
    with drawing():
        if isinstance(result, Frontier):
            picture = frontier.draw(result, disclosure, title)
        elif isinstance(result, Curve):
            picture = curve.draw(result, disclosure, title)
        else:
            room = capacity.HEIGHT if by_capacity else 0
            picture = targets.draw(result, disclosure, skill_name, title, room)
            if by_capacity:
                capacity.draw_on(picture.subfigs[-1], by_capacity)
    if path is not None:
        write_atomically(path, picture.encoded(suffix.removeprefix(".")), inputs=inputs)
    return picture


def _study(result: object, disclosure: Disclosure, deadline: Deadline) -> CapacityStudy | None:
    if isinstance(result, Solution) and result.scenarios and result.outcome:
        return study(result, disclosure, deadline)
    if isinstance(result, Evaluation) and result.scenarios and result.best.outcome:
        return study(result.best, disclosure, deadline, "the alternative", current=result.targets)
    return None
