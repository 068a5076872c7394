"""`fairtargets curve`."""

import argparse

from ...model.errors import InputError
from ...model.exact import Exact, exact, fraction_or_percentage
from ...model.solution import Status
from ...model.text import DisplayTable, shown
from ...presentation import rules, wording
from ...presentation.result_tables import MOST_ROWS
from ...solving import curves
from ...solving.curves import Curve
from .. import console, display, inputs
from ..outputs import Outputs


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(args)
    reach = None if args.reach is None else exact(args.reach, "--reach")
    share = None if args.share is None else _share(args.share)
    request = inputs.read(args)
    if share is not None and request.problem(default_k=0).value_is_share:
        raise InputError("a value that is itself a share has no maximum to take a --share of; use --reach")
    with console.spinner("Solving for each k"):
        curve = curves.curve(request.population, request.k, **request.terms, **inputs.search_keywords(args))

    result = curve.to_dict()
    if reach is not None:
        result |= {"reach": reach, "fewest_for_reach": curve.fewest(reach)}
    if share is not None:
        result |= {"share": share, "fewest_for_share": curve.fewest(share=share)}
    plans = [([point.k, point.status, point.value], point.targets) for point in curve.points]
    outputs.plans(["k", "status", "value"], plans)
    outputs.plot(curve)
    notes = list(result["notes"])
    if not curve.complete:
        notes.append("The curve ends at the first k that was not proved" + (" within the gap." if args.gap else "."))
    is_empty = all(point.value is None for point in curve.points)
    if is_empty and curve.complete:
        notes.append(_conflict(curve, is_bounded=request.k is not None))
    if outputs.announce(result, notes):
        _show_answers(curve, reach, share)
        display.notes(notes)
        _show_points(curve)
    return display.exit_code(curve.points[-1].status if is_empty else Status.FEASIBLE, curve.notes)


def _conflict(curve: Curve, is_bounded: bool) -> str:
    """Why no k on the curve is feasible."""
    conflict = curve.conflict
    if conflict and is_bounded:
        return rules.conflict_text(conflict, curve.problem)
    lines = rules.lines(curve.problem, conflict.constraints if conflict else None)
    return f"For no k{' on the curve' if is_bounded else ''} can all of this hold: {'; '.join(lines)}."


def _share(text: str) -> Exact:
    share = fraction_or_percentage(text, "--share")
    if not 0 <= share <= 1:
        raise InputError(f"--share is from 0 to 1, or from 0% to 100%, not {text}")
    return share


def _show_answers(curve: Curve, reach: Exact | None, share: Exact | None) -> None:
    def answer(goal: str, value: Exact | None) -> str:
        if value is None:
            return f"{goal}: not known, as no maximum was proved"
        if (fewest := curve.fewest(value)) is not None:
            return f"{goal} takes {wording.counted(fewest, 'target')}"
        if curve.maximum is not None and value > curve.maximum:
            return f"{goal} is above the maximum"
        if curve.complete:
            return f"{goal} is not reached with up to {wording.counted(curve.points[-1].k, 'target')}"
        return f"{goal}: not proved within the time limit"

    top = curve.maximum
    display.facts(
        ("Value", wording.measure(curve.problem)),
        ("Maximum", None if top is None else answer(wording.in_full(top, curve.problem.agents), top)),
        ("Reach", None if reach is None else answer(shown(reach), reach)),
        ("Share", None if share is None else answer(f"{shown(share * 100)}% of the maximum", top and top * share)),
    )


def _show_points(curve: Curve) -> None:
    cells = []
    for point in curve.points[: MOST_ROWS + 1]:
        share = wording.percent(point.value, curve.maximum) if point.value is not None and curve.maximum else None
        targets = None if point.value is None else wording.listed(point.targets)
        cells.append([point.k, point.status, wording.readable(point.value, curve.problem.agents), share, targets])
    omitted = f"Not shown: k from {len(cells)} to {curve.points[-1].k}." if len(curve.points) > len(cells) else ""
    display.rows(DisplayTable(["k", "status", "value", "of maximum", "targets"], cells, omitted))
