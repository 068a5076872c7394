"""Each command's summary, example and flags. Nothing heavy is imported here, so that `--help` is instant."""

import argparse
import re
import textwrap
from functools import partial
from typing import Any, NoReturn, TypeAlias

from ..model import options
from ..model.errors import InputError
from ..model.version import __version__
from . import console, flags

_Commands: TypeAlias = "argparse._SubParsersAction[_Parser]"

# The help of flags that go to a campaign under their own names: those of `worst-case`, and then those of `bench`.
CLIMBING = {
    "climbs": "independent runs of simulated annealing (default: 8)",
    "steps": "steps of each stage of a climb (default: 20000 for alpha, 1000 for approx)",
    "rows": "weighted rows in the crowd that a climb shapes (default: 8)",
    "seed": "decides the result, whatever the number of workers (default: 0)",
}
SWEPT = {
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
FOR_ALL_RUNS = {
    "epsilon": ("E", "for fptas (default: 0.05)"),
    "instances": ("N", "instances for each setting (default: 1)"),
    "seed": ("S", "the seed of the first instance (default: 0)"),
    "decimals": ("D", "decimal places of skills; more make more distinct levels (default: 0)"),
    "time_limit": ("S", "seconds for each run (default: 5, or the suite's own limit)"),
    "memory_limit": ("MB", "megabytes for each run, its solver included (default: 4000)"),
}


class _StoreLast(argparse.Action):
    """Stores the value of a flag that takes one. If the flag is repeated the last counts, with a warning."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self._earlier is not None:
            used, dropped = (
                ",".join(map(str, each)) if isinstance(each, list) else str(each) for each in (values, self._earlier)
            )
            console.message(f"warning: {option_string} is given more than once; {used!r} replaces {dropped!r}")
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    """Takes no abbreviations, reads `-5:3` and `-1,2` as values, and states an error in one line."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.register("action", None, _StoreLast)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def build_parser() -> argparse.ArgumentParser:
    description = "Place target levels that maximise improvement, fairly."
    parser = _Parser(prog="fairtargets", description=description, epilog="example:\n  fairtargets demo")
    parser.add_argument("--version", action="version", version=f"fairtargets {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command_name")
    for add in (_solve, _evaluate, _frontier, _curve, _learn, _generate, _demo, _methods, _verify, _worst_case, _bench):
        add(commands)
    return parser


def _add_command(commands: _Commands, name: str, summary: str, example: str) -> argparse.ArgumentParser:
    epilog = f"example:\n{textwrap.indent(example, '  ')}"
    return commands.add_parser(name, help=summary, description=summary, epilog=epilog)


def _on_the_demo(command: str, rest: str) -> str:
    """An example for `--help` that runs as it stands."""
    agents = "scores.csv --skill score --capacity 10 --group school"
    return f"fairtargets demo --save scores.csv\nfairtargets {command} {agents} {rest}"


def _solve(commands: _Commands) -> None:
    summary = "Place the best k targets for a table of skills."
    parser = _add_command(commands, "solve", summary, _on_the_demo("solve", "-k 3 --objective max-min"))
    flags.add_data(parser)
    flags.add_problem(parser)
    flags.add_scenarios(parser)
    search = flags.add_search(parser)
    flags.add_steering(search)
    add = search.add_argument
    add("--epsilon", metavar="E", help="for fptas: the share of the optimum that may be lost (default: 0.05)")
    add("--all-optima", metavar="N", nargs="?", const="100", help="list up to N optimal target sets (default: 100)")
    output = flags.add_output(parser, "each row with its target and improvement")
    flags.add_report(output, "write a page that explains the result")
    output.add_argument("--certificate", metavar="FILE", help="write a proof of the result; it holds the agents' data")
    output.add_argument("--export", metavar="FILE.lp|.mps", help="write the MILP, for any other solver")


def _evaluate(commands: _Commands) -> None:
    summary = "Score your own targets against the optimum."
    parser = _add_command(commands, "evaluate", summary, _on_the_demo("evaluate", "--targets 50,70,90"))
    parser.add_argument("--targets", metavar="LIST|FILE", required=True, help="50,70,90 or a file of numbers")
    flags.add_data(parser)
    flags.add_problem(parser, k="the most targets that the optimum may have (default: as many as yours)")
    flags.add_scenarios(parser)
    flags.add_steering(flags.add_search(parser))
    output = flags.add_output(parser, "each row with its target and improvement")
    flags.add_report(output, "write a page that sets your targets against the best")


def _frontier(commands: _Commands) -> None:
    summary = "List the Pareto frontier of group welfare, with targets for each point."
    parser = _add_command(commands, "frontier", summary, _on_the_demo("frontier", "-k 2 --plot frontier.png"))
    flags.add_data(parser)
    flags.add_problem(parser, objective=False)
    meaning = "list fewer points, which cover the frontier within a factor 1 - E"
    flags.add_search(parser).add_argument("--epsilon", metavar="E", help=meaning)
    flags.add_output(parser, "every point with its targets")


def _curve(commands: _Commands) -> None:
    summary = "Find the optimum for each number of targets, and how few are enough."
    parser = _add_command(commands, "curve", summary, _on_the_demo("curve", "--share 0.9 --plot curve.png"))
    flags.add_data(parser)
    flags.add_problem(parser, k="the largest k (default: the first that reaches the maximum)")
    add = parser.add_argument_group("the fewest targets").add_argument
    add("--reach", metavar="V", help="find the fewest that reach the value V")
    add("--share", metavar="S", help="find the fewest that reach this share of the maximum, such as 0.9 or 90%%")
    flags.add_scenarios(parser)
    flags.add_steering(flags.add_search(parser), default_ties="none")
    flags.add_output(parser, "each k with its value and targets")


def _learn(commands: _Commands) -> None:
    summary = "Fit targets on a sample, and measure them on held-out people."
    parser = _add_command(commands, "learn", summary, _on_the_demo("learn", "-k 3 --holdout 0.5"))
    flags.add_data(parser)
    flags.add_problem(parser)
    flags.add_scenarios(parser)
    add = parser.add_argument_group("the test").add_argument
    add("--holdout", metavar="SHARE", help="the share of the people that the fit does not see (default: 0.5)")
    add("--test", metavar="FILE", help="fit on everyone, and measure on this file, which has the same columns")
    add("--seed", metavar="S", help="chooses who is held out (default: 0)")
    add("--confidence", metavar="P", help="the probability that all the intervals hold at once (default: 0.95)")
    add("--max-capacity", metavar="X", help="the largest capacity that anyone could have (default: the largest seen)")
    add("--survey-weights", action="store_true", help="each row is one person, whatever its --weight")
    add("--epsilon", metavar="E", help="the error per head for the sample sizes (default: largest capacity / 20)")
    search = flags.add_search(parser)
    flags.add_steering(search)
    search.add_argument("--fit-epsilon", metavar="E", help="for fptas: the share of the optimum that may be lost")
    flags.add_output(parser)


def _generate(commands: _Commands) -> None:
    summary = "Write a seeded population, or one of the paper's examples."
    example = (
        "fairtargets generate --family clusters -n 500 --groups 3 --seed 1 -o people.csv\n"
        "fairtargets generate --example one-over-g --set g=4 -o example.json\n"
        "fairtargets solve example.json"
    )
    parser = _add_command(commands, "generate", summary, example)
    parser.add_argument("--list", action="store_true", help="list the families, the examples and the records")
    add = parser.add_argument_group("a seeded population").add_argument
    add("--family", metavar="NAME", help="how skills are spread (default: normal)")
    add("-n", metavar="N", help="the number of agents (default: 100)")
    add("--groups", metavar="G", help="the number of groups (default: 1)")
    add("--capacity", metavar="X|A:B", help="one for all, or a range from which each is drawn (default: 80)")
    add("--seed", metavar="S", help="the same seed gives the same agents (default: 0)")
    add("--decimals", metavar="D|full", help="the decimal places of drawn values (default: 0)")
    add = parser.add_argument_group("a named problem").add_argument
    add("--example", metavar="NAME", help="an example of the paper, or a worst-case record")
    add("--set", metavar="NAME=V", action="append", help="a parameter of the example; repeatable")
    add = parser.add_argument_group("output (by default CSV for a population, and JSON for a problem)").add_argument
    add("-o", "--output", metavar="FILE", default="-", help="a .csv or .json file (default: standard output)")
    add("--json", action="store_true", help="write a JSON instance")


def _demo(commands: _Commands) -> None:
    summary = "Solve a made-up table of scores by DP, and cross-check it by MILP."
    parser = _add_command(commands, "demo", summary, "fairtargets demo\nfairtargets demo --save scores.csv")
    parser.add_argument("--save", metavar="FILE.csv", help="only write the table, to try the other commands on")


def _methods(commands: _Commands) -> None:
    summary = "List the methods, and what each can solve."
    parser = _add_command(commands, "methods", summary, "fairtargets methods")
    flags.add_output(parser)


def _verify(commands: _Commands) -> None:
    summary = "Test our methods against each other, or your own algorithm, on generated cases or on your table."
    example = "fairtargets verify --method dp --method brute-force --objective max-min --cases 100"
    parser = _add_command(commands, "verify", summary, example)
    add = parser.add_argument_group("the subject (default: all of our methods)").add_argument
    add("--candidate", metavar="FILE.py:FUNCTION", help="a function f(skill, capacity, group, k) that returns targets")
    add("--command", metavar="CMD", help="a program that reads one JSON instance and prints targets")
    add("--stream", action="store_true", default=None, help="start the program once; it answers a line with a line")
    add("--method", metavar="NAME", action="append", help="one of our methods; repeatable")
    add("--formulation", metavar="NAME", action="append", help="of the MILP; repeatable")
    add("--solver", metavar="NAME", action="append", help="of the MILP; repeatable")
    add("--epsilon", metavar="E", help="for our approximation schemes (default: 0.1)")
    add("--guarantee", metavar="SHARE", help="the share of the optimum promised, such as 0.5 or '1/(16*g**3)'")
    add("--time-limit", metavar="S", help="for one answer (default: 5; 20 for our methods)")

    add = parser.add_argument_group("what it accepts").add_argument
    add("--objective", metavar="NAME", action="append", help="welfare (default), max-min or simultaneous")
    add("--worst", metavar="N|P%", help="for a table of your own: the mean over so many of the worst groups")
    add("--average", action=argparse.BooleanOptionalAction, help="a group's welfare is per head")
    add("--weights", action=argparse.BooleanOptionalAction, help="agents have weights, passed as `weight`")
    add("--constraint", metavar="KIND", action="append", help="such as min-improvers, passed in `constraints`")
    kinds = (
        "common-capacity, group-capacity, positive-capacities, one-group, two-groups, k-at-least-groups, "
        "positive-k, distinct-skills, non-negative-skills, sorted or non-empty"
    )
    add("--only", metavar="NAME", action="append", help=f"{kinds}; repeatable")
    for name, default in (("agents", 300), ("groups", 6), ("k", 12)):
        add(f"--max-{name}", metavar="N", help=f"the most in any case (default: {default})")
    add("--max-value", metavar="N", help="the largest skill or capacity (default: 1e15)")

    add = parser.add_argument_group("the cases").add_argument
    usual = "20000 for a function, 300 for a program, 200 for either on FILE, 20 for ours"
    add("--cases", metavar="N", help=f"to generate (default: {usual})")
    add("--seed", metavar="S", help="the same seed gives the same cases (default: 0)")
    add("--family", metavar="NAME", action="append", help="generate only these, such as ties or plateau; repeatable")
    add("--no-corpus", dest="corpus", action="store_false", default=None, help="leave out the fixed hard cases")
    add("--no-oracle", dest="oracle", action="store_false", default=None, help="test only by relations between cases")
    add("--exhaustive", metavar="N", help="try every case of up to N agents, with numbers up to 4 or --max-value")
    add("--replay", metavar="FILE.json", help="try only this saved failure")

    parser.add_argument_group("a certificate").add_argument(
        "--certificate", metavar="FILE", help="only check this proof; exit 0: accepted, 1: rejected, 2: malformed"
    )

    flags.add_data(parser, files="?")
    parser.add_argument_group("the problem, with a FILE").add_argument("-k", metavar="K", help="the most targets")
    flags.add_constraints(parser)
    flags.add_scenarios(parser)
    flags.add_campaign(parser)
    add = flags.add_output(parser).add_argument
    add("--save-to", metavar="FOLDER", help="where failures and worst cases are saved (default: fairtargets-failures)")


def _worst_case(commands: _Commands) -> None:
    summary = "Search for the instances on which the least simultaneous fairness is possible."
    example = "fairtargets worst-case --groups 2 -k 2 --steps 5000 -o hard.json\nfairtargets solve hard.json"
    parser = _add_command(commands, "worst-case", summary, example)
    add = parser.add_argument_group("the question").add_argument
    add("--groups", metavar="G", type=int, help="the number of groups (default: 2)")
    add("-k", metavar="K", type=int, help="the number of targets (default: G)")
    add("--measure", metavar="NAME", help="what to minimise: alpha (default), or approx, that method's share of alpha")
    add("--record", action="store_true", help="do not search; give the lowest instance known, which ships")
    add("--list", action="store_true", help="do not search; list all the records that ship")
    add = parser.add_argument_group("the search").add_argument
    for name, meaning in CLIMBING.items():
        add(options.flag(name), metavar="N", type=int, help=meaning)
    flags.add_campaign(parser)
    flags.add_output(parser).add_argument("-o", "--output", metavar="FILE.json", help="save the instance, for solve")


def _bench(commands: _Commands) -> None:
    summary = (
        "Time methods on generated instances, a suite or your tables, check that they agree, and plot how they scale."
    )
    example = "fairtargets bench -n 50,100 --method dp,milp --formulation path -o results"
    parser = _add_command(commands, "bench", summary, example)
    add = parser.add_argument_group("what is swept (lists with commas; every combination is run)").add_argument
    for name, meaning in SWEPT.items():
        add(options.flag(name), metavar="LIST", action="extend", type=flags.items, help=meaning)
    add = parser.add_argument_group("your own code, as for verify (repeatable)").add_argument
    for name, metavar, meaning in (("candidate", "FILE.py:FUNCTION", "a function"), ("command", "CMD", "a program")):
        # One list keeps the typed order of both, which is that of the guarantees.
        add(f"--{name}", metavar=metavar, dest="own", action="append", type=partial(_tagged, name), help=meaning)
    add("--stream", action="store_true", help="start each program once, before it is timed; it answers line by line")
    meaning = "the share of the optimum to reach: one for all, or one for each in the order typed (default: 1)"
    add("--guarantee", metavar="SHARE", action="extend", type=flags.items, help=meaning)
    add = parser.add_argument_group("for all runs").add_argument
    for name, (metavar, meaning) in FOR_ALL_RUNS.items():
        add(options.flag(name), metavar=metavar, help=meaning)
    add("--worst", metavar="N|P%", help="maximise the mean over the N worst groups, or the worst P%% (default: 1)")
    add("--average", action=argparse.BooleanOptionalAction, help="count a group's welfare per head")
    flags.add_data(parser, files="*", capacity=False)
    flags.add_constraints(parser)
    flags.add_scenarios(parser)
    flags.add_campaign(parser)
    add = flags.add_output(parser).add_argument
    meaning = "for runs.csv, summary.tex and plots (default: %(default)s)"
    add("-o", "--output", metavar="FOLDER", default="bench-results", help=meaning)
    add("--plots", metavar="LIST", type=flags.items, default="png,pdf", help="png, pdf or svg (default: %(default)s)")


def _tagged(flag: str, text: str) -> tuple[str, str]:
    return flag, text
