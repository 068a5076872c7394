"""Whether a reply is right."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from ...model.exact import Exact, exact, plain
from ...solving.methods import MethodConfig
from ..cases.case import Case, Gains, Question
from ..cases.custom import CustomModel
from ..subjects.reply import Reply, ReplyKind, Targets
from . import oracles
from .custom_oracle import Scores
from .hedge_oracle import HedgedValue
from .oracles import Best, ObjectiveValue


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


class AnswerChecker:
    """Judges replies, and remembers each case's optimum for the next subject.

    On the user's table the oracle depends on which method of ours is `tested`, so each needs a checker of its own.
    """

    def __init__(self, is_ours: bool, has_oracle: bool = True, tested: MethodConfig | None = None) -> None:
        self._is_ours, self._has_oracle, self._tested = is_ours, has_oracle, tested
        self._objective, self._frontier = cache(ObjectiveValue), cache(oracles.frontier)
        self.best, self._scores = cache(self._best), cache(Scores)
        self._hedged = cache(partial(HedgedValue, best=self.best))

    def _best(self, case: Case) -> Best | None:
        if not self._has_oracle:
            return None
        if case.model:
            return self._scores(case).best()
        if not case.factors:
            return oracles.best(self._objective(case), self._is_ours, self._tested)
        if not self._hedged(case).is_known:
            return None
        best = oracles.best_of_every_level(self._hedged(case), oracles.MOST_SETS_IF_NEEDED // 10)
        return best or oracles.by_independent_method(case, self._tested)

    def value_of(self, case: Case) -> oracles.TargetsValue:
        """What targets are worth in a case that has no custom model."""
        return self._hedged(case) if case.factors else self._objective(case)

    def share_reached(self, case: Case, reply: Reply) -> tuple[Exact, Finding] | None:
        """The share of the optimum that a reply reaches, and that as a finding.

        None unless the reply has valid targets, and the optimum is known and above 0.
        """
        if reply.ending is not ReplyKind.ANSWERED or reply.targets is None or case.model:
            return None
        best = self.best(case)
        if best is None or not best.targets or _flaw(case, reply.targets):
            return None
        value, optimum = (self.value_of(case)(targets) for targets in (reply.targets, best.targets))
        if not optimum:
            return None
        message = f"its targets give {value} of the possible {optimum}"
        share = plain(Fraction(value) / optimum)
        return share, Finding(Fault.LOWEST_SHARE, message, case, reply.targets, best.targets)

    def value(self, case: Case, targets: Targets | None) -> Exact | None:
        """What the targets are worth. In a custom model, that is with the best values of its variables."""
        if targets is None:
            return None
        return self._scores(case).value(targets) if case.model else self.value_of(case)(targets)

    def judge(self, case: Case, reply: Reply, share: Exact, rival: Targets | None = None) -> Finding | None:
        """The first fault of a reply that promises `share` of the optimum. A `rival` stands in for a missing oracle."""
        if reply.ending is ReplyKind.DECLINED:
            return None
        if reply.ending not in (ReplyKind.ANSWERED, ReplyKind.UNSETTLED):
            return Finding(Fault(reply.ending), reply.detail, case, cause=reply.cause)
        if case.model:
            return next(self._model_faults(case, case.model, reply), None)
        if case.question is Question.FRONTIER:
            return next(self._frontier_faults(case, reply, share), None)
        if case.question is Question.CURVE:
            return next(self._curve_faults(case, reply), None)
        if case.factors and not self._hedged(case).is_known:
            return None
        best = self.best(case)
        finding = self.against(case, reply, share, best.targets if best else rival)
        return finding or (best and self._optimum_fault(case, reply, best))

    def against(self, case: Case, reply: Reply, share: Exact, rival: Targets | None) -> Finding | None:
        """The first fault that shows without an oracle, beside any `rival` targets that are valid."""
        got, is_settled = reply.targets, reply.ending is ReplyKind.ANSWERED
        if reply.ending not in (ReplyKind.ANSWERED, ReplyKind.UNSETTLED):
            return self.judge(case, reply, share)
        rival = rival if rival is not None and not _flaw(case, rival) else None
        found = partial(Finding, case=case, got=got, expected=rival)
        if got is None:
            if is_settled and not case.constraints:
                return found(Fault.MALFORMED, "no list of targets, though without constraints the empty one is valid")
            is_false = is_settled and rival is not None
            return found(Fault.FALSE_CLAIM, "it says that no targets are valid") if is_false else None
        if flaw := _flaw(case, got):
            return found(*flaw)
        value_of = self.value_of(case)
        value, wanted = value_of(got), 0 if rival is None else value_of(rival)
        if reply.value is not None and reply.value != value:
            return found(Fault.FALSE_CLAIM, f"it claims {reply.value} for targets that give {value}")
        if is_settled and share == 1 and value < wanted:
            return found(Fault.NOT_OPTIMAL, f"its targets give {value}, and {wanted} is possible")
        if is_settled and value < share * wanted:
            return found(Fault.BELOW_GUARANTEE, f"its targets give {value}, less than {share} of the possible {wanted}")
        if reply.bound is not None and reply.bound < wanted:
            return found(Fault.FALSE_CLAIM, f"it claims a bound of {reply.bound}, and {wanted} is possible")
        return None

    def _optimum_fault(self, case: Case, reply: Reply, best: Best) -> Finding | None:
        """Valid targets that are good enough can still refute the oracle, or break a tie badly."""
        if reply.targets is None:
            return None
        value_of = self.value_of(case)
        value = value_of(reply.targets)
        if best.targets is None or value > value_of(best.targets):
            message = f"its targets give {value} and beat the oracle, {best.oracle}; this is a fault in fairtargets"
            return Finding(Fault.FALSE_CLAIM, message, case, reply.targets, best.targets)
        is_worse = oracles.merit(value_of, reply.targets) < oracles.merit(value_of, best.targets)
        if is_worse and reply.ending is ReplyKind.ANSWERED and case.question in (Question.TIES, Question.LEXIMIN):
            better = "give more welfare" if case.question is Question.TIES else "are better by leximin"
            message = f"other targets are as fair, and {better}"
            return Finding(Fault.NOT_OPTIMAL, message, case, reply.targets, best.targets)
        return None

    def _model_faults(self, case: Case, model: CustomModel, reply: Reply) -> Iterator[Finding]:
        """No tolerance is allowed: rows must hold, and values and bounds be true, exactly."""
        scores, best, got, sign = self._scores(case), self.best(case), reply.targets, self._scores(case).sign
        found = partial(Finding, case=case, got=got, expected=best and best.targets)
        optimum = self.value(case, best and best.targets)
        if got is None and reply.ending is ReplyKind.ANSWERED and optimum is not None:
            yield found(Fault.FALSE_CLAIM, "it says that no targets are valid")
        if got is not None:
            if flaw := _flaw(case, got):
                yield found(*flaw)
            for rule in scores.broken(got, reply.variables):
                yield found(Fault.BREAKS_A_RULE, f"it breaks the rule that {rule}")
            value = scores.achieved(got, reply.variables)
            if reply.value != value and (reply.value is not None or reply.ending is ReplyKind.ANSWERED):
                yield found(Fault.FALSE_CLAIM, f"it claims {reply.value} for an answer that gives {value}")
            if best and (optimum is None or sign * value > sign * optimum):
                yield found(Fault.FALSE_CLAIM, f"its value of {value} beats the oracle; this is a fault in fairtargets")
            if optimum is not None and reply.bound == value != optimum:
                yield found(Fault.NOT_OPTIMAL, f"it calls {value} optimal, and {optimum} is possible")
            is_proved = reply.ending is ReplyKind.ANSWERED and reply.bound == value
            if is_proved and best and scores.tie_breakers(got) < scores.tie_breakers(best.targets or ()):
                yield found(Fault.NOT_OPTIMAL, "other targets are as good, and are better by the rule for ties")
            if reply.ending is ReplyKind.ANSWERED and reply.bound is not None:
                allowed = model.gap * abs(Fraction(reply.bound or value))
                if sign * (reply.bound - value) > allowed:
                    yield found(
                        Fault.FALSE_CLAIM, f"it stops at {value} with a bound of {reply.bound}, outside its gap"
                    )
        if optimum is not None and reply.bound is not None and sign * reply.bound < sign * optimum:
            yield found(Fault.FALSE_CLAIM, f"it claims a bound of {reply.bound}, and {optimum} is possible")

    def _frontier_faults(self, case: Case, reply: Reply, share: Exact) -> Iterator[Finding]:
        found = [point.targets or () for point in reply.points]
        yield from (Finding(*flaw, case, targets) for targets in found if (flaw := _flaw(case, targets)))
        points, listed = self._frontier(case), list(map(case.gains, found))
        if points is None:
            return
        for gains, targets in points.items() if reply.ending is ReplyKind.ANSWERED else ():
            if not any(_covers(point, gains, share) for point in listed):
                yield Finding(Fault.WRONG_FRONTIER, f"it misses the point {gains}", case, expected=targets)
        for gains, targets in zip(listed, found, strict=True) if share == 1 else ():
            if gains not in points or listed.count(gains) > 1:
                yield Finding(Fault.WRONG_FRONTIER, f"its point {gains} is dominated or repeated", case, targets)

    def _curve_faults(self, case: Case, reply: Reply) -> Iterator[Finding]:
        def at(k: int) -> Case:
            return case._replace(k=k, question=Question.SOLVE)

        for k, point in enumerate(reply.points):
            if finding := self.judge(at(k), point, 1):
                yield finding._replace(case=case, message=f"at k = {k} on its curve, {finding.message}")
        if reply.ending is ReplyKind.UNSETTLED:
            return
        if len(reply.points) != case.k + 1:
            yield Finding(Fault.MALFORMED, f"its curve has {len(reply.points)} points for k = 0 to {case.k}", case)
        has_maximum = not case.constraints and not case.objective.definition.is_share
        if has_maximum and reply.value is not None and (top := self.best(unlimited := at(len(case.agents)))):
            maximum = self.value_of(unlimited)(top.targets or ())
            if reply.value != maximum:
                yield Finding(Fault.FALSE_CLAIM, f"its curve's maximum is {reply.value}, not {maximum}", case)


def _flaw(case: Case, targets: Targets) -> tuple[Fault, str] | None:
    """Why these targets are not valid."""
    if len(targets) > case.k:
        return Fault.TOO_MANY_TARGETS, f"it places {len(targets)} where k = {case.k}"
    if case.constraints and any(target.denominator != 1 for target in targets):
        return Fault.MALFORMED, "under constraints, targets must be whole numbers"
    if broken := case.broken(targets):
        return Fault.BREAKS_A_RULE, f"it breaks the rule that {broken[0]}"
    return None


def _covers(point: Gains, other: Gains, share: Exact) -> bool:
    return all(mine >= share * theirs for mine, theirs in zip(point, other, strict=True))
