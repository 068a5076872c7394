"""The result of `bench` as a person reads it."""

from pathlib import Path

from ..model.text import shown
from ..presentation.wording import counted, percent
from ..verify.bench import Benchmark, Ending, Run, summary
from ..verify.bench.plan import BenchCase
from ..verify.bench.results import grouped
from . import console, display

_MOST_NOTES = 10


def show(benchmark: Benchmark, files: list[Path]) -> None:
    _show_times(benchmark)
    console.say(f"\n{summary.legend(benchmark.limits.seconds)}\n")
    console.table(summary.HEADER, (row.cells() for row in benchmark.summary()))
    _show_shares(benchmark)
    console.say()
    counts = benchmark.agreement
    differ = f", differ within their guarantees on {counts['differ']}" if "differ" in counts else ""
    verdict = f"agree on {counts['agree']}{differ}, disagree on {counts['disagree']}"
    unchecked = f"on {counts['unchecked']}, fewer than two runs finished"
    display.facts(("Values", f"of {counted(sum(counts.values()), 'instance')}, {verdict}; {unchecked}"))
    display.facts(*(("" if index else "Wrote", str(file)) for index, file in enumerate(files)))


def explain(benchmark: Benchmark) -> None:
    """Say once why a contender was refused, and name each failure and each new best value."""
    refused = (run for run in benchmark.runs if run.ending in (Ending.UNSUPPORTED, Ending.TOO_LARGE))
    for name, note in {run.contender.name: run.note for run in refused}.items():
        console.message(f"note: {name}: {note}")
    for run in benchmark.failures[:_MOST_NOTES]:
        console.message(f"{run.ending}: {run.contender.name} on {run.case.described()}: {run.note}")
    if len(benchmark.failures) > _MOST_NOTES:
        console.message(f"runs.csv has {len(benchmark.failures) - _MOST_NOTES} more failures")
    for run in benchmark.runs:
        if run.best_known is not None and (run.value or 0) > run.best_known:
            console.message(f"note: {run.contender.name} beats the best known value of {run.instance}: {run.value}")


def _show_times(benchmark: Benchmark) -> None:
    settings, contenders = grouped(benchmark.medians(), lambda run: run.case.setting), benchmark.contenders
    rows = []
    for setting, runs in settings.items():
        cells = {run.contender.name: _cell(run) for run in runs}
        rows.append([*_columns(benchmark, setting).values(), *(cells.get(name, "not run") for name in contenders)])
    console.say(f"Median times, with a limit of {benchmark.limits.seconds:g} s\n")
    console.table([*_columns(benchmark, benchmark.runs[0].case), *contenders], rows)


def _columns(benchmark: Benchmark, setting: BenchCase) -> dict[str, object]:
    """The cells that tell this setting from the others, by their headings."""
    if fixed := setting.fixed:
        return {"instance": fixed.name, "best known": fixed.best_known, "proved": "yes" if fixed.is_proved else "no"}
    return {name: getattr(setting, name) for name in benchmark.varied or ["n"]}


def _show_shares(benchmark: Benchmark) -> None:
    shares = benchmark.shares()
    if not any(shares.values()):
        return
    rows = []
    for name, own in shares.items():
        figures = [percent(own[0]), percent(own[(len(own) - 1) // 2])] if own else [None, None]
        rows.append([name, len(own), *figures])
    console.say("\nShares of the optimum, where some run proved it\n")
    console.table(["contender", "instances", "lowest", "median"], rows)


def _cell(run: Run) -> str:
    if run.seconds is None:
        return run.ending
    return shown(float(f"{run.seconds:.3g}")) + (" s, infeasible" if run.ending == "infeasible" else " s")
