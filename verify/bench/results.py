"""The runs of a benchmark, the check that their values agree, and their summaries."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeVar

from ... import instances
from ...instances.atomic import Destination
from ...model.exact import Exact, Serializable, plain
from .plan import SETTING, BenchCase, Contender, Limits
from .runs import Ending, Run, failed
from .summary import SummaryRow, latex

FORMAT_VERSION = 1
_LAST_COLUMNS = ("table", "share", "nodes", "lp_gap", "instance", "best_known", "best_known_proved", "partial")
Key = TypeVar("Key")


@dataclass(frozen=True)
class Benchmark(Serializable):
    """The `runs` of a sweep, and the `limits` on time and memory within which each was made.

    It is `partial` if Ctrl-C ended the sweep, so that some runs are missing.
    """

    runs: list[Run]
    limits: Limits
    partial: bool = False

    @classmethod
    def judged(cls, runs: Iterable[Run], limits: Limits) -> Self:
        """The benchmark of these `runs` and `limits`, in which each run that another refutes is marked as wrong.

        Every value is an exact score of valid targets, so where two runs conflict, the lower claim is wrong.
        The best known value of a suite's instance counts as one more run.
        """
        by_case = grouped(runs, lambda run: run.case).values()
        return cls([run for rivals in by_case for run in _judged(rivals)], limits)

    @property
    def contenders(self) -> list[str]:
        """The names of the methods, functions and programs that were run."""
        return list(dict.fromkeys(run.contender.name for run in self.runs))

    @cached_property
    def varied(self) -> list[str]:
        """The settings that take more than one value."""
        return [name for name in SETTING if len({getattr(run.case, name) for run in self.runs}) > 1]

    @property
    def failures(self) -> list[Run]:
        """The runs that gave a wrong answer or an error."""
        return [run for run in self.runs if run.ending in (Ending.WRONG, Ending.ERROR)]

    @property
    def agreement(self) -> dict[str, int]:
        """The cases by how their finished runs compare.

        They `agree` on one value, `disagree` if a run is wrong, and are `unchecked` if fewer than two finished.
        A suite's proved optimum counts as a finished run.
        If any `differ`, but by no more than their guarantees allow, there is a fourth key for those.
        """
        counts = Counter(agree=0, disagree=0, unchecked=0)
        for rivals in grouped(self.runs, lambda run: run.case).values():
            values = [run.value for run in rivals if run.seconds is not None]
            values += [known.value for known in _best_known(rivals[0].case) if known.ending is Ending.OPTIMAL]
            if any(run.ending is Ending.WRONG for run in rivals):
                counts["disagree"] += 1
            elif len(values) < 2:
                counts["unchecked"] += 1
            else:
                counts["agree" if len(set(values)) == 1 else "differ"] += 1
        return dict(counts)

    def shares(self) -> dict[str, list[Exact]]:
        """For each contender, its shares of the optimum, lowest first. Those of unfinished runs count too."""
        by_name = grouped(self.runs, lambda run: run.contender.name)
        return {name: sorted(run.share for run in runs if run.share is not None) for name, runs in by_name.items()}

    def medians(self) -> list[Run]:
        """The middle run by time, for each setting and contender. Unfinished runs count as the slowest."""
        alike = grouped(self.runs, lambda run: (run.case.setting, run.contender))
        return [sorted(runs, key=_time)[len(runs) // 2] for runs in alike.values()]

    def ratios(self) -> dict[str, list[float]]:
        """For each contender, its time on each case over the fastest there; infinite where it did not finish."""
        ratios = defaultdict(list)
        for rivals in grouped(self.runs, lambda run: run.case).values():
            for run in rivals:
                ratios[run.contender.name].append(run.seconds / min(map(_time, rivals)) if run.seconds else math.inf)
        return dict(ratios)

    def summary(self) -> list[SummaryRow]:
        """The figures by which papers compare methods, for each contender."""
        by_name = grouped(self.runs, lambda run: run.contender.name)
        return [SummaryRow.of(name, runs, self.limits.seconds) for name, runs in by_name.items()]

    def to_dict(self) -> dict[str, Any]:
        """The keys of `--json`, with exact numbers. For JSON, use `to_json`."""
        summary, runs = [row._asdict() for row in self.summary()], [run.to_dict() for run in self.runs]
        return self._header | {"agreement": self.agreement, "summary": summary, "runs": runs}

    def write_csv(self, path: Destination) -> None:
        """Write a row for each run to `path`."""
        rows = [run.to_dict() | self._header for run in self.runs]
        for row in rows:  # so that the columns of release 0.1.0 keep their places
            row |= {name: row.pop(name) for name in _LAST_COLUMNS}
        instances.write_csv(path, list(rows[0]), (list(row.values()) for row in rows))

    def write_latex(self, path: Destination) -> None:
        """Write the summary to `path`, as a LaTeX table."""
        instances.write_atomically(path, latex(self.summary(), self.limits.seconds, self.partial))

    @property
    def _header(self) -> dict[str, Any]:
        limits = {"time_limit": self.limits.seconds, "memory_limit": self.limits.megabytes}
        return limits | {"format_version": FORMAT_VERSION, "partial": self.partial}


def _judged(rivals: list[Run]) -> list[Run]:
    """The runs on one case, each with its share of the optimum and its LP gap, and marked if it is refuted."""
    known = _best_known(rivals[0].case)
    best = max([*rivals, *known], key=lambda run: -1 if run.value is None else run.value)
    rivals = [_within_known_bound(run).against(best) for run in rivals]
    is_proved = any(run.ending is Ending.OPTIMAL and run.value == best.value for run in (*rivals, *known))
    judged = []
    for run in rivals:
        if is_proved and best.value and run.value is not None:
            run = replace(run, share=plain(Fraction(run.value) / best.value))
        if run.lp_bound is not None and best.value is not None:
            run = replace(run, lp_gap=max(1 - float(best.value) / run.lp_bound, 0.0) if run.lp_bound > 0 else 0.0)
        judged.append(run)
    return judged


def _best_known(case: BenchCase) -> list[Run]:
    """What a suite knows of the case, as a run; nothing for any other case."""
    if not case.fixed:
        return []
    ending = Ending.OPTIMAL if case.fixed.is_proved else Ending.FEASIBLE
    return [Run(case, Contender("the best known plan"), ending, value=case.fixed.best_known)]


def _within_known_bound(run: Run) -> Run:
    """The run, marked as an error if it beats its suite's bound. That would show a fault of ours."""
    fixed = run.case.fixed
    if fixed and run.value is not None and run.value > fixed.bound:
        return failed(run, Ending.ERROR, f"its value {run.value} refutes the suite's bound, {fixed.bound}")
    return run


def grouped(runs: Iterable[Run], key: Callable[[Run], Key]) -> dict[Key, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def _time(run: Run) -> float:
    return math.inf if run.seconds is None else run.seconds
