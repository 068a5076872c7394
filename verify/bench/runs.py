"""One contender's run on one case: how it ended, and its figures."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from ...model.choice import Choice
from ...model.exact import Exact, Serializable, exact
from .plan import BenchCase, Contender

_LP_TOLERANCE = 1e-6
_FIRST_FIGURES = (
    *("ending", "seconds", "build_seconds", "solve_seconds", "peak_mb", "idle_mb", "value", "bound", "guarantee"),
    *("lp_bound", "levels", "variables", "rows", "nonzeros"),
)


class Ending(Choice):
    """How a run ended. Each member equals a string, such as "time-out".

    Attributes:
        OPTIMAL: It proved the optimum.
        FEASIBLE: An approximation, or code of your own, finished with valid targets.
        INFEASIBLE: It proved, or your code said, that no targets obey the constraints.
        UNPROVED: An exact method gave up before the time limit.
        TIME_OUT: It passed the time limit.
        MEMORY_OUT: It passed the limit on memory.
        TOO_LARGE: The method refused a problem of this size.
        UNSUPPORTED: The method does not take this kind of problem.
        WRONG: Another run's targets beat what this one claimed was possible.
        ERROR: It crashed, or its targets are not valid.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNPROVED = "unproved"
    TIME_OUT = "time-out"
    MEMORY_OUT = "memory-out"
    TOO_LARGE = "too-large"
    UNSUPPORTED = "unsupported"
    WRONG = "wrong"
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
        return failed(self, Ending.WRONG, f"its {claim}, but {best.contender.name} reaches {optimum}")


def failed(run: Run, ending: Ending, note: str) -> Run:
    """The run with an `ending` that was found out afterwards. It no longer counts as finished, so it has no times."""
    return replace(run, ending=ending, note=note, seconds=None, build_seconds=None, solve_seconds=None)


def _rounded(figure: Any) -> Any:
    return float(f"{figure:.9g}") if isinstance(figure, float) else figure
