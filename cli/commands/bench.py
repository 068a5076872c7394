"""`fairtargets bench`."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from ...model.errors import InputError, unknown
from ...model.exact import count
from ...model.paths import require_writable
from ...model.problem import Problem
from ...verify.bench import Benchmark, Sweep, bench
from ...verify.bench.contenders import guarantees
from ...verify.bench.settings import DEFAULT_K
from .. import bench_display, campaign, console, flags, inputs
from ..outputs import require_distinct
from ..parser import FOR_ALL_RUNS, SWEPT

_PLOT_KINDS = ("png", "pdf", "svg")
_TABLES = ("runs.csv", "summary.tex")


def run(args: argparse.Namespace) -> int:
    sweep = _sweep(args)
    for kind in args.plots:
        if kind not in _PLOT_KINDS:
            raise unknown("kind of plot", kind, _PLOT_KINDS)
    folder = _made_folder(args.output)
    tables = [str(folder / name) for name in _TABLES]
    require_distinct(args.file, [("journal", args.journal), *(("output", table) for table in tables)])
    for table in tables:
        require_writable(table)
    show = partial(_write_and_show, args, folder, len(sweep))
    benchmark = campaign.run(args, "Benchmarking", len(sweep), partial(bench, sweep), show)
    return console.FAILED if benchmark.failures else 0


def _sweep(args: argparse.Namespace) -> Sweep:
    inputs.require_file_for(args)
    if args.file and args.suite:
        raise InputError("--suite brings its own instances, so it does not go with a FILE")
    settings: dict[str, Any] = flags.given(args, *SWEPT, *FOR_ALL_RUNS, "stream", "worst", *flags.SCENARIOS)
    for flag, text in args.own or ():
        settings.setdefault(flag, []).append(text)
    if args.guarantee:
        owners = list(dict.fromkeys(text for _, text in args.own or ()))
        settings["guarantee"] = dict(zip(owners, guarantees(owners, args.guarantee), strict=True))
    return Sweep(**settings, table=_tables(args)) if args.file else Sweep(**settings, **inputs.typed_terms(args))


def _write_and_show(args: argparse.Namespace, folder: Path, planned: int, benchmark: Benchmark) -> None:
    from ...presentation.pictures import bench as bench_plots  # matplotlib would delay a refusal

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
    if args.skip_rows and len(args.file) > 1:
        raise InputError("--skip-rows numbers the rows of one FILE, so it does not go with several")
    unswept: dict[str, Any] = dict.fromkeys(("k", "objective", "worst", *flags.SCENARIOS))
    unswept["capacity"] = args.capacity and args.capacity[0]
    names = [Path(file).name for file in args.file]
    tables = {}
    for file, name in zip(args.file, names, strict=True):
        problem = inputs.read(args, file=file, **unswept).problem(DEFAULT_K)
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
