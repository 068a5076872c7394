"""Results as a person reads them in a terminal."""

from collections.abc import Iterable

from ..model.agents import Agents
from ..model.hedges import Hedge
from ..model.outcome import Outcome
from ..model.solution import Caveat, Note, Solution, Status
from ..model.text import DisplayTable, printable, shown
from ..presentation import result_tables, rules, wording
from ..presentation.advice import advice
from . import console

EXIT_CODES = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.INFEASIBLE: 3, Status.UNKNOWN: 4}
_NAME_WIDTH = 12


def exit_code(status: Status, notes: Iterable[str]) -> int:
    """The code of the `status`, unless the `notes` tell that Ctrl-C ended the search."""
    was_interrupted = any(isinstance(note, Note) and note.caveat is Caveat.INTERRUPTED for note in notes)
    return console.INTERRUPTED if was_interrupted else EXIT_CODES[status]


def facts(*lines: tuple[str, str | None]) -> None:
    """Print named lines, but none that is empty."""
    for name, text in lines:
        if text:
            console.say(f"{name:<{_NAME_WIDTH}}{printable(text)}")


def notes(texts: Iterable[str]) -> None:
    facts(*(("Note", text) for text in texts))


def rounding_note(agents: Agents) -> list[str]:
    return ["Weighted figures are rounded here; --json has every digit."] if wording.is_rounded(agents) else []


def rows(table: DisplayTable) -> None:
    if table.cells:
        console.say()
        console.table(table.header, table.cells)
    if table.omitted:
        console.say(f"{table.omitted} --json has them all.")


def improvers(outcome: Outcome, hedge: Hedge) -> str:
    figures = (outcome.improvers, outcome.size, outcome.welfare)
    some, everyone, welfare = (shown(wording.readable(figure, outcome.agents)) for figure in figures)
    where = "" if hedge is Hedge.NONE else ", at the capacities as given"
    return f"{some} of {everyone}, who gain {welfare} in all{where}"


def tables(outcome: Outcome, result: Solution) -> None:
    rows(result_tables.target_rows(outcome))
    if len(outcome.groups) > 1 or result.alone:
        rows(result_tables.group_rows(result.problem, outcome, result.alone))


def grounds(result: Solution) -> None:
    """Print what the status rests on, and then the notes."""
    rows(result_tables.check_rows(result))
    console.say()
    facts(
        ("Candidates", f"{result.candidates} ({wording.counted(result.candidate_count, 'level')})"),
        ("Proof", result.proof),
        ("Cross-check", result_tables.check_verdict(result) if result.cross_check else None),
        ("Certificate", result_tables.certificate_verdict(result.certified) if result.certified else None),
        ("Time", f"{result.seconds:.2f} s"),
    )
    notes([*result.notes, *advice(result), *rounding_note(result.problem.agents)])


def conflict(result: Solution) -> None:
    if result.conflict:
        facts(("Conflict", rules.conflict_text(result.conflict, result.problem)))
        if not result.conflict.minimal:
            facts(("", "The search was cut short, so fewer of these may conflict."))


def solution(result: Solution) -> None:
    problem, outcome, value = result.problem, result.outcome, result.value
    facts(
        ("Status", result.status),
        ("Value", None if value is None else f"{wording.in_full(value, problem.agents)}: {wording.measure_of(result)}"),
        ("Bound", wording.bound_and_gap(result)),
    )
    conflict(result)
    if outcome:
        facts(("Targets", wording.listed(outcome.targets)), ("Improvers", improvers(outcome, result.hedge)))
        tables(outcome, result)
    rows(result_tables.scenario_rows(result.scenarios, problem))
    grounds(result)
