"""`fairtargets bench`."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...model import options
from ...model.errors import InputError, unknown
from ...model.exact import count
from ...model.paths import require_writable
from .. import campaign, console, flags

if TYPE_CHECKING:
    from ...model.problem import Problem
    from ...verify.bench import Benchmark, Sweep

SUMMARY = "Time methods on generated instances, a suite or your tables, check that they agree, and plot how they scale."
EXAMPLE = "fairtargets bench -n 50,100 --method dp,milp --formulation path -o results"

_SWEPT = {
    "suite": "small, medium or large: fixed instances with best known values, of which --objective picks some",
    "n": "numbers of agents (default: 25,50,100,200), or sizes of samples of FILE (default: all of it)",
    "k": "numbers of targets (default: 4)",
    "groups": "numbers of groups (default: 2)",
    "family": "families of `fairtargets generate` (default: normal)",
    "capacity": "common capacities, or ranges such as 30:120 for individual ones (default: the family's)",
    "objective": "welfare (default), max-min, simultaneous",
    "method": "methods that `fairtargets methods` lists, or none (default: dp,milp)",
    "formulation": "of the MILP (default: path,assignment; with FILE or --suite also branch-and-price)",
    "solver": "of the MILP: highs (default), scip, cp-sat, pulp, pulp:NAME",
}
_FIXED = {
    "epsilon": ("E", "for fptas (default: 0.05)"),
    "instances": ("N", "instances for each setting (default: 1)"),
    "seed": ("S", "the seed of the first instance (default: 0)"),
    "decimals": ("D", "decimal places of skills; more make more distinct levels (default: 0)"),
    "time_limit": ("S", "seconds for each run (default: 5, or the suite's own limit)"),
    "memory_limit": ("MB", "megabytes for each run, its solver included (default: 4000)"),
}
_PLOT_KINDS = ("png", "pdf", "svg")
_TABLES = ("runs.csv", "summary.tex")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what is swept (lists with commas; every combination is run)").add_argument
    for name, meaning in _SWEPT.items():
        add(options.flag(name), metavar="LIST", action="extend", type=flags.items, help=meaning)
    add = parser.add_argument_group("your own code, as for verify (repeatable)").add_argument
    for name, metavar, meaning in (("candidate", "FILE.py:FUNCTION", "a function"), ("command", "CMD", "a program")):
        # One list keeps the typed order of both, which is that of the guarantees.
        add(f"--{name}", metavar=metavar, dest="own", action="append", type=partial(_tagged, name), help=meaning)
    add("--stream", action="store_true", help="start each program once, before it is timed; it answers line by line")
    meaning = "the share of the optimum to reach: one for all, or one for each in the order typed (default: 1)"
    add("--guarantee", metavar="SHARE", action="extend", type=flags.items, help=meaning)
    add = parser.add_argument_group("for all runs").add_argument
    for name, (metavar, meaning) in _FIXED.items():
        add(options.flag(name), metavar=metavar, help=meaning)
    add("--worst", metavar="N|P%", help="maximise the mean over the N worst groups, or the worst P%% (default: 1)")
    add("--average", action=argparse.BooleanOptionalAction, help="count a group's welfare per head")
    flags.add_data(parser, files="*", capacity=False)
    flags.add_constraints(parser)
    flags.add_scenarios(parser)
    campaign.add_arguments(parser)
    add = flags.add_output(parser).add_argument
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        default="bench-results",
        help="for runs.csv, summary.tex and plots (default: %(default)s)",
    )
    add("--plots", metavar="LIST", type=flags.items, default="png,pdf", help="png, pdf or svg (default: %(default)s)")


def _tagged(flag: str, text: str) -> tuple[str, str]:
    return flag, text


def run(args: argparse.Namespace) -> int:
    from ...verify.bench import bench

    sweep = _sweep(args)
    for kind in args.plots:
        if kind not in _PLOT_KINDS:
            raise unknown("kind of plot", kind, _PLOT_KINDS)
    folder = _made_folder(args.output)
    for table in (folder / name for name in _TABLES):
        if any(Path(file).expanduser().resolve() == table.resolve() for file in args.file):
            raise InputError(f"{table} is an input and will not be overwritten; choose another --output")
        require_writable(str(table))
        if args.journal and Path(args.journal).expanduser().resolve() == table.resolve():
            raise InputError(f"--journal and --output would both write to {table}")

    def measured() -> Benchmark:
        with campaign.keywords(args, "Benchmarking", len(sweep)) as keywords:
            return bench(sweep, **keywords)

    return 1 if campaign.run(measured, partial(_hand_in, args, folder, len(sweep))).failures else 0


def _sweep(args: argparse.Namespace) -> Sweep:
    from ...verify.bench import Sweep
    from ...verify.bench.contenders import guarantees
    from .. import inputs

    inputs.require_file_for(args)
    if args.file and args.suite:
        raise InputError("--suite brings its own instances, so it does not go with a FILE")
    settings: dict[str, Any] = flags.given(args, *_SWEPT, *_FIXED, "stream", "worst", *flags.SCENARIOS)
    for flag, text in args.own or ():
        settings.setdefault(flag, []).append(text)
    if args.guarantee:
        owners = list(dict.fromkeys(text for _, text in args.own or ()))
        settings["guarantee"] = dict(zip(owners, guarantees(owners, args.guarantee), strict=True))
    return Sweep(**settings, table=_tables(args)) if args.file else Sweep(**settings, **inputs.typed_terms(args))


def _hand_in(args: argparse.Namespace, folder: Path, planned: int, benchmark: Benchmark) -> None:
    from ...presentation.pictures import bench as bench_plots
    from .. import bench_display

    table, summary = (folder / name for name in _TABLES)
    benchmark.write_csv(table)
    benchmark.write_latex(summary)
    with console.spinner("Drawing"):
        files = [table, *bench_plots.write(benchmark, folder, list(dict.fromkeys(args.plots))), summary]
    if args.json:
        console.print_json(benchmark.to_dict() | {"files": list(map(str, files))})
    else:
        bench_display.show(benchmark, files)
    bench_display.explain(benchmark)
    if benchmark.partial:
        console.message(f"note: this result is partial: {len(benchmark.runs):,} of {planned:,} runs were finished")


def _tables(args: argparse.Namespace) -> dict[str, Problem]:
    """Each file's problem, by its name. The flags that are swept are left to the sweep."""
    from ...verify.bench.settings import DEFAULT_K
    from .. import inputs

    if args.skip_rows and len(args.file) > 1:
        raise InputError("--skip-rows numbers the rows of one FILE, so it does not go with several")
    unswept: dict[str, Any] = dict.fromkeys(("k", "objective", "worst", *flags.SCENARIOS))
    unswept["capacity"] = args.capacity and args.capacity[0]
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
