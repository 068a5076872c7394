"""The flags that several commands share. Numbers stay text, so that they are read exactly."""

import argparse
from collections.abc import Iterable
from typing import Any

from ..model import options
from ..model.constraints import OPTIONS
from ..model.errors import InputError
from ..model.objectives import DEFAULT_OBJECTIVE, Objective

INPUTS = ("file", "levels", "targets", "start", "test")
COLUMNS = (
    *("skill", "capacity_column", "group", "separately", "weight"),
    *("where", "strict", "keep_summary_rows", "skip_rows"),
)
READER = ("sheet", "separator", "encoding", "decimal", "header_row", "na")
SEARCH = ("method", "formulation", "solver", "time_limit")
STEERING = ("ties", "cross_check", "gap", "start")
CONSTRAINTS = (*(option.keyword for option in OPTIONS), "levels", "resolution")
SCENARIOS = ("scenarios", "hedge")
CAMPAIGN = ("jobs", "journal", "scheduler")


def add_data(parser: argparse.ArgumentParser, files: str | None = None, capacity: bool = True) -> None:
    """`files` is "?" or "*" if FILE is optional. Without `capacity`, the command has a flag of its own for that."""
    agents = f"FILE{' ...' if files == '*' else ''} --skill COL (--capacity X | --capacity-column COL)"
    parser.usage = f"%(prog)s [{agents}] [options]" if files else f"%(prog)s {agents} [options]"
    formats = "CSV, TSV, xlsx, xls, ods, Parquet, SPSS, Stata, a zip of one, or a JSON instance; - is standard input"
    parser.add_argument("file", metavar="FILE", nargs=files, help=formats)
    add = parser.add_argument_group("the agents").add_argument
    add("--skill", metavar="COL", help="the column of skills")
    if capacity:
        add("--capacity", metavar="X", help="how far everyone can improve")
    add("--capacity-column", metavar="COL", help="the column of individual capacities")
    add("--group", metavar="COL", action="append", help="a column of group labels; repeat it to cross columns")
    add("--separately", action="store_true", default=None, help="give each --group column groups of its own")
    add("--min-group-size", metavar="N", help="pool the groups of fewer than N people, column by column")
    add("--weight", metavar="COL", help="the column that says how many people a row stands for")
    add("--where", metavar="COL=VALUE", action="append", help="use only the rows with this value; repeatable")

    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook: its name, or its number from 1")
    add("--separator", metavar="CHAR", help="the character between cells")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--header-row", metavar="N", help="the row of column names, from 1; 0 for none")
    meaning = "a spelling of a missing value, in place of the usual; repeatable"
    add("--na", metavar="TEXT", action="append", help=meaning)
    add("--strict", action="store_true", default=None, help="refuse a row that lacks a value or looks like a summary")
    add("--keep-summary-rows", action="store_true", default=None, help="read averages and totals as agents too")
    add("--skip-rows", metavar="LIST", action="append", help="leave out these rows, such as 2,7,10-12; repeatable")


def add_problem(parser: argparse.ArgumentParser, k: str = "the most targets to place", objective: bool = True) -> None:
    """The flags that state a problem. `k` is the help of `-k`, and a frontier has no `objective`."""
    add = parser.add_argument_group("the problem").add_argument
    add("-k", metavar="K", help=k)
    if objective:
        add("--objective", metavar="NAME", help=f"{', '.join(Objective)} (default: {DEFAULT_OBJECTIVE})")
        add("--worst", metavar="N|P%", help="maximise the mean over the N worst groups, or the worst P%% (default: 1)")
    add("--average", action=argparse.BooleanOptionalAction, help="count a group's welfare per head")
    add_constraints(parser)


def add_constraints(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("constraints").add_argument
    for option in OPTIONS:
        meaning = option.help.replace("%", "%%")
        if option.repeatable:
            add(f"--{option.flag}", metavar=option.metavar, action="append", help=f"{meaning}; repeatable")
        else:
            add(f"--{option.flag}", metavar=option.metavar, help=meaning)
    meaning = "the only candidates: 5,8,13 or a file of numbers, or grid for every level"
    add("--levels", metavar="LIST|FILE|grid", help=meaning)
    add("--resolution", metavar="R", help="seek targets among the multiples of R")


def add_scenarios(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("uncertain capacities").add_argument
    add("--scenarios", metavar="LIST", type=items, help="factors on every capacity, such as 0.8,1,1.2 or 80%%,100%%")
    meaning = "maximise the mean over the scenarios, the least share of a scenario's optimum, or none (default)"
    add("--hedge", metavar="mean|share|none", help=meaning)


def add_search(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the search")
    add = group.add_argument
    add("--method", metavar="NAME", help="auto (default), dp, milp, or another that `fairtargets methods` lists")
    formulations = "path, assignment, assignment-basic or branch-and-price"
    add("--formulation", metavar="NAME", help=f"of the MILP: {formulations} (default: by size)")
    add("--solver", metavar="NAME", help="of the MILP: highs (default), scip, cp-sat, pulp or pulp:NAME")
    add("--time-limit", metavar="S", type=float, help="stop after S seconds with the best found")
    return group


def add_steering(group: argparse._ArgumentGroup, default_ties: str = "welfare") -> None:
    """The flags of `STEERING`, which `inputs.search_keywords` reads."""
    add = group.add_argument
    meaning = f"the choice among equally fair targets: welfare, leximin or none (default: {default_ties})"
    add("--ties", metavar="RULE", help=meaning)
    add("--cross-check", action="store_true", default=None, help="solve again by an independent method, and compare")
    add("--gap", metavar="G", help="stop once (bound - value) / bound is at most G, such as 0.001 (default: 0)")
    add("--start", metavar="LIST|FILE", help="targets to start from: 5,8,13 or a file of numbers")


def add_campaign(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("long campaigns").add_argument
    add("--jobs", metavar="N", type=int, help="work in N processes (default: 1)")
    add("--journal", metavar="FILE", help="write results here as they finish; the same command resumes from it")
    add("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")


def add_output(parser: argparse.ArgumentParser, rows: str | None = None) -> argparse._ArgumentGroup:
    """`--json` and, if there are `rows` to write and draw, `--output` and `--plot`."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    if rows:
        group.add_argument("-o", "--output", metavar="FILE.csv", help=f"write {rows}; - is standard output")
        group.add_argument("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf")
        group.add_argument("--title", metavar="TEXT", help="the heading of the picture or the report")
        meaning = "let the picture or the report show groups of fewer than 10 people"
        group.add_argument("--show-small-groups", action="store_true", default=None, help=meaning)
    return group


def add_report(group: argparse._ArgumentGroup, meaning: str) -> None:
    group.add_argument("--report", metavar="FILE.html", help=meaning)
    meaning = "seconds for the other plans that the report or the picture compares with (default: 3)"
    group.add_argument("--report-time-limit", metavar="S", type=float, help=meaning)


def items(text: str) -> list[str]:
    """The items of a list with commas."""
    return [item.strip() for item in text.split(",")]


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The keywords for those of these flags that were typed."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: argparse.Namespace, names: Iterable[str], message: str) -> None:
    """Raise an `InputError` if one of these flags was typed. In the `message`, {flag} stands for it."""
    for name, value in given(args, *names).items():
        raise InputError(message.format(flag=options.flag(f"no_{name}" if value is False else name)))
