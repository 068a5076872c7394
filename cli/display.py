"""Results as a person reads them in a terminal."""

from collections.abc import Iterable, Mapping

from ..model.exact import Exact
from ..model.outcome import Outcome
from ..model.solution import Solution, Status
from ..model.text import DisplayTable, printable, shown
from ..presentation import wording
from . import console

EXIT_CODES = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.INFEASIBLE: 3, Status.UNKNOWN: 4}
_NAME_WIDTH = 12


def facts(*lines: tuple[str, str | None]) -> None:
    """Print named lines, but none that is empty."""
    for name, text in lines:
        if text:
            console.say(f"{name:<{_NAME_WIDTH}}{printable(text)}")


def notes(texts: Iterable[str]) -> None:
    facts(*(("Note", text) for text in texts))


def rows(table: DisplayTable) -> None:
    if table.cells:
        console.say()
        console.table(table.header, table.cells)
    if table.omitted:
        console.say(f"{table.omitted} --json has them all.")


def improvers(outcome: Outcome) -> str:
    everyone = sum(group.size for group in outcome.groups.values())
    return f"{shown(outcome.improvers)} of {shown(everyone)}, who gain {shown(outcome.welfare)} in all"


def tables(outcome: Outcome, average: bool, alone: Mapping[str, Exact] | None) -> None:
    rows(wording.target_rows(outcome))
    if len(outcome.groups) > 1 or alone:
        rows(wording.group_rows(outcome, average, alone))


def grounds(result: Solution) -> None:
    """Print what the status rests on."""
    console.say()
    facts(
        ("Candidates", f"{result.candidates} ({wording.counted(result.candidate_count, 'level')})"),
        ("Proof", result.proof),
        ("Time", f"{result.seconds:.2f} s"),
    )
    notes(result.notes)


def conflict(result: Solution) -> None:
    if result.conflict:
        doubt = "The search was cut short, so fewer of these may conflict."
        facts(("Conflict", str(result.conflict)), ("", None if result.conflict.minimal else doubt))


def solution(result: Solution) -> None:
    problem, outcome, value = result.problem, result.outcome, result.value
    facts(
        ("Status", result.status),
        ("Value", None if value is None else f"{wording.in_full(value)}: {wording.measure(problem)}"),
        ("Bound", wording.bound_and_gap(result)),
    )
    conflict(result)
    if outcome:
        facts(("Targets", wording.listed(outcome.targets)), ("Improvers", improvers(outcome)))
        tables(outcome, problem.average, result.alone)
    grounds(result)
