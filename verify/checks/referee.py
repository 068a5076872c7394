"""Whether a reply is right."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from functools import cache, partial
from typing import Any, NamedTuple

from fairtargets.model.exact import Exact, exact
from fairtargets.model.problem import Objective
from fairtargets.verify.cases.case import Case, Gains, Question
from fairtargets.verify.checks import oracles
from fairtargets.verify.checks.oracles import Best, Yardstick
from fairtargets.verify.subjects.reply import Ending, Reply, Targets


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


class Finding(NamedTuple):
    """A fault on a case. `expected` are targets that do better than those the subject gave, which are `got`."""

    fault: Fault
    message: str
    case: Case
    got: Targets | None = None
    expected: Targets | None = None
    origin: str = ""  # where the case came from

    @property
    def signature(self) -> str:
        """Findings with one signature are taken for one fault."""
        return f"{self.fault} {self.message.partition(':')[0]}" if self.fault is Fault.CRASH else self.fault

    def to_dict(self) -> dict[str, Any]:
        got, expected = (targets and list(map(str, targets)) for targets in (self.got, self.expected))
        return self._asdict() | {"case": self.case.to_dict(), "got": got, "expected": expected}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Finding":
        got, expected = (None if data[key] is None else tuple(map(exact, data[key])) for key in ("got", "expected"))
        return cls(Fault(data["fault"]), data["message"], Case.from_dict(data["case"]), got, expected, data["origin"])


class Referee:
    """Judges replies, and remembers each case's optimum for the next subject."""

    def __init__(self, is_ours: bool, has_oracle: bool = True) -> None:
        self._is_ours, self._has_oracle = is_ours, has_oracle
        self.yardstick, self._frontier = cache(Yardstick), cache(oracles.frontier)
        self.best = cache(self._best)

    def _best(self, case: Case) -> Best | None:
        return oracles.best(self.yardstick(case), self._is_ours) if self._has_oracle else None

    def judge(self, case: Case, reply: Reply, share: Exact, rival: Targets | None = None) -> Finding | None:
        """The first fault of a reply that promises `share` of the optimum. A `rival` stands in for a missing oracle."""
        if reply.ending is Ending.DECLINED:
            return None
        if reply.ending not in (Ending.ANSWERED, Ending.UNSETTLED):
            return Finding(Fault(reply.ending), reply.detail, case)
        if case.question is Question.FRONTIER:
            return next(self._frontier_faults(case, reply, share), None)
        if case.question is Question.CURVE:
            return next(self._curve_faults(case, reply), None)
        best = self.best(case)
        finding = self.against(case, reply, share, best.targets if best else rival)
        return finding or (best and self._optimum_fault(case, reply, best))

    def against(self, case: Case, reply: Reply, share: Exact, rival: Targets | None) -> Finding | None:
        """The first fault that shows without an oracle, beside valid `rival` targets if there are any."""
        got, is_settled = reply.targets, reply.ending is Ending.ANSWERED
        if reply.ending not in (Ending.ANSWERED, Ending.UNSETTLED):
            return self.judge(case, reply, share)
        rival = rival if rival is not None and len(rival) <= case.k else None
        found = partial(Finding, case=case, got=got, expected=rival)
        if got is None:
            if is_settled and not case.constraints:
                return found(Fault.MALFORMED, "no list of targets, though without constraints the empty one is valid")
            is_false = is_settled and rival is not None
            return found(Fault.FALSE_CLAIM, "it says that no targets are valid") if is_false else None
        if flaw := _flaw(case, got):
            return found(*flaw)
        yardstick = self.yardstick(case)
        value, wanted = yardstick(got), 0 if rival is None else yardstick(rival)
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
        yardstick = self.yardstick(case)
        value = yardstick(reply.targets)
        if best.targets is None or value > yardstick(best.targets):
            message = f"its targets give {value} and beat the oracle, {best.oracle}; this is a fault in fairtargets"
            return Finding(Fault.FALSE_CLAIM, message, case, reply.targets, best.targets)
        if case.question is Question.TIES and reply.ending is Ending.ANSWERED:
            for gains, targets in (self._frontier(case) or {}).items():
                if yardstick.value(gains) == value and sum(gains) > sum(case.gains(reply.targets)):
                    message = f"other targets are as fair, and give more welfare: {sum(gains)}"
                    return Finding(Fault.NOT_OPTIMAL, message, case, reply.targets, targets)
        return None

    def _frontier_faults(self, case: Case, reply: Reply, share: Exact) -> Iterator[Finding]:
        found = [point.targets or () for point in reply.points]
        yield from (Finding(*flaw, case, targets) for targets in found if (flaw := _flaw(case, targets)))
        points, listed = self._frontier(case), list(map(case.gains, found))
        if points is None:
            return
        for gains, targets in points.items() if reply.ending is Ending.ANSWERED else ():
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
        if reply.ending is Ending.UNSETTLED:
            return
        if len(reply.points) != case.k + 1:
            yield Finding(Fault.MALFORMED, f"its curve has {len(reply.points)} points for k = 0 to {case.k}", case)
        has_maximum = not case.constraints and case.objective is not Objective.SIMULTANEOUS
        if has_maximum and reply.value is not None and (top := self.best(unlimited := at(len(case.agents)))):
            maximum = self.yardstick(unlimited)(top.targets or ())
            if reply.value != maximum:
                yield Finding(Fault.FALSE_CLAIM, f"its curve's maximum is {reply.value}, not {maximum}", case)


def _flaw(case: Case, targets: Targets) -> tuple[Fault, str] | None:
    """Why these targets are not valid."""
    if len(targets) > case.k:
        return Fault.TOO_MANY_TARGETS, f"it places {len(targets)} where k = {case.k}"
    if case.constraints and any(target.denominator != 1 for target in targets):
        return Fault.MALFORMED, "under constraints, targets must be whole numbers"
    if case.constraints and (broken := case.problem().broken(case.outcome(targets))):
        return Fault.BREAKS_A_RULE, f"it breaks the rule that {broken[0]}"
    return None


def _covers(point: Gains, other: Gains, share: Exact) -> bool:
    return all(mine >= share * theirs for mine, theirs in zip(point, other, strict=True))
