"""How to search. These keywords of `solve` leave the problem, and so its right answer, as it is."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..instances.atomic import Destination
from ..model.containers import exact_list
from ..model.errors import InputError, unknown
from ..model.exact import Exact, Real, exact
from ..model.limits import Deadline
from ..model.options import option
from ..model.paths import require_writable
from ..model.problem import Problem, Terms
from ..model.scalars import scalar, truth
from ..model.task import Progress
from .methods import MethodConfig, choose
from .ties import Ties

DEFAULT_EPSILON = "0.05"


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Each field is the keyword of `solve` with its name. The defaults prove the optimum, and do nothing more."""

    method: str = "auto"
    formulation: str | None = None
    solver: str | None = None
    epsilon: Exact = 0
    time_limit: float | None = None
    gap: Exact = 0
    start: tuple[Exact, ...] | None = None
    ties: Ties = Ties.NONE
    explain: bool = False
    on_progress: Progress | None = None
    cross_check: bool = False
    certificate: str | None = None

    @classmethod
    def read(
        cls,
        *,
        method: str = "auto",
        formulation: str | None = None,
        solver: str | None = None,
        epsilon: Real | None = None,
        time_limit: float | None = None,
        gap: Real | None = None,
        start: Iterable[Real] | None = None,
        ties: str = Ties.WELFARE,
        explain: bool = True,
        on_progress: Progress | None = None,
        cross_check: bool = False,
        certificate: Destination | None = None,
    ) -> "SearchOptions":
        """Check the keywords as a user gave them. Here the defaults are those of `solve`."""
        return cls(
            method=scalar(method),
            formulation=scalar(formulation),
            solver=scalar(solver),
            epsilon=read_epsilon(DEFAULT_EPSILON if epsilon is None else epsilon),
            time_limit=time_limit,
            gap=_read_gap(gap),
            start=None if start is None else tuple(sorted(set(exact_list(start, "a start")))),
            ties=Ties(ties),
            explain=truth(explain, "explain"),
            on_progress=on_progress,
            cross_check=truth(cross_check, "cross_check"),
            certificate=None if certificate is None else _read_path(certificate),
        )

    def config(self, problem: Problem) -> MethodConfig:
        """The method that these options choose for the `problem`."""
        config = choose(problem, self.method, self.formulation, self.solver)
        if config.method.takes_epsilon and not self.epsilon:
            raise InputError(f"epsilon must be above 0 for an approximation scheme; {option('method', 'dp')} is exact")
        return config

    def deadline(self) -> Deadline:
        """The time limit, counted from now. Ctrl-C can bring it forward."""
        return Deadline(math.inf if self.time_limit is None else self.time_limit)


def terms_and_options(keywords: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Split the keywords of `solve` into those that state the problem and those that say how to search."""
    options = [field.name for field in fields(SearchOptions)]
    for name in keywords:
        if name not in (known := (*options, *Terms.__annotations__)):
            raise unknown("keyword", name, known)
    terms = {name: value for name, value in keywords.items() if name not in options}
    return terms, {name: value for name, value in keywords.items() if name in options}


def read_epsilon(epsilon: Real) -> Exact:
    share = exact(epsilon, "epsilon")
    if not 0 <= share < 1:
        raise InputError(f"epsilon must be at least 0 and below 1, not {share}")
    return share


def _read_path(certificate: Destination) -> str:
    """A path that cannot be written is refused now, so that no search is lost to it."""
    path = scalar(certificate)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"certificate takes the path of the file to write, not {certificate!r}")
    require_writable(os.fsdecode(path))
    return os.fsdecode(path)


def _read_gap(gap: Real | None) -> Exact:
    share = 0 if gap is None else exact(gap, "the gap")
    if not 0 <= share < 1:
        raise InputError(f"the gap is a share of the bound, at least 0 and below 1, such as 0.01 for 1%; not {share}")
    return share
