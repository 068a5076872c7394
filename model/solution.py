"""The result of `solve`, in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from .choice import Choice
from .constraints import Constraint
from .errors import InputError
from .exact import Exact, Real, Serializable, is_decimal, plain
from .expressions import Expression, expression
from .hedges import Hedge
from .labels import ByGroup
from .outcome import GroupOutcome, Outcome, TakeUp
from .problem import Problem
from .shares import shares

FORMAT_VERSION = 1


class Status(Choice):
    """What is proved about a result. Each member equals its name as a string, such as "optimal".

    Attributes:
        OPTIMAL: It is proved that no targets among the candidates are better.
        FEASIBLE: The targets obey every rule, but are not proved best.
        INFEASIBLE: It is proved that no targets among the candidates obey the rules.
        UNKNOWN: A limit was reached before any valid targets were found.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

    @property
    def is_proved(self) -> bool:
        """Whether the problem is settled: the status is optimal or infeasible."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE)


class Caveat(Choice):
    """Something that qualifies a solution, in a form that a program can test. All but the last also have a note.

    Each member equals a string, such as "start-unused".

    Attributes:
        ROUNDED: The data was rounded to fit 64 bits.
        ALONE_BY_DP: The chosen method did not find some group's optimum alone, so the DP found it.
        START_UNUSED: The targets given as `start` could not be used.
        TIES_UNFINISHED: The value is optimal, but the choice among equally good targets was cut short.
        SCENARIO_UNPROVED: Some scenario's own optimum is not proved.
        LOWEST_SCENARIO: A hedged problem is infeasible even in its lowest scenario alone.
        LIMITED_LEVELS: The status holds among the candidates, and other levels might do better.
        POOLED: Small groups were pooled.
        SMALL_GROUP: A very small group decides the plan.
        NOT_CERTIFIED: A certificate was asked for, and it proves less than the solution says, or none was made.
        INTERRUPTED: Ctrl-C ended the search.
        TIME_LIMIT: The time limit ended the search before it had a proof.
    """

    ROUNDED = "rounded"
    ALONE_BY_DP = "alone-by-dp"
    START_UNUSED = "start-unused"
    TIES_UNFINISHED = "ties-unfinished"
    SCENARIO_UNPROVED = "scenario-unproved"
    LOWEST_SCENARIO = "lowest-scenario"
    LIMITED_LEVELS = "limited-levels"
    POOLED = "pooled"
    SMALL_GROUP = "small-group"
    NOT_CERTIFIED = "not-certified"
    INTERRUPTED = "interrupted"
    TIME_LIMIT = "time-limit"


class Note(str):
    """A sentence for the user, which also tells a program its `caveat`."""

    caveat: Caveat

    def __new__(cls, caveat: Caveat, text: str) -> Self:
        note = super().__new__(cls, text)
        note.caveat = caveat
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.caveat, str(self)


@dataclass(frozen=True)
class Conflict(Serializable):
    """Why nothing is feasible: a set of constraints that cannot all hold. `str` gives it in words.

    Attributes:
        k: The most targets that the problem allows.
        constraints: The constraints that conflict. Those of a `Model` are known by their names.
        minimal: Whether the rest can hold once any one of them is dropped. It is false if the time ran out first.
        attainable: For each built-in constraint that limits a figure, that constraint with the best limit that the
            others allow.
        scope: The levels at which they cannot hold, such as "among the levels given". It is empty if they cannot hold
            for any targets at all.
    """

    k: int
    constraints: tuple[Constraint, ...]
    minimal: bool
    attainable: tuple[Any, ...] = ()
    scope: str = ""

    @property
    def remedies(self) -> list[str]:
        """Each of the `attainable` limits, in words."""
        targets = f"{self.k} target{'' if self.k == 1 else 's'}"
        others = " and the rest of these" if len(self.constraints) > 1 else ""
        return [f"{rule.describe(rule.best_wording)} with {targets}{others}" for rule in self.attainable]

    def __str__(self) -> str:
        rules = "; ".join(map(str, self.constraints))
        verdict = "these cannot all hold" if len(self.constraints) > 1 else "this cannot hold"
        remedies = "".join(f" {remedy[0].upper()}{remedy[1:]}." for remedy in self.remedies)
        return f"With k = {self.k}, {verdict}{f' {self.scope}' if self.scope else ''}: {rules}.{remedies}"

    def to_dict(self) -> dict[str, Any]:
        """The message and the rules, with exact numbers. For JSON, use `to_json`."""
        return {
            "message": str(self),
            "constraints": [rule.to_dict() for rule in self.constraints],
            "minimal": self.minimal,
            "attainable": [rule.to_dict() for rule in self.attainable],
            **({"scope": self.scope} if self.scope else {}),
        }


@dataclass(frozen=True)
class Certified(Serializable):
    """What a certificate proves, once the checker has accepted it.

    Attributes:
        status: The status that is proved.
        bound: The value that no plan can beat, or None if nothing is feasible.
        levels: The levels that the proof covers, in words.
        path: The certificate's file. It is None if the certificate only served a cross-check.
    """

    status: Status
    bound: Exact | None
    levels: str
    path: str | None

    def to_dict(self) -> dict[str, Any]:
        """The fields, with exact numbers. For JSON, use `to_json`."""
        return vars(self) | {"status": self.status.value}


@dataclass(frozen=True)
class CheckRun(Serializable):
    """One method's result in a cross-check.

    Its `method`, `formulation`, `solver`, `status`, `value`, `bound`, `targets` and `seconds` are as in a `Solution`.
    """

    method: str
    formulation: str | None
    solver: str | None
    status: Status
    value: Exact | None = None
    bound: Exact | None = None
    targets: tuple[Exact, ...] = ()
    seconds: float | None = None

    @classmethod
    def of(cls, solution: "Solution") -> "CheckRun":
        """The run that gave this `solution`."""
        said = (solution.status, solution.value, solution.bound, tuple(solution.targets), round(solution.seconds, 6))
        return cls(solution.method, solution.formulation, solution.solver, *said)

    @property
    def name(self) -> str:
        """The method, with any formulation and solver."""
        return " ".join(filter(None, (self.method, self.formulation, self.solver)))

    def to_dict(self) -> dict[str, Any]:
        """The fields, with exact numbers. For JSON, use `to_json`."""
        return vars(self) | {"status": self.status.value, "targets": list(self.targets)}


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(Serializable):
    """How a plan does in one scenario, beside the best plan for that scenario.

    Attributes:
        factor: The number by which every capacity is multiplied.
        optimum: The `Solution` of this scenario on its own.
        outcome: What the plan does in this scenario, or None if there is no plan.
        variables: The best values of a `Model`'s variables for the plan in this scenario. It is empty if no values meet
            the model's rules.
    """

    factor: Exact
    optimum: "Solution"
    outcome: Outcome | None = None
    variables: Mapping[str, Exact] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"variables": {}} | state)  # a pickle of an earlier release has none

    def with_targets(self, targets: Sequence[Exact]) -> "Scenario":
        """The same scenario for the plan with these `targets`, which are distinct and rising."""
        return replace(self, outcome=self.optimum.problem.outcome(targets), variables={})

    @property
    def value(self) -> Exact | None:
        """The objective's value for the plan. It is None if that needs `variables` which are missing."""
        problem, additions = self.optimum.whole_problem, self.optimum.whole_problem.additions
        if self.outcome is None or (additions and additions.objective_has_variables and not self.variables):
            return None
        return problem.mean_value([self.outcome], self.optimum.alone, [self.variables])

    def value_of(self, expression: Expression | Real) -> Exact:
        """The exact value of a `Model`'s `expression` for the plan, in this scenario."""
        return _value_of(expression, self.optimum, self.outcome, self.variables)

    @property
    def best(self) -> Exact | None:
        """The scenario's own optimum; None if it has none, or if that was not proved."""
        return self.optimum.value if self.optimum.status is Status.OPTIMAL else None

    @property
    def share(self) -> Exact | None:
        """The plan's `value` as a share of `best`. It is None if either is missing, or if `best` is 0."""
        return self.share_of(self.best)

    def share_of(self, best: Exact | None) -> Exact | None:
        """One minus the regret relative to `best`. Where a positive value is maximised, that is `value` / `best`."""
        if (value := self.value) is None or not best:
            return None
        regret = value - best if self.optimum.minimizes else best - value
        return plain(1 - Fraction(regret) / abs(Fraction(best)))

    @property
    def broken(self) -> list[str]:
        """Each rule that the plan breaks in this scenario, in words."""
        if self.outcome is None:
            return []
        problem = self.optimum.whole_problem
        return problem.broken(self.outcome) + problem.broken_additions(self.outcome, self.optimum.alone, self.variables)

    def to_dict(self) -> dict[str, Any]:
        """One of the `scenarios` of `--json`, with exact numbers. For JSON, use `to_json`."""
        return {
            "factor": self.factor,
            "value": self.value,
            "best": self.best,
            "share": self.share,
            "broken": self.broken,
            "best_status": self.optimum.status.value,
            "best_bound": self.optimum.bound,
            "best_targets": self.optimum.targets,
            **({"variables": dict(self.variables)} if self.variables else {}),
        }

    def __repr__(self) -> str:
        return f"Scenario(factor={self.factor}, value={self.value}, best={self.best})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Serializable):
    """The targets that a search found, and what is proved about them.

    Under a hedge, `value` and `bound` are over all the scenarios. The other figures are at the capacities as given.

    Attributes:
        status: What is proved, as a `Status`.
        value: The objective's value for the targets. It is computed exactly, and is never taken from a solver. It is
            None if no valid targets were found.
        bound: A value that no targets among the candidates can beat.
        outcome: What the targets do, as an `Outcome`, or None if there are no valid targets.
        conflict: If nothing is feasible, the `Conflict` that explains why. Otherwise it is None.
        alone: For the simultaneous objective, each group's optimum alone.
        notes: Sentences on anything that qualifies the result.
        caveats: The same for programs, as a set of `Caveat`.
        proof: How the status was established, in words.
        candidates: The levels among which the status holds, in words.
        candidate_count: The number of those levels.
        uses_paper_levels: Whether the candidates are T_p or an extension of it.
        hedge: What was maximised over the scenarios: "none", "mean" or "share".
        scenarios: A `Scenario` for each factor on the capacities.
        mean_alone: Under the hedge "mean", each group's optimum alone for its mean welfare over the scenarios.
        variables: The value of each variable of a `Model`, by its name.
        own_rules: The names of a `Model`'s constraints.
        has_own_objective: Whether a `Model` replaced the problem's objective.
        minimizes: Whether a `Model` sought the lowest value. The `bound` is then a lower bound.
        cross_check: A `CheckRun` for each method of a cross-check, the first one included.
        confirmed: Whether two independent proofs agree.
        contradiction: What one run claimed and another disproved, or None.
        certified: What a certificate proves, as a `Certified`, or None if none was made.
        problem: The `Problem` at the capacities as given, without what a `Model` added.
        whole_problem: The `Problem` with its scenarios and with what a `Model` added.
        method: The name of the method that was used.
        formulation: The formulation, if the method is the MILP.
        solver: The solver, if the method is the MILP.
        seconds: The time that the search took.
        stats: Figures of the search, which vary by method. The key "nodes" is always there: it is the size of the
            search tree, or None if a solver does not report it.
    """

    problem: Problem
    whole_problem: Problem = None  # type: ignore[assignment]  # by default, `problem`
    status: Status
    outcome: Outcome | None
    value: Exact | None
    bound: Exact | None
    method: str
    candidates: str
    candidate_count: int
    proof: str
    seconds: float
    formulation: str | None = None
    solver: str | None = None
    alone: dict[str, Exact] | None = None
    conflict: Conflict | None = None
    variables: dict[str, Exact] = field(default_factory=dict)
    own_rules: tuple[str, ...] = ()
    has_own_objective: bool = False
    minimizes: bool = False
    scenarios: tuple[Scenario, ...] = ()
    hedge: Hedge = Hedge.NONE
    mean_alone: dict[str, Exact] | None = None
    cross_check: tuple[CheckRun, ...] = ()
    confirmed: bool = False
    certified: Certified | None = None
    contradiction: str | None = None
    notes: tuple[str, ...] = ()
    caveats: frozenset[Caveat] = frozenset()
    uses_paper_levels: bool = False
    stats: dict[str, Any] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"whole_problem": state["problem"]} | state)  # a pickle of an earlier release has none

    def __post_init__(self) -> None:
        vars(self)["whole_problem"] = self.whole_problem or self.problem
        if self.alone is not None:
            vars(self)["alone"] = ByGroup(self.alone)

    @property
    def objective(self) -> str:
        """The problem's objective, or "custom" if a `Model` replaced it."""
        return "custom" if self.has_own_objective else self.problem.objective.value

    @property
    def targets(self) -> list[Exact]:
        """The targets, in rising order. The list is empty if there are no valid targets."""
        return self.outcome.targets if self.outcome else []

    @property
    def welfare(self) -> Exact | None:
        """The total improvement."""
        return self.outcome.welfare if self.outcome else None

    @property
    def improvers(self) -> Exact | None:
        """The number of people who improve, counted by weight."""
        return self.outcome.improvers if self.outcome else None

    @property
    def groups(self) -> dict[str, GroupOutcome]:
        """The figures of each group, by its label."""
        return self.outcome.groups if self.outcome else {}

    @property
    def take_up(self) -> list[TakeUp]:
        """Who takes each target."""
        return self.outcome.take_up if self.outcome else []

    @property
    def gap(self) -> float | None:
        """The relative gap, (bound − value) / bound. It is 0 for an optimum, and None without a value or a bound."""
        if self.value is None or self.bound is None:
            return None
        return float(abs((self.bound - self.value) / Fraction(self.bound or self.value or 1)))

    @cached_property
    def shares(self) -> dict[str, Exact | None]:
        """Each group's welfare over its optimum alone; None for a group that cannot improve."""
        if self.outcome is None or self.alone is None:
            return ByGroup()
        return ByGroup(shares(self.outcome.group_welfare(average=False), self.alone))

    @property
    def resolution(self) -> Exact:
        """The step of the grid on which targets were sought."""
        problem = self.problem if self.hedge is Hedge.NONE else self.scenarios[0].optimum.problem
        return problem.resolution or plain(problem.agents.grid.unit)

    @property
    def skipped_rows(self) -> int:
        """How many rows the reader left out."""
        return self.problem.population.skipped_rows

    def value_of(self, expression: Expression | Real) -> Exact:
        """The exact value of any `expression` over the handles, variables and helpers of the `Model` that was solved.

        Like `outcome`, it is at the capacities as given. Each of the `scenarios` has a `value_of` too.
        """
        return _value_of(expression, self, self.outcome, self.variables)

    def moves(self) -> Any:
        """Each row's target and improvement, as `Outcome.moves` gives them."""
        if self.outcome is None:
            raise InputError(f"the status is {self.status}, so there are no targets to move to")
        return self.outcome.moves()

    def to_dict(self) -> dict[str, Any]:
        """The keys of `--json`, with exact numbers. For JSON, use `to_json`."""
        empty: dict[str, Any] = {"targets": [], "welfare": None, "improvers": None, "groups": {}, "take_up": []}
        outcome: dict[str, Any] = self.outcome.to_dict() if self.outcome else empty
        for label, share in self.shares.items():
            outcome["groups"][label] |= {"alone": (self.alone or {})[label], "share": share}
        endless = self.value is not None and not is_decimal(self.value)
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "value": self.value,
            **({"value_exact": str(self.value)} if endless else {}),
            "bound": self.bound,
            "gap": self.gap,
            **outcome,
            **self.problem.to_dict(),
            "objective": self.objective,
            "method": self.method,
            "formulation": self.formulation,
            "solver": self.solver,
            "candidates": self.candidates,
            "candidate_count": self.candidate_count,
            "resolution": self.resolution,
            "proof": self.proof,
            "conflict": self.conflict and self.conflict.to_dict(),
            **({"variables": self.variables} if self.variables else {}),
            **({"own_rules": list(self.own_rules)} if self.own_rules else {}),
            **({"minimizes": True} if self.minimizes else {}),
            **self._further_keys(),
            "notes": list(map(str, self.notes)),
            "skipped_rows": self.skipped_rows,
            "seconds": round(self.seconds, 6),
            "stats": self.stats,
        }

    def _further_keys(self) -> dict[str, Any]:
        """The JSON keys for the scenarios, the cross-check and the certificate, if they were asked for."""
        keys: dict[str, Any] = {}
        if self.scenarios:
            keys |= {"hedge": self.hedge.value, "scenarios": [scenario.to_dict() for scenario in self.scenarios]}
        if self.cross_check:
            runs = [run.to_dict() for run in self.cross_check]
            keys |= {"cross_check": runs, "confirmed": self.confirmed, "contradiction": self.contradiction}
        if self.certified:
            keys["certified"] = self.certified.to_dict()
        return keys

    def __repr__(self) -> str:
        if self.outcome is None:
            conflict = f", conflict={str(self.conflict)!r}" if self.conflict else ""
            return f"Solution(status={self.status!r}{conflict})"
        bound = "" if self.status is Status.OPTIMAL else f", bound={self.bound}"
        return f"Solution(status={self.status!r}, value={self.value}{bound}, targets={self.targets})"

    def _repr_html_(self) -> str:
        from ..presentation.notebook import of_solution

        return of_solution(self)


def _value_of(
    asked: Expression | Real, solved: Solution, outcome: Outcome | None, variables: Mapping[str, Exact]
) -> Exact:
    """The value of the expression `asked` in this `outcome`. `solved` is the solution for the same capacities."""
    additions = solved.whole_problem.additions
    if additions is None:
        raise InputError("this solution is not from a Model, so it has no handles; read its groups or its take_up")
    if outcome is None:
        raise InputError("no valid targets were found, so no expression has a value")
    return additions.value_in(outcome, variables, solved.problem.value(outcome, solved.alone), expression(asked))
