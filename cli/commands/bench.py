"""`fairtargets bench`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ...model import options
from ...model.errors import InputError
from ...model.exact import count
from ...model.text import shown
from .. import campaign, console, flags
from ..outputs import require_writable

if TYPE_CHECKING:
    from ...model.problem import Problem
    from ...verify.bench import Benchmark, Run

SUMMARY = "Time methods on generated instances or your tables, check that they agree, and plot how they scale."
EXAMPLE = "fairtargets bench -n 50,100 --method dp,milp --formulation path -o results"

_SWEPT = {
    "n": "numbers of agents (default: 25,50,100,200), or sizes of samples of FILE (default: all of it)",
    "k": "numbers of targets (default: 4)",
    "groups": "numbers of groups (default: 2)",
    "family": "families of `fairtargets generate` (default: normal)",
    "capacity": "common capacities, or ranges such as 30:120 for individual ones (default: the family's)",
    "objective": "welfare (default), max-min, simultaneous",
    "method": "methods that `fairtargets methods` lists (default: dp,milp)",
    "formulation": "of the MILP (default: path,assignment; with FILE also branch-and-price)",
    "solver": "of the MILP: highs (default), scip, cp-sat, pulp, pulp:NAME",
}
_FIXED = {
    "guarantee": ("SHARE", "the share of the optimum that a candidate must reach (default: 1)"),
    "epsilon": ("E", "for fptas (default: 0.05)"),
    "instances": ("N", "instances for each setting (default: 1)"),
    "seed": ("S", "the seed of the first instance (default: 0)"),
    "decimals": ("D", "decimal places of skills; more make more distinct levels (default: 0)"),
    "time_limit": ("S", "seconds for each run (default: 5)"),
    "memory_limit": ("MB", "megabytes for each run, its solver included (default: 4000)"),
}
_MOST_NOTES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what is swept (lists with commas; every combination is run)").add_argument
    for name, meaning in _SWEPT.items():
        add(options.flag(name), metavar="LIST", action="extend", type=flags.items, help=meaning)
    add("--candidate", metavar="FILE.py:FUNCTION", action="append", help="your own function, as for verify; repeatable")
    add = parser.add_argument_group("for all runs").add_argument
    for name, (metavar, meaning) in _FIXED.items():
        add(options.flag(name), metavar=metavar, help=meaning)
    add("--average", action=argparse.BooleanOptionalAction, help="count a group's welfare per head")
    flags.add_data(parser, files="*", capacity=False)
    flags.add_constraints(parser)
    campaign.add_arguments(parser)
    add = flags.add_output(parser).add_argument
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        default="bench-results",
        help="for runs.csv and plots (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from ...presentation.pictures import bench as bench_plots
    from ...verify.bench import Sweep, bench
    from .. import inputs

    inputs.require_file_for(args)
    settings = flags.given(args, *_SWEPT, *_FIXED, "candidate")
    sweep = Sweep(**settings, table=_tables(args)) if args.file else Sweep(**settings, **inputs.typed_terms(args))
    table = _made_folder(args.output) / "runs.csv"
    if any(Path(file).expanduser().resolve() == table.resolve() for file in args.file):
        raise InputError(f"{table} is an input and will not be overwritten; choose another --output")
    require_writable(str(table))
    if args.journal and Path(args.journal).expanduser().resolve() == table.resolve():
        raise InputError(f"--journal and --output would both write to {table}")
    with campaign.keywords(args, "Benchmarking", len(sweep)) as keywords:
        benchmark = bench(sweep, **keywords)

    benchmark.write_csv(table)
    with console.spinner("Drawing"):
        files = [table, *bench_plots.write(benchmark, table.parent)]
    if args.json:
        console.print_json(benchmark.to_dict() | {"files": list(map(str, files))})
    else:
        _show(benchmark, files)
    _explain(benchmark)
    return 1 if benchmark.failures else 0


def _tables(args: argparse.Namespace) -> dict[str, Problem]:
    """Each file's problem, by its name. The flags that are swept are left to the sweep."""
    from ...verify.bench.settings import DEFAULT_K
    from .. import inputs

    if args.skip_rows and len(args.file) > 1:
        raise InputError("--skip-rows numbers the rows of one FILE, so it does not go with several")
    unswept = {"k": None, "objective": None, "capacity": args.capacity and args.capacity[0]}
    names = [Path(file).name for file in args.file]
    tables = {}
    for file, name in zip(args.file, names, strict=True):
        problem = inputs.read(argparse.Namespace(**vars(args) | unswept | {"file": file})).problem(DEFAULT_K)
        tables[name if names.count(name) == 1 else file] = problem
        rows = len(problem.population)
        if any(count(n, "n") > rows for n in args.n or ()):
            console.message(f"note: {file} has {rows:,} agents, so a larger n is all of them")
    return tables


def _made_folder(name: str) -> Path:
    folder = Path(name).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {name}: {error.strerror}") from None
    return folder


def _show(benchmark: Benchmark, files: list[Path]) -> None:
    from ...presentation import wording
    from ...verify.bench.results import grouped
    from .. import display

    settings = grouped(benchmark.medians(), lambda run: run.case.setting)
    varied = benchmark.varied or ["n"]
    console.say(f"Median times, with a limit of {benchmark.limits.seconds:g} s\n")
    console.table(
        [*varied, *benchmark.contenders],
        ([*(getattr(setting, name) for name in varied), *map(_cell, runs)] for setting, runs in settings.items()),
    )
    _show_shares(benchmark)
    console.say()
    counts = benchmark.agreement
    differ = f", differ within their guarantees on {counts['differ']}" if "differ" in counts else ""
    verdict = f"agree on {counts['agree']}{differ}, disagree on {counts['disagree']}"
    unchecked = f"on {counts['unchecked']}, fewer than two runs finished"
    display.facts(("Values", f"of {wording.counted(sum(counts.values()), 'instance')}, {verdict}; {unchecked}"))
    display.facts(*(("" if index else "Wrote", str(file)) for index, file in enumerate(files)))


def _show_shares(benchmark: Benchmark) -> None:
    from ...presentation.wording import percent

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


def _explain(benchmark: Benchmark) -> None:
    """Name each failure, and say once why a contender was refused."""
    from ...verify.bench import Ending

    refused = (run for run in benchmark.runs if run.ending in (Ending.UNSUPPORTED, Ending.TOO_LARGE))
    for name, note in {run.contender.name: run.note for run in refused}.items():
        console.message(f"note: {name}: {note}")
    for run in benchmark.failures[:_MOST_NOTES]:
        console.message(f"{run.ending}: {run.contender.name} on {run.case.described()}: {run.note}")
    if len(benchmark.failures) > _MOST_NOTES:
        console.message(f"runs.csv has {len(benchmark.failures) - _MOST_NOTES} more failures")
