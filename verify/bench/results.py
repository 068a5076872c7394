"""The runs of a benchmark, the check that their values agree, and their summaries."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeVar

from ... import instances
from ...instances.atomic import Destination
from ...model.choice import Choice
from ...model.exact import Exact, Serializable, exact, plain
from .plan import SETTING, BenchCase, Contender, Limits
from .summary import SummaryRow, latex

FORMAT_VERSION = 1
_LP_TOLERANCE = 1e-6
_FIRST_FIGURES = (
    *("ending", "seconds", "build_seconds", "solve_seconds", "peak_mb", "idle_mb", "value", "bound", "guarantee"),
    *("lp_bound", "levels", "variables", "rows", "nonzeros"),
)
_LAST_COLUMNS = ("table", "share", "nodes", "lp_gap", "instance", "best_known", "best_known_proved", "partial")
Key = TypeVar("Key")


class Ending(Choice):
    """How a run ended."""

    OPTIMAL = "optimal"  # proved
    FEASIBLE = "feasible"  # an approximation or a candidate finished
    INFEASIBLE = "infeasible"  # it proved, or a candidate said, that no targets obey the constraints
    UNPROVED = "unproved"  # an exact method gave up before the limit
    TIME_OUT = "time-out"
    MEMORY_OUT = "memory-out"
    TOO_LARGE = "too-large"  # the method refused the size
    UNSUPPORTED = "unsupported"  # the method does not take this kind of problem
    WRONG = "wrong"  # another run's targets beat what this one claimed was possible
    ERROR = "error"


@dataclass(frozen=True)
class Run(Serializable):
    """One `contender` on one `case`, and its `ending`. The other fields are the CSV's columns of the same names.

    It has `seconds`, which `build_seconds` and `solve_seconds` divide, only if it finished: as optimal,
    feasible or infeasible. `share` is its value over the optimum, if some run proved that and it is above 0.
    `levels`, `variables`, `rows` and `nonzeros` give the size of the model, and `lp_bound` its linear relaxation.
    `lp_gap` is the share of that bound by which the best value of any run falls short of it. `nodes` is the size of
    the search tree.
    """

    case: BenchCase
    contender: Contender
    ending: Ending
    seconds: float | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    peak_mb: float | None = None
    idle_mb: float | None = None  # the part of the peak that was held before the run began
    value: Exact | None = None
    bound: Exact | None = None
    guarantee: Exact | None = None  # the share of the optimum that `value` is promised to reach
    lp_bound: float | None = None
    levels: int | None = None
    variables: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    note: str | None = None
    versions: dict[str, str] = field(default_factory=dict)
    share: Exact | None = None
    nodes: int | None = None
    lp_gap: float | None = None

    @property
    def instance(self) -> str | None:
        """The name of the instance, if it is a suite's."""
        return self.case.instance

    @property
    def best_known(self) -> Exact | None:
        """The best value that is known for a suite's instance."""
        return self.case.fixed.best_known if self.case.fixed else None

    @classmethod
    def from_figures(cls, case: BenchCase, contender: Contender, figures: dict[str, Any]) -> Self:
        """The run of `contender` on `case`, from the `figures` that a journal keeps."""
        read: dict[str, Any] = {key: exact(figures[key]) for key in ("value", "bound", "guarantee") if figures.get(key)}
        read["ending"] = Ending(figures["ending"])
        return cls(case, contender, **figures | read)

    @property
    def gap(self) -> float | None:
        """The share of the bound that the value may fall short by."""
        if self.value is None or self.bound is None:
            return None
        return float(Fraction(self.bound - self.value) / (self.bound or 1))

    def to_dict(self) -> dict[str, Any]:
        """A row of the CSV."""
        figures = {name: _rounded(getattr(self, name)) for name in _FIRST_FIGURES}
        who = {name: getattr(self.contender, name) for name in ("method", "formulation", "solver", "epsilon")}
        rest = {"gap": self.gap, "share": self.share, "note": self.note}
        later = {name: _rounded(getattr(self, name)) for name in ("nodes", "lp_gap", "instance", "best_known")}
        later["best_known_proved"] = self.case.fixed.is_proved if self.case.fixed else None
        return self.case.to_dict() | {"contender": self.contender.name} | who | figures | rest | self.versions | later

    def against(self, best: "Run") -> "Run":
        """This run, or the same marked as wrong if the value of `best` refutes it."""
        optimum = best.value or 0
        if self.ending is Ending.INFEASIBLE and best.value is not None:
            claim = "answer is that no targets are valid"
        elif self.guarantee is not None and self.value is not None and self.value < self.guarantee * optimum:
            claim = f"value is {self.value}"
            if self.guarantee != 1:
                claim += f" with a guarantee of {self.guarantee}"
        elif self.bound is not None and self.bound < optimum:
            claim = f"bound is {self.bound}"
        elif self.lp_bound is not None and self.lp_bound < optimum * (1 - _LP_TOLERANCE):
            claim = f"LP bound is {self.lp_bound}"
        else:
            return self
        note = f"its {claim}, but {best.contender.name} reaches {optimum}"
        return replace(self, ending=Ending.WRONG, note=note, seconds=None, build_seconds=None, solve_seconds=None)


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
        """Every value is an exact score of valid targets, so where two runs conflict, the lower claim is wrong.

        The best known value of a suite's instance counts as one more run.
        The benchmark has the `runs`, with those marked, and the `limits`.
        """
        by_case = grouped(runs, lambda run: run.case).values()
        return cls([run for rivals in by_case for run in _judged(rivals)], limits)

    @property
    def contenders(self) -> list[str]:
        return list(dict.fromkeys(run.contender.name for run in self.runs))

    @cached_property
    def varied(self) -> list[str]:
        """The settings that take more than one value."""
        return [name for name in SETTING if len({getattr(run.case, name) for run in self.runs}) > 1]

    @property
    def failures(self) -> list[Run]:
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
    """Targets that beat a suite's bound show a fault of ours, which must not pass in silence."""
    fixed = run.case.fixed
    if fixed and run.value is not None and run.value > fixed.bound:
        return replace(run, ending=Ending.ERROR, note=f"its value {run.value} refutes the suite's bound, {fixed.bound}")
    return run


def _rounded(figure: Any) -> Any:
    return float(f"{figure:.9g}") if isinstance(figure, float) else figure


def grouped(runs: Iterable[Run], key: Callable[[Run], Key]) -> dict[Key, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def _time(run: Run) -> float:
    return math.inf if run.seconds is None else run.seconds
