"""The runs of a benchmark, the check that their values agree, and their summaries."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeVar

from ... import instances
from ...instances.atomic import Destination
from ...model.choice import Choice
from ...model.exact import Exact, Serializable, exact, plain
from .plan import SETTING, BenchCase, Contender, Limits

FORMAT_VERSION = 1
_LP_TOLERANCE = 1e-6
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

    @classmethod
    def from_figures(cls, case: BenchCase, contender: Contender, figures: dict[str, Any]) -> Self:
        """The run of `contender` on `case`, from the `figures` that a journal keeps."""
        numbers = {name: exact(figures[name]) for name in ("value", "bound", "guarantee") if figures.get(name)}
        return cls(case, contender, **figures | numbers | {"ending": Ending(figures["ending"])})

    @property
    def gap(self) -> float | None:
        """The share of the bound that the value may fall short by."""
        if self.value is None or self.bound is None:
            return None
        return float(Fraction(self.bound - self.value) / (self.bound or 1))

    def to_dict(self) -> dict[str, Any]:
        """A row of the CSV."""
        figures = {item.name: getattr(self, item.name) for item in fields(self)[2:-3]}
        rounded = {
            name: float(f"{value:.9g}") if isinstance(value, float) else value for name, value in figures.items()
        }
        who = {name: getattr(self.contender, name) for name in ("method", "formulation", "solver", "epsilon")}
        rest = {"gap": self.gap, "share": self.share, "note": self.note}
        return self.case.to_dict() | {"contender": self.contender.name} | who | rounded | rest | self.versions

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
    """The `runs` of a sweep, and the `limits` on time and memory within which each was made."""

    runs: list[Run]
    limits: Limits

    @classmethod
    def judged(cls, runs: Iterable[Run], limits: Limits) -> Self:
        """Every value is an exact score of valid targets, so where two runs conflict, the lower claim is wrong.

        The benchmark has the `runs`, with those marked, and the `limits`.
        """
        judged: list[Run] = []
        for rivals in grouped(runs, lambda run: run.case).values():
            best = max(rivals, key=lambda run: -1 if run.value is None else run.value)
            rivals = [run.against(best) for run in rivals]
            if best.value and any(run.ending is Ending.OPTIMAL and run.value == best.value for run in rivals):
                shares = (None if run.value is None else plain(Fraction(run.value) / best.value) for run in rivals)
                rivals = [replace(run, share=share) for run, share in zip(rivals, shares, strict=True)]
            judged += rivals
        return cls(judged, limits)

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
        If any `differ`, but by no more than their guarantees allow, there is a fourth key for those.
        """
        counts = Counter(agree=0, disagree=0, unchecked=0)
        for rivals in grouped(self.runs, lambda run: run.case).values():
            values = [run.value for run in rivals if run.seconds is not None]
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

    def to_dict(self) -> dict[str, Any]:
        """The keys of `--json`, with exact numbers. For JSON, use `to_json`."""
        return self._header | {"agreement": self.agreement, "runs": [run.to_dict() for run in self.runs]}

    def write_csv(self, path: Destination) -> None:
        """Write a row for each run to `path`."""
        rows = [run.to_dict() | self._header for run in self.runs]
        for row in rows:  # so that the columns of release 0.1.0 keep their places
            row |= {name: row.pop(name) for name in ("table", "share")}
        instances.write_csv(path, list(rows[0]), (list(row.values()) for row in rows))

    @property
    def _header(self) -> dict[str, Any]:
        limits = {"time_limit": self.limits.seconds, "memory_limit": self.limits.megabytes}
        return limits | {"format_version": FORMAT_VERSION}


def grouped(runs: Iterable[Run], key: Callable[[Run], Key]) -> dict[Key, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def _time(run: Run) -> float:
    return math.inf if run.seconds is None else run.seconds
