"""Whether a reply is right."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ...model.exact import Exact, exact, plain
from ...model.hedges import Hedge
from ...solving.methods import MethodConfig
from ..cases.case import Case, Gains, Question
from ..cases.custom import CustomModel
from ..subjects.reply import Reply, ReplyKind, Targets
from . import oracles
from .custom_oracle import Scores
from .oracles import Best, LeastShare, ObjectiveValue


class Fault(StrEnum):
    NOT_OPTIMAL = "not-optimal"
    BELOW_GUARANTEE = "below-guarantee"
    TOO_MANY_TARGETS = "too-many-targets"
    BREAKS_A_RULE = "breaks-a-rule"
    FALSE_CLAIM = "false-claim"
    WRONG_FRONTIER = "wrong-frontier"
    CRASH = "crash"
    HANG = "hang"
    MALFORMED = "malformed"
    LOWEST_SHARE = "lowest-share"  # no fault in itself: the case on which a subject did worst


class Finding(NamedTuple):
    """A fault on a case. `expected` are targets that do better than those the subject gave, which are `got`."""

    fault: Fault
    message: str
    case: Case
    got: Targets | None = None
    expected: Targets | None = None
    origin: str = ""  # where the case came from
    cause: str = ""  # of a crash

    @property
    def signature(self) -> str:
        """Findings with one signature are taken for one fault."""
        return f"{self.fault} {self.cause}"

    def to_dict(self) -> dict[str, Any]:
        got, expected = (targets and list(map(str, targets)) for targets in (self.got, self.expected))
        return self._asdict() | {"case": self.case.to_dict(), "got": got, "expected": expected}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Finding":
        got, expected = (None if data[key] is None else tuple(map(exact, data[key])) for key in ("got", "expected"))
        fault, message = Fault(data["fault"]), data["message"]
        # A journal of release 0.1.0 has the cause of a crash only as the start of its message.
        cause = data.get("cause", message.partition(":")[0] if fault is Fault.CRASH else "")
        return cls(fault, message, Case.from_dict(data["case"]), got, expected, data["origin"], cause)


Faults = Iterator[tuple[Fault, str]]  # each with its message


@dataclass(frozen=True)
class Judge:
    """Judges the replies to one case, and remembers its optimum for the next subject.

    On the user's table, the oracle must be independent of the method of ours that is `tested`.
    """

    case: Case
    is_ours: bool
    has_oracle: bool = True
    tested: MethodConfig | None = None

    @cached_property
    def best(self) -> Best | None:
        if not self.has_oracle or None in self._scenario_optima:
            return None
        return self._scores.best() if self.case.model else oracles.best(self._objective, self.is_ours, self.tested)

    def value(self, targets: Targets | None) -> Exact | None:
        """What the targets are worth. In a custom model, that is with the best values of its variables."""
        if targets is None:
            return None
        return self._scores.value(targets) if self.case.model else self._objective(targets)

    def share_reached(self, reply: Reply) -> tuple[Exact, Finding] | None:
        """The share of the optimum that a reply reaches, and that as a finding.

        None unless the reply has valid targets, and the optimum is known and above 0.
        """
        if not reply.is_settled or reply.targets is None or self.case.model:
            return None
        if not self.best or not self.best.targets or any(self._flaws(reply.targets)):
            return None
        value, optimum = self._objective(reply.targets), self._objective(self.best.targets)
        if not optimum:
            return None
        message = f"its targets give {value} of the possible {optimum}"
        share = plain(Fraction(value) / optimum)
        return share, Finding(Fault.LOWEST_SHARE, message, self.case, reply.targets, self.best.targets)

    def first_fault(self, reply: Reply, share: Exact, rival: Targets | None = None) -> Finding | None:
        """The first fault of a reply that promises `share` of the optimum. A `rival` stands in for a missing oracle."""
        if not reply.has_answer:
            return self.against(None, reply, share)
        if self.case.question is Question.FRONTIER:
            return next(self._frontier_faults(reply, share), None)
        if self.case.question is Question.CURVE:
            return next(self._curve_faults(reply), None)
        if None in self._scenario_optima:  # then the value of no plan is known
            return None
        if self.best:
            return self.against(self.best.targets, reply, share, self.best.oracle)
        return self.against(None if self.case.model else rival, reply, share)

    def against(self, rival: Targets | None, reply: Reply, share: Exact, oracle: str = "") -> Finding | None:
        """The first fault that shows beside the `rival` targets, if those are valid. An `oracle` calls them optimal."""
        if reply.ending is ReplyKind.DECLINED:
            return None
        if not reply.has_answer:
            return Finding(Fault(reply.ending), reply.detail, self.case, cause=reply.cause)
        if rival is not None and any(self._flaws(rival)):
            rival = None
        fault = next(self._faults(reply, share, rival, oracle), None)
        return fault and Finding(*fault, self.case, reply.targets, rival)

    def _faults(self, reply: Reply, share: Exact, rival: Targets | None, oracle: str) -> Faults:
        """No tolerance is allowed: rules must hold, and values and bounds be true, exactly."""
        model, got, possible, value = self.case.model, reply.targets, self.value(rival), None
        if got is not None:
            yield from self._flaws(got)
            value = self._scores.achieved(got, reply.variables) if model else self._objective(got)
            if model:
                yield from self._model_faults(model, reply, value, possible)
            else:
                yield from _value_faults(reply, value, possible or 0, share)
        elif reply.is_settled and not (model or self.case.constraints):
            yield Fault.MALFORMED, "no list of targets, though without constraints the empty one is valid"
        elif reply.is_settled and rival is not None:
            yield Fault.FALSE_CLAIM, "it says that no targets are valid"
        for reached in (possible, value):
            if self._beats(reached, reply.bound):
                yield Fault.FALSE_CLAIM, f"it claims a bound of {reply.bound}, and {reached} is possible"
        if got is None or not oracle:
            return
        # A model that stops within its gap has not proved its value, and need not break ties.
        is_tie = reply.is_settled and value == possible and (not model or reply.bound == value)
        if rival is None or self._beats(value, possible):
            message = f"its targets give {value} and beat the oracle, {oracle}; this is a fault in fairtargets"
            yield Fault.FALSE_CLAIM, message
        elif is_tie and self._objective.tie_breakers(got) < self._objective.tie_breakers(rival):
            better = "give more welfare" if self.case.question is Question.TIES else "are better by leximin"
            yield Fault.NOT_OPTIMAL, f"other targets are as {'good' if model else 'fair'}, and {better}"

    def _flaws(self, targets: Targets) -> Faults:
        """Why these targets are not valid."""
        if len(targets) > self.case.k:
            yield Fault.TOO_MANY_TARGETS, f"it places {len(targets)} where k = {self.case.k}"
        if self.case.constraints and any(target.denominator != 1 for target in targets):
            yield Fault.MALFORMED, "under constraints, targets must be whole numbers"
        for rule in self._objective.broken(targets):
            yield Fault.BREAKS_A_RULE, f"it breaks the rule that {rule}"

    def _model_faults(self, model: CustomModel, reply: Reply, value: Exact, possible: Exact | None) -> Faults:
        for rule in self._scores.broken(reply.targets or (), reply.variables):
            yield Fault.BREAKS_A_RULE, f"it breaks the rule that {rule}"
        if reply.value != value and (reply.value is not None or reply.is_settled):
            yield Fault.FALSE_CLAIM, f"it claims {reply.value} for an answer that gives {value}"
        if reply.bound == value and self._beats(possible, value):
            yield Fault.NOT_OPTIMAL, f"it calls {value} optimal, and {possible} is possible"
        allowed = model.gap * abs(Fraction(reply.bound or value))
        if reply.is_settled and self._beats(reply.bound, value + self._scores.sign * allowed):
            yield Fault.FALSE_CLAIM, f"it stops at {value} with a bound of {reply.bound}, outside its gap"

    def _frontier_faults(self, reply: Reply, share: Exact) -> Iterator[Finding]:
        case, points, found = self.case, self._frontier, [point.targets or () for point in reply.points]
        yield from (Finding(*flaw, case, targets) for targets in found for flaw in self._flaws(targets))
        if points is None:
            return
        listed = list(map(case.gains, found))
        for gains, targets in points.items():
            if reply.is_settled and not any(_covers(point, gains, share) for point in listed):
                yield Finding(Fault.WRONG_FRONTIER, f"it misses the point {gains}", case, expected=targets)
        for gains, targets in zip(listed, found, strict=True):
            if share == 1 and (gains not in points or listed.count(gains) > 1):
                yield Finding(Fault.WRONG_FRONTIER, f"its point {gains} is dominated or repeated", case, targets)

    def _curve_faults(self, reply: Reply) -> Iterator[Finding]:
        case, (*along, unlimited) = self.case, self._curve_judges
        for k, (judge, point) in enumerate(zip(along, reply.points, strict=False)):
            if finding := judge.first_fault(point, 1):
                yield finding._replace(case=case, message=f"at k = {k} on its curve, {finding.message}")
        if not reply.is_settled:
            return
        if len(reply.points) != case.k + 1:
            yield Finding(Fault.MALFORMED, f"its curve has {len(reply.points)} points for k = 0 to {case.k}", case)
        has_maximum = not case.constraints and not case.objective.definition.is_share
        if has_maximum and reply.value is not None and unlimited.best:
            maximum = unlimited.value(unlimited.best.targets)
            if reply.value != maximum:
                yield Finding(Fault.FALSE_CLAIM, f"its curve's maximum is {reply.value}, not {maximum}", case)

    def _beats(self, one: Exact | None, other: Exact | None) -> bool:
        """Whether there are both values, and the first is better."""
        sign = self._scores.sign if self.case.model else 1
        return one is not None and other is not None and sign * one > sign * other

    @cached_property
    def _objective(self) -> ObjectiveValue:
        return LeastShare(self.case, self._scenario_optima) if self._scenario_optima else ObjectiveValue(self.case)

    @cached_property
    def _scenario_optima(self) -> list[Best | None]:
        """These are needed only under the hedge "share". The oracle for a custom model finds its own."""
        case = self.case
        if case.hedge is not Hedge.SHARE or case.model:
            return []
        asked = Question.TABLE if case.question is Question.TABLE else Question.SOLVE
        return [replace(self, case=case.at(factor)._replace(question=asked)).best for factor in case.factors]

    @cached_property
    def _curve_judges(self) -> list["Judge"]:
        """One for each k on the curve, and last one with a target for every agent."""
        counts = [*range(self.case.k + 1), len(self.case.agents)]
        return [replace(self, case=self.case._replace(k=k, question=Question.SOLVE)) for k in counts]

    @cached_property
    def _frontier(self) -> dict[Gains, Targets] | None:
        return oracles.frontier(self._objective)

    @cached_property
    def _scores(self) -> Scores:
        return Scores(self.case)


def _value_faults(reply: Reply, value: Exact, possible: Exact, share: Exact) -> Faults:
    if reply.value is not None and reply.value != value:
        yield Fault.FALSE_CLAIM, f"it claims {reply.value} for targets that give {value}"
    if reply.is_settled and share == 1 and value < possible:
        yield Fault.NOT_OPTIMAL, f"its targets give {value}, and {possible} is possible"
    if reply.is_settled and value < share * possible:
        yield Fault.BELOW_GUARANTEE, f"its targets give {value}, less than {share} of the possible {possible}"


def _covers(point: Gains, other: Gains, share: Exact) -> bool:
    return all(mine >= share * theirs for mine, theirs in zip(point, other, strict=True))
