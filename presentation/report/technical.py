"""The closing section of a page, which alone names methods: what is proved, and how."""

import math
from collections.abc import Iterator
from fractions import Fraction
from xml.etree.ElementTree import Element

from ...model.solution import Caveat, Note, Solution, Status
from ...model.text import DisplayTable, shown
from .. import result_tables, wording
from ..disclosure import Disclosure
from ..markup import bullets, table, tag

_VERDICTS = {
    Status.OPTIMAL: "It is proved that no valid targets among the levels searched do better for the aim than {name}.",
    Status.FEASIBLE: "Every rule is obeyed by {name}, but it is not proved to be the best.",
    Status.INFEASIBLE: "It is proved that no choice among the levels searched obeys all the rules.",
    Status.UNKNOWN: "The search ended with no valid targets, and with no proof that there are none.",
}
_SAID_ABOVE = (Caveat.POOLED, Caveat.SMALL_GROUP, Caveat.LIMITED_LEVELS)  # in the page's own words
_NAMES_NO_GROUP = (
    *(Caveat.ROUNDED, Caveat.TIES_UNFINISHED, Caveat.INTERRUPTED),
    *(Caveat.SCENARIO_UNPROVED, Caveat.LOWEST_SCENARIO),
)


def section(solution: Solution, name: str, disclosure: Disclosure) -> Iterator[Element]:
    """The grounds for the `solution`, which the page calls `name`."""
    problem = solution.whole_problem
    shows_value = not disclosure.hides_value(problem)
    yield tag("h2", "Technical notes: what is proved, and how")
    yield tag("p", _VERDICTS[solution.status].format(name=f"{name} ({wording.listed(solution.targets)})"))
    levels = f"The search covered {wording.counted(solution.candidate_count, 'level')}: {solution.candidates}."
    if solution.uses_paper_levels:
        levels += " T_p stands for the levels at which somebody starts, and those that somebody can just reach."
    lines = [solution.proof, levels]
    if solution.value is not None:
        value = wording.worth(problem, solution.value) if shows_value else "not shown, to protect small groups"
        checked = "The targets were then scored again, exactly, and checked against the rules"
        lines.append(f"{checked}: {wording.measure(problem)} is {value}.")
    if solution.status is Status.FEASIBLE and solution.gap is not None and shows_value:
        gap = wording.percent(math.ceil(1000 * Fraction(solution.gap)), 1000)
        lines.append(f"It is proved that the gap between {name} and the best possible is at most {gap}.")
    if solution.certified and solution.certified.bound == solution.bound:
        checked = "a separate program checked the proof in exact arithmetic"
        lines.append(f"This result is certified: {checked}. The proof covers {solution.certified.levels}.")
    elif not solution.cross_check:
        lines.append("This is not confirmed by a second method, as none was asked for.")
    if solution.cross_check and (shows_value or not solution.contradiction):
        lines.append(f"A second method tried the same problem. The result is {result_tables.check_verdict(solution)}.")
    yield bullets([*lines, *_notes(solution, disclosure)])
    if solution.cross_check and shows_value:
        yield table(_runs(solution))


def _notes(solution: Solution, disclosure: Disclosure) -> list[str]:
    """The solution's notes. Where groups are hidden, only those that are known to name no group are listed."""
    caveats = {note: note.caveat if isinstance(note, Note) else None for note in solution.notes}
    notes = [note for note, caveat in caveats.items() if caveat not in _SAID_ABOVE]
    safe = [note for note in notes if caveats[note] in _NAMES_NO_GROUP or not disclosure.hidden]
    rest = len(notes) - len(safe)
    left_out = f"Left out, as they may name small groups: {wording.counted(rest, 'note')} for the analyst."
    return [*safe, left_out] if rest else safe


def _runs(solution: Solution) -> DisplayTable:
    """Each run of the cross-check. A contradiction may lie in the last digit, so it gets them all."""
    exact = result_tables.check_rows(solution)
    if solution.contradiction:
        return DisplayTable(exact.header, [[shown(cell) for cell in row] for row in exact.cells])
    cells = [
        [run.name, run.status, None if run.value is None else wording.worth(solution.whole_problem, run.value), row[-1]]
        for run, row in zip(solution.cross_check, exact.cells, strict=True)
    ]
    return DisplayTable(["method", "status", "value", "targets"], cells)
